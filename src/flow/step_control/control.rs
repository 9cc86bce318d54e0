//! Takes one step of a run: chooses its length, solves it, and retries with a shorter one if it fails or is inaccurate.

use serde::{Deserialize, Serialize};

use super::bdf2;
use super::time_error::{self, TimeError};
use crate::flow::continuation::volume;
use crate::flow::options::FlowOptions;
use crate::flow::setup::plan::{MAX_ATTEMPTS, Plan, Stepping, largest_relative_move, part_radii};
use crate::flow::state::{Move, State};
use crate::flow::stepper::{StepSpec, Stepper};
use crate::linalg::breakdown::Breakdown;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::scheme::fault::Fault;
use crate::solver::{Ending, Failure, Outcome};

/// The first step, relative to the time scale of a mean edge. A longer one fails more often on rough meshes.
const FIRST_STEP: f64 = 0.1;
/// The factor by which a step shrinks after a failure, and grows where its error is not controlled.
const GROWTH: f64 = 4.0;
/// The smallest and the largest trust radius of a run to rest, relative to each part's radius. Between those limits it
/// is 0.2 times the length of the path so far, so that no frame of an animation covers much of the whole motion.
pub(crate) const TRUST_RADII: [f64; 2] = [0.03, 0.2];
/// A step aims at a local error of this factor × tolerance^(3/2) × the expected total motion. For an exponential decay,
/// the factor 2 leaves a global error of about half the tolerance.
const LOCAL_ERROR: f64 = 2.0;
/// The error that the solver may leave in a step, in units of tolerance^(3/2) × the motion so far.
const SOLVER_ERROR: f64 = 0.3;
/// Error control never shortens a step below this fraction of the elapsed time. Otherwise a discontinuous velocity
/// would drive τ to zero.
const LEAST_SHARE: f64 = 1e-5;
/// The error estimate is a mean, and misses a closing neck. So no vertex's area may change by more than this in a step.
const MAX_STRAIN: f64 = 0.25;
/// A run to a given time takes at least this many adaptive steps, so that its frames show the motion.
const STEPS_TO_TIME: f64 = 50.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StepControl {
    /// The length that the next adaptive step should have.
    tau: f64,
    /// In a run to rest, the sum over all steps of the largest vertex displacement, relative to its part's radius.
    path: f64,
    /// How the vertices of a run to rest may slide in the next step.
    #[serde(skip)]
    pub(crate) sliding: Sliding,
    pub(crate) error: TimeError,
}

/// Whether the vertices may move tangentially, within the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sliding {
    /// The vertices move only along their normals.
    None,
    /// The vertices may slide, but the solver stops once the objective decreases by no more than this amount.
    ForGainsAbove(f64),
}

impl Default for Sliding {
    fn default() -> Self {
        Self::ForGainsAbove(0.0)
    }
}

/// A step that was taken.
pub(crate) struct Solved {
    pub(crate) tau: f64,
    pub(crate) outcome: Outcome<Fault>,
    /// The number of earlier attempts at this step on which the solver stalled.
    pub(crate) failures: usize,
    /// Whether the step lasted a whole relaxation time without reaching the trust radius.
    pub(crate) is_full: bool,
    /// Whether the volume continuation achieved less than its increment for this step.
    pub(crate) volume_lags: bool,
    /// In a run in time, the lumped masses before and after the step.
    pub(crate) masses: Option<[Vec<f64>; 2]>,
}

/// The length below which error control does not shorten the step from `time`.
fn shortest_step<const D: usize>(mesh: &Mesh<D>, plan: &Plan<D>, time: f64) -> f64 {
    // However late a neck closes, it does so on the time scale of the mesh.
    let at_events = plan.seeks_events().then(|| LEAST_SHARE.sqrt() * plan.options.time_scale(mesh.resolution()));
    at_events.into_iter().fold(LEAST_SHARE * time, f64::min)
}

impl StepControl {
    pub(crate) fn new<const D: usize>(mesh: &Mesh<D>, plan: &Plan<D>) -> Self {
        let tau = FIRST_STEP * plan.options.time_scale(mesh.mean_edge_length());
        let tau = match plan.stepping {
            // The error can be estimated only from the second step on, so the first is made very short.
            Stepping::Controlled(tolerance) => tolerance * plan.options.time.unwrap_or(tau).min(tau),
            // Start at the time scale of the sharpest bend, since nothing changes faster.
            Stepping::ToRest => {
                let sharpest = mesh.hinge_cosines().into_iter().fold(1.0, f64::min).max(0.0).acos();
                tau * plan.options.time_scale(sharpest.clamp(f64::EPSILON, 1.0).recip()) / plan.options.time_scale(1.0)
            }
            Stepping::Fixed(_) | Stepping::Growing => tau,
        };
        Self::continuing(tau, TimeError::default())
    }

    /// The control of a run whose next step should have the length `tau`.
    pub(crate) fn continuing(tau: f64, error: TimeError) -> Self {
        Self { tau, path: 0.0, sliding: Sliding::default(), error }
    }

    /// Starts again with short steps, since the ends of a cut move quickly.
    pub(crate) fn after_event<const D: usize>(&mut self, mesh: &Mesh<D>, plan: &Plan<D>) {
        self.tau = self.tau.min(FIRST_STEP * plan.options.time_scale(mesh.resolution()));
    }

    /// Advances `state` by one step from `time`. If the step fails or is cancelled, `state` is unchanged.
    pub(crate) fn step<const D: usize>(
        &mut self,
        stepper: &mut Stepper<D>,
        state: &mut State<D>,
        plan: &Plan<D>,
        time: f64,
    ) -> Result<Solved, Failure<Fault>> {
        let (start, radii) = (state.mesh().points.clone(), part_radii(state.mesh()));
        let relaxation = plan.relaxation_time(state.mesh());
        let masses = (plan.stepping != Stepping::ToRest).then(|| stepper.masses());
        let before_retarget = volume::furthest_reduced_volume(&state.targets, &plan.options).map(|_| state.clone());
        let is_controlled = matches!(plan.stepping, Stepping::Controlled(_));
        let is_fixed = matches!(plan.stepping, Stepping::Fixed(_));
        let (mut failures, mut tries) = (0, 0);
        loop {
            let tau = self.next_tau(state, plan, time, relaxation);
            let volume_lags = !volume::advance(stepper, state, &plan.options, [time, tau], relaxation);
            let outcome = stepper.solve(state, self.spec(&start, state, plan, tau, &radii));
            let displacement = stepper.point.x.iter().zip(&start).map(|(x, start)| x - start).collect();
            let now = Move { tau, displacement };
            let is_full = tau >= relaxation && outcome.ending != Ending::AtTrustRadius;
            let may_overshoot = is_controlled && before_retarget.is_none() && !state.history.is_empty();
            tries += 1;
            let ended = match outcome.ending {
                Ending::Cancelled => Some(Ok(Solved { tau, outcome, failures, is_full, volume_lags, masses: None })),
                // With steps to rest or growing steps, a stalled solve is accepted if it has made some progress.
                Ending::Stalled(failure) if outcome.iterations == 0 || is_controlled || is_fixed => {
                    (self.tau, failures) = (tau / GROWTH, failures + 1);
                    let is_final =
                        is_fixed || tries >= MAX_ATTEMPTS || failure == Failure::Linear(Breakdown::OutOfMemory);
                    is_final.then_some(Err(failure))
                }
                // Such a step has no usable error estimate, and shortening it would only make that worse.
                _ if is_controlled && before_retarget.is_none() && stepper.is_lost_in_rounding(state) => {
                    stepper.commit(state);
                    state.history.clear();
                    self.tau = GROWTH * GROWTH * tau;
                    let masses = masses.map(|before| [before, stepper.masses()]);
                    return Ok(Solved { tau, outcome, failures, is_full, volume_lags, masses });
                }
                // BDF2 can raise E. Retry with the paper's step, which cannot.
                _ if may_overshoot && stepper.has_risen(state) => {
                    state.history.clear();
                    None
                }
                _ => {
                    let masses = masses.clone().map(|before| [before, stepper.masses()]);
                    let local = match (&masses, state.history.first()) {
                        _ if is_controlled => bdf2::local_error(&state.history, &now),
                        (Some([before, after]), Some(last)) => {
                            Some(time_error::euler_error(last, &now, [before, after]))
                        }
                        _ => None,
                    };
                    let least = shortest_step(state.mesh(), plan, time);
                    let is_accurate = self.adapt_tau(&now, local.as_deref(), outcome, plan, [time, relaxation, least]);
                    let watched = masses.as_ref().filter(|_| is_controlled && plan.seeks_events());
                    let is_gentle = watched.is_none_or(|masses| self.limit_strain(masses, tau, least));
                    if (is_accurate && is_gentle) || tries >= MAX_ATTEMPTS {
                        // The volume continuation does work on the surface, so E may rise.
                        if is_controlled && before_retarget.is_some() {
                            stepper.take_point(state)
                        } else {
                            stepper.commit(state)
                        }
                        if masses.is_some() {
                            self.error.add(&now, local.as_deref(), stepper, state, time + tau);
                        }
                        self.record_step(now, state, plan, &radii);
                        return Ok(Solved { tau, outcome, failures, is_full, volume_lags, masses });
                    }
                    None
                }
            };
            if let Some(before) = &before_retarget {
                *state = State { history: std::mem::take(&mut state.history), ..before.clone() };
            }
            stepper.return_to(state);
            if let Some(ended) = ended {
                return ended;
            }
        }
    }

    /// The length of the step from `time`.
    fn next_tau<const D: usize>(&mut self, state: &State<D>, plan: &Plan<D>, time: f64, relaxation: f64) -> f64 {
        let options = &plan.options;
        let left = options.time.map_or(f64::INFINITY, |end| end - time);
        let longest = match plan.stepping {
            Stepping::Fixed(tau) => return if left < tau * (1.0 - 1e-9) { left } else { tau },
            Stepping::Controlled(_) => options.time.map_or(f64::INFINITY, |end| end / STEPS_TO_TIME),
            Stepping::ToRest | Stepping::Growing => relaxation,
        };
        self.tau = self.tau.min(longest).min(volume::longest_step(&state.targets, options, relaxation));
        let tau = match (plan.stepping, state.history.first()) {
            // BDF2 is stable for ratios up to 1 + √2.
            (Stepping::Controlled(_), Some(last)) => self.tau.min(2.0 * last.tau),
            // Without a history the step is only of first order, so it must be shorter.
            (Stepping::Controlled(_), None) => self.tau / GROWTH,
            _ => self.tau,
        };
        // Split the remaining time evenly between the last two steps, so that neither is tiny.
        if left <= tau { left } else { tau.min(left / 2.0) }
    }

    /// How far the vertices of parts with these `radii` may move in the next step to rest.
    pub(crate) fn trust_radii(&self, radii: &[f64]) -> Vec<f64> {
        let share = (TRUST_RADII[1] * self.path).clamp(TRUST_RADII[0], TRUST_RADII[1]);
        radii.iter().map(|radius| share * radius).collect()
    }

    /// Adds a step to rest, which has moved the vertices of `mesh` by `displacement`, to the path.
    pub(crate) fn extend_path<const D: usize>(&mut self, mesh: &Mesh<D>, displacement: &[Vector<D>], radii: &[f64]) {
        self.path += largest_relative_move(mesh, displacement, radii);
    }

    fn spec<const D: usize>(
        &self,
        start: &[Vector<D>],
        state: &State<D>,
        plan: &Plan<D>,
        tau: f64,
        radii: &[f64],
    ) -> StepSpec<D> {
        let plain = StepSpec { tau, ..StepSpec::default() };
        match plan.stepping {
            Stepping::ToRest => {
                let trust_radii = Some(self.trust_radii(radii));
                match self.sliding {
                    Sliding::None => StepSpec { trust_radii, along_normals: Some(plan.symmetries()), ..plain },
                    Sliding::ForGainsAbove(negligible) => StepSpec { trust_radii, negligible, ..plain },
                }
            }
            Stepping::Controlled(tolerance) => {
                let is_automatic = plan.options.tolerance.is_none();
                let slack = f64::from(is_automatic) * SOLVER_ERROR * tolerance.powf(1.5) * self.error.motion();
                StepSpec { slack, ..bdf2::spec(start, &state.history, tau) }
            }
            Stepping::Fixed(_) | Stepping::Growing => {
                let repeated = |last: &Move<D>| start.iter().zip(&last.displacement).map(|(x, d)| x + d).collect();
                StepSpec { prediction: state.history.first().filter(|last| last.tau == tau).map(repeated), ..plain }
            }
        }
    }

    /// Chooses the length of the next attempt or step. Returns whether the step `now` from `time` is accurate enough.
    fn adapt_tau<const D: usize>(
        &mut self,
        now: &Move<D>,
        local_error: Option<&[Vector<D>]>,
        outcome: Outcome<Fault>,
        plan: &Plan<D>,
        [time, relaxation, least]: [f64; 3],
    ) -> bool {
        let Stepping::Controlled(tolerance) = plan.stepping else {
            self.tau *= match outcome.ending {
                Ending::Stalled(_) => 1.0,
                Ending::AtTrustRadius => GROWTH.sqrt(),
                // Fast growth is safe, because the trust region limits a step that turns out too long.
                _ if plan.stepping == Stepping::ToRest => GROWTH * GROWTH,
                _ => GROWTH,
            };
            return true;
        };
        let Some(error) = local_error.map(time_error::rms).filter(|&error| error > 0.0) else {
            self.tau = self.tau.max(2.0 * now.tau);
            return true;
        };
        let left = plan.options.time.map_or(relaxation, |end| (end - time - now.tau).min(relaxation));
        let allowed = LOCAL_ERROR * tolerance.powf(1.5) * self.error.expected_motion(now, left);
        self.tau = (now.tau * (allowed / error).cbrt().max(GROWTH.recip())).max(least);
        // A step is rejected only if it was far too long, since each attempt costs as much as a step.
        error <= GROWTH * allowed || now.tau <= least
    }

    /// Shortens the next step by the change of the masses in one of length `tau`. Returns whether that was gentle enough.
    fn limit_strain(&mut self, [before, after]: &[Vec<f64>; 2], tau: f64, least: f64) -> bool {
        let strain = before.iter().zip(after).map(|(before, after)| (after / before).ln().abs()).fold(0.0, f64::max);
        self.tau = self.tau.min((tau * MAX_STRAIN / strain).max(least));
        strain <= 2.0 * MAX_STRAIN || tau <= least
    }

    /// Records the accepted step `now`, which has led to `state`. `radii` are the radii of the parts before the step.
    fn record_step<const D: usize>(&mut self, now: Move<D>, state: &mut State<D>, plan: &Plan<D>, radii: &[f64]) {
        if plan.stepping == Stepping::ToRest {
            return self.extend_path(state.mesh(), &now.displacement, radii);
        }
        let area_ratio = |(now, then): (f64, &f64)| (now / then).powi(D as i32 - 1);
        let growths = part_radii(state.mesh()).into_iter().zip(radii).map(area_ratio);
        let loss = growths.fold(0.0, |loss: f64, growth| loss.max(growth.recip() - 1.0));
        // The error estimate is a mean over all vertices, so it misses a small part that is about to vanish. If a part
        // loses the fraction q of its area in each step, the relative error of its collapse time is q²/4.
        let tolerance = plan.options.time_tolerance.unwrap_or(FlowOptions::<D>::TIME_TOLERANCE);
        self.tau = self.tau.min(now.tau * tolerance.sqrt() / loss);
        state.history.truncate(usize::from(matches!(plan.stepping, Stepping::Controlled(_))));
        state.history.insert(0, now);
    }
}
