//! The outer problem. One time step minimises F = dist(X, Xᵏ)² / 2τ + E[X], which is the paper's ℰ_out / 2τ.

use std::any::Any;

use super::diffusion::Diffusion;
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

    /// The metric, if it is that of surface diffusion.
    pub(crate) fn diffusion(&self) -> Option<&Diffusion<D>> {
        (&*self.metric as &dyn Any).downcast_ref()
    }

    /// Under surface diffusion, the metric's matrix times the `heights` along these `directions`.
    pub(crate) fn diffusion_times(&mut self, directions: &[Vector<D>], heights: &[f64]) -> Option<Vec<f64>> {
        let metric: &mut Diffusion<D> = (&mut *self.metric as &mut dyn Any).downcast_mut()?;
        let rates: Vec<f64> =
            metric.nodes.iter().zip(directions).map(|(node, d)| node.volume_gradient.dot(d)).collect();
        let volumes: Vec<f64> = rates.iter().zip(heights).map(|(rate, height)| rate * height).collect();
        Some(
            metric
                .potential(&self.domain, &volumes)
                .iter()
                .zip(rates)
                .map(|(potential, rate)| potential * rate)
                .collect(),
        )
    }

    /// The metric term at the start of the step. It is not zero if the distance is measured from elsewhere.
    pub(crate) fn distance_at_start(&mut self) -> f64 {
        let mut start = Iterate::new(self.step.start.clone());
        self.metric.evaluate(&self.domain, &self.step, &self.energy.gradient, &mut start)
    }

    /// Sets F and ∇F at `point` by adding the metric term. E must last have been evaluated there, with value `energy`.
    pub(crate) fn complete(&mut self, point: &mut Iterate<D>, energy: f64) {
        point.value = energy + self.metric.evaluate(&self.domain, &self.step, &self.energy.gradient, point);
    }
}
