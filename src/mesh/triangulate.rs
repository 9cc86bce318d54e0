//! Triangulates a polygon in space, concave or with repeated vertices, by clipping its best-shaped ear first.
//!
//! A simple polygon always has an ear (Meisters, *Polygons Have Ears*, 1975). A self-intersecting polygon is also
//! triangulated, but its triangles may overlap.

use std::collections::BinaryHeap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};

use super::simplex::{self, Vector};

/// The most corners that a polygon may have. One that crosses itself can take quadratic time.
pub(crate) const MAX_CORNERS: usize = 20_000;

/// The most times that all corners are scored. A simple polygon seldom needs a second time.
const MAX_SCANS: usize = 9;

/// Twice the polygon's vector area.
pub(crate) fn polygon_normal(points: &[Vector<3>], polygon: &[u32]) -> Vector<3> {
    let from_first = |vertex: u32| points[vertex as usize] - points[polygon[0] as usize];
    polygon.windows(2).map(|pair| from_first(pair[0]).cross(&from_first(pair[1]))).sum()
}

/// Calls `emit` with the corner numbers of each of the n − 2 triangles, wound like the polygon.
pub(crate) fn triangulate(points: &[Vector<3>], polygon: &[u32], mut emit: impl FnMut([usize; 3])) {
    let count = polygon.len();
    if count == 3 {
        return emit([0, 1, 2]);
    }
    let up = simplex::unit(&polygon_normal(points, polygon));
    let at = |corner: usize| points[polygon[corner] as usize];
    let turn = |a: usize, b: usize, c: usize| (at(b) - at(a)).cross(&(at(c) - at(a))).dot(&up);
    // The triangle's quality up to a constant factor. It is negative if the triangle faces the wrong way.
    let shape =
        |[a, b, c]: [usize; 3]| turn(a, b, c) / simplex::squared_edges(&[at(a), at(b), at(c)]).max(f64::MIN_POSITIVE);
    if count == 4 {
        let splits = [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]];
        let [first, second] = splits.map(|[a, b]| shape(a).min(shape(b)));
        // The margin keeps rounding from choosing between the equal diagonals of a rectangle.
        return splits[usize::from(second > first + 1e-3 * first.abs())].into_iter().for_each(emit);
    }

    let mut links: Vec<[usize; 2]> =
        (0..count).map(|corner| [(corner + count - 1) % count, (corner + 1) % count]).collect();
    // If any corner lies inside an ear, then a non-convex corner does. Clipping never makes a corner non-convex.
    let is_concave = |&b: &usize| shape([links[b][0], b, links[b][1]]) <= 1e-9;
    let right = simplex::unit(&up.cross(&simplex::along_axis(up.iamin(), 1.0)));
    let flat = |corner: usize| [right, up.cross(&right)].map(|axis| axis.dot(&(at(corner) - at(0))));
    let concave = (0..count).filter(is_concave).map(|b| GeomWithData::new(flat(b), b));
    let (concave, mut is_clipped) = (RTree::bulk_load(concave.collect()), vec![false; count]);
    let score = |links: &[[usize; 2]], is_clipped: &[bool], b: usize| {
        let [a, c] = links[b];
        let slack = -1e-9 * turn(a, b, c).abs();
        let blocks = |p: usize| {
            !is_clipped[p]
                && [turn(a, b, p), turn(b, c, p), turn(c, a, p)].iter().all(|&side| side >= slack)
                && ![at(a), at(b), at(c)].contains(&at(p))
        };
        let is_blocked = || concave.locate_with_selection_function(Ear([a, b, c].map(flat))).any(|p| blocks(p.data));
        let shape = shape([a, b, c]);
        // Scores are compared as integers, which have a total order. An ear's score is positive.
        let bits = |value: f64| value.to_bits() as i64;
        if shape > 1e-12 && !is_blocked() { bits(shape) } else { -bits(1.0 + shape.abs()) }
    };
    let (mut scores, mut queue, mut scans) = (vec![0; count], BinaryHeap::new(), MAX_SCANS);
    for _ in 2..count {
        let best =
            std::iter::from_fn(|| queue.pop()).find(|&(own, b): &(i64, usize)| !is_clipped[b] && own == scores[b]);
        // Clipping can unblock distant ears, so score them again. If there is still no ear, the flattest corner is cut.
        let (_, ear) = best.filter(|&(own, _)| own > 0 || scans == 0).unwrap_or_else(|| {
            let remaining = (0..count).filter(|&b| !is_clipped[b]);
            queue = remaining.map(|b| (score(&links, &is_clipped, b), b)).collect();
            queue.iter().for_each(|&(own, b)| scores[b] = own);
            scans -= 1;
            queue.pop().unwrap_or_default()
        });
        let [before, after] = links[ear];
        emit([before, ear, after]);
        (links[before][1], links[after][0], is_clipped[ear]) = (after, before, true);
        for corner in [before, after] {
            scores[corner] = score(&links, &is_clipped, corner);
            queue.push((scores[corner], corner));
        }
    }
}

/// An anticlockwise triangle, as a query for the corners that may lie in it.
struct Ear([[f64; 2]; 3]);

impl SelectionFunction<GeomWithData<[f64; 2], usize>> for Ear {
    /// Whether neither an axis nor an edge clearly separates the box from the triangle.
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 2]>) -> bool {
        let [low, high] = [bounds.lower(), bounds.upper()].map(Vector::from);
        let [a, b, c] = self.0.map(Vector::from);
        let (least, most) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        let margin = 1e-8 * (most - least).max() + 1e-14 * a.amax();
        let reaches = |from: Vector<2>, to: Vector<2>| {
            let inward = Vector::<2>::new(from.y - to.y, to.x - from.x);
            inward.dot(&((low + high) / 2.0 - from)) + inward.abs().dot(&((high - low) / 2.0).add_scalar(margin)) >= 0.0
        };
        (low - most).max() <= margin
            && (least - high).max() <= margin
            && reaches(a, b)
            && reaches(b, c)
            && reaches(c, a)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn concave_polygons_are_covered_exactly_once() {
        let rng = &mut fastrand::Rng::with_seed(3);
        for count in (4..40).cycle().take(300) {
            let star = |k: u32| {
                let (angle, radius) = (std::f64::consts::TAU * f64::from(k) / f64::from(count), 0.1 + rng.f64());
                Vector::<3>::new(radius * angle.cos(), 0.6 * radius * angle.sin(), 0.8 * radius * angle.sin())
            };
            let (points, polygon): (Vec<_>, Vec<u32>) = ((0..count).map(star).collect(), (0..count).collect());
            let mut areas = Vec::new();
            triangulate(&points, &polygon, |corners| areas.push(simplex::normal(&corners.map(|c| points[c])).norm()));
            assert_eq!(areas.len(), count as usize - 2);
            assert!((areas.iter().sum::<f64>() - polygon_normal(&points, &polygon).norm()).abs() < 1e-12);
        }
    }
}
