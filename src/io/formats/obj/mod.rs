//! Wavefront OBJ. The reader is our own because it must preserve every line and the numbering of the vertices.
//!
//! This file reads and writes the geometry, and [`mtl`] the material libraries.

pub(crate) mod mtl;

use std::io::{self, Write};

use ply_rs_bw::ply::ScalarType;

use super::format::{Feature, Format, Sharing, View};
use crate::io::data::attributes::{CHANNELS, Colours, CornerData, Property, Section};
use crate::io::data::content::{Content, Encoding};
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::data::template::{Precision, Template};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{
    Scanner, decode, one_line, parse_number, push_line, push_number, quoted, to_string, write_records,
};
use crate::mesh::MAX_COUNT;
use crate::mesh::simplex::Vector;

pub(super) const FORMAT: Format = Format {
    name: "an OBJ file",
    extensions: &["obj"],
    holds: &[
        Feature::Surfaces,
        Feature::Curves,
        Feature::Polygons,
        Feature::Lines,
        Feature::VertexNormals,
        Feature::TextureCoordinates,
        Feature::Textures,
        Feature::SidecarFiles,
        Feature::Materials,
        Feature::Objects,
        Feature::Groups,
        Feature::VertexColours,
        Feature::Comments,
    ],
    encodings: &[Encoding::Ascii],
    sharing: Sharing::AsGiven,
    read: |bytes, _| Ok((read(bytes)?, None)),
    write,
    append: Some(append),
    other_loss: None,
};

const MASK: &str = "ZBrush's mask";

struct Reader<'a> {
    scanner: Scanner<'a>,
    content: Content,
    slots: Slots,
    colours: Vec<(usize, [f64; 3])>,
    /// The number of vertices that ZBrush's `#MRGB` lines have coloured so far.
    painted: usize,
    section: Section,
    /// The sections in terms of polylines instead of faces. They are used if the file has no faces.
    line_sections: Vec<Section>,
    /// The highest vertex number so far, and its byte offset. It is checked at the end, as it may refer to a later
    /// vertex.
    highest: (usize, usize),
    corners: Vec<u32>,
}

fn read(bytes: Vec<u8>) -> Parsed<Content> {
    let bytes = decode(bytes);
    let mut reader = Reader {
        scanner: Scanner::new(&bytes),
        content: Content { refers_to_mtl: true, ..Content::default() },
        slots: Slots::default(),
        colours: Vec::new(),
        painted: 0,
        section: Section::default(),
        line_sections: Vec::new(),
        highest: (0, 0),
        corners: Vec::new(),
    };
    let mut last_line;
    loop {
        last_line = (reader.scanner.position, reader.content.faces.len());
        reader.statement()?;
        if !reader.scanner.next_line() {
            break;
        }
    }
    let ends_in_face = reader.content.faces.len() > last_line.1 && !matches!(bytes.last(), Some(b'\n' | b'\r'));
    if ends_in_face && is_last_face_cut(&reader.content) {
        let problem = "the last face does not fit the others, so the file is cut short; if it is complete, end it with a line break";
        return Err(ParseError::in_text(&bytes, last_line.0, problem));
    }
    let Reader { mut content, slots, mut colours, line_sections, highest: (highest, offset), .. } = reader;
    let count = content.positions.len();
    if highest > count {
        let problem = format!("vertex index {highest} is out of range: the file has {count} vertices");
        return Err(ParseError::in_text(&bytes, offset, problem));
    }
    if content.faces.is_empty() {
        content.sections = line_sections;
    }
    colours.retain(|(vertex, _)| *vertex < count);
    content.vertex_properties = colour_columns(count, &colours);
    content.template = Some(Template { bytes, precision: Precision::Double, slots }.into());
    Ok(content)
}

/// Whether the last face looks like the start of a longer line. Many programs end a file without a line break, so that
/// alone is no evidence.
fn is_last_face_cut(content: &Content) -> bool {
    let (faces, last) = (&content.faces, content.faces.len() - 1);
    let (own, corners, others) = (&faces[last], faces.range(last), || faces.iter().take(last));
    let fields = |corner: usize| [content.uvs.index(corner).is_some(), content.normals.index(corner).is_some()];
    let is_shared = |a: u32, b: u32| {
        others().any(|face| (0..face.len()).any(|k| [[a, b], [b, a]].contains(&[face[k], face[(k + 1) % face.len()]])))
    };
    // A number that has lost digits names a vertex of other faces, but none of their edges.
    let [first, .., before, end] = *own else { return false };
    let is_misplaced = others().any(|face| face.contains(&end)) && !is_shared(before, end) && !is_shared(end, first);
    let lacks_corners = last > own.len() && others().all(|face| face.len() > own.len()) && !is_shared(end, first);
    fields(corners.start) != fields(corners.end - 1) || is_misplaced || lacks_corners
}

/// The content of the OBJ file `bytes`, with these `normals` in place of its own.
pub(crate) fn with_normals(bytes: &[u8], normals: &CornerData<Vector<3>>) -> Parsed<Content> {
    let (mut scanner, mut out) = (Scanner::new(bytes), Vec::with_capacity(bytes.len()));
    let (mut copied, mut corner, mut unwritten) = (0, 0, &normals.values[..]);
    loop {
        let (start, keyword) = (scanner.position, scanner.token());
        if matches!(keyword, Some(b"vn" | b"f")) {
            out.extend(&bytes[std::mem::replace(&mut copied, start)..start]);
            std::mem::take(&mut unwritten).iter().for_each(|normal| push_line(&mut out, "vn", normal.iter().copied()));
        }
        while let Some(span) = (keyword == Some(b"f")).then(|| scanner.span()).flatten() {
            let slash = memchr::memchr_iter(b'/', &bytes[span.clone()]).nth(1);
            if let Some((slash, index)) = slash.zip(normals.index(corner)) {
                out.extend(&bytes[std::mem::replace(&mut copied, span.end)..=span.start + slash]);
                push_number(&mut out, index as f64 + 1.0);
            }
            corner += 1;
        }
        let has_more = scanner.next_line();
        if keyword == Some(b"vn") {
            copied = scanner.position;
        }
        if !has_more {
            out.extend(&bytes[copied.min(bytes.len())..]);
            return read(out);
        }
    }
}

/// The vertex colours as properties. They run to 255 if any value exceeds 1. Vertices without a colour become white.
fn colour_columns(rows: usize, colours: &[(usize, [f64; 3])]) -> Vec<Property> {
    let bytes = colours.iter().any(|(_, colour)| colour.iter().any(|&value| value > 1.0));
    let (kind, full) = if bytes { (ScalarType::UChar, 255.0) } else { (ScalarType::Float, 1.0) };
    let column = |k: usize| {
        let mut values = vec![full; rows];
        for (row, colour) in colours.iter().filter(|(_, colour)| colour[k].is_finite()) {
            values[*row] = if bytes { colour[k].round().clamp(0.0, 255.0) } else { colour[k] };
        }
        Property::scalars(CHANNELS[k][0], kind.clone(), values)
    };
    (0..3).filter(|_| !colours.is_empty()).map(column).collect()
}

impl Reader<'_> {
    fn statement(&mut self) -> Parsed<()> {
        let Some(keyword) = self.scanner.token() else {
            let comment = self.rest_of_line();
            match comment.strip_prefix("#MRGB ") {
                Some(digits) => self.polypaint(digits.trim()),
                None => self.content.comments.extend(comment.strip_prefix('#').map(|text| text.trim().to_owned())),
            }
            return Ok(());
        };
        match keyword {
            b"v" => self.vertex()?,
            b"f" => self.cell(true)?,
            b"l" => self.cell(false)?,
            b"vt" => {
                let uv = [(); 2].map(|()| self.scanner.token().and_then(parse_number).unwrap_or(0.0));
                self.content.uvs.values.push(uv);
            }
            b"vn" => self.normal(),
            b"o" | b"g" | b"usemtl" | b"s" => self.start_section(keyword),
            b"mtllib" => {
                let span = self.scanner.rest_of_line();
                self.slots.push(span.clone(), Role::Reference, self.content.references.len(), 0, Storage::Text);
                self.content.references.push(to_string(&self.scanner.text[span]));
            }
            // Skipping such a line would silently shift every later vertex number.
            [b'v' | b'f', rest @ ..] if rest.first().is_some_and(|byte| !byte.is_ascii_alphabetic()) => {
                return Err(self.scanner.fault(format!("{} needs a blank after its first letter", quoted(keyword))));
            }
            _ => {
                let extra = format!("{} statements", quoted(keyword));
                if self.content.extras.len() < 8 && !self.content.extras.contains(&extra) {
                    self.content.extras.push(extra);
                }
            }
        }
        Ok(())
    }

    /// Reads eight hexadecimal digits for each vertex in turn: a mask, red, green and blue.
    fn polypaint(&mut self, digits: &str) {
        for digits in digits.as_bytes().chunks(8) {
            let [mask, colour @ ..] = u32::from_str_radix(&to_string(digits), 16).unwrap_or(u32::MAX).to_be_bytes();
            self.colours.push((self.painted, colour.map(|channel| f64::from(channel) / 255.0)));
            self.painted += 1;
            if mask != 255 && !self.content.extras.iter().any(|extra| extra == MASK) {
                self.content.extras.push(MASK.into());
            }
        }
    }

    fn rest_of_line(&mut self) -> String {
        to_string(&self.scanner.text[self.scanner.rest_of_line()])
    }

    #[inline]
    fn vertex(&mut self) -> Parsed<()> {
        let (index, mut position) = (self.content.positions.len(), Vector::<3>::zeros());
        for axis in 0..3 {
            let end = self.scanner.position;
            let span;
            (position[axis], span) =
                if axis == 2 && !self.scanner.has_token() { (0.0, end..end) } else { self.scanner.coordinate()? };
            self.slots.push(span, Role::Position, index, axis, Storage::Text);
        }
        self.content.positions.push(position);
        if self.scanner.has_token()
            && let [Some(red), Some(green), Some(blue)] = [(); 3].map(|()| self.scanner.token().and_then(parse_number))
        {
            self.colours.push((index, [red, green, blue]));
        }
        Ok(())
    }

    /// Normals are recomputed, so one that is malformed does no harm.
    fn normal(&mut self) {
        let mut normal = Vector::<3>::zeros();
        for axis in 0..3 {
            let Some(span) = self.scanner.span() else { break };
            normal[axis] = parse_number(&self.scanner.text[span.clone()]).filter(|x| x.is_finite()).unwrap_or(0.0);
            self.slots.push(span, Role::Normal, self.content.normals.values.len(), axis, Storage::Text);
        }
        self.content.normals.values.push(normal);
    }

    fn start_section(&mut self, keyword: &[u8]) {
        let name = self.rest_of_line();
        *match keyword {
            b"o" => &mut self.section.object,
            b"g" => &mut self.section.group,
            b"s" => &mut self.section.smoothing,
            _ => &mut self.section.material,
        } = name;
        for (sections, first) in [
            (&mut self.content.sections, self.content.faces.len()),
            (&mut self.line_sections, self.content.lines.len()),
        ] {
            sections.pop_if(|last| last.first == first);
            sections.push(Section { first, ..self.section.clone() });
        }
    }

    /// Reads the corners of a face or polyline, and adds it to the content.
    #[inline]
    fn cell(&mut self, is_face: bool) -> Parsed<()> {
        self.corners.clear();
        while let Some(token) = self.scanner.token() {
            let (vertex, mut rest) = split_index(token);
            let Some(vertex) =
                resolve(vertex, self.content.positions.len()).filter(|_| matches!(rest, [] | [b'/', ..]))
            else {
                let problem =
                    format!("face index {} names no vertex: they count from 1, or back from -1", quoted(token));
                return Err(self.scanner.fault(problem));
            };
            if vertex as usize >= self.highest.0 {
                self.highest = (vertex as usize + 1, self.scanner.position);
            }
            let corner = self.content.faces.items().len() + self.corners.len();
            self.corners.push(vertex);
            for field in 0..2 {
                let (true, [b'/', after @ ..]) = (is_face, rest) else { break };
                let number;
                (number, rest) = split_index(after);
                let (uvs, normals) = (&mut self.content.uvs, &mut self.content.normals);
                match (field, resolve(number, uvs.values.len()), resolve(number, normals.values.len())) {
                    (0, Some(uv), _) => uvs.set(corner, uv),
                    (1, _, Some(normal)) => normals.set(corner, normal),
                    _ => (),
                }
            }
        }
        if self.corners.len() < 2 + usize::from(is_face) {
            let problem = "a face needs three corners and a line two; the line or the file is cut short";
            return Err(self.scanner.fault(problem));
        }
        let cells = if is_face { &mut self.content.faces } else { &mut self.content.lines };
        cells.push(self.corners.iter().copied());
        Ok(())
    }
}

/// The whole number that a token starts with (0 if none), and what follows it.
#[inline]
fn split_index(token: &[u8]) -> (i64, &[u8]) {
    let (sign, mut rest) = match token {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let mut value = 0_i64;
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        (value, rest) = ((value * 10 + i64::from(digit - b'0')).min(1 << 40), after);
    }
    (sign * value, rest)
}

/// Converts an OBJ index to one from 0. Positive numbers count from 1, and negative ones back from the `count` items
/// read so far.
#[inline]
fn resolve(number: i64, count: usize) -> Option<u32> {
    let index = if number < 0 { count as i64 + number } else { number - 1 };
    (0..4 * MAX_COUNT as i64).contains(&index).then_some(index as u32)
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let content = view.content;
    content.comments.iter().try_for_each(|comment| writeln!(out, "# {}", one_line(comment)))?;
    view.links.references.iter().try_for_each(|library| writeln!(out, "mtllib {}", one_line(library)))?;
    let colours = Colours::of(&content.vertex_properties);
    write_records(out, view.positions.len(), |vertex, out| {
        let colour = colours.iter().flat_map(|colours| colours.get(vertex).into_iter().take(3));
        push_line(out, "v", view.positions[vertex].iter().copied().chain(colour));
    })?;
    let uvs = content.corner_uvs();
    write_records(out, uvs.values.len(), |index, out| push_line(out, "vt", uvs.values[index]))?;
    write_records(out, view.normals.len(), |index, out| push_line(out, "vn", view.normals[index].iter().copied()))?;

    write_records(out, content.faces.len(), |face, out| {
        push_section(out, &content.sections, face);
        push_face(out, content, &uvs, face);
    })?;
    write_records(out, content.lines.len(), |line, out| {
        push_section(out, if content.faces.is_empty() { &content.sections } else { &[] }, line);
        push_line(out, "l", content.lines[line].iter().map(|&vertex| f64::from(vertex) + 1.0));
    })
}

/// Appends to `out`, the text of `old`, the vertices and faces that `grown` has in addition.
fn append(out: &mut Vec<u8>, old: &Content, grown: &Content) {
    out.push(b'\n');
    for (vertex, position) in grown.positions.iter().enumerate().skip(old.positions.len()) {
        let colour = grown.vertex_properties.iter().flat_map(|channel| channel.row(vertex));
        push_line(out, "v", position.iter().chain(colour).copied());
    }
    grown.uvs.values[old.uvs.values.len()..].iter().for_each(|&uv| push_line(out, "vt", uv));
    grown.normals.values[old.normals.values.len()..].iter().for_each(|n| push_line(out, "vn", n.iter().copied()));
    let (mut before, mut sections) =
        (old.sections.last(), grown.sections.iter().skip_while(|section| section.first < old.faces.len()).peekable());
    for face in old.faces.len()..grown.faces.len() {
        if let Some(section) = sections.next_if(|section| section.first == face) {
            push_changes(out, before.replace(section), section);
        }
        push_face(out, grown, &grown.uvs, face);
    }
}

fn push_face(out: &mut Vec<u8>, content: &Content, uvs: &CornerData<[f64; 2]>, face: usize) {
    let number = |out: &mut Vec<u8>, index: usize| push_number(out, index as f64 + 1.0);
    // A face has an attribute at all of its corners or at none.
    let corners = content.faces.range(face);
    let textured = corners.clone().all(|corner| uvs.index(corner).is_some());
    let shaded = corners.clone().all(|corner| content.normals.index(corner).is_some());
    out.push(b'f');
    for corner in corners {
        out.push(b' ');
        number(out, content.faces.items()[corner] as usize);
        let fields = [uvs.index(corner).filter(|_| textured), content.normals.index(corner)];
        for field in &fields[..if shaded { 2 } else { usize::from(textured) }] {
            out.push(b'/');
            field.iter().for_each(|&index| number(out, index));
        }
    }
    out.push(b'\n');
}

/// Appends the statements that change at this face.
fn push_section(out: &mut Vec<u8>, sections: &[Section], face: usize) {
    let Ok(index) = sections.binary_search_by_key(&face, |section| section.first) else { return };
    push_changes(out, index.checked_sub(1).map(|previous| &sections[previous]), &sections[index]);
}

/// Appends a statement for each name that differs between the sections. Many readers reject a statement without a name,
/// so an empty name is written as the conventional placeholder.
fn push_changes(out: &mut Vec<u8>, before: Option<&Section>, section: &Section) {
    const STATEMENTS: [[&str; 2]; 4] = [["o", "default"], ["g", "default"], ["usemtl", "(null)"], ["s", "off"]];
    let names = |section: &Section| {
        [&section.object, &section.group, &section.material, &section.smoothing].map(|name| one_line(name))
    };
    for (([keyword, none], name), before) in
        STATEMENTS.iter().zip(names(section)).zip(before.map(names).unwrap_or_default())
    {
        if name != before {
            out.extend_from_slice(format!("{keyword} {}\n", if name.is_empty() { none } else { &*name }).as_bytes());
        }
    }
}
