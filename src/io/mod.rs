//! Mesh files in and out with nothing lost, and the frames of a flow.
//!
//! A file is read into a [`Document`], which keeps everything in it. A [`Model`] derives the clean mesh that a flow
//! works on, and puts the result back.
//!
//! ```
//! use willmore::io::{Document, Model};
//! use willmore::{SmoothOptions, smooth};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let output = folder.path().join("smooth.ply");
//! let model = Model::<3>::new(Document::read("meshes/noisy-torus.obj")?)?;
//! let smoothed = smooth(model.mesh(), &SmoothOptions::default())?;
//! for note in model.write(&smoothed, &output)? {
//!     eprintln!("{note}");
//! }
//! # Ok::<(), willmore::Error>(())
//! ```

mod allowance;
mod appearance;
mod arrangement;
mod attributes;
mod cells;
mod chains;
mod companions;
mod content;
mod document;
pub(crate) mod fault;
mod format;
pub(crate) mod formats;
pub(crate) mod frames;
mod heading;
mod index_list;
mod library;
mod lineage;
mod losses;
mod materials;
pub(crate) mod model;
mod normals;
mod numerals;
pub(crate) mod output;
pub(crate) mod paths;
mod placement;
mod plane;
mod region;
#[cfg(feature = "cli")]
pub(crate) mod skin;
mod slots;
mod template;
mod text;
mod transfer;
mod xml;

pub use content::Encoding;
pub use document::{Document, check_output};
pub use frames::{FrameOptions, Frames, numbered_frames};
pub use model::Model;
pub use output::OutputFile;
pub use text::read_text;
