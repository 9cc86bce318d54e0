//! A document on a remeshed surface.

use super::source::Source;
use crate::io::borders::stored_triangles;
use crate::io::data::attributes::CornerData;
use crate::io::data::content::Content;
use crate::io::document::Document;
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, edge, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::remesh::CREASE_DEGREES;
use crate::mesh::repair::Repaired;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::spatial::closest_point::{Hit, blend};
use crate::mesh::spatial::walk::Walk;
use crate::parallel;

/// Numbers the wedges of `mesh`: the sets of corners around one vertex with no `is_cut` edge between them. Returns the
/// wedge of each corner, and the first corner of each wedge.
fn wedges(mesh: &Surface, is_cut: &dyn Fn([usize; 2]) -> bool) -> (Vec<u32>, Vec<usize>) {
    let corner = |side: usize, end: usize| (side - side % 3 + (side + end) % 3) as u32;
    let mut sets = DisjointSets::new(3 * mesh.elements.len());
    for [side, twin] in mesh.adjacency.hinges().filter(|&hinge| !is_cut(hinge)) {
        [[1, 2], [2, 1]].into_iter().for_each(|[own, other]| sets.join(corner(side, own), corner(twin, other)));
    }
    let ((wedges, _), mut firsts) = (sets.into_labels(), Vec::new());
    wedges
        .iter()
        .enumerate()
        .for_each(|(corner, &wedge)| firsts.extend((wedge as usize == firsts.len()).then_some(corner)));
    (wedges, firsts)
}

/// Normals for the corners of `mesh`, which are split at its creases if the `old` content has hard edges.
fn corner_normals(mesh: &Surface, old: &Content, vertex_map: &[u32]) -> CornerData<Vector<3>> {
    let (limit, mut seen) = (CREASE_DEGREES.to_radians().cos(), vec![None; vertex_map.len()]);
    let has_hard_edges = old.faces.items().iter().enumerate().any(|(corner, &vertex)| {
        let first = seen.get_mut(vertex_map[vertex as usize] as usize).zip(old.normals.get(corner));
        first.is_some_and(|(first, normal)| {
            simplex::unit(*first.get_or_insert(normal)).dot(&simplex::unit(normal)) < limit
        })
    });
    let normals = mesh.map_simplices(simplex::normal);
    let is_hard = |[a, b]: [usize; 2]| {
        has_hard_edges && simplex::unit(&normals[a / 3]).dot(&simplex::unit(&normals[b / 3])) < limit
    };
    let (indices, firsts) = wedges(mesh, &is_hard);
    let mut sums = vec![Vector::<3>::zeros(); firsts.len()];
    indices.iter().enumerate().for_each(|(corner, &wedge)| sums[wedge as usize] += normals[corner / 3]);
    CornerData { values: sums.iter().map(simplex::unit).collect(), indices }
}

/// The point of the `input` beneath the centroid of each triangle of the remeshed `mesh`. It has the triangle's label
/// and, where surfaces touch, its orientation.
fn beneath_centroids(source: &Source, input: &Surface, mesh: &Surface, source_positions: &[Vector<3>]) -> Vec<Hit> {
    let label = |mesh: &Surface, t: usize| mesh.borders.as_ref().map(|borders| borders.labels[t]);
    parallel::tabulate(mesh.elements.len(), parallel::HEAVY, &|t| {
        let corners = gather(source_positions, mesh.elements[t]);
        let (centroid, size) = (blend(&corners, [1.0 / 3.0; 3]), simplex::squared_edges(&corners).sqrt());
        let is_alike = |hit: &Hit| label(mesh, t).is_none_or(|own| label(input, hit.triangle) == Some(own));
        let mut hits = source.locator().by_distance(centroid).filter(is_alike).peekable();
        let nearest = hits.peek().copied().unwrap_or_else(|| source.locate(&[centroid])[0]);
        let is_tie = |hit: &Hit| (hit.point - centroid).norm() <= (nearest.point - centroid).norm() + 1e-3 * size;
        let normal = |hit: &Hit| simplex::normal(&gather(&input.points, input.elements[hit.triangle]));
        hits.take_while(is_tie).find(|hit| normal(hit).dot(&simplex::normal(&corners)) > 0.0).unwrap_or(nearest)
    })
}

/// A document for the remeshed `mesh`. Each corner takes its attributes from its position on the original mesh, which
/// `source_positions` gives, and from its own side of every border.
pub(in crate::io) fn after_remeshing<const D: usize>(
    document: &Document,
    repaired: &Repaired<D>,
    mesh: &Surface,
    source_positions: &[Vector<3>],
) -> Document {
    let (old, input) = (&document.content, repaired.mesh().as_surface().unwrap_or(mesh));
    let source = Source::of_triangles(document, stored_triangles(old, input, &repaired.vertex_map));
    let at_centroids = beneath_centroids(&source, input, mesh, source_positions);
    let (old_borders, new_borders) = (input.border_edges(), mesh.border_edges());
    let walk = Walk::new(input, &|edge| old_borders.contains(&edge));
    let at_corner = |corner: usize| {
        let vertex = mesh.elements.as_flattened()[corner];
        walk.closest(at_centroids[corner / 3].triangle as u32, &source_positions[vertex as usize])
    };
    let mut corners = vec![0; mesh.points.len()];
    mesh.elements.as_flattened().iter().enumerate().for_each(|(corner, &vertex)| corners[vertex as usize] = corner);
    let at_vertices = parallel::tabulate(corners.len(), parallel::HEAVY, &|v| at_corner(corners[v]));

    // Sorting the triangles by the old face under their centroids keeps each section contiguous.
    let mut order = Vec::from_iter(0..mesh.elements.len());
    order.sort_by_key(|&t| at_centroids[t].triangle);
    let sorted = |indices: &[u32]| order.iter().flat_map(|&t| &indices[3 * t..3 * t + 3]).copied().collect();
    let uvs =
        (!source.uvs.is_empty() && mesh.borders.as_ref().is_some_and(|borders| !borders.are_blurred)).then(|| {
            let is_border = |[side, _]: [usize; 2]| {
                let [a, b] = side_ends(&mesh.elements, side as u32);
                new_borders.contains(&edge(a, b))
            };
            let (wedges, firsts) = wedges(mesh, &is_border);
            let uvs = parallel::tabulate(firsts.len(), parallel::HEAVY, &|wedge| {
                let hit = at_corner(firsts[wedge]);
                source.uvs(&hit).map(|uvs| <[f64; 2]>::from(blend(&uvs, hit.weights)))
            });
            let indices: Vec<u32> = wedges.iter().map(|&wedge| uvs[wedge as usize].map_or(NONE, |_| wedge)).collect();
            CornerData { values: uvs.into_iter().map(Option::unwrap_or_default).collect(), indices: sorted(&indices) }
        });
    let (triangles, at_centroids): (Vec<_>, Vec<_>) =
        order.iter().map(|&t| (mesh.elements[t], at_centroids[t])).unzip();
    let mut content = source.content_on(&mesh.points, &triangles, [&at_vertices, &at_centroids], source_positions);
    if !source.uvs.is_empty() {
        content.uvs =
            uvs.unwrap_or_else(|| source.transfer_uvs(source_positions, &triangles, &at_vertices, &at_centroids));
    }
    if !old.normals.is_empty() {
        let normals = corner_normals(mesh, old, &repaired.vertex_map);
        content.normals = CornerData { indices: sorted(&normals.indices), ..normals };
    }
    document.with_content(content)
}
