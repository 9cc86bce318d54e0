//! The files of a job.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::io::formats::written_with;
use crate::io::frames::{unnumbered, would_write};
use crate::io::output::sweep;
use crate::io::paths::resolve;

/// What a job reads and writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Files {
    /// The mesh or curve.
    pub input: PathBuf,
    /// The result. It may be the input.
    pub output: PathBuf,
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

impl Files {
    /// An input and a result, and no record.
    pub fn new(input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        let (input, output) = (input.into(), output.into());
        Self {
            input,
            output,
            frames: None,
            frame_choice: FrameChoice::All,
            log: None,
            plot: None,
            other_inputs: Vec::new(),
            checkpoint: None,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        Error::first_refusal([
            (
                self.frames.is_none() && self.frame_choice != FrameChoice::All,
                "frames",
                "must be named to choose among them",
            ),
            (self.frame_choice == FrameChoice::Steps(Vec::new()), "frame_steps", "must name at least one step"),
            (
                self.checkpoint.is_some() && resolve(&self.output) == resolve(&self.input),
                "checkpoint",
                "needs the input to stay as it is; choose another --output",
            ),
        ])?;
        self.check_distinct(&[])
    }

    /// Deletes the unfinished files that a run with this checkpoint has left when it was killed.
    pub(super) fn sweep(&self) {
        let Some(saving) = &self.checkpoint else { return };
        let whole = written_with(&self.output).into_iter().chain(self.frames.iter().flat_map(|path| unnumbered(path)));
        whole
            .chain([&self.log, &self.plot].into_iter().flatten().chain([&saving.path]).cloned())
            .for_each(|path| sweep(&path));
    }

    /// Refuses to write any file twice, or over one that is read: the input's `companions` are such. Only the result
    /// may replace the input.
    pub(super) fn check_distinct(&self, companions: &[PathBuf]) -> Result<()> {
        let in_use = |name, path: &PathBuf| {
            let problem = format!("{} is a file that this command already uses; choose another name", path.display());
            Err(Error::option(name, problem))
        };
        let result = written_with(&self.output);
        let mut used: Vec<&PathBuf> = self.other_inputs.iter().chain(companions).collect();
        let journal = self.checkpoint.as_ref().map(Saving::journal);
        let records = [("log", self.log.as_ref()), ("plot", self.plot.as_ref())];
        let saved =
            [self.checkpoint.as_ref().map(|saving| &saving.path), journal.as_ref()].map(|path| ("checkpoint", path));
        for (name, path) in [("output", Some(&self.output))].into_iter().chain(records).chain(saved) {
            let Some(path) = path else { continue };
            if used.iter().any(|other| resolve(other) == resolve(path)) {
                return in_use(name, path);
            }
            used.extend([path, &self.input].into_iter().chain(&result));
        }
        match used.into_iter().find(|file| self.frames.as_ref().is_some_and(|frames| would_write(frames, file))) {
            Some(file) => {
                let cure = if *file == self.output { "choose another --output" } else { "name the frames otherwise" };
                Err(Error::option("frames", format!("writes a file named {} too; {cure}", file.display())))
            }
            None => Ok(()),
        }
    }
}
