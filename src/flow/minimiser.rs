//! Which solver takes the steps, and how closely it solves them.

use super::choices::Solver;
use super::options::FlowOptions;
use super::regime::{has_saddles, steady_rate};
use crate::energy::fault::Fault;
use crate::energy::lagrangian::Lagrangian;
use crate::energy::objective::StepObjective;
use crate::energy::preconditioner::OneRing;
use crate::energy::terms::bending::InnerOptions;
use crate::mesh::Mesh;
use crate::solver::{Iterate, Lbfgs, Limits, Newton, Outcome};

/// From this tolerance down, Newton's few factorisations cost less than the many iterations of L-BFGS …
const NEWTON_TOLERANCE: f64 = 1e-7;
/// … on up to so many vertices. The cost of a factor grows faster than the mesh.
const NEWTON_VERTICES: usize = 5000;
/// Remeshing can only step in between steps, so with it a step gets few iterations. More would let the triangles decay
/// further; fewer would make more steps. The way down from a saddle takes the second number to find.
const REMESH_ITERATIONS: [usize; 2] = [25, 40];
/// The way down from a saddle begins with gains as small as this share of E. With a larger one, more runs miss it.
const SADDLE_GAIN: f64 = 1e-5;

pub(super) struct Accuracy {
    solver: Solver,
    limits: Limits,
    /// See [`OneRing::new`].
    floor_share: f64,
    /// Whether a step is so short that the last one foretells it, whatever its length.
    pub(super) extrapolates: bool,
}

impl Accuracy {
    /// A run that is given a step or a time is an experiment, and is solved more closely than one that only heads for
    /// the steady state.
    pub(super) fn new<const D: usize>(whole: &Mesh<D>, options: &FlowOptions<D>, vertices: usize) -> Self {
        let tight = options.tolerance.is_some_and(|tolerance| tolerance <= NEWTON_TOLERANCE);
        let suits_newton = D == 2 || (tight && vertices <= NEWTON_VERTICES);
        let solver = options.solver.unwrap_or(if suits_newton { Solver::Newton } else { Solver::Lbfgs });
        let tolerance = options.tolerance.unwrap_or(match (solver, options.follows_time()) {
            (Solver::Newton, _) if D == 2 => 1e-8,
            (Solver::Newton, true) => 1e-8,
            (Solver::Newton, false) => 1e-4,
            // The root of this is the share of a move that is left undone, which should be less than the error in time.
            (Solver::Lbfgs, true) => (0.5 * options.expected_time_error().powi(2)).clamp(2e-7, 1e-4),
            (Solver::Lbfgs, false) => 1e-2,
        });
        // These are several times what a step needs. Higher limits would only let a hopeless one run longer.
        let iterations = match solver {
            Solver::Newton if D == 2 => 1000,
            Solver::Newton => 100,
            Solver::Lbfgs => (20.0 / tolerance.sqrt()).min(20_000.0) as usize,
        };
        // On the way to steady state, chasing the last small gains would only let the mesh drift.
        let open_ended = !options.follows_time() && options.tolerance.is_none();
        let has_saddles = open_ended && has_saddles(whole, options);
        let least_gain = if has_saddles { SADDLE_GAIN } else { f64::from(open_ended) * steady_rate(options) };
        let most = if options.remesh && open_ended { REMESH_ITERATIONS[usize::from(has_saddles)] } else { usize::MAX };
        let iterations = iterations.min(most);
        let limits = Limits { tolerance, least_gain, iterations, cancel: options.cancel.clone() };
        // The floor keeps vertices from sliding in loosely solved steps. A hurry has few of them.
        let floor_share = match tolerance > 1e-6 {
            _ if options.hurry => 0.5,
            true => 1.0,
            false => 0.25,
        };
        Self { solver, limits, floor_share, extrapolates: options.error_tolerance().is_some() }
    }

    /// The tolerance of the inner problem's sweeps.
    pub(super) fn inner_tolerance(&self) -> f64 {
        match self.solver {
            Solver::Newton => InnerOptions::FULL_PRECISION,
            Solver::Lbfgs => (0.1 * self.limits.tolerance).clamp(InnerOptions::FULL_PRECISION, 1e-2),
        }
    }
}

pub(super) enum Minimiser<const D: usize> {
    Lbfgs(Box<Lbfgs<OneRing, D>>, Limits),
    Newton(Box<Newton<Lagrangian, D>>, Limits),
}

impl<const D: usize> Minimiser<D> {
    pub(super) fn new(
        Accuracy { solver, limits, floor_share, .. }: Accuracy,
        objective: &StepObjective<D>,
        vertices: usize,
    ) -> Self {
        match solver {
            Solver::Newton => Self::Newton(Newton::new(Lagrangian::default(), vertices).into(), limits),
            Solver::Lbfgs => Self::Lbfgs(Lbfgs::new(OneRing::new(objective, floor_share), vertices).into(), limits),
        }
    }

    /// Minimises from `point`, the last one that the objective accepted. Gains are measured from `start_value`.
    pub(super) fn minimise(
        &mut self,
        objective: &mut StepObjective<D>,
        point: &mut Iterate<D>,
        start_value: f64,
    ) -> Outcome<Fault> {
        match self {
            Self::Lbfgs(solver, limits) => solver.minimise(objective, point, start_value, limits),
            Self::Newton(solver, limits) => {
                objective.complete(point);
                solver.minimise(objective, point, start_value, limits)
            }
        }
    }
}
