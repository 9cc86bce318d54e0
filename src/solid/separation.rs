//! Moves apart the sheets of a closed surface that touch along an edge or in a point.
//!
//! The faces around such an edge are paired so that each pair bounds a wedge of the solid. Each fan of faces then gets a
//! vertex of its own, which moves a little way into the cone that the fan bounds.

use rustc_hash::FxHashMap;

use crate::mesh::adjacency::{edge, for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::repair::weld::sort_into_wedges;
use crate::mesh::simplex::{self, Vector};
use crate::mesh::soup::Soup;

/// A fan whose mean direction is shorter than this is flat or a saddle, and moves against its normal instead.
const FLAT: f64 = 0.05;

/// Opens gaps of about the width `gap`, and returns the number of vertices that it has added for that.
pub(crate) fn separate(soup: &mut Soup, gap: f64) -> usize {
    let before = soup.points.len();
    // A wedge whose two ends stay joined to the others needs a vertex in between.
    if split_fans(soup, gap) && split_branching_edges(soup) {
        split_fans(soup, gap);
    }
    soup.points.len() - before
}

/// Returns whether there is a non-manifold edge.
fn split_fans(soup: &mut Soup, gap: f64) -> bool {
    let (triangles, mut fans, mut branches) = (soup.triangles(), DisjointSets::new(3 * soup.faces.len()), false);
    let corner = |side: u32, end: u32| side - side % 3 + (side + end) % 3;
    let mut on_open_edges = Vec::new();
    for_each_coincident(soup.points.len(), &triangles, |sides| {
        if let [side] = *sides {
            return on_open_edges.extend(side_ends(&triangles, side));
        }
        let mut pairs = [sides[0], sides[sides.len() - 1]].to_vec();
        if sides.len() > 2 {
            (pairs, branches) = (sides.into(), true);
            if !sort_into_wedges(&soup.points, &triangles, &mut pairs) {
                // Rounding has spoilt the order, so any pairs of opposite sides will do.
                let (forward, backward): (Vec<u32>, Vec<u32>) =
                    sides.iter().partition(|&&side| side_direction(&triangles, side));
                pairs = forward.into_iter().zip(backward).flat_map(<[u32; 2]>::from).collect();
            }
        }
        for &[a, b] in pairs.as_chunks().0 {
            [[1, 2], [2, 1]].into_iter().for_each(|[own, other]| fans.join(corner(a, own), corner(b, other)));
        }
    });
    let ((fan_of, count), corners) = (fans.into_labels(), triangles.as_flattened());
    let (mut vertex_of, mut fan_counts) = (vec![0; count], vec![0_u32; soup.points.len()]);
    fan_of.iter().zip(corners).for_each(|(&fan, &vertex)| vertex_of[fan as usize] = vertex);
    vertex_of.iter().for_each(|&vertex| fan_counts[vertex as usize] += 1);
    // Where the soup is a piece of a surface, the fans on its border continue beyond it.
    on_open_edges.into_iter().for_each(|vertex| fan_counts[vertex as usize] = 1);
    let shared = || (0..corners.len()).filter(|&k| fan_counts[corners[k] as usize] > 1);
    // The mean direction and normal of each shared fan, weighted by angle, and its total angle.
    let mut sums = FxHashMap::<u32, (Vector<3>, Vector<3>, f64)>::default();
    for k in shared() {
        let (x, sum) = (soup.corners(&soup.faces[k / 3]), sums.entry(fan_of[k]).or_default());
        let [a, b] = [1, 2].map(|turn| simplex::unit(&(x[(k + turn) % 3] - x[k % 3])));
        let angle = simplex::angle(&x, k % 3);
        *sum = (
            sum.0 + simplex::unit(&(a + b)) * (2.0 * (angle / 2.0).sin()),
            sum.1 + simplex::unit(&a.cross(&b)) * angle,
            sum.2 + angle,
        );
    }
    let mut copies = FxHashMap::default();
    for k in shared() {
        soup.faces[k / 3].corners[k % 3] = *copies.entry(fan_of[k]).or_insert_with(|| {
            let (sum, normal, angle) = sums[&fan_of[k]];
            let direction = if sum.norm() > FLAT * angle { simplex::unit(&sum) } else { -simplex::unit(&normal) };
            soup.points.push(soup.points[corners[k] as usize] + direction * gap);
            soup.points.len() as u32 - 1
        });
    }
    soup.merge(|vertex| vertex);
    branches
}

/// Splits the edges of more than two faces at their middles. Returns whether there were any.
fn split_branching_edges(soup: &mut Soup) -> bool {
    let (triangles, mut middles) = (soup.triangles(), FxHashMap::default());
    for_each_coincident(soup.points.len(), &triangles, |sides| {
        if sides.len() > 2 {
            let [a, b] = side_ends(&triangles, sides[0]);
            middles.insert(edge(a, b), soup.points.len() as u32);
            soup.points.push((soup.points[a as usize] + soup.points[b as usize]) / 2.0);
        }
    });
    for t in 0..if middles.is_empty() { 0 } else { triangles.len() } {
        let within = [0, 1, 2].map(|k| {
            middles.get(&edge(triangles[t][k], triangles[t][(k + 1) % 3])).map_or(&[][..], std::slice::from_ref)
        });
        soup.split(t, within);
    }
    !middles.is_empty()
}
