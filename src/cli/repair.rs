//! `willmore repair`.

use std::path::PathBuf;
use std::time::Instant;

use super::console::Console;
use super::failure::Outcome;
use crate::io::formats::input_help;
use crate::job::{Observer, repair};
use crate::solid::RepairOptions;

/// Make a solid of a broken mesh: closed, oriented, manifold, and without self-intersections
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore repair model.stl -o solid.stl
  willmore repair scan.ply -o solid.3mf --min-size 2
  willmore repair relief.obj -o plaque.stl --thickness 1.5"
)]
pub(super) struct Args {
    #[arg(value_name = "IN", help = input_help())]
    input: PathBuf,
    /// The solid; its extension picks the format
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Give each open part a wall of this thickness, instead of closing its holes
    #[arg(long, value_name = "T")]
    thickness: Option<f64>,
    /// Remove the parts whose bounding box has a shorter diagonal [default: keep all that enclose something]
    #[arg(long, value_name = "L")]
    min_size: Option<f64>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        let (started, document) = (Instant::now(), console.read(&self.input)?);
        let options = RepairOptions { thickness: self.thickness, min_size: self.min_size, ..RepairOptions::default() };
        let (solid, _) = repair(&document, Some(&self.output), &options, console)?;
        solid.write(&self.output, None)?.iter().for_each(|note| console.note(note));
        console.report(&format!("wrote {} in {:.2} s", self.output.display(), started.elapsed().as_secs_f64()));
        Ok(())
    }
}
