//! The part of a mesh that a solver works on, centred and renumbered so that neighbours are close in memory.

use super::Mesh;
use super::adjacency::NONE;
use super::csr::Csr;
use super::measures::bounds;
use super::simplex::{Vector, gather};
use crate::parallel;

/// Vertices whose indices differ by at most this are likely to be in the cache together.
const NEAR: u32 = 8192;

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
        let (mut index, is_whole) = (vec![NONE; whole.points.len()], !wanted.contains(&false));
        let touches = |&t: &u32| is_whole || gather(wanted, whole.elements[t as usize]).contains(&true);
        let mut touching = Vec::with_capacity(if is_whole { whole.elements.len() } else { 0 });
        touching.extend((0..whole.elements.len() as u32).filter(touches));
        touching.iter().for_each(|&t| whole.elements[t as usize].iter().for_each(|&vertex| index[vertex as usize] = 0));
        let used: Vec<u32> = (0..index.len() as u32).filter(|&vertex| index[vertex as usize] != NONE).collect();

        let [low, high] = bounds(used.iter().map(|&vertex| &whole.points[vertex as usize]));
        let scale = (high - low).max().recip();
        let key = |vertex: u32| morton_key(&((whole.points[vertex as usize] - low) * scale));
        let mut keyed = parallel::fill(used.len(), |k| (key(used[k]), used[k]));
        parallel::sort_by_key(&mut keyed);
        keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|ties| ties.len() > 1).for_each(<[_]>::sort_unstable);
        let source: Vec<u32> = keyed.iter().map(|&(_, vertex)| vertex).collect();
        drop((keyed, used));
        source.iter().enumerate().for_each(|(new, &old)| index[old as usize] = new as u32);

        let renumbered = |t: u32| gather(&index, whole.elements[t as usize]);
        let firsts = parallel::fill(touching.len(), |k| renumbered(touching[k]).into_iter().fold(NONE, u32::min));
        let order = Csr::grouped(source.len(), firsts.iter().copied().zip(touching.iter().copied()));
        drop((firsts, touching));
        let elements = parallel::fill(order.items().len(), |k| renumbered(order.items()[k]));
        let adjacency = whole.adjacency.restricted(&source, order.items(), &elements).into();
        let origin = (low + high) / 2.0;
        let points = parallel::fill(source.len(), |i| whole.points[source[i] as usize] - origin);
        Self {
            mesh: Mesh { points, elements: elements.into(), adjacency, source_positions: None, borders: None },
            source,
            origin,
        }
    }

    /// All of `whole`, without renumbering. `None` if it has unused vertices, or if neighbours are far apart in memory.
    pub(crate) fn in_order(whole: &Mesh<D>) -> Option<Self> {
        let sample = whole.elements.iter().step_by(whole.elements.len() / 1000 + 1);
        let is_far = |element: &&[u32; D]| element.iter().any(|vertex| vertex.abs_diff(element[0]) > NEAR);
        (10 * sample.clone().filter(is_far).count() <= sample.len()).then_some(())?;
        // An unused vertex is a part of its own.
        let mut is_used = vec![whole.components() == 1; whole.components()];
        for element in whole.elements.iter().take_while(|_| whole.components() > 1) {
            is_used[whole.adjacency.part[element[0] as usize] as usize] = true;
        }
        (!is_used.contains(&false)).then_some(())?;
        let [low, high] = bounds(&whole.points);
        let origin = (low + high) / 2.0;
        let points = parallel::fill(whole.points.len(), |i| whole.points[i] - origin);
        let mesh = Mesh { source_positions: None, borders: None, ..whole.with_points(points) };
        Some(Self { mesh, source: (0..whole.points.len() as u32).collect(), origin })
    }

    /// Restricts a per-vertex field on the whole mesh to the vertices of the submesh.
    pub(crate) fn restrict<T: Copy>(&self, field: &[T]) -> Vec<T> {
        self.source.iter().map(|&vertex| field[vertex as usize]).collect()
    }
}

/// Interleaves the bits of coordinates in [0, 1].
#[inline(always)]
pub(super) fn morton_key<const D: usize>(point: &Vector<D>) -> u64 {
    let spread = |x: f64| {
        let mut bits = u64::from((x * f64::from((1 << 21) - 1)) as u32);
        bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
        bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
        bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
        bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
        (bits | bits << 2) & 0x1249_2492_4924_9249
    };
    (0..D).fold(0, |key, axis| key | spread(point[axis]) << axis)
}
