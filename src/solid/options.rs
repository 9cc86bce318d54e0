//! The options of a repair, and its report.

use crate::cancel::Cancel;
use crate::error::{Result, require_positive};

/// The options of [`repair`](super::repair), in the mesh's own units.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Gives each open part a wall of this thickness, centred on it, instead of closing its holes.
    pub thickness: Option<f64>,
    /// Removes the parts whose bounding box has a shorter diagonal than this.
    pub min_size: Option<f64>,
    /// Whether all coordinates must be 32-bit floats. New vertices are such in any case.
    pub single_precision: bool,
    /// Stops the repair from another thread.
    pub cancel: Cancel,
}

impl RepairOptions {
    pub(crate) fn check(&self) -> Result<()> {
        let lengths = [("thickness", self.thickness), ("min_size", self.min_size)];
        lengths.into_iter().try_for_each(|(name, value)| value.map_or(Ok(()), |value| require_positive(name, value)))
    }
}

/// What a [`repair`](super::repair) has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RepairReport {
    /// Whether the input was a solid already, and has come back as it was.
    pub was_solid: bool,
    /// The vertices that were joined to another vertex or to an edge, across a crack.
    pub stitched_vertices: usize,
    /// The triangles that were turned over.
    pub flipped_faces: usize,
    /// The triangles that were removed as doubles, flaps, inner walls or scraps, or because they lay inside.
    pub removed_faces: usize,
    /// The parts that were removed because they enclose nothing, or are below `min_size`.
    pub removed_parts: usize,
    /// The parts that were given a wall.
    pub thickened_parts: usize,
    /// The holes that were closed.
    pub filled_holes: usize,
    /// The triangles that crossed another one.
    pub crossing_faces: usize,
    /// The vertices that were split, and moved apart, where the surface touched itself.
    pub separated_vertices: usize,
    /// The largest distance of a vertex from the input triangle that it comes from. Patches and walls do not count.
    pub largest_move: f64,
}

impl RepairReport {
    /// The report on two objects together.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            was_solid: self.was_solid && other.was_solid,
            stitched_vertices: self.stitched_vertices + other.stitched_vertices,
            flipped_faces: self.flipped_faces + other.flipped_faces,
            removed_faces: self.removed_faces + other.removed_faces,
            removed_parts: self.removed_parts + other.removed_parts,
            thickened_parts: self.thickened_parts + other.thickened_parts,
            filled_holes: self.filled_holes + other.filled_holes,
            crossing_faces: self.crossing_faces + other.crossing_faces,
            separated_vertices: self.separated_vertices + other.separated_vertices,
            largest_move: self.largest_move.max(other.largest_move),
        }
    }
}
