//! Finds and reads the files that the user names.

use std::path::{Path, PathBuf};

use willmore::io::{Document, numbered_frames};

use super::collection;
use crate::failure::{Failure, Outcome};

pub use super::collection::Moment;

pub struct Source {
    pub first: Document,
    /// What had to be guessed in reading that.
    pub warnings: Vec<String>,
    /// Every frame, the first among them.
    pub moments: Vec<Moment>,
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The parts of a moment as one document, and their warnings.
pub fn read(moment: &Moment) -> Outcome<(Document, Vec<String>)> {
    let mut parts = moment.parts.iter().map(Document::read).collect::<Result<Vec<_>, _>>()?;
    let warnings = parts.iter().flat_map(Document::warnings).collect();
    if parts.len() == 1 {
        return Ok((parts.remove(0), warnings));
    }
    let dimension = parts.iter().map(Document::dimension).max();
    let (mut positions, mut cells) = (Vec::new(), Vec::<Vec<usize>>::new());
    for part in parts.iter().filter(|part| Some(part.dimension()) == dimension) {
        let own: Vec<_> = if dimension == Some(2) { part.lines().collect() } else { part.faces().collect() };
        cells.extend(own.iter().map(|cell| cell.iter().map(|vertex| vertex + positions.len()).collect()));
        positions.extend(part.positions());
    }
    let name = &moment.parts[0];
    let document = if dimension == Some(2) {
        Document::from_lines(positions, cells, name)
    } else {
        Document::from_faces(positions, cells, name)
    };
    Ok((document?, warnings))
}

impl Source {
    pub fn open(inputs: &[PathBuf]) -> Outcome<Self> {
        let mut moments = Vec::new();
        for input in inputs {
            match numbered_frames(input) {
                _ if has_extension(input, "pvd") => moments.extend(collection::read(input)?),
                frames if !frames.is_empty() && !input.exists() => moments.extend(frames.into_iter().map(Moment::of)),
                _ => moments.push(Moment::of(input.clone())),
            }
        }
        let first = moments.first().ok_or_else(|| Failure(format!("{}: lists no frames", inputs[0].display())))?;
        let (first, warnings) = read(first)?;
        Ok(Self { first, warnings, moments })
    }
}
