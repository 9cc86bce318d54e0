//! Anisotropic Willmore flow of triangle surfaces and plane curves.

mod anisotropy;
mod energy;
mod error;
mod flow;
pub mod io;
mod linalg;
mod mesh;
pub mod shapes;
mod solver;

pub use anisotropy::{Anisotropy, Crystal, Formula, LatticeSystem, Real, WulffFit};
pub use error::{Error, Place, Result};
pub use flow::{FairOptions, SmoothOptions, fair, smooth, Boundary, Energy, Flow, FlowOptions, Inner, Keep, Solver, Step, Stop, mean_curvature, willmore_energy};
pub use mesh::measures::Quality;
pub use mesh::repair::{Findings, Repaired};
pub use mesh::{Curve, Mesh, Surface};
pub use solver::Cancel;
