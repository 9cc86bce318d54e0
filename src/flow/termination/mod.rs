//! Decides when a run is over, and why.
//!
//! **The stopping test** is [`steady_state::test`]. A shape is at rest when the Newton decrement ½ g·P⁻¹g of its normal
//! motion is at most `FlowOptions::rest_tolerance` times the size of E. The driver calls [`Termination::after_step`]
//! in [`decision`], which asks these questions in order:
//!
//! | File | Question |
//! | --- | --- |
//! | [`singularity`] | Has a part collapsed or a neck pinched, or has the mesh stopped following the flow? |
//! | [`steady_state`] | Is the shape at rest, and if so, is it a minimum or a saddle? |
//! | [`mesh_check`] | Is the mesh fine and regular enough for that result to be trusted? |
//! | [`stall`] | Has the run stopped making progress without coming to rest? |

mod decision;
mod mesh_check;
mod singularity;
mod stall;
mod steady_state;

pub(super) use decision::{Decision, End, Termination};
pub(super) use mesh_check::Defect;
pub(super) use singularity::Singularity;
