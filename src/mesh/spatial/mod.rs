//! Spatial queries. [`bvh`] finds pairs of elements whose bounding boxes overlap, [`closest_point`] projects points
//! onto triangles, and [`coincident`] finds vertices with identical coordinates. [`walk`] finds closest points
//! without leaving a patch of the surface.

pub(crate) mod bvh;
pub(crate) mod closest_point;
pub(crate) mod coincident;
pub(crate) mod walk;
