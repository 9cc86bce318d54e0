//! The inputs of the tools: Smooth, Fill holes, Fair, Flow and Repair.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`controls`] | The values of the panel's controls, and their conversion to the library's settings |
//! | [`region`] | The set of vertices that a tool may move |
//! | [`brush`] | Finds the visible vertices under a brush stroke |
//! | [`command_history`] | The `willmore` commands that reproduce the tools applied so far |

pub mod brush;
pub mod command_history;
pub mod controls;
pub mod region;
