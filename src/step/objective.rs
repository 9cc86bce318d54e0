//! The objective of one time step: the outer problem with all terms of E, restricted to the constraints.

use super::conditions::Conditions;
use crate::mesh::simplex::Vector;
use crate::parallel;
use crate::scheme::domain::Domain;
use crate::scheme::fault::Fault;
use crate::scheme::outer::OuterProblem;
use crate::scheme::term::WarmStart;
use crate::scheme::willmore::Bending;
use crate::solver::{Iterate, Objective};
use crate::terms::constraints::Constraints;
use crate::terms::contact::Contact;
use crate::terms::sum::{Sum, Values};

pub(crate) struct StepObjective<const D: usize> {
    pub(crate) outer: OuterProblem<Sum<D>, D>,
    pub(super) constraints: Option<Constraints<D>>,
    /// How far the vertices of each part may move in this step, if that is limited.
    pub(crate) trust_radii: Option<Vec<f64>>,
    /// The conditions that the search directions must satisfy in a step along the normals.
    pub(crate) conditions: Conditions,
    /// E at the last evaluation, and at the last point that was accepted.
    evaluated: Values,
    accepted: Values,
}

impl<const D: usize> StepObjective<D> {
    pub(crate) fn new(outer: OuterProblem<Sum<D>, D>, constraints: Option<Constraints<D>>) -> Self {
        let (conditions, zero) = (Conditions::default(), Values::default());
        Self { outer, constraints, trust_radii: None, conditions, evaluated: zero, accepted: zero }
    }

    pub(crate) fn domain(&self) -> &Domain<D> {
        &self.outer.domain
    }

    pub(crate) fn terms(&self) -> &Sum<D> {
        &self.outer.energy.term
    }

    pub(crate) fn terms_mut(&mut self) -> &mut Sum<D> {
        &mut self.outer.energy.term
    }

    /// E at the last point that a solver accepted, or at the start of the step.
    pub(crate) fn values(&self) -> Values {
        self.accepted
    }

    /// The values that the constraints keep, for each part.
    pub(crate) fn targets(&self) -> Vec<[f64; 2]> {
        self.constraints.as_ref().map_or(Vec::new(), Constraints::targets)
    }

    /// The values of the constrained quantities at `x`, for each part.
    pub(crate) fn constrained_values(&mut self, x: &[Vector<D>]) -> Vec<[f64; 2]> {
        self.measure_constraints(x);
        self.constraints.as_ref().map_or(Vec::new(), Constraints::values)
    }

    /// Changes the targets. The next evaluation projects its point onto them.
    pub(crate) fn set_targets(&mut self, targets: &[[f64; 2]]) {
        self.constraints.iter_mut().for_each(|constraints| constraints.set_targets(targets));
    }

    /// The named initial guesses of the iterations inside an evaluation. They determine the last digits of E.
    pub(crate) fn warm_starts(&mut self) -> Vec<WarmStart<'_, D>> {
        let OuterProblem { energy, metric, .. } = &mut self.outer;
        energy.term.bending.iter_mut().flat_map(Bending::warm_starts).chain(metric.warm_start()).collect()
    }

    /// Turns the contact term off if nothing is touching. Returns whether it did.
    pub(crate) fn suspend_contact(&mut self) -> bool {
        self.terms_mut().contact.as_mut().is_some_and(Contact::suspend)
    }

    /// Turns the contact term on again. Returns whether the step that has ended at `x` is also valid with contact.
    pub(crate) fn resume_contact(&mut self, x: &[Vector<D>]) -> bool {
        let OuterProblem { energy, step, .. } = &mut self.outer;
        energy.term.contact.as_mut().is_none_or(|contact| contact.resume(&step.start, x))
    }

    /// With contact, rejects positions that have a new self-intersection.
    pub(crate) fn check_crossings(&self, x: &[Vector<D>]) -> Result<(), Fault> {
        self.terms().contact.as_ref().map_or(Ok(()), |contact| contact.check_crossings(x))
    }

    /// Evaluates E at `x`, without checking the path from the last accepted point for inversions or collisions.
    pub(crate) fn jump_to(&mut self, x: &[Vector<D>]) -> Result<Values, Fault> {
        self.outer.energy.release();
        self.energy_at(x)
    }

    fn energy_at(&mut self, x: &[Vector<D>]) -> Result<Values, Fault> {
        let total = self.outer.energy.evaluate(&self.outer.domain, x)?;
        Ok(self.terms().values(total))
    }

    /// Starts a step of length `tau` from `x`, where E was last evaluated, and has these `values`.
    pub(crate) fn begin_step(&mut self, x: &[Vector<D>], values: Values, tau: f64) {
        self.outer.begin_step(x, tau);
        self.trust_radii = None;
        self.reset_to(x, values);
        if let Some(constraints) = &mut self.constraints {
            constraints.reset_directions(&self.outer.domain);
        }
    }

    /// Takes `point` back to the start of the step, where E had these `values`.
    pub(crate) fn restart_step(&mut self, point: &mut Iterate<D>, values: Values) {
        point.x.clone_from(&self.outer.step.start);
        // This cannot fail, since E has been evaluated at this point before.
        let _ = self.jump_to(&point.x);
        self.reset_to(&point.x, values);
    }

    fn reset_to(&mut self, x: &[Vector<D>], values: Values) {
        self.evaluated = values;
        self.accept();
        self.measure_constraints(x);
    }

    pub(super) fn measure_constraints(&mut self, x: &[Vector<D>]) {
        if let Some(constraints) = &mut self.constraints {
            constraints.measure(&self.outer.domain, x);
        }
    }

    /// Sets the value and the gradient of `point`, the last one that was accepted, without evaluating E again.
    pub(crate) fn complete(&mut self, point: &mut Iterate<D>) {
        self.constraints.iter_mut().for_each(Constraints::update_response);
        self.add_metric(point, self.accepted);
    }

    /// The first half of an evaluation: projects `x` onto the constraints, and evaluates E there.
    pub(crate) fn evaluate_energy(&mut self, x: &mut [Vector<D>]) -> Result<(), Fault> {
        if let Some(constraints) = &mut self.constraints {
            constraints.restore(&self.outer.domain, x)?;
        }
        self.energy_at(x).map(|values| self.evaluated = values)
    }

    /// The second half of an evaluation: sets the value and the gradient of `point`.
    pub(crate) fn evaluate_metric(&mut self, point: &mut Iterate<D>) -> Result<(), Fault> {
        self.add_metric(point, self.evaluated);
        if point.value.is_finite() { Ok(()) } else { Err(Fault::NotFinite) }
    }

    fn add_metric(&mut self, point: &mut Iterate<D>, values: Values) {
        self.outer.complete(point, values.total);
        if let Some(constraints) = &mut self.constraints {
            constraints.reduce(&self.outer.domain, &mut point.gradient);
        }
        self.outer.domain.flatten(&mut point.gradient);
    }

    /// ∇E − μ∇C at `x`, which need not satisfy the constraints. μ are the multipliers at the last feasible point.
    pub(super) fn lagrangian_gradient(&mut self, x: &[Vector<D>]) -> Result<Vec<Vector<D>>, Fault> {
        self.jump_to(x)?;
        self.measure_constraints(x);
        let mut gradient = parallel::fill(x.len(), |i| self.outer.energy.gradient.at(i));
        self.constraints.iter().for_each(|constraints| constraints.subtract_forces(self.domain(), &mut gradient));
        Ok(gradient)
    }
}

impl<const D: usize> Objective<D> for StepObjective<D> {
    type Fault = Fault;

    fn evaluate(&mut self, point: &mut Iterate<D>) -> Result<(), Fault> {
        self.evaluate_energy(&mut point.x)?;
        self.evaluate_metric(point)
    }

    fn admissible_share(fault: &Fault) -> Option<f64> {
        fault.admissible_share()
    }

    fn share_in_trust_region(&self, x: &[Vector<D>], direction: &[Vector<D>]) -> f64 {
        let Some(radii) = &self.trust_radii else { return 1.0 };
        let share = |i: usize| {
            let (moved, radius) = (x[i] - self.outer.step.start[i], radii[self.domain().adjacency.part[i] as usize]);
            if (moved + direction[i]).norm_squared() <= radius * radius {
                return 1.0;
            }
            // The positive root of |moved + share × direction|² = radius².
            let (a, b) = (direction[i].norm_squared(), moved.dot(&direction[i]));
            let c = moved.norm_squared() - radius * radius;
            if c < 0.0 { ((b * b - a * c).sqrt() - b) / a } else { 0.0 }
        };
        (0..x.len()).map(share).fold(1.0, f64::min)
    }

    fn accept(&mut self) {
        self.outer.energy.accept();
        self.accepted = self.evaluated;
    }

    fn reject(&mut self, point: &Iterate<D>) {
        // This cannot fail, since E has been evaluated at this point before.
        let _ = self.energy_at(&point.x);
    }
}
