//! glTF 2.0, as `.glb` and as `.gltf`.
//!
//! The JSON is kept as it is, so that whatever is not understood comes back too. The `gltf` crate would drop some.

mod accessors;
mod asset;
mod build;
mod json;
mod load;
mod materials;
mod morph;
mod read;
mod rebuild;
mod save;
mod scene;
mod update;

use std::io::{self, Write};
use std::path::Path;

pub(in crate::io) use asset::Asset;
pub(in crate::io) use build::build;
pub(in crate::io) use morph::Morph;
pub(in crate::io) use save::save;
pub(in crate::io) use update::updated;

use crate::error::Result;
use crate::io::companions::Carrier;
use crate::io::content::Encoding;
use crate::io::format::{Feature, Format, Sharing, View};
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;

pub(in crate::io) const FORMAT: Format = Format {
    name: "a glTF file",
    extensions: &["glb", "gltf"],
    holds: &[
        Feature::Surfaces,
        Feature::Curves,
        Feature::VertexNormals,
        Feature::TextureCoordinates,
        Feature::Textures,
        Feature::Materials,
        Feature::Objects,
        Feature::Origin,
        Feature::VertexColours,
        Feature::FaceColours,
        Feature::Opacity,
    ],
    encodings: &[Encoding::Binary],
    sharing: Sharing::SplitAtAnyChange,
    read: read::read,
    write,
    rewrite: Some(rewrite),
    append: None,
    other_loss: None,
};

fn built(view: &View) -> Asset {
    let [low, high] = bounds(view.content.cells().items().iter().map(|&vertex| &view.positions[vertex as usize]));
    let is_far = view.content.is_ruined_by_single_precision(view.positions);
    build(view, if is_far { (low + high) / 2.0 } else { Vector::zeros() }, true)
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    save::write_single(built(view), &mut io::empty(), view.extension == "glb", out)
}

fn rewrite(view: &View, path: &Path, carrier: &mut Carrier) -> Result<()> {
    let asset = match (view.content.original(), &view.content.lineage) {
        (Some(original), Some(lineage)) => rebuild::rebuilt(original, view, lineage),
        (Some(original), None) => updated(original, view),
        (None, _) => built(view),
    };
    save(asset, &mut io::empty(), path, carrier)
}
