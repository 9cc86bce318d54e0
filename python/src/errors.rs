//! The library's errors as Python's exceptions.

use std::path::Path;

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use willmore::Error;

use crate::arrays::NAME;
use crate::spelling::{keyword, with_keywords};

pyo3::import_exception!(willmore._errors, FormatError);

pub(crate) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::InvalidOption { name, problem, .. } => {
            PyValueError::new_err(format!("{} {}", keyword(name), with_keywords(&problem)))
        }
        Error::Format { path, problem, .. } if path == Path::new(NAME) => {
            // A file's problems follow its name.
            let is_predicate = problem.starts_with("has ") || problem.starts_with("is ");
            PyValueError::new_err(if is_predicate { format!("{NAME} {problem}") } else { problem })
        }
        Error::InvalidMesh(_) | Error::InvalidAnisotropy(_) => PyValueError::new_err(message),
        Error::Io { path, source, .. } => match source.raw_os_error().filter(|_| cfg!(unix)) {
            // From the number, Python picks a subclass such as `FileNotFoundError`.
            Some(number) => {
                let text = source.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, text, path.into_os_string()))
            }
            None => std::io::Error::new(source.kind(), message).into(),
        },
        Error::Format { path, place, problem, .. } => {
            FormatError::new_err(format!("{}{place}: {}", path.display(), with_keywords(&problem)))
        }
        _ => PyRuntimeError::new_err(with_keywords(&message)),
    }
}
