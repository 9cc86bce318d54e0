//! Parses one model part of a package: its objects, property groups and build items.

use std::collections::HashMap;
use std::ops::Range;

use super::slicer::is_paint;
use crate::io::data::placement::AffineTransform;
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::data::template::{Precision, Template};
use crate::io::syntax::parse_error::Parsed;
use crate::io::syntax::text::{check_coordinate, parse_number, quoted};
use crate::io::syntax::xml::{Item, Items, Tag};
use crate::mesh::simplex::{Matrix, Vector};

pub(super) struct ModelPart {
    /// The part's text, with a slot for each coordinate. The slots index `vertices`, which spans all objects.
    pub(super) template: Template,
    pub(super) unit: String,
    pub(super) vertices: Vec<Vector<3>>,
    pub(super) objects: Vec<Object>,
    /// The index in `objects` of each object id.
    pub(super) ids: HashMap<u32, usize>,
    /// The colours of each `basematerials` or `colorgroup`, by its id. Textures and composite materials have no entry.
    pub(super) colours: HashMap<u32, Vec<[u8; 4]>>,
    pub(super) uv_groups: HashMap<u32, Texture2dGroup>,
    pub(super) items: Vec<Reference>,
}

/// A `texture2dgroup` resource: a list of texture coordinates.
#[derive(Default)]
pub(super) struct Texture2dGroup {
    pub(super) uvs: Vec<[f64; 2]>,
    /// The name of its `tex2coord` elements with their namespace prefix, and the byte offset at which to insert more.
    pub(super) tag: String,
    pub(super) end: usize,
}

#[derive(Default)]
pub(super) struct Object {
    pub(super) id: u32,
    pub(super) name: String,
    /// Whether its type says that it is a support, or no part of the model at all.
    pub(super) is_helper: bool,
    pub(super) vertices: Range<usize>,
    pub(super) triangles: Vec<Triangle>,
    pub(super) components: Vec<Reference>,
    /// The byte ranges of the contents of the `vertices` and the `triangles` element.
    pub(super) list_spans: [Range<usize>; 2],
    /// Whether the mesh has other children, such as a beam lattice or triangle sets, which refer to its vertices or
    /// triangles by index.
    pub(super) has_index_references: bool,
}

pub(super) struct Triangle {
    pub(super) corners: [u32; 3],
    /// The id of a property group (`pid`), and each corner's index in that group (`p1`, `p2`, `p3`).
    pub(super) properties: Option<(u32, [u32; 3])>,
    pub(super) span: Range<usize>,
    /// A checksum of its paint, which is 0 if it has none.
    pub(super) paint: u32,
}

/// A build item or a component.
#[derive(Clone)]
pub(super) struct Reference {
    pub(super) id: u32,
    /// The name of the model part that defines the object, if that is another part.
    pub(super) path: Option<String>,
    pub(super) placement: AffineTransform,
}

pub(super) fn parse(text: String) -> Parsed<ModelPart> {
    let (mut items, mut slots) = (Items::new(&text), Slots::default());
    let template = Template { bytes: Vec::new(), precision: Precision::Double, slots: Slots::default() };
    let (unit, (vertices, objects, ids, colours, uv_groups)) = ("millimeter".into(), Default::default());
    let mut part = ModelPart { template, unit, vertices, objects, ids, colours, uv_groups, items: Vec::new() };
    let (mut object, mut default_property, mut group) = (Object::default(), None, 0);
    // The slice and displacement extensions reuse element names, so each element is matched with its ancestors.
    let mut open: Vec<&str> = Vec::new();
    while let Some(item) = items.next()? {
        let tag = match item {
            Item::Open(tag) => tag,
            Item::Close(start) => {
                match open[..] {
                    [.., "mesh", list @ ("vertices" | "triangles")] => {
                        object.list_spans[usize::from(list == "triangles")].end = start
                    }
                    [.., "resources", "texture2dgroup"] => part.uv_groups.entry(group).or_default().end = start,
                    [.., "resources", "object"] => {
                        part.ids.entry(object.id).or_insert(part.objects.len());
                        part.objects.push(std::mem::take(&mut object));
                    }
                    _ => (),
                }
                open.pop();
                continue;
            }
            Item::Text(_) => continue,
        };
        open.push(tag.name);
        match open[..] {
            ["model"] => part.unit = tag.text("unit").unwrap_or(part.unit),
            [.., "resources", "object"] => {
                let (id, name, first) =
                    (tag.required("id")?, tag.text("name").unwrap_or_default(), part.vertices.len());
                let is_helper = matches!(tag.raw("type"), Some("support" | "solidsupport" | "other"));
                object = Object { id, name, is_helper, vertices: first..first, ..Object::default() };
                default_property = tag.number("pid")?.zip(Some(tag.number("pindex")?.unwrap_or(0)));
            }
            [.., "object", "mesh", list @ ("vertices" | "triangles")] => {
                object.list_spans[usize::from(list == "triangles")] = tag.span.end..tag.span.end;
            }
            [.., "object", "mesh", "vertices", "vertex"] => {
                part.vertices.push(vertex(&tag, part.vertices.len(), &mut slots)?);
                object.vertices.end = part.vertices.len();
            }
            [.., "object", "mesh", "triangles", "triangle"] => {
                object.triangles.push(triangle(&tag, &object, default_property)?)
            }
            [.., "object", "mesh", _] => object.has_index_references = true,
            [.., "object", "components", "component"] => object.components.push(reference(&tag)?),
            [.., "build", "item"] => part.items.push(reference(&tag)?),
            [.., "resources", "basematerials" | "colorgroup" | "texture2dgroup"] => group = tag.required("id")?,
            [.., "texture2dgroup", "tex2coord"] => {
                let uv_group = part.uv_groups.entry(group).or_default();
                uv_group.uvs.push(["u", "v"].map(|name| tag.number(name).ok().flatten().unwrap_or(0.0)));
                let mut words = text[tag.span.start + 1..].split([' ', '\t', '\r', '\n', '/', '>']);
                uv_group.tag = words.next().unwrap_or_default().into();
            }
            [.., "basematerials", "base"] | [.., "colorgroup", "color"] => {
                part.colours.entry(group).or_default().push(colour(tag.raw("displaycolor").or(tag.raw("color"))));
            }
            _ => (),
        }
    }
    if !open.is_empty() {
        return Err(items.fault("the XML ends early; the file is cut short"));
    }
    part.template = Template { bytes: text.into(), precision: Precision::Double, slots };
    Ok(part)
}

fn vertex(tag: &Tag, index: usize, slots: &mut Slots) -> Parsed<Vector<3>> {
    let (mut point, mut found) = (Vector::<3>::zeros(), [false; 3]);
    for &(key, value) in &tag.attributes {
        let Some(axis) = ["x", "y", "z"].iter().position(|&name| name == key) else { continue };
        let number = parse_number(value.trim().as_bytes())
            .ok_or_else(|| format!("{} is not a number", quoted(value.as_bytes())));
        (point[axis], found[axis]) = (number.and_then(check_coordinate).map_err(|problem| tag.fault(problem))?, true);
        slots.push(tag.span_of(value), Role::Position, index, axis, Storage::Text);
    }
    if found == [true; 3] { Ok(point) } else { Err(tag.fault("a vertex needs `x`, `y` and `z`")) }
}

fn triangle(tag: &Tag, object: &Object, default_property: Option<(u32, u32)>) -> Parsed<Triangle> {
    let (corners, vertices): ([u32; 3], _) =
        ([tag.required("v1")?, tag.required("v2")?, tag.required("v3")?], object.vertices.len());
    if let Some(index) = corners.iter().find(|&&index| index as usize >= vertices) {
        let range = format!("the object has {vertices} vertices, numbered from 0");
        return Err(tag.fault(format!("vertex index {index} is out of range: {range}")));
    }
    // Malformed property indices are ignored, because the geometry is still usable.
    let [group, first, second, third] = ["pid", "p1", "p2", "p3"].map(|name| tag.number::<u32>(name).ok().flatten());
    let properties = match (group.or(default_property.map(|(group, _)| group)), first) {
        (Some(group), Some(first)) => Some((group, [first, second.unwrap_or(first), third.unwrap_or(first)])),
        _ => default_property.map(|(group, index)| (group, [index; 3])),
    };
    let paint = tag.attributes.iter().filter(|(key, _)| is_paint(key));
    let paint = paint.fold(0, |sum, (key, value)| sum ^ crc32fast::hash([*key, value].concat().as_bytes()));
    Ok(Triangle { corners, properties, span: tag.span.clone(), paint })
}

fn reference(tag: &Tag) -> Parsed<Reference> {
    let words = tag.raw("transform").unwrap_or_default().split_ascii_whitespace();
    let numbers: Option<Vec<f64>> = words.map(|word| parse_number(word.as_bytes()).filter(|x| x.is_finite())).collect();
    let placement = match numbers.as_deref() {
        Some([]) => AffineTransform::identity(),
        // 3MF multiplies row vectors: the four rows are the images of the three axes and of the origin.
        Some(rows) if rows.len() == 12 => AffineTransform {
            linear: Matrix::from_column_slice(&rows[..9]),
            offset: Vector::from_column_slice(&rows[9..]),
        },
        _ => return Err(tag.fault("a transform must be twelve numbers")),
    };
    Ok(Reference { id: tag.required("objectid")?, path: tag.text("path"), placement })
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn colour(text: Option<&str>) -> [u8; 4] {
    let digits = text.unwrap_or_default().trim().trim_start_matches('#');
    std::array::from_fn(|k| {
        digits.get(2 * k..2 * k + 2).and_then(|pair| u8::from_str_radix(pair, 16).ok()).unwrap_or(255)
    })
}
