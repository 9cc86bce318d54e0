//! One time step: the outer problem with all terms and constraints, its solution, and its normal motion.
//!
//! | File | Job |
//! | --- | --- |
//! | [`objective`] | The constrained outer problem, as the solvers see it |
//! | [`preconditioner`], [`newton_system`] | The approximate Hessian for L-BFGS, and the exact one for Newton |
//! | [`diffusion_preconditioner`] | The approximate Hessian under surface diffusion |
//! | [`shifted_laplacian`] | The scalar matrix that the preconditioner is made of |
//! | [`minimiser`], [`accuracy`] | Runs either solver; chooses the solver and its tolerances |
//! | [`normal_space`] | The space of normal displacements, and the Newton decrement that the stopping test uses |
//! | [`conditions`] | Projections onto a subspace of the normal displacements |
//! | [`symmetries`] | Excludes the displacements that leave the energy invariant |
//! | [`normal_hessian`] | Hessian products on normal displacements, and the linearised flow |
//! | [`spectrum`] | The lowest eigenvalues of that Hessian |

pub(crate) mod accuracy;
pub(crate) mod conditions;
mod diffusion_preconditioner;
pub(crate) mod minimiser;
pub(crate) mod newton_system;
mod normal_hessian;
pub(crate) mod normal_space;
pub(crate) mod objective;
pub(crate) mod preconditioner;
mod shifted_laplacian;
pub(crate) mod spectrum;
pub(crate) mod symmetries;
