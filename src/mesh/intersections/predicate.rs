//! Whether two elements meet anywhere but in the corners or the edge that they share.
//!
//! Every decision is the exact sign of a determinant, from the predicates of Shewchuk, *Adaptive Precision
//! Floating-Point Arithmetic and Fast Robust Geometric Predicates* (1997). Corners with equal coordinates are shared.

use robust::{Coord, Coord3D};

use crate::mesh::simplex::{self, Corners, Vector};

type Point = [f64; 3];

pub(crate) fn cross<const D: usize>(a: &Corners<D>, b: &Corners<D>) -> bool {
    let corners = |x: &Corners<D>| [in_space(&x[0]), in_space(&x[1]), in_space(&x[D - 1])];
    let ([p, q, _], [r, s, _]) = (corners(a), corners(b));
    if D == 2 { segments_cross([p, q], [r, s]) } else { triangles_cross(corners(a), corners(b), Projection::onto(a)) }
}

/// Whether the corners of a triangle lie exactly on one line.
pub(crate) fn is_collinear(x: &Corners<3>) -> bool {
    let [a, b, c] = x.map(Point::from);
    PROJECTIONS.iter().all(|view| view.side(a, b, c) == 0)
}

/// +1 if the ray from `from` to `to` leaves through the triangle `x`, −1 if it enters, and 0 if it misses. `None` if it
/// touches an edge, or ends in the triangle.
pub(crate) fn signed_crossing([from, to]: [Vector<3>; 2], x: &Corners<3>) -> Option<i32> {
    let ([p, q], [a, b, c]) = ([from, to].map(Point::from), x.map(Point::from));
    let (ends, edges) = ([p, q].map(|end| side(a, b, c, end)), [[a, b], [b, c], [c, a]].map(|[r, s]| side(p, q, r, s)));
    match ends[0] * ends[1] > 0 || (edges.contains(&1) && edges.contains(&-1)) {
        true => Some(0),
        false => (!ends.contains(&0) && !edges.contains(&0)).then_some(ends[0].into()),
    }
}

#[inline(always)]
pub(super) fn in_space<const D: usize>(x: &Vector<D>) -> Point {
    [x[0], x[1], if D == 2 { 0.0 } else { x[D - 1] }]
}

/// A projection onto a coordinate plane, given by the two axes that it keeps.
#[derive(Clone, Copy)]
pub(super) struct Projection([usize; 2]);

const PROJECTIONS: [Projection; 3] = [Projection([0, 1]), Projection([1, 2]), Projection([2, 0])];

fn sign(determinant: f64) -> i8 {
    i8::from(determinant > 0.0) - i8::from(determinant < 0.0)
}

impl Projection {
    /// The projection in which the triangle has the largest area.
    #[inline(always)]
    pub(super) fn onto<const D: usize>(triangle: &Corners<D>) -> Self {
        let normal = simplex::normal(triangle);
        let axis = (0..D).fold(0, |best, axis| if normal[axis].abs() > normal[best].abs() { axis } else { best });
        Self([(axis + 1) % 3, (axis + 2) % 3])
    }

    #[inline(always)]
    pub(super) fn is_below(self, a: Point, b: Point) -> bool {
        a[self.0[1]] < b[self.0[1]]
    }

    /// The side of the line through `a` and `b` on which `c` lies in this projection: 1, −1, or 0 if it is on the line.
    #[inline(always)]
    pub(super) fn side(self, a: Point, b: Point, c: Point) -> i8 {
        let flat = |p: Point| Coord { x: p[self.0[0]], y: p[self.0[1]] };
        sign(robust::orient2d(flat(a), flat(b), flat(c)))
    }

    /// Whether all corners of `other` lie strictly outside some edge of `triangle`, apart from that edge's own ends.
    #[inline(always)]
    fn separates(self, triangle: [Point; 3], other: [Point; 3]) -> bool {
        let inside = self.side(triangle[0], triangle[1], triangle[2]);
        let [a, b, c] = triangle;
        inside != 0
            && (self.has_beyond([a, b], other, -inside)
                || self.has_beyond([b, c], other, -inside)
                || self.has_beyond([c, a], other, -inside))
    }

    #[inline(always)]
    fn has_beyond(self, [a, b]: [Point; 2], points: [Point; 3], outside: i8) -> bool {
        for p in points {
            if p != a && p != b && self.side(a, b, p) != outside {
                return false;
            }
        }
        true
    }

    /// Whether two coplanar segments have a point in common. The projection must be one-to-one on their plane.
    fn segments_meet(self, [p, q]: [Point; 2], [r, s]: [Point; 2]) -> bool {
        let overlap = |k: usize| p[k].min(q[k]) <= r[k].max(s[k]) && r[k].min(s[k]) <= p[k].max(q[k]);
        (0..3).all(overlap)
            && self.side(p, q, r) * self.side(p, q, s) <= 0
            && self.side(r, s, p) * self.side(r, s, q) <= 0
    }
}

/// The side of the plane through `a`, `b` and `c` on which `d` lies.
fn side(a: Point, b: Point, c: Point, d: Point) -> i8 {
    let [a, b, c, d] = [a, b, c, d].map(|[x, y, z]| Coord3D { x, y, z });
    sign(robust::orient3d(a, b, c, d))
}

fn segments_cross(a: [Point; 2], b: [Point; 2]) -> bool {
    let lies_on = |point: Point, segment: [Point; 2]| PROJECTIONS[0].segments_meet([point; 2], segment);
    match [a, b].map(|own| own.into_iter().find(|end| !(a.contains(end) && b.contains(end)))) {
        _ if !a.iter().any(|end| b.contains(end)) => PROJECTIONS[0].segments_meet(a, b),
        [Some(p), Some(q)] => lies_on(p, b) || lies_on(q, a),
        [p, q] => p == q,
    }
}

/// Most neighbours on a smooth surface are already separated in the projection. That avoids the test in space, whose
/// exact arithmetic is slow for nearly coplanar points.
#[inline(always)]
fn triangles_cross(a: [Point; 3], b: [Point; 3], view: Projection) -> bool {
    !(view.separates(a, b) || view.separates(b, a)) && triangles_cross_in_space(a, b)
}

fn triangles_cross_in_space(a: [Point; 3], b: [Point; 3]) -> bool {
    let edge = |x: [Point; 3], corner: usize| [x[(corner + 1) % 3], x[(corner + 2) % 3]];
    let own = |x: [Point; 3], other: [Point; 3]| (0..3).find(|&corner| !other.contains(&x[corner]));
    let (Some(i), Some(j)) = (own(a, b), own(b, a)) else { return own(a, b) == own(b, a) };
    if let [p, q] = edge(a, i)
        && b.contains(&p)
        && b.contains(&q)
    {
        let is_folded = |view: &Projection| view.side(p, q, a[i]) * view.side(p, q, b[j]) > 0;
        return side(p, q, a[i], b[j]) == 0 && PROJECTIONS.iter().any(is_folded);
    }
    // The intersection is convex. So if it is more than a shared corner, it reaches an edge without a shared corner.
    let pierces = |x: [Point; 3], other: [Point; 3]| {
        let edges = (0..3).map(|corner| edge(x, corner));
        edges.filter(|ends| !ends.iter().any(|end| other.contains(end))).any(|ends| segment_meets(ends, other))
    };
    pierces(a, b) || pierces(b, a)
}

fn segment_meets([p, q]: [Point; 2], [a, b, c]: [Point; 3]) -> bool {
    let (edges, agree) = ([[a, b], [b, c], [c, a]], |sides: [i8; 3]| !(sides.contains(&1) && sides.contains(&-1)));
    match [p, q].map(|end| side(a, b, c, end)) {
        [0, 0] => PROJECTIONS.into_iter().find(|view| view.side(a, b, c) != 0).is_some_and(|view| {
            agree(edges.map(|[r, s]| view.side(r, s, p))) || edges.iter().any(|&edge| view.segments_meet([p, q], edge))
        }),
        [from, to] => from != to && agree(edges.map(|[r, s]| side(p, q, r, s))),
    }
}
