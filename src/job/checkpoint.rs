//! The checkpoint file. `docs/long-runs.md` describes its layout.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::recorder::Records;
use super::summary::Account;
use crate::error::{Error, Result};
use crate::flow::{Snapshot, SnapshotV1};
use crate::io::OutputFile;
use crate::io::fault::refusal;
use crate::io::paths::{folder_of, resolve};

const MAGIC: &[u8] = b"willmore checkpoint\n";
/// The newest format version. Files of every earlier one must stay readable.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint<Flow = Snapshot> {
    pub(crate) origin: Origin,
    pub(super) flow: Flow,
    pub(super) account: Account,
    pub(super) records: Records,
    /// Whether the run has since reached its end, and written all its files.
    pub(crate) is_finished: bool,
}

/// How the run was started.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Origin {
    /// The command line.
    pub(crate) arguments: Vec<OsString>,
    /// Whether its frames have since been waived.
    pub(crate) drops_frames: bool,
    /// Its working folder, as seen from that of the checkpoint, and from the root.
    pub(super) folders: [OsString; 2],
    /// The files that it has read, the mesh first, each with its fingerprint.
    pub(super) inputs: Vec<(OsString, Fingerprint)>,
    /// That of the working mesh, which may come from further files.
    pub(super) mesh: Fingerprint,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    length: u64,
    checksum: u32,
}

impl Fingerprint {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u64, checksum: crc32fast::hash(bytes) }
    }

    pub(super) fn of_file(path: &Path) -> Result<Self> {
        std::fs::read(path).map(|bytes| Self::of(&bytes)).map_err(Error::io(path))
    }
}

impl<Flow: Serialize> Checkpoint<Flow> {
    /// Replaces the file at once. If that fails, the last one stays.
    pub(super) fn write(&self, path: &Path) -> Result<()> {
        let mut bytes = [MAGIC, &VERSION.to_le_bytes()].concat();
        ciborium::into_writer(self, &mut bytes).map_err(|error| refusal(path, error.to_string()))?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let mut file = OutputFile::create(path)?;
        file.append(|out| out.write_all(&bytes))?;
        file.sync()?;
        file.commit()
    }
}

/// The command that goes on from the checkpoint at `path`, fit to be pasted into a shell.
pub(super) fn resume_command(path: &Path) -> String {
    let name = path.to_string_lossy();
    match name.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        true => format!("`willmore resume {name}`"),
        false => format!("`willmore resume '{}'`", name.replace('\'', r"'\''")),
    }
}

impl Checkpoint {
    /// Refuses a `path` for a new run if anything would be lost there.
    pub(super) fn check_vacant(path: &Path) -> Result<()> {
        if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
            return Ok(());
        }
        let problem = match Self::read(path) {
            Ok(old) if old.is_finished || old.flow.step().index == 0 => return Ok(()),
            Ok(old) => format!(
                "holds step {} of an unfinished run; go on with {}, or delete it to start again",
                old.flow.step().index,
                resume_command(path)
            ),
            Err(_) => "exists, and is no checkpoint that this release can read; delete it, or name another file".into(),
        };
        Err(refusal(path, problem))
    }

    /// The time of the step that it holds.
    pub(crate) fn time(&self) -> f64 {
        self.flow.step().time
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let (mut file, mut bytes) = (std::fs::File::open(path).map_err(Error::io(path))?, Vec::new());
        file.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes).map_err(Error::io(path))?;
        if bytes != MAGIC {
            return Err(refusal(
                path,
                "is not a checkpoint, or its beginning is damaged; name the file of `flow --checkpoint`",
            ));
        }
        file.read_to_end(&mut bytes).map_err(Error::io(path))?;
        let damaged =
            |cause: &str| refusal(path, format!("is damaged: {cause}; use a copy of it, or start the run again"));
        let sound = bytes.split_last_chunk().filter(|(rest, sum)| crc32fast::hash(rest) == u32::from_le_bytes(**sum));
        let content = sound.and_then(|(rest, _)| rest.get(MAGIC.len()..)?.split_first_chunk());
        let (version, content) = content.ok_or_else(|| damaged("it is cut short, or its checksum does not match"))?;
        match u32::from_le_bytes(*version) {
            1 => {
                let Checkpoint::<SnapshotV1> { origin, flow, account, records, is_finished } =
                    ciborium::from_reader(content).map_err(|error| damaged(&error.to_string()))?;
                Ok(Self { origin, flow: flow.into(), account, records, is_finished })
            }
            VERSION => ciborium::from_reader(content).map_err(|error| damaged(&error.to_string())),
            version => Err(refusal(
                path,
                format!(
                    "has format version {version}, and this release reads up to {VERSION}; resume it with a newer one"
                ),
            )),
        }
    }
}

impl Origin {
    /// The folder in which to go on from the checkpoint at `path`. If it was moved with its input, the run moves too.
    pub(crate) fn folder(&self, path: &Path) -> PathBuf {
        let [near, first] = &self.folders;
        let near = resolve(&folder_of(path).join(near));
        let has_input = near.is_dir() && self.inputs.first().is_some_and(|(input, _)| near.join(input).is_file());
        if has_input { near } else { first.into() }
    }

    /// Refuses to go on in `folder` from the checkpoint at `path` unless all the inputs are as they were.
    pub(crate) fn check_inputs(&self, folder: &Path, path: &Path) -> Result<()> {
        for (input, then) in self.inputs.iter().map(|(input, then)| (folder.join(input), then)) {
            let what = match Fingerprint::of_file(&input) {
                Ok(now) if now == *then => continue,
                Err(error) if input.exists() => return Err(error),
                Err(_) => "is missing",
                Ok(_) => "has changed",
            };
            let problem =
                format!("{what} since the run of {} read it; put it back, or start the run again", path.display());
            return Err(refusal(&input, problem));
        }
        Ok(())
    }
}
