//! Barriers against elements that collapse, grow or fold, and against sharp [`cones`]. They vanish, with two
//! derivatives, on healthy ones.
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

/// The kind of flow that is guarded.
#[derive(Clone, Copy)]
pub(crate) struct Guarded {
    /// Whether it lowers the bending energy, and not the area.
    pub(crate) bends: bool,
    /// Whether vertices can move within the surface.
    pub(crate) slides: bool,
    /// Whether it must leave right angles alone.
    pub(crate) keeps_edges: bool,
}

pub(crate) struct Guard {
    weight: f64,
    pub(crate) thresholds: Arc<Thresholds>,
    /// The elements that may have had a barrier at the last evaluation.
    suspects: Vec<bool>,
    strain: f64,
}

fn direction_and_length<const D: usize>(domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (Vector<D>, f64) {
    let normal = simplex::normal(&gather(x, domain.elements[t]));
    (normal / normal.norm(), normal.norm())
}

impl Guard {
    pub(crate) fn new<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, flow: Guarded) -> Self {
        // The barriers are pure numbers; this is what one element typically adds to the energy.
        let (gamma, edge) = (anisotropy.mean(), mesh.mean_edge_length());
        let weight = if flow.bends { gamma.powi(3) * edge.powi(D as i32 - 3) } else { gamma * edge.powi(D as i32 - 1) };
        // An isotropic flow has no use for sharp edges; a crystal or a detailed model needs right angles, and a polygon
        // sharper ones still.
        let fold_cosine = match D {
            2 => -0.45,
            _ if flow.keeps_edges || !anisotropy.is_isotropic() => -0.2,
            _ => 0.3,
        };
        // The discrete bending energy of a few huge triangles is far below that of any smooth surface, so vertices
        // would crowd together to make some.
        let thresholds = Thresholds::new(mesh, fold_cosine, D == 3 && flow.bends && flow.slides);
        Self { weight, thresholds: thresholds.into(), suspects: vec![false; mesh.elements.len()], strain: 0.0 }
    }

    /// The part of the last value that lies on elements whose corners are all free.
    pub(crate) fn strain(&self) -> f64 {
        self.strain
    }

    /// Screens all elements by their quantised shapes, so that only a few need their exact barriers.
    fn find_suspects<const D: usize>(&mut self, at: &Configuration<D>) {
        let (Thresholds { fold_cosine, references, size_limits, .. }, shapes) =
            (&*self.thresholds, &at.geometry.shapes);
        let size = |t: usize| squared_edges(&gather(at.x, at.domain.elements[t]));
        vectors::update(&mut self.suspects, |t, suspect| {
            *suspect = D == 2 || shapes[t].quality() < references[t] + QuantisedShape::ERROR;
            *suspect |= size_limits.as_ref().is_some_and(|limits| size(t) > limits[t]);
            for twin in at.domain.adjacency.twins[t] {
                *suspect |= shapes
                    .get(twin as usize / D)
                    .is_some_and(|other| shapes[t].cosine(other) < fold_cosine + QuantisedShape::ERROR);
            }
        });
    }

    /// Element `t`'s own barrier and half of each that it shares, and the gradient of all of them through its shape.
    fn share<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>], t: usize) -> (f64, Corners<D>) {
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
        (
            value,
            add(pull_back(&corners, &by_normal), corners.map(|corner| (corner * D as f64 - total) * (2.0 * by_edges))),
        )
    }

    /// The joined sides whose barrier is not zero at `x`, where the guard was last evaluated.
    fn active_hinges<const D: usize>(&self, domain: &Domain<D>, x: &[Vector<D>]) -> impl Iterator<Item = [usize; 2]> {
        let direction = |side: usize| direction_and_length(domain, x, side / D).0;
        domain.adjacency.hinges().filter(move |&[a, b]| {
            self.suspects[a / D] && direction(a).dot(&direction(b)) < self.thresholds.fold_cosine
        })
    }
}

impl<const D: usize> Term<D> for Guard {
    fn evaluate(&mut self, at: &Configuration<D>, gradient: &mut Gradient<D>) -> Result<f64, Fault> {
        self.find_suspects(at);
        let (mut total, mut strain) = (0.0, 0.0);
        for t in (0..self.suspects.len()).filter(|&t| self.suspects[t]) {
            let (value, corners) = self.share(at.domain, at.x, t);
            gradient.add(at.domain.elements[t], corners.map(|corner| corner * self.weight));
            total += value;
            strain += if gather(&at.domain.free, at.domain.elements[t]) == [true; D] { value } else { 0.0 };
        }
        self.strain = strain * self.weight;
        Ok(total * self.weight)
    }

    /// Few elements are active, so they are differentiated automatically.
    fn add_hessian(&self, &Configuration { domain, x, .. }: &Configuration<D>, hessian: &mut Hessian<D>) {
        let mut add = |vertices: &[u32], barrier: Variable| {
            let tile = autodiff::hessian_among(&barrier);
            hessian.add(vertices, |a, b| tile(a, b) * self.weight);
        };
        let thresholds = &self.thresholds;
        for (t, element) in domain.elements.iter().enumerate().filter(|&(t, _)| self.suspects[t]) {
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
