//! Presents a smoothing as a [`Flow`], so that callers can show progress and record frames.

use std::sync::Arc;

use super::flow_stage::schedule::NOISE_ONLY;
use super::options::SmoothOptions;
use super::pipeline::{self, Pipeline, Remeshing};
use crate::anisotropy::Anisotropy;
use crate::dimension::dispatch;
use crate::error::Result;
use crate::flow::{Advance, Flow, Status, Step, StepSource, bending_energy, in_pool};
use crate::mesh::Mesh;
use crate::smooth_report::SmoothReport;
use crate::stop::Stop;

struct Steps<const D: usize> {
    input: Arc<Mesh<D>>,
    /// `None` after the last step, which frees its memory before the result is written.
    pipeline: Option<Pipeline<D>>,
    /// The anisotropy for the reported energies, or `None` if they are not wanted.
    anisotropy: Option<Anisotropy<D>>,
    strength: f64,
    report: SmoothReport,
    remeshing: Option<Remeshing>,
}

impl<const D: usize> Flow<D> {
    /// The steps behind [`smooth`](super::smooth), for progress and frames. This call already measures the noise.
    ///
    /// # Errors
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for an invalid value or combination of options.
    pub fn smoothing(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Self> {
        Self::smoothing_with(mesh, options, true)
    }

    /// Unless `wants_energies`, energies are reported as 0. Computing them costs as much as the whole quick filter.
    pub(crate) fn smoothing_with(mesh: &Mesh<D>, options: &SmoothOptions<D>, wants_energies: bool) -> Result<Self> {
        in_pool(|| {
            dispatch!(prepare, fn(&Mesh<D>, &SmoothOptions<D>, bool) -> Result<Flow<D>>)(mesh, options, wants_energies)
        })
    }
}

fn prepare<const D: usize>(mesh: &Mesh<D>, options: &SmoothOptions<D>, wants_energies: bool) -> Result<Flow<D>> {
    let (input, options, remeshing) = pipeline::remeshed(mesh, options)?;
    let pipeline = Pipeline::new(&input, &options)?;
    let (stop, pipeline) = (pipeline.as_ref().err().copied(), pipeline.ok());
    let steps = Steps {
        input: input.into_owned().into(),
        anisotropy: wants_energies.then_some(options.anisotropy),
        strength: pipeline.as_ref().map_or(options.strength.unwrap_or(NOISE_ONLY), |pipeline| pipeline.strength),
        report: pipeline.as_ref().map(|pipeline| pipeline.report).unwrap_or_default(),
        pipeline,
        remeshing,
    };
    let first = Step { converged: true, remeshed: remeshing.is_some(), ..Step::default() };
    let (first, mesh) = (steps.with_energy(first, &steps.input), Mesh::clone(&steps.input));
    Ok(Flow::driven_by(steps, mesh, first, stop).after_remeshing(remeshing.and_then(|remeshing| remeshing.distance)))
}

impl<const D: usize> Steps<D> {
    fn with_energy(&self, step: Step, mesh: &Mesh<D>) -> Step {
        let energy = self.pipeline.as_ref().zip(self.anisotropy.as_ref());
        let energy = energy.and_then(|(pipeline, gamma)| bending_energy(&pipeline.work.taken_from(mesh), gamma));
        energy.map_or(step, |energy| Step { energy, willmore: energy, ..step })
    }
}

impl<const D: usize> StepSource<D> for Steps<D> {
    fn status(&self) -> Status {
        let share = |pipeline: &Pipeline<D>| pipeline.steps_taken as f64 / pipeline.steps().max(1) as f64;
        let (share_done, strength) = (Some(self.pipeline.as_ref().map_or(1.0, share)), Some(self.strength));
        Status { share_done, strength, unsmoothed_vertices: self.report.unsmoothed }
    }

    fn smooth_report(&self, mesh: &Mesh<D>) -> Option<SmoothReport> {
        let now = self.report.with_moves(&self.input, mesh);
        Some(self.remeshing.map_or(now, |Remeshing { report: before, distance }| SmoothReport {
            mean_move: before.mean_move + now.mean_move,
            largest_move: before.largest_move.max(now.largest_move).max(distance.unwrap_or(0.0)),
            roughness: [before.roughness[0], now.roughness[1]],
            unsmoothed: now.unsmoothed,
            held_back: now.held_back,
            ..before
        }))
    }

    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance<D>> {
        let Some(pipeline) = &mut self.pipeline else { return Ok(Advance::Stopped(Stop::Steps)) };
        let (tau, iterations, converged) = match pipeline.step()? {
            Some(step) => (step.tau, step.outcome.iterations, step.outcome.has_converged()),
            // Noise removal is not a flow, but frames need a time, so use that of the equivalent strength.
            None => ((NOISE_ONLY * pipeline.work.mesh.mean_edge_length()).powi(4), 0, true),
        };
        let Some(result) = pipeline.result(&self.input)? else { return Ok(Advance::Stopped(Stop::Cancelled)) };
        let stop = (pipeline.steps_taken == pipeline.steps()).then_some(Stop::Steps);
        (*mesh, self.report) = (result, pipeline.report);
        let step =
            Step { index: last.index + 1, time: last.time + tau, tau, iterations, converged, remeshed: false, ..last };
        let step = self.with_energy(step, mesh);
        self.pipeline.take_if(|_| stop.is_some());
        Ok(Advance::Stepped(step, stop))
    }
}
