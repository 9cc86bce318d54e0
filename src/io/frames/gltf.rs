//! A single glTF file with the model's materials, and a morph target animation through the frames.

use std::path::{Path, PathBuf};

use super::scratch::Scratch;
use super::single_precision::{SinglePrecision, check_connectivity};
use super::sink::{FRAMES_PER_SECOND, Sink};
use crate::diagnostic::Action;
use crate::error::{Error, Result};
use crate::io::convert::arrangement::Arranged;
use crate::io::convert::materials;
use crate::io::data::attributes::CornerData;
use crate::io::data::content::{Content, Encoding};
use crate::io::files::output::{OutputFile, extension};
use crate::io::files::sidecar::Destination;
use crate::io::formats::format::Links;
use crate::io::formats::gltf::{self, Asset, Morph};
use crate::io::model::Model;
use crate::io::syntax::parse_error::file_error;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

/// The sparse accessor of morph weights has about frames² entries, which its 32-bit indices must be able to address.
const MAX_FRAMES: usize = 1 << 16;
/// A `.glb` states its length in 32 bits, and this leaves room for its JSON.
const MAX_BYTES: usize = (u32::MAX - (1 << 27)) as usize;

pub(super) fn check_count(path: &Path, frames: usize) -> Result<()> {
    let too_many = || file_error(path, format!("holds at most {MAX_FRAMES} frames, unlike a .pc2 file"));
    if frames <= MAX_FRAMES { Ok(()) } else { Err(too_many().suggest(Action::Give("every"), "records fewer")) }
}

pub(super) fn check_size(path: &Path, asset: &Asset) -> Result<()> {
    match asset.len() > MAX_BYTES && extension(path) == "glb" {
        true => Err(file_error(path, "a .glb file holds under 4 GiB; write fewer frames, or use .pc2")),
        false => Ok(()),
    }
}

pub(super) struct Animation<'a, const D: usize> {
    model: &'a Model<D>,
    path: PathBuf,
    content: Content,
    links: Links,
    /// The offset subtracted from the coordinates, if the model was not read from a glTF file.
    offset: Vector<3>,
    morph: Option<Morph>,
    buffer: Scratch,
}

impl<'a, const D: usize> Animation<'a, D> {
    pub(super) fn create(path: &Path, model: &'a Model<D>, notes: &mut Vec<String>) -> Result<Self> {
        OutputFile::create(path)?;
        let (content, mut links, mut offset) = (animated_content(model), Links::default(), Vector::zeros());
        if scene(model).is_none() {
            let destination = &mut Destination::new(&model.document.path, path, notes);
            links = materials::converted(&content, &gltf::FORMAT, destination)?;
            offset = SinglePrecision::new(model, path, notes).offset;
        }
        Ok(Self { model, path: path.into(), content, links, offset, morph: None, buffer: Scratch::beside(path)? })
    }
}

fn scene<const D: usize>(model: &Model<D>) -> Option<&Asset> {
    model.document.original.as_ref()?.gltf_asset()
}

/// The model's content as a single object, with smooth vertex normals unless it has normals of its own.
fn animated_content<const D: usize>(model: &Model<D>) -> Content {
    let (own, working, findings) = (&model.document.content, &model.repaired.vertex_map, model.findings());
    let (mut arranged, is_gltf) = (Arranged::new(own, &own.positions), scene(model).is_some());
    let without_normals = model.mesh().as_surface().filter(|_| !own.has_vertex_normals());
    if let Some(surface) = without_normals.filter(|_| findings.flipped_faces > 0 && !is_gltf) {
        arranged.match_orientation(surface, working);
    }
    let mut content = arranged.content.into_owned();
    if let Some(surface) = without_normals.filter(|_| findings.flipped_faces == 0 || !is_gltf) {
        let indices = content.faces.items().iter().map(|&vertex| working[vertex as usize]).collect();
        content.normals =
            CornerData { values: surface.vertex_normals().into_iter().map(Vector::from).collect(), indices };
        content.normals_are_flat = false;
    }
    content.is_triangle_soup = findings.welded_vertices > 0;
    content.sections.iter_mut().for_each(|section| section.object.clear());
    content.instances.iter_mut().for_each(|instance| instance.object.clear());
    content
}

impl<const D: usize> Sink<D> for Animation<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, _: f64, notes: &mut Vec<String>) -> Result<()> {
        check_connectivity(self.model.mesh(), mesh)?;
        let (positions, original) = (self.model.moved_positions(mesh), scene(self.model));
        let mut arranged = Arranged::new(&self.content, &positions);
        if original.is_none() {
            let working = Some(&self.model.repaired.vertex_map[..]);
            arranged.arrange(gltf::FORMAT.sharing, working).map_err(|fault| fault.of(&self.model.document.path))?;
        }
        let view = arranged.view(&self.links, Encoding::Binary, extension(&self.path));
        let morph = match &mut self.morph {
            Some(morph) => {
                check_count(&self.path, morph.frames() + 1)?;
                morph.push(&view);
                morph
            }
            None => {
                let asset =
                    original.map_or_else(|| gltf::build(&view, self.offset, false), |own| gltf::updated(own, &view));
                let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
                self.morph.insert(Morph::new(asset, &view, &name, notes))
            }
        };
        check_size(&self.path, &morph.asset)?;
        self.buffer.append(&morph.asset.spill())
    }

    fn finish(self: Box<Self>, notes: &mut Vec<String>) -> Result<()> {
        let Self { model, path, morph: Some(morph), buffer, .. } = *self else { return Ok(()) };
        let spilled = &mut buffer.into_reader().map_err(Error::io(&path))?;
        let destination = &mut Destination::new(&model.document.path, &path, notes);
        gltf::save(morph.finish(FRAMES_PER_SECOND), spilled, &model.document.content.buffer_files, destination)
    }
}
