//! `willmore flow`.

use super::flags::{AnisotropyArg, FlowArgs, HoldArgs};
use super::run::{FileArgs, TaskArgs};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::flow::FlowOptions;
use crate::io::Model;
use crate::job::Task;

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
pub(super) struct Args {
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    flow: FlowArgs,
}

impl TaskArgs for Args {
    fn files(&self) -> &FileArgs {
        &self.files
    }

    fn inputs(&self) -> (&AnisotropyArg, &HoldArgs) {
        (&self.flow.anisotropy, &self.flow.hold)
    }

    fn task<const D: usize>(&self, model: &Model<D>, cancel: Cancel) -> Result<Task<D>> {
        Ok(Task::Flow(FlowOptions { cancel, ..self.flow.options(model)? }))
    }
}
