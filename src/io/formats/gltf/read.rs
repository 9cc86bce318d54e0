//! Converts an asset to content. Each geometry is read once, with the transform of its first use in the scene; further
//! uses become instances.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use ply_rs_bw::ply::ScalarType;
use serde_json::Value;

use super::accessors::AccessorCache;
use super::asset::{Asset, Geometry};
use super::json::{entries, follow, index, items};
use super::load::{Uri, load};
use super::materials::{self, uv_set};
use super::scene::mesh_instances;
use crate::io::data::attributes::{CHANNELS, CornerData, Property, Section, component_name};
use crate::io::data::content::Content;
use crate::io::data::material::to_srgb;
use crate::io::data::placement::{AffineTransform, Instance};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::mesh::csr::UsedVertices;
use crate::mesh::simplex::Vector;

struct Reader<'a> {
    accessors: AccessorCache<'a>,
    content: Content,
    geometries: Vec<Geometry>,
    /// The vertex properties, each as its name, its default for primitives that lack it, and its values.
    columns: Vec<(String, f64, Vec<f64>)>,
    /// How many values of `columns` have been charged to the decompression budget.
    budgeted_values: usize,
    /// The names of the attributes that the content does not hold, and that only a glTF output keeps.
    other_attributes: BTreeSet<&'a str>,
}

/// The corners of each element of a primitive: 3 for triangles, 2 for lines, 1 for points, and 0 without positions.
fn corner_count(primitive: &Value) -> usize {
    match index(&primitive["mode"]).unwrap_or(4) {
        _ if primitive["attributes"].get("POSITION").is_none() => 0,
        0 => 1,
        1..=3 => 2,
        _ => 3,
    }
}

pub(super) fn read(bytes: Vec<u8>, folder: &Path) -> Parsed<(Content, Asset)> {
    let (mut asset, buffer_files) = load(&bytes, folder)?;
    drop(bytes);
    let (json, mut accessors) = (&asset.json, AccessorCache::of(&asset));
    let content = Content {
        is_triangle_soup: true,
        materials: materials::read(&asset, &mut accessors.budget)?,
        ..Content::default()
    };
    let (geometries, columns, other_attributes) = Default::default();
    let mut reader = Reader { accessors, content, geometries, columns, budgeted_values: 0, other_attributes };
    let (instances, primitives) =
        (mesh_instances(&mut reader.accessors)?, |mesh: usize| items(&json["meshes"][mesh]["primitives"]));
    let shown: BTreeSet<usize> = instances.iter().map(|instance| instance.mesh).collect();
    let corner_counts: BTreeSet<usize> = shown.iter().flat_map(|&mesh| primitives(mesh)).map(corner_count).collect();
    let Some(&corners @ 2..) = corner_counts.last() else {
        return Err(ParseError::whole("has no faces; if it holds points, reconstruct a surface from them first"));
    };

    let (mut by_geometry, mut sources) = (HashMap::new(), HashMap::new());
    for instance in &instances {
        reader.accessors.budget.spend(primitives(instance.mesh).len(), 256 + instance.name.len())?;
        let numbered = primitives(instance.mesh).iter().enumerate();
        for (number, primitive) in numbered.filter(|(_, primitive)| corner_count(primitive) == corners) {
            let (address, next) = ([instance.mesh, number], reader.geometries.len());
            let key = || ["attributes", "indices", "mode", "targets"].map(|key| primitive[key].to_string());
            let is_new = !sources.contains_key(&address);
            let source = *sources.entry(address).or_insert_with(|| *by_geometry.entry(key()).or_insert(next));
            let material = index(&primitive["material"]).and_then(|number| reader.content.materials.get(number));
            let (object, material) = (instance.name.clone(), material.map(|own| own.name.clone()).unwrap_or_default());
            reader.accessors.budget.spend(material.len(), 1)?;
            if let Some(first) = reader.geometries.get(source) {
                let placement = instance.placement.after(&first.to_local);
                reader.content.instances.push(Instance { source, placement, object, material });
            } else {
                let first = reader.content.cells().len();
                reader.content.sections.pop_if(|last| last.first == first);
                reader.content.sections.push(Section { first, object, material, source, ..Section::default() });
                reader.add_geometry(primitive, &instance.placement)?;
            }
            reader.geometries[source].primitives.extend(is_new.then_some(address));
        }
    }

    let Reader { mut content, geometries, columns, other_attributes, .. } = reader;
    for (name, default, mut values) in columns {
        values.resize(content.positions.len(), default);
        content.vertex_properties.push(Property::scalars(&name, ScalarType::Float, values));
    }
    content.extras.extend(other_attributes.iter().map(|name| format!("attribute `{name}`")));
    content.extras.extend(corner_counts.range(1..corners).next().map(|_| "lines and points".into()));
    add_extras(json, shown.len(), &mut content);
    content.buffer_files = buffer_files;
    asset.geometries = geometries;
    Ok((content, asset))
}

/// Records the image files, and the parts of the asset that the content does not hold.
fn add_extras(json: &Value, shown_meshes: usize, content: &mut Content) {
    if let hidden @ 1.. = items(&json["meshes"]).len().saturating_sub(shown_meshes) {
        content.warnings.push(format!("{hidden} of its meshes are not in its default scene, and are not processed"));
    }
    for uri in items(&json["images"]).iter().filter_map(|image| image["uri"].as_str()) {
        match Uri::of(uri) {
            Uri::File(name) => content.images.push(name),
            Uri::Url => content.extras.push("an image at a URL, which is never fetched".into()),
            Uri::Data(_) => (),
        }
    }
    let lists = ["skins", "animations", "cameras"].into_iter().filter(|list| json.get(list).is_some());
    let extensions = items(&json["extensionsUsed"]).iter().filter_map(Value::as_str);
    let scene_extensions = extensions.filter(|name| name.contains("_lights_") || name.contains("instancing"));
    let mut primitives = items(&json["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"]));
    let targets = primitives.any(|primitive| primitive.get("targets").is_some()).then_some("morph targets");
    content.extras.extend(lists.chain(scene_extensions).chain(targets).map(String::from));
}

/// Converts indices to a plain list of segments or triangles. The modes 1 to 6 are `LINES`, `LINE_LOOP`, `LINE_STRIP`,
/// `TRIANGLES`, `TRIANGLE_STRIP` and `TRIANGLE_FAN`.
fn to_list_mode(mut indices: Vec<u32>, mode: usize) -> Vec<u32> {
    let has_area = |&[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
    match mode {
        1 | 4 => indices.truncate(indices.len() - indices.len() % if mode == 1 { 2 } else { 3 }),
        2 | 3 => {
            indices.extend(indices.first().copied().filter(|_| mode == 2));
            indices = indices.windows(2).flatten().copied().collect();
        }
        _ => {
            // The winding alternates along a strip. The triangles of a fan share its first vertex.
            let corners = |k: usize| if mode == 5 { [k, k + 1 + k % 2, k + 2 - k % 2] } else { [k + 1, k + 2, 0] };
            let triangles = (0..indices.len().saturating_sub(2)).map(|k| corners(k).map(|corner| indices[corner]));
            indices = triangles.filter(has_area).flatten().collect();
        }
    }
    indices
}

impl<'a> Reader<'a> {
    fn add_geometry(&mut self, primitive: &'a Value, placement: &AffineTransform) -> Parsed<()> {
        let positions = self.accessors.get(&primitive["attributes"]["POSITION"])?;
        let fault =
            |problem: String| ParseError::whole(format!("accessor {} {problem}", primitive["attributes"]["POSITION"]));
        let indices = match primitive.get("indices").map(|indices| self.accessors.get(indices)).transpose()? {
            Some(indices) if indices.width > 1 => return Err(fault("has indices that are not single numbers".into())),
            Some(indices) => indices.values.iter().map(|&index| index as i64 as u32).collect(),
            None => Vec::from_iter(0..positions.len() as u32),
        };
        self.accessors.budget.spend(indices.len(), 64)?;
        if positions.width != 3 {
            return Err(fault("must have three numbers for each position".into()));
        }
        if let Some(index) = indices.iter().find(|&&index| index as usize >= positions.len()) {
            let count = positions.len();
            return Err(fault(format!("has {count} vertices, so the vertex index {index} is out of range")));
        }
        let ([to_world, to_local], size) = (placement.with_inverse(), corner_count(primitive));
        let mut corners = to_list_mode(indices, index(&primitive["mode"]).unwrap_or(4));
        if to_world.is_mirror() {
            corners.chunks_mut(size).for_each(<[u32]>::reverse);
        }
        let (used, content) = (UsedVertices::of(&corners), &mut self.content);
        let (first, first_corner) = (content.positions.len() as u32, content.faces.items().len());
        content.positions.extend(used.0.iter().map(|&row| to_world.point(&positions.vector(row))));
        corners.iter_mut().for_each(|corner| *corner = used.number(*corner));
        let cells = if size == 3 { &mut content.faces } else { &mut content.lines };
        corners.chunks(size).for_each(|cell| cells.push(cell.iter().map(|corner| first + corner)));

        // The normals are numbered like the vertices.
        if let Some(normals) = self.accessors.attribute(primitive, "NORMAL", 3).filter(|_| size == 3) {
            let normal =
                |&row: &u32| Some(to_world.normal(&normals.vector(row))).filter(|normal| normal.sum().is_finite());
            content.normals.values.resize(first as usize, Vector::zeros());
            let values = used.0.iter().map(|row| normal(row).unwrap_or_default()).collect();
            content.normals.append(first_corner, CornerData { values, indices: corners.clone() });
        }
        let uv_set = uv_set(follow(&self.accessors.asset.json, "materials", &primitive["material"]));
        if let Some(uvs) = self.accessors.attribute(primitive, &uv_set, 2).filter(|_| size == 3) {
            // In glTF, v runs downward.
            let values = used.0.iter().map(|&row| [uvs.row(row)[0], 1.0 - uvs.row(row)[1]]).collect();
            content.uvs.append(first_corner, CornerData { values, indices: corners });
        }
        let vertices = (first..content.positions.len() as u32).collect();
        let geometry =
            Geometry { primitives: Vec::new(), to_local, rows: used.0, vertices, uv_set, is_recentred: false };
        self.add_properties(primitive, &geometry, first as usize)?;
        self.geometries.push(geometry);
        Ok(())
    }

    /// Reads `COLOR_0` and the application-specific attributes, whose names start with `_`, as vertex properties.
    fn add_properties(&mut self, primitive: &'a Value, geometry: &Geometry, first: usize) -> Parsed<()> {
        for (name, _) in entries(&primitive["attributes"]) {
            let is_colour = name == "COLOR_0";
            let is_property = is_colour || name.starts_with('_');
            let Some(table) = is_property.then(|| self.accessors.attribute(primitive, name, 1)).flatten() else {
                if !["POSITION", "NORMAL", "TANGENT", &geometry.uv_set].contains(&name.as_str()) {
                    self.other_attributes.insert(name);
                }
                continue;
            };
            for k in 0..table.width {
                let values = geometry.rows.iter().map(|&row| table.row(row)[k]);
                if is_colour && k == 3 && values.clone().all(|opacity| opacity == 1.0) {
                    continue;
                }
                let name = if is_colour { CHANNELS[k][0].into() } else { component_name(name, k, table.width) };
                let number = self.columns.iter().position(|(own, ..)| *own == name).unwrap_or_else(|| {
                    self.columns.push((name, f64::from(is_colour), Vec::new()));
                    self.columns.len() - 1
                });
                let (_, default, column) = &mut self.columns[number];
                column.resize(first, *default);
                column.extend(values.map(|value| if is_colour && k < 3 { to_srgb(value) } else { value }));
                self.spend_on_columns()?;
            }
        }
        self.spend_on_columns()
    }

    /// Charges the budget for all columns at full length, because each is later padded to one value per vertex.
    fn spend_on_columns(&mut self) -> Parsed<()> {
        let values = self.columns.len() * self.content.positions.len();
        self.accessors.budget.spend(values - std::mem::replace(&mut self.budgeted_values, values), 8)
    }
}
