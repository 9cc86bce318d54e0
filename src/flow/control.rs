//! The length of the next step. E cannot rise at any length, so it is chosen by whether the last step could be solved,
//! and, where the times matter, by its error.

use serde::{Deserialize, Serialize};

use super::choices::Keep;
use super::deflation;
use super::options::FlowOptions;
use super::regime::{Fate, Regime};
use super::time_error::TimeError;
use crate::mesh::Mesh;

/// The first adaptive step, in the time scale of an edge. A longer one saves a step or two, and fails on more rough
/// meshes.
const FIRST_STEP: f64 = 0.1;
/// This share of the first step moves nothing but the last digits. Giving up sooner would abandon thin elements.
const HOPELESS: f64 = 1e-12;
/// The factor by which an adaptive step grows after a success, and shrinks after a failure. A larger one crosses the
/// decades between noise and shape in fewer steps, but fails more often.
const GROWTH: f64 = 4.0;
/// The same where the error is controlled. Its estimate holds only for steps of about the last one's length.
const CONTROLLED_GROWTH: f64 = 2.0;
/// The same in a hurry. A step takes about as many iterations whatever its length, but one alone would leave crushed
/// triangles as they are.
const HURRIED_GROWTH: f64 = 256.0;
/// The relaxation times that a hurried step may take, if γ is isotropic. A crystal gains nothing from more than one.
const HURRIED_SPAN: f64 = 16.0;
/// It may take one for so many vertices: those of a coarse mesh drift the further, the longer a step is.
const VERTICES_PER_SPAN: f64 = 1500.0;
/// A step is taken again if it was so many times too long for its error. A lower factor would waste many.
const REJECTION: f64 = 2.5;
/// No step is shortened for its error below this share of the time. A velocity that jumps would ask for any.
const LEAST_SHARE: f64 = 1e-7;
/// A run to a given time takes at least this many adaptive steps, so that its frames show the motion.
const STEPS_TO_TIME: f64 = 50.0;
/// A part that is free to shrink takes steps of this share of its R²/λ. Longer ones make its time of collapse less
/// exact.
const SHRINKING_STEP: f64 = 0.05;
/// So many failed steps without any progress between them mean that the elements are jammed. With fewer, a run would
/// give up at places that it can work its way past.
const MAX_SETBACKS: usize = 60;
/// The relative fall of the energy that counts as such progress. With less, a jammed run could creep on for long.
const PROGRESS: f64 = 1e-3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StepControl {
    /// The adaptive step.
    tau: f64,
    /// The first step, from which a hopeless one is recognised.
    first_tau: f64,
    /// The failed steps since the energy was at this level.
    setbacks: Option<(usize, f64)>,
    pub(super) error: TimeError,
    /// Whether the steps are as long as they may be. It ends with the first that fails, or that finds the shape at rest.
    #[serde(default)]
    pub(super) hurries: bool,
}

impl StepControl {
    pub(super) fn new<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Self {
        let tau = FIRST_STEP * options.time_scale(mesh.mean_edge_length());
        // The error of the first step is known only after the second.
        let tau = options.error_tolerance().map_or(tau, |tolerance| tolerance * options.time.unwrap_or(tau).min(tau));
        // Nothing happens before the time scale of the sharpest bend.
        let sharpest = || mesh.hinge_cosines().into_iter().fold(1.0, f64::min).max(0.0).acos();
        let head_start = if options.hurry { sharpest().clamp(1e-9, 1.0).powi(-4) } else { 1.0 };
        Self {
            tau: tau * head_start,
            first_tau: tau,
            setbacks: None,
            error: TimeError::default(),
            hurries: options.hurry,
        }
    }

    /// The length of the step that starts from `mesh` at `time`.
    pub(super) fn next_tau<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        options: &FlowOptions<D>,
        regime: &Regime,
        time: f64,
    ) -> f64 {
        self.tau = self
            .tau
            .min(if regime.fate == Fate::Shrinks {
                f64::INFINITY
            } else {
                self.span(mesh, options) * regime.relaxation_time(options)
            })
            .min(options.time.map_or(f64::INFINITY, |end| end / STEPS_TO_TIME));
        // One long step would take a part that is free to shrink straight to its minimum, a point.
        let area_weight = options.area_weight();
        let shrinks = area_weight > 0.0 && options.keep == Keep::Nothing;
        if let Some(radius) = regime.least_closed_radius(mesh).filter(|_| shrinks) {
            self.tau =
                self.tau.min(SHRINKING_STEP * radius * radius / (area_weight * options.anisotropy.mean().powi(2)));
        }
        let tau = options.tau.unwrap_or(self.tau);
        options.time.map(|end| end - time).filter(|&left| left < tau * (1.0 - 1e-9)).unwrap_or(tau)
    }

    /// The most relaxation times in a step.
    fn span<const D: usize>(&self, mesh: &Mesh<D>, options: &FlowOptions<D>) -> f64 {
        let most = if self.hurries && options.anisotropy.is_isotropic() { HURRIED_SPAN } else { 1.0 };
        (mesh.points.len() as f64 / VERTICES_PER_SPAN).clamp(1.0, most)
    }

    /// Ends a hurry. Returns whether its steps were too long to tell that the shape is at rest.
    pub(super) fn calm_down<const D: usize>(&mut self, mesh: &Mesh<D>, options: &FlowOptions<D>) -> bool {
        let span = self.span(mesh, options);
        self.hurries = false;
        span > 1.0
    }

    /// Keeps the adaptive step short enough for a vesicle that has not reached its reduced volume.
    pub(super) fn slow_down<const D: usize>(&mut self, options: &FlowOptions<D>, regime: &Regime) {
        self.tau = self.tau.min(deflation::STEP * regime.relaxation_time(options));
    }

    /// Whether a step of length `tau` that ends at `time` with this `error` must be taken again. If so, it is shortened.
    pub(super) fn rejects<const D: usize>(
        &mut self,
        error: &TimeError,
        [time, tau]: [f64; 2],
        options: &FlowOptions<D>,
    ) -> bool {
        let Some(tolerance) = options.error_tolerance() else { return false };
        let longest = error.longest_step(tolerance, options.time.unwrap_or(time) - time).max(LEAST_SHARE * time);
        let is_too_long = tau > REJECTION * longest;
        self.tau = if is_too_long { longest.max(tau / GROWTH) } else { self.tau };
        is_too_long
    }

    /// Adapts the step after one that was solved, and has ended at `time`.
    pub(super) fn grow<const D: usize>(&mut self, time: f64, options: &FlowOptions<D>) {
        self.tau = match options.error_tolerance() {
            Some(tolerance) => {
                let wanted = self.error.next_step(tolerance, time, options.time.unwrap_or(time));
                wanted.max(LEAST_SHARE * time).max(self.tau / CONTROLLED_GROWTH).min(self.tau * CONTROLLED_GROWTH)
            }
            None => self.tau * if self.hurries { HURRIED_GROWTH } else { GROWTH },
        };
    }

    /// Shortens it after one from this `energy` has failed. Returns whether another try is worthwhile.
    pub(super) fn back_off(&mut self, energy: f64) -> bool {
        (self.tau, self.hurries) = (self.tau / GROWTH, false);
        let unimproved = self.setbacks.filter(|&(_, level)| energy >= level - PROGRESS * level.abs());
        let (count, level) = unimproved.unwrap_or((0, energy));
        self.setbacks = Some((count + 1, level));
        self.tau > HOPELESS * self.first_tau && count + 1 < MAX_SETBACKS
    }
}
