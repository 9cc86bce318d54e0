//! Turns a smoothed workpiece into a result that keeps its volumes and centres, and has no new fold or crossing.

use super::centres::Centres;
use super::conserve::{self, Conserver};
use super::folds::{self, Which};
use super::options::SmoothOptions;
use super::stars::Stars;
use super::workpiece::Workpiece;
use crate::flow::Keep;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::crossings::{Lookout, corners_of};
use crate::mesh::measures::PartMeasures;
use crate::mesh::simplex::Vector;

/// Restoring the volume can bring crossings back, and a retreat from those changes the volume. After so many turns of
/// both, the parts that still cross stay as they were.
const TURNS: usize = 10;
/// Such a part may then cross another in its turn. After so many more, the whole mesh stays as it was.
const LAST_TURNS: usize = 8;
/// From this turn on, what has retreated no longer helps to restore the volume. Sooner, a thin shell would have no
/// vertex left for that.
const FIRM_TURN: usize = 2;
/// A vertex counts as held back if it has kept less than this share of its move.
const HELD_BACK: f64 = 0.9;

pub(super) struct Promises<'a, const D: usize> {
    pub(super) work: &'a Workpiece<D>,
    pub(super) given: &'a Mesh<D>,
    /// The parts whose volumes and centres are kept.
    pub(super) reference: &'a [PartMeasures<D>],
    /// Those of a surface near the smoothed one, if any are at hand.
    pub(super) stars: Option<&'a Stars<D>>,
    pub(super) options: &'a SmoothOptions<D>,
    /// Absent if crossings are allowed.
    pub(super) lookout: Option<&'a Lookout<D>>,
}

pub(super) struct Kept<const D: usize> {
    pub(super) mesh: Mesh<D>,
    /// The vertices that had to go back for a fold or a volume, and those that did for a crossing.
    pub(super) moved_back: usize,
    pub(super) held_back: usize,
}

impl<const D: usize> Promises<'_, D> {
    /// Corrects the workpiece's `points`, which smoothing with this `reach` has led to. `None` if they are not finite.
    pub(super) fn keep(&self, points: &mut Vec<Vector<D>>, reach: f64) -> Option<Kept<D>> {
        let Self { work, given, reference, options, lookout, .. } = *self;
        let (mut free, mut tied, mut shares) = (work.free.clone(), work.twinned(), vec![1.0; points.len()]);
        // Only the flow can keep volume and area at once, so it has avoided crossings itself.
        let (turns, mut moved_back) = (if options.keep == Keep::VolumeAndArea { 0 } else { TURNS }, 0);
        for turn in 0..turns + LAST_TURNS {
            moved_back = moved_back.max(if turn <= turns { self.restore_volumes(points, &mut free) } else { 0 });
            points.iter().all(|point| point.sum().is_finite()).then_some(())?;
            let in_place = || given.with_points(work.carry_over(given, points));
            let mut mesh = in_place();
            if options.region.is_none() && options.max_move.is_none() {
                Centres::of(given, reference, &tied).restore(&mut mesh);
            }
            let Some((lookout, blamed)) = lookout.and_then(|lookout| Some((lookout, lookout.additions(&mesh)?))) else {
                let held_back = shares.iter().zip(&work.free).filter(|&(&share, &free)| free && share < HELD_BACK);
                return Some(Kept { mesh, moved_back, held_back: held_back.count() });
            };
            let blamed = corners_of(given, &blamed);
            let kept = match turn < turns {
                true => lookout.retreat(&mut in_place(), 3 + (2.0 * reach) as usize),
                false if lookout.additions(&in_place()).is_none() => vec![1.0; blamed.len()],
                false => self.without_parts_at(&blamed),
            };
            // A part whose centre can only be restored by pushing it into another stays where it is.
            if turn > turns || kept.iter().all(|&share| share == 1.0) {
                tied.iter_mut().zip(blamed).for_each(|(tied, blamed)| *tied |= blamed);
            }
            for (i, share) in self.on_workpiece(&kept).into_iter().enumerate().filter(|&(_, share)| share < 1.0) {
                points[i] = work.mesh.points[i] + (points[i] - work.mesh.points[i]) * share;
                (shares[i], free[i]) = (shares[i] * share, free[i] && turn < FIRM_TURN);
            }
        }
        points.clone_from(&work.mesh.points);
        Some(Kept { mesh: given.clone(), moved_back, held_back: points.len() })
    }

    /// Leaves no new fold. Returns the number of vertices that had to go back.
    fn restore_volumes(&self, points: &mut Vec<Vector<D>>, free: &mut [bool]) -> usize {
        let (&Self { work, given, reference, stars, options, .. }, mut moved_back) = (self, 0);
        let conserver =
            Conserver { work, given, before: reference, stars, keep: options.keep, limit: options.max_move };
        for rounds_left in (0..5).rev() {
            moved_back += conserve::restore(&conserver, points, free);
            if rounds_left == 0 {
                break;
            }
            let (count, moved) = folds::undo(work, points, Which::New, options.max_move);
            moved_back += count;
            if moved.is_empty() {
                break;
            }
            // That has changed the volume, and restoring it must not close the same hinges again.
            let mut mended = vec![false; points.len()];
            moved.into_iter().for_each(|i| mended[i] = true);
            let mended = work.rings.grow(mended, 2);
            free.iter_mut().zip(mended).for_each(|(free, mended)| *free &= !mended);
        }
        moved_back
    }

    /// Shares of 0 on the parts that have one of these vertices, and of 1 elsewhere.
    fn without_parts_at(&self, vertices: &[bool]) -> Vec<f64> {
        let (parts, mut shares) = (&self.given.adjacency.part, vec![1.0; self.given.components()]);
        parts.iter().zip(vertices).filter(|(_, marked)| **marked).for_each(|(&part, _)| shares[part as usize] = 0.0);
        parts.iter().map(|&part| shares[part as usize]).collect()
    }

    fn on_workpiece(&self, shares: &[f64]) -> Vec<f64> {
        let mut least = vec![1.0; self.work.free.len()];
        for (&i, &share) in self.work.index.iter().zip(shares).filter(|&(&i, _)| i != NONE) {
            least[i as usize] = share.min(least[i as usize]);
        }
        least
    }
}
