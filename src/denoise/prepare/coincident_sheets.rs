//! Merges coincident sheets, such as the wall between two labels or the two sides of a double-sided surface.
//!
//! They are then smoothed as one sheet, and so stay together.

use crate::mesh::Mesh;
use crate::mesh::adjacency::{NONE, edge, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::simplex::{self, gather};
use crate::mesh::spatial::coincident;

/// Neighbours whose normals have a cosine below this are the two sides of one sheet, joined at its rim. A higher limit
/// would merge the faces of a knife edge.
const BACK_TO_BACK: f64 = -0.9999;

/// Two triangles at one edge lie on each other if the cosine between them is above this. Faces of voxels have 0.
const ON_TOP: f64 = 0.7;
/// The most sheets at one edge that each is compared with, which keeps the cost linear.
const MAX_SHEETS: usize = 8;

pub(crate) struct Merged<const D: usize> {
    /// It has all the input's vertices, but its elements use only the first vertex at each position.
    pub(crate) mesh: Mesh<D>,
    /// For each vertex, the first vertex at the same position.
    pub(crate) first: Vec<u32>,
    /// For each such first vertex, whether the input has a boundary there or turns back on itself.
    pub(crate) ends: Vec<bool>,
}

/// Returns `None` if no two vertices coincide.
pub(crate) fn merge<const D: usize>(mesh: &Mesh<D>) -> Option<Merged<D>> {
    let first = first_at_each_place(mesh)?;
    let (elements, cosines) = (&mesh.elements, mesh.hinge_cosines());
    let (mut doubled, mut ends) = (vec![false; first.len()], vec![false; first.len()]);
    for (vertex, &place) in first.iter().enumerate() {
        doubled[place as usize] |= place as usize != vertex;
    }
    let places = |side: usize| side_ends(elements, side as u32).map(|vertex| first[vertex as usize] as usize);
    for side in (0..D * elements.len()).filter(|&side| mesh.adjacency.twins[side / D][side % D] == NONE) {
        places(side).into_iter().for_each(|place| ends[place] = true);
    }
    for ([side, _], _) in mesh.adjacency.hinges().zip(&cosines).filter(|&(_, &cosine)| cosine < BACK_TO_BACK) {
        places(side).into_iter().for_each(|place| (doubled[place], ends[place]) = (true, true));
    }

    let edge_at = |side: usize| {
        let [a, b] = places(side);
        edge(a as u32, b as u32)
    };
    // The two sheets of a wall may be triangulated differently, so a sheet is dropped as a whole.
    let in_wall = |t: usize| !gather(&doubled, gather(&first, elements[t])).contains(&false);
    let mut sheets = DisjointSets::new(elements.len());
    for ([a, b], &cosine) in mesh.adjacency.hinges().zip(&cosines) {
        if cosine >= BACK_TO_BACK && in_wall(a / D) && in_wall(b / D) {
            sheets.join((a / D) as u32, (b / D) as u32);
        }
    }
    // Walls that only touch each other at all their corners have no triangles that lie on each other.
    let mut sides: Vec<_> =
        (0..D * elements.len()).filter(|side| in_wall(side / D)).map(|side| (edge_at(side), side)).collect();
    sides.sort_unstable();
    let mut is_double = vec![false; elements.len()];
    for around in sides.chunk_by(|a, b| a.0 == b.0) {
        let [from, to] = gather(&mesh.points, around[0].0);
        let inward = |side: usize| {
            let (offset, along) =
                (mesh.points[elements[side / D][side % D] as usize] - from, simplex::unit(&(to - from)));
            simplex::unit(&(offset - along * along.dot(&offset)))
        };
        for (k, &(_, side)) in around.iter().enumerate() {
            for &(_, other) in around[..k]
                .iter()
                .rev()
                .take(MAX_SHEETS)
                .filter(|&&(_, other)| inward(other).dot(&inward(side)) > ON_TOP)
            {
                [side, other].into_iter().for_each(|side| is_double[sheets.find((side / D) as u32) as usize] = true);
            }
        }
    }
    let is_in_wall: Vec<bool> =
        (0..elements.len()).map(|t| in_wall(t) && is_double[sheets.find(t as u32) as usize]).collect();
    let in_wall = |t: usize| is_in_wall[t];
    let mut first_sheet = vec![NONE; first.len()];
    for t in (0..elements.len()).filter(|&t| in_wall(t)) {
        for place in gather(&first, elements[t]) {
            first_sheet[place as usize] = first_sheet[place as usize].min(sheets.find(t as u32));
        }
    }
    let kept = (0..elements.len()).filter_map(|t| {
        let (element, sheet) = (gather(&first, elements[t]), sheets.find(t as u32));
        let covered = in_wall(t) && gather(&first_sheet, element).iter().all(|&other| other < sheet);
        (!covered && !simplex::is_degenerate(&gather(&mesh.points, element))).then_some(element)
    });
    Some(Merged { mesh: Mesh::from_parts(mesh.points.clone(), kept.collect()), first, ends })
}

fn first_at_each_place<const D: usize>(mesh: &Mesh<D>) -> Option<Vec<u32>> {
    let links = coincident::links(&mesh.points, 0..mesh.points.len());
    let mut first: Vec<u32> = (0..mesh.points.len() as u32).collect();
    links.iter().for_each(|&[earlier, later]| first[later as usize] = first[earlier as usize]);
    (!links.is_empty()).then_some(first)
}
