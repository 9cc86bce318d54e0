//! Turns any triangles into a solid: a closed, oriented manifold that does not intersect itself.
//!
//! | File | Job |
//! | --- | --- |
//! | [`options`] | The options and the report |
//! | [`pipeline`] | Runs the stages below in their order |
//! | [`defects`] | The exact test for a solid |
//! | [`stitching`] | Closes cracks and T-junctions |
//! | [`orientation`] | Chooses the direction of each face, and drops doubled faces, flaps and inner walls |
//! | [`shells`], [`walls`], [`closing`] | Removes scraps, gives sheets a wall, and patches holes |
//! | [`self_union`] | Repeats the stages below until rounding leaves no defect |
//! | [`winding`] | Exact winding numbers, by rays |
//! | [`limits`] | Refuses a soup with too many intersections |
//! | [`arrangement`] | Cuts the faces along their intersections, and keeps those between inside and outside |
//! | [`separation`], [`rounding`] | Parts what touches, and makes the coordinates representable |

mod arrangement;
mod closing;
mod defects;
mod limits;
mod options;
mod orientation;
mod pipeline;
mod rounding;
mod self_union;
mod separation;
mod shells;
mod stitching;
mod walls;
mod winding;

pub(crate) use defects::{Defect, defect_of};
pub use options::{RepairOptions, RepairReport};
pub use pipeline::repair;
pub(crate) use pipeline::repair_soup;
pub(crate) use separation::separate;
pub(crate) use shells::part_sizes;
