//! What a smoothing found, and what it did.

use std::fmt;

/// What made a mesh rough.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum NoiseKind {
    /// Nothing worth the name.
    #[default]
    Clean,
    /// Errors that are unrelated from vertex to vertex, and about equally large everywhere.
    Random,
    /// Large errors at some vertices, or in some places, and hardly any at others.
    Uneven,
    /// Errors that neighbours share, as from a depth camera.
    Lumpy,
    /// The steps of voxels that have this size along their three axes.
    Voxels([f64; 3]),
}

impl fmt::Display for NoiseKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clean => f.write_str("clean"),
            Self::Random => f.write_str("random"),
            Self::Uneven => f.write_str("uneven"),
            Self::Lumpy => f.write_str("lumpy"),
            Self::Voxels(sizes) => {
                let short = |size: f64| format!("{size:.2e}").parse().unwrap_or(size);
                let [x, y, z] = sizes.map(short);
                write!(f, "the steps of {x} × {y} × {z} voxels")
            }
        }
    }
}

/// What a smoothing found, and what it has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SmoothReport {
    /// The root mean square of the noise along the normals, in local edge lengths. Spikes do not count.
    pub noise: f64,
    /// Its kind.
    pub kind: NoiseKind,
    /// The number of stray points.
    pub spikes: usize,
    /// The mean distance that the vertices have moved, in the mesh's units.
    pub mean_move: f64,
    /// The largest such distance.
    pub largest_move: f64,
    /// The mean angle between the normals of neighbouring elements, in degrees, before and now.
    pub roughness: [f64; 2],
    /// The number of vertices that are held, noise and all, at or next to an open boundary.
    pub held: usize,
    /// The number of vertices that could not be smoothed in full, at crushed, folded or degenerate elements.
    pub unsmoothed: usize,
    /// The number that were held back, because the surface would have passed through itself there.
    pub held_back: usize,
}
