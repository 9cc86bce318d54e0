//! Restores volumes by a small offset along the normals. Unlike a scaling, that does not move the ends of a long part.

use super::Mesh;
use super::simplex::{self, Vector, unit};

/// Newton's method squares the relative error, which starts at about a hundredth.
const ITERATIONS: usize = 4;

impl<const D: usize> Mesh<D> {
    /// Whether this vertex lies on a boundary in the plane z = 0.
    pub(crate) fn is_on_plane(&self, vertex: usize) -> bool {
        self.adjacency.on_boundary[vertex] && self.points[vertex][D - 1].abs() <= 1e-12 * self.points[vertex].amax()
    }

    /// The signed volume of each part. An open one is closed by a cone from the centre of its boundary, or of the part
    /// of that boundary which lies in the plane z = 0.
    pub(crate) fn capped_volumes(&self) -> Vec<f64> {
        let mut sums = vec![(0, Vector::<D>::zeros(), 0.0); self.components()];
        for (vertex, (point, &part)) in self.points.iter().zip(&self.adjacency.part).enumerate() {
            let rank = u8::from(self.adjacency.on_boundary[vertex]) + u8::from(self.is_on_plane(vertex));
            let sum = &mut sums[part as usize];
            *sum = if rank > sum.0 {
                (rank, *point, 1.0)
            } else if rank == sum.0 {
                (rank, sum.1 + point, sum.2 + 1.0)
            } else {
                *sum
            };
        }
        let mut volumes = vec![0.0; self.components()];
        for (element, x) in self.elements.iter().zip(self.simplices()) {
            let part = self.adjacency.part[element[0] as usize] as usize;
            volumes[part] += simplex::cone_volume(&x, &(sums[part].1 / sums[part].2));
        }
        volumes
    }

    /// Moves the interior vertices until the parts of each group have its total volume in `targets`. `groups` has the
    /// group of each part, or `None` if the part stays. On a `substrate`, no vertex sinks into the plane z = 0.
    pub(crate) fn offset_to_volumes(&mut self, groups: &[Option<usize>], targets: &[f64], substrate: bool) {
        // Each vertex moves in proportion to its edges, so that fine features keep their shape.
        let mut reaches = self.local_edge_lengths();
        for (vertex, reach) in reaches.iter_mut().enumerate() {
            let height = if substrate { self.points[vertex][D - 1].abs() } else { f64::INFINITY };
            *reach = reach.min(height) * f64::from(!self.adjacency.on_boundary[vertex]);
        }
        let group_of: Vec<_> = self.adjacency.part.iter().map(|&part| groups[part as usize]).collect();
        for _ in 0..ITERATIONS {
            let (normals, mut missing, mut rates) = (self.normal_sums(), targets.to_vec(), vec![0.0; targets.len()]);
            for (group, volume) in groups.iter().zip(self.capped_volumes()) {
                group.iter().for_each(|&group| missing[group] -= volume);
            }
            for (vertex, group) in group_of.iter().enumerate() {
                let rate = reaches[vertex] * normals[vertex].norm() / (D * (D - 1)) as f64;
                group.iter().for_each(|&group| rates[group] += rate);
            }
            for (vertex, point) in self.points.iter_mut().enumerate() {
                if let Some(group) = group_of[vertex].filter(|&group| rates[group] > 0.0) {
                    *point +=
                        unit(&normals[vertex]) * (reaches[vertex] * (missing[group] / rates[group]).clamp(-0.2, 0.2));
                }
            }
        }
    }
}
