//! `willmore convert`.

use super::batch::{Batch, Inputs, Outputs};
use super::console::Console;
use super::failure::Outcome;
use super::flags::Parsed;
use crate::io::Encoding;
use crate::job::documents::{read_document, write_document};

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
        Batch::new(&self.inputs, Some(&self.outputs), false, console)?.write_each(
            console,
            &|[input, output], observer| {
                write_document(&read_document(input, observer)?, output, self.encoding.0, observer)?;
                observer.report(&format!("wrote {}", output.display()));
                Ok(())
            },
        )
    }
}
