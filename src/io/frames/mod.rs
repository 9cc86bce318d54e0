//! The states of a flow as an animation. Every format is streamed, so memory does not grow with the frames.

mod cache;
mod gltf;
mod numbered;
mod paraview;
mod spacing;
mod svg;

use std::fmt;
use std::path::{Path, PathBuf};

use super::document::single_precision_ruins;
use super::model::Model;
use super::output::{check_format, folder_of};
use super::{extension, refusal};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;
use numbered::NumberedFiles;
use spacing::Spool;

/// The frame rate of the formats that have one: Blender's default.
const FRAMES_PER_SECOND: f32 = 24.0;

/// Gives the curvature at each vertex of a mesh.
type Curvature<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Result<Vec<f64>> + Send + 'a>;

/// How frames are chosen and what they carry.
#[derive(Default)]
#[non_exhaustive]
pub struct FrameOptions<'a, const D: usize> {
    /// Write exactly this many frames, interpolated so that the shape moves at an even pace. At least 2.
    pub count: Option<usize>,
    /// Whether the connectivity may change between frames.
    pub remeshed: bool,
    /// Supplies the `curvature` array of ParaView frames, usually with [`mean_curvature`](crate::mean_curvature).
    pub curvature: Option<Curvature<'a, D>>,
}

impl<const D: usize> fmt::Debug for FrameOptions<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameOptions")
            .field("count", &self.count)
            .field("remeshed", &self.remeshed)
            .finish_non_exhaustive()
    }
}

/// One format's writer. Both methods may add notes for the user.
trait Sink<const D: usize>: Send {
    fn push(&mut self, mesh: &Mesh<D>, time: f64, notes: &mut Vec<String>) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}

/// Writes the states of a flow, in the format that the path's extension picks.
///
/// | Extension | Result |
/// | --- | --- |
/// | `.obj`, `.ply`, or another mesh format | `name_0000.obj`, … with all of the model's attributes |
/// | `.pvd` | a ParaView collection of `name_0000.vtp`, … |
/// | `.glb` | one glTF file with an animated morph |
/// | `.pc2`, `.mdd` | a point cache, and `name_base.obj` to apply it to |
/// | `.svg` | all the curves in one picture |
pub struct Frames<'a, const D: usize> {
    sink: Box<dyn Sink<D> + 'a>,
    spool: Option<Spool<D>>,
    notes: Vec<String>,
}

impl<'a, const D: usize> Frames<'a, D> {
    /// Prepares `path`, and creates its folder.
    ///
    /// # Errors
    /// [`Error::Format`] if the format does not suit the model or the options, or if files that an earlier run did not
    /// write have the names of frames. [`Error::Io`] if the folder cannot be written.
    pub fn create(path: impl AsRef<Path>, model: &'a Model<D>, options: FrameOptions<'a, D>) -> Result<Self> {
        let (path, mut notes) = (path.as_ref(), Vec::new());
        let kind = extension(path);
        match (kind.as_str(), D) {
            _ if options.count.is_some_and(|count| !(2..=100_000).contains(&count)) => {
                return Err(Error::option("frame_count", "must lie between 2 and 100000"));
            }
            _ if options.count.is_some() && options.remeshed => {
                return Err(Error::option(
                    "frame_count",
                    "interpolates between frames, which remeshing or hole filling rules out",
                ));
            }
            ("glb" | "pc2" | "mdd", _) if options.remeshed => {
                return Err(refusal(
                    path,
                    "this format needs a fixed vertex count, which remeshing or hole filling breaks; use .obj, .ply or .pvd frames",
                ));
            }
            ("svg", 3) => {
                return Err(refusal(
                    path,
                    "an SVG picture shows only curves; use .obj, .ply, .pvd, .glb, .pc2 or .mdd",
                ));
            }
            ("glb" | "pc2" | "mdd" | "pvd" | "svg", _) => (),
            _ if super::Format::of(path).is_ok() => drop(check_format(path, D)?),
            _ => {
                return Err(refusal(
                    path,
                    "frames must be .obj, .ply, .stl, .off, .pvd, .glb, .pc2 or .mdd, or for curves .svg or .csv",
                ));
            }
        }
        std::fs::create_dir_all(folder_of(path)).map_err(Error::io(folder_of(path)))?;
        let sink: Box<dyn Sink<D>> = match kind.as_str() {
            "pvd" => Box::new(paraview::Collection::create(path, model, options.curvature, &mut notes)?),
            "glb" => Box::new(gltf::Morph::create(path, model, &mut notes)?),
            "pc2" | "mdd" => Box::new(cache::PointCache::create(path, model, &mut notes)?),
            "svg" => Box::new(svg::Picture::create(path)?),
            _ => Box::new(Sequence { files: NumberedFiles::claim(path, &model.document.path, &mut notes)?, model }),
        };
        let spool = options.count.map(|count| Spool::create(path, count, model.mesh())).transpose()?;
        Ok(Self { sink, spool, notes })
    }

    /// Adds the state at `time`, which must be later than the last.
    ///
    /// # Errors
    /// [`Error::Io`], or [`Error::InvalidMesh`] if the format needs the model's own connectivity.
    pub fn push(&mut self, mesh: &Mesh<D>, time: f64) -> Result<()> {
        match &mut self.spool {
            Some(spool) => spool.push(mesh, time),
            None => self.sink.push(mesh, time, &mut self.notes),
        }
    }

    /// Completes the files, and returns notes for the user. Without this, only numbered frames are left.
    ///
    /// # Errors
    /// [`Error::Io`].
    pub fn finish(mut self) -> Result<Vec<String>> {
        if let Some(spool) = self.spool {
            spool.replay(|mesh, time| self.sink.push(mesh, time, &mut self.notes))?;
        }
        self.sink.finish().map(|()| self.notes)
    }
}

impl<const D: usize> fmt::Debug for Frames<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").finish_non_exhaustive()
    }
}

/// A whole mesh file for each frame.
struct Sequence<'a, const D: usize> {
    files: NumberedFiles,
    model: &'a Model<D>,
}

impl<const D: usize> Sink<D> for Sequence<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, _: f64, notes: &mut Vec<String>) -> Result<()> {
        let first = self.files.count() == 0;
        let said = self.files.write_next(|path| self.model.write(mesh, path))?;
        notes.extend(said.into_iter().filter(|_| first));
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

/// A model's frames in 32-bit floats, with a fixed number of vertices.
struct Narrowing<'a, const D: usize> {
    model: &'a Model<D>,
    /// What is subtracted first: zero unless the model is too far from the origin.
    offset: Vector<3>,
}

impl<'a, const D: usize> Narrowing<'a, D> {
    fn new(model: &'a Model<D>, path: &Path, notes: &mut Vec<String>) -> Self {
        let points: Vec<_> = model.mesh().points.iter().map(|point| model.chart.embed(point)).collect();
        let mut offset = Vector::zeros();
        if single_precision_ruins(points.iter(), model.mesh().mean_edge_length()) {
            let [low, high] = bounds(&points);
            offset = (low + high) / 2.0;
            let [x, y, z] = offset.into();
            notes.push(format!(
                "{} holds 32-bit floats, too coarse this far from the origin, so ({x}, {y}, {z}) is subtracted",
                path.display()
            ));
        }
        Self { model, offset }
    }

    fn points(&self, mesh: &Mesh<D>) -> Result<Vec<Vector<3>>> {
        same_size(self.model.mesh(), mesh)?;
        Ok(mesh.points.iter().map(|point| self.model.chart.embed(point) - self.offset).collect())
    }
}

fn same_size<const D: usize>(first: &Mesh<D>, mesh: &Mesh<D>) -> Result<()> {
    match first.points.len() == mesh.points.len() {
        true => Ok(()),
        false => Err(Error::InvalidMesh("these frames need a fixed vertex count, but the mesh has changed".into())),
    }
}

/// A nameless file beside `path`, for data that must wait until the end.
struct Scratch {
    file: std::io::BufWriter<std::fs::File>,
    path: PathBuf,
}

impl Scratch {
    fn beside(path: &Path) -> Result<Self> {
        Ok(Self {
            file: std::io::BufWriter::new(tempfile::tempfile_in(folder_of(path)).map_err(Error::io(path))?),
            path: path.into(),
        })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        std::io::Write::write_all(&mut self.file, bytes).map_err(Error::io(&self.path))
    }

    /// All that was appended, from the start.
    fn into_reader(self) -> std::io::Result<std::io::BufReader<std::fs::File>> {
        let mut file = self.file.into_inner().map_err(std::io::IntoInnerError::into_error)?;
        std::io::Seek::rewind(&mut file)?;
        Ok(std::io::BufReader::new(file))
    }
}
