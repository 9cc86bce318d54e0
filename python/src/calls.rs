//! The functions that make a single call, without time steps: `info`, `repair`, `shape`, `read`, `write` and the command line.

use std::ffi::OsString;
use std::panic::catch_unwind;
use std::path::PathBuf;

use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use serde::Deserialize;
use willmore::inspect::{read_document, sources, write_document};
use willmore::io::Encoding;
use willmore::job::settings::{InfoSettings, ShapeSettings};
use willmore::{Cancel, RepairOptions};

use crate::arrays::{Arrays, SourceArrays};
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

#[derive(Deserialize)]
pub(crate) struct RepairSettings {
    thickness: Option<f64>,
    min_size: Option<f64>,
}

impl RepairSettings {
    pub(crate) fn options(&self, cancel: &Cancel) -> RepairOptions {
        let mut options = RepairOptions::default();
        (options.thickness, options.min_size, options.cancel) = (self.thickness, self.min_size, cancel.clone());
        options
    }
}

#[derive(Deserialize)]
pub(crate) struct WriteSettings {
    pub(crate) encoding: Option<Encoding>,
}

#[pyfunction]
pub(crate) fn repair(
    arrays: Arrays,
    keywords: Keywords,
    warn: &Bound<PyAny>,
) -> PyResult<(Arrays, Option<SourceArrays>)> {
    let (settings, tracing) = (keywords.settings::<RepairSettings>()?, keywords.tracing()?);
    let mut worker = Worker::<(), _>::start(keywords.pool()?, Writes::Nothing, move |caller| {
        let (document, options) = (arrays.into_document()?, settings.options(&caller.cancel));
        let solid = willmore::job::repair(&tracing(document), None, &options, caller)?.0;
        Ok((Arrays::of(&solid), sources(&solid).map(SourceArrays)))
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
    call(ThreadPoolBuilder::new(), Writes::Nothing, warn, move |observer| {
        Ok(Arrays::of(&read_document(&path, observer)?))
    })
}

#[pyfunction]
pub(crate) fn write(path: PathBuf, arrays: Arrays, keywords: Keywords, warn: &Bound<PyAny>) -> PyResult<()> {
    let WriteSettings { encoding } = keywords.settings()?;
    call(ThreadPoolBuilder::new(), Writes::Files, warn, move |observer| {
        write_document(&arrays.into_document()?, &path, encoding, observer)
    })
}
