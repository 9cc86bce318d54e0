//! Single time steps of a given length, and the choice of solver and inner step that they need.

use super::options::{Energy, FlowOptions, Inner, Solver};
use super::setup::Problem;
use crate::energy::inner::InnerProblem;
use crate::energy::objective::{Iterate, Objective};
use crate::energy::{Terms, dziuk};
use crate::error::{Error, Result};
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Vector};
use crate::mesh::submesh::Submesh;
use crate::solver::lbfgs::Lbfgs;
use crate::solver::newton::Newton;
use crate::solver::{Limits, Outcome};

/// The automatic τ̃, times the fastest rate of mean curvature flow. The inner map then contracts by 0.2 or better.
const INNER_FRACTION: f64 = 0.1;
/// Up to this product, sweeps are tried before Newton's method.
const SWEEP_LIMIT: f64 = 0.3;

/// Remeshing can only step in between steps, so with it no step may take more iterations, and drift further.
const REMESH_ITERATIONS: usize = 25;

/// With more vertices, swelling gains so little that only the long adaptive steps need a guard against it.
const FINE_MESH: usize = 200_000;

pub(super) enum Method<const D: usize> {
    Lbfgs(Box<Lbfgs<D>>),
    Newton(Box<Newton<D>>),
}

pub(super) struct Stepper<const D: usize> {
    /// The moving part of the mesh, at its current positions.
    pub(super) part: Submesh<D>,
    pub(super) objective: Objective<D>,
    /// The energy is always evaluated here between steps.
    pub(super) current: Iterate<D>,
    pub(super) method: Method<D>,
    pub(super) limits: Limits,
    automatic_inner_tau: bool,
    /// The last step's displacement and length. It is a good start for another of that length.
    guess: (Vec<Vector<D>>, f64),
}

impl<const D: usize> Stepper<D> {
    pub(super) fn new(Problem { part, mut objective }: Problem<D>, options: &FlowOptions<D>) -> Result<Self> {
        let vertices = part.mesh.points.len();
        let (solver, tolerance) = choose_solver(options, vertices);
        if let Some(bending) = objective.energy.bending.as_mut().filter(|_| options.inner_tau != Some(0.0)) {
            let rate = fastest_rate(&part.mesh, &bending.weights) * options.anisotropy.stiffness();
            let mut inner = InnerProblem::new(
                vertices,
                options.inner_tau.unwrap_or(INNER_FRACTION / rate),
                options.inner == Inner::Linear,
            );
            inner.contracts = inner.tau * rate <= SWEEP_LIMIT;
            inner.may_factorise = options.inner_tau.is_some() || options.inner == Inner::Linear;
            if solver == Solver::Lbfgs {
                inner.tolerance = (0.1 * tolerance).clamp(1e-13, 1e-2);
            }
            bending.inner = Some(inner);
        }
        let may_swell = D == 3 && options.energy == Energy::Willmore && !objective.energy.domain.on_rails;
        if may_swell && (vertices <= FINE_MESH || options.tau.is_none()) {
            objective.energy.guard.iter_mut().for_each(|guard| guard.limit_sizes(&part.mesh));
        }
        let (method, iterations) = match solver {
            Solver::Newton => (Method::Newton(Box::new(Newton::new(&objective))), if D == 2 { 1000 } else { 100 }),
            Solver::Lbfgs => (
                Method::Lbfgs(Box::new(Lbfgs::new(&objective, tolerance))),
                (20.0 / tolerance.sqrt()).min(20_000.0) as usize,
            ),
        };
        // On the way to steady state, chasing the last small gains would only let the mesh drift.
        let open_ended = options.tau.is_none() && options.time.is_none() && options.tolerance.is_none();
        let least_gain = if open_ended { super::control::steady_rate(options) } else { 0.0 };
        let iterations = if options.remesh && open_ended { iterations.min(REMESH_ITERATIONS) } else { iterations };
        let mut this = Self {
            current: Iterate::new(part.mesh.points.clone()),
            part,
            objective,
            method,
            limits: Limits { tolerance, least_gain, iterations, cancel: options.cancel.clone() },
            automatic_inner_tau: options.inner_tau.is_none() && options.energy == Energy::Willmore,
            guess: (Vec::new(), 0.0),
        };
        match (this.refresh(), options.inner_tau) {
            (Some(()), _) => Ok(this),
            (None, Some(tau)) if tau > 0.0 => Err(Error::StepFailed {
                step: 0,
                reason: format!(
                    "elements of this mesh collapse in an inner step of {tau}; lower the inner time step, or leave it out"
                ),
            }),
            (None, _) => Err(Error::InvalidMesh("the energy of this mesh is not finite; rescale or remesh it".into())),
        }
    }

    /// Evaluates the energy again, after its settings or the positions were changed from outside.
    pub(super) fn refresh(&mut self) -> Option<()> {
        self.objective.energy.release();
        self.current.terms = self.objective.energy.evaluate(&self.current.x)?;
        Some(())
    }

    pub(super) fn terms(&self) -> Terms {
        self.current.terms
    }

    pub(super) fn inner_tau(&self) -> f64 {
        self.objective.energy.bending.as_ref().map_or(0.0, |bending| bending.inner_tau())
    }

    /// Solves one step. Follow it with [`Self::commit`] or [`Self::undo`].
    pub(super) fn step(&mut self, tau: f64) -> Outcome {
        let start = self.current.terms;
        self.objective.tau = tau;
        let guess = Some(std::mem::take(&mut self.guess)).filter(|guess| guess.1 == tau);
        self.objective.anchor_at(&self.current.x);
        if let Some((displacements, _)) = guess {
            self.try_guess(displacements, start);
        }
        let outcome = match &mut self.method {
            Method::Lbfgs(solver) => solver.minimise(&mut self.objective, &mut self.current, start.total, &self.limits),
            Method::Newton(solver) => {
                solver.minimise(&mut self.objective, &mut self.current, start.total, &self.limits)
            }
        };
        // A step within rounding of a minimum may end a hair higher than it began.
        if self.current.terms.total > start.total {
            self.undo(start);
        }
        outcome
    }

    /// Moves to the guess if that is better than standing still.
    fn try_guess(&mut self, displacements: Vec<Vector<D>>, start: Terms) {
        self.current.x.iter_mut().zip(displacements).for_each(|(x, displacement)| *x += displacement);
        self.objective.constraints.update_response();
        if self.objective.evaluate(&mut self.current).is_none() || self.current.value >= start.total {
            self.undo(start);
        } else {
            self.objective.energy.accept();
        }
    }

    /// Goes back to the start of the step, where the energy was `terms`.
    pub(super) fn undo(&mut self, terms: Terms) {
        self.current.x.clone_from(&self.objective.anchor);
        self.refresh();
        self.objective.energy.accept();
        self.objective.constraints.measure(&self.objective.energy.domain, &self.current.x);
        self.current.terms = terms;
    }

    /// Accepts the step, and copies the vertices that moved into the whole mesh.
    pub(super) fn commit(&mut self, whole: &mut Mesh<D>) {
        // The anchor has served; its memory now holds the displacement.
        self.guess.0 = std::mem::take(&mut self.objective.anchor);
        vectors::update(&mut self.guess.0, |i, anchor| *anchor = self.current.x[i] - *anchor);
        self.guess.1 = self.objective.tau;
        for (i, (new, old)) in
            self.current.x.iter().zip(&mut self.part.mesh.points).enumerate().filter(|(_, (new, old))| new != old)
        {
            (*old, whole.points[self.part.source[i] as usize]) = (*new, new + self.part.origin);
        }
    }

    /// Fits τ̃ to the current mesh. A lower τ̃ raises w a little, so it is taken only if E stays below `ceiling`.
    pub(super) fn adapt_inner_tau(&mut self, ceiling: f64) {
        let Some(bending) = self.objective.energy.bending.as_mut().filter(|bending| bending.inner.is_some()) else {
            return;
        };
        let rate =
            fastest_rate(&self.part.mesh, &bending.weights) * self.objective.energy.domain.anisotropy.stiffness();
        let (before, terms) = (bending.inner_tau(), self.current.terms);
        if self.automatic_inner_tau && before * rate > 1.25 * INNER_FRACTION {
            self.set_inner_tau(INNER_FRACTION / rate, rate);
            if self.refresh().is_some() && self.current.terms.total <= ceiling {
                return;
            }
            self.set_inner_tau(before, rate);
            self.refresh();
            self.current.terms = terms;
        }
        self.set_inner_tau(before, rate);
    }

    /// Lets the guard's idea of an element's size follow a part that grows or shrinks, if E stays below `ceiling`.
    pub(super) fn adapt_guard(&mut self, ceiling: f64) {
        let Some(rescaled) = self.objective.energy.guard.as_ref().and_then(|guard| guard.rescaled(&self.part.mesh))
        else {
            return;
        };
        let (before, terms) = (self.objective.energy.guard.replace(rescaled), self.current.terms);
        if self.refresh().is_none() || self.current.terms.total > ceiling {
            self.objective.energy.guard = before;
            self.refresh();
            self.current.terms = terms;
        }
    }

    fn set_inner_tau(&mut self, tau: f64, rate: f64) {
        if let Some(inner) = self.objective.energy.bending.as_mut().and_then(|bending| bending.inner.as_mut()) {
            inner.tau = tau;
            inner.contracts = tau * rate <= SWEEP_LIMIT || !inner.may_factorise;
        }
    }
}

/// The solver and its tolerance. A run that is given a step or a time is an experiment, and is solved more closely
/// than one that only heads for the steady state.
fn choose_solver<const D: usize>(options: &FlowOptions<D>, vertices: usize) -> (Solver, f64) {
    let tight = options.tolerance.is_some_and(|tolerance| tolerance <= 1e-7);
    let solver =
        options.solver.unwrap_or(if D == 2 || (tight && vertices <= 5000) { Solver::Newton } else { Solver::Lbfgs });
    let experiment = options.tau.is_some() || options.time.is_some();
    let tolerance = match (solver, experiment) {
        (Solver::Newton, _) if D == 2 => 1e-8,
        (Solver::Newton, true) => 1e-8,
        (Solver::Newton, false) => 1e-4,
        (Solver::Lbfgs, true) => 1e-4,
        (Solver::Lbfgs, false) => 1e-2,
    };
    (solver, options.tolerance.unwrap_or(tolerance))
}

/// max Lᵢᵢ/mᵢ over the vertices that bend: half the fastest rate of isotropic mean curvature flow.
fn fastest_rate<const D: usize>(mesh: &Mesh<D>, weights: &[f64]) -> f64 {
    let mut sums = vec![(0.0, 0.0); weights.len()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let (stiffness, mass) = (dziuk::stiffness(&x), simplex::measure(&x) / D as f64);
        for (a, &vertex) in element.iter().enumerate() {
            let sum = &mut sums[vertex as usize];
            *sum = (sum.0 + stiffness[(a, a)], sum.1 + mass);
        }
    }
    sums.iter().zip(weights).filter(|(_, weight)| **weight > 0.0).map(|(sum, _)| sum.0 / sum.1).fold(0.0, f64::max)
}
