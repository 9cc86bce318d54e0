//! Builds an asset from the content of another format: a node for each object, and a primitive for each material that
//! the object uses.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::accessors::Table;
use super::asset::{Asset, Geometry};
use super::json::push;
use super::materials;
use crate::io::data::attributes::Colours;
use crate::io::data::material::{Material, to_linear};
use crate::io::data::placement::AffineTransform;
use crate::io::formats::format::View;
use crate::mesh::csr::UsedVertices;
use crate::mesh::simplex::Vector;

/// The optional attributes, with a value for each vertex of the view.
struct Attributes {
    normals: Option<Vec<Vector<3>>>,
    uvs: Option<Vec<[f64; 2]>>,
    colours: Option<Vec<[f64; 4]>>,
}

/// The view's vertices must be split wherever an attribute is discontinuous. Coordinates are stored relative to
/// `origin`; if `translates_back`, the nodes get the translation that restores them.
pub(crate) fn build(view: &View, origin: Vector<3>, translates_back: bool) -> Asset {
    let json = json!({ "asset": { "version": "2.0", "generator": "willmore" }, "scene": 0, "scenes": [{}] });
    let mut asset = Asset { json, ..Asset::default() };
    if let Some(space) = view.content.space() {
        asset.json["asset"]["extras"] = json!({ "space": space });
    }
    let attributes =
        Attributes { normals: view.vertex_normals(), uvs: view.vertex_uvs(), colours: vertex_colours(view) };
    let (cell_materials, mut all) = (view.cell_materials(), view.links.materials.clone());
    // glTF's default material is metallic, so viewers would show the vertex colours on metal.
    let fallback = (attributes.colours.is_some() && cell_materials.contains(&None)).then_some(all.len());
    all.extend(fallback.map(|_| Material::white("colours", None)));
    materials::add(&mut asset, &all, attributes.uvs.is_some());

    for (mesh, (name, cells)) in view.objects().into_iter().enumerate() {
        let mut by_material: BTreeMap<Option<usize>, Vec<u32>> = BTreeMap::new();
        for cell in cells {
            let corners = by_material.entry(cell_materials[cell].or(fallback)).or_default();
            match view.content.dimension() {
                2 => corners.extend(view.content.lines[cell].windows(2).flatten()),
                _ => view.triangles(cell, |triangle| corners.extend(triangle)),
            }
        }
        let mut primitives = Vec::new();
        for (material, corners) in by_material {
            let used = UsedVertices::of(&corners);
            let mut primitive = json!({ "attributes": add_attributes(&mut asset, view, &attributes, &used.0, origin) });
            primitive["indices"] = asset.add_indices(corners.iter().map(|&vertex| used.number(vertex)));
            primitive["mode"] = if view.content.dimension() == 2 { 1 } else { 4 }.into();
            material.into_iter().for_each(|material| primitive["material"] = material.into());
            asset.geometries.push(Geometry {
                is_recentred: false,
                primitives: vec![[mesh, primitives.len()]],
                to_local: AffineTransform::shift(-origin),
                rows: (0..used.0.len() as u32).collect(),
                vertices: used.0,
                uv_set: "TEXCOORD_0".into(),
            });
            primitives.push(primitive);
        }
        push(&mut asset.json, "meshes", json!({ "primitives": primitives }));
        let mut node = json!({ "mesh": mesh });
        if !name.is_empty() {
            node["name"] = name.into();
        }
        if translates_back && origin != Vector::<3>::zeros() {
            node["translation"] = origin.as_slice().into();
        }
        let node = push(&mut asset.json, "nodes", node);
        push(&mut asset.json["scenes"][0], "nodes", node.into());
    }
    asset
}

fn add_attributes(
    asset: &mut Asset,
    view: &View,
    attributes: &Attributes,
    vertices: &[u32],
    origin: Vector<3>,
) -> Value {
    let vertices = || vertices.iter().map(|&vertex| vertex as usize);
    let normal = |normal: Vector<3>| if normal.norm() > 0.5 { normal } else { Vector::z() };
    let linear = |[red, green, blue, opacity]: [f64; 4]| {
        [to_linear(red), to_linear(green), to_linear(blue), opacity].map(|x| x.clamp(0.0, 1.0))
    };
    let Attributes { normals, uvs, colours } = attributes;
    let positions = Some(Table::vectors(vertices().map(|v| view.positions[v] - origin)));
    let normals = normals.as_ref().map(|normals| Table::vectors(vertices().map(|v| normal(normals[v]))));
    let uvs = uvs.as_ref().map(|uvs| Table::floats(2, vertices().flat_map(|v| [uvs[v][0], 1.0 - uvs[v][1]])));
    let colours = colours.as_ref().map(|colours| Table::floats(4, vertices().flat_map(|v| linear(colours[v]))));
    let tables = [("POSITION", positions), ("NORMAL", normals), ("TEXCOORD_0", uvs), ("COLOR_0", colours)];
    tables.into_iter().filter_map(|(name, table)| Some((name, asset.add_attribute(name, &table?)))).collect()
}

fn vertex_colours(view: &View) -> Option<Vec<[f64; 4]>> {
    let content = view.content;
    if let Some(colours) = Colours::of(&content.vertex_properties) {
        return Some((0..view.positions.len()).map(|vertex| colours.get(vertex)).collect());
    }
    let (of_faces, mut colours) = (Colours::of(&content.face_properties)?, vec![[1.0; 4]; view.positions.len()]);
    for (face, corners) in content.faces.iter().enumerate() {
        corners.iter().for_each(|&vertex| colours[vertex as usize] = of_faces.get(face));
    }
    Some(colours)
}
