//! Where a filter goes wrong, and what the pilot does there instead.

use rayon::prelude::*;

use super::filters::Filters;
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Vector, gather};

/// A part is too coarse to filter if its mean square radius falls to this fraction.
const COARSE_SHRINKAGE: f64 = 0.75;
/// An element is crushed if it keeps less than this fraction of its size.
const CRUSHED: f64 = 0.25;
const UNTANGLING_ROUNDS: usize = 12;

/// Puts back the parts that have so few vertices that the filter takes their whole shape for noise.
pub(super) fn spare_coarse_parts<const D: usize>(input: &Mesh<D>, filtered: &mut [Vector<D>]) {
    let part_of = &input.adjacency.part;
    let mut origins = vec![Vector::<D>::zeros(); input.components()];
    input.points.iter().zip(part_of).for_each(|(point, &part)| origins[part as usize] = *point);
    let spreads = |points: &[Vector<D>]| {
        let mut moments = vec![(0.0, Vector::<D>::zeros(), 0.0); origins.len()];
        for (point, &part) in points.iter().zip(part_of) {
            let (offset, sum) = (point - origins[part as usize], &mut moments[part as usize]);
            *sum = (sum.0 + 1.0, sum.1 + offset, sum.2 + offset.norm_squared());
        }
        moments.iter().map(|(count, sum, squares)| squares - sum.norm_squared() / count).collect::<Vec<f64>>()
    };
    let (before, after) = rayon::join(|| spreads(&input.points), || spreads(filtered));
    for ((point, original), &part) in filtered.iter_mut().zip(&input.points).zip(part_of) {
        if after[part as usize] < COARSE_SHRINKAGE * before[part as usize] {
            *point = *original;
        }
    }
}

/// Spreads out, along the surface, the elements that were crushed or turned over when `input` was moved along
/// `normals` to `points`. Noise that is not normal to the surface does that, and motion along normals cannot undo it.
pub(super) fn untangle<const D: usize>(
    input: &Mesh<D>,
    filters: &Filters<D>,
    normals: &[Vector<D>],
    points: &mut [Vector<D>],
) {
    for _ in 0..UNTANGLING_ROUNDS {
        let is_crushed = |&&element: &&[u32; D]| {
            let up = gather(normals, element).iter().sum::<Vector<D>>() / D as f64;
            let [before, after] = [&input.points[..], points].map(|x| simplex::normal(&gather(x, element)));
            // Where the corners' normals disagree, the element lies across a sharp feature.
            up.norm_squared() > 0.9 && after.dot(&up) < CRUSHED * before.norm()
        };
        let mut corners: Vec<u32> = input.elements.par_iter().filter(is_crushed).flatten_iter().copied().collect();
        corners.retain(|&vertex| filters.is_free(vertex as usize));
        corners.sort_unstable();
        corners.dedup();
        if corners.is_empty() {
            break;
        }
        for i in corners.into_iter().map(|vertex| vertex as usize) {
            let offset = filters.umbrella(points, i);
            points[i] -= (offset - normals[i] * normals[i].dot(&offset)) / 2.0;
        }
    }
}
