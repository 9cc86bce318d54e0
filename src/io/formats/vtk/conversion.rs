//! Converts between a data set and the content that all formats share. An array with several components corresponds to
//! the scalar properties `NAME_0`, `NAME_1`, …

use ply_rs_bw::ply::ScalarType;

use super::array::{Array, Class, DATA_TYPES, DataType, FLOAT32, FLOAT64, Role, UINT8};
use super::data_set::DataSet;
use crate::io::data::attributes::{CHANNELS, Colours, Property, UV_NAMES, Values, as_component, component_name};
use crate::io::data::content::{Content, Encoding};
use crate::io::formats::format::View;

/// Arrays with more components are kept in VTK outputs, but do not become properties.
const MAX_COLUMNS: usize = 256;

/// The field that names the anatomical directions of the axes.
const SPACE: &str = "SPACE";

const PLY_TYPES: [(ScalarType, &str); 8] = [
    (ScalarType::Char, "Int8"),
    (ScalarType::UChar, "UInt8"),
    (ScalarType::Short, "Int16"),
    (ScalarType::UShort, "UInt16"),
    (ScalarType::Int, "Int32"),
    (ScalarType::UInt, "UInt32"),
    (ScalarType::Float, "Float32"),
    (ScalarType::Double, "Float64"),
];

pub(super) fn is_normals(array: &Array) -> bool {
    array.roles.contains(&Role::NORMALS) && array.data_type.class == Class::Float
}

pub(super) fn content_of(data: &DataSet) -> Content {
    let mut content = Content {
        positions: (0..data.points.tuples()).map(|tuple| data.points.vector(tuple)).collect(),
        lines: data.lines().map(|line| line.iter().copied()).collect(),
        encoding: Some(if data.style.is_text { Encoding::Ascii } else { Encoding::Binary }),
        ..Content::default()
    };
    data.faces(|_, corners| content.faces.push(corners.iter().copied()));
    if let Some(normals) = data.point_data.iter().find(|array| is_normals(array)) {
        let finite = |tuple: usize| normals.vector(tuple).map(|x| if x.is_finite() { x } else { 0.0 });
        content.normals.values = (0..normals.tuples()).map(finite).collect();
        content.normals.indices = content.faces.items().to_vec();
    }
    content.vertex_properties =
        columns(&data.point_data, &Vec::from_iter(0..content.positions.len()), &mut content.extras);
    content.face_properties = columns(&data.cell_data, &data.cell_of_each_face(), &mut content.extras);
    content.comments.extend(Some(data.title.clone()).filter(|title| *title != DataSet::default().title));
    for array in &data.field_data {
        match array.strings().next().filter(|_| array.name == SPACE && array.data_type.class == Class::Text) {
            Some(_) if content.space().is_some() => (),
            Some(space) => {
                content.comments.push(format!("SPACE={}", String::from_utf8_lossy(space).trim_end_matches('\0')))
            }
            None => content.extras.push(format!("field `{}`", array.name)),
        }
    }
    content
}

/// Converts the given `tuples` of the arrays to scalar properties. Arrays that cannot be converted are named in
/// `extras`.
fn columns(arrays: &[Array], tuples: &[usize], extras: &mut Vec<String>) -> Vec<Property> {
    let (mut properties, colours) = (Vec::new(), arrays.iter().position(Array::is_colour));
    for (index, array) in arrays.iter().enumerate().filter(|(_, array)| !is_normals(array)) {
        if array.data_type.class == Class::Text || array.components > MAX_COLUMNS || tuples.is_empty() {
            extras.push(format!("array `{}`", array.name));
            continue;
        }
        let fits = || array.values().all(|value| f64::from(value as i32) == value);
        let own = PLY_TYPES.iter().find(|(_, name)| *name == array.data_type.xml_name);
        let fallback = || if fits() { ScalarType::Int } else { ScalarType::Double };
        let ply_type = own.map_or_else(fallback, |(ply_type, _)| ply_type.clone());
        for k in 0..array.components {
            let name = match array.components {
                _ if colours == Some(index) => CHANNELS[k][0].into(),
                2 if array.roles.contains(&Role::TCOORDS) => UV_NAMES[k][0].into(),
                components => component_name(&array.name, k, components),
            };
            let values = tuples.iter().map(|tuple| array.value(tuple * array.components + k)).collect();
            properties.push(Property::scalars(&name, ply_type.clone(), values));
        }
    }
    properties
}

pub(super) fn data_set_of(view: &View) -> DataSet {
    let content = view.content;
    let mut data = DataSet::new(view.positions, &content.lines, &content.faces);
    // 3D Slicer looks for the space in the field data of an XML file, and in the title of a legacy one.
    if let Some(space) = content.space() {
        data.field_data.push(Array::of_text(SPACE, space));
        data.title = format!("SPACE={space}");
    }
    let uvs = view.vertex_uvs();
    let is_uv = |property: &Property| uvs.is_some() && UV_NAMES.as_flattened().contains(&&*property.name);
    data.point_data = arrays(&content.vertex_properties, &is_uv, 0, view.positions.len());
    data.cell_data = arrays(&content.face_properties, &|_| false, content.lines.len(), content.faces.len());
    let normals =
        view.vertex_normals().map(|normals| Array::new("Normals", FLOAT32, 3, normals.iter().flatten().copied()));
    data.point_data.extend(normals.map(|normals| normals.used_as(Role::NORMALS)));
    data.point_data
        .extend(uvs.map(|uvs| Array::new("TCoords", FLOAT32, 2, uvs.into_flattened()).used_as(Role::TCOORDS)));
    data
}

/// Converts scalar properties of length `tuples` to arrays, skipping those for which `is_taken` holds. Each array
/// starts with `padding` tuples of zeros, for the lines that precede the faces in cell data.
fn arrays(properties: &[Property], is_taken: &dyn Fn(&Property) -> bool, padding: usize, tuples: usize) -> Vec<Array> {
    let (mut arrays, colours) = (Vec::new(), Colours::of(properties));
    let array = |name: &str, data_type: DataType, width: usize, value: &dyn Fn(usize, usize) -> f64| {
        let values = (0..tuples).flat_map(|tuple| (0..width).map(move |k| value(tuple, k)));
        Array::new(name, data_type, width, std::iter::repeat_n(0.0, padding * width).chain(values))
    };
    if let Some(colours) = &colours {
        let name = if colours.has_opacity() { "RGBA" } else { "RGB" };
        arrays.push(array(name, UINT8, name.len(), &|tuple, k| colours.bytes(tuple)[k].into()).used_as(Role::SCALARS));
    }
    let is_channel = |property: &Property| colours.is_some() && CHANNELS.as_flattened().contains(&&*property.name);
    let is_plain = |property: &&Property| {
        matches!(property.values, Values::Scalars(_)) && !is_channel(property) && !is_taken(property)
    };
    let plain: Vec<&Property> = properties.iter().filter(is_plain).collect();
    let follows = |a: &&Property, b: &&Property| {
        a.kind == b.kind
            && as_component(&a.name).is_some_and(|(name, k)| as_component(&b.name) == Some((name, k.wrapping_add(1))))
    };
    for run in plain.chunk_by(follows) {
        let stem = as_component(&run[0].name).filter(|&(_, first)| first == 0 && run.len() > 1);
        for columns in run.chunks(if stem.is_some() { run.len() } else { 1 }) {
            let name = stem.map_or(&*columns[0].name, |(name, _)| name);
            arrays.push(array(name, data_type_of(columns[0]), columns.len(), &|tuple, k| columns[k].row(tuple)[0]));
        }
    }
    arrays
}

fn data_type_of(property: &Property) -> DataType {
    let name = PLY_TYPES.iter().find(|(own, _)| *own == property.kind).map(|(_, name)| *name);
    DATA_TYPES.into_iter().find(|data_type| Some(data_type.xml_name) == name).unwrap_or(FLOAT64)
}

pub(super) fn loss(view: &View) -> Option<&'static str> {
    let mut properties = view.content.vertex_properties.iter().chain(&view.content.face_properties);
    let has_lists = properties.any(|property| matches!(property.values, Values::Lists(..)));
    (has_lists || !view.content.other_elements.is_empty()).then_some("properties that are lists, and other elements")
}
