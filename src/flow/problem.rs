//! Turns a mesh and options into the objective of a time step, on the part of the mesh that can move.

use super::choices::{Boundary, Energy, Keep};
use super::minimiser::Accuracy;
use super::options::FlowOptions;
use super::roles::{Roles, restrict_to_region};
use super::state::State;
use crate::energy::constraints::{Constraints, Quantity};
use crate::energy::domain::Domain;
use crate::energy::metric::Metric;
use crate::energy::objective::StepObjective;
use crate::energy::term::Term;
use crate::energy::total::TotalEnergy;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::adjacency::{NONE, grow};
use crate::mesh::submesh::Submesh;
use crate::mesh::wetting::ContactLine;

pub(super) struct Problem<const D: usize> {
    pub(super) objective: StepObjective<D>,
    pub(super) accuracy: Accuracy,
    /// Its energy has yet to be evaluated.
    pub(super) start: State<D>,
}

impl<const D: usize> Problem<D> {
    /// Returns `None` if no vertex can move.
    pub(super) fn new(whole: &Mesh<D>, options: &FlowOptions<D>) -> Result<Option<Self>> {
        Ok(Self::with_chosen_terms(whole, options, roles(whole, options)?, &|terms| terms))
    }

    /// The same, with roles that need not follow from the options, and just the terms that `choose` returns.
    pub(super) fn with_chosen_terms(
        whole: &Mesh<D>,
        options: &FlowOptions<D>,
        roles: Roles<D>,
        choose: &dyn Fn(Terms<D>) -> Terms<D>,
    ) -> Option<Self> {
        let part = roles.free.contains(&true).then(|| roles.part_of(whole))?;
        let mut encloses = whole.adjacency.closed.clone();
        for vertex in (0..whole.points.len()).filter(|&vertex| roles.is_on_substrate(vertex)) {
            encloses[whole.adjacency.part[vertex] as usize] = true;
        }
        // Long steps would let the size drift far, since nothing but the metric holds it.
        let holds_size = options.hurry && options.keep == Keep::Nothing && options.is_scale_free();
        for vertex in (0..whole.points.len()).filter(|&vertex| holds_size && !roles.free[vertex]) {
            encloses[whole.adjacency.part[vertex] as usize] = false;
        }
        let (roles, accuracy) = (roles.on(&part), Accuracy::new(whole, options, part.mesh.points.len()));
        let energy = TotalEnergy::new(choose(options.terms(whole, &part, &roles, accuracy.inner_tolerance())));
        let sliding = (0..roles.free.len()).filter(|&i| roles.free[i] && roles.is_on_substrate(i)).collect();
        let mut domain = Domain::new(&part.mesh, options.anisotropy.clone(), roles.free, roles.directions);
        domain.sliding = sliding;
        let metric = Metric::new(&domain, roles.time_scales.or_else(|| time_scales(&part.mesh, options, &energy)));
        let metric = if options.hurry { metric.rounded(&domain) } else { metric };
        let constraints = constraints(&encloses, &part, &domain, if holds_size { Keep::Volume } else { options.keep });
        let objective = StepObjective::new(domain, energy, metric, constraints);
        let start = State::new(part, objective.energy().parameters(), objective.targets());
        Some(Self { objective, accuracy, start })
    }
}

type Terms<const D: usize> = Vec<Box<dyn Term<D>>>;

pub(super) fn roles<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Roles<D>> {
    let line = options.substrate.and_then(|_| ContactLine::of(mesh));
    let contact_line = line.as_ref().map(|line| line.orientations(mesh));
    let off_substrate = |mut marks: Vec<bool>| {
        marks.iter_mut().zip(contact_line.iter().flatten()).for_each(|(mark, &sign)| *mark &= sign == 0.0);
        marks
    };
    let boundary = off_substrate(mesh.adjacency.on_boundary.clone());
    let clamp = options.boundary == Boundary::Clamp && options.energy == Energy::Willmore;
    let held = if clamp { grow(&boundary, &mesh.elements) } else { boundary };
    let mut free: Vec<bool> = held.iter().map(|held| !held).collect();
    restrict_to_region(&mut free, options.region.as_deref())?;
    // Counting the curvature of the first held ring is what makes the join smooth.
    let bends = off_substrate(if clamp { grow(&free, &mesh.elements) } else { free.clone() });
    let spontaneous = (options.spontaneous_curvature != 0.0).then(|| {
        // A part that is wound inside out should still curve outward.
        let parts = mesh.part_measures();
        let is_inside_out = |part| {
            parts[part as usize].volume < 0.0 || line.as_ref().is_some_and(|line| line.wetted[part as usize] < 0.0)
        };
        let sign = |part: u32| if is_inside_out(part) { -1.0 } else { 1.0 };
        mesh.adjacency.part.iter().map(|&part| sign(part) * options.spontaneous_curvature).collect()
    });
    Ok(Roles { free, bends, spontaneous, contact_line, ..Roles::default() })
}

/// Only a part that `encloses` a volume keeps anything.
fn constraints<const D: usize>(
    encloses: &[bool],
    part: &Submesh<D>,
    domain: &Domain<D>,
    keep: Keep,
) -> Option<Constraints<D>> {
    let quantities: &[Quantity] = match keep {
        Keep::Nothing => return None,
        Keep::Volume => &[Quantity::Volume],
        Keep::Area => &[Quantity::Area],
        Keep::VolumeAndArea => &[Quantity::Volume, Quantity::Area],
    };
    let kept = |&part: &u32| if encloses[part as usize] { part } else { NONE };
    Constraints::new(domain, &part.mesh.points, quantities, part.mesh.adjacency.part.iter().map(kept).collect())
}

/// On the way to steady state, slows small parts to the pace of the largest. Otherwise they would settle in the first
/// step, and drift for all the others. `None` if time matters, or if the energy has a scale of its own.
fn time_scales<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>, energy: &TotalEnergy<D>) -> Option<Vec<f64>> {
    let scale_free = energy.is_bending_alone() && options.is_scale_free();
    if !scale_free || options.follows_time() || mesh.components() == 1 {
        return None;
    }
    let areas: Vec<f64> = mesh.part_measures().iter().map(|part| part.area).collect();
    let largest = areas.iter().copied().fold(0.0, f64::max);
    Some(mesh.adjacency.part.iter().map(|&part| (areas[part as usize] / largest).powi(2)).collect())
}
