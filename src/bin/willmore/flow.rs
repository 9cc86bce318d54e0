//! `willmore flow`.

use willmore::io::Model;
use willmore::{Cancel, Flow};

use crate::options::FlowArgs;
use crate::run::{Files, Job, Prepared};
use crate::{Console, Outcome};

/// Evolve a surface or curve by anisotropic Willmore flow, to steady state or for a given time
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore flow blob.obj -o round.obj --frames frames/blob.obj --log energy.csv
  willmore flow sphere.obj -o cube.obj --anisotropy l1:0.01 --plot cube.svg
  willmore flow sphere.obj -o crystal.obj --anisotropy crystal:cubic,100=1,111=1.1 --energy area --keep volume
  willmore flow square.obj -o out.obj --tau 0.001 --steps 500 --lambda 0.25 --frames curves.svg --every 50"
)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    flow: FlowArgs,
}

impl Job for Args {
    fn files(&self) -> &Files {
        &self.files
    }

    fn prepare<const D: usize>(&self, model: &Model<D>, cancel: Cancel, _: Console) -> Outcome<Prepared<D>> {
        let mut options = self.flow.options(model)?;
        options.cancel = cancel;
        let flow = Flow::new(model.mesh(), &options)?;
        Ok(Prepared {
            flow,
            anisotropy: options.anisotropy,
            remeshes: options.remesh,
            region: options.region.as_ref().map(Vec::len),
            steps: options.steps,
            time: options.time,
        })
    }
}
