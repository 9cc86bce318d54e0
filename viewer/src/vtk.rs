//! Reads the ParaView collections that `willmore --frames name.pvd` writes.

use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use willmore::io::{Document, read_text};

use crate::{Failure, Outcome};

fn parse<'a>(path: &Path, text: &'a str) -> Outcome<roxmltree::Document<'a>> {
    roxmltree::Document::parse(text).map_err(|error| Failure(format!("{}: {error}", path.display())))
}

/// The members' paths and times.
pub fn read_collection(path: &Path) -> Outcome<Vec<(PathBuf, Option<f64>)>> {
    let text = read_text(path)?;
    let member = |node: roxmltree::Node| {
        let time = node.attribute("timestep").and_then(|time| time.parse().ok()).filter(|time: &f64| time.is_finite());
        Some((path.with_file_name(node.attribute("file")?), time))
    };
    Ok(parse(path, &text)?.descendants().filter(|node| node.has_tag_name("DataSet")).filter_map(member).collect())
}

/// The 64-bit words of the first array under a tag.
fn words(xml: &roxmltree::Document, tag: &str, kind: &str) -> Option<Vec<[u8; 8]>> {
    let array = xml.descendants().find(|node| node.has_tag_name(tag))?.first_element_child()?;
    let bytes = BASE64_STANDARD.decode(array.text()?.trim()).ok().filter(|_| array.attribute("type") == Some(kind))?;
    let (length, data) = bytes.as_chunks().0.split_first()?;
    (u64::from_le_bytes(*length) == 8 * data.len() as u64).then(|| data.to_vec())
}

pub fn read_member(path: &Path) -> Outcome<Document> {
    let text = read_text(path)?;
    let xml = parse(path, &text)?;
    let cells = words(&xml, "Polys", "Int64")
        .map(|words| ("f", 3, words))
        .or_else(|| Some(("l", 2, words(&xml, "Lines", "Int64")?)));
    let (Some(points), Some((keyword, corners, cells))) = (words(&xml, "Points", "Float64"), cells) else {
        return Err(Failure(format!(
            "{}: only .vtp files as willmore writes them can be read; export OBJ or PLY instead",
            path.display()
        )));
    };
    // As an OBJ, it gets the same checks and repairs as any other file.
    let join = |numbers: Vec<String>| numbers.join(" ");
    let vertices = points
        .chunks(3)
        .map(|point| format!("v {}\n", join(point.iter().map(|&x| f64::from_le_bytes(x).to_string()).collect())));
    let index = |&word: &[u8; 8]| u64::from_le_bytes(word).saturating_add(1).to_string();
    let elements = cells.chunks(corners).map(|cell| format!("{keyword} {}\n", join(cell.iter().map(index).collect())));
    Ok(Document::parse(vertices.chain(elements).collect::<String>().into_bytes(), path.with_added_extension("obj"))?)
}
