//! What `smooth` does. `docs/denoising.md` has the reasons, and what each stage is worth.
//!
//! 1. [`workpiece`] merges [`twins`], and decides which vertices may move.
//! 2. [`pilot`] removes the noise: by [`voxels`], or by [`spikes`], the [`network`] and [`calm`], or by [`quick`].
//!    [`curves`] does it in the plane.
//! 3. [`strength`] runs the Willmore flow from there, if more than the noise is to go.
//! 4. [`limit`] bounds the move. [`promises`] keeps the others, by [`conserve`], [`folds`] and [`centres`].

mod ablation;
mod calm;
mod centres;
mod conserve;
mod curvature;
mod curves;
mod folds;
mod limit;
mod lines;
mod memo;
mod network;
mod options;
mod pilot;
mod promises;
mod quick;
mod report;
mod rings;
mod run;
mod seams;
mod slivers;
mod spikes;
mod stars;
mod strength;
mod twins;
mod voxels;
mod workpiece;

#[cfg(feature = "cli")]
pub use memo::Memo;
pub use options::{SmoothOptions, Voxel};
pub use report::{NoiseKind, SmoothReport};

use crate::anisotropy::Anisotropy;
use crate::compiled::compiled;
use crate::error::Result;
use crate::flow::{Boundary, Flow, in_pool, remeshing};
use crate::mesh::Mesh;
pub(crate) use run::Energies;
use run::{NOISE_ONLY, Run};

/// Removes noise, and with a strength or a radius small detail too. Closed parts keep their volume and their centroid,
/// and no crossing is added.
///
/// If it is cancelled, the result is `Ok` with the mesh as far as it has come, which may be the input.
/// [`Flow::finish_with_stop`] on [`Flow::smoothing`] also tells why it ended.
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
    Flow::smoothing_with(mesh, options, Energies::Unwanted)?.finish()
}

/// The noise that [`smooth`] would remove, as a root mean square in local edge lengths. It takes nearly as long.
///
/// ```
/// use willmore::{noise, shapes};
///
/// let torus = shapes::torus(2000);
/// assert!(noise(&torus) < 0.01);
/// assert!((noise(&shapes::noisy(&torus, 0.2, 1)?) - 0.2).abs() < 0.02);
/// # Ok::<(), willmore::Error>(())
/// ```
pub fn noise<const D: usize>(mesh: &Mesh<D>) -> f64 {
    let options = SmoothOptions { boundary: Boundary::Pin, allow_crossings: true, ..SmoothOptions::default() };
    let flow = Flow::smoothing_with(mesh, &options, Energies::Unwanted);
    flow.ok().and_then(|flow| flow.driver::<Run<D>>().map(|run| run.found.noise)).unwrap_or(0.0)
}

impl<const D: usize> Flow<D> {
    /// The steps behind [`smooth`], for progress and frames. This call already measures the noise.
    ///
    /// # Errors
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for a value or a combination that makes no sense.
    pub fn smoothing(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Self> {
        Self::smoothing_with(mesh, options, Energies::Measured)
    }

    pub(crate) fn smoothing_with(mesh: &Mesh<D>, options: &SmoothOptions<D>, energies: Energies) -> Result<Self> {
        type Prepare<const D: usize> = fn(&Mesh<D>, &SmoothOptions<D>, Energies) -> Result<Flow<D>>;
        in_pool(|| compiled!(prepare as Prepare<D>)(mesh, options, energies))
    }

    /// The strength of a [smoothing](Self::smoothing), whether it was given or chosen. `None` for any other flow.
    ///
    /// Removing just the noise of a surface counts as 0.5.
    pub fn strength(&self) -> Option<f64> {
        self.driver::<Run<D>>().map(|run| run.strength)
    }

    /// What a [smoothing](Self::smoothing) found, and has done so far. `None` for any other flow.
    pub fn smooth_report(&self) -> Option<SmoothReport> {
        self.driver::<Run<D>>().map(|run| run.report(self.mesh()))
    }

    /// The share of a smoothing's steps that are taken. `None` for any other flow.
    pub(crate) fn share_smoothed(&self) -> Option<f64> {
        self.driver::<Run<D>>().map(|run| run.share_done(self.state().index))
    }

    /// [`SmoothReport::unsmoothed`], without the cost of measuring the rest.
    pub(crate) fn unsmoothed_vertices(&self) -> usize {
        self.driver::<Run<D>>().map_or(0, |run| run.found.unsmoothed)
    }
}

fn prepare<const D: usize>(mesh: &Mesh<D>, options: &SmoothOptions<D>, energies: Energies) -> Result<Flow<D>> {
    options.check()?;
    if !options.remesh {
        let (run, state, stop) = Run::new(mesh, options, energies)?;
        return Ok(Flow::driven_by(run, mesh.clone(), state, stop));
    }
    // The remesher would take noise for creases, and spread it into lumps.
    let strength = options.strength.filter(|&strength| strength < NOISE_ONLY);
    let plain = SmoothOptions { remesh: false, edge_length: None, ..options.clone() };
    let anisotropy = Anisotropy::isotropic();
    let mut first =
        prepare(mesh, &SmoothOptions { strength, radius: None, anisotropy, ..plain.clone() }, Energies::Unwanted)?;
    first.try_for_each(|step| step.map(drop))?;
    let found = first.smooth_report().unwrap_or_default();
    let material = mesh.material.clone().or_else(|| Some(mesh.points.iter().copied().collect()));
    let remeshed =
        remeshing::initial(&Mesh { material, ..first.finish()? }, &options.of_the_flow(), !options.avoids_crossings())?;
    let (mut run, mut state, stop) = Run::new(&remeshed, &SmoothOptions { voxel: Voxel::Off, ..plain }, energies)?;
    (run.found, run.roughness_before_remeshing, state.remeshed) = (found, Some(found.roughness[0]), true);
    Ok(Flow::driven_by(run, remeshed, state, stop))
}
