//! When a solver may stop, and why it did.

use crate::cancel::Cancel;
use crate::linalg::breakdown::Breakdown;

/// The relative error of an objective value from rounding alone. Below it a solver would chase noise; above it, it
/// would give up digits.
pub(super) const ROUNDING: f64 = 1e-14;

#[derive(Clone)]
pub(crate) struct Limits {
    /// What is left to gain, as a fraction of the step's gain so far.
    pub(crate) tolerance: f64,
    /// A gain below this fraction of the objective counts as this much: it is not worth resolving.
    pub(crate) least_gain: f64,
    /// A gain that is negligible whatever the step has gained.
    pub(crate) floor: f64,
    pub(crate) iterations: usize,
    pub(crate) cancel: Cancel,
}

impl Limits {
    /// The decrease that no longer matters, in a step that has come from `start` down to `value`.
    pub(super) fn negligible(&self, start: f64, value: f64) -> f64 {
        (self.tolerance * (start - value).max(self.least_gain * value.abs()))
            .max(ROUNDING * value.abs() + 1e-24)
            .max(self.floor)
    }
}

/// Why a solver cannot go on. `F` is the objective's own reason to refuse a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure<F> {
    /// The way down is blocked.
    Inadmissible(F),
    /// No trial along the search direction is lower, although the gradient says that one should be.
    NoDecrease,
    /// Newton's system gives no direction.
    Linear(Breakdown),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending<F> {
    Converged,
    /// The point has reached the edge of the trust region.
    AtTrustRadius,
    OutOfIterations,
    Stalled(Failure<F>),
    Cancelled,
}

/// However it ends, the solver's point is no higher than at the start, up to rounding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome<F> {
    pub(crate) iterations: usize,
    pub(crate) ending: Ending<F>,
}

impl<F> Outcome<F> {
    pub(crate) fn has_converged(&self) -> bool {
        matches!(self.ending, Ending::Converged)
    }

    pub(crate) fn has_stalled(&self) -> bool {
        matches!(self.ending, Ending::Stalled(_))
    }
}
