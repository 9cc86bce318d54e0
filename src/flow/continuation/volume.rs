//! Continuation in a vesicle's reduced volume: before each step, the volume target changes a little at constant area.

use crate::error::{Error, Result};
use crate::flow::options::FlowOptions;
use crate::flow::state::State;
use crate::flow::stepper::Stepper;
use crate::mesh::Mesh;
use crate::mesh::measures::ball_volume;
use crate::mesh::simplex::{self, Matrix, Vector};

/// The largest change of the reduced volume in one step. A larger change can jump to another branch of shapes.
pub(crate) const MAX_CHANGE: f64 = 0.02;
/// The longest step during the continuation, as a fraction of the relaxation time. With longer steps, a vesicle would
/// leave a branch of shapes that is unstable only over a part of the range of volumes.
const MAX_STEP: f64 = 0.1;
/// The absolute tolerance on the reduced volume.
const PRECISION: f64 = 1e-7;
/// A part counts as round if its second moments differ by less than this fraction.
const ROUNDNESS: f64 = 2e-3;
/// A round part is stretched by this factor, since to first order a sphere cannot lose volume at constant area.
const STRETCH: f64 = 1.05;

fn reduced<const D: usize>([volume, area]: [f64; 2]) -> f64 {
    volume.abs() / ball_volume::<D>(area)
}

/// Among the `kept` pairs of volume and area, the reduced volume that is furthest from the requested one. Returns
/// `None` if all parts have reached it, or if none was requested.
pub(crate) fn furthest_reduced_volume<const D: usize>(kept: &[[f64; 2]], options: &FlowOptions<D>) -> Option<f64> {
    let goal = options.reduced_volume?;
    let all = kept.iter().filter(|[_, area]| *area > 0.0).map(|&part| reduced::<D>(part));
    all.filter(|now| (now - goal).abs() > PRECISION).max_by(|a, b| (a - goal).abs().total_cmp(&(b - goal).abs()))
}

/// The limit on τ while the `kept` volumes and areas have not reached the requested reduced volume.
pub(crate) fn longest_step<const D: usize>(kept: &[[f64; 2]], options: &FlowOptions<D>, relaxation_time: f64) -> f64 {
    furthest_reduced_volume(kept, options).map_or(f64::INFINITY, |_| MAX_STEP * relaxation_time)
}

/// Moves `state` toward the requested reduced volume, by the increment due for a step of length `tau` from `time`. A
/// run with an end time arrives within half of that time. Returns whether the whole increment was achieved.
pub(crate) fn advance<const D: usize>(
    stepper: &mut Stepper<D>,
    state: &mut State<D>,
    options: &FlowOptions<D>,
    [time, tau]: [f64; 2],
    relaxation_time: f64,
) -> bool {
    if furthest_reduced_volume(&state.targets, options).is_none() {
        return true;
    }
    let share = match options.time {
        Some(end) => tau / (end / 2.0 - time).max(tau),
        // In a run in time, the rate of change must not depend on the step lengths.
        None => f64::from(options.error_tolerance().is_none()),
    };
    let least = MAX_CHANGE * tau / (MAX_STEP * relaxation_time);
    let next_target = |&[volume, area]: &[f64; 2]| match options.reduced_volume.filter(|_| area > 0.0) {
        Some(goal) => {
            let now = reduced::<D>([volume, area]);
            let most = (share * (goal - now).abs()).max(least).min(MAX_CHANGE);
            [(ball_volume::<D>(area) * (now + (goal - now).clamp(-most, most))).copysign(volume), area]
        }
        None => [volume, area],
    };
    let targets: Vec<_> = state.targets.iter().map(next_target).collect();
    stepper.retarget(state, &targets, options) == 1.0
}

/// The error message for a run that cannot get beyond the reduced volume that it has `reached`.
pub(crate) fn stuck<const D: usize>(reached: f64, options: &FlowOptions<D>) -> String {
    let cure = if options.remesh { "a finer mesh" } else { "a finer mesh, or remeshing," };
    format!("the reduced volume is stuck at {reached:.4}; {cure} may get it further")
}

/// Stretches each round part that must lose volume along the last axis, and rescales it to its original area.
pub(crate) fn break_symmetry<const D: usize>(mesh: &mut Mesh<D>, options: &FlowOptions<D>) -> Result<()> {
    let Some(goal) = options.reduced_volume else { return Ok(()) };
    let before = mesh.part_measures();
    if before.iter().all(|part| part.volume == 0.0) {
        return Err(Error::option(
            "reduced_volume",
            "applies to closed parts, and the input has none; `repair` closes it",
        ));
    }
    let mut moments = vec![Matrix::<D>::zeros(); before.len()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let part = mesh.adjacency.part[element[0] as usize] as usize;
        let offset = x.iter().sum::<Vector<D>>() / D as f64 - before[part].area_centroid;
        moments[part] += offset * offset.transpose() * simplex::measure(&x);
    }
    let is_round = |part: usize| {
        let (moment, measures) = (moments[part] * (D as f64 / moments[part].trace()), before[part]);
        (moment - Matrix::identity()).norm() < ROUNDNESS
            && reduced::<D>([measures.volume, measures.area]) > goal + PRECISION
    };
    let round: Vec<bool> = (0..before.len()).map(is_round).collect();
    let scale = |mesh: &mut Mesh<D>, factors: &dyn Fn(usize) -> Vector<D>| {
        for (point, part) in mesh.points.iter_mut().zip(mesh.adjacency.part.iter().map(|&part| part as usize)) {
            if round[part] {
                *point = before[part].centroid + (*point - before[part].centroid).component_mul(&factors(part));
            }
        }
    };
    scale(mesh, &|_| Vector::from_fn(|axis, _| if axis == D - 1 { STRETCH } else { 1.0 }));
    let after = mesh.part_measures();
    scale(mesh, &|part| Vector::repeat((before[part].area / after[part].area).powf(1.0 / (D - 1) as f64)));
    Ok(())
}
