//! Files numbered `name_0000.ext`, and the removal of those that an earlier run left.
//!
//! Importers take every file that fits the pattern, so old frames must go. A hidden ledger beside them lists each
//! with a checksum: only a file that is in it, unchanged, is ever deleted.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::fault::refusal;
use crate::io::output::OutputFile;
use crate::io::paths::folder_of;

/// The names that go with a path `folder/stem.extension`.
pub(super) struct Numbering {
    folder: PathBuf,
    stem: String,
    extension: String,
}

impl Numbering {
    pub(super) fn of(path: &Path) -> Self {
        let [stem, extension] =
            [path.file_stem(), path.extension()].map(|part| part.unwrap_or_default().to_string_lossy().into_owned());
        Self { folder: folder_of(path).into(), stem, extension }
    }

    fn name(&self, index: usize) -> String {
        format!("{}_{index:04}.{}", self.stem, self.extension)
    }

    fn path(&self, index: usize) -> PathBuf {
        self.folder.join(self.name(index))
    }

    fn ledger(&self) -> PathBuf {
        self.folder.join(format!(".{}-{}.frames", self.stem, self.extension))
    }

    /// What a name has between our stem and our extension.
    fn middle<'a>(&self, name: &'a str) -> Option<&'a str> {
        name.strip_prefix(&self.stem)?.strip_suffix(&self.extension)?.strip_suffix('.')
    }

    pub(super) fn is_frame(&self, name: &str) -> bool {
        let number = self.middle(name).and_then(|middle| middle.strip_prefix('_'));
        number.is_some_and(|number| number.len() >= 4 && number.bytes().all(|digit| digit.is_ascii_digit()))
    }
}

/// The files `name_0000.ext`, … that exist for `name.ext`, up to the first gap: the names of
/// [`Frames`](crate::io::Frames) in a mesh format. Those of a `.pvd` are listed in it.
pub fn numbered_frames(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let numbering = Numbering::of(path.as_ref());
    (0..).map(|index| path.as_ref().with_file_name(numbering.name(index))).take_while(|frame| frame.is_file()).collect()
}

pub(super) struct NumberedFiles {
    names: Numbering,
    /// Deleted when the first new frame is written.
    stale: Vec<PathBuf>,
    count: usize,
}

fn ledger_line(path: &Path) -> Result<String> {
    let bytes = fs::read(path).map_err(Error::io(path))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Ok(format!("{:08x} {} {}", crc32fast::hash(&bytes), bytes.len(), name.escape_debug()))
}

impl NumberedFiles {
    /// Takes over the numbered names that go with `path`. `input` is never among the files that are replaced.
    pub(super) fn claim(path: &Path, input: &Path, notes: &mut Vec<String>) -> Result<Self> {
        let mut this = Self { names: Numbering::of(path), stale: Vec::new(), count: 0 };
        OutputFile::create(this.names.path(0))?;
        let ledger = fs::read_to_string(this.names.ledger()).unwrap_or_default();
        let ours: HashSet<&str> = ledger.lines().collect();
        let mut files: Vec<PathBuf> = fs::read_dir(&this.names.folder)
            .map_err(Error::io(&this.names.folder))?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        files.sort();
        for file in files {
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            if this.names.middle(&name).is_none() {
                continue;
            }
            if !this.names.is_frame(&name) {
                notes.push(format!("{} is not a frame, but a sequence importer may take it for one", file.display()));
            } else if file.canonicalize().ok() != input.canonicalize().ok()
                && ours.contains(ledger_line(&file)?.as_str())
            {
                this.stale.push(file);
            } else {
                let problem = "has the name of a frame, but is the input, or is not as an earlier run left it; move it, or name the frames otherwise";
                return Err(refusal(&file, problem));
            }
        }
        Ok(this)
    }

    pub(super) fn next_name(&self) -> String {
        self.names.name(self.count)
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Lets `write` make the next file, and enters it in the ledger.
    pub(super) fn write_next<T>(&mut self, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        self.stale.drain(..).try_for_each(|file| fs::remove_file(&file).map_err(Error::io(file)))?;
        let (path, ledger) = (self.names.path(self.count), self.names.ledger());
        let result = write(&path)?;
        let line = ledger_line(&path)?;
        let file = if self.count == 0 { File::create(&ledger) } else { File::options().append(true).open(&ledger) };
        file.and_then(|mut file| writeln!(file, "{line}")).map_err(Error::io(ledger))?;
        self.count += 1;
        Ok(result)
    }
}
