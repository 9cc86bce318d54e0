//! The boundaries that hole filling leaves open.

use crate::mesh::simplex::Vector;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    /// A point on the boundary.
    pub(crate) place: Vector<3>,
    pub(crate) edges: usize,
    pub(crate) cause: Unfilled,
}

/// The reason why a boundary is not filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unfilled {
    /// It is the outline of a sheet.
    Outline,
    /// It is a slit, or its patch would have a triangle without area.
    WithoutArea,
    TooLong,
    /// It ends at a non-manifold edge, and so is no loop.
    NonManifold,
    /// Its patch would cross the surface.
    Obstructed,
}
