//! What `flow`, `smooth` and `fair` share: the flags that name files, and Ctrl-C.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::console::Console;
use super::failure::Outcome;
use super::flags::{RecordArgs, TaskArgs};
use crate::cancel::Cancel;
use crate::io::formats::input_help;
use crate::job::{self, Checkpoint, Job, Observer, Opened};

#[derive(clap::Args)]
pub(super) struct FileArgs {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// The result; in the input's format only positions and normals change
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    record: RecordArgs,
}

impl FileArgs {
    pub(super) fn files(&self, task: &impl TaskArgs) -> job::Files {
        job::Files::recorded(self.input.clone(), self.output.clone(), self.record.recording(task))
    }
}

/// Runs from the start, or from the `checkpoint`.
pub(super) fn run(
    files: job::Files,
    args: &impl TaskArgs,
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
