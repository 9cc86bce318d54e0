//! Lists the data that an output loses, by comparing the content with the features that its format declares.

use crate::io::data::attributes::{CHANNELS, Colours, Property, Section, TEXTURE_NUMBER, UV_NAMES};
use crate::io::data::content::Encoding;
use crate::io::data::material::{Material, Tiling};
use crate::io::formats::format::{Feature, Format, View};

pub(crate) fn losses(view: &View, format: &Format) -> Vec<String> {
    let content = view.content;
    let named = |name: fn(&Section) -> &String| content.sections.iter().any(|section| !name(section).is_empty());
    let (has_uvs, has_references) = (!content.corner_uvs().is_empty(), !content.references.is_empty());
    let is_rounded =
        view.encoding != Encoding::Ascii && view.positions.iter().flatten().any(|&x| f64::from(x as f32) != x);
    // A file that refers to textures directly (PLY) has materials only as a means of selecting a texture.
    let names_textures = has_references && !content.refers_to_mtl;
    let has_materials = !names_textures && (has_references || named(|section| &section.material));
    let any = |test: fn(&Material) -> bool| view.links.materials.iter().any(test);
    let is_text_stl = format.extensions == ["stl"] && view.encoding == Encoding::Ascii && content.sections.len() > 1;
    // Every format for surfaces has a place for the anatomical space.
    let is_only_space = content.space().is_some_and(|space| content.comments == [format!("SPACE={space}")]);
    let comments = if is_only_space && content.dimension() == 3 { 0 } else { content.comments.len() };
    let features = [
        (Feature::TextureCoordinates, has_uvs, "texture coordinates"),
        (Feature::VertexNormals, content.has_vertex_normals(), "vertex normals"),
        (Feature::Objects, named(|section| &section.object) && !is_text_stl, "objects"),
        (Feature::Groups, named(|section| &section.group), "groups"),
        (Feature::Materials, has_materials, "materials"),
        (Feature::Textures, any(|material| material.texture.is_some()), "textures"),
        (Feature::Materials, any(|material| material.tiling != Tiling::NONE), "the tiling of textures"),
        (Feature::Comments, comments > usize::from(format.holds(Feature::Title)), "comments"),
        (Feature::Polygons, content.faces.iter().any(|face| face.len() > 3), "polygons (they are triangulated)"),
        (Feature::Lines, content.dimension() == 3 && !content.lines.is_empty(), "lines"),
        (Feature::BinaryDoubles, is_rounded, "full precision (coordinates are rounded to 32 bits)"),
    ];
    let lacking = features.into_iter().filter(|&(feature, is_present, _)| is_present && !format.holds(feature));
    let other = format.other_loss.and_then(|other_loss| other_loss(view));
    let mut lost: Vec<String> = lacking.map(|(.., name)| name).chain(other).map(String::from).collect();
    if format.holds(Feature::Textures) && any(|material| material.has_other_properties) {
        lost.push("material properties beyond a colour and its texture".into());
    }
    if !format.holds(Feature::Properties) {
        // Per-vertex texture coordinates were dealt with above, so they are not reported again as properties.
        let uvs = if has_uvs { UV_NAMES.as_flattened() } else { &[] };
        let at_vertices = lost_properties(&content.vertex_properties, format, Feature::VertexColours);
        lost.extend(at_vertices.filter(|name| !uvs.contains(name)).map(|name| format!("vertex property `{name}`")));
        let at_faces = lost_properties(&content.face_properties, format, Feature::FaceColours);
        let at_faces = at_faces.filter(|&name| !(names_textures && name == TEXTURE_NUMBER));
        lost.extend(at_faces.map(|name| format!("face property `{name}`")));
        lost.extend(content.other_elements.iter().map(|element| format!("element `{}`", element.name)));
    }
    lost.extend(content.extras.iter().cloned());
    lost
}

/// The names of all properties, except the colour channels if `format` has the feature `colours`.
fn lost_properties<'a>(properties: &'a [Property], format: &Format, colours: Feature) -> impl Iterator<Item = &'a str> {
    let holds_colours = format.holds(colours) && Colours::of(properties).is_some();
    let channels = if holds_colours { 3 + usize::from(format.holds(Feature::Opacity)) } else { 0 };
    let names = properties.iter().map(|property| property.name.as_str());
    names.filter(move |name| !CHANNELS[..channels].as_flattened().contains(name))
}

/// What the user should know about units and axes, if the two formats disagree on them.
pub(crate) fn conventions(from: &Format, to: &Format) -> Option<String> {
    let convention = |format: &Format| match format.extensions[0] {
        "glb" => Some((true, "glTF is in metres with y up")),
        "3mf" => Some((false, "3MF is usually in millimetres with z up")),
        "stl" => Some((false, "STL is usually in millimetres with z up")),
        _ => None,
    };
    let ((from_metres, from), (to_metres, to)) = (convention(from)?, convention(to)?);
    let size = if from_metres { "small" } else { "large" };
    (from_metres != to_metres).then(|| {
        format!("the coordinates are neither scaled nor turned, but {from} and {to}, so the model may appear 1,000 times too {size} and on its side")
    })
}
