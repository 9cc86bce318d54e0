//! Self-intersections. Two elements *cross* if they meet anywhere other than in the corners or the edge they share.
//!
//! [`predicate`] tests one pair exactly. [`search`] finds all crossing elements, and skips the pairs that [`fans`]
//! or [`hulls`] rule out. [`tracker`] finds the crossings that a deformation has added, and undoes it around them.

mod fans;
mod hulls;
mod predicate;
mod search;
#[cfg(test)]
#[path = "../../../tests/unit/intersections.rs"]
mod tests;
mod tracker;

pub(crate) use hulls::Hulls;
pub(crate) use predicate::{cross, is_collinear, signed_crossing};
pub(crate) use search::{corners_of, crossing_among, crossing_elements, surroundings};
pub(crate) use tracker::{IntersectionTracker, RETREAT};
