//! `willmore resume`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::console::Console;
use super::failure::{Failure, Outcome};
use super::{flow, run};
use crate::io::paths::resolve;
use crate::job::{Checkpoint, Observer};

/// Go on with a flow from its --checkpoint, and continue its log and its frames
#[derive(clap::Args)]
#[command(after_help = "Examples:
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.001 --log cube.csv --checkpoint cube.ckpt
  willmore resume cube.ckpt")]
pub(super) struct Args {
    /// The checkpoint, which is then saved on
    #[arg(value_name = "FILE")]
    checkpoint: PathBuf,
    /// Record no more frames, as when the earlier ones are gone
    #[arg(long)]
    no_frames: bool,
}

impl Args {
    /// `parse` gets the command line of the run, if that is one of `flow`.
    pub(super) fn execute(
        &self,
        parse: impl FnOnce(&[OsString]) -> Option<flow::Args>,
        console: &mut Console,
    ) -> Outcome {
        let (checkpoint, path) = (Checkpoint::read(&self.checkpoint)?, resolve(&self.checkpoint));
        let (name, folder) = (self.checkpoint.display(), checkpoint.origin.folder(&path));
        let unknown =
            || Failure::Run(format!("{name}: its run has flags that this release lacks; resume it with a newer one"));
        let args = parse(&checkpoint.origin.arguments).ok_or_else(unknown)?;
        checkpoint.origin.check_inputs(&folder, &self.checkpoint)?;
        std::env::set_current_dir(&folder).map_err(|error| {
            Failure::Run(format!(
                "{}: {error}; the run of {name} works in this folder, so create it again",
                folder.display()
            ))
        })?;
        let mut files = args.files(&checkpoint.origin.arguments);
        if checkpoint.is_finished {
            let (end, output) = ("this run has reached its end already", resolve(&files.output));
            if output.is_file() {
                console.report(&format!("{end}; the result is in {}", output.display()));
                return Ok(());
            }
            console.note(&format!("{end}, but {} is gone, so its last steps are taken again", output.display()));
        }
        // Those of a finished run are complete.
        let drops_frames = self.no_frames || checkpoint.origin.drops_frames || checkpoint.is_finished;
        if drops_frames {
            (files.frames, files.frame_choice) = Default::default();
        }
        if let Some(saving) = &mut files.checkpoint {
            (saving.path, saving.drops_frames) = (path, drops_frames);
        }
        console.report(&format!("folder          {}", folder.display()));
        run::run(files, &args.flow, Some(checkpoint), console)
    }
}
