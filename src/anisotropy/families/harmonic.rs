//! Smooth perturbations of the sphere: the k-fold and the cubic anisotropy.

use super::formula::{Formula, Real};
use crate::anisotropy::checks::invalid;
use crate::anisotropy::density::Anisotropy;
use crate::error::Result;

struct KFold {
    folds: u32,
    amplitude: f64,
}

impl<const D: usize> Formula<D> for KFold {
    fn gamma<T: Real>(&self, n: [T; D]) -> T {
        // Re (n₁ + i n₂)^k is cos kθ on the equator, and stays smooth at the poles.
        let (real, _) =
            (1..self.folds).fold((n[0], n[1]), |(re, im), _| (re * n[0] - im * n[1], re * n[1] + im * n[0]));
        real * self.amplitude + 1.0
    }
}

struct Cubic(f64);

impl<const D: usize> Formula<D> for Cubic {
    fn gamma<T: Real>(&self, n: [T; D]) -> T {
        n.iter().fold(T::from(1.0), |sum, &x| sum + (x * x) * (x * x) * self.0)
    }
}

impl<const D: usize> Anisotropy<D> {
    /// γ(n) = 1 + a cos kθ in the plane, and 1 + a Re (n₁ + i n₂)^k in space.
    ///
    /// It is [even](Self::is_even) for an even k, and [convex](Self::is_convex) for |a| < 1/(k² − 1).
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) unless k is from 2 to 64, and |a| < 1.
    pub fn k_fold(folds: u32, amplitude: f64) -> Result<Self> {
        if !(2..=64).contains(&folds) {
            return invalid(format!("k must be from 2 to 64, not {folds}"));
        }
        let limit = f64::from(folds * folds - 1).recip();
        let range = format!("the {folds}-fold γ is convex only for amplitudes strictly between ±{limit:.6}");
        Self::harmonic(KFold { folds, amplitude }, (amplitude.abs() >= limit).then_some(range))
    }

    /// γ(n) = 1 + a Σ nᵢ⁴. It is [convex](Self::is_convex) for −2/9 < a < 1/3.
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) unless a > −1.
    pub fn cubic(amplitude: f64) -> Result<Self> {
        let range = "the cubic γ is convex only for amplitudes strictly between -2/9 and 1/3".into();
        Self::harmonic(Cubic(amplitude), (amplitude <= -2.0 / 9.0 || amplitude >= 1.0 / 3.0).then_some(range))
    }

    /// The limits of convexity are known exactly, so `concavity` replaces what sampling has found.
    fn harmonic(formula: impl Formula<D>, concavity: Option<String>) -> Result<Self> {
        let mut anisotropy = Self::non_convex(formula)?;
        anisotropy.scales.concavity = concavity;
        Ok(anisotropy)
    }
}
