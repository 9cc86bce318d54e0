//! A copy of a positive definite factor that is small and quick to solve with, and good enough to precondition.
//!
//! It is held in single precision and leaves out negligible entries, which cannot make LDLᵀ indefinite.

use nalgebra::{SVector, Vector4};

use super::factor::Factor;
use super::vectors::{narrow, widen};
use crate::mesh::lists::Lists;

#[derive(Default)]
pub(crate) struct CompactFactor {
    /// The unknown eliminated at each position.
    order: Vec<u32>,
    /// The rows and entries of each column of L, below the diagonal.
    columns: Lists<(u32, f32)>,
    /// D⁻¹, times `unit`.
    inverse_pivots: Vec<f32>,
    /// The largest pivot, which keeps the others within the range of single precision.
    unit: f64,
}

impl CompactFactor {
    /// Copies the entries of `factor` that are larger than `negligible`.
    pub(crate) fn copy(&mut self, factor: &Factor, negligible: f64) {
        self.order.clear();
        self.order.extend(factor.order().iter().map(|&unknown| unknown as u32));
        self.columns.clear();
        self.unit = 0.0;
        factor.for_each_column(false, |column| {
            let dense = (column.index + 1..).zip(column.dense);
            let entries = dense.chain(column.rows.iter().copied().zip(column.sparse));
            self.columns.push(entries.filter(|(_, l)| l.abs() > negligible).map(|(row, &l)| (row as u32, l as f32)));
            self.unit = self.unit.max(column.pivot);
        });
        self.inverse_pivots.clear();
        factor.for_each_column(false, |column| self.inverse_pivots.push((self.unit / column.pivot) as f32));
    }

    /// Solves in place for up to four right-hand sides, which share a vector register.
    pub(crate) fn solve<const N: usize>(&self, x: &mut [SVector<f64, N>], y: &mut Vec<Vector4<f32>>) {
        let size = x.iter().map(|x| x.norm_squared()).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        y.clear();
        y.extend(self.order.iter().map(|&unknown| narrow::<N, 4>(&(x[unknown as usize] * size.recip()))));
        let y = y.as_mut_slice();
        for (j, column) in self.columns.iter().enumerate() {
            let solved = y[j];
            column.iter().for_each(|&(row, l)| y[row as usize] -= solved * l);
        }
        for j in (0..y.len()).rev() {
            // Two sums, so that an addition need not wait for the one before it.
            let mut sums = [y[j] * self.inverse_pivots[j], Vector4::zeros()];
            let (odd, pairs) = self.columns[j].as_rchunks::<2>();
            for pair in pairs.iter().rev() {
                sums[0] -= y[pair[0].0 as usize] * pair[0].1;
                sums[1] -= y[pair[1].0 as usize] * pair[1].1;
            }
            odd.iter().for_each(|&(row, l)| sums[0] -= y[row as usize] * l);
            y[j] = sums[0] + sums[1];
        }
        let scale = size / self.unit;
        for (&unknown, y) in self.order.iter().zip(y) {
            x[unknown as usize] = widen(y) * scale;
        }
    }
}
