//! The length of the next step, and when a run is over.

use super::Stop;
use super::options::{Energy, FlowOptions, Keep};
use super::stepper::Stepper;
use crate::mesh::measures::sphere_radius;
use crate::solver::{Ending, Outcome};

/// The factor by which an adaptive step grows after a success, and shrinks after a failure.
const GROWTH: f64 = 4.0;
/// A run to a given time takes at least this many adaptive steps.
const STEPS_TO_TIME: f64 = 50.0;
/// A part has shrunk to a point when its radius has fallen to this fraction.
const COLLAPSE: f64 = 0.01;
/// So many failed steps without any progress between them mean that the elements are jammed.
const MAX_SETBACKS: usize = 60;
/// The most steps of a run that is left to find its own end.
const MAX_OPEN_STEPS: usize = 100_000;

pub(super) struct Control {
    /// The adaptive step.
    tau: f64,
    /// The first step, from which a hopeless one is recognised.
    first_tau: f64,
    /// The radii of the connected parts, at the start and now.
    initial_radii: Vec<f64>,
    radii: Vec<f64>,
    /// The time and energy against which progress is judged.
    checkpoint: (f64, f64),
    initial_energy: f64,
    /// Whether the parts are closed curves that nothing holds back, which grow for ever.
    expands: bool,
    /// Whether a closed surface is drawn to a point by λ, however little its energy changes on the way.
    shrinks: bool,
    /// The relative fall of the energy in the last relaxation time.
    rate: f64,
    /// The energy after the last step.
    energy: f64,
    /// The failed steps since the energy was at this level.
    setbacks: (usize, f64),
}

/// The time in which the flow changes a shape of this radius by about its own size.
fn time_scale<const D: usize>(options: &FlowOptions<D>, radius: f64) -> f64 {
    (radius / options.anisotropy.mean()).powi(if options.energy == Energy::Area { 2 } else { 4 })
}

/// The relative fall of the energy in one relaxation time below which the shape has settled.
pub(super) fn steady_rate<const D: usize>(options: &FlowOptions<D>) -> f64 {
    match options.energy {
        _ if D == 2 => 1e-7,
        // The area is flatter around its minimum than the bending energy is.
        Energy::Area => 1e-5,
        Energy::Willmore if options.anisotropy.is_isotropic() => 2e-3,
        // A crystal's facets can shift against each other at very little cost.
        Energy::Willmore => 3e-4,
    }
}

fn radii<const D: usize>(stepper: &Stepper<D>) -> Vec<f64> {
    stepper.part.mesh.part_measures().iter().map(|part| sphere_radius::<D>(part.area)).collect()
}

impl Control {
    pub(super) fn new<const D: usize>(stepper: &Stepper<D>, options: &FlowOptions<D>) -> Self {
        let tau = 0.1 * time_scale(options, stepper.part.mesh.mean_edge_length());
        let loose = options.energy == Energy::Willmore
            && options.spontaneous_curvature == 0.0
            && options.keep == Keep::Nothing
            && options.region.is_none()
            && stepper.part.mesh.adjacency.closed.contains(&true);
        let (expands, shrinks) = (loose && D == 2 && options.lambda == 0.0, loose && D == 3 && options.lambda > 0.0);
        let radii = radii(stepper);
        let mut this = Self {
            tau,
            first_tau: tau,
            initial_radii: radii.clone(),
            radii,
            checkpoint: (0.0, 0.0),
            initial_energy: 0.0,
            expands,
            shrinks,
            rate: f64::INFINITY,
            energy: stepper.terms().total,
            setbacks: (0, f64::INFINITY),
        };
        this.initial_energy = this.shape_energy(stepper);
        this.checkpoint.1 = this.initial_energy;
        this
    }

    /// Carries on with a new mesh of the same shape.
    pub(super) fn remeshed<const D: usize>(&mut self, stepper: &Stepper<D>) {
        // The parts may be numbered anew, so each is matched with the one that is closest in size.
        let before = std::mem::replace(&mut self.radii, radii(stepper));
        let closest = |now: &f64| {
            before.iter().zip(&self.initial_radii).min_by(|a, b| (a.0 - now).abs().total_cmp(&(b.0 - now).abs()))
        };
        self.initial_radii = self.radii.iter().map(|now| closest(now).map_or(*now, |(_, initial)| *initial)).collect();
    }

    /// The energy, made independent of size where the size never settles.
    fn shape_energy<const D: usize>(&self, stepper: &Stepper<D>) -> f64 {
        let terms = stepper.terms();
        if self.expands { terms.willmore * terms.anisotropic_area } else { terms.total }
    }

    /// The time in which the slowest part relaxes.
    fn relaxation_time<const D: usize>(&self, options: &FlowOptions<D>) -> f64 {
        // A sphere's slowest mode decays at the rate 24/R⁴. Under the area, or with facets, there are slower ones.
        let fraction = if options.energy == Energy::Willmore && options.anisotropy.is_isotropic() { 0.25 } else { 1.0 };
        fraction * time_scale(options, self.radii.iter().copied().fold(0.0, f64::max))
    }

    /// The length of the step that starts at `time`.
    pub(super) fn next_tau<const D: usize>(
        &mut self,
        stepper: &Stepper<D>,
        options: &FlowOptions<D>,
        time: f64,
    ) -> f64 {
        self.tau = self
            .tau
            .min(if self.shrinks { f64::INFINITY } else { self.relaxation_time(options) })
            .min(options.time.map_or(f64::INFINITY, |end| end / STEPS_TO_TIME));
        // One long step would take a part that is free to shrink straight to its minimum, a point.
        let pull = stepper.objective.energy.area_weight * options.anisotropy.mean().powi(2);
        if pull > 0.0 && options.keep == Keep::Nothing {
            let closed = self.radii.iter().zip(&stepper.part.mesh.adjacency.closed).filter(|(_, closed)| **closed);
            self.tau = closed.fold(self.tau, |tau, (radius, _)| tau.min(0.05 * radius * radius / pull));
        }
        let tau = options.tau.unwrap_or(self.tau);
        options.time.map(|end| end - time).filter(|&left| left < tau * (1.0 - 1e-9)).unwrap_or(tau)
    }

    /// Shortens the adaptive step after a failure. Returns whether another try is worthwhile.
    pub(super) fn back_off(&mut self) -> bool {
        self.tau /= GROWTH;
        let (count, level) = self.setbacks;
        self.setbacks = if self.energy < 0.999 * level { (1, self.energy) } else { (count + 1, level) };
        self.tau > 1e-12 * self.first_tau && self.setbacks.0 < MAX_SETBACKS
    }

    /// Takes note of a finished step, and tells whether the run is over.
    pub(super) fn judge<const D: usize>(
        &mut self,
        stepper: &Stepper<D>,
        options: &FlowOptions<D>,
        outcome: Outcome,
        step: usize,
        time: f64,
    ) -> Option<Stop> {
        self.tau *= if outcome.ending == Ending::Stalled { 1.0 } else { GROWTH };
        if options.steps == Some(step) {
            return Some(Stop::Steps);
        }
        if options.time.is_some_and(|end| time >= end * (1.0 - 1e-12)) {
            return Some(Stop::Time);
        }
        self.radii = radii(stepper);
        let gain = std::mem::replace(&mut self.energy, stepper.terms().total) - self.energy;
        // A surface on its way to a point gets stuck once the inner step alone would take it there.
        let shrinking_gain = 2.0 * options.lambda.powi(2) * stepper.terms().willmore * stepper.objective.tau;
        let stuck = self.shrinks && self.nearly_collapsed() && gain < 0.01 * shrinking_gain;
        if stuck || self.radii.iter().zip(&self.initial_radii).any(|(now, then)| *now < COLLAPSE * then) {
            return Some(Stop::Collapsed);
        }
        let bounded = options.steps.is_some() || options.time.is_some();
        if self.shrinks || (bounded && (options.tau.is_some() || self.expands)) {
            return None;
        }
        if !bounded && step >= MAX_OPEN_STEPS {
            return Some(Stop::Steps);
        }
        // A sphere that wants to curve inward has the energy 2π(2 − cR)², which levels off only at R = 0.
        let implodes = D == 3 && options.spontaneous_curvature < 0.0 && self.nearly_collapsed();
        self.is_steady(stepper, options, time).then_some(match (self.expands, implodes) {
            (true, _) => Stop::SelfSimilar,
            (_, true) => Stop::Collapsed,
            _ => Stop::Steady,
        })
    }

    /// Whether the energy falls so slowly that the shape has settled. Beyond this point only the vertices drift.
    fn is_steady<const D: usize>(&mut self, stepper: &Stepper<D>, options: &FlowOptions<D>, time: f64) -> bool {
        let (elapsed, energy) =
            ((time - self.checkpoint.0) / self.relaxation_time(options), self.shape_energy(stepper));
        if elapsed < 0.5 {
            return false;
        }
        let gain = std::mem::replace(&mut self.checkpoint, (time, energy)).1 - energy;
        let before =
            std::mem::replace(&mut self.rate, gain / (elapsed * energy.max(1e-4 * self.initial_energy) + 1e-20));
        // Relaxation slows down from step to step. Drift does not.
        let drifts = options.energy == Energy::Willmore
            && self.rate <= if D == 2 { 1e-5 } else { 5e-3 }
            && self.rate > 0.75 * before;
        drifts || self.rate <= steady_rate(options)
    }

    /// Whether some part is so far on its way to a point that a failure is put down to that.
    pub(super) fn nearly_collapsed(&self) -> bool {
        self.radii.iter().zip(&self.initial_radii).any(|(now, then)| *now < 0.3 * then)
    }
}
