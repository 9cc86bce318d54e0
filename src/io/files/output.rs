//! Atomic output: a file is written under a temporary name, and renamed when it is complete.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use super::paths::{alternatives, folder_of};
use crate::error::{Error, Result};
use crate::io::syntax::parse_error::file_error;

/// A file that appears under its name only when it is committed. Until then an existing file stays as it was.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// The path with links resolved, so that a link is written through and not replaced.
    target: PathBuf,
    temporary: BufWriter<NamedTempFile>,
    _entry: Entry,
}

/// The temporary files that exist now. Destructors do not run when a signal ends the process, so this list is needed.
static TEMPORARIES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn temporaries() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A path that is in [`TEMPORARIES`] until it is dropped.
#[derive(Debug)]
struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        temporaries().remove(&self.0);
    }
}

/// Deletes all temporary files, and blocks the making of more. Call it only to end the process.
#[cfg(feature = "cli")]
pub(crate) fn abandon_all() {
    let all = temporaries();
    all.iter().for_each(|path| _ = std::fs::remove_file(path));
    std::mem::forget(all);
}

/// Where the unfinished result of a run goes, so that it replaces nothing: to `path` if that is free, and otherwise to
/// a free name such as `NAME-unfinished.EXT`.
pub(crate) fn unfinished_path(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("-unfinished");
    let beside = path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default());
    let is_free = |path: &PathBuf| path.symlink_metadata().is_err();
    [path.into()].into_iter().chain(alternatives(&beside)).find(is_free).unwrap_or_default()
}

/// The extension of `path`, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The prefix shared by the names of all temporary files for `target`.
fn temporary_prefix(target: &Path) -> String {
    format!(".willmore-{:08x}-", crc32fast::hash(target.file_name().unwrap_or_default().as_encoded_bytes()))
}

/// Deletes the temporary files for `path` that a killed process has left behind.
pub(crate) fn remove_temporaries(path: &Path) {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let (files, prefix) =
        (std::fs::read_dir(folder_of(&target)).into_iter().flatten().flatten(), temporary_prefix(&target));
    for file in files.filter(|file| file.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())) {
        // A leftover file does no harm, so a failure to delete it is ignored.
        let _ = std::fs::remove_file(file.path());
    }
}

impl OutputFile {
    /// Starts writing `path`.
    ///
    /// # Errors
    /// [`Error::Io`] or [`Error::Format`] if the folder is missing or not writable, or if `path` exists but is not an
    /// ordinary, writable file.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|file| !file.is_file() || file.permissions().readonly()) {
            let problem = "cannot be written: it is read-only or not an ordinary file; choose another name";
            return Err(file_error(path, problem));
        }
        if !folder_of(&target).is_dir() {
            return Err(file_error(path, "cannot be written: its folder does not exist; create it first"));
        }
        let (create, mut all) = (|name: &Path| std::fs::File::create_new(name), temporaries());
        let temporary = tempfile::Builder::new()
            .prefix(&temporary_prefix(&target))
            .make_in(folder_of(&target), create)
            .map_err(Error::io(path))?;
        all.insert(temporary.path().into());
        drop(all);
        let entry = Entry(temporary.path().into());
        if let Some(file) = existing {
            temporary.as_file().set_permissions(file.permissions()).map_err(Error::io(path))?;
        }
        Ok(Self { path: path.into(), target, temporary: BufWriter::with_capacity(1 << 16, temporary), _entry: entry })
    }

    /// Runs `write` on the file, and names the file in its error.
    ///
    /// # Errors
    /// [`Error::Io`] with whatever `write` returned.
    pub fn append(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write(&mut self.temporary).map_err(Error::io(&self.path))
    }

    /// Flushes the file to disk, so that it survives a power cut once it is committed.
    pub(crate) fn sync(&mut self) -> Result<()> {
        self.temporary.flush().map_err(Error::io(&self.path))?;
        self.temporary.get_ref().as_file().sync_all().map_err(Error::io(&self.path))
    }

    /// Changes the name that the file will get to its [`unfinished_path`].
    pub(crate) fn spare_existing(&mut self) {
        self.target = unfinished_path(&self.target);
    }

    /// Gives the finished file its name.
    ///
    /// # Errors
    /// [`Error::Io`], for instance if the disk is full.
    pub fn commit(self) -> Result<()> {
        let file = self.temporary.into_inner().map_err(|error| Error::io(&self.path)(error.into_error()))?;
        file.persist(&self.target).map(drop).map_err(|error| Error::io(self.path)(error.error))
    }
}

pub(crate) fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut file = OutputFile::create(path)?;
    file.append(write)?;
    file.commit()
}
