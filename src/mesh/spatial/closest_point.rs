//! Closest points on a set of triangles.

use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::mesh::simplex::{Corners, Vector};

struct Entry {
    corners: Corners<3>,
    index: usize,
}

impl Entry {
    fn hit(&self, point: &Vector<3>) -> Hit {
        let weights = closest_weights(&self.corners, point);
        Hit { triangle: self.index, weights, point: blend(&self.corners, weights) }
    }
}

impl RTreeObject for Entry {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.corners.map(Into::into))
    }
}

impl PointDistance for Entry {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        let point = Vector::from(*point);
        (blend(&self.corners, closest_weights(&self.corners, &point)) - point).norm_squared()
    }
}

/// A point on one of the triangles.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub(crate) triangle: usize,
    pub(crate) weights: [f64; 3],
    pub(crate) point: Vector<3>,
}

pub(crate) struct ClosestPoints(RTree<Entry>);

impl ClosestPoints {
    /// Triangles may be degenerate; a segment is one with a corner repeated.
    pub(crate) fn new(triangles: impl Iterator<Item = Corners<3>>) -> Self {
        Self(RTree::bulk_load(triangles.enumerate().map(|(index, corners)| Entry { corners, index }).collect()))
    }

    /// `None` if there are no triangles.
    pub(crate) fn closest(&self, point: &Vector<3>) -> Option<Hit> {
        Some(self.0.nearest_neighbor((*point).into())?.hit(point))
    }

    /// The triangles whose bounding boxes overlap that of `corners`.
    pub(crate) fn near(&self, corners: &Corners<3>) -> impl Iterator<Item = &Corners<3>> {
        self.0.locate_in_envelope_intersecting(AABB::from_points(&corners.map(Into::into))).map(|entry| &entry.corners)
    }

    /// The closest point on each triangle, from the nearest to the farthest.
    pub(crate) fn by_distance(&self, point: Vector<3>) -> impl Iterator<Item = Hit> {
        self.0.nearest_neighbor_iter(point.into()).map(move |entry| entry.hit(&point))
    }
}

pub(crate) fn blend<const N: usize>(values: &[Vector<N>; 3], weights: [f64; 3]) -> Vector<N> {
    values[0] + (values[1] - values[0]) * weights[1] + (values[2] - values[0]) * weights[2]
}

/// The barycentric coordinates of a point's projection onto a triangle's plane. Not finite for a degenerate triangle.
pub(crate) fn plane_weights(x: &Corners<3>, point: &Vector<3>) -> [f64; 3] {
    let normal = crate::mesh::simplex::normal(x);
    let weight = |b: usize, c: usize| (x[b] - point).cross(&(x[c] - point)).dot(&normal) / normal.norm_squared();
    [weight(1, 2), weight(2, 0), weight(0, 1)]
}

/// The barycentric coordinates of the triangle's closest point to `point`.
pub(crate) fn closest_weights(x: &Corners<3>, point: &Vector<3>) -> [f64; 3] {
    let inside = plane_weights(x, point);
    if inside.iter().all(|weight| (0.0..=1.0).contains(weight)) && (inside.iter().sum::<f64>() - 1.0).abs() < 1e-6 {
        return inside;
    }
    let on_edge = |a: usize| {
        let (edge, offset, mut weights) = (x[(a + 1) % 3] - x[a], point - x[a], [0.0; 3]);
        let along = (offset.dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (weights[a], weights[(a + 1) % 3]) = (1.0 - along, along);
        ((offset - edge * along).norm_squared(), weights)
    };
    [on_edge(1), on_edge(2)].into_iter().fold(on_edge(0), |best, next| if next.0 < best.0 { next } else { best }).1
}
