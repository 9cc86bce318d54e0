//! Anisotropic Willmore flow of triangle surfaces and plane curves, by the nested variational scheme of Perl, Pozzi and
//! Rumpf.
//!
//! ```
//! use willmore::{SmoothOptions, Surface, smooth};
//!
//! # let scan = willmore::shapes::noisy(&willmore::shapes::sphere(3), 0.2, 0)?;
//! # let (positions, triangles): (Vec<_>, Vec<_>) = (scan.positions().collect(), scan.elements().collect());
//! // positions: Vec<[f64; 3]>, or nalgebra points; triangles: Vec<[usize; 3]>
//! let mesh = Surface::new(positions, triangles)?;
//! let smoothed: Vec<[f64; 3]> = smooth(&mesh, &SmoothOptions::default())?.positions().collect();
//! # assert_eq!(smoothed.len(), mesh.vertex_count());
//! # Ok::<(), willmore::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | measure or remove noise | [`noise`], [`smooth`] |
//! | mend a region or close holes | [`fair`] |
//! | make surfaces of a segmentation | [`LabelMap`], [`smooth_labels`] |
//! | run a flow, watch its progress or cancel it | [`Flow`], [`FlowOptions`], [`Cancel`] |
//! | choose or define a surface energy | [`Anisotropy`], [`Crystal`], [`Formula`] |
//! | start from polygons, or from a mesh with defects | [`Repaired`] |
//! | read and write files and animations | [`io`] |
//! | go from an input file to an output file, with frames, log and summary | [`job`] |
//! | generate a shape | [`shapes`] |
//!
//! Only the command line prints. The library works on rayon's current thread pool, and its results do not depend on
//! that pool's size. Turn off the default feature `cli` to leave out the command line's dependencies.
//!
//! `docs/development.md` has a map of the source.

mod anisotropy;
mod cancel;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod denoise;
mod diagnostic;
mod dimension;
mod error;
mod fair;
mod flow;
pub mod io;
pub mod job;
mod labels;
mod linalg;
mod memory;
mod mesh;
mod parallel;
mod scheme;
pub mod shapes;
mod smooth_report;
mod solid;
mod solver;
mod step;
mod stop;
mod terms;
mod voxels;

pub use anisotropy::{Anisotropy, Crystal, Facets, Formula, LatticeSystem, Real, WulffFit};
pub use cancel::Cancel;
pub use denoise::{SmoothOptions, Voxel, noise, smooth};
pub use diagnostic::{Action, Diagnostic, Severity, Suggestion};
pub use error::{Error, Place, Result};
pub use fair::{FairOptions, fair};
pub use flow::{
    Boundary, Energy, Event, EventKind, Flow, FlowOptions, Inner, Keep, Kinetics, RunKind, Solver, Step,
    chemical_potential, eigenvalues, mean_curvature, willmore_energy,
};
pub use labels::{LabelChoice, LabelOptions, LabelSurfaces, smooth_labels};
pub use mesh::label_map::{Label, LabelMap};
pub use mesh::measures::Quality;
pub use mesh::measures::wetting::Wetting;
pub use mesh::repair::{Findings, Repaired};
pub use mesh::{Curve, Mesh, Surface};
pub use smooth_report::{NoiseKind, SmoothReport};
pub use solid::{RepairOptions, RepairReport, repair};
pub use stop::Stop;

/// What only the viewer and the Python module need. Like `cli`, it is not part of the stable interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod inspect {
    pub use crate::denoise::Memo;
    pub use crate::io::formats::is_mesh_file;
    pub use crate::io::model::keeps_vertices;
    pub use crate::io::provenance::{Sources, sources, sources_of, traced};
    pub use crate::io::render_mesh::{RenderMesh, RenderPatch, RenderVertex};
    pub use crate::job::documents::{read_document, write_document};
    pub use crate::mesh::measures::inspection::{crossings, descends, deviations, needles, open_edges};
}

#[cfg(feature = "bench")]
#[doc(hidden)]
pub use flow::kernels::Kernels;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
