//! The main loop of a flow. [`Run::advance`] remeshes if necessary, takes one step, and asks whether the run is over.

use serde::{Deserialize, Serialize};

use super::choices::RunKind;
use super::continuation::rounding::{self, AreaDescent};
use super::continuation::volume;
use super::failure;
use super::remeshing::Remeshing;
use super::setup::plan::{Plan, Stepping, part_radii};
use super::setup::problem::Problem;
use super::state::State;
use super::step::{Advance, Event, Step};
use super::step_control::{Solved, StepControl};
use super::stepper::Stepper;
use super::surgery;
use super::termination::{Decision, End, Singularity, Termination};
use crate::error::{Error, Result};
use crate::linalg::breakdown::Breakdown;
use crate::mesh::Mesh;
use crate::scheme::fault::Fault;
use crate::solver::{Ending, Failure};
use crate::stop::Stop;

/// A flow in progress. Every field except the stepper and the descent is plain data.
pub(super) struct Run<const D: usize> {
    pub(super) plan: Plan<D>,
    /// The mesh from which the stepper's problem was made: the first one, or that of the last remeshing.
    pub(super) start: Mesh<D>,
    pub(super) state: State<D>,
    pub(super) progress: Progress,
    pub(super) stepper: Stepper<D>,
    /// The working memory of the [`rounding`] continuation. No result depends on what it holds.
    pub(super) descent: Option<AreaDescent<D>>,
}

/// The bookkeeping that a run carries from step to step, and that checkpoints store.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Progress {
    pub(super) control: StepControl,
    /// The number of stages of the [`rounding`] continuation that are complete.
    pub(super) rounding_stage: usize,
    pub(super) termination: Termination,
    pub(super) remeshing: Remeshing,
}

impl<const D: usize> Run<D> {
    /// Returns `None` if no vertex can move.
    pub(super) fn new(mesh: &Mesh<D>, plan: Plan<D>) -> Result<Option<Self>> {
        let Some(problem) = Problem::new(mesh, &plan)? else { return Ok(None) };
        let (stepper, state) = Stepper::new(problem)?;
        let progress = Progress {
            control: StepControl::new(state.mesh(), &plan),
            rounding_stage: 0,
            termination: Termination::new(part_radii(state.mesh())),
            remeshing: Remeshing::default(),
        };
        Ok(Some(Self { plan, start: mesh.clone(), state, progress, stepper, descent: None }))
    }

    pub(super) fn with_energy(&self, step: Step) -> Step {
        let state = &self.state;
        Step { energy: state.values.total, willmore: state.values.willmore, inner_tau: state.inner_tau(), ..step }
    }

    /// Takes the step after `last`, and copies the new positions into `mesh`.
    pub(super) fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance<D>> {
        let remeshed = self.plan.options.remesh && last.index > 0 && self.remesh_if_due(mesh);
        let mut step =
            Step { index: last.index + 1, tau: 0.0, iterations: 0, converged: true, remeshed, event: None, ..last };
        let mut decision = Decision::Continue;
        if last.index == 0 {
            self.stepper.return_to(&self.state);
            decision = self.progress.termination.before_first_step(&mut self.stepper, &mut self.state, &self.plan);
        }
        if !matches!(decision, Decision::Continue) {
            // The input is already at rest. Report one step of a relaxation time, the τ that the test has used.
            step.tau = self.plan.relaxation_time(self.state.mesh());
            step.time = step.tau;
        } else {
            let solved = match self.solve(last) {
                Ok(solved) if solved.outcome.ending == Ending::Cancelled => {
                    return Ok(Advance::Stopped(Stop::Cancelled));
                }
                Ok(solved) => solved,
                Err(failure) => return self.failed(mesh, failure, [last, step]),
            };
            step = self.with_solution(step, &solved);
            decision =
                self.progress.termination.after_step((step, &solved), &mut self.stepper, &mut self.state, &self.plan);
        }
        let end = self.act_on(decision, step)?;
        self.state.copy_to(mesh);
        if let Some(End::Singular(singularity)) = &end
            && let Some(step) = self.pass(mesh, singularity, step)
        {
            return Ok(self.report(step, self.plan.limit(step).map(End::Regular)));
        }
        Ok(self.report(step, end))
    }

    /// Replaces `mesh` by one beyond the singularity that has ended `step`, if the flow may split and that succeeds.
    fn pass(&mut self, mesh: &mut Mesh<D>, singularity: &Singularity<D>, step: Step) -> Option<Step> {
        self.plan.options.split.then_some(())?;
        let place = singularity.place + self.state.submesh.origin;
        let (new, kind) =
            surgery::operate(mesh, (singularity.stop, place), &mut self.progress.remeshing, &self.plan.options)?;
        self.replace(mesh, new)?;
        self.progress.control.after_event(self.state.mesh(), &self.plan);
        self.progress.termination.after_event(self.state.mesh());
        let place = std::array::from_fn(|axis| place.get(axis).copied().unwrap_or(0.0));
        Some(Step { remeshed: true, event: kind.map(|kind| Event { kind, time: step.time, place }), ..step })
    }

    fn solve(&mut self, last: Step) -> Result<Solved, Failure<Fault>> {
        let Self { plan, start, state, progress, stepper, descent } = self;
        let Progress { control, rounding_stage: stage, termination, .. } = progress;
        control.sliding = termination.sliding(state, plan);
        if plan.stepping == Stepping::ToRest
            && let Some((solved, is_faceted)) =
                rounding::step((stage, descent), control, (stepper, state), (plan, start))
        {
            termination.is_faceted = is_faceted;
            return Ok(solved);
        }
        stepper.return_to(state);
        let ceiling = state.values.total;
        let solved = control.step(stepper, state, plan, last.time)?;
        stepper.adapt_terms(state, ceiling, matches!(plan.stepping, Stepping::Controlled(_) | Stepping::Fixed(_)));
        Ok(solved)
    }

    /// Fills in the results of the solve. On entry, `step.time` is still the time at the start of the step.
    fn with_solution(&self, step: Step, &Solved { tau, outcome, .. }: &Solved) -> Step {
        // With a fixed τ, index × τ avoids the rounding errors that a running sum accumulates.
        let is_regular = self.plan.stepping == Stepping::Fixed(tau) && step.time == (step.index - 1) as f64 * tau;
        let time = if is_regular { step.index as f64 * tau } else { step.time + tau };
        let time = self.plan.options.time.filter(|end| time >= end * (1.0 - 1e-12)).unwrap_or(time);
        // A run to rest truncates its solves on purpose, so only a stall counts as a failure to converge.
        let converged =
            if self.plan.kind() == RunKind::ToRest { !outcome.has_stalled() } else { outcome.has_converged() };
        Step { time, tau, iterations: outcome.iterations, converged, ..step }
    }

    /// Carries out a termination decision. Returns how the run ends, if `step` is its last.
    fn act_on(&mut self, decision: Decision<D>, step: Step) -> Result<Option<End<D>>> {
        let (Progress { termination, remeshing, .. }, options) = (&mut self.progress, &self.plan.options);
        match decision {
            Decision::Continue => (),
            Decision::Remesh => remeshing.request(),
            Decision::Defective(defect, _) if remeshing.request_to_cure(defect, self.state.mesh(), options) => {
                termination.reset_stall()
            }
            Decision::Defective(_, end) | Decision::End(end) => return Ok(Some(end)),
            Decision::Stuck(reached) => {
                return Err(Error::StepFailed { step: step.index, reason: volume::stuck(reached, options) });
            }
        }
        Ok(self.plan.limit(step).map(End::Regular))
    }

    /// Completes `step` with the energies and the errors.
    fn report(&self, step: Step, end: Option<End<D>>) -> Advance<D> {
        let (error, deflection) = (&self.progress.control.error, self.progress.termination.guard_deflection());
        let [step_error, time_error, guard_error] =
            if self.plan.kind() == RunKind::InTime { error.relative_to_motion(deflection) } else { [0.0; 3] };
        let step = self.with_energy(Step { step_error, time_error, guard_error, ..step });
        match end {
            None => Advance::Stepped(step, None),
            Some(End::Regular(stop)) => Advance::Stepped(step, Some(stop)),
            Some(End::Singular(singularity)) => {
                // At a singularity the error of the positions is unbounded, so report the error of its time instead.
                let time_left = singularity.time_left.filter(|_| self.plan.kind() == RunKind::InTime);
                let time_error = time_left.map_or(time_error, |left| (error.time_shift() + left) / step.time);
                let place = singularity.place + self.state.submesh.origin;
                Advance::Singular(Some(Step { time_error, ..step }), singularity.stop, place)
            }
        }
    }

    /// Handles the failure of the `step` after `last`: as a collapse if a part has nearly vanished, or with an error.
    fn failed(&mut self, mesh: &mut Mesh<D>, failure: Failure<Fault>, [last, step]: [Step; 2]) -> Result<Advance<D>> {
        let collapse = self.progress.termination.near_collapse(&self.state, &self.plan);
        if let Some(collapse) = collapse.filter(|_| failure != Failure::Linear(Breakdown::OutOfMemory)) {
            if let Some(step) = self.pass(mesh, &collapse, step) {
                return Ok(self.report(step, self.plan.limit(step).map(End::Regular)));
            }
            return Ok(Advance::Singular(None, collapse.stop, collapse.place + self.state.submesh.origin));
        }
        let vertex = self.stepper.largest_force_vertex();
        let reason = failure::of_step(failure, &self.state.submesh, vertex, &self.plan.options);
        Err(Error::StepFailed { step: last.index + 1, reason })
    }

    /// Returns whether the mesh was replaced.
    fn remesh_if_due(&mut self, mesh: &mut Mesh<D>) -> bool {
        let Progress { termination, remeshing, .. } = &mut self.progress;
        let remeshed = remeshing.if_due([mesh, &self.start], &self.plan.options, !termination.is_finishing());
        remeshed.and_then(|new| self.replace(mesh, new)).is_some()
    }

    /// Goes on with the `new` mesh. If the problem cannot be set up on it, this returns `None` and changes nothing.
    fn replace(&mut self, mesh: &mut Mesh<D>, new: Mesh<D>) -> Option<()> {
        let (stepper, state) = Stepper::new(Problem::new(&new, &self.plan).ok()??).ok()?;
        self.progress.control.error.remeshed();
        self.progress.termination.remeshed(self.state.mesh(), state.mesh());
        (self.stepper, self.state, self.start, *mesh) = (stepper, state, new.clone(), new);
        self.descent = None;
        Some(())
    }
}
