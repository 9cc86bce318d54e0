//! Gives open shells a wall, by offsetting them to both sides.

use super::shells::{self, Shell, shells};
use crate::mesh::adjacency::side_ends;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::{Face, Soup};
use crate::parallel;

/// A wall is made at most this many times as thick at a corner, where its faces would otherwise come closer.
const MAX_MITRE: f64 = 2.0;
/// The most sweeps over the directions. They reach about twenty edges.
const MAX_SWEEPS: f64 = 400.0;

/// Replaces each open shell by a wall of this `thickness`, and returns their number.
pub(super) fn thicken(soup: &mut Soup, thickness: f64) -> usize {
    let (open, triangles) =
        (Vec::from_iter(shells(soup).into_iter().filter(|shell| !shell.open.is_empty())), soup.triangles());
    let (count, faces) = (soup.points.len() as u32, || open.iter().flat_map(|shell| shell.faces.iter().copied()));
    let offsets = offsets(&soup.points, &Vec::from_iter(faces().map(|t| triangles[t])), thickness / 2.0);
    for side in [1.0, -1.0] {
        let moved: Vec<_> = offsets.iter().zip(&soup.points).map(|(offset, point)| point + offset * side).collect();
        soup.points.extend(moved);
    }
    for &side in open.iter().flat_map(|shell| &shell.open) {
        let ([a, b], face) = (side_ends(&triangles, side), Face { is_patch: true, ..soup.faces[side as usize / 3] });
        let quad = [[b + count, a + count, a + 2 * count], [b + count, a + 2 * count, b + 2 * count]];
        soup.faces.extend(quad.map(|corners| Face { corners, ..face }));
    }
    for t in faces() {
        let [front, back] =
            [1, 2].map(|k| Face { corners: triangles[t].map(|v| v + k * count), is_patch: true, ..soup.faces[t] });
        soup.faces[t] = front;
        soup.faces.push(back.flipped());
    }
    soup.merge(|vertex| vertex);
    open.len()
}

/// Removes the new parts that are smaller than the `thickness`. They are no walls, but what the offset's folds have left.
pub(super) fn remove_folds(solid: &mut Soup, thickness: f64) {
    let is_new = Vec::from_iter(solid.faces.iter().map(|face| face.is_patch));
    let is_fold = |shell: &Shell| shell.size < thickness && shell.faces.iter().all(|&t| is_new[t]);
    shells::remove(solid, &shells(solid), is_fold);
}

/// The displacement of each vertex that moves its `triangles` by `distance` along their normals.
///
/// The offset folds over wherever the directions turn within that distance, which on a scan is everywhere. So they are
/// first diffused over the wall's thickness, as far as the mitre can make up for their tilt.
fn offsets(points: &[Vector<3>], triangles: &[[u32; 3]], distance: f64) -> Vec<Vector<3>> {
    let stars = Csr::grouped(points.len(), triangles.as_flattened().iter().copied().zip(0..));
    let normals = parallel::map(triangles, |&corners| simplex::unit(&simplex::normal(&gather(points, corners))));
    let cosine = |v: usize, direction: Vector<3>| {
        stars[v].iter().map(|corner: &usize| direction.dot(&normals[corner / 3])).fold(1.0, f64::min)
    };
    let mut directions = parallel::fill(points.len(), |v| {
        let weighted = |&c: &usize| normals[c / 3] * simplex::angle(&gather(points, triangles[c / 3]), c % 3);
        simplex::unit(&stars[v].iter().map(weighted).sum())
    });
    let neighbours = |v: usize| stars[v].iter().flat_map(|c| [1, 2].map(|k| triangles[c / 3][(c + k) % 3] as usize));
    // It takes (2 distance/edge)² sweeps to reach across the wall. Where edges are longer than the distance, none is made.
    let sweeps = parallel::fill(points.len(), |v| {
        let longest = neighbours(v).map(|w| (points[w] - points[v]).norm_squared()).fold(0.0, f64::max);
        if longest > 0.0 { (4.0 * (distance * distance / longest - 1.0)).min(MAX_SWEEPS) } else { 0.0 }
    });
    for sweep in 0..sweeps.iter().copied().fold(0.0, f64::max).ceil() as u32 {
        directions = parallel::fill(points.len(), |v| {
            let old = directions[v];
            let new = simplex::unit(&neighbours(v).map(|w| directions[w]).fold(old, |sum, other| sum + other));
            let is_allowed = || cosine(v, new) >= cosine(v, old).min(MAX_MITRE.recip());
            if f64::from(sweep) < sweeps[v] && is_allowed() { new } else { old }
        });
    }
    parallel::fill(points.len(), |v| directions[v] * (distance / cosine(v, directions[v]).max(MAX_MITRE.recip())))
}
