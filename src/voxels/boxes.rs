//! The box to which each vertex of a voxel surface is confined, so that no voxel's centre changes its side.
//!
//! A vertex of marching cubes stays on its edge between two centres. A voxel's corner stays in the cube of the eight
//! centres around it, as in Gibson, *Constrained Elastic Surface Nets* (1998). The four corners of a voxel's face then
//! surround the edge between its two centres, and lie between them, so the face still crosses that edge and no other.

use crate::mesh::simplex::Vector;

/// Three coordinates and a zero, which fill one vector register.
pub(super) type Lanes = nalgebra::Vector4<f32>;

pub(super) fn lanes(vector: &Vector<3>) -> Lanes {
    Lanes::new(vector.x as f32, vector.y as f32, vector.z as f32, 0.0)
}

pub(super) fn vector(lanes: &Lanes) -> Vector<3> {
    lanes.xyz().cast()
}

/// A vertex goes at most this share of its way to a side of its box in one step.
const STEP_SHARE: f64 = 0.7;
/// It stays within this share of the box, which leaves room for rounding to 32 bits.
const USABLE: f64 = 0.985;

/// A box with sides along the axes. Where it has no width, the coordinate is fixed.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    centre: [f32; 3],
    half_widths: [f32; 3],
}

impl Limits {
    pub(super) fn new(centre: Vector<3>, half_widths: Vector<3>) -> Self {
        Self { centre: centre.cast().into(), half_widths: half_widths.cast().into() }
    }

    pub(super) fn half_widths(&self) -> Vector<3> {
        nalgebra::Vector3::from(self.half_widths).cast()
    }

    /// The position along each axis, from −1 to 1. It is 0 where the coordinate is fixed.
    pub(super) fn relative(&self, point: &Vector<3>) -> Vector<3> {
        Vector::from_fn(|axis, _| match f64::from(self.half_widths[axis]) {
            0.0 => 0.0,
            half => ((point[axis] - f64::from(self.centre[axis])) / half).clamp(-USABLE, USABLE),
        })
    }

    /// `point` after as much of `step` as keeps it well inside.
    pub(super) fn moved(&self, point: &Vector<3>, step: Vector<3>) -> Vector<3> {
        let (place, half) = (self.relative(point), self.half_widths());
        let way = |axis: usize, side: f64| STEP_SHARE * (side * USABLE - place[axis]) * half[axis];
        Vector::from_fn(|axis, _| point[axis] + step[axis].max(way(axis, -1.0)).min(way(axis, 1.0)))
    }

    /// How freely `point` can move along each axis. This is the inverse of the barrier's stiffness, up to a factor.
    pub(super) fn mobility(&self, point: &Vector<3>) -> Vector<3> {
        self.relative(point)
            .zip_map(&self.half_widths(), |place, half| ((USABLE * USABLE - place * place) * half).powi(2))
    }
}
