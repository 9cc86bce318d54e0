//! The way of a vesicle to its reduced volume: a little before each step, at a constant area.

use serde::{Deserialize, Serialize};

use super::options::FlowOptions;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::measures::ball_volume;
use crate::mesh::simplex::{self, Matrix, Vector};

/// The largest change of the reduced volume in one step. A larger one leaves the branch of shapes that it is on.
const PACE: f64 = 0.02;
/// Steps on the way take at most this share of the relaxation time. In longer ones a vesicle would slide off a branch of
/// shapes that is unstable only for a part of the way.
pub(super) const STEP: f64 = 0.1;
/// A reduced volume has been reached to within this.
const PRECISION: f64 = 1e-7;
/// It cannot be reached if so many steps in a row …
const MAX_IDLE_STEPS: usize = 30;
/// … get less than this share of their way.
const IDLE_SHARE: f64 = 0.01;
/// A part has no direction of its own if its second moments differ by less than this share …
const ROUNDNESS: f64 = 2e-3;
/// … and is then stretched by this factor. A sphere cannot lose volume at its area to first order.
const STRETCH: f64 = 1.05;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Deflation {
    idle_steps: usize,
}

fn reduced<const D: usize>([volume, area]: [f64; 2]) -> f64 {
    volume.abs() / ball_volume::<D>(area)
}

/// The reduced volume that is furthest from that of the options, among the kept volumes and areas. `None` if all are
/// there.
pub(crate) fn furthest<const D: usize>(kept: &[[f64; 2]], options: &FlowOptions<D>) -> Option<f64> {
    let goal = options.reduced_volume?;
    let all = kept.iter().filter(|[_, area]| *area > 0.0).map(|&part| reduced::<D>(part));
    all.filter(|now| (now - goal).abs() > PRECISION).max_by(|a, b| (a - goal).abs().total_cmp(&(b - goal).abs()))
}

/// The volumes and areas for the step of length `tau` from `time`. A run to a given time takes at most half of it.
pub(super) fn next<const D: usize>(
    kept: &[[f64; 2]],
    options: &FlowOptions<D>,
    [time, tau]: [f64; 2],
    relaxation_time: f64,
) -> Vec<[f64; 2]> {
    let share = options.time.map_or(1.0, |end| tau / (end / 2.0 - time).max(tau));
    let least = PACE * tau / (STEP * relaxation_time);
    let onward = |&[volume, area]: &[f64; 2]| match options.reduced_volume.filter(|_| area > 0.0) {
        Some(goal) => {
            let now = reduced::<D>([volume, area]);
            let most = (share * (goal - now).abs()).max(least).min(PACE);
            [(ball_volume::<D>(area) * (now + (goal - now).clamp(-most, most))).copysign(volume), area]
        }
        None => [volume, area],
    };
    kept.iter().map(onward).collect()
}

impl Deflation {
    /// Takes note of the `share` of its way that a step has got. Returns whether another is worth trying.
    pub(super) fn goes_on(&mut self, share: f64) -> bool {
        self.idle_steps = if share < IDLE_SHARE { self.idle_steps + 1 } else { 0 };
        self.idle_steps < MAX_IDLE_STEPS
    }
}

/// Stretches the round parts of `mesh` along the last axis, at their area, if they are to lose volume.
pub(super) fn break_symmetry<const D: usize>(mesh: &mut Mesh<D>, options: &FlowOptions<D>) -> Result<()> {
    let Some(goal) = options.reduced_volume else { return Ok(()) };
    let before = mesh.part_measures();
    if before.iter().all(|part| part.volume == 0.0) {
        return Err(Error::option("reduced_volume", "applies to closed parts, and the input has none"));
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
