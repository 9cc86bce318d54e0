//! The outer problem. One time step minimises F = dist(X, Xᵏ)² / 2τ + E[X], which is the paper's ℰ_out / 2τ.

use super::domain::Domain;
use super::energy::Evaluator;
use super::metric::{Metric, TimeStep};
use super::term::Term;
use crate::linalg::blocks::NodalSum;
use crate::linalg::vectors;
use crate::mesh::simplex::{Vector, unit};
use crate::solver::Iterate;

/// The objective F of one time step, for the energy `T`.
pub(crate) struct OuterProblem<T, const D: usize> {
    pub(crate) domain: Domain<D>,
    pub(crate) energy: Evaluator<T, D>,
    pub(crate) metric: Box<dyn Metric<D>>,
    pub(crate) step: TimeStep<D>,
}

impl<T: Term<D>, const D: usize> OuterProblem<T, D> {
    /// `time_scales`, if given, multiplies τ at each vertex, for local time stepping.
    pub(crate) fn new(domain: Domain<D>, energy: T, metric: Box<dyn Metric<D>>, time_scales: Option<Vec<f64>>) -> Self {
        Self { domain, energy: Evaluator::new(energy), metric, step: TimeStep { time_scales, ..TimeStep::default() } }
    }

    /// Starts a step of length `tau` from Xᵏ = `x`, where E was last evaluated.
    pub(crate) fn begin_step(&mut self, x: &[Vector<D>], tau: f64) {
        let sums = self.measure_at(x);
        if !self.domain.has_fixed_normals {
            vectors::update(&mut self.domain.normals, |i, normal| *normal = unit(&sums[i].vector));
        }
        x.clone_into(&mut self.step.start);
        (self.step.tau, self.step.centre) = (tau, None);
    }

    /// Takes the metric of this step at `x`, where E was last evaluated. Returns Σ R_T and m at each vertex.
    pub(crate) fn measure_at(&mut self, x: &[Vector<D>]) -> Vec<NodalSum<D>> {
        let at = self.energy.last(&self.domain, x);
        let sums = at.normals_and_masses();
        self.step.masses.clear();
        self.step.masses.extend(sums.iter().map(|sum| sum.scalar));
        self.metric.measure_at(&at, &sums);
        sums
    }

    /// m[X] at `x`, where E was last evaluated.
    pub(crate) fn masses_at(&self, x: &[Vector<D>]) -> Vec<f64> {
        self.energy.last(&self.domain, x).normals_and_masses().iter().map(|sum| sum.scalar).collect()
    }

    /// Sets F and ∇F at `point` by adding the metric term. E must last have been evaluated there, with value `energy`.
    pub(crate) fn complete(&mut self, point: &mut Iterate<D>, energy: f64) {
        point.value = energy + self.metric.evaluate(&self.domain, &self.step, &self.energy.gradient, point);
    }
}
