//! Everything that is written about a run on its way: the log, the plot and the frames.

use super::files::{Files, FrameChoice};
use super::log::Log;
use super::observer::Observer;
use super::task::Task;
use crate::anisotropy::Anisotropy;
use crate::error::Result;
use crate::flow::{Flow, mean_curvature};
use crate::io::{FrameOptions, Frames, Model};

pub(super) struct Recorder<'a, const D: usize> {
    log: Log,
    anisotropy: &'a Anisotropy<D>,
    frames: Option<Frames<'a, D>>,
    choice: &'a FrameChoice,
    /// The step of the last frame.
    last_frame: Option<usize>,
}

impl<'a, const D: usize> Recorder<'a, D> {
    pub(super) fn new(log: Log, files: &'a Files, model: &'a Model<D>, task: &'a Task<D>) -> Result<Self> {
        let (anisotropy, choice) = (task.anisotropy(), &files.frame_choice);
        let options = FrameOptions {
            count: if let FrameChoice::Count(count) = choice { Some(*count) } else { None },
            avoid_crossings: task.avoids_crossings(),
            remeshed: task.changes_connectivity(),
            curvature: Some(Box::new(|mesh| mean_curvature(mesh, anisotropy))),
        };
        let frames = files.frames.as_ref().map(|path| Frames::create(path, model, options)).transpose()?;
        Ok(Self { log, anisotropy, frames, choice, last_frame: None })
    }

    pub(super) fn record(&mut self, flow: &Flow<D>) -> Result<()> {
        self.log.record(flow, self.anisotropy)?;
        self.record_frame(flow, false)
    }

    fn record_frame(&mut self, flow: &Flow<D>, is_last: bool) -> Result<()> {
        let step = flow.state();
        let is_due = self.choice.wants(step.index, is_last) && self.last_frame.replace(step.index) != Some(step.index);
        self.frames.as_mut().filter(|_| is_due).map_or(Ok(()), |frames| frames.push(flow.mesh(), step.time))
    }

    /// Completes the files. The log is kept even if the frames fail.
    pub(super) fn finish(mut self, flow: &Flow<D>, observer: &mut dyn Observer) -> Result<()> {
        let notes = self.record_frame(flow, true).and_then(|()| self.frames.map_or(Ok(Vec::new()), Frames::finish));
        self.log.finish()?;
        notes?.iter().for_each(|note| observer.note(note));
        if let FrameChoice::Steps(steps) = self.choice
            && let Some(missed) = steps.iter().find(|&&wanted| wanted > flow.state().index)
        {
            observer.warn(&format!(
                "the run ended before step {missed} of --frame-steps, so its last step is recorded instead"
            ));
        }
        Ok(())
    }
}
