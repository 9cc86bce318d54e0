//! The mesh formats, which are told apart by extension. All messages and help that list them are made from [`ALL`].
//!
//! [`mod@format`] defines the interface between a format and the rest of the library. Every other module reads and
//! writes the format that it is named after; `table` handles curves given as x,y rows, as in a CSV file.
//!
//! # Adding a format
//! 1. Write a file here with a constant `FORMAT`: its extensions, the `Feature`s that it holds, how its writer wants
//!    vertices shared, and the functions `read` and `write`. `syntax/text.rs` has a scanner whose errors name the line,
//!    and number formatting. `off.rs` shows both in use.
//! 2. Declare it below, and add it to [`ALL`]. Every command then reads and writes it, numbered frames included.
//! 3. Describe it in `docs/formats.md`, and give it a target in `tests/fuzz`, with a `[[bin]]` there.
//!
//! A reader spends from a `DecompressionBudget` before it unpacks anything, and opens other files only through
//! `files/sidecar.rs`. A file is written afresh even in its own format, unless its reader records a `Template` of its
//! bytes, or returns an `Original` that can write itself again, as `vtk` does. So put whatever the reader skips into
//! `Content::comments` or `extras`, and the user is told if it is lost.

pub(crate) mod format;
pub(super) mod gltf;
pub(crate) mod obj;
mod off;
mod ply;
mod stl;
mod table;
mod three_mf;
pub(super) mod vtk;

use std::path::{Path, PathBuf};

pub(super) use table::join_rows;

use super::files::output::extension;
use super::syntax::parse_error::file_error;
use crate::error::Result;
use format::{Feature, Format};

const ALL: &[&Format] = &[
    &obj::FORMAT,
    &ply::FORMAT,
    &stl::FORMAT,
    &off::FORMAT,
    &gltf::FORMAT,
    &vtk::FORMAT,
    &three_mf::FORMAT,
    &table::FORMAT,
];

/// The format that the extension of `path` selects.
pub(super) fn of(path: &Path) -> Result<&'static Format> {
    let extension = extension(path);
    ALL.iter().copied().find(|format| format.extensions.contains(&&*extension)).ok_or_else(|| {
        let others =
            for_curves_alone().map(|format| format!(", or for {} {}", format.name, list_extensions(format.extensions)));
        file_error(
            path,
            format!("the extension must be {}{}", list_extensions(&extensions_for(3)), others.collect::<String>()),
        )
    })
}

/// Whether the extension of `path` belongs to a supported format.
#[cfg(feature = "cli")]
pub fn is_mesh_file(path: &Path) -> bool {
    of(path).is_ok()
}

/// The format of `path`, if it can hold a curve (`dimension` 2) or a surface (3).
pub(super) fn for_output(path: &Path, dimension: usize) -> Result<&'static Format> {
    let format = of(path)?;
    let (subject, mesh) = if dimension == 2 { ("this format", "a curve") } else { (format.name, "a surface") };
    let unfit = || {
        file_error(path, format!("{subject} cannot hold {mesh}; use {}", list_extensions(&extensions_for(dimension))))
    };
    format.holds_dimension(dimension).then_some(format).ok_or_else(unfit)
}

/// The files that writing a mesh to `path` may create: the file itself, and a `.bin` buffer for a `.gltf`.
pub(crate) fn written_with(path: &Path) -> Vec<PathBuf> {
    [path.into()].into_iter().chain((extension(path) == "gltf").then(|| path.with_extension("bin"))).collect()
}

/// The extensions of the formats that can hold this dimension. Tables are listed by their usual extension only.
pub(crate) fn extensions_for(dimension: usize) -> Vec<&'static str> {
    let named = |format: &&'static Format| {
        if format.holds(Feature::Surfaces) { format.extensions } else { &format.extensions[..1] }
    };
    ALL.iter().filter(|format| format.holds_dimension(dimension)).flat_map(named).copied().collect()
}

pub(super) fn for_curves_alone() -> impl Iterator<Item = &'static Format> {
    ALL.iter().copied().filter(|format| !format.holds(Feature::Surfaces))
}

/// Lists extensions for a message, as in ".a, .b or .c".
pub(super) fn list_extensions(extensions: &[&str]) -> String {
    match extensions {
        [others @ .., last] if !others.is_empty() => format!(".{} or .{last}", others.join(", .")),
        _ => format!(".{}", extensions.concat()),
    }
}

/// The description of the input formats in the command-line help.
#[cfg(feature = "cli")]
pub(crate) fn input_help() -> String {
    let both: Vec<&str> =
        extensions_for(2).into_iter().filter(|extension| extensions_for(3).contains(extension)).collect();
    let others: String = for_curves_alone().map(|format| format!(", or {}", format.name)).collect();
    format!(
        "The mesh (.{}) or curve (.{}{others}); for smooth and info also a label map (.nii, .nii.gz, .nrrd)",
        extensions_for(3).join(", ."),
        both.join(", .")
    )
}
