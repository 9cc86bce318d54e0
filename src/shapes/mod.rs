//! Test shapes and starting shapes. All are placed around the origin, with outward normals.
//!
//! Counts that are too small or too large for a shape are clamped to its range.
//!
//! In the source, `curves` has the polygons, `surfaces` the sphere and the torus, `revolution` the surfaces of
//! revolution, `sheet` the flat shapes, `boxes` the box and the film, `blocks` the shapes built from cubes, `wulff` the
//! unit balls of an anisotropy, and `distortion` stretching and noise.

mod blocks;
mod boxes;
mod curves;
mod distortion;
mod revolution;
mod sheet;
mod surfaces;
mod wulff;

pub use blocks::{bracket, genus_two};
pub use boxes::{cuboid, film};
pub use curves::{arch, circle, diamond, square};
pub use distortion::{noisy, scaled};
pub use revolution::{cup, dome, dumbbell, rod};
pub use sheet::{line, sheet};
pub use surfaces::{sphere, torus};
pub use wulff::{frank_curve, frank_surface, wulff_curve, wulff_surface};
