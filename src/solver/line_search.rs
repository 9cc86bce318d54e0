//! Backtracking along a descent direction, on the objective with its inner problem solved.

use super::ROUNDING;
use crate::energy::objective::{Iterate, Objective};
use crate::linalg::vectors;
use crate::mesh::simplex::Vector;

const SUFFICIENT_DECREASE: f64 = 1e-4;
const MAX_TRIALS: usize = 30;

/// A step that was taken.
pub(super) struct Accepted {
    pub(super) length: f64,
    /// Whether the next longer trial was not admissible at all.
    pub(super) blocked: bool,
}

/// Moves `current` along `direction`, on which the objective has the given `slope`.
///
/// On success `previous` holds the old point. On failure the energy is evaluated at `current` again.
pub(super) fn search<const D: usize>(
    objective: &mut Objective<D>,
    current: &mut Iterate<D>,
    previous: &mut Iterate<D>,
    direction: &[Vector<D>],
    slope: f64,
) -> Option<Accepted> {
    let (trial, noise) = (previous, ROUNDING * current.value.abs());
    let (mut length, mut blocked) = (1.0, false);
    for _ in 0..MAX_TRIALS {
        vectors::update(&mut trial.x, |i, x| *x = current.x[i] + direction[i] * length);
        if objective.evaluate(trial).is_none() {
            (length, blocked) = (0.4 * length, true);
            continue;
        }
        let change = trial.value - current.value;
        // Where rounding hides the decrease, the slope still shows that the minimum was not overshot.
        if change <= SUFFICIENT_DECREASE * length * slope
            || (change <= noise && vectors::dot(&trial.gradient, direction).abs() <= -0.9 * slope)
        {
            objective.energy.accept();
            std::mem::swap(current, trial);
            return Some(Accepted { length, blocked });
        }
        if -slope * length <= noise {
            break;
        }
        let parabola_minimum = -slope * length / (2.0 * (change - slope * length));
        (length, blocked) = (length * parabola_minimum.clamp(0.1, 0.5), false);
    }
    objective.energy.evaluate(&current.x);
    None
}
