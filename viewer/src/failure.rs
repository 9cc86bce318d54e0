//! What the viewer tells the user.

use willmore::cli::flags::explain;

/// Why something could not be done.
#[derive(Debug)]
pub struct Failure(pub String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<willmore::Error> for Failure {
    fn from(error: willmore::Error) -> Self {
        Self(explain(&error))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    Report(String),
    Note(String),
    Warning(String),
    Error(String),
}

impl From<Failure> for Message {
    fn from(Failure(text): Failure) -> Self {
        Self::Error(text)
    }
}
