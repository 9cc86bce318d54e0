//! Displacements along the vertex normals. These change the shape, whereas tangential ones only move the mesh.
//!
//! Such a displacement is one scalar *height* per vertex. A *force* is the derivative of an energy by the heights.

use super::conditions::{Conditions, part_sums};
use super::objective::StepObjective;
use super::preconditioner::{OneRingPreconditioner, Tuning};
use crate::mesh::simplex::Vector;
use crate::parallel;
use crate::scheme::area::Area;
use crate::scheme::outer::OuterProblem;
use crate::scheme::term::Term;
use crate::solver::Iterate;

/// A condition is redundant if orthogonalisation against the earlier ones leaves less than this fraction of its length.
/// The preconditioner works in single precision, so a smaller remainder cannot be told from rounding.
const REDUNDANT: f64 = 1e-5;

/// The heights that satisfy some linear conditions on each part, with the preconditioner P as their norm.
pub(crate) struct NormalSpace<'a, const D: usize> {
    pub(super) objective: &'a mut StepObjective<D>,
    pub(super) point: &'a Iterate<D>,
    preconditioner: &'a mut OneRingPreconditioner,
    /// The move of each vertex for a unit height. It is zero where a vertex is held.
    directions: Vec<Vector<D>>,
    pub(crate) conditions: Conditions,
}

impl<'a, const D: usize> NormalSpace<'a, D> {
    /// The unrestricted space at `point`, which must be the start of the objective's step. P uses that step's τ.
    pub(crate) fn new(
        objective: &'a mut StepObjective<D>,
        point: &'a mut Iterate<D>,
        preconditioner: &'a mut OneRingPreconditioner,
    ) -> Self {
        preconditioner.fit(objective, point, Tuning::TO_REST);
        let domain = objective.domain();
        let mut directions = parallel::fill(point.x.len(), |i| domain.normals[i] * f64::from(domain.free[i]));
        domain.to_horizontal_moves(&mut directions);
        Self { objective, point, preconditioner, directions, conditions: Conditions::default() }
    }

    /// The derivative by the heights, given the `gradient` by the positions.
    pub(super) fn force(&self, gradient: impl Fn(usize) -> Vector<D> + Sync) -> Vec<f64> {
        parallel::fill(self.directions.len(), |i| gradient(i).dot(&self.directions[i]))
    }

    /// The move of each vertex for these `heights`.
    pub(crate) fn displacement(&self, heights: &[f64]) -> Vec<Vector<D>> {
        self.directions.iter().zip(heights).map(|(direction, height)| direction * *height).collect()
    }

    /// The diagonal mass matrix M of the flow's metric on heights.
    pub(super) fn masses(&self) -> Vec<f64> {
        let OuterProblem { domain, step, .. } = &self.objective.outer;
        parallel::fill(domain.vertices(), |i| step.weight(i) * step.tau * domain.inverse_square_gamma(i))
    }

    /// The product of the flow's metric with `heights`.
    pub(super) fn metric_times(&mut self, heights: &[f64]) -> Vec<f64> {
        let diffusive = self.objective.outer.diffusion_times(&self.directions, heights);
        diffusive.unwrap_or_else(|| self.masses().iter().zip(heights).map(|(mass, height)| mass * height).collect())
    }

    pub(super) fn parts(&self) -> &[u32] {
        &self.objective.domain().adjacency.part
    }

    /// Keeps only the heights u with `condition`·u = 0 on each part.
    pub(super) fn restrict(&mut self, mut condition: Vec<f64>) {
        let mut response = condition.clone();
        self.preconditioner.solve_heights(&mut response);
        let before = part_sums(self.parts(), |i| condition[i] * response[i]);
        self.conditions.balance(self.parts(), &mut condition);
        self.project(&mut response);
        let after = part_sums(self.parts(), |i| condition[i] * response[i]);
        for (i, part) in self.parts().iter().map(|&part| part as usize).enumerate() {
            let is_new = after[part] > REDUNDANT.powi(2) * before[part].abs();
            let scale = if is_new { after[part].sqrt().recip() } else { 0.0 };
            (condition[i], response[i]) = (condition[i] * scale, response[i] * scale);
        }
        self.conditions.0.push([condition, response]);
    }

    /// Keeps only the heights that satisfy the constraints to first order, on the parts for which `apply` is true.
    pub(crate) fn restrict_to_constraints(&mut self, apply: &(dyn Fn(usize) -> bool + Sync)) {
        let mut conditions = Vec::new();
        if let Some(constraints) = &self.objective.constraints {
            let factor = |i: usize| f64::from(apply(self.parts()[i] as usize));
            conditions.extend((0..constraints.kinds()).map(|k| self.force(|i| constraints.gradient(k, i) * factor(i))));
        }
        conditions.into_iter().for_each(|condition| self.restrict(condition));
    }

    /// Keeps only the heights that leave the anisotropic area of each part as it is.
    pub(crate) fn restrict_to_constant_area(&mut self) {
        let outer = &mut self.objective.outer;
        let gradient = outer.energy.partial_gradient(&outer.domain, &self.point.x, |_, at, gradient| {
            // The area cannot fail once the geometry has been evaluated.
            let _ = Area.evaluate(at, gradient);
        });
        self.restrict(self.force(|i| gradient.at(i)));
    }

    /// Applies P⁻¹ to a force, within the restricted space.
    pub(super) fn solve(&mut self, force: &[f64]) -> Vec<f64> {
        let mut field = force.to_vec();
        self.conditions.balance(self.parts(), &mut field);
        self.preconditioner.solve_heights(&mut field);
        self.project(&mut field);
        field
    }

    /// Makes `heights` meet the conditions, by the least change.
    pub(super) fn project(&self, heights: &mut [f64]) {
        self.conditions.enforce(self.parts(), heights);
    }

    /// The Newton decrement ½ g·P⁻¹g, for the force g of E. It estimates how much a normal step could lower E.
    pub(crate) fn newton_decrement(&mut self) -> f64 {
        let force = self.force(|i| self.point.gradient[i]);
        self.solve(&force).iter().zip(&force).map(|(height, force)| 0.5 * height * force).sum()
    }

    /// The heights by which the guard's force displaces the surface within the time of the step.
    pub(crate) fn guard_deflection(&mut self) -> Vec<f64> {
        let outer = &mut self.objective.outer;
        let gradient = (outer.energy).partial_gradient(&outer.domain, &self.point.x, |terms, at, gradient| {
            terms.add_guard_gradient(at, gradient)
        });
        self.solve(&self.force(|i| -gradient.at(i)))
    }
}
