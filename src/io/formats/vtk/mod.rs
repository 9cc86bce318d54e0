//! VTK's surfaces: PolyData as XML (`.vtp`), and the legacy format (`.vtk`).
//!
//! Both are read into one `DataSet`, which holds every array bit for bit, and either is written from it.

mod array;
mod blocks;
mod conversion;
mod data_set;
mod read_legacy;
mod read_xml;
mod update;
mod write_legacy;
mod write_xml;

use std::io::{self, Write};
use std::path::Path;

pub(in crate::io) use array::{Array, Role};
pub(in crate::io) use data_set::DataSet;
use data_set::Style;

use crate::error::Result;
use crate::io::companions::Carrier;
use crate::io::content::{Content, Encoding};
use crate::io::fault::{ParseError, Parsed};
use crate::io::format::{Feature, Format, Sharing, View};
use crate::io::output::write_whole;
use crate::io::text::decode;

pub(super) const FORMAT: Format = Format {
    name: "a VTK file",
    extensions: &["vtp", "vtk"],
    holds: &[
        Feature::Surfaces,
        Feature::Curves,
        Feature::Polygons,
        Feature::Lines,
        Feature::BinaryDoubles,
        Feature::VertexNormals,
        Feature::TextureCoordinates,
        Feature::VertexColours,
        Feature::FaceColours,
        Feature::Opacity,
        Feature::Properties,
    ],
    encodings: &[Encoding::Binary, Encoding::Ascii],
    sharing: Sharing::SplitAtSeams,
    read,
    write,
    rewrite: Some(rewrite),
    append: None,
    other_loss: Some(conversion::loss),
};

fn read(bytes: Vec<u8>, _: &Path) -> Parsed<Content> {
    let bytes = decode(bytes);
    let data = match bytes.trim_ascii_start().first() {
        Some(b'<') => read_xml::read(&bytes)?,
        Some(b'#') => read_legacy::read(&bytes)?,
        _ => {
            let cure = "check that the extension matches the content";
            return Err(ParseError::whole(format!("a VTK file starts with `<` or `# vtk DataFile`; {cure}")));
        }
    };
    Ok(conversion::content_of(data))
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    encode(conversion::data_set_of(view), view, out)
}

fn rewrite(view: &View, path: &Path, carrier: &mut Carrier) -> Result<()> {
    let data = match view.content.original() {
        Some(original) => update::updated(original, view, carrier.notes),
        None => conversion::data_set_of(view),
    };
    if view.extension == "vtp" && view.content.comments.contains(&data.title) {
        carrier.note(format!("{} does not hold: the title", path.display()));
    }
    write_whole(path, |out| encode(data, view, out))
}

fn encode(mut data: DataSet, view: &View, out: &mut dyn Write) -> io::Result<()> {
    data.style = Style { is_text: view.encoding == Encoding::Ascii, ..data.style };
    data.style.is_grid &= view.extension == "vtk";
    if !data.style.is_grid {
        data.sort_cells();
    }
    if view.extension == "vtk" { write_legacy::write(&data, out) } else { write_xml::write(&data, out) }
}

/// Writes a `.vtp` file of cells that are all of one kind.
pub(in crate::io) fn write_vtp(data: &DataSet, out: &mut dyn Write) -> io::Result<()> {
    write_xml::write(data, out)
}
