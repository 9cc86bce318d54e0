//! Refines a remeshed surface wherever it falls short: in its angles, in its distance from the input, or by a new fold
//! or crossing. Narrow strips and thin walls get their short edges this way.
//!
//! As in Shewchuk, *Delaunay Refinement Algorithms for Triangular Mesh Generation* (2002), a triangle between two lines
//! that meet in a sharp corner is left alone, since refining it would never end.

use std::cell::LazyCell;

use super::editable::Editable;
use super::reference::{Adaptive, Reference};
use crate::mesh::Surface;
use crate::mesh::adjacency::{edge, side_ends};
use crate::mesh::intersections::{crossing_elements, surroundings};
use crate::mesh::measures::FOLD_COSINE;
use crate::mesh::measures::distance::inner_samples;
use crate::mesh::simplex::{self, Corners};
use crate::mesh::spatial::closest_point::ClosestPoints;
use crate::parallel;

/// The smallest angle that is promised is 20°. The margin is for the smoothing and the rounding that follow.
const MIN_DEGREES: f64 = 22.0;
/// The largest distance from the input, as a fraction of the longest edge length.
const MAX_DISTANCE: f64 = 0.1;
/// Each round at least halves a size that is far too large, so these are enough to reach the shortest length twice.
const ROUNDS: usize = 16;

impl Editable {
    pub(super) fn refine(&mut self, reference: &Reference, adaptive: &Adaptive) {
        let input = reference.walk.mesh;
        let near_old_crossing = LazyCell::new(|| surroundings(input, crossing_elements(input), 2));
        for _ in 0..ROUNDS {
            self.follow(reference);
            let (vertices, triangles, elements) = self.compacted();
            let mesh = Surface::from_parts(vertices.iter().map(|&v| self.vertex(v).point).collect(), elements);
            // The factor by which each triangle's sizes are to shrink.
            let mut factors = parallel::tabulate(triangles.len(), parallel::HEAVY, &|k| {
                self.shrinkage(triangles[k] as usize, reference, adaptive)
            });
            let mut halve = |k: usize| factors[k] = factors[k].min(0.5);
            uncovered(input, &mesh, MAX_DISTANCE * adaptive.longest).into_iter().for_each(&mut halve);
            let is_new = |&k: &usize| !near_old_crossing[self.anchors[triangles[k] as usize] as usize];
            let crossing = crossing_elements(&mesh).into_iter().enumerate().filter(|(_, crosses)| *crosses);
            crossing.map(|(k, _)| k).filter(is_new).for_each(&mut halve);
            for ([side, twin], _) in mesh.adjacency.hinges().zip(mesh.hinge_cosines()).filter(|(_, c)| *c < FOLD_COSINE)
            {
                let [a, b] = side_ends(&mesh.elements, side as u32).map(|v| vertices[v as usize]);
                if !self.is_crease(edge(a, b)) {
                    [side / 3, twin / 3].into_iter().for_each(&mut halve);
                }
            }
            if !self.shrink(&triangles, &factors, adaptive.shortest) || self.is_full() || self.cancel.is_cancelled() {
                return;
            }
            self.even_out(3, Some(reference));
        }
    }

    /// The factor on the sizes that a triangle's angles and its distance from the input call for.
    fn shrinkage(&self, t: usize, reference: &Reference, adaptive: &Adaptive) -> f64 {
        let (triangle, corners) = (self.triangles[t], self.corners(self.triangles[t]));
        let is_far = |sample| {
            (reference.walk.closest(self.anchors[t], sample).point - sample).norm() > MAX_DISTANCE * adaptive.longest
        };
        let is_in_sharp_corner = || {
            let places: Vec<f64> = triangle.iter().flat_map(|&v| self.creases_at(v)).map(|line| line.1).collect();
            places.iter().enumerate().any(|(k, &a)| places[..k].iter().any(|&b| reference.features.meet_sharply(a, b)))
        };
        if smallest_angle(&corners) < MIN_DEGREES.to_radians() && !is_in_sharp_corner() {
            // Edges twice as long as a strip is wide make angles of 27°.
            (2.0 * simplex::quality(&corners)).clamp(0.4, 0.8)
        } else if self.is_active(triangle) && inner_samples(&corners).iter().any(is_far) {
            0.7
        } else {
            1.0
        }
    }

    /// Shrinks the sizes at the `triangles`, and leaves only the vertices around them active. Returns whether there
    /// are any.
    fn shrink(&mut self, triangles: &[u32], factors: &[f64], shortest: f64) -> bool {
        let old: Vec<f64> = self.vertices.iter().map(|vertex| vertex.size).collect();
        self.vertices.iter_mut().for_each(|vertex| vertex.is_active = false);
        for (&t, &factor) in triangles.iter().zip(factors).filter(|(_, factor)| **factor < 1.0) {
            let triangle = self.triangles[t as usize];
            // The sizes shrink only as far as the triangle has followed them, since a blocked edge would never follow.
            let size = triangle.iter().map(|&v| old[v as usize]).sum::<f64>() / 3.0;
            let length = (simplex::squared_edges(&self.corners(triangle)) / 3.0).sqrt();
            for v in triangle {
                let (vertex, wanted) =
                    (&mut self.vertices[v as usize], (factor * size.max(length / 1.2).min(1.2 * length)).max(shortest));
                vertex.is_active |= wanted < old[v as usize] || size > 1.01 * shortest;
                vertex.size = vertex.size.min(wanted);
            }
        }
        if !self.vertices.iter().any(|vertex| vertex.is_active) {
            return false;
        }
        self.grade();
        for _ in 0..2 {
            let around: Vec<[u32; 3]> = self.triangles.iter().copied().filter(|&t| self.is_active(t)).collect();
            around.as_flattened().iter().for_each(|&v| self.vertices[v as usize].is_active = true);
        }
        true
    }
}

fn smallest_angle(corners: &Corners<3>) -> f64 {
    (0..3).map(|corner| simplex::angle(corners, corner)).fold(f64::INFINITY, f64::min)
}

/// The triangles of `mesh` that are the nearest to a vertex of `input`, but farther from it than `limit`.
fn uncovered(input: &Surface, mesh: &Surface, limit: f64) -> Vec<usize> {
    let locator = ClosestPoints::new(mesh.simplices());
    let missed = parallel::tabulate(input.points.len(), parallel::HEAVY, &|v| {
        let hit = locator.closest(&input.points[v])?;
        ((hit.point - input.points[v]).norm() > limit).then_some(hit.triangle)
    });
    missed.into_iter().flatten().collect()
}
