//! The exact test for a solid.

use std::fmt;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::flow::near_point;
use crate::mesh::Surface;
use crate::mesh::adjacency::{for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::Csr;
use crate::mesh::intersections::{crossing_elements, is_collinear, signed_crossing};
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::Soup;
use crate::parallel;

/// The number of rays that are tried until one is in general position.
const RAYS: usize = 16;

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
        .or_else(|| defect(["inverted or buried shell", ""], misplaced_shells(&mesh)))
}

/// A point on each shell that does not have empty space in front of it. The shells must be closed and disjoint.
pub(super) fn misplaced_shells(mesh: &Surface) -> Vec<Vector<3>> {
    let part = |element: &[u32; 3]| mesh.adjacency.part[element[0] as usize];
    let shells = Csr::grouped(mesh.components(), mesh.elements.iter().map(|element| (part(element), *element)));
    let boxed = |(shell, elements): (usize, &[[u32; 3]])| {
        let [low, high] = bounds(elements.as_flattened().iter().map(|&v| &mesh.points[v as usize]));
        GeomWithData::new(Rectangle::from_corners(<[f64; 3]>::from(low), high.into()), shell)
    };
    let boxes: Vec<_> = shells.iter().enumerate().map(boxed).collect();
    let (tree, volumes) = (RTree::bulk_load(boxes.clone()), mesh.part_volumes(&mesh.points));
    let misplaced = parallel::tabulate(shells.len(), 1, &|shell| {
        let (point, own) = (mesh.points[shells[shell][0][0] as usize], rstar::RTreeObject::envelope(&boxes[shell]));
        let encloses = |other: &&GeomWithData<Rectangle<[f64; 3]>, usize>| {
            other.data != shell && rstar::Envelope::contains_envelope(&rstar::RTreeObject::envelope(*other), &own)
        };
        let around = tree.locate_in_envelope_intersecting(AABB::from_point(point.into())).filter(encloses);
        let winding = |other: &GeomWithData<Rectangle<[f64; 3]>, usize>| {
            let reach = 2.0 * (Vector::from(other.geom().upper()) - Vector::from(other.geom().lower())).norm();
            winding_number(mesh, &shells[other.data], point, reach)
        };
        // The space in front of a cavity's wall lies inside that wall, which lowers its winding number by one.
        (around.map(winding).sum::<Option<i32>>() != Some(i32::from(volumes[shell] < 0.0))).then_some(point)
    });
    misplaced.into_iter().flatten().collect()
}

/// The winding number of closed `elements` around `point`, from a ray of length `reach`.
fn winding_number(mesh: &Surface, elements: &[[u32; 3]], point: Vector<3>, reach: f64) -> Option<i32> {
    let random = &mut fastrand::Rng::with_seed(0);
    (0..RAYS).find_map(|_| {
        let ray = [point, point + simplex::unit(&Vector::from_fn(|_, _| random.f64() - 0.5)) * reach];
        elements.iter().map(|&element| signed_crossing(ray, &gather(&mesh.points, element))).sum()
    })
}
