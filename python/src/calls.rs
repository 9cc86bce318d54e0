//! The functions that make a single call, without time steps: `info`, `repair`, `shape`, `read`, `write` and the command line.

use std::ffi::OsString;
use std::panic::catch_unwind;
use std::path::PathBuf;

use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use serde::Deserialize;
use willmore::RepairOptions;
use willmore::io::{Document, Encoding};
use willmore::job::settings::{InfoSettings, ShapeSettings};

use crate::arrays::Arrays;
use crate::keywords::Keywords;
use crate::worker::{Worker, Writes, call};

/// The exit status of a Rust program that has panicked.
const PANICKED: u8 = 101;

/// Runs the command line, and returns its exit status.
#[pyfunction]
pub(crate) fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| catch_unwind(|| willmore::cli::main(&arguments)).unwrap_or(PANICKED))
}

/// The text of `info --json`.
#[pyfunction]
pub(crate) fn info(arrays: Arrays, keywords: Keywords, warn: &Bound<PyAny>) -> PyResult<String> {
    let settings: InfoSettings = keywords.settings()?;
    call(keywords.pool()?, Writes::Nothing, warn, move |observer| {
        let info = settings.measure(arrays.into_document()?)?;
        info.warnings().iter().for_each(|warning| observer.warn(warning));
        Ok(info.to_json())
    })
}

#[pyfunction]
pub(crate) fn repair(arrays: Arrays, keywords: Keywords, warn: &Bound<PyAny>) -> PyResult<Arrays> {
    #[derive(Deserialize)]
    struct RepairSettings {
        thickness: Option<f64>,
        min_size: Option<f64>,
    }
    let RepairSettings { thickness, min_size } = keywords.settings()?;
    let mut worker = Worker::<(), Arrays>::start(keywords.pool()?, Writes::Nothing, move |caller| {
        let mut options = RepairOptions::default();
        (options.thickness, options.min_size, options.cancel) = (thickness, min_size, caller.cancel.clone());
        Ok(Arrays::of(&willmore::job::repair(&arrays.into_document()?, None, &options, caller)?.0))
    })?;
    worker.wait(warn)
}

#[pyfunction]
pub(crate) fn shape(keywords: Keywords, warn: &Bound<PyAny>) -> PyResult<Arrays> {
    let settings: ShapeSettings = keywords.settings()?;
    call(ThreadPoolBuilder::new(), Writes::Nothing, warn, move |observer| {
        let document = settings.generate()?;
        document.warnings().iter().for_each(|warning| observer.warn(warning));
        Ok(Arrays::of(&document))
    })
}

#[pyfunction]
pub(crate) fn read(path: PathBuf, warn: &Bound<PyAny>) -> PyResult<Arrays> {
    call(ThreadPoolBuilder::new(), Writes::Nothing, warn, |observer| {
        let document = Document::read(path)?;
        document.warnings().iter().for_each(|warning| observer.warn(warning));
        Ok(Arrays::of(&document))
    })
}

#[pyfunction]
pub(crate) fn write(path: PathBuf, arrays: Arrays, keywords: Keywords, warn: &Bound<PyAny>) -> PyResult<()> {
    #[derive(Deserialize)]
    struct WriteSettings {
        encoding: Option<Encoding>,
    }
    let WriteSettings { encoding } = keywords.settings()?;
    call(ThreadPoolBuilder::new(), Writes::Files, warn, move |observer| {
        arrays.into_document()?.write(path, encoding)?.iter().for_each(|note| observer.note(note));
        Ok(())
    })
}
