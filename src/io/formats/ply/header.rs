//! Parses the PLY header. It is first rewritten without the things that real files have but ply-rs rejects: blank
//! lines, tabs, Latin-1 comments, and arbitrary characters in names.

use std::collections::HashSet;

use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{self, DefaultElement, ElementDef, ScalarType};

use crate::io::data::content::{Content, Encoding};
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{Scanner, quoted, to_string};

/// The element and the name of each property of 64-bit integers. PLY has no such type, so they are declared as doubles.
pub(super) type LongIntegers = HashSet<(String, String)>;

/// Returns the encoding and the elements, and leaves the scanner on the first byte of the data.
pub(super) fn read(
    scanner: &mut Scanner,
    content: &mut Content,
    slots: &mut Slots,
) -> Parsed<(Encoding, Vec<ElementDef>, LongIntegers)> {
    if !scanner.skip_to_token() || !scanner.token().is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")) {
        return Err(scanner.fault("a PLY file starts with `ply`; check that the extension matches the content"));
    }
    let carriage_returns_only = matches!(scanner.text[scanner.position..], [b'\r', next, ..] if next != b'\n');
    let (mut clean, mut lines, mut in_vertices) = (String::from("ply\n"), vec![0], false);
    // ply-rs sees the placeholders `n0`, `n1`, …, which index this list of the real names.
    let (mut names, mut element, mut long_integers) = (Vec::new(), String::new(), LongIntegers::new());
    loop {
        if !scanner.next_line() {
            return Err(scanner.fault("the header has no `end_header`; the file is cut short"));
        }
        let Some(keyword) = scanner.token() else { continue };
        if matches!(keyword, b"comment" | b"obj_info") {
            comment(scanner, content, slots);
            continue;
        }
        let spans: Vec<_> = std::iter::from_fn(|| scanner.span()).collect();
        let mut words: Vec<String> = spans.iter().map(|span| to_string(&scanner.text[span.clone()])).collect();
        match (keyword, &words[..]) {
            (b"element", [name, ..]) => in_vertices = name == "vertex",
            (b"property", [_, name]) if in_vertices && AXES.contains(&name.as_str()) => {
                slots.push(spans[0].clone(), Role::TypeName, 0, 0, Storage::Text);
            }
            (b"format" | b"property" | b"end_header", _) => (),
            _ => return Err(scanner.fault(format!("{} does not belong in a PLY header", quoted(keyword)))),
        }
        let name = match (keyword, words.first().map(String::as_str)) {
            (b"element", _) => 0..words.len().saturating_sub(1),
            (b"property", Some("list")) => 3..words.len(),
            (b"property", _) => 1..words.len(),
            _ => 0..0,
        };
        if !name.is_empty() {
            let own = words[name.clone()].join(" ");
            for kind in words[..name.start].iter_mut().filter(|kind| ["int64", "uint64"].contains(&kind.as_str())) {
                *kind = "double".into();
                long_integers.insert((element.clone(), own.clone()));
            }
            if keyword == b"element" {
                element = own;
            }
            let placeholder = format!("n{}", names.len());
            names.push(words.splice(name, [placeholder]).collect::<Vec<_>>().join(" "));
        }
        clean += format!("{} {}", to_string(keyword), words.join(" ")).trim_end();
        clean.push('\n');
        lines.push(scanner.position);
        if keyword == b"end_header" {
            break;
        }
    }
    // If lines end in a bare CR, a following LF is the first byte of the binary data and must not be skipped.
    if carriage_returns_only {
        scanner.position = scanner.text.len().min(scanner.position + 1);
    } else {
        scanner.next_line();
    }

    let header = Parser::<DefaultElement>::new().read_ply_header(&mut clean.as_bytes()).map_err(|error| {
        let line = error.line().unwrap_or(lines.len()).clamp(1, lines.len()) - 1;
        let text =
            scanner.text[..lines[line]].rsplit(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default();
        ParseError::in_text(scanner.text, lines[line], format!("the header is malformed at {}", quoted(text)))
    })?;
    let restore = |name: &mut String| {
        *name = name[1..].parse().ok().and_then(|number: usize| names.get(number)).cloned().unwrap_or_default();
    };
    let (mut elements, mut seen) = (Vec::from_iter(header.elements.into_values()), HashSet::new());
    for element in &mut elements {
        restore(&mut element.name);
        element.properties.values_mut().for_each(|property| restore(&mut property.name));
        let mut declared = [None].into_iter().chain(element.properties.values().map(|property| Some(&property.name)));
        if !declared.all(|property| seen.insert((element.name.clone(), property.cloned()))) {
            return Err(scanner.fault("the header declares an element or a property twice; rename one"));
        }
    }
    let encoding = match header.encoding {
        ply::Encoding::Ascii => Encoding::Ascii,
        ply::Encoding::BinaryLittleEndian => Encoding::Binary,
        ply::Encoding::BinaryBigEndian => Encoding::BigEndian,
    };
    Ok((encoding, elements, long_integers))
}

fn comment(scanner: &mut Scanner, content: &mut Content, slots: &mut Slots) {
    let mut ahead = scanner.clone();
    if ahead.token().is_some_and(|word| word.eq_ignore_ascii_case(b"TextureFile")) {
        let span = ahead.rest_of_line();
        slots.push(span.clone(), Role::Reference, content.references.len(), 0, Storage::Text);
        content.references.push(to_string(&scanner.text[span]));
    } else {
        content.comments.push(to_string(&scanner.text[scanner.rest_of_line()]));
    }
}

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];
pub(super) const NORMAL_AXES: [&str; 3] = ["nx", "ny", "nz"];

pub(super) fn size_of(kind: &ScalarType) -> usize {
    match kind {
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    }
}
