//! Rounded cubes, octahedra, prisms and cylinders.
//!
//! The Wulff shape of γ = |v·z| is the segment from −v to v. Here that γ is rounded to √(ε|v|²|z|² + (v·z)²). A sum of
//! such terms gives the Minkowski sum of the segments (a zonotope), and a smooth maximum gives their convex hull.

use std::f64::consts::PI;

use super::power_sum::PowerSum;
use crate::anisotropy::checks::{invalid, require_within};
use crate::anisotropy::density::Anisotropy;
use crate::error::Result;
use crate::mesh::simplex::{Matrix, Vector, along_axis};

fn rounded_segment<const D: usize>(v: Vector<D>, epsilon: f64) -> Matrix<D> {
    v * v.transpose() + Matrix::identity() * (epsilon * v.norm_squared())
}

fn in_plane<const D: usize>(x: f64, y: f64) -> Vector<D> {
    along_axis(0, x) + along_axis(1, y)
}

pub(crate) fn check_rounding(epsilon: f64) -> Result<()> {
    require_within("the rounding ε", epsilon, 1e-8, 1e3)
}

/// The γ whose Wulff shape is the rounded convex hull of ±`vertices`. The exponent of the smooth maximum is the even
/// number nearest to `flatness`/√ε. With a flatness of 1, the facets are about as flat as those of a zonotope.
pub(crate) fn rounded_hull<const D: usize>(
    vertices: impl Iterator<Item = Vector<D>>,
    epsilon: f64,
    flatness: f64,
) -> PowerSum<D> {
    PowerSum::new(vertices.map(|v| rounded_segment(v, epsilon)).collect(), hull_exponent(epsilon, flatness))
}

pub(crate) fn hull_exponent(epsilon: f64, flatness: f64) -> f64 {
    2.0 * (0.5 * flatness / epsilon.sqrt()).round().max(2.0)
}

impl<const D: usize> Anisotropy<D> {
    fn zonotope(segments: impl IntoIterator<Item = Vector<D>>, epsilon: f64) -> Result<Self> {
        check_rounding(epsilon)?;
        Self::new(PowerSum::new(segments.into_iter().map(|v| rounded_segment(v, epsilon)).collect(), 1.0))
    }

    /// The regularised ℓ¹ norm Σ √(ε|z|² + zᵢ²), whose Wulff shape is a rounded square or cube.
    ///
    /// # Errors
    /// Here and in the other rounded families: ε outside 10⁻⁸ to 10³, or a height that is not positive.
    pub fn l1(epsilon: f64) -> Result<Self> {
        Self::zonotope((0..D).map(|axis| along_axis(axis, 1.0)), epsilon)
    }

    /// The regularised ℓ^∞ norm, whose Wulff shape is a rounded diamond or octahedron.
    ///
    /// In the plane it is the paper's ½ Σ √(ε|z|² + (z₁ ± z₂)²).
    pub fn linf(epsilon: f64) -> Result<Self> {
        check_rounding(epsilon)?;
        if D == 2 {
            let forms = [0.5, -0.5].map(|y| rounded_segment(in_plane(0.5, y), epsilon / 2.0));
            return Self::new(PowerSum::new(forms.into(), 1.0));
        }
        Self::new(rounded_hull((0..D).map(|axis| along_axis(axis, 1.0)), epsilon, 1.0))
    }

    /// A rounded hexagonal prism along z, with side energy 1 and end energy `height`. In the plane, a hexagon.
    pub fn hexagonal(epsilon: f64, height: f64) -> Result<Self> {
        require_within("the height", height, 1e-6, 1e6)?;
        let sides =
            (0..3).map(|k| f64::from(k) * PI / 3.0).map(|angle| in_plane(angle.cos(), angle.sin()) / 3_f64.sqrt());
        Self::zonotope(sides.chain((2..D).map(|axis| along_axis(axis, height))), epsilon)
    }

    /// A rounded cylinder along z, with side energy 1 and end energy `height`. It exists only in space.
    pub fn cylinder(epsilon: f64, height: f64) -> Result<Self> {
        check_rounding(epsilon)?;
        require_within("the height", height, 1e-6, 1e6)?;
        if D == 2 {
            return invalid("a cylinder is for surfaces; its section in the plane is `iso` or `l1`");
        }
        let disc = Matrix::from_diagonal(&in_plane(1.0, 1.0)) + Matrix::identity() * epsilon;
        Self::new(PowerSum::new(vec![disc, rounded_segment(along_axis(D - 1, height), epsilon)], 1.0))
    }
}
