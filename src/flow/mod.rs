//! Runs a flow, from its options to its last step. `docs/method.md` explains the stepping and the stopping.
//!
//! Start reading at [`driver::Run::advance`], which takes one step. **The stopping test** is `test` in
//! `termination/steady_state.rs`: a shape is at rest when the Newton decrement of its normal motion is negligible.
//!
//! | File | Job |
//! | --- | --- |
//! | [`options`], [`choices`] | The user's settings |
//! | [`setup`] | Turns the settings and a mesh into a plan and an objective function |
//! | [`driver`] | The main loop |
//! | [`step_control`] | Chooses the length and the scheme of each step, and retries failed steps |
//! | [`state`], [`stepper`] | The current positions and energies, and the solution of one step from them |
//! | [`termination`] | Decides when to stop: steady states, saddles, singularities, stalls and inadequate meshes |
//! | [`continuation`] | Approaches a reduced volume, or a sharp crystal, gradually |
//! | [`remeshing`] | Decides when to remesh, and restores the constraints afterwards |
//! | [`surgery`] | Changes the topology at a singularity, so that the flow can go on |
//! | [`iterator`], [`step`], [`failure`] | The public iterator, its items, and its error messages |
//! | [`snapshot`] | Saves and restores a run for checkpoints |
//! | [`analysis`] | Computes the energy, curvature and eigenvalues of a mesh without running a flow |
//! | `kernels` | Exposes the pieces of a step to the benchmarks |
//!
//! A *part* is a connected component, a *held* vertex is fixed, and a *gain* is a decrease of the objective. A *run to
//! rest* seeks only a local minimum of the energy E, whereas a *run in time* approximates the gradient flow.

mod analysis;
mod choices;
mod continuation;
mod driver;
mod failure;
mod iterator;
#[cfg(feature = "bench")]
pub(crate) mod kernels;
mod options;
pub(crate) mod remeshing;
pub(crate) mod setup;
mod snapshot;
mod state;
mod step;
mod step_control;
mod stepper;
mod surgery;
mod termination;
#[cfg(test)]
#[path = "../../tests/unit/flow/mod.rs"]
mod tests;

pub(crate) use analysis::bending_energy;
pub use analysis::{chemical_potential, eigenvalues, mean_curvature, willmore_energy};
pub use choices::{Boundary, Energy, Inner, Keep, Kinetics, RunKind, Solver};
pub(crate) use continuation::volume::furthest_reduced_volume;
pub(crate) use failure::near_point;
pub use iterator::Flow;
pub(crate) use iterator::in_pool;
pub(crate) use options::BENDING_ONLY;
pub use options::FlowOptions;
pub(crate) use setup::degrees_of_freedom::{DegreesOfFreedom, restrict_to_region};
pub(crate) use snapshot::{Snapshot, SnapshotV1};
pub(crate) use step::{Advance, Status, StepSource};
pub use step::{Event, EventKind, Step};
pub(crate) use stepper::single_step;
