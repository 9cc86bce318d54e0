//! Files numbered `name_0000.ext`, and the removal of those that an earlier run left.
//!
//! Importers take every file that fits the pattern, so old frames must go. A hidden ledger beside them lists each
//! with a checksum: only a file that is in it, unchanged, is ever deleted.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::output::{OutputFile, folder_of};
use crate::io::refusal;

pub(super) struct NumberedFiles {
    folder: PathBuf,
    stem: String,
    extension: String,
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
        let [stem, extension] =
            [path.file_stem(), path.extension()].map(|part| part.unwrap_or_default().to_string_lossy().into_owned());
        let mut this = Self { folder: folder_of(path).into(), stem, extension, stale: Vec::new(), count: 0 };
        OutputFile::create(this.path(0))?;
        let ledger = fs::read_to_string(this.ledger()).unwrap_or_default();
        let ours: HashSet<&str> = ledger.lines().collect();
        let mut files: Vec<PathBuf> =
            fs::read_dir(&this.folder).map_err(Error::io(&this.folder))?.flatten().map(|entry| entry.path()).collect();
        files.sort();
        for file in files {
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let Some(middle) =
                name.strip_prefix(&this.stem).and_then(|rest| rest.strip_suffix(&format!(".{}", this.extension)))
            else {
                continue;
            };
            if !middle
                .strip_prefix('_')
                .is_some_and(|number| number.len() >= 4 && number.bytes().all(|digit| digit.is_ascii_digit()))
            {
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

    fn ledger(&self) -> PathBuf {
        self.folder.join(format!(".{}-{}.frames", self.stem, self.extension))
    }

    pub(super) fn name(&self, index: usize) -> String {
        format!("{}_{index:04}.{}", self.stem, self.extension)
    }

    fn path(&self, index: usize) -> PathBuf {
        self.folder.join(self.name(index))
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Lets `write` make the next file, and enters it in the ledger.
    pub(super) fn write_next<T>(&mut self, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        self.stale.drain(..).try_for_each(|file| fs::remove_file(&file).map_err(Error::io(file)))?;
        let (path, ledger) = (self.path(self.count), self.ledger());
        let result = write(&path)?;
        let line = ledger_line(&path)?;
        let file = if self.count == 0 { File::create(&ledger) } else { File::options().append(true).open(&ledger) };
        file.and_then(|mut file| writeln!(file, "{line}")).map_err(Error::io(ledger))?;
        self.count += 1;
        Ok(result)
    }
}
