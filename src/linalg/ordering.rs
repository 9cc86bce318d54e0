//! A fill-reducing ordering of the vertices: nested dissection, down to pieces for approximate minimum degree.
//!
//! The separators are level sets of a breadth-first search, as in George and Liu, *An Automatic Nested Dissection
//! Algorithm for Irregular Finite Element Problems* (1978). A multilevel partitioner finds shorter ones, but takes as long
//! as several factorisations.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::mesh::adjacency::NONE;
use crate::mesh::csr::{Csr, DisjointSets};
use crate::parallel;

/// Above this many unknowns, nested dissection saves more than it costs.
const DISSECTION_THRESHOLD: usize = 20_000;
/// The most vertices in a piece of a dissection. Minimum degree ignores the separators around it, so larger ones fill more.
const PIECE: usize = 200;
/// A separator of n vertices may have this many times √n. Around a vertex of high valence, the levels are far larger.
const LONGEST_SEPARATOR: usize = 8;

/// The order in which to eliminate the vertices, each of which has `width` unknowns. `None` if memory runs out.
pub(super) fn elimination_order(graph: &Csr<u32>, width: usize) -> Option<Vec<usize>> {
    let is_small = |graph: &Csr<u32>| graph.len() * width <= DISSECTION_THRESHOLD;
    if is_small(graph) {
        return minimum_degree(graph);
    }
    by_parts(graph, &connected_parts(graph), &|own| if is_small(own) { minimum_degree(own) } else { dissection(own) })
}

type Ordering<'a> = dyn Fn(&Csr<u32>) -> Option<Vec<usize>> + Sync + 'a;

/// The vertices of the disjoint `parts`, one part after the other, each in the order that it has by itself.
fn by_parts(graph: &Csr<u32>, parts: &Csr<u32>, order: &Ordering) -> Option<Vec<usize>> {
    let mut ranks = vec![NONE; graph.len()];
    parts.iter().flat_map(|part| part.iter().zip(0..)).for_each(|(&vertex, rank)| ranks[vertex as usize] = rank);
    let neighbours = |&vertex: &u32| graph[vertex as usize].iter().map(|&v| ranks[v as usize]).filter(|&v| v != NONE);
    let orders = parallel::tabulate(parts.len(), 1, &|k| order(&parts[k].iter().map(neighbours).collect()));
    let mut all = Vec::with_capacity(graph.len());
    for (part, order) in parts.iter().zip(orders) {
        all.extend(order?.into_iter().map(|rank| part[rank] as usize));
    }
    Some(all)
}

fn connected_parts(graph: &Csr<u32>) -> Csr<u32> {
    let mut sets = DisjointSets::new(graph.len());
    for (neighbours, vertex) in graph.iter().zip(0..) {
        neighbours.iter().for_each(|&other| sets.join(vertex, other));
    }
    let (labels, count) = sets.into_labels();
    Csr::grouped(count, labels.iter().copied().zip(0..))
}

fn minimum_degree(graph: &Csr<u32>) -> Option<Vec<usize>> {
    let count = graph.len();
    let rows: Vec<usize> = graph.items().iter().map(|&row| row as usize).collect();
    let pattern = SymbolicSparseColMatRef::new_checked(count, count, graph.starts(), None, &rows);
    let (mut order, mut position) = (vec![0; count], vec![0; count]);
    let mut scratch = MemBuffer::try_new(amd::order_scratch::<usize>(count, rows.len())).ok()?;
    amd::order(&mut order, &mut position, pattern, Default::default(), MemStack::new(&mut scratch)).ok()?;
    Some(order)
}

/// Two sides, and then the smallest level between them that leaves each about two fifths of the vertices or more.
fn dissection(graph: &Csr<u32>) -> Option<Vec<usize>> {
    let count = graph.len();
    if count <= PIECE {
        return minimum_degree(graph);
    }
    // A search from the far end of another one has many levels, and so small ones.
    let levels = levels_from(graph, *levels_from(graph, 0).items().last()?);
    if levels.items().len() < count {
        return by_parts(graph, &connected_parts(graph), &dissection);
    }
    let is_central =
        |&level: &usize| 5 * levels.range(level).end >= 2 * count && 5 * levels.range(level).start <= 3 * count;
    let separator = levels.range((0..levels.len()).filter(is_central).min_by_key(|&level| levels[level].len())?);
    if separator.len() > LONGEST_SEPARATOR * count.isqrt() {
        return minimum_degree(graph);
    }
    let sides = [0..separator.start, separator.end..count].map(|side| levels.items()[side].iter().copied());
    let mut sides = Csr::from_iter(sides);
    // Ascending vertices keep the lists of neighbours sorted.
    sides.update_lists(&|_, side| side.sort_unstable());
    let mut order = by_parts(graph, &sides, &dissection)?;
    order.extend(levels.items()[separator].iter().map(|&vertex| vertex as usize));
    Some(order)
}

/// The vertices at each distance from `root`.
fn levels_from(graph: &Csr<u32>, root: u32) -> Csr<u32> {
    let (mut levels, mut is_seen, mut front) = (Csr::default(), vec![false; graph.len()], vec![root]);
    is_seen[root as usize] = true;
    while !front.is_empty() {
        levels.push(front.drain(..));
        let next = levels[levels.len() - 1].iter().flat_map(|&vertex| &graph[vertex as usize]);
        front.extend(next.filter(|&&vertex| !std::mem::replace(&mut is_seen[vertex as usize], true)));
    }
    levels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interleaved_parts_are_each_ordered_on_their_own() {
        // The even vertices are one long path. The odd ones are stars, of a hub and then four tips.
        let count = 2 * (DISSECTION_THRESHOLD as u32 + 5);
        let hub = |vertex: u32| vertex / 10 * 10 + 1;
        let edges = (2..count).map(|vertex| (vertex, if vertex % 2 == 0 { vertex - 2 } else { hub(vertex) }));
        let edges: Vec<_> = edges.filter(|(a, b)| a != b).collect();
        let mut entries: Vec<_> = edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        entries.extend((0..count).map(|vertex| (vertex, vertex)));
        entries.sort_unstable();
        let order = elimination_order(&Csr::grouped(count as usize, entries.into_iter()), 1).unwrap();

        let mut sorted = order.clone();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..count as usize));
        let (path, stars) = order.split_at(count as usize / 2);
        assert!(path.iter().all(|vertex| vertex % 2 == 0));
        // Nested dissection puts the middle of the path last. Eliminating a hub early would couple all of its tips.
        assert!((count / 4..3 * count / 4).contains(&(path[path.len() - 1] as u32)));
        assert!(stars.chunks(5).all(|star| star[..3].iter().all(|vertex| vertex % 10 != 1)));
    }
}
