//! Element geometry in numbers that carry derivatives, for the terms that are too rare to deserve formulas by hand.

use num_dual::{Dual2SVec64, DualNum};

use crate::mesh::simplex::Vector;

/// A number with second derivatives by the coordinates of up to four vertices.
pub(super) type Variable = Dual2SVec64<12>;

/// The corners of `element`, as variables numbered by their places in `vertices`.
pub(super) fn variables<const D: usize>(x: &[Vector<D>], vertices: &[u32], element: [u32; D]) -> [[Variable; D]; D] {
    element.map(|vertex| {
        let place = vertices.iter().position(|&v| v == vertex).unwrap_or_default();
        std::array::from_fn(|axis| Variable::from_re(x[vertex as usize][axis]).derivative(D * place + axis))
    })
}

pub(super) fn difference<T: DualNum + Copy, const D: usize>(a: &[T; D], b: &[T; D]) -> [T; D] {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

pub(super) fn dot<T: DualNum + Copy, const D: usize>(a: &[T; D], b: &[T; D]) -> T {
    (0..D).map(|axis| a[axis] * b[axis]).sum()
}

/// R_T and its length.
pub(super) fn facet<T: DualNum + Copy, const D: usize>(x: &[[T; D]; D]) -> ([T; D], T) {
    let (u, v) = (difference(&x[1], &x[0]), difference(&x[D - 1], &x[0]));
    let normal = std::array::from_fn(|i| match (D, i) {
        (2, 0) => u[1],
        (2, _) => -u[0],
        _ => u[(i + 1) % D] * v[(i + 2) % D] - u[(i + 2) % D] * v[(i + 1) % D],
    });
    (normal, dot(&normal, &normal).sqrt())
}
