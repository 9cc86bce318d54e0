//! The files of a job.

use std::path::PathBuf;

use super::recording::{FrameChoice, Recording, Saving};
use crate::error::{Error, Result};
use crate::io::formats::written_with;
use crate::io::frames::unnumbered;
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

impl Files {
    /// An input and a result, and no record.
    pub fn new(input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self::recorded(input.into(), output.into(), Recording::default())
    }

    pub(crate) fn recorded(input: PathBuf, output: PathBuf, recording: Recording) -> Self {
        let Recording { frames, frame_choice, log, plot, other_inputs, checkpoint } = recording;
        Self { input, output, frames, frame_choice, log, plot, other_inputs, checkpoint }
    }

    pub(super) fn recording(&self) -> Recording {
        let Self { frames, frame_choice, log, plot, other_inputs, checkpoint, .. } = self.clone();
        Recording { frames, frame_choice, log, plot, other_inputs, checkpoint }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.recording().check()?;
        if self.checkpoint.is_some() && resolve(&self.output) == resolve(&self.input) {
            return Err(Error::option("checkpoint", "needs the input to stay as it is; choose another --output"));
        }
        self.check_distinct(&[])
    }

    /// Refuses to write any file twice, or over one that is read: the input's `companions` are such.
    pub(super) fn check_distinct(&self, companions: &[PathBuf]) -> Result<()> {
        self.recording().check_distinct(Some([&self.input, &self.output]), companions)
    }

    /// Deletes the unfinished files that a run with this checkpoint has left when it was killed.
    pub(super) fn sweep(&self) {
        let Some(saving) = &self.checkpoint else { return };
        let whole = written_with(&self.output).into_iter().chain(self.frames.iter().flat_map(|path| unnumbered(path)));
        whole
            .chain([&self.log, &self.plot].into_iter().flatten().chain([&saving.path]).cloned())
            .for_each(|path| sweep(&path));
    }
}
