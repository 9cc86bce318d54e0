//! VTK's surfaces: PolyData (`.vtp`) or an unstructured grid (`.vtu`) as XML, and the legacy format (`.vtk`).
//!
//! Both are read into a `DataSet`, which holds every array bit for bit, and both are written from one.
//!
//! | File | Job |
//! | --- | --- |
//! | `array`, `data_set` | Typed data arrays, and the points, cells and arrays of a file. |
//! | `read_legacy`, `write_legacy` | The legacy format. |
//! | `read_xml`, `write_xml`, `blocks` | The XML format, and its binary encoding and compression. |
//! | `conversion` | A data set to the format-independent content, and back. |
//! | `update` | The input's data set with moved vertices or new triangles. |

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
use std::sync::Arc;

pub(crate) use array::{Array, Role};
pub(crate) use data_set::DataSet;
pub(crate) use write_xml::write as write_vtp;

use super::format::{Feature, Format, Original, ReadFile, Sharing, View};
use crate::error::Result;
use crate::io::data::content::Encoding;
use crate::io::files::sidecar::Destination;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::decode;

pub(super) const FORMAT: Format = Format {
    name: "a VTK file",
    extensions: &["vtp", "vtk", "vtu"],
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
    append: None,
    other_loss: Some(conversion::loss),
};

fn read(bytes: Vec<u8>, _: &Path) -> Parsed<ReadFile> {
    let bytes = decode(bytes);
    let mut data = match bytes.trim_ascii_start().first() {
        Some(b'<') => read_xml::read(&bytes)?,
        Some(b'#') => read_legacy::read(&bytes)?,
        _ => {
            let advice = "check that the extension matches the content";
            return Err(ParseError::whole(format!("a VTK file starts with `<` or `# vtk DataFile`; {advice}")));
        }
    };
    let ghosts = data.remove_ghost_cells();
    let mut content = conversion::content_of(&data);
    content.warnings.extend(
        (ghosts > 0)
            .then(|| format!("{ghosts} ghost cells are left out, since they only repeat the cells of other pieces")),
    );
    Ok((content, Some(Arc::new(data))))
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    encode(conversion::data_set_of(view), view, out)
}

impl Original for DataSet {
    fn write(&self, view: &View, destination: &mut Destination) -> Result<()> {
        let data = update::updated(self, view, destination.notes);
        if view.extension != "vtk" && view.content.comments.contains(&data.title) {
            destination.note(format!("{} does not hold: the title", destination.output.display()));
        }
        destination.write(|out| encode(data, view, out))
    }
}

fn encode(mut data: DataSet, view: &View, out: &mut dyn Write) -> io::Result<()> {
    data.style.is_text = view.encoding == Encoding::Ascii;
    data.style.is_unstructured_grid =
        view.extension == "vtu" || (view.extension == "vtk" && data.style.is_unstructured_grid);
    if !data.style.is_unstructured_grid {
        data.sort_cells();
    }
    if view.extension == "vtk" { write_legacy::write(&data, out) } else { write_xml::write(&data, out) }
}
