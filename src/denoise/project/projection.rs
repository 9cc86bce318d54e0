//! Turns a smoothed working mesh into a result that respects the displacement limit, keeps its volumes and centroids,
//! and has no new gap, fold or crossing.
//!
//! The method is alternating projection with an active set. Each round restores the equalities with the free vertices,
//! and then repairs violated inequalities. Repaired vertices are frozen, so that the rounds do not undo each other.

use std::sync::Arc;

use super::folds::{self, FoldScope};
use super::volume_correction::{VolumeCorrection, restore_cells};
use super::{centroids, max_move};
use crate::denoise::neighbourhood::stars::Stars;
use crate::denoise::options::SmoothOptions;
use crate::denoise::prepare::working_mesh::WorkingMesh;
use crate::flow::Keep;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::cells::Cells;
use crate::mesh::intersections::{IntersectionTracker, RETREAT, corners_of};
use crate::mesh::measures::PartMeasures;
use crate::mesh::simplex::Vector;

/// Most meshes need one or two rounds. After this many, parts that still cross are reset to the input. They may then
/// cross other parts, so after twice as many rounds the whole mesh is reset.
const ROUNDS: usize = 30;

pub(crate) struct Projection<'a, const D: usize> {
    pub(crate) work: &'a WorkingMesh<D>,
    pub(crate) given: &'a Mesh<D>,
    /// The volumes and centroids that the parts must keep.
    pub(crate) reference: &'a [PartMeasures<D>],
    pub(crate) options: &'a SmoothOptions<D>,
    /// `None` if crossings are allowed.
    pub(crate) tracker: Option<&'a IntersectionTracker<D>>,
    /// τ^¼ of the smoothing, in edge lengths. Corrections fade out over about this distance.
    pub(crate) reach: f64,
    /// Whether the points come straight from the fit to voxels. Undoing a fold or a drift would move them over centres.
    pub(crate) is_voxel_fit: bool,
}

pub(crate) struct Projected<const D: usize> {
    /// The new positions of the given mesh's vertices.
    pub(crate) points: Vec<Vector<D>>,
    /// `moved_back` counts the vertices moved back for a fold or a volume, and `held_back` those for a crossing.
    pub(crate) moved_back: usize,
    pub(crate) held_back: usize,
}

impl<const D: usize> Projection<'_, D> {
    /// Projects the working mesh's `points`. Returns `None` if they are not finite. `stars` are those of a surface close
    /// to them, if they are already available.
    pub(crate) fn apply(&self, mut points: Vec<Vector<D>>, mut stars: Option<Arc<Stars<D>>>) -> Option<Projected<D>> {
        let Self { work, given, reference, options, tracker, reach, is_voxel_fit } = *self;
        let SmoothOptions { keep, max_move, .. } = *options;
        if let Some(max_move) = max_move {
            max_move::impose(work, &mut points, max_move, reach, &options.cancel);
        }
        let (mut free, mut pinned, mut shares) = (work.free.clone(), work.duplicated(), vec![1.0; points.len()]);
        // Walls that meet at junctions enclose cells, although no part of them is closed.
        let walls = work.mesh.as_surface().filter(|_| keep == Keep::Volume && !work.junctions.is_empty());
        let cells = walls.map(|walls| (walls, Cells::of(walls)));
        let mut moved_back = 0;
        for round in 0..2 * ROUNDS {
            work.close_gaps(&mut points);
            points.iter().all(|point| point.sum().is_finite()).then_some(())?;
            if let Some((walls, cells)) = cells.as_ref().filter(|_| round < ROUNDS) {
                restore_cells(walls, cells, &mut points, &free, max_move);
            }
            let correction =
                VolumeCorrection { work, given, before: reference, stars: stars.as_deref(), keep, limit: max_move };
            let failed = if round <= ROUNDS { correction.restore(&mut points, &free) } else { Vec::new() };
            if !failed.is_empty() {
                // Too few vertices are free to restore the volume, so the part starts again with half its displacement.
                moved_back += failed.len();
                for i in failed {
                    points[i] = work.mesh.points[i].lerp(&points[i], if round < ROUNDS { 0.5 } else { 0.0 });
                    free[i] = work.free[i];
                }
                continue;
            }
            let (count, unfolded) = if round < ROUNDS && !is_voxel_fit {
                folds::undo(work, &mut points, FoldScope::New, max_move)
            } else {
                Default::default()
            };
            if !unfolded.is_empty() {
                moved_back += count;
                let mut is_unfolded = vec![false; points.len()];
                unfolded.into_iter().for_each(|i| is_unfolded[i] = true);
                free.iter_mut().zip(work.rings.grow(is_unfolded, 2)).for_each(|(free, is_near)| *free &= !is_near);
                continue;
            }

            // The search for crossings needs the most memory of all, and is usually the last thing to do.
            stars = None;
            let in_place = || given.with_points(work.carry_over(given, &points));
            let mut mesh = in_place();
            if options.region.is_none() && max_move.is_none() && !is_voxel_fit {
                centroids::restore(&mut mesh, reference, &pinned);
            }
            let Some((tracker, crossing)) = tracker.and_then(|tracker| Some((tracker, tracker.new_crossings(&mesh)?)))
            else {
                let held_back = shares.iter().zip(&work.free).filter(|&(&share, &free)| free && share <= 1.0 - RETREAT);
                return Some(Projected { points: mesh.points, moved_back, held_back: held_back.count() });
            };
            let crossing = corners_of(given, &crossing);
            // Only the flow can keep volume and area at once, so it has avoided crossings itself.
            let may_retreat = round < ROUNDS && keep != Keep::VolumeAndArea;
            let kept = match may_retreat {
                true => tracker.retreat(&mut in_place(), 3 + (2.0 * reach) as usize),
                false if tracker.new_crossings(&in_place()).is_none() => vec![1.0; crossing.len()],
                false => self.without_parts_at(&crossing),
            };
            // A part is not translated if restoring its centroid would push it into another part.
            if !may_retreat || kept.iter().all(|&share| share == 1.0) {
                pinned.iter_mut().zip(crossing).for_each(|(pinned, crossing)| *pinned |= crossing);
            }
            for (i, share) in self.on_working_mesh(&kept).into_iter().enumerate().filter(|&(_, share)| share < 1.0) {
                points[i] = work.mesh.points[i] + (points[i] - work.mesh.points[i]) * share;
                shares[i] *= share;
                // A vertex stays free until little of its move is left. Otherwise a thin shell could not regain volume.
                free[i] &= shares[i] > RETREAT;
            }
        }
        Some(Projected { points: given.points.clone(), moved_back, held_back: points.len() })
    }

    /// The fraction of its move that each vertex keeps: 0 on the parts that contain a marked vertex, and 1 elsewhere.
    fn without_parts_at(&self, vertices: &[bool]) -> Vec<f64> {
        let (parts, mut shares) = (&self.given.adjacency.part, vec![1.0; self.given.components()]);
        parts.iter().zip(vertices).filter(|(_, marked)| **marked).for_each(|(&part, _)| shares[part as usize] = 0.0);
        parts.iter().map(|&part| shares[part as usize]).collect()
    }

    fn on_working_mesh(&self, shares: &[f64]) -> Vec<f64> {
        let mut least = vec![1.0; self.work.free.len()];
        for (&i, &share) in self.work.index.iter().zip(shares).filter(|&(&i, _)| i != NONE) {
            least[i as usize] = share.min(least[i as usize]);
        }
        least
    }
}
