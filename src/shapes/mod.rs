//! Shapes to start from. All are centred on the origin, with outward normals.
//!
//! Counts that are too small or too large for a shape are brought into its range.

mod blocks;
mod curves;
mod distortion;
mod revolution;
mod surfaces;
mod wulff;

pub use blocks::{bracket, genus_two};
pub use curves::{arch, circle, diamond, square};
pub use distortion::{noisy, scaled};
pub use revolution::{cup, dome};
pub use surfaces::{sphere, torus};
pub use wulff::{frank_curve, frank_surface, wulff_curve, wulff_surface};
