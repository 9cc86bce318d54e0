//! What is to be written about a run on its way.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::lock::Lock;
use crate::error::{Error, Result};
use crate::io::formats::written_with;
use crate::io::frames::would_write;
use crate::io::paths::resolve;

/// The files that record a [`Course`](super::Course), as in [`Files`](super::Files). There are none at first.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recording {
    /// The animation; see [`Frames`](crate::io::Frames).
    pub frames: Option<PathBuf>,
    /// Which states the animation has.
    pub frame_choice: FrameChoice,
    /// A CSV table with a row for each step.
    pub log: Option<PathBuf>,
    /// An SVG plot of the energy, the step and the distance from the Wulff shape. It needs the feature `plot`.
    pub plot: Option<PathBuf>,
    /// Other files that the task is made from, such as a region's list. Nothing may be written over them.
    pub other_inputs: Vec<PathBuf>,
    pub(crate) checkpoint: Option<Saving>,
}

/// Where and how often a flow is saved.
#[derive(Clone, Debug)]
pub(crate) struct Saving {
    pub(crate) path: PathBuf,
    pub(crate) every: Duration,
    /// The command line, from which a resumed run gets its options.
    pub(crate) arguments: Vec<OsString>,
    /// Whether the frames of that command line have been waived.
    pub(crate) drops_frames: bool,
}

impl Saving {
    /// Where the frames wait that are written only at the end.
    pub(super) fn journal(&self) -> PathBuf {
        self.path.with_added_extension("frames")
    }
}

/// The states of a run that become frames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameChoice {
    /// The input, and each step.
    #[default]
    All,
    /// The input, each step that is a multiple of this, and the last.
    Every(NonZeroUsize),
    /// These steps. The last one stands in for any that the run does not reach.
    Steps(Vec<usize>),
    /// So many frames, interpolated to move at an even pace.
    Count(usize),
}

impl FrameChoice {
    pub(super) fn wants(&self, step: usize, is_last: bool) -> bool {
        match self {
            Self::All | Self::Count(_) => true,
            Self::Every(every) => is_last || step.is_multiple_of(every.get()),
            Self::Steps(steps) => steps.iter().any(|&wanted| wanted == step || (is_last && wanted > step)),
        }
    }

    /// The number of frames in a run of so many steps.
    pub(super) fn count(&self, steps: usize) -> usize {
        match self {
            Self::All => steps.saturating_add(1),
            Self::Every(every) => steps.div_ceil(every.get()).saturating_add(1),
            Self::Steps(chosen) => chosen.len(),
            Self::Count(count) => *count,
        }
    }
}

impl Recording {
    pub(super) fn check(&self) -> Result<()> {
        Error::first_refusal([
            (
                self.frames.is_none() && self.frame_choice != FrameChoice::All,
                "frames",
                "must be named to choose among them",
            ),
            (self.frame_choice == FrameChoice::Steps(Vec::new()), "frame_steps", "must name at least one step"),
        ])
    }

    /// Refuses to write any file twice, or over one that is read: the input's `companions` are such. Of the `ends` of a
    /// job, its input and its result, only the one may be replaced by the other.
    pub(super) fn check_distinct(&self, ends: Option<[&Path; 2]>, companions: &[PathBuf]) -> Result<()> {
        let (input, output) = (ends.map(|ends| ends[0]), ends.map(|ends| ends[1]));
        let result = output.map(written_with).unwrap_or_default();
        let mut used: Vec<&Path> = self.other_inputs.iter().chain(companions).map(PathBuf::as_path).collect();
        let journal = self.checkpoint.as_ref().map(Saving::journal);
        let lock = self.checkpoint.as_ref().map(|saving| Lock::path_for(&saving.path));
        let written = [
            ("output", output),
            ("log", self.log.as_deref()),
            ("plot", self.plot.as_deref()),
            ("checkpoint", self.checkpoint.as_ref().map(|saving| &*saving.path)),
            ("checkpoint", journal.as_deref()),
            ("checkpoint", lock.as_deref()),
        ];
        for (name, path) in written {
            let Some(path) = path else { continue };
            if used.iter().any(|other| resolve(other) == resolve(path)) {
                let problem = "is a file that this command already uses; choose another name";
                return Err(Error::option(name, format!("{} {problem}", path.display())));
            }
            used.extend([path].into_iter().chain(input).chain(result.iter().map(PathBuf::as_path)));
        }
        match used.into_iter().find(|file| self.frames.as_ref().is_some_and(|frames| would_write(frames, file))) {
            Some(file) => {
                let cure = if Some(file) == output { "choose another --output" } else { "name the frames otherwise" };
                Err(Error::option("frames", format!("writes a file named {} too; {cure}", file.display())))
            }
            None => Ok(()),
        }
    }
}
