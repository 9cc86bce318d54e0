//! A head start for a sharp crystal in a hurry.
//!
//! Its energy hardly tells an element which way to turn until that lies almost in a facet, and a staircase of facets
//! can be a local minimum. So the shape is first found with a generous rounding, which is then taken away bit by bit.

use super::control::StepControl;
use super::options::FlowOptions;
use super::regime::Regime;
use super::state::State;
use super::stepper::Stepper;
use crate::mesh::Mesh;
use crate::solver::Ending;

/// Moves the `state` so, unless that fails to lower E. Returns the `whole` mesh as it then is, and the iterations that
/// were taken; or `None` if the crystal is not sharp.
pub(super) fn approach<const D: usize>(
    stepper: &mut Stepper<D>,
    (state, whole): (&mut State<D>, &Mesh<D>),
    (control, regime): (&mut StepControl, &Regime),
    options: &FlowOptions<D>,
) -> Option<(Mesh<D>, usize)> {
    let mut crystals = options.anisotropy.rounder_crystals().peekable();
    crystals.peek()?;
    let (mut trial, mut moved, mut pace, mut iterations) = (state.clone(), whole.clone(), control.clone(), 0);
    'crystals: for crystal in crystals {
        if !stepper.take_up(&mut trial, crystal) {
            break;
        }
        // Each gets one step of full length, and the first the shorter ones before that.
        loop {
            let (tau, ceiling) = (pace.next_tau(trial.mesh(), options, regime, 0.0), trial.values.total);
            let outcome = stepper.solve(&trial, tau);
            iterations += outcome.iterations;
            if outcome.has_stalled() || outcome.ending == Ending::Cancelled {
                break 'crystals;
            }
            let solved = stepper.solved_move(&trial, tau);
            stepper.commit(&mut trial, solved, &mut moved);
            stepper.adapt_guard(&mut trial, ceiling);
            stepper.adapt_inner_step(&mut trial, ceiling, false);
            pace.grow(0.0, options);
            if tau >= regime.relaxation_time(options) {
                break;
            }
        }
    }
    if stepper.take_up(&mut trial, options.anisotropy.clone()) && trial.values.total < state.values.total {
        (*state, *control) = (trial, pace);
        return Some((moved, iterations));
    }
    let values = state.values;
    stepper.take_up(state, options.anisotropy.clone());
    state.values = values;
    Some((whole.clone(), iterations))
}
