//! The errors that end the program, by exit status.

use super::flags::with_flags;
use crate::error::Error;

pub(crate) enum Failure {
    /// Exit status 2.
    Usage(String),
    /// Exit status 1.
    Run(String),
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            // An empty region is a fault of the input, and not of the usage.
            Error::InvalidOption { name, .. } if name != "region" => Self::Usage(with_flags(&error.diagnostic())),
            _ => Self::Run(with_flags(&error.diagnostic())),
        }
    }
}
