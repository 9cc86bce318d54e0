//! The second and third derivatives of an element's anisotropic area a_T = γ(R_T)/d!, as matrices.

use super::normal::{jacobians, jacobians_change, push_forward, second_derivative};
use crate::anisotropy::{Anisotropy, Jet};
use crate::mesh::simplex::{self, Corners, Matrix, normal_scale};

/// A second derivative on one element: a tile for each pair of corners.
pub(crate) type Tiles<const D: usize> = [[Matrix<D>; D]; D];

pub(crate) fn tiles<const D: usize>(tile: impl Fn(usize, usize) -> Matrix<D>) -> Tiles<D> {
    std::array::from_fn(|a| std::array::from_fn(|b| tile(a, b)))
}

/// ∇²a_T, for γ with this jet at R_T.
pub(crate) fn hessian<const D: usize>(jet: &Jet<D>, x: &Corners<D>) -> Tiles<D> {
    let j = jacobians(x);
    let curved = j.map(|j| jet.hessian * j);
    tiles(|a, b| (j[a].tr_mul(&curved[b]) + second_derivative(&jet.gradient, a, b)) / normal_scale::<D>())
}

/// ∇³a_T[q]: the change of [`hessian`] when the corners move by `q`.
pub(crate) fn third<const D: usize>(
    anisotropy: &Anisotropy<D>,
    jet: &Jet<D>,
    x: &Corners<D>,
    q: &Corners<D>,
) -> Tiles<D> {
    let (j, dj, change) = (jacobians(x), jacobians_change(q), push_forward(x, q));
    let third = anisotropy.third(&simplex::normal(x), &change);
    let (curved, slope_change) = (j.map(|j| jet.hessian * j), jet.hessian * change);
    let curved_change: [Matrix<D>; D] = std::array::from_fn(|b| third * j[b] + jet.hessian * dj[b]);
    tiles(|a, b| {
        (j[a].tr_mul(&curved_change[b]) + dj[a].tr_mul(&curved[b]) + second_derivative(&slope_change, a, b))
            / normal_scale::<D>()
    })
}
