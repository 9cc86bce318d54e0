//! The trait that each frame format implements, and the state that a checkpoint keeps to resume an animation.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Action;
use crate::error::{Error, Result};
use crate::io::document::Document;
use crate::io::syntax::parse_error::file_error;
use crate::mesh::Mesh;
use crate::mesh::stored::StoredMesh;

/// The frame rate of the formats that have one: Blender's default.
pub(super) const FRAMES_PER_SECOND: f32 = 24.0;

/// Gives a number at each vertex of a mesh.
pub(super) type ScalarSource<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Result<Vec<f64>> + Send + 'a>;

/// Gives the facet family of each element of a mesh.
pub(super) type FacetSource<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Vec<usize> + Send + 'a>;

/// A number of frames, and a checksum of them all.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Digest {
    pub(super) count: usize,
    checksum: u32,
}

impl Digest {
    pub(super) fn add(&mut self, frame: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(frame);
        *self = Self { count: self.count + 1, checksum: hasher.finalize() };
    }
}

/// The progress of an animation, as stored in a checkpoint.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct FrameProgress {
    pub(super) journal: Digest,
    pub(super) files: Digest,
    /// The times of a ParaView collection, and its last state.
    pub(super) times: Vec<f64>,
    pub(super) last: Option<StoredMesh>,
}

/// The error for frames on disk that do not match the checkpoint's bookmark.
pub(super) fn changed_frames_error(path: &Path) -> Error {
    file_error(path, "the frames so far are missing or have changed; put them back")
        .suggest(Action::Enable("no_frames"), "resumes without them")
}

/// One format's writer. Its methods may add notes for the user.
pub(super) trait Sink<const D: usize>: Send {
    fn push(&mut self, mesh: &Mesh<D>, time: f64, notes: &mut Vec<String>) -> Result<()>;

    /// Writes a whole document as a frame. Returns `None` if the format cannot do so.
    fn push_document(&mut self, _document: &Document, _notes: &mut Vec<String>) -> Option<Result<()>> {
        None
    }

    /// The state needed to resume a format that writes a file for each frame. The other formats are restored by
    /// replaying the journal.
    fn progress(&self) -> FrameProgress {
        FrameProgress::default()
    }

    fn finish(self: Box<Self>, notes: &mut Vec<String>) -> Result<()>;
}
