//! One step of the flow with settings that differ from vertex to vertex, as smoothing takes it.

use super::options::FlowOptions;
use super::setup;
use super::stepper::Stepper;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::solver::{Ending, Outcome};

pub(crate) struct LocalStep<const D: usize> {
    pub(crate) tau: f64,
    /// The vertices that may move, and those at which the curvature counts.
    pub(crate) free: Vec<bool>,
    pub(crate) bends: Vec<bool>,
    /// The factor on τ at each vertex, or empty for 1.
    pub(crate) clocks: Vec<f64>,
    pub(crate) rails: Option<Rails<D>>,
}

/// The only direction in which each vertex moves, and the curvature at which it is at rest.
pub(crate) struct Rails<const D: usize> {
    pub(crate) normals: Vec<Vector<D>>,
    pub(crate) spontaneous: Vec<f64>,
}

impl<const D: usize> LocalStep<D> {
    pub(crate) fn take(&self, mesh: &mut Mesh<D>, options: &FlowOptions<D>) -> Result<Outcome> {
        let options = &FlowOptions { tau: Some(self.tau), ..options.clone() };
        let Some(mut problem) = setup::with_roles(mesh, options, &self.free, &self.bends, true) else {
            return Ok(Outcome { iterations: 0, ending: Ending::Converged });
        };
        let (part, objective) = (&problem.part, &mut problem.objective);
        if !self.clocks.is_empty() {
            objective.time_scales = part.restrict(&self.clocks);
        }
        if let (Some(rails), Some(bending)) = (&self.rails, &mut objective.energy.bending) {
            bending.spontaneous = part.restrict(&rails.spontaneous);
            (objective.energy.domain.normals, objective.energy.domain.on_rails) = (part.restrict(&rails.normals), true);
        }
        let mut stepper = Stepper::new(problem, options)?;
        let outcome = stepper.step(self.tau);
        stepper.commit(mesh);
        Ok(outcome)
    }
}
