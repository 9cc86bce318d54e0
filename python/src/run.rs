//! A running smoothing, flow or fairing.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use willmore::io::Model;
use willmore::job::settings::TaskSettings;
use willmore::job::{Course, Observer, Recording};
use willmore::{Action, Diagnostic, Error, Findings, Result, Severity, Stop};

use crate::arrays::Arrays;
use crate::keywords::Keywords;
use crate::messages::with_keywords;
use crate::state::{RunContext, State};
use crate::worker::{Caller, Worker, Writes};

#[pyclass(module = "willmore._native")]
pub(crate) struct Run {
    worker: Option<Worker<(), State>>,
    /// The final state. It is kept because an interrupt may arrive before Python has stored it.
    end: Option<State>,
}

#[pymethods]
impl Run {
    /// Starts the task `name`. If it `is_watched`, it pauses after each step, and otherwise only at its end.
    #[new]
    fn new(name: &str, arrays: Arrays, keywords: Keywords, is_watched: bool) -> PyResult<Self> {
        let settings = match name {
            "smooth" => TaskSettings::Smooth(keywords.settings()?),
            "fair" => TaskSettings::Fair(keywords.settings()?),
            "flow" => TaskSettings::Flow(keywords.settings()?),
            _ => return Err(PyValueError::new_err(format!("{name} is not a task"))),
        };
        Ok(Self { worker: Some(start(settings, arrays, &keywords, is_watched)?), end: None })
    }

    /// Runs to the next pause, and returns the state there. After an interrupt, the next call resumes waiting for that
    /// state.
    fn advance(&mut self, warn: &Bound<PyAny>) -> PyResult<State> {
        if let Some(end) = &self.end {
            return Ok(end.clone());
        }
        let worker = self.worker.as_mut().ok_or_else(|| PyValueError::new_err("the run is closed"))?;
        let state = if worker.is_answer_pending() { worker.wait(warn) } else { worker.ask((), warn) }?;
        self.end = state.stop.is_some().then(|| state.clone());
        Ok(state)
    }

    /// Cancels the rest of the run, and finishes writing its log, plot and frames.
    fn close(&mut self) {
        self.worker = None;
    }
}

fn start(
    mut settings: TaskSettings,
    arrays: Arrays,
    keywords: &Keywords,
    is_watched: bool,
) -> PyResult<Worker<(), State>> {
    let mut recording = keywords.recording()?;
    recording.other_inputs = settings.common().files();
    let is_recorded = [&recording.frames, &recording.log, &recording.plot].iter().any(|path| path.is_some());
    let writes = if is_recorded { Writes::Files } else { Writes::Nothing };
    let tracing = keywords.tracing()?;
    Worker::start(keywords.pool()?, writes, move |caller| {
        let is_point_list = arrays.faces.is_none();
        let document = tracing(arrays.into_document()?);
        macro_rules! run {
            ($dimension:literal) => {{
                let model = Model::<$dimension>::new(document)?;
                note_repairs(model.findings(), is_point_list, caller);
                let task = settings.task(&model, caller.cancel.clone())?;
                run(&Arc::new(RunContext { model, task }), recording, is_watched, caller)
            }};
        }
        if document.dimension() == 2 { run!(2) } else { run!(3) }
    })
}

/// Reports what was repaired in the input. Polygons are not reported, and neither are repeated points in a curve given
/// without segments.
fn note_repairs(mut findings: Findings, is_point_list: bool, observer: &mut dyn Observer) {
    findings.polygons = 0;
    if !is_point_list && findings != Findings::default() {
        observer.note(&format!("in the working mesh: {findings}"));
    }
}

fn run<const D: usize>(
    context: &Arc<RunContext<D>>,
    recording: Recording,
    is_watched: bool,
    caller: &mut Caller<(), State>,
) -> Result<State> {
    caller.is_watched = is_watched;
    let mut course = Course::start(&context.model, &context.task, recording, caller)?;
    while course.flow().stop().is_none() {
        if is_watched && caller.answer(Ok(State::of(course.flow(), context, caller.done))).is_none() {
            break;
        }
        course.advance(caller);
    }
    let last = State::of(course.flow(), context, caller.done);
    let (stop, problem) = match course.finish(caller) {
        Ok(stop) => (stop, None),
        Err(error @ Error::Unfinished { stop, .. }) => (stop, Some(with_keywords(&error.diagnostic()))),
        Err(error) => return Err(error),
    };
    if stop == Stop::Obstructed {
        let warning = Diagnostic::new(Severity::Warning, format!("the fairing {stop}"));
        caller.diagnostic(warning.suggest(Action::Enable("allow_crossings"), "frees it"));
    }
    Ok(last.ended(stop, problem))
}
