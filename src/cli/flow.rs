//! `willmore flow`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use super::console::Console;
use super::failure::Outcome;
use super::flags::FlowArgs;
use super::run::{self, FileArgs};
use crate::job::{Files, Lock, Saving};

/// Evolve a surface or curve by anisotropic Willmore flow, to rest or in time
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore flow blob.obj -o round.obj --frames frames/blob.obj --log energy.csv
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.01 --plot cube.svg
  willmore flow sphere.obj -o crystal.obj --anisotropy crystal:cubic,100=1,111=1.1 --energy area --keep volume
  willmore flow dome.obj -o drop.obj --energy area --keep volume --substrate 0.5
  willmore flow sphere.obj -o vesicle.obj --reduced-volume 0.7 --remesh
  willmore flow square.obj -o out.obj --tau 0.001 --steps 500 --lambda 0.25 --frames curves.svg --every 50"
)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    pub(super) flow: FlowArgs,
    /// Save the whole state now and then, and on Ctrl-C, for `willmore resume`
    #[arg(long, value_name = "FILE", help_heading = "Recording")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints; 0 saves each step [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = seconds, help_heading = "Recording")]
    checkpoint_every: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, 0 or above")
}

impl Args {
    pub(super) fn execute(&self, arguments: &[OsString], console: &mut Console) -> Outcome {
        let _lock = self.checkpoint.as_deref().map(Lock::acquire).transpose()?;
        run::run(self.files(arguments), &self.flow, None, console)
    }

    /// `arguments` are those that these flags were parsed from, without the program's name.
    pub(super) fn files(&self, arguments: &[OsString]) -> Files {
        let (every, arguments) = (self.checkpoint_every.unwrap_or(Duration::from_secs(60)), arguments.to_vec());
        let checkpoint = self.checkpoint.clone().map(|path| Saving { path, every, arguments, drops_frames: false });
        Files { checkpoint, ..self.files.files(&self.flow) }
    }
}
