//! Writes a new package from the content of another format. Its lengths are assumed to be in millimetres.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::package::write_new;
use crate::io::data::attributes::Colours;
use crate::io::data::material::to_srgb;
use crate::io::formats::format::View;
use crate::io::syntax::text::{push_number, write_records};
use crate::io::syntax::xml::escaped;
use crate::mesh::csr::UsedVertices;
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
"#;

/// The resource id of the `colorgroup`. The objects take the following ids.
const GROUP_ID: usize = 1;
const WHITE: [u8; 4] = [255; 4];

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

/// The colour of a face at one of its vertices.
type CornerColour<'a> = &'a (dyn Fn(usize, u32) -> Option<[u8; 4]> + Sync);

pub(super) fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (content, materials) = (view.content, view.cell_materials());
    let [of_vertices, of_faces] = [&content.vertex_properties, &content.face_properties].map(|all| Colours::of(all));
    let of_material = |face: usize| {
        let [red, green, blue, opacity] = view.links.materials[materials[face]?].colour;
        Some([to_srgb(red), to_srgb(green), to_srgb(blue), opacity].map(|channel| (255.0 * channel).round() as u8))
    };
    let colour_at = |face: usize, vertex: u32| match (&of_faces, &of_vertices) {
        (Some(colours), _) => Some(colours.bytes(face)),
        (_, Some(colours)) => Some(colours.bytes(vertex as usize)),
        _ => of_material(face),
    };
    let entries = [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)];
    let expected_size = 80 * content.faces.items().len();
    write_new(&entries, ("3D/3dmodel.model", expected_size), &|out| write_model(view, &colour_at, out), out)
}

fn write_model(view: &View, colour_at: CornerColour, out: &mut dyn Write) -> io::Result<()> {
    let (cells, objects) = (&view.content.faces, view.objects());
    let corners = (0..cells.len()).flat_map(|face| cells[face].iter().map(move |&vertex| (face, vertex)));
    let mut colours = BTreeSet::new();
    colours.extend(corners.filter_map(|(face, vertex)| colour_at(face, vertex)));
    out.write_all(PROLOGUE.as_bytes())?;
    if let Some(space) = view.content.space() {
        writeln!(out, "<metadata name=\"Description\">SPACE={space}</metadata>")?;
    }
    writeln!(out, "<resources>")?;
    if !colours.is_empty() {
        colours.insert(WHITE);
        let element = |&colour: &[u8; 4]| format!("<m:color color=\"#{:08X}\"/>\n", u32::from_be_bytes(colour));
        let entries: String = colours.iter().map(element).collect();
        writeln!(out, "<m:colorgroup id=\"{GROUP_ID}\">\n{entries}</m:colorgroup>")?;
    }
    let palette = Vec::from_iter(colours);
    let number = |colour: [u8; 4]| palette.partition_point(|&other| other < colour);

    for ((name, faces), id) in objects.iter().zip(GROUP_ID + 1..) {
        let used = UsedVertices::of(faces.iter().flat_map(|&face| &cells[face]));
        // 3MF requires a default property on an object if any of its triangles has properties.
        let is_coloured = faces.iter().any(|&face| colour_at(face, cells[face][0]).is_some());
        let default =
            if is_coloured { format!(" pid=\"{GROUP_ID}\" pindex=\"{}\"", number(WHITE)) } else { String::new() };
        let name = if name.is_empty() { String::new() } else { format!(" name=\"{}\"", escaped(name)) };
        writeln!(out, "<object id=\"{id}\" type=\"model\"{name}{default}>\n<mesh>\n<vertices>")?;
        write_records(out, used.0.len(), |k, out| push_vertex(out, &view.positions[used.0[k] as usize]))?;
        writeln!(out, "</vertices>\n<triangles>")?;
        write_records(out, faces.len(), |k, out| {
            view.triangles(faces[k], |corners @ [a, b, c]| {
                let colours = match corners.map(|vertex| colour_at(faces[k], vertex).map(number)) {
                    [Some(p), Some(q), Some(r)] if p == q && q == r => format!(" pid=\"{GROUP_ID}\" p1=\"{p}\""),
                    [Some(p), Some(q), Some(r)] => {
                        format!(" pid=\"{GROUP_ID}\" p1=\"{p}\" p2=\"{q}\" p3=\"{r}\"")
                    }
                    _ => String::new(),
                };
                if a != b && b != c && a != c {
                    push_triangle(out, corners.map(|vertex| used.number(vertex)), &colours);
                }
            });
        })?;
        writeln!(out, "</triangles>\n</mesh>\n</object>")?;
    }
    writeln!(out, "</resources>\n<build>")?;
    (GROUP_ID + 1..=GROUP_ID + objects.len()).try_for_each(|id| writeln!(out, "<item objectid=\"{id}\"/>"))?;
    writeln!(out, "</build>\n</model>")
}
