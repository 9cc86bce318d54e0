//! Cuts a closed soup along its intersections, and keeps the faces between winding number zero and any other.
//!
//! This is the mesh arrangement of Zhou, Grinspun, Zorin and Jacobson (2016). Only the faces at a defect are cut, in the
//! exact arithmetic of the crate manifold-rust. Each connected patch of the other faces is kept, flipped or dropped whole.

use manifold_rust::linalg::Vec3;
use manifold_rust::robust::{cells, intersection_graph};
use rustc_hash::FxHashMap;

use super::winding::{self, Probe};
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::csr::{Csr, DisjointSets};
use crate::mesh::intersections::surroundings;
use crate::mesh::simplex::{self, Corners, Vector};
use crate::mesh::soup::{Face, Soup};
use crate::mesh::spatial::coincident;

/// The most walls of one connected set that are tried for a winding number, from the largest down.
const PROBES: usize = 8;

/// Surface that separates two cells of space: a patch of uncut faces, or the coincident pieces of cut ones.
struct Wall {
    /// The cells in front of it and behind it.
    cells: [u32; 2],
    /// How much higher the winding number is behind it.
    step: i32,
    /// Its largest triangle.
    corners: Corners<3>,
}

/// The boundary of what `soup` encloses together with the `rest` of a closed surface, with its new vertices rounded to
/// 64 bits. `mesh` has the faces of `soup`, and `marked` its defective ones. `None` if no ray gives a
/// winding number.
///
/// In a soup that `is_outward` already, negative winding numbers come only from rounding. They count as outside, since
/// such slivers would touch the solid along edges, and each attempt to part them would make more.
pub(super) fn outer_boundary(
    [soup, rest]: [&Soup; 2],
    mesh: &Surface,
    marked: &[bool],
    is_outward: bool,
) -> Option<Soup> {
    // A ring of sound faces ties the cells between the pieces to those beside the patches.
    let is_cut = surroundings(mesh, marked.into(), 1);
    let cut: Vec<usize> = (0..is_cut.len()).filter(|&t| is_cut[t]).collect();
    let triangles: Vec<_> =
        cut.iter().map(|&t| soup.corners(&soup.faces[t]).map(|p| Vec3::new(p.x, p.y, p.z))).collect();
    let graph = intersection_graph::build_graph(&triangles, &[]);
    let (complex, (patch_of, mut walls)) = (cells::build_cells(&graph), patches(mesh, marked));

    let first_cell = 2 * walls.len() as u32;
    let (mut cells, mut points) = (DisjointSets::new(first_cell as usize + complex.num_cells), soup.points.clone());
    let cells_at =
        |piece: usize| [cells::NORMAL, cells::ANTI].map(|side| first_cell + complex.cell(piece, side) as u32);
    for (k, piece) in graph.pieces.iter().enumerate().filter(|(_, piece)| !marked[cut[piece.tri]]) {
        walls[patch_of[cut[piece.tri]] as usize].cells.into_iter().zip(cells_at(k)).for_each(|(a, b)| cells.join(a, b));
    }
    let old = cut.iter().flat_map(|&t| soup.faces[t].corners);
    let old: FxHashMap<_, u32> = old.map(|v| (coincident::key(&soup.points[v as usize]), v)).collect();
    let vertex = |p: &Vec3| {
        let point = Vector::from([p.x, p.y, p.z]);
        old.get(&coincident::key(&point)).copied().unwrap_or_else(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let vertices: Vec<u32> = graph.verts_f64.iter().map(vertex).collect();
    let mut faces: Vec<_> =
        (0..marked.len()).filter(|&t| !marked[t]).map(|t| (t, patch_of[t] as usize, soup.faces[t])).collect();
    for wall in complex.walls.iter().filter(|wall| marked[cut[graph.pieces[wall.rep].tri]]) {
        let (t, corners) = (cut[graph.pieces[wall.rep].tri], simplex::gather(&vertices, graph.pieces[wall.rep].vi));
        faces.push((t, walls.len(), Face { corners, ..soup.faces[t] }));
        walls.push(Wall { cells: cells_at(wall.rep), step: wall.delta[0], corners: simplex::gather(&points, corners) });
    }
    walls.iter_mut().for_each(|wall| wall.cells = wall.cells.map(|cell| cells.find(cell)));

    let windings = windings(&walls, first_cell as usize + complex.num_cells, &[soup, rest])?;
    let is_inside = |cell: u32| if is_outward { windings[cell as usize] > 0 } else { windings[cell as usize] != 0 };
    faces.sort_by_key(|&(t, ..)| t);
    let faces = faces.into_iter().filter_map(|(_, wall, face)| match walls[wall].cells.map(is_inside) {
        [false, true] => Some(face),
        [true, false] => Some(face.flipped()),
        _ => None,
    });
    let mut boundary = Soup { points, faces: faces.collect() };
    boundary.merge(|vertex| vertex);
    Some(boundary)
}

/// The patches into which the `marked` faces divide the others: that of each face, and their walls.
fn patches(mesh: &Surface, marked: &[bool]) -> (Vec<u32>, Vec<Wall>) {
    let (mut sets, sound) = (DisjointSets::new(marked.len()), || (0..marked.len()).filter(|&t| !marked[t]));
    for (t, twin) in sound().flat_map(|t| mesh.adjacency.twins[t].map(|twin| (t, twin))) {
        if twin != NONE && !marked[twin as usize / 3] {
            sets.join(t as u32, twin / 3);
        }
    }
    let ((patch_of, count), areas) = (sets.into_labels(), mesh.map_simplices(simplex::measure));
    let mut largest = vec![0; count];
    (0..).zip(&patch_of).for_each(|(t, &patch)| largest[patch as usize] = t);
    for t in sound() {
        let best = &mut largest[patch_of[t] as usize];
        *best = if areas[t] > areas[*best] { t } else { *best };
    }
    // A marked face is a patch of its own, which separates nothing.
    let wall = |(t, patch): (usize, u32)| Wall {
        cells: [2 * patch, 2 * patch + 1],
        step: i32::from(!marked[t]),
        corners: simplex::gather(&mesh.points, mesh.elements[t]),
    };
    (patch_of, largest.into_iter().zip(0..).map(wall).collect())
}

/// The winding number in each of so many `cells`. A ray gives it for one cell of each connected set, and the steps across
/// the walls give it for the others, so neighbours cannot disagree.
fn windings(walls: &[Wall], cells: usize, soups: &[&Soup]) -> Option<Vec<i32>> {
    let steps = walls.iter().flat_map(|&Wall { cells: [a, b], step, .. }| [(a, (b, step)), (b, (a, -step))]);
    let (steps, mut sets) = (Csr::grouped(cells, steps), DisjointSets::new(cells));
    walls.iter().for_each(|wall| sets.join(wall.cells[0], wall.cells[1]));
    let mut candidates = FxHashMap::<u32, Vec<&Wall>>::default();
    walls
        .iter()
        .filter(|wall| wall.step != 0)
        .for_each(|wall| candidates.entry(sets.find(wall.cells[0])).or_default().push(wall));
    let (mut open, mut windings, mut is_known) =
        (Vec::from_iter(candidates.into_values()), vec![0; cells], vec![false; cells]);
    open.iter_mut()
        .for_each(|own| own.sort_by(|a, b| simplex::measure(&a.corners).total_cmp(&simplex::measure(&b.corners))));
    for _ in 0..PROBES {
        let tried: Vec<&Wall> = open.iter_mut().map(Vec::pop).collect::<Option<_>>()?;
        let probes: Vec<Probe> = tried.iter().map(|wall| (wall.corners, wall.step.unsigned_abs() as usize)).collect();
        let found = winding::in_front_of(&probes, soups);
        let mut pending: Vec<_> =
            tried.iter().zip(&found).filter_map(|(wall, &winding)| Some((wall.cells[0], winding?))).collect();
        while let Some((cell, winding)) = pending.pop() {
            if !std::mem::replace(&mut is_known[cell as usize], true) {
                windings[cell as usize] = winding;
                pending.extend(steps[cell as usize].iter().map(|&(next, step)| (next, winding + step)));
            }
        }
        open = open.into_iter().zip(found).filter(|(_, winding)| winding.is_none()).map(|(own, _)| own).collect();
        if open.is_empty() {
            return Some(windings);
        }
    }
    None
}
