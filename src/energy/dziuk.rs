//! The cotangent stiffness matrix K[X], which takes the place of ∇²A in Dziuk's linear inner problem.

use nalgebra::{Const, U1};

use super::area::{Tiles, tiles};
use super::autodiff::{Variable, difference, dot, facet, variables};
use super::normal::pull_back;
use crate::mesh::simplex::{self, Corners, Matrix, Vector, normal_scale};

/// ∫ ∇φ_a·∇φ_b on one element.
pub(crate) fn stiffness<const D: usize>(x: &Corners<D>) -> Matrix<D> {
    let normal = simplex::normal(x);
    let gradients = pull_back(x, &normal);
    Matrix::from_fn(|a, b| gradients[a].dot(&gradients[b])) / (normal_scale::<D>() * normal.norm().powi(3))
}

/// K v on one element.
pub(super) fn stiffness_times<const D: usize>(x: &Corners<D>, v: &Corners<D>) -> Corners<D> {
    let stiffness = stiffness(x);
    std::array::from_fn(|a| (0..D).map(|b| v[b] * stiffness[(a, b)]).sum())
}

/// The entries of [`stiffness`] as functions of the corners.
pub(super) struct VaryingStiffness<const D: usize>([[Variable; D]; D]);

impl<const D: usize> VaryingStiffness<D> {
    pub(super) fn new(x: &[Vector<D>], element: [u32; D]) -> Self {
        let corners = variables(x, &element, element);
        let scale = Variable::from(normal_scale::<D>().recip()) / facet(&corners).1;
        let edge = |a: usize| difference(&corners[(a + 1) % D], &corners[(a + 2) % D]);
        let entry = |a: usize, b: usize| match D {
            2 => scale * if a == b { 1.0 } else { -1.0 },
            _ => dot(&edge(a), &edge(b)) * scale,
        };
        Self(std::array::from_fn(|a| std::array::from_fn(|b| entry(a, b))))
    }

    fn form(&self, q: &Corners<D>, v: &Corners<D>) -> Variable {
        (0..D * D).map(|k| self.0[k / D][k % D] * q[k / D].dot(&v[k % D])).sum()
    }

    /// The gradient of q·Kv by the corners.
    pub(super) fn gradient(&self, q: &Corners<D>, v: &Corners<D>) -> Corners<D> {
        let gradient = self.form(q, v).v1.unwrap_generic(U1, Const);
        std::array::from_fn(|a| Vector::from_fn(|axis, _| gradient[D * a + axis]))
    }

    /// The Hessian of q·Kv by the corners.
    pub(super) fn hessian(&self, q: &Corners<D>, v: &Corners<D>) -> Tiles<D> {
        let hessian = self.form(q, v).v2.unwrap_generic(Const, Const);
        tiles(|a, b| Matrix::from_fn(|i, j| hessian[(D * a + i, D * b + j)]))
    }

    /// ∂(Kv)_b / ∂x_a, with the corner's coordinates as rows.
    pub(super) fn mixed(&self, v: &Corners<D>) -> Tiles<D> {
        let slopes = self.0.map(|row| row.map(|entry| entry.v1.unwrap_generic(U1, Const)));
        tiles(|a, b| {
            (0..D).map(|c| Vector::<D>::from_fn(|axis, _| slopes[b][c][D * a + axis]) * v[c].transpose()).sum()
        })
    }
}
