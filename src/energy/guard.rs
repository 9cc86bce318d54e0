//! Barriers against collapsing, swelling and folding elements. They vanish, with two derivatives, on healthy ones.

use nalgebra::{Const, SMatrix};
use num_dual::{Dual64, DualNum};

use super::autodiff::{Variable, difference, dot, facet, variables};
use super::domain::Domain;
use super::facets::Sketch;
use super::normal::{add, pull_back};
use crate::linalg::blocks::Tally;
use crate::linalg::matrix::{BlockMatrix, Columns};
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Corners, Matrix, QUALITY_SCALE, Vector, gather, squared_edges};

/// The quality below which a triangle is guarded, unless it started lower.
const SHAPE_THRESHOLD: f64 = 0.5;
/// A segment is guarded when it has grown or shrunk by more than this factor, relative to its whole curve.
const STRETCH_LIMIT: f64 = 3.0;
/// A triangle is guarded when its Σ edge² is this many times its first one, and its part's mean, relative to that part.
const GROWTH_LIMIT: f64 = 2.5;
/// Keeps the barrier finite on an edge that comes folded completely flat.
const FOLD_OFFSET: f64 = 1.0 + 1e-6;

#[derive(Clone)]
pub(crate) struct Guard {
    weight: f64,
    /// ĉ: neighbours are guarded where n₁·n₂ is lower.
    fold_cosine: f64,
    /// q̂ of each triangle, or the length that each segment is compared with.
    references: Vec<f64>,
    /// The Σ edge² above which each triangle is guarded, or empty.
    size_limits: Vec<f64>,
    /// The areas of the parts, to which the lengths and sizes belong.
    areas: Vec<f64>,
    /// The elements that may have had a barrier at the last evaluation.
    suspects: Vec<bool>,
}

fn direction_and_length<const D: usize>(domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (Vector<D>, f64) {
    let normal = simplex::normal(&gather(x, domain.elements[t]));
    (normal / normal.norm(), normal.norm())
}

fn parts_of_elements<const D: usize>(mesh: &Mesh<D>) -> impl Iterator<Item = usize> {
    mesh.elements.iter().map(|element| mesh.adjacency.part[element[0] as usize] as usize)
}

fn part_areas<const D: usize>(mesh: &Mesh<D>) -> Vec<f64> {
    mesh.part_measures().iter().map(|part| part.area).collect()
}

impl Guard {
    pub(crate) fn new<const D: usize>(mesh: &Mesh<D>, weight: f64, fold_cosine: f64) -> Self {
        let references =
            mesh.map_simplices(|x| if D == 2 { simplex::measure(x) } else { simplex::quality(x).min(SHAPE_THRESHOLD) });
        Self {
            weight,
            fold_cosine,
            suspects: vec![false; references.len()],
            references,
            size_limits: Vec::new(),
            areas: part_areas(mesh),
        }
    }

    /// Also guards the triangles of `mesh` against growing at the others' expense.
    ///
    /// The discrete bending energy of a few huge triangles is far below that of any smooth surface, so vertices would
    /// crowd together to make some.
    pub(crate) fn limit_sizes<const D: usize>(&mut self, mesh: &Mesh<D>) {
        self.size_limits = mesh.map_simplices(squared_edges);
        let mut totals = vec![(0.0, 0.0); mesh.components()];
        for (size, part) in self.size_limits.iter().zip(parts_of_elements(mesh)) {
            totals[part] = (totals[part].0 + size, totals[part].1 + 1.0);
        }
        for (limit, part) in self.size_limits.iter_mut().zip(parts_of_elements(mesh)) {
            *limit = GROWTH_LIMIT * limit.max(totals[part].0 / totals[part].1);
        }
    }

    /// A copy whose lengths and sizes have grown or shrunk with the parts of `mesh`, if those have changed noticeably.
    pub(crate) fn rescaled<const D: usize>(&self, mesh: &Mesh<D>) -> Option<Self> {
        let areas = part_areas(mesh);
        let slack = if D == 2 { 0.0 } else { 0.05 };
        let changed = areas.iter().zip(&self.areas).any(|(now, then)| (now - then).abs() > slack * then);
        (changed && (D == 2 || !self.size_limits.is_empty())).then(|| {
            let mut copy = self.clone();
            let scaled = if D == 2 { &mut copy.references } else { &mut copy.size_limits };
            scaled.iter_mut().zip(parts_of_elements(mesh)).for_each(|(x, part)| *x *= areas[part] / self.areas[part]);
            Self { areas, ..copy }
        })
    }

    /// −3(u − 1)² ln u with u = (1 + n₁·n₂)/(1 + ĉ).
    fn fold_barrier<T: DualNum<Primitive = f64> + Copy>(&self, cosine: T) -> T {
        let u = (cosine + FOLD_OFFSET) / (self.fold_cosine + FOLD_OFFSET);
        (u - 1.0).powi(2) * u.ln() * -3.0
    }

    /// The barrier on element `t` alone, given |R_T| and Σ edge², if it is not zero.
    fn shape_barrier<T: DualNum<Primitive = f64> + Copy, const D: usize>(
        &self,
        t: usize,
        length: T,
        edges: T,
    ) -> Option<T> {
        let reference = self.references[t];
        // q̂/q.
        let excess = match D {
            2 if length > reference => length / (reference * STRETCH_LIMIT),
            2 => length.recip() * (reference / STRETCH_LIMIT),
            _ => edges * reference / (length * QUALITY_SCALE),
        };
        let growth = self.size_limits.get(t).map(|&limit| edges / limit);
        [Some(excess), growth]
            .into_iter()
            .flatten()
            .filter(|&x| x > 1.0)
            .map(|x| (x - 1.0).powi(3))
            .reduce(|a, b| a + b)
    }

    /// Adds the barriers' gradient to `sums`, and returns their value.
    pub(super) fn evaluate<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        sketches: &[Sketch],
        x: &[Vector<D>],
        sums: &mut [Tally<D>],
    ) -> f64 {
        vectors::update(&mut self.suspects, |t, suspect| {
            *suspect = D == 2 || sketches[t].quality() < self.references[t] + Sketch::ERROR;
            *suspect |=
                self.size_limits.get(t).is_some_and(|&limit| squared_edges(&gather(x, domain.elements[t])) > limit);
            for twin in domain.adjacency.twins[t] {
                *suspect |= sketches
                    .get(twin as usize / D)
                    .is_some_and(|other| sketches[t].cosine(other) < self.fold_cosine + Sketch::ERROR);
            }
        });
        let mut total = 0.0;
        for t in (0..sketches.len()).filter(|&t| self.suspects[t]) {
            let (value, gradient) = self.share(domain, x, t);
            domain.elements[t]
                .iter()
                .zip(gradient)
                .for_each(|(&vertex, gradient)| sums[vertex as usize].vector += gradient * self.weight);
            total += value;
        }
        total * self.weight
    }

    /// Element `t`'s own barrier and half of each that it shares, and the gradient of all of them through its shape.
    fn share<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (f64, Corners<D>) {
        let (corners, (normal, length)) = (gather(x, domain.elements[t]), direction_and_length(domain, x, t));
        let (mut value, mut by_normal, mut by_edges) = (0.0, Vector::zeros(), 0.0);
        let edges = squared_edges(&corners);
        let [along_normal, along_edges] = [0.0, 1.0]
            .map(|seed| self.shape_barrier::<_, D>(t, Dual64::new(length, 1.0 - seed), Dual64::new(edges, seed)));
        if let Some((first, second)) = along_normal.zip(along_edges) {
            (value, by_normal, by_edges) = (first.re, normal * first.eps, second.eps);
        }
        for other in domain.adjacency.twins[t].iter().filter(|&&twin| twin != NONE).map(|&twin| twin as usize / D) {
            let (other_normal, _) = direction_and_length(domain, x, other);
            let cosine = normal.dot(&other_normal);
            if cosine < self.fold_cosine {
                let barrier = self.fold_barrier(Dual64::new(cosine, 1.0));
                value += barrier.re / 2.0;
                by_normal += (other_normal - normal * cosine) * (barrier.eps / length);
            }
        }
        let total: Vector<D> = corners.iter().sum();
        (
            value,
            add(pull_back(&corners, &by_normal), corners.map(|corner| (corner * D as f64 - total) * (2.0 * by_edges))),
        )
    }

    /// The joined sides whose barrier is not zero at `x`, where the guard was last evaluated.
    fn active_hinges<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>]) -> impl Iterator<Item = [usize; 2]> {
        let direction = |side: usize| direction_and_length(domain, x, side / D).0;
        domain
            .adjacency
            .hinges()
            .filter(move |&[a, b]| self.suspects[a / D] && direction(a).dot(&direction(b)) < self.fold_cosine)
    }

    /// The pairs of vertices, opposite across a hinge, that the Hessian couples although they share no element.
    pub(crate) fn couplings<const D: usize>(
        &self,
        domain: &Domain<D>,
        x: &[Vector<D>],
    ) -> impl Iterator<Item = [u32; 2]> {
        self.active_hinges(domain, x).map(|sides| sides.map(|side| domain.elements.as_flattened()[side]))
    }

    /// Adds the Hessian, in the unknowns of `field`. Few elements are active, so it is differentiated automatically.
    pub(crate) fn add_hessian<const D: usize>(
        &self,
        domain: &Domain<D>,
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
        for (t, element) in domain.elements.iter().enumerate().filter(|&(t, _)| self.suspects[t]) {
            let plain = gather(x, *element);
            if self.shape_barrier::<f64, D>(t, simplex::normal(&plain).norm(), squared_edges(&plain)).is_some() {
                let corners = variables(x, element, *element);
                let edges = (0..D).map(|a| difference(&corners[a], &corners[(a + 1) % D])).map(|e| dot(&e, &e)).sum();
                self.shape_barrier::<_, D>(t, facet(&corners).1, edges)
                    .into_iter()
                    .for_each(|barrier| add(columns, element, barrier));
            }
        }
        for [a, b] in self.active_hinges(domain, x) {
            let mut vertices = [domain.elements.as_flattened()[b]; 4];
            vertices[..D].copy_from_slice(&domain.elements[a / D]);
            let vertices = &vertices[..=D];
            let [(first, l1), (second, l2)] =
                [a, b].map(|side| facet(&variables(x, vertices, domain.elements[side / D])));
            add(columns, vertices, self.fold_barrier(dot(&first, &second) / (l1 * l2)));
        }
    }
}
