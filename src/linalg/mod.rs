//! Parallel assembly into fixed patterns, and sparse factorisations. Nothing else names faer.
//!
//! Every sum here is taken in an order that does not depend on the number of threads, so neither do the results.

pub(crate) mod blocks;
pub(crate) mod breakdown;
pub(crate) mod chebyshev;
pub(crate) mod checked;
pub(crate) mod compact;
pub(crate) mod factor;
pub(crate) mod matrix;
mod ordering;
pub(crate) mod vectors;
