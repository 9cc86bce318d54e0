//! What the job for one file has said.

use serde::Serialize;

use crate::cli::flags::with_flags;
use crate::diagnostic::Diagnostic;
use crate::job::observer::{Observer, dispatch};

/// One object of the report.
#[derive(Default, Serialize)]
pub(crate) struct Record {
    pub(super) input: String,
    /// `None` if the job has failed, or writes nothing.
    pub(super) output: Option<String>,
    pub(super) error: Option<String>,
    /// What was found and done.
    pub(super) summary: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) seconds: f64,
    /// What `info --json` prints.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) info: Option<serde_json::Value>,
    /// What a job prints to standard output.
    #[serde(skip)]
    pub(crate) text: String,
    #[serde(skip)]
    pub(super) is_bad_usage: bool,
    #[serde(skip)]
    pub(super) wants_summary: bool,
}

impl Observer for Record {
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        dispatch(self, diagnostic.severity, &with_flags(&diagnostic));
    }

    fn report(&mut self, line: &str) {
        self.summary.push(line.into());
    }

    fn note(&mut self, text: &str) {
        self.notes.push(text.into());
    }

    fn warn(&mut self, text: &str) {
        self.warnings.push(text.into());
    }

    fn wants_summary(&self) -> bool {
        self.wants_summary
    }

    fn wants_energies(&self) -> bool {
        false
    }
}
