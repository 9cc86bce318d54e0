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
//!
//! # Adding a term
//! 1. Write a file here with a type that implements `Term` (`scheme/term.rs`), and declare it below. `evaluate` adds the
//!    gradient and returns the value, and `add_hessian` adds the Hessian. It can ignore held vertices and constraints.
//! 2. Give it an option, as `docs/development.md` describes, and push the term in `terms` of `flow/setup/problem.rs`.
//! 3. Turn it on in a line of `variants` in `tests/unit/flow/cases.rs`. `cargo test --lib flow::` checks both of its
//!    derivatives on curves and surfaces, and fails for a term that no variant turns on.
//!
//! | The term is | Use | As in |
//! | --- | --- | --- |
//! | Any function of each element's corners | Write it once, on `autodiff::corners`. Pass `autodiff::gradient` to `Gradient::add`, and `autodiff::hessian` to `Hessian::add_elements`. | `tests/unit/flow/example_term.rs` |
//! | Slow enough to need hand-written derivatives | `Gradient::add_batches`, which takes four elements at a time on all threads | [`tension`] |
//! | A function of vertices that share no element | `Term::couplings`, and `Hessian::add` | [`guard`] |
//! | Dependent on the path to a position, or on elements that cannot move | `Term::accept`, and the `whole` mesh in `terms` | [`contact`] |
//!
//! - A term sees only the elements that touch a vertex which bends, in centred positions. If it depends on where the mesh
//!   lies, give it `part.origin` in `terms`, to add back.
//! - E must be bounded below. Leave constants out of it: a run is at rest when the remaining decrease is a small fraction
//!   of E.
//! - If it changes how E scales or which symmetries E has, say so in `Plan::new` and `Plan::symmetries`. They decide which
//!   flows have a rest shape, and what the tests for rest and for a saddle leave out.

pub(crate) mod constraints;
pub(crate) mod contact;
pub(crate) mod guard;
pub(crate) mod substrate;
pub(crate) mod sum;
pub(crate) mod surface_energy;
pub(crate) mod tension;
