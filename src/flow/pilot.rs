//! A cheap first estimate of a noisy surface, from which smoothing learns what to keep.

use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::lists::Lists;
use crate::mesh::measures::median;
use crate::mesh::simplex::{self, Vector, gather};
use crate::solver::preconditioner::tune;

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
        self.rings[vertex].len() as f64
    }

    /// A vertex's value minus the mean of its neighbours'.
    #[inline(always)]
    pub(super) fn umbrella<const N: usize>(&self, field: &[Vector<N>], vertex: usize) -> Vector<N> {
        let ring = &self.rings[vertex];
        field[vertex] - ring.iter().fold(Vector::zeros(), |sum, &other| sum + field[other as usize]) * (ring.len() as f64).recip()
    }

    /// The means of `(value · weight, weight)` pairs over so many rings.
    pub(super) fn average(&self, weighted: impl Fn(usize) -> [f64; 2] + Sync, rings: usize) -> Vec<f64> {
        let [mut field, mut next] = [(); 2].map(|()| vectors::zeros::<2>(self.free.len()));
        vectors::update(&mut field, |i, pair| *pair = weighted(i).into());
        for _ in 0..rings {
            vectors::update(&mut next, |i, pair| *pair = field[i] - self.umbrella(&field, i) * if D == 2 { 2.0 / 3.0 } else { 6.0 / 7.0 });
            std::mem::swap(&mut field, &mut next);
        }
        field.iter().map(|pair| if pair.y > 0.0 { pair.x / pair.y } else { 0.0 }).collect()
    }

    /// The standard deviation of the noise in local edge lengths, from how much the umbrella differs between neighbours.
    pub(super) fn noise(&self, lengths: &[f64]) -> f64 {
        let (normals, mut heights) = (self.mesh.normal_sums(), vectors::zeros::<1>(lengths.len()));
        let inside = |i: usize| !self.mesh.adjacency.rim[i];
        vectors::update(&mut heights, |i, height| {
            height.x = self.umbrella(&self.mesh.points, i).dot(&simplex::unit(&normals[i])) / lengths[i] * f64::from(inside(i));
        });
        // For white noise the median is 0.675 deviations, and applying the umbrella twice amplifies by this much.
        let amplification = if D == 2 { 2.09 } else { 1.35 };
        median((0..lengths.len()).filter(|&i| self.free[i]).map(|i| self.umbrella(&heights, i).x.abs()).collect()) / (0.675 * amplification)
    }

    /// Taubin's low-pass filter.
    pub(super) fn low_pass(&self, rounds: usize) -> Vec<Vector<D>> {
        let (mut points, mut next) = (self.mesh.points.clone(), self.mesh.points.clone());
        for gain in [0.5, -0.52].into_iter().cycle().take(2 * rounds) {
            vectors::update(&mut next, |i, point| *point = if self.free[i] { points[i] - self.umbrella(&points, i) * gain } else { points[i] });
            std::mem::swap(&mut points, &mut next);
        }
        points
    }

    /// Filters the normals without blurring creases, and fits the vertices to them.
    pub(super) fn sharpen(&self, noise: f64) -> Vec<Vector<D>> {
        let (mesh, elements) = (self.mesh, &self.mesh.elements);
        let stars = Lists::grouped(mesh.points.len(), elements.iter().zip(0_u32..).flat_map(|(element, t)| element.map(|vertex| (vertex, t))));
        let mut points = mesh.points.clone();
        let mut next = points.clone();
        let first = (tune("SR", 2.2) * noise).clamp(0.2, 0.5);
        for width in [first, tune("SR2", 0.6) * first, tune("SR2", 0.6) * first] {
            let (mut normals, areas): (Vec<_>, Vec<_>) = elements.iter().map(|&e| simplex::normal(&gather(&points, e))).map(|r| (simplex::unit(&r), r.norm())).unzip();
            let mut filtered = normals.clone();
            for _ in 0..tune("NIT", 8.0) as usize {
                vectors::update(&mut filtered, |t, normal| {
                    let weighted = |other: usize| normals[other] * (areas[other] * (-(normals[other] - normals[t]).norm_squared() / (2.0 * width * width)).exp());
                    let neighbours = elements[t].iter().flat_map(|&vertex| &stars[vertex as usize]).map(|&other| other as usize);
                    *normal = simplex::unit(&(neighbours.filter(|&other| other != t).map(weighted).sum::<Vector<D>>() + normals[t] * (1e-6 * areas[t])));
                });
                std::mem::swap(&mut normals, &mut filtered);
            }
            for _ in 0..12 {
                vectors::update(&mut next, |i, point| {
                    let pull = |&t: &u32| {
                        let centre = gather(&points, elements[t as usize]).iter().sum::<Vector<D>>() / D as f64;
                        normals[t as usize] * normals[t as usize].dot(&(centre - points[i]))
                    };
                    *point = points[i] + stars[i].iter().map(pull).sum::<Vector<D>>() * (f64::from(self.free[i]) / stars[i].len() as f64);
                });
                std::mem::swap(&mut points, &mut next);
            }
        }
        points
    }
}
