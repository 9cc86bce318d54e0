//! Newton's system for a time step: the Hessian of the Lagrangian F − μ·C, with the fields of a nested term.
//!
//! This is the system of section 5 of the paper. The nested fields are solved for exactly at every iterate, so only the
//! X rows of the right-hand side are non-zero, and the X part of the solution is the Newton direction of F itself. The
//! constraints are eliminated by their Schur complement.

use nalgebra::Vector1;

use super::hessian::{Hessian, position_field};
use super::objective::StepObjective;
use crate::linalg::breakdown::Breakdown;
use crate::linalg::checked::CheckedSolver;
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::{Matrix, Vector};
use crate::solver::{Curvature, Iterate, NewtonSystem};

/// The first shift that is tried, in units of the metric. A smaller one keeps more of the step, and fails more often.
const LEAST_SHIFT: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Lagrangian {
    pub(crate) system: Option<(BlockMatrix, CheckedSolver)>,
    /// The pairs of vertices that terms have coupled so far. The pattern is renewed only when it gains one.
    pub(crate) couplings: Vec<[u32; 2]>,
    rhs: Vec<Vector1<f64>>,
}

impl<const D: usize> NewtonSystem<StepObjective<D>, D> for Lagrangian {
    fn assemble(&mut self, objective: &mut StepObjective<D>, point: &Iterate<D>) -> Result<(), Breakdown> {
        let StepObjective { domain, energy, metric, constraints, .. } = &*objective;
        let (at, known) = (energy.last(domain, &point.x), self.couplings.len());
        let wanted = energy.terms.iter().flat_map(|term| term.couplings(&at));
        self.couplings
            .extend(wanted.filter(|&[a, b]| !self.system.as_ref().is_some_and(|(matrix, _)| matrix.couples(a, b))));
        let (matrix, _) = match self.system.take().filter(|_| self.couplings.len() == known) {
            Some(system) => self.system.insert(system),
            None => {
                let fields = if energy.terms.iter().any(|term| term.is_nested()) { 3 } else { 1 };
                let matrix = BlockMatrix::new(domain.vertices(), &domain.elements, &self.couplings, D * fields);
                let solver = CheckedSolver::analyse(&matrix)?;
                self.system.insert((matrix, solver))
            }
        };
        let hessian = &mut Hessian::new(domain, matrix);
        energy.terms.iter().for_each(|term| term.add_hessian(&at, hessian));
        constraints.iter().for_each(|constraints| constraints.add_hessian(&point.x, hessian));
        metric.add_hessian(domain, hessian);
        domain.sliding.iter().for_each(|vertex| matrix.decouple(matrix.width * (vertex + 1) - 1));
        Ok(())
    }

    /// A shift is the inverse of a time: it acts as a shorter step would.
    fn shift(&mut self, StepObjective { domain, metric, .. }: &StepObjective<D>, amount: f64) {
        let Some((matrix, _)) = &mut self.system else { return };
        let (field, scale) = (position_field::<D>(matrix), domain.anisotropy.mean().powi(-2));
        let mut columns = matrix.columns();
        for i in columns.vertices.clone().filter(|&i| domain.free[i]) {
            let extra = amount * scale * metric.weight(i) * metric.tau;
            columns.add(i as u32, i as u32, field, &(Matrix::<D>::identity() * extra));
        }
    }

    fn least_shift(&self, objective: &StepObjective<D>) -> f64 {
        LEAST_SHIFT / objective.metric.tau
    }

    fn solve(
        &mut self,
        StepObjective { domain, constraints, .. }: &mut StepObjective<D>,
        field: &mut [Vector<D>],
        saddles: bool,
    ) -> Result<Curvature, Breakdown> {
        let (matrix, solver) = self.system.as_mut().ok_or(Breakdown::OutOfMemory)?;
        // Each adjoint contributes one negative eigenvalue; any beyond those belong to the Hessian of F.
        let expected = if matrix.width == D { 0 } else { D * field.len() };
        let surplus = solver.factorise(matrix)?.checked_sub(expected).ok_or(Breakdown::Indefinite)?;
        if surplus > constraints.as_ref().map_or(0, |constraints| constraints.count()) && !saddles {
            return Err(Breakdown::Indefinite);
        }
        let (width, rhs) = (matrix.width, &mut self.rhs);
        let mut solve = |field: &mut [Vector<D>]| {
            let entry = |g: &Vector<D>, k: usize| Vector1::new(k.checked_sub(width - D).map_or(0.0, |axis| g[axis]));
            rhs.clear();
            rhs.extend(field.iter().flat_map(|g| (0..width).map(move |k| entry(g, k))));
            solver.solve(matrix, rhs)?;
            vectors::update(field, |i, value| *value = Vector::from_fn(|axis, _| rhs[width * (i + 1) - D + axis].x));
            Ok(())
        };
        let mut explained = 0;
        if let Some(constraints) = constraints {
            constraints.reset_directions(domain);
            constraints.directions().try_for_each(&mut solve)?;
            constraints.update_response();
            explained = constraints.negative_responses();
        }
        if explained != surplus && !saddles {
            return Err(Breakdown::Indefinite);
        }
        solve(field)?;
        constraints.iter_mut().for_each(|constraints| constraints.make_tangent(field));
        Ok(if explained == surplus { Curvature::Positive } else { Curvature::Indefinite })
    }

    fn return_to(&mut self, objective: &mut StepObjective<D>, point: &Iterate<D>) {
        objective.measure_constraints(&point.x);
    }
}
