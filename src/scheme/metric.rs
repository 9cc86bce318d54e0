//! The distance between consecutive time steps. It is the metric with respect to which the flow is a gradient flow.

use std::any::Any;

use super::domain::Domain;
use super::hessian::Hessian;
use super::term::{Configuration, Gradient, WarmStart};
use crate::linalg::blocks::NodalSum;
use crate::linalg::vectors;
use crate::mesh::simd::LANES;
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse, unit};
use crate::parallel::{HEAVY, for_each_chunk, tabulate};
use crate::solver::Iterate;

/// The data of the current time step that a metric needs.
#[derive(Default)]
pub(crate) struct TimeStep<const D: usize> {
    /// τ. Under a multistep formula such as BDF2, it is τ times that formula's coefficient.
    pub(crate) tau: f64,
    /// Xᵏ.
    pub(crate) start: Vec<Vector<D>>,
    /// The positions from which the distance is measured, if they are not Xᵏ.
    pub(crate) centre: Option<Vec<Vector<D>>>,
    /// The lumped masses: m[Xᵏ] in the paper's scheme.
    pub(crate) masses: Vec<f64>,
    /// The factor on τ at each vertex, for local time stepping.
    pub(crate) time_scales: Option<Vec<f64>>,
}

impl<const D: usize> TimeStep<D> {
    /// The vertex's mass divided by its local time step.
    #[inline]
    pub(crate) fn weight(&self, vertex: usize) -> f64 {
        self.masses[vertex] / (self.tau * self.time_scales.as_ref().map_or(1.0, |scales| scales[vertex]))
    }

    pub(super) fn centre(&self) -> &[Vector<D>] {
        self.centre.as_ref().unwrap_or(&self.start)
    }
}

/// The term dist²/2τ of the outer problem.
pub(crate) trait Metric<const D: usize>: Any + Send + Sync {
    /// Takes the configuration at which the distance is measured in this step, with Σ R_T and m at each vertex.
    fn measure_at(&mut self, _at: &Configuration<D>, _sums: &[NodalSum<D>]) {}

    /// Returns the term's value at `point`. Sets the gradient of `point` to the sum of the term's gradient and
    /// `energy`, or to zero at held vertices.
    fn evaluate(&mut self, domain: &Domain<D>, step: &TimeStep<D>, energy: &Gradient<D>, point: &mut Iterate<D>)
    -> f64;

    /// Adds the term's Hessian at the last evaluation. A held vertex gets the identity on the diagonal.
    fn add_hessian(&self, domain: &Domain<D>, step: &TimeStep<D>, hessian: &mut Hessian<D>);

    /// A lower bound on the second derivative of F along a normal displacement whose root mean square is 1.
    fn least_stiffness(&self, domain: &Domain<D>, step: &TimeStep<D>) -> f64 {
        step.masses.iter().sum::<f64>() / (step.tau * domain.anisotropy.mean().powi(2))
    }

    /// The initial guess of the iteration inside [`Self::evaluate`], if the metric has such an iteration.
    fn warm_start(&mut self) -> Option<WarmStart<'_, D>> {
        None
    }
}

/// The paper's metric Σ m γ*(X − Xᵏ)² / 2τ, written there as M_γ[X − Xᵏ, Xᵏ] / 2τ.
pub(crate) struct DualNorm<const D: usize> {
    /// J(X − Xᵏ), kept as the initial guess for the next evaluation. `None` if the dual norm has a closed form.
    duals: Option<Vec<Vector<D>>>,
}

impl<const D: usize> DualNorm<D> {
    pub(crate) fn new(domain: &Domain<D>) -> Self {
        Self { duals: (!domain.anisotropy.is_quadratic()).then(|| vectors::zeros(domain.vertices())) }
    }
}

impl<const D: usize> Metric<D> for DualNorm<D> {
    fn evaluate(
        &mut self,
        domain: &Domain<D>,
        step: &TimeStep<D>,
        energy: &Gradient<D>,
        point: &mut Iterate<D>,
    ) -> f64 {
        let Some(duals) = &mut self.duals else {
            return lumped(domain, step, energy, point, |_, z| domain.anisotropy.linear_duality_map(z));
        };
        for_each_chunk(domain.grain(), 0, duals, &|first, duals| {
            for (duals, first) in duals.chunks_mut(LANES).zip((first..).step_by(LANES)) {
                let vertex = |lane: usize| first + lane.min(duals.len() - 1);
                let z = std::array::from_fn(vertex).map(|i| point.x[i] - step.centre()[i]);
                domain.anisotropy.duality_maps(z, duals);
            }
        });
        lumped(domain, step, energy, point, |i, _| duals[i])
    }

    fn add_hessian(&self, domain: &Domain<D>, step: &TimeStep<D>, hessian: &mut Hessian<D>) {
        add_lumped_hessian(domain, step, hessian, &|i| {
            let direction = domain.dual_direction(i, &self.duals.as_ref().map_or(Vector::zeros(), |d| d[i]), 0.0);
            symmetric_inverse(&domain.anisotropy.inverse_duality_derivative(&direction))
        });
    }

    fn warm_start(&mut self) -> Option<WarmStart<'_, D>> {
        self.duals.as_mut().map(|duals| ("metric duals", duals.iter_mut().collect()))
    }
}

/// Like [`DualNorm`], but with γ* replaced by |·| divided by the mean of γ, so that no dual norm is needed. The path
/// differs from the paper's flow, but the stationary shapes are the same.
pub(crate) struct Euclidean;

impl<const D: usize> Metric<D> for Euclidean {
    fn evaluate(
        &mut self,
        domain: &Domain<D>,
        step: &TimeStep<D>,
        energy: &Gradient<D>,
        point: &mut Iterate<D>,
    ) -> f64 {
        let scale = domain.anisotropy.mean().powi(-2);
        lumped(domain, step, energy, point, |_, z| z * scale)
    }

    fn add_hessian(&self, domain: &Domain<D>, step: &TimeStep<D>, hessian: &mut Hessian<D>) {
        add_lumped_hessian(domain, step, hessian, &|_| Matrix::identity() * domain.anisotropy.mean().powi(-2));
    }
}

/// The metric for a γ that is not even. A normal displacement u costs m (u/γ(n))² in both directions, whereas
/// [`DualNorm`] would use γ(−n) for an inward one. Tangential motion costs as much as in [`Euclidean`].
#[derive(Default)]
pub(crate) struct NormalMobility<const D: usize>(Vec<Matrix<D>>);

impl<const D: usize> Metric<D> for NormalMobility<D> {
    fn measure_at(&mut self, at: &Configuration<D>, sums: &[NodalSum<D>]) {
        let (anisotropy, tangential) = (&at.domain.anisotropy, at.domain.anisotropy.mean().powi(-2));
        self.0 = tabulate(sums.len(), HEAVY, &|i| {
            let normal = unit(&sums[i].vector);
            let gamma = Some(anisotropy.value(normal.into())).filter(|&gamma| gamma > 0.0).unwrap_or(1.0);
            Matrix::identity() * tangential + normal * normal.transpose() * (gamma.powi(-2) - tangential)
        });
    }

    fn evaluate(
        &mut self,
        domain: &Domain<D>,
        step: &TimeStep<D>,
        energy: &Gradient<D>,
        point: &mut Iterate<D>,
    ) -> f64 {
        lumped(domain, step, energy, point, |i, z| self.0[i] * z)
    }

    fn add_hessian(&self, domain: &Domain<D>, step: &TimeStep<D>, hessian: &mut Hessian<D>) {
        add_lumped_hessian(domain, step, hessian, &|i| self.0[i]);
    }
}

/// [`Metric::evaluate`] for a lumped metric. `dual` maps a vertex and its displacement to the dual vector.
#[inline]
fn lumped<const D: usize>(
    domain: &Domain<D>,
    step: &TimeStep<D>,
    energy: &Gradient<D>,
    point: &mut Iterate<D>,
    dual: impl Fn(usize, &Vector<D>) -> Vector<D> + Sync,
) -> f64 {
    let centre = step.centre();
    vectors::update_sum(vectors::LIGHT, &mut point.gradient, |i, gradient| {
        let (weight, displacement) = (step.weight(i), point.x[i] - centre[i]);
        let dual = dual(i, &displacement);
        *gradient = if domain.free[i] { energy.at(i) + dual * weight } else { Vector::zeros() };
        0.5 * weight * dual.dot(&displacement)
    })
}

/// [`Metric::add_hessian`] for a lumped metric. `derivative` gives the derivative of a vertex's dual vector.
fn add_lumped_hessian<const D: usize>(
    domain: &Domain<D>,
    step: &TimeStep<D>,
    hessian: &mut Hessian<D>,
    derivative: &(dyn Fn(usize) -> Matrix<D> + Sync),
) {
    let field = hessian.position_field();
    hessian.add_columns(&|columns, _| {
        for i in columns.vertices.clone() {
            let tile = if domain.free[i] { derivative(i) * step.weight(i) } else { Matrix::identity() };
            columns.add(i as u32, i as u32, field, &tile);
        }
    });
}
