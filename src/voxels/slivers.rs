//! Widens thin triangles by sliding their corners along the surface, where that changes no volume and no voxel's side.
//!
//! The boxes crowd vertices together wherever the surface passes close to a voxel's centre. A volume is linear in each
//! single vertex, so a move across its gradient keeps it exactly.

use super::laplacian::{Kind, Laplacian, others};
use crate::mesh::Surface;
use crate::mesh::cells::Cells;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::parallel;

/// The sine of the angle below which a triangle is thin: 14°.
const THIN: f64 = 0.242;
/// The most sweeps over the thin triangles.
const SWEEPS: usize = 4;
/// A centre counts as swept over if it is this close to a moving triangle, in voxels.
const CLEARANCE: f64 = 2e-3;

/// The sine of the smallest angle, which is opposite the shortest edge.
pub(super) fn least_sine(x: &[Vector<3>; 3]) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|k| (x[k] - x[(k + 1) % 3]).norm_squared());
    (simplex::normal(x).norm_squared() / (a * b).max(b * c).max(c * a).max(f64::MIN_POSITIVE)).sqrt()
}

/// Whether the tetrahedron with these corners, in voxels, holds a point with whole coordinates.
fn holds_centre(x: [Vector<3>; 4]) -> bool {
    let [low, high] = bounds(&x);
    let along = |axis: usize| {
        ((low[axis] - CLEARANCE).ceil() as i64..=(high[axis] + CLEARANCE).floor() as i64).map(|k| k as f64)
    };
    let is_inside = |point: Vector<3>| {
        let heights = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]
            .map(|face| simplex::unit(&simplex::normal(&gather(&x, face))).dot(&(point - x[face[0] as usize])));
        heights.iter().all(|&height| height <= CLEARANCE) || heights.iter().all(|&height| height >= -CLEARANCE)
    };
    along(0).any(|x| along(1).any(|y| along(2).any(|z| is_inside(Vector::from([x, y, z])))))
}

/// Moves the vertices that are `free`. The centres lie at the multiples of `spacing`, if it is given.
pub(super) fn widen(
    mesh: &mut Surface,
    laplacian: &Laplacian,
    cells: &Cells,
    free: &[bool],
    spacing: Option<Vector<3>>,
) {
    let is_thin = parallel::map(&mesh.elements, |&element| least_sine(&gather(&mesh.points, element)) < THIN);
    let mut pending: Vec<u32> = (0..is_thin.len()).filter(|&t| is_thin[t]).flat_map(|t| mesh.elements[t]).collect();
    let mut gradients = Vec::new();
    for _ in 0..SWEEPS {
        pending.sort_unstable();
        pending.dedup();
        // The worst come first, so that the result does not depend on the numbering.
        let worst = |i: usize| {
            cells.stars[i]
                .iter()
                .map(|&t| least_sine(&gather(&mesh.points, mesh.elements[t as usize])))
                .fold(1.0, f64::min)
        };
        let spread = |i: usize| laplacian.umbrella(&mesh.points, i).norm();
        let mut queue =
            parallel::tabulate(pending.len(), parallel::HEAVY, &|k| (worst(pending[k] as usize), pending[k] as usize));
        queue.retain(|&(sine, i)| sine < THIN && free[i]);
        queue.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| spread(b.1).total_cmp(&spread(a.1))));
        pending.clear();
        for (_, i) in queue {
            let (old, opposite) = (mesh.points[i], || {
                cells.stars[i].iter().map(|&t| gather(&mesh.points, others(mesh.elements[t as usize], i)))
            });
            let least = |at: Vector<3>| opposite().map(|[a, b]| least_sine(&[at, a, b])).fold(1.0, f64::min);
            let (before, pull) = (least(old), laplacian.umbrella(&mesh.points, i));
            let pull = match laplacian.kinds[i] {
                _ if before >= THIN => continue,
                Kind::Wall => {
                    let normal = simplex::unit(&opposite().map(|[a, b]| simplex::normal(&[old, a, b])).sum());
                    pull - normal * normal.dot(&pull)
                }
                // The gradients of three cells in a ring have a common perpendicular.
                Kind::Line(_) => {
                    cells.gradients(mesh, i, &mut gradients);
                    let [(_, first), (_, second), ..] = gradients[..] else { continue };
                    let along = simplex::unit(&first.cross(&second));
                    if gradients.iter().any(|(_, gradient)| gradient.dot(&along).abs() > 1e-9 * gradient.norm()) {
                        continue;
                    }
                    along * along.dot(&pull)
                }
                Kind::Corner => continue,
            };
            let is_safe = |new: Vector<3>| {
                opposite().all(|[a, b]| {
                    let sweeps = |spacing: Vector<3>| holds_centre([old, new, a, b].map(|x| x.component_div(&spacing)));
                    let [from, to] = [old, new].map(|at| simplex::unit(&simplex::normal(&[at, a, b])));
                    from.dot(&to) > 0.9 && !spacing.is_some_and(sweeps)
                })
            };
            let mut candidates = [0.5, 0.25, 0.1].into_iter().map(|share| old + pull * share);
            if let Some(new) = candidates.find(|&new| least(new) > before && is_safe(new)) {
                mesh.points[i] = new;
                pending.extend(laplacian.spokes[i].iter().map(|spoke| spoke.to).chain([i as u32]));
            }
        }
    }
}
