//! Writes a package from content of another format, whose lengths are taken for millimetres.

use std::collections::HashMap;
use std::io::{self, Write};

use super::package::write_new;
use crate::io::appearance::to_srgb;
use crate::io::attributes::Colours;
use crate::io::format::View;
use crate::io::text::push_number;
use crate::io::xml::escaped;
use crate::mesh::lists::Used;
use crate::mesh::simplex::Vector;

const CONTENT_TYPES: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>
"#;

const RELATIONSHIPS: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rel0" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>
"#;

const PROLOGUE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
<resources>
"#;

/// The id of the group of colours. Objects follow it.
const PALETTE: usize = 1;

pub(super) fn push_vertex(out: &mut Vec<u8>, point: &Vector<3>) {
    for (start, &value) in ["<vertex x=\"", "\" y=\"", "\" z=\""].iter().zip(point) {
        out.extend(start.as_bytes());
        push_number(out, value);
    }
    out.extend(b"\"/>\n");
}

pub(super) fn push_triangle(out: &mut Vec<u8>, [a, b, c]: [u32; 3], attributes: &str) {
    out.extend(format!("<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"{attributes}/>\n").as_bytes());
}

pub(super) fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (content, materials) = (view.content, view.cell_materials());
    let [of_vertices, of_faces] = [&content.vertex_properties, &content.face_properties].map(|all| Colours::of(all));
    let of_material = |face: usize| {
        let [red, green, blue, opacity] = view.links.materials[materials[face]?].colour;
        Some([to_srgb(red), to_srgb(green), to_srgb(blue), opacity].map(|channel| (255.0 * channel).round() as u8))
    };
    let colour = |face: usize, vertex: u32| match (&of_faces, &of_vertices) {
        (Some(colours), _) => Some(colours.bytes(face)),
        (_, Some(colours)) => Some(colours.bytes(vertex as usize)),
        _ => of_material(face),
    };

    let (mut palette, mut numbers, mut objects, mut items) = (String::new(), HashMap::new(), Vec::new(), String::new());
    let mut number = |colour: [u8; 4]| {
        let next = numbers.len();
        *numbers.entry(colour).or_insert_with(|| {
            palette += &format!("<m:color color=\"#{:08X}\"/>\n", u32::from_be_bytes(colour));
            next
        })
    };
    for ((name, faces), id) in view.objects().into_iter().zip(PALETTE + 1..) {
        let used = Used::of(faces.iter().flat_map(|&face| &content.faces[face]));
        // An object with any coloured triangle needs a colour for the others.
        let is_painted = faces.iter().any(|&face| colour(face, content.faces[face][0]).is_some());
        let paint =
            if is_painted { format!(" pid=\"{PALETTE}\" pindex=\"{}\"", number([255; 4])) } else { String::new() };
        let name = if name.is_empty() { String::new() } else { format!(" name=\"{}\"", escaped(name)) };
        writeln!(objects, "<object id=\"{id}\" type=\"model\"{name}{paint}>\n<mesh>\n<vertices>")?;
        used.0.iter().for_each(|&vertex| push_vertex(&mut objects, &view.positions[vertex as usize]));
        writeln!(objects, "</vertices>\n<triangles>")?;
        for face in faces {
            view.triangles(face, |corners @ [a, b, c]| {
                let paint = match corners.map(|vertex| colour(face, vertex).map(&mut number)) {
                    [Some(p), Some(q), Some(r)] if p == q && q == r => format!(" pid=\"{PALETTE}\" p1=\"{p}\""),
                    [Some(p), Some(q), Some(r)] => format!(" pid=\"{PALETTE}\" p1=\"{p}\" p2=\"{q}\" p3=\"{r}\""),
                    _ => String::new(),
                };
                if a != b && b != c && a != c {
                    push_triangle(&mut objects, corners.map(|vertex| used.number(vertex)), &paint);
                }
            });
        }
        writeln!(objects, "</triangles>\n</mesh>\n</object>")?;
        items += &format!("<item objectid=\"{id}\"/>\n");
    }
    if !palette.is_empty() {
        palette = format!("<m:colorgroup id=\"{PALETTE}\">\n{palette}</m:colorgroup>\n");
    }
    let build = format!("</resources>\n<build>\n{items}</build>\n</model>\n");
    let model = [PROLOGUE.as_bytes(), palette.as_bytes(), &objects, build.as_bytes()].concat();
    let entries = [("[Content_Types].xml", CONTENT_TYPES.as_bytes()), ("_rels/.rels", RELATIONSHIPS.as_bytes())];
    write_new(&[entries[0], entries[1], ("3D/3dmodel.model", &model)], out)
}
