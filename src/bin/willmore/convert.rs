//! `willmore convert`.

use std::path::PathBuf;

use clap::ValueEnum;
use willmore::io::Document;

use crate::{Console, Outcome};

#[derive(Clone, Copy, ValueEnum)]
enum Encoding {
    Ascii,
    Binary,
    BigEndian,
}

/// Write a file in another format, with all that the format can hold
#[derive(clap::Args)]
#[command(after_help = "Examples:
  willmore convert scan.ply -o scan.obj
  willmore convert scan.ply -o text.ply --encoding ascii")]
pub struct Args {
    /// The mesh (.obj, .ply, .stl, .off) or curve (.obj, .ply, or an x,y table)
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The new file; its extension picks the format
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// How a .ply or .stl stores its numbers [default: like the input if that has the same format, else binary]
    #[arg(long, value_enum)]
    encoding: Option<Encoding>,
}

impl Args {
    pub fn execute(&self, console: Console) -> Outcome {
        let encoding = self.encoding.map(|encoding| match encoding {
            Encoding::Ascii => willmore::io::Encoding::Ascii,
            Encoding::Binary => willmore::io::Encoding::Binary,
            Encoding::BigEndian => willmore::io::Encoding::BigEndian,
        });
        console.notes(Document::read(&self.input)?.write(&self.output, encoding)?);
        console.say(format_args!("wrote {}", self.output.display()));
        Ok(())
    }
}
