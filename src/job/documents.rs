//! Reads and writes mesh files, and passes their warnings and notes to an observer.

use std::path::Path;

use super::observer::Observer;
use crate::diagnostic::{note, warning};
use crate::error::Result;
use crate::io::{Document, Encoding};

/// Like [`Document::read`], and passes the reader's warnings on.
///
/// # Errors
/// Those of [`Document::read`].
pub fn read_document(path: &Path, observer: &mut dyn Observer) -> Result<Document> {
    let document = Document::read(path)?;
    document.warnings().iter().for_each(|text| observer.diagnostic(warning(text)));
    Ok(document)
}

/// Like [`Document::write`], and passes the writer's notes on.
///
/// # Errors
/// Those of [`Document::write`].
pub fn write_document(
    document: &Document,
    path: &Path,
    encoding: Option<Encoding>,
    observer: &mut dyn Observer,
) -> Result<()> {
    document.write(path, encoding)?.iter().for_each(|text| observer.diagnostic(note(text)));
    Ok(())
}
