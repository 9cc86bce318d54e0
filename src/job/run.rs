//! A job from its input file to its output file, with checkpoints on the way.

use std::time::{Duration, Instant};

use super::checkpoint::file::Checkpoint;
use super::checkpoint::origin::Fingerprint;
use super::checkpoint::saver::Saver;
use super::course::{Course, Resumed};
use super::documents::read_document;
use super::files::Files;
use super::observer::Observer;
use super::record::log::Log;
use super::record::recorder::has_no_result;
use super::report::numbers::figure;
use super::report::summary;
use super::report::warnings::unchanged;
use super::task::Task;
use crate::diagnostic::{note, report, warning};
use crate::error::Result;
use crate::flow::Flow;
use crate::io::files::output::unfinished_path;
use crate::io::syntax::parse_error::file_error;
use crate::io::{Document, Model, OutputFile, check_output};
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
    /// The input has faces.
    Surface(Job<3>),
}

/// Reads the input, reports what had to be repaired, and checks that the result and the log can be written.
///
/// # Errors
/// [`Error::InvalidOption`](crate::Error::InvalidOption) if a record would overwrite another of the files, or frames
/// are chosen that would not be written. Also the errors of [`Document::read`] and [`Model::new`], and those of
/// [`check_output`] for every output.
pub fn open(files: Files, observer: &mut dyn Observer) -> Result<Opened> {
    let started = Instant::now();
    files.check()?;
    let document = read_document(&files.input, observer)?;
    files.check_distinct(&document.sidecars())?;
    check_output(&files.output, document.dimension())?;
    files.checkpoint.iter().try_for_each(|checkpointing| OutputFile::create(&checkpointing.path).map(drop))?;
    files.remove_temporaries();
    match document.dimension() {
        2 => Job::new(files, document, started, observer).map(Opened::Curve),
        _ => Job::new(files, document, started, observer).map(Opened::Surface),
    }
}

impl<const D: usize> Job<D> {
    fn new(files: Files, document: Document, started: Instant, observer: &mut dyn Observer) -> Result<Self> {
        let model = Model::new(document)?;
        if let Some(findings) = Some(model.findings().to_string()).filter(|findings| !findings.is_empty()) {
            observer.diagnostic(report(format!("{}: {findings}", files.input.display())));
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
    /// [`Error::Unfinished`](crate::Error::Unfinished) if it is cancelled, a part collapses, or a step fails: the last
    /// good state is then in the output, or beside it if the run has no result and the output exists. A failure of the
    /// log or the frames gives the same error, after the run has finished.
    /// Also the errors of [`Task::start`], and those of creating the files or writing the result.
    pub fn run(self, task: &Task<D>, observer: &mut dyn Observer) -> Result<Stop> {
        self.run_from(None, task, observer)
    }

    /// Like [`Self::run`], but continues from `checkpoint` if there is one.
    pub(crate) fn run_from(
        self,
        checkpoint: Option<Checkpoint>,
        task: &Task<D>,
        observer: &mut dyn Observer,
    ) -> Result<Stop> {
        let (Self { ref files, ref model, log, reading }, started) = (self, Instant::now());
        let resumed = checkpoint.map(|checkpoint| resumed(checkpoint, files, model, task, observer)).transpose()?;
        let fresh = files.checkpoint.as_ref().filter(|_| resumed.is_none());
        fresh.map_or(Ok(()), |checkpointing| Checkpoint::check_vacant(&checkpointing.path))?;
        let mut saver = Saver::new(files, model.mesh())?;
        let mut course = Course::new(model, task, (files.recording(), log), resumed, observer)?;
        loop {
            saver.iter_mut().for_each(|saver| saver.after_step(&mut course, observer));
            if !course.advance(observer) {
                break;
            }
        }
        observer.stopped();
        // A last checkpoint lets the run be resumed after an interrupt, or be extended beyond its end time.
        let is_interrupted = course.flow.stop() == Some(Stop::Cancelled);
        if let Some(saver) = saver.as_mut().filter(|_| is_interrupted || course.flow.stop() == Some(Stop::Time)) {
            saver.save(&course, observer);
        }
        let resumption = saver.as_ref().filter(|_| is_interrupted).and_then(Saver::suggestion);

        // Whatever went wrong, the last good state is saved first.
        let (Files { input, output, .. }, flow) = (files, &course.flow);
        let output = &if has_no_result(flow) { unfinished_path(output) } else { output.clone() };
        let (mut comparison, tally) = (Vec::new(), &course.tally);
        let notes = rayon::in_place_scope(|scope| {
            if observer.wants_summary() {
                scope.spawn(|_| comparison = summary::comparison(tally, model.mesh(), task, flow));
            }
            course.recorder.with_room([input, output], observer, || model.write(flow.mesh(), output))
        })?;
        notes.iter().for_each(|text| observer.diagnostic(note(text)));
        let ending = summary::ending(task, flow);
        let spared = (*output != files.output).then(|| format!(", and {} is as it was", files.output.display()));
        let stop = course.conclude(
            comparison,
            &format!("in {}{}", output.display(), spared.unwrap_or_default()),
            resumption,
            observer,
        )?;
        if let Some(Err(error)) = saver.map(|saver| saver.finish(stop)) {
            observer.diagnostic(warning(format!("{error}; the checkpoint does not say that its run is over")));
        }
        if stop == Stop::NothingFree && output != input {
            observer.diagnostic(unchanged(output.display()));
        } else {
            let seconds = (reading + started.elapsed()).as_secs_f64();
            observer.diagnostic(ending);
            observer.diagnostic(report(format!("wrote {} in {seconds:.2} s", output.display())));
        }
        Ok(stop)
    }
}

/// Restores the flow of `task` from `checkpoint`.
fn resumed<const D: usize>(
    checkpoint: Checkpoint,
    files: &Files,
    model: &Model<D>,
    task: &Task<D>,
    observer: &mut dyn Observer,
) -> Result<Resumed<D>> {
    let flow = match task {
        Task::Flow(options) if Fingerprint::of_mesh(model.mesh()) == checkpoint.origin.mesh => {
            Flow::resumed(model.mesh(), options, &checkpoint.flow)
        }
        _ => None,
    };
    let problem = "no longer gives the mesh that the checkpoint was made from; put back the files that it names, or start the run again";
    let flow = flow.ok_or_else(|| file_error(&files.input, problem))?;
    observer.diagnostic(report(format!(
        "resumed         at step {}, t = {}",
        flow.state().index,
        figure(flow.state().time)
    )));
    Ok(Resumed { flow, tally: checkpoint.tally, records: checkpoint.records })
}
