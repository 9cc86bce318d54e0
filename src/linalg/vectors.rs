//! Parallel loops and sums over long arrays.

use std::ops::{Add, Range};

use rayon::prelude::*;

use crate::mesh::simplex::Vector;

/// Items a task: enough to outweigh the cost of handing it to another thread.
pub(crate) const CHUNK: usize = 1024;

/// Sums `term` over the chunks of `range`, in a fixed tree.
pub(crate) fn sum<S: Add<Output = S> + Send>(range: Range<usize>, term: &(impl Fn(Range<usize>) -> S + Sync)) -> S {
    if range.len() <= 2 * CHUNK {
        return term(range);
    }
    let middle = range.start + range.len() / 2;
    let (left, right) = rayon::join(|| sum(range.start..middle, term), || sum(middle..range.end, term));
    left + right
}

/// Updates each item, given its index, and sums what the updates return, in a fixed tree.
pub(crate) fn update_sum<T: Send, S: Add<Output = S> + Default + Send>(
    items: &mut [T],
    update: impl Fn(usize, &mut T) -> S + Sync,
) -> S {
    fn split<T: Send, S: Add<Output = S> + Default + Send>(
        first: usize,
        items: &mut [T],
        update: &(impl Fn(usize, &mut T) -> S + Sync),
    ) -> S {
        if items.len() <= CHUNK {
            return items.iter_mut().enumerate().fold(S::default(), |sum, (i, item)| sum + update(first + i, item));
        }
        let (left, right) = items.split_at_mut(items.len() / 2);
        let middle = first + left.len();
        let (left, right) = rayon::join(|| split(first, left, update), || split(middle, right, update));
        left + right
    }
    split(0, items, &update)
}

/// Updates each item, given its index.
pub(crate) fn update<T: Send>(items: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    items.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, items)| {
        items.iter_mut().enumerate().for_each(|(i, item)| update(chunk * CHUNK + i, item));
    });
}

/// The dot product of two short runs, with one accumulator a coordinate so that the additions overlap.
#[inline]
pub(crate) fn serial_dot<const D: usize>(a: &[Vector<D>], b: &[Vector<D>]) -> f64 {
    a.iter().zip(b).fold(Vector::<D>::zeros(), |sum, (a, b)| sum + a.component_mul(b)).sum()
}

pub(crate) fn dot<const D: usize>(a: &[Vector<D>], b: &[Vector<D>]) -> f64 {
    sum(0..a.len(), &|range: Range<usize>| serial_dot(&a[range.clone()], &b[range]))
}

pub(crate) fn zeros<const D: usize>(len: usize) -> Vec<Vector<D>> {
    vec![Vector::zeros(); len]
}
