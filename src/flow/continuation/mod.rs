//! Goals that are approached through a sequence of easier problems: a reduced [`volume`], and the [`rounding`] of a sharp
//! crystal.

pub(super) mod rounding;
pub(super) mod volume;
