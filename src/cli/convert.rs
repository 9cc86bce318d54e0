//! `willmore convert`.

use super::batch::{Batch, Inputs, Outputs};
use super::console::{Console, read};
use super::failure::Outcome;
use super::flags::Parsed;
use crate::io::Encoding;

/// Write a file in another format, with all that the format can hold
#[derive(clap::Args)]
#[command(after_help = "Examples:
  willmore convert scan.ply -o scan.obj
  willmore convert scan.ply -o text.ply --encoding ascii")]
pub(super) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    encoding: Parsed<Option<Encoding>>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        Batch::new(&self.inputs, Some(&self.outputs), false)?.write_each(console, &|[input, output], observer| {
            read(input, observer)?.write(output, self.encoding.0)?.iter().for_each(|note| observer.note(note));
            observer.report(&format!("wrote {}", output.display()));
            Ok(())
        })
    }
}
