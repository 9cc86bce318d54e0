//! Closes cracks: joins the open edges that nearly coincide, and splits those that have a vertex hanging on them.

use std::collections::BTreeMap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::defects::open_sides;
use crate::mesh::adjacency::side_ends;
use crate::mesh::csr::DisjointSets;
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::soup::Soup;

/// A gap below this fraction of the model's size is a crack. It covers coordinates that were written with six digits.
const ROUNDING: f64 = 2e-6;
/// So is one below this fraction of the shortest edges beside it, since no triangle could span it.
const NARROW: f64 = 0.05;
/// The most neighbours that are tried for one vertex, which keeps the cost linear where thousands coincide.
const MAX_NEIGHBOURS: usize = 32;

type Tree = RTree<GeomWithData<[f64; 3], u32>>;

/// The sides that have no partner, the widest gap at each of their vertices, and those vertices.
fn cracks(soup: &Soup, triangles: &[[u32; 3]]) -> (Vec<u32>, Vec<f64>, Tree) {
    let (sides, mut gaps) = (open_sides(soup.points.len(), triangles), vec![f64::INFINITY; soup.points.len()]);
    let least = ROUNDING * soup.size();
    for &side in &sides {
        let (x, ends) = (gather(&soup.points, triangles[side as usize / 3]), side_ends(triangles, side));
        let shortest = (0..3).map(|k| (x[k] - x[(k + 1) % 3]).norm()).fold(f64::INFINITY, f64::min);
        ends.iter().for_each(|&v| gaps[v as usize] = gaps[v as usize].min(NARROW * shortest).max(least));
    }
    let vertices = (0..).zip(&soup.points).filter(|&(v, _)| gaps[v as usize].is_finite());
    let tree = RTree::bulk_load(vertices.map(|(v, &point)| GeomWithData::new(point.into(), v)).collect());
    (sides, gaps, tree)
}

/// Returns the number of vertices that it has joined to something.
pub(super) fn stitch(soup: &mut Soup) -> usize {
    let (sides, gaps, tree) = cracks(soup, &soup.triangles());
    if sides.is_empty() {
        return 0;
    }
    let (mut sets, before) = (DisjointSets::new(soup.points.len()), soup.points.len());
    for own in tree.iter() {
        let near = tree.nearest_neighbor_iter_with_distance_2(*own.geom()).take(MAX_NEIGHBOURS);
        for (other, square) in near.take_while(|(_, square)| *square <= gaps[own.data as usize].powi(2)) {
            if square <= gaps[other.data as usize].powi(2) {
                sets.join(own.data, other.data);
            }
        }
    }
    soup.merge(|vertex| sets.find(vertex));
    before - soup.points.len() + split_at_hanging_vertices(soup)
}

fn split_at_hanging_vertices(soup: &mut Soup) -> usize {
    let triangles = soup.triangles();
    let ((sides, gaps, tree), mut hanging) = (cracks(soup, &triangles), BTreeMap::<usize, [Vec<u32>; 3]>::new());
    let least = ROUNDING * soup.size();
    for side in sides {
        let (own, [a, b]) = (triangles[side as usize / 3], gather(&soup.points, side_ends(&triangles, side)));
        // The gap must be narrow beside the triangle that is split, so that its pieces keep their direction.
        let height = 2.0 * soup.area(&soup.faces[side as usize / 3]) / (b - a).norm();
        let gap = least.max(0.1 * NARROW * height.min((b - a).norm()));
        let around = AABB::from_corners(a.inf(&b).add_scalar(-gap).into(), a.sup(&b).add_scalar(gap).into());
        let place = |v: u32| {
            let offset: Vector<3> = soup.points[v as usize] - a;
            let along = offset.dot(&(b - a)) / (b - a).norm_squared();
            let is_within =
                (offset - (b - a) * along).norm() <= gap.min(gaps[v as usize]) && 0.0 < along && along < 1.0;
            (is_within && !own.contains(&v)).then_some((along, v))
        };
        let mut within: Vec<_> = tree.locate_in_envelope(around).filter_map(|entry| place(entry.data)).collect();
        within.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if !within.is_empty() {
            hanging.entry(side as usize / 3).or_default()[(side as usize + 1) % 3] =
                within.iter().map(|pair| pair.1).collect();
        }
    }
    for (&t, within) in &hanging {
        soup.split(t, within.each_ref().map(Vec::as_slice));
    }
    soup.merge(|vertex| vertex);
    hanging.values().flatten().map(Vec::len).sum()
}
