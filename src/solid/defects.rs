//! The exact test for a solid.

use std::fmt;

use super::winding;
use crate::flow::near_point;
use crate::mesh::Surface;
use crate::mesh::adjacency::{for_each_coincident, side_direction, side_ends};
use crate::mesh::intersections::{crossing_elements, is_collinear};
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::Soup;

/// The first reason why a mesh is no solid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defect {
    count: usize,
    /// A noun in the singular, to which an s can be added, and what follows it.
    what: [&'static str; 2],
    place: Vector<3>,
    /// The precision with which the place is worth stating.
    scale: f64,
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { count, what: [noun, rest], place, scale } = self;
        let (plural, first) = if *count == 1 { ("", "") } else { ("s", " the first") };
        write!(f, "{count} {noun}{plural}{rest},{first} {}", near_point(place, *scale))
    }
}

/// Marks the triangles that cross or touch another one, or have no area.
pub(super) fn crossing_or_flat(mesh: &Surface) -> Vec<bool> {
    crossing_elements(mesh).into_iter().zip(mesh.map_simplices(is_collinear)).map(|(a, b)| a || b).collect()
}

/// Marks the triangles that are [`crossing_or_flat`], or have a corner at which several sheets meet. Vertices on open
/// edges do not count, so `mesh` may be a piece of a surface.
pub(super) fn defective_faces(mesh: &Surface) -> Vec<bool> {
    let (mut marked, mut is_singular) = (crossing_or_flat(mesh), mesh.adjacency.on_boundary.clone());
    if mesh.adjacency.boundary_sides > 0 {
        let open = open_sides(mesh.points.len(), &mesh.elements).into_iter();
        open.flat_map(|side| side_ends(&mesh.elements, side)).for_each(|v| is_singular[v as usize] = false);
    }
    for (mark, &corners) in marked.iter_mut().zip(mesh.elements.iter()) {
        *mark |= gather(&is_singular, corners).contains(&true);
    }
    marked
}

/// The sides whose edge belongs to a single triangle.
pub(super) fn open_sides(vertices: usize, triangles: &[[u32; 3]]) -> Vec<u32> {
    let mut open = Vec::new();
    for_each_coincident(vertices, triangles, |sides| open.extend((sides.len() == 1).then_some(sides[0])));
    open
}

/// Why `soup` is no solid once its equal coordinates are welded, or `None` if it is one.
pub(crate) fn defect_of(soup: &Soup) -> Option<Defect> {
    let mut welded = soup.clone();
    welded.weld();
    let scale = 1e-3 * welded.size();
    let defect =
        |what, places: Vec<Vector<3>>| places.first().map(|&place| Defect { count: places.len(), what, place, scale });
    if welded.faces.len() < soup.faces.len() {
        let collapsed = soup.faces.iter().map(|face| soup.corners(face)).filter(is_collinear);
        return defect(["triangle", " without area"], collapsed.map(|x| x[0]).collect());
    }
    let (mesh, mut edges) = (welded.to_mesh(), [const { Vec::new() }; 3]);
    let has_bad_edges = mesh.adjacency.boundary_sides + mesh.adjacency.non_manifold_sides > 0;
    for_each_coincident(mesh.points.len(), if has_bad_edges { &mesh.elements } else { &[] }, |sides| {
        let place = mesh.points[side_ends(&mesh.elements, sides[0])[0] as usize];
        match *sides {
            [_] => edges[0].push(place),
            [a, b] => edges[2]
                .extend((side_direction(&mesh.elements, a) == side_direction(&mesh.elements, b)).then_some(place)),
            _ => edges[1].push(place),
        }
    });
    let marked = |marks: Vec<bool>| mesh.simplices().zip(marks).filter(|(_, mark)| *mark).map(|(x, _)| x[0]).collect();
    let pinched = || {
        mesh.points.iter().zip(&mesh.adjacency.on_boundary).filter(|(_, is)| **is).map(|(point, _)| *point).collect()
    };
    let [open, branching, opposed] = edges;
    defect(["open edge", ""], open)
        .or_else(|| defect(["non-manifold edge", ""], branching))
        .or_else(|| defect(["edge", " between faces of opposite orientation"], opposed))
        .or_else(|| defect(["point", " at which the surface touches itself"], pinched()))
        .or_else(|| defect(["triangle", " without area"], marked(mesh.map_simplices(is_collinear))))
        .or_else(|| defect(["intersecting triangle", ""], marked(crossing_elements(&mesh))))
        .or_else(|| defect(["inverted or buried shell", ""], misplaced_shells(&mesh, &welded)))
}

/// A point on each shell that does not have empty space in front of it. The shells of `mesh`, which has the faces of
/// `soup`, must be closed and disjoint.
pub(super) fn misplaced_shells(mesh: &Surface, soup: &Soup) -> Vec<Vector<3>> {
    let mut largest = vec![(f64::NEG_INFINITY, [Vector::zeros(); 3]); mesh.components()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let (best, area) = (&mut largest[mesh.adjacency.part[element[0] as usize] as usize], simplex::measure(&x));
        *best = if area > best.0 { (area, x) } else { *best };
    }
    let probes: Vec<_> = largest.into_iter().map(|(_, x)| (x, 1)).collect();
    let windings = probes.iter().zip(winding::in_front_of(&probes, &[soup]));
    windings.filter(|(_, winding)| *winding != Some(0)).map(|((x, _), _)| x[0]).collect()
}
