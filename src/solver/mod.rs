//! The minimisers of one time step: preconditioned L-BFGS, and Newton on the Lagrangian.

pub(crate) mod lbfgs;
mod line_search;
pub(crate) mod newton;
mod preconditioner;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A switch that stops a running flow from another thread, within one solver iteration.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops every flow that holds a clone of this switch.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// When a solver may stop.
#[derive(Clone)]
pub(crate) struct Limits {
    /// What is left to gain, as a fraction of the step's gain so far.
    pub(crate) tolerance: f64,
    /// A gain below this fraction of the objective counts as this much: it is not worth resolving.
    pub(crate) least_gain: f64,
    pub(crate) iterations: usize,
    pub(crate) cancel: Cancel,
}

impl Limits {
    /// The decrease that no longer matters, in a step that has come from `start` down to `value`.
    fn negligible(&self, start: f64, value: f64) -> f64 {
        (self.tolerance * (start - value).max(self.least_gain * value.abs())).max(ROUNDING * value.abs() + 1e-24)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    OutOfIterations,
    /// No admissible point along the search direction is lower.
    Stalled,
    Cancelled,
    OutOfMemory,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub(crate) iterations: usize,
    pub(crate) ending: Ending,
}

/// The relative error of an objective value from rounding alone.
const ROUNDING: f64 = 1e-14;
