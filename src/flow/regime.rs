//! The scales of a flow, and where it is heading, as far as the options and the sizes of the parts tell.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::choices::{Energy, Keep};
use super::options::FlowOptions;
use crate::mesh::Mesh;
use crate::mesh::measures::{PartMeasures, ball_volume, sphere_radius};

/// A part has shrunk to a point when its radius has fallen to this fraction. A lower one costs steps in which
/// nothing is left to see.
const COLLAPSE: f64 = 0.01;
/// Below this fraction, a failure is put down to the collapse. A higher one would hide failures that have other cures.
const NEAR_COLLAPSE: f64 = 0.3;
/// Below this one, a single step that does not shrink it further is too.
const SPECK: f64 = 0.05;
/// A part with a lower reduced volume would shrink to less than half its size if it kept its volume.
const FLAT: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Fate {
    /// It has a steady state, or may have one.
    Settles,
    /// Closed curves that nothing holds back grow for ever.
    Expands,
    /// λ draws a closed surface to a point, however little its energy changes on the way.
    Shrinks,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Regime {
    pub(super) fate: Fate,
    pub(super) has_saddles: bool,
    /// Whether open parts can shrink to a point, as closed ones can.
    has_substrate: bool,
    /// The radii of spheres with the areas of the connected parts, at the start and now.
    initial_radii: Vec<f64>,
    radii: Vec<f64>,
}

/// The relative fall of the energy in one relaxation time below which the shape has settled.
pub(super) fn steady_rate<const D: usize>(options: &FlowOptions<D>) -> f64 {
    match options.energy {
        _ if D == 2 => 1e-7,
        // The area is flatter around its minimum than the bending energy is.
        Energy::Area => 1e-5,
        Energy::Willmore if options.anisotropy.is_isotropic() => 2e-3,
        // A crystal's facets can shift against each other at very little cost.
        Energy::Willmore => 3e-4,
    }
}

/// Whether the flow of `mesh` may all but stop at a saddle, and then gather pace again. Surfaces with several handles
/// have many, a few percent above their minimum.
pub(super) fn has_saddles<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> bool {
    let is_plain = options.energy == Energy::Willmore && options.anisotropy.is_isotropic() && options.region.is_none();
    is_plain && options.tau.is_none() && mesh.genus().is_some_and(|genus| genus >= 2)
}

/// Whether long steps would lead `mesh` to the same steady state, and nothing but that is asked for.
pub(super) fn can_hurry<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> bool {
    let FlowOptions { steps, tolerance, solver, substrate, .. } = options;
    let is_open = steps.is_none() && !options.follows_time() && tolerance.is_none() && solver.is_none();
    let has_events = options.remesh || options.contact || substrate.is_some();
    // The way decides on which branch of shapes it ends.
    let is_vesicle = options.keep == Keep::VolumeAndArea;
    let is_loose = options.keep == Keep::Nothing && mesh.adjacency.closed.contains(&true);
    let may_shrink = is_loose && (options.lambda > 0.0 || options.spontaneous_curvature < 0.0);
    // Its volume is to stand for its size.
    let is_flat =
        |(part, &closed): (&PartMeasures<D>, &bool)| closed && part.volume.abs() < FLAT * ball_volume::<D>(part.area);
    let has_flat_parts = || is_loose && mesh.part_measures().iter().zip(&mesh.adjacency.closed).any(is_flat);
    let bends = D == 3 && options.energy == Energy::Willmore;
    bends && is_open && !has_events && !is_vesicle && !may_shrink && !has_saddles(mesh, options) && !has_flat_parts()
}

fn radii<const D: usize>(mesh: &Mesh<D>) -> Vec<f64> {
    mesh.part_measures().iter().map(|part| sphere_radius::<D>(part.area)).collect()
}

impl Regime {
    pub(super) fn new<const D: usize>(
        mesh: &Mesh<D>,
        options: &FlowOptions<D>,
        is_bending_alone: bool,
        has_saddles: bool,
    ) -> Self {
        let is_loose = is_bending_alone
            && options.spontaneous_curvature == 0.0
            && options.keep == Keep::Nothing
            && options.region.is_none()
            && mesh.adjacency.closed.contains(&true);
        let fate = match (is_loose, D, options.lambda > 0.0) {
            (true, 2, false) => Fate::Expands,
            (true, 3, true) => Fate::Shrinks,
            _ => Fate::Settles,
        };
        let radii = radii(mesh);
        Self { fate, has_saddles, has_substrate: options.substrate.is_some(), initial_radii: radii.clone(), radii }
    }

    /// Takes note of a step, and returns the area that a surface has lost in it.
    pub(super) fn moved<const D: usize>(&mut self, mesh: &Mesh<D>) -> f64 {
        let before = std::mem::replace(&mut self.radii, radii(mesh));
        before.iter().zip(&self.radii).map(|(then, now)| 4.0 * PI * (then * then - now * now)).sum()
    }

    /// Carries on with a new mesh of the same shape.
    pub(super) fn remeshed<const D: usize>(&mut self, mesh: &Mesh<D>) {
        // The parts may be numbered anew, so each is matched with the one that is closest in size.
        let before = std::mem::replace(&mut self.radii, radii(mesh));
        let closest = |now: &f64| {
            before.iter().zip(&self.initial_radii).min_by(|a, b| (a.0 - now).abs().total_cmp(&(b.0 - now).abs()))
        };
        self.initial_radii = self.radii.iter().map(|now| closest(now).map_or(*now, |(_, initial)| *initial)).collect();
    }

    /// The time in which the slowest part relaxes.
    pub(super) fn relaxation_time<const D: usize>(&self, options: &FlowOptions<D>) -> f64 {
        // A sphere's slowest mode decays at the rate 24/R⁴. Under the area, or with facets, there are slower ones.
        let fraction = if options.energy == Energy::Willmore && options.anisotropy.is_isotropic() { 0.25 } else { 1.0 };
        fraction * options.time_scale(self.radii.iter().copied().fold(0.0, f64::max))
    }

    /// The radius of the smallest closed part of `mesh`.
    pub(super) fn least_closed_radius<const D: usize>(&self, mesh: &Mesh<D>) -> Option<f64> {
        let closed = self.radii.iter().zip(&mesh.adjacency.closed).filter(|(_, closed)| **closed || self.has_substrate);
        closed.map(|(radius, _)| *radius).reduce(f64::min)
    }

    pub(super) fn has_collapsed(&self) -> bool {
        self.has_shrunk_to(COLLAPSE)
    }

    pub(super) fn is_speck(&self) -> bool {
        self.has_shrunk_to(SPECK)
    }

    pub(super) fn has_nearly_collapsed(&self) -> bool {
        self.has_shrunk_to(NEAR_COLLAPSE)
    }

    /// The same for a closed part of `mesh`. An open one may lose as much on its way to a minimal surface.
    pub(super) fn has_nearly_collapsed_closed<const D: usize>(&self, mesh: &Mesh<D>) -> bool {
        let mut parts = self.radii.iter().zip(&self.initial_radii).zip(&mesh.adjacency.closed);
        parts.any(|((now, then), &closed)| (closed || self.has_substrate) && *now < NEAR_COLLAPSE * then)
    }

    fn has_shrunk_to(&self, fraction: f64) -> bool {
        self.radii.iter().zip(&self.initial_radii).any(|(now, then)| *now < fraction * then)
    }
}
