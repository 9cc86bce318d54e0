//! An approximate inverse that needs no factorisation: a Chebyshev polynomial in the Jacobi-scaled matrix.
//!
//! The approximation is linear, symmetric and positive definite, so it can precondition. See Saad, *Iterative Methods
//! for Sparse Linear Systems*, on Chebyshev acceleration. The matrix must be positive definite and scalar.

use nalgebra::SVector;

use super::matrix::BlockMatrix;
use super::vectors;
use crate::mesh::csr::Csr;
use crate::parallel::for_each_chunk;

#[derive(Default)]
pub(crate) struct Chebyshev {
    /// The entries of S A S, whose spectrum lies in (0, 1]. Single precision halves the memory traffic.
    values: Vec<f32>,
    /// The diagonal matrix S.
    scale: Vec<f64>,
    /// The lower end of the spectrum that the polynomial covers.
    lowest: f32,
}

impl Chebyshev {
    /// The number of sweeps for a spectrum in [`lowest`, 1].
    pub(crate) fn sweeps(lowest: f64) -> usize {
        (0.9 / lowest.sqrt()).ceil() as usize
    }

    /// Scales `matrix` by its absolute row sums, and returns an estimate of the scaled matrix's lowest eigenvalue.
    ///
    /// The matrix must be a Laplacian plus a positive diagonal, and `mass` is the sum of that diagonal. `held` is
    /// the lowest eigenvalue of the scaled Laplacian alone.
    pub(crate) fn prepare(&mut self, matrix: &BlockMatrix, mass: f64, held: f64) -> f64 {
        let row = |i: usize| &matrix.values[matrix.pattern.range(i)];
        self.scale.resize(matrix.unknowns(), 0.0);
        vectors::update(&mut self.scale, |i, scale| {
            *scale = row(i).iter().map(|a| a.abs()).sum::<f64>().sqrt().recip()
        });
        let pattern = &matrix.pattern;
        vectors::resize(&mut self.values, matrix.values.len(), 0.0);
        for_each_chunk(vectors::LIGHT, 0, &mut self.values, &|first, values| {
            let mut i = pattern.starts().partition_point(|&start| start <= first) - 1;
            for (k, value) in (first..).zip(values) {
                // No row is empty.
                i += usize::from(k == pattern.starts()[i + 1]);
                *value = (matrix.values[k] * self.scale[i] * self.scale[pattern.items()[k] as usize]) as f32;
            }
        });
        // The diagonal's share is the Rayleigh quotient of a constant function.
        let size = vectors::sum(0..pattern.len(), &|rows: std::ops::Range<usize>| {
            self.scale[rows].iter().map(|scale| scale.powi(-2)).sum::<f64>()
        });
        self.lowest = (mass / size + held).clamp(1e-12, 0.9) as f32;
        self.lowest.into()
    }

    /// Replaces `x` by roughly A⁻¹x. Its entries are padded to W components, to fill a vector register.
    pub(crate) fn solve<const N: usize, const W: usize>(
        &self,
        pattern: &Csr<u32>,
        x: &mut [SVector<f64, N>],
        scratch: &mut [Vec<SVector<f32, W>>; 3],
    ) {
        let size = vectors::sum(0..x.len(), &|range: std::ops::Range<usize>| {
            range.map(|i| (x[i] * self.scale[i]).norm_squared()).sum::<f64>()
        });
        let size = size.sqrt().max(f64::MIN_POSITIVE);
        scratch.iter_mut().for_each(|field| vectors::resize(field, x.len(), SVector::zeros()));
        let [b, current, previous] = scratch;
        let (centre, radius) = ((1.0 + self.lowest) / 2.0, (1.0 - self.lowest) / 2.0);
        let inverse_size = size.recip();
        vectors::update(b, |i, b| *b = vectors::narrow(&(x[i] * (self.scale[i] * inverse_size))));
        vectors::update(current, |i, y| *y = b[i] * centre.recip());
        vectors::update(previous, |_, y| *y = SVector::zeros());
        let mut rho = radius / centre;
        for _ in 0..Self::sweeps(self.lowest.into()) {
            let next_rho = (2.0 * centre / radius - rho).recip();
            let (extrapolation, gain) = (next_rho * rho, 2.0 * next_rho / radius);
            for_each_chunk(vectors::LIGHT, 0, previous, &|first, next| {
                let (current, columns, values) = (&current[..], pattern.items(), &self.values[..]);
                let rows = pattern.starts()[first..].windows(2).zip(&b[first..]).zip(&current[first..]);
                for (y, ((ends, b), own)) in next.iter_mut().zip(rows) {
                    let entries = columns[ends[0]..ends[1]].iter().zip(&values[ends[0]..ends[1]]);
                    let residual = entries.fold(*b, |r, (&j, &a)| r - current[j as usize] * a);
                    *y = own + (own - *y) * extrapolation + residual * gain;
                }
            });
            std::mem::swap(current, previous);
            rho = next_rho;
        }
        vectors::update(x, |i, x| *x = vectors::widen(&current[i]) * (self.scale[i] * size));
    }
}
