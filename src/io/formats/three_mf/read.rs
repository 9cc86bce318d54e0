//! Follows a package's build items down to their meshes.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use ply_rs_bw::ply::ScalarType;

use super::package::Package;
use super::part::{self, ModelPart, Object, Reference, Triangle};
use super::slicer::Helpers;
use crate::io::data::attributes::{CHANNELS, CornerData, Property, Section};
use crate::io::data::content::Content;
use crate::io::data::placement::{AffineTransform, Instance};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::xml::{Item, Items};
use crate::mesh::csr::UsedVertices;

/// Components nested more deeply than this are taken to form a cycle.
const MAX_DEPTH: usize = 64;

/// A 3MF package with its parsed model parts, kept so that the file can be written back.
pub(super) struct ParsedFile {
    pub(super) package: Package,
    /// The model parts, by the index of their zip entry.
    pub(super) parts: BTreeMap<usize, ModelPart>,
    /// Indexed by the `source` of the content's sections and instances.
    pub(super) meshes: Vec<PlacedMesh>,
}

/// A mesh object, with the transform of its first use in the build. Further uses become instances.
pub(super) struct PlacedMesh {
    pub(super) entry: usize,
    pub(super) object: usize,
    pub(super) to_local: AffineTransform,
    /// Its vertices and its first face, as indices into the content.
    pub(super) vertices: Range<usize>,
    pub(super) first_face: usize,
    /// The object's own indices of those vertices and faces. Those of a slicer's helper volumes are missing.
    pub(super) own_vertices: UsedVertices,
    pub(super) own_triangles: Vec<usize>,
}

/// A reference that is still to be followed, with the zip entry that contains it and the name of its nearest named
/// ancestor.
struct Visit {
    entry: usize,
    to: Reference,
    name: String,
    depth: usize,
    /// The id of the object that has it as a component.
    parent: u32,
}

impl ParsedFile {
    pub(super) fn object(&self, mesh: &PlacedMesh) -> &Object {
        &self.parts[&mesh.entry].objects[mesh.object]
    }

    /// The triangles of a mesh that are faces of the content.
    pub(super) fn triangles(&self, mesh: &PlacedMesh) -> impl Iterator<Item = &Triangle> + Clone {
        let object = self.object(mesh);
        mesh.own_triangles.iter().map(|&t| &object.triangles[t])
    }

    /// Parses a model part unless it is already loaded, and returns the index of its zip entry.
    fn load(&mut self, name: &str, budget: &mut DecompressionBudget) -> Parsed<usize> {
        let missing = || ParseError::whole(format!("lacks its model `{name}`; save it again"));
        let entry = self.package.find(name).ok_or_else(missing)?;
        if !self.parts.contains_key(&entry) {
            let part = part::parse(self.package.text(entry, budget)?).map_err(|fault| fault.within(name))?;
            self.parts.insert(entry, part);
        }
        Ok(entry)
    }
}

pub(super) fn read(bytes: Vec<u8>, _: &Path) -> Parsed<(Content, ParsedFile)> {
    let mut file = ParsedFile { package: Package::open(bytes)?, parts: BTreeMap::new(), meshes: Vec::new() };
    let (mut content, budget) = (Content::default(), &mut file.package.budget());
    let root = file.load(&root_name(&file.package, budget)?, budget)?;
    let (part, mut sources) = (&file.parts[&root], HashMap::new());
    let (helpers, mut skipped, mut volumes) = (Helpers::read(&file.package, budget)?, HashSet::new(), 0);
    let visit = |item: &Reference| Visit { entry: root, to: item.clone(), name: String::new(), depth: 0, parent: 0 };
    let mut pending: Vec<Visit> = part.items.iter().rev().map(visit).collect();
    while let Some(Visit { entry, to: Reference { id, path, placement }, name, depth, parent }) = pending.pop() {
        let entry = path.map_or(Ok(entry), |path| file.load(&path, budget))?;
        let part = &file.parts[&entry];
        let index =
            *part.ids.get(&id).ok_or_else(|| ParseError::whole(format!("refers to object {id}, which it lacks")))?;
        let object = &part.objects[index];
        if depth > MAX_DEPTH {
            return Err(ParseError::whole(format!("object {id} is a component of itself")));
        }
        if (object.is_helper || helpers.components.contains(&[parent, id])) && object.components.is_empty() {
            skipped.extend((!object.triangles.is_empty()).then_some((entry, index)));
            continue;
        }
        let name = if object.name.is_empty() { name } else { object.name.clone() };
        budget.spend(object.components.len() + 1, 1024 + name.len())?;
        for component in object.components.iter().rev() {
            let to = Reference { placement: placement.after(&component.placement), ..component.clone() };
            pending.push(Visit { entry, to, name: name.clone(), depth: depth + 1, parent: id });
        }
        if object.triangles.is_empty() {
            continue;
        }
        let source = *sources.entry((entry, index)).or_insert(file.meshes.len());
        let name =
            if name.is_empty() && part.objects.len() + file.parts.len() > 2 { format!("object_{id}") } else { name };
        if let Some(first) = file.meshes.get(source) {
            let (placement, object) =
                (placement.after(&first.to_local), format!("{name}_{}", content.instances.len() + 2));
            content.instances.push(Instance { source, placement, object, material: String::new() });
            continue;
        }
        let ([to_world, to_local], first, first_face) =
            (placement.with_inverse(), content.positions.len(), content.faces.len());
        content.sections.push(Section { first: first_face, object: name, source, ..Section::default() });
        let ranges = helpers.volumes.get(&id).filter(|_| entry == root).map_or(&[][..], Vec::as_slice);
        budget.spend(ranges.len(), object.triangles.len() / 8)?;
        volumes += ranges.len();
        let (own_vertices, own_triangles) = without_helpers(object, ranges);
        let stored = &part.vertices[object.vertices.clone()];
        content.positions.extend(own_vertices.0.iter().map(|&vertex| to_world.point(&stored[vertex as usize])));
        for triangle in own_triangles.iter().map(|&t| &object.triangles[t]) {
            let textured =
                triangle.properties.and_then(|(group, indices)| Some((part.uv_groups.get(&group)?, indices)));
            if let Some((uv_group, indices)) = textured {
                let uv = |k: u32| uv_group.uvs.get(k as usize).copied().unwrap_or_default();
                let values = oriented(indices, &to_world).map(uv).into();
                content.uvs.append(content.faces.items().len(), CornerData { values, indices: vec![0, 1, 2] });
            }
            content
                .faces
                .push(oriented(triangle.corners, &to_world).map(|corner| own_vertices.number(corner) + first as u32));
        }
        let vertices = first..content.positions.len();
        file.meshes.push(PlacedMesh {
            entry,
            object: index,
            to_local,
            vertices,
            first_face,
            own_vertices,
            own_triangles,
        });
    }
    if content.faces.is_empty() {
        let problem = "builds no triangles; it may hold only beams, slices or G-code, so export the model itself";
        return Err(ParseError::whole(problem));
    }
    add_colours(&file, &mut content);
    add_paint(&file, &mut content);
    skipped.retain(|key| !sources.contains_key(key));
    if let count @ 1.. = skipped.len() + volumes {
        let kinds = "supports, blockers, modifiers or negative volumes";
        content.warnings.push(format!("{count} of its parts are {kinds}, and are not processed"));
        content.extras.push(format!("the {kinds}"));
    }
    add_extras(&file, &file.parts[&root], skipped.len(), &mut content);
    Ok((content, file))
}

/// The vertices and the triangles of `object`, without the triangles in `ranges` and the vertices that only those use.
fn without_helpers(object: &Object, ranges: &[RangeInclusive<usize>]) -> (UsedVertices, Vec<usize>) {
    let (helpers, own): (Vec<_>, Vec<_>) =
        (0..object.triangles.len()).partition(|t| ranges.iter().any(|range| range.contains(t)));
    let mut is_kept = vec![true; object.vertices.len()];
    for (triangles, is_own) in [(&helpers, false), (&own, true)] {
        triangles.iter().flat_map(|&t| object.triangles[t].corners).for_each(|v| is_kept[v as usize] = is_own);
    }
    (UsedVertices((0..is_kept.len() as u32).filter(|&v| is_kept[v as usize]).collect()), own)
}

/// Adds a face property that numbers the kinds of paint, so that remeshing keeps the borders between them.
fn add_paint(file: &ParsedFile, content: &mut Content) {
    let mut numbers = HashMap::from([(0, 0.0)]);
    let number = |triangle: &Triangle| {
        let next = numbers.len() as f64;
        *numbers.entry(triangle.paint).or_insert(next)
    };
    let values = file.meshes.iter().flat_map(|mesh| file.triangles(mesh)).map(number).collect();
    content.face_properties.extend((numbers.len() > 1).then(|| Property::scalars("paint", ScalarType::Int, values)));
}

/// Reverses a triangle's corners if `placement` is a reflection, so that its normal still points outward.
pub(super) fn oriented<T>([a, b, c]: [T; 3], placement: &AffineTransform) -> [T; 3] {
    if placement.is_mirror() { [a, c, b] } else { [a, b, c] }
}

/// The name of the root model part, from the package's relationships, or else the conventional name.
fn root_name(package: &Package, budget: &mut DecompressionBudget) -> Parsed<String> {
    let text = package.find("_rels/.rels").map(|entry| package.text(entry, budget)).transpose()?.unwrap_or_default();
    let mut items = Items::new(&text);
    while let Ok(Some(item)) = items.next() {
        if let Item::Open(tag) = item
            && tag.raw("Type").is_some_and(|kind| kind.ends_with("/3dmodel"))
            && let Some(target) = tag.text("Target")
        {
            return Ok(target);
        }
    }
    Ok("3D/3dmodel.model".into())
}

/// Adds the colours as face properties, or as vertex properties if the corners of some triangle differ in colour.
fn add_colours(file: &ParsedFile, content: &mut Content) {
    let corners = file.meshes.iter().flat_map(|mesh| {
        let groups = &file.parts[&mesh.entry].colours;
        file.triangles(mesh).map(move |triangle| {
            let colour = |k: usize| {
                triangle.properties.and_then(|(group, indices)| groups.get(&group)?.get(indices[k] as usize).copied())
            };
            oriented([0, 1, 2].map(colour), &mesh.to_local)
        })
    });
    if corners.clone().all(|colours| colours == [None; 3]) {
        return;
    }
    let is_flat = corners.clone().all(|[a, b, c]| a == b && b == c);
    let mut rows = vec![[255; 4]; if is_flat { content.faces.len() } else { content.positions.len() }];
    for (face, colours) in corners.enumerate() {
        for (&vertex, colour) in content.faces[face].iter().zip(colours) {
            colour.into_iter().for_each(|colour| rows[if is_flat { face } else { vertex as usize }] = colour);
        }
    }
    let column =
        |k: usize| Property::scalars(CHANNELS[k][0], ScalarType::UChar, rows.iter().map(|row| row[k].into()).collect());
    let columns = (0..3 + usize::from(rows.iter().any(|row| row[3] < 255))).map(column).collect();
    *if is_flat { &mut content.face_properties } else { &mut content.vertex_properties } = columns;
}

/// Records the parts of the package that the content does not hold.
fn add_extras(file: &ParsedFile, root: &ModelPart, helpers: usize, content: &mut Content) {
    let objects = file.parts.values().flat_map(|part| &part.objects).filter(|object| !object.triangles.is_empty());
    if let unbuilt @ 1.. = objects.count() - file.meshes.len() - helpers {
        content.warnings.push(format!("{unbuilt} of its meshes are not on the build plate, and are not processed"));
    }
    let is_textured = |part: &ModelPart| {
        let mut triangles = part.objects.iter().flat_map(|object| &object.triangles);
        triangles.any(|triangle| triangle.properties.is_some_and(|(group, _)| !part.colours.contains_key(&group)))
    };
    let extras = [
        (root.unit != "millimeter", format!("the unit ({})", root.unit)),
        (file.parts.values().any(is_textured), "textures and mixed materials".into()),
        // Besides its model parts, every package has `[Content_Types].xml` and `_rels/.rels`.
        (file.package.len() > 2 + file.parts.len(), "the package's other files".into()),
    ];
    content.extras.extend(extras.into_iter().filter_map(|(is_there, extra)| is_there.then_some(extra)));
}
