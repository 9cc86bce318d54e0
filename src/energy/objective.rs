//! What one time step minimises: F = Σ m γ*(X − Xᵏ)² / 2τ + E[X], on the constraints. It is the paper's E_out / 2τ.

use super::constraints::Constraints;
use super::domain::Domain;
use super::fault::Fault;
use super::metric::Metric;
use super::term::WarmStart;
use super::terms::bending::{Bending, InnerStep};
use super::terms::contact::{Contact, Pairing, PairingRecord};
use super::total::{Parameters, TotalEnergy, Values};
use crate::anisotropy::Anisotropy;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::simplex::{Vector, unit};
use crate::solver::{Iterate, Objective};

pub(crate) struct StepObjective<const D: usize> {
    pub(super) domain: Domain<D>,
    pub(super) energy: TotalEnergy<D>,
    pub(super) metric: Metric<D>,
    pub(super) constraints: Option<Constraints<D>>,
    /// E at the last evaluation, and at the last point that was accepted.
    evaluated: Values,
    accepted: Values,
}

impl<const D: usize> StepObjective<D> {
    pub(crate) fn new(
        domain: Domain<D>,
        energy: TotalEnergy<D>,
        metric: Metric<D>,
        constraints: Option<Constraints<D>>,
    ) -> Self {
        Self { domain, energy, metric, constraints, evaluated: Values::default(), accepted: Values::default() }
    }

    pub(crate) fn energy(&self) -> &TotalEnergy<D> {
        &self.energy
    }

    /// E at the last point that a solver accepted, or at the start of the step.
    pub(crate) fn values(&self) -> Values {
        self.accepted
    }

    /// The vertices that may move.
    pub(crate) fn free(&self) -> &[bool] {
        &self.domain.free
    }

    /// From the next step on, each vertex moves along its normal alone.
    pub(crate) fn restrict_to_normals(&mut self) {
        self.domain.moves_along_normals = true;
    }

    /// Changes the terms' settings. They take effect at the next evaluation.
    pub(crate) fn set_parameters(&mut self, parameters: &Parameters) {
        self.energy.set_parameters(parameters);
    }

    /// Changes γ to another that is neither isotropic nor an ellipsoid, as the present one must not be.
    pub(crate) fn set_crystal(&mut self, crystal: Anisotropy<D>) {
        self.domain.anisotropy = crystal;
    }

    /// The values that the constraints keep, for each part.
    pub(crate) fn targets(&self) -> Vec<[f64; 2]> {
        self.constraints.as_ref().map_or(Vec::new(), Constraints::targets)
    }

    /// Changes those. The next evaluation pushes its point onto them.
    pub(crate) fn set_targets(&mut self, targets: &[[f64; 2]]) {
        self.constraints.iter_mut().for_each(|constraints| constraints.set_targets(targets));
    }

    /// The fields from which the solves within an evaluation start, by name. They decide the last digits of E.
    pub(crate) fn warm_starts(&mut self) -> Vec<WarmStart<'_, D>> {
        let metric = self.metric.duals.as_mut().map(|duals| ("metric duals", duals.iter_mut().collect()));
        self.energy.bending_mut().map(Bending::warm_starts).into_iter().flatten().chain(metric).collect()
    }

    /// The pairing of contact that a record was made of, if that is one of this mesh.
    pub(crate) fn restored_pairing(&self, record: &PairingRecord) -> Option<Pairing> {
        self.energy.contact()?.restored_pairing(record)
    }

    /// The inner step, if there is one, as it stands to a later state of the mesh.
    pub(crate) fn inner_step_on(&self, mesh: &Mesh<D>) -> Option<InnerStep> {
        self.energy.bending()?.inner_step_on(mesh, &self.domain.anisotropy)
    }

    /// Which elements repel each other at the later positions `x`, if that may have changed.
    pub(crate) fn pairing_at(&self, x: &[Vector<D>]) -> Option<Pairing> {
        self.energy.contact()?.renewed_pairing(x)
    }

    /// Leaves contact out of a step at whose start nothing touches. Returns whether it did.
    pub(crate) fn suspend_contact(&mut self) -> bool {
        self.energy.contact_mut().is_some_and(Contact::suspend)
    }

    /// Puts it back. Returns whether it would have made no difference to the step that has ended at `x`.
    pub(crate) fn resume_contact(&mut self, x: &[Vector<D>]) -> bool {
        self.energy.contact_mut().is_none_or(|contact| contact.resume(&self.metric.start, x))
    }

    /// With contact, refuses positions that have a new crossing.
    pub(crate) fn check_crossings(&self, x: &[Vector<D>]) -> Result<(), Fault> {
        self.energy.contact().map_or(Ok(()), |contact| contact.check_crossings(x))
    }

    /// Evaluates E at positions that need not be close to the last ones.
    pub(crate) fn jump_to(&mut self, x: &[Vector<D>]) -> Result<Values, Fault> {
        self.energy.release();
        self.energy.evaluate(&self.domain, x)
    }

    /// Starts a step of length `tau` from `x`, where E was last evaluated, and has these `values`.
    pub(crate) fn begin_step(&mut self, x: &[Vector<D>], values: Values, tau: f64) {
        let sums = self.energy.last(&self.domain, x).normals_and_masses();
        if !self.domain.has_fixed_normals {
            vectors::update(&mut self.domain.normals, |i, normal| *normal = unit(&sums[i].vector));
        }
        self.metric.begin_step(x, sums.iter().map(|sum| sum.scalar), tau);
        self.stand_at(x, values);
        if let Some(constraints) = &mut self.constraints {
            constraints.reset_directions(&self.domain);
        }
    }

    /// Takes `point` back to the start of the step, where E had these `values`.
    pub(crate) fn restart_step(&mut self, point: &mut Iterate<D>, values: Values) {
        point.x.clone_from(&self.metric.start);
        // It had a value there before.
        let _ = self.jump_to(&point.x);
        self.stand_at(&point.x, values);
    }

    /// m[X] / m[Xᵏ] at `x`, where E was last evaluated.
    pub(crate) fn mass_growth(&self, x: &[Vector<D>]) -> Vec<f64> {
        let sums = self.energy.last(&self.domain, x).normals_and_masses();
        sums.iter().zip(&self.metric.masses).map(|(sum, before)| sum.scalar / before).collect()
    }

    fn stand_at(&mut self, x: &[Vector<D>], values: Values) {
        self.evaluated = values;
        self.accept();
        self.measure_constraints(x);
    }

    pub(super) fn measure_constraints(&mut self, x: &[Vector<D>]) {
        if let Some(constraints) = &mut self.constraints {
            constraints.measure(&self.domain, x);
        }
    }

    /// Sets the value and the gradient of `point`, the last one that was accepted, without evaluating E again.
    pub(crate) fn complete(&mut self, point: &mut Iterate<D>) {
        self.constraints.iter_mut().for_each(Constraints::update_response);
        self.add_metric(point, self.accepted);
    }

    fn add_metric(&mut self, point: &mut Iterate<D>, values: Values) {
        point.value = values.total + self.metric.evaluate(&self.domain, &self.energy.gradient, point);
        if let Some(constraints) = &mut self.constraints {
            constraints.reduce(&self.domain, &mut point.gradient);
        }
        self.domain.flatten(&mut point.gradient);
    }
}

impl<const D: usize> Objective<D> for StepObjective<D> {
    type Fault = Fault;

    fn evaluate(&mut self, point: &mut Iterate<D>) -> Result<(), Fault> {
        if let Some(constraints) = &mut self.constraints {
            constraints.restore(&self.domain, &mut point.x)?;
        }
        self.evaluated = self.energy.evaluate(&self.domain, &point.x)?;
        self.add_metric(point, self.evaluated);
        if point.value.is_finite() { Ok(()) } else { Err(Fault::NotFinite) }
    }

    fn admissible_share(fault: &Fault) -> Option<f64> {
        fault.admissible_share()
    }

    fn accept(&mut self) {
        self.energy.accept();
        self.accepted = self.evaluated;
    }

    fn reject(&mut self, point: &Iterate<D>) {
        // It had a value there before.
        let _ = self.energy.evaluate(&self.domain, &point.x);
    }
}
