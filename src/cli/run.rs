//! What `flow`, `smooth` and `fair` share: the flags that name files, and Ctrl-C.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::console::Console;
use super::failure::Outcome;
use super::flags::{AnisotropyArg, HoldArgs};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::io::Model;
use crate::io::formats::input_help;
use crate::job::{self, Checkpoint, FrameChoice, Job, Observer, Opened, Saving, Task};

#[derive(clap::Args)]
pub(super) struct FileArgs {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// The result; in the input's format only positions and normals change
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Record the run: dir/name.obj or .ply (numbered files), .pvd, .glb, .gltf, .pc2, .mdd, or for curves .svg
    #[arg(long, value_name = "PATH", help_heading = "Recording")]
    frames: Option<PathBuf>,
    /// Record every K-th step, and the last [default: 1]
    #[arg(long, value_name = "K", requires = "frames", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Recording")]
    every: Option<u32>,
    /// Record just these steps, such as 0,10,50
    #[arg(
        long,
        value_name = "K,...",
        requires = "frames",
        conflicts_with = "every",
        value_delimiter = ',',
        help_heading = "Recording"
    )]
    frame_steps: Vec<usize>,
    /// Record exactly N frames, interpolated to move at an even pace
    #[arg(long, value_name = "N", requires = "frames", conflicts_with_all = ["every", "frame_steps"], help_heading = "Recording")]
    frame_count: Option<usize>,
    /// Write a row of energies and measures for each step
    #[arg(long, value_name = "FILE.csv", help_heading = "Recording")]
    log: Option<PathBuf>,
    /// Plot energy, step size and Wulff distance over time
    #[arg(long, value_name = "FILE.svg", help_heading = "Recording")]
    plot: Option<PathBuf>,
}

impl FileArgs {
    fn files(&self, other_inputs: Vec<PathBuf>) -> job::Files {
        let every = self.every.and_then(|every| NonZeroUsize::new(every as usize));
        let frame_choice = match (self.frame_count, every) {
            (Some(count), _) => FrameChoice::Count(count),
            (_, Some(every)) => FrameChoice::Every(every),
            _ if !self.frame_steps.is_empty() => FrameChoice::Steps(self.frame_steps.clone()),
            _ => FrameChoice::All,
        };
        let (frames, log, plot) = (self.frames.clone(), self.log.clone(), self.plot.clone());
        job::Files { frames, frame_choice, log, plot, other_inputs, ..job::Files::new(&self.input, &self.output) }
    }
}

/// The flags of a subcommand that moves a mesh.
pub(super) trait TaskArgs {
    fn files(&self) -> &FileArgs;
    /// The flags that may name files to be read.
    fn inputs(&self) -> (&AnisotropyArg, &HoldArgs);
    fn task<const D: usize>(&self, model: &Model<D>, cancel: Cancel) -> Result<Task<D>>;

    fn checkpoint(&self) -> Option<Saving> {
        None
    }
}

pub(super) fn execute(args: &impl TaskArgs, console: &mut Console) -> Outcome {
    run(args, files(args), None, console)
}

pub(super) fn files(args: &impl TaskArgs) -> job::Files {
    let (anisotropy, hold) = args.inputs();
    let named = [&anisotropy.anisotropy, &hold.region].into_iter().flatten().map(PathBuf::from);
    job::Files { checkpoint: args.checkpoint(), ..args.files().files(named.filter(|path| path.is_file()).collect()) }
}

/// Runs from the start, or from the `checkpoint`.
pub(super) fn run(
    args: &impl TaskArgs,
    files: job::Files,
    checkpoint: Option<Checkpoint>,
    console: &mut Console,
) -> Outcome {
    fn run<const D: usize>(
        job: Job<D>,
        args: &impl TaskArgs,
        checkpoint: Option<Checkpoint>,
        console: &mut Console,
    ) -> Outcome {
        let task = args.task(job.model(), cancel_on_interrupt(console))?;
        job.run_from(checkpoint, &task, console)?;
        Ok(())
    }
    match job::open(files, console)? {
        Opened::Curve(job) => run(job, args, checkpoint, console),
        Opened::Surface(job) => run(job, args, checkpoint, console),
    }
}

/// The first interrupt ends the run in good order; a later one ends the program.
fn cancel_on_interrupt(console: &mut Console) -> Cancel {
    let cancel = Cancel::default();
    let (switch, mut first) = (cancel.clone(), None);
    let handler = move || {
        switch.cancel();
        // `timeout` and some wrappers deliver one interrupt twice.
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(1) {
            std::process::exit(1);
        }
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        console.warn(&format!("Ctrl-C will not save the last state: {error}"));
    }
    cancel
}
