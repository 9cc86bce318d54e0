//! The scheme of Perl, Pozzi and Rumpf, *A Nested Variational Time Discretization for Parametric Anisotropic Willmore
//! Flow* ("the paper"). `docs/method.md` derives it.
//!
//! Each time step solves the *outer problem*: it minimises dist(X, Xᵏ)²/2τ + E[X]. The Willmore energy in E needs the
//! mean curvature of X. That is the velocity V of the *inner problem*, one implicit step of mean curvature flow from X.
//!
//! | In the paper | File |
//! | --- | --- |
//! | The derivatives of the element normals R_T (appendix) | [`normal`] |
//! | γ(R_T) and the lumped masses m | [`geometry`] |
//! | The anisotropic area A_γ, with three derivatives | [`area`] |
//! | The inner problem ℰ_in (section 4), and its solvers | [`inner_problem`] |
//! | The Willmore energy w_γ, with its gradient and Hessian | [`willmore`] |
//! | The distance M_γ between two time steps | [`metric`] |
//! | The outer problem ℰ_out (section 4) | [`outer`] |
//! | The Lagrangian and Newton's system (section 5) | [`lagrangian`] |
//!
//! [`diffusion`] is another metric. [`domain`] holds the data that stay fixed during a run, and [`term`] is the interface of a term of the energy.
//! [`energy`] evaluates a term, and [`fault`] lists the ways in which that can fail. [`hessian`] assembles second
//! derivatives, and [`autodiff`] computes them automatically for the less common terms.
//!
//! # Symbols
//! | The paper | The docs and the comments | The code |
//! | --- | --- | --- |
//! | d + 1 | D | `D` |
//! | γ, γ\* | the same | `Anisotropy::value`, `dual` |
//! | T, T⁻¹, the duality map | J, J⁻¹ | `duality_map`, `inverse_duality_map` |
//! | T, a simplex | the same | `element`, numbered `t` |
//! | R_T | the same | `simplex::normal` |
//! | n_γ = ∇γ(n) | ξ, the Cahn–Hoffman vector | `Anisotropy::gradient`; divided by d!, `cahn_hoffman` |
//! | **A**_γ | A | `Area`, `Anisotropy::area` |
//! | The weights in **M**_γ | m | `mass`, `masses` |
//! | **M**_γ[X − Xᵏ, Xᵏ] / 2τ | the distance | `Metric` |
//! | X, Xᵏ | the same | `x`, `TimeStep::start` |
//! | Y | the same | `InnerProblem::y` |
//! | (Y − X)/τ̃, which tends to κ_γ | V; and V\* = J(V) | `velocity`, `dual` |
//! | **h**_γ | the mean curvature | `mean_curvature` |
//! | P, the Lagrange multiplier | Q, the adjoint, which is P rescaled | `adjoint`; in element formulas `q` |
//! | τ, τ̃, λ | the same | `tau`, `inner_tau`, `lambda` |
//! | **w**_γ | w | `Bending`, `willmore` |
//! | ℰ_in | the inner problem | `InnerProblem` |
//! | ℰ_out / 2τ | F, the distance plus E | `OuterProblem`; with the constraints, `StepObjective` |
//! | ℒ | the Lagrangian | `Lagrangian` |
//! | not in the paper | c, the spontaneous curvature; ω, a weight that is 1 at the vertices whose curvature counts | `spontaneous`, `Bending::weights` |
//! | not in the paper | C, the constraints; μ, their multipliers; L, the cotangent matrix | `Constraints`, `multipliers`, `stiffness` |

pub(crate) mod area;
pub(crate) mod autodiff;
pub(crate) mod diffusion;
pub(crate) mod domain;
pub(crate) mod energy;
pub(crate) mod fault;
pub(crate) mod geometry;
pub(crate) mod hessian;
pub(crate) mod inner_problem;
pub(crate) mod lagrangian;
pub(crate) mod metric;
pub(crate) mod normal;
pub(crate) mod outer;
pub(crate) mod term;
pub(crate) mod willmore;
