//! Writes the input's package again, with moved vertices or with new triangles.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::ops::Range;

use super::read::{ParsedFile, PlacedMesh, oriented};
use super::slicer::{VOLUMES, is_paint, paint_at};
use super::write::{push_triangle, push_vertex};
use crate::error::{Error, Result};
use crate::io::data::correspondence::{Correspondence, SourceFace};
use crate::io::data::template::Replacements;
use crate::io::files::sidecar::Destination;
use crate::io::formats::format::{Original, View};
use crate::io::syntax::parse_error::file_error;
use crate::io::syntax::xml::{Item, Items};
use crate::mesh::csr::UsedVertices;

/// A range of bytes and its replacement.
type Splice = (Range<usize>, Vec<u8>);

/// The index of an old triangle in its object, and the face that comes from it. A helper's triangle has no face.
type NewTriangle = (usize, Option<usize>);

/// The texture coordinates to append to each `texture2dgroup`, which is identified by its zip entry and id. Each inner
/// map takes an index among the content's texture coordinates to the new index in the group.
type AddedUvs = BTreeMap<(usize, u32), HashMap<usize, usize>>;

impl Original for ParsedFile {
    fn write(&self, view: &View, destination: &mut Destination) -> Result<()> {
        let replaced = match &view.content.correspondence {
            None => moved_parts(self, view).map_err(Error::io(destination.output))?,
            Some(_) if self.meshes.iter().any(|mesh| self.object(mesh).has_index_references) => {
                let problem = "cannot keep its beam lattices or triangle sets on new triangles; write .stl or .ply";
                return Err(file_error(destination.output, problem));
            }
            Some(correspondence) => rebuilt_parts(self, view, correspondence),
        };
        destination.write(|out| self.package.write(&replaced, out))
    }
}

fn moved_parts(file: &ParsedFile, view: &View) -> io::Result<BTreeMap<usize, Vec<u8>>> {
    let mut replaced = BTreeMap::new();
    for (&entry, part) in &file.parts {
        let mut points = vec![None; part.vertices.len()];
        for mesh in file.meshes.iter().filter(|mesh| mesh.entry == entry) {
            for (&own, vertex) in mesh.own_vertices.0.iter().zip(mesh.vertices.clone()) {
                let own = file.object(mesh).vertices.start + own as usize;
                let point = Some(&view.positions[vertex]).filter(|new| **new != view.content.positions[vertex]);
                points[own] = point.map(|point| mesh.to_local.point(point));
            }
        }
        let filling = Replacements { position: &|vertex| points[vertex], normals: &[], references: &[], widen: false };
        part.template.write(replaced.entry(entry).or_insert_with(Vec::new), &filling)?;
    }
    Ok(replaced)
}

fn spliced(bytes: &[u8], mut splices: Vec<Splice>) -> Vec<u8> {
    splices.sort_by_key(|(span, _)| span.start);
    let (mut out, mut end) = (Vec::new(), 0);
    for (span, new) in splices {
        out.extend(bytes[end.min(span.start)..span.start].iter().chain(&new));
        end = span.end;
    }
    out.extend(&bytes[end..]);
    out
}

fn rebuilt_parts(file: &ParsedFile, view: &View, correspondence: &Correspondence) -> BTreeMap<usize, Vec<u8>> {
    let helpers = |mesh: &PlacedMesh| {
        let all = 0..file.object(mesh).triangles.len();
        all.filter(|old| mesh.own_triangles.binary_search(old).is_err()).map(|old| (old, None)).collect()
    };
    let mut faces: Vec<Vec<NewTriangle>> = file.meshes.iter().map(helpers).collect();
    for (section, run) in view.content.runs() {
        let mesh = &file.meshes[section.source];
        faces[section.source]
            .extend(run.map(|face| (mesh.own_triangles[correspondence.face(face) - mesh.first_face], Some(face))));
    }
    // Sorting by the old triangles keeps each of a slicer's volumes a contiguous range.
    faces.iter_mut().for_each(|faces| faces.sort_unstable());
    let (mut splices, mut added) = (BTreeMap::<usize, Vec<Splice>>::new(), AddedUvs::new());
    for (mesh, faces) in file.meshes.iter().zip(&faces).filter(|(_, faces)| !faces.is_empty()) {
        let texts = mesh_xml(file, mesh, faces, view, correspondence, &mut added);
        splices.entry(mesh.entry).or_default().extend(file.object(mesh).list_spans.clone().into_iter().zip(texts));
    }
    for ((entry, group), numbers) in added {
        let (uv_group, mut uvs) = (&file.parts[&entry].uv_groups[&group], Vec::from_iter(numbers));
        uvs.sort_by_key(|&(_, number)| number);
        let tag = |&(uv, _): &(usize, usize)| {
            let [u, v] = view.content.uvs.values[uv];
            format!("<{} u=\"{u}\" v=\"{v}\"/>\n", uv_group.tag)
        };
        let text: String = uvs.iter().map(tag).collect();
        splices.entry(entry).or_default().push((uv_group.end..uv_group.end, text.into()));
    }
    let parts =
        splices.into_iter().map(|(entry, splices)| (entry, spliced(&file.parts[&entry].template.bytes, splices)));
    parts.chain(renumbered_volumes(file, &faces)).collect()
}

/// The new contents of a mesh's `vertices` and `triangles` elements. Each triangle inherits the XML attributes of the
/// corresponding old triangle.
fn mesh_xml(
    file: &ParsedFile,
    mesh: &PlacedMesh,
    faces: &[NewTriangle],
    view: &View,
    correspondence: &Correspondence,
    added: &mut AddedUvs,
) -> [Vec<u8>; 2] {
    let (cells, part, object) = (&view.content.faces, &file.parts[&mesh.entry], file.object(mesh));
    let used = UsedVertices::of(faces.iter().filter_map(|(_, face)| *face).flat_map(|face| &cells[face]));
    let helpers = faces.iter().filter(|(_, face)| face.is_none());
    let of_helpers = UsedVertices::of(helpers.flat_map(|&(old, _)| &object.triangles[old].corners));
    let own_vertex = |vertex: usize| mesh.own_vertices.0.get(vertex.wrapping_sub(mesh.vertices.start)).copied();
    let [mut vertices, mut triangles] = [vec![b'\n'], vec![b'\n']];
    let stored = &part.vertices[object.vertices.clone()];
    for vertex in used.0.iter().map(|&vertex| vertex as usize) {
        let is_unmoved =
            vertex < correspondence.kept_vertices && view.positions[vertex] == view.content.positions[vertex];
        let old = own_vertex(vertex).filter(|_| is_unmoved).map(|own| &stored[own as usize]);
        push_vertex(&mut vertices, &old.copied().unwrap_or_else(|| mesh.to_local.point(&view.positions[vertex])));
    }
    of_helpers.0.iter().for_each(|&vertex| push_vertex(&mut vertices, &stored[vertex as usize]));
    for &(old, face) in faces {
        let old = &object.triangles[old];
        let Some(face) = face else {
            let corners = old.corners.map(|vertex| used.0.len() as u32 + of_helpers.number(vertex));
            push_triangle(&mut triangles, corners, &attributes(&part.template.bytes[old.span.clone()], |_, _| None));
            continue;
        };
        let corners = oriented([0, 1, 2].map(|k| cells[face][k]), &mesh.to_local);
        let corner_at = |vertex: usize| old.corners.iter().position(|&own| Some(own) == own_vertex(vertex));
        let nearest = |vertex: u32| {
            let beneath = || corner_at(correspondence.source_face(face)?.centre.nearest());
            corner_at(correspondence.vertex(vertex as usize).nearest()).or_else(beneath).unwrap_or(0)
        };
        let mut property = |group: u32, indices: [u32; 3], k: usize| {
            let uv_group = part
                .uv_groups
                .get(&group)
                .filter(|uv_group| !uv_group.uvs.is_empty() && face >= correspondence.kept_faces);
            let uv = view.content.uvs.index(3 * face + oriented([0, 1, 2], &mesh.to_local)[k]);
            let Some((uv_group, uv)) = uv_group.zip(uv) else { return indices[nearest(corners[k])] as usize };
            let numbers = added.entry((mesh.entry, group)).or_default();
            let next = uv_group.uvs.len() + numbers.len();
            *numbers.entry(uv).or_insert(next)
        };
        // The centre of a new triangle, by the corners of the old one.
        let centre = correspondence.source_face(face).map(|SourceFace { centre, .. }| {
            let weight = |k: usize| centre.mix(|vertex| f64::from(corner_at(vertex) == Some(k)));
            [0, 1, 2].map(weight)
        });
        let attributes = attributes(&part.template.bytes[old.span.clone()], |key, value| {
            match (["p1", "p2", "p3"].iter().position(|&name| name == key), old.properties) {
                (Some(k), Some((group, indices))) => Some(property(group, indices, k).to_string()),
                _ => paint_at(key, value, centre.filter(|_| is_paint(key))?).map(String::from),
            }
        });
        push_triangle(&mut triangles, corners.map(|vertex| used.number(vertex)), &attributes);
    }
    [vertices, triangles]
}

/// The attributes of the `triangle` element `old` besides its corners. `replace` may give one a new value.
fn attributes(old: &[u8], mut replace: impl FnMut(&str, &str) -> Option<String>) -> String {
    let Ok(Some(Item::Open(tag))) = Items::new(str::from_utf8(old).unwrap_or_default()).next() else {
        return String::new();
    };
    let others = tag.attributes.iter().filter(|(key, _)| !matches!(*key, "v1" | "v2" | "v3"));
    let values = others.map(|&(key, value)| (key, replace(key, value).unwrap_or_else(|| value.replace('"', "&quot;"))));
    values
        .filter(|(key, value)| !(is_paint(key) && value == "0"))
        .map(|(key, value)| format!(" {key}=\"{value}\""))
        .collect()
}

/// The zip entry and new text of PrusaSlicer's list of volumes, with its ranges renumbered for each mesh's new `faces`.
fn renumbered_volumes(file: &ParsedFile, faces: &[Vec<NewTriangle>]) -> Option<(usize, Vec<u8>)> {
    let entry = file.package.find(VOLUMES)?;
    let text = file.package.text(entry, &mut file.package.budget()).ok()?;
    let (mut items, mut splices, mut source) = (Items::new(&text), Vec::new(), None);
    while let Some(item) = items.next().ok()? {
        let Item::Open(tag) = item else { continue };
        if tag.name == "object" {
            let id = tag.number("id").ok()?;
            source = file.meshes.iter().position(|mesh| Some(file.object(mesh).id) == id);
        }
        let Some(source) = source.filter(|&source| tag.name == "volume" && !faces[source].is_empty()) else { continue };
        for (key, past) in [("firstid", 0), ("lastid", 1)] {
            let old = tag.number::<u32>(key).ok()?? as usize;
            let new = faces[source].partition_point(|face| face.0 < old + past).saturating_sub(past);
            splices.push((tag.span_of(tag.raw(key)?), new.to_string().into()));
        }
    }
    Some((entry, spliced(text.as_bytes(), splices)))
}
