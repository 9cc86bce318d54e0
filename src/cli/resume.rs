//! `willmore resume`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::console::Console;
use super::failure::Outcome;
use super::tasks;
use crate::anisotropy::version_1_file;
use crate::error::{Error, require_positive};
use crate::io::files::paths::resolve;
use crate::io::syntax::parse_error::file_error;
use crate::job::checkpoint::file::Checkpoint;
use crate::job::checkpoint::lock::Lock;
use crate::job::checkpoint::origin::{Checkpointing, Request};
use crate::job::settings::AnisotropySource;
use crate::job::{Files, Observer};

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
        self.checkpoint.metadata().map_err(Error::io(&self.checkpoint))?;
        let _lock = Lock::acquire(&self.checkpoint)?;
        let (mut checkpoint, path) = (Checkpoint::read(&self.checkpoint)?, resolve(&self.checkpoint));
        let request = checkpoint
            .origin
            .request
            .take()
            .or_else(|| migrate(&checkpoint.origin.arguments).map(with_version_1_crystal));
        let unknown = "its run has flags that this release lacks; resume it with the release that saved it";
        let mut request = request.ok_or_else(|| file_error(&self.checkpoint, unknown))?;
        if let Some(time) = self.time {
            require_positive("time", time)?;
            let reached = checkpoint.flow.step().time;
            Error::first_violation([
                (
                    request.settings.time.is_none(),
                    "time",
                    "extends only a run that was started with --time; leave it out",
                ),
                (time < reached, "time", &format!("must be at least {reached}, which the run has reached")),
            ])?;
            request.settings.time = Some(time);
            checkpoint.is_finished &= time == reached;
        }
        let folder = checkpoint.origin.folder(&path);
        checkpoint.origin.check_inputs(&folder, &self.checkpoint)?;
        if checkpoint.is_finished {
            let (end, output) = ("this run has reached its end already", resolve(&folder.join(&request.output)));
            if output.is_file() {
                console.report(&format!("{end}; the result is in {}", output.display()));
                return Ok(());
            }
            console.note(&format!("{end}, but {} is gone, so its last steps are taken again", output.display()));
        }
        // The frames of a finished run are complete already.
        let drops_frames = self.no_frames || checkpoint.origin.drops_frames || checkpoint.is_finished;
        console.report(&format!("folder          {}", folder.display()));
        let (files, settings) = Files::checkpointed(Checkpointing { path, request, folder, drops_frames });
        tasks::run(files, settings, Some(checkpoint), console)
    }
}

/// Gives a crystal's one-line form the meaning that it had in a checkpoint of format version 1.
fn with_version_1_crystal(mut request: Request) -> Request {
    let source = &mut request.settings.common.anisotropy;
    if let Some(file) = source.as_ref().and_then(AnisotropySource::text).and_then(|spec| version_1_file(&spec)) {
        *source = Some(AnisotropySource::Toml(file));
    }
    request
}
