//! The flags that record a run.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::shared::TaskArgs;
use crate::job::{FrameChoice, Recording};

#[derive(clap::Args)]
pub struct RecordArgs {
    /// Record the run: dir/name.obj or .ply (numbered files), .pvd, .glb, .gltf, .pc2, .mdd, or for curves .svg
    #[arg(long, value_name = "PATH", help_heading = "Recording")]
    frames: Option<PathBuf>,
    /// Record every K-th step, and the last [default: 1]
    #[arg(long, value_name = "K", requires = "frames", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Recording")]
    every: Option<u32>,
    /// Record just these steps, such as 0,10,50
    #[arg(
        long,
        value_name = "K,...",
        requires = "frames",
        conflicts_with = "every",
        value_delimiter = ',',
        help_heading = "Recording"
    )]
    frame_steps: Vec<usize>,
    /// Record exactly N frames, interpolated to move at an even pace
    #[arg(long, value_name = "N", requires = "frames", conflicts_with_all = ["every", "frame_steps"], help_heading = "Recording")]
    frame_count: Option<usize>,
    /// Write a row of energies and measures for each step
    #[arg(long, value_name = "FILE.csv", help_heading = "Recording")]
    log: Option<PathBuf>,
    /// Plot energy, step size and Wulff distance over time
    #[arg(long, value_name = "FILE.svg", help_heading = "Recording")]
    plot: Option<PathBuf>,
}

impl RecordArgs {
    pub fn recording(&self, task: &impl TaskArgs) -> Recording {
        let every = self.every.and_then(|every| NonZeroUsize::new(every as usize));
        let frame_choice = match (self.frame_count, every) {
            (Some(count), _) => FrameChoice::Count(count),
            (_, Some(every)) => FrameChoice::Every(every),
            _ if !self.frame_steps.is_empty() => FrameChoice::Steps(self.frame_steps.clone()),
            _ => FrameChoice::All,
        };
        let (frames, log, plot) = (self.frames.clone(), self.log.clone(), self.plot.clone());
        Recording { frames, frame_choice, log, plot, other_inputs: task.input_files(), checkpoint: None }
    }
}
