//! The enumerations used in [`FlowOptions`](super::FlowOptions). Their serialised names are the words that users type.

use serde::{Deserialize, Serialize};

/// The energy that a flow lowers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Energy {
    /// Bending: anisotropic Willmore flow.
    #[default]
    Willmore,
    /// Anisotropic area: mean curvature flow.
    Area,
}

/// How matter moves, which is the metric of the gradient flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kinetics {
    /// Attachment and detachment: the velocity is proportional to the local force. This is the paper's metric.
    #[default]
    Attachment,
    /// Surface diffusion, V = Δμ with the chemical potential μ. Each part keeps its volume. It needs [`Energy::Area`].
    Diffusion,
}

/// The inner problem: one step of mean curvature flow, whose velocity serves as the discrete curvature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Inner {
    /// A fully implicit step of anisotropic mean curvature flow.
    #[default]
    Nonlinear,
    /// Dziuk's semi-implicit step. Isotropic only.
    Linear,
}

/// The method that solves each time step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Solver {
    /// Preconditioned L-BFGS: cheap iterations, for large meshes and loose tolerances.
    Lbfgs,
    /// Newton's method on the Lagrangian: quadratic convergence, for small meshes and tight tolerances.
    Newton,
}

/// What is held at the boundary of an open mesh, and at the edge of a region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Boundary {
    /// Position and tangent plane: the elements along the boundary stay as they are.
    #[default]
    Clamp,
    /// Position alone: the surface may hinge there. Mean curvature flow always pins.
    Pin,
    /// Nothing is held: the boundary of a surface is smoothed as a curve, without shrinking it. Only
    /// [`smooth`](crate::smooth) supports this.
    Smooth,
    /// [`Self::Pin`] if a smoothing only removes noise, since a noisy tangent plane is not worth holding, and
    /// [`Self::Clamp`] otherwise. This is the default of [`smooth`](crate::smooth).
    Auto,
}

/// The quantities that each closed part conserves, as exact constraints in every step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Keep {
    /// Neither volume nor area.
    #[default]
    #[serde(rename = "none")]
    Nothing,
    /// The enclosed volume; for a curve, the enclosed area.
    Volume,
    /// The Euclidean area; for a curve, its length.
    Area,
    /// Both, as a vesicle does.
    #[serde(rename = "volume,area")]
    VolumeAndArea,
}

/// What a run computes. The options determine this; see [`FlowOptions::hurry`](super::FlowOptions::hurry).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunKind {
    /// A local minimum of the energy. The steps do not approximate the flow in time; their times only order them.
    ToRest,
    /// The gradient flow, with physically meaningful times.
    InTime,
}
