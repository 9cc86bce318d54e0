//! Small containers for connectivity: lists in one allocation, the vertices in use, and disjoint sets.

use std::ops::{Index, Range};

use crate::parallel::{HEAVY, LIGHT, join, tabulate};

/// Many short lists, stored end to end like the rows of a compressed sparse row matrix.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Csr<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Csr<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Csr<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub(crate) fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Copy + Default,
    {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Reserves room for `lists` more lists, with `items` more items in total.
    pub(crate) fn reserve(&mut self, lists: usize, items: usize) {
        self.starts.reserve_exact(lists);
        self.items.reserve_exact(items);
    }

    #[inline]
    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub(crate) fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a list lies in [`Self::items`].
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// Where each list starts in [`Self::items`], and where the last one ends.
    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    pub(crate) fn list_mut(&mut self, list: usize) -> &mut [T] {
        let range = self.range(list);
        &mut self.items[range]
    }

    /// Calls `update` on each list and its number, in parallel.
    pub(crate) fn update_lists(&mut self, update: &(dyn Fn(usize, &mut [T]) + Sync))
    where
        T: Send,
    {
        fn run<T: Send>(first: usize, starts: &[usize], items: &mut [T], update: &(dyn Fn(usize, &mut [T]) + Sync)) {
            if starts.len() <= HEAVY {
                let ranges = starts.windows(2).map(|ends| ends[0] - starts[0]..ends[1] - starts[0]);
                return (first..).zip(ranges).for_each(|(list, range)| update(list, &mut items[range]));
            }
            let middle = starts.len() / 2;
            let (left, right) = items.split_at_mut(starts[middle] - starts[0]);
            join(
                || run(first, &starts[..=middle], left, update),
                || run(first + middle, &starts[middle..], right, update),
            );
        }
        run(0, &self.starts, &mut self.items, update);
    }

    /// The same lists with other items.
    pub(crate) fn map<U>(&self, value: impl Fn(&T) -> U) -> Csr<U> {
        Csr { starts: self.starts.clone(), items: self.items.iter().map(value).collect() }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}

impl<T> Index<usize> for Csr<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Csr<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

impl Csr<u32> {
    /// Builds `count` lists in parallel. `fill` receives the index of a list, and an empty vector to write it into.
    pub(crate) fn generated(count: usize, fill: &(dyn Fn(usize, &mut Vec<u32>) + Sync)) -> Self {
        let piece = |index: usize| {
            let (mut lists, mut list) = (Self::default(), Vec::new());
            for number in index * LIGHT..count.min((index + 1) * LIGHT) {
                fill(number, &mut list);
                lists.push(list.drain(..));
            }
            lists
        };
        let (pieces, mut all) = (count.div_ceil(LIGHT), Self::default());
        all.starts.reserve_exact(count);
        // Only 16 pieces exist at a time, because memory that other threads allocate stays in their heaps.
        for first in (0..pieces).step_by(16) {
            for piece in tabulate((pieces - first).min(16), 1, &|k| piece(first + k)) {
                all.starts.extend(piece.starts[1..].iter().map(|start| start + all.items.len()));
                all.items.extend(piece.items);
            }
        }
        all.items.shrink_to_fit();
        all
    }
}

/// The vertices that a set of faces uses, in ascending order.
pub(crate) struct UsedVertices(pub(crate) Vec<u32>);

impl UsedVertices {
    pub(crate) fn of<'a>(corners: impl IntoIterator<Item = &'a u32>) -> Self {
        let mut used: Vec<u32> = corners.into_iter().copied().collect();
        used.sort_unstable();
        used.dedup();
        Self(used)
    }

    /// The index of `vertex` in this list.
    pub(crate) fn number(&self, vertex: u32) -> u32 {
        let is_gapless = self.0.get(vertex as usize) == Some(&vertex);
        if is_gapless { vertex } else { self.0.partition_point(|&other| other < vertex) as u32 }
    }
}

/// Union-find in which the smallest member stands for its set.
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub(crate) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub(crate) fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let grandparent = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    pub(crate) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// Each member's set, numbered from 0 in order of first appearance, and the number of sets.
    pub(crate) fn into_labels(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        // A parent precedes its children, so it already holds its label.
        for member in 0..self.0.len() {
            let parent = self.0[member] as usize;
            self.0[member] = if parent == member { count } else { self.0[parent] };
            count += u32::from(parent == member);
        }
        (self.0, count as usize)
    }
}
