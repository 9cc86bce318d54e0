//! `willmore smooth`, `flow` and `fair`, and the flags that name their files.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::batch::{Batch, Inputs, Outputs};
use super::console::Console;
use super::failure::Outcome;
use super::flags::{Flags, Parsed};
use super::signals::cancel_on_signal;
use crate::error::{Error, Result};
use crate::io::formats::input_help;
use crate::job::checkpoint::origin::Request;
use crate::job::runner::{run, run_with_checkpoints};
use crate::job::settings::{FlowSettings, TaskSettings};
use crate::job::{Files, FrameChoice};

#[derive(clap::Args)]
pub(super) struct TaskArgs<S: Flags + Default> {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    settings: Parsed<S>,
    #[command(flatten)]
    recording: RecordingArgs,
}

#[derive(clap::Args)]
struct RecordingArgs {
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

impl RecordingArgs {
    fn files(&self, [input, output]: [&Path; 2]) -> Result<Files> {
        let frame_choice = FrameChoice::new(self.every, self.frame_steps.clone(), self.frame_count)?;
        let (frames, log, plot) = (self.frames.clone(), self.log.clone(), self.plot.clone());
        Ok(Files { frames, frame_choice, log, plot, ..Files::new(input, output) })
    }
}

impl<S: Flags + Default> TaskArgs<S> {
    /// `variant` is that of `TaskSettings` for these settings.
    pub(super) fn execute(self, variant: fn(S) -> TaskSettings, console: &mut Console) -> Outcome {
        let Self { ref inputs, ref outputs, ref recording, settings } = self;
        let settings = variant(settings.0);
        let records = [(&recording.frames, "frames"), (&recording.log, "log"), (&recording.plot, "plot")];
        Error::first_violation(
            records.map(|(path, name)| {
                (path.is_some() && inputs.are_many(), name, "records a single input; leave it out")
            }),
        )?;
        let batch = Batch::new(inputs, Some(outputs), matches!(settings, TaskSettings::Smooth(_)), console)?;
        batch.write_each(console, &|files, observer| {
            Ok(run(recording.files(files)?, &settings, &cancel_on_signal, observer).map(drop)?)
        })
    }
}

#[derive(clap::Args)]
pub(super) struct FlowArgs {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// The result; in the input's format only positions and normals change
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    settings: Parsed<FlowSettings>,
    #[command(flatten)]
    recording: RecordingArgs,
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
        Ok(match self.checkpoint.clone() {
            Some(path) => run_with_checkpoints(self.request()?, path, &cancel_on_signal, console),
            None => {
                let files = self.recording.files([&self.input, &self.output])?;
                run(files, &TaskSettings::Flow(self.settings.0), &cancel_on_signal, console)
            }
        }
        .map(drop)?)
    }

    /// These flags, as a checkpoint stores them.
    pub(super) fn request(self) -> Result<Request> {
        Ok(Request::new(self.recording.files([&self.input, &self.output])?, self.settings.0, self.checkpoint_every))
    }
}
