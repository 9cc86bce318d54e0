//! Surfaces from voxels: the contour of a mask, or the faces of the voxels themselves.

mod fit;
mod grid;

pub(super) use fit::fit;
pub(super) use grid::Grid;
