//! Leaves alone the places that smoothing would not make smoother.
//!
//! A minute move is invisible on a well-shaped triangle, but it can turn a sliver on its edge.

use super::rings::{Channels, Rings};
use super::stars::Stars;
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::hinges::{short_normals, squared_chord};
use crate::mesh::simplex::Vector;

/// Moves are kept in full if they lower the squared angles between neighbours by the second share, and in part from the
/// first. Lower shares disturb clean meshes; higher ones leave faint noise.
const GAINS: [f32; 2] = [0.02, 0.15];
/// Any gain will do if they average this many edge lengths: beside a crease, noise is a small share of the angles.
const MOVES: [f32; 2] = [0.01, 0.03];
/// The gains that count as any. Without a ramp, the result would jump from vertex to vertex.
const ANY_GAIN: [f32; 2] = [0.0, 0.02];
/// A triangle whose least height is below this many edge lengths moves only with noise along the normals. A higher
/// limit spares more modelled slivers, and leaves more noise on scanned ones.
const SLIVER: f64 = 0.15;
/// No scanner samples a part with edges this long, as a share of the root of its area. A lower share would leave the
/// noise on small scanned parts.
const COARSE: f64 = 0.3;
/// The fewest triangles in the fan at the tip of a modelled cone. With fewer, an ordinary regular vertex would pass for
/// one.
const FAN: usize = 12;
/// A mesh is even if slivers and modelled vertices are no more than this share of it. With more, they add up to a
/// roughness of their own.
const UNEVEN: f64 = 0.01;

/// Whether the mesh is so evenly sampled that a filter of its heights can do without [`spare`].
pub(super) fn is_even(mesh: &Surface, rings: &Rings, stars: &Stars<3>) -> bool {
    let modelled = modelled(mesh, rings, stars);
    let odd = rings.map(|i| modelled[i] || stars.thinness(i) < SLIVER);
    odd.iter().filter(|&&odd| odd).count() as f64 <= UNEVEN * odd.len() as f64
}

/// Scales `moves` down to nothing where the surface is calm.
pub(super) fn spare(mesh: &Surface, rings: &Rings, stars: &Stars<3>, moves: &mut [Vector<3>]) {
    let sizes = rings.map(|i| {
        let way = moves[i] / stars.length(i);
        Channels::<2>::new(way.norm() as f32, way.dot(&stars.normal(i)).abs() as f32)
    });
    let near = rings.blur(sizes.clone(), 2);
    let ramp = |x: f32, [low, high]: [f32; 2]| ((x - low) / (high - low)).clamp(0.0, 1.0);
    let both = rings.blur(roughness(mesh, rings, &rings.map(|i| mesh.points[i] + moves[i])), 3);
    let modelled = modelled(mesh, rings, stars);
    vectors::update(moves, |i, way| {
        let [of_angles, of_squares] = [0, 1].map(|k| 1.0 - (both[i][k + 2] + 1e-12) / (both[i][k] + 1e-12));
        let is_noise = ramp(near[i].x.max(0.3 * sizes[i].x), MOVES) * ramp(of_angles.max(of_squares), ANY_GAIN);
        let share = match stars.thinness(i) < SLIVER {
            _ if modelled[i] => 0.0,
            // Part of the move that opens a sliver can tilt it more than all of it or none.
            true => f32::from(near[i].y > MOVES[0] && of_angles.max(of_squares) > 0.0),
            false => is_noise.max(ramp(of_squares, GAINS)),
        };
        *way *= f64::from(share);
    });
}

/// The vertices that were placed by design: on edges that span their part, or in a perfectly even fan.
fn modelled(mesh: &Surface, rings: &Rings, stars: &Stars<3>) -> Vec<bool> {
    let spokes = |i: usize| rings.around(i).map(move |j| (mesh.points[j] - mesh.points[i]).norm());
    let hubs = rings.map(|i| rings.valence(i) >= FAN && spokes(i).all(|spoke| spoke > 0.999 * stars.longest_edge(i)));
    let (fans, parts, mut areas) = (rings.grow(hubs, 1), &mesh.adjacency.part, vec![0.0; mesh.components()]);
    parts.iter().enumerate().for_each(|(i, &part)| areas[part as usize] += stars.area(i));
    rings.map(|i| fans[i] || stars.longest_edge(i) > COARSE * areas[parts[i] as usize].sqrt())
}

/// Σ |n₁ − n₂| and Σ |n₁ − n₂|² over the hinges of each vertex's triangles: now, and at the `moved` points.
fn roughness(mesh: &Surface, rings: &Rings, moved: &[Vector<3>]) -> Vec<Channels<4>> {
    let [before, after] = [&mesh.points, moved].map(|points| short_normals(&mesh.elements, points));
    rings.scatter(mesh, Channels::zeros(), |t, _| {
        let mut sum = Channels::<4>::zeros();
        for twin in mesh.adjacency.twins[t] {
            let u = if twin == NONE { t } else { twin as usize / 3 };
            let (old, new) = (squared_chord(&before[t], &before[u]), squared_chord(&after[t], &after[u]));
            sum += Channels::<4>::new(old.sqrt(), old, new.sqrt(), new);
        }
        [sum; 3]
    })
}
