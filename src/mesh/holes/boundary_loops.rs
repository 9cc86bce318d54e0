//! Traces the boundary loops of a surface, and measures them.
//!
//! A *sheet* is a set of triangles that are connected through edges, or that share a boundary loop.

use std::collections::{BTreeMap, BTreeSet};

use super::opening::{Opening, Unfilled};
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::triangulate::polygon_normal;

pub(super) struct Loop {
    /// In the direction that a patch must have.
    pub(super) vertices: Vec<u32>,
    pub(super) sheet: usize,
    /// The length and the direction of the loop's vector area.
    pub(super) area: f64,
    pub(super) normal: Vector<3>,
    pub(super) centre: Vector<3>,
    pub(super) length: f64,
    /// The mean sine of the angle between the loop's plane and the surface's continuation into the hole.
    pub(super) slope: f64,
    /// The mean cosine of the angle between the loop's normal and that of the surface along it.
    pub(super) alignment: f64,
}

impl Loop {
    pub(super) fn edge_length(&self) -> f64 {
        self.length / self.vertices.len() as f64
    }

    /// The radius of the circle with the same area.
    pub(super) fn radius(&self) -> f64 {
        (self.area / std::f64::consts::PI).sqrt()
    }

    pub(super) fn points(&self, mesh: &Surface) -> impl Iterator<Item = Vector<3>> + Clone {
        self.vertices.iter().map(|&vertex| mesh.points[vertex as usize])
    }

    pub(super) fn opening(&self, mesh: &Surface, cause: Unfilled) -> Opening {
        Opening { place: mesh.points[self.vertices[0] as usize], edges: self.vertices.len(), cause }
    }
}

pub(super) struct Boundaries {
    pub(super) loops: Vec<Loop>,
    /// The sheet of each triangle, and the area of each sheet.
    pub(super) sheet_of: Vec<u32>,
    pub(super) sheet_areas: Vec<f64>,
    /// The chains of open edges that are part of no loop.
    pub(super) dead_ends: Vec<Opening>,
}

pub(super) fn boundaries(mesh: &Surface) -> Boundaries {
    let mut sheets = DisjointSets::new(mesh.elements.len());
    let (mut open, mut unbalanced) = (Vec::new(), Vec::new());
    for_each_coincident(mesh.points.len(), &mesh.elements, |sides| match sides {
        &[side] => open.push(side),
        _ => {
            sides.windows(2).for_each(|pair| sheets.join(pair[0] / 3, pair[1] / 3));
            let is_forward = |side: &&u32| side_direction(&mesh.elements, **side);
            let majority = (2 * sides.iter().filter(is_forward).count()).cmp(&sides.len());
            unbalanced.extend(sides.iter().find(|side| majority.is_ne() && is_forward(side) == majority.is_gt()));
        }
    });
    let (mut traced, mut left) = trace_loops(mesh, &open);
    // A rim that ends at a non-manifold edge goes on along it. The outline of a flap does too, but faces the other way.
    let (detours, _) = trace_loops(mesh, &[&left[..], &unbalanced].concat());
    let dead_ends: BTreeSet<u32> = left.iter().copied().collect();
    let is_open = |side: &&u32| dead_ends.contains(side);
    let is_rim = |sides: &Vec<u32>| {
        2 * sides.iter().filter(is_open).count() > sides.len() && measured(mesh, sides, 0).alignment > 0.0
    };
    let detours: Vec<_> = detours.into_iter().filter(is_rim).collect();
    let used: BTreeSet<u32> = detours.iter().flatten().copied().collect();
    left.retain(|side| !used.contains(side));
    traced.extend(detours);
    traced.iter().flat_map(|sides| sides.windows(2)).for_each(|pair| sheets.join(pair[0] / 3, pair[1] / 3));
    let (sheet_of, count) = sheets.into_labels();
    let mut sheet_areas = vec![0.0; count];
    mesh.simplices().zip(&sheet_of).for_each(|(x, &sheet)| sheet_areas[sheet as usize] += simplex::measure(&x));
    let loops = traced.iter().map(|sides| measured(mesh, sides, sheet_of[sides[0] as usize / 3] as usize)).collect();
    Boundaries { loops, sheet_of, sheet_areas, dead_ends: chains(mesh, &left) }
}

fn measured(mesh: &Surface, sides: &[u32], sheet: usize) -> Loop {
    let vertices: Vec<u32> = sides.iter().map(|&side| side_ends(&mesh.elements, side)[1]).collect();
    let (area, first) = (polygon_normal(&mesh.points, &vertices) / 2.0, mesh.points[vertices[0] as usize]);
    let (mut length, [mut onward, mut facing, mut moment]) = (0.0, [Vector::<3>::zeros(); 3]);
    for &side in sides {
        let [from, to] = gather(&mesh.points, side_ends(&mesh.elements, side));
        let face = simplex::unit(&simplex::normal(&gather(&mesh.points, mesh.elements[side as usize / 3])));
        length += (to - from).norm();
        onward += (to - from).cross(&face);
        facing += face * (to - from).norm();
        moment += ((from + to) / 2.0 - first) * (to - from).norm();
    }
    let (normal, centre) = (simplex::unit(&area), first + moment / length);
    let [slope, alignment] = [onward, facing].map(|sum| sum.dot(&normal) / length);
    Loop { vertices, sheet, area: area.norm(), normal, centre, length, slope, alignment }
}

/// An opening for each connected set of `sides`.
fn chains(mesh: &Surface, sides: &[u32]) -> Vec<Opening> {
    let (mut sets, mut counts) = (DisjointSets::new(mesh.points.len()), BTreeMap::<u32, usize>::new());
    let ends = || sides.iter().map(|&side| side_ends(&mesh.elements, side));
    ends().for_each(|[a, b]| sets.join(a, b));
    ends().for_each(|[a, _]| *counts.entry(sets.find(a)).or_default() += 1);
    let opening =
        |(v, edges): (u32, usize)| Opening { place: mesh.points[v as usize], edges, cause: Unfilled::NonManifold };
    counts.into_iter().map(opening).collect()
}

/// Chains the `open` sides into simple loops. Each loop runs in the opposite direction to its sides. Also returns
/// the sides that are in no loop.
fn trace_loops(mesh: &Surface, open: &[u32]) -> (Vec<Vec<u32>>, Vec<u32>) {
    let mut onward: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    open.iter().for_each(|&side| onward.entry(side_ends(&mesh.elements, side)[1]).or_default().push(side));
    let twins = mesh.adjacency.twins.as_flattened();
    let previous = |side: u32| side - side % 3 + (side + 2) % 3;
    let end_of_fan = |side: u32| {
        let turn = |&side: &u32| Some(twins[side as usize]).filter(|&twin| twin != NONE).map(previous);
        std::iter::successors(Some(previous(side)), turn).last()
    };
    let (mut loops, mut left) = (Vec::new(), Vec::new());
    for start in onward.keys().copied().collect::<Vec<_>>() {
        let (mut path, mut places, mut vertex) = (Vec::new(), BTreeMap::from([(start, 0)]), start);
        loop {
            // A chain can end at a non-manifold edge. The walk then backs up to the last vertex with another way on.
            let Some(sides) = onward.get_mut(&vertex).filter(|sides| !sides.is_empty()) else {
                let Some(side) = path.pop() else { break };
                places.remove(&vertex);
                left.push(side);
                vertex = side_ends(&mesh.elements, side)[1];
                continue;
            };
            // Where two fans of triangles meet in a vertex, continue along the other fan: the hole lies between them.
            let same_fan = path.last().filter(|_| sides.len() > 1).and_then(|&side| end_of_fan(side));
            let side = sides.remove(sides.iter().rposition(|&side| Some(side) != same_fan).unwrap_or_default());
            vertex = side_ends(&mesh.elements, side)[0];
            path.push(side);
            // Where holes touch, the walk returns to a vertex before the end. Each such cycle is a separate loop.
            if let Some(&place) = places.get(&vertex) {
                loops.push(path.split_off(place));
                places.retain(|_, other| *other < place);
            }
            places.insert(vertex, path.len());
        }
    }
    (loops, left)
}
