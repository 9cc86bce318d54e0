//! The nested Willmore energy w = ½ Σ ω m γ*(V)², and its adjoint.
//!
//! V solves the inner problem m T(V) + ∇A[X + τ̃V] = c N, where N = ∇volume and c is the spontaneous curvature. With
//! the momentum P = T(V) and the adjoint Q, which solves m T′Q + τ̃ ∇²A Q = ω m P,
//!
//! ∇w = Σ κ ∇m − ∇²A Q + Σ c Q·∇N,  κ = ½ ω γ(P)² − Q·P.
//!
//! For τ̃ = 0 both are explicit: P = (cN − ∇A)/m and Q = ωV.

use super::area::Facets;
use super::domain::{Domain, Tally};
use super::dziuk::{VaryingStiffness, stiffness_times};
use super::inner::InnerProblem;
use super::normal::{pull_back, pull_back_change};
use crate::linalg::vectors;
use crate::mesh::simplex::{Corners, Vector, gather, normal_scale};

pub(crate) struct Bending<const D: usize> {
    /// ω at each vertex. It is 0 where curvature is not counted, and there V = 0.
    pub(crate) weights: Vec<f64>,
    /// c at each vertex, or empty.
    pub(crate) spontaneous: Vec<f64>,
    /// The inner problem, if τ̃ > 0.
    pub(crate) inner: Option<InnerProblem<D>>,
    /// ∇A[X] − cN, and the mass.
    pub(super) explicit: Vec<Tally<D>>,
    /// Q and κ.
    pub(super) adjoint: Vec<Tally<D>>,
}

/// D!, by which Σ R_T exceeds the gradient N of the volume.
pub(super) const fn volume_scale<const D: usize>() -> f64 {
    D as f64 * normal_scale::<D>()
}

impl<const D: usize> Bending<D> {
    pub(crate) fn new(weights: Vec<f64>) -> Self {
        let adjoint = vec![Tally::default(); weights.len()];
        Self { weights, spontaneous: Vec::new(), inner: None, explicit: Vec::new(), adjoint }
    }

    pub(crate) fn inner_tau(&self) -> f64 {
        self.inner.as_ref().map_or(0.0, |inner| inner.tau)
    }

    /// Solves for V and Q at `x`, whose facets are `at_x`, and returns w.
    pub(super) fn evaluate(&mut self, domain: &Domain<D>, x: &[Vector<D>], at_x: &Facets<D>) -> Option<f64> {
        let Self { weights, spontaneous, inner, explicit, adjoint } = self;
        domain.scatter(explicit, |t, element| {
            let mut pull = pull_back(&gather(x, element), &at_x.slope(t));
            subtract_pressure(&mut pull, spontaneous, element, at_x, t);
            Tally::corners(pull, at_x.area(t) * (D as f64).recip())
        });
        if let Some(inner) = inner {
            return inner.solve(&super::inner::Setting { domain, x, at_x, weights, spontaneous, explicit }, adjoint);
        }
        Some(vectors::update_sum(adjoint, |i, adjoint| {
            let Tally { vector: pull, scalar: mass } = explicit[i];
            let (square, velocity) = domain.anisotropy.velocity(&(pull * -mass.recip()));
            *adjoint = Tally { vector: velocity * weights[i], scalar: -0.5 * weights[i] * square };
            0.5 * weights[i] * mass * square
        }))
    }

    /// P and V at a vertex, as of the last evaluation.
    pub(crate) fn motion(&self, domain: &Domain<D>, vertex: usize) -> (Vector<D>, Vector<D>) {
        match &self.inner {
            _ if self.weights[vertex] == 0.0 => (Vector::zeros(), Vector::zeros()),
            Some(inner) => (inner.state[vertex].momentum, inner.state[vertex].velocity),
            None => {
                let momentum = -self.explicit[vertex].vector / self.explicit[vertex].scalar;
                (momentum, domain.anisotropy.velocity(&momentum).1)
            }
        }
    }

    /// Element `t`'s part of ∇w: a derivative by R_T[X], which the caller pulls back, and the rest.
    #[inline(always)]
    pub(super) fn element_gradient(
        &self,
        x: &[Vector<D>],
        at_x: &Facets<D>,
        t: usize,
        element: [u32; D],
    ) -> (Vector<D>, Corners<D>) {
        let (corners, (q, mean_kappa)) = (gather(x, element), self.element_adjoint(element));
        let mut by_normal = at_x.slope(t) * mean_kappa;
        if !self.spontaneous.is_empty() {
            by_normal += self.pressure_adjoint(element, &q);
        }
        let mut rest = match &self.inner {
            Some(inner) if !inner.linear => inner.at_y.hessian_times(t, &gather(&inner.y, element), &q),
            _ => {
                by_normal -= at_x.slope_change(t, &corners, &q);
                pull_back_change(&q, &at_x.slope(t))
            }
        };
        if let Some(inner) = self.inner.as_ref().filter(|inner| inner.linear) {
            add_linear_gradient(&mut rest, inner, x, element, &q);
        }
        (0..D).for_each(|a| rest[a] = -rest[a]);
        (by_normal, rest)
    }

    /// Q at an element's corners, and their mean κ.
    #[inline(always)]
    pub(super) fn element_adjoint(&self, element: [u32; D]) -> (Corners<D>, f64) {
        let (mut q, mut kappa) = ([Vector::zeros(); D], 0.0);
        for a in 0..D {
            let adjoint = &self.adjoint[element[a] as usize];
            q[a] = adjoint.vector;
            kappa += adjoint.scalar;
        }
        (q, kappa * (D as f64).recip())
    }

    /// The derivative of Σ c Q·N by R_T.
    #[inline(always)]
    pub(super) fn pressure_adjoint(&self, element: [u32; D], q: &Corners<D>) -> Vector<D> {
        let sum = (0..D).fold(Vector::zeros(), |sum, a| sum + q[a] * self.spontaneous[element[a] as usize]);
        sum * volume_scale::<D>().recip()
    }
}

#[inline(never)]
fn add_linear_gradient<const D: usize>(sum: &mut Corners<D>, inner: &InnerProblem<D>, x: &[Vector<D>], element: [u32; D], q: &Corners<D>) {
    let gradient = VaryingStiffness::new(x, element).gradient(q, &inner.velocities(element));
    (0..D).for_each(|a| sum[a] += gradient[a] * inner.tau);
}

/// Subtracts an element's part of cN.
#[inline(always)]
pub(super) fn subtract_pressure<const D: usize>(pull: &mut Corners<D>, spontaneous: &[f64], element: [u32; D], at_x: &Facets<D>, t: usize) {
    if !spontaneous.is_empty() {
        let normal = at_x.normal(t) * volume_scale::<D>().recip();
        (0..D).for_each(|a| pull[a] -= normal * spontaneous[element[a] as usize]);
    }
}

/// K[X] Y on one element: what replaces ∇A[Y] in the linear scheme.
pub(super) fn linear_pull<const D: usize>(x: &[Vector<D>], y: &[Vector<D>], element: [u32; D]) -> Corners<D> {
    let y = gather(y, element);
    stiffness_times(&gather(x, element), &y.map(|corner| corner - y[0]))
}
