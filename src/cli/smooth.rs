//! `willmore smooth`.

use super::flags::SmoothArgs;
use super::run::FileArgs;

/// Remove noise, spikes and the steps of voxels, keeping creases and the volume
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore smooth scan.ply -o smooth.ply
  willmore smooth scan.obj -o soft.obj --strength 5 --region ball:0,0.3,0,0.1
  willmore smooth machined.ply -o clean.ply --strength 3 --keep-features --max-move 0.05
  willmore smooth part.stl -o rounded.stl --remesh --radius 0.1"
)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    pub(super) files: FileArgs,
    #[command(flatten)]
    pub(super) smooth: SmoothArgs,
}
