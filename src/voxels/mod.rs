//! Smooth surfaces from voxels: from a label map, or from the contour that another program has made of one.
//!
//! | File | Job |
//! | --- | --- |
//! | [`grid`], [`contours`] | Finds the grid of an imported contour, and fits that contour |
//! | [`extraction`], [`labels`] | Extracts the walls between the labels of a map, and fits them |
//! | [`boxes`] | The limits that keep each voxel's centre on its side |
//! | [`laplacian`], [`energy`], [`bending`] | The Laplacian of walls and junctions, the energy, and one step that lowers it |
//! | [`slivers`] | Widens thin triangles |
//! | [`fit`] | The whole solver, which also keeps volumes and avoids intersections |

mod bending;
mod boxes;
mod contours;
mod energy;
mod extraction;
mod fit;
mod grid;
mod labels;
mod laplacian;
mod slivers;

pub(crate) use contours::fit_contour;
pub(crate) use grid::Grid;
pub(crate) use labels::{Walls, smooth_walls};
