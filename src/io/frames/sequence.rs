//! A whole mesh file for each frame.

use super::numbered::NumberedFiles;
use super::sink::{Bookmark, Sink};
use crate::error::{Error, Result};
use crate::io::document::Document;
use crate::io::model::Model;
use crate::mesh::Mesh;

pub(super) struct Sequence<'a, const D: usize> {
    pub(super) files: NumberedFiles,
    pub(super) model: &'a Model<D>,
}

impl<const D: usize> Sink<D> for Sequence<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, _: f64, notes: &mut Vec<String>) -> Result<()> {
        let first = self.files.tally().count == 0;
        let said = self.files.write_next(|path| match self.model.write(mesh, path) {
            // A surface from elsewhere has none of the model's attributes.
            Err(Error::InvalidMesh(_)) if D == 3 => Document::from_mesh(mesh).write(path, None),
            written => written,
        })?;
        notes.extend(said.into_iter().filter(|_| first));
        Ok(())
    }

    fn bookmark(&self) -> Bookmark {
        Bookmark { files: self.files.tally(), ..Bookmark::default() }
    }

    fn finish(self: Box<Self>, _: &mut Vec<String>) -> Result<()> {
        Ok(())
    }
}
