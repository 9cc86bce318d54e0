//! The one error type of the library.

use std::fmt;
use std::path::PathBuf;

use crate::diagnostic::{Action, Diagnostic, Severity, Suggestion};
use crate::stop::Stop;

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. The text of each error names the place and the cure.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// An option has an invalid value, or conflicts with another.
    #[non_exhaustive]
    InvalidOption {
        /// The option's field name, such as `inner_tau`.
        name: &'static str,
        /// What is wrong with it, as the rest of a sentence that starts with the name.
        problem: String,
        /// If it conflicts with another option or needs one, the same without that option, and that option.
        relation: Option<Box<(String, Action)>>,
    },
    /// The positions and elements do not form a mesh that can be used.
    InvalidMesh(String),
    /// The anisotropy is misspelt, or does not describe a valid γ.
    InvalidAnisotropy(String),
    /// A file could not be read or written.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system reported.
        source: std::io::Error,
    },
    /// A file's content is malformed, or its format cannot hold what was to be written.
    #[non_exhaustive]
    Format {
        /// The file.
        path: PathBuf,
        /// Where in the file.
        place: Place,
        /// What is wrong there.
        problem: String,
        /// A setting that would help, if there is one.
        suggestion: Option<Box<Suggestion>>,
    },
    /// The flow cannot take another step. Its last good state is still available.
    #[non_exhaustive]
    StepFailed {
        /// The number of the step that could not be taken.
        step: usize,
        /// The cause, where on the mesh it lies, and what to try.
        reason: String,
    },
    /// A [job](crate::job) has written its last good state, but has not reached its end.
    #[non_exhaustive]
    Unfinished {
        /// The reason: it was cancelled, a part collapsed, or it failed.
        stop: Stop,
        /// The number of the step that was written.
        step: usize,
        /// What has failed, if anything has: a step, or writing the log or a frame.
        cause: Option<Box<Error>>,
        /// A description of all that, which also says where the result is.
        message: String,
        /// A setting that would help, or the checkpoint from which the run can continue.
        suggestion: Option<Box<Suggestion>>,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic().fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Self::Io { source, .. } = self { Some(source) } else { None }
    }
}

impl Error {
    /// The message as data, for a front end that has its own names for the settings.
    pub fn diagnostic(&self) -> Diagnostic {
        let (setting, text, suggestion) = match self {
            Self::InvalidOption { name, relation: Some(relation), .. } => {
                let (text, other) = (**relation).clone();
                return Diagnostic {
                    setting: Some(name),
                    related: Some(other),
                    ..Diagnostic::new(Severity::Error, text)
                };
            }
            Self::InvalidOption { name, problem, .. } => (Some(*name), problem.clone(), &None),
            Self::InvalidMesh(text) | Self::InvalidAnisotropy(text) => (None, text.clone(), &None),
            Self::Io { path, source } => (None, format!("{}: {source}", path.display()), &None),
            Self::Format { path, place, problem, suggestion } => {
                (None, format!("{}{place}: {problem}", path.display()), suggestion)
            }
            Self::StepFailed { step, reason } => (None, format!("step {step} failed: {reason}"), &None),
            Self::Unfinished { message, suggestion, .. } => (None, message.clone(), suggestion),
        };
        let suggestions = suggestion.as_deref().cloned().into_iter().collect();
        Diagnostic { severity: Severity::Error, setting, text, related: None, suggestions }
    }

    /// Adds a suggestion to an error about a file.
    pub(crate) fn suggest(mut self, action: Action, effect: &str) -> Self {
        if let Self::Format { suggestion, .. } = &mut self {
            *suggestion = Some(Box::new((action, effect.into())));
        }
        self
    }

    /// An [`Error::InvalidOption`], for front ends that check options of their own.
    pub fn option(name: &'static str, problem: impl Into<String>) -> Self {
        Self::InvalidOption { name, problem: problem.into(), relation: None }
    }

    /// Returns the error of the first rule that is violated. A rule is a condition, an option's name and a message.
    pub(crate) fn first_violation<const N: usize>(rules: [(bool, &'static str, &str); N]) -> Result<()> {
        rules.into_iter().find(|rule| rule.0).map_or(Ok(()), |(_, name, problem)| Err(Self::option(name, problem)))
    }

    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { path: path.into(), source }
    }
}

/// A position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The file as a whole.
    File,
    /// A line of text, counted from 1.
    Line(usize),
    /// A byte offset, counted from 0.
    Offset(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(line) => write!(f, ", line {line}"),
            Self::Offset(offset) => write!(f, ", byte {offset}"),
        }
    }
}

/// Refuses the option `name` if it `has_other`, with which it conflicts.
pub(crate) fn refuse_both(has_other: bool, name: &'static str, other: Action) -> Result<()> {
    refuse_relation(has_other, name, "cannot be combined with", other)
}

/// Refuses the option `name` if it `is_alone`, although it needs the `other`.
pub(crate) fn refuse_without(is_alone: bool, name: &'static str, other: Action) -> Result<()> {
    refuse_relation(is_alone, name, "applies only with", other)
}

/// Refuses the option `name` with a sentence that continues with `relation`, and ends with the `other` option.
pub(crate) fn refuse_relation(is_violated: bool, name: &'static str, relation: &str, other: Action) -> Result<()> {
    let problem =
        || Diagnostic { related: Some(other.clone()), ..Diagnostic::new(Severity::Error, relation) }.to_string();
    if is_violated {
        Err(Error::InvalidOption { name, problem: problem(), relation: Some(Box::new((relation.into(), other))) })
    } else {
        Ok(())
    }
}

/// Refuses a value that is not a finite number above zero.
pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::option(name, format!("must be a finite number above 0, not {value}")))
    }
}

/// Refuses a value that is negative or not finite.
pub(crate) fn require_non_negative(name: &'static str, value: f64) -> Result<()> {
    if value >= 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::option(name, format!("must be a finite number, 0 or above, not {value}")))
    }
}
