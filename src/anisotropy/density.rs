//! [`Anisotropy`]: the surface energy density γ, of any family.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::checks::invalid;
use super::crystal::facets::Facets;
use super::norm::{Jet, Jets, Norm};
use super::sampling::Scales;
use crate::error::Result;
use crate::mesh::simd::Pack;
use crate::mesh::simplex::{Matrix, Vector};

/// The first rounding ε in the continuation towards a sharp crystal. With less, noise freezes into terraces.
const FIRST_ROUNDING: f64 = 0.2;
/// The factor by which ε falls at each stage of that continuation. With a larger factor, the last stage takes more
/// extra iterations than the earlier ones save.
const ROUNDING_FACTOR: f64 = 4.0;

/// A surface energy density γ(n) > 0, as a function of the outward normal n.
///
/// Build one with a constructor, by parsing a text such as `l1:0.01`, or from your own [`Formula`](crate::Formula).
///
/// ```
/// use willmore::Anisotropy;
///
/// let gamma: Anisotropy<3> = "ellipsoid:2,1,1".parse()?;
/// assert_eq!(gamma.value([1.0, 0.0, 0.0]), 2.0);
/// assert_eq!(gamma.dual([1.0, 0.0, 0.0]), 0.5);
/// # Ok::<(), willmore::Error>(())
/// ```
#[derive(Clone)]
pub struct Anisotropy<const D: usize> {
    pub(super) norm: Arc<dyn Norm<D>>,
    /// G⁻¹, if γ² = z·Gz: then the dual has a closed form.
    pub(super) inverse_form: Option<Matrix<D>>,
    pub(super) isotropic: bool,
    pub(super) scales: Scales,
    pub(super) wulff_volume: OnceLock<f64>,
    /// Points with γ = 1, from which the dual norm of a γ that is not convex is found.
    pub(super) frank_points: OnceLock<Arc<[Vector<D>]>>,
    pub(super) faceted: Option<Arc<Faceted<D>>>,
    pub(super) fit_error: Option<f64>,
    pub(super) warnings: Vec<String>,
}

/// What a crystal's γ is made from.
#[derive(Clone)]
pub(super) struct Faceted<const D: usize> {
    pub(super) facets: Facets<D>,
    pub(super) rounding: f64,
    /// Whether the rounding was chosen from the crystal, and not by the user.
    pub(super) is_automatic: bool,
}

impl<const D: usize> Anisotropy<D> {
    /// Refuses a γ that is not convex.
    pub(super) fn new(norm: impl Norm<D> + 'static) -> Result<Self> {
        let anisotropy = Self::of_any(norm)?;
        match anisotropy.concavity() {
            Some(place) => invalid(format!("γ must be strictly convex, but {place}; weaken the anisotropy")),
            None => Ok(anisotropy),
        }
    }

    pub(super) fn of_any(norm: impl Norm<D> + 'static) -> Result<Self> {
        Scales::of(&norm).map(|scales| Self::with_scales(norm, scales))
    }

    pub(super) fn with_scales(norm: impl Norm<D> + 'static, scales: Scales) -> Self {
        Self {
            norm: Arc::new(norm),
            inverse_form: None,
            isotropic: false,
            scales,
            wulff_volume: OnceLock::new(),
            frank_points: OnceLock::new(),
            faceted: None,
            fit_error: None,
            warnings: Vec::new(),
        }
    }

    /// γ(z).
    pub fn value(&self, z: [f64; D]) -> f64 {
        if z == [0.0; D] { 0.0 } else { self.norm.value(&z.into()) }
    }

    /// ∇γ(z): the point of the unit Wulff shape that has the normal z. Zero at z = 0.
    pub fn gradient(&self, z: [f64; D]) -> [f64; D] {
        if z == [0.0; D] { z } else { self.norm.value_and_gradient(&z.into()).1.into() }
    }

    /// Whether this is γ = |·|.
    pub fn is_isotropic(&self) -> bool {
        self.isotropic
    }

    /// The facet families, if this is a [crystal](Self::crystal).
    pub fn facets(&self) -> Option<&Facets<D>> {
        self.faceted.as_ref().map(|faceted| &faceted.facets)
    }

    /// The rounding ε, whether given or chosen, if this is a [crystal](Self::crystal).
    pub fn rounding(&self) -> Option<f64> {
        self.faceted.as_ref().map(|faceted| faceted.rounding)
    }

    /// The root mean square of the relative errors of the energies, if γ was [fitted](Self::fitted) to them.
    pub fn fit_error(&self) -> Option<f64> {
        self.fit_error
    }

    /// What the file that γ was read from has, but γ does not reflect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether γ(−n) = γ(n). Willmore flow needs that, and the flow of the area does not.
    pub fn is_even(&self) -> bool {
        self.scales.is_even
    }

    /// Whether γ is strictly convex. If not, the Wulff shape lacks some orientations, and a flow needs
    /// [bending](crate::FlowOptions::bending).
    pub fn is_convex(&self) -> bool {
        self.scales.concavity.is_none()
    }

    /// A clause that says where γ is not convex, if it is not.
    pub(crate) fn concavity(&self) -> Option<&str> {
        self.scales.concavity.as_deref()
    }

    /// The typical surface stiffness γ + γ″ on the Wulff shape.
    pub(crate) fn stiffness(&self) -> f64 {
        self.scales.stiffness
    }

    #[inline]
    pub(crate) fn jet(&self, z: &Vector<D>) -> Jet<D> {
        self.norm.jet(z)
    }

    #[inline]
    pub(crate) fn jets(&self, z: &Pack<D>) -> Jets<D> {
        self.norm.jets(z)
    }

    pub(crate) fn third(&self, z: &Vector<D>, direction: &Vector<D>) -> Matrix<D> {
        self.norm.third(z, direction)
    }

    /// Crystals of decreasing rounding that lead up to this one, for continuation. They share its sampled scales. The
    /// sequence is empty unless this is a sharp crystal.
    pub(crate) fn rounder_crystals(&self) -> impl Iterator<Item = Self> {
        let roundings = std::iter::successors(Some(FIRST_ROUNDING), |epsilon| Some(epsilon / ROUNDING_FACTOR));
        roundings.map_while(|epsilon| {
            Some(Self { norm: self.norm.rounded(epsilon).filter(|_| !self.is_quadratic())?, ..self.clone() })
        })
    }

    /// Whether γ² is a quadratic form, so that γ and its dual are both cheap to evaluate.
    pub(crate) fn is_quadratic(&self) -> bool {
        self.inverse_form.is_some()
    }

    /// The mean of γ over all directions.
    pub(crate) fn mean(&self) -> f64 {
        self.scales.mean
    }

    /// The factor by which mean curvature flow under this γ can damp a ripple faster than the isotropic flow does.
    pub(crate) fn damping(&self) -> f64 {
        self.scales.damping
    }
}

impl<const D: usize> fmt::Debug for Anisotropy<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Anisotropy")
            .field("isotropic", &self.isotropic)
            .field("mean", &self.mean())
            .finish_non_exhaustive()
    }
}
