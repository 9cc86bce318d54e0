//! Exact winding numbers just in front of triangles, by rays along the axes. One pass over the faces serves all rays.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::mesh::intersections::signed_crossing;
use crate::mesh::measures::{bounds, largest_coordinate};
use crate::mesh::simplex::{self, Corners, Vector, along_axis};
use crate::mesh::soup::Soup;
use crate::parallel;

/// The number of rays that are tried for a triangle, until one is in general position.
const RAYS: usize = 4;
/// A ray starts this many rounding errors in front of its triangle.
const OFFSET: f64 = 32.0;

/// A triangle, and the number of faces that lie on it.
pub(super) type Probe = (Corners<3>, usize);

/// The winding number of the `soups`, which together must be closed, in front of each probe. It is `None` if further
/// faces lie within rounding of the probe.
pub(super) fn in_front_of(probes: &[Probe], soups: &[&Soup]) -> Vec<Option<i32>> {
    let largest = soups.iter().map(|soup| largest_coordinate(&soup.points)).fold(0.0, f64::max);
    let (mut windings, random) = (vec![None; probes.len()], &mut fastrand::Rng::with_seed(0));
    for _ in 0..RAYS {
        let open: Vec<usize> = (0..probes.len()).filter(|&k| windings[k].is_none()).collect();
        let rays: Vec<Ray> = open.iter().map(|&k| Ray::through(&probes[k].0, largest, random)).collect();
        for (k, counts) in open.into_iter().zip(cast(&rays, soups)) {
            windings[k] = counts.filter(|&(_, layers)| layers == probes[k].1).map(|(winding, _)| winding);
        }
    }
    windings
}

struct Ray {
    axis: usize,
    /// A point just behind the triangle, one just in front of it, and one beyond all faces.
    points: [Vector<3>; 3],
}

impl Ray {
    fn through(x: &Corners<3>, largest: f64, random: &mut fastrand::Rng) -> Self {
        let (normal, [a, b]) = (simplex::normal(x), [(); 2].map(|()| 0.2 + 0.2 * random.f64()));
        let (axis, point) = (normal.iamax(), x[0] + (x[1] - x[0]) * a + (x[2] - x[0]) * b);
        let lengths = [-OFFSET * f64::EPSILON, OFFSET * f64::EPSILON, 3.0];
        Self { axis, points: lengths.map(|length| point + along_axis(axis, length * largest * normal[axis].signum())) }
    }
}

/// For each ray, the sum of its signed crossings, and the number of faces between its first two points.
fn cast(rays: &[Ray], soups: &[&Soup]) -> Vec<Option<(i32, usize)>> {
    let seen_along = |axis: usize, point: &Vector<3>| [point[(axis + 1) % 3], point[(axis + 2) % 3]];
    let trees = [0, 1, 2].map(|axis| {
        let own = rays.iter().enumerate().filter(|(_, ray)| ray.axis == axis);
        RTree::bulk_load(own.map(|(k, ray)| GeomWithData::new(seen_along(axis, &ray.points[0]), k)).collect())
    });
    let mut totals = vec![Some((0, 0)); rays.len()];
    for soup in soups.iter().filter(|_| !rays.is_empty()) {
        let hits = parallel::runs(soup.faces.len(), &|range| {
            let mut hits = Vec::new();
            for x in soup.faces[range].iter().map(|face| soup.corners(face)) {
                let [low, high] = bounds(&x);
                for (axis, tree) in trees.iter().enumerate().filter(|(_, tree)| tree.size() > 0) {
                    let shadow = AABB::from_corners(seen_along(axis, &low), seen_along(axis, &high));
                    hits.extend(tree.locate_in_envelope(shadow).filter_map(|entry| {
                        let [behind, front, end] = rays[entry.data].points;
                        let signs = signed_crossing([front, end], &x).zip(signed_crossing([behind, front], &x));
                        (signs != Some((0, 0))).then_some((entry.data, signs))
                    }));
                }
            }
            hits
        });
        for (k, signs) in hits.into_iter().flatten() {
            totals[k] =
                totals[k].zip(signs).map(|((sum, layers), (far, near))| (sum + far, layers + usize::from(near != 0)));
        }
    }
    totals
}
