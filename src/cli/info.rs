//! `willmore info`.

use std::path::PathBuf;

use super::console::{Console, print};
use super::failure::Outcome;
use super::flags::AnisotropyArg;
use crate::error::Result;
use crate::io::Document;
use crate::io::formats::input_help;
use crate::job::{Info, InfoOptions};

/// Report a file's size, defects, noise, element quality and energies
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore info scan.ply
  willmore info cube.obj --anisotropy l1:0.01 --json"
)]
pub(super) struct Args {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    anisotropy: AnisotropyArg,
    /// The inner time step with which the Willmore energy is measured
    #[arg(long, value_name = "T", default_value_t = 0.0)]
    inner_tau: f64,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        let document = console.read(&self.input)?;
        let info = if document.dimension() == 2 { self.measure::<2>(document) } else { self.measure::<3>(document) }?;
        print(if self.json { info.to_json() + "\n" } else { info.to_string() }.as_bytes())
    }

    fn measure<const D: usize>(&self, document: Document) -> Result<Info> {
        Info::of(document, &InfoOptions::<D> { anisotropy: self.anisotropy.load()?, inner_tau: self.inner_tau })
    }
}
