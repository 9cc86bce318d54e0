//! Leaves alone the places where smoothing would move little and gain nothing.
//!
//! A minute move is invisible on a plump triangle, but it can turn a sliver on its edge.

use super::rings::{Channels, Rings};
use super::slivers::even_lengths;
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Vector};

/// Moves are kept in full if they average the second number of edge lengths, and in part from the first.
const MOVES: [f32; 2] = [0.01, 0.03];
/// Likewise if they lower the squared angles between neighbours by this share.
const GAINS: [f32; 2] = [0.02, 0.15];

/// Scales `moves` down to nothing where the surface is calm.
pub(super) fn spare(mesh: &Surface, rings: &Rings, moves: &mut [Vector<3>]) {
    let lengths = even_lengths(mesh, rings);
    let sizes = rings.map(|i| Channels::<1>::new((moves[i].norm() / lengths[i]) as f32));
    let near = rings.blur(sizes.clone(), 2);
    let ramp = |x: f32, [low, high]: [f32; 2]| ((x - low) / (high - low)).clamp(0.0, 1.0);
    let by_move = rings.map(|i| ramp(near[i].x.max(0.3 * sizes[i].x), MOVES));
    if by_move.iter().all(|&share| share == 1.0) {
        return;
    }
    let moved = mesh.with_points(rings.map(|i| mesh.points[i] + moves[i]));
    let (before, after) = rayon::join(|| roughness(mesh), || roughness(&moved));
    let near = rings.blur(rings.map(|i| Channels::<2>::new(before[i], after[i])), 3);
    for (i, way) in moves.iter_mut().enumerate() {
        *way *= f64::from(by_move[i].max(ramp(1.0 - near[i].y / near[i].x.max(f32::MIN_POSITIVE), GAINS)));
    }
}

/// Σ |n₁ − n₂|² over the hinges of each vertex's triangles.
fn roughness(mesh: &Surface) -> Vec<f32> {
    let normals = mesh.map_simplices(|x| simplex::unit(&simplex::normal(x)).cast::<f32>());
    let mut sums = vec![0.0; mesh.points.len()];
    for ((face, twins), normal) in mesh.elements.iter().zip(&mesh.adjacency.twins).zip(&normals) {
        let others = twins.iter().filter(|&&twin| twin != NONE).map(|&twin| normals[twin as usize / 3]);
        let sum: f32 = others.map(|other| (other - normal).norm_squared()).sum();
        face.iter().for_each(|&vertex| sums[vertex as usize] += sum);
    }
    sums
}
