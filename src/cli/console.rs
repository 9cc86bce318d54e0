//! All the printing: messages and the progress bar to standard error, results to standard output.

use std::fmt::Display;
use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::failure::{Failure, Outcome};
use super::flags::with_flags;
use crate::diagnostic::Diagnostic;
use crate::flow::Step;
use crate::job::observer::{Observer, dispatch};
use crate::job::report::numbers::figure;

pub(crate) struct Console {
    quiet: bool,
    /// Shown while a run takes its steps.
    bar: Option<ProgressBar>,
}

impl Console {
    pub(super) fn new(quiet: bool) -> Self {
        Self { quiet, bar: None }
    }

    /// Prints a line above the progress bar.
    fn say(&self, line: impl Display) {
        self.bar.as_ref().map_or_else(|| say(&line), |bar| bar.suspend(|| say(&line)));
    }

    /// Prints the error of one file among many.
    pub(super) fn error(&self, text: &str) {
        self.say(format_args!("error: {text}"));
    }

    /// Shows how many files are `done`.
    pub(super) fn files_done(&mut self, done: usize, count: usize) {
        if !self.quiet {
            let bar = self.bar.get_or_insert_with(|| progress_bar(true));
            bar.set_position((1000 * done / count) as u64);
            bar.set_message(format!("{done} of {count} files"));
        }
    }
}

impl Observer for Console {
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        dispatch(self, diagnostic.severity, &with_flags(&diagnostic));
    }

    fn report(&mut self, line: &str) {
        if !self.quiet {
            self.say(line);
        }
    }

    fn note(&mut self, text: &str) {
        self.report(&format!("note: {text}"));
    }

    fn warn(&mut self, text: &str) {
        self.say(format_args!("warning: {text}"));
    }

    fn progress(&mut self, step: &Step, done: Option<f64>) {
        if !self.quiet {
            let bar = self.bar.get_or_insert_with(|| progress_bar(done.is_some()));
            bar.set_position((1000.0 * done.unwrap_or(0.0)) as u64);
            let energy = if step.energy == 0.0 { String::new() } else { format!(", E = {}", figure(step.energy)) };
            bar.set_message(format!("step {}, t = {:.2e}{energy}", step.index, step.time));
        }
    }

    fn stopped(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }

    fn wants_summary(&self) -> bool {
        !self.quiet
    }

    fn wants_energies(&self) -> bool {
        false
    }
}

/// Writes a line to standard error. A closed pipe is ignored.
pub(super) fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Writes a result to standard output.
pub(super) fn print(text: &[u8]) -> Outcome {
    match std::io::stdout().write_all(text) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

fn progress_bar(has_end: bool) -> ProgressBar {
    let template = if has_end { "{bar:30} {percent:>3}% {elapsed} {msg}" } else { "{spinner} {elapsed} {msg}" };
    let bar = ProgressBar::new(1000);
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar
}
