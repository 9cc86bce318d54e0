//! `willmore resume`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::console::Console;
use super::failure::{Failure, Outcome};
use super::{flow, run};
use crate::error::{Error, Result, require_positive};
use crate::io::paths::resolve;
use crate::job::{Checkpoint, Lock, Observer};

/// Go on with a flow from its --checkpoint, and continue its log and its frames
#[derive(clap::Args)]
#[command(after_help = "Examples:
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.001 --log cube.csv --checkpoint cube.ckpt
  willmore resume cube.ckpt
  willmore flow blob.obj -o later.obj --time 0.1 --checkpoint blob.ckpt
  willmore resume blob.ckpt --time 0.2")]
pub(super) struct Args {
    /// The checkpoint, which is then saved on
    #[arg(value_name = "FILE")]
    checkpoint: PathBuf,
    /// Record no more frames, as when the earlier ones are gone
    #[arg(long)]
    no_frames: bool,
    /// Go on to this time, in place of the --time of the run, even if that has been reached
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

/// The command line `arguments` with the end `time` in place of their own. `None` if they have none.
fn with_time(arguments: &[OsString], time: f64) -> Option<Vec<OsString>> {
    let place =
        arguments.iter().position(|word| word == "--time" || word.as_encoded_bytes().starts_with(b"--time="))?;
    let rest = arguments.get(place + if arguments[place] == "--time" { 2 } else { 1 }..)?;
    Some([&arguments[..place], &[format!("--time={time:e}").into()], rest].concat())
}

/// Gives the run of `checkpoint` another end `time`.
fn extend(checkpoint: &mut Checkpoint, time: f64) -> Result<()> {
    require_positive("time", time)?;
    let reached = checkpoint.time();
    let no_end = || Error::option("time", "extends only a run that was started with --time; leave it out");
    checkpoint.origin.arguments = with_time(&checkpoint.origin.arguments, time).ok_or_else(no_end)?;
    if time < reached {
        return Err(Error::option("time", format!("must be at least {reached}, which the run has reached")));
    }
    checkpoint.is_finished &= time == reached;
    Ok(())
}

impl Args {
    /// `parse` gets the command line of the run, if that is one of `flow`.
    pub(super) fn execute(
        &self,
        parse: impl FnOnce(&[OsString]) -> Option<flow::Args>,
        console: &mut Console,
    ) -> Outcome {
        self.checkpoint.metadata().map_err(Error::io(&self.checkpoint))?;
        let _lock = Lock::acquire(&self.checkpoint)?;
        let (mut checkpoint, path) = (Checkpoint::read(&self.checkpoint)?, resolve(&self.checkpoint));
        if let Some(time) = self.time {
            extend(&mut checkpoint, time)?;
        }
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
