//! Decides after each step whether the run continues, remeshes or ends.

use serde::{Deserialize, Serialize};

use super::mesh_check::{self, Defect};
use super::singularity::{self, Deflection, InitialRadii, Singularity};
use super::stall::Stall;
use super::steady_state::{self, Equilibrium, energy_scale};
use crate::flow::choices::{Energy, RunKind};
use crate::flow::continuation::volume;
use crate::flow::setup::plan::{Asymptotics, Plan, SMALL_GAIN, Stepping, part_radii};
use crate::flow::state::State;
use crate::flow::step::Step;
use crate::flow::step_control::{Sliding, Solved};
use crate::flow::stepper::Stepper;
use crate::mesh::Mesh;
use crate::stop::Stop;

/// With an explicit time tolerance, a run at rest continues if its end is within this many relaxation times.
const MAX_TIME_AT_REST: f64 = 100.0;

pub(crate) enum End<const D: usize> {
    Regular(Stop),
    Singular(Singularity<D>),
}

pub(crate) enum Decision<const D: usize> {
    Continue,
    /// Continue on a new mesh, if remeshing is allowed.
    Remesh,
    /// The mesh has this defect. The run remeshes if it may, and otherwise ends in the given way.
    Defective(Defect, End<D>),
    End(End<D>),
    /// The reduced volume cannot get beyond this value.
    Stuck(f64),
}

/// The history that the termination decisions depend on.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Termination {
    initial_radii: InitialRadii,
    /// The time of the last steady-state test after a step, or 0.
    tested_at: f64,
    /// Whether the input was nearly at rest, or a surface has been tested for rest after a step.
    is_near_rest: bool,
    /// The time integral of the square root of the guard's energy, since the last remeshing.
    guard_impulse: f64,
    /// The largest root mean square by which the guard has displaced the surface.
    guard_deflection: f64,
    stall: Stall,
    /// Detects a stall of the volume continuation, as `stall` does for E.
    volume_stall: Stall,
    /// Whether a run to rest has stalled while sliding, or began almost at rest. It then finishes with normal motion
    /// only, and no longer remeshes for quality.
    is_finishing: bool,
    /// Whether the vertices have already been moved onto a crystal's edges.
    #[serde(default)]
    pub(crate) is_faceted: bool,
}

impl Termination {
    /// For a run whose parts had these radii at its start.
    pub(crate) fn new(initial_radii: Vec<f64>) -> Self {
        Self { initial_radii: InitialRadii(initial_radii), ..Self::default() }
    }

    /// Carries the history over a remeshing.
    pub(crate) fn remeshed<const D: usize>(&mut self, before: &Mesh<D>, after: &Mesh<D>) {
        self.initial_radii.remeshed(before, after);
        (self.guard_impulse, self.is_faceted) = (0.0, false);
    }

    /// Starts afresh on a mesh of another topology.
    pub(crate) fn after_event<const D: usize>(&mut self, mesh: &Mesh<D>) {
        *self =
            Self { tested_at: self.tested_at, guard_deflection: self.guard_deflection, ..Self::new(part_radii(mesh)) };
    }

    /// Resets the stall detection, for a new mesh that is meant to cure a defect.
    pub(crate) fn reset_stall(&mut self) {
        (self.stall, self.is_finishing) = (Stall::default(), false);
    }

    pub(crate) fn is_finishing(&self) -> bool {
        self.is_finishing
    }

    pub(crate) fn guard_deflection(&self) -> f64 {
        self.guard_deflection
    }

    /// How the vertices may slide in the next step of a run to rest.
    ///
    /// Sliding is needed while the guard is active on some triangles, and on a crystal until its vertices lie on
    /// its edges. It is also needed on a remeshed surface of genus above 1, whose small triangles must follow the
    /// handles as they move apart. Otherwise sliding only exploits the discretisation error, and on a surface it would
    /// never end.
    pub(crate) fn sliding<const D: usize>(&self, state: &State<D>, plan: &Plan<D>) -> Sliding {
        let (scale, is_crystal) = (energy_scale(state, plan), D == 3 && !plan.options.anisotropy.is_isotropic());
        let slight = 0.1 * SMALL_GAIN * scale;
        match (is_crystal && !self.is_faceted) || state.values.guard > slight {
            _ if self.is_finishing => Sliding::None,
            true => Sliding::ForGainsAbove(0.0),
            false if plan.options.remesh && state.mesh().genus() > Some(1) => Sliding::ForGainsAbove(slight),
            false if self.is_near_rest => Sliding::None,
            false => Sliding::ForGainsAbove(if D == 3 { SMALL_GAIN * scale } else { 0.0 }),
        }
    }

    /// A part that has nearly collapsed, which would explain why the run cannot continue.
    pub(crate) fn near_collapse<const D: usize>(&self, state: &State<D>, plan: &Plan<D>) -> Option<Singularity<D>> {
        self.initial_radii.collapse(state, plan, true)
    }

    /// The decision before the first step. An input at rest is left unchanged, unless a time or a step count was given.
    pub(crate) fn before_first_step<const D: usize>(
        &mut self,
        stepper: &mut Stepper<D>,
        state: &mut State<D>,
        plan: &Plan<D>,
    ) -> Decision<D> {
        let is_far =
            |reached: f64| plan.options.reduced_volume.is_some_and(|goal| (reached - goal).abs() > volume::MAX_CHANGE);
        let is_deflating = volume::furthest_reduced_volume(&state.targets, &plan.options).is_some_and(is_far);
        if !plan.is_open_ended() || plan.asymptotics == Asymptotics::Shrinks || is_deflating {
            return Decision::Continue;
        }
        let equilibrium = steady_state::test(stepper, state, plan);
        // An input that is almost at rest, such as an earlier result, needs no sliding. The guard's thresholds have
        // been reset, so sliding would only let the vertices drift further.
        if let Equilibrium::NotAtRest(decrement) = equilibrium {
            self.is_near_rest = decrement < 10.0 * SMALL_GAIN;
            self.is_finishing = plan.kind() == RunKind::ToRest && decrement < 100.0 * plan.options.rest_tolerance();
        }
        if may_rest(state, plan, false) { self.decide(equilibrium, stepper, state, plan) } else { Decision::Continue }
    }

    /// The decision after `step`, which has led to `state`. In a run to rest, this moves `state` off a saddle.
    pub(crate) fn after_step<const D: usize>(
        &mut self,
        (step, solved): (Step, &Solved),
        stepper: &mut Stepper<D>,
        state: &mut State<D>,
        plan: &Plan<D>,
    ) -> Decision<D> {
        if let Some(masses) = &solved.masses {
            let collapse = self.initial_radii.collapse(state, plan, false);
            // Under bending, a handle shrinks only with its whole part. So a pinch near a collapse is the collapse.
            let part_collapse = || self.near_collapse(state, plan).filter(|_| plan.options.energy != Energy::Area);
            let pinch = || {
                // After a remeshing or an event, rates of change say little about the time that a neck has left.
                if plan.seeks_events() {
                    let thin = singularity::thin_place(state, plan)?;
                    return Some(
                        singularity::collapse_at(&thin.place, (state, plan), (masses, step.tau)).unwrap_or(thin),
                    );
                }
                let neck = singularity::pinch(state, masses, [step.time, step.tau])?;
                Some(part_collapse().unwrap_or(neck))
            };
            if let Some(singularity) = collapse.or_else(pinch) {
                return Decision::End(End::Singular(singularity));
            }
            if let Some(decision) = self.check_guard(step, stepper, state, plan) {
                return decision;
            }
        }
        if let Some(reached) = volume::furthest_reduced_volume(&state.targets, &plan.options) {
            let distance = (reached - plan.options.reduced_volume.unwrap_or(reached)).abs();
            let is_stuck = self.volume_stall.update(usize::from(solved.volume_lags), distance, volume::MAX_CHANGE);
            return if is_stuck { Decision::Stuck(reached) } else { Decision::Continue };
        }
        let relaxation = plan.relaxation_time(state.mesh());
        let is_near_its_end = plan.options.time.is_some_and(|end| end - step.time < MAX_TIME_AT_REST * relaxation);
        let is_due = step.time - self.tested_at >= relaxation / 2.0;
        let (to_rest, is_long) = (plan.kind() == RunKind::ToRest, solved.tau >= relaxation / 2.0);
        let is_tested = if to_rest { solved.is_full || (self.is_near_rest && is_long) } else { is_due }
            && may_rest(state, plan, is_near_its_end);
        if is_tested {
            self.tested_at = step.time;
            self.is_near_rest |= D == 3;
            let is_guard_error_large =
                matches!(plan.stepping, Stepping::Controlled(_)) && step.guard_error > Step::GUARD_ERROR;
            match self.decide(steady_state::test(stepper, state, plan), stepper, state, plan) {
                Decision::Continue => (),
                // The shape is at rest, but the guard has altered the path too much for the result to be trusted.
                Decision::End(End::Regular(Stop::Steady | Stop::Saddle)) if is_guard_error_large => {
                    return Decision::End(End::Regular(Stop::Unresolved));
                }
                decision => return decision,
            }
        }
        // Failed tests count toward a stall, unless a step count or a nearby end time will end the run anyway.
        let is_waiting = match to_rest {
            true => is_long,
            false => is_tested && plan.options.steps.is_none() && !is_near_its_end,
        };
        let setbacks = solved.failures + usize::from(is_waiting || solved.outcome.has_stalled());
        if !self.stall.update(setbacks, state.values.total, energy_scale(state, plan)) {
            return Decision::Continue;
        }
        if to_rest && !self.is_finishing {
            (self.stall, self.is_finishing) = (Stall::default(), true);
            return Decision::Remesh;
        }
        match self.near_collapse(state, plan) {
            Some(collapse) => Decision::End(End::Singular(collapse)),
            None if is_waiting || to_rest => unresolved(Defect::Distorted, stepper, state, plan),
            None => Decision::Defective(Defect::Distorted, distorted_mesh(state, plan, stepper.largest_force_vertex())),
        }
    }

    /// Turns the result of the steady-state test into a decision. A shape at rest must also pass the mesh check.
    fn decide<const D: usize>(
        &mut self,
        equilibrium: Equilibrium<D>,
        stepper: &mut Stepper<D>,
        state: &mut State<D>,
        plan: &Plan<D>,
    ) -> Decision<D> {
        let stop = match equilibrium {
            Equilibrium::NotAtRest(_) => return Decision::Continue,
            // The search for a negative eigenvalue was cut short.
            _ if plan.options.cancel.is_cancelled() => return Decision::Continue,
            Equilibrium::Saddle(lower) if plan.kind() == RunKind::ToRest => {
                self.is_finishing = false;
                let has_left = steady_state::leave_saddle(stepper, state, *lower, plan);
                return if has_left { Decision::Continue } else { unresolved(Defect::Distorted, stepper, state, plan) };
            }
            Equilibrium::Saddle(_) => Stop::Saddle,
            Equilibrium::Minimum if plan.asymptotics == Asymptotics::Expands => {
                return Decision::End(End::Regular(Stop::SelfSimilar));
            }
            Equilibrium::Minimum => Stop::Steady,
        };
        match mesh_check::defect(state, &stepper.objective.domain().free, &plan.options) {
            Some(defect) => unresolved(defect, stepper, state, plan),
            None => Decision::End(End::Regular(stop)),
        }
    }

    /// In a run in time, decides what to do if the guard noticeably changes the motion of the surface.
    fn check_guard<const D: usize>(
        &mut self,
        step: Step,
        stepper: &mut Stepper<D>,
        state: &State<D>,
        plan: &Plan<D>,
    ) -> Option<Decision<D>> {
        // The guard's force is roughly proportional to the square root of its energy. Impulse / force is the time in
        // which the current force would have had the same effect as all forces so far.
        let force = Some(state.values.guard.sqrt()).filter(|&force| force > 0.0)?;
        self.guard_impulse += force * step.tau;
        let deflection = Deflection::of(stepper, state, plan, (self.guard_impulse / force).min(step.time));
        self.guard_deflection = self.guard_deflection.max(deflection.root_mean_square);
        if deflection.exceeds_local_edges && plan.options.remesh && !step.remeshed {
            return Some(Decision::Remesh);
        }
        if let Some(pinch) = deflection.pinch(state, plan, step.time) {
            return Some(Decision::End(End::Singular(pinch)));
        }
        // Only adaptive runs stop here. If a part has nearly collapsed, the collapse is reported as the cause.
        let lost = deflection.beyond_mean_edge.filter(|_| matches!(plan.stepping, Stepping::Controlled(_)))?;
        Some(Decision::End(
            self.near_collapse(state, plan).map_or_else(|| distorted_mesh(state, plan, lost), End::Singular),
        ))
    }
}

/// Whether a run would end at `state` if the shape were at rest.
fn may_rest<const D: usize>(state: &State<D>, plan: &Plan<D>, is_near_its_end: bool) -> bool {
    let must_arrive = matches!(plan.stepping, Stepping::Fixed(_))
        || plan.asymptotics == Asymptotics::Expands
        || (plan.options.time_tolerance.is_some() && is_near_its_end);
    !plan.loses_parts(state.mesh())
        && volume::furthest_reduced_volume(&state.targets, &plan.options).is_none()
        && (plan.is_open_ended() || !must_arrive)
}

/// The decision for a run that has halted on a mesh with this `defect`: a pinch, if the guard is holding a neck open.
fn unresolved<const D: usize>(
    defect: Defect,
    stepper: &mut Stepper<D>,
    state: &State<D>,
    plan: &Plan<D>,
) -> Decision<D> {
    let relaxation = plan.relaxation_time(state.mesh());
    match Deflection::of(stepper, state, plan, relaxation).pinch(state, plan, relaxation) {
        Some(pinch) => Decision::End(End::Singular(pinch)),
        None => Decision::Defective(defect, End::Regular(Stop::Unresolved)),
    }
}

/// Ends a run in time whose mesh has stopped following the flow at `vertex`. An open-ended run toward a steady state
/// ends as unresolved, like any other run that is limited by its mesh.
fn distorted_mesh<const D: usize>(state: &State<D>, plan: &Plan<D>, vertex: usize) -> End<D> {
    let has_failed = !plan.is_open_ended() || plan.asymptotics != Asymptotics::Settles;
    let stop = if has_failed { Stop::Distorted } else { Stop::Unresolved };
    End::Singular(Singularity { stop, place: state.mesh().points[vertex], time_left: None })
}
