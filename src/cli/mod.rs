//! The `willmore` command line. It is public for the binary and our other front ends, but is not a stable interface.
//!
//! | File or folder | Contents |
//! | --- | --- |
//! | `flags` | The flags for the library's settings |
//! | `tasks` | `smooth`, `flow` and `fair` |
//! | `resume`, `repair`, `info`, `shape`, `convert` | The other subcommands |
//! | `batch` | Many files at once |
//! | `console`, `failure` | All the printing, and the exit status |
//! | `signals` | Ctrl-C, `kill` and hang-ups |

#![allow(rustdoc::broken_intra_doc_links, reason = "the doc comments here are the text of --help")]

mod batch;
mod console;
mod convert;
mod failure;
pub mod flags;
mod info;
mod repair;
mod resume;
mod shape;
mod signals;
mod tasks;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Console, print, say};
use failure::{Failure, Outcome};
use tasks::{FlowArgs, TaskArgs};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::job::checkpoint::origin::Request;
use crate::job::settings::{FairSettings, SmoothSettings, TaskSettings};
use crate::job::{Files, Observer, runner};
use crate::stop::Stop;

/// Smooth, fair and evolve triangle surfaces and plane curves by anisotropic Willmore flow
#[derive(Parser)]
#[command(name = "willmore", version, propagate_version = true, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use this many threads; the result does not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Print only warnings and errors
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

const EXAMPLES: &str = "Examples:
  willmore smooth scan.ply -o smooth.ply
  willmore shape sphere -o sphere.obj
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.01 --frames cube.glb

Exit status: 0 done, 1 bad input or a run that could not finish, 2 bad usage.";

const SMOOTH_EXAMPLES: &str = "Examples:
  willmore smooth scan.ply -o smooth.ply
  willmore smooth scan.obj -o soft.obj --strength 5 --region ball:0,0.3,0,0.1
  willmore smooth machined.ply -o clean.ply --strength 3 --keep-features --max-move 0.05
  willmore smooth scans -o clean/ --report smooth.json
  willmore smooth organs.nii.gz -o organs.glb --label 1,5
  willmore smooth part.stl -o rounded.stl --remesh --radius 0.1";

const FLOW_EXAMPLES: &str = "Examples:
  willmore flow blob.obj -o round.obj --frames frames/blob.obj --log energy.csv
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.01 --plot cube.svg
  willmore flow sphere.obj -o crystal.obj --anisotropy crystal:cubic,100=1,111=1.1 --energy area --keep volume
  willmore flow dome.obj -o drop.obj --energy area --keep volume --substrate 0.5
  willmore flow sphere.obj -o vesicle.obj --reduced-volume 0.7 --remesh
  willmore flow square.obj -o out.obj --tau 0.001 --steps 500 --lambda 0.25 --frames curves.svg --every 50";

const FAIR_EXAMPLES: &str = "Examples:
  willmore fair scan.ply -o closed.ply --fill-holes
  willmore fair dented.obj -o mended.obj --region ball:0,0,1,0.5
  willmore fair car.obj -o faired.obj --region group:bonnet --boundary pin";

#[derive(Subcommand)]
enum Command {
    /// Remove noise, spikes and the steps of voxels, keeping creases and the volume
    #[command(allow_negative_numbers = true, after_help = SMOOTH_EXAMPLES)]
    Smooth(TaskArgs<SmoothSettings>),
    /// Evolve a surface or curve by anisotropic Willmore flow, to rest or in time
    #[command(allow_negative_numbers = true, after_help = FLOW_EXAMPLES)]
    Flow(Box<FlowArgs>),
    Resume(resume::Args),
    /// Replace a region, or close holes, by the surface of least bending that joins the rest smoothly
    #[command(allow_negative_numbers = true, after_help = FAIR_EXAMPLES)]
    Fair(TaskArgs<FairSettings>),
    Repair(repair::Args),
    Info(info::Args),
    Shape(shape::Args),
    Convert(convert::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Examples:\n  willmore completions bash > ~/.local/share/bash-completion/completions/willmore"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn parse(arguments: &[OsString]) -> Result<Cli, clap::Error> {
    Cli::try_parse_from([&"willmore".into()].into_iter().chain(arguments))
}

/// The settings and files of a command line of `flow`.
fn request_of(arguments: &[OsString]) -> Option<Request> {
    if let Command::Flow(args) = parse(arguments).ok()?.command { args.request().ok() } else { None }
}

/// Runs a job as the command line does, for another front end. A flow may have a `checkpoint`, with the time between saves.
///
/// # Errors
/// Those of [`job::open`](crate::job::open) and [`Job::run`](crate::job::Job::run).
pub fn run_job(
    files: Files,
    settings: TaskSettings,
    checkpoint: Option<(PathBuf, Option<Duration>)>,
    cancel: &Cancel,
    observer: &mut dyn Observer,
) -> Result<Stop> {
    match (settings, checkpoint) {
        (settings, None) => runner::run(files, &settings, &|| cancel.clone(), observer),
        (TaskSettings::Flow(settings), Some((path, interval))) => {
            runner::run_with_checkpoints(Request::new(files, settings, interval), path, &|| cancel.clone(), observer)
        }
        _ => Err(Error::option("checkpoint", "applies only to a flow")),
    }
}

/// Does what `willmore resume` does, for another front end. Returns `None` if the run had ended.
///
/// # Errors
/// Those of [`run_job`], and those of reading the checkpoint.
pub fn resume_job(
    path: &Path,
    time: Option<f64>,
    no_frames: bool,
    cancel: &Cancel,
    observer: &mut dyn Observer,
) -> Result<Option<Stop>> {
    runner::resume(path, (time, no_frames), request_of, &|| cancel.clone(), observer)
}

fn execute(arguments: &[OsString]) -> Outcome {
    let cli = parse(arguments).unwrap_or_else(|error| error.exit());
    let console = &mut Console::new(cli.quiet);
    if let Err(error) = signals::install() {
        console.warn(&format!("Ctrl-C will not save the last state: {error}"));
    }
    // With this thread in the pool, all large vectors come from one heap, where each stage reuses what the last freed.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).use_current_thread();
    pool.build_global().map_err(|error| Failure::Run(format!("{error}; try a lower --threads")))?;
    match cli.command {
        Command::Smooth(args) => args.execute(TaskSettings::Smooth, console),
        Command::Flow(args) => args.execute(console),
        Command::Resume(args) => args.execute(request_of, console),
        Command::Fair(args) => args.execute(TaskSettings::Fair, console),
        Command::Repair(args) => args.execute(console),
        Command::Info(args) => args.execute(console),
        Command::Shape(args) => args.execute(console),
        Command::Convert(args) => args.execute(console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "willmore", &mut script);
            print(&script)
        }
    }
}

/// Runs the program with the `arguments` after its name, once in a process, and returns its exit status.
pub fn main(arguments: &[OsString]) -> u8 {
    let (status, message) = match execute(arguments) {
        Ok(()) => return 0,
        Err(Failure::Run(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    say(format_args!("error: {message}"));
    status
}
