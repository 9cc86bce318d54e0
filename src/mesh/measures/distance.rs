//! The distance between two surfaces.

use crate::mesh::Surface;
use crate::mesh::simplex::{Corners, Vector, gather};
use crate::mesh::spatial::closest_point::ClosestPoints;
use crate::parallel;

/// The points of a triangle at which its distance from another surface is sampled, besides its corners.
pub(crate) fn inner_samples([a, b, c]: &Corners<3>) -> [Vector<3>; 4] {
    [(a + b + c) / 3.0, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0]
}

/// The two-sided Hausdorff distance, sampled at the vertices, the middles of the edges and the centroids.
pub(crate) fn hausdorff(a: &Surface, b: &Surface) -> f64 {
    let one_sided = |from: &Surface, to: &Surface| {
        let locator = ClosestPoints::new(to.simplices());
        let distance = |point: &Vector<3>| locator.closest(point).map_or(0.0, |hit| (hit.point - point).norm());
        let farthest = |t: usize| {
            let (triangle, corners) = (from.elements[t], gather(&from.points, from.elements[t]));
            let [centroid, middles @ ..] = inner_samples(&corners);
            // Of the two triangles at an edge, one samples it.
            let is_own =
                |&k: &usize| triangle[k] < triangle[(k + 1) % 3] || from.adjacency.on_boundary[triangle[k] as usize];
            (0..3).filter(is_own).map(|k| distance(&middles[k])).fold(distance(&centroid), f64::max)
        };
        let at_vertices = parallel::tabulate(from.points.len(), parallel::HEAVY, &|v| distance(&from.points[v]));
        parallel::tabulate(from.elements.len(), parallel::HEAVY, &farthest)
            .into_iter()
            .chain(at_vertices)
            .fold(0.0, f64::max)
    };
    let (forward, backward) = parallel::join(|| one_sided(a, b), || one_sided(b, a));
    forward.max(backward)
}
