//! A task under way on a mesh in memory: its steps, their record, and what there is to say about them.

use std::fmt;

use super::log::Log;
use super::observer::Observer;
use super::recorder::{Recorder, Records};
use super::recording::Recording;
use super::summary::{self, Account};
use super::task::Task;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::io::Model;
use crate::stop::Stop;

/// What a [`Job`](super::Job) does between reading and writing, for a front end that has its mesh in memory.
///
/// ```
/// use willmore::io::{Document, Model};
/// use willmore::job::{Course, Observer, Recording, Task};
/// use willmore::{SmoothOptions, shapes};
///
/// struct Warner;
///
/// impl Observer for Warner {
///     fn warn(&mut self, text: &str) {
///         eprintln!("{text}");
///     }
/// }
///
/// let model = Model::<3>::new(Document::from_mesh(&shapes::noisy(&shapes::sphere(2), 0.2, 0)?))?;
/// let task = Task::Smooth(SmoothOptions::default());
/// let mut course = Course::start(&model, &task, Recording::default(), &mut Warner)?;
/// while course.advance(&mut Warner) {}
/// let (positions, new_faces) = model.as_stored(course.flow().mesh())?;
/// course.finish(&mut Warner)?;
/// assert!(positions.len() == 162 && new_faces.is_none());
/// # Ok::<(), willmore::Error>(())
/// ```
pub struct Course<'a, const D: usize> {
    model: &'a Model<D>,
    task: &'a Task<D>,
    pub(super) flow: Flow<D>,
    pub(super) account: Account,
    pub(super) recorder: Recorder<'a, D>,
    /// That of a step.
    failure: Option<Error>,
}

/// A flow with all that has been noted about it so far.
pub(super) struct Resumed<const D: usize> {
    pub(super) flow: Flow<D>,
    pub(super) account: Account,
    pub(super) records: Records,
}

impl<'a, const D: usize> Course<'a, D> {
    /// Begins `task`, warns if the model is unfit for it, and records the input as step 0.
    ///
    /// # Errors
    /// Those of [`Task::start`], and those of [`open`](super::open) about the files of the `recording`.
    pub fn start(
        model: &'a Model<D>,
        task: &'a Task<D>,
        recording: Recording,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        recording.check()?;
        recording.check_distinct(None, &[])?;
        let log = Log::create(recording.log.as_deref(), recording.plot.as_deref())?;
        Self::new(model, task, (recording, log), None, observer)
    }

    pub(super) fn new(
        model: &'a Model<D>,
        task: &'a Task<D>,
        (recording, log): (Recording, Log),
        resumed: Option<Resumed<D>>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let is_recorded = resumed.is_some();
        let Resumed { flow, account, records } = match resumed {
            Some(resumed) => resumed,
            None => {
                let flow = task.start_for(model.mesh(), &recording, observer.wants_energies())?;
                let account = summary::begin(model.mesh(), task, &flow, observer);
                Resumed { flow, account, records: Records::default() }
            }
        };
        let mut recorder = Recorder::new(log, recording, model, task, &records)?;
        observer.progress(&flow.state(), task.share_done(&flow));
        if !is_recorded {
            recorder.record(&flow, observer);
        }
        Ok(Self { model, task, flow, account, recorder, failure: None })
    }

    /// The flow, as of its last good step.
    pub fn flow(&self) -> &Flow<D> {
        &self.flow
    }

    /// Takes a step and records it, or returns `false` if there is none. [`Self::finish`] tells why.
    pub fn advance(&mut self, observer: &mut dyn Observer) -> bool {
        match self.flow.next() {
            Some(Ok(step)) => {
                self.account.unconverged += usize::from(!step.converged);
                observer.progress(&step, self.task.share_done(&self.flow));
                self.recorder.record(&self.flow, observer);
                return true;
            }
            Some(Err(error)) => self.failure = Some(error),
            None => {}
        }
        false
    }

    /// Completes the record, sums up, warns of whatever is wrong with the result, and returns why the flow has stopped.
    ///
    /// # Errors
    /// [`Error::Unfinished`] if it was cancelled or has steps left, if a part has collapsed, or if a step or the record
    /// has failed.
    pub fn finish(self, observer: &mut dyn Observer) -> Result<Stop> {
        observer.stopped();
        let comparison = match observer.wants_summary() {
            true => summary::comparison(&self.account, self.model.mesh(), self.task, &self.flow),
            false => Vec::new(),
        };
        let stop = self.conclude(&comparison, "kept", observer)?;
        if stop == Stop::NothingFree {
            observer.warn(&unchanged("the result"));
        }
        Ok(stop)
    }

    /// `kept` ends a message that says where the result is.
    pub(super) fn conclude(self, comparison: &[String], kept: &str, observer: &mut dyn Observer) -> Result<Stop> {
        let Self { model, task, flow, recorder, failure, .. } = self;
        let recorded = recorder.finish(&flow, observer);
        summary::end(comparison, model.mesh(), task, &flow, observer);
        let (stop, last) = (flow.stop().unwrap_or(Stop::Cancelled), flow.state());
        let unfinished = |stop, cause: Option<Error>, message| {
            Err(Error::Unfinished { stop, step: last.index, cause: cause.map(Box::new), message })
        };
        let why = match (&failure, stop, recorded) {
            (Some(error), ..) => error.to_string(),
            (_, Stop::Cancelled, _) => stop.to_string(),
            (_, Stop::Collapsed | Stop::Pinched | Stop::Distorted, _) => summary::singularity(task, &flow),
            (.., Err(error)) => {
                let message = format!("{error}; the record is incomplete, but the result is {kept}");
                return unfinished(Stop::Failed, Some(error), message);
            }
            _ => return Ok(stop),
        };
        unfinished(stop, failure, format!("{why}; the last good state, of step {}, is {kept}", last.index))
    }
}

impl<const D: usize> fmt::Debug for Course<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Course").field("flow", &self.flow).finish_non_exhaustive()
    }
}

/// The warning for a `result` in which no vertex could move.
pub(super) fn unchanged(result: impl fmt::Display) -> String {
    let cure = "refine the mesh, or use --boundary pin if it is clamped";
    format!("{}, so {result} has the input's shape; {cure}", Stop::NothingFree)
}
