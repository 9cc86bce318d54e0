//! When a run is over, and why.

use serde::{Deserialize, Serialize};

use super::choices::{Energy, Keep};
use super::options::FlowOptions;
use super::regime::{Fate, Regime, steady_rate};
use super::state::State;
use super::step::Step;
use crate::stop::Stop;

/// The most steps of a run that is left to find its own end: far more than settling takes, yet not for ever.
const MAX_OPEN_STEPS: usize = 100_000;
/// A run with a tolerance in time goes on through steady state, unless more relaxation times than this are left.
const MAX_EXACT_TIME: f64 = 100.0;
/// A shrinking surface is stuck when it loses less than this share of the area that it should. A larger share would end
/// runs that only slow down.
const STUCK: f64 = 0.05;
/// Progress is judged over at least this share of a relaxation time. Over less, a pause would pass for rest.
const LEAST_INTERVAL: f64 = 0.5;
/// An energy that tends to zero is measured against this share of its first value. A smaller one runs on for digits.
const ENERGY_FLOOR: f64 = 1e-4;
/// Up to these rates, for curves and for surfaces, a fall may be the drift of vertices. Higher ones would cut slow
/// changes of shape short; lower ones let the triangles decay.
const DRIFT_RATES: [f64; 2] = [1e-5, 5e-3];
/// It is drift if it keeps this share of its last rate. A lower share would take relaxation for drift.
const DRIFT_PERSISTENCE: f64 = 0.75;
/// Nor is it at rest if w is above that of the Wulff shape by this share, and would get there in so many relaxation times.
/// The facets of a nearly sharp crystal find their places that slowly.
const APPROACH: (f64, f64) = (2e-3, 20.0);
/// A flow is stagnant if E has not fallen by this share below its record …
const PROGRESS: f64 = 5e-3;
/// … for so many relaxation times; the second applies where there are saddles. A symmetric start takes about ten to
/// leave one.
const PATIENCE: [f64; 2] = [3.0, 14.0];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StopTest {
    /// The time and energy against which progress is judged. They belong to the present mesh.
    mark: (f64, f64),
    initial_energy: f64,
    /// The relative fall of the energy in the last relaxation time.
    rate: f64,
    /// The energy on any mesh when it last made progress, and the relaxation times since.
    record: (f64, f64),
}

/// The energy, made independent of size where the size never settles.
fn shape_energy<const D: usize>(state: &State<D>, options: &FlowOptions<D>, regime: &Regime) -> f64 {
    match regime.fate {
        Fate::Expands => state.values.willmore * options.anisotropy.area(state.mesh()),
        Fate::Settles | Fate::Shrinks => state.values.total,
    }
}

impl StopTest {
    pub(super) fn new<const D: usize>(state: &State<D>, options: &FlowOptions<D>, regime: &Regime) -> Self {
        let energy = shape_energy(state, options, regime);
        Self { mark: (0.0, energy), initial_energy: energy, rate: f64::INFINITY, record: (energy, 0.0) }
    }

    /// Starts afresh at `time`, because energies on different meshes cannot be compared.
    pub(super) fn restart<const D: usize>(
        &mut self,
        time: f64,
        state: &State<D>,
        options: &FlowOptions<D>,
        regime: &Regime,
    ) {
        (self.mark, self.rate) = ((time, shape_energy(state, options, regime)), f64::INFINITY);
    }

    /// A step has `reached` an energy, and the guard has then followed the size of the mesh. On a surface that shrinks
    /// against held triangles, that can undo all of the step's gain, which must not pass for rest.
    pub(super) fn allow_for_guard<const D: usize>(&mut self, state: &State<D>, reached: f64) {
        if D == 3 {
            self.mark.1 += (state.values.total - reached).max(0.0);
        }
    }

    pub(super) fn is_falling<const D: usize>(&self, options: &FlowOptions<D>) -> bool {
        self.rate > steady_rate(options)
    }

    /// This compares energies across remeshings, and so never counts as being steady.
    pub(super) fn is_stagnant(&self, regime: &Regime) -> bool {
        self.record.1 >= PATIENCE[usize::from(regime.has_saddles)]
    }

    pub(super) fn has_just_progressed(&self) -> bool {
        self.record.1 == 0.0
    }

    pub(super) fn forget_record(&mut self) {
        self.record = (f64::INFINITY, 0.0);
    }

    /// Whether the run ends with `step`, which has led to `state`. If it may go on, the `regime` takes note.
    pub(super) fn judge<const D: usize>(
        &mut self,
        step: Step,
        state: &State<D>,
        options: &FlowOptions<D>,
        regime: &mut Regime,
    ) -> Option<Stop> {
        if options.steps == Some(step.index) {
            return Some(Stop::Steps);
        }
        if options.time.is_some_and(|end| step.time >= end * (1.0 - 1e-12)) {
            return Some(Stop::Time);
        }
        let lost_area = regime.moved(state.mesh());
        if regime.has_collapsed() {
            return Some(Stop::Collapsed);
        }
        let (bounded, expands) = (options.steps.is_some() || options.time.is_some(), regime.fate == Fate::Expands);
        if !bounded && step.index >= MAX_OPEN_STEPS {
            return Some(Stop::Steps);
        }
        // λ shrinks any closed surface by dA/dt = −2λw, until the guard or the inner step holds up what is left.
        if regime.fate == Fate::Shrinks {
            let due = 2.0 * options.lambda * step.willmore * step.tau / options.anisotropy.mean();
            match (lost_area < STUCK * due, regime.is_speck()) {
                (true, true) => return Some(Stop::Collapsed),
                (true, false) => (),
                (false, _) => return None,
            }
        }
        let is_exact = |end: f64| end - step.time < MAX_EXACT_TIME * regime.relaxation_time(options);
        let must_arrive = options.time_tolerance.is_some() && options.time.is_some_and(is_exact);
        if bounded && (options.tau.is_some() || expands || must_arrive) {
            return None;
        }
        // A sphere that wants to curve inward has the energy 2π(2 − cR)², which levels off only at R = 0.
        let implodes = regime.fate == Fate::Shrinks
            || options.energy == Energy::Area
            || (options.substrate.is_some() && options.keep == Keep::Nothing)
            || (D == 3 && options.spontaneous_curvature < 0.0);
        self.is_steady(step.time, state, options, regime).then_some(match () {
            () if expands => Stop::SelfSimilar,
            () if implodes && regime.has_nearly_collapsed_closed(state.mesh()) => Stop::Collapsed,
            () => Stop::Steady,
        })
    }

    /// Whether the energy falls so slowly that the shape has settled. Beyond this point only the vertices drift.
    fn is_steady<const D: usize>(
        &mut self,
        time: f64,
        state: &State<D>,
        options: &FlowOptions<D>,
        regime: &Regime,
    ) -> bool {
        let elapsed = (time - self.mark.0) / regime.relaxation_time(options);
        if elapsed < LEAST_INTERVAL {
            return false;
        }
        let energy = shape_energy(state, options, regime);
        let gain = std::mem::replace(&mut self.mark, (time, energy)).1 - energy;
        // λA may be large, and yet have little to lose.
        let variable = if options.lambda > 0.0 { state.values.willmore } else { energy };
        let size = variable.abs().max(ENERGY_FLOOR * self.initial_energy.abs());
        let before = std::mem::replace(&mut self.rate, gain / (elapsed * size + 1e-20));
        let has_progressed = energy < self.record.0 - PROGRESS * size;
        self.record = if has_progressed { (energy, 0.0) } else { (self.record.0, self.record.1 + elapsed) };
        // Relaxation slows down from step to step. Drift does not.
        let drifts = options.energy == Energy::Willmore
            && !state.is_settling
            && self.rate <= DRIFT_RATES[D - 2]
            && self.rate > DRIFT_PERSISTENCE * before;
        // On so stiff a problem, the solver may gain nothing in one step and go on in the next.
        let pace = self.rate.max(before).min(DRIFT_RATES[1]);
        (drifts || !self.is_falling(options)) && !approaches_wulff_shape(state, options, pace)
    }
}

fn approaches_wulff_shape<const D: usize>(state: &State<D>, options: &FlowOptions<D>, rate: f64) -> bool {
    let least = || 6.0 * options.anisotropy.wulff_volume() * state.mesh().components() as f64;
    let is_crystal = D == 3 && options.energy == Energy::Willmore && !options.anisotropy.is_isotropic();
    is_crystal && (APPROACH.0..APPROACH.1 * rate).contains(&(state.values.willmore / least() - 1.0))
}
