//! `willmore fair`.

use willmore::io::Model;
use willmore::{Cancel, FairOptions, Flow, Keep};

use crate::options::{AnisotropyArg, HoldArgs};
use crate::run::{Files, Job, Prepared};
use crate::{Console, Outcome};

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
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// Close holes with faired patches; existing vertices move only if they are in --region
    #[arg(long)]
    fill_holes: bool,
    /// Leave holes of more than N edges open [default: 1000]
    #[arg(long, value_name = "N", requires = "fill_holes")]
    max_hole: Option<usize>,
    #[command(flatten)]
    anisotropy: AnisotropyArg,
    #[command(flatten)]
    hold: HoldArgs,
}

impl Job for Args {
    fn files(&self) -> &Files {
        &self.files
    }

    fn prepare<const D: usize>(&self, model: &Model<D>, cancel: Cancel, console: Console) -> Outcome<Prepared<D>> {
        let mut options = FairOptions::default();
        (options.anisotropy, options.fill_holes, options.cancel) = (self.anisotropy.load()?, self.fill_holes, cancel);
        options.max_hole = self.max_hole.unwrap_or(options.max_hole);
        (options.region, options.boundary, options.keep) =
            (self.hold.region(model)?, self.hold.boundary(), self.hold.keep(model, Keep::Nothing)?);
        let flow = Flow::fairing(model.mesh(), &options)?;
        if self.fill_holes {
            let (before, after) = (model.mesh(), flow.mesh());
            let (added, open) = (after.element_count() - before.element_count(), after.boundary_edges());
            console.say(format_args!(
                "holes: {added} triangles added, {open} of {} boundary edges left open",
                before.boundary_edges()
            ));
            if open > 0 {
                console
                    .say("note: an opening stays if it is the outline of a sheet, or has more edges than --max-hole");
            }
        }
        Ok(Prepared {
            flow,
            anisotropy: options.anisotropy,
            remeshes: self.fill_holes,
            region: options.region.as_ref().map(Vec::len),
            steps: None,
            time: None,
        })
    }
}
