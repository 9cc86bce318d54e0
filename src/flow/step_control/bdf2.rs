//! The two-step backward differentiation formula (BDF2) with variable steps, as a minimisation.
//!
//! With the ratio ω of this step to the last, and the last displacement δ, the formula's velocity is (X − X̂)/βτ for
//! X̂ = Xᵏ + δ ω²/(1 + 2ω) and β = (1 + ω)/(1 + 2ω). So a step is the paper's outer problem with the distance measured
//! from X̂, and βτ in place of τ. For second order the masses must be those of its end, where they are predicted.

use crate::flow::state::Move;
use crate::flow::stepper::Formula;
use crate::mesh::simplex::Vector;
use crate::parallel;

/// The displacement in a step of length `tau` by the polynomial through the last positions. `history` is not empty.
fn extrapolation<const D: usize>(history: &[Move<D>], tau: f64, vertex: usize) -> Vector<D> {
    let velocity = |step: &Move<D>| step.displacement[vertex] / step.tau;
    match history {
        [last, earlier] => {
            let second_difference = (velocity(last) - velocity(earlier)) / (last.tau + earlier.tau);
            (velocity(last) + second_difference * (tau + last.tau)) * tau
        }
        _ => velocity(&history[0]) * tau,
    }
}

/// The step of length `tau` from `start`, to which the `history` has led. Without any, it is the paper's step.
pub(super) fn formula<const D: usize>(start: &[Vector<D>], history: &[Move<D>], tau: f64) -> Formula<D> {
    let Some(last) = history.first() else { return Formula { tau, centre: Some(start.into()), ..Formula::default() } };
    let ratio = tau / last.tau;
    let lead = ratio * ratio / (1.0 + 2.0 * ratio);
    Formula {
        tau: tau * (1.0 + ratio) / (1.0 + 2.0 * ratio),
        centre: Some(parallel::fill(start.len(), |i| start[i] + last.displacement[i] * lead)),
        prediction: Some(parallel::fill(start.len(), |i| start[i] + extrapolation(history, tau, i))),
        predicts_masses: true,
        ..Formula::default()
    }
}

/// What the step `now` adds to the error at each vertex, by Milne's device: it is a known multiple of the distance from
/// the prediction, and τ³X‴/3 for equal steps. After a single step, this is the bound τ²X″/2 of the first order.
pub(super) fn local_error<const D: usize>(history: &[Move<D>], now: &Move<D>) -> Option<Vec<Vector<D>>> {
    let share = now.tau / (now.tau + history.iter().map(|step| step.tau).sum::<f64>());
    let error = |i: usize| (now.displacement[i] - extrapolation(history, now.tau, i)) * share;
    (!history.is_empty()).then(|| parallel::fill(now.displacement.len(), error))
}
