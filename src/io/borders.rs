//! Finds the borders in a document's data, and marks them on its working mesh.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::data::attributes::Property;
use super::data::content::Content;
use crate::mesh::Surface;
use crate::mesh::adjacency::{edge, side_ends};
use crate::mesh::borders::Borders;
use crate::mesh::csr::DisjointSets;
use crate::mesh::simplex::Vector;
use crate::mesh::triangulate::triangulate;

/// Texture coordinates that differ by less than this are the same, up to their rounding in a file.
const UV_ROUNDING: f64 = 1e-6;

/// A triangle of a stored face: the face, and three indices into the list of all face corners.
pub(super) type StoredTriangle = (usize, [usize; 3]);

/// The stored triangle behind each triangle of the working `mesh`, with its corners in the same order.
pub(super) fn stored_triangles(content: &Content, mesh: &Surface, vertex_map: &[u32]) -> Vec<StoredTriangle> {
    let working = |corner: usize| vertex_map[content.faces.items()[corner] as usize];
    let mut all = Vec::with_capacity(mesh.elements.len());
    for (face, vertices) in content.faces.iter().enumerate() {
        let first = content.faces.range(face).start;
        triangulate(&content.positions, vertices, |corners| all.push((face, corners.map(|corner| first + corner))));
    }
    // The repair removes and flips triangles, but keeps their order.
    let mut stored = all.into_iter();
    let next = |element: &[u32; 3]| {
        let matching = |(face, corners): StoredTriangle| {
            let [a, b, c] = element.map(|vertex| corners.into_iter().find(|&corner| working(corner) == vertex));
            Some((face, [a?, b?, c?]))
        };
        stored.find_map(matching).unwrap_or_default()
    };
    mesh.elements.iter().map(next).collect()
}

/// The borders between sections, between labels of faces, and between texture charts. `None` if there can be none.
pub(super) fn find(content: &Content, mesh: &Surface, vertex_map: &[u32]) -> Option<Borders> {
    let uvs = content.corner_uvs();
    if content.runs().nth(1).is_none() && uvs.is_empty() && content.face_properties.is_empty() {
        return None;
    }
    let stored = stored_triangles(content, mesh, vertex_map);
    // Sections that differ only in their first face are the same.
    let (mut numbers, mut sections) = (FxHashMap::default(), Vec::new());
    for (section, run) in content.runs() {
        let (key, next) =
            ((&section.object, &section.group, &section.material, &section.smoothing, section.source), numbers.len());
        sections.resize(run.end, *numbers.entry(key).or_insert(next));
    }
    let faces = |[side, twin]: [usize; 2]| [side, twin].map(|side| stored[side / 3].0);
    let changes = |property: &Property, hinge| {
        faces(hinge).map(|face| property.row(face)).windows(2).any(|rows| rows[0] != rows[1])
    };
    // A value that changes across most edges is a measurement or a numbering, and no label.
    let hinges = mesh.adjacency.hinges().count();
    let is_label =
        |property: &&Property| 2 * mesh.adjacency.hinges().filter(|&hinge| changes(property, hinge)).count() < hinges;
    let labels: Vec<&Property> = content.face_properties.iter().filter(is_label).collect();
    let uv = |side: usize, end: usize| uvs.get(stored[side / 3].1[(side + end) % 3]).map(|&uv| Vector::from(uv));
    let is_border = |hinge @ [side, twin]: [usize; 2]| {
        let is_seam = [[1, 2], [2, 1]].iter().any(|&[own, other]| match (uv(side, own), uv(twin, other)) {
            (Some(a), Some(b)) => (a - b).amax() > UV_ROUNDING,
            (a, b) => a.is_some() != b.is_some(),
        });
        let [a, b] = faces(hinge);
        a != b && (is_seam || sections[a] != sections[b] || labels.iter().any(|property| changes(property, hinge)))
    };
    let (mut regions, mut on_borders) = (DisjointSets::new(stored.len()), Vec::new());
    for hinge @ [side, twin] in mesh.adjacency.hinges() {
        match is_border(hinge) {
            true => on_borders.push(hinge),
            false => regions.join(side as u32 / 3, twin as u32 / 3),
        }
    }
    let (labels, _) = regions.into_labels();
    let within = on_borders.into_iter().filter(|[side, twin]| labels[side / 3] == labels[twin / 3]);
    let seams: BTreeSet<_> =
        within.map(|[side, _]| side_ends(&mesh.elements, side as u32)).map(|[a, b]| edge(a, b)).collect();
    Some(Borders { labels, seams, are_blurred: false })
}
