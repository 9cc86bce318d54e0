//! What one time step minimises: J = Σ m γ*(X − Xᵏ)² / 2τ + E[X], on the constraints.

use super::constraints::Constraints;
use super::domain::Tally;
use super::{Energy, Terms};
use crate::linalg::vectors;
use crate::mesh::simplex::{Vector, unit};

/// A configuration with J and its gradient there.
#[derive(Clone)]
pub(crate) struct Iterate<const D: usize> {
    pub(crate) x: Vec<Vector<D>>,
    pub(crate) gradient: Vec<Vector<D>>,
    pub(crate) value: f64,
    pub(crate) terms: Terms,
}

impl<const D: usize> Iterate<D> {
    pub(crate) fn new(x: Vec<Vector<D>>) -> Self {
        Self { gradient: vectors::zeros(x.len()), x, value: 0.0, terms: Terms::default() }
    }
}

pub(crate) struct Objective<const D: usize> {
    pub(crate) energy: Energy<D>,
    pub(crate) constraints: Constraints<D>,
    pub(crate) tau: f64,
    /// Xᵏ.
    pub(crate) anchor: Vec<Vector<D>>,
    /// The factor on τ at each vertex, or empty for 1.
    pub(crate) time_scales: Vec<f64>,
    /// Σ R_T and the mass, at Xᵏ.
    anchor_sums: Vec<Tally<D>>,
    /// T(X − Xᵏ), and γ*(X − Xᵏ)².
    pub(super) momenta: Vec<Tally<D>>,
}

impl<const D: usize> Objective<D> {
    pub(crate) fn new(energy: Energy<D>, constraints: Constraints<D>) -> Self {
        let momenta = vec![Tally::default(); energy.domain.vertices()];
        Self { energy, constraints, tau: 1.0, anchor: Vec::new(), time_scales: Vec::new(), anchor_sums: Vec::new(), momenta }
    }

    /// Makes `x`, at which the energy was last evaluated, the start Xᵏ of a step.
    pub(crate) fn anchor_at(&mut self, x: &[Vector<D>]) {
        self.anchor.clear();
        self.anchor.extend_from_slice(x);
        self.energy.accept();
        let Energy { domain, at_x, .. } = &mut self.energy;
        domain.scatter(&mut self.anchor_sums, |t, _| Tally::corners([at_x.normal(t); D], at_x.area(t) / D as f64));
        if !domain.on_rails {
            vectors::update(&mut domain.normals, |i, normal| *normal = unit(&self.anchor_sums[i].vector));
        }
        self.constraints.measure(domain, x);
        self.constraints.reset_directions(domain);
    }

    /// m[Xᵏ].
    #[inline]
    pub(crate) fn mass(&self, vertex: usize) -> f64 {
        self.anchor_sums[vertex].scalar
    }

    /// m[Xᵏ] over the local time step.
    #[inline]
    pub(crate) fn inertia(&self, vertex: usize) -> f64 {
        self.mass(vertex) / (self.tau * self.time_scales.get(vertex).unwrap_or(&1.0))
    }

    /// Restores the constraints at `point.x`, and evaluates there. Fails if the point is not admissible.
    pub(crate) fn evaluate(&mut self, point: &mut Iterate<D>) -> Option<()> {
        self.constraints.restore(&self.energy.domain, &mut point.x)?;
        point.terms = self.energy.evaluate(&point.x)?;
        self.complete(point)
    }

    /// Adds the metric to the energy, which was last evaluated at `point.x`.
    pub(crate) fn complete(&mut self, point: &mut Iterate<D>) -> Option<()> {
        let domain = &self.energy.domain;
        vectors::update(&mut self.momenta, |i, momentum| {
            momentum.scalar = domain.anisotropy.momentum(&(point.x[i] - self.anchor[i]), &mut momentum.vector);
        });
        let distance = vectors::update_sum(&mut point.gradient, |i, gradient| {
            let (inertia, Tally { vector: momentum, scalar: square }) = (self.inertia(i), self.momenta[i]);
            *gradient = if domain.free[i] { self.energy.gradient(i) + momentum * inertia } else { Vector::zeros() };
            0.5 * inertia * square
        });
        self.constraints.reduce(domain, &mut point.gradient);
        point.value = point.terms.total + distance;
        point.value.is_finite().then_some(())
    }
}
