//! The surfaces of a label map, from a file or an array.

use std::path::PathBuf;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use willmore::job::settings::SmoothSettings;
use willmore::{LabelMap, LabelSurfaces, Result};

use crate::keywords::Keywords;
use crate::worker::{Worker, Writes};

/// The voxels, with the first axis running fastest.
#[derive(FromPyObject)]
pub(crate) enum Voxels<'py> {
    Bytes(PyReadonlyArray1<'py, u8>),
    Integers(PyReadonlyArray1<'py, i32>),
    Floats(PyReadonlyArray1<'py, f64>),
}

#[derive(FromPyObject)]
pub(crate) enum Source<'py> {
    Array(Voxels<'py>, [usize; 3], [[f64; 4]; 3]),
    File(PathBuf),
}

type Loader = Box<dyn FnOnce() -> Result<LabelMap> + Send>;

impl Source<'_> {
    /// Copies an array, so that other Python threads may change it.
    fn into_loader(self) -> PyResult<Loader> {
        fn of<T: Into<f64> + Send + 'static>(values: Vec<T>, size: [usize; 3], affine: [[f64; 4]; 3]) -> Loader {
            Box::new(move || LabelMap::new(size, values.into_iter().map(Into::into), affine))
        }
        Ok(match self {
            Self::File(path) => Box::new(|| LabelMap::read(path)),
            Self::Array(Voxels::Bytes(values), size, affine) => of(values.to_vec()?, size, affine),
            Self::Array(Voxels::Integers(values), size, affine) => of(values.to_vec()?, size, affine),
            Self::Array(Voxels::Floats(values), size, affine) => of(values.to_vec()?, size, affine),
        })
    }
}

/// The fields of `LabelSurfaces` in `_labels.py`.
#[pyfunction]
pub(crate) fn smooth_labels<'py>(
    source: Source,
    keywords: Keywords,
    warn: &Bound<'py, PyAny>,
) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
    let (settings, load, py) = (keywords.settings::<SmoothSettings>()?, source.into_loader()?, warn.py());
    let mut worker = Worker::<(), LabelSurfaces>::start(keywords.pool()?, Writes::Nothing, move |caller| {
        willmore::job::smooth_labels(&load()?, &settings.for_label_map(caller.cancel.clone())?, caller)
    })?;
    let surfaces = worker.wait(warn)?;
    let (count, labels) = (surfaces.walls().len(), surfaces.labels().iter());
    Ok((
        PyArray1::from_iter(py, surfaces.positions().flatten()).reshape([surfaces.positions().len(), 3])?,
        PyArray1::from_iter(py, surfaces.walls().flat_map(|(corners, _)| corners.map(|v| v as i64)))
            .reshape([count, 3])?,
        PyArray1::from_iter(py, surfaces.walls().flat_map(|(_, sides)| sides)).reshape([count, 2])?,
        Vec::from_iter(labels.filter_map(|label| Some((label.value, label.name.clone()?)))),
    ))
}
