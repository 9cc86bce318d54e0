//! One time step: the outer problem with all terms and constraints, and what is computed from it.
//!
//! | File | Job |
//! | --- | --- |
//! | [`objective`] | The outer problem on the constraints, as the solvers see it |
//! | [`preconditioner`], [`newton_system`] | Its second derivatives, for L-BFGS and for Newton's method |
//! | [`minimiser`], [`accuracy`] | Either solver, and how closely it solves a step |
//! | [`normal_space`] | Displacements along the normals, and the Newton decrement among them |
//! | [`conditions`] | Projections onto some of them |
//! | [`symmetries`] | Those among them that only move or rescale the shape |
//! | [`normal_hessian`], [`spectrum`] | The Hessian among them, the linearised flow, and the lowest eigenvalues |

pub(crate) mod accuracy;
pub(crate) mod conditions;
pub(crate) mod minimiser;
pub(crate) mod newton_system;
mod normal_hessian;
pub(crate) mod normal_space;
pub(crate) mod objective;
pub(crate) mod preconditioner;
pub(crate) mod spectrum;
pub(crate) mod symmetries;
