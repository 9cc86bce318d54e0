//! An approximate inverse of the step's Hessian, from one scalar one-ring matrix.
//!
//! Along the normals the Hessian is close to μ/τ + L (ω/μ) L, with μ = m/γ(n)² and the Laplacian L weighted by γ″.
//! That lies within a factor 2 of A (ω/μ) A for A = μ/√(τω) + L. In mean curvature flow it is just A = μ/τ + L.

use nalgebra::{Matrix1, SVector};

use crate::energy::domain::Domain;
use crate::energy::normal::{jacobians, pull_back};
use crate::energy::objective::Objective;
use crate::linalg::chebyshev::Chebyshev;
use crate::linalg::factor::Factor;
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::{Matrix, Vector, gather, normal_scale};

/// Meshes up to this size are always factorised.
const SMALL_MESH: usize = 20_000;
/// On larger ones, a factor pays off only against this many sweeps.
const MAX_SWEEPS: usize = 60;

pub(super) struct Preconditioner<const D: usize> {
    matrix: BlockMatrix,
    factor: Option<Factor>,
    polynomial: Chebyshev,
    factorised: bool,
    /// μ/ω, or empty for a second-order flow.
    middle: Vec<f64>,
    scratch: Scratch<D>,
    /// For motion along the normals alone, which needs a third of the work.
    heights: (Vec<Vector<1>>, Scratch<1>),
}

#[derive(Default)]
struct Scratch<const N: usize> {
    factor: Vec<SVector<f64, N>>,
    polynomial: [Vec<SVector<f32, N>>; 3],
}

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

impl<const D: usize> Preconditioner<D> {
    pub(super) fn new(objective: &Objective<D>) -> Self {
        let domain = &objective.energy.domain;
        let matrix = BlockMatrix::new(domain.vertices(), &domain.elements, &[], 1);
        Self { matrix, factor: None, polynomial: Chebyshev::default(), factorised: false, middle: vec![], scratch: Scratch::default(), heights: Default::default() }
    }

    /// Builds A at `x`, where the energy was last evaluated.
    pub(super) fn update(&mut self, objective: &Objective<D>, x: &[Vector<D>]) {
        let (domain, facets, bending) = (&objective.energy.domain, &objective.energy.at_x, &objective.energy.bending);
        let anisotropy = &domain.anisotropy;
        let inverse_square = |i: usize| match anisotropy.is_isotropic() {
            true => 1.0,
            false => anisotropy.value(domain.momentum_direction(i, &Vector::zeros(), 0.0).into()).powi(-2),
        };
        if let Some(bending) = bending {
            self.middle.resize(domain.vertices(), 0.0);
            let weight = |i: usize| if bending.weights[i] > 0.0 { bending.weights[i] } else { 1.0 };
            vectors::update(&mut self.middle, |i, middle| *middle = objective.mass(i) * inverse_square(i) / weight(i));
        }
        let floor = if anisotropy.is_isotropic() { 0.0 } else { tune("FLOOR", 0.5) };
        self.matrix.assemble(&domain.blocks, |columns, elements| {
            for t in elements.iter().map(|&t| t as usize) {
                let (element, facet) = (domain.elements[t], facets.facets[t]);
                let corners = gather(x, element);
                let local = if facets.is_euclidean() {
                    let tilts = pull_back(&corners, &facet.normal);
                    Matrix::<D>::from_fn(|a, b| tilts[a].dot(&tilts[b])) / facet.length
                } else {
                    let (jet, tilts) = (facets.jet(t), jacobians(&corners).map(|j| j * facet.normal));
                    let curvature = jet.hessian + Matrix::identity() * (floor * jet.value / facet.length.powi(2));
                    Matrix::<D>::from_fn(|a, b| tilts[a].dot(&(curvature * tilts[b])))
                };
                let free = gather(&domain.free, element);
                for (a, b) in (0..D * D).map(|k| (k % D, k / D)).filter(|&(a, b)| a == b || (free[a] && free[b])) {
                    columns.add(element[a], element[b], 0, &Matrix1::new(local[(a, b)] / normal_scale::<D>()));
                }
            }
            for i in columns.vertices.clone() {
                let inertia = objective.inertia(i) * inverse_square(i);
                let diagonal = self.middle.get(i).map_or(inertia, |middle| (inertia * middle).sqrt());
                columns.add(i as u32, i as u32, 0, &Matrix1::new(diagonal));
            }
        });
        self.factorised = false;
        if domain.vertices() <= SMALL_MESH || Chebyshev::sweeps(self.polynomial.prepare(&self.matrix)) > MAX_SWEEPS {
            self.factor = self.factor.take().or_else(|| Factor::analyse(&self.matrix));
            self.factorised = self.factor.as_mut().is_some_and(|factor| factor.factorise(&self.matrix) == Some(0));
            if !self.factorised {
                self.polynomial.prepare(&self.matrix);
            }
        }
    }

    /// Replaces a gradient by the displacement that it calls for.
    pub(super) fn apply(&mut self, domain: &Domain<D>, field: &mut [Vector<D>]) {
        if domain.on_rails {
            let (mut heights, mut scratch) = std::mem::take(&mut self.heights);
            heights.resize(field.len(), Vector::zeros());
            vectors::update(&mut heights, |i, height| height.x = field[i].dot(&domain.normals[i]));
            self.invert(&mut heights, &mut scratch);
            vectors::update(field, |i, value| *value = domain.normals[i] * heights[i].x);
            self.heights = (heights, scratch);
        } else {
            let mut scratch = std::mem::take(&mut self.scratch);
            self.invert(field, &mut scratch);
            self.scratch = scratch;
        }
    }

    fn invert<const N: usize>(&self, field: &mut [Vector<N>], scratch: &mut Scratch<N>) {
        let mut solve = |field: &mut [Vector<N>]| match &self.factor {
            Some(factor) if self.factorised => factor.solve(field, &mut scratch.factor),
            _ => self.polynomial.solve(&self.matrix.pattern, field, &mut scratch.polynomial),
        };
        solve(field);
        if !self.middle.is_empty() {
            vectors::update(field, |i, value| *value *= self.middle[i]);
            solve(field);
        }
    }
}
