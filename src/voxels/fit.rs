//! The smoothest surface that the voxels allow, with the volume of each cell, good triangles and no intersections.
//!
//! All coordinates here are those of the rectified grid: its axes are those of space, and its centres lie at the
//! multiples of the spacing. Volumes, sides and intersections do not depend on that choice.
//!
//! The boxes are convex, and the start has none of the defects. So a vertex can always retreat toward its start.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::bending::{Bending, Stage};
use super::boxes::Limits;
use super::laplacian::Laplacian;
use super::slivers::{self, least_sine};
use crate::cancel::Cancel;
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, side_direction};
use crate::mesh::cells::Cells;
use crate::mesh::intersections::{corners_of, crossing_among};
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::spatial::bvh::Bvh;
use crate::parallel;

/// The Laplacian steps with which the corners of voxels begin.
pub(super) const RELAXATIONS: usize = 3;
/// The barrier's weight in each step. A strong one at first keeps the poor linearisation on the staircase from
/// overshooting. A weaker last one crowds the vertices at the sides of their boxes, and is no more accurate.
pub(super) const BARRIERS: [f32; 6] = [2.7e-2, 6e-3, 1.5e-3, 4e-4, 4e-4, 4e-4];
/// The solver's iterations in each step, and the sweeps that average the target curvature, for cubic voxels. More remove
/// wider terraces, but blur true changes of curvature.
const ITERATIONS: f64 = 20.0;
/// The solver's work grows with the strength, so a higher one counts as this.
const MAX_STRENGTH: f64 = 30.0;
/// The most times that the volumes are restored after a retreat.
const RESTORATIONS: usize = 12;
/// The share of its displacement that a vertex at a defect keeps in each round of a retreat, and the least that it keeps.
const RETREAT: f64 = 0.6;
const LEAST_SHARE: f64 = 0.15;
/// No angle ends below 10°, or below 0.6 of what it was if that is less. These are their sines and that ratio.
const LEAST_SINE: [f64; 2] = [0.1737, 0.6];

/// Labels may end in wedges of 30°, which a tetrahedral mesher can still fill.
pub(super) const WEDGE_COSINE: f64 = -0.866;

/// Triangles on the vertices of a fit, with the twin of each side, and the cosine below which two of them are folded.
#[derive(Clone, Copy)]
pub(super) struct Hinges<'a> {
    pub(super) triangles: &'a [[u32; 3]],
    pub(super) twins: &'a [[u32; 3]],
    pub(super) least_cosine: f64,
}

pub(super) struct Fit<'a> {
    /// The surface to start from and to retreat to, which lies within the `limits`.
    pub(super) start: &'a Surface,
    pub(super) limits: &'a [Limits],
    pub(super) cells: &'a Cells,
    /// The volume that each cell is to have.
    pub(super) volumes: &'a [f64],
    /// The voxels' size, if their centres are known and must stay on their sides.
    pub(super) spacing: Option<Vector<3>>,
    /// The hinges that must not fold.
    pub(super) hinges: Hinges<'a>,
    /// The barrier's weight in each step.
    pub(super) barriers: [f32; 6],
    /// How far smoothing reaches, relative to that of cubic voxels within their limits.
    pub(super) reach: f64,
    pub(super) cancel: &'a Cancel,
}

/// `points` after so many Laplacian `steps` within their `limits`, which take the worst off a staircase.
pub(super) fn relaxed(
    points: Vec<Vector<3>>,
    limits: &[Limits],
    laplacian: &Laplacian,
    steps: usize,
) -> Vec<Vector<3>> {
    (0..steps).fold(points, |points, _| {
        parallel::fill(points.len(), |i| limits[i].moved(&points[i], laplacian.umbrella(&points, i) * 0.5))
    })
}

impl Fit<'_> {
    /// The fitted surface, or `None` if cancelled. It begins with so many Laplacian steps.
    pub(super) fn run(&self, relaxations: usize) -> Option<Surface> {
        let Self { start, limits, cells, volumes, .. } = *self;
        let mut bending = Bending::new(start, cells, volumes);
        let mut mesh = start.with_points(relaxed(start.points.clone(), limits, &bending.laplacian, relaxations));
        for (round, barrier) in self.barriers.into_iter().enumerate() {
            (!self.cancel.is_cancelled()).then_some(())?;
            let (normal_sweeps, iterations) = (if round < 2 { 2 } else { 0 }, (ITERATIONS * self.reach) as usize);
            bending.step(&mut mesh, limits, Stage { barrier, normal_sweeps, iterations });
        }
        self.without_defects(mesh, &{ bending }.laplacian)
    }

    /// The `fitted` surface, smoothed beyond its voxels if there is a `strength`.
    pub(super) fn further(&self, fitted: Surface, strength: Option<f64>) -> Option<Surface> {
        let Some(strength) = strength.map(|strength| strength.min(MAX_STRENGTH)) else { return Some(fitted) };
        // Bending removes detail up to the fourth root of the barrier's compliance, which is half² / 2β.
        let half = 1.0 + strength;
        let barriers = BARRIERS.map(|_| (half * half / (2.0 * (2.0 * strength).powi(4))).min(1e3) as f32);
        let limits = &parallel::fill(self.limits.len(), |i| {
            Limits::new(fitted.points[i], Vector::repeat(half * f64::from(self.limits[i].half_widths().max() > 0.0)))
        });
        Fit { start: &fitted, limits, spacing: None, barriers, reach: half * self.reach, ..*self }.run(0)
    }

    /// Restores the volumes, widens the thin triangles, and retreats wherever a defect is left.
    fn without_defects(&self, mut mesh: Surface, laplacian: &Laplacian) -> Option<Surface> {
        let Self { start, limits, cells, volumes, .. } = *self;
        let (tree, mut shares) = (Bvh::new(&start.elements, &start.points), vec![1.0_f64; limits.len()]);
        let mut free = parallel::map(limits, |limits| limits.half_widths().max() > 0.0);
        // The last surface that was searched for intersections, and the corners of those that it had.
        let (mut searched, mut crossed) = (start.clone(), vec![false; limits.len()]);
        for restoration in 0..RESTORATIONS {
            // A vertex that has had to retreat gives way less, so that the rounds do not undo each other.
            let mobility = |i: usize, point: &Vector<3>| limits[i].mobility(point) * (shares[i].powi(8) + 1e-3);
            cells.restore(&mut mesh, volumes, &mobility, &|i, point, step| limits[i].moved(point, step));
            let mut has_retreated = false;
            loop {
                (!self.cancel.is_cancelled()).then_some(())?;
                let mut wider = mesh.clone();
                slivers::widen(&mut wider, laplacian, cells, &free, self.spacing);
                let has_moved = |i: &usize| wider.points[*i] != start.points[*i];
                // The first retreat goes a little too far, so that restoring the volumes seldom needs another.
                let corners = self.misshapen(&wider.points, if restoration == 0 { 1.1 } else { 1.0 });
                let mut defective: Vec<usize> = (0..corners.len()).filter(|&i| corners[i]).filter(has_moved).collect();
                if defective.is_empty() {
                    let is_suspect =
                        parallel::fill(crossed.len(), |i| crossed[i] || wider.points[i] != searched.points[i]);
                    let crossing =
                        crossing_among(&wider, &tree, &|t| gather(&is_suspect, start.elements[t]).contains(&true));
                    crossed = corners_of(start, &crossing);
                    defective = (0..crossed.len()).filter(|&i| crossed[i]).filter(has_moved).collect();
                    searched = wider;
                }
                if defective.is_empty() {
                    break;
                }
                defective.iter().for_each(|&i| free[i] &= shares[i] > 0.0);
                self.retreat(&mut mesh, laplacian, &defective, &mut shares);
                has_retreated = true;
            }
            if !has_retreated {
                break;
            }
        }
        Some(searched)
    }

    /// Marks the corners of the triangles that have become too thin, by this `factor` of the limit, or have folded.
    fn misshapen(&self, points: &[Vector<3>], factor: f64) -> Vec<bool> {
        let (start, Hinges { triangles, twins, least_cosine }) = (self.start, self.hinges);
        let is_thin = |&&triangle: &&[u32; 3]| {
            let sine = least_sine(&gather(points, triangle)) / factor;
            sine < LEAST_SINE[0] && sine < LEAST_SINE[1] * least_sine(&gather(&start.points, triangle))
        };
        let folds = |triangles: &[[u32; 3]], sides: [u32; 2], least: f64| {
            let pair = sides.map(|side| triangles[side as usize / 3]);
            let is_folded = |points: &[Vector<3>]| {
                let [a, b] = pair.map(|triangle| simplex::normal(&gather(points, triangle)));
                let product = a.dot(&b)
                    * if side_direction(triangles, sides[0]) == side_direction(triangles, sides[1]) {
                        -1.0
                    } else {
                        1.0
                    };
                product < 0.0 && product < least * a.norm() * b.norm()
            };
            (is_folded(points) && !is_folded(&start.points)).then_some(pair)
        };
        let thin = parallel::runs(start.elements.len(), &|run| {
            Vec::from_iter(start.elements[run].iter().filter(is_thin).copied())
        });
        let folded = parallel::runs(3 * twins.len(), &|sides| {
            let hinges = sides
                .map(|side| [side as u32, twins.as_flattened()[side]])
                .filter(|&[side, twin]| side < twin && twin != NONE);
            Vec::from_iter(hinges.filter_map(|sides| folds(triangles, sides, least_cosine)).flatten())
        });
        let narrow =
            self.cells.wedges.iter().filter_map(|&sides| folds(&start.elements, sides, WEDGE_COSINE)).flatten();
        let mut marked = vec![false; points.len()];
        thin.into_iter()
            .chain(folded)
            .flatten()
            .chain(narrow)
            .flatten()
            .for_each(|vertex| marked[vertex as usize] = true);
        marked
    }

    /// Moves the `defective` vertices toward their start, and their neighbours half as far. Lowers the `shares` of their
    /// displacements that they keep.
    fn retreat(&self, mesh: &mut Surface, laplacian: &Laplacian, defective: &[usize], shares: &mut [f64]) {
        let neighbours =
            defective.iter().flat_map(|&i| &laplacian.spokes[i]).map(|spoke| (spoke.to as usize, RETREAT.sqrt()));
        let mut factors: BTreeMap<usize, f64> = neighbours.collect();
        factors.extend(defective.iter().map(|&i| (i, if shares[i] * RETREAT < LEAST_SHARE { 0.0 } else { RETREAT })));
        for (i, factor) in factors {
            let start = self.start.points[i];
            (mesh.points[i], shares[i]) = (start + (mesh.points[i] - start) * factor, shares[i] * factor);
        }
    }
}

/// The lengths of a voxel's edges, which are the columns of `axes`, in units in which its volume would be 1.
pub(super) fn rectified_spacing(axes: &Matrix3<f64>) -> Vector<3> {
    let lengths = Vector::<3>::from_fn(|axis, _| axes.column(axis).norm());
    lengths / lengths.product().cbrt()
}

/// On a ball, the terraces are wider by this factor than those of cubic voxels.
pub(super) fn reach(spacing: &Vector<3>) -> f64 {
    (spacing.max() / spacing.min()).sqrt().min(4.0)
}
