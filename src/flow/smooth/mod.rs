//! Smoothing: a short Willmore flow whose clock runs by the local edge length.
//!
//! At the strengths used for denoising, a pilot surface shapes the energy first. `docs/smoothing.md` has the reasons.

mod centres;
mod faults;
mod filters;
mod pilot;

use super::options::{Boundary, FlowOptions, Keep, Solver};
use super::setup::{self, Problem};
use super::stepper::Stepper;
use super::{Flow, Purpose, compiled, in_pool, remeshing};
use crate::anisotropy::Anisotropy;
use crate::error::{Error, Result, require_positive};
use crate::mesh::Mesh;
use crate::mesh::measures::median;
use crate::mesh::simplex;
use crate::solver::Cancel;
pub(super) use centres::Centres;
use filters::Filters;
use pilot::{Pilot, normals_and_lengths};

/// Between these strengths the pilot's influence fades, and plain Willmore flow takes over.
const FADE: [f64; 2] = [3.0, 6.0];
/// From this share of needles on, neighbours in the mesh say little about neighbours on the surface.
const NEEDLE_SHARE: f64 = 0.05;
/// From this noise on, in edge lengths, a mesh is denoised before it is remeshed.
const NOISY: f64 = 0.05;

/// The settings of [`smooth`]. The default suits an ordinary noisy scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SmoothOptions<const D: usize> {
    /// Remove detail up to about this many local edge lengths. `None` chooses 0.75 to 3 from the estimated noise.
    pub strength: Option<f64>,
    /// Remove detail up to about this size in the mesh's units, instead of a strength.
    pub radius: Option<f64>,
    /// Keep creases and corners sharp.
    pub keep_features: bool,
    /// γ. A crystalline one gives a faceted look.
    pub anisotropy: Anisotropy<D>,
    /// The constraints: the volume at first.
    pub keep: Keep,
    /// What is held at boundaries.
    pub boundary: Boundary,
    /// The vertices that may move. All others keep their exact bits.
    pub region: Option<Vec<usize>>,
    /// Remesh a surface first.
    pub remesh: bool,
    /// The edge length of the remeshing; see [`Mesh::remeshed`].
    pub edge_length: Option<f64>,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

impl<const D: usize> Default for SmoothOptions<D> {
    fn default() -> Self {
        let FlowOptions { anisotropy, boundary, region, remesh, edge_length, cancel, .. } = FlowOptions::default();
        Self {
            strength: None,
            radius: None,
            keep_features: false,
            anisotropy,
            keep: Keep::Volume,
            boundary,
            region,
            remesh,
            edge_length,
            cancel,
        }
    }
}

/// Removes noise and small detail. Closed parts keep their volume and their centroid.
///
/// ```
/// use willmore::{SmoothOptions, shapes, smooth};
///
/// let rough = shapes::noisy(&shapes::torus(2000), 0.2, 1)?;
/// let smoothed = smooth(&rough, &SmoothOptions::default())?;
/// assert!(smoothed.area() < rough.area());
/// assert!((smoothed.volume() / rough.volume() - 1.0).abs() < 1e-9);
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// Those of [`Flow::smoothing`].
pub fn smooth<const D: usize>(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Mesh<D>> {
    Flow::smoothing(mesh, options)?.finish()
}

impl<const D: usize> Flow<D> {
    /// The flow behind [`smooth`], for progress and frames.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a value or a combination that makes no sense.
    pub fn smoothing(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Self> {
        in_pool(|| (compiled().smoothing)(mesh, options))
    }

    pub(super) fn prepare_smoothing(mesh: &Mesh<D>, smoothing: &SmoothOptions<D>) -> Result<Self> {
        let SmoothOptions {
            strength,
            radius,
            keep_features,
            anisotropy,
            keep,
            boundary,
            region,
            remesh,
            edge_length,
            cancel,
        } = smoothing.clone();
        strength.map_or(Ok(()), |strength| require_positive("strength", strength))?;
        radius.map_or(Ok(()), |radius| require_positive("radius", radius))?;
        if strength.is_some() && radius.is_some() {
            return Err(Error::option("strength", "cannot be combined with a radius; give one of them"));
        }
        if keep_features && !anisotropy.is_isotropic() {
            return Err(Error::option(
                "keep_features",
                "cannot be combined with an anisotropy, which makes creases of its own",
            ));
        }
        let (inner_tau, solver, tolerance) = (Some(0.0), Some(Solver::Lbfgs), Some(1e-2));
        let mut options = FlowOptions {
            anisotropy,
            keep,
            boundary,
            region,
            remesh,
            edge_length,
            cancel,
            inner_tau,
            solver,
            tolerance,
            ..FlowOptions::default()
        };
        options.check()?;
        let denoised = if remesh && is_noisy_scan(mesh) { Some(denoised(mesh, smoothing)?) } else { None };
        let mesh = remeshing::initial(denoised.as_ref().unwrap_or(mesh), &options)?;
        let planned = setup::build(&mesh, &options, true)?.map(|problem| plan(problem, smoothing, &mut options));
        let (stepper, strength) = planned.transpose()?.unzip();
        let centres = Centres::of(&mesh, options.region.is_none());
        Ok(Self::start(mesh, options, stepper, Purpose::Smoothing { centres, strength }))
    }

    /// The strength of a [smoothing](Self::smoothing), whether it was given or chosen. `None` for any other flow.
    pub fn strength(&self) -> Option<f64> {
        match self.purpose {
            Purpose::Smoothing { strength, .. } => strength,
            Purpose::Flow => None,
        }
    }
}

/// Whether a mesh is rough from noise, and not from being coarse or creased.
fn is_noisy_scan<const D: usize>(mesh: &Mesh<D>) -> bool {
    let (free, cosines) = (mesh.adjacency.rim.iter().map(|rim| !rim).collect::<Vec<_>>(), mesh.hinge_cosines());
    let flat = cosines.iter().filter(|&&cosine| cosine > 1.0 - 1e-8).count();
    let (filters, normals) =
        (Filters::new(mesh, &free), mesh.normal_sums().iter().map(simplex::unit).collect::<Vec<_>>());
    10 * flat < cosines.len()
        && mesh.needle_share() <= NEEDLE_SHARE
        && filters.noise(&filters.heights(&mesh.points, &normals, &mesh.local_edge_lengths())) > NOISY
}

/// What to remesh in place of a noisy scan, whose noise the remesher would take for creases and spread into lumps.
fn denoised<const D: usize>(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Mesh<D>> {
    let SmoothOptions { keep_features, keep, boundary, .. } = *options;
    let (strength, cancel) = (options.strength.filter(|&strength| strength < 1.0), options.cancel.clone());
    let lightly = SmoothOptions { strength, keep_features, keep, boundary, cancel, ..SmoothOptions::default() };
    let material = mesh.material.clone().or_else(|| Some(mesh.points.iter().copied().collect()));
    Ok(Mesh { material, ..smooth(mesh, &lightly)? })
}

/// Sets the local clocks and the energy, and the steps in `options`. Also returns the strength.
fn plan<const D: usize>(
    mut problem: Problem<D>,
    smoothing: &SmoothOptions<D>,
    options: &mut FlowOptions<D>,
) -> Result<(Stepper<D>, f64)> {
    let (mesh, free) = (problem.part.mesh.clone(), problem.objective.energy.domain.free.clone());
    let filters = Filters::new(&mesh, &free);
    let has_needles = mesh.needle_share() > NEEDLE_SHARE;
    let (normals, mut lengths) = normals_and_lengths(&problem.objective.energy.domain, &filters, &mesh.points);
    if has_needles {
        lengths = shortest_altitudes(&mesh);
    }
    let (typical, noise) = (
        median(lengths.clone()),
        if has_needles { 0.0 } else { filters.noise(&filters.heights(&mesh.points, &normals, &lengths)) },
    );
    drop(normals);
    let automatic = (2.0 * (noise / 0.2).powf(0.6)).clamp(0.75, 3.0);
    // Beyond a million edge lengths every shape has long been round.
    let strength =
        smoothing.strength.or(smoothing.radius.map(|radius| radius / typical)).unwrap_or(automatic).clamp(1e-6, 1e6);
    let influence = match smoothing.keep_features {
        _ if has_needles || !options.anisotropy.is_isotropic() => 0.0,
        true => 1.0,
        false => ((FADE[1] - strength) / (FADE[1] - FADE[0])).clamp(0.0, 1.0),
    };
    // Between creases there is nothing left to protect.
    let reach = reach(strength) * if smoothing.keep_features { 2.0 } else { 1.0 };
    let mut guess = Vec::new();
    let mut clocks = vec![1.0; lengths.len()];
    // Even the plain flow starts from the pilot: from the noise it can end in a spike, which costs little energy.
    if !has_needles {
        let pilot = Pilot::new(
            &problem.objective.energy.domain,
            &filters,
            &mesh,
            reach.min(3.0),
            noise,
            smoothing.keep_features,
        );
        guess = pilot.mesh.points.iter().zip(&mesh.points).map(|(to, from)| to - from).collect();
        problem.objective.energy.guard.iter_mut().for_each(|guard| guard.admit(&pilot.mesh));
        if influence > 0.0 {
            lengths.clone_from(&pilot.lengths);
            clocks = pilot.shape_energy(&mut problem, &filters, influence);
        }
    }
    if smoothing.radius.is_none() {
        clocks.iter_mut().zip(&lengths).for_each(|(clock, length)| *clock *= (length / typical).powi(4));
    }
    problem.objective.time_scales = clocks;
    let steps = if influence > 0.0 { 1 } else { 2 };
    let tau = (reach * typical / options.anisotropy.mean()).powi(4) / steps as f64;
    (options.steps, options.tau) = (Some(steps), Some(tau));
    let mut stepper = Stepper::new(problem, options)?;
    if !has_needles {
        stepper.suggest(guess, tau);
    }
    Ok((stepper, strength))
}

/// τ^¼ in edge lengths. A ripple is halved if its half wavelength is π times that; the pilot's weights slow the flow
/// at small strengths, which is made up for here.
fn reach(strength: f64) -> f64 {
    (1.5 * strength.powf(0.4)).min(2.3 * strength).max(strength / 2.0)
}

/// The smallest height of the triangles at each vertex: the only length over which a mesh of needles can bend.
fn shortest_altitudes<const D: usize>(mesh: &Mesh<D>) -> Vec<f64> {
    let mut altitudes = vec![f64::INFINITY; mesh.points.len()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let altitude = simplex::normal(&x).norm() / (simplex::squared_edges(&x) / 2.0).sqrt();
        element.iter().for_each(|&vertex| altitudes[vertex as usize] = altitudes[vertex as usize].min(altitude));
    }
    altitudes
}
