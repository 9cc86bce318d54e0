//! Errors in the content of a file, with a line number or byte offset.

use std::path::Path;

use crate::error::{Error, Place};

/// An error about a file as a whole.
pub(crate) fn file_error(path: &Path, problem: impl Into<String>) -> Error {
    ParseError::whole(problem).of(path)
}

/// Makes an error about a mesh in memory one about the file at `path`. Other errors stay as they are.
pub(crate) fn about_file(path: &Path, error: Error) -> Error {
    if let Error::InvalidMesh(problem) = error { file_error(path, problem) } else { error }
}

/// A reader's error. [`Self::of`] adds the file's path to make it an [`Error`].
#[derive(Debug)]
pub(crate) struct ParseError {
    place: Place,
    problem: String,
}

pub(crate) type Parsed<T> = Result<T, ParseError>;

impl ParseError {
    pub(crate) fn whole(problem: impl Into<String>) -> Self {
        Self { place: Place::File, problem: problem.into() }
    }

    pub(crate) fn at_byte(offset: usize, problem: impl Into<String>) -> Self {
        Self { place: Place::Offset(offset), problem: problem.into() }
    }

    pub(crate) fn on_line(line: usize, problem: impl Into<String>) -> Self {
        Self { place: Place::Line(line), problem: problem.into() }
    }

    /// An error on the line of `text` that contains the byte at `offset`.
    pub(crate) fn in_text(text: &[u8], offset: usize, problem: impl Into<String>) -> Self {
        let ends_line = |&i: &usize| text[i] == b'\n' || (text[i] == b'\r' && text.get(i + 1) != Some(&b'\n'));
        Self::on_line(1 + (0..offset.min(text.len())).filter(ends_line).count(), problem)
    }

    /// Rewords the error to say that it occurred in this `entry` of an archive.
    pub(crate) fn within(self, entry: &str) -> Self {
        Self::whole(format!("in {}{}: {}", entry.trim_start_matches('/'), self.place, self.problem))
    }

    pub(crate) fn of(self, path: &Path) -> Error {
        Error::Format { path: path.into(), place: self.place, problem: self.problem, suggestion: None }
    }
}
