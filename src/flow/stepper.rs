//! Solves single time steps. It also moves a state onto new constraint targets, and along an unstable mode.

use super::failure;
use super::options::FlowOptions;
use super::setup::degrees_of_freedom::DegreesOfFreedom;
use super::setup::plan::{MAX_ATTEMPTS, Plan};
use super::setup::problem::Problem;
use super::state::State;
use crate::anisotropy::Anisotropy;
use crate::error::Result;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::measures::sphere_radius;
use crate::mesh::simplex::Vector;
use crate::scheme::fault::Fault;
use crate::scheme::outer::OuterProblem;
use crate::solver::{Ending, Failure, Iterate, Limits, Objective, Outcome};
use crate::step::conditions::Conditions;
use crate::step::minimiser::Minimiser;
use crate::step::normal_space::NormalSpace;
use crate::step::objective::StepObjective;
use crate::step::preconditioner::Tuning;
use crate::step::symmetries::Symmetries;
use crate::terms::sum::{Parameters, Values};

/// Moving to new constraint targets may raise E by this fraction. A larger rise means that the mesh has crumpled.
const MAX_RISE: f64 = 0.1;
/// A relative change of E below this is rounding, or the error to which the constraints are restored.
const UNRESOLVED_CHANGE: f64 = 1e-12;

/// The specification of one step: a minimisation of dist(X, centre)² / 2τ + E[X].
#[derive(Default)]
pub(super) struct StepSpec<const D: usize> {
    pub(super) tau: f64,
    /// The positions from which the distance is measured. `None` means the start of the step.
    pub(super) centre: Option<Vec<Vector<D>>>,
    /// An initial guess. The solver uses it if its objective is lower than at the start of the step.
    pub(super) prediction: Option<Vec<Vector<D>>>,
    /// Whether the lumped masses are taken at the prediction instead of at the start of the step.
    pub(super) predicts_masses: bool,
    /// If set, the vertices move only along their normals, and orthogonally to these symmetries.
    pub(super) along_normals: Option<Symmetries>,
    /// The root mean square distance by which the solver may miss the minimum, whatever its relative tolerance.
    pub(super) slack: f64,
    /// An absolute decrease of the objective that the solver may leave unrealised, whatever its relative tolerance.
    pub(super) negligible: f64,
    /// How far the vertices of each part may move.
    pub(super) trust_radii: Option<Vec<f64>>,
}

/// The objective and a solver, with their working memory.
pub(super) struct Stepper<const D: usize> {
    pub(super) objective: StepObjective<D>,
    pub(super) minimiser: Minimiser<D>,
    limits: Limits,
    /// The solver's iterate. Between steps it equals the state's positions, and E was last evaluated there.
    pub(super) point: Iterate<D>,
}

/// Takes one step of length `tau` with the given degrees of freedom, instead of those that the options imply. Returns
/// the moved mesh even if the solver has not converged.
pub(crate) fn single_step<const D: usize>(
    mesh: &Mesh<D>,
    options: &FlowOptions<D>,
    freedom: DegreesOfFreedom<D>,
    tau: f64,
) -> Result<(Mesh<D>, Outcome<Fault>)> {
    let Some(problem) = Problem::with_freedom(mesh, &Plan::for_steps(options, tau), freedom) else {
        return Ok((mesh.clone(), Outcome { iterations: 0, ending: Ending::Converged }));
    };
    let (mut stepper, mut state) = Stepper::new(problem)?;
    let outcome = stepper.solve(&state, StepSpec { tau, ..StepSpec::default() });
    stepper.commit(&mut state);
    drop(stepper);
    let mut moved = mesh.clone();
    state.copy_to(&mut moved);
    Ok((moved, outcome))
}

impl<const D: usize> Stepper<D> {
    /// Returns the stepper, and the initial state with its energy evaluated.
    pub(super) fn new(Problem { mut objective, accuracy, mut start }: Problem<D>) -> Result<(Self, State<D>)> {
        let point = Iterate::new(start.mesh().points.clone());
        objective.terms_mut().set_parameters(&start.parameters);
        objective.set_targets(&start.targets);
        let given_inner_tau = start.parameters.inner.filter(|inner| !inner.is_automatic).map(|inner| inner.tau);
        start.values =
            objective.jump_to(&point.x).map_err(|fault| failure::at_start(fault, &start.submesh, given_inner_tau))?;
        let minimiser = Minimiser::new(&objective, accuracy.uses_newton, accuracy.tuning);
        Ok((Self { objective, minimiser, limits: accuracy.limits, point }, start))
    }

    /// Resets the solver to `state`, and evaluates E there again. Later results then depend only on the state and the
    /// warm starts, and not on earlier trials, so that a resumed run is bit-identical.
    pub(super) fn return_to(&mut self, state: &State<D>) {
        self.objective.outer.step.start.clone_from(&state.mesh().points);
        self.objective.terms_mut().set_parameters(&state.parameters);
        self.objective.set_targets(&state.targets);
        self.objective.restart_step(&mut self.point, state.values);
    }

    /// Switches the anisotropy to `crystal`, and evaluates E at `state` with it. Returns whether that succeeded.
    ///
    /// Neither the old nor the new anisotropy may be an ellipsoid.
    pub(super) fn change_crystal(&mut self, state: &mut State<D>, crystal: Anisotropy<D>) -> bool {
        self.objective.outer.domain.anisotropy = crystal;
        self.objective.terms_mut().set_parameters(&state.parameters);
        self.point.x.clone_from(&state.mesh().points);
        self.objective.jump_to(&self.point.x).map(|values| state.values = values).is_ok()
    }

    /// Solves one step from `state`. Follow it with [`Self::commit`] or [`Self::return_to`].
    pub(super) fn solve(&mut self, state: &State<D>, spec: StepSpec<D>) -> Outcome<Fault> {
        let StepSpec { tau, centre, prediction, predicts_masses, along_normals, slack, negligible, trust_radii } = spec;
        self.objective.conditions = along_normals.map_or_else(Conditions::default, |symmetries| {
            let mut space = self.normal_space(state, tau);
            space.restrict_to_changes_of_shape(state.mesh(), symmetries);
            space.conditions
        });
        let domain = &mut self.objective.outer.domain;
        domain.moves_along_normals = along_normals.is_some() || domain.has_fixed_normals;
        self.objective.begin_step(&self.point.x, state.values, tau);
        (self.objective.outer.step.centre, self.objective.trust_radii) = (centre, trust_radii);
        // Convert the allowed miss into a value of the objective.
        let OuterProblem { domain, step, metric, .. } = &self.objective.outer;
        self.limits.floor = negligible + 0.5 * slack.powi(2) * metric.least_stiffness(domain, step);
        // Solve without contact first, which is far cheaper. The result is valid if nothing touches along the move.
        if self.objective.suspend_contact() {
            let outcome = self.minimise(state, prediction.as_deref(), predicts_masses);
            if self.objective.resume_contact(&self.point.x) {
                return outcome;
            }
            self.return_to(state);
        }
        let outcome = self.minimise(state, prediction.as_deref(), predicts_masses);
        let Err(fault) = self.objective.check_crossings(&self.point.x) else { return outcome };
        self.return_to(state);
        Outcome { iterations: 0, ending: Ending::Stalled(Failure::Inadmissible(fault)) }
    }

    fn minimise(
        &mut self,
        state: &State<D>,
        prediction: Option<&[Vector<D>]>,
        predicts_masses: bool,
    ) -> Outcome<Fault> {
        let is_admissible = prediction.is_some_and(|prediction| {
            self.point.x.copy_from_slice(prediction);
            self.objective.evaluate_energy(&mut self.point.x).is_ok()
        });
        let outer = &mut self.objective.outer;
        if is_admissible && predicts_masses {
            outer.measure_at(&self.point.x);
        }
        let start_value =
            state.values.total + if outer.step.centre.is_some() { outer.distance_at_start() } else { 0.0 };
        if is_admissible && self.objective.evaluate_metric(&mut self.point).is_ok() && self.point.value < start_value {
            self.objective.accept();
        } else if prediction.is_some() {
            self.return_to(state);
        }
        let mut limits = self.limits.clone();
        // The preconditioner ignores the barriers, so it overestimates the motion due to a force that they resist. Such
        // a force hardly affects E, but fails the stopping test, so these steps are solved more tightly.
        if self.objective.domain().moves_along_normals {
            limits.least_gain *= limits.tolerance;
        }
        self.minimiser.minimise(&mut self.objective, &mut self.point, start_value, &limits)
    }

    /// Whether E is higher at the solver's point than at `state`.
    pub(super) fn has_risen(&self, state: &State<D>) -> bool {
        self.objective.values().total > state.values.total
    }

    /// Whether E at the solver's point differs from that at `state` by no more than its rounding errors.
    pub(super) fn is_lost_in_rounding(&self, state: &State<D>) -> bool {
        (self.objective.values().total - state.values.total).abs() <= UNRESOLVED_CHANGE * state.values.total.abs()
    }

    /// Copies the solver's point into `state`, unless E is higher there, which rounding can cause near a minimum.
    pub(super) fn commit(&mut self, state: &mut State<D>) {
        if self.has_risen(state) {
            return self.return_to(state);
        }
        self.take_point(state);
    }

    /// Copies the solver's point into `state`, even if E is higher there.
    pub(super) fn take_point(&self, state: &mut State<D>) {
        state.values = self.objective.values();
        state.parameters.contact = self.objective.terms().parameters().contact;
        state.submesh.mesh.points.clone_from(&self.point.x);
    }

    /// The lumped masses at the solver's point.
    pub(super) fn masses(&self) -> Vec<f64> {
        self.objective.outer.masses_at(&self.point.x)
    }

    /// The vertex that was furthest from equilibrium when the solver ended.
    pub(super) fn largest_force_vertex(&self) -> usize {
        vectors::longest(&self.point.gradient)
    }

    /// The normal displacements at `state`, with the preconditioner of a step of length `tau`.
    pub(super) fn normal_space(&mut self, state: &State<D>, tau: f64) -> NormalSpace<'_, D> {
        self.objective.outer.domain.moves_along_normals = false;
        self.objective.begin_step(&self.point.x, state.values, tau);
        let preconditioner = self.minimiser.preconditioner(&self.objective);
        NormalSpace::new(&mut self.objective, &mut self.point, preconditioner)
    }

    /// Projects the solver's point onto the constraints, and evaluates E. Returns `None` if the move is not admissible.
    fn try_point(&mut self) -> Option<Values> {
        self.objective.evaluate(&mut self.point).and_then(|()| self.objective.check_crossings(&self.point.x)).ok()?;
        self.objective.accept();
        Some(self.objective.values())
    }

    /// Tries moving `state` by ±`displacement`, then by half of that, and so on, for `sizes` sizes in all. Returns the
    /// first state in which E without the guard is lower by more than `gain`. Follow this with [`Self::return_to`].
    pub(super) fn descend_along(
        &mut self,
        state: &State<D>,
        displacement: &[Vector<D>],
        gain: f64,
        sizes: i32,
    ) -> Option<State<D>> {
        let unguarded = |values: Values| values.total - values.guard;
        for share in (0..sizes).flat_map(|halvings| [1.0, -1.0].map(|sign| sign * 0.5_f64.powi(halvings))) {
            self.return_to(state);
            self.point.x.iter_mut().zip(displacement).for_each(|(x, displacement)| *x += displacement * share);
            if self.try_point().is_some_and(|values| unguarded(values) < unguarded(state.values) - gain) {
                let mut lower = state.clone();
                self.take_point(&mut lower);
                return Some(lower);
            }
        }
        None
    }

    /// Moves `state` toward new constraint `targets`, halving the change until it is admissible and E rises little.
    /// Returns the fraction of the change that was achieved.
    pub(super) fn retarget(&mut self, state: &mut State<D>, targets: &[[f64; 2]], options: &FlowOptions<D>) -> f64 {
        let ceiling = state.values.total + MAX_RISE * state.values.total.max(options.typical_energy(state.mesh()));
        // The preconditioner of a long step makes the displacement smooth.
        let tau = 0.1 * options.time_scale(sphere_radius::<D>(state.mesh().area()));
        self.objective.begin_step(&self.point.x, state.values, tau);
        self.minimiser.preconditioner(&self.objective).fit(&mut self.objective, &mut self.point, Tuning::TO_REST);
        for share in (0..MAX_ATTEMPTS as i32).map(|halvings| 0.5_f64.powi(halvings)) {
            let between =
                |(from, to): (&[f64; 2], &[f64; 2])| [0, 1].map(|k| to[k] + (1.0 - share) * (from[k] - to[k]));
            let trial: Vec<_> = state.targets.iter().zip(targets).map(between).collect();
            self.objective.set_targets(&trial);
            if self.try_point().is_some_and(|values| values.total <= ceiling) {
                state.targets = trial;
                self.take_point(state);
                return share;
            }
            self.return_to(state);
        }
        0.0
    }

    /// Updates the [`Parameters`] for the state's mesh, skipping any update that would raise E above `ceiling`. In a
    /// run `in_time`, τ̃ changes continuously, so that it does not depend on the step lengths.
    pub(super) fn adapt_terms(&mut self, state: &mut State<D>, ceiling: f64, in_time: bool) {
        let guard = state.parameters.guard.as_ref();
        if let Some(guard) = guard.and_then(|guard| guard.rescaled(state.mesh(), &self.objective.domain().free)) {
            self.propose(state, Parameters { guard: Some(guard.into()), ..state.parameters.clone() }, ceiling);
        }
        let (bending, anisotropy) = (&self.objective.terms().bending, &self.objective.domain().anisotropy);
        let now = bending.as_ref().and_then(|bending| bending.inner_step_on(state.mesh(), anisotropy));
        let before = std::mem::replace(&mut state.parameters.inner, now);
        self.objective.terms_mut().set_parameters(&state.parameters);
        let adapted =
            now.zip(before).and_then(|(now, before)| if in_time { now.following(before) } else { now.shortened() });
        if adapted.is_some() {
            self.propose(state, Parameters { inner: adapted, ..state.parameters.clone() }, ceiling);
        }
        let contact = self.objective.terms().contact.as_ref();
        if let Some(pairing) = contact.and_then(|contact| contact.renewed_pairing(&self.point.x)) {
            self.propose(state, Parameters { contact: Some(pairing.into()), ..state.parameters.clone() }, ceiling);
        }
    }

    /// Adopts new `parameters` if E, which they change, stays at or below `ceiling`.
    fn propose(&mut self, state: &mut State<D>, parameters: Parameters, ceiling: f64) {
        self.objective.terms_mut().set_parameters(&parameters);
        match self.objective.jump_to(&self.point.x) {
            Ok(values) if values.total <= ceiling => (state.parameters, state.values) = (parameters, values),
            _ => self.return_to(state),
        }
    }
}
