//! Runs a command on its files, says how each has ended, and writes the report.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::files::{Inputs, Outputs, begin_report};
use super::record::Record;
use super::schedule;
use crate::cli::console::Console;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::signals::cancel_on_signal;
use crate::io::OutputFile;
use crate::job::Observer;

pub(crate) struct Batch {
    inputs: Vec<PathBuf>,
    /// One for each input, or none at all.
    outputs: Vec<PathBuf>,
    report: Option<OutputFile>,
    is_single: bool,
}

impl Batch {
    /// With `reads_label_maps`, those in a folder are inputs too.
    pub(crate) fn new(
        given: &Inputs,
        outputs: Option<&Outputs>,
        reads_label_maps: bool,
        console: &mut Console,
    ) -> Outcome<Self> {
        let inputs = given.files(reads_label_maps, console)?;
        let outputs = outputs.map_or(Ok(Vec::new()), |outputs| outputs.for_each(&inputs, given.are_many()))?;
        let report = given.report.as_ref().map(|path| begin_report(path, inputs.iter().chain(&outputs))).transpose()?;
        Ok(Self { is_single: !given.are_many() && report.is_none(), inputs, outputs, report })
    }

    /// The input and the output, if there is one file and no report. Such a job talks to the console itself.
    pub(crate) fn single(&self) -> Option<[&Path; 2]> {
        self.is_single.then(|| self.files(0))
    }

    fn files(&self, k: usize) -> [&Path; 2] {
        [&self.inputs[k], self.outputs.get(k).map_or(Path::new(""), |output| output)]
    }

    /// Runs a `job` that writes a file, for each input.
    pub(crate) fn write_each(
        self,
        console: &mut Console,
        job: &(dyn Fn([&Path; 2], &mut dyn Observer) -> Outcome + Sync),
    ) -> Outcome {
        match self.single() {
            Some(files) => job(files, console),
            None => self.run(console, &|files, record| job(files, record)).1,
        }
    }

    /// Runs `job` for each input, and returns their records in that order. It fails if any job has.
    pub(crate) fn run(
        self,
        console: &mut Console,
        job: &(dyn Fn([&Path; 2], &mut Record) -> Outcome + Sync),
    ) -> (Vec<Record>, Outcome) {
        let (count, cancel, started, wants_summary) =
            (self.inputs.len(), cancel_on_signal(), Instant::now(), self.report.is_some());
        let work = |k: usize| {
            let (mut record, started) = (Record { wants_summary, ..Record::default() }, Instant::now());
            let outcome = if cancel.is_cancelled() {
                Err(Failure::Run("not begun, because of the interrupt".into()))
            } else {
                job(self.files(k), &mut record)
            };
            record.is_bad_usage = matches!(outcome, Err(Failure::Usage(_)));
            record.error = outcome.err().map(|(Failure::Run(text) | Failure::Usage(text))| text);
            Record { seconds: started.elapsed().as_secs_f64(), ..record }
        };
        let (mut records, mut finished) = (Vec::from_iter((0..count).map(|_| Record::default())), 0);
        console.files_done(0, count);
        schedule::for_each(&self.inputs, &work, &mut |k, result| {
            let mut record = result.unwrap_or_else(|problem| Record { error: Some(problem), ..Record::default() });
            record.input = self.inputs[k].to_string_lossy().into();
            record.output =
                self.outputs.get(k).filter(|_| record.error.is_none()).map(|output| output.to_string_lossy().into());
            let named = |text: &String| {
                if text.starts_with(&record.input) { text.clone() } else { format!("{}: {text}", record.input) }
            };
            record.warnings.iter().for_each(|text| console.warn(&named(text)));
            record.notes.iter().for_each(|text| console.note(&named(text)));
            record.error.iter().filter(|_| !cancel.is_cancelled()).for_each(|text| console.error(&named(text)));
            (records[k], finished) = (record, finished + 1);
            console.files_done(finished, count);
        });
        console.stopped();
        let failed = records.iter().filter(|record| record.error.is_some()).count();
        if !self.outputs.is_empty() {
            let hint = if wants_summary { "" } else { "; --report FILE.json says what was done to each" };
            console.report(&format!(
                "wrote {} of {count} files in {:.2} s{hint}",
                count - failed,
                started.elapsed().as_secs_f64()
            ));
        }
        let written = self.report.map_or(Ok(()), |mut file| {
            file.append(|out| {
                serde_json::to_writer_pretty(&mut *out, &records).map_err(Into::into).and_then(|()| writeln!(out))
            })?;
            file.commit()
        });
        let outcome = match format!("{failed} of {count} files have no result") {
            _ if failed == 0 => Ok(()),
            text if cancel.is_cancelled() => Err(Failure::Run(format!("interrupted; {text}"))),
            text if records.iter().all(|record| record.is_bad_usage) => Err(Failure::Usage(text)),
            text => Err(Failure::Run(text)),
        };
        (records, written.map_err(Failure::from).and(outcome))
    }
}
