//! Barriers against collapsing and folding elements. They vanish, with two derivatives, on healthy ones.

use nalgebra::{Const, SMatrix};
use num_dual::{Dual64, DualNum};

use super::area::Facet;
use super::autodiff::{Variable, difference, dot, facet, variables};
use super::domain::Domain;
use crate::linalg::matrix::{BlockMatrix, Columns};
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Corners, Matrix, QUALITY_SCALE, Vector, gather, squared_edges};

/// The quality below which a triangle is guarded, unless it started lower.
const SHAPE_THRESHOLD: f64 = 0.5;
/// The same for the evenness 2l₁l₂/(l₁² + l₂²) of neighbouring segments: a length ratio of about 8.
const EVENNESS_THRESHOLD: f64 = 0.25;
/// Keeps the barrier finite on an edge that comes folded completely flat.
const FOLD_OFFSET: f64 = 1.0 + 1e-6;

pub(crate) struct Guard {
    weight: f64,
    /// ĉ: neighbours are guarded where n₁·n₂ is lower.
    fold_cosine: f64,
    /// q̂ of each element.
    thresholds: Vec<f64>,
}

/// An element's share of the guard.
pub(crate) struct Share<const D: usize> {
    pub(crate) value: f64,
    /// The derivative by R_T.
    pub(crate) by_normal: Vector<D>,
    /// The derivative by Σ edge².
    pub(crate) by_edges: f64,
}

/// (q̂/q − 1)³.
fn shape_barrier<T: DualNum<Primitive = f64>>(quality: T, threshold: f64) -> T {
    (quality.recip() * threshold - 1.0).powi(3)
}

fn evenness<T: DualNum<Primitive = f64> + Copy>(a: T, b: T) -> T {
    a * b * 2.0 / (a * a + b * b)
}

impl Guard {
    pub(crate) fn new<const D: usize>(mesh: &Mesh<D>, weight: f64, fold_cosine: f64) -> Self {
        let mut thresholds: Vec<f64> = mesh.simplices().map(|x| simplex::quality(&x).min(SHAPE_THRESHOLD)).collect();
        if D == 2 {
            let lengths: Vec<f64> = mesh.simplices().map(|x| simplex::measure(&x)).collect();
            for pair in mesh.adjacency.hinges().map(|sides| sides.map(|side| side / D)) {
                let initial = evenness(lengths[pair[0]], lengths[pair[1]]).min(EVENNESS_THRESHOLD);
                pair.iter().for_each(|&t| thresholds[t] = thresholds[t].min(initial));
            }
        }
        Self { weight, fold_cosine, thresholds }
    }

    /// Lets the triangles become as thin as they are in `mesh`, and a little more.
    pub(crate) fn admit<const D: usize>(&mut self, mesh: &Mesh<D>) {
        for (threshold, x) in self.thresholds.iter_mut().zip(mesh.simplices()).filter(|_| D == 3) {
            *threshold = threshold.min(0.8 * simplex::quality(&x));
        }
    }

    /// −3(u − 1)² ln u with u = (1 + n₁·n₂)/(1 + ĉ).
    fn fold_barrier<T: DualNum<Primitive = f64> + Copy>(&self, cosine: T) -> T {
        let u = (cosine + FOLD_OFFSET) / (self.fold_cosine + FOLD_OFFSET);
        (u - 1.0).powi(2) * u.ln() * -3.0
    }

    /// The evenness below which two neighbouring segments are guarded.
    fn pair_threshold(&self, t: usize, other: usize) -> f64 {
        self.thresholds[t].min(self.thresholds[other])
    }

    /// Element `t`'s own barrier and half of each that it shares, with the derivatives of all of them in full.
    #[inline(always)]
    pub(crate) fn share<const D: usize>(&self, twins: [u32; D], facets: &[Facet<D>], t: usize, x: &Corners<D>) -> Option<Share<D>> {
        let (own, edges) = (&facets[t], squared_edges(x));
        let mut active = D == 2 || QUALITY_SCALE * own.length < self.thresholds[t] * edges;
        for twin in twins {
            active |= twin != NONE && own.normal.dot(&facets[twin as usize / D].normal) < self.fold_cosine;
        }
        active.then(|| self.active_share(twins, facets, t, edges))
    }

    #[inline(never)]
    fn active_share<const D: usize>(&self, twins: [u32; D], facets: &[Facet<D>], t: usize, edges: f64) -> Share<D> {
        let Facet { normal, length } = facets[t];
        let (mut value, mut by_normal, mut by_edges) = (0.0, Vector::zeros(), 0.0);
        let quality = QUALITY_SCALE * length / edges;
        if D == 3 && quality < self.thresholds[t] {
            let barrier = shape_barrier(Dual64::new(quality, quality), self.thresholds[t]);
            (value, by_normal, by_edges) = (barrier.re, normal * (barrier.eps / length), -barrier.eps / edges);
        }
        for other in twins.iter().filter(|&&twin| twin != NONE).map(|&twin| twin as usize / D) {
            let cosine = normal.dot(&facets[other].normal);
            if cosine < self.fold_cosine {
                let barrier = self.fold_barrier(Dual64::new(cosine, 1.0));
                value += barrier.re / 2.0;
                by_normal += (facets[other].normal - normal * cosine) * (barrier.eps / length);
            }
            if D == 2 && evenness(length, facets[other].length) < self.pair_threshold(t, other) {
                let quality = evenness(Dual64::new(length, 1.0), facets[other].length.into());
                let barrier = shape_barrier(quality, self.pair_threshold(t, other));
                value += barrier.re / 2.0;
                by_normal += normal * barrier.eps;
            }
        }
        Share { value: value * self.weight, by_normal: by_normal * self.weight, by_edges: by_edges * self.weight }
    }

    /// The joined sides whose barrier is not zero.
    fn active_hinges<const D: usize>(&self, domain: &Domain<D>, facets: &[Facet<D>]) -> impl Iterator<Item = [usize; 2]> {
        domain.adjacency.hinges().filter(move |&[a, b]| {
            let (first, second) = (&facets[a / D], &facets[b / D]);
            first.normal.dot(&second.normal) < self.fold_cosine
                || (D == 2 && evenness(first.length, second.length) < self.pair_threshold(a / D, b / D))
        })
    }

    /// The pairs of vertices, opposite across a hinge, that the Hessian couples although they share no element.
    pub(crate) fn couplings<const D: usize>(&self, domain: &Domain<D>, facets: &[Facet<D>]) -> impl Iterator<Item = [u32; 2]> {
        self.active_hinges(domain, facets).map(|sides| sides.map(|side| domain.elements.as_flattened()[side]))
    }

    /// Adds the Hessian, in the unknowns of `field`. Few elements are active, so it is differentiated automatically.
    pub(crate) fn add_hessian<const D: usize>(
        &self,
        domain: &Domain<D>,
        facets: &[Facet<D>],
        x: &[Vector<D>],
        matrix: &mut BlockMatrix,
        field: usize,
    ) {
        let add = |columns: &mut Columns, vertices: &[u32], barrier: Variable| {
            let hessian: SMatrix<f64, 12, 12> = barrier.v2.unwrap_generic(Const, Const) * self.weight;
            let free = || vertices.iter().enumerate().filter(|&(_, &vertex)| domain.free[vertex as usize]);
            for ((a, &row), (b, &column)) in free().flat_map(|row| free().map(move |column| (row, column))) {
                columns.add(row, column, field, &Matrix::<D>::from_fn(|i, j| hessian[(D * a + i, D * b + j)]));
            }
        };
        let columns = &mut matrix.columns();
        for (t, element) in domain.elements.iter().enumerate() {
            if D == 3 && simplex::quality(&gather(x, *element)) < self.thresholds[t] {
                let corners = variables(x, element, *element);
                let edges = (0..D).map(|a| difference(&corners[a], &corners[(a + 1) % D])).map(|e| dot(&e, &e)).sum::<Variable>();
                add(columns, element, shape_barrier(facet(&corners).1 * QUALITY_SCALE / edges, self.thresholds[t]));
            }
        }
        for [a, b] in self.active_hinges(domain, facets) {
            let mut vertices = [domain.elements.as_flattened()[b]; 4];
            vertices[..D].copy_from_slice(&domain.elements[a / D]);
            let vertices = &vertices[..=D];
            let [(first, l1), (second, l2)] = [a, b].map(|side| facet(&variables(x, vertices, domain.elements[side / D])));
            let (cosine, quality) = (dot(&first, &second) / (l1 * l2), evenness(l1, l2));
            if cosine.re < self.fold_cosine {
                add(columns, vertices, self.fold_barrier(cosine));
            }
            if D == 2 && quality.re < self.pair_threshold(a / D, b / D) {
                add(columns, vertices, shape_barrier(quality, self.pair_threshold(a / D, b / D)));
            }
        }
    }
}
