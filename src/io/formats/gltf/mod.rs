//! glTF 2.0, as `.glb` and as `.gltf`.
//!
//! The JSON is kept as it is, so that properties which are not understood here are written back too. The `gltf` crate
//! would drop some of them.
//!
//! | File | Job |
//! | --- | --- |
//! | `asset` | A file in memory: its JSON and one merged buffer. |
//! | `json`, `accessors` | Access to the JSON, and to the typed arrays in the buffer. |
//! | `load`, `save` | Files to an asset, and back. |
//! | `compression`, `origin` | Draco and meshopt, and meshes in map coordinates. |
//! | `scene`, `materials` | The node hierarchy, and the conversion of materials. |
//! | `read` | An asset to the format-independent content. |
//! | `build` | A new asset from the content of another format. |
//! | `update`, `rebuild` | The input's asset with moved vertices, or with new triangles. |
//! | `morph`, `flipbook` | An animation of a flow by morph targets, or by a mesh for each frame. |

mod accessors;
pub(super) mod asset;
mod build;
mod compression;
mod flipbook;
mod json;
mod load;
mod materials;
mod morph;
mod origin;
mod read;
mod rebuild;
mod save;
mod scene;
mod update;

use std::io::{self, Write};
use std::sync::Arc;

pub(crate) use asset::Asset;
pub(crate) use build::build;
pub(crate) use flipbook::Flipbook;
pub(crate) use morph::Morph;
pub(crate) use save::save;
pub(crate) use update::updated;

use super::format::{Feature, Format, Original, Sharing, View};
use crate::error::Result;
use crate::io::data::content::Encoding;
use crate::io::files::sidecar::Destination;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;

pub(crate) const FORMAT: Format = Format {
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
    read: |bytes, folder| read::read(bytes, folder).map(|(content, asset)| (content, Some(Arc::new(asset) as _))),
    write,
    append: None,
    other_loss: Some(|view| view.content.has_two_kinds_of_colour().then_some("face colours beside vertex colours")),
};

/// Builds an asset. If the mesh is too far from the origin for 32-bit floats, its coordinates are stored relative to
/// its centre, and the nodes translate it back.
fn build_in_place(view: &View) -> Asset {
    let [low, high] = bounds(view.content.cells().items().iter().map(|&vertex| &view.positions[vertex as usize]));
    let is_far = view.content.is_ruined_by_single_precision(view.positions);
    build(view, if is_far { (low + high) / 2.0 } else { Vector::zeros() }, true)
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    save::write_single(build_in_place(view), &mut io::empty(), view.extension == "glb", out)
}

impl Original for Asset {
    fn write(&self, view: &View, destination: &mut Destination) -> Result<()> {
        let (recentred, is_too_far) = origin::recentred(self, view);
        if is_too_far {
            destination.note(
                "32-bit floats are too coarse this far from the origin, and the mesh is damaged; write .ply".into(),
            );
        }
        if self.was_compressed {
            destination.note(format!("{} is written without compression", destination.output.display()));
        }
        let original = recentred.as_ref().unwrap_or(self);
        let asset = match &view.content.correspondence {
            Some(correspondence) => rebuild::rebuilt(original, view, correspondence),
            None => updated(original, view),
        };
        save(asset, &mut io::empty(), &view.content.buffer_files, destination)
    }

    fn gltf_asset(&self) -> Option<&Asset> {
        Some(self)
    }
}
