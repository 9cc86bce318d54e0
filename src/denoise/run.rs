//! A smoothing from start to end, as the steps of a [`Flow`](crate::Flow).

use std::any::Any;
use std::sync::Arc;

use super::folds::Which;
use super::options::SmoothOptions;
use super::pilot::Pilot;
use super::promises::Promises;
use super::report::{NoiseKind, SmoothReport};
use super::stars::Stars;
use super::strength::{Schedule, plain_reach};
use super::workpiece::Workpiece;
use super::{curves, folds, limit, pilot, quick, seams};
use crate::error::{Error, Result};
use crate::flow::{Advance, Boundary, Driver, Keep, Step, bending_energy};
use crate::mesh::Mesh;
use crate::mesh::crossings::Lookout;
use crate::mesh::measures::{PartMeasures, median};
use crate::mesh::simplex::Vector;
use crate::parallel;
use crate::stop::Stop;

/// The strength at which the noise is gone, and nothing else yet.
pub(super) const NOISE_ONLY: f64 = 0.5;
/// Spikes count toward the volume unless spreading them would raise the surface by this many edge lengths. A lower
/// height changes the volume of more meshes; a higher one inflates them.
const SPIKE_VOLUME: f64 = 0.02;
/// A ragged border is averaged over at least this many vertices. With fewer its zigzag stays; more round its true
/// bends.
const BORDER_WIDTH: f64 = 3.5;

/// Whether the steps say what the energy is. That takes as long as all of a quick smoothing's filter.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Energies {
    Measured,
    /// They are given as 0.
    Unwanted,
}

impl Energies {
    fn of<const D: usize>(self, mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Option<f64> {
        (self == Self::Measured).then(|| bending_energy(mesh, &options.anisotropy))?
    }
}

pub(super) struct Run<const D: usize> {
    given: Mesh<D>,
    options: SmoothOptions<D>,
    pub(super) strength: f64,
    pub(super) found: SmoothReport,
    pub(super) roughness_before_remeshing: Option<f64>,
    energies: Energies,
    /// Absent after the last step.
    progress: Option<Progress<D>>,
}

struct Progress<const D: usize> {
    work: Workpiece<D>,
    /// The workpiece as far as it has come, before the limit and the constraints are imposed.
    current: Mesh<D>,
    /// The input's parts; without its spikes, if they add so much that its own volume means nothing.
    reference: Vec<PartMeasures<D>>,
    /// Those of the surface without its noise, if that is the result.
    stars: Option<Arc<Stars<D>>>,
    /// Absent if only the noise is removed.
    schedule: Option<Schedule>,
    /// Absent if crossings are allowed, and until the first step has freed the memory of its flow.
    lookout: Option<Lookout<D>>,
    /// The most vertices that a step has had to leave out.
    left_out: usize,
}

impl<const D: usize> Run<D> {
    /// Measures and removes the noise. Also returns the state before the first step.
    pub(super) fn new(
        given: &Mesh<D>,
        options: &SmoothOptions<D>,
        energies: Energies,
    ) -> Result<(Self, Step, Option<Stop>)> {
        let max_move = options.max_move.map(|most| limit::with_margin(most, given));
        let (quick, allow_crossings) = (options.quick && quick::suits(given), !options.avoids_crossings());
        let options = &SmoothOptions { quick, allow_crossings, ..options.clone() };
        let mut this = Self {
            // The points are copied when the noise is gone, since finding it takes the most memory.
            given: given.with_points(Vec::new()),
            options: SmoothOptions { max_move, ..options.clone() },
            strength: options.strength.unwrap_or(NOISE_ONLY),
            found: SmoothReport::default(),
            roughness_before_remeshing: None,
            energies,
            progress: None,
        };
        let (first, stop) = match Workpiece::new(given, options)? {
            Some(work) => {
                let first = state(energies.of(&work.mesh, options).unwrap_or(0.0));
                this.progress = this.begin(given, work);
                (first, this.progress.is_none().then_some(Stop::Cancelled))
            }
            None => (state(0.0), Some(Stop::NothingFree)),
        };
        this.given.points.clone_from(&given.points);
        Ok((this, first, stop))
    }

    fn begin(&mut self, given: &Mesh<D>, work: Workpiece<D>) -> Option<Progress<D>> {
        let options = &self.options;
        let surface = (&work as &dyn Any).downcast_ref().zip((options as &dyn Any).downcast_ref());
        let denoised = match surface {
            Some((work, options)) => {
                (Box::new(pilot::denoise(work, options)?) as Box<dyn Any>).downcast::<Pilot<D>>().ok()
            }
            None => None,
        };
        self.found = denoised.as_ref().map_or_else(|| curve_report(&work), |pilot| pilot.found);
        self.found.held = work.at_borders;
        let despiked =
            denoised.as_ref().and_then(|pilot| pilot.despiked.as_ref()).filter(|_| options.max_move.is_none());
        let reference = despiked.map(|points| given.with_points(work.carry_over(given, points))).filter(|mesh| {
            (mesh.volume() - given.volume()).abs() > SPIKE_VOLUME * mesh.area() * mesh.mean_edge_length()
        });
        let reference = reference.as_ref().unwrap_or(given).part_measures();

        let noise = self.found.noise;
        let must_flow = D == 2 || !options.anisotropy.is_isotropic() || options.keep == Keep::VolumeAndArea;
        let suited =
            (2.0 * (noise / 0.2).powf(0.6)).clamp(if options.anisotropy.is_isotropic() { 0.0 } else { 0.75 }, 3.0);
        let by_radius = options.radius.map(|radius| radius / median(work.mesh.local_edge_lengths()));
        let strength = options.strength.or(by_radius).or(must_flow.then_some(suited)).map(|s| s.clamp(1e-6, 1e6));
        self.strength = strength.unwrap_or(NOISE_ONLY);

        let stars = denoised.as_ref().filter(|_| strength.is_none()).map(|pilot| pilot.stars.clone());
        let mut points: Vec<Vector<D>> = match denoised {
            // The noise is part of the area that is to be kept.
            _ if options.keep == Keep::VolumeAndArea => work.mesh.points.clone(),
            Some(pilot) => pilot.points,
            None if options.keep_features => curves::sharpen(&work, noise),
            None => curves::low_pass(&work, plain_reach(self.strength).min(3.0)),
        };
        let share = (self.strength / NOISE_ONLY).min(1.0);
        if options.boundary == Boundary::Smooth {
            seams::smooth(&work, &mut points, &work.borders, BORDER_WIDTH.max(self.strength), |_| f64::MAX);
        }
        if let Some(strength) = strength.filter(|_| !options.keep_features && options.keep != Keep::VolumeAndArea) {
            seams::smooth(&work, &mut points, &work.junctions, strength, |_| f64::MAX);
        }
        if share < 1.0 {
            points
                .iter_mut()
                .zip(&work.mesh.points)
                .for_each(|(point, start)| *point = start + (*point - start) * share);
        }
        let (left_out, _) = folds::undo(&work, &mut points, Which::NewAndNoisy, None);
        let current = work.mesh.with_points(points);
        let schedule = strength.map(|strength| Schedule::new(&work, &current, options, strength));
        Some(Progress { work, current, reference, stars, schedule, lookout: None, left_out })
    }

    pub(super) fn share_done(&self, steps_taken: usize) -> f64 {
        let steps = |progress: &Progress<D>| progress.schedule.as_ref().map_or(1, Schedule::steps);
        self.progress.as_ref().map_or(1.0, |progress| steps_taken as f64 / steps(progress) as f64)
    }

    /// What was found, and what lies between the input and `mesh`.
    pub(super) fn report(&self, mesh: &Mesh<D>) -> SmoothReport {
        let moves = || self.given.points.iter().zip(&mesh.points).map(|(from, to)| (to - from).norm());
        let (before, now) = parallel::join(|| self.given.mean_dihedral_angle(), || mesh.mean_dihedral_angle());
        SmoothReport {
            mean_move: self.found.mean_move + moves().sum::<f64>() / mesh.points.len() as f64,
            largest_move: moves().fold(self.found.largest_move, f64::max),
            roughness: [self.roughness_before_remeshing.unwrap_or(before), now],
            ..self.found
        }
    }
}

fn state(energy: f64) -> Step {
    Step { energy, willmore: energy, converged: true, ..Step::default() }
}

fn curve_report<const D: usize>(work: &Workpiece<D>) -> SmoothReport {
    let noise = curves::noise(work);
    SmoothReport {
        noise,
        kind: if noise < pilot::CLEAN { NoiseKind::Clean } else { NoiseKind::Random },
        ..SmoothReport::default()
    }
}

impl<const D: usize> Driver<D> for Run<D> {
    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance<D>> {
        let Self { given, options, found, energies, progress: Some(progress), .. } = self else {
            return Ok(Advance::Stopped(Stop::Steps));
        };
        let Progress { work, current, reference, stars, schedule, lookout, left_out } = progress;
        // Removing the noise takes no time, but frames need one.
        let (mut step, mut reach) = (state(0.0), NOISE_ONLY);
        step.tau = (reach * current.mean_edge_length()).powi(4);
        if let Some(schedule) = schedule {
            let flow = options.of_the_flow();
            let (outcome, held) = schedule.take(last.index, current, &work.rings, &flow)?;
            (step.iterations, step.converged) = (outcome.iterations, outcome.has_converged());
            (step.tau, reach, *left_out) =
                (schedule.tau(last.index, &flow), schedule.reach(last.index), held.max(*left_out));
        }

        let is_last = schedule.as_ref().is_none_or(|schedule| last.index + 1 == schedule.steps());
        let mut points = if is_last { std::mem::take(&mut current.points) } else { current.points.clone() };
        if let Some(max_move) = options.max_move {
            limit::impose(work, &mut points, max_move, reach, &options.cancel);
        }
        if options.cancel.is_cancelled() {
            return Ok(Advance::Stopped(Stop::Cancelled));
        }
        if options.avoids_crossings() && lookout.is_none() {
            *lookout = Some(Lookout::new(given, given));
        }
        let promises = Promises { work, given, reference, stars: stars.as_deref(), options, lookout: lookout.as_ref() };
        let Some(kept) = promises.keep(&mut points, reach) else {
            let reason = "the result is not finite; try remeshing, or a region without the worst elements".into();
            return Err(Error::StepFailed { step: last.index + 1, reason });
        };
        found.unsmoothed = *left_out + kept.moved_back + if found.kind == NoiseKind::Clean { 0 } else { work.at_slits };
        // One vertex may have been counted in several rounds.
        found.unsmoothed = found.unsmoothed.min(given.points.len());
        (*mesh, found.held_back) = (kept.mesh, kept.held_back);
        let energy = energies.of(&work.mesh.with_points(points), options).unwrap_or(last.energy);
        (step.index, step.time, step.energy, step.willmore) = (last.index + 1, last.time + step.tau, energy, energy);
        // The memory is wanted for writing the result.
        if is_last {
            self.progress = None;
        }
        Ok(Advance::Stepped(step, self.progress.is_none().then_some(Stop::Steps)))
    }
}
