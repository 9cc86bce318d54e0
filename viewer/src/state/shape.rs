//! A mesh file, as it has been read.

use std::sync::{Arc, OnceLock};

use willmore::Mesh;
use willmore::io::{Document, Model};

use super::look::Look;
use crate::failure::Outcome;

/// About what a vertex takes with its faces, their adjacency, and their text in a file.
const BYTES_PER_VERTEX: usize = 400;

pub struct Shape<const D: usize> {
    pub model: Model<D>,
    look: OnceLock<Option<Look>>,
}

impl<const D: usize> Shape<D> {
    pub fn new(document: Document) -> Outcome<Arc<Self>> {
        Ok(Arc::new(Self { model: Model::new(document)?, look: OnceLock::new() }))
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

    /// An estimate of its memory.
    pub fn bytes(&self) -> usize {
        BYTES_PER_VERTEX * self.model.document().positions().len()
    }
}
