//! What most code needs of rayon, behind `dyn`.
//!
//! Rayon's scheduler is generic over each closure, and `collect` instantiates it twice. Called directly from
//! everywhere, it would be a quarter of all the code to compile. These are compiled once, and once for each type of
//! item.

use std::ops::Range;

use rayon::prelude::*;

/// Items a task, for items that take a few nanoseconds. Waking another thread costs tens of microseconds; longer tasks
/// leave a thread idle on a small mesh. Sums are split by it, so changing it changes the rounding.
pub(crate) const LIGHT: usize = 16_384;
/// Items a task, for items that evaluate an anisotropy or search a tree. They are slower, so fewer pay for a thread.
pub(crate) const HEAVY: usize = 1024;

/// Runs both, perhaps at the same time.
pub(crate) fn join<A: Send, B: Send>(left: impl FnOnce() -> A + Send, right: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut left, mut right, mut a, mut b) = (Some(left), Some(right), None, None);
    run_both(&mut || a = left.take().map(|left| left()), &mut || b = right.take().map(|right| right()));
    a.zip(b).expect("both have run")
}

fn run_both(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    rayon::join(left, right);
}

/// `value` at each index below `count`, in tasks of at least `grain` items.
pub(crate) fn tabulate<T: Send>(count: usize, grain: usize, value: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut values = Vec::new();
    (0..count).into_par_iter().with_min_len(grain).with_max_len(grain).map(value).collect_into_vec(&mut values);
    values
}

/// The same for each of some light `items`.
pub(crate) fn map<S: Sync, T: Send>(items: &[S], value: impl Fn(&S) -> T + Sync) -> Vec<T> {
    tabulate(items.len(), LIGHT, &|i| value(&items[i]))
}

/// Sorts by the keys. Items with equal ones come in an order that does not depend on the threads.
pub(crate) fn sort_by_key(items: &mut [(u64, u32)]) {
    if items.len() <= 8 * LIGHT {
        return items.sort_unstable_by_key(|&(key, _)| key);
    }
    let (lower, _, upper) = items.select_nth_unstable_by_key(items.len() / 2, |&(key, _)| key);
    join(|| sort_by_key(lower), || sort_by_key(upper));
}

/// The `task`'s result on each run of [`LIGHT`] indices below `count`, in order.
pub(crate) fn runs<T: Send>(count: usize, task: &(dyn Fn(Range<usize>) -> T + Sync)) -> Vec<T> {
    tabulate(count.div_ceil(LIGHT), 1, &|run| task(run * LIGHT..count.min((run + 1) * LIGHT)))
}

/// [`tabulate`] for the lightest work, where a call for each item would cost as much as the item.
#[inline]
pub(crate) fn fill<T: Copy + Send + Sync>(count: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = if count == 0 { Vec::new() } else { repeat(value(0), count) };
    in_runs(0, &mut values, &|first, run| run.iter_mut().zip(first..).for_each(|(entry, i)| *entry = value(i)));
    values
}

/// `vec![value; count]` on all threads, which then share the cost of touching new pages.
pub(crate) fn repeat<T: Copy + Send + Sync>(value: T, count: usize) -> Vec<T> {
    let mut values = Vec::new();
    rayon::iter::repeat_n(value, count).with_min_len(LIGHT).collect_into_vec(&mut values);
    values
}

fn in_runs<T: Send>(first: usize, items: &mut [T], task: &(dyn Fn(usize, &mut [T]) + Sync)) {
    if items.len() <= LIGHT {
        return task(first, items);
    }
    let (left, right) = items.split_at_mut(items.len() / 2);
    let middle = first + left.len();
    join(|| in_runs(first, left, task), || in_runs(middle, right, task));
}
