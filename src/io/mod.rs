//! Lossless reading and writing of mesh files, and the output of a flow's frames.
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
//!
//! | Module | Purpose |
//! | --- | --- |
//! | `document`, `model` | The two types above. A file has *stored* vertices; the clean mesh has *working* vertices. |
//! | `plane` | Maps a planar curve in space to two coordinates and back. |
//! | `region` | Selects vertices by group, property, ball or index list. |
//! | `energy_table` | Reads the orientations and surface energies of a crystal. |
//! | `borders` | Finds the lines between objects, materials, labels and texture charts, which remeshing keeps. |
//! | `images`, `label_surfaces` | Reads label maps, and makes a document of their surfaces. |
//! | `soups` | Turns a document into the triangle soups that a repair works on, and back. |
//! | `attribute_transfer` | Carries attributes over to a mesh that was remeshed or had its holes filled. |
//! | `provenance` | Tells other programs where the vertices and faces of a result come from. |
//! | `render_mesh` | Prepares colours and textures for display. |
//! | `data` | The format-independent representation of a file. |
//! | `convert` | Adapts that representation to the output format. |
//! | `formats` | The reader and writer of each format. |
//! | `syntax` | Parsers that the formats share: text, numbers, CSV and XML. |
//! | `files` | Paths, atomic writing and sidecar files. |
//! | `frames` | Writes the time steps of a flow as an animation. |

mod attribute_transfer;
mod borders;
pub(crate) mod convert;
pub(crate) mod data;
mod document;
pub(crate) mod energy_table;
pub(crate) mod files;
pub(crate) mod formats;
pub(crate) mod frames;
pub(crate) mod images;
mod label_surfaces;
pub(crate) mod model;
mod plane;
#[cfg(feature = "cli")]
pub(crate) mod provenance;
mod region;
#[cfg(feature = "cli")]
pub(crate) mod render_mesh;
pub(crate) mod soups;
pub(crate) mod syntax;

pub use data::content::Encoding;
pub use document::{Document, check_output};
pub use files::output::OutputFile;
pub use frames::{FrameOptions, Frames, numbered_frames};
pub use images::is_label_map;
pub use model::Model;
pub use syntax::text::read_text;
