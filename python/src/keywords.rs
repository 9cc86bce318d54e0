//! Converts Python keywords to the library's settings. The names are the same, so serde does the conversion.

use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use pythonize::depythonize;
use rayon::ThreadPoolBuilder;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use willmore::inspect::traced;
use willmore::io::Document;
use willmore::job::{FrameChoice, Recording};

use crate::messages::{exception, keyword};

/// The most threads that a call may ask for.
const MAX_THREADS: usize = 1024;

/// Mirrors the class `Keywords` in `_keywords.py`.
#[derive(FromPyObject)]
pub(crate) struct Keywords<'py> {
    settings: Bound<'py, PyDict>,
    frames: Option<PathBuf>,
    every: Option<usize>,
    frame_steps: Option<Vec<usize>>,
    frame_count: Option<usize>,
    log: Option<PathBuf>,
    plot: Option<PathBuf>,
    threads: Option<usize>,
    /// Present if the caller will ask where the vertices and faces of the result come from. It may have no rows.
    traced_uvs: Option<PyReadonlyArray2<'py, f64>>,
}

/// Flattening makes serde check the actual type of each value. Otherwise `"no"` would be converted to `True`.
#[derive(Deserialize)]
struct Strict<S> {
    #[serde(flatten)]
    settings: S,
}

impl Keywords<'_> {
    pub(crate) fn settings<S: DeserializeOwned>(&self) -> PyResult<S> {
        // Serde's errors do not name the field, so the keyword at fault is found by trying each one alone.
        let describe = |(name, value): (Bound<PyAny>, Bound<PyAny>)| {
            let error = depythonize::<Strict<S>>(&[(&name, &value)].into_py_dict(name.py()).ok()?.into_any()).err()?;
            Some(format!("{} cannot be {value:?}: {error}", keyword(&name.to_string())))
        };
        depythonize(&self.settings).map(|Strict { settings }| settings).map_err(|error| {
            PyValueError::new_err(self.settings.iter().find_map(describe).unwrap_or_else(|| error.to_string()))
        })
    }

    /// A function that prepares a document for tracing, if the caller has asked for that.
    pub(crate) fn tracing(&self) -> PyResult<impl FnOnce(Document) -> Document + Send + use<>> {
        let uvs =
            self.traced_uvs.as_ref().map(|uvs| uvs.as_slice().map(|uvs| uvs.as_chunks().0.to_vec())).transpose()?;
        Ok(move |document| match uvs {
            Some(uvs) => traced(document, uvs),
            None => document,
        })
    }

    pub(crate) fn recording(&self) -> PyResult<Recording> {
        let mut recording = Recording::default();
        recording.frame_choice =
            FrameChoice::new(self.every, self.frame_steps.clone(), self.frame_count).map_err(exception)?;
        (recording.frames, recording.log, recording.plot) = (self.frames.clone(), self.log.clone(), self.plot.clone());
        Ok(recording)
    }

    pub(crate) fn pool(&self) -> PyResult<ThreadPoolBuilder> {
        match self.threads {
            None | Some(1..=MAX_THREADS) => Ok(ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0))),
            Some(count) => Err(PyValueError::new_err(format!("threads cannot be {count}: give 1 to {MAX_THREADS}"))),
        }
    }
}
