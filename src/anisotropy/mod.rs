//! The anisotropy γ with three derivatives, its dual norm, and the families of them.

mod checks;
mod crystal;
mod density;
mod dual;
mod ellipsoid;
mod facets;
mod file;
mod formula;
mod harmonic;
mod norm;
mod polytope;
mod power_sum;
mod spec;
mod survey;
#[cfg(test)]
pub(crate) mod tests;
mod transform;
mod wulff;

pub use crystal::{Crystal, LatticeSystem};
pub use density::Anisotropy;
pub use facets::Facets;
pub use formula::{Formula, Real};
pub(crate) use norm::Jet;
#[cfg(feature = "cli")]
pub(crate) use spec::lacks_an_index;
pub use wulff::WulffFit;
