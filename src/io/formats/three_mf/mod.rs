//! 3MF: a zip package whose model parts are XML. When a file is written back, only its meshes change.
//!
//! | File | Job |
//! | --- | --- |
//! | `package` | Reads and writes the zip archive. |
//! | `part` | Parses one model part. |
//! | `read` | Follows the build items to their meshes, and makes the format-independent content. |
//! | `slicer` | The helper volumes and the paint of slicers. |
//! | `write` | Writes a new package from the content of another format. |
//! | `rewrite` | Writes the input's package with moved vertices or new triangles. |

mod package;
mod part;
mod read;
mod rewrite;
mod slicer;
mod write;

use std::sync::Arc;

use super::format::{Feature, Format, Sharing};
use crate::io::data::content::Encoding;

pub(super) const FORMAT: Format = Format {
    name: "a 3MF file",
    extensions: &["3mf"],
    holds: &[Feature::Surfaces, Feature::Objects, Feature::VertexColours, Feature::FaceColours, Feature::Opacity],
    encodings: &[Encoding::Ascii],
    sharing: Sharing::Welded,
    read: |bytes, folder| read::read(bytes, folder).map(|(content, file)| (content, Some(Arc::new(file) as _))),
    write: write::write,
    append: None,
    other_loss: Some(|view| view.content.has_two_kinds_of_colour().then_some("vertex colours beside face colours")),
};
