//! Point caches for Blender's Mesh Cache modifier, and the base mesh to which they are applied.
//!
//! PC2 is little-endian: `POINTCACHE2\0`, version 1, vertex count, start frame, frames per sample, sample count, and
//! then the points. MDD is big-endian: frame count, vertex count, the time of each frame, and then the points.

use std::io;
use std::path::{Path, PathBuf};

use super::scratch::Scratch;
use super::single_precision::SinglePrecision;
use super::sink::{FRAMES_PER_SECOND, Sink};
use crate::error::Result;
use crate::io::attribute_transfer::after_remeshing;
use crate::io::document::Document;
use crate::io::files::output::{OutputFile, extension};
use crate::io::model::Model;
use crate::io::syntax::parse_error::file_error;
use crate::mesh::Mesh;

/// A comment that marks a base mesh as written by this program, and therefore safe to replace.
const SIGNATURE: &str = "Base mesh for a point cache, written by willmore";

pub(super) fn base_mesh(cache: &Path) -> PathBuf {
    cache.with_file_name(format!("{}_base.obj", cache.file_stem().unwrap_or_default().to_string_lossy()))
}

pub(super) struct PointCache<'a, const D: usize> {
    precision: SinglePrecision<'a, D>,
    file: OutputFile,
    points: Scratch,
    is_mdd: bool,
    frames: usize,
}

impl<'a, const D: usize> PointCache<'a, D> {
    pub(super) fn create(path: &Path, model: &'a Model<D>, notes: &mut Vec<String>) -> Result<Self> {
        let (file, precision) = (OutputFile::create(path)?, SinglePrecision::new(model, path, notes));
        let base = base_mesh(path);
        let is_ours = |old: Document| old.content.comments.iter().any(|comment| comment == SIGNATURE);
        if base.exists() && !Document::read(&base).is_ok_and(is_ours) {
            let problem = "is in the way of the cache's base mesh; move it, or choose another name for the frames";
            return Err(file_error(&base, problem));
        }
        // Blender drops unused vertices and splits objects on import, which would change the vertex numbering. So the
        // base mesh has only the vertices of the working mesh, in one object.
        let mut document = match model.mesh().as_surface() {
            Some(surface) => after_remeshing(&model.document, &model.repaired, surface, &surface.points),
            None => Document::from_mesh(model.mesh()),
        };
        let content = &mut document.content;
        content.instances.clear();
        content.sections.iter_mut().for_each(|section| (section.object, section.group) = Default::default());
        (content.positions, content.normals, content.comments) =
            (precision.points(model.mesh())?, Default::default(), vec![SIGNATURE.into()]);
        document.write(&base, None)?;
        notes.push(format!("apply {} to {}", path.display(), base.display()));
        Ok(Self { precision, file, points: Scratch::beside(path)?, is_mdd: extension(path) == "mdd", frames: 0 })
    }
}

impl<const D: usize> Sink<D> for PointCache<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, _: f64, _: &mut Vec<String>) -> Result<()> {
        let encode = if self.is_mdd { f32::to_be_bytes } else { f32::to_le_bytes };
        self.frames += 1;
        let points = self.precision.points(mesh)?;
        self.points.append(&points.iter().flatten().flat_map(|&x| encode(x as f32)).collect::<Vec<_>>())
    }

    fn finish(self: Box<Self>, _: &mut Vec<String>) -> Result<()> {
        let Self { precision, mut file, points, is_mdd, frames } = *self;
        let vertices = precision.model.mesh().points.len() as i32;
        let header: Vec<u8> = if is_mdd {
            let times = (0..frames).map(|frame| (frame as f32 / FRAMES_PER_SECOND).to_be_bytes());
            [(frames as i32).to_be_bytes(), vertices.to_be_bytes()].into_iter().chain(times).flatten().collect()
        } else {
            let [version, vertices, samples] = [1, vertices, frames as i32].map(i32::to_le_bytes);
            let [start_frame, frames_per_sample] = [0.0, 1.0].map(f32::to_le_bytes);
            let fields = [version, vertices, start_frame, frames_per_sample, samples];
            [b"POINTCACHE2\0", fields.as_flattened()].concat()
        };
        file.append(|out| out.write_all(&header).and_then(|()| io::copy(&mut points.into_reader()?, out).map(drop)))?;
        file.commit()
    }
}
