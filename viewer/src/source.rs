//! Finds and reads the files that the command line names.

use std::path::{Path, PathBuf};

use willmore::io::{Document, numbered_frames};

use crate::collection::{self, Moment};
use crate::failure::{Failure, Outcome};

pub struct Source {
    pub first: Document,
    /// Every frame, the first among them.
    pub moments: Vec<Moment>,
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The parts of a moment as one document.
pub fn read(moment: &Moment) -> Outcome<Document> {
    let mut parts = moment.parts.iter().map(Document::read).collect::<Result<Vec<_>, _>>()?;
    parts.iter().flat_map(Document::warnings).for_each(|warning| eprintln!("warning: {warning}"));
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let dimension = parts.iter().map(Document::dimension).max();
    let (mut positions, mut cells) = (Vec::new(), Vec::<Vec<usize>>::new());
    for part in parts.iter().filter(|part| Some(part.dimension()) == dimension) {
        let own: Vec<_> = if dimension == Some(2) { part.lines().collect() } else { part.faces().collect() };
        cells.extend(own.iter().map(|cell| cell.iter().map(|vertex| vertex + positions.len()).collect()));
        positions.extend(part.positions());
    }
    let name = &moment.parts[0];
    Ok(if dimension == Some(2) {
        Document::from_lines(positions, cells, name)
    } else {
        Document::from_faces(positions, cells, name)
    }?)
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
        Ok(Self { first: read(first)?, moments })
    }
}
