//! STL, as text and in binary.

use std::io::{self, Write};

use super::format::{Feature, Format, Sharing, View};
use crate::io::data::attributes::Section;
use crate::io::data::content::{Content, Encoding};
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::data::template::{Precision, Template};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{self, Scanner, check_coordinate, push_line, quoted, to_string, write_records};
use crate::mesh::simplex::{self, Vector, gather};

pub(super) const FORMAT: Format = Format {
    name: "an STL file",
    extensions: &["stl"],
    holds: &[Feature::Surfaces, Feature::Title],
    encodings: &[Encoding::Binary, Encoding::Ascii],
    sharing: Sharing::Any,
    read: |bytes, _| Ok((read(bytes)?, None)),
    write,
    append: None,
    other_loss: None,
};

/// The sizes in bytes of a binary file's header, which ends with the triangle count, and of each triangle's record.
const HEADER: usize = 84;
const RECORD: usize = 50;
const OWN_TITLE: &str = "binary STL from willmore";
/// This many records of zeros fill a disk sector. They are what a broken download or copy leaves behind.
const ZEROED_RECORDS: usize = 10;

fn read(bytes: Vec<u8>) -> Parsed<Content> {
    let (mut content, mut slots) =
        (Content { normals_are_flat: true, is_triangle_soup: true, ..Content::default() }, Slots::default());
    // Many binary files start with `solid` too. A file is therefore text only if, in addition, its header has no zero
    // byte and the triangle count there does not match the file's size.
    let count = bytes.get(HEADER - 4..).and_then(<[u8]>::first_chunk).map(|count| u32::from_le_bytes(*count) as usize);
    let start = text::decode(bytes[..bytes.len().min(1024)].to_vec());
    let is_text = count.is_none_or(|count| HEADER + RECORD * count != bytes.len())
        && start.trim_ascii_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"))
        && !start[..start.len().min(HEADER)].contains(&0);
    let (bytes, encoding, precision) = if is_text {
        let bytes = text::decode(bytes);
        read_text(&bytes, &mut content, &mut slots)?;
        (bytes, Encoding::Ascii, Precision::Double)
    } else {
        read_binary(&bytes, count, &mut content, &mut slots)?;
        (bytes, Encoding::Binary, Precision::Single)
    };
    content.normals.indices =
        (0..content.faces.len()).flat_map(|face| content.faces.range(face).map(move |_| face as u32)).collect();
    content.encoding = Some(encoding);
    content.template = Some(Template { bytes, precision, slots }.into());
    Ok(content)
}

fn read_binary(bytes: &[u8], count: Option<usize>, content: &mut Content, slots: &mut Slots) -> Parsed<()> {
    let count = count
        .ok_or_else(|| ParseError::at_byte(bytes.len(), "the file ends within the STL header; it is cut short"))?;
    // Some programs pad the file with zeros, and some that write it as a stream leave the count at 0.
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let is_zero = |record: &[u8; RECORD]| *record == [0; RECORD];
    let (present, filled) =
        (records.len(), records.iter().rposition(|record| !is_zero(record)).map_or(0, |last| last + 1));
    let count = if count == 0 && rest.iter().all(|&byte| byte == 0) { filled } else { count };
    if !(filled..=present).contains(&count) {
        let problem = format!(
            "the header promises {count} triangles, but the file holds {present}; it is cut short or not an STL file"
        );
        return Err(ParseError::at_byte(HEADER - 4, problem));
    }
    let mut runs = records[..count].chunk_by(|a, b| is_zero(a) == is_zero(b)).scan(0, |end, run| {
        *end += run.len();
        Some((*end - run.len(), run))
    });
    if let Some((first, run)) = runs.find(|(first, run)| {
        is_zero(&run[0]) && run.len() >= if first + run.len() == count { 2 } else { ZEROED_RECORDS }
    }) {
        let problem = format!(
            "{} of its {count} triangles are only zeros; the file is damaged, so copy or export it again",
            run.len()
        );
        return Err(ParseError::at_byte(HEADER + RECORD * first, problem));
    }
    let title =
        bytes[..HEADER - 4].split(|byte| !(b' '..=b'~').contains(byte)).next().map(to_string).unwrap_or_default();
    content.comments.extend(Some(title.trim()).filter(|title| !["", OWN_TITLE].contains(title)).map(String::from));
    let storage = Storage::Binary { double: false, big_endian: false };
    content.positions.reserve_exact(3 * count);
    content.normals.values.reserve_exact(count);
    content.faces.reserve(count, 3 * count);
    for (face, record) in records[..count].iter().enumerate() {
        let mut vectors = [Vector::<3>::zeros(); 4];
        for (k, number) in record.as_chunks::<4>().0.iter().enumerate() {
            let (offset, value) = (HEADER + RECORD * face + 4 * k, f64::from(f32::from_le_bytes(*number)));
            let (role, index) = if k < 3 { (Role::Normal, face) } else { (Role::Position, 3 * face + k / 3 - 1) };
            vectors[k / 3][k % 3] = check_coordinate(value)
                .or_else(|problem| if k < 3 { Ok(0.0) } else { Err(ParseError::at_byte(offset, problem)) })?;
            slots.push(offset..offset + 4, role, index, k % 3, storage);
        }
        content.normals.values.push(vectors[0]);
        content.positions.extend(&vectors[1..]);
        content.faces.push(3 * face as u32..3 * face as u32 + 3);
        if record[RECORD - 2..] != [0, 0] && content.extras.is_empty() {
            content.extras.push("the facets' attribute bytes".into());
        }
    }
    Ok(())
}

fn read_text(bytes: &[u8], content: &mut Content, slots: &mut Slots) -> Parsed<()> {
    let (mut scanner, mut in_solid) = (Scanner::new(bytes), false);
    while scanner.skip_to_token() {
        let word = scanner.token().unwrap_or_default();
        // Some programs write `end facet`.
        let ended = word.eq_ignore_ascii_case(b"end").then(|| scanner.token()).flatten();
        let is = |keyword: &str| match ended {
            Some(ended) => keyword.strip_prefix("end").is_some_and(|rest| ended.eq_ignore_ascii_case(rest.as_bytes())),
            None => word.eq_ignore_ascii_case(keyword.as_bytes()),
        };
        let (face, first) = (content.faces.len(), content.faces.items().len());
        if is("vertex") {
            let mut position = Vector::<3>::zeros();
            for axis in 0..3 {
                let span;
                (position[axis], span) = scanner.coordinate()?;
                slots.push(span, Role::Position, content.positions.len(), axis, Storage::Text);
            }
            content.positions.push(position);
        } else if is("normal") {
            content.normals.values.resize(face + 1, Vector::zeros());
            for (axis, span) in (0..3).map_while(|axis| Some((axis, scanner.span()?))) {
                content.normals.values[face][axis] =
                    text::parse_number(&bytes[span.clone()]).filter(|x| x.is_finite()).unwrap_or(0.0);
                slots.push(span, Role::Normal, face, axis, Storage::Text);
            }
        } else if is("endfacet") {
            if content.positions.len() < first + 3 {
                return Err(scanner.fault("a facet needs three vertices"));
            }
            content.faces.push(first as u32..content.positions.len() as u32);
        } else if is("solid") || is("endsolid") {
            in_solid = is("solid");
            let object = to_string(&bytes[scanner.rest_of_line()]);
            if in_solid {
                content.sections.pop_if(|last| last.first == face);
                content.sections.push(Section { first: face, object, ..Section::default() });
            }
        } else if is("color") {
            scanner.rest_of_line();
        } else if !["facet", "outer", "loop", "endloop"].into_iter().any(is) {
            return Err(scanner.fault(format!("{} does not belong in an STL file", quoted(word))));
        }
    }
    if in_solid || content.positions.len() > content.faces.items().len() {
        return Err(scanner.fault("the file ends without `endsolid`; it is cut short"));
    }
    content.normals.values.resize(content.faces.len(), Vector::zeros());
    Ok(())
}

/// The text for the header. It may matter: 3D Slicer orients a model by the `SPACE=RAS` in it.
fn title(view: &View) -> Option<String> {
    let Content { comments, sections, .. } = view.content;
    let name = Some(sections).filter(|all| all.len() == 1 && !view.is_converted).map(|all| &all[0].object);
    let title = comments.iter().find(|comment| comment.contains("SPACE=")).or(comments.first()).or(name)?;
    Some(title.chars().map(|c| if (' '..='~').contains(&c) { c } else { '_' }).collect())
        .filter(|title: &String| !title.is_empty())
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let faces = &view.content.faces;
    let text = view.encoding == Encoding::Ascii;
    if text && view.content.sections.len() > 1 {
        let space = view.content.space().map_or(String::new(), |space| format!(" SPACE={space}"));
        for (name, faces) in view.objects() {
            let name = text::one_line(if name.is_empty() { "mesh" } else { name }) + &space;
            writeln!(out, "solid {name}")?;
            write_facets(view, faces.len(), &|k| faces[k], out)?;
            writeln!(out, "endsolid {name}")?;
        }
        return Ok(());
    } else if text {
        writeln!(out, "solid {}", title(view).as_deref().unwrap_or("mesh"))?;
    } else {
        // Other programs take a file that begins with `solid` for text.
        let title = title(view).unwrap_or_else(|| OWN_TITLE.into());
        write!(
            out,
            "{:80.80}",
            if title.to_lowercase().starts_with("solid") { format!("binary {title}") } else { title }
        )?;
        out.write_all(&((faces.items().len() - 2 * faces.len()) as u32).to_le_bytes())?;
    }
    write_facets(view, faces.len(), &|face| face, out)?;
    if text { writeln!(out, "endsolid {}", title(view).as_deref().unwrap_or("mesh")) } else { Ok(()) }
}

/// Writes the faces `face(0)` to `face(count - 1)`.
fn write_facets(
    view: &View,
    count: usize,
    face: &(dyn Fn(usize) -> usize + Sync),
    out: &mut dyn Write,
) -> io::Result<()> {
    let text = view.encoding == Encoding::Ascii;
    write_records(out, count, |k, out| {
        view.triangles(face(k), |triangle| {
            let corners = gather(view.positions, triangle);
            let normal = simplex::unit(&simplex::normal(&corners));
            if text {
                push_line(out, "facet normal", normal.iter().copied());
                out.extend(b" outer loop\n");
                corners.iter().for_each(|corner| push_line(out, "  vertex", corner.iter().copied()));
                out.extend(b" endloop\nendfacet\n");
            } else {
                out.extend([normal].iter().chain(&corners).flatten().flat_map(|&x| (x as f32).to_le_bytes()));
                out.extend([0, 0]);
            }
        });
    })
}
