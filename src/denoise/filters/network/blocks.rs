//! Runs the network on a large mesh block by block, since it needs four times as much memory as the mesh itself.
//!
//! Each block has a margin of further vertices, whose results are dropped. This is overlapping domain decomposition.

use crate::denoise::neighbourhood::rings::Rings;
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::simplex::Vector;
use crate::mesh::submesh::Submesh;

/// The most vertices in a block, unless that would give more than [`MAX_BLOCKS`]. Smaller blocks have more margin.
pub(super) const SIZE: usize = 1 << 18;
/// Cutting out a block takes a pass over the whole mesh, and more blocks would save little of the total memory.
const MAX_BLOCKS: usize = 8;
/// The rings of the margin. No displacement then differs by more than about 0.5% of their mean from that on the whole mesh.
const MARGIN: usize = 16;

pub(super) type Filter<'a> = dyn Fn(&Surface, &Rings) -> Option<Vec<Vector<3>>> + 'a;

/// The displacements that `filter` gives on blocks of up to `size` consecutive vertices.
pub(super) fn displacements(mesh: &Surface, rings: &Rings, size: usize, filter: &Filter) -> Option<Vec<Vector<3>>> {
    let count = mesh.points.len();
    if count <= size {
        return filter(mesh, rings);
    }
    let (size, mut moves) = (count.div_ceil(count.div_ceil(size).min(MAX_BLOCKS)), vectors::zeros(count));
    for own in (0..count).step_by(size).map(|first| first..first + size) {
        let block = Submesh::around(mesh, &rings.grow(rings.map(|i| own.contains(&i)), MARGIN));
        let found = block.source.iter().map(|&i| i as usize).zip(filter(&block.mesh, &Rings::of(&block.mesh))?);
        found.filter(|(i, _)| own.contains(i)).for_each(|(i, delta)| moves[i] = delta);
    }
    Some(moves)
}
