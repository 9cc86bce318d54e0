//! Simplifies the places at which rounding has made a surface intersect itself again.
//!
//! Such places have features of about the size of the rounding error. Short edges there are collapsed, and slivers are
//! flipped away. What is left is snapped to a grid, as in the iterated snap rounding of Lazard and Valque (2025), so
//! that what nearly coincides does so exactly. All these keep the surface closed, and the next arrangement does the rest.

use rustc_hash::FxHashSet;

use super::defects::{crossing_or_flat, defective_faces};
use crate::mesh::adjacency::{NONE, edge, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::intersections::corners_of;
use crate::mesh::measures::largest_coordinate;
use crate::mesh::simplex::{self, Corners, Vector, gather};
use crate::mesh::soup::Soup;

/// The spacing of 32-bit floats at the largest coordinate.
pub(super) fn unit_in_last_place(soup: &Soup) -> f64 {
    let largest = largest_coordinate(&soup.points) as f32;
    f64::from(largest.next_up() - largest)
}

/// Merges the ends of each edge that is shorter than `length`, and has an end that `is_movable`.
pub(super) fn collapse_short_edges(soup: &mut Soup, length: f64, is_movable: &[bool]) {
    let mut sets = DisjointSets::new(soup.points.len());
    for [a, b] in soup.faces.iter().flat_map(|face| [0, 1, 2].map(|k| [face.corners[k], face.corners[(k + 1) % 3]])) {
        let roots = [sets.find(a), sets.find(b)];
        let [from, to] = gather(&soup.points, roots);
        if (is_movable[a as usize] || is_movable[b as usize]) && (from - to).norm() < length {
            sets.join(a, b);
            // A vertex of the input keeps its place.
            soup.points[sets.find(a) as usize] = if is_movable[a as usize] { to } else { from };
        }
    }
    soup.merge(|vertex| sets.find(vertex));
}

/// The length of the longest edge, and the corner opposite it.
fn longest(x: &Corners<3>) -> (f64, usize) {
    (0..3).map(|k| ((x[(k + 1) % 3] - x[(k + 2) % 3]).norm(), k)).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a })
}

/// The least height of a triangle.
pub(super) fn thickness(x: &Corners<3>) -> f64 {
    simplex::normal(x).norm() / longest(x).0
}

/// Flips the longest edge of each `marked` triangle that is thinner than `height`, if that leaves thicker ones.
pub(super) fn flip_slivers(soup: &mut Soup, marked: &[bool], height: f64) {
    let (mesh, mut is_changed) = (soup.to_mesh(), vec![false; soup.faces.len()]);
    let thickness = |corners: [u32; 3]| thickness(&gather(&mesh.points, corners));
    let near = corners_of(&mesh, marked);
    let sides = mesh.elements.iter().flat_map(|&[a, b, c]| [edge(a, b), edge(b, c), edge(c, a)]);
    let mut edges: FxHashSet<_> = sides.filter(|ends| gather(&near, *ends).contains(&true)).collect();
    for t in (0..marked.len()).filter(|&t| marked[t] && thickness(mesh.elements[t]) < height) {
        let k = longest(&gather(&mesh.points, mesh.elements[t])).1;
        let Some(twin) = Some(mesh.adjacency.twins[t][k]).filter(|&twin| twin != NONE).map(|twin| twin as usize) else {
            continue;
        };
        let ([a, b], tip, far) =
            (side_ends(&mesh.elements, (3 * t + k) as u32), mesh.elements[t][k], mesh.elements.as_flattened()[twin]);
        let new = [[tip, a, far], [tip, far, b]];
        let improves = new.iter().all(|&corners| thickness(corners) > thickness(mesh.elements[t]));
        if improves && !is_changed[t] && !is_changed[twin / 3] && edges.insert(edge(tip, far)) {
            // Both new triangles lie on the wide one.
            soup.faces[t] = soup.faces[twin / 3];
            (soup.faces[t].corners, soup.faces[twin / 3].corners) = (new[0], new[1]);
            (is_changed[t], is_changed[twin / 3]) = (true, true);
        }
    }
}

/// Moves the corners of intersecting triangles, and all vertices in the same cells, to a grid with this `spacing`.
pub(super) fn snap(soup: &mut Soup, spacing: f64) {
    let mesh = soup.to_mesh();
    let chosen = corners_of(&mesh, &crossing_or_flat(&mesh));
    let cell = |point: &Vector<3>| <[i64; 3]>::from(point.map(|x| (x / spacing).round() as i64));
    let cells: FxHashSet<_> =
        soup.points.iter().zip(chosen).filter(|(_, is)| *is).map(|(point, _)| cell(point)).collect();
    for point in soup.points.iter_mut().filter(|point| cells.contains(&cell(point))) {
        *point = point.map(|x| (x / spacing).round() * spacing);
    }
    soup.weld();
}

/// Moves the corners of the triangles at a defect at random, by up to `reach` along each axis.
pub(super) fn perturb(soup: &mut Soup, reach: f64, seed: u64) {
    // Vertices that are closer than the reach would be shuffled, and their triangles would cross all the more.
    let mesh = soup.to_mesh();
    collapse_short_edges(soup, 4.0 * reach, &corners_of(&mesh, &defective_faces(&mesh)));
    if soup.faces.is_empty() {
        return;
    }
    let (mesh, random) = (soup.to_mesh(), &mut fastrand::Rng::with_seed(seed));
    let marked = defective_faces(&mesh);
    for (point, _) in soup.points.iter_mut().zip(corners_of(&mesh, &marked)).filter(|(_, is)| *is) {
        *point = point.map(|x| f64::from((x + reach * (2.0 * random.f64() - 1.0)) as f32));
    }
    soup.weld();
}
