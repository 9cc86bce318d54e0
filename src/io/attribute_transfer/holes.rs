//! A document with patches in its holes.

use std::collections::VecDeque;
use std::sync::Arc;

use super::source::{Source, centroids};
use crate::io::data::attributes::{CornerData, Section};
use crate::io::document::Document;
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::csr::UsedVertices;
use crate::mesh::repair::Repaired;
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::spatial::closest_point::Hit;

/// For each hole-filling triangle (index `first` and above), the old triangle that is the fewest edge crossings away.
fn nearest_old_triangles(mesh: &Surface, first: usize) -> Vec<[u32; 3]> {
    let neighbours =
        |t: usize| mesh.adjacency.twins[t].into_iter().filter(|&twin| twin != NONE).map(|twin| twin as usize / 3);
    let seeds = (first..mesh.elements.len()).filter_map(|t| Some((t, neighbours(t).find(|&other| other < first)?)));
    let (mut queue, mut nearest) = (VecDeque::from_iter(seeds), vec![None; mesh.elements.len() - first]);
    while let Some((t, old)) = queue.pop_front() {
        if t >= first && nearest[t - first].is_none() {
            nearest[t - first] = Some(mesh.elements[old]);
            queue.extend(neighbours(t).map(|other| (other, old)));
        }
    }
    // A patch that is attached only by non-manifold edges has no old neighbour. Each of its triangles then uses its
    // lowest-numbered vertex instead, since the old vertices on the hole's boundary come first.
    let fallbacks = mesh.elements[first..].iter().map(|triangle| [triangle[0].min(triangle[1]).min(triangle[2]); 3]);
    nearest.into_iter().zip(fallbacks).map(|(old, fallback)| old.unwrap_or(fallback)).collect()
}

/// Appends to the document the vertices and triangles that `mesh` has beyond the `repaired` mesh. Also returns
/// `positions`, the current positions of the old stored vertices, extended by the new vertices.
pub(in crate::io) fn after_hole_filling<const D: usize>(
    document: &Document,
    repaired: &Repaired<D>,
    mesh: &Surface,
    mut positions: Vec<Vector<3>>,
) -> (Document, Vec<Vector<3>>) {
    let (old, mut content) = (&document.content, document.content.clone());
    let unfilled = repaired.mesh().as_surface().unwrap_or(mesh);
    let is_at_hole =
        |vertex: u32| repaired.working_vertex(vertex as usize).is_some_and(|i| unfilled.adjacency.on_boundary[i]);
    let (source, points) = (Source::new(document, &is_at_hole), &mesh.points[unfilled.points.len()..]);
    // Sort the new triangles by the section of the file that they inherit, so that each section stays contiguous.
    let section_of =
        |hit: &Hit| old.sections.partition_point(|section| section.first <= source.triangles[hit.triangle].0);
    let nearest_old = nearest_old_triangles(mesh, unfilled.elements.len());
    let at_old = source.locate(&centroids(&[&unfilled.points, points].concat(), &nearest_old));
    let mut placed: Vec<_> = mesh.elements[unfilled.elements.len()..].iter().copied().zip(at_old).collect();
    placed.sort_by_key(|(_, hit)| section_of(hit));
    let (triangles, at_old): (Vec<_>, Vec<_>) = placed.into_iter().unzip();
    let mut first = old.faces.len();
    for run in at_old.chunk_by(|a, b| section_of(a) == section_of(b)).filter(|_| !old.sections.is_empty()) {
        let names = section_of(&run[0]).checked_sub(1).map(|index| old.sections[index].clone()).unwrap_or_default();
        content.sections.pop_if(|last| last.first == first);
        content.sections.push(Section { first, ..names });
        first += run.len();
    }
    let mut stored = vec![0; repaired.mesh().points.len()];
    for vertex in (0..positions.len()).rev() {
        repaired.working_vertex(vertex).into_iter().for_each(|working| stored[working] = vertex as u32);
    }
    stored.extend((0..points.len()).map(|k| (positions.len() + k) as u32));
    positions.extend(points);
    content.positions.extend(points);
    let at_vertices = source.locate(points);
    let (kept, corners) = ([old.positions.len(), old.faces.len()], |t: usize| gather(&mesh.points, triangles[t]));
    content.correspondence = source.correspondence(kept, &at_vertices, &at_old, &corners);
    source.extend_vertex_properties(&mut content.vertex_properties, &at_vertices);
    source.extend_face_properties(&mut content.face_properties, &at_old);
    triangles.iter().for_each(|&triangle| content.faces.push(gather(&stored, triangle)));

    // Renumber the patches as a separate mesh. Their corner data is appended after the document's.
    let used = UsedVertices::of(triangles.as_flattened());
    let patches: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.map(|vertex| used.number(vertex))).collect();
    let first_corner = old.faces.items().len();
    if !source.uvs.is_empty() {
        content.uvs = source.uvs.clone().into_owned();
        let points: Vec<_> = used.0.iter().map(|&vertex| mesh.points[vertex as usize]).collect();
        let (at_vertices, at_centroids) = (source.locate(&points), source.locate(&centroids(&mesh.points, &triangles)));
        content.uvs.append(first_corner, source.transfer_uvs(&points, &patches, &at_vertices, &at_centroids));
    }
    if !content.normals.is_empty() {
        let normals = mesh.vertex_normals();
        let values = used.0.iter().map(|&vertex| normals[vertex as usize].into()).collect();
        content.normals.append(first_corner, CornerData { values, indices: patches.into_flattened() });
    }
    // A format that states its counts in a header cannot be appended to. It loses its template and is written afresh.
    let appendable = content.template.take().zip(document.format.and_then(|format| format.append));
    content.template = appendable.map(|(mut template, append)| {
        append(&mut Arc::make_mut(&mut template).bytes, old, &content);
        template
    });
    (document.with_content(content), positions)
}
