//! Turns a mesh and options into the objective of a time step, on the part of the mesh that can move.

use super::options::{Boundary, Energy as EnergyKind, FlowOptions, Keep};
use crate::energy::Energy;
use crate::energy::bending::Bending;
use crate::energy::constraints::{Constraints, Quantity};
use crate::energy::domain::Domain;
use crate::energy::guard::Guard;
use crate::energy::objective::Objective;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::adjacency::{NONE, grow};
use crate::mesh::submesh::Submesh;

/// ĉ, the cosine between neighbouring normals below which the fold guard acts. An isotropic flow has no use for
/// sharp edges; a crystal or a detailed model needs right angles, and a polygon sharper ones still.
fn fold_cosine<const D: usize>(options: &FlowOptions<D>, sharp_edges: bool) -> f64 {
    match D {
        2 => -0.45,
        _ if sharp_edges || !options.anisotropy.is_isotropic() => -0.2,
        _ => 0.3,
    }
}

/// Which vertices may move, and at which the curvature counts.
fn roles<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<(Vec<bool>, Vec<bool>)> {
    let rim = &mesh.adjacency.rim;
    let clamp = options.boundary == Boundary::Clamp && options.energy == EnergyKind::Willmore;
    let mut free: Vec<bool> =
        if clamp { grow(rim, &mesh.elements) } else { rim.clone() }.iter().map(|held| !held).collect();
    restrict_to_region(&mut free, options.region.as_deref())?;
    // Counting the curvature of the first held ring is what makes the join smooth.
    let bends = if clamp { grow(&free, &mesh.elements) } else { free.clone() };
    Ok((free, bends))
}

/// Holds the vertices outside the region, if there is one.
pub(crate) fn restrict_to_region(free: &mut [bool], region: Option<&[usize]>) -> Result<()> {
    let Some(region) = region else { return Ok(()) };
    let mut inside = vec![false; free.len()];
    for &vertex in region {
        let outside = || {
            Error::option("region", format!("names vertex {vertex}, but the mesh has {}, numbered from 0", free.len()))
        };
        *inside.get_mut(vertex).ok_or_else(outside)? = true;
    }
    free.iter_mut().zip(inside).for_each(|(free, inside)| *free &= inside);
    if !free.contains(&true) {
        let problem = if region.is_empty() { "is empty" } else { "has only vertices that are held at a boundary" };
        return Err(Error::option("region", problem));
    }
    Ok(())
}

pub(super) struct Problem<const D: usize> {
    pub(super) part: Submesh<D>,
    pub(super) objective: Objective<D>,
}

/// Returns `None` if no vertex can move.
pub(super) fn build<const D: usize>(whole: &Mesh<D>, options: &FlowOptions<D>) -> Result<Option<Problem<D>>> {
    let (free, bends) = roles(whole, options)?;
    Ok(with_roles(whole, options, &free, &bends, false))
}

/// The same, given which vertices may move and at which the curvature counts.
pub(super) fn with_roles<const D: usize>(
    whole: &Mesh<D>,
    options: &FlowOptions<D>,
    free: &[bool],
    bends: &[bool],
    sharp_edges: bool,
) -> Option<Problem<D>> {
    if !free.contains(&true) {
        return None;
    }
    let part = Submesh::around(whole, bends);
    let mesh = &part.mesh;
    let domain = Domain::new(mesh, options.anisotropy.clone(), part.restrict(free));

    let bending = (options.energy == EnergyKind::Willmore).then(|| {
        let mut bending = Bending::new(part.restrict(bends).into_iter().map(f64::from).collect());
        if options.spontaneous_curvature != 0.0 {
            // A part that is wound inside out should still curve outward.
            let signs: Vec<f64> =
                whole.part_measures().iter().map(|part| if part.volume < 0.0 { -1.0 } else { 1.0 }).collect();
            let parts = part.restrict(&whole.adjacency.part);
            bending.spontaneous =
                parts.iter().map(|&part| signs[part as usize] * options.spontaneous_curvature).collect();
        }
        bending
    });
    let guard = options.guard.then(|| {
        // The barriers are pure numbers; this is what one element typically adds to the energy.
        let (gamma, edge) = (options.anisotropy.mean(), mesh.mean_edge_length());
        let weight = match options.energy {
            EnergyKind::Willmore => gamma.powi(3) * edge.powi(D as i32 - 3),
            EnergyKind::Area => gamma * edge.powi(D as i32 - 1),
        };
        Guard::new(mesh, weight, fold_cosine(options, sharp_edges))
    });
    let quantities: &[Quantity] = match options.keep {
        Keep::Nothing => &[],
        Keep::Volume => &[Quantity::Volume],
        Keep::Area => &[Quantity::Area],
        Keep::VolumeAndArea => &[Quantity::Volume, Quantity::Area],
    };
    let kept = |&part: &u32| if whole.adjacency.closed[part as usize] && !quantities.is_empty() { part } else { NONE };
    let constraints = Constraints::new(
        &domain,
        &mesh.points,
        quantities,
        part.restrict(&whole.adjacency.part).iter().map(kept).collect(),
    );
    let area_weight = if bending.is_some() { options.lambda } else { 1.0 };
    let mut objective = Objective::new(Energy::new(domain, bending, area_weight, guard), constraints);
    objective.time_scales = part_clocks(mesh, options);
    Some(Problem { part, objective })
}

/// On the way to steady state, slows the clocks of small parts to the pace of the largest. Otherwise they would settle
/// in the first step, and drift for all the others. Empty if time matters, or if the energy has a scale of its own.
fn part_clocks<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Vec<f64> {
    let scale_free = D == 3
        && options.energy == EnergyKind::Willmore
        && options.lambda == 0.0
        && options.spontaneous_curvature == 0.0;
    if !scale_free || options.tau.is_some() || options.time.is_some() || mesh.components() == 1 {
        return Vec::new();
    }
    let areas: Vec<f64> = mesh.part_measures().iter().map(|part| part.area).collect();
    let largest = areas.iter().copied().fold(0.0, f64::max);
    // Parts of at least half the largest radius share its clock.
    let clock = |share: f64| if share < 0.25 { share * share } else { 1.0 };
    mesh.adjacency.part.iter().map(|&part| clock(areas[part as usize] / largest)).collect()
}
