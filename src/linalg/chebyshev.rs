//! An approximate inverse that needs no factorisation: a Chebyshev polynomial in the Jacobi-scaled matrix.
//!
//! It is linear, symmetric and positive definite, and its cost is proportional to the size of the mesh.

use nalgebra::SVector;

use super::matrix::BlockMatrix;
use super::vectors;
use crate::mesh::lists::Lists;

#[derive(Default)]
pub(crate) struct Chebyshev {
    /// S A S, with S such that its spectrum lies in (0, 1]. Single precision halves the memory traffic.
    values: Vec<f32>,
    scale: Vec<f64>,
    /// The lower end of the spectrum that the polynomial covers.
    lowest: f32,
}

impl Chebyshev {
    /// The number of sweeps for a spectrum in [`lowest`, 1].
    pub(crate) fn sweeps(lowest: f64) -> usize {
        (0.9 / lowest.sqrt()).ceil() as usize
    }

    /// Scales a positive definite scalar matrix by its absolute row sums. Returns an estimate of its lowest eigenvalue.
    pub(crate) fn prepare(&mut self, matrix: &BlockMatrix) -> f64 {
        let row = |i: usize| &matrix.values[matrix.pattern.range(i)];
        self.scale.resize(matrix.unknowns(), 0.0);
        vectors::update(&mut self.scale, |i, scale| {
            *scale = row(i).iter().map(|a| a.abs()).sum::<f64>().sqrt().recip()
        });
        self.values.clear();
        for (i, neighbours) in matrix.pattern.iter().enumerate() {
            let scaled =
                neighbours.iter().zip(row(i)).map(|(&j, a)| (a * self.scale[i] * self.scale[j as usize]) as f32);
            self.values.extend(scaled);
        }
        // The Rayleigh quotient of a constant function, which the Laplacian does not see.
        let lowest = matrix.values.iter().sum::<f64>() / self.scale.iter().map(|s| s.powi(-2)).sum::<f64>();
        self.lowest = lowest.clamp(1e-12, 0.9) as f32;
        self.lowest.into()
    }

    /// Replaces `x` by roughly A⁻¹x.
    pub(crate) fn solve<const N: usize>(
        &self,
        pattern: &Lists<u32>,
        x: &mut [SVector<f64, N>],
        scratch: &mut [Vec<SVector<f32, N>>; 3],
    ) {
        let size = vectors::sum(0..x.len(), &|range: std::ops::Range<usize>| {
            range.map(|i| (x[i] * self.scale[i]).norm_squared()).sum::<f64>()
        });
        let size = size.sqrt().max(f64::MIN_POSITIVE);
        scratch.iter_mut().for_each(|field| field.resize(x.len(), SVector::zeros()));
        let [b, current, previous] = scratch;
        let (centre, radius) = ((1.0 + self.lowest) / 2.0, (1.0 - self.lowest) / 2.0);
        vectors::update(b, |i, b| *b = (x[i] * (self.scale[i] / size)).map(|x| x as f32));
        vectors::update(current, |i, y| *y = b[i] / centre);
        previous.fill(SVector::zeros());
        let mut rho = radius / centre;
        for _ in 0..Self::sweeps(self.lowest.into()) {
            let next_rho = (2.0 * centre / radius - rho).recip();
            let (momentum, gain) = (next_rho * rho, 2.0 * next_rho / radius);
            let (b, current_values) = (&b[..], &current[..]);
            vectors::update(previous, move |i, y| {
                let current = current_values;
                let range = pattern.range(i);
                let entries = pattern.items()[range.clone()].iter().zip(&self.values[range]);
                let residual = entries.fold(b[i], |r, (&j, &a)| r - current[j as usize] * a);
                *y = current[i] + (current[i] - *y) * momentum + residual * gain;
            });
            std::mem::swap(current, previous);
            rho = next_rho;
        }
        vectors::update(x, |i, x| *x = current[i].map(f64::from) * (self.scale[i] * size));
    }
}
