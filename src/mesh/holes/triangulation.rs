//! Hole triangulation: closes a hole using only the vertices of its boundary loops, which must be simple.
//!
//! The minimum-area method is from Barequet and Sharir, *Filling Gaps in the Boundary of a Polyhedron* (1995).

use std::collections::BTreeSet;

use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::triangulate::{MAX_CORNERS, polygon_normal, triangulate};

/// The minimum-area triangulation takes cubic time, so loops with more vertices than this only get ear clipping.
const MAX_SEARCHED: usize = 1200;
/// Ear clipping gives better-shaped triangles, so it is preferred unless its area exceeds the minimum by this factor. A
/// lower factor runs the cubic search on more holes.
const AREA_RATIO: f64 = 1.15;

/// Triangulates a boundary loop, with the loop's orientation.
///
/// Ear clipping works in a projection, which suits a flat hole. It would bridge a slit that winds around the surface
/// straight through the interior, so such a loop gets the minimum-area triangulation instead.
pub(crate) fn triangulate_loop(points: &[Vector<3>], boundary: &[u32]) -> Vec<[u32; 3]> {
    let corners: Vec<Vector<3>> = boundary.iter().map(|&vertex| points[vertex as usize]).collect();
    let area = |triangles: &[[u32; 3]]| triangles.iter().map(|&t| simplex::measure(&gather(points, t))).sum::<f64>();
    let clipped = clip_ears(points, boundary);
    if boundary.len() > MAX_SEARCHED || area(&clipped) <= AREA_RATIO * polygon_normal(points, boundary).norm() / 2.0 {
        return clipped;
    }
    let least: Vec<_> = minimum_area(&corners).into_iter().map(|triangle| gather(boundary, triangle)).collect();
    if area(&clipped) > AREA_RATIO * area(&least) { least } else { clipped }
}

/// Triangulates the band between two loops that run in opposite directions.
///
/// Starting from their closest vertices, it finds the rungs of least total length by dynamic programming, as in Fuchs,
/// Kedem and Uselton, *Optimal Surface Reconstruction from Planar Contours* (1977).
pub(crate) fn triangulate_band(points: &[Vector<3>], first: &[u32], second: &[u32]) -> Vec<[u32; 3]> {
    let (n, m) = (first.len(), second.len());
    let distance = |a: u32, b: u32| (points[a as usize] - points[b as usize]).norm();
    let pairs = (0..n).flat_map(|i| (0..m).map(move |j| (i, j)));
    let closest = pairs.min_by(|a, b| distance(first[a.0], second[a.1]).total_cmp(&distance(first[b.0], second[b.1])));
    let (start, other_start) = closest.unwrap_or_default();
    let (a, b) = (|i: usize| first[(start + i) % n], |j: usize| second[(other_start + m - j) % m]);
    // One row of costs is enough, together with the way in which each rung was reached.
    let (mut costs, mut along_first) = (vec![f64::INFINITY; m + 1], vec![false; (n + 1) * (m + 1)]);
    costs[0] = 0.0;
    for (i, j) in (0..=n).flat_map(|i| (0..=m).map(move |j| (i, j))).skip(1) {
        let along_second = if j == 0 { f64::INFINITY } else { costs[j - 1] };
        along_first[i * (m + 1) + j] = costs[j] < along_second;
        costs[j] = costs[j].min(along_second) + distance(a(i), b(j));
    }
    let (mut i, mut j, mut triangles) = (n, m, Vec::new());
    while (i, j) != (0, 0) {
        if along_first[i * (m + 1) + j] {
            triangles.push([a(i - 1), a(i), b(j)]);
            i -= 1;
        } else {
            triangles.push([b(j), b(j - 1), a(i)]);
            j -= 1;
        }
    }
    triangles
}

fn clip_ears(points: &[Vector<3>], polygon: &[u32]) -> Vec<[u32; 3]> {
    let mut triangles = Vec::new();
    triangulate(points, polygon, |corners| triangles.push(corners.map(|corner| polygon[corner])));
    triangles
}

/// Triangulates between a hole's outer loop and its islands. This can fail if they overlap in projection.
///
/// Each island, nearest first, is joined to the outer loop by a bridge edge that the polygon traverses in both
/// directions. The resulting single polygon is then ear-clipped.
pub(crate) fn triangulate_with_islands(
    points: &[Vector<3>],
    outer: &[u32],
    islands: &[Vec<u32>],
) -> Option<Vec<[u32; 3]>> {
    (outer.len() + islands.iter().map(|island| island.len() + 2).sum::<usize>() <= MAX_CORNERS).then_some(())?;
    let (at, up) = (|vertex: u32| points[vertex as usize], polygon_normal(points, outer));
    let distance = |a: &[u32], b: &[u32]| {
        a.iter().flat_map(|&a| b.iter().map(move |&b| (at(a) - at(b)).norm_squared())).fold(f64::INFINITY, f64::min)
    };
    // Whether the segment from corner `k` to the vertex `to` starts on the side that is to be filled.
    let points_inward = |polygon: &[u32], k: usize, to: u32| {
        let [before, own, after] = [polygon.len() - 1, 0, 1].map(|shift| at(polygon[(k + shift) % polygon.len()]));
        let is_left = |a: Vector<3>, b: Vector<3>, c: Vector<3>| (b - a).cross(&(c - a)).dot(&up) > 0.0;
        let sides = [is_left(before, own, at(to)), is_left(own, after, at(to))];
        if is_left(before, own, after) { sides == [true; 2] } else { sides.contains(&true) }
    };
    let mut polygon = outer.to_vec();
    let mut pending: Vec<_> = islands.iter().map(|island| (distance(island, outer), island)).collect();
    while let Some(nearest) = (0..pending.len()).min_by(|&a, &b| pending[a].0.total_cmp(&pending[b].0)) {
        let (_, island) = pending.swap_remove(nearest);
        let bridges = (0..polygon.len()).flat_map(|i| (0..island.len()).map(move |j| (i, j)));
        let is_valid = |&(i, j): &(usize, usize)| match polygon[i] == island[j] {
            true => points_inward(&polygon, i, island[(j + 1) % island.len()]),
            false => points_inward(&polygon, i, island[j]) && points_inward(island, j, polygon[i]),
        };
        let length = |&(i, j): &(usize, usize)| (at(polygon[i]) - at(island[j])).norm_squared();
        let (i, j) = bridges.filter(is_valid).min_by(|a, b| length(a).total_cmp(&length(b)))?;
        let mut bridged = [&polygon[i..=i], &island[j..], &island[..=j], &polygon[i..=i]].concat();
        bridged.dedup();
        polygon.splice(i..=i, bridged);
        pending.iter_mut().for_each(|(least, other)| *least = least.min(distance(other, island)));
    }
    let (triangles, mut sides) = (clip_ears(points, &polygon), BTreeSet::new());
    let mut all = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    all.all(|[from, to]| from != to && sides.insert([from, to])).then_some(triangles)
}

/// The minimum-area triangulation, by dynamic programming over the sub-polygons from corner i to corner k.
fn minimum_area(corners: &[Vector<3>]) -> Vec<[u32; 3]> {
    let n = corners.len();
    // Costs are stored both ways round, so that the inner loop reads two rows.
    let (mut costs, mut apexes) = (vec![0.0; n * n], vec![0; n * n]);
    for (i, k) in (2..n).flat_map(|gap| (0..n - gap).map(move |i| (i, i + gap))) {
        let cost = |j: usize| {
            // The small term in the edge lengths breaks ties between equal areas in favour of well-shaped triangles.
            let x = [corners[i], corners[j], corners[k]];
            costs[i * n + j] + costs[k * n + j] + simplex::measure(&x) + 0.01 * simplex::squared_edges(&x)
        };
        let (apex, least) = (i + 1..k).map(|j| (j, cost(j))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        (apexes[i * n + k], costs[i * n + k], costs[k * n + i]) = (apex, least, least);
    }
    let (mut chords, mut triangles) = (vec![(0, n - 1)], Vec::new());
    while let Some((i, k)) = chords.pop() {
        if k > i + 1 {
            let j = apexes[i * n + k];
            triangles.push([i, j, k].map(|corner| corner as u32));
            chords.extend([(i, j), (j, k)]);
        }
    }
    triangles
}
