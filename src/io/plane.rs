//! The working coordinates of a file: space itself for a surface, and a fitted plane for a curve.

use std::borrow::Cow;
use std::marker::PhantomData;

use nalgebra::SMatrix;

use crate::dimension::{Family, convert};
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{Vector, along_axis};

/// The largest distance of a curve from its plane, relative to the diagonal of its bounding box. Coordinates with few
/// digits need this much, and a larger tolerance would silently flatten true space curves.
const PLANARITY_TOLERANCE: f64 = 1e-4;

/// The isometric embedding x ↦ origin + axes · x of the working coordinates into space.
#[derive(Clone, Debug)]
pub(super) struct Chart<const D: usize> {
    origin: Vector<3>,
    axes: SMatrix<f64, 3, D>,
}

impl<const D: usize> Chart<D> {
    /// Fits a chart to the points. If they are not planar, the error is their largest distance from the least-squares
    /// plane. A plane normal to a coordinate axis keeps the other two axes, in order.
    pub(super) fn fit(points: impl Iterator<Item = Vector<3>> + Clone) -> Result<Self, f64> {
        if D == 3 {
            return Ok(Self { origin: Vector::zeros(), axes: SMatrix::identity() });
        }
        let points: Vec<_> = points.collect();
        let [low, high] = bounds(&points);
        let (extent, centre) = (high - low, (low + high) / 2.0);
        if let Some(flat) = (0..3).rev().find(|&axis| extent[axis] <= 1e-9 * extent.norm()) {
            let axes = SMatrix::from_fn(|axis, k| f64::from(axis == k + usize::from(k >= flat)));
            return Ok(Self { origin: along_axis(flat, centre[flat]), axes });
        }
        let mean = centre + points.iter().map(|point| point - centre).sum::<Vector<3>>() / points.len() as f64;
        let scatter: SMatrix<f64, 3, 3> =
            points.iter().map(|point| (point - mean) / extent.norm()).map(|d| d * d.transpose()).sum();
        let eigen = scatter.symmetric_eigen();
        let normal: Vector<3> = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
        let deviation = points.iter().map(|point| (point - mean).dot(&normal).abs()).fold(0.0, f64::max);
        if deviation > PLANARITY_TOLERANCE * extent.norm() {
            return Err(deviation);
        }
        let normal = normal * normal[normal.iamax()].signum();
        let reference = along_axis(usize::from(normal.iamax() == 0), 1.0);
        let first = (reference - normal * normal.dot(&reference)).normalize();
        Ok(Self {
            origin: mean,
            axes: SMatrix::from_fn(|axis, k| if k == 0 { first[axis] } else { normal.cross(&first)[axis] }),
        })
    }

    /// Whether the points lie in the chart's plane, up to [`PLANARITY_TOLERANCE`].
    pub(super) fn contains<'a>(&self, points: impl Iterator<Item = &'a Vector<3>>) -> bool {
        D == 3 || {
            let points: Vec<_> = points.copied().collect();
            let [low, high] = bounds(&points);
            let tolerance = PLANARITY_TOLERANCE * (high - low).norm();
            points.iter().all(|point| (self.embed(&self.project(point)) - point).norm() <= tolerance)
        }
    }

    /// The working coordinates of all `points`. Those of a surface are not copied.
    pub(super) fn project_all<'a>(&self, points: &'a [Vector<3>]) -> Cow<'a, [Vector<D>]> {
        struct Points<'a>(PhantomData<&'a ()>);
        impl<'a> Family for Points<'a> {
            type Of<const N: usize> = &'a [Vector<N>];
        }
        convert::<Points, 3, D>(points)
            .map_or_else(|| points.iter().map(|point| self.project(point)).collect(), Cow::from)
    }

    pub(super) fn project(&self, point: &Vector<3>) -> Vector<D> {
        self.axes.tr_mul(&(point - self.origin))
    }

    pub(super) fn embed(&self, point: &Vector<D>) -> Vector<3> {
        self.origin + self.embed_direction(point)
    }

    pub(super) fn embed_direction(&self, direction: &Vector<D>) -> Vector<3> {
        self.axes * direction
    }
}
