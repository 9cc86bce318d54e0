//! What a job does to its mesh.

use crate::anisotropy::{Anisotropy, Facets};
use crate::denoise::SmoothOptions;
use crate::error::Result;
use crate::fair::FairOptions;
use crate::flow::{Energy, Flow, FlowOptions};
use crate::mesh::Mesh;
use crate::mesh::measures::wetting::Wetting;

/// One of the ways to move a mesh, with its options.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Task<const D: usize> {
    /// What [`smooth`](crate::smooth) does.
    Smooth(SmoothOptions<D>),
    /// What [`Flow::new`] begins.
    Flow(FlowOptions<D>),
    /// What [`fair`](crate::fair) does.
    Fair(FairOptions<D>),
}

impl<const D: usize> Task<D> {
    /// Starts the task on `mesh`, and returns the iterator of its steps.
    ///
    /// # Errors
    /// Those of [`Flow::smoothing`], [`Flow::new`] or [`Flow::fairing`].
    pub fn start(&self, mesh: &Mesh<D>) -> Result<Flow<D>> {
        self.start_with(mesh, true)
    }

    /// Like [`Self::start`], but a smoothing computes the energies of its steps only if they are wanted.
    pub(super) fn start_with(&self, mesh: &Mesh<D>, wants_energies: bool) -> Result<Flow<D>> {
        match self {
            Self::Smooth(options) => Flow::smoothing_with(mesh, options, wants_energies),
            Self::Flow(options) => Flow::new(mesh, options),
            Self::Fair(options) => Flow::fairing(mesh, options),
        }
    }

    pub(super) fn anisotropy(&self) -> &Anisotropy<D> {
        match self {
            Self::Smooth(options) => &options.anisotropy,
            Self::Flow(options) => &options.anisotropy,
            Self::Fair(options) => &options.anisotropy,
        }
    }

    pub(super) fn region(&self) -> Option<&[usize]> {
        match self {
            Self::Smooth(options) => options.region.as_deref(),
            Self::Flow(options) => options.region.as_deref(),
            Self::Fair(options) => options.region.as_deref(),
        }
    }

    /// The options, if this is a flow of the anisotropic area.
    pub(super) fn area_flow(&self) -> Option<&FlowOptions<D>> {
        if let Self::Flow(options @ FlowOptions { energy: Energy::Area, .. }) = self { Some(options) } else { None }
    }

    /// How `mesh` rests on the substrate, if there is one.
    pub(super) fn wetting(&self, mesh: &Mesh<D>) -> Option<Wetting> {
        matches!(self, Self::Flow(FlowOptions { substrate: Some(_), .. })).then(|| mesh.wetting())?
    }

    /// The facet families of a crystal. Those of a supported particle include its interface.
    pub(super) fn facets(&self) -> Option<Facets<D>> {
        let free = self.anisotropy().facets()?;
        let Self::Flow(options @ FlowOptions { substrate: Some(sigma), .. }) = self else { return Some(free.clone()) };
        free.on_substrate(sigma / options.area_weight()).or_else(|| Some(free.clone()))
    }

    /// The volume that the mesh encloses, by itself or together with the substrate.
    pub(super) fn volume(&self, mesh: &Mesh<D>) -> f64 {
        mesh.enclosed_volume() + self.wetting(mesh).map_or(0.0, |wetting| wetting.volume)
    }

    pub(super) fn changes_connectivity(&self) -> bool {
        match self {
            Self::Smooth(options) => options.remesh,
            Self::Flow(options) => options.remeshes(),
            Self::Fair(options) => options.fill_holes,
        }
    }

    /// Whether it keeps the surface from passing through itself.
    pub(super) fn avoids_crossings(&self) -> bool {
        match self {
            Self::Smooth(options) => options.avoids_crossings(),
            Self::Flow(options) => options.contact,
            Self::Fair(options) => !options.allow_crossings,
        }
    }

    /// The fraction of the run that `flow` has completed, if its end is known.
    pub(super) fn share_done(&self, flow: &Flow<D>) -> Option<f64> {
        let (Self::Flow(options), step) = (self, flow.state()) else { return flow.status().share_done };
        let by_steps = [options.steps, options.max_steps]
            .into_iter()
            .flatten()
            .min()
            .map(|steps| step.index as f64 / steps.max(1) as f64);
        // A flow that comes to rest early is complete.
        by_steps
            .or(options.time.map(|time| step.time / time))
            .map(|share| if flow.stop().is_some() { 1.0 } else { share })
    }
}
