//! What one time step minimises: J = Σ m γ*(X − Xᵏ)² / 2τ + E[X], on the constraints.

use super::constraints::Constraints;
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
    /// m[Xᵏ].
    masses: Vec<f64>,
    /// T(X − Xᵏ), kept to start the next solve for it. Empty where the dual has a closed form.
    pub(super) momenta: Vec<Vector<D>>,
}

impl<const D: usize> Objective<D> {
    pub(crate) fn new(energy: Energy<D>, constraints: Constraints<D>) -> Self {
        let momenta = vectors::zeros(if energy.domain.anisotropy.is_cheap() { 0 } else { energy.domain.vertices() });
        Self { energy, constraints, tau: 1.0, anchor: Vec::new(), time_scales: Vec::new(), masses: Vec::new(), momenta }
    }

    /// Makes `x`, at which the energy was last evaluated, the start Xᵏ of a step.
    pub(crate) fn anchor_at(&mut self, x: &[Vector<D>]) {
        self.anchor.clear();
        self.anchor.extend_from_slice(x);
        self.energy.accept();
        let Energy { domain, sums, .. } = &mut self.energy;
        self.masses.clear();
        self.masses.extend(sums.iter().map(|sum| sum.scalar));
        if !domain.on_rails {
            let mut sums = Vec::new();
            domain.sum_normals(x, &mut sums);
            vectors::update(&mut domain.normals, |i, normal| *normal = unit(&sums[i].vector));
        }
        self.constraints.measure(domain, x);
        self.constraints.reset_directions(domain);
    }

    /// m[Xᵏ].
    #[inline]
    pub(crate) fn mass(&self, vertex: usize) -> f64 {
        self.masses[vertex]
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
        vectors::update_by(domain.grain(), &mut self.momenta, |i, momentum| {
            domain.anisotropy.momentum(&(point.x[i] - self.anchor[i]), momentum);
        });
        let distance = vectors::update_sum(vectors::LIGHT, &mut point.gradient, |i, gradient| {
            let (inertia, displacement) = (self.inertia(i), point.x[i] - self.anchor[i]);
            let momentum =
                self.momenta.get(i).copied().unwrap_or_else(|| domain.anisotropy.linear_momentum(&displacement));
            *gradient = if domain.free[i] { self.energy.gradient(i) + momentum * inertia } else { Vector::zeros() };
            0.5 * inertia * momentum.dot(&displacement)
        });
        self.constraints.reduce(domain, &mut point.gradient);
        point.value = point.terms.total + distance;
        point.value.is_finite().then_some(())
    }
}
