//! Words the library's diagnostics with Python's keywords, and converts its errors to exceptions.

use std::path::Path;

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use willmore::{Action, Diagnostic, Error};

use crate::arrays::NAME;

pyo3::import_exception!(willmore._errors, FormatError);

/// The keyword for a setting. `lambda` is reserved in Python.
pub(crate) fn keyword(setting: &str) -> &str {
    if setting == "lambda" { "lambda_" } else { setting }
}

/// The text of a message, with keywords for the settings that it names.
pub(crate) fn with_keywords(diagnostic: &Diagnostic) -> String {
    diagnostic.worded(|action| match action {
        Action::Give(setting) => keyword(setting).into(),
        Action::Enable(setting) => format!("{}=True", keyword(setting)),
        Action::Omit(setting) => format!("leaving out {}", keyword(setting)),
        Action::Set(setting, value) => format!("{}=\"{value}\"", keyword(setting)),
        Action::Lower(setting) => format!("a lower {}", keyword(setting)),
        Action::Resume(checkpoint) => format!("resuming {}", checkpoint.display()),
    })
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = with_keywords(&error.diagnostic());
    match error {
        Error::Format { path, mut problem, .. } if path == Path::new(NAME) => {
            // The suggestion, if there is one, follows the problem in the message.
            problem = message.rfind(&problem).map_or(problem, |start| message[start..].into());
            // Some messages have no subject, because they normally follow a file name.
            let is_predicate = problem.starts_with("has ") || problem.starts_with("is ");
            PyValueError::new_err(if is_predicate { format!("{NAME} {problem}") } else { problem })
        }
        Error::InvalidOption { .. } | Error::InvalidMesh(_) | Error::InvalidAnisotropy(_) => {
            PyValueError::new_err(message)
        }
        Error::Io { path, source, .. } => match source.raw_os_error().filter(|_| cfg!(unix)) {
            // Given the error number, Python picks a subclass such as `FileNotFoundError`.
            Some(number) => {
                let text = source.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, text, path.into_os_string()))
            }
            None => std::io::Error::new(source.kind(), message).into(),
        },
        Error::Format { .. } => FormatError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}
