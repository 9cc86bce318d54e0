//! A snapshot of a run after one step. It stays valid after the run has moved on or ended.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPoolBuilder;
use willmore::inspect::{Sources, sources_of};
use willmore::io::Model;
use willmore::job::{Figure, Task};
use willmore::{Flow, Mesh, Result, Step, Stop};

use crate::arrays::{Arrays, SourceArrays};
use crate::worker::{Writes, call};

/// Below this vertex count, measuring a state on one thread is faster than starting more threads.
const PARALLEL_THRESHOLD: usize = 20_000;

/// What all states of a run share.
pub(crate) struct RunContext<const D: usize> {
    pub(crate) model: Model<D>,
    pub(crate) task: Task<D>,
}

#[pyclass(module = "willmore._native", frozen)]
#[derive(Clone)]
pub(crate) struct State {
    #[pyo3(get)]
    index: usize,
    #[pyo3(get)]
    time: f64,
    #[pyo3(get)]
    energy: f64,
    #[pyo3(get)]
    done: Option<f64>,
    /// Why the run has ended. It is set only in the last state.
    #[pyo3(get)]
    pub(crate) stop: Option<&'static str>,
    /// The error message, if the run ended before it was complete.
    #[pyo3(get)]
    problem: Option<String>,
    threads: usize,
    data: Arc<dyn Measurable>,
}

/// The quantities that need a pass over the mesh, and are therefore computed only on request.
trait Measurable: Send + Sync {
    fn arrays(&self) -> Result<Arrays>;
    fn figures(&self) -> Result<Vec<(String, Figure)>>;
    fn sources(&self) -> Result<Option<Sources>>;
}

struct StepData<const D: usize> {
    context: Arc<RunContext<D>>,
    mesh: Mesh<D>,
    step: Step,
}

impl<const D: usize> Measurable for StepData<D> {
    fn arrays(&self) -> Result<Arrays> {
        Arrays::moved(&self.context.model, &self.mesh)
    }

    fn sources(&self) -> Result<Option<Sources>> {
        sources_of(&self.context.model, &self.mesh)
    }

    fn figures(&self) -> Result<Vec<(String, Figure)>> {
        let row =
            self.context.task.log_row(&self.mesh, &self.step)?.into_iter().map(|(name, figure)| (name.into(), figure));
        Ok(row.chain(self.context.task.extra_columns(&self.mesh, &self.step)).collect())
    }
}

impl State {
    pub(crate) fn of<const D: usize>(flow: &Flow<D>, context: &Arc<RunContext<D>>, done: Option<f64>) -> Self {
        let (mesh, step @ Step { index, time, energy, .. }) = (flow.mesh().clone(), flow.state());
        let threads = if mesh.vertex_count() < PARALLEL_THRESHOLD { 1 } else { rayon::current_num_threads() };
        let data = Arc::new(StepData { context: context.clone(), mesh, step });
        Self { index, time, energy, done, stop: None, problem: None, threads, data }
    }

    /// Marks this state as the last one of its run.
    pub(crate) fn ended(self, stop: Stop, problem: Option<String>) -> Self {
        Self { stop: Some(name(stop)), problem, ..self }
    }

    fn measure<T: Send + 'static>(&self, warn: &Bound<PyAny>, what: fn(&dyn Measurable) -> Result<T>) -> PyResult<T> {
        let data = self.data.clone();
        call(ThreadPoolBuilder::new().num_threads(self.threads), Writes::Nothing, warn, move |_| what(&*data))
    }
}

#[pymethods]
impl State {
    fn arrays(&self, warn: &Bound<PyAny>) -> PyResult<Arrays> {
        self.measure(warn, |data| data.arrays())
    }

    fn sources(&self, warn: &Bound<PyAny>) -> PyResult<Option<SourceArrays>> {
        Ok(self.measure(warn, |data| data.sources())?.map(SourceArrays))
    }

    fn figures<'py>(&self, warn: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let row = PyDict::new(warn.py());
        for (name, figure) in self.measure(warn, |data| data.figures())? {
            match figure {
                Figure::Count(count) => row.set_item(name, count),
                Figure::Measure(value) => row.set_item(name, value),
            }?;
        }
        Ok(row)
    }
}

pub(crate) fn name(stop: Stop) -> &'static str {
    match stop {
        Stop::Steps => "steps",
        Stop::Time => "time",
        Stop::Steady => "steady",
        Stop::SelfSimilar => "self_similar",
        Stop::Collapsed => "collapsed",
        Stop::Pinched => "pinched",
        Stop::Ruptured => "ruptured",
        Stop::LiftedOff => "lifted_off",
        Stop::Distorted => "distorted",
        Stop::Saddle => "saddle",
        Stop::NothingFree => "nothing_free",
        Stop::Unresolved => "unresolved",
        Stop::Obstructed => "obstructed",
        _ => "failed",
    }
}
