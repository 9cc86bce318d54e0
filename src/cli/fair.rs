//! `willmore fair`.

use super::flags::FairArgs;
use super::run::FileArgs;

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
    pub(super) files: FileArgs,
    #[command(flatten)]
    pub(super) fair: FairArgs,
}
