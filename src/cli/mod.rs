//! The `willmore` command line: the flags, with one file for each subcommand, and all the printing.
//!
//! It is public for the binary and for our other front ends, and is not part of the stable interface.

#![allow(rustdoc::broken_intra_doc_links, reason = "the doc comments here are the text of --help")]

mod console;
mod convert;
mod failure;
mod fair;
pub mod flags;
mod flow;
mod info;
mod resume;
mod run;
mod shape;
mod smooth;

use std::ffi::OsString;
#[cfg(unix)]
use std::sync::atomic::AtomicBool;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Console, print, say};
use failure::{Failure, Outcome};
use flags::ThreadsArg;

/// Smooth, fair and evolve triangle surfaces and plane curves by anisotropic Willmore flow
#[derive(Parser)]
#[command(name = "willmore", version, propagate_version = true, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    threads: ThreadsArg,
    /// Print only warnings and errors
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

const EXAMPLES: &str = "Examples:
  willmore smooth scan.ply -o smooth.ply
  willmore shape sphere -o sphere.obj
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.01 --frames cube.glb

Exit status: 0 done, 1 bad input or a run that could not finish, 2 bad usage.";

#[derive(Subcommand)]
enum Command {
    Smooth(smooth::Args),
    Flow(flow::Args),
    Resume(resume::Args),
    Fair(fair::Args),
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

/// The flags of a command line of `flow`.
fn parse_flow(arguments: &[OsString]) -> Option<flow::Args> {
    match parse(arguments).ok()?.command {
        Command::Flow(args) => Some(args),
        _ => None,
    }
}

fn execute(arguments: &[OsString]) -> Outcome {
    let cli = parse(arguments).unwrap_or_else(|error| error.exit());
    let console = &mut Console::new(cli.quiet);
    // With this thread in the pool, all large vectors come from one heap, where each stage reuses what the last freed.
    let pool = cli.threads.pool().use_current_thread();
    pool.build_global().map_err(|error| Failure::Run(format!("{error}; try a lower --threads")))?;
    match cli.command {
        Command::Smooth(args) => run::run(args.files.files(&args.smooth), &args.smooth, None, console),
        Command::Flow(args) => args.execute(arguments, console),
        Command::Resume(args) => args.execute(parse_flow, console),
        Command::Fair(args) => run::run(args.files.files(&args.fair), &args.fair, None, console),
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
    // A file that outgrows `ulimit -f` is then a failed write, like any other, and not the end of the program.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::<AtomicBool>::default());
    let (status, message) = match execute(arguments) {
        Ok(()) => return 0,
        Err(Failure::Run(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    say(format_args!("error: {message}"));
    status
}
