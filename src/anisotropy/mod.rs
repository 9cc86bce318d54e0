//! The anisotropy γ with three derivatives, its dual norm, and its Wulff shape.
//!
//! | File | Job |
//! | --- | --- |
//! | [`density`] | The public type [`Anisotropy`] |
//! | [`norm`], [`families`] | The trait that evaluates γ and its derivatives, and the families that implement it |
//! | [`dual`] | The dual norm γ* and the duality map J |
//! | [`crystal`] | Point groups, Miller indices, and the facets of a crystal's sharp shape |
//! | [`wulff`] | Compares a mesh with the Wulff shape |
//! | [`spec`], [`file`](mod@file) | Parse the one-line form and the TOML form |
//! | [`checks`], [`sampling`] | Validate the parameters, and find out whether γ is positive, even and convex |

mod checks;
mod crystal;
mod density;
mod dual;
pub(crate) mod families;
mod file;
mod norm;
mod sampling;
mod spec;
#[cfg(test)]
#[path = "../../tests/unit/anisotropy.rs"]
pub(crate) mod tests;
mod wulff;

pub use crystal::description::Crystal;
pub use crystal::facets::Facets;
pub use crystal::symmetry::LatticeSystem;
pub use density::Anisotropy;
pub use families::formula::{Formula, Real};
pub(crate) use norm::Jet;
pub(crate) use spec::has_missing_miller_index;
#[cfg(feature = "cli")]
pub(crate) use spec::version_1_file;
pub use wulff::WulffFit;
