//! The distance from the start of a step, Σ m[Xᵏ] γ*(X − Xᵏ)² / 2τ: the paper's M_γ[X − Xᵏ, Xᵏ] / 2τ.

use super::domain::Domain;
use super::hessian::Hessian;
use super::term::Gradient;
use crate::linalg::vectors;
use crate::mesh::lanes::LANES;
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse};
use crate::solver::Iterate;

pub(crate) struct Metric<const D: usize> {
    pub(super) tau: f64,
    /// Xᵏ.
    pub(super) start: Vec<Vector<D>>,
    /// m[Xᵏ].
    pub(super) masses: Vec<f64>,
    /// The factor on τ at each vertex, for local time stepping.
    time_scales: Option<Vec<f64>>,
    /// J(X − Xᵏ), kept to start the next solve for it. Absent where the dual has a closed form.
    pub(super) duals: Option<Vec<Vector<D>>>,
    /// The factor on that closed form.
    scale: f64,
}

impl<const D: usize> Metric<D> {
    pub(crate) fn new(domain: &Domain<D>, time_scales: Option<Vec<f64>>) -> Self {
        let duals = (!domain.anisotropy.is_cheap()).then(|| vectors::zeros(domain.vertices()));
        Self { tau: 1.0, start: Vec::new(), masses: Vec::new(), time_scales, duals, scale: 1.0 }
    }

    /// Takes |·| over the mean of γ for a γ* that would have to be solved for. That changes the way to a steady state,
    /// but not which shapes are steady. Only L-BFGS supports it.
    pub(crate) fn rounded(self, domain: &Domain<D>) -> Self {
        let scale = if self.duals.is_some() { domain.anisotropy.mean().powi(-2) } else { 1.0 };
        Self { duals: None, scale, ..self }
    }

    pub(super) fn begin_step(&mut self, start: &[Vector<D>], masses: impl Iterator<Item = f64>, tau: f64) {
        start.clone_into(&mut self.start);
        self.masses.clear();
        self.masses.extend(masses);
        self.tau = tau;
    }

    /// m[Xᵏ] over the local time step.
    #[inline]
    pub(super) fn weight(&self, vertex: usize) -> f64 {
        self.masses[vertex] / (self.tau * self.time_scales.as_ref().map_or(1.0, |scales| scales[vertex]))
    }

    /// Sets the gradient of `point` to that of the distance plus the `energy`'s, or to zero where a vertex is held.
    /// Returns the distance.
    pub(super) fn evaluate(&mut self, domain: &Domain<D>, energy: &Gradient<D>, point: &mut Iterate<D>) -> f64 {
        if let Some(duals) = &mut self.duals {
            vectors::chunks(domain.grain(), 0, duals, &|first, duals| {
                for (duals, first) in duals.chunks_mut(LANES).zip((first..).step_by(LANES)) {
                    let vertex = |lane: usize| first + lane.min(duals.len() - 1);
                    let z = std::array::from_fn(vertex).map(|i| point.x[i] - self.start[i]);
                    domain.anisotropy.duality_maps(z, duals);
                }
                vectors::Pair::default()
            });
        }
        vectors::update_sum(vectors::LIGHT, &mut point.gradient, |i, gradient| {
            let (weight, displacement) = (self.scale * self.weight(i), point.x[i] - self.start[i]);
            let dual =
                self.duals.as_ref().map_or_else(|| domain.anisotropy.linear_duality_map(&displacement), |d| d[i]);
            *gradient = if domain.free[i] { energy.at(i) + dual * weight } else { Vector::zeros() };
            0.5 * weight * dual.dot(&displacement)
        })
    }

    /// Adds the Hessian at the last evaluation. A vertex that is held gets a unit diagonal.
    pub(super) fn add_hessian(&self, domain: &Domain<D>, hessian: &mut Hessian<D>) {
        let field = hessian.position_field();
        hessian.add_columns(&|columns, _| {
            for i in columns.vertices.clone() {
                let direction = domain.dual_direction(i, &self.duals.as_ref().map_or(Vector::zeros(), |d| d[i]), 0.0);
                let tile =
                    symmetric_inverse(&domain.anisotropy.inverse_duality_derivative(&direction)) * self.weight(i);
                columns.add(i as u32, i as u32, field, &if domain.free[i] { tile } else { Matrix::identity() });
            }
        });
    }
}
