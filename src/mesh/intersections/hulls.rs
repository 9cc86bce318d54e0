//! Tight bounding volumes for the crowded subtrees of a [`Bvh`], which keep the search near linear on long triangles.
//!
//! Oriented boxes are those of Gottschalk, Lin and Manocha, *OBBTree* (1996). They cannot separate triangles that share a
//! corner or an edge. But those cross only if they leave it in the same direction, so their directions get a box too.

use std::sync::OnceLock;

use nalgebra::Matrix3;

use crate::mesh::simplex::{self, Corners, Vector};
use crate::mesh::spatial::bvh::{Bvh, Subtree};

/// Every volume is enlarged by this fraction, which is far more than the rounding errors in it.
const MARGIN: f64 = 1e-9;

/// The bounding volumes of a tree's nodes. Each is computed when it is first needed.
pub(crate) struct Hulls<'a> {
    corners: &'a (dyn Fn(usize) -> Corners<3> + Sync),
    nodes: usize,
    hulls: OnceLock<Vec<OnceLock<Box<Hull>>>>,
}

struct Hull {
    oriented: OrientedBox,
    /// The edge that all triangles share, or a shared corner twice, and the bounds of their directions from there.
    pivot: Option<([Vector<3>; 2], [Vector<3>; 2])>,
}

impl<'a> Hulls<'a> {
    pub(crate) fn new(tree: &Bvh, corners: &'a (dyn Fn(usize) -> Corners<3> + Sync)) -> Self {
        Self { corners, nodes: tree.node_count(), hulls: OnceLock::new() }
    }

    /// Whether it is certain that no triangle of one subtree crosses one of the other.
    pub(crate) fn are_apart(&self, subtrees: [Subtree; 2]) -> bool {
        let hulls = self.hulls.get_or_init(|| (0..self.nodes).map(|_| OnceLock::new()).collect());
        let [a, b] = subtrees.map(|(node, elements)| {
            hulls[node].get_or_init(|| {
                let triangles = Vec::from_iter(elements.iter().map(|&t| (self.corners)(t as usize)));
                Hull { oriented: OrientedBox::around(triangles.as_flattened()), pivot: pivot(&triangles) }.into()
            })
        });
        match a.pivot.zip(b.pivot).filter(|(own, other)| own.0 == other.0) {
            Some(((_, own), (_, other))) => (own[0] - other[1]).max().max((other[0] - own[1]).max()) > MARGIN,
            None => a.oriented.is_apart_from(&b.oriented),
        }
    }
}

/// See [`Hull::pivot`]. It is `None` too if a triangle is too thin for its directions to be accurate.
fn pivot(triangles: &[Corners<3>]) -> Option<([Vector<3>; 2], [Vector<3>; 2])> {
    let mut shared = Vec::from_iter(triangles[0].into_iter().filter(|p| triangles.iter().all(|x| x.contains(p))));
    shared.sort_by(|a, b| a.iter().partial_cmp(b.iter()).unwrap_or(std::cmp::Ordering::Equal));
    let (from, to) = (*shared.first()?, *shared.last()?);
    let mut bounds = [f64::INFINITY, f64::NEG_INFINITY].map(Vector::<3>::repeat);
    for x in triangles {
        let mut spokes = x.iter().filter(|&&p| p != from && p != to).map(|p| simplex::unit(&(p - from)));
        let first = spokes.next()?;
        let (directions, conditioning) = if from == to {
            // An arc of the unit sphere lies between its ends and the point at which their tangents meet.
            let second = spokes.next()?;
            let sum = 1.0 + first.dot(&second);
            ([first, second, (first + second) / sum], sum)
        } else {
            let normal = simplex::unit(&(to - from)).cross(&first);
            ([simplex::unit(&normal); 3], normal.norm())
        };
        (conditioning.powi(2) > 1e3 * f64::EPSILON / MARGIN).then_some(())?;
        bounds = directions.iter().fold(bounds, |[low, high], direction| [low.inf(direction), high.sup(direction)]);
    }
    Some(([from, to], bounds))
}

struct OrientedBox {
    /// One of the points. The centre is measured from there, which keeps its digits far from the origin.
    anchor: Vector<3>,
    centre: Vector<3>,
    /// Unit vectors, as columns.
    axes: Matrix3<f64>,
    half_widths: Vector<3>,
}

impl OrientedBox {
    /// The box along the principal axes of the `points`.
    fn around(points: &[Vector<3>]) -> Self {
        let offsets = points.iter().map(|point| point - points[0]);
        let mean = offsets.clone().sum::<Vector<3>>() / points.len() as f64;
        let covariance: Matrix3<f64> = offsets.clone().map(|p| (p - mean) * (p - mean).transpose()).sum();
        let eigen = (covariance / covariance.trace().max(f64::MIN_POSITIVE)).try_symmetric_eigen(f64::EPSILON, 50);
        let is_orthonormal = |axes: &Matrix3<f64>| axes.is_orthogonal(1e-3 * MARGIN);
        let axes = eigen.map(|eigen| eigen.eigenvectors).filter(is_orthonormal).unwrap_or_else(Matrix3::identity);
        let along = offsets.map(|offset| axes.tr_mul(&offset));
        let [low, high] = along.fold([Vector::<3>::zeros(); 2], |[low, high], p| [low.inf(&p), high.sup(&p)]);
        Self { anchor: points[0], centre: axes * (low + high) / 2.0, axes, half_widths: (high - low) / 2.0 }
    }

    /// The separating axis test, on the six axes of the boxes and their nine cross products.
    fn is_apart_from(&self, other: &Self) -> bool {
        let offset = (other.anchor - self.anchor) + (other.centre - self.centre);
        let margin = MARGIN * (offset.norm() + self.half_widths.sum() + other.half_widths.sum());
        let separates = |axis: Vector<3>| {
            let radius = |own: &Self| own.axes.tr_mul(&axis).abs().dot(&own.half_widths);
            offset.dot(&axis).abs() > radius(self) + radius(other) + margin
        };
        let [own, others] = [self, other].map(|own| [0, 1, 2].map(|k| own.axes.column(k).into_owned()));
        own.into_iter().chain(others).any(separates) || own.iter().any(|a| others.iter().any(|b| separates(a.cross(b))))
    }
}
