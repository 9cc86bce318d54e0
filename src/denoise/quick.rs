//! The noise as a linear filter finds it, for a tenth of the network's work.
//!
//! The heights along the normals are split into bands of the umbrella operator's spectrum, by Chebyshev polynomials as
//! in Hammond, Vandergheynst and Gribonval, *Wavelets on Graphs via Spectral Graph Theory* (2011). The finest band
//! tells how much noise there is. Each band is then removed wherever it holds no more than that noise explains.

use std::f32::consts::{PI, TAU};

use super::rings::{Channels, Rings};
use super::stars::Stars;
use crate::linalg::vectors::{self, narrow, widen};
use crate::mesh::simplex::{self, Vector};
use crate::mesh::{Mesh, Surface};

/// Where the bands end, in the spectrum of the negative umbrella. On a triangle mesh, that ends at `TOP`.
const CUTS: [f32; 4] = [1.0, 0.45, 0.18, 0.07];
const TOP: f32 = 1.5;
/// Each degree is a pass over the mesh. A lower one cannot tell the widest band from the shape.
const DEGREE: usize = 12;
/// A band goes in full up to this multiple of the power that the noise gives it. With less, chance peaks of the noise
/// stay; with more, detail goes.
const NOISE_MARGIN: f32 = 3.0;
/// The passes that average the normals, the power in the bands, and the level of the noise.
const NORMAL_ROUNDS: usize = 2;
const POWER_ROUNDS: usize = 4;
const LEVEL_SWEEPS: usize = 6;
/// Stands for no power, in squared edge lengths.
const SILENCE: f32 = 1e-12;
/// On parts with fewer vertices, the shape itself lies in the bands.
const LEAST_PART: usize = 500;

type Bands = Channels<{ CUTS.len() }>;

/// Whether the parts of `mesh` are large enough, on average.
pub(super) fn suits<const D: usize>(mesh: &Mesh<D>) -> bool {
    mesh.points.len() >= LEAST_PART * mesh.components()
}

/// How far each vertex must move to lose its noise. Boundaries stay.
pub(super) fn displacements(mesh: &Surface, rings: &Rings, stars: &Stars<3>) -> Vec<Vector<3>> {
    let normals = rings.blur(rings.map(|i| narrow::<3, 4>(&stars.mean_normal(i))), NORMAL_ROUNDS);
    let normal = |i: usize| simplex::unit(&widen::<3, 4>(&normals[i]));
    let inside = |i: usize| f32::from(!mesh.adjacency.on_boundary[i]);
    let heights = rings.map(|i| Channels::<1>::new(inside(i) * rings.umbrella(&mesh.points, i).dot(&normal(i)) as f32));

    let series = chebyshev_series();
    let (mut older, mut newer) = (vectors::filled(heights.len(), Channels::<1>::zeros()), heights);
    let mut bands = rings.map(|i| series[0] * newer[i].x);
    for (degree, coefficients) in series.iter().enumerate().skip(1) {
        let factor = if degree == 1 { 1.0 } else { 2.0 };
        vectors::update(&mut older, |i, older| {
            older.x = inside(i) * factor * (newer[i].x + rings.umbrella(&newer, i).x * (2.0 / TOP)) - older.x;
        });
        std::mem::swap(&mut older, &mut newer);
        vectors::update(&mut bands, |i, bands| *bands += coefficients * newer[i].x);
    }

    let gains = white_noise_powers(&series).map(f32::recip);
    let powers = rings.map(|i| (bands[i] / stars.length(i) as f32).map(|height| height * height).component_mul(&gains));
    let powers = rings.blur(powers, 1);
    // A geometric mean is little raised by a crease.
    let levels = rings.map(|i| Channels::<2>::new((powers[i].x + SILENCE).ln(), 1.0) * inside(i));
    let (levels, powers) = (rings.spread(levels, LEVEL_SWEEPS), rings.blur(powers, POWER_ROUNDS - 1));
    rings.map(|i| {
        let explained = NOISE_MARGIN * (levels[i].x / levels[i].y.max(0.01)).exp();
        let shares = powers[i].map(|power| (explained / (power + SILENCE)).min(1.0).powi(2));
        let way = normal(i) * f64::from(shares.dot(&bands[i]));
        if way.sum().is_finite() { way } else { Vector::zeros() }
    })
}

/// The coefficients that turn the umbrella of the heights into their bands, in x = 1 − 2λ/`TOP`.
fn chebyshev_series() -> [Bands; DEGREE + 1] {
    // A high-pass of third order leaves an even curvature alone. The umbrella has one factor λ already.
    let above = |eigenvalue: f32, cut: f32| eigenvalue.powi(2) / (eigenvalue.powi(3) + cut.powi(3));
    let bands = |eigenvalue: f32| {
        Bands::from_fn(|k, _| above(eigenvalue, CUTS[k]) - if k == 0 { 0.0 } else { above(eigenvalue, CUTS[k - 1]) })
    };
    let nodes = (0..=DEGREE).map(|node| PI * (node as f32 + 0.5) / (DEGREE + 1) as f32);
    std::array::from_fn(|degree| {
        let terms = nodes.clone().map(|angle| bands((1.0 - angle.cos()) * TOP / 2.0) * (degree as f32 * angle).cos());
        terms.sum::<Bands>() * if degree == 0 { 1.0 } else { 2.0 } / (DEGREE + 1) as f32
    })
}

/// The power in each band of white noise of unit power, on a regular mesh.
fn white_noise_powers(series: &[Bands]) -> Bands {
    const WAVES: usize = 32;
    let powers = (0..WAVES * WAVES).map(|wave| {
        let [u, v] = [wave / WAVES, wave % WAVES].map(|k| TAU * k as f32 / WAVES as f32);
        let eigenvalue = 1.0 - (u.cos() + v.cos() + (u + v).cos()) / 3.0;
        let angle = (1.0 - 2.0 * eigenvalue / TOP).clamp(-1.0, 1.0).acos();
        let response: Bands = series.iter().zip(0_u8..).map(|(term, k)| term * (f32::from(k) * angle).cos()).sum();
        (response * eigenvalue).map(|gain| gain * gain)
    });
    powers.sum::<Bands>() / (WAVES * WAVES) as f32
}
