//! The flags of `flow`.

use clap::ValueEnum;

use super::shared::{AnisotropyArg, Boundary, Energy, HoldArgs, Keep, RemeshArgs, TaskArgs};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::flow::{self, FlowOptions};
use crate::io::Model;
use crate::job::Task;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Inner {
    /// The fully implicit problem
    Nonlinear,
    /// Dziuk's linear problem; isotropic only
    Linear,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Solver {
    /// Cheap iterations, for large meshes
    Lbfgs,
    /// Quadratic convergence, for small meshes and tight tolerances
    Newton,
}

#[derive(clap::Args)]
pub struct FlowArgs {
    #[command(flatten)]
    pub anisotropy: AnisotropyArg,
    /// What the flow lowers [default: willmore]
    #[arg(long, value_enum)]
    energy: Option<Energy>,
    /// Add λ times the anisotropic area to the energy [default: 0]
    #[arg(long, value_name = "L")]
    lambda: Option<f64>,
    /// The mean curvature that costs nothing; a sphere of radius R has 2/R [default: 0]
    #[arg(long, value_name = "C")]
    spontaneous_curvature: Option<f64>,
    #[command(flatten)]
    pub hold: HoldArgs,
    /// Take each closed part gradually to this reduced volume at its area, and then keep both; a sphere has 1
    #[arg(long, value_name = "V")]
    reduced_volume: Option<f64>,
    /// Let boundaries in the plane z = 0 slide in it, and add −σ × the wetted area; a drop's contact angle has the
    /// cosine σ. Curves rest on y = 0
    #[arg(long, value_name = "SIGMA")]
    substrate: Option<f64>,
    #[command(flatten)]
    remesh: RemeshArgs,
    /// Let no part pass through itself or another; sheets that touch slide
    #[arg(long)]
    contact: bool,
    /// The distance at which --contact begins to push, in model units [default: a tenth of the mean edge]
    #[arg(long, value_name = "G", requires = "contact")]
    gap: Option<f64>,
    /// Follow the flow in time for N steps; they grow fourfold unless --tau, --gradual or --time-tolerance chooses them
    #[arg(long, value_name = "N", conflicts_with = "time", help_heading = "Time stepping")]
    steps: Option<usize>,
    /// Stop any kind of run after at most N steps, without changing those
    #[arg(long, value_name = "N", help_heading = "Time stepping")]
    max_steps: Option<usize>,
    /// Follow the flow up to the time T, in model units
    #[arg(long, value_name = "T", help_heading = "Time stepping")]
    time: Option<f64>,
    /// Take the paper's steps, with exactly this τ [default: adaptive]
    #[arg(long, value_name = "T", help_heading = "Time stepping")]
    pub tau: Option<f64>,
    /// The error that adaptive steps may leave at the end, as a share of the motion [default: 0.005]
    #[arg(long, value_name = "E", conflicts_with = "tau", help_heading = "Time stepping")]
    time_tolerance: Option<f64>,
    /// The inner time step, used exactly; 0 is the fastest [default: from the stiffest element]
    #[arg(long, value_name = "T", help_heading = "Time stepping")]
    inner_tau: Option<f64>,
    /// The inner problem [default: nonlinear]
    #[arg(long, value_enum, help_heading = "Time stepping")]
    inner: Option<Inner>,
    /// How each step is solved [default: by size and tolerance]
    #[arg(long, value_enum, help_heading = "Time stepping")]
    solver: Option<Solver>,
    /// Solve a step until what is left to gain is this fraction of its gain [default: 1e-2 to 1e-8, by the run]
    #[arg(long, value_name = "T", help_heading = "Time stepping")]
    tolerance: Option<f64>,
    /// Leave out the barriers against collapsing and folding elements, as the paper does
    #[arg(long, help_heading = "Time stepping")]
    no_guard: bool,
    /// Follow the flow in time until it is at rest [default: go to a local minimum by the quickest way]
    #[arg(long, help_heading = "Time stepping")]
    gradual: bool,
}

impl FlowArgs {
    pub fn options<const D: usize>(&self, model: &Model<D>) -> Result<FlowOptions<D>> {
        let lowers_area = self.energy == Some(Energy::Area);
        Error::first_refusal([
            (
                lowers_area && self.hold.boundary == Some(Boundary::Clamp),
                "boundary",
                "cannot be clamp with --energy area, which holds positions alone",
            ),
            (
                self.reduced_volume.is_some() && self.hold.keep.contains(&Keep::None),
                "keep",
                "cannot be none with --reduced-volume, which keeps volume and area",
            ),
            (lowers_area && self.inner.is_some(), "inner", flow::BENDING_ONLY),
        ])?;
        Ok(FlowOptions {
            anisotropy: self.anisotropy.load()?,
            energy: Energy::or_default(self.energy),
            lambda: self.lambda.unwrap_or(0.0),
            spontaneous_curvature: self.spontaneous_curvature.unwrap_or(0.0),
            region: self.hold.region(model)?,
            boundary: self.hold.boundary(),
            keep: if self.substrate.is_some() {
                self.hold.kept(flow::Keep::Nothing)
            } else {
                self.hold.keep(model, flow::Keep::Nothing)
            }?,
            keep_size: !self.hold.keep.contains(&Keep::None),
            reduced_volume: self.reduced_volume,
            substrate: self.substrate,
            remesh: self.remesh.remesh,
            edge_length: self.remesh.edge_length,
            steps: self.steps,
            max_steps: self.max_steps,
            time: self.time,
            tau: self.tau,
            time_tolerance: self.time_tolerance,
            inner_tau: self.inner_tau,
            inner: if self.inner == Some(Inner::Linear) { flow::Inner::Linear } else { flow::Inner::Nonlinear },
            solver: self.solver.map(|solver| match solver {
                Solver::Lbfgs => flow::Solver::Lbfgs,
                Solver::Newton => flow::Solver::Newton,
            }),
            tolerance: self.tolerance,
            guard: !self.no_guard,
            hurry: !self.gradual,
            contact: self.contact,
            gap: self.gap,
            ..FlowOptions::default()
        })
    }
}

impl TaskArgs for FlowArgs {
    fn inputs(&self) -> (&AnisotropyArg, &HoldArgs) {
        (&self.anisotropy, &self.hold)
    }

    fn task<const D: usize>(&self, model: &Model<D>, cancel: Cancel) -> Result<Task<D>> {
        Ok(Task::Flow(FlowOptions { cancel, ..self.options(model)? }))
    }
}
