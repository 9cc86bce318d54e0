//! The exact Hessian of the step's Lagrangian
//!
//! L(X, V, Q) = Σ m[Xᵏ] γ*(X − Xᵏ)²/2τ + ½ Σ ω m γ*(V)² + λA + guard − μ·c − Q·(m T(V) + ∇A[X + τ̃V] − cN).
//!
//! V and Q are the paper's Y and P, shifted and scaled so that nothing degenerates as τ̃ → 0. Mean curvature flow has
//! only X. Unknowns that are held keep a unit diagonal entry, so that the pattern does not depend on them.

use super::area::{self, Tiles, tiles};
use super::bending::{Bending, volume_scale};
use super::constraints::Quantity;
use super::dziuk::{self, VaryingStiffness};
use super::inner::negligible_momentum;
use super::normal::{jacobians, pull_back, second_derivative};
use super::objective::Objective;
use crate::anisotropy::Jet;
use crate::linalg::matrix::{BlockMatrix, Columns};
use crate::linalg::vectors::{self, HEAVY};
use crate::mesh::simplex::{self, Corners, Matrix, Vector, gather, symmetric_inverse};

/// The fields at a vertex, in the order of elimination: V gives positive pivots and Q then negative ones, so the
/// zero block is never pivoted on.
const V: usize = 0;
const Q: usize = 1;
const X: usize = 2;

/// The derivatives of a vertex's own terms.
#[derive(Clone, Copy)]
pub(crate) struct VertexTerms<const D: usize> {
    momentum: Vector<D>,
    /// ∂κ/∂V = ωP − T′Q.
    kappa_slope: Vector<D>,
    vv: Matrix<D>,
    vq: Matrix<D>,
}

/// An element's second derivatives that involve V or Q. The first letter is the field of the row.
struct Coupling<const D: usize> {
    xv: Tiles<D>,
    xq: Tiles<D>,
    vv: Tiles<D>,
    vq: Tiles<D>,
}

impl<const D: usize> Objective<D> {
    /// The number of fields at each vertex. X is the last.
    pub(crate) fn fields(&self) -> usize {
        if self.energy.bending.is_some() { 3 } else { 1 }
    }

    /// Assembles the Hessian at `x`, where the objective was last evaluated.
    pub(crate) fn assemble_hessian(&self, x: &[Vector<D>], matrix: &mut BlockMatrix, terms: &mut Vec<VertexTerms<D>>) {
        let (energy, domain) = (&self.energy, &self.energy.domain);
        if let Some(bending) = &energy.bending {
            terms.resize(domain.vertices(), self.vertex_terms(bending, 0));
            vectors::update_by(HEAVY, terms, |i, terms| *terms = self.vertex_terms(bending, i));
        }
        matrix.assemble(&domain.blocks, |columns, elements| {
            elements.iter().for_each(|&t| self.add_element(columns, x, terms, t as usize));
            columns.vertices.clone().for_each(|i| self.add_vertex(columns, terms, i));
        });
        if let Some(guard) = &energy.guard {
            guard.add_hessian(domain, x, matrix, self.fields() - 1);
        }
    }

    fn vertex_terms(&self, bending: &Bending<D>, i: usize) -> VertexTerms<D> {
        let domain = &self.energy.domain;
        let (weight, mass, q) = (bending.weights[i], self.energy.sums[i].scalar, bending.adjoint[i].vector);
        let (momentum, _) = bending.motion(domain, i);
        let direction = domain.momentum_direction(i, &momentum, negligible_momentum::<D>(mass));
        let slope = symmetric_inverse(&domain.anisotropy.velocity_slope(&direction));
        let curvature =
            if direction == momentum { domain.anisotropy.momentum_curvature(&momentum, &q) } else { Matrix::zeros() };
        VertexTerms {
            momentum,
            kappa_slope: momentum * weight - slope * q,
            vv: (slope * weight - curvature) * mass,
            vq: -slope * mass,
        }
    }

    fn add_vertex(&self, columns: &mut Columns, terms: &[VertexTerms<D>], i: usize) {
        let domain = &self.energy.domain;
        let Some(mut block) = columns.block(i as u32, i as u32) else { return };
        let direction = domain.momentum_direction(i, self.momenta.get(i).unwrap_or(&Vector::zeros()), 0.0);
        let metric = symmetric_inverse(&domain.anisotropy.velocity_slope(&direction)) * self.inertia(i);
        block.add(self.fields() - 1, self.fields() - 1, &if domain.free[i] { metric } else { Matrix::identity() });
        match &self.energy.bending {
            Some(bending) if bending.weights[i] > 0.0 => {
                block.add(V, V, &terms[i].vv);
                block.add(V, Q, &terms[i].vq);
                block.add(Q, V, &terms[i].vq);
            }
            Some(_) => {
                block.add(V, V, &Matrix::<D>::identity());
                block.add(Q, Q, &-Matrix::<D>::identity());
            }
            None => (),
        }
    }

    fn add_element(&self, columns: &mut Columns, x: &[Vector<D>], terms: &[VertexTerms<D>], t: usize) {
        let energy = &self.energy;
        let element = energy.domain.elements[t];
        let corners = gather(x, element);
        let at_x = area::hessian(&energy.at_x.jet(t, &corners), &corners);
        let mut xx = tiles(|a, b| at_x[a][b] * energy.area_weight);
        self.subtract_constraints(&mut xx, t, &corners);
        let coupling =
            energy.bending.as_ref().map(|bending| (bending, self.add_bending(bending, &mut xx, &at_x, x, terms, t)));

        let free = gather(&energy.domain.free, element);
        for (a, b) in (0..D * D).map(|k| (k % D, k / D)) {
            let Some(mut block) = columns.block(element[a], element[b]) else { continue };
            if free[a] && free[b] {
                block.add(self.fields() - 1, self.fields() - 1, &xx[a][b]);
            }
            let Some((bending, Coupling { xv, xq, vv, vq })) = &coupling else { continue };
            let bends = gather(&bending.weights, element).map(|weight| weight > 0.0);
            if free[a] && bends[b] {
                block.add(X, V, &xv[a][b]);
                block.add(X, Q, &xq[a][b]);
            }
            if bends[a] && free[b] {
                block.add(V, X, &xv[b][a].transpose());
                block.add(Q, X, &xq[b][a].transpose());
            }
            if bends[a] && bends[b] {
                block.add(V, V, &vv[a][b]);
                block.add(V, Q, &vq[a][b]);
                block.add(Q, V, &vq[a][b]);
            }
        }
    }

    /// Subtracts μ ∇²c.
    fn subtract_constraints(&self, xx: &mut Tiles<D>, t: usize, corners: &Corners<D>) {
        let vertex = self.energy.domain.elements[t][0] as usize;
        for (k, kind) in self.constraints.kinds.iter().enumerate() {
            let hessian = match kind.quantity {
                // ∇volume = Σ R_T/D!. Its derivative is symmetric only in the sum over a vertex's elements.
                Quantity::Volume => {
                    let j = jacobians(corners);
                    tiles(|a, b| (j[b] + j[a].transpose()) / (2.0 * volume_scale::<D>()))
                }
                Quantity::Area => area::hessian(&Jet::of_form(&Matrix::identity(), &simplex::normal(corners)), corners),
            };
            add_scaled(xx, &hessian, -self.constraints.multiplier(k, vertex));
        }
    }

    /// Adds the bending terms to `xx`, given ∇²a_T at X, and returns their other derivatives.
    fn add_bending(
        &self,
        bending: &Bending<D>,
        xx: &mut Tiles<D>,
        at_x: &Tiles<D>,
        x: &[Vector<D>],
        terms: &[VertexTerms<D>],
        t: usize,
    ) -> Coupling<D> {
        let (domain, facets) = (&self.energy.domain, &self.energy.at_x);
        let element = domain.elements[t];
        let (corners, adjoints) = (gather(x, element), gather(&bending.adjoint, element));
        let (q, mean_kappa) = (adjoints.map(|q| q.vector), adjoints.iter().map(|q| q.scalar).sum::<f64>() / D as f64);
        let (tau, y, jet) = match &bending.inner {
            Some(inner) if !inner.linear => {
                (inner.tau, gather(&inner.y, element), inner.at_y.jet(t, &gather(&inner.y, element)))
            }
            _ => (0.0, corners, facets.jet(t, &corners)),
        };
        let (second, third) = (area::hessian(&jet, &y), area::third(&domain.anisotropy, &jet, &y, &q));
        let mass_slope = pull_back(&corners, &(facets.jet(t, &corners).gradient / volume_scale::<D>()));
        let own = |b: usize| &terms[element[b] as usize];
        add_scaled(xx, at_x, mean_kappa);
        add_scaled(xx, &third, -1.0);
        let mut coupling = Coupling {
            xv: tiles(|a, b| mass_slope[a] * own(b).kappa_slope.transpose() - third[a][b] * tau),
            xq: tiles(|a, b| -mass_slope[a] * own(b).momentum.transpose() - second[a][b]),
            vv: tiles(|a, b| third[a][b] * (-tau * tau)),
            vq: tiles(|a, b| second[a][b] * -tau),
        };
        if !bending.spontaneous.is_empty() {
            let (j, c) = (jacobians(&corners), gather(&bending.spontaneous, element));
            let pressure = (0..D).map(|a| q[a] * c[a]).sum::<Vector<D>>() / volume_scale::<D>();
            add_scaled(xx, &tiles(|a, b| second_derivative(&pressure, a, b)), 1.0);
            add_scaled(&mut coupling.xq, &tiles(|a, b| j[a].transpose() * c[b]), volume_scale::<D>().recip());
        }
        // The linear constraint is the one for τ̃ = 0, plus τ̃ K[X] V.
        if let Some(inner) = bending.inner.as_ref().filter(|inner| inner.linear) {
            let (varying, stiffness, v) =
                (VaryingStiffness::new(x, element), dziuk::stiffness(&corners), inner.velocities(element));
            add_scaled(xx, &varying.hessian(&q, &v), -inner.tau);
            add_scaled(&mut coupling.xv, &varying.mixed(&q), -inner.tau);
            add_scaled(&mut coupling.xq, &varying.mixed(&v), -inner.tau);
            coupling.vq = tiles(|a, b| Matrix::identity() * (-inner.tau * stiffness[(a, b)]));
        }
        coupling
    }
}

fn add_scaled<const D: usize>(sum: &mut Tiles<D>, term: &Tiles<D>, factor: f64) {
    sum.as_flattened_mut().iter_mut().zip(term.as_flattened()).for_each(|(sum, term)| *sum += term * factor);
}
