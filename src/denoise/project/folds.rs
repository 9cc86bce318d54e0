//! Removes the folds that smoothing has made. A fold is a hinge whose two normals point in nearly opposite directions.

use std::collections::BTreeMap;

use super::max_move::within;
use crate::denoise::prepare::working_mesh::WorkingMesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::csr::Csr;
use crate::mesh::measures::FOLD_COSINE;
use crate::mesh::measures::dihedral_angles::{ShortNormal, cosine, fold_hinges, short_normals};
use crate::mesh::simplex::{self, Vector, gather};

/// For this many rounds the vertices at a fold move toward the centroids of their rings, and for as many again partly
/// back to the input. Then they return fully. More rounds keep more of the smoothing, but slide vertices further.
pub(crate) const RELAXING_ROUNDS: usize = 12;
/// A vertex that has moved by this many edge lengths was noisy. With a lower limit, the intended folds of a clean model
/// would be opened too.
const NOISY: f64 = 0.1;

/// Which folds are worked on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FoldScope {
    New,
    /// New folds, and also folds in the input's noise, as far as relaxation can open them.
    NewAndNoisy,
}

struct Folds<'a, const D: usize> {
    work: &'a WorkingMesh<D>,
    /// The unmerged elements if sheets were merged, because each label has its own hinges at a junction.
    elements: &'a [[u32; D]],
    twins: &'a [[u32; D]],
    points: &'a mut [Vector<D>],
}

/// Unfolds every hinge that was not folded in the input, except for knife edges that noise had hidden.
///
/// Returns the number of vertices that went noticeably back toward the input, and the list of all vertices that moved.
pub(crate) fn undo<const D: usize>(
    work: &WorkingMesh<D>,
    points: &mut [Vector<D>],
    scope: FoldScope,
    limit: Option<f64>,
) -> (usize, Vec<usize>) {
    let [elements, twins] = work.given_hinges();
    let folds = Folds { work, elements, twins, points };
    let mut folded = folds.all(folds.points);
    if folded.is_empty() {
        return (0, Vec::new());
    }
    let (mesh, spares_knives) = (&work.mesh, folded.len() <= folds.all(&work.mesh.points).len() / 2);
    let stars = Csr::grouped(mesh.points.len(), elements.iter().zip(0..).flat_map(|(e, t)| e.map(|i| (i, t))));
    let mut moved_back = BTreeMap::new();
    for round in 0.. {
        let (is_relaxing, mut corners) = (round < RELAXING_ROUNDS, Vec::new());
        for &side in &folded {
            let (is_new, is_noisy) = (!folds.is_folded(&mesh.points, side), folds.is_noisy(side));
            let is_knife = folds.is_knife(side);
            let wanted = match is_relaxing {
                true => !is_knife && (is_new || (is_noisy && scope == FoldScope::NewAndNoisy)),
                false => is_new && !(spares_knives && is_knife && is_noisy),
            };
            corners.extend(folds.corners(side).filter(|&i| wanted && work.free[i]));
        }
        corners.sort_unstable();
        corners.dedup();
        if corners.is_empty() && !is_relaxing {
            break;
        }
        let target = |&i: &usize| match round {
            // Relaxation would shrink a tiny part to a point.
            _ if is_relaxing && work.is_in_tiny_part(i) => folds.points[i],
            _ if is_relaxing => within(folds.relaxed(i, round), &mesh.points[i], limit.unwrap_or(f64::INFINITY)),
            _ if round < 2 * RELAXING_ROUNDS => folds.points[i].lerp(&mesh.points[i], 0.15),
            _ => mesh.points[i],
        };
        let targets: Vec<_> = corners.iter().map(target).collect();
        for (&i, target) in corners.iter().zip(targets) {
            moved_back.entry(i).or_insert((0.0, folds.points[i])).0 +=
                if is_relaxing { 0.0 } else { (target - folds.points[i]).norm() };
            folds.points[i] = target;
        }
        let near = corners.iter().flat_map(|&i| &stars[i]).flat_map(|&t: &usize| D * t..D * (t + 1));
        folded.extend(near.map(|side| side.min(folds.twin(side).unwrap_or(side))));
        folded.sort_unstable();
        folded.dedup();
        folded.retain(|&side| folds.is_folded(folds.points, side));
    }
    let edge = |i: usize| work.rings.around(i).map(|j| (mesh.points[j] - mesh.points[i]).norm()).fold(0.0, f64::max);
    let noticeably = moved_back.iter().filter(|&(&i, &(distance, _))| distance > NOISY * edge(i)).count();
    (noticeably, moved_back.into_iter().filter(|&(i, (_, old))| old != folds.points[i]).map(|(i, _)| i).collect())
}

impl<const D: usize> Folds<'_, D> {
    fn twin(&self, side: usize) -> Option<usize> {
        Some(self.twins[side / D][side % D]).filter(|&twin| twin != NONE).map(|twin| twin as usize)
    }

    fn cosine(&self, points: &[Vector<D>], side: usize) -> Option<f64> {
        let normal = |side: usize| simplex::unit(&simplex::normal(&gather(points, self.elements[side / D])));
        self.twin(side).map(|twin| normal(side).dot(&normal(twin)))
    }

    /// Hinges that have moved are tested with a margin, so that rounding in a file cannot fold them.
    fn is_folded(&self, points: &[Vector<D>], side: usize) -> bool {
        let start = &self.work.mesh.points;
        let margin = if self.corners(side).all(|i| points[i] == start[i]) { 0.0 } else { 2e-3 };
        self.cosine(points, side).is_some_and(|cosine| cosine < FOLD_COSINE + margin)
    }

    /// The lower-numbered half-edge of each folded hinge.
    fn all(&self, points: &[Vector<D>]) -> Vec<usize> {
        let collect = |mut sharp: Vec<usize>, side: usize, [a, b]: [&ShortNormal; 2]| {
            if cosine(a, b) < 0.0 && self.is_folded(points, side) {
                sharp.push(side);
            }
            sharp
        };
        fold_hinges(self.twins, &short_normals(self.elements, points), Vec::new, collect).concat()
    }

    fn corners(&self, side: usize) -> impl Iterator<Item = usize> {
        let elements = self.elements;
        let opposite = self.twin(side).map(|twin| elements.as_flattened()[twin]);
        elements[side / D].into_iter().chain(opposite).map(|vertex| vertex as usize)
    }

    fn is_noisy(&self, side: usize) -> bool {
        let size = simplex::squared_edges(&gather(self.points, self.elements[side / D])) / D as f64;
        self.corners(side).any(|i| (self.points[i] - self.work.mesh.points[i]).norm_squared() > NOISY * NOISY * size)
    }

    /// Whether a fold is a knife edge: the surface continues smoothly beyond both elements, unlike at a flipped one.
    fn is_knife(&self, side: usize) -> bool {
        let goes_on = |side: usize| {
            let others = (1..D).map(|k| side / D * D + (side + k) % D);
            others.filter_map(|other| self.cosine(self.points, other)).all(|cosine| cosine > 0.5)
        };
        goes_on(side) && self.twin(side).is_some_and(goes_on)
    }

    /// Moves a vertex toward the centroid of its ring. Early rounds are gentle, to lose little of the shape.
    fn relaxed(&self, vertex: usize, round: usize) -> Vector<D> {
        let step = if round < RELAXING_ROUNDS / 2 { 0.25 } else { 0.6 };
        self.points[vertex] + self.work.rings.umbrella(&*self.points, vertex) * step
    }
}
