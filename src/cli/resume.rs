//! `willmore resume`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::console::Console;
use super::failure::Outcome;
use super::signals::cancel_on_signal;
use crate::job::checkpoint::origin::Request;
use crate::job::runner::resume;

/// Continue a flow from its --checkpoint, along with its log and its frames
#[derive(clap::Args)]
#[command(after_help = "Examples:
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.001 --log cube.csv --checkpoint cube.ckpt
  willmore resume cube.ckpt
  willmore flow blob.obj -o later.obj --time 0.1 --checkpoint blob.ckpt
  willmore resume blob.ckpt --time 0.2")]
pub(super) struct Args {
    /// The checkpoint, which the run goes on updating
    #[arg(value_name = "FILE")]
    checkpoint: PathBuf,
    /// Record no more frames, as when the earlier ones are gone
    #[arg(long)]
    no_frames: bool,
    /// Continue to this time, in place of the --time of the run, even if that has been reached
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

impl Args {
    /// `migrate` parses the command line that a checkpoint of format version 1 has in place of settings.
    pub(super) fn execute(&self, migrate: fn(&[OsString]) -> Option<Request>, console: &mut Console) -> Outcome {
        Ok(resume(&self.checkpoint, (self.time, self.no_frames), migrate, &cancel_on_signal, console).map(drop)?)
    }
}
