//! The guard: barriers against elements that collapse, grow or fold. They vanish to second order on good elements.
//!
//! This file sums the barriers on elements and hinges, [`thresholds`] has their formulas and where they begin, and
//! [`cones`] is a separate term against spikes.
//!
//! The paper has no such term; `docs/method.md` gives the reasons. The fold barrier has the form of the one in Li et
//! al., *Incremental Potential Contact* (2020). No element may be degenerate.

mod cones;
mod thresholds;

use std::sync::Arc;

pub(crate) use cones::Cones;
use num_dual::Dual64;
pub(crate) use thresholds::Thresholds;

use crate::anisotropy::Anisotropy;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Corners, Vector, gather, squared_edges};
use crate::scheme::autodiff::{self, Variable, difference, dot};
use crate::scheme::domain::Domain;
use crate::scheme::fault::Fault;
use crate::scheme::geometry::QuantisedShape;
use crate::scheme::hessian::Hessian;
use crate::scheme::normal::{add, pull_back};
use crate::scheme::term::{Configuration, Gradient, Term};

/// The properties of a flow that determine which barriers it needs.
#[derive(Clone, Copy)]
pub(crate) struct GuardOptions {
    /// Whether the flow lowers the bending energy, and not the area.
    pub(crate) bends: bool,
    /// Whether E has a bending term, and vertices can move within the surface. Triangles must then not grow freely.
    pub(crate) limits_growth: bool,
    /// Whether dihedral angles of 90° must be tolerated.
    pub(crate) allows_right_angles: bool,
}

pub(crate) struct Guard {
    weight: f64,
    pub(crate) thresholds: Arc<Thresholds>,
    /// The elements that may have had a barrier at the last evaluation.
    candidates: Vec<bool>,
    energy: f64,
}

fn direction_and_length<const D: usize>(domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (Vector<D>, f64) {
    let normal = simplex::normal(&gather(x, domain.elements[t]));
    (normal / normal.norm(), normal.norm())
}

impl Guard {
    pub(crate) fn new<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, flow: GuardOptions) -> Self {
        // The barriers are dimensionless, so they are weighted by the typical energy of one element.
        let (gamma, edge) = (anisotropy.mean(), mesh.mean_edge_length());
        let weight = if flow.bends { gamma.powi(3) * edge.powi(D as i32 - 3) } else { gamma * edge.powi(D as i32 - 1) };
        // Isotropic flows need no sharp edges, but crystals and detailed models need 90°, and polygons need more.
        let fold_cosine = match D {
            2 => -0.45,
            _ if flow.allows_right_angles || !anisotropy.is_isotropic() => -0.2,
            _ => 0.3,
        };
        // A few huge triangles have a far lower discrete bending energy than any smooth surface, so without a limit on
        // growth the vertices would crowd together to form them.
        let thresholds = Thresholds::new(mesh, fold_cosine, D == 3 && flow.limits_growth);
        Self { weight, thresholds: thresholds.into(), candidates: vec![false; mesh.elements.len()], energy: 0.0 }
    }

    /// The energy, at the last evaluation, of the elements whose corners are all free.
    pub(crate) fn energy(&self) -> f64 {
        self.energy
    }

    /// Screens all elements by their quantised shapes, so that only a few need their exact barriers.
    fn find_candidates<const D: usize>(&mut self, at: &Configuration<D>) {
        let Thresholds { fold_cosine, references, size_limits, .. } = &*self.thresholds;
        let shapes = &at.geometry.shapes;
        let size = |t: usize| squared_edges(&gather(at.x, at.domain.elements[t]));
        vectors::update(&mut self.candidates, |t, candidate| {
            *candidate = D == 2 || shapes[t].quality() < references[t] + QuantisedShape::ERROR;
            *candidate |= size_limits.as_ref().is_some_and(|limits| size(t) > limits[t]);
            for twin in at.domain.adjacency.twins[t] {
                let neighbour = shapes.get(twin as usize / D);
                *candidate |=
                    neighbour.is_some_and(|other| shapes[t].cosine(other) < fold_cosine + QuantisedShape::ERROR);
            }
        });
    }

    /// Returns the shape barrier of element `t` plus half of each fold barrier on its sides. The gradient is that of
    /// the shape barrier and the whole fold barriers, with the neighbours' normals held fixed.
    fn element_barriers<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (f64, Corners<D>) {
        let (corners, (normal, length)) = (gather(x, domain.elements[t]), direction_and_length(domain, x, t));
        let (mut value, mut by_normal, mut by_edges) = (0.0, Vector::zeros(), 0.0);
        let edges = squared_edges(&corners);
        let [along_normal, along_edges] = [0.0, 1.0].map(|seed| {
            self.thresholds.shape_barrier::<_, D>(t, Dual64::new(length, 1.0 - seed), Dual64::new(edges, seed))
        });
        if let Some((first, second)) = along_normal.zip(along_edges) {
            (value, by_normal, by_edges) = (first.re, normal * first.eps, second.eps);
        }
        for other in domain.adjacency.twins[t].iter().filter(|&&twin| twin != NONE).map(|&twin| twin as usize / D) {
            let (other_normal, _) = direction_and_length(domain, x, other);
            let cosine = normal.dot(&other_normal);
            if cosine < self.thresholds.fold_cosine {
                let barrier = self.thresholds.fold_barrier(Dual64::new(cosine, 1.0));
                value += barrier.re / 2.0;
                by_normal += (other_normal - normal * cosine) * (barrier.eps / length);
            }
        }
        let total: Vector<D> = corners.iter().sum();
        let through_edges = corners.map(|corner| (corner * D as f64 - total) * (2.0 * by_edges));
        (value, add(pull_back(&corners, &by_normal), through_edges))
    }

    /// The hinges whose fold barrier is active at `x`, where the guard was last evaluated.
    fn active_hinges<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>]) -> impl Iterator<Item = [usize; 2]> {
        let direction = |side: usize| direction_and_length(domain, x, side / D).0;
        domain.adjacency.hinges().filter(move |&[a, b]| {
            self.candidates[a / D] && direction(a).dot(&direction(b)) < self.thresholds.fold_cosine
        })
    }
}

impl<const D: usize> Term<D> for Guard {
    fn evaluate(&mut self, at: &Configuration<D>, gradient: &mut Gradient<D>) -> Result<f64, Fault> {
        self.find_candidates(at);
        let (mut total, mut energy) = (0.0, 0.0);
        for t in (0..self.candidates.len()).filter(|&t| self.candidates[t]) {
            let (value, corners) = self.element_barriers(at.domain, at.x, t);
            gradient.add(at.domain.elements[t], corners.map(|corner| corner * self.weight));
            total += value;
            energy += if gather(&at.domain.free, at.domain.elements[t]) == [true; D] { value } else { 0.0 };
        }
        self.energy = energy * self.weight;
        Ok(total * self.weight)
    }

    /// Few elements are active, so they are differentiated automatically.
    fn add_hessian(&self, &Configuration { domain, x, .. }: &Configuration<D>, hessian: &mut Hessian<D>) {
        let mut add = |vertices: &[u32], barrier: Variable| {
            let tile = autodiff::hessian_among(&barrier);
            hessian.add(vertices, |a, b| tile(a, b) * self.weight);
        };
        let thresholds = &self.thresholds;
        for (t, element) in domain.elements.iter().enumerate().filter(|&(t, _)| self.candidates[t]) {
            let plain = gather(x, *element);
            if thresholds.shape_barrier::<f64, D>(t, simplex::normal(&plain).norm(), squared_edges(&plain)).is_some() {
                let corners = autodiff::corners(x, *element);
                let edges = (0..D).map(|a| difference(&corners[a], &corners[(a + 1) % D])).map(|e| dot(&e, &e)).sum();
                let barrier = thresholds.shape_barrier::<_, D>(t, autodiff::normal(&corners).1, edges);
                barrier.into_iter().for_each(|barrier| add(element, barrier));
            }
        }
        for [a, b] in self.active_hinges(domain, x) {
            let mut vertices = [domain.elements.as_flattened()[b]; 4];
            vertices[..D].copy_from_slice(&domain.elements[a / D]);
            let vertices = &vertices[..=D];
            let [(first, l1), (second, l2)] =
                [a, b].map(|side| autodiff::normal(&autodiff::corners_among(x, vertices, domain.elements[side / D])));
            add(vertices, thresholds.fold_barrier(dot(&first, &second) / (l1 * l2)));
        }
    }

    /// The vertices that lie opposite each other across a guarded hinge.
    fn couplings(&self, at: &Configuration<D>) -> Vec<[u32; 2]> {
        let opposite = |sides: [usize; 2]| sides.map(|side| at.domain.elements.as_flattened()[side]);
        self.active_hinges(at.domain, at.x).map(opposite).collect()
    }
}
