//! The course of a job: read, step, record, write, and sum up.

use std::time::{Duration, Instant};

use super::files::Files;
use super::log::Log;
use super::observer::Observer;
use super::recorder::Recorder;
use super::summary;
use super::task::Task;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::io::{Document, Model, check_output};
use crate::stop::Stop;

/// An input that has been read, and where its result is to go.
#[derive(Debug)]
pub struct Job<const D: usize> {
    files: Files,
    model: Model<D>,
    log: Log,
    /// The time that reading has taken.
    reading: Duration,
}

/// A job in the dimension of its input.
#[derive(Debug)]
pub enum Opened {
    /// The input has lines and no faces.
    Curve(Job<2>),
    /// It has faces.
    Surface(Job<3>),
}

/// Reads the input, reports what had to be repaired, and checks that the result and the log can be written.
///
/// # Errors
/// [`Error::InvalidOption`] if a record would overwrite another of the files, or frames are chosen that would not be
/// written. Also the errors of [`Document::read`] and [`Model::new`], and those of [`check_output`] for every output.
pub fn open(files: Files, observer: &mut dyn Observer) -> Result<Opened> {
    let started = Instant::now();
    files.check()?;
    let document = Document::read(&files.input)?;
    document.warnings().iter().for_each(|warning| observer.warn(warning));
    files.check_distinct(&document.companions())?;
    check_output(&files.output, document.dimension())?;
    match document.dimension() {
        2 => Job::new(files, document, started, observer).map(Opened::Curve),
        _ => Job::new(files, document, started, observer).map(Opened::Surface),
    }
}

impl<const D: usize> Job<D> {
    fn new(files: Files, document: Document, started: Instant, observer: &mut dyn Observer) -> Result<Self> {
        let model = Model::new(document)?;
        if let Some(findings) = Some(model.findings().to_string()).filter(|findings| !findings.is_empty()) {
            observer.report(&format!("{}: {findings}", files.input.display()));
        }
        let log = Log::create(files.log.as_deref(), files.plot.as_deref())?;
        Ok(Self { files, model, log, reading: started.elapsed() })
    }

    /// The input, from which a region can be chosen.
    pub fn model(&self) -> &Model<D> {
        &self.model
    }

    /// Runs `task` to its end, writes all the files, and returns why it stopped.
    ///
    /// # Errors
    /// [`Error::Unfinished`] if it is cancelled, a part collapses, or a step fails: the last good state is then in the
    /// output. So it is if the log or the frames fail, which does not end the run. Also the errors of [`Task::start`],
    /// and those of creating the files or writing the result.
    pub fn run(self, task: &Task<D>, observer: &mut dyn Observer) -> Result<Stop> {
        let (Self { ref files, ref model, log, reading }, started) = (self, Instant::now());
        let mut flow = task.start(model.mesh())?;
        let mut account = summary::begin(model.mesh(), task, &flow, observer);
        let mut recorder = Recorder::new(log, files, model, task)?;
        let mut step_to_the_end = || loop {
            observer.progress(&flow.state(), task.share_done(&flow.state()));
            recorder.record(&flow, observer);
            let Some(step) = flow.next().transpose()? else { return Ok(()) };
            account.unconverged += usize::from(!step.converged);
        };
        let ran: Result<()> = step_to_the_end();
        observer.stopped();

        // Whatever went wrong, the last good state is saved first.
        let notes = recorder.with_room(observer, || model.write(flow.mesh(), &files.output))?;
        notes.iter().for_each(|note| observer.note(note));
        let recorded = recorder.finish(&flow, observer);
        summary::end(&account, model.mesh(), task, &flow, observer);
        let stop = check_finished(ran, &flow, files)?;
        let output = files.output.display();
        if let Err(error) = recorded {
            let message = format!("{error}; the record is incomplete, but the result is in {output}");
            let (step, cause) = (flow.state().index, Some(Box::new(error)));
            return Err(Error::Unfinished { stop: Stop::Failed, step, cause, message });
        }
        if stop == Stop::NothingFree && files.output != files.input {
            let cure = "refine the mesh, or use --boundary pin if it is clamped";
            observer.warn(&format!("{stop}, so {output} has the input's shape; {cure}"));
        } else {
            observer.report(&format!("stopped         {}", summary::ending(task, &flow, stop)));
            observer.report(&format!("wrote {output} in {:.2} s", (reading + started.elapsed()).as_secs_f64()));
        }
        Ok(stop)
    }
}

/// Why `flow` has stopped, as an error if it has not done its job.
fn check_finished<const D: usize>(ran: Result<()>, flow: &Flow<D>, files: &Files) -> Result<Stop> {
    let (stop, last) = (flow.stop().filter(|_| ran.is_ok()).unwrap_or(Stop::Failed), flow.state());
    let why = match (&ran, stop) {
        (Err(error), _) => error.to_string(),
        (_, Stop::Cancelled) => stop.to_string(),
        (_, Stop::Collapsed) => format!("{stop} at t = {:.4e} (--keep volume prevents that)", last.time),
        _ => return Ok(stop),
    };
    let message = format!("{why}; the last good state, of step {}, is in {}", last.index, files.output.display());
    Err(Error::Unfinished { stop, step: last.index, cause: ran.err().map(Box::new), message })
}
