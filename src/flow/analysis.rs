//! Curvature and bending energy of a mesh at rest.

use super::Flow;
use super::options::{Boundary, FlowOptions};
use super::stepper::Stepper;
use crate::anisotropy::Anisotropy;
use crate::energy::Energy;
use crate::energy::bending::Bending;
use crate::energy::domain::Domain;
use crate::error::Result;
use crate::mesh::Mesh;

fn at_rest<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<Option<Stepper<D>>> {
    let options = FlowOptions {
        anisotropy: anisotropy.clone(),
        inner_tau: Some(inner_tau),
        boundary: Boundary::Pin,
        guard: false,
        solver: Some(super::Solver::Newton),
        ..FlowOptions::default()
    };
    Ok(Flow::new(mesh, &options)?.engine.map(|(stepper, _)| stepper))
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
/// [`Error::InvalidOption`](crate::Error::InvalidOption) if τ̃ is negative, and
/// [`Error::StepFailed`](crate::Error::StepFailed) if it is so large that elements collapse.
pub fn willmore_energy<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, inner_tau: f64) -> Result<f64> {
    Ok(at_rest(mesh, anisotropy, inner_tau)?.map_or(0.0, |stepper| stepper.terms().willmore))
}

/// w with τ̃ = 0, without setting up a solver. `None` if an element has no area.
pub(crate) fn bending_energy<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Option<f64> {
    let bending = Bending::new(mesh.adjacency.rim.iter().map(|&rim| f64::from(!rim)).collect());
    let mut energy =
        Energy::new(Domain::new(mesh, anisotropy.clone(), vec![false; mesh.points.len()]), Some(bending), 0.0, None);
    energy.evaluate(&mesh.points).map(|terms| terms.willmore)
}

/// The anisotropic mean curvature at each vertex: d/R on a Wulff shape of radius R with outward normals, and 0 on
/// boundaries.
///
/// # Errors
/// [`Error::InvalidMesh`](crate::Error::InvalidMesh) if an element has no area.
pub fn mean_curvature<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Result<Vec<f64>> {
    let mut curvature = vec![0.0; mesh.points.len()];
    if let Some(Stepper { part, objective, .. }) = at_rest(mesh, anisotropy, 0.0)? {
        let (energy, normals) = (&objective.energy, part.mesh.normal_sums());
        let motions =
            energy.bending.iter().flat_map(|bending| (0..normals.len()).map(|i| bending.motion(&energy.domain, i)));
        for ((&vertex, normal), (momentum, velocity)) in part.source.iter().zip(&normals).zip(motions) {
            curvature[vertex as usize] = momentum.dot(&velocity).sqrt().copysign(-momentum.dot(normal));
        }
    }
    Ok(curvature)
}
