//! The length and the formula of each step.
//!
//! [`control`] chooses them for each kind of run. [`bdf2`] has the second-order formula of a run in time, and
//! [`time_error`] estimates the error that the steps leave.

mod bdf2;
mod control;
mod time_error;

pub(super) use control::{Sliding, Solved, StepControl, TRUST_RADII};
pub(super) use time_error::TimeError;
