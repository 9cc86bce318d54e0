//! The second stage: noise removal. [`noise_removal`] chooses the filter: [`crate::voxels`] for a voxel surface, [`spikes`]
//! and then [`network`] for other surfaces, [`quick`] as a fast alternative, and [`curves`] in the plane.
//! [`boundaries`] smooths borders and junctions. It shares the filter in [`polylines`] with `curves`.

pub(crate) mod boundaries;
pub(crate) mod curves;
pub(crate) mod network;
pub(crate) mod noise_removal;
pub(crate) mod polylines;
pub(crate) mod quick;
pub(crate) mod spikes;
