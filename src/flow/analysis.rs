//! The curvature, the bending energy and the stability of a mesh, without a flow.

use super::choices::Kinetics;
use super::failure;
use super::iterator::in_pool;
use super::options::FlowOptions;
use super::setup::plan::Plan;
use super::setup::problem::Problem;
use super::setup::substrate;
use super::stepper::Stepper;
use crate::anisotropy::Anisotropy;
use crate::dimension::dispatch;
use crate::error::{Error, Result, require_non_negative};
use crate::mesh::Mesh;
use crate::mesh::submesh::Submesh;
use crate::scheme::area::Area;
use crate::scheme::domain::Domain;
use crate::scheme::energy::Evaluator;
use crate::scheme::fault::Fault;
use crate::scheme::normal::volume_scale;
use crate::scheme::willmore::{Bending, InnerOptions};
use crate::step::spectrum::{Request, Weighting};

fn interior<const D: usize>(mesh: &Mesh<D>) -> Vec<bool> {
    mesh.adjacency.on_boundary.iter().map(|on_boundary| !on_boundary).collect()
}

/// The Willmore energy w of a mesh that is already centred.
fn evaluate<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<f64, Fault> {
    let inner = InnerOptions { tau: Some(inner_tau), is_linear: false, tolerance: InnerOptions::FULL_PRECISION };
    let domain = Domain::new(mesh, anisotropy.clone(), vec![false; mesh.points.len()], None);
    Evaluator::new(Bending::new(mesh, anisotropy, &interior(mesh), inner)).evaluate(&domain, &mesh.points)
}

/// Evaluates w on a centred copy of `mesh`, as a flow would.
fn evaluate_centred<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<f64> {
    fn run<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<f64> {
        require_non_negative("inner_tau", inner_tau)?;
        let Some(interior) = Some(interior(mesh)).filter(|interior| interior.contains(&true)) else { return Ok(0.0) };
        let submesh = Submesh::around(mesh, &interior);
        evaluate(&submesh.mesh, anisotropy, inner_tau)
            .map_err(|fault| failure::at_start(fault, &submesh, Some(inner_tau).filter(|&tau| tau > 0.0)))
    }
    in_pool(|| dispatch!(run, fn(&Mesh<D>, &Anisotropy<D>, f64) -> Result<f64>)(mesh, anisotropy, inner_tau))
}

/// The nested anisotropic Willmore energy w with the inner step τ̃ ≥ 0. Boundary vertices do not count.
///
/// ```
/// use willmore::{Anisotropy, shapes, willmore_energy};
///
/// let w = willmore_energy(&shapes::sphere(4), &Anisotropy::isotropic(), 0.0)?;
/// assert!((w / (8.0 * std::f64::consts::PI) - 1.0).abs() < 0.002);
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidOption`](crate::Error::InvalidOption) if τ̃ is negative, or is not 0 for a γ that is not even or
/// not convex, and
/// [`Error::StepFailed`](crate::Error::StepFailed) if it is so large that elements collapse.
pub fn willmore_energy<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<f64> {
    if anisotropy.is_even() && anisotropy.is_convex() {
        return evaluate_centred(mesh, anisotropy, inner_tau);
    }
    Error::first_violation([(inner_tau != 0.0, "inner_tau", "must be 0 for a γ that is not even or not convex")])?;
    Ok(curvatures_and_masses(mesh, anisotropy)?
        .iter()
        .map(|[curvature, mass]| 0.5 * mass * curvature * curvature)
        .sum())
}

/// The energy w with τ̃ = 0, for a mesh that is already centred. Returns `None` if an element has no area.
pub(crate) fn bending_energy<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Option<f64> {
    evaluate(mesh, anisotropy, 0.0).ok()
}

/// The anisotropic mean curvature at each vertex: d/R on a Wulff shape of radius R with outward normals, and 0 on
/// boundaries.
///
/// # Errors
/// [`Error::InvalidMesh`](crate::Error::InvalidMesh) if an element has no area.
pub fn mean_curvature<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Result<Vec<f64>> {
    Ok(curvatures_and_masses(mesh, anisotropy)?.into_iter().map(|[curvature, _]| curvature).collect())
}

/// The mean curvature H and the lumped mass m at each vertex. With ∇A turned outward, H = ±γ(∇A)/m.
fn curvatures_and_masses<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Result<Vec<[f64; 2]>> {
    let mut values = vec![[0.0; 2]; mesh.points.len()];
    let Some(interior) = Some(interior(mesh)).filter(|interior| interior.contains(&true)) else { return Ok(values) };
    let (submesh, gamma) = (Submesh::around(mesh, &interior), anisotropy.on_normals_of(mesh));
    let (x, mut area) = (&submesh.mesh.points, Evaluator::new(Area));
    let domain = Domain::new(&submesh.mesh, gamma.clone(), vec![false; x.len()], None);
    area.evaluate(&domain, x).map_err(|fault| failure::at_start(fault, &submesh, None))?;
    for (i, (sum, &vertex)) in area.last(&domain, x).normals_and_masses().iter().zip(&submesh.source).enumerate() {
        let sign = area.gradient.at(i).dot(&sum.vector).signum();
        let curvature = sign * gamma.value((area.gradient.at(i) * (sign / sum.scalar)).into());
        values[vertex as usize] = if interior[vertex as usize] { [curvature, sum.scalar] } else { [0.0; 2] };
    }
    Ok(values)
}

/// The chemical potential μ at each vertex: the derivative of the flow's energy by the volume that is added there. It
/// is 0 at held vertices, and leaves out the guard.
///
/// # Errors
/// The errors of [`Flow::new`](super::Flow::new).
pub fn chemical_potential<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Vec<f64>> {
    fn run<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Vec<f64>> {
        options.check()?;
        let mut options =
            FlowOptions { guard: false, contact: false, kinetics: Kinetics::Attachment, ..options.clone() };
        options.anisotropy = Plan::new(mesh, &options)?.options.anisotropy;
        let mut potentials = vec![0.0; mesh.points.len()];
        let Some(problem) = Problem::new(mesh, &Plan::for_steps(&options, 1.0))? else { return Ok(potentials) };
        let ((stepper, state), outward) = (Stepper::new(problem)?, mesh.outward_sign());
        let (outer, mut normals) = (&stepper.objective.outer, state.mesh().normal_sums());
        outer.domain.flatten(&mut normals);
        for (i, normal) in normals.iter().enumerate().filter(|&(i, normal)| outer.domain.free[i] && normal.norm() > 0.0)
        {
            let potential = outer.energy.gradient.at(i).dot(normal) * volume_scale::<D>() / normal.norm_squared();
            potentials[state.submesh.source[i] as usize] = outward * potential;
        }
        Ok(potentials)
    }
    in_pool(|| dispatch!(run, fn(&Mesh<D>, &FlowOptions<D>) -> Result<Vec<f64>>)(mesh, options))
}

/// The `count` lowest eigenvalues of the Hessian of the flow's energy at `mesh`, in rising order.
///
/// The Hessian is restricted to normal displacements that satisfy the constraints in `options`, and is taken with τ̃ =
/// 0 and without the guard. At a steady state, each eigenvalue is the decay rate of its mode, and a negative one marks
/// a saddle. Motions that leave the energy invariant are excluded. A very coarse mesh may yield fewer than `count`.
///
/// ```
/// use willmore::{FlowOptions, eigenvalues, shapes};
///
/// // On the unit sphere, the spherical harmonics of degree l have the eigenvalue (l − 1) l (l + 1) (l + 2).
/// let lowest = eigenvalues(&shapes::sphere(4), &FlowOptions::default(), 6)?;
/// assert!((lowest[0] / 24.0 - 1.0).abs() < 0.02 && (lowest[5] / 120.0 - 1.0).abs() < 0.02);
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// The errors of [`Flow::new`](super::Flow::new), and [`Error::InvalidOption`] for a `count` above 100.
pub fn eigenvalues<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>, count: usize) -> Result<Vec<f64>> {
    fn run<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>, count: usize) -> Result<Vec<f64>> {
        options.check()?;
        let is_other = options.diffuses() || options.share_volume;
        Error::first_violation([(
            is_other,
            "eigenvalues",
            "are only for attachment kinetics, with each part's own volume",
        )])?;
        if count > Request::MAX_COUNT {
            return Err(Error::option("eigenvalues", format!("must be at most {}, not {count}", Request::MAX_COUNT)));
        }
        let options = FlowOptions { guard: false, inner_tau: Some(0.0), ..options.with_implications() };
        let mut mesh = mesh.clone();
        substrate::place(&mut mesh, &options)?;
        let plan = Plan::for_steps(&options, 1.0);
        let Some(problem) = Problem::new(&mesh, &plan)?.filter(|_| count > 0) else { return Ok(Vec::new()) };
        let (mut stepper, state) = Stepper::new(problem)?;
        let request = Request::accurate(count, &options.cancel);
        let mut space = stepper.normal_space(&state, plan.relaxation_time(state.mesh()));
        space.restrict_to_changes_of_shape(state.mesh(), plan.symmetries());
        Ok(space.lowest_modes(state.mesh(), Weighting::Metric, &request).iter().map(|mode| mode.eigenvalue()).collect())
    }
    in_pool(|| dispatch!(run, fn(&Mesh<D>, &FlowOptions<D>, usize) -> Result<Vec<f64>>)(mesh, options, count))
}
