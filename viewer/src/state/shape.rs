//! A mesh file, as it has been read.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use willmore::Mesh;
use willmore::inspect::{descends, keeps_vertices};
use willmore::io::{Document, Model};

use super::look::Look;
use crate::failure::Outcome;

/// About what a vertex takes with its faces and their adjacency.
const BYTES_PER_VERTEX: usize = 300;

pub struct Shape<const D: usize> {
    pub model: Model<D>,
    look: OnceLock<Option<Look>>,
    /// An estimate of its memory.
    pub bytes: usize,
}

impl<const D: usize> Shape<D> {
    /// The document was read from these files. It holds their bytes, and the images in them once more.
    pub fn new(document: Document, files: &[PathBuf]) -> Outcome<Arc<Self>> {
        let stored: u64 = files.iter().flat_map(|file| file.metadata()).map(|file| file.len()).sum();
        let bytes = BYTES_PER_VERTEX * document.positions().len() + 2 * stored as usize;
        Ok(Arc::new(Self { model: Model::new(document)?, look: OnceLock::new(), bytes }))
    }

    /// Whether a number means the same vertex here as in an `older` shape.
    pub fn continues(&self, older: &Self) -> bool {
        descends(self.mesh(), older.mesh()) || keeps_vertices(&self.model, &older.model)
    }

    pub fn mesh(&self) -> &Mesh<D> {
        self.model.mesh()
    }

    /// The first call reads the textures.
    pub fn look(&self) -> Option<&Look> {
        self.look.get_or_init(|| Look::of(&self.model)).as_ref()
    }

    /// The facet family of each element, if the file has them.
    pub fn families(&self) -> Option<&[f64]> {
        self.model.document().face_property("facet").filter(|values| values.len() == self.mesh().element_count())
    }
}
