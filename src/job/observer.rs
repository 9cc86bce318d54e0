//! How a job passes messages and progress to its front end.

use crate::diagnostic::{Diagnostic, Severity};
use crate::flow::Step;

/// Receives the messages and the progress of a job. Every method has a default.
pub trait Observer {
    /// Receives each message as data. By default it is worded in the library's terms, and passed to one of the next
    /// three methods.
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        dispatch(self, diagnostic.severity, &diagnostic.to_string());
    }

    /// A line about the input, or of the summary.
    fn report(&mut self, _line: &str) {}

    /// Something that the user may want to know, such as what an output cannot hold.
    fn note(&mut self, _text: &str) {}

    /// A reason to doubt the result.
    fn warn(&mut self, _text: &str) {}

    /// The input as step 0, and then each step. `done` rises to 1 in a run that has a known end.
    fn progress(&mut self, _step: &Step, _done: Option<f64>) {}

    /// The last step is over, and the files are about to be written.
    fn stopped(&mut self) {}

    /// Whether to measure the result for the summary, which takes a few passes over the mesh. It is `true` by default.
    fn wants_summary(&self) -> bool {
        true
    }

    /// Whether to compute the energy at each step of a smoothing, which does not need it. If not, it is reported as 0,
    /// unless there is a log or a plot. The default is `true`.
    fn wants_energies(&self) -> bool {
        true
    }
}

/// Passes the worded `text` of a diagnostic to the method for its `severity`.
pub(crate) fn dispatch(observer: &mut (impl Observer + ?Sized), severity: Severity, text: &str) {
    match severity {
        Severity::Report => observer.report(text),
        Severity::Note => observer.note(text),
        Severity::Warning | Severity::Error => observer.warn(text),
    }
}
