//! The reasons for which a run ends.

use std::fmt;

/// Why a flow ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It took all its steps.
    Steps,
    /// It reached the given time.
    Time,
    /// The shape is at rest in a local minimum, and the mesh resolves it.
    Steady,
    /// A closed curve has found its shape, and from here on only grows.
    SelfSimilar,
    /// A part has shrunk to a point.
    Collapsed,
    /// Every vertex is held, at or next to a boundary.
    NothingFree,
    /// It was cancelled through its [`Cancel`](crate::Cancel).
    Cancelled,
    /// A step failed, and the iterator returned the error.
    Failed,
    /// The mesh has come to rest, but a finer or more even one would not: its triangles are needles, are held up by the
    /// guard, or are too large for the curvature. Remeshing cures that.
    Unresolved,
    /// A [fairing](crate::fair) would have made the surface cross itself, and was held back there.
    Obstructed,
    /// A run in time has come to rest at a saddle: a small change of the shape would lower the energy.
    Saddle,
    /// A neck of the surface has shrunk to a point.
    Pinched,
    /// A run in time cannot go on, because its triangles are so distorted that the guard changes the motion of the
    /// surface. Remeshing cures that.
    Distorted,
    /// Under surface diffusion, a film has thinned down to the substrate.
    Ruptured,
    /// Under surface diffusion, the contact lines on the two sides of a neck have met.
    LiftedOff,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "no steps are left to take",
            Self::Time => "reached the end time",
            Self::Steady => "reached steady state",
            Self::SelfSimilar => "reached a self-similar shape, which only grows from here",
            Self::Collapsed => "a part has shrunk to a point",
            Self::NothingFree => "no vertex can move: all are held at or next to a boundary",
            Self::Cancelled => "interrupted",
            Self::Failed => "could not go on",
            Self::Unresolved => "the mesh is too coarse or too distorted for this shape",
            Self::Obstructed => "went as far as it can without a new crossing",
            Self::Saddle => "came to rest at a saddle, which is not a minimum",
            Self::Pinched => "a neck has pinched",
            Self::Ruptured => "the film has thinned down to the substrate",
            Self::LiftedOff => "a neck lifts off the substrate",
            Self::Distorted => "the mesh has stopped following the flow",
        })
    }
}
