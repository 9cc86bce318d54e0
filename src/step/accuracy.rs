//! Which solver takes the steps, and how closely it solves them.

use super::preconditioner::Tuning;
use crate::cancel::Cancel;
use crate::scheme::willmore::InnerOptions;
use crate::solver::{Limits, RESTART};

/// From this tolerance down, Newton's few factorisations cost less than the many iterations of L-BFGS …
const NEWTON_TOLERANCE: f64 = 1e-7;
/// … on up to so many vertices. The cost of a factor grows faster than the mesh.
const NEWTON_VERTICES: usize = 5000;
/// The tolerance of L-BFGS where the times do not count. Newton's method gets its square.
const LOOSE_TOLERANCE: f64 = 1e-2;

/// What the steps are for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// They only have to lower E. Gains below this share of it do not matter.
    Descent { negligible: f64 },
    /// The same, but each is solved to its end.
    Rough { negligible: f64 },
    /// They follow the flow by the paper's scheme, with about this relative error.
    FirstOrder { error: f64 },
    /// They do so by BDF2.
    SecondOrder { error: f64 },
}

pub(crate) struct Accuracy {
    pub(crate) uses_newton: bool,
    pub(crate) limits: Limits,
    pub(crate) tuning: Tuning,
}

impl Accuracy {
    /// For a mesh with so many `vertices`. The solver and the tolerance are chosen unless they are given.
    pub(crate) fn new<const D: usize>(
        purpose: Purpose,
        vertices: usize,
        uses_newton: Option<bool>,
        tolerance: Option<f64>,
        cancel: &Cancel,
    ) -> Self {
        let is_tight = tolerance.is_some_and(|tolerance| tolerance <= NEWTON_TOLERANCE);
        let uses_newton = uses_newton.unwrap_or(D == 2 || (is_tight && vertices <= NEWTON_VERTICES));
        let tolerance = tolerance.unwrap_or(match (purpose, uses_newton) {
            (Purpose::Descent { .. } | Purpose::Rough { .. }, false) => LOOSE_TOLERANCE,
            // The root of this is the share of a move that is left undone, which should be less than the error in time.
            (Purpose::FirstOrder { error } | Purpose::SecondOrder { error }, false) => {
                (0.5 * error * error).clamp(2e-7, 1e-4)
            }
            (Purpose::Descent { .. }, true) => LOOSE_TOLERANCE.powi(2),
            (Purpose::Rough { .. }, true) if D == 3 => LOOSE_TOLERANCE.powi(2),
            (_, true) => 1e-8,
        });
        let iterations = match (purpose, uses_newton) {
            // L-BFGS renews its preconditioner after so many anyway, so a new step costs little.
            (Purpose::Descent { .. }, _) => RESTART,
            // These are several times what a step needs. Higher limits would only let a hopeless one run longer.
            (_, true) if D == 2 => 1000,
            (_, true) => 100,
            (_, false) => (20.0 / tolerance.sqrt()).min(20_000.0) as usize,
        };
        let least_gain = match purpose {
            Purpose::Descent { negligible } | Purpose::Rough { negligible } => negligible / LOOSE_TOLERANCE,
            _ => 0.0,
        };
        // The floor of the preconditioner keeps vertices from sliding in loosely solved steps, and slows the others down.
        let tuning = match purpose {
            Purpose::Descent { .. } => Tuning::TO_REST,
            Purpose::SecondOrder { .. } => Tuning { floor_share: 0.25, models_sliding: true },
            _ => Tuning { floor_share: if tolerance > 1e-6 { 1.0 } else { 0.25 }, models_sliding: false },
        };
        Self {
            uses_newton,
            limits: Limits { tolerance, least_gain, floor: 0.0, iterations, cancel: cancel.clone() },
            tuning,
        }
    }

    /// The tolerance of the inner problem's sweeps.
    pub(crate) fn inner_tolerance(&self) -> f64 {
        match self.uses_newton {
            true => InnerOptions::FULL_PRECISION,
            false => (0.1 * self.limits.tolerance).clamp(InnerOptions::FULL_PRECISION, 1e-2),
        }
    }
}
