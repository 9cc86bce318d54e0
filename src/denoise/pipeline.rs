//! Runs the stages of a smoothing in order.

use std::borrow::Cow;
use std::sync::Arc;

use super::filters::{boundaries, noise_removal, quick};
use super::flow_stage::schedule::{self, FlowStep, NOISE_ONLY, Schedule};
use super::memo::Denoised;
use super::neighbourhood::stars::Stars;
use super::options::{SmoothOptions, Voxel};
use super::prepare::working_mesh::WorkingMesh;
use super::project::folds::{self, FoldScope};
use super::project::max_move;
use super::project::projection::Projection;
use crate::anisotropy::Anisotropy;
use crate::error::{Error, Result};
use crate::flow::{Boundary, Keep, remeshing};
use crate::mesh::Mesh;
use crate::mesh::intersections::IntersectionTracker;
use crate::mesh::measures::PartMeasures;
use crate::mesh::repair::t_junctions;
use crate::smooth_report::{CLEAN, NoiseKind, SmoothReport};
use crate::stop::Stop;

/// Runs all the stages, without remeshing. If the run is cancelled, it returns the input.
pub(super) fn run<const D: usize>(input: &Mesh<D>, options: &SmoothOptions<D>) -> Result<(Mesh<D>, SmoothReport)> {
    let Ok(mut pipeline) = Pipeline::new(input, options)? else { return Ok((input.clone(), SmoothReport::default())) };
    while pipeline.steps_taken < pipeline.steps() && !options.cancel.is_cancelled() {
        pipeline.step()?;
    }
    Ok((pipeline.result(&input.clone().into())?.unwrap_or_else(|| input.clone()), pipeline.report))
}

/// What has happened before the pipeline starts on a new mesh.
#[derive(Clone, Copy)]
pub(super) struct Remeshing {
    /// The report of the denoising that came first.
    pub(super) report: SmoothReport,
    /// The distance between the denoised mesh and the new one.
    pub(super) distance: Option<f64>,
}

/// Denoises and remeshes the input if the options ask for remeshing. Returns the mesh and the options for the pipeline.
pub(super) fn remeshed<'a, const D: usize>(
    input: &'a Mesh<D>,
    options: &SmoothOptions<D>,
) -> Result<(Cow<'a, Mesh<D>>, SmoothOptions<D>, Option<Remeshing>)> {
    options.check()?;
    let plain = SmoothOptions { remesh: false, edge_length: None, ..options.clone() };
    if !options.remesh {
        return Ok((Cow::Borrowed(input), plain, None));
    }
    // Denoise first, since the remesher would mistake noise for creases and spread it into lumps.
    let (strength, anisotropy) = (options.strength.filter(|&strength| strength < NOISE_ONLY), Anisotropy::isotropic());
    let (denoised, report) = run(input, &SmoothOptions { strength, radius: None, anisotropy, ..plain.clone() })?;
    let report = report.with_moves(input, &denoised);
    let denoised = t_junctions::stitch(&denoised).map_or(denoised, |(stitched, _)| stitched);
    let source_positions = input.source_positions.clone().or_else(|| Some(input.points.iter().copied().collect()));
    let denoised = Mesh { source_positions, ..denoised };
    let (mesh, distance) = remeshing::initial(&denoised, &options.flow_options(), !options.avoids_crossings())?;
    Ok((Cow::Owned(mesh), SmoothOptions { voxel: Voxel::Off, ..plain }, Some(Remeshing { report, distance })))
}

/// The state of a smoothing after noise removal.
pub(super) struct Pipeline<const D: usize> {
    options: SmoothOptions<D>,
    /// The input with its T-junctions stitched, if it has any.
    stitched: Option<Arc<Mesh<D>>>,
    pub(super) work: WorkingMesh<D>,
    /// The working mesh after the steps taken so far, before the projection.
    current: Mesh<D>,
    /// The measures to conserve for each part. Spikes are left out if they change the volume noticeably.
    reference: Vec<PartMeasures<D>>,
    /// The vertex stars of the denoised surface, if no flow follows.
    stars: Option<Arc<Stars<D>>>,
    /// `None` if only the noise is removed.
    schedule: Option<Schedule>,
    pub(super) steps_taken: usize,
    /// `None` if crossings are allowed. It is built only after the first step, to lower the peak memory use.
    tracker: Option<IntersectionTracker<D>>,
    /// The largest number of vertices that any step had to leave unsmoothed.
    left_out: usize,
    /// Whether the result is the fit to voxels alone, which has kept the guarantees itself.
    is_voxel_fit: bool,
    pub(super) strength: f64,
    pub(super) report: SmoothReport,
}

impl<const D: usize> Pipeline<D> {
    /// Measures and removes the noise. The inner error says why the run stops at once.
    pub(super) fn new(input: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Result<Self, Stop>> {
        let max_move = options.max_move.map(|most| max_move::with_margin(most, input));
        let (quick, allow_crossings) = (options.quick && quick::is_applicable(input), !options.avoids_crossings());
        let automatic = if options.needs_flow() { Boundary::Clamp } else { Boundary::Pin };
        let boundary = if options.boundary == Boundary::Auto { automatic } else { options.boundary };
        let options = SmoothOptions { quick, allow_crossings, max_move, boundary, ..options.clone() };
        // Only the flow can keep volume and area at once, and nothing may move a vertex after it.
        let flow_only = options.keep == Keep::VolumeAndArea;
        let (stitched, hanging) = if flow_only { None } else { t_junctions::stitch(input) }.unzip();
        let given = stitched.as_ref().unwrap_or(input);
        let Some(work) = WorkingMesh::new(given, &hanging.unwrap_or_default(), &options)? else {
            return Ok(Err(Stop::NothingFree));
        };
        let Some(Denoised { points, report, stars, despiked }) = noise_removal::denoise(&work, &options) else {
            return Ok(Err(Stop::Cancelled));
        };

        // Spikes count toward the volume, unless spreading their volume would raise the whole surface noticeably.
        let despiked = despiked.filter(|_| max_move.is_none()).map(|x| given.with_points(work.carry_over(given, &x)));
        let matters =
            |mesh: &Mesh<D>| (mesh.volume() - given.volume()).abs() > CLEAN * mesh.area() * mesh.mean_edge_length();
        let reference = despiked.filter(matters).as_ref().unwrap_or(given).part_measures();

        let applied = work.voxel_strength(&options).filter(|_| matches!(report.kind, NoiseKind::Voxels(_)));
        let strength = schedule::choose_strength(&options, report.noise, &work.mesh).filter(|_| applied.is_none());
        // The area to keep includes the noise, so in that case the flow starts from the noisy points.
        let mut points = if flow_only { work.mesh.points.clone() } else { points };
        if options.boundary == Boundary::Smooth {
            let width = boundaries::WIDTH.max(strength.unwrap_or(0.0));
            boundaries::smooth(&work, &mut points, &work.borders, width, |_| f64::MAX);
        }
        if let Some(strength) = strength.filter(|_| !options.keep_features && !flow_only) {
            boundaries::smooth(&work, &mut points, &work.junctions, strength, |_| f64::MAX);
        }
        if let Some(share) = strength.map(|strength| strength / NOISE_ONLY).filter(|&share| share < 1.0) {
            for (point, start) in points.iter_mut().zip(&work.mesh.points) {
                *point = start + (*point - start) * share;
            }
        }
        let is_voxel_fit = matches!(report.kind, NoiseKind::Voxels(_))
            && strength.is_none()
            && max_move.is_none()
            && options.keep == Keep::Volume
            && options.boundary != Boundary::Smooth;
        let left_out = if is_voxel_fit { 0 } else { folds::undo(&work, &mut points, FoldScope::NewAndNoisy, None).0 };
        let current = work.mesh.with_points(points);
        Ok(Ok(Self {
            schedule: strength.map(|strength| Schedule::new(&work, &current, &options, strength)),
            stars: stars.filter(|_| strength.is_none()),
            strength: strength.or(applied).unwrap_or(NOISE_ONLY),
            report: SmoothReport { held: work.at_borders, ..report },
            steps_taken: 0,
            tracker: None,
            options,
            stitched: stitched.map(Arc::new),
            work,
            current,
            reference,
            left_out,
            is_voxel_fit,
        }))
    }

    /// The number of steps of the flow, which is 0 if only the noise is removed.
    pub(super) fn steps(&self) -> usize {
        self.schedule.as_ref().map_or(0, |schedule| schedule.reaches.len())
    }

    /// Takes the next step of the flow, if there is a flow.
    pub(super) fn step(&mut self) -> Result<Option<FlowStep>> {
        let Some(schedule) = &self.schedule else { return Ok(None) };
        let step =
            schedule.take(self.steps_taken, &mut self.current, &self.work.rings, &self.options.flow_options())?;
        (self.steps_taken, self.left_out) = (self.steps_taken + 1, self.left_out.max(step.left_out));
        Ok(Some(step))
    }

    /// Projects the current state onto the guarantees, and applies it to `input`. Returns `None` if cancelled.
    ///
    /// After the last step this may be called only once, because it consumes the points.
    pub(super) fn result(&mut self, input: &Arc<Mesh<D>>) -> Result<Option<Mesh<D>>> {
        let is_last = self.steps_taken == self.steps();
        let Self { options, work, current, reference, tracker, report, .. } = self;
        if options.cancel.is_cancelled() {
            return Ok(None);
        }
        if current.points == work.mesh.points && self.left_out == 0 {
            return Ok(Some(Mesh::clone(input)));
        }
        let (given, stars) = (self.stitched.as_ref().unwrap_or(input), self.stars.take());
        let reach = self.schedule.as_ref().map_or(NOISE_ONLY, |schedule| schedule.reaches[self.steps_taken - 1]);
        let points = if is_last { std::mem::take(&mut current.points) } else { current.points.clone() };
        if options.avoids_crossings() && tracker.is_none() && !self.is_voxel_fit {
            *tracker = Some(IntersectionTracker::from_input(given.clone()));
        }
        let projection = Projection {
            work,
            given,
            reference,
            options,
            tracker: tracker.as_ref(),
            reach,
            is_voxel_fit: self.is_voxel_fit,
        };
        let Some(projected) = projection.apply(points, stars) else {
            let reason = "the result is not finite; try remeshing, or a region without the worst elements".into();
            return Err(Error::StepFailed { step: self.steps_taken.max(1), reason });
        };
        let at_slits = if report.kind == NoiseKind::Clean { 0 } else { work.at_slits };
        // One vertex may have been counted in several rounds.
        report.unsmoothed = (self.left_out + projected.moved_back + at_slits).min(given.points.len());
        report.held_back = projected.held_back;
        Ok((!options.cancel.is_cancelled()).then(|| input.with_points(projected.points)))
    }
}
