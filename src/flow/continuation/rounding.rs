//! Continuation in the rounding of a sharp crystal, for a run to rest.
//!
//! With a sharp anisotropy, an element feels almost no torque until it nearly lies in a facet, and a staircase of
//! facets can be a local minimum. So the shape is first found with a large rounding, which is then reduced in stages.
//!
//! Willmore flow moves a crystal's facets very slowly, because the bending energy hardly depends on their sizes. On a
//! free sphere, the Wulff shape also minimises the area at the same volume. So the stages lower the area.
//! That could pinch a neck, so the first stage is Willmore flow, unless the start is convex and so stays convex.

use crate::flow::choices::{Energy, Keep, Solver};
use crate::flow::options::FlowOptions;
use crate::flow::setup::plan::{Plan, part_radii};
use crate::flow::setup::problem::Problem;
use crate::flow::state::State;
use crate::flow::step_control::{Solved, StepControl};
use crate::flow::stepper::{StepSpec, Stepper};
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, gather};
use crate::solver::Ending;

/// The first stage has come close to its Wulff shape when a full step lowers w by less than this fraction.
const SETTLED: f64 = 0.05;

/// Steps with the rounded anisotropies from `stage` on, until E under the true anisotropy is lower than at `state`.
/// `start` is the mesh from which the stepper's problem was made, and `descent` is working memory for that mesh.
///
/// Also returns whether the step has lowered the area with the true anisotropy, and so moved the vertices onto its edges.
/// Returns `None`, and leaves `state` unchanged, if no stage is left or no stage lowers E.
pub(crate) fn step<const D: usize>(
    (stage, descent): (&mut usize, &mut Option<AreaDescent<D>>),
    control: &mut StepControl,
    (stepper, state): (&mut Stepper<D>, &mut State<D>),
    (plan, start): (&Plan<D>, &Mesh<D>),
) -> Option<(Solved, bool)> {
    let (options, anisotropy) = (&plan.options, plan.options.anisotropy.on_normals_of(start));
    let mut crystals: Vec<_> = anisotropy.rounder_crystals().filter(|_| options.bending == 0.0).collect();
    let lowers_area = crystals.len() > 1 && ends_in_wulff_shape(plan, start);
    if *stage >= crystals.len() + usize::from(lowers_area) {
        *descent = None;
        return None;
    }
    crystals.push(anisotropy.clone());
    let (mut trial, mut iterations, values) = (state.clone(), 0, state.values);
    while let Some(crystal) = crystals.get(*stage) {
        let solved = if lowers_area && (*stage > 0 || descent.is_some() || is_convex(start)) {
            *descent = descent.take().or_else(|| AreaDescent::new(plan, start));
            let Some(descent) = descent else { break };
            let is_last = *stage + 1 == crystals.len();
            descent
                .stepper
                .change_crystal(&mut trial, crystal.clone())
                .then(|| descent.step(&mut trial, control, plan, is_last))
        } else if stepper.change_crystal(&mut trial, crystal.clone()) {
            let ceiling = trial.values.total;
            control.step(stepper, &mut trial, plan, 0.0).ok().map(|solved| {
                let has_settled = !lowers_area || trial.values.total > (1.0 - SETTLED) * ceiling;
                stepper.adapt_terms(&mut trial, ceiling, false);
                Solved { is_full: solved.is_full && has_settled, ..solved }
            })
        } else {
            None
        };
        let is_sharp = descent.is_some() && *stage + 1 == crystals.len();
        let Some(mut solved) = solved.filter(|solved| solved.outcome.ending != Ending::Cancelled) else { break };
        iterations += solved.outcome.iterations;
        *stage += usize::from(solved.is_full);
        let mut is_admissible = stepper.change_crystal(&mut trial, anisotropy.clone());
        if descent.is_some() {
            // The descent has moved the vertices without regard to τ̃.
            stepper.adapt_terms(&mut trial, f64::INFINITY, false);
            is_admissible = is_admissible || stepper.change_crystal(&mut trial, anisotropy.clone());
        }
        if is_admissible && trial.values.total < values.total {
            (*state, solved.outcome.iterations, solved.is_full) = (trial, iterations, false);
            return Some((solved, is_sharp));
        }
    }
    *stage = crystals.len();
    stepper.change_crystal(state, anisotropy.clone());
    state.values = values;
    None
}

/// Whether this is the Willmore flow of free spheres of fixed volume.
fn ends_in_wulff_shape<const D: usize>(plan: &Plan<D>, mesh: &Mesh<D>) -> bool {
    let options = &plan.options;
    let keeps_volume = plan.keeps_size() || (options.is_scale_free() && options.keep == Keep::Volume);
    let is_free = mesh.is_closed() && options.region.is_none() && !options.contact;
    keeps_volume && is_free && mesh.genus() == Some(0)
}

/// Whether no edge is concave by more than the rounding of a file's coordinates.
fn is_convex<const D: usize>(mesh: &Mesh<D>) -> bool {
    let (corner, outward) = (
        |side: usize| mesh.points[mesh.elements.as_flattened()[side] as usize],
        mesh.part_volumes(&mesh.points).iter().sum::<f64>().signum(),
    );
    mesh.adjacency.hinges().all(|[side, twin]| {
        let (normal, across) =
            (simplex::normal(&gather(&mesh.points, mesh.elements[side / D])), corner(twin) - corner(side));
        outward * normal.dot(&across) <= 1e-4 * normal.norm() * across.norm()
    })
}

/// Lowers the anisotropic area at a fixed volume, on the states of a Willmore flow.
pub(crate) struct AreaDescent<const D: usize> {
    plan: Plan<D>,
    stepper: Stepper<D>,
}

impl<const D: usize> AreaDescent<D> {
    fn new(plan: &Plan<D>, start: &Mesh<D>) -> Option<Self> {
        let (energy, keep, solver) = (Energy::Area, Keep::Volume, Some(Solver::Lbfgs));
        let plan = Plan { options: FlowOptions { energy, keep, solver, ..plan.options.clone() }, ..plan.clone() };
        let (stepper, _) = Stepper::new(Problem::new(start, &plan).ok()??).ok()?;
        Some(Self { plan, stepper })
    }

    /// Takes a step, which counts as full if it ends its stage. The last stage goes on until the area is at rest.
    fn step(&mut self, state: &mut State<D>, control: &mut StepControl, willmore: &Plan<D>, is_last: bool) -> Solved {
        let (tau, before) = (self.plan.relaxation_time(state.mesh()), state.values.total);
        let (start, radii) = (state.mesh().points.clone(), part_radii(state.mesh()));
        let trust_radii = Some(control.trust_radii(&radii));
        self.stepper.return_to(state);
        let outcome = self.stepper.solve(state, StepSpec { tau, trust_radii, ..StepSpec::default() });
        self.stepper.commit(state);
        let displacement = Vec::from_iter(state.mesh().points.iter().zip(start).map(|(x, start)| x - start));
        control.extend_path(state.mesh(), &displacement, &radii);
        let is_at_rest = before - state.values.total <= self.plan.options.rest_tolerance() * before;
        let is_full = is_at_rest || (!is_last && outcome.ending != Ending::AtTrustRadius);
        let tau = willmore.relaxation_time(state.mesh());
        Solved { tau, outcome, failures: 0, is_full, volume_lags: false, masses: None }
    }
}
