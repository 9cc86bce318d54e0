//! When a run writes its checkpoint.

use std::time::Instant;

use super::file::Checkpoint;
use super::origin::{Checkpointing, Fingerprint, Origin};
use crate::diagnostic::warning;
use crate::diagnostic::{Action, Suggestion};
use crate::error::Result;
use crate::flow::Snapshot;
use crate::job::course::Course;
use crate::job::files::Files;
use crate::job::observer::Observer;
use crate::mesh::Mesh;
use crate::stop::Stop;

pub(crate) struct Saver<'a> {
    checkpointing: &'a Checkpointing,
    may_have_journal: bool,
    origin: Origin,
    /// The flow after its last complete step. An interrupt comes in the middle of a step, whose state cannot be saved.
    latest: Option<Snapshot>,
    last_try: Option<Instant>,
    /// The step that the file holds.
    saved: Option<usize>,
}

impl<'a> Saver<'a> {
    /// `None` if the `files` have no checkpoint.
    pub(crate) fn new<const D: usize>(files: &'a Files, input: &Mesh<D>) -> Result<Option<Self>> {
        let Some(checkpointing) = &files.checkpoint else { return Ok(None) };
        let origin = Origin::new(checkpointing, Fingerprint::of_mesh(input))?;
        let may_have_journal = files.frames.is_some() || checkpointing.drops_frames;
        Ok(Some(Self { checkpointing, may_have_journal, origin, latest: None, last_try: None, saved: None }))
    }

    /// Takes a snapshot after a step, and saves it if it is the first, or if the interval has passed.
    pub(crate) fn after_step<const D: usize>(&mut self, course: &mut Course<D>, observer: &mut dyn Observer) {
        self.latest = course.flow.snapshot();
        if self.last_try.is_none_or(|then| then.elapsed() >= self.checkpointing.request.interval) {
            self.save(course, observer);
        }
    }

    /// Saves the last step. A failure is only a warning, because the run can still finish without a checkpoint.
    pub(crate) fn save<const D: usize>(&mut self, course: &Course<D>, observer: &mut dyn Observer) {
        let Some(flow) = self.latest.as_ref().filter(|flow| Some(flow.step().index) != self.saved) else { return };
        let written = course.recorder.records().and_then(|records| {
            Checkpoint { origin: self.origin.clone(), flow, tally: course.tally.clone(), records, is_finished: false }
                .write(&self.checkpointing.path)
        });
        match written {
            Ok(()) => self.saved = Some(flow.step().index),
            Err(error) => {
                observer.diagnostic(warning(format!("{error}; step {} has no checkpoint", flow.step().index)))
            }
        }
        self.last_try = Some(Instant::now());
    }

    /// How an interrupted run can be continued.
    pub(crate) fn suggestion(&self) -> Option<Suggestion> {
        self.saved.map(|step| (Action::Resume(self.checkpointing.path.clone()), format!("continues from step {step}")))
    }

    /// Marks the checkpoint as finished.
    pub(crate) fn finish(self, stop: Stop) -> Result<()> {
        if self.saved.is_some() {
            Checkpoint { is_finished: true, ..Checkpoint::read(&self.checkpointing.path)? }
                .write(&self.checkpointing.path)?;
        }
        // A run that is extended beyond its end time writes its animation again from the journal.
        let may_be_extended = stop == Stop::Time && !self.checkpointing.drops_frames;
        if self.may_have_journal && !may_be_extended {
            // The file may be missing, since numbered frames need no journal.
            let _ = std::fs::remove_file(self.checkpointing.journal());
        }
        Ok(())
    }
}
