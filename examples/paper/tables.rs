//! The convergence experiments. The test suite includes this file too.

use std::f64::consts::TAU;

use willmore::{Anisotropy, Energy, Flow, FlowOptions, Mesh, Result, shapes};

/// Table 1 as printed: the errors for n = 4 … 8, with τ = τ̃ = h₀² and with τ = τ̃ = h₀.
pub const TABLE_1: [[f64; 5]; 2] =
    [[4.830e-3, 1.328e-3, 3.403e-4, 8.561e-5, 2.144e-5], [1.916e-2, 1.087e-2, 5.804e-3, 3.000e-3, 1.525e-3]];
/// The length of the ellipse with the half-axes 6 and 1.
const ELLIPSE_LENGTH: f64 = 24.716;

/// The radius at time t of a Wulff curve that starts at 1.
pub fn exact_radius(time: f64) -> f64 {
    (1.0 + 2.0 * time).powf(0.25)
}

/// The radial distance Z from the Wulff shape of this radius, in the scheme's own lumped norm √(Σ m γ*(Z)²).
pub fn radial_error<const D: usize>(mesh: &Mesh<D>, anisotropy: &Anisotropy<D>, radius: f64) -> Result<f64> {
    let points: Vec<_> = mesh.positions().collect();
    let error = |x: [f64; D]| (anisotropy.dual(x) - radius).powi(2);
    let mut sum = 0.0;
    for element in mesh.elements() {
        let corners = element.map(|vertex| points[vertex]);
        let size = anisotropy.area(&Mesh::new(corners, [std::array::from_fn(|corner| corner)])?);
        sum += size * corners.map(error).iter().sum::<f64>() / D as f64;
    }
    Ok(sum.sqrt())
}

/// The paper's scheme with fixed steps, and no guard.
pub fn unguarded<const D: usize>(
    anisotropy: &Anisotropy<D>,
    tau: f64,
    inner_tau: Option<f64>,
    steps: usize,
) -> FlowOptions<D> {
    let mut options = FlowOptions::default();
    (options.anisotropy, options.guard) = (anisotropy.clone(), false);
    (options.tau, options.inner_tau, options.steps) = (Some(tau), inner_tau, Some(steps));
    options
}

/// The error of an ellipse with 2ⁿ vertices and τ = τ̃ = h₀^power, at the time of one step of the coarsest grid.
fn ellipse_error(axes: [f64; 2], length: f64, coarsest: u32, n: u32, power: u32) -> Result<f64> {
    let anisotropy = Anisotropy::ellipsoid(axes)?;
    let start = shapes::wulff_curve(&anisotropy, 1 << n);
    let (tau, steps) = ((length / f64::from(1 << n)).powi(power as i32), 1 << (power * (n - coarsest)));
    let end = Flow::new(&start, &unguarded(&anisotropy, tau, Some(tau), steps))?.finish()?;
    radial_error(&end, &anisotropy, exact_radius(tau * steps as f64))
}

/// Table 1: the circle, for n = 4 … 8.
pub fn circle_errors(power: u32) -> Result<Vec<f64>> {
    (4..=8).map(|n| ellipse_error([1.0, 1.0], TAU, 4, n, power)).collect()
}

/// Table 2: the ellipse with equal arc lengths, for n = 5 … 8 and one grid beyond.
pub fn ellipse_errors(power: u32) -> Result<Vec<f64>> {
    (5..=9).map(|n| ellipse_error([6.0, 1.0], ELLIPSE_LENGTH, 5, n, power)).collect()
}

/// The Wulff ellipsoid under mean curvature flow, R² = 1 − 4t, at t = 0.1 with τ ∝ h², for 1 to `finest` subdivisions.
pub fn ellipsoid_errors(finest: u32) -> Result<Vec<f64>> {
    let axes = [1.5, 1.0, 0.75];
    let anisotropy = Anisotropy::ellipsoid(axes)?;
    let error = |level: u32| {
        let steps = 1 << (2 * level - 1);
        let mut options = unguarded(&anisotropy, 0.1 / steps as f64, None, steps);
        (options.energy, options.tolerance) = (Energy::Area, Some(1e-6));
        let end = Flow::new(&shapes::scaled(&shapes::sphere(level), axes)?, &options)?.finish()?;
        radial_error(&end, &anisotropy, 0.6_f64.sqrt())
    };
    (1..=finest).map(error).collect()
}

/// The experimental orders of convergence between grids that halve h.
pub fn orders(errors: &[f64]) -> Vec<f64> {
    errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect()
}
