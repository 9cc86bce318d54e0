//! The choices about how a mesh is shown.

use super::colouring::{Colouring, Rgb};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Flaw {
    /// Triangles that pass through another
    Crossings,
    /// Edges with a triangle on one side only
    Holes,
    /// Triangles that are too thin to bend well
    Needles,
}

impl Flaw {
    pub const ALL: [Self; 3] = [Self::Crossings, Self::Holes, Self::Needles];

    pub fn colour(self) -> Rgb {
        [[255, 50, 70], [70, 240, 130], [225, 90, 255]][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Compare {
    /// The result
    After,
    /// The input, or the first frame
    Before,
    /// Both, on either side of a divider
    Split,
}

/// What goes into a drawing.
#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub colouring: Colouring,
    pub wireframe: bool,
    /// Whether each of [`Flaw::ALL`] is highlighted.
    pub highlights: [bool; 3],
}

/// What only decides how the drawings are put on the screen.
#[derive(Clone, Copy)]
pub struct Staging {
    pub flat: bool,
    pub ghost: bool,
    pub compare: Compare,
    /// How far right of the model's centre it is, as a share of the window's width.
    pub divider: f32,
}

/// How a view begins.
#[derive(Clone, Copy)]
pub struct Preferences {
    /// Absent for the model's own colours, if it has any.
    pub colouring: Option<Colouring>,
    pub wireframe: bool,
    pub highlights: [bool; 3],
    pub staging: Staging,
    /// Yaw and pitch.
    pub direction: [f32; 2],
    pub overlays: bool,
}
