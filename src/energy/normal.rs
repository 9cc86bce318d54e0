//! The derivatives of R_T: the appendix's Levi-Civita sums, written as cross products.
//!
//! For a triangle R = x₀×x₁ + x₁×x₂ + x₂×x₀, so J_a = ∂R/∂x_a maps δ to δ × e_a, with the edge e_a = x_{a+1} − x_{a+2}.
//! For a segment R is linear, and J_a is a constant quarter turn.

use crate::mesh::simplex::{Corners, Matrix, Vector, cross, quarter_turn};

/// e_a, the edge opposite corner `a` of a triangle.
#[inline(always)]
fn opposite_edge<const D: usize>(x: &Corners<D>, a: usize) -> Vector<D> {
    x[(a + 1) % D] - x[(a + 2) % D]
}

/// J_aᵀ p for each corner: the gradient of p·R.
#[inline(always)]
pub(crate) fn pull_back<const D: usize>(x: &Corners<D>, p: &Vector<D>) -> Corners<D> {
    let mut pulled = [Vector::zeros(); D];
    if D == 2 {
        pulled[0] = quarter_turn(p);
        pulled[1] = -pulled[0];
    } else {
        for a in 1..D {
            pulled[a] = cross(&opposite_edge(x, a), p);
        }
        pulled[0] = -(pulled[1] + pulled[D - 1]);
    }
    pulled
}

/// Σ J_a δ_a: the change of R when the corners move by δ.
#[inline(always)]
pub(crate) fn push_forward<const D: usize>(x: &Corners<D>, delta: &Corners<D>) -> Vector<D> {
    if D == 2 {
        return quarter_turn(&(delta[1] - delta[0]));
    }
    cross(&(delta[1] - delta[0]), &(x[D - 1] - x[0])) + cross(&(x[1] - x[0]), &(delta[D - 1] - delta[0]))
}

/// The change of [`pull_back`] when the corners move by δ.
#[inline(always)]
pub(crate) fn pull_back_change<const D: usize>(delta: &Corners<D>, p: &Vector<D>) -> Corners<D> {
    if D == 2 { [Vector::zeros(); D] } else { pull_back(delta, p) }
}

/// The matrix of δ ↦ δ × v.
fn crossed_with<const D: usize>(v: &Vector<D>) -> Matrix<D> {
    let mut matrix = Matrix::zeros();
    for i in 0..D {
        matrix[(i, (i + 1) % D)] = v[(i + 2) % D];
        matrix[((i + 1) % D, i)] = -v[(i + 2) % D];
    }
    matrix
}

/// The matrices J_a.
pub(crate) fn jacobians<const D: usize>(x: &Corners<D>) -> [Matrix<D>; D] {
    if D == 2 {
        let turn = Matrix::from_fn(|row, column| column as f64 - row as f64);
        return std::array::from_fn(|a| if a == 0 { -turn } else { turn });
    }
    std::array::from_fn(|a| crossed_with(&opposite_edge(x, a)))
}

/// The change of [`jacobians`] when the corners move by δ.
pub(crate) fn jacobians_change<const D: usize>(delta: &Corners<D>) -> [Matrix<D>; D] {
    if D == 2 { [Matrix::zeros(); D] } else { jacobians(delta) }
}

/// ∂²(p·R) / ∂x_a ∂x_b.
pub(crate) fn second_derivative<const D: usize>(p: &Vector<D>, a: usize, b: usize) -> Matrix<D> {
    match (D, (b + D - a) % D) {
        (2, _) | (_, 0) => Matrix::zeros(),
        (_, 1) => crossed_with(p),
        _ => -crossed_with(p),
    }
}
