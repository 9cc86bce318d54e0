//! A task that is running on a mesh in memory, with its recording and its messages.

use std::fmt;

use super::observer::Observer;
use super::record::log::Log;
use super::record::recorder::{Recorder, Records};
use super::record::recording::Recording;
use super::report::summary::{self, Tally};
use super::report::warnings;
use super::task::Task;
use crate::diagnostic::{Diagnostic, Suggestion, warning};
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
    pub(super) tally: Tally,
    pub(super) recorder: Recorder<'a, D>,
    /// The error of a step that has failed.
    failure: Option<Error>,
}

/// A flow, together with its tally and the state of its recording.
pub(super) struct Resumed<const D: usize> {
    pub(super) flow: Flow<D>,
    pub(super) tally: Tally,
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
        task.anisotropy().warnings().iter().for_each(|text| observer.diagnostic(warning(text)));
        let Resumed { flow, tally, records } = match resumed {
            Some(resumed) => resumed,
            None => {
                let logs_energies = recording.log.is_some() || recording.plot.is_some();
                let flow = task.start_with(model.mesh(), logs_energies || observer.wants_energies())?;
                let tally = summary::begin(model.mesh(), task, &flow, observer);
                Resumed { flow, tally, records: Records::default() }
            }
        };
        let mut recorder = Recorder::new(log, recording, model, task, &records)?;
        observer.progress(&flow.state(), task.share_done(&flow));
        if !is_recorded {
            recorder.record(&flow, observer);
        }
        Ok(Self { model, task, flow, tally, recorder, failure: None })
    }

    /// The flow, as of its last good step.
    pub fn flow(&self) -> &Flow<D> {
        &self.flow
    }

    /// Takes a step and records it, or returns `false` if there is none. [`Self::finish`] tells why.
    pub fn advance(&mut self, observer: &mut dyn Observer) -> bool {
        match self.flow.next() {
            Some(Ok(step)) => {
                self.tally.unconverged += usize::from(!step.converged);
                self.tally.events.extend(step.event);
                observer.progress(&step, self.task.share_done(&self.flow));
                self.recorder.record(&self.flow, observer);
                return true;
            }
            Some(Err(error)) => self.failure = Some(error),
            None => {}
        }
        false
    }

    /// Completes the recording, reports the summary and the warnings, and returns why the flow has stopped.
    ///
    /// # Errors
    /// [`Error::Unfinished`] if it was cancelled or has steps left, if a part has collapsed, or if a step or the record
    /// has failed.
    pub fn finish(self, observer: &mut dyn Observer) -> Result<Stop> {
        observer.stopped();
        let comparison = match observer.wants_summary() {
            true => summary::comparison(&self.tally, self.model.mesh(), self.task, &self.flow),
            false => Vec::new(),
        };
        let stop = self.conclude(comparison, "kept", None, observer)?;
        if stop == Stop::NothingFree {
            observer.diagnostic(warnings::unchanged("the result"));
        }
        Ok(stop)
    }

    /// `kept` ends a sentence that says where the result is. `resumption` says how an interrupted run can continue.
    pub(super) fn conclude(
        self,
        comparison: Vec<Diagnostic>,
        kept: &str,
        resumption: Option<Suggestion>,
        observer: &mut dyn Observer,
    ) -> Result<Stop> {
        let Self { model, task, flow, recorder, failure, .. } = self;
        let recorded = recorder.finish(&flow, observer);
        summary::end(comparison, model.mesh(), task, &flow, observer);
        let (stop, step) = (flow.stop().unwrap_or(Stop::Cancelled), flow.state().index);
        let (why, suggestion) = match (&failure, stop, recorded) {
            (Some(error), ..) => (error.to_string(), None),
            (_, Stop::Cancelled, _) => (stop.to_string(), resumption),
            (_, Stop::Collapsed | Stop::Pinched | Stop::Ruptured | Stop::LiftedOff | Stop::Distorted, _) => {
                warnings::singularity(task, &flow)
            }
            (.., Err(error)) => {
                let Diagnostic { text, mut suggestions, .. } = error.diagnostic();
                let message = format!("{text}; the record is incomplete, but the result is {kept}");
                let (cause, suggestion) = (Some(Box::new(error)), suggestions.pop().map(Box::new));
                return Err(Error::Unfinished { stop: Stop::Failed, step, cause, message, suggestion });
            }
            _ => return Ok(stop),
        };
        let message = format!("{why}; the last good state, of step {step}, is {kept}");
        Err(Error::Unfinished {
            stop,
            step,
            cause: failure.map(Box::new),
            message,
            suggestion: suggestion.map(Box::new),
        })
    }
}

impl<const D: usize> fmt::Debug for Course<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Course").field("flow", &self.flow).finish_non_exhaustive()
    }
}
