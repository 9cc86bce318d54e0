//! A smoothing, flow or fairing under way.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use willmore::cli::flags::{FairArgs, FlowArgs, RecordArgs, SmoothArgs, TaskArgs, ThreadsArg};
use willmore::io::Model;
use willmore::job::{Course, Observer, Recording};
use willmore::{Error, Findings, Result, Stop};

use crate::arrays::Arrays;
use crate::keywords::Keywords;
use crate::spelling::with_keywords;
use crate::state::{Setting, State};
use crate::worker::{Caller, Worker, Writes};

#[pyclass(module = "willmore._native")]
pub(crate) struct Run {
    worker: Option<Worker<(), State>>,
    /// The last state. It is kept, since an interrupt may strike before Python has stored it.
    end: Option<State>,
}

#[pymethods]
impl Run {
    /// Begins the subcommand `name`. If it `is_watched`, it pauses at each step, and otherwise only at its end.
    #[new]
    fn new(name: &str, arrays: Arrays, mut keywords: Keywords, is_watched: bool) -> PyResult<Self> {
        let objects = (keywords.anisotropy.take(), keywords.region.take());
        macro_rules! start {
            ($args:ty) => {{
                let mut args = keywords.parse::<$args>()?;
                (args.anisotropy.toml, args.hold.vertices) = objects;
                start(args, arrays, &keywords, is_watched).map(|worker| Self { worker: Some(worker), end: None })
            }};
        }
        match name {
            "smooth" => start!(SmoothArgs),
            "fair" => start!(FairArgs),
            "flow" => start!(FlowArgs),
            _ => Err(PyValueError::new_err(format!("{name} is no subcommand"))),
        }
    }

    /// The state at the next pause. If this is interrupted, the next call goes on waiting for the same one.
    fn advance(&mut self, warn: &Bound<PyAny>) -> PyResult<State> {
        if let Some(end) = &self.end {
            return Ok(end.clone());
        }
        let worker = self.worker.as_mut().ok_or_else(|| PyValueError::new_err("the run is closed"))?;
        let state = if worker.owes_answer() { worker.wait(warn) } else { worker.ask((), warn) }?;
        self.end = state.stop.is_some().then(|| state.clone());
        Ok(state)
    }

    /// Cancels what is left, and completes the record.
    fn close(&mut self) {
        self.worker = None;
    }
}

fn start(
    args: impl TaskArgs + Send + 'static,
    arrays: Arrays,
    keywords: &Keywords,
    is_watched: bool,
) -> PyResult<Worker<(), State>> {
    let recording = keywords.parse::<RecordArgs>()?.recording(&args);
    let is_recorded = [&recording.frames, &recording.log, &recording.plot].iter().any(|path| path.is_some());
    let writes = if is_recorded { Writes::Files } else { Writes::Nothing };
    Worker::start(keywords.parse::<ThreadsArg>()?.pool(), writes, move |caller| {
        let is_traced = arrays.faces.is_none();
        let document = arrays.into_document()?;
        macro_rules! run {
            ($dimension:literal) => {{
                let model = Model::<$dimension>::new(document)?;
                note_repairs(model.findings(), is_traced, caller);
                let task = args.task(&model, caller.cancel.clone())?;
                run(&Arc::new(Setting { model, task }), recording, is_watched, caller)
            }};
        }
        if document.dimension() == 2 { run!(2) } else { run!(3) }
    })
}

/// Polygons are no defect, and neither is a traced curve that repeats a point.
fn note_repairs(mut findings: Findings, is_traced: bool, observer: &mut dyn Observer) {
    findings.polygons = 0;
    if !is_traced && findings != Findings::default() {
        observer.note(&format!("in the working mesh: {findings}"));
    }
}

fn run<const D: usize>(
    setting: &Arc<Setting<D>>,
    recording: Recording,
    is_watched: bool,
    caller: &mut Caller<(), State>,
) -> Result<State> {
    caller.is_watched = is_watched;
    let mut course = Course::start(&setting.model, &setting.task, recording, caller)?;
    while course.flow().stop().is_none() {
        if is_watched && caller.answer(Ok(State::of(course.flow(), setting, caller.done))).is_none() {
            break;
        }
        course.advance(caller);
    }
    let last = State::of(course.flow(), setting, caller.done);
    let (stop, problem) = match course.finish(caller) {
        Ok(stop) => (stop, None),
        Err(Error::Unfinished { stop, message, .. }) => (stop, Some(with_keywords(&message))),
        Err(error) => return Err(error),
    };
    if stop == Stop::Obstructed {
        caller.warn(&format!("the fairing {stop}; --allow-crossings frees it"));
    }
    Ok(last.ended(stop, problem))
}
