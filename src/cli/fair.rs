//! `willmore fair`.

use super::flags::{AnisotropyArg, HoldArgs};
use super::run::{FileArgs, TaskArgs};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::fair::FairOptions;
use crate::flow::Keep;
use crate::io::Model;
use crate::job::Task;

/// Replace a region, or close holes, by the surface of least bending that joins the rest smoothly
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore fair scan.ply -o closed.ply --fill-holes
  willmore fair dented.obj -o mended.obj --region ball:0,0,1,0.5
  willmore fair car.obj -o faired.obj --region group:bonnet --boundary pin"
)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Close holes with faired patches; existing vertices move only if they are in --region
    #[arg(long)]
    fill_holes: bool,
    /// Leave holes of more than N edges open [default: 1000]
    #[arg(long, value_name = "N", requires = "fill_holes")]
    max_hole: Option<usize>,
    /// Skip the work of keeping the result from passing through itself, and close every hole
    #[arg(long)]
    allow_crossings: bool,
    #[command(flatten)]
    anisotropy: AnisotropyArg,
    #[command(flatten)]
    hold: HoldArgs,
}

impl TaskArgs for Args {
    fn files(&self) -> &FileArgs {
        &self.files
    }

    fn inputs(&self) -> (&AnisotropyArg, &HoldArgs) {
        (&self.anisotropy, &self.hold)
    }

    fn task<const D: usize>(&self, model: &Model<D>, cancel: Cancel) -> Result<Task<D>> {
        Ok(Task::Fair(FairOptions {
            anisotropy: self.anisotropy.load()?,
            region: self.hold.region(model)?,
            boundary: self.hold.boundary(),
            keep: self.hold.keep(model, Keep::Nothing)?,
            fill_holes: self.fill_holes,
            max_hole: self.max_hole.unwrap_or(FairOptions::<D>::default().max_hole),
            allow_crossings: self.allow_crossings,
            cancel,
        }))
    }
}
