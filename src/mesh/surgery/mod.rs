//! Changes of topology, where a neck or a film has become thinner than the mesh can resolve.
//!
//! | File | Job |
//! | --- | --- |
//! | [`patches`] | The connected vertices inside a ball, and whether they form a neck |
//! | [`detection`] | Finds a neck that is closing or lifting off, and a film that is about to rupture |
//! | [`cuts`] | Cuts a neck and caps its ends, lifts it off the substrate, or opens a hole in a film |
//! | [`draft`] | Builds a mesh from pieces of an old one, and carries over what its attributes need |
//!
//! A substrate is the plane z = 0. A ridge on it counts as a neck if it forms one with its mirror image.

pub(crate) mod cuts;
pub(crate) mod detection;
pub(crate) mod draft;
mod patches;
