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

mod attributes;
mod cells;
mod document;
mod frames;
mod materials;
mod model;
mod normals;
mod obj;
mod off;
mod output;
mod plane;
mod ply;
mod region;
mod slots;
mod stl;
mod table;
mod template;
mod text;
mod transfer;

pub use document::{Document, Encoding};
pub use frames::{FrameOptions, Frames};
pub use model::Model;
pub use output::{OutputFile, check_output};
pub use text::read_text;

use std::path::Path;

use crate::error::{Error, Place, Result};

/// The mesh formats, which are told apart by extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Obj,
    Ply,
    Stl,
    Off,
    Table,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match extension(path).as_str() {
            "obj" => Ok(Self::Obj),
            "ply" => Ok(Self::Ply),
            "stl" => Ok(Self::Stl),
            "off" => Ok(Self::Off),
            "csv" | "tsv" | "txt" | "xy" | "dat" => Ok(Self::Table),
            _ => Err(refusal(
                path,
                "the extension must be .obj, .ply, .stl or .off, or for an x,y table .csv, .tsv, .txt, .xy or .dat",
            )),
        }
    }
}

/// An error about a file as a whole.
fn refusal(path: &Path, problem: impl Into<String>) -> Error {
    Error::Format { path: path.into(), place: Place::File, problem: problem.into() }
}

/// What a reader found wrong, before it is given the file's name.
#[derive(Debug)]
struct Fault {
    place: Place,
    problem: String,
}

type Parsed<T> = std::result::Result<T, Fault>;

impl Fault {
    fn whole(problem: impl Into<String>) -> Self {
        Self { place: Place::File, problem: problem.into() }
    }

    fn at_byte(offset: usize, problem: impl Into<String>) -> Self {
        Self { place: Place::Offset(offset), problem: problem.into() }
    }

    /// On the line of `text` that holds the byte at `offset`.
    fn in_text(text: &[u8], offset: usize, problem: impl Into<String>) -> Self {
        let ends_line = |&i: &usize| text[i] == b'\n' || (text[i] == b'\r' && text.get(i + 1) != Some(&b'\n'));
        Self { place: Place::Line(1 + (0..offset.min(text.len())).filter(ends_line).count()), problem: problem.into() }
    }

    fn of(self, path: &Path) -> Error {
        Error::Format { path: path.into(), place: self.place, problem: self.problem }
    }
}
