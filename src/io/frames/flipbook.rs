//! A single glTF file for frames whose connectivity changes. Each frame is a mesh of its own.

use std::path::{Path, PathBuf};

use super::gltf::{check_count, check_size};
use super::scratch::Scratch;
use super::single_precision::SinglePrecision;
use super::sink::{FRAMES_PER_SECOND, ScalarSource, Sink};
use crate::error::{Error, Result};
use crate::io::files::output::OutputFile;
use crate::io::files::sidecar::Destination;
use crate::io::formats::gltf::{self, Flipbook};
use crate::io::model::Model;
use crate::mesh::Mesh;

pub(super) struct ChangingMeshes<'a, const D: usize> {
    single: SinglePrecision<'a, D>,
    path: PathBuf,
    potential: Option<ScalarSource<'a, D>>,
    book: Flipbook,
    buffer: Scratch,
}

impl<'a, const D: usize> ChangingMeshes<'a, D> {
    pub(super) fn create(
        path: &Path,
        model: &'a Model<D>,
        potential: Option<ScalarSource<'a, D>>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        OutputFile::create(path)?;
        let content = &model.document.content;
        let has_materials = !content.materials.is_empty() || !content.references.is_empty() || !content.uvs.is_empty();
        if has_materials || !content.vertex_properties.is_empty() || !content.face_properties.is_empty() {
            notes.push(format!(
                "{} has only the shapes of remeshed frames; .obj or .ply frames keep their attributes",
                path.display()
            ));
        }
        let (single, book) = (
            SinglePrecision::new(model, path, notes),
            Flipbook::new(&path.file_stem().unwrap_or_default().to_string_lossy()),
        );
        Ok(Self { single, path: path.into(), potential, book, buffer: Scratch::beside(path)? })
    }
}

impl<const D: usize> Sink<D> for ChangingMeshes<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, _: f64, _: &mut Vec<String>) -> Result<()> {
        check_count(&self.path, self.book.frames() + 1)?;
        let chart = &self.single.model.chart;
        let positions = mesh.points.iter().map(|point| chart.embed(point) - self.single.offset).collect();
        let normals = mesh.unit_normals().iter().map(|normal| chart.embed_direction(normal)).collect();
        let potential = self.potential.as_ref().map(|potential| potential(mesh)).transpose()?;
        self.book.push([positions, normals], &mesh.elements, potential.map(|values| ("_CHEMICAL_POTENTIAL", values)));
        check_size(&self.path, &self.book.asset)?;
        self.buffer.append(&self.book.asset.spill())
    }

    fn finish(self: Box<Self>, notes: &mut Vec<String>) -> Result<()> {
        let Self { single: SinglePrecision { model, .. }, path, book, buffer, .. } = *self;
        if book.frames() == 0 {
            return Ok(());
        }
        let spilled = &mut buffer.into_reader().map_err(Error::io(&path))?;
        let destination = &mut Destination::new(&model.document.path, &path, notes);
        gltf::save(book.finish(FRAMES_PER_SECOND), spilled, &model.document.content.buffer_files, destination)
    }
}
