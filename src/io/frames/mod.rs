//! Writes the states of a flow as an animation. Every format is streamed, so the frames are not held in memory.
//!
//! | File | Job |
//! | --- | --- |
//! | `kind`, `sink` | The choice of format by extension, and the trait that each format's writer implements. |
//! | `sequence`, `paraview` | The formats with a file for each frame: mesh files, and ParaView collections. |
//! | `gltf`, `flipbook`, `point_cache`, `svg` | The formats with all frames in one file. |
//! | `numbered` | The names of numbered files, and the safe removal of old ones. |
//! | `resampler` | Interpolation to a given number of evenly paced frames. |
//! | `journal` | A record of the states on disk, from which a resumed run restores its animation. |
//! | `scratch`, `single_precision` | Helpers: a temporary file, and recentring for 32-bit floats. |

mod flipbook;
mod gltf;
mod journal;
mod kind;
mod numbered;
mod paraview;
mod point_cache;
mod resampler;
mod scratch;
mod sequence;
mod single_precision;
mod sink;
mod svg;

use std::fmt;
use std::path::{Path, PathBuf};

use journal::Journal;
use kind::Kind;
pub use numbered::numbered_frames;
use numbered::{NumberedFiles, Numbering};
use resampler::Resampler;
use sequence::Sequence;
pub(crate) use sink::FrameProgress;
use sink::{FacetSource, ScalarSource, Sink};

use super::document::Document;
use super::files::paths::{folder_of, resolve, resolve_folder};
use super::formats::written_with;
use super::model::Model;
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// How frames are chosen and what they carry.
#[derive(Default)]
#[non_exhaustive]
pub struct FrameOptions<'a, const D: usize> {
    /// Write exactly this many frames, interpolated so that the shape moves at an even pace. At least 2.
    pub count: Option<usize>,
    /// If an interpolated frame has more self-intersections than both neighbouring states, write the nearer state.
    pub avoid_crossings: bool,
    /// Whether the connectivity may change between frames.
    pub remeshed: bool,
    /// Supplies the `curvature` array of ParaView frames, usually with [`mean_curvature`](crate::mean_curvature).
    pub curvature: Option<ScalarSource<'a, D>>,
    /// Supplies the chemical potential of ParaView frames and remeshed glTF frames,
    /// usually with [`chemical_potential`](crate::chemical_potential).
    pub chemical_potential: Option<ScalarSource<'a, D>>,
    /// Supplies the cell array `facet` of ParaView frames, usually with [`Facets::families`](crate::Facets::families).
    pub facets: Option<FacetSource<'a, D>>,
}

impl<const D: usize> fmt::Debug for FrameOptions<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameOptions")
            .field("count", &self.count)
            .field("avoid_crossings", &self.avoid_crossings)
            .field("remeshed", &self.remeshed)
            .finish_non_exhaustive()
    }
}

/// Writes the states of a flow, in the format that the path's extension picks.
///
/// | Extension | Result |
/// | --- | --- |
/// | `.obj`, `.ply`, or another mesh format | `name_0000.obj`, … with all of the model's attributes |
/// | `.pvd` | a ParaView collection of `name_0000.vtp`, … |
/// | `.glb`, `.gltf` | the model with its materials, and an animated morph; after remeshing, a mesh for each frame |
/// | `.pc2`, `.mdd` | a point cache, and `name_base.obj` to apply it to |
/// | `.svg` | all the curves in one picture |
pub struct Frames<'a, const D: usize> {
    model: &'a Model<D>,
    sink: Box<dyn Sink<D> + 'a>,
    resampler: Option<Resampler<D>>,
    journal: Option<Journal>,
    notes: Vec<String>,
}

impl<'a, const D: usize> Frames<'a, D> {
    /// Prepares `path`, and creates its folder.
    ///
    /// # Errors
    /// [`Error::Format`] if the format does not suit the model or the options, or if files that an earlier run did not
    /// write have the names of frames. [`Error::Io`] if the folder cannot be written.
    pub fn create(path: impl AsRef<Path>, model: &'a Model<D>, options: FrameOptions<'a, D>) -> Result<Self> {
        Self::open(path.as_ref(), model, options, None)
    }

    /// Like [`Self::create`], for a run that can be resumed. The animation continues from `progress`. Unless each state
    /// goes straight to a numbered file, the states are also recorded in the file `journal`.
    pub(crate) fn resumable(
        path: &Path,
        model: &'a Model<D>,
        options: FrameOptions<'a, D>,
        (journal, progress): (&Path, &FrameProgress),
    ) -> Result<Self> {
        let first = (model.mesh(), options.remeshed);
        let mut this = Self::open(path, model, options, Some(progress))?;
        if this.resampler.is_some() || Kind::of(path).and_then(|kind| kind.numbered(path)).is_none() {
            this.journal = Some(Journal::open(journal, progress.journal, first, |mesh, time| this.push(mesh, time))?);
        }
        Ok(this)
    }

    /// The progress so far, for a checkpoint. Flushes the journal to disk.
    pub(crate) fn progress(&self) -> Result<FrameProgress> {
        let journal = self.journal.as_ref().map(Journal::sync).transpose()?;
        Ok(FrameProgress { journal: journal.unwrap_or_default(), ..self.sink.progress() })
    }

    fn open(
        path: &Path,
        model: &'a Model<D>,
        options: FrameOptions<'a, D>,
        progress: Option<&FrameProgress>,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let is_out_of_range = options.count.is_some_and(|count| !(2..=100_000).contains(&count));
        let is_impossible = options.count.is_some() && options.remeshed;
        Error::first_violation([
            (is_out_of_range, "frame_count", "must lie between 2 and 100000"),
            (is_impossible, "frame_count", "interpolates between frames, which remeshing or hole filling rules out"),
        ])?;
        let kind = Kind::for_output(path, D, options.remeshed)?;
        check_count(path, options.count.unwrap_or(0))?;
        std::fs::create_dir_all(folder_of(path)).map_err(Error::io(folder_of(path)))?;
        let sink: Box<dyn Sink<D>> = match kind {
            Kind::Collection => {
                let sources = ([options.curvature, options.chemical_potential], options.facets);
                Box::new(paraview::Collection::create(path, model, sources, progress, &mut notes)?)
            }
            Kind::Morph if options.remeshed => {
                Box::new(flipbook::ChangingMeshes::create(path, model, options.chemical_potential, &mut notes)?)
            }
            Kind::Morph => Box::new(gltf::Animation::create(path, model, &mut notes)?),
            Kind::PointCache => Box::new(point_cache::PointCache::create(path, model, &mut notes)?),
            Kind::Picture => Box::new(svg::Picture::create(path)?),
            Kind::Sequence => {
                let kept = progress.map(|progress| progress.files);
                Box::new(Sequence { files: NumberedFiles::claim(path, &model.document.path, kept, &mut notes)?, model })
            }
        };
        let create = |count| Resampler::create(path, count, options.avoid_crossings, model.mesh());
        let resampler = options.count.map(create).transpose()?;
        Ok(Self { model, sink, resampler, journal: None, notes })
    }

    /// Adds the state at `time`, which must be later than the last.
    ///
    /// # Errors
    /// [`Error::Io`], or [`Error::InvalidMesh`] if the format needs the model's own connectivity.
    pub fn push(&mut self, mesh: &Mesh<D>, time: f64) -> Result<()> {
        self.journal.iter_mut().try_for_each(|journal| journal.push(mesh, time))?;
        match &mut self.resampler {
            Some(resampler) => resampler.push(mesh, time),
            None => self.sink.push(mesh, time, &mut self.notes),
        }
    }

    /// Like [`Self::push`], for a document that need not come from the model. Numbered mesh files receive the whole
    /// document; other formats, and interpolated frames, receive only its working mesh.
    ///
    /// # Errors
    /// The errors of [`Self::push`] and [`Document::write`]. Also [`Error::InvalidMesh`] for a curve that has left the
    /// model's plane, or a document whose dimension differs from the model's.
    pub fn push_document(&mut self, document: &Document, time: f64) -> Result<()> {
        if document.dimension() != D {
            return Err(Error::InvalidMesh("frames cannot mix curves and surfaces".into()));
        }
        let written = self.resampler.is_none().then(|| self.sink.push_document(document, &mut self.notes)).flatten();
        written.unwrap_or_else(|| self.push(&self.model.mesh_of(document)?, time))
    }

    /// Completes the files, and returns notes for the user. If this is not called, only numbered frames remain on disk.
    ///
    /// # Errors
    /// [`Error::Io`].
    pub fn finish(mut self) -> Result<Vec<String>> {
        if let Some(resampler) = self.resampler {
            resampler.resample(|mesh, time| self.sink.push(mesh, time, &mut self.notes))?;
        }
        self.sink.finish(&mut self.notes).map(|()| self.notes)
    }
}

impl<const D: usize> fmt::Debug for Frames<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").finish_non_exhaustive()
    }
}

/// Whether writing frames to `path` would write `file`: as the main file, its buffer, a numbered frame or a base mesh.
pub(crate) fn would_write(path: &Path, file: &Path) -> bool {
    let (Some(kind), path) = (Kind::of(path), resolve_folder(path)) else { return false };
    let is_numbered = |file: &Path| {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        kind.numbered(&path).is_some_and(|names| Numbering::of(&names).is_frame(&name))
            && file.parent() == path.parent()
    };
    unnumbered_files(&path).iter().any(|own| resolve(own) == resolve(file))
        || is_numbered(&resolve(file))
        || is_numbered(&resolve_folder(file))
}

/// The files that frames for `path` write, apart from numbered ones.
pub(crate) fn unnumbered_files(path: &Path) -> Vec<PathBuf> {
    match Kind::of(path) {
        None | Some(Kind::Sequence) => vec![],
        Some(Kind::PointCache) => vec![path.into(), point_cache::base_mesh(path)],
        Some(_) => written_with(path),
    }
}

/// The numbered frame files that exist for `path`.
pub(crate) fn existing_frames(path: &Path) -> Vec<PathBuf> {
    Kind::of(path).and_then(|kind| kind.numbered(path)).map(numbered_frames).unwrap_or_default()
}

/// Refuses more frames than the format of `path` holds.
pub(crate) fn check_count(path: &Path, count: usize) -> Result<()> {
    if Kind::of(path) == Some(Kind::Morph) { gltf::check_count(path, count) } else { Ok(()) }
}
