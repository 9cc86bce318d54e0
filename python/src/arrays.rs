//! Converts points and faces between NumPy arrays and the library's documents.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use willmore::inspect::Sources;
use willmore::io::{Document, Model};
use willmore::{Mesh, Result};

/// The name that messages use, in place of a file name, for a mesh given as arrays.
pub(crate) const NAME: &str = "the mesh";

/// The points and faces of an input or a result. Inputs are copied, so other Python threads may change the originals.
pub(crate) struct Arrays {
    pub(crate) points: Vec<[f64; 3]>,
    /// In an input, `None` means that the points are a polyline, in order. In a result, it means that the faces are
    /// unchanged.
    pub(crate) faces: Option<Faces>,
}

pub(crate) enum Faces {
    /// Faces that all have `width` corners. If that is 2, they are the segments of a curve.
    Table {
        width: usize,
        corners: Vec<usize>,
    },
    Ragged(Vec<Vec<usize>>),
}

impl Faces {
    fn from_lists(lists: Vec<Vec<usize>>) -> Self {
        match lists.first().map(Vec::len).filter(|&width| lists.iter().all(|list| list.len() == width)) {
            Some(width) => Self::Table { width, corners: lists.concat() },
            None => Self::Ragged(lists),
        }
    }

    fn of(document: &Document) -> Self {
        if document.dimension() == 3 {
            return Self::from_lists(document.faces().collect());
        }
        Self::segments(document.lines())
    }

    fn segments(lines: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let segments = |line: Vec<usize>| line.windows(2).flatten().copied().collect::<Vec<_>>();
        Self::Table { width: 2, corners: lines.into_iter().flat_map(segments).collect() }
    }
}

impl Arrays {
    pub(crate) fn of(document: &Document) -> Self {
        Self { points: document.positions().collect(), faces: Some(Faces::of(document)) }
    }

    /// The arrays for `mesh`, a deformed version of the model's mesh, with the points in the caller's order.
    pub(crate) fn moved<const D: usize>(model: &Model<D>, mesh: &Mesh<D>) -> Result<Self> {
        let (points, new_faces) = model.as_stored(mesh)?;
        // A curve's segments are always returned, because the caller may have given only points.
        let segments = || (D == 2).then(|| Faces::of(model.document()));
        Ok(Self {
            points,
            faces: new_faces.map(if D == 2 { Faces::segments } else { Faces::from_lists }).or_else(segments),
        })
    }

    pub(crate) fn into_document(self) -> Result<Document> {
        match self.faces {
            None => Document::from_points(self.points, NAME),
            Some(Faces::Table { width: 2, corners }) => Document::from_lines(self.points, corners.chunks(2), NAME),
            Some(Faces::Table { width, corners }) => {
                Document::from_faces(self.points, corners.chunks(width.max(1)), NAME)
            }
            Some(Faces::Ragged(lists)) => Document::from_faces(self.points, lists, NAME),
        }
    }
}

impl FromPyObject<'_, '_> for Arrays {
    type Error = PyErr;

    fn extract(pair: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (points, faces): (PyReadonlyArray2<f64>, Option<Faces>) = pair.extract()?;
        Ok(Self { points: points.as_slice()?.as_chunks().0.to_vec(), faces })
    }
}

impl FromPyObject<'_, '_> for Faces {
    type Error = PyErr;

    fn extract(faces: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let Ok(table) = faces.cast::<PyArray2<i64>>() else { return faces.extract().map(Self::Ragged) };
        let corners = table.try_readonly()?.as_slice()?.iter().map(|&vertex| vertex as usize).collect();
        Ok(Self::Table { width: table.shape()[1], corners })
    }
}

impl<'py> IntoPyObject<'py> for Arrays {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let faces = self.faces.map(|faces| match faces {
            Faces::Table { width, corners } => table(py, corners.into_iter().map(|v| v as i64).collect(), width),
            Faces::Ragged(lists) => lists.into_bound_py_any(py),
        });
        (table(py, self.points.into_flattened(), 3)?, faces.transpose()?).into_pyobject(py)
    }
}

/// The sources of a result, which become three arrays.
pub(crate) struct SourceArrays(pub(crate) Sources);

impl<'py> IntoPyObject<'py> for SourceArrays {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (positions, faces, uvs) = self.0;
        let faces = PyArray1::from_iter(py, faces.into_iter().map(|face| face as i64));
        (table(py, positions.into_flattened(), 3)?, faces, table(py, uvs.into_flattened(), 2)?).into_pyobject(py)
    }
}

fn table<T: numpy::Element>(py: Python<'_>, items: Vec<T>, width: usize) -> PyResult<Bound<'_, PyAny>> {
    let rows = items.len() / width;
    Ok(PyArray1::from_vec(py, items).reshape([rows, width])?.into_any())
}
