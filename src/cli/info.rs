//! `willmore info`.

use std::path::PathBuf;

use super::console::{Console, print};
use super::failure::Outcome;
use super::flags::Parsed;
use crate::io::formats::input_help;
use crate::job::Observer;
use crate::job::settings::InfoSettings;

/// Report a file's size, defects, noise, element quality and energies
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore info scan.ply
  willmore info cube.obj --anisotropy l1:0.01 --json
  willmore info vesicle.obj --eigenvalues 5 --keep volume,area"
)]
pub(super) struct Args {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Parsed<InfoSettings>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        let info = self.settings.0.measure_file(&self.input)?;
        info.warnings().iter().for_each(|warning| console.warn(warning));
        print(if self.json { info.to_json() + "\n" } else { info.to_string() }.as_bytes())
    }
}
