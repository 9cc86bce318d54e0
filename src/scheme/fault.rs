//! Why the energy has no value at some positions.

/// Elements and vertices are numbered as in the [`Domain`](super::domain::Domain).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// An element has no area left, or has turned over since the last accepted positions.
    Inverted {
        element: usize,
    },
    /// The inner step does that to an element.
    InnerInverted {
        element: usize,
    },
    /// The inner problem does not converge. Its velocity is highest at this vertex.
    InnerDiverged {
        vertex: usize,
    },
    /// The factor of the inner problem does not fit in memory.
    InnerTooLarge,
    /// The part with this vertex cannot be brought back to its volume or area.
    ConstraintUnmet {
        vertex: usize,
    },
    /// The move from the last accepted positions takes an element at this vertex through another. This share of it
    /// would not.
    Collision {
        vertex: usize,
        share: f64,
    },
    /// This vertex is not above the substrate.
    Sunk {
        vertex: usize,
    },
    NotFinite,
}

impl Fault {
    /// The share of the move that is known to be free of this fault.
    pub(crate) fn admissible_share(&self) -> Option<f64> {
        if let Self::Collision { share, .. } = self { Some(*share) } else { None }
    }
}
