//! The flags of `fair`.

use super::shared::{AnisotropyArg, HoldArgs, TaskArgs};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::fair::FairOptions;
use crate::flow::Keep;
use crate::io::Model;
use crate::job::Task;

#[derive(clap::Args)]
pub struct FairArgs {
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
    pub anisotropy: AnisotropyArg,
    #[command(flatten)]
    pub hold: HoldArgs,
}

impl TaskArgs for FairArgs {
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
