//! Gives each closed part its volume or its area back.
//!
//! The method is the secant method on one offset for each part, which needs a free vertex there.

use std::cell::LazyCell;

use super::limit::within;
use super::rings::{Channels, Rings};
use super::stars::Stars;
use super::workpiece::Workpiece;
use crate::flow::Keep;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::measures::{PartMeasures, sphere_radius};
use crate::mesh::simplex::Vector;

/// The relative error that is aimed at: just above the rounding of a sum over a large mesh.
const TOLERANCE: f64 = 1e-12;
/// A relative error that cannot be let pass. A lower one would take back the smoothing of more parts.
const FAILURE: f64 = 1e-5;
/// Each measures the whole mesh. A few suffice, unless a limit on the move holds most vertices.
const MAX_ITERATIONS: usize = 60;
/// An offset, in edge lengths or as a magnification, that only measures the slope.
const PROBE: f64 = 1e-3;

/// What is to be kept, and where.
pub(super) struct Conserver<'a, const D: usize> {
    pub(super) work: &'a Workpiece<D>,
    pub(super) given: &'a Mesh<D>,
    /// The measures that the parts are to have.
    pub(super) before: &'a [PartMeasures<D>],
    /// Those of a surface near the one that is to be offset, if any are at hand.
    pub(super) stars: Option<&'a Stars<D>>,
    pub(super) keep: Keep,
    /// How far a point may be from the input.
    pub(super) limit: Option<f64>,
}

/// Offsets the `free` points until the parts have their measures.
///
/// A part for which that fails goes back to the input. Returns the number of its vertices.
pub(super) fn restore<const D: usize>(conserver: &Conserver<D>, points: &mut Vec<Vector<D>>, free: &[bool]) -> usize {
    let Conserver { work, given, before, stars, keep, limit } = *conserver;
    if !matches!(keep, Keep::Volume | Keep::Area) || !given.adjacency.closed.contains(&true) {
        return 0;
    }
    let errors = |points: &[Vector<D>]| -> Vec<f64> {
        let now = match keep {
            Keep::Volume if work.is_whole(given) => work.mesh.part_volumes(points),
            Keep::Volume => given.part_volumes(&work.carry_over(given, points)),
            _ => {
                given.with_points(work.carry_over(given, points)).part_measures().iter().map(|part| part.area).collect()
            }
        };
        let wanted = before.iter().map(|part| if keep == Keep::Area { part.area } else { part.volume });
        let closed = now.iter().zip(wanted).zip(&given.adjacency.closed);
        closed.map(|((now, wanted), &closed)| if closed { now - wanted } else { 0.0 }).collect()
    };
    let scales: Vec<f64> = before
        .iter()
        .map(|part| part.area * if keep == Keep::Area { 1.0 } else { sphere_radius::<D>(part.area) / D as f64 })
        .collect();
    let holds = |errors: &[f64]| errors.iter().zip(&scales).all(|(error, scale)| error.abs() <= TOLERANCE * scale);
    let mut error = errors(points);
    if holds(&error) {
        return 0;
    }

    // A wall between two parts serves the smaller, which may have no other.
    let mut owners = vec![NONE; points.len()];
    for (&i, &part) in work.index.iter().zip(&given.adjacency.part).filter(|&(&i, _)| i != NONE) {
        let owner = &mut owners[i as usize];
        if given.adjacency.closed[part as usize]
            && before.get(*owner as usize).is_none_or(|other| before[part as usize].area < other.area)
        {
            *owner = part;
        }
    }
    let start = work.mesh.with_points(std::mem::take(points));
    let fresh = LazyCell::new(|| Stars::of(&start, &work.rings));
    let stars = stars.unwrap_or_else(|| &fresh);
    let directions = directions(&work.rings, &start, stars, free, keep);
    // The secant method, on all the parts at once. It begins with a rough slope, or else with a probe.
    let (mut amounts, mut slopes) = (vec![0.0; error.len()], vec![0.0; error.len()]);
    for (i, &part) in owners.iter().enumerate().filter(|&(_, &part)| part != NONE && keep == Keep::Volume) {
        slopes[part as usize] += stars.area(i) * stars.mean_normal(i).dot(&directions[i]);
    }
    let first_step = |(&error, &slope): (&f64, &f64)| match -error / slope {
        _ if error == 0.0 => 0.0,
        step if step.abs() < 0.1 => step,
        _ => PROBE,
    };
    let mut steps: Vec<f64> = error.iter().zip(&slopes).map(first_step).collect();
    *points = vectors::zeros(owners.len());
    for _ in 0..MAX_ITERATIONS {
        amounts.iter_mut().zip(&steps).for_each(|(amount, step)| *amount += step);
        vectors::update(points, |i, point| {
            let offset = start.points[i] + directions[i] * amounts.get(owners[i] as usize).copied().unwrap_or(0.0);
            *point = limit.map_or(offset, |limit| within(offset, &work.mesh.points[i], limit));
        });
        let last = std::mem::replace(&mut error, errors(points));
        if holds(&error) {
            return 0;
        }
        for part in 0..steps.len() {
            let (change, is_done) = (error[part] - last[part], error[part].abs() <= 0.1 * TOLERANCE * scales[part]);
            steps[part] = match () {
                () if is_done => 0.0,
                () if steps[part] == 0.0 || change == 0.0 => PROBE * f64::from(steps[part] == 0.0),
                () => (-error[part] * steps[part] / change).clamp(-0.5, 0.5),
            };
        }
    }
    let has_failed = |part: usize| error.get(part).is_some_and(|error| error.abs() > FAILURE * scales[part]);
    let failed: Vec<usize> = (0..points.len()).filter(|&i| has_failed(owners[i] as usize)).collect();
    failed.iter().for_each(|&i| points[i] = work.mesh.points[i]);
    failed.len()
}

/// For the volume, an offset by the local edge length that keeps flat faces flat. For the area, a magnification.
fn directions<const D: usize>(
    rings: &Rings,
    mesh: &Mesh<D>,
    stars: &Stars<D>,
    free: &[bool],
    keep: Keep,
) -> Vec<Vector<D>> {
    // Fading out toward the held vertices leaves no step there.
    let freedom =
        rings.blur(rings.map(|i| Channels::<1>::new(f32::from(free[i]))), if free.contains(&false) { 4 } else { 0 });
    let weight = |i: usize| f64::from(free[i]) * f64::from(freedom[i].x).powi(2);
    if keep == Keep::Area {
        let parts = mesh.part_measures();
        return rings.map(|i| (mesh.points[i] - parts[mesh.adjacency.part[i] as usize].area_centroid) * weight(i));
    }
    rings.map(|i| {
        let mean = stars.mean_normal(i);
        mean * (weight(i) * stars.length(i) / mean.norm_squared().max(1.0 / 3.0))
    })
}
