//! `willmore smooth`.

use willmore::io::Model;
use willmore::{Cancel, Flow, Keep, SmoothOptions};

use crate::options::{AnisotropyArg, HoldArgs, RemeshArgs};
use crate::run::{Files, Job, Prepared};
use crate::{Console, Outcome};

/// Remove noise and small detail, without shrinking
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore smooth scan.ply -o smooth.ply
  willmore smooth scan.obj -o soft.obj --strength 5 --region ball:0,0.3,0,0.1
  willmore smooth machined.ply -o clean.ply --keep-features
  willmore smooth part.stl -o rounded.stl --remesh --radius 0.1"
)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// Remove detail up to about S local edge lengths; 0.5 is light, 6 heavy [default: from the noise]
    #[arg(long, value_name = "S", conflicts_with = "radius")]
    strength: Option<f64>,
    /// Remove detail up to about R model units, however fine the mesh is
    #[arg(long, value_name = "R")]
    radius: Option<f64>,
    /// Keep creases and corners sharp while the faces between them become smooth
    #[arg(long)]
    keep_features: bool,
    #[command(flatten)]
    anisotropy: AnisotropyArg,
    #[command(flatten)]
    hold: HoldArgs,
    #[command(flatten)]
    remesh: RemeshArgs,
}

impl Job for Args {
    fn files(&self) -> &Files {
        &self.files
    }

    fn prepare<const D: usize>(&self, model: &Model<D>, cancel: Cancel, _: Console) -> Outcome<Prepared<D>> {
        let mut options = SmoothOptions::default();
        (options.strength, options.radius, options.keep_features) = (self.strength, self.radius, self.keep_features);
        options.anisotropy = self.anisotropy.load()?;
        (options.region, options.boundary, options.keep) =
            (self.hold.region(model)?, self.hold.boundary(), self.hold.keep(model, Keep::Volume)?);
        (options.remesh, options.edge_length, options.cancel) = (self.remesh.remesh, self.remesh.edge_length, cancel);
        let flow = Flow::smoothing(model.mesh(), &options)?;
        Ok(Prepared {
            flow,
            anisotropy: options.anisotropy,
            remeshes: options.remesh,
            region: options.region.as_ref().map(Vec::len),
            steps: None,
            time: None,
        })
    }
}
