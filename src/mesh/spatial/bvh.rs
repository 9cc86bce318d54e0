//! A bounding volume hierarchy (BVH) that finds the pairs of elements whose boxes overlap, at rest or in motion.
//!
//! The tree is the linear BVH of Lauterbach et al., *Fast BVH Construction on GPUs* (2009). Each query refits its
//! boxes, so a tree that was built for other positions gives the same pairs, only more slowly.
//!
//! Axis-aligned boxes cannot tell long slanted triangles apart, such as those of a fan. A subtree of those is *crowded*,
//! and a query may bring a tighter test for it.

use std::ops::Range;

use crate::mesh::measures::bounds;
use crate::mesh::simplex::{Corners, Vector, gather};
use crate::mesh::submesh::morton_key;
use crate::parallel;

/// The most elements in a leaf, where all pairs are tested. Fewer deepen the tree, and more add needless tests.
const LEAF_SIZE: usize = 8;
/// Subtrees with more elements are worth another thread.
const PARALLEL_THRESHOLD: usize = 256;
/// A subtree is crowded if its elements' boxes have this many times the area of its own. A regular mesh has 2 to 4.
const CROWDED: f32 = 8.0;
/// A needle's longest edge is this many times its shortest.
const NEEDLE: f64 = 16.0;

/// An axis-aligned box at each of `T` times. In between it moves linearly, as the corners within it do.
///
/// A fourth axis separates [passive](Self::passive) boxes from each other. Rounding is monotonic, so single precision
/// misses no overlapping pair.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<const T: usize> {
    /// The low corner, and then the negative of the high one.
    sides: [[f32; 8]; T],
}

impl<const T: usize> Bounds<T> {
    const EMPTY: Self = Self { sides: [[f32::INFINITY; 8]; T] };

    /// The boxes of an element, enlarged by `margin`. For precision, measure the corners from a nearby origin.
    #[inline]
    pub(crate) fn around<const D: usize>(corners: [Corners<D>; T], margin: f64) -> Self {
        let mut sides = [[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0]; T];
        for (sides, x) in sides.iter_mut().zip(&corners) {
            for axis in 0..D {
                let [a, b, c] = [x[0][axis], x[1][axis], x[D - 1][axis]];
                sides[axis] = (least(least(a, b), c) - margin) as f32;
                sides[4 + axis] = (least(least(-a, -b), -c) - margin) as f32;
            }
        }
        Self { sides }
    }

    /// Marks the box as passive if `is_passive`. Two passive boxes never overlap, so such pairs are skipped.
    #[inline]
    pub(crate) fn passive(mut self, is_passive: bool) -> Self {
        self.sides.iter_mut().filter(|_| is_passive).for_each(|sides| (sides[3], sides[7]) = (1.0, 0.0));
        self
    }

    #[inline]
    fn union(mut self, other: &Self) -> Self {
        for (own, &other) in self.sides.as_flattened_mut().iter_mut().zip(other.sides.as_flattened()) {
            *own = least(*own, other);
        }
        self
    }

    /// Half the area of the first box.
    #[inline]
    fn area(&self) -> f32 {
        let [x, y, z] = [0, 1, 2].map(|axis| -(self.sides[0][axis] + self.sides[0][4 + axis]));
        x * y + y * z + z * x
    }

    /// Whether the boxes may overlap. They do not if the same one of their sides separates them at all times.
    #[inline(always)]
    fn meets(&self, other: &Self) -> bool {
        let mut apart = [true; 8];
        for (own, other) in self.sides.iter().zip(&other.sides) {
            for side in 0..8 {
                apart[side] &= own[side] + other[side ^ 4] > 0.0;
            }
        }
        !apart.into_iter().fold(false, |any, apart| any | apart)
    }
}

/// The minimum in one instruction; `min` needs more to handle NaN.
#[inline(always)]
fn least<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// A node covers a range of [`Bvh::order`]. Its first child, if it has children, is the next node in the array.
#[derive(Clone)]
struct Node {
    range: Range<u32>,
    second_child: u32,
}

/// A node by its number, and its elements.
pub(crate) type Subtree<'a> = (usize, &'a [u32]);

/// A binary tree over the elements of a mesh.
pub(crate) struct Bvh {
    /// The elements in Morton order.
    order: Vec<u32>,
    nodes: Vec<Node>,
}

impl Bvh {
    pub(crate) fn new<const D: usize>(elements: &[[u32; D]], points: &[Vector<D>]) -> Self {
        let [low, high] = bounds(points);
        let scale = (high - low).max().recip();
        let key = |point: Vector<D>| morton_key(&((point - low) * scale));
        let centroid = |x: &Corners<D>| x.iter().sum::<Vector<D>>() * (D as f64).recip();
        // Needles are sorted by their tips first, so that each fan gets a subtree of its own.
        let mut keyed = parallel::fill(elements.len(), |t| {
            let x = gather(points, elements[t]);
            (key(needle_tip(&x).unwrap_or_else(|| centroid(&x))), t as u32)
        });
        parallel::sort_by_key(&mut keyed);
        let mut nodes = Vec::with_capacity(elements.len() / 2);
        split(&mut keyed, 0, Some(&|t| key(centroid(&gather(points, elements[t as usize])))), &mut nodes);
        Self { order: keyed.iter().map(|&(_, t)| t).collect(), nodes }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Calls `visit` in parallel, once for each pair of elements whose boxes overlap. Returns all that `visit` pushes,
    /// in an order that does not depend on the number of threads.
    pub(crate) fn pairs<const T: usize, F: Send>(
        &self,
        bounds: &(dyn Fn(usize) -> Bounds<T> + Sync),
        visit: &Visit<F>,
    ) -> Vec<F> {
        self.pairs_unless(bounds, &|_| false, visit)
    }

    /// Like [`Self::pairs`], but asks whether it may `skip` the pairs between two subtrees if either is crowded.
    pub(crate) fn pairs_unless<const T: usize, F: Send>(
        &self,
        bounds: &(dyn Fn(usize) -> Bounds<T> + Sync),
        skip: &Skip,
        visit: &Visit<F>,
    ) -> Vec<F> {
        let element_boxes = parallel::map(&self.order, |&t| bounds(t as usize));
        let of_leaf = |node: usize| {
            let own = if self.children(node).is_none() { &element_boxes[self.range(node)] } else { &[] };
            (own.iter().fold(Bounds::EMPTY, Bounds::union), own.iter().map(Bounds::area).sum())
        };
        let mut node_boxes = parallel::fill(self.nodes.len(), of_leaf);
        for node in (0..self.nodes.len()).rev() {
            if let Some([first, second]) = self.children(node).map(|pair| pair.map(|child| node_boxes[child])) {
                node_boxes[node] = (first.0.union(&second.0), first.1 + second.1);
            }
        }
        let is_crowded = node_boxes.iter().map(|(own, area)| *area > CROWDED * own.area()).collect();
        let mut found = Vec::new();
        Search { tree: self, element_boxes, node_boxes, is_crowded, skip, visit }.descend(0, 0, &mut found);
        found
    }

    fn range(&self, node: usize) -> Range<usize> {
        self.nodes[node].range.start as usize..self.nodes[node].range.end as usize
    }

    fn children(&self, node: usize) -> Option<[usize; 2]> {
        (self.range(node).len() > LEAF_SIZE).then(|| [node + 1, self.nodes[node].second_child as usize])
    }
}

type Skip<'a> = dyn Fn([Subtree; 2]) -> bool + Sync + 'a;
type Visit<'a, F> = dyn Fn([usize; 2], &mut Vec<F>) + Sync + 'a;

/// The corner opposite the short edge, if the element is a needle.
#[inline]
fn needle_tip<const D: usize>(x: &Corners<D>) -> Option<Vector<D>> {
    let squares: [f64; D] = std::array::from_fn(|k| (x[(k + 1) % D] - x[(k + 2) % D]).norm_squared());
    let longest = squares.into_iter().fold(0.0, |a, b| -least(-a, -b));
    squares.iter().position(|square| NEEDLE * NEEDLE * square < longest).map(|corner| x[corner])
}

/// Appends the subtree for a range of sorted Morton keys, splitting it at the highest bit in which they differ. Equal
/// keys are replaced by their `second_key`.
fn split(keyed: &mut [(u64, u32)], first: usize, second_key: Option<&dyn Fn(u32) -> u64>, nodes: &mut Vec<Node>) {
    let (node, count) = (nodes.len(), keyed.len());
    let bit = keyed.first().zip(keyed.last()).and_then(|(low, high)| (low.0 ^ high.0).checked_ilog2());
    if let Some(key) = second_key.filter(|_| count > LEAF_SIZE && bit.is_none()) {
        keyed.iter_mut().for_each(|(own, t)| *own = key(*t));
        keyed.sort_unstable();
        return split(keyed, first, None, nodes);
    }
    nodes.push(Node { range: first as u32..(first + count) as u32, second_child: 0 });
    if count > LEAF_SIZE {
        let middle = bit.map_or(count / 2, |bit| keyed.partition_point(|(key, _)| key >> bit & 1 == 0));
        split(&mut keyed[..middle], first, second_key, nodes);
        nodes[node].second_child = nodes.len() as u32;
        split(&mut keyed[middle..], first + middle, second_key, nodes);
    }
}

struct Search<'a, const T: usize, F> {
    tree: &'a Bvh,
    element_boxes: Vec<Bounds<T>>,
    /// Each node's box, and the sum of the areas of its elements' boxes.
    node_boxes: Vec<(Bounds<T>, f32)>,
    is_crowded: Vec<bool>,
    skip: &'a Skip<'a>,
    visit: &'a Visit<'a, F>,
}

impl<const T: usize, F: Send> Search<'_, T, F> {
    /// Visits the pairs between subtrees `a` and `b`, or within one subtree if `a == b`.
    fn descend(&self, a: usize, b: usize, found: &mut Vec<F>) {
        let subtree = |node: usize| (node, &self.tree.order[self.tree.range(node)]);
        if !self.node_boxes[a].0.meets(&self.node_boxes[b].0)
            || ((self.is_crowded[a] | self.is_crowded[b]) && a != b && (self.skip)([a, b].map(subtree)))
        {
            return;
        }
        let (a, b) = if self.tree.range(a).len() < self.tree.range(b).len() { (b, a) } else { (a, b) };
        let Some([first, second]) = self.tree.children(a) else { return self.compare_leaves(a, b, found) };
        let [with_first, with_second] = if a == b { [first, second] } else { [b, b] };
        if self.tree.range(b).len() > PARALLEL_THRESHOLD {
            let mut more = Vec::new();
            parallel::join(|| self.descend(first, with_first, found), || self.descend(second, with_second, &mut more));
            found.append(&mut more);
        } else {
            self.descend(first, with_first, found);
            self.descend(second, with_second, found);
        }
        if a == b {
            self.descend(first, second, found);
        }
    }

    /// Hits are gathered in a mask first, since a branch on each would often be mispredicted.
    fn compare_leaves(&self, a: usize, b: usize, found: &mut Vec<F>) {
        let hits = |bounds: &Bounds<T>, range: Range<usize>| {
            let others = self.element_boxes[range.clone()].iter().enumerate();
            let mut mask = others.fold(0_u32, |mask, (k, other)| mask | u32::from(bounds.meets(other)) << k);
            std::iter::from_fn(move || {
                let next = (mask != 0).then(|| range.start + mask.trailing_zeros() as usize);
                mask &= mask.wrapping_sub(1);
                next
            })
        };
        let others = self.tree.range(b);
        for i in hits(&self.node_boxes[b].0, self.tree.range(a)) {
            for j in hits(&self.element_boxes[i], if a == b { i + 1..others.end } else { others.clone() }) {
                (self.visit)([self.tree.order[i] as usize, self.tree.order[j] as usize], found);
            }
        }
    }
}
