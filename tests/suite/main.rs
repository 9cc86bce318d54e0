//! Tests of the library and the command line, in one program so that they link once.
//!
//! Those on other people's files are ignored unless asked for; see `real_files`.

mod awkward;
mod batches;
mod checkpoints;
mod command_line;
mod contact;
mod convergence;
mod crossings;
mod denoising;
mod diffusion;
mod energies;
mod exporters;
mod facets;
mod flows;
mod formats;
mod frames;
mod gltf;
mod holes;
mod identities;
mod interface;
#[cfg(unix)]
mod interruptions;
mod jobs;
mod labels;
mod layers;
mod limits;
mod materials;
mod properties;
mod quick;
mod real_files;
mod reference;
mod remeshing;
mod repair;
mod scans;
mod singularities;
mod smoothing;
mod solids;
mod splitting;
mod stability;
mod stops;
mod substrate;
mod support;
mod three_mf;
mod time_error;
mod to_rest;
mod unattended;
mod vesicles;
mod volumes;
mod voxels;
mod vtk;
mod wulff;
