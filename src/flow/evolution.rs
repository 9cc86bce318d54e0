//! The loop of a flow: choose a length, solve the step, shorten it if that fails, and see whether the run is over.

use serde::{Deserialize, Serialize};

use super::control::StepControl;
use super::deflation::{self, Deflation};
use super::failure;
use super::iterator::{Advance, Driver, Flow, in_pool};
use super::options::FlowOptions;
use super::problem::Problem;
use super::regime::{Regime, can_hurry, has_saddles};
use super::remeshing::{self, Remeshing};
use super::resolution;
use super::roles::Roles;
use super::sharpening;
use super::state::{Move, State};
use super::step::Step;
use super::stepper::Stepper;
use super::stopping::StopTest;
use super::substrate;
use super::verdict::{Findings, Verdict};
use crate::compiled::compiled;
use crate::energy::fault::Fault;
use crate::error::{Error, Result};
use crate::linalg::breakdown::Breakdown;
use crate::mesh::Mesh;
use crate::solver::{Ending, Failure, Outcome};
use crate::stop::Stop;

const OUT_OF_MEMORY: Failure<Fault> = Failure::Linear(Breakdown::OutOfMemory);

/// All of it but the stepper is plain data.
pub(super) struct Evolution<const D: usize> {
    pub(super) options: FlowOptions<D>,
    /// The mesh from which the stepper's problem was made: the first one, or that of the last remeshing.
    pub(super) start: Mesh<D>,
    pub(super) state: State<D>,
    pub(super) course: Course,
    pub(super) stepper: Stepper<D>,
}

/// What the steps so far mean for those to come.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Course {
    regime: Regime,
    control: StepControl,
    stop_test: StopTest,
    remeshing: Remeshing,
    deflation: Deflation,
}

impl<const D: usize> Flow<D> {
    /// Prepares a flow from `mesh`.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a value or a combination that makes no sense, [`Error::StepFailed`] for a τ̃ that
    /// is too large for the mesh, and [`Error::InvalidMesh`] if its energy is not finite, or it does not rest on the
    /// substrate.
    pub fn new(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        type Prepare<const D: usize> = fn(&Mesh<D>, &FlowOptions<D>) -> Result<Flow<D>>;
        in_pool(|| compiled!(prepare as Prepare<D>)(mesh, options))
    }
}

fn prepare<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Flow<D>> {
    options.check()?;
    let (options, mut mesh) = (&options.with_implied_keep(), mesh.clone());
    substrate::place(&mut mesh, options)?;
    deflation::break_symmetry(&mut mesh, options)?;
    let mesh = if options.remesh { remeshing::initial(&mesh, options, !options.contact)? } else { mesh };
    let options = &FlowOptions { hurry: options.hurry && can_hurry(&mesh, options), ..options.with_gap_on(&mesh)? };
    let evolution = Evolution::new(&mesh, options)?;
    let input = Step { converged: true, remeshed: options.remesh, ..Step::default() };
    let (first, stop) = match &evolution {
        Some(evolution) => (evolution.with_energy(input), (options.steps == Some(0)).then_some(Stop::Steps)),
        None => (input, Some(Stop::NothingFree)),
    };
    Ok(Flow::driven_by(evolution, mesh, first, stop))
}

/// The `mesh` after one step of length `tau`, however far the solver gets, with roles that need not follow from the
/// options.
pub(crate) fn single_step<const D: usize>(
    mesh: &Mesh<D>,
    options: &FlowOptions<D>,
    roles: Roles<D>,
    tau: f64,
) -> Result<(Mesh<D>, Outcome<Fault>)> {
    let options = &FlowOptions { tau: Some(tau), ..options.clone() };
    let Some(problem) = Problem::with_chosen_terms(mesh, options, roles, &|terms| terms) else {
        return Ok((mesh.clone(), Outcome { iterations: 0, ending: Ending::Converged }));
    };
    let (mut stepper, mut state) = Stepper::new(problem)?;
    let outcome = stepper.solve(&state, tau);
    drop((stepper.objective, stepper.minimiser));
    let mut moved = mesh.clone();
    state.move_to(&stepper.point.x, &mut moved);
    Ok((moved, outcome))
}

/// It is dropped with its last step, because the solver's memory is wanted for writing the result.
impl<const D: usize> Driver<D> for Option<Evolution<D>> {
    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance> {
        let advance = self.as_mut().map_or(Ok(Advance::Stopped(Stop::NothingFree)), |this| this.advance(mesh, last));
        self.take_if(|_| !matches!(advance, Ok(Advance::Stepped(_, None))));
        advance
    }
}

impl<const D: usize> Evolution<D> {
    /// Returns `None` if no vertex can move.
    pub(super) fn new(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Option<Self>> {
        let Some(problem) = Problem::new(mesh, options)? else { return Ok(None) };
        let is_bending_alone = problem.objective.energy().is_bending_alone();
        let (stepper, state) = Stepper::new(problem)?;
        let regime = Regime::new(state.mesh(), options, is_bending_alone, has_saddles(mesh, options));
        let (control, stop_test) = (StepControl::new(state.mesh(), options), StopTest::new(&state, options, &regime));
        let course =
            Course { regime, control, stop_test, remeshing: Remeshing::default(), deflation: Deflation::default() };
        Ok(Some(Self { options: options.clone(), start: mesh.clone(), state, course, stepper }))
    }

    fn with_energy(&self, step: Step) -> Step {
        let state = &self.state;
        Step { energy: state.values.total, willmore: state.values.willmore, inner_tau: state.inner_tau(), ..step }
    }

    pub(super) fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance> {
        let remeshed = self.options.remesh && last.index > 0 && self.remesh_if_due(mesh, last.time);
        let (ahead, head_start) = self.sharpen(mesh, last).unzip();
        self.stepper.refresh(&self.state);
        self.deflate(mesh, last)?;
        let (index, ceiling) = (last.index + 1, self.state.values.total);
        let (solved, outcome) = match self.solve(last) {
            Ok((_, Outcome { ending: Ending::Cancelled, .. })) => return Ok(Advance::Stopped(Stop::Cancelled)),
            Ok(solved) => solved,
            Err(failure) if failure != OUT_OF_MEMORY && self.course.regime.has_nearly_collapsed() => {
                return Ok(Advance::Stopped(Stop::Collapsed));
            }
            Err(failure) => {
                let vertex = self.stepper.least_balanced_vertex();
                let reason = failure::of_step(failure, &self.state.part, vertex, &self.options);
                return Err(Error::StepFailed { step: index, reason });
            }
        };
        let tau = solved.tau;
        ahead.into_iter().for_each(|ahead| *mesh = ahead);
        self.stepper.commit(&mut self.state, solved, mesh);
        let reached = self.state.values.total;
        self.stepper.adapt_guard(&mut self.state, ceiling);
        self.course.stop_test.allow_for_guard(&self.state, reached);
        self.stepper.adapt_inner_step(&mut self.state, ceiling, self.options.follows_time());
        self.stepper.adapt_contact(&mut self.state, ceiling);

        // A product does not collect rounding errors as a sum does.
        let time = if self.options.tau == Some(tau) { index as f64 * tau } else { last.time + tau };
        if !outcome.has_stalled() {
            self.course.control.grow(time, &self.options);
        }
        let (iterations, converged) = (head_start.unwrap_or(0) + outcome.iterations, outcome.has_converged());
        let [step_error, time_error] = self.course.control.error.shares();
        let step = self.with_energy(Step {
            index,
            time,
            tau,
            iterations,
            converged,
            remeshed,
            step_error,
            time_error,
            ..last
        });
        let stop = self.judge(step);
        let time = self.options.time.filter(|_| stop == Some(Stop::Time)).unwrap_or(time);
        Ok(Advance::Stepped(Step { time, ..step }, stop))
    }

    /// Gives the first step of a hurry its head start, in a copy of the `mesh`. Also returns the iterations of that.
    fn sharpen(&mut self, mesh: &Mesh<D>, last: Step) -> Option<(Mesh<D>, usize)> {
        let Self { options, state, course: Course { regime, control, .. }, stepper, .. } = self;
        (last.index == 0 && control.hurries)
            .then(|| sharpening::approach(stepper, (state, mesh), (control, regime), options))?
    }

    /// Takes a vesicle a little toward its reduced volume, unless it is there.
    fn deflate(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<()> {
        let Self { options, state, course: Course { regime, control, stop_test, deflation, .. }, stepper, .. } = self;
        let Some(reached) = deflation::furthest(&state.targets, options) else { return Ok(()) };
        control.slow_down(options, regime);
        let tau = control.next_tau(state.mesh(), options, regime, last.time);
        let targets = deflation::next(&state.targets, options, [last.time, tau], regime.relaxation_time(options));
        if !deflation.goes_on(stepper.push(state, &targets, options, mesh)) {
            let cure = if options.remesh { "a finer mesh" } else { "a finer mesh, or remeshing," };
            let reason = format!("the reduced volume is stuck at {reached:.4}; {cure} may get it further");
            return Err(Error::StepFailed { step: last.index + 1, reason });
        }
        stop_test.restart(last.time, state, options, regime);
        stop_test.forget_record();
        Ok(())
    }

    /// Solves the step after `last`. An adaptive step may stall once it has made progress.
    fn solve(&mut self, last: Step) -> Result<(Move<D>, Outcome<Fault>), Failure<Fault>> {
        let Self { options, state, course: Course { regime, control, .. }, stepper, .. } = self;
        let is_adaptive = options.tau.is_none();
        loop {
            let tau = control.next_tau(state.mesh(), options, regime, last.time);
            let outcome = stepper.solve(state, tau);
            match outcome.ending {
                Ending::Stalled(OUT_OF_MEMORY) => return Err(OUT_OF_MEMORY),
                Ending::Stalled(failure) if outcome.iterations == 0 || !is_adaptive => {
                    if !(is_adaptive && control.back_off(last.energy)) {
                        stepper.undo(state);
                        return Err(failure);
                    }
                }
                ending => {
                    let solved = stepper.solved_move(state, tau);
                    let error = control.error.after(state.last_move.as_ref(), &solved, &stepper.mass_growth());
                    if ending == Ending::Cancelled || !control.rejects(&error, [last.time + tau, tau], options) {
                        control.error = error;
                        return Ok((solved, outcome));
                    }
                }
            }
            stepper.undo(state);
        }
    }

    /// Whether the run ends with `step`.
    fn judge(&mut self, step: Step) -> Option<Stop> {
        let Self { options, state, course: Course { regime, control, stop_test, remeshing, .. }, stepper, .. } = self;
        let is_slow = match stop_test.judge(step, state, options, regime) {
            Some(Stop::Steady) if control.calm_down(state.mesh(), options) => return None,
            Some(Stop::Steady) => true,
            None => false,
            other => return other,
        };
        if deflation::furthest(&state.targets, options).is_some() {
            return None;
        }
        let defect = is_slow.then(|| resolution::defect(state, stepper.objective.free(), options)).flatten();
        let findings = Findings {
            is_slow,
            is_falling: stop_test.is_falling(options),
            is_stagnant: stop_test.is_stagnant(regime),
            is_uncertain: regime.has_saddles || !step.converged,
            has_remeshed_in_vain: step.remeshed && !stop_test.has_just_progressed(),
            defect,
            remeshes: options.remesh && !remeshing.is_over,
            can_mend: defect.is_some_and(|defect| remeshing.can_mend(defect, state.mesh(), options)),
            can_settle: stepper.can_settle(options),
        };
        match findings.verdict() {
            Verdict::Stop(stop) => return Some(stop),
            Verdict::GoOn => (),
            Verdict::Settle => {
                stepper.settle(state);
                remeshing.is_over = true;
            }
            Verdict::LastMesh => remeshing.request_last(),
            Verdict::Mend(defect) => {
                remeshing.request(defect);
                stop_test.forget_record();
            }
        }
        None
    }

    /// Returns whether it did remesh.
    fn remesh_if_due(&mut self, mesh: &mut Mesh<D>, time: f64) -> bool {
        let Some(remeshed) = self.course.remeshing.if_due(mesh, &self.options) else { return false };
        // If the new mesh cannot be flowed, the old one still can.
        let Ok(Some(mut problem)) = Problem::new(&remeshed, &self.options) else { return false };
        problem.start.is_settling = self.course.remeshing.is_over && self.stepper.can_settle(&self.options);
        let Ok(started) = Stepper::new(problem) else { return false };
        ((self.stepper, self.state), self.start, *mesh) = (started, remeshed.clone(), remeshed);
        self.course.regime.remeshed(self.state.mesh());
        self.course.stop_test.restart(time, &self.state, &self.options, &self.course.regime);
        true
    }
}
