//! Parallel loops that hide their closures from rayon behind `dyn`, to keep the compile time down.
//!
//! Rayon's scheduler is generic over each closure, and `collect` instantiates it twice. Called directly everywhere, it
//! would be a quarter of all the code to compile. These wrappers instantiate it at most once per item type.

use std::ops::Range;

use rayon::prelude::*;

/// Items per task, for items that take a few nanoseconds. Waking a thread costs tens of microseconds, but longer tasks
/// leave a thread idle on a small mesh. Sums are split at this size, so changing it changes their rounding.
pub(crate) const LIGHT: usize = 16_384;
/// Items per task, for slower items, such as evaluating an anisotropy or searching a tree.
pub(crate) const HEAVY: usize = 1024;

/// Runs both closures, possibly in parallel.
pub(crate) fn join<A: Send, B: Send>(left: impl FnOnce() -> A + Send, right: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut left, mut right, mut a, mut b) = (Some(left), Some(right), None, None);
    run_both(&mut || a = left.take().map(|left| left()), &mut || b = right.take().map(|right| right()));
    a.zip(b).expect("both have run")
}

fn run_both(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    rayon::join(left, right);
}

/// Collects `value(i)` for each i below `count`, in parallel tasks of at least `grain` items.
pub(crate) fn tabulate<T: Send>(count: usize, grain: usize, value: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut values = Vec::new();
    (0..count).into_par_iter().with_min_len(grain).with_max_len(grain).map(value).collect_into_vec(&mut values);
    values
}

/// Maps `items` in parallel, for a cheap function `value`.
pub(crate) fn map<S: Sync, T: Send>(items: &[S], value: impl Fn(&S) -> T + Sync) -> Vec<T> {
    tabulate(items.len(), LIGHT, &|i| value(&items[i]))
}

/// Sorts by the first component. The order of items with equal keys does not depend on the number of threads.
pub(crate) fn sort_by_key(items: &mut [(u64, u32)]) {
    if items.len() <= 8 * LIGHT {
        return items.sort_unstable_by_key(|&(key, _)| key);
    }
    let (lower, _, upper) = items.select_nth_unstable_by_key(items.len() / 2, |&(key, _)| key);
    join(|| sort_by_key(lower), || sort_by_key(upper));
}

/// Runs `task` on consecutive ranges of [`LIGHT`] indices below `count`, and returns the results in order.
pub(crate) fn runs<T: Send>(count: usize, task: &(dyn Fn(Range<usize>) -> T + Sync)) -> Vec<T> {
    tabulate(count.div_ceil(LIGHT), 1, &|run| task(run * LIGHT..count.min((run + 1) * LIGHT)))
}

/// Like [`tabulate`], for items so cheap that a dynamic call per item would cost as much as the item itself.
#[inline]
pub(crate) fn fill<T: Copy + Send + Sync>(count: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = if count == 0 { Vec::new() } else { repeat(value(0), count) };
    let fill_chunk = |first: usize, chunk: &mut [T]| chunk.iter_mut().zip(first..).for_each(|(x, i)| *x = value(i));
    for_each_chunk(LIGHT, 0, &mut values, &fill_chunk);
    values
}

/// `vec![value; count]` on all threads, which then share the cost of touching new pages.
pub(crate) fn repeat<T: Copy + Send + Sync>(value: T, count: usize) -> Vec<T> {
    let mut values = Vec::new();
    rayon::iter::repeat_n(value, count).with_min_len(LIGHT).collect_into_vec(&mut values);
    values
}

/// Runs `task` in parallel on chunks of at most `grain` items. It gets the chunk's start index, offset by `first`.
pub(crate) fn for_each_chunk<T: Send>(grain: usize, first: usize, items: &mut [T], task: &ChunkTask<T>) {
    if items.len() <= grain {
        return task(first, items);
    }
    let (left, right) = items.split_at_mut(items.len() / 2);
    let middle = first + left.len();
    join(|| for_each_chunk(grain, first, left, task), || for_each_chunk(grain, middle, right, task));
}

type ChunkTask<'a, T> = dyn Fn(usize, &mut [T]) + Sync + 'a;
