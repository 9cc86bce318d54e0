//! Transfers a document's attributes to a mesh with different connectivity.
//!
//! [`source`] interpolates them on the old faces. [`holes`], [`remeshing`] and [`repair`] each find where their new
//! vertices and faces lie on those.

mod holes;
mod remeshing;
mod repair;
mod source;

pub(super) use holes::after_hole_filling;
pub(super) use remeshing::after_remeshing;
pub(super) use repair::{after_repair, as_soup};
