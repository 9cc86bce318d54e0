//! T-junctions: vertices that lie within an open edge of the triangle beside them, as after an adaptive subdivision.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::mesh::Mesh;
use crate::mesh::adjacency::side_ends;
use crate::mesh::borders::Borders;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::{self, gather};

/// The widest gap that is closed, relative to the heights of the triangles on both sides. Some gap must be allowed,
/// since files round coordinates. With this scale, the two open edges at the tip of a needle are never taken for a gap.
const GAP: f64 = 0.01;
/// The most open edges that are tried at one vertex. This keeps the cost linear where thousands of fragments meet.
const MAX_OPEN_EDGES: usize = 32;

/// A hanging vertex, which lies at (1 − place)·`ends[0]` + place·`ends[1]`.
#[derive(Clone, Copy)]
pub(crate) struct Hanging {
    pub(crate) vertex: u32,
    pub(crate) ends: [u32; 2],
    pub(crate) place: f64,
}

/// Closes the T-junctions by splitting triangles at the hanging vertices. Returns the new mesh and those vertices,
/// ordered from the longest edge to the shortest. `None` if there are no T-junctions.
pub(crate) fn stitch<const D: usize>(mesh: &Mesh<D>) -> Option<(Mesh<D>, Vec<Hanging>)> {
    let mut hanging =
        (D == 3 && mesh.adjacency.boundary_sides > 0).then(|| find(mesh)).filter(|all| !all.is_empty())?;
    let length = |h: &Hanging| (mesh.points[h.ends[0] as usize] - mesh.points[h.ends[1] as usize]).norm();
    hanging.sort_by(|a, b| length(b).total_cmp(&length(a)).then(a.place.total_cmp(&b.place)));
    let mut within = FxHashMap::<[u32; 2], Vec<u32>>::default();
    hanging.iter().for_each(|h| within.entry(h.ends).or_default().push(h.vertex));

    let mut elements = Vec::with_capacity(mesh.elements.len() + hanging.len());
    let mut borders = mesh.borders.as_deref().map(|borders| Borders { labels: Vec::new(), ..borders.clone() });
    for (t, element) in mesh.elements.iter().enumerate() {
        let side = |k: usize| within.get(&[element[k], element[(k + 1) % D]]).map_or(&[][..], Vec::as_slice);
        split_triangle(std::array::from_fn(|k| element[k]), std::array::from_fn(side), &mut elements);
        if let Some((new, old)) = borders.as_mut().zip(mesh.borders.as_deref()) {
            new.labels.resize(elements.len(), old.labels[t]);
        }
    }
    let (source_positions, borders) = (mesh.source_positions.clone(), borders.map(Into::into));
    let mut stitched = Mesh { source_positions, borders, ..Mesh::from_parts(mesh.points.clone(), elements) };
    // A part that counted as closed stays so: its only gaps are the slits left by degenerate faces.
    let closed = &mut std::sync::Arc::make_mut(&mut stitched.adjacency).closed;
    closed.iter_mut().zip(&mesh.adjacency.closed).for_each(|(closed, before)| *closed |= before);
    Some((stitched, hanging))
}

/// Returns the `hanging` vertices that can be interpolated from their edges' ends in the given order. A vertex that is
/// held, or that depends on a later one, cannot; it is marked as not `free`, and so are the ends of its edge.
pub(crate) fn followers(mut hanging: Vec<Hanging>, free: &mut [bool]) -> Vec<Hanging> {
    let mut comes_later = FxHashMap::default();
    let mut held = Vec::new();
    for h in hanging.iter().rev() {
        if !free[h.vertex as usize] || h.ends.iter().any(|end| comes_later.contains_key(end)) {
            held.push(h.vertex);
        }
        comes_later.insert(h.vertex, h.ends);
    }
    while let Some(vertex) = held.pop() {
        free[vertex as usize] = false;
        held.extend(comes_later.remove(&vertex).into_iter().flatten());
    }
    hanging.retain(|h| free[h.vertex as usize]);
    hanging
}

/// Splits a triangle recursively at the middle one of the vertices `within` a side. Side k begins at corner k.
pub(crate) fn split_triangle<const D: usize>(corners: [u32; 3], within: [&[u32]; 3], elements: &mut Vec<[u32; D]>) {
    let Some(k) = within.iter().position(|vertices| !vertices.is_empty()) else {
        return elements.push(std::array::from_fn(|k| corners[k]));
    };
    let ([a, b, c], [ab, bc, ca]) = ([0, 1, 2].map(|j| corners[(k + j) % 3]), [0, 1, 2].map(|j| within[(k + j) % 3]));
    let middle = ab.len() / 2;
    split_triangle([a, ab[middle], c], [&ab[..middle], &[], ca], elements);
    split_triangle([ab[middle], b, c], [&ab[middle + 1..], bc, &[]], elements);
}

/// Finds the hanging vertices, by following each gap from a vertex that both of its sides share.
fn find<const D: usize>(mesh: &Mesh<D>) -> Vec<Hanging> {
    let sides = mesh.adjacency.unpaired_sides();
    let ends = |side: u32| side_ends(&mesh.elements, side);
    // Each pair is a vertex, and an open side that it lies on.
    let mut pairs: Vec<(u32, u32)> = sides.flat_map(|side| ends(side).map(|vertex| (vertex, side))).collect();
    let open_at = Csr::grouped(mesh.points.len(), pairs.iter().copied());
    let along = |side: u32| mesh.points[ends(side)[1] as usize] - mesh.points[ends(side)[0] as usize];
    let height = |side: u32| {
        2.0 * simplex::measure(&gather(&mesh.points, mesh.elements[side as usize / D])) / along(side).norm()
    };
    let (mut hanging, mut is_found) = (Vec::new(), FxHashSet::default());
    while let Some((vertex, side)) = pairs.pop() {
        let facing = open_at[vertex as usize].iter().take(MAX_OPEN_EDGES);
        for &other in facing.filter(|&&other| along(other).dot(&along(side)) < 0.0) {
            let gap = GAP * height(side).min(height(other));
            for (long, vertex) in [(side, other), (other, side)].into_iter().flat_map(|(a, b)| ends(b).map(|v| (a, v)))
            {
                let (edge, offset) = (along(long), mesh.points[vertex as usize] - mesh.points[ends(long)[0] as usize]);
                let place = offset.dot(&edge) / edge.norm_squared();
                let is_within = (offset - edge * place).norm() < gap && place.min(1.0 - place) * edge.norm() > gap;
                if is_within && is_found.insert(vertex) {
                    hanging.push(Hanging { vertex, ends: ends(long), place });
                    pairs.push((vertex, long));
                }
            }
        }
    }
    hanging
}
