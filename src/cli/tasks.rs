//! `willmore smooth`, `flow` and `fair`, and the flags that name their files.

use std::path::PathBuf;
use std::time::Duration;

use super::console::Console;
use super::failure::Outcome;
use super::flags::{Flags, Parsed};
use super::signals::cancel_on_signal;
use crate::error::Result;
use crate::io::formats::input_help;
use crate::io::is_label_map;
use crate::job::checkpoint::file::Checkpoint;
use crate::job::checkpoint::lock::Lock;
use crate::job::checkpoint::origin::{Checkpointing, Request};
use crate::job::settings::{FlowSettings, TaskSettings};
use crate::job::{self, Files, FrameChoice, Job, Opened};

#[derive(clap::Args)]
pub(super) struct TaskArgs<S: Flags + Default> {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// The result; in the input's format only positions and normals change
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    settings: Parsed<S>,
    /// Record the run: dir/name.obj or .ply (numbered files), .pvd, .glb, .gltf, .pc2, .mdd, or for curves .svg
    #[arg(long, value_name = "PATH", help_heading = "Recording")]
    frames: Option<PathBuf>,
    /// Record every K-th step, and the last [default: 1]
    #[arg(long, value_name = "K", help_heading = "Recording")]
    every: Option<usize>,
    /// Record just these steps, such as 0,10,50
    #[arg(long, value_name = "K,...", value_delimiter = ',', help_heading = "Recording")]
    frame_steps: Option<Vec<usize>>,
    /// Record exactly N frames, interpolated to move at an even pace
    #[arg(long, value_name = "N", help_heading = "Recording")]
    frame_count: Option<usize>,
    /// Write a row of energies and measures for each step
    #[arg(long, value_name = "FILE.csv", help_heading = "Recording")]
    log: Option<PathBuf>,
    /// Plot energy, step size and Wulff distance over time
    #[arg(long, value_name = "FILE.svg", help_heading = "Recording")]
    plot: Option<PathBuf>,
}

impl<S: Flags + Default> TaskArgs<S> {
    /// `variant` is that of `TaskSettings` for these settings.
    pub(super) fn execute(self, variant: fn(S) -> TaskSettings, console: &mut Console) -> Outcome {
        let frame_choice = FrameChoice::new(self.every, self.frame_steps, self.frame_count)?;
        let Self { input, output, settings, frames, log, plot, .. } = self;
        run(Files { frames, frame_choice, log, plot, ..Files::new(input, output) }, variant(settings.0), None, console)
    }
}

#[derive(clap::Args)]
pub(super) struct FlowArgs {
    #[command(flatten)]
    task: TaskArgs<FlowSettings>,
    /// Save the whole state now and then, and on Ctrl-C, for `willmore resume`
    #[arg(long, value_name = "FILE", help_heading = "Recording")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints; 0 saves each step [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = seconds, help_heading = "Recording")]
    checkpoint_every: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("give a number of seconds, 0 or above")
}

impl FlowArgs {
    pub(super) fn execute(self, console: &mut Console) -> Outcome {
        let Some(path) = self.checkpoint.clone() else { return self.task.execute(TaskSettings::Flow, console) };
        let _lock = Lock::acquire(&path)?;
        let checkpointing =
            Checkpointing { path, request: self.request()?, folder: PathBuf::new(), drops_frames: false };
        let (files, settings) = Files::checkpointed(checkpointing);
        run(files, settings, None, console)
    }

    /// These flags, as a checkpoint stores them.
    pub(super) fn request(self) -> Result<Request> {
        let TaskArgs { input, output, settings, frames, every, frame_steps, frame_count, log, plot } = self.task;
        let [frames, log, plot] = [frames, log, plot].map(|path| path.map(Into::into));
        let frame_choice = FrameChoice::new(every, frame_steps, frame_count)?;
        let (input, output, interval) =
            (input.into(), output.into(), self.checkpoint_every.unwrap_or(Duration::from_secs(60)));
        Ok(Request { settings: settings.0, input, output, frames, frame_choice, log, plot, interval })
    }
}

/// Runs a job from its start, or from a `checkpoint`.
pub(super) fn run(
    files: Files,
    mut settings: TaskSettings,
    checkpoint: Option<Checkpoint>,
    console: &mut Console,
) -> Outcome {
    fn run<const D: usize>(
        job: Job<D>,
        settings: &TaskSettings,
        from: Option<Checkpoint>,
        console: &mut Console,
    ) -> Outcome {
        let task = settings.task(job.model(), cancel_on_signal())?;
        Ok(job.run_from(from, &task, console).map(drop)?)
    }
    if let (TaskSettings::Smooth(settings), true) = (&settings, is_label_map(&files.input)) {
        return Ok(job::smooth_label_file(&files, &settings.for_label_map(cancel_on_signal())?, console)?);
    }
    match job::open(Files { other_inputs: settings.common().files(), ..files }, console)? {
        Opened::Curve(job) => run(job, &settings, checkpoint, console),
        Opened::Surface(job) => run(job, &settings, checkpoint, console),
    }
}
