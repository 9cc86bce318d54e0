//! The settings of `smooth`, `flow` and `fair`.
//!
//! Checkpoints store [`FlowSettings`] by the names of its fields, so a field may be added but not renamed.

use serde::{Deserialize, Serialize};

use super::common::{CommonSettings, implied_energy, load_or_isotropic};
use crate::cancel::Cancel;
use crate::denoise::{SmoothOptions, Voxel};
use crate::diagnostic::Action::{Enable, Set};
use crate::error::{Error, Result, refuse_both, refuse_without};
use crate::fair::FairOptions;
use crate::flow::{BENDING_ONLY, Boundary, Energy, FlowOptions, Inner, Keep, Kinetics, Solver};
use crate::io::Model;
use crate::job::task::Task;
use crate::labels::{LabelChoice, LabelOptions};

/// The settings of a smoothing. Each field has the meaning that it has in [`SmoothOptions`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are documented in the options")]
pub struct SmoothSettings {
    #[serde(flatten)]
    pub common: CommonSettings,
    pub strength: Option<f64>,
    pub radius: Option<f64>,
    pub keep_features: bool,
    pub max_move: Option<f64>,
    pub voxel: Option<Voxel>,
    /// See [`LabelOptions::label`].
    pub label: Option<Vec<LabelChoice>>,
    pub allow_crossings: bool,
    pub quick: bool,
    pub remesh: bool,
    pub edge_length: Option<f64>,
}

/// The settings of a flow. Each field has the meaning that it has in [`FlowOptions`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are documented in the options")]
pub struct FlowSettings {
    #[serde(flatten)]
    pub common: CommonSettings,
    pub energy: Option<Energy>,
    /// It implies [`Energy::Area`].
    pub bending: Option<f64>,
    /// Diffusion implies [`Energy::Area`].
    pub kinetics: Option<Kinetics>,
    pub split: bool,
    pub share_volume: bool,
    pub lambda: Option<f64>,
    pub spontaneous_curvature: Option<f64>,
    pub reduced_volume: Option<f64>,
    pub substrate: Option<f64>,
    pub remesh: bool,
    pub edge_length: Option<f64>,
    pub contact: bool,
    pub gap: Option<f64>,
    pub steps: Option<usize>,
    pub max_steps: Option<usize>,
    pub time: Option<f64>,
    pub tau: Option<f64>,
    pub time_tolerance: Option<f64>,
    pub inner_tau: Option<f64>,
    pub inner: Option<Inner>,
    pub solver: Option<Solver>,
    pub tolerance: Option<f64>,
    /// The opposite of [`FlowOptions::guard`].
    pub no_guard: bool,
    /// The opposite of [`FlowOptions::hurry`].
    pub gradual: bool,
}

/// The settings of a fairing. Each field has the meaning that it has in [`FairOptions`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are documented in the options")]
pub struct FairSettings {
    #[serde(flatten)]
    pub common: CommonSettings,
    pub fill_holes: bool,
    pub max_hole: Option<usize>,
    pub allow_crossings: bool,
}

/// The settings of any [`Task`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TaskSettings {
    /// Those of a smoothing.
    Smooth(SmoothSettings),
    /// Those of a flow.
    Flow(FlowSettings),
    /// Those of a fairing.
    Fair(FairSettings),
}

impl TaskSettings {
    /// The settings that every task has.
    pub fn common(&mut self) -> &mut CommonSettings {
        match self {
            Self::Smooth(settings) => &mut settings.common,
            Self::Flow(settings) => &mut settings.common,
            Self::Fair(settings) => &mut settings.common,
        }
    }

    /// Loads the anisotropy, selects the region of `model`, and fills in the defaults.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for settings that conflict, and the errors of reading the files that they name.
    pub fn task<const D: usize>(&self, model: &Model<D>, cancel: Cancel) -> Result<Task<D>> {
        Ok(match self {
            Self::Smooth(settings) => Task::Smooth(SmoothOptions { cancel, ..settings.options(model)? }),
            Self::Flow(settings) => Task::Flow(FlowOptions { cancel, ..settings.options(model)? }),
            Self::Fair(settings) => Task::Fair(FairOptions { cancel, ..settings.options(model)? }),
        })
    }
}

impl SmoothSettings {
    /// The options for a label map.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a setting that applies only to meshes.
    pub fn for_label_map(&self, cancel: Cancel) -> Result<LabelOptions> {
        let (common, problem) =
            (&self.common, "applies to meshes; for a label map, make its surfaces first, and then smooth those");
        Error::first_violation(
            [
                (self.radius.is_some(), "radius"),
                (self.keep_features, "keep_features"),
                (self.max_move.is_some(), "max_move"),
                (self.voxel.is_some(), "voxel"),
                (self.allow_crossings, "allow_crossings"),
                (self.quick, "quick"),
                (self.remesh, "remesh"),
                (self.edge_length.is_some(), "edge_length"),
                (common.anisotropy.is_some(), "anisotropy"),
                (common.region.is_some(), "region"),
                (common.boundary.is_some(), "boundary"),
                (common.keep.is_some_and(|keep| keep != Keep::Volume), "keep"),
            ]
            .map(|(is_given, name)| (is_given, name, problem)),
        )?;
        Ok(LabelOptions { label: self.label.clone(), strength: self.strength, cancel })
    }

    fn options<const D: usize>(&self, model: &Model<D>) -> Result<SmoothOptions<D>> {
        Error::first_violation([(
            self.label.is_some(),
            "label",
            "applies only to a label map: a .nii, .nii.gz or .nrrd file",
        )])?;
        Ok(SmoothOptions {
            anisotropy: load_or_isotropic(self.common.anisotropy.as_ref())?,
            region: self.common.region(model)?,
            boundary: self.common.boundary.unwrap_or(Boundary::Auto),
            keep: self.common.keep(model, Keep::Volume)?,
            voxel: self.voxel.unwrap_or_default(),
            strength: self.strength,
            radius: self.radius,
            keep_features: self.keep_features,
            max_move: self.max_move,
            allow_crossings: self.allow_crossings,
            quick: self.quick,
            remesh: self.remesh,
            edge_length: self.edge_length,
            ..SmoothOptions::default()
        })
    }
}

impl FlowSettings {
    fn options<const D: usize>(&self, model: &Model<D>) -> Result<FlowOptions<D>> {
        // The options cannot refuse these, because there each value is also the default.
        let (common, diffuses) = (&self.common, self.kinetics == Some(Kinetics::Diffusion));
        let energy = implied_energy(self.energy.or(diffuses.then_some(Energy::Area)), self.bending);
        let lowers_area = energy == Energy::Area;
        let keeps_nothing = common.keep == Some(Keep::Nothing);
        let clamps_area = lowers_area && self.bending.is_none() && common.boundary == Some(Boundary::Clamp);
        refuse_both(keeps_nothing && self.reduced_volume.is_some(), "reduced_volume", Set("keep", "none"))?;
        refuse_both(keeps_nothing && self.share_volume, "share_volume", Set("keep", "none"))?;
        Error::first_violation([
            (keeps_nothing && diffuses, "keep", "cannot be none under surface diffusion, which conserves the volume"),
            (clamps_area, "boundary", "cannot be clamp in a flow of the area, which holds positions only"),
            (lowers_area && self.inner.is_some(), "inner", BENDING_ONLY),
        ])?;
        Ok(FlowOptions {
            anisotropy: load_or_isotropic(common.anisotropy.as_ref())?,
            region: common.region(model)?,
            boundary: common.boundary.unwrap_or_default(),
            // On a substrate, and under diffusion, an open part has a volume too.
            keep: match self.substrate.is_some() || diffuses {
                true => common.keep.unwrap_or_default(),
                false => common.keep(model, Keep::Nothing)?,
            },
            keep_size: !keeps_nothing,
            energy,
            bending: self.bending.unwrap_or(0.0),
            kinetics: self.kinetics.unwrap_or_default(),
            split: self.split,
            share_volume: self.share_volume,
            lambda: self.lambda.unwrap_or(0.0),
            spontaneous_curvature: self.spontaneous_curvature.unwrap_or(0.0),
            inner: self.inner.unwrap_or_default(),
            guard: !self.no_guard,
            hurry: !self.gradual,
            reduced_volume: self.reduced_volume,
            substrate: self.substrate,
            remesh: self.remesh,
            edge_length: self.edge_length,
            contact: self.contact,
            gap: self.gap,
            steps: self.steps,
            max_steps: self.max_steps,
            time: self.time,
            tau: self.tau,
            time_tolerance: self.time_tolerance,
            inner_tau: self.inner_tau,
            solver: self.solver,
            tolerance: self.tolerance,
            ..FlowOptions::default()
        })
    }
}

impl FairSettings {
    fn options<const D: usize>(&self, model: &Model<D>) -> Result<FairOptions<D>> {
        refuse_without(self.max_hole.is_some() && !self.fill_holes, "max_hole", Enable("fill_holes"))?;
        let default = FairOptions::default();
        Ok(FairOptions {
            anisotropy: load_or_isotropic(self.common.anisotropy.as_ref())?,
            region: self.common.region(model)?,
            boundary: self.common.boundary.unwrap_or_default(),
            keep: self.common.keep(model, Keep::Nothing)?,
            fill_holes: self.fill_holes,
            max_hole: self.max_hole.unwrap_or(default.max_hole),
            allow_crossings: self.allow_crossings,
            ..default
        })
    }
}
