//! The terms of E, one file or folder each. `FlowOptions::terms` lists those of a flow.

pub(crate) mod area;
pub(crate) mod bending;
pub(crate) mod contact;
pub(crate) mod guard;
pub(crate) mod substrate;
pub(crate) mod tension;
