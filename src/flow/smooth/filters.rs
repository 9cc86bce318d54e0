//! Explicit filters that make the pilot surface, and measure the noise.

use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::lists::Lists;
use crate::mesh::measures::median;
use crate::mesh::simplex::{self, Vector, gather};

/// Single precision is enough for small displacements, and halves the memory traffic.
type Short<const N: usize> = nalgebra::SVector<f32, N>;

/// Filters on the graph of a mesh, which do not care how long its edges are.
pub(super) struct Filters<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    free: &'a [bool],
    /// The neighbours of each vertex. They are complete only away from the rim.
    rings: Lists<u32>,
}

impl<'a, const D: usize> Filters<'a, D> {
    pub(super) fn new(mesh: &'a Mesh<D>, free: &'a [bool]) -> Self {
        let edges = mesh.elements.iter().flat_map(|&element| (0..D).map(move |a| (element[a], element[(a + 1) % D])));
        Self { mesh, free, rings: Lists::grouped(mesh.points.len(), edges) }
    }

    pub(super) fn is_free(&self, vertex: usize) -> bool {
        self.free[vertex]
    }

    pub(super) fn valence(&self, vertex: usize) -> f64 {
        self.rings[vertex].len().max(1) as f64
    }

    /// A vertex's value minus the mean of its neighbours'.
    #[inline(always)]
    pub(super) fn umbrella<const N: usize>(&self, field: &[Vector<N>], vertex: usize) -> Vector<N> {
        let ring = &self.rings[vertex];
        field[vertex]
            - ring.iter().fold(Vector::zeros(), |sum, &other| sum + field[other as usize]) * (ring.len() as f64).recip()
    }

    /// Overwrites each entry of `next`, given its vertex and the mean of `field` over that vertex's neighbours.
    #[inline(always)]
    fn sweep<const N: usize>(
        &self,
        field: &[Short<N>],
        next: &mut [Short<N>],
        update: impl Fn(usize, Short<N>, &mut Short<N>) + Sync,
    ) {
        vectors::chunks(vectors::LIGHT, 0, next, &|first, next| {
            let neighbours = self.rings.items();
            for (k, (next, ends)) in next.iter_mut().zip(self.rings.starts()[first..].windows(2)).enumerate() {
                let ring = &neighbours[ends[0]..ends[1]];
                let sum = ring.iter().fold(Short::zeros(), |sum, &other| sum + field[other as usize]);
                update(first + k, sum * (ring.len().max(1) as i32 as f32).recip(), next);
            }
            vectors::Pair::default()
        });
    }

    /// The means of `[value · weight, weight]` pairs over so many rings.
    pub(super) fn average(&self, weighted: impl Fn(usize) -> [f64; 2] + Sync, rings: usize) -> Vec<f64> {
        let [mut field, mut next] = [(); 2].map(|()| vectors::filled(self.free.len(), Short::<2>::zeros()));
        vectors::update(&mut field, |i, pair| *pair = weighted(i).map(|x| x as f32).into());
        let own_share = if D == 2 { 1.0 / 3.0 } else { 1.0 / 7.0 };
        for _ in 0..rings {
            self.sweep(&field, &mut next, |i, mean, next| *next = mean + (field[i] - mean) * own_share);
            std::mem::swap(&mut field, &mut next);
        }
        field.iter().map(|pair| if pair.y > 0.0 { f64::from(pair.x / pair.y) } else { 0.0 }).collect()
    }

    /// The height of each vertex above its neighbours, in edge lengths: the curvature as the graph sees it.
    pub(super) fn heights(&self, points: &[Vector<D>], normals: &[Vector<D>], lengths: &[f64]) -> Vec<Vector<1>> {
        let mut heights = vectors::zeros::<1>(points.len());
        vectors::update(&mut heights, |i, height| {
            height.x =
                if self.mesh.adjacency.rim[i] { 0.0 } else { self.umbrella(points, i).dot(&normals[i]) / lengths[i] };
        });
        heights
    }

    /// The standard deviation of the noise in local edge lengths, from how much the heights differ between neighbours.
    pub(super) fn noise(&self, heights: &[Vector<1>]) -> f64 {
        // For white noise the median is 0.675 deviations, and applying the umbrella twice amplifies by this much.
        let amplification = if D == 2 { 2.09 } else { 1.35 };
        let sample = (0..heights.len()).filter(|&i| self.free[i]);
        median(sample.map(|i| self.umbrella(heights, i).x.abs()).collect()) / (0.675 * amplification)
    }

    /// So many rounds of Taubin's low-pass filter, p(K) = ((1 − 0.5K)(1 + 0.525K))ⁿ for the umbrella operator K.
    ///
    /// The displacement is q(K)·Kx with q(k) = (p(k) − 1)/k. As a Chebyshev series in 1 − K, summed by Clenshaw's
    /// recurrence, that takes a quarter of the sweeps.
    pub(super) fn low_pass(&self, rounds: usize) -> Vec<Vector<D>> {
        let points = &self.mesh.points;
        let series = chebyshev_series(|t| {
            let k = 1.0 - t;
            (((1.0 - 0.5 * k) * (1.0 + 0.525 * k)).powi(rounds as i32) - 1.0) / k
        });
        let [mut source, mut field, mut older] = [(); 3].map(|()| vectors::filled(points.len(), Short::<4>::zeros()));
        vectors::update(&mut source, |i, source| {
            if self.free[i] {
                *source = vectors::narrow(&self.umbrella(points, i));
            }
        });
        for (degree, &coefficient) in series.iter().enumerate().rev() {
            let gain = if degree == 0 { 1.0 } else { 2.0 };
            self.sweep(&field, &mut older, |i, mean, older| {
                *older = source[i] * coefficient + mean * if self.free[i] { gain } else { 0.0 } - *older;
            });
            std::mem::swap(&mut field, &mut older);
        }
        let mut moved = vectors::zeros(points.len());
        vectors::update(&mut moved, |i, point| *point = points[i] + vectors::widen::<D, 4>(&field[i]));
        moved
    }

    /// Filters the normals without blurring creases, and fits the vertices to them.
    pub(super) fn sharpen(&self, noise: f64) -> Vec<Vector<D>> {
        let (mesh, elements) = (self.mesh, &self.mesh.elements);
        let stars = Lists::grouped(
            mesh.points.len(),
            elements.iter().zip(0_u32..).flat_map(|(element, t)| element.map(|vertex| (vertex, t))),
        );
        let mut points = mesh.points.clone();
        let mut next = points.clone();
        let first = (2.2 * noise).clamp(0.2, 0.5);
        for width in [first, 0.6 * first, 0.6 * first] {
            let (mut normals, areas): (Vec<_>, Vec<_>) = elements
                .iter()
                .map(|&e| simplex::normal(&gather(&points, e)))
                .map(|r| (simplex::unit(&r), r.norm()))
                .unzip();
            let mut filtered = normals.clone();
            for _ in 0..5 {
                vectors::update(&mut filtered, |t, normal| {
                    let weighted = |other: usize| {
                        normals[other]
                            * (areas[other]
                                * (-(normals[other] - normals[t]).norm_squared() / (2.0 * width * width)).exp())
                    };
                    let neighbours =
                        elements[t].iter().flat_map(|&vertex| &stars[vertex as usize]).map(|&other| other as usize);
                    *normal = simplex::unit(
                        &(neighbours.filter(|&other| other != t).map(weighted).sum::<Vector<D>>()
                            + normals[t] * (1e-6 * areas[t])),
                    );
                });
                std::mem::swap(&mut normals, &mut filtered);
            }
            for _ in 0..12 {
                vectors::update(&mut next, |i, point| {
                    let pull = |&t: &u32| {
                        let centre = gather(&points, elements[t as usize]).iter().sum::<Vector<D>>() / D as f64;
                        normals[t as usize] * normals[t as usize].dot(&(centre - points[i]))
                    };
                    *point = points[i]
                        + stars[i].iter().map(pull).sum::<Vector<D>>()
                            * (f64::from(self.free[i]) / stars[i].len() as f64);
                });
                std::mem::swap(&mut points, &mut next);
            }
        }
        points
    }
}

/// The Chebyshev coefficients of a smooth function on [−1, 1], as far as they matter.
fn chebyshev_series(function: impl Fn(f64) -> f64) -> Vec<f32> {
    const NODES: usize = 64;
    let angles = || (0..NODES).map(|node| std::f64::consts::PI * (node as f64 + 0.5) / NODES as f64);
    let coefficient = |degree: usize| {
        let sum: f64 = angles().map(|angle| function(angle.cos()) * (degree as f64 * angle).cos()).sum();
        (sum * if degree == 0 { 1.0 } else { 2.0 } / NODES as f64) as f32
    };
    let mut series: Vec<f32> = (0..NODES).map(coefficient).collect();
    while series.pop_if(|last| last.abs() < 2e-3).is_some() {}
    series
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn the_series_gives_taubins_filter() {
        let mesh = shapes::noisy(&shapes::torus(600), 0.3, 0).unwrap();
        let free: Vec<bool> = mesh.points.iter().map(|point| point.x < 1.0).collect();
        let (filters, mut points) = (Filters::new(&mesh, &free), mesh.points.clone());
        for gain in [0.5, -0.525].repeat(30) {
            let moved = |i: usize| points[i] - filters.umbrella(&points, i) * (gain * f64::from(free[i]));
            points = (0..points.len()).map(moved).collect();
        }
        let worst = filters.low_pass(30).iter().zip(&points).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        assert!(worst < 0.005 * mesh.mean_edge_length(), "{worst}");
    }
}
