//! Turns a mesh and a plan into the objective of a time step, on the submesh that can move.

use super::degrees_of_freedom::DegreesOfFreedom;
use super::plan::{Plan, Stepping, part_radii};
use crate::anisotropy::Anisotropy;
use crate::error::Result;
use crate::flow::choices::{Energy, Inner, Keep};
use crate::flow::options::FlowOptions;
use crate::flow::state::State;
use crate::mesh::Mesh;
use crate::mesh::adjacency::NONE;
use crate::mesh::measures::sphere_radius;
use crate::mesh::submesh::Submesh;
use crate::scheme::area::Area;
use crate::scheme::diffusion::Diffusion;
use crate::scheme::domain::Domain;
use crate::scheme::metric::{DualNorm, Euclidean, Metric, NormalMobility};
use crate::scheme::outer::OuterProblem;
use crate::scheme::willmore::{Bending, InnerOptions};
use crate::step::accuracy::Accuracy;
use crate::step::objective::StepObjective;
use crate::terms::constraints::{Constraints, Quantity};
use crate::terms::contact::Contact;
use crate::terms::guard::{Cones, Guard, GuardOptions};
use crate::terms::substrate::{Adhesion, Floor};
use crate::terms::sum::Sum;
use crate::terms::surface_energy::SurfaceEnergy;
use crate::terms::tension::Tension;

pub(crate) struct Problem<const D: usize> {
    pub(crate) objective: StepObjective<D>,
    pub(crate) accuracy: Accuracy,
    /// The initial state, whose energy has not been evaluated yet.
    pub(crate) start: State<D>,
}

impl<const D: usize> Problem<D> {
    /// Returns `None` if no vertex can move.
    pub(crate) fn new(whole: &Mesh<D>, plan: &Plan<D>) -> Result<Option<Self>> {
        Ok(Self::with_freedom(whole, plan, DegreesOfFreedom::of(whole, &plan.options)?))
    }

    /// Like [`Self::new`], but with the given degrees of freedom instead of those that the options imply.
    pub(crate) fn with_freedom(whole: &Mesh<D>, plan: &Plan<D>, freedom: DegreesOfFreedom<D>) -> Option<Self> {
        let submesh = freedom.free.contains(&true).then(|| freedom.submesh_of(whole))?;
        let (options, to_rest) = (&plan.options, plan.stepping == Stepping::ToRest);
        let (quantities, kept_parts) = kept(whole, plan, &freedom);
        let (freedom, accuracy) = (freedom.restricted_to(&submesh), plan.accuracy(submesh.mesh.points.len()));
        let terms = terms(options, whole, &submesh, &freedom, accuracy.inner_tolerance());
        let sliding = (0..freedom.free.len()).filter(|&i| freedom.free[i] && freedom.is_on_substrate(i)).collect();
        // With bending, the masses and the curvature are isotropic, and γ enters only through its own term.
        let gamma =
            if options.bending > 0.0 { Anisotropy::isotropic() } else { options.anisotropy.on_normals_of(whole) };
        let mut domain = Domain::new(&submesh.mesh, gamma, freedom.free, freedom.directions);
        domain.sliding = sliding;
        // Parts that share their volume count as one.
        let group = |k: u32| if options.share_volume { 0 } else { k };
        let part_of = || {
            submesh.mesh.adjacency.part.iter().map(|&k| if kept_parts[k as usize] { group(k) } else { NONE }).collect()
        };
        let constraints = (!quantities.is_empty())
            .then(|| Constraints::new(&domain, &submesh.mesh.points, quantities, part_of()))
            .flatten();
        let metric: Box<dyn Metric<D>> = match &domain.anisotropy {
            _ if options.diffuses() => Box::new(Diffusion::new(&domain)),
            gamma if to_rest && !gamma.is_quadratic() => Box::new(Euclidean),
            gamma if !gamma.is_even() => Box::new(NormalMobility::default()),
            _ => Box::new(DualNorm::new(&domain)),
        };
        let time_scales =
            freedom.time_scales.or_else(|| to_rest.then(|| time_scales(&submesh.mesh, options)).flatten());
        let objective = StepObjective::new(OuterProblem::new(domain, terms, metric, time_scales), constraints);
        let start = State::new(submesh, objective.terms().parameters(), objective.targets());
        Some(Self { objective, accuracy, start })
    }
}

/// The terms of E on the moving `submesh` of the `whole` mesh.
fn terms<const D: usize>(
    options: &FlowOptions<D>,
    whole: &Mesh<D>,
    submesh: &Submesh<D>,
    freedom: &DegreesOfFreedom<D>,
    inner_tolerance: f64,
) -> Sum<D> {
    let (mut sum, mesh, anisotropy) = (Sum::default(), &submesh.mesh, &options.anisotropy);
    let (bends, is_fully_free) = (options.energy == Energy::Willmore, freedom.fully_free());
    // The typical force E/R on the shape as a whole, which sets the stiffness of the barriers.
    let force = || options.typical_energy(mesh) / sphere_radius::<D>(mesh.area());
    sum.contact = options.contact.then(|| Contact::new(whole, submesh, &freedom.free, options.gap_on(whole), force()));
    if let Some((sigma, orientations)) = options.substrate.zip(freedom.contact_line.as_ref()) {
        let share = (mesh.mean_edge_length() / sphere_radius::<D>(mesh.area())).powi(D as i32 - 2);
        sum.others.push(Box::new(Floor::new(submesh, &is_fully_free, share * force())));
        sum.others.push(Box::new(Adhesion::new(submesh, orientations, sigma)));
    }
    if bends {
        let is_linear = options.inner == Inner::Linear;
        let inner = InnerOptions { tau: options.inner_tau, is_linear, tolerance: inner_tolerance };
        let bending = Bending::new(mesh, anisotropy, &freedom.bends, inner).with_lambda(options.lambda);
        sum.bending = Some(bending.with_spontaneous_curvature(freedom.spontaneous.clone()));
    } else if options.bending > 0.0 {
        let inner = InnerOptions { tau: Some(0.0), is_linear: false, tolerance: inner_tolerance };
        sum.bending = Some(Bending::new(mesh, &Anisotropy::isotropic(), &freedom.bends, inner).times(options.bending));
        sum.others.push(Box::new(SurfaceEnergy::new(anisotropy.on_normals_of(whole))));
        sum.surface_stiffness = anisotropy.stiffness();
    } else {
        sum.others.push(Box::new(Area));
    }
    if let Some(weights) = &options.tension {
        sum.others.push(Box::new(Tension::new(mesh, &submesh.restrict(weights))));
    }
    if options.guard {
        let flow = GuardOptions {
            bends,
            limits_growth: options.bends() && freedom.directions.is_none(),
            allows_right_angles: freedom.allows_right_angles,
        };
        sum.guard = Some(Guard::new(mesh, anisotropy, flow));
        sum.cones =
            (D == 3 && bends && !freedom.allows_right_angles).then(|| Cones::new(mesh, anisotropy, &is_fully_free));
    }
    sum
}

/// The constrained quantities, and for each part whether the constraints apply to it.
fn kept<const D: usize>(
    whole: &Mesh<D>,
    plan: &Plan<D>,
    freedom: &DegreesOfFreedom<D>,
) -> (&'static [Quantity], Vec<bool>) {
    let quantities: &[Quantity] = match plan.options.keep {
        // No matter crosses a held boundary, so the volume under an open part is conserved too.
        _ if plan.options.diffuses() => return (&[Quantity::Volume], vec![true; whole.components()]),
        Keep::Nothing if plan.keeps_size() => {
            let parts = freedom.scalable_parts(whole).into_iter().zip(whole.part_measures());
            return (
                &[Quantity::Volume],
                parts.map(|(is_triangle_soup, part)| is_triangle_soup && part.is_solid()).collect(),
            );
        }
        Keep::Nothing => return (&[], Vec::new()),
        Keep::Volume => &[Quantity::Volume],
        Keep::Area => &[Quantity::Area],
        Keep::VolumeAndArea => &[Quantity::Volume, Quantity::Area],
    };
    (quantities, freedom.enclosing_parts(whole))
}

/// Factors on τ that slow each part to the pace of the largest. Otherwise small parts would settle in the first step,
/// and drift in all later ones.
fn time_scales<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Option<Vec<f64>> {
    (mesh.components() > 1).then(|| {
        let times: Vec<f64> = part_radii(mesh).into_iter().map(|radius| options.time_scale(radius)).collect();
        let longest = times.iter().copied().fold(0.0, f64::max);
        mesh.adjacency.part.iter().map(|&part| times[part as usize] / longest).collect()
    })
}
