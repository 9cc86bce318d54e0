//! When a run writes its checkpoint.

use std::time::Instant;

use super::checkpoint::{Checkpoint, Fingerprint, Origin, resume_command};
use super::course::Course;
use super::files::Files;
use super::observer::Observer;
use super::recording::Saving;
use crate::error::{Error, Result};
use crate::flow::Snapshot;
use crate::io::paths::{folder_of, resolve};
use crate::mesh::Mesh;
use crate::stop::Stop;

pub(super) struct Saver<'a> {
    saving: &'a Saving,
    may_have_journal: bool,
    origin: Origin,
    /// The flow after its last whole step. An interrupt comes within the next, and leaves nothing to go on from.
    latest: Option<Snapshot>,
    last_try: Option<Instant>,
    /// The step that the file holds.
    saved: Option<usize>,
}

pub(super) fn fingerprint<const D: usize>(mesh: &Mesh<D>) -> Fingerprint {
    let coordinates = mesh.points.iter().flatten().flat_map(|x| x.to_le_bytes());
    let corners = mesh.elements.as_flattened().iter().flat_map(|vertex| vertex.to_le_bytes());
    Fingerprint::of(&coordinates.chain(corners).collect::<Vec<u8>>())
}

impl<'a> Saver<'a> {
    /// `None` if the `files` have no checkpoint.
    pub(super) fn new<const D: usize>(files: &'a Files, input: &Mesh<D>) -> Result<Option<Self>> {
        let Some(saving) = &files.checkpoint else { return Ok(None) };
        let folder = std::env::current_dir().map_err(Error::io("."))?;
        let near =
            pathdiff::diff_paths(resolve(&folder), folder_of(&resolve(&saving.path))).unwrap_or_else(|| folder.clone());
        let inputs = [&files.input].into_iter().chain(&files.other_inputs);
        let origin = Origin {
            arguments: saving.arguments.clone(),
            drops_frames: saving.drops_frames,
            folders: [near.into(), folder.into()],
            inputs: inputs.map(|path| Ok((path.into(), Fingerprint::of_file(path)?))).collect::<Result<_>>()?,
            mesh: fingerprint(input),
        };
        let may_have_journal = files.frames.is_some() || saving.drops_frames;
        Ok(Some(Self { saving, may_have_journal, origin, latest: None, last_try: None, saved: None }))
    }

    /// Takes note of a step that has been recorded, and saves it if it is the first, or if it is time.
    pub(super) fn after_step<const D: usize>(&mut self, course: &mut Course<D>, observer: &mut dyn Observer) {
        self.latest = course.flow.snapshot();
        if self.last_try.is_none_or(|then| then.elapsed() >= self.saving.every) {
            self.save(course, observer);
        }
    }

    /// Saves the last step. A run is worth more than its checkpoint, so a failure is only a warning.
    pub(super) fn save<const D: usize>(&mut self, course: &Course<D>, observer: &mut dyn Observer) {
        let Some(flow) = self.latest.as_ref().filter(|flow| Some(flow.step().index) != self.saved) else { return };
        let written = course.recorder.records().and_then(|records| {
            Checkpoint { origin: self.origin.clone(), flow, account: course.account, records, is_finished: false }
                .write(&self.saving.path)
        });
        match written {
            Ok(()) => self.saved = Some(flow.step().index),
            Err(error) => observer.warn(&format!("{error}; step {} has no checkpoint", flow.step().index)),
        }
        self.last_try = Some(Instant::now());
    }

    /// How an interrupted run can go on, as the end of a message.
    pub(super) fn advice(&self) -> Option<String> {
        self.saved.map(|step| format!("; {} goes on from step {step}", resume_command(&self.saving.path)))
    }

    /// Marks the checkpoint as that of a run that has done its job.
    pub(super) fn finish(self, stop: Stop) -> Result<()> {
        if self.saved.is_some() {
            Checkpoint { is_finished: true, ..Checkpoint::read(&self.saving.path)? }.write(&self.saving.path)?;
        }
        // A run that is extended beyond its end time writes its animation again from the journal.
        let may_be_extended = stop == Stop::Time && !self.saving.drops_frames;
        if self.may_have_journal && !may_be_extended {
            // Numbered frames have none.
            let _ = std::fs::remove_file(self.saving.journal());
        }
        Ok(())
    }
}
