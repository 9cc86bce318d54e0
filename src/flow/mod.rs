//! Time steps and their control, as an iterator.
//!
//! [`options`] become a [`problem`]: an objective and a first [`state`]. The [`stepper`] takes that state on by a step
//! of a given length. [`control`] chooses the length, [`stopping`] and [`verdict`] the end, and [`evolution`] is the
//! loop over them all. A [`snapshot`] of it can be stored, and gone on from.

mod analysis;
mod choices;
mod control;
pub(crate) mod deflation;
mod evolution;
mod failure;
mod iterator;
#[cfg(feature = "bench")]
pub(crate) mod kernels;
mod minimiser;
mod options;
mod problem;
mod regime;
pub(crate) mod remeshing;
mod resolution;
mod roles;
mod sharpening;
mod snapshot;
mod state;
mod step;
mod stepper;
mod stopping;
mod substrate;
#[cfg(test)]
mod tests;
mod time_error;
mod verdict;

pub(crate) use analysis::bending_energy;
pub use analysis::{mean_curvature, willmore_energy};
pub use choices::{Boundary, Energy, Inner, Keep, Solver};
pub(crate) use evolution::single_step;
pub use iterator::Flow;
pub(crate) use iterator::{Advance, Driver, in_pool};
#[cfg(feature = "cli")]
pub(crate) use options::BENDING_ONLY;
pub use options::FlowOptions;
pub(crate) use roles::{Roles, restrict_to_region};
pub(crate) use snapshot::Snapshot;
pub use step::Step;
