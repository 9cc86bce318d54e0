//! A model read from a file, with its lazily loaded materials and an estimate of its memory.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use willmore::Mesh;
use willmore::inspect::{descends, keeps_vertices};
use willmore::io::{Document, Model};

use super::materials::Materials;
use crate::failure::Outcome;

/// The approximate memory per vertex, including faces and adjacency.
const BYTES_PER_VERTEX: usize = 300;

pub struct LoadedModel<const D: usize> {
    pub model: Model<D>,
    materials: OnceLock<Option<Materials>>,
    file_bytes: usize,
    /// An estimate of the memory used, in bytes.
    pub bytes: usize,
}

impl<const D: usize> LoadedModel<D> {
    /// Wraps a document that was read from `files`.
    pub fn read_from(document: Document, files: &[PathBuf]) -> Outcome<Arc<Self>> {
        Self::new(document, files.iter().flat_map(|file| file.metadata()).map(|file| file.len() as usize).sum())
    }

    /// The model of a `document` that a tool has made of this one.
    pub fn successor(&self, document: Document) -> Outcome<Arc<Self>> {
        Self::new(document, self.file_bytes)
    }

    fn new(document: Document, file_bytes: usize) -> Outcome<Arc<Self>> {
        // A document holds the bytes of its file, and a second copy of the images in them.
        let bytes = BYTES_PER_VERTEX * document.positions().len() + 2 * file_bytes;
        Ok(Arc::new(Self { model: Model::new(document)?, materials: OnceLock::new(), file_bytes, bytes }))
    }

    /// Whether each vertex index of `older` refers to the same vertex in this model.
    pub fn keeps_indices_of(&self, older: &Self) -> bool {
        descends(self.mesh(), older.mesh()) || keeps_vertices(&self.model, &older.model)
    }

    pub fn mesh(&self) -> &Mesh<D> {
        self.model.mesh()
    }

    /// The model's colours and textures, if it has any. The first call decodes the textures.
    pub fn materials(&self) -> Option<&Materials> {
        self.materials.get_or_init(|| Materials::of(&self.model)).as_ref()
    }

    /// The facet family of each element, if the file has them.
    pub fn families(&self) -> Option<&[f64]> {
        self.model.document().face_property("facet").filter(|values| values.len() == self.mesh().element_count())
    }
}
