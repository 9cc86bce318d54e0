//! Resolves the options for a given mesh: how the steps are chosen, and how the flow behaves in the long run.

use super::degrees_of_freedom::DegreesOfFreedom;
use crate::error::Result;
use crate::flow::choices::{Energy, Keep, RunKind, Solver};
use crate::flow::options::FlowOptions;
use crate::flow::step::Step;
use crate::mesh::Mesh;
use crate::mesh::measures::sphere_radius;
use crate::mesh::simplex::Vector;
use crate::step::accuracy::{Accuracy, Purpose};
use crate::step::symmetries::Symmetries;
use crate::stop::Stop;

/// The limit on repeated attempts: retries of a step, halvings of a change of constraints, or steps without progress.
pub(crate) const MAX_ATTEMPTS: usize = 20;
/// A relative decrease of E below this is not progress. It is about the discretisation error of an ordinary mesh.
pub(crate) const SMALL_GAIN: f64 = 1e-3;

/// How the steps are chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stepping {
    /// Long steps within a trust region, solved loosely.
    ToRest,
    /// BDF2, with steps that keep the error in time within this tolerance.
    Controlled(f64),
    /// The paper's scheme with this τ.
    Fixed(f64),
    /// The paper's scheme with steps that grow geometrically.
    Growing,
}

/// The long-time behaviour of the flow, as far as it follows from how E scales with size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Asymptotics {
    /// It may come to rest.
    Settles,
    /// An unconstrained closed curve grows for ever.
    Expands,
    /// An unconstrained part shrinks to a point.
    Shrinks,
}

#[derive(Clone)]
pub(crate) struct Plan<const D: usize> {
    /// The options, with the implied constraints added and the contact gap resolved to a length.
    pub(crate) options: FlowOptions<D>,
    pub(crate) stepping: Stepping,
    pub(crate) asymptotics: Asymptotics,
}

impl<const D: usize> Plan<D> {
    pub(crate) fn new(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        let mut options = options.with_implications().with_gap_on(mesh)?;
        if let Some(sigma) = options.substrate.filter(|_| options.energy == Energy::Area) {
            options.anisotropy = options.anisotropy.for_substrate(sigma);
        }
        let has_scalable_part = DegreesOfFreedom::of(mesh, &options)?.scalable_parts(mesh).contains(&true);
        let (curvature, has_tension) = (options.spontaneous_curvature, options.area_weight() > 0.0);
        let asymptotics = match D {
            _ if !has_scalable_part || options.keep != Keep::Nothing => Asymptotics::Settles,
            2 if options.bending > 0.0 => Asymptotics::Settles,
            _ if options.energy == Energy::Area => Asymptotics::Shrinks,
            // The bending energy of a curve scales with 1/size; that of a surface is scale invariant.
            2 if !has_tension && curvature == 0.0 => Asymptotics::Expands,
            3 if curvature < 0.0 || (has_tension && curvature == 0.0) => Asymptotics::Shrinks,
            _ => Asymptotics::Settles,
        };
        let stepping = match (options.tau, options.error_tolerance()) {
            (Some(tau), _) => Stepping::Fixed(tau),
            (None, Some(tolerance)) => Stepping::Controlled(tolerance),
            (None, None) if options.steps.is_some() => Stepping::Growing,
            (None, None) if asymptotics == Asymptotics::Settles => Stepping::ToRest,
            (None, None) => Stepping::Controlled(FlowOptions::<D>::TIME_TOLERANCE),
        };
        Ok(Self { options, stepping, asymptotics })
    }

    /// A plan for single steps of length `tau`.
    pub(crate) fn for_steps(options: &FlowOptions<D>, tau: f64) -> Self {
        Self { options: options.clone(), stepping: Stepping::Fixed(tau), asymptotics: Asymptotics::Settles }
    }

    pub(crate) fn kind(&self) -> RunKind {
        if self.stepping == Stepping::ToRest { RunKind::ToRest } else { RunKind::InTime }
    }

    /// Whether scale-invariant parts keep their volume, although the user asked for no constraint.
    pub(crate) fn keeps_size(&self) -> bool {
        let options = &self.options;
        self.stepping == Stepping::ToRest
            && options.keep_size
            && options.keep == Keep::Nothing
            && options.is_scale_free()
    }

    pub(crate) fn symmetries(&self) -> Symmetries {
        let options = &self.options;
        let rotations = options.anisotropy.is_isotropic();
        let scaling = options.is_scale_free() && options.keep != Keep::VolumeAndArea;
        Symmetries { rotations, scaling, inversions: rotations && scaling }
    }

    /// The time in which the largest part of `mesh` would relax if it were round.
    pub(crate) fn relaxation_time(&self, mesh: &Mesh<D>) -> f64 {
        let (options, radius) = (&self.options, part_radii(mesh).into_iter().fold(0.0, f64::max));
        // A sphere's slowest mode decays at the rate 24/R⁴. Other energies and anisotropies have slower modes.
        let is_of_fourth_order = options.energy == Energy::Willmore || options.diffuses();
        let share = if is_of_fourth_order && options.anisotropy.is_isotropic() { 0.25 } else { 1.0 };
        let tension_rate = options.lambda * (options.anisotropy.mean() / radius).powi(2);
        ((share * options.time_scale(radius)).recip() + tension_rate).recip()
    }

    /// Whether the run follows necks and films down to the resolution of its mesh.
    pub(crate) fn seeks_events(&self) -> bool {
        self.options.split || self.options.diffuses()
    }

    /// Whether a part of `mesh` can shrink to a point. With a shared volume, all parts but one do.
    pub(crate) fn loses_parts(&self, mesh: &Mesh<D>) -> bool {
        self.asymptotics == Asymptotics::Shrinks || (self.options.share_volume && mesh.components() > 1)
    }

    /// Whether neither a number of steps nor an end time was given.
    pub(crate) fn is_open_ended(&self) -> bool {
        self.options.steps.is_none() && self.options.time.is_none()
    }

    /// The reason to stop, if `step` reaches the end time or the limit on the number of steps.
    pub(crate) fn limit(&self, step: Step) -> Option<Stop> {
        let FlowOptions { time, steps, max_steps, .. } = self.options;
        match time.is_some_and(|end| step.time >= end) {
            true => Some(Stop::Time),
            false => [steps, max_steps].into_iter().flatten().any(|most| step.index >= most).then_some(Stop::Steps),
        }
    }

    /// The solver and its tolerances for a problem with this number of `vertices`.
    pub(crate) fn accuracy(&self, vertices: usize) -> Accuracy {
        let FlowOptions { solver, tolerance, steps, time, cancel, .. } = &self.options;
        let negligible = self.options.rest_tolerance();
        let purpose = match self.stepping {
            Stepping::ToRest => Purpose::Descent { negligible },
            Stepping::Growing => Purpose::Rough { negligible },
            // N steps of first order leave an error of about 2/N.
            Stepping::Fixed(tau) => Purpose::FirstOrder {
                error: 2.0 / steps.map_or(time.map_or(1.0, |time| time / tau), |steps| steps as f64),
            },
            Stepping::Controlled(error) => Purpose::SecondOrder { error },
        };
        let uses_newton = solver.map(|solver| solver == Solver::Newton).or(self.options.diffuses().then_some(false));
        Accuracy::new::<D>(purpose, vertices, uses_newton, *tolerance, cancel)
    }
}

/// For each part of `mesh`, the radius of the sphere that has its area.
pub(crate) fn part_radii<const D: usize>(mesh: &Mesh<D>) -> Vec<f64> {
    mesh.part_measures().iter().map(|part| sphere_radius::<D>(part.area)).collect()
}

/// The largest `displacement` of any vertex, relative to the entry of `radii` for its part.
pub(crate) fn largest_relative_move<const D: usize>(mesh: &Mesh<D>, displacement: &[Vector<D>], radii: &[f64]) -> f64 {
    let moves = displacement.iter().zip(&mesh.adjacency.part).map(|(d, &part)| d.norm() / radii[part as usize]);
    moves.fold(0.0, f64::max)
}
