//! Assembly from elements to vertices without locks or atomics.
//!
//! The vertices are cut into runs. One task owns a run and visits every element that touches it, writing only to its
//! own vertices. Elements on a cut are visited twice, which costs a few percent when neighbours have close indices.

use std::ops::{AddAssign, Range};

use rayon::prelude::*;

use crate::mesh::lists::Lists;

pub(crate) struct Blocks {
    /// Vertices a block.
    size: usize,
    vertices: usize,
    /// The elements that touch each block, ascending.
    elements: Lists<u32>,
}

impl Blocks {
    pub(crate) fn new<const D: usize>(vertices: usize, elements: &[[u32; D]]) -> Self {
        let size = vertices.div_ceil(4).clamp(256, 4096);
        let touches = elements.iter().enumerate().flat_map(|(t, element)| {
            let blocks = element.map(|vertex| vertex / size as u32);
            (0..D).filter(move |&a| !blocks[..a].contains(&blocks[a])).map(move |a| (blocks[a], t as u32))
        });
        Self { size, vertices, elements: Lists::grouped(vertices.div_ceil(size), touches) }
    }

    /// Sets each entry of `out` to the sum of what the elements at that vertex contribute to their corners.
    #[inline]
    pub(crate) fn scatter<T: Copy + AddAssign + Send + Sync, const D: usize>(
        &self,
        elements: &[[u32; D]],
        out: &mut [T],
        zero: T,
        contribution: impl Fn(usize, [u32; D]) -> [T; D] + Sync,
    ) {
        out.par_chunks_mut(self.size).enumerate().for_each(|(block, out)| {
            out.fill(zero);
            let first = block * self.size;
            for &t in &self.elements[block] {
                let element = elements[t as usize];
                let values = contribution(t as usize, element);
                for corner in 0..D {
                    if let Some(sum) = out.get_mut((element[corner] as usize).wrapping_sub(first)) {
                        *sum += values[corner];
                    }
                }
            }
        });
    }

    /// Runs `task` on each block's vertices, its elements, and its share of `values`, in which the entries of vertex
    /// `v` begin at `start(v)`.
    pub(crate) fn for_each<T: Send>(
        &self,
        values: &mut [T],
        start: &(impl Fn(usize) -> usize + Sync),
        task: &(impl Fn(Range<usize>, &[u32], &mut [T]) + Sync),
    ) {
        self.split(0..self.elements.len(), values, start, task);
    }

    fn split<T: Send>(
        &self,
        blocks: Range<usize>,
        values: &mut [T],
        start: &(impl Fn(usize) -> usize + Sync),
        task: &(impl Fn(Range<usize>, &[u32], &mut [T]) + Sync),
    ) {
        let first = blocks.start * self.size;
        if blocks.len() == 1 {
            task(first..self.vertices.min(first + self.size), &self.elements[blocks.start], values);
        } else if blocks.len() > 1 {
            let middle = blocks.start + blocks.len() / 2;
            let (left, right) = values.split_at_mut(start(middle * self.size) - start(first));
            rayon::join(
                || self.split(blocks.start..middle, left, start, task),
                || self.split(middle..blocks.end, right, start, task),
            );
        }
    }
}
