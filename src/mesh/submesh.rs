//! The part of a mesh that a solver works on, centred and renumbered so that neighbours are close in memory.

use rayon::prelude::*;

use super::Mesh;
use super::adjacency::NONE;
use super::lists::Lists;
use super::measures::bounds;
use super::simplex::{Vector, gather};
use crate::parallel;

#[derive(Clone, Debug)]
pub(crate) struct Submesh<const D: usize> {
    pub(crate) mesh: Mesh<D>,
    /// Each vertex's index in the whole mesh.
    pub(crate) source: Vec<u32>,
    /// What was subtracted from the positions.
    pub(crate) origin: Vector<D>,
}

impl<const D: usize> Submesh<D> {
    /// The elements of `whole` that touch a `wanted` vertex, in Morton order. Parts keep their numbers.
    pub(crate) fn around(whole: &Mesh<D>, wanted: &[bool]) -> Self {
        let touching =
            (0..whole.elements.len() as u32).filter(|&t| gather(wanted, whole.elements[t as usize]).contains(&true));
        let touching: Vec<u32> = touching.collect();
        let mut index = vec![NONE; whole.points.len()];
        touching.iter().flat_map(|&t| whole.elements[t as usize]).for_each(|vertex| index[vertex as usize] = 0);
        let used = (0..index.len()).filter(|&vertex| index[vertex] != NONE);

        let [low, high] = bounds(used.clone().map(|vertex| &whole.points[vertex]));
        let scale = (high - low).max().recip();
        let mut keyed: Vec<_> = used.map(|v| (morton_key(&((whole.points[v] - low) * scale)), v as u32)).collect();
        keyed.par_sort_unstable();
        let source: Vec<u32> = keyed.into_iter().map(|(_, vertex)| vertex).collect();
        source.iter().enumerate().for_each(|(new, &old)| index[old as usize] = new as u32);

        let renumbered = |&t: &u32| gather(&index, whole.elements[t as usize]);
        let firsts: Vec<u32> = parallel::map(&touching, |t| renumbered(t).into_iter().fold(NONE, u32::min));
        let order = Lists::grouped(source.len(), firsts.into_iter().zip(touching));
        let elements: Vec<[u32; D]> = parallel::map(order.items(), renumbered);
        let adjacency = whole.adjacency.restricted(&source, order.items(), &elements).into();
        let origin = (low + high) / 2.0;
        let points = parallel::map(&source, |&vertex| whole.points[vertex as usize] - origin);
        Self { mesh: Mesh { points, elements: elements.into(), adjacency, material: None }, source, origin }
    }

    /// A field on the whole mesh, at this one's vertices.
    pub(crate) fn restrict<T: Copy>(&self, field: &[T]) -> Vec<T> {
        self.source.iter().map(|&vertex| field[vertex as usize]).collect()
    }
}

/// Interleaves the bits of coordinates in [0, 1].
pub(super) fn morton_key<const D: usize>(point: &Vector<D>) -> u64 {
    let spread = |x: f64| {
        let mut bits = (x * f64::from((1 << 21) - 1)) as u64;
        bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
        bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
        bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
        bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
        (bits | bits << 2) & 0x1249_2492_4924_9249
    };
    (0..D).fold(0, |key, axis| key | spread(point[axis]) << axis)
}
