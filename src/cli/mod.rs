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
use std::process::ExitCode;
#[cfg(unix)]
use std::sync::atomic::AtomicBool;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Console, print, say};
use failure::{Failure, Outcome};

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

/// The flags of a command line of `flow`, without the program's name.
fn parse_flow(arguments: &[OsString]) -> Option<flow::Args> {
    match Cli::try_parse_from([&"willmore".into()].into_iter().chain(arguments)).ok()?.command {
        Command::Flow(args) => Some(args),
        _ => None,
    }
}

fn execute(cli: Cli) -> Outcome {
    let console = &mut Console::new(cli.quiet);
    // With this thread in the pool, all large vectors come from one heap, where each stage reuses what the last freed.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).use_current_thread();
    pool.build_global().map_err(|error| Failure::Run(format!("{error}; try a lower --threads")))?;
    match cli.command {
        Command::Smooth(args) => run::execute(&args, console),
        Command::Flow(args) => run::execute(&args, console),
        Command::Resume(args) => args.execute(parse_flow, console),
        Command::Fair(args) => run::execute(&args, console),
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

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    // A file that outgrows `ulimit -f` is then a failed write, like any other, and not the end of the program.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::<AtomicBool>::default());
    let (status, message) = match execute(Cli::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Run(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    say(format_args!("error: {message}"));
    ExitCode::from(status)
}
