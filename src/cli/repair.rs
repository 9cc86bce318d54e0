//! `willmore repair`.

use std::time::Instant;

use super::batch::{Batch, Inputs, Outputs};
use super::console::Console;
use super::failure::Outcome;
use super::signals::cancel_on_signal;
use crate::cancel::Cancel;
use crate::job::documents::{read_document, write_document};
use crate::job::repair;
use crate::solid::RepairOptions;

/// Make a solid of a broken mesh: closed, oriented, manifold, and without self-intersections
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore repair model.stl -o solid.stl
  willmore repair scan.ply -o solid.3mf --min-size 2
  willmore repair scans -o printable/ --format stl --report repairs.json
  willmore repair relief.obj -o plaque.stl --thickness 1.5"
)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    outputs: Outputs,
    /// Give each open part a wall of this thickness, instead of closing its holes
    #[arg(long, value_name = "T")]
    thickness: Option<f64>,
    /// Remove the parts whose bounding box has a shorter diagonal [default: keep all that enclose something]
    #[arg(long, value_name = "L")]
    min_size: Option<f64>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        let batch = Batch::new(&self.inputs, Some(&self.outputs), false, console)?;
        // A single repair has no state to save, so a signal ends it at once.
        let cancel = if batch.single().is_some() { Cancel::default() } else { cancel_on_signal() };
        let options =
            RepairOptions { thickness: self.thickness, min_size: self.min_size, cancel, ..RepairOptions::default() };
        batch.write_each(console, &|[input, output], observer| {
            let (started, document) = (Instant::now(), read_document(input, observer)?);
            let (solid, _) = repair(&document, Some(output), &options, observer)?;
            write_document(&solid, output, None, observer)?;
            observer.report(&format!("wrote {} in {:.2} s", output.display(), started.elapsed().as_secs_f64()));
            Ok(())
        })
    }
}
