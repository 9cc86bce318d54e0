//! Closes seams without fusing parts that merely touch.
//!
//! Coincident vertices form a *site*. Two vertices of a site are merged only if open sides that end in them are glued
//! together, so closed parts that meet in a point, an edge or a face stay separate.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::mesh::adjacency::{NONE, for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::spatial::coincident;

/// Two vertices coincide only if their distance is within this fraction of the bounding box's diagonal.
const TOLERANCE: f64 = 1e-6;
/// Their distance must also be within this fraction of their elements' size, which protects small parts of a large
/// scene. Larger tolerances close wider cracks, but destroy real detail.
const LOCAL_TOLERANCE: f64 = 1e-3;

/// The distance within which each vertex coincides with another.
fn weld_distances<const D: usize>(points: &[Vector<D>], elements: &[[u32; D]]) -> Vec<f64> {
    let [low, high] = bounds(elements.iter().flatten().map(|&vertex| &points[vertex as usize]));
    let (limit, mut tolerance) = (TOLERANCE * (high - low).norm(), vec![0.0_f64; points.len()]);
    for &element in elements {
        let local = (LOCAL_TOLERANCE * simplex::squared_edges(&gather(points, element)).sqrt()).min(limit);
        element.iter().for_each(|&vertex| tolerance[vertex as usize] = tolerance[vertex as usize].max(local));
    }
    tolerance
}

/// The position of the first vertex that has each number.
pub(super) fn representatives<const D: usize>(points: &[Vector<D>], map: &[u32]) -> Vec<Vector<D>> {
    let mut chosen =
        Vec::with_capacity(map.iter().filter(|&&number| number != NONE).max().map_or(0, |&last| last as usize + 1));
    for (point, &number) in points.iter().zip(map) {
        if number as usize == chosen.len() {
            chosen.push(*point);
        }
    }
    chosen
}

pub(super) struct Sites {
    /// Each vertex's site, named by its first vertex.
    pub(super) site: Vec<u32>,
    /// The sets of vertices that are merged. Initially these are the ends of edges of negligible length.
    pub(super) merged: DisjointSets,
}

/// Finds the sites among the `candidates`, and among the ends of edges that have no length. The `protected` vertices
/// coincide only if they are equal.
pub(super) fn find_sites<const D: usize>(
    points: &[Vector<D>],
    elements: &[[u32; D]],
    candidates: &[bool],
    protected: &[usize],
) -> Sites {
    let (mut sites, mut merged) = (DisjointSets::new(points.len()), DisjointSets::new(points.len()));
    let mut tolerance = weld_distances(points, elements);
    protected.iter().for_each(|&vertex| tolerance[vertex] = 0.0);
    let coincide = |a: u32, b: u32| {
        (points[a as usize] - points[b as usize]).norm() <= tolerance[a as usize].min(tolerance[b as usize])
    };
    let edges = elements.iter().flat_map(|e| (0..D).map(|k| [e[k], e[(k + 1) % D]]));
    for [a, b] in edges.filter(|&[a, b]| coincide(a, b)) {
        sites.join(a, b);
        merged.join(a, b);
    }

    // Exactly equal coordinates come first. They cover nearly all of a triangle soup, and leave little to search.
    for [a, b] in coincident::links(points, (0..points.len()).filter(|&v| candidates[v])) {
        sites.join(a, b);
    }

    let by_site: Vec<[u32; D]> = elements.iter().map(|element| element.map(|vertex| sites.find(vertex))).collect();
    let mut open = Vec::new();
    for_each_coincident(points.len(), &by_site, |sides| {
        if sides.len() % 2 == 1 {
            open.extend(side_ends(&by_site, sides[0]));
        }
    });
    open.sort_unstable();
    open.dedup();
    let position = |vertex: u32| -> [f64; D] { points[vertex as usize].into() };
    let tree = RTree::bulk_load(open.iter().map(|&vertex| GeomWithData::new(position(vertex), vertex)).collect());
    for &vertex in &open {
        let near = tree.locate_within_distance(position(vertex), tolerance[vertex as usize].powi(2)).take(64);
        near.filter(|other| coincide(vertex, other.data)).for_each(|other| sites.join(vertex, other.data));
    }
    Sites { site: (0..points.len() as u32).map(|vertex| sites.find(vertex)).collect(), merged }
}

/// Merges the vertices of sides that lie on each other and belong together.
///
/// A triangle soup cannot express that two holes touch in a vertex, so in a soup the ends of open sides are merged too.
pub(super) fn glue<const D: usize>(points: &[Vector<D>], elements: &[[u32; D]], sites: &mut Sites, is_soup: bool) {
    let Sites { site, merged } = sites;
    let by_site: Vec<[u32; D]> = elements.iter().map(|&element| gather(site, element)).collect();
    let ends = |side: u32| {
        let [a, b] = side_ends(elements, side);
        if site[a as usize] <= site[b as usize] { [a, b] } else { [b, a] }
    };
    let (mut unpaired, mut at_holes) = (Vec::new(), BTreeMap::new());
    for_each_coincident(points.len(), &by_site, |sides| {
        for end in ends(sides[0]).into_iter().filter(|_| is_soup && sides.len() == 1) {
            merged.join(end, *at_holes.entry(site[end as usize]).or_insert(end));
        }
        unpaired.clear();
        unpaired.extend_from_slice(sides);
        if sides.len() > 2 {
            // Two sides that already share their vertices in the file are a pair, and are not glued to any others.
            let mut sorted = sides.to_vec();
            sorted.sort_by_key(|&side| ends(side));
            unpaired =
                sorted.chunk_by(|&a, &b| ends(a) == ends(b)).filter(|run| run.len() != 2).flatten().copied().collect();
        }
        if unpaired.len() == 2 || (D == 3 && unpaired.len() > 2 && sort_into_wedges(points, &by_site, &mut unpaired)) {
            for pair in unpaired.chunks(2) {
                ends(pair[0]).into_iter().zip(ends(pair[1])).for_each(|(a, b)| merged.join(a, b));
            }
        }
    });
}

/// Orders the triangles at one edge so that each pair bounds a wedge of solid. Fails if their windings allow none.
pub(crate) fn sort_into_wedges<const D: usize>(points: &[Vector<D>], elements: &[[u32; D]], sides: &mut [u32]) -> bool {
    let [a, b] = side_ends(elements, sides[0]);
    let (start, end) = (points[a.min(b) as usize], points[a.max(b) as usize]);
    let axis = simplex::unit(&(end - start));
    let outward = |side: u32| simplex::cross(&axis, &(points[elements.as_flattened()[side as usize] as usize] - start));
    let reference = outward(sides[0]);
    // A forward side has its solid at smaller angles. Tilting each triangle into its solid orders coincident faces.
    let angle = |side: u32| {
        let lean = if side_direction(elements, side) { -1e-6 } else { 1e-6 };
        let angle = simplex::cross(&reference, &outward(side)).dot(&axis).atan2(reference.dot(&outward(side)));
        (angle + lean).rem_euclid(std::f64::consts::TAU)
    };
    sides.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    if side_direction(elements, sides[0]) {
        sides.rotate_left(1);
    }
    sides.len().is_multiple_of(2)
        && sides.iter().enumerate().all(|(k, &side)| side_direction(elements, side) == (k % 2 == 1))
}
