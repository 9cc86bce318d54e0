//! Runs a job from its files and settings, or resumes a flow from its checkpoint.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::checkpoint::file::Checkpoint;
use super::checkpoint::lock::Lock;
use super::checkpoint::origin::{Checkpointing, Request};
use super::files::Files;
use super::labels::smooth_label_file;
use super::observer::Observer;
use super::run::{Job, Opened, open};
use super::settings::{AnisotropySource, FlowSettings, TaskSettings};
use crate::anisotropy::version_1_file;
use crate::cancel::Cancel;
use crate::diagnostic::Action::Give;
use crate::error::{Error, Result, refuse_relation, require_positive};
use crate::io::files::paths::resolve;
use crate::io::is_label_map;
use crate::io::syntax::parse_error::file_error;
use crate::stop::Stop;

/// Gives the switch that stops a job. It is called once the input has been read, since only then is there a state to save.
pub(crate) type Switch<'a> = &'a dyn Fn() -> Cancel;

impl Request {
    /// The default `interval` is a minute.
    pub(crate) fn new(files: Files, settings: FlowSettings, interval: Option<Duration>) -> Self {
        let Files { input, output, frames, frame_choice, log, plot, .. } = files;
        let ([frames, log, plot], interval) =
            ([frames, log, plot].map(|path| path.map(Into::into)), interval.unwrap_or(Duration::from_secs(60)));
        Self { settings, input: input.into(), output: output.into(), frames, frame_choice, log, plot, interval }
    }
}

pub(crate) fn run(files: Files, settings: &TaskSettings, switch: Switch, observer: &mut dyn Observer) -> Result<Stop> {
    if let (TaskSettings::Smooth(settings), true) = (settings, is_label_map(&files.input)) {
        return smooth_label_file(&files, &settings.for_label_map(switch())?, observer).map(|()| Stop::Steps);
    }
    run_from((files, settings.clone()), None, switch, observer)
}

pub(crate) fn run_with_checkpoints(
    request: Request,
    path: PathBuf,
    switch: Switch,
    observer: &mut dyn Observer,
) -> Result<Stop> {
    let _lock = Lock::acquire(&path)?;
    let checkpointing = Checkpointing { path, request, folder: PathBuf::new(), drops_frames: false };
    run_from(Files::checkpointed(checkpointing), None, switch, observer)
}

fn run_from(
    (files, mut settings): (Files, TaskSettings),
    from: Option<Checkpoint>,
    switch: Switch,
    observer: &mut dyn Observer,
) -> Result<Stop> {
    fn run<const D: usize>(
        job: Job<D>,
        settings: &TaskSettings,
        from: Option<Checkpoint>,
        cancel: Cancel,
        observer: &mut dyn Observer,
    ) -> Result<Stop> {
        let task = settings.task(job.model(), cancel)?;
        job.run_from(from, &task, observer)
    }
    match open(Files { other_inputs: settings.common().files(), ..files }, observer)? {
        Opened::Curve(job) => run(job, &settings, from, switch(), observer),
        Opened::Surface(job) => run(job, &settings, from, switch(), observer),
    }
}

/// Continues the run of the checkpoint at `path`, to a new end `time` if one is given. Returns `None` if it had ended.
///
/// `migrate` parses the command line that a checkpoint of format version 1 has in place of settings.
pub(crate) fn resume(
    path: &Path,
    (time, no_frames): (Option<f64>, bool),
    migrate: fn(&[OsString]) -> Option<Request>,
    switch: Switch,
    observer: &mut dyn Observer,
) -> Result<Option<Stop>> {
    path.metadata().map_err(Error::io(path))?;
    let _lock = Lock::acquire(path)?;
    let (mut checkpoint, resolved) = (Checkpoint::read(path)?, resolve(path));
    let request =
        checkpoint.origin.request.take().or_else(|| migrate(&checkpoint.origin.arguments).map(with_version_1_crystal));
    let unknown = "its run has flags that this release lacks; resume it with the release that saved it";
    let mut request = request.ok_or_else(|| file_error(path, unknown))?;
    if let Some(time) = time {
        require_positive("time", time)?;
        let reached = checkpoint.flow.step().time;
        refuse_relation(
            request.settings.time.is_none(),
            "time",
            "extends only a run that was started with",
            Give("time"),
        )?;
        Error::first_violation([(
            time < reached,
            "time",
            &format!("must be at least {reached}, which the run has reached"),
        )])?;
        request.settings.time = Some(time);
        checkpoint.is_finished &= time == reached;
    }
    let folder = checkpoint.origin.folder(&resolved);
    checkpoint.origin.check_inputs(&folder, path)?;
    if checkpoint.is_finished {
        let (end, output) = ("this run has reached its end already", resolve(&folder.join(&request.output)));
        if output.is_file() {
            observer.report(&format!("{end}; the result is in {}", output.display()));
            return Ok(None);
        }
        observer.note(&format!("{end}, but {} is gone, so its last steps are taken again", output.display()));
    }
    // The frames of a finished run are complete already.
    let drops_frames = no_frames || checkpoint.origin.drops_frames || checkpoint.is_finished;
    observer.report(&format!("folder          {}", folder.display()));
    let (files, settings) = Files::checkpointed(Checkpointing { path: resolved, request, folder, drops_frames });
    run_from((files, settings), Some(checkpoint), switch, observer).map(Some)
}

/// Gives a crystal's one-line form the meaning that it had in a checkpoint of format version 1.
fn with_version_1_crystal(mut request: Request) -> Request {
    let source = &mut request.settings.common.anisotropy;
    if let Some(file) = source.as_ref().and_then(AnisotropySource::text).and_then(|spec| version_1_file(&spec)) {
        *source = Some(AnisotropySource::Toml(file));
    }
    request
}
