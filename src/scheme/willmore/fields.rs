//! The per-vertex parameters and the state of the bending energy.

use crate::anisotropy::Anisotropy;
use crate::linalg::blocks::NodalSum;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::scheme::inner_problem::equation::InnerProblem;
use crate::scheme::inner_problem::solver::{InnerOptions, InnerSolver, InnerStep, fastest_rate};
use crate::scheme::term::WarmStart;

/// The term w + λA.
pub(crate) struct Bending<const D: usize> {
    /// ω at each vertex. It is 0 where curvature is not counted, and there V = 0.
    pub(crate) weights: Vec<f64>,
    /// The spontaneous curvature c at each vertex.
    pub(super) spontaneous: Option<Vec<f64>>,
    pub(super) lambda: f64,
    /// Absent if τ̃ = 0.
    pub(crate) inner: Option<InnerSolver<D>>,
    /// The adjoint Q, and the factor ρ on ∇m. [`gradient`](super::gradient) defines both.
    pub(super) adjoint: Vec<NodalSum<D>>,
    /// w at the last evaluation.
    pub(crate) willmore: f64,
}

impl<const D: usize> Bending<D> {
    /// The energy w on `mesh`, with ω = 1 at the vertices that `bend` marks, and 0 elsewhere.
    pub(crate) fn new(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, bend: &[bool], inner: InnerOptions) -> Self {
        let weights: Vec<f64> = bend.iter().map(|&bends| f64::from(bends)).collect();
        let inner = (inner.tau != Some(0.0))
            .then(|| InnerSolver::new(weights.len(), inner, fastest_rate(mesh, anisotropy, &weights)));
        let adjoint = vectors::filled(weights.len(), NodalSum::default());
        Self { weights, spontaneous: None, lambda: 0.0, inner, adjoint, willmore: 0.0 }
    }

    /// Multiplies w by `factor`.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { weights: self.weights.iter().map(|weight| weight * factor).collect(), ..self }
    }

    pub(crate) fn with_lambda(self, lambda: f64) -> Self {
        Self { lambda, ..self }
    }

    pub(crate) fn with_spontaneous_curvature(self, spontaneous: Option<Vec<f64>>) -> Self {
        Self { spontaneous, ..self }
    }

    pub(crate) fn inner_step(&self) -> Option<InnerStep> {
        self.inner.as_ref().map(InnerSolver::step)
    }

    pub(crate) fn set_inner_step(&mut self, step: InnerStep) {
        self.inner.iter_mut().for_each(|inner| inner.set_step(step));
    }

    /// The current τ̃, with the fastest rate measured anew on `mesh`.
    pub(crate) fn inner_step_on(&self, mesh: &Mesh<D>, anisotropy: &Anisotropy<D>) -> Option<InnerStep> {
        self.inner_step().map(|step| InnerStep { rate: fastest_rate(mesh, anisotropy, &self.weights), ..step })
    }

    pub(crate) fn warm_starts(&mut self) -> Vec<WarmStart<'_, D>> {
        self.inner.as_mut().map_or(Vec::new(), InnerSolver::warm_starts)
    }

    /// The inner problem, if there is one and its `is_linear` equals `linear`.
    pub(super) fn inner_problem(&self, linear: bool) -> Option<&InnerProblem<D>> {
        self.inner.as_ref().map(|inner| &inner.problem).filter(|problem| problem.is_linear == linear)
    }

    /// V and V* = J(V) at a vertex, as of the last evaluation.
    pub(crate) fn velocity_and_dual(&self, anisotropy: &Anisotropy<D>, vertex: usize) -> (Vector<D>, Vector<D>) {
        match &self.inner {
            _ if self.weights[vertex] == 0.0 => (Vector::zeros(), Vector::zeros()),
            Some(inner) => (inner.problem.motions[vertex].velocity, inner.problem.motions[vertex].dual),
            None => {
                let (velocity, mut dual) = (self.adjoint[vertex].vector / self.weights[vertex], Vector::zeros());
                anisotropy.duality_map(&velocity, &mut dual);
                (velocity, dual)
            }
        }
    }
}
