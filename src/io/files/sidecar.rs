//! Finds the sidecar files that a mesh file refers to, and copies them to the output's folder.
//!
//! An untrusted mesh file could name any file on the machine. So only files inside the input's folder, after resolving
//! symbolic links, are copied or embedded; the output refers to the others where they are. A copy never overwrites an
//! existing file, but takes an unused name.

use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use super::output::write_atomically;
use super::paths::{alternatives, folder_of, resolve, resolve_folder};
use crate::error::{Error, Result};
use crate::io::syntax::text::read_bytes;

/// Where a sidecar file lies, relative to the input's folder.
pub(crate) enum Found {
    /// The path relative to the folder.
    Inside(PathBuf),
    /// The absolute path, whose last component may be a symbolic link.
    Outside(PathBuf),
    Missing,
}

impl Found {
    pub(crate) fn path(self) -> Option<PathBuf> {
        if let Self::Inside(path) | Self::Outside(path) = self { Some(path) } else { None }
    }
}

/// The path for a file name as a mesh file spells it, possibly with quotes or backslashes.
pub(crate) fn name_to_path(name: &str) -> PathBuf {
    name.trim_matches('"').replace('\\', "/").into()
}

/// The spelling of a path in a mesh file, with forward slashes.
pub(crate) fn path_to_name(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

/// Looks for the file `name`, relative to the subfolder `base` of `folder`. The name may come from another machine, so
/// it is also tried case-insensitively and with its leading folders removed one by one.
pub(crate) fn find(folder: &Path, base: &Path, name: &str) -> Found {
    let given = name_to_path(name);
    let parts: Vec<_> = given.components().filter(|part| matches!(part, Component::Normal(_))).collect();
    let in_any_case = |start: &Path, parts: &[Component]| {
        parts.iter().try_fold(start.to_owned(), |path, part| {
            let names = std::fs::read_dir(folder.join(&path)).ok()?.flatten().map(|entry| entry.file_name());
            let alike = names.filter(|name| name.eq_ignore_ascii_case(part.as_os_str()));
            Some(path.join(alike.min_by_key(|name| (name != part.as_os_str(), name.clone()))?))
        })
    };
    let suffixes = (parts.len().saturating_sub(8)..parts.len()).filter_map(|skip| in_any_case(base, &parts[skip..]));
    // Looking up `//host/file` would access the network.
    let as_given = Some(base.join(&given)).filter(|_| !path_to_name(&given).starts_with("//"));
    let Some(path) = as_given.into_iter().chain(suffixes).find(|path| folder.join(path).is_file()) else {
        return Found::Missing;
    };
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    match resolve(&folder.join(&path)).strip_prefix(resolve(folder)) {
        Ok(_) if is_plain => Found::Inside(path.components().filter(|part| *part != Component::CurDir).collect()),
        Ok(within) => Found::Inside(within.into()),
        Err(_) => Found::Outside(resolve_folder(&folder.join(&path))),
    }
}

/// The target of a write. Its methods copy sidecar files to the output's folder and collect notes for the user.
pub(crate) struct Destination<'a> {
    pub(crate) input: &'a Path,
    pub(crate) output: &'a Path,
    /// The folders of the input and of the output.
    pub(crate) from: &'a Path,
    pub(crate) to: &'a Path,
    pub(crate) notes: &'a mut Vec<String>,
    /// If present, this buffer receives the output's bytes instead of the file.
    pub(crate) memory: Option<&'a mut Vec<u8>>,
}

impl<'a> Destination<'a> {
    pub(crate) fn new(input: &'a Path, output: &'a Path, notes: &'a mut Vec<String>) -> Self {
        Self { input, output, from: folder_of(input), to: folder_of(output), notes, memory: None }
    }

    /// Writes the output itself.
    pub(crate) fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match &mut self.memory {
            Some(bytes) => write(bytes).map_err(Error::io(self.output)),
            None => write_atomically(self.output, write),
        }
    }

    /// Whether the output goes to the folder of the input.
    pub(crate) fn is_same_folder(&self) -> bool {
        resolve(self.from) == resolve(self.to)
    }

    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn note_missing(&mut self, name: &str) {
        self.note(format!("`{name}` was not found in {}, and must be supplied by hand", self.from.display()));
    }

    /// The path from the output's folder to a file that may not be copied. The user gets a note about it.
    fn refer_in_place(&mut self, file: PathBuf) -> PathBuf {
        let path = pathdiff::diff_paths(&file, resolve(self.to)).unwrap_or(file);
        let name = path_to_name(&path);
        self.note(format!("the output refers to `{name}`, which is not copied: it lies outside the input's folder"));
        path
    }

    /// Makes a file reachable from the output's folder, and returns its path from there. `None` if it is missing.
    pub(crate) fn copy_sidecar(&mut self, base: &Path, name: &str) -> Result<Option<PathBuf>> {
        Ok(match find(self.from, base, name) {
            Found::Inside(path) if self.is_same_folder() => Some(path),
            Found::Inside(path) => Some(self.place(&path, &read_bytes(&self.from.join(&path))?)?),
            Found::Outside(file) => Some(self.refer_in_place(file)),
            Found::Missing => {
                self.note_missing(name);
                None
            }
        })
    }

    /// Reads a sidecar file that is to be embedded in the output. `None`, with a note, if it is missing or lies outside
    /// the input's folder.
    pub(crate) fn load(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        match find(self.from, Path::new(""), name) {
            Found::Inside(path) => return read_bytes(&self.from.join(path)).map(Some),
            Found::Outside(_) => self.note(format!("`{name}` is not copied: it lies outside the input's folder")),
            Found::Missing => self.note_missing(name),
        }
        Ok(None)
    }

    /// Writes a file into the output's folder, unless an identical one is there, and returns the name that it got.
    pub(crate) fn place(&mut self, name: &Path, bytes: &[u8]) -> Result<PathBuf> {
        // Jobs that run side by side must not take the same free name for different files.
        static PLACING: Mutex<()> = Mutex::new(());
        let _turn = PLACING.lock();
        for name in alternatives(name) {
            let target = self.to.join(&name);
            if target.symlink_metadata().is_err() {
                std::fs::create_dir_all(folder_of(&target)).map_err(Error::io(&target))?;
                write_atomically(&target, |out| Write::write_all(out, bytes))?;
                self.note(format!("{} goes with the output", target.display()));
            } else if !target.metadata().is_ok_and(|file| file.len() == bytes.len() as u64)
                || read_bytes(&target).ok().as_deref() != Some(bytes)
            {
                continue;
            }
            return Ok(name);
        }
        Ok(name.into())
    }
}
