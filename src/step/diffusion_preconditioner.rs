//! The preconditioner of a step of surface diffusion.
//!
//! For a ripple with the squared wave number q, the Hessian is m (1/τq + sq + bq²), where s is the stiffness of γ and b
//! the bending coefficient. Without bending, its inverse is within a factor 2 of B⁻¹ K B⁻¹, for K = sL and
//! B = M √(s/τ) + K. With bending, the cubic 1/τ + sq² + bq³ is replaced by b (q + a₁)² (q + a₂). K is shifted so that
//! the constant mode, along which the volume is restored, is not lost. Tangential motion gets a diagonal matrix.

use super::objective::StepObjective;
use super::shifted_laplacian::{Scratch, ShiftedLaplacian, assemble};
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::Vector;
use crate::parallel::fill;
use crate::scheme::diffusion::Diffusion;
use crate::scheme::domain::{Domain, MIN_SINE};
use crate::scheme::outer::OuterProblem;

/// The tangential stiffness of a flat place, relative to the normal one. It stands for the guard, and for the
/// irregularity of the mesh.
const FLAT_STIFFNESS: f64 = 0.01;

pub(super) struct DiffusionPreconditioner {
    /// K, with its shift.
    stiffness: BlockMatrix,
    first: ShiftedLaplacian,
    bending: Option<BendingFactor>,
    /// The inverse of the tangential stiffness at each vertex.
    tangential: Vec<f64>,
    free: Vec<bool>,
    scratch: Scratch<1>,
}

struct BendingFactor {
    /// L + a₂M.
    second: ShiftedLaplacian,
    a2: f64,
    b: f64,
    masses: Vec<f64>,
}

fn times(matrix: &BlockMatrix, field: &[Vector<1>]) -> Vec<Vector<1>> {
    let row = |i: usize| matrix.pattern[i].iter().zip(&matrix.values[matrix.pattern.range(i)]);
    fill(field.len(), |i| row(i).map(|(&j, &value)| field[j as usize] * value).sum())
}

impl DiffusionPreconditioner {
    pub(super) fn new<const D: usize>(domain: &Domain<D>) -> Self {
        let (stiffness, first) =
            (BlockMatrix::new(domain.vertices(), &domain.elements, &[], 1), ShiftedLaplacian::new(domain));
        Self {
            stiffness,
            first,
            bending: None,
            tangential: Vec::new(),
            free: domain.free.clone(),
            scratch: Scratch::default(),
        }
    }

    /// Builds the matrices at `x`, where the energy was last evaluated. K gains `floor` times the isotropic Laplacian.
    pub(super) fn build<const D: usize>(
        &mut self,
        objective: &StepObjective<D>,
        metric: &Diffusion<D>,
        x: &[Vector<D>],
        floor: f64,
    ) {
        let OuterProblem { domain, energy, step, .. } = &objective.outer;
        let (at, nodes, tau) = (energy.last(domain, x), &metric.nodes, step.tau);
        let shift = fill(x.len(), |i| domain.anisotropy.mean() * nodes[i].mass / metric.radius(i).powi(2));
        assemble(&mut self.stiffness, at, &vec![true; x.len()], floor, &shift);
        let diagonal =
            fill(x.len(), |i| self.stiffness.column(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1));
        let bending = energy.term.bending.as_ref().map(|bending| bending.weights.iter().copied().fold(0.0, f64::max));
        let normal_stiffness = if let Some(b) = bending.filter(|&b| b > 0.0) {
            let s = energy.term.surface_stiffness;
            let (a2, masses) = ((s / b).max((tau * b).cbrt().recip()), fill(x.len(), |i| nodes[i].mass));
            self.first.build(at, &domain.free, floor, &fill(x.len(), |i| masses[i] / (tau * b * a2).sqrt()));
            let mut second = self.bending.take().map_or_else(|| ShiftedLaplacian::new(domain), |old| old.second);
            second.build(at, &domain.free, floor, &fill(x.len(), |i| masses[i] * a2));
            self.bending = Some(BendingFactor { second, a2, b, masses });
            fill(x.len(), |i| diagonal[i] * (s + b * diagonal[i] / nodes[i].mass))
        } else {
            let shifts = fill(x.len(), |i| nodes[i].mass * (diagonal[i] / (nodes[i].conductance * tau)).sqrt());
            self.first.build(at, &domain.free, floor, &shifts);
            diagonal
        };
        let share = |i: usize| (FLAT_STIFFNESS + nodes[i].roughness).min(1.0);
        self.tangential = fill(x.len(), |i| (nodes[i].tangential_cost / tau + share(i) * normal_stiffness[i]).recip());
    }

    /// Applies P⁻¹ to a force along the normals.
    pub(super) fn invert(&mut self, field: &mut Vec<Vector<1>>) {
        let free = &self.free;
        self.first.solve(field, &mut self.scratch);
        if let Some(BendingFactor { second, a2, b, masses }) = &self.bending {
            // M B₂⁻¹ (L M⁻¹ L + a₂L) B₂⁻¹ M is the symmetric form of mq/(q + a₂).
            vectors::update(field, |i, value| *value *= masses[i]);
            second.solve(field, &mut self.scratch);
            let once = times(&self.stiffness, field);
            vectors::update(field, |i, value| *value = once[i] / masses[i] + *value * *a2);
            *field = times(&self.stiffness, field);
            vectors::update(field, |i, value| *value *= f64::from(free[i]));
            second.solve(field, &mut self.scratch);
            vectors::update(field, |i, value| *value *= masses[i] / b);
        } else {
            *field = times(&self.stiffness, field);
            vectors::update(field, |i, value| *value *= f64::from(free[i]));
        }
        self.first.solve(field, &mut self.scratch);
    }

    /// Applies P⁻¹ to a gradient, which gives a displacement.
    pub(super) fn displace<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        metric: &Diffusion<D>,
        field: &mut [Vector<D>],
    ) {
        // On the contact line, a horizontal move of 1/sin θ raises the surface by 1.
        let lift = |i: usize| {
            let node = &metric.nodes[i];
            node.direction * (node.mass / node.volume_gradient.norm().max(MIN_SINE * node.mass))
        };
        let mut heights = fill(field.len(), |i| Vector::<1>::new(field[i].dot(&lift(i))));
        self.invert(&mut heights);
        vectors::update(field, |i, value| {
            let direction = metric.nodes[i].direction;
            *value = lift(i) * heights[i].x + (*value - direction * direction.dot(value)) * self.tangential[i];
        });
        domain.flatten(field);
    }
}
