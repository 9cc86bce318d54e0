//! Hole filling.
//!
//! | File | Job |
//! | --- | --- |
//! | [`boundary_loops`] | Traces and measures the boundary loops |
//! | [`classification`] | Decides which loops bound holes, islands, missing bands or sheets |
//! | [`triangulation`] | Triangulates a hole using only its boundary vertices |
//! | [`filling`] | Refines that into a patch, and appends it to the mesh |
//! | [`untangling`] | Removes the crossings of a patch with a ragged rim |
//! | [`opening`] | What stays open, and why |

mod boundary_loops;
pub(crate) mod classification;
pub(crate) mod filling;
pub(crate) mod opening;
pub(crate) mod triangulation;
mod untangling;
