//! Whole jobs from file to file, as the command line runs them.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use serde::Deserialize;
use willmore::cli::{resume_job, run_job};
use willmore::inspect::{read_document, write_document};
use willmore::job::settings::TaskSettings;
use willmore::job::{self, Files, Observer};
use willmore::{Cancel, Diagnostic, Result, Severity, Stop};

use crate::calls::{RepairSettings, WriteSettings};
use crate::keywords::Keywords;
use crate::messages::with_keywords;
use crate::state::name;
use crate::worker::{Worker, Writes};

/// Why the job has stopped, and the lines of its summary.
type Ending = (Option<&'static str>, Vec<String>);

/// Keeps the summary, and passes notes and warnings on.
struct Summary<'a>(Vec<String>, &'a mut dyn Observer);

impl Observer for Summary<'_> {
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        if diagnostic.severity == Severity::Report {
            self.report(&with_keywords(&diagnostic))
        } else {
            self.1.diagnostic(diagnostic)
        }
    }

    fn report(&mut self, line: &str) {
        self.0.push(line.into());
    }

    fn note(&mut self, text: &str) {
        self.1.note(text);
    }

    fn warn(&mut self, text: &str) {
        self.1.warn(text);
    }

    fn wants_energies(&self) -> bool {
        false
    }
}

fn summarised(
    pool: ThreadPoolBuilder,
    warn: &Bound<PyAny>,
    work: impl FnOnce(&Cancel, &mut dyn Observer) -> Result<Option<Stop>> + Send + 'static,
) -> PyResult<Ending> {
    let mut worker = Worker::<(), Ending>::start(pool, Writes::Files, move |caller| {
        let (cancel, mut summary) = (caller.cancel.clone(), Summary(Vec::new(), caller));
        Ok((work(&cancel, &mut summary)?.map(name), summary.0))
    })?;
    worker.wait(warn)
}

#[pyfunction]
pub(crate) fn run(
    command: &str,
    input: PathBuf,
    output: PathBuf,
    keywords: Keywords,
    warn: &Bound<PyAny>,
) -> PyResult<Ending> {
    #[derive(Deserialize)]
    struct Checkpointing {
        checkpoint: Option<PathBuf>,
        checkpoint_every: Option<f64>,
    }
    let settings = match command {
        "smooth" => TaskSettings::Smooth(keywords.settings()?),
        "fair" => TaskSettings::Fair(keywords.settings()?),
        "flow" => TaskSettings::Flow(keywords.settings()?),
        _ => {
            let repair = (command == "repair").then(|| keywords.settings::<RepairSettings>()).transpose()?;
            let WriteSettings { encoding } = keywords.settings()?;
            return summarised(keywords.pool()?, warn, move |cancel, observer| {
                let mut document = read_document(&input, observer)?;
                if let Some(settings) = repair {
                    document = job::repair(&document, Some(&output), &settings.options(cancel), observer)?.0;
                }
                write_document(&document, &output, encoding, observer)?;
                Ok(None)
            });
        }
    };
    let (Checkpointing { checkpoint, checkpoint_every }, recording) = (keywords.settings()?, keywords.recording()?);
    let interval = checkpoint_every
        .map(Duration::try_from_secs_f64)
        .transpose()
        .ok()
        .filter(|interval| interval.is_none() || checkpoint.is_some());
    let interval = interval
        .ok_or_else(|| PyValueError::new_err("checkpoint_every needs a checkpoint, and seconds of 0 or above"))?;
    let mut files = Files::new(input, output);
    (files.frames, files.frame_choice, files.log, files.plot) =
        (recording.frames, recording.frame_choice, recording.log, recording.plot);
    summarised(keywords.pool()?, warn, move |cancel, observer| {
        run_job(files, settings, checkpoint.map(|path| (path, interval)), cancel, observer).map(Some)
    })
}

#[pyfunction]
pub(crate) fn resume(
    checkpoint: PathBuf,
    time: Option<f64>,
    no_frames: bool,
    keywords: Keywords,
    warn: &Bound<PyAny>,
) -> PyResult<Ending> {
    summarised(keywords.pool()?, warn, move |cancel, observer| {
        resume_job(&checkpoint, time, no_frames, cancel, observer)
    })
}
