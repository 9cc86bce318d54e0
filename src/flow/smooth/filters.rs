//! Explicit filters that make the pilot surface, and measure the noise.

use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::lists::Lists;
use crate::mesh::measures::median;
use crate::mesh::simplex::{self, Vector, gather};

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

    pub(super) fn valence(&self, vertex: usize) -> f64 {
        self.rings[vertex].len().max(1) as f64
    }

    /// A vertex's value minus the mean of its neighbours'.
    #[inline(always)]
    fn umbrella<const N: usize>(&self, field: &[Vector<N>], vertex: usize) -> Vector<N> {
        let ring = &self.rings[vertex];
        field[vertex]
            - ring.iter().fold(Vector::zeros(), |sum, &other| sum + field[other as usize]) * (ring.len() as f64).recip()
    }

    /// One Jacobi sweep, in single precision: `update` gets a vertex, a component, its value and its umbrella.
    fn sweep<const N: usize>(
        &self,
        fields: &mut [Vec<[f32; N]>; 2],
        update: impl Fn(usize, usize, f32, f32) -> f32 + Sync,
    ) {
        let [field, next] = fields;
        vectors::update(next, |i, next| {
            let (ring, mut sum) = (&self.rings[i], [0.0; N]);
            for neighbour in ring.iter().map(|&other| &field[other as usize]) {
                (0..N).for_each(|k| sum[k] += neighbour[k]);
            }
            let (own, share) = (field[i], (ring.len().max(1) as f32).recip());
            *next = std::array::from_fn(|k| update(i, k, own[k], own[k] - sum[k] * share));
        });
        fields.swap(0, 1);
    }

    /// The means of `[value · weight, weight]` pairs over so many rings.
    pub(super) fn average(&self, weighted: impl Fn(usize) -> [f64; 2] + Sync, rings: usize) -> Vec<f64> {
        let mut fields = [(); 2].map(|()| vec![[0.0; 2]; self.free.len()]);
        vectors::update(&mut fields[0], |i, pair| *pair = weighted(i).map(|x| x as f32));
        for _ in 0..rings {
            self.sweep(&mut fields, |_, _, own, umbrella| own - umbrella * if D == 2 { 2.0 / 3.0 } else { 6.0 / 7.0 });
        }
        fields[0].iter().map(|&[sum, weight]| if weight > 0.0 { f64::from(sum / weight) } else { 0.0 }).collect()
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

    /// Taubin's low-pass filter. It works on the displacement, for which single precision is enough.
    pub(super) fn low_pass(&self, rounds: usize) -> Vec<Vector<D>> {
        let (points, mut fields) = (&self.mesh.points, [(); 2].map(|()| vec![[0.0_f32; 4]; self.free.len()]));
        let mut initial = vec![([0.0_f32; 4], 0.0_f32); points.len()];
        vectors::update(&mut initial, |i, (umbrella, free)| {
            umbrella
                .iter_mut()
                .zip(&self.umbrella(points, i))
                .filter(|_| self.free[i])
                .for_each(|(short, &long)| *short = long as f32);
            *free = self.free[i].into();
        });
        for gain in [0.5, -0.525].into_iter().cycle().take(2 * rounds) {
            self.sweep(&mut fields, |i, k, own, umbrella| own - (umbrella + initial[i].0[k]) * (gain * initial[i].1));
        }
        points
            .iter()
            .zip(&fields[0])
            .map(|(point, shift)| point + Vector::from_fn(|axis, _| f64::from(shift[axis])))
            .collect()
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
