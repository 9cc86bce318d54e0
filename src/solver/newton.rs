//! The step-size-controlled Newton method on the Lagrangian.
//!
//! V and Q are solved for exactly at every iterate, so only the X rows of the right-hand side are non-zero, and the X
//! part of the solution is the Newton direction of the reduced objective, on which the line search runs.

use nalgebra::Vector1;

use super::line_search::{Accepted, search};
use super::{Ending, Limits, Outcome, ROUNDING};
use crate::energy::lagrangian::VertexTerms;
use crate::energy::objective::{Iterate, Objective};
use crate::linalg::checked::CheckedSolver;
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::{Matrix, Vector};

/// After so many short steps against collapsing elements, the minimum lies beyond them, and the solver only creeps.
const MAX_BLOCKED_STEPS: usize = 40;

pub(crate) struct Newton<const D: usize> {
    system: Option<(BlockMatrix, CheckedSolver)>,
    /// Pairs of vertices that the guard has coupled so far. The pattern is renewed only when it gains one.
    couplings: Vec<[u32; 2]>,
    vertex_terms: Vec<VertexTerms<D>>,
    previous: Iterate<D>,
    direction: Vec<Vector<D>>,
    rhs: Vec<Vector1<f64>>,
    /// The last shift that was needed, as the inverse of a time.
    shift: f64,
    /// The Newton decrements −g·d of the last call.
    pub(crate) decrements: Vec<f64>,
}

impl<const D: usize> Newton<D> {
    pub(crate) fn new(objective: &Objective<D>) -> Self {
        let zeros = || vectors::zeros(objective.energy.domain.vertices());
        let (previous, direction) = (Iterate::new(zeros()), zeros());
        Self {
            system: None,
            couplings: vec![],
            vertex_terms: vec![],
            previous,
            direction,
            rhs: vec![],
            shift: 0.0,
            decrements: vec![],
        }
    }

    /// Minimises from `current`, where the energy was last evaluated. Gains are measured from `start_value`.
    pub(crate) fn minimise(
        &mut self,
        objective: &mut Objective<D>,
        current: &mut Iterate<D>,
        start_value: f64,
        limits: &Limits,
    ) -> Outcome {
        self.decrements.clear();
        objective.constraints.update_response();
        objective.complete(current);
        let (mut try_unshifted, mut blocked_steps) = (true, 0);
        for iteration in 0..limits.iterations {
            let outcome = |iterations, ending| Outcome { iterations, ending };
            if limits.cancel.is_cancelled() {
                return outcome(iteration, Ending::Cancelled);
            }
            if self.assemble(objective, &current.x).is_none() {
                return outcome(iteration, Ending::OutOfMemory);
            }
            let Some(shift) = self.choose_direction(objective, current, try_unshifted) else {
                return outcome(iteration, Ending::Stalled);
            };
            let decrement = -vectors::dot(&current.gradient, &self.direction);
            self.decrements.push(decrement);
            let small = decrement <= limits.negligible(start_value, current.value);
            match search(objective, current, &mut self.previous, &self.direction, -decrement) {
                Some(_) if small => return outcome(iteration + 1, Ending::Converged),
                Some(Accepted { length, blocked }) => {
                    blocked_steps += usize::from(blocked && length < 0.05);
                    if blocked_steps == MAX_BLOCKED_STEPS {
                        return outcome(iteration + 1, Ending::Stalled);
                    }
                    try_unshifted = shift == 0.0 || length == 1.0;
                    self.shift *= if length == 1.0 { 0.25 } else { 1.0 };
                }
                None if small || decrement <= 1e-11 * current.value.abs() => {
                    return outcome(iteration, Ending::Converged);
                }
                None => return outcome(iteration, Ending::Stalled),
            }
        }
        Outcome { iterations: limits.iterations, ending: Ending::OutOfIterations }
    }

    /// Assembles the Hessian. Fails if its factor would not fit in memory.
    pub(crate) fn assemble(
        &mut self,
        objective: &Objective<D>,
        x: &[Vector<D>],
    ) -> Option<&mut (BlockMatrix, CheckedSolver)> {
        let (energy, known) = (&objective.energy, self.couplings.len());
        let wanted = energy.guard.iter().flat_map(|guard| guard.couplings(&energy.domain, x));
        self.couplings
            .extend(wanted.filter(|&[a, b]| !self.system.as_ref().is_some_and(|(matrix, _)| matrix.couples(a, b))));
        if self.system.is_none() || self.couplings.len() > known {
            self.system = None;
            let matrix = BlockMatrix::new(x.len(), &energy.domain.elements, &self.couplings, D * objective.fields());
            self.system = CheckedSolver::analyse(&matrix).map(|solver| (matrix, solver));
        }
        let system = self.system.as_mut()?;
        objective.assemble_hessian(x, &mut system.0, &mut self.vertex_terms);
        Some(system)
    }

    /// Solves for the direction, with the smallest shift of the X block that makes it one of descent.
    fn choose_direction(
        &mut self,
        objective: &mut Objective<D>,
        current: &Iterate<D>,
        try_unshifted: bool,
    ) -> Option<f64> {
        let definite = try_unshifted.then(|| self.solve(objective, current, true)).flatten();
        if definite.is_some_and(|definite| definite || self.gains_as_predicted(objective, current)) {
            return Some(0.0);
        }
        let (field, scale) = (objective.fields() - 1, objective.energy.domain.anisotropy.mean().powi(-2));
        self.shift = self.shift.max(0.1 / objective.tau);
        let mut applied = 0.0;
        for _ in 0..60 {
            let mut columns = self.system.as_mut()?.0.columns();
            for i in columns.vertices.clone().filter(|&i| objective.energy.domain.free[i]) {
                let extra = (self.shift - applied) * scale * objective.inertia(i) * objective.tau;
                columns.add(i as u32, i as u32, field, &(Matrix::<D>::identity() * extra));
            }
            applied = self.shift;
            if self.solve(objective, current, false).is_some() {
                return Some(applied);
            }
            self.shift *= 5.0;
        }
        None
    }

    /// Whether a full step lowers the objective by about as much as its quadratic model says.
    ///
    /// With τ̃ as long as an edge, wrinkles lower w, and the smooth solution is a saddle point. The paper's plain Newton
    /// steps find it; shifted ones would slide off it.
    fn gains_as_predicted(&mut self, objective: &mut Objective<D>, current: &Iterate<D>) -> bool {
        let (predicted, trial) = (-vectors::dot(&current.gradient, &self.direction) / 2.0, &mut self.previous);
        if predicted <= 0.0 {
            return false;
        }
        vectors::update(&mut trial.x, |i, x| *x = current.x[i] + self.direction[i]);
        let slack = 0.25 * predicted + ROUNDING * current.value.abs();
        let holds = objective.evaluate(trial).is_some() && (current.value - trial.value - predicted).abs() <= slack;
        objective.constraints.measure(&objective.energy.domain, &current.x);
        holds
    }

    /// Sets the direction, and tells whether the reduced Hessian is positive definite on the constraints. Fails if a
    /// solve is inaccurate, or if the Hessian is indefinite and `saddles` are not wanted.
    fn solve(&mut self, objective: &mut Objective<D>, current: &Iterate<D>, saddles: bool) -> Option<bool> {
        let (matrix, solver) = self.system.as_mut()?;
        // Each Q contributes one negative eigenvalue; any beyond those belong to the reduced Hessian.
        let expected = if objective.fields() == 1 { 0 } else { D * current.x.len() };
        let surplus = solver.factorise(matrix)?.checked_sub(expected)?;
        if surplus > objective.constraints.count() && !saddles {
            return None;
        }
        let (width, rhs) = (matrix.width, &mut self.rhs);
        let mut solve = |field: &mut [Vector<D>]| {
            rhs.clear();
            rhs.extend(
                field.iter().flat_map(|g| {
                    (0..width).map(|k| Vector1::new(k.checked_sub(width - D).map_or(0.0, |axis| g[axis])))
                }),
            );
            solver.solve(matrix, rhs)?;
            vectors::update(field, |i, value| *value = Vector::from_fn(|axis, _| rhs[width * (i + 1) - D + axis].x));
            Some(())
        };
        let constraints = &mut objective.constraints;
        constraints.reset_directions(&objective.energy.domain);
        constraints.kinds.iter_mut().try_for_each(|kind| solve(&mut kind.direction))?;
        constraints.update_response();
        let definite = constraints.negative_responses() == surplus;
        if !definite && !saddles {
            return None;
        }
        vectors::update(&mut self.direction, |i, d| *d = -current.gradient[i]);
        solve(&mut self.direction)?;
        constraints.make_tangent(&mut self.direction);
        Some(definite)
    }
}
