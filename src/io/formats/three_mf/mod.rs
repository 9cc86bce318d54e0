//! 3MF: a zip package, whose models are XML. Only their vertices are written anew.

mod package;
mod part;
mod read;
mod rewrite;
mod write;

use crate::io::content::Encoding;
use crate::io::format::{Feature, Format, Sharing};

pub(super) const FORMAT: Format = Format {
    name: "a 3MF file",
    extensions: &["3mf"],
    holds: &[Feature::Surfaces, Feature::Objects, Feature::VertexColours, Feature::FaceColours, Feature::Opacity],
    encodings: &[Encoding::Ascii],
    sharing: Sharing::Welded,
    read: read::read,
    write: write::write,
    rewrite: Some(rewrite::rewrite),
    append: None,
    other_loss: None,
};
