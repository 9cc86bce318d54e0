//! Writes the recording of a run: the log, the plot and the frames.
//!
//! If one of those cannot be written, it is given up and the run continues, because the result matters more.

use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::frame_choice::FrameChoice;
use super::log::{Entries, Log};
use super::recording::Recording;
use crate::diagnostic::{note, warning};
use crate::error::{Error, Result};
use crate::flow::{Flow, FlowOptions, Step, chemical_potential, mean_curvature};
use crate::io::files::paths::share_a_disk;
use crate::io::frames::{FrameProgress, check_count, existing_frames};
use crate::io::syntax::parse_error::file_error;
use crate::io::{FrameOptions, Frames, Model};
use crate::job::observer::Observer;
use crate::job::task::Task;
use crate::stop::Stop;

pub(crate) struct Recorder<'a, const D: usize> {
    files: Recording,
    task: &'a Task<D>,
    log: Option<Log>,
    frames: Option<Frames<'a, D>>,
    /// The step of the last frame.
    last_frame: Option<usize>,
    /// The first thing that went wrong.
    failure: Option<Error>,
}

/// The state of the recording, as a checkpoint stores it. A log or an animation that was given up is `None`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Records {
    log: Option<Entries>,
    frames: Option<FrameProgress>,
    last_frame: Option<usize>,
}

impl Default for Records {
    fn default() -> Self {
        Self { log: Some(Entries::default()), frames: Some(FrameProgress::default()), last_frame: None }
    }
}

impl<'a, const D: usize> Recorder<'a, D> {
    /// If `files` include a checkpoint, the recording continues from `records`.
    pub(crate) fn new(
        mut log: Log,
        files: Recording,
        model: &'a Model<D>,
        task: &'a Task<D>,
        records: &Records,
    ) -> Result<Self> {
        let (anisotropy, choice) = (task.anisotropy(), &files.frame_choice);
        if let (Some(path), Task::Flow(FlowOptions { steps: Some(steps), time: None, .. })) = (&files.frames, task) {
            check_count(path, choice.count(*steps))?;
        }
        let options = FrameOptions {
            count: if let FrameChoice::Count(count) = choice { Some(*count) } else { None },
            avoid_crossings: task.avoids_crossings(),
            remeshed: task.changes_connectivity(),
            curvature: Some(Box::new(|mesh| mean_curvature(mesh, anisotropy))),
            chemical_potential: task
                .area_flow()
                .map(|options| Box::new(|mesh: &_| chemical_potential(mesh, options)) as _),
            facets: task.facets().map(|facets| Box::new(move |mesh: &_| facets.families(mesh)) as _),
        };
        let frames = match (&files.frames, &files.checkpoint, &records.frames) {
            (Some(path), None, _) => Some(Frames::create(path, model, options)?),
            (Some(path), Some(checkpointing), Some(progress)) => {
                Some(Frames::resumable(path, model, options, (&checkpointing.journal(), progress))?)
            }
            _ => None,
        };
        records
            .log
            .iter()
            .try_for_each(|entries| log.begin(task.extra_columns(model.mesh(), &Step::default()), entries))?;
        records.log.iter().filter(|_| files.checkpoint.is_some()).try_for_each(|entries| log.go_on_from(entries))?;
        let log = records.log.as_ref().map(|_| log);
        let lost_log = files.log.as_ref().or(files.plot.as_ref()).filter(|_| log.is_none());
        let lost = lost_log.or(files.frames.as_ref().filter(|_| frames.is_none()));
        let failure = lost.map(|path| file_error(path, "was given up before the checkpoint"));
        Ok(Self { files, task, log, frames, last_frame: records.last_frame, failure })
    }

    pub(crate) fn records(&self) -> Result<Records> {
        let frames = self.frames.as_ref().map(Frames::progress).transpose()?;
        Ok(Records { log: self.log.as_ref().map(Log::entries), frames, last_frame: self.last_frame })
    }

    pub(crate) fn record(&mut self, flow: &Flow<D>, observer: &mut dyn Observer) {
        if let Some(Err(error)) = self.log.as_mut().map(|log| log.record(flow, self.task)) {
            observer.diagnostic(warning(format!("{error}; the run goes on without its log")));
            self.log = None;
            self.failure.get_or_insert(error);
        }
        if let Err(error) = self.record_frame(flow, false) {
            observer.diagnostic(warning(format!("{error}; the run goes on without frames")));
            self.frames = None;
            self.failure.get_or_insert(error);
        }
    }

    fn record_frame(&mut self, flow: &Flow<D>, is_last: bool) -> Result<()> {
        let step = flow.state();
        let is_wanted = self.files.frame_choice.wants(step.index, is_last);
        let is_due = is_wanted && self.last_frame.replace(step.index) != Some(step.index);
        self.frames.as_mut().filter(|_| is_due).map_or(Ok(()), |frames| frames.push(flow.mesh(), step.time))
    }

    /// Calls `write`. While that fails because the disk is full, this frees space and tries again. It deletes the
    /// unfinished animation first, then numbered frames from the last one backward, and then the log.
    pub(crate) fn with_room<T>(
        &mut self,
        [input, output]: [&Path; 2],
        observer: &mut dyn Observer,
        write: impl Fn() -> Result<T>,
    ) -> Result<T> {
        let Recording { frames, log, .. } = &self.files;
        let [frames, log] = [frames, log].map(|path| path.as_ref().filter(|path| share_a_disk(path, output)));
        let size = |path: &Path| path.metadata().map_or(0, |file| file.len());
        let (mut numbered, mut deleted) = (None, 0);
        let outcome = loop {
            let error = match write() {
                Err(error) if is_disk_full(&error) => error,
                outcome => break outcome,
            };
            // Keep the frames if deleting them all would free too little.
            let numbered = numbered.get_or_insert_with(|| {
                let files = frames.map(|path| existing_frames(path)).unwrap_or_default();
                if 4 * files.iter().map(|file| size(file)).sum::<u64>() < size(input) { Vec::new() } else { files }
            });
            if frames.is_none() || self.frames.take().is_none() {
                if numbered.pop().is_some_and(|file| std::fs::remove_file(file).is_ok()) {
                    deleted += 1;
                } else if log.is_none() || self.log.take().is_none() {
                    break Err(error);
                }
            }
            self.failure.get_or_insert(error);
        };
        if deleted > 0 {
            observer.diagnostic(warning(format!(
                "the disk is full, so the last {deleted} of the frames made way for the result"
            )));
        }
        outcome
    }

    /// Completes as many files as possible, and returns the first error of the whole recording.
    pub(crate) fn finish(mut self, flow: &Flow<D>, observer: &mut dyn Observer) -> Result<()> {
        // With a checkpoint, the existing log is this run's own.
        let spares_existing = has_no_result(flow) && self.files.checkpoint.is_none();
        let logged = self.log.take().map_or(Ok(()), |log| log.finish(spares_existing));
        let notes = self.record_frame(flow, true).and_then(|()| self.frames.map_or(Ok(Vec::new()), Frames::finish));
        notes.iter().flatten().for_each(|text| observer.diagnostic(note(text)));
        if let FrameChoice::Steps(steps) = &self.files.frame_choice
            && let Some(missed) = steps.iter().find(|&&wanted| wanted > flow.state().index)
        {
            observer.diagnostic(warning(format!(
                "the run ended before step {missed}, so its last step is recorded instead"
            )));
        }
        self.failure.map_or(logged.and(notes.map(drop)), Err)
    }
}

/// Whether `flow` has ended early, so that its state must not replace the result of an earlier run.
pub(crate) fn has_no_result<const D: usize>(flow: &Flow<D>) -> bool {
    matches!(flow.stop(), Some(Stop::Cancelled | Stop::Failed | Stop::Distorted))
}

fn is_disk_full(error: &Error) -> bool {
    let Error::Io { source, .. } = error else { return false };
    matches!(source.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}
