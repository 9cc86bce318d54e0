//! The energy terms and constraints that this project adds to the paper's scheme.
//!
//! | File | Adds |
//! | --- | --- |
//! | [`constraints`] | A kept volume or area |
//! | [`contact`] | A barrier between parts that touch |
//! | [`guard`] | Barriers against collapsing and folding elements |
//! | [`substrate`] | The adhesion of a particle to a plane, and a barrier that keeps the particle above that plane |
//! | [`surface_energy`] | The anisotropic area beside isotropic bending |
//! | [`tension`] | A weighted area, which keeps the patch over a hole taut |
//!
//! [`sum`] adds the terms to the paper's energy, which gives the total energy E.

pub(crate) mod constraints;
pub(crate) mod contact;
pub(crate) mod guard;
pub(crate) mod substrate;
pub(crate) mod sum;
pub(crate) mod surface_energy;
pub(crate) mod tension;
