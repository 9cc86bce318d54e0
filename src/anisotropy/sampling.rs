//! Samples γ over all directions, to check that it is valid and to measure its scales.

use std::f64::consts::PI;

use super::checks::invalid;
use super::norm::Norm;
use crate::error::Result;
use crate::mesh::simplex::Vector;

#[derive(Clone, Debug)]
pub(super) struct Scales {
    pub(super) mean: f64,
    /// The maximum over all directions of λ((γ²/2)″) λ(γ″)/γ, where λ estimates the largest eigenvalue.
    pub(super) damping: f64,
    /// The mean radius of curvature of the Wulff shape, weighted by itself, and so roughly by area.
    pub(super) stiffness: f64,
    pub(super) is_even: bool,
    /// A clause that says where γ is not strictly convex, if it is not.
    pub(super) concavity: Option<String>,
}

/// Evenly spread unit vectors: equal angles on the circle, a Fibonacci spiral on the sphere.
pub(super) fn directions<const D: usize>(count: usize) -> impl Iterator<Item = Vector<D>> {
    (0..count).map(move |k| {
        let fraction = (k as f64 + 0.5) / count as f64;
        let (angle, height) = if D == 2 {
            (2.0 * PI * fraction, 0.0)
        } else {
            (k as f64 * PI * (3.0 - 5_f64.sqrt()), 1.0 - 2.0 * fraction)
        };
        let radius = (1.0 - height * height).sqrt();
        Vector::from_fn(|axis, _| [radius * angle.cos(), radius * angle.sin(), height][axis])
    })
}

impl Scales {
    pub(super) const ISOTROPIC: Self = Self { mean: 1.0, damping: 1.0, stiffness: 1.0, is_even: true, concavity: None };

    pub(super) fn of<const D: usize>(norm: &impl Norm<D>) -> Result<Self> {
        // Every new anisotropy is evaluated this often. With fewer samples, a narrow concave region could be missed.
        const SAMPLES: usize = 8000;
        // Crystals have their extremes on the axes and diagonals, which the spiral misses.
        let lattice = (1..3_usize.pow(D as u32)).map(|code| {
            Vector::<D>::from_fn(|axis, _| [0.0, 1.0, -1.0][code / 3_usize.pow(axis as u32) % 3]).normalize()
        });
        let (mut total, mut damping, mut is_even, mut moments) = (0.0, 0.0_f64, true, [0.0; 2]);
        let mut worst: Option<(f64, Vector<D>)> = None;
        for n in lattice.chain(directions(SAMPLES)) {
            let (jet, direction) = (norm.jet(&n), || describe(&n));
            if !(jet.value > 0.0 && jet.value.is_finite()) {
                return invalid(format!("γ must be positive, but is {:.4} in {}", norm.value(&n), direction()));
            }
            is_even &= (norm.value(&-n) - jet.value).abs() <= 1e-9 * jet.value;
            // γ″n = 0, so the trace and the norm give the other eigenvalues: the Wulff shape's radii of curvature.
            let middle = jet.hessian.trace() / (D - 1) as f64;
            let spread =
                if D == 2 { 0.0 } else { (jet.hessian.norm_squared() / 2.0 - middle * middle).max(0.0).sqrt() };
            if !middle.is_finite() {
                return invalid(format!("γ must be smooth, but has no second derivative in {}", direction()));
            }
            if middle - spread <= worst.map_or(0.0, |(radius, _)| radius) {
                worst = Some((middle - spread, n));
            }
            let response = jet.gradient.norm_squared().max(jet.value * (middle + spread));
            damping = damping.max(response * (middle + spread) / jet.value);
            total += jet.value;
            moments = [moments[0] + middle.max(0.0), moments[1] + middle.max(0.0).powi(2)];
        }
        let concavity = worst.map(|(_, n)| format!("γ + γ″ is not positive in {}", describe(&n)));
        let mean = total / (SAMPLES + 3_usize.pow(D as u32) - 1) as f64;
        Ok(Self { mean, damping, stiffness: moments[1] / moments[0], is_even, concavity })
    }
}

fn describe<const D: usize>(n: &Vector<D>) -> String {
    format!("the direction ({})", n.iter().map(|x| format!("{x:.3}")).collect::<Vec<_>>().join(", "))
}
