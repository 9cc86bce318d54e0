//! The solvers, compiled here for both dimensions.
//!
//! Generic code is compiled by whoever calls it. Behind these pointers it is compiled once, with this crate's
//! optimisation level, and a program that uses the library builds in seconds.

use std::any::Any;

use super::{Flow, FlowOptions, Step};
use crate::error::Result;
use crate::mesh::Mesh;

pub(super) struct Compiled<const D: usize> {
    pub(super) flow: fn(&Mesh<D>, &FlowOptions<D>) -> Result<Flow<D>>,
    pub(super) advance: fn(&mut Flow<D>) -> Option<Result<Step>>,
}

impl<const D: usize> Compiled<D> {
    const ALL: Self = Self { flow: Flow::prepare, advance: Flow::advance };
}

static CURVES: Compiled<2> = Compiled::ALL;
static SURFACES: Compiled<3> = Compiled::ALL;

pub(super) fn compiled<const D: usize>() -> &'static Compiled<D> {
    compiled_for(&CURVES, &SURFACES)
}

/// Whichever of the two has the type that is asked for.
pub(crate) fn compiled_for<T: Any>(curves: &'static dyn Any, surfaces: &'static dyn Any) -> &'static T {
    curves.downcast_ref().or(surfaces.downcast_ref()).expect("a mesh cannot be made in any other dimension")
}
