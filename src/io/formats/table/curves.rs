//! Joins the points of a table into polylines.
//!
//! A curve is closed if it returns to its first point, or ends within 1.5 times its longest segment of that point. A
//! return to the first point also starts a new curve. So does a line `# open` or `# closed`, which overrides the guess
//! for the curve that follows. Blank rows may be accidental, so they start a new curve only if the geometry suggests
//! one.

use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;

/// The separator that precedes a point in the table.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Break {
    None,
    Blank,
    Declared { is_closed: bool },
}

fn longest_segment(points: &[Vector<3>]) -> f64 {
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(0.0, f64::max)
}

/// Whether `count` points form a loop that needs a closing segment, given the `gap` between the first and the last.
fn closes(count: usize, gap: f64, longest: f64) -> bool {
    count >= 3 && gap <= 1.5 * longest && gap > 1e-6 * longest
}

pub(super) fn looks_closed(points: &[Vector<3>]) -> bool {
    closes(points.len(), (points[0] - points[points.len() - 1]).norm(), longest_segment(points))
}

/// Whether the `block` of points after a blank row starts a new curve. `before` is the curve so far, and `longest` is
/// the length of its longest segment.
fn starts_new_curve(before: &[Vector<3>], longest: f64, block: &[Vector<3>]) -> bool {
    let ([first, .., last], [next, _, ..]) = (before, block) else { return false };
    let (jump, is_loop) = ((next - last).norm(), closes(before.len(), (first - last).norm(), longest));
    jump > 2.0 * longest.max(longest_segment(block))
        || (is_loop && before.len() >= 4 && (jump > 1.5 * longest || (block.len() >= 4 && looks_closed(block))))
}

pub(super) fn join(points: &[Vector<3>], breaks: &[Break]) -> Csr<u32> {
    let (mut lines, mut first, mut longest, mut declared) = (Csr::default(), 0, 0.0_f64, None);
    let mut finish = |first: usize, end: usize, is_closed: Option<bool>| {
        if end >= first + 2 {
            let closing = is_closed.unwrap_or_else(|| looks_closed(&points[first..end])).then_some(first as u32);
            lines.push((first as u32..end as u32).chain(closing));
        }
    };
    for (index, point) in points.iter().enumerate() {
        let block = || &points[index..=index + breaks[index + 1..].iter().take_while(|&&at| at == Break::None).count()];
        let next = match breaks[index] {
            Break::Declared { is_closed } => Some(Some(is_closed)),
            Break::Blank if declared.is_none() && starts_new_curve(&points[first..index], longest, block()) => {
                Some(None)
            }
            _ => None,
        };
        if let Some(next) = next {
            finish(first, index, declared);
            (first, declared) = (index, next);
        }
        longest = if index > first { longest.max((point - points[index - 1]).norm()) } else { 0.0 };
        if index >= first + 3 && *point == points[first] && *point != points[index - 1] {
            finish(first, index + 1, Some(false));
            (first, declared) = (index + 1, None);
        }
    }
    finish(first, points.len(), declared);
    lines
}

/// Whether the first point is over twice as far from its neighbours as any other is.
pub(super) fn starts_far_away(points: &[Vector<3>]) -> bool {
    let [first, rest @ ..] = points else { return false };
    let [second, _, _, .., last] = rest else { return false };
    (first - second).norm().min((first - last).norm()) > 2.0 * longest_segment(rest)
}

/// Whether the first row is not a point, but gives the number of points and their dimension.
pub(super) fn starts_with_count(points: &[Vector<3>]) -> bool {
    let [first, rest @ ..] = points else { return false };
    first.x == rest.len() as f64 && [2.0, 3.0].contains(&first.y) && rest.iter().any(|point| point.x.fract() != 0.0)
}

/// The number of points on the upper side, if this is an airfoil in Lednicer's layout: a row with the two counts, and
/// then each side from the nose to the tail.
pub(super) fn upper_side(points: &[Vector<3>], breaks: &[Break]) -> Option<usize> {
    let (counts, sides) = points.split_first()?;
    let upper = counts.x as usize;
    let adds_up = counts.x.fract() == 0.0 && counts.xy().min() >= 3.0 && counts.x + counts.y == sides.len() as f64;
    let runs_aft = |side: &[Vector<3>]| side[0].x < side[side.len() - 1].x;
    let starts_again = || breaks[upper + 1] == Break::Blank || sides[0] == sides[upper];
    (adds_up && starts_again() && runs_aft(&sides[..upper]) && runs_aft(&sides[upper..])).then_some(upper)
}

/// The outline of an airfoil in Lednicer's layout: from the tail over the top, and back along the bottom.
pub(super) fn airfoil(points: &[Vector<3>], upper: usize) -> Csr<u32> {
    let (upper, count) = (upper as u32, points.len() as u32);
    let mut lines: Csr<u32> = [(0..upper).rev().collect::<Vec<_>>(), (upper..count).collect()].into_iter().collect();
    // Bridge any gap at the nose or the tail. Ends that coincide need no segment, because they are welded later.
    let gaps = [[0, upper], [count - 1, upper - 1]].into_iter();
    gaps.filter(|ends| points[ends[0] as usize] != points[ends[1] as usize]).for_each(|ends| lines.push(ends));
    lines
}
