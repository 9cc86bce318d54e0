//! Symmetric sparse matrices with a dense block for each pair of neighbouring vertices.

use std::ops::Range;

use nalgebra::SMatrix;

use super::blocks::VertexPartition;
use crate::mesh::csr::Csr;

/// Both the upper and the lower triangle are stored, column by column. Each column consists of whole blocks.
pub(crate) struct BlockMatrix {
    /// Each vertex's neighbours, including itself, in ascending order.
    pub(crate) pattern: Csr<u32>,
    /// The number of unknowns per vertex.
    pub(crate) width: usize,
    pub(crate) values: Vec<f64>,
}

impl BlockMatrix {
    /// A zero matrix that couples the corners of each element, and the `extra` pairs.
    pub(crate) fn new<const D: usize>(
        vertices: usize,
        elements: &[[u32; D]],
        extra: &[[u32; 2]],
        width: usize,
    ) -> Self {
        // Every edge leads from some element's corner to its next corner, in one direction or in both.
        let edges =
            elements.iter().flat_map(|&e| (0..D).map(move |a| [e[a], e[(a + 1) % D]])).chain(extra.iter().copied());
        let forward = Csr::grouped(vertices, edges.clone().map(|[a, b]| (a, b)));
        let backward = Csr::grouped(vertices, edges.map(|[a, b]| (b, a)));
        let pattern = Csr::generated(vertices, &|vertex, list| {
            list.push(vertex as u32);
            list.extend(&forward[vertex]);
            // Most duplicates are skipped here to shorten the sort, except where the search would be slow.
            let is_new = |other: &&u32| forward[vertex].len() > 32 || !forward[vertex].contains(other);
            list.extend(backward[vertex].iter().filter(is_new));
            list.sort_unstable();
            list.dedup();
        });
        drop((forward, backward));
        let values = vec![0.0; pattern.items().len() * width * width];
        Self { pattern, width, values }
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.pattern.len() * self.width
    }

    pub(crate) fn couples(&self, a: u32, b: u32) -> bool {
        self.pattern[a as usize].binary_search(&b).is_ok()
    }

    /// Calls `fill` in parallel with the columns of each range of vertices in `blocks`, and the elements that touch it.
    pub(crate) fn accumulate(&mut self, blocks: &VertexPartition, fill: &(dyn Fn(&mut Columns, &[u32]) + Sync)) {
        let (pattern, width) = (&self.pattern, self.width);
        blocks.for_each(&mut self.values, &|v| pattern.starts()[v] * width * width, &|vertices, elements, values| {
            fill(&mut Columns { pattern, width, vertices, values }, elements);
        });
    }

    /// Like [`Self::accumulate`], but first sets the entries to zero.
    pub(crate) fn assemble(&mut self, blocks: &VertexPartition, fill: &(dyn Fn(&mut Columns, &[u32]) + Sync)) {
        self.accumulate(blocks, &|columns, elements| {
            columns.values.fill(0.0);
            fill(columns, elements);
        });
    }

    /// All the columns, for the few entries that are added on one thread.
    pub(crate) fn columns(&mut self) -> Columns<'_> {
        Columns { pattern: &self.pattern, width: self.width, vertices: 0..self.pattern.len(), values: &mut self.values }
    }

    /// Replaces the row and the column of an unknown by those of the identity matrix.
    pub(crate) fn decouple(&mut self, unknown: usize) {
        let rows: Vec<usize> = self.column(unknown).map(|(row, _)| row).collect();
        for (row, column) in rows.into_iter().flat_map(|other| [(other, unknown), (unknown, other)]) {
            let width = self.width;
            if let Some(block) = self.columns().block((row / width) as u32, (column / width) as u32) {
                block.values[column % width * block.stride + row % width] = f64::from(row == column);
            }
        }
    }

    /// The rows and values of one column, which by symmetry is also a row.
    pub(crate) fn column(&self, unknown: usize) -> impl Iterator<Item = (usize, f64)> {
        let (range, width) = (self.pattern.range(unknown / self.width), self.width);
        let start = (range.start * width + unknown % width * range.len()) * width;
        let rows = self.pattern.items()[range].iter().flat_map(move |&v| v as usize * width..(v as usize + 1) * width);
        rows.zip(self.values[start..].iter().copied())
    }
}

/// The columns of a range of vertices. Additions to other columns are ignored, since another task makes them.
pub(crate) struct Columns<'a> {
    pattern: &'a Csr<u32>,
    width: usize,
    pub(crate) vertices: Range<usize>,
    values: &'a mut [f64],
}

impl Columns<'_> {
    /// The block in the rows of one vertex and the columns of another. `None` if those columns are out of this range.
    ///
    /// Panics if the pattern does not couple the two: the entries would land in another pair's block.
    #[inline]
    pub(crate) fn block(&mut self, row: u32, column: u32) -> Option<Block<'_>> {
        if !self.vertices.contains(&(column as usize)) {
            return None;
        }
        let (range, width) = (self.pattern.range(column as usize), self.width);
        let neighbours = &self.pattern.items()[range.clone()];
        // Counting has no branches, and so is faster in the short columns of ordinary vertices.
        let rank = match neighbours.len() {
            ..32 => neighbours.iter().filter(|&&neighbour| neighbour < row).count(),
            _ => neighbours.partition_point(|&neighbour| neighbour < row),
        };
        assert!(neighbours.get(rank) == Some(&row), "the matrix does not couple the vertices {row} and {column}");
        let start = ((range.start - self.pattern.starts()[self.vertices.start]) * width + rank) * width;
        Some(Block { width, stride: range.len() * width, values: &mut self.values[start..] })
    }

    /// Adds to an entry of a matrix with one unknown per vertex.
    #[inline(always)]
    pub(crate) fn add_scalar(&mut self, row: u32, column: u32, value: f64) {
        if let Some(block) = self.block(row, column) {
            block.values[0] += value;
        }
    }

    /// Adds to the tile that couples one field with itself between two vertices.
    #[inline]
    pub(crate) fn add<const N: usize>(&mut self, row: u32, column: u32, field: usize, tile: &SMatrix<f64, N, N>) {
        if let Some(mut block) = self.block(row, column) {
            block.add(field, field, tile);
        }
    }
}

/// The entries that couple two vertices.
pub(crate) struct Block<'a> {
    width: usize,
    stride: usize,
    values: &'a mut [f64],
}

impl Block<'_> {
    /// Adds to the N × N tile that couples two fields of N unknowns each.
    #[inline]
    pub(crate) fn add<const N: usize>(&mut self, row_field: usize, column_field: usize, tile: &SMatrix<f64, N, N>) {
        assert!((row_field.max(column_field) + 1) * N <= self.width, "the matrix has no such field");
        for column in 0..N {
            let start = (column_field * N + column) * self.stride + row_field * N;
            self.values[start..start + N].iter_mut().zip(&tile.data.0[column]).for_each(|(sum, x)| *sum += x);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix2;

    use super::*;

    /// The path 0 – 1 – 2, with two fields of two unknowns.
    fn path() -> BlockMatrix {
        BlockMatrix::new(3, &[[0, 1], [1, 2]], &[], 4)
    }

    #[test]
    fn a_tile_lands_in_its_own_rows_and_columns() {
        let mut matrix = path();
        matrix.columns().block(2, 1).unwrap().add(1, 0, &Matrix2::new(1.0, 2.0, 3.0, 4.0));
        let entries = (0..12).flat_map(|column| matrix.column(column).map(move |(row, value)| (row, column, value)));
        let filled: Vec<_> = entries.filter(|entry| entry.2 != 0.0).collect();
        assert_eq!(filled, [(10, 4, 1.0), (11, 4, 3.0), (10, 5, 2.0), (11, 5, 4.0)]);
    }

    #[test]
    #[should_panic(expected = "does not couple the vertices 0 and 2")]
    fn a_pair_outside_the_pattern_is_refused() {
        path().columns().block(0, 2);
    }

    #[test]
    #[should_panic(expected = "no such field")]
    fn a_field_outside_the_block_is_refused() {
        path().columns().add(0, 1, 2, &Matrix2::identity());
    }
}
