//! The stopping test, and the test that distinguishes a minimum from a saddle.
//!
//! Both consider only motion along the normals. Vertices that slide within the surface also lower E, by exploiting the
//! discretisation error, but they do not change the shape.

use super::mesh_check::is_global_minimum;
use crate::flow::setup::plan::{Asymptotics, Plan, largest_relative_move, part_radii};
use crate::flow::state::State;
use crate::flow::step_control::TRUST_RADII;
use crate::flow::stepper::{StepSpec, Stepper};
use crate::step::spectrum::{Request, Weighting};

/// The floor of the energy scale, for flows in which E tends to zero, as a fraction of a round shape's energy.
const ENERGY_FLOOR: f64 = 1e-3;

/// The size of E, against which its decreases are measured.
pub(super) fn energy_scale<const D: usize>(state: &State<D>, plan: &Plan<D>) -> f64 {
    // λA may be large and yet nearly constant, so with λ > 0 only w sets the scale.
    let variable = if plan.options.lambda > 0.0 { state.values.willmore } else { state.values.total };
    variable.abs() + ENERGY_FLOOR * plan.options.typical_energy(state.mesh())
}

pub(super) enum Equilibrium<const D: usize> {
    /// The shape is not at rest. The value is its Newton decrement divided by the energy scale.
    NotAtRest(f64),
    Minimum,
    /// The shape is a saddle. The value is a nearby state in which E without the guard is lower.
    Saddle(Box<State<D>>),
}

/// The stopping test. The shape is at rest if the Newton decrement of its normal motion is negligible. It is then a
/// saddle if the Hessian has a negative eigenvalue, and a move along that mode lowers E noticeably.
pub(super) fn test<const D: usize>(stepper: &mut Stepper<D>, state: &State<D>, plan: &Plan<D>) -> Equilibrium<D> {
    let negligible = plan.options.rest_tolerance() * energy_scale(state, plan);
    let is_lowest = is_global_minimum(state, &stepper.objective.domain().free, &plan.options);
    let mut space = stepper.normal_space(state, plan.relaxation_time(state.mesh()));
    if plan.asymptotics == Asymptotics::Expands {
        space.restrict_to_constant_area();
    }
    space.restrict_to_changes_of_shape(state.mesh(), plan.symmetries());
    let decrement = space.newton_decrement();
    if decrement > negligible {
        return Equilibrium::NotAtRest(decrement / energy_scale(state, plan));
    }
    if is_lowest || plan.asymptotics == Asymptotics::Expands {
        return Equilibrium::Minimum;
    }
    // Several handles can move against each other at little cost.
    let request = if state.mesh().genus() > Some(1) { Request::sign_among_soft_modes } else { Request::sign_of_lowest };
    let (request, radii) = (request(&plan.options.cancel), part_radii(state.mesh()));
    // The second weighting is needed only on a graded mesh; on a uniform one the two nearly agree.
    let mean_edge = state.mesh().mean_edge_length();
    let is_graded = state.mesh().local_edge_lengths().iter().any(|edge| 2.0 * edge < mean_edge);
    let weightings = [Weighting::Metric].into_iter().chain(is_graded.then_some(Weighting::ScaleFree));
    let mut moves = Vec::new();
    for weighting in weightings {
        let modes = space.lowest_modes(state.mesh(), weighting, &request);
        for mode in modes.iter().filter(|mode| mode.eigenvalue() < 0.0) {
            let displacement = space.displacement(&mode.vector);
            let scale = TRUST_RADII[1] / largest_relative_move(state.mesh(), &displacement, &radii);
            // To second order, a move of size s lowers E by ½|λ|s². Stop halving s once that is negligible.
            let sizes = ((-0.5 * mode.eigenvalue() * scale * scale / negligible).log2() / 2.0).ceil() as i32;
            moves.push((displacement.iter().map(|d| d * scale).collect::<Vec<_>>(), sizes));
        }
    }
    let lower =
        moves.iter().find_map(|(displacement, sizes)| stepper.descend_along(state, displacement, negligible, *sizes));
    stepper.return_to(state);
    lower.map_or(Equilibrium::Minimum, |lower| Equilibrium::Saddle(lower.into()))
}

/// Moves `state` off its saddle, to the nearby `lower` state. Returns `false` if the guard keeps E from falling.
pub(super) fn leave_saddle<const D: usize>(
    stepper: &mut Stepper<D>,
    state: &mut State<D>,
    mut lower: State<D>,
    plan: &Plan<D>,
) -> bool {
    if lower.values.total > state.values.total {
        // The vertices must first slide, to relieve the guard.
        let trust_radii = Some(part_radii(state.mesh()).iter().map(|radius| TRUST_RADII[1] * radius).collect());
        stepper.return_to(&lower);
        stepper.solve(&lower, StepSpec { tau: plan.relaxation_time(state.mesh()), trust_radii, ..StepSpec::default() });
        stepper.commit(&mut lower);
    }
    let is_lower = lower.values.total <= state.values.total;
    if is_lower {
        *state = lower;
    }
    stepper.return_to(state);
    is_lower
}
