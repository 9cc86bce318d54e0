//! The nested Willmore energy w = ½ Σ ω m γ*(V)², and its adjoint.
//!
//! V solves the inner problem m T(V) + ∇A[X + τ̃V] = c N, where N = ∇volume and c is the spontaneous curvature. With
//! the momentum P = T(V) and the adjoint Q, which solves m T′Q + τ̃ ∇²A Q = ω m P,
//!
//! ∇w = Σ κ ∇m − ∇²A Q + Σ c Q·∇N,  κ = ½ ω γ(P)² − Q·P.
//!
//! For τ̃ = 0 both are explicit: P = (cN − ∇A)/m and Q = ωV.

use super::domain::Domain;
use super::dziuk::VaryingStiffness;
use super::facets::{Facets, Tension};
use super::inner::InnerProblem;
use super::normal::{add, pull_back, pull_back_change, push_forward};
use crate::linalg::blocks::Tally;
use crate::linalg::lanes::{Batch, Pack, Wide};
use crate::linalg::vectors;
use crate::mesh::simplex::{self, Coordinates, Corners, Vector, gather, normal_scale};

pub(crate) struct Bending<const D: usize> {
    /// ω at each vertex. It is 0 where curvature is not counted, and there V = 0.
    pub(crate) weights: Vec<f64>,
    /// c at each vertex, or empty.
    pub(crate) spontaneous: Vec<f64>,
    /// The inner problem, if τ̃ > 0.
    pub(crate) inner: Option<InnerProblem<D>>,
    /// ∇A[X] − cN and the mass, if there is an inner problem.
    explicit: Vec<Tally<D>>,
    /// Q and κ.
    pub(super) adjoint: Vec<Tally<D>>,
}

/// D!, by which Σ R_T exceeds the gradient N of the volume.
pub(super) const fn volume_scale<const D: usize>() -> f64 {
    D as f64 * normal_scale::<D>()
}

impl<const D: usize> Bending<D> {
    pub(crate) fn new(weights: Vec<f64>) -> Self {
        let adjoint = vectors::filled(weights.len(), Tally::default());
        Self { weights, spontaneous: Vec::new(), inner: None, explicit: Vec::new(), adjoint }
    }

    pub(crate) fn inner_tau(&self) -> f64 {
        self.inner.as_ref().map_or(0.0, |inner| inner.tau)
    }

    /// Solves for V and Q at `x`, whose facets are `at_x`, and returns w.
    pub(super) fn evaluate(&mut self, domain: &Domain<D>, x: &[Vector<D>], at_x: &Facets<D>) -> Option<f64> {
        let Self { weights, spontaneous, inner, explicit, adjoint } = self;
        domain.scatter_batches(
            if inner.is_some() { explicit } else { adjoint },
            #[inline(always)]
            |batch| {
                let tension = at_x.tension(batch, x);
                (
                    less_pressure(pull_back(&tension.corners, &tension.slope), spontaneous, batch, &tension.normal),
                    tension.mass,
                )
            },
        );
        if let Some(inner) = inner {
            return inner.solve(&super::inner::Setting { domain, x, at_x, weights, spontaneous, explicit }, adjoint);
        }
        Some(vectors::update_sum(domain.grain(), adjoint, |i, adjoint| {
            let Tally { vector: pull, scalar: mass } = *adjoint;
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
                let (velocity, mut momentum) = (self.adjoint[vertex].vector / self.weights[vertex], Vector::zeros());
                domain.anisotropy.momentum(&velocity, &mut momentum);
                (momentum, velocity)
            }
        }
    }

    /// A batch's part of ∇w + λ∇A.
    #[inline(always)]
    pub(super) fn gradient(
        &self,
        batch: &Batch<D>,
        at_x: &Facets<D>,
        tension: &Tension<D>,
        lambda: f64,
    ) -> [Pack<D>; D] {
        let (mut q, mean_kappa) = Tally::gather(batch, &self.adjoint);
        let mut by_normal = tension.slope * (mean_kappa + Wide::splat(lambda));
        for a in 0..D {
            if !self.spontaneous.is_empty() {
                by_normal = by_normal + q[a] * pressure(&self.spontaneous, batch, a);
            }
            q[a] = Pack::zero() - q[a];
        }
        match &self.inner {
            Some(inner) if !inner.linear => {
                let by_y = inner.at_y.hessian_times(batch, &inner.at_y.tension(batch, &inner.y), &q);
                add(pull_back(&tension.corners, &by_normal), by_y)
            }
            _ => {
                by_normal = by_normal + at_x.curvature_times(batch, tension, &push_forward(&tension.corners, &q));
                add(pull_back(&tension.corners, &by_normal), pull_back_change(&q, &tension.slope))
            }
        }
    }

    /// Adds what [`Self::gradient`] leaves out for the linear inner problem: the change of its matrix with X.
    pub(super) fn add_linear_gradient(&self, domain: &Domain<D>, x: &[Vector<D>], sums: &mut [Tally<D>]) {
        let Some(inner) = self.inner.as_ref().filter(|inner| inner.linear) else { return };
        for &element in domain.elements.iter() {
            let q = gather(&self.adjoint, element).map(|adjoint| adjoint.vector);
            let gradient = VaryingStiffness::new(x, element).gradient(&q, &inner.velocities(element));
            element
                .iter()
                .zip(gradient)
                .for_each(|(&vertex, gradient)| sums[vertex as usize].vector -= gradient * inner.tau);
        }
    }
}

/// c/D! at one corner of a batch.
#[inline(always)]
fn pressure<const D: usize>(spontaneous: &[f64], batch: &Batch<D>, corner: usize) -> Wide {
    let [a, b, c, d] = batch.at_corner(spontaneous, corner);
    Wide([*a, *b, *c, *d]) * Wide::splat(volume_scale::<D>().recip())
}

/// Subtracts the part of cN that comes from a batch with these normals.
#[inline(always)]
pub(super) fn less_pressure<const D: usize>(
    mut pull: [Pack<D>; D],
    spontaneous: &[f64],
    batch: &Batch<D>,
    normal: &Pack<D>,
) -> [Pack<D>; D] {
    if !spontaneous.is_empty() {
        for a in 0..D {
            pull[a] = pull[a] - *normal * pressure(spontaneous, batch, a);
        }
    }
    pull
}

/// One element's part of cN at X.
pub(super) fn element_pressure<const D: usize>(spontaneous: &[f64], x: &[Vector<D>], element: [u32; D]) -> Corners<D> {
    let normal = simplex::normal(&gather(x, element)) / volume_scale::<D>();
    element.map(|vertex| normal * spontaneous.get(vertex as usize).copied().unwrap_or(0.0))
}
