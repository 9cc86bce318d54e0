//! Restores the volume or the area of each closed part.
//!
//! The secant method finds one offset for each part, which must have at least one free vertex.

use std::cell::LazyCell;

use super::max_move::within;
use crate::denoise::neighbourhood::rings::Channels;
use crate::denoise::neighbourhood::stars::Stars;
use crate::denoise::prepare::working_mesh::WorkingMesh;
use crate::flow::Keep;
use crate::linalg::vectors;
use crate::mesh::adjacency::NONE;
use crate::mesh::cells::Cells;
use crate::mesh::measures::{PartMeasures, sphere_radius};
use crate::mesh::simplex::Vector;
use crate::mesh::{Mesh, Surface};

/// The target relative error, just above the rounding error of a sum over a large mesh.
const TOLERANCE: f64 = 1e-12;

pub(crate) struct VolumeCorrection<'a, const D: usize> {
    pub(crate) work: &'a WorkingMesh<D>,
    pub(crate) given: &'a Mesh<D>,
    /// The measures that the parts are to have.
    pub(crate) before: &'a [PartMeasures<D>],
    /// The vertex stars of a surface close to the one being offset, if they are already available.
    pub(crate) stars: Option<&'a Stars<D>>,
    pub(crate) keep: Keep,
    /// How far a point may be from the input.
    pub(crate) limit: Option<f64>,
}

impl<const D: usize> VolumeCorrection<'_, D> {
    /// Offsets the `free` points until the parts have their measures.
    ///
    /// Returns the vertices of the parts for which this fails. Those vertices are not moved.
    pub(crate) fn restore(&self, points: &mut Vec<Vector<D>>, free: &[bool]) -> Vec<usize> {
        let VolumeCorrection { work, given, before, stars, keep, limit } = *self;
        if !matches!(keep, Keep::Volume | Keep::Area) || !given.adjacency.closed.contains(&true) {
            return Vec::new();
        }
        let areas = |mesh: Mesh<D>| mesh.part_measures().iter().map(|part| part.area).collect();
        let errors = |points: &[Vector<D>]| -> Vec<f64> {
            let now = match keep {
                Keep::Volume if work.is_whole(given) => work.mesh.part_volumes(points),
                Keep::Volume => given.part_volumes(&work.carry_over(given, points)),
                _ => areas(given.with_points(work.carry_over(given, points))),
            };
            let wanted = before.iter().map(|part| if keep == Keep::Area { part.area } else { part.volume });
            let closed = now.iter().zip(wanted).zip(&given.adjacency.closed);
            closed.map(|((now, wanted), &closed)| if closed { now - wanted } else { 0.0 }).collect()
        };
        let scale = |area: f64| area * if keep == Keep::Area { 1.0 } else { sphere_radius::<D>(area) / D as f64 };
        let scales: Vec<f64> = before.iter().map(|part| scale(part.area)).collect();
        let holds = |errors: &[f64], part: usize, tolerance: f64| errors[part].abs() <= tolerance * scales[part];
        let mut error = errors(points);
        if (0..error.len()).all(|part| holds(&error, part, TOLERANCE)) {
            return Vec::new();
        }

        // A wall shared by two parts is offset for the smaller part, which may have no other vertices.
        let mut owners = vec![NONE; points.len()];
        for (&i, &part) in work.index.iter().zip(&given.adjacency.part).filter(|&(&i, _)| i != NONE) {
            let owner = &mut owners[i as usize];
            let is_smallest = before.get(*owner as usize).is_none_or(|other| before[part as usize].area < other.area);
            if given.adjacency.closed[part as usize] && is_smallest {
                *owner = part;
            }
        }
        let start = work.mesh.with_points(std::mem::take(points));
        let fresh = LazyCell::new(|| Stars::of(&start, &work.rings));
        let stars = stars.unwrap_or_else(|| &fresh);
        let directions = self.directions(&start, stars, free);
        // The secant method, on all the parts at once. It begins with a rough slope.
        let (mut amounts, mut slopes) = (vec![0.0; error.len()], vec![0.0; error.len()]);
        for (i, &part) in owners.iter().enumerate().filter(|&(i, &part)| part != NONE && free[i]) {
            let gain = if keep == Keep::Area { (D - 1) as f64 } else { stars.mean_normal(i).dot(&directions[i]) };
            slopes[part as usize] += stars.area(i) * gain;
        }
        points.clone_from(&start.points);
        // A few iterations suffice, unless the limit holds most vertices. Even then each gains about one binary digit.
        for _ in 0..f64::MANTISSA_DIGITS {
            let step = |part: usize| match slopes[part] == 0.0 || holds(&error, part, TOLERANCE) {
                true => 0.0,
                false => (-error[part] / slopes[part]).clamp(-0.5, 0.5),
            };
            let steps: Vec<f64> = (0..error.len()).map(step).collect();
            if steps.iter().all(|&step| step == 0.0) {
                break;
            }
            amounts.iter_mut().zip(&steps).for_each(|(amount, step)| *amount += step);
            vectors::update(points, |i, point| {
                let offset = start.points[i] + directions[i] * amounts.get(owners[i] as usize).copied().unwrap_or(0.0);
                *point = limit.map_or(offset, |limit| within(offset, &work.mesh.points[i], limit));
            });
            work.close_gaps(points);
            let last = std::mem::replace(&mut error, errors(points));
            for part in (0..steps.len()).filter(|&part| steps[part] != 0.0) {
                slopes[part] = (error[part] - last[part]) / steps[part];
            }
        }
        // Half the digits are enough for a file in single precision.
        let has_failed = |&i: &usize| owners[i] != NONE && !holds(&error, owners[i] as usize, TOLERANCE.sqrt());
        let failed: Vec<usize> = (0..points.len()).filter(has_failed).collect();
        failed.iter().for_each(|&i| points[i] = start.points[i]);
        failed
    }

    /// The direction in which each vertex is offset. For the volume it is normal, scaled by the local edge length,
    /// and keeps flat faces flat. For the area it is a scaling about the part's centroid.
    fn directions(&self, mesh: &Mesh<D>, stars: &Stars<D>, free: &[bool]) -> Vec<Vector<D>> {
        let rings = &self.work.rings;
        // Fading out toward the held vertices leaves no step there.
        let rounds = if free.contains(&false) { 4 } else { 0 };
        let freedom = rings.blur(rings.map(|i| Channels::<1>::new(f32::from(free[i]))), rounds);
        let weight = |i: usize| f64::from(free[i]) * f64::from(freedom[i].x).powi(2);
        if self.keep == Keep::Area {
            let parts = mesh.part_measures();
            return rings.map(|i| (mesh.points[i] - parts[mesh.adjacency.part[i] as usize].area_centroid) * weight(i));
        }
        rings.map(|i| {
            let mean = stars.mean_normal(i);
            mean * (weight(i) * stars.length(i) / mean.norm_squared().max(1.0 / 3.0))
        })
    }
}

/// Offsets the `free` points until the `cells` have the volumes that they have in `walls`, within a `limit` from there.
pub(super) fn restore_cells<const D: usize>(
    walls: &Surface,
    cells: &Cells,
    points: &mut [Vector<D>],
    free: &[bool],
    limit: Option<f64>,
) {
    let mut mesh = walls.with_points(points.iter().map(|point| Vector::from_fn(|axis, _| point[axis])).collect());
    // A vertex's gradient grows with its area, so this moves all about equally far.
    let lengths = walls.local_edge_lengths();
    let mobility =
        |i: usize, _: &Vector<3>| Vector::repeat(f64::from(free[i]) / lengths[i].powi(2).max(f64::MIN_POSITIVE));
    let moved = |i: usize, point: &Vector<3>, step: Vector<3>| {
        let end = point + step.cap_magnitude(lengths[i] / 2.0);
        limit.map_or(end, |limit| within(end, &walls.points[i], limit))
    };
    cells.restore(&mut mesh, &cells.volumes(walls), &mobility, &moved);
    points.iter_mut().zip(&mesh.points).for_each(|(point, new)| *point = Vector::from_fn(|axis, _| new[axis]));
}
