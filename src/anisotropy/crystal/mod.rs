//! Crystallography, and the sharp equilibrium shape of a crystal.
//!
//! | File | Job |
//! | --- | --- |
//! | [`symmetry`] | The lattice systems and the 32 point groups |
//! | [`description`] | [`Crystal`](description::Crystal): a unit cell, and surface energies by Miller indices |
//! | [`polytope`] | The intersection of half-spaces, which is Wulff's construction |
//! | [`facets`] | The shares of the facet families, on that polytope or on a mesh |

pub(super) mod description;
pub(super) mod facets;
pub(super) mod polytope;
pub(super) mod symmetry;
