//! Surfaces of revolution about the z axis: the dome, the cup, the rod and the dumbbell.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::mesh::simplex::Vector;
use crate::mesh::{Mesh, Surface};

const MAX_RINGS: f64 = 4096.0;
/// The height of an equilateral triangle with unit sides.
const ROW: f64 = 0.866;

/// A surface of revolution made of nearly equilateral triangles. `profile` maps the arc length, from 0 at the top of
/// the axis up to `length`, to the radius and the height.
fn revolved(profile: impl Fn(f64) -> [f64; 2], length: f64, vertices: usize) -> Surface {
    let area: f64 = (0..100).map(|k| TAU * profile(length * (f64::from(k) + 0.5) / 100.0)[0] * length / 100.0).sum();
    let rings = (length * (vertices as f64 / (ROW * area)).sqrt()).round().clamp(4.0, MAX_RINGS) as u32;
    let edge = length / f64::from(rings) / ROW;
    let (mut points, mut triangles, mut above) = (Vec::new(), Vec::new(), (0, 0));
    for ring in 0..=rings {
        let [radius, height] = profile(length * (f64::from(ring) / f64::from(rings)));
        let count = if radius < 1e-9 { 1 } else { ((TAU * radius / edge).round() as u32).max(5) };
        let turns = |step: u32, count: u32, ring: u32| (f64::from(step) + 0.5 * f64::from(ring % 2)) / f64::from(count);
        let ((start_above, count_above), start) = (above, points.len() as u32);
        let angles = (0..count).map(|step| TAU * turns(step, count, ring));
        points.extend(angles.map(|angle| Vector::<3>::new(radius * angle.cos(), radius * angle.sin(), height)));
        // Triangulate the band between two rings, always advancing along the ring whose next edge has the earlier
        // midpoint.
        let (mut upper, mut lower) = (u32::from(count_above == 1), u32::from(count == 1));
        while ring > 0 && (upper < count_above || lower < count) {
            let (a, b) = (start_above + upper % count_above, start + lower % count);
            let middle = |step, count, ring| turns(step, count, ring) + turns(step + 1, count, ring);
            let lower_is_behind = middle(lower, count, ring) <= middle(upper, count_above, ring - 1);
            if upper == count_above || (lower < count && lower_is_behind) {
                lower += 1;
                triangles.push([a, b, start + lower % count]);
            } else {
                upper += 1;
                triangles.push([a, b, start_above + upper % count_above]);
            }
        }
        above = (start, count);
    }
    Mesh::from_parts(points, triangles)
}

/// The half of the unit sphere that lies above the plane z = 0, with about this many vertices.
pub fn dome(vertices: usize) -> Surface {
    revolved(|arc| [arc.sin(), (FRAC_PI_2 - arc).sin()], FRAC_PI_2, vertices)
}

/// A closed vesicle in the unit sphere, hollowed from below, with about this many vertices. Its reduced volume is 0.6.
pub fn cup(vertices: usize) -> Surface {
    // Two concentric spheres, joined by half a circle at this angle from the top.
    const INNER: f64 = 0.5;
    const OPENING: f64 = 0.78 * PI;
    let lip = (1.0 - INNER) / 2.0;
    let profile = |arc: f64| match arc - OPENING {
        ..=0.0 => [arc.sin(), arc.cos()],
        rest if rest < PI * lip => {
            let (radial, onward) = (1.0 - lip + lip * (rest / lip).cos(), lip * (rest / lip).sin());
            [radial * OPENING.sin() + onward * OPENING.cos(), radial * OPENING.cos() - onward * OPENING.sin()]
        }
        rest => {
            let angle = OPENING - (rest - PI * lip) / INNER;
            [INNER * angle.sin(), INNER * angle.cos()]
        }
    };
    revolved(profile, (1.0 + INNER) * OPENING + PI * lip, vertices)
}

/// A cylinder of radius 1 with hemispherical ends, between z = ±`half_length`, with about this many vertices.
pub fn rod(half_length: f64, vertices: usize) -> Surface {
    let straight = (half_length - 1.0).max(0.0);
    let profile = |arc: f64| {
        let along = (arc - FRAC_PI_2).clamp(0.0, 2.0 * straight);
        [(arc - along).sin(), straight - along + (arc - along).cos()]
    };
    revolved(profile, PI + 2.0 * straight, vertices)
}

/// The surface r = (0.7 cos²θ + 0.3) sin θ, z = cos θ, with about this many vertices. Its neck pinches under mean
/// curvature flow.
pub fn dumbbell(vertices: usize) -> Surface {
    const SAMPLES: u32 = 20_000;
    let point = |theta: f64| Vector::<2>::new((0.7 * theta.cos().powi(2) + 0.3) * theta.sin(), theta.cos());
    let angle = |k: f64| PI * k / f64::from(SAMPLES);
    let chord = |k: u32| (point(angle(f64::from(k + 1))) - point(angle(f64::from(k)))).norm();
    let arcs: Vec<f64> = (0..SAMPLES).scan(0.0, |arc, k| Some(std::mem::replace(arc, *arc + chord(k)))).collect();
    let profile = |arc: f64| {
        let k = arcs.partition_point(|&start| start <= arc).max(1) - 1;
        point(angle(k as f64 + (arc - arcs[k]) / chord(k as u32))).into()
    };
    revolved(profile, arcs[arcs.len() - 1] + chord(SAMPLES - 1), vertices)
}
