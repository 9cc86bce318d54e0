//! The flags of `info`, of `convert` and of every subcommand, and how errors name flags.

use clap::ValueEnum;

use super::shared::{AnisotropyArg, Boundary, Energy, HoldArgs, Keep};
use crate::error::{Error, Result};
use crate::flow::FlowOptions;
use crate::io::{self, Document};
use crate::job::{Info, InfoOptions};

/// An error's text, with options called by their flags.
pub fn explain(error: &Error) -> String {
    match error {
        Error::InvalidOption { name, problem, .. } => format!("--{} {problem}", name.replace('_', "-")),
        _ => error.to_string(),
    }
}

#[derive(clap::Args)]
pub struct ThreadsArg {
    /// Use this many threads; the result does not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
}

impl ThreadsArg {
    pub fn pool(&self) -> rayon::ThreadPoolBuilder {
        rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from))
    }
}

#[derive(clap::Args)]
pub struct InfoArgs {
    #[command(flatten)]
    pub anisotropy: AnisotropyArg,
    /// The inner time step with which the Willmore energy is measured
    #[arg(long, value_name = "T", default_value_t = 0.0)]
    inner_tau: f64,
    /// Find the N lowest eigenvalues of the energy's Hessian; at rest, a negative one marks a saddle
    #[arg(long, value_name = "N", help_heading = "Stability")]
    eigenvalues: Option<usize>,
    /// The energy whose Hessian that is [default: willmore]
    #[arg(long, value_enum, requires = "eigenvalues", help_heading = "Stability")]
    energy: Option<Energy>,
    /// As in `flow`
    #[arg(long, value_name = "L", requires = "eigenvalues", help_heading = "Stability")]
    lambda: Option<f64>,
    /// As in `flow`
    #[arg(long, value_name = "C", requires = "eigenvalues", help_heading = "Stability")]
    spontaneous_curvature: Option<f64>,
    /// As in `flow`
    #[arg(long, value_name = "SIGMA", requires = "eigenvalues", help_heading = "Stability")]
    substrate: Option<f64>,
    /// As in `flow`; a vesicle keeps volume,area
    #[arg(long, value_enum, value_delimiter = ',', requires = "eigenvalues", help_heading = "Stability")]
    keep: Vec<Keep>,
    /// As in `flow`
    #[arg(long, value_enum, requires = "eigenvalues", help_heading = "Stability")]
    boundary: Option<Boundary>,
}

impl InfoArgs {
    pub fn measure(&self, document: Document) -> Result<Info> {
        if document.dimension() == 2 { self.measure_in::<2>(document) } else { self.measure_in::<3>(document) }
    }

    fn measure_in<const D: usize>(&self, document: Document) -> Result<Info> {
        let hold = HoldArgs::of_whole_mesh(self.boundary, self.keep.clone());
        let flow = FlowOptions {
            energy: Energy::or_default(self.energy),
            lambda: self.lambda.unwrap_or(0.0),
            spontaneous_curvature: self.spontaneous_curvature.unwrap_or(0.0),
            substrate: self.substrate,
            keep: hold.kept(crate::flow::Keep::Nothing)?,
            boundary: hold.boundary(),
            ..FlowOptions::default()
        };
        let (anisotropy, eigenvalues) = (self.anisotropy.load()?, self.eigenvalues.unwrap_or(0));
        Info::of(document, &InfoOptions::<D> { anisotropy, inner_tau: self.inner_tau, eigenvalues, flow })
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Encoding {
    Ascii,
    Binary,
    BigEndian,
}

#[derive(clap::Args)]
pub struct EncodingArg {
    /// How PLY, STL or VTK stores its numbers [default: like the input if that has the same format, else binary]
    #[arg(long, value_enum)]
    encoding: Option<Encoding>,
}

impl EncodingArg {
    pub fn encoding(&self) -> Option<io::Encoding> {
        self.encoding.map(|encoding| match encoding {
            Encoding::Ascii => io::Encoding::Ascii,
            Encoding::Binary => io::Encoding::Binary,
            Encoding::BigEndian => io::Encoding::BigEndian,
        })
    }
}
