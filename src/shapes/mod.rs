//! Shapes to start from. All are centred on the origin, with outward normals.
//!
//! Counts that are too small or too large for a shape are brought into its range.

mod blocks;
mod wulff;

use std::collections::HashMap;
use std::f64::consts::TAU;

pub use blocks::{bracket, genus_two};
pub use wulff::{frank_curve, frank_surface, wulff_curve, wulff_surface};

use crate::mesh::simplex::Vector;
use crate::mesh::{Curve, Mesh, Surface};

/// The most vertices along one direction of a surface.
const MAX_SIDE: usize = 8192;
const MAX_CURVE_VERTICES: usize = 10_000_000;

/// The unit sphere: an icosahedron subdivided up to 10 times, with 10·4ⁿ + 2 vertices.
pub fn sphere(subdivisions: u32) -> Surface {
    let golden = (1.0 + 5_f64.sqrt()) / 2.0;
    let rectangle = [[1.0, golden], [-1.0, golden], [1.0, -golden], [-1.0, -golden]];
    let corner = |k: usize| {
        Vector::<3>::from_fn(|axis, _| rectangle[k % 4].get((axis + k / 4) % 3).copied().unwrap_or(0.0)).normalize()
    };
    let mut points: Vec<Vector<3>> = (0..12).map(corner).collect();
    // The faces are the triples of nearest neighbours, taken in the order that faces outward.
    let is_face = |&[a, b, c]: &[u32; 3]| {
        let [p, q, r] = [a, b, c].map(|vertex| points[vertex as usize]);
        a < b.min(c) && p.dot(&q).min(q.dot(&r)).min(r.dot(&p)) > 0.4 && p.dot(&q.cross(&r)) > 0.1
    };
    let mut triangles: Vec<[u32; 3]> =
        (0..12 * 12 * 12).map(|code| [code / 144, code / 12 % 12, code % 12]).filter(is_face).collect();
    for _ in 0..subdivisions.min(10) {
        let mut middles = HashMap::new();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                points.push((points[a as usize] + points[b as usize]).normalize());
                points.len() as u32 - 1
            })
        };
        let quarter = |[a, b, c]: [u32; 3]| {
            let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        };
        triangles = triangles.into_iter().flat_map(quarter).collect();
    }
    Mesh::from_parts(points, triangles)
}

/// A torus about the z axis with the radii 1 and 0.4, and about this many vertices.
pub fn torus(vertices: usize) -> Surface {
    const TUBE: f64 = 0.4;
    // An even number of rings, each shifted by half a step, makes the triangles nearly equilateral.
    let rings = 2 * (((vertices as f64 * TUBE / 0.866).sqrt() / 2.0).round() as usize).clamp(2, MAX_SIDE / 2);
    let steps = (vertices / rings).clamp(5, MAX_SIDE);
    let point = |k: usize| {
        let (ring, step) = (k / steps, k % steps);
        let (around, along) =
            (TAU * ring as f64 / rings as f64, TAU * (step as f64 + 0.5 * (ring % 2) as f64) / steps as f64);
        let radius = 1.0 + TUBE * around.cos();
        Vector::<3>::new(radius * along.cos(), radius * along.sin(), TUBE * around.sin())
    };
    let cell = |k: usize| {
        let at = |up: usize, on: usize| ((k / steps + up) % rings * steps + (k % steps + on) % steps) as u32;
        let shift = k / steps % 2;
        [[at(0, 0), at(0, 1), at(1, shift)], [at(0, 1 - shift), at(1, 1), at(1, 0)]]
    };
    Mesh::from_parts((0..rings * steps).map(point).collect(), (0..rings * steps).flat_map(cell).collect())
}

/// The closed polygon through `point(s)` for equally spaced s from 0 up to 1.
fn closed_curve(vertices: usize, point: impl FnMut(f64) -> Vector<2>) -> Curve {
    let count = vertices.clamp(3, MAX_CURVE_VERTICES) as u32;
    let points = (0..count).map(|k| f64::from(k) / f64::from(count)).map(point).collect();
    Mesh::from_parts(points, (0..count).map(|k| [k, (k + 1) % count]).collect())
}

fn direction(turns: f64) -> Vector<2> {
    Vector::<2>::new((TAU * turns).cos(), (TAU * turns).sin())
}

/// The regular polygon in the unit circle. Stretch it with [`scaled`] for an ellipse with equal parameter steps.
pub fn circle(vertices: usize) -> Curve {
    closed_curve(vertices, direction)
}

fn quadrilateral(vertices: usize, first: Vector<2>) -> Curve {
    let corner = |k: f64| nalgebra::Rotation2::new(TAU * k / 4.0).matrix().map(f64::round) * first;
    closed_curve(vertices.clamp(4, MAX_CURVE_VERTICES).next_multiple_of(4), |s| {
        let side = (4.0 * s).floor();
        corner(side).lerp(&corner(side + 1.0), 4.0 * s - side)
    })
}

/// The unit circle of the ℓ^∞ norm. The number of vertices is rounded up to a multiple of 4.
pub fn square(vertices: usize) -> Curve {
    quadrilateral(vertices, Vector::<2>::new(1.0, 1.0))
}

/// The unit circle of the ℓ¹ norm. The number of vertices is rounded up to a multiple of 4.
pub fn diamond(vertices: usize) -> Curve {
    quadrilateral(vertices, Vector::<2>::new(1.0, 0.0))
}

/// The mesh stretched along the axes.
///
/// # Errors
/// [`Error::InvalidOption`](crate::Error::InvalidOption) unless each factor is positive.
pub fn scaled<const D: usize>(mesh: &Mesh<D>, axes: [f64; D]) -> crate::Result<Mesh<D>> {
    axes.iter().try_for_each(|&factor| crate::error::require_positive("axes", factor))?;
    mesh.with_positions(mesh.points.iter().map(|point| point.component_mul(&axes.into())))
}

/// The mesh with Gaussian noise along its normals, of `amount` times the local edge length. A seed fixes the noise.
///
/// # Errors
/// [`Error::InvalidOption`](crate::Error::InvalidOption) if the amount is negative.
pub fn noisy<const D: usize>(mesh: &Mesh<D>, amount: f64, seed: u64) -> crate::Result<Mesh<D>> {
    crate::error::require_non_negative("noise", amount)?;
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut gaussian = || (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
    let offsets = mesh
        .vertex_normals()
        .into_iter()
        .zip(mesh.local_edge_lengths())
        .map(|(n, h)| Vector::from(n) * (amount * h * gaussian()));
    mesh.with_positions(mesh.points.iter().zip(offsets).map(|(point, offset)| point + offset))
}
