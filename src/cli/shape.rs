//! `willmore shape`.

use std::path::PathBuf;

use super::console::Console;
use super::failure::Outcome;
use super::flags::Parsed;
use crate::io::check_output;
use crate::job::Observer;
use crate::job::settings::ShapeSettings;

/// Generate a surface or a curve
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore shape sphere -o sphere.obj
  willmore shape torus -o rough.ply --vertices 20000 --noise 0.3
  willmore shape wulff -o cube.obj --anisotropy l1:0.01
  willmore shape wulff -o gold.obj --anisotropy crystal:cubic,111=1,100=1.15 --sharp
  willmore shape ellipse -o ellipse.csv --axes 6,1 --vertices 256"
)]
pub(super) struct Args {
    /// The file; its extension picks the format
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    settings: Parsed<ShapeSettings>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        check_output(&self.output, self.settings.0.dimension())?;
        let document = self.settings.0.generate()?;
        document.write(&self.output, None)?.iter().for_each(|note| console.note(note));
        document.warnings().iter().for_each(|warning| console.warn(warning));
        let is_implied = document.dimension() == 2 && self.settings.0.anisotropy.is_some() && !self.settings.0.curve;
        if is_implied {
            console.note("this anisotropy is one of the plane, so the shape is a curve");
        }
        console.report(&format!("wrote {} with {} vertices", self.output.display(), document.positions().len()));
        Ok(())
    }
}
