//! Refines a remeshed surface wherever it falls short: in its angles, in its distance from the input, or by a new fold
//! or crossing. Narrow strips and thin walls get their short edges this way.
//!
//! As in Shewchuk, *Delaunay Refinement Algorithms for Triangular Mesh Generation* (2002), a triangle between two lines
//! that meet in a sharp corner is left alone, since refining it would never end.

use std::cell::LazyCell;

use super::editable::Editable;
use super::reference::{Adaptive, Reference};
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, edge, side_ends};
use crate::mesh::intersections::{crossing_elements, surroundings};
use crate::mesh::measures::FOLD_COSINE;
use crate::mesh::measures::distance::inner_samples;
use crate::mesh::simplex::{self, Corners};
use crate::mesh::spatial::closest_point::{ClosestPoints, blend, closest_weights};
use crate::parallel;

/// The smallest angle that is promised is 20°. The margin is for the smoothing and the rounding that follow.
const MIN_DEGREES: f64 = 22.0;
/// The largest distance from the input, as a fraction of the longest edge length.
pub(super) const MAX_DISTANCE: f64 = 0.15;
/// Each round at least halves a size that is far too large, so these are enough to reach the shortest length twice.
const ROUNDS: usize = 16;
/// Only angles are refined for below this fraction of the longest edge length. The distance from a smooth surface has
/// then fallen 256 times, so what is left is a defect of the input.
const FINEST_FOR_SHAPE: f64 = 1.0 / 16.0;

impl Editable {
    pub(super) fn refine(&mut self, reference: &Reference, adaptive: &Adaptive) {
        let input = reference.walk.mesh;
        let near_old_crossing = LazyCell::new(|| surroundings(input, crossing_elements(input), 2));
        let mut covers = vec![0; input.points.len()];
        for _ in 0..ROUNDS {
            self.follow(reference);
            let (vertices, triangles, elements) = self.compacted();
            let mesh = Surface::from_parts(vertices.iter().map(|&v| self.vertex(v).point).collect(), elements);
            // The factor by which each triangle's sizes are to shrink.
            let mut factors = parallel::tabulate(triangles.len(), parallel::HEAVY, &|k| {
                self.shrinkage(triangles[k] as usize, reference, adaptive)
            });
            let mut missed = Vec::new();
            let mut halve = |k: usize| {
                let size = self.vertex(self.triangles[triangles[k] as usize][0]).size;
                factors[k] = factors[k].min(if size > FINEST_FOR_SHAPE * adaptive.longest { 0.5 } else { 1.0 });
            };
            for k in self.uncovered(input, &mesh, &triangles, &mut covers, MAX_DISTANCE * adaptive.longest) {
                halve(k);
                missed.extend(self.triangles[triangles[k] as usize]);
            }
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
            // The distance matters more than the number of defects.
            missed.into_iter().for_each(|v| self.vertices[v as usize].floor = 0.0);
            if !self.shrink(&triangles, &factors, adaptive.shortest) || self.is_full() || self.cancel.is_cancelled() {
                return;
            }
            self.even_out(3, Some(reference));
        }
    }

    /// The triangles of `mesh` that are the nearest to a vertex of `input`, but farther from it than `limit`.
    ///
    /// `mesh` has the `triangles` that are left. `covers` remembers one near each vertex, so that few need a search.
    fn uncovered(
        &self,
        input: &Surface,
        mesh: &Surface,
        triangles: &[u32],
        covers: &mut [u32],
        limit: f64,
    ) -> Vec<usize> {
        let is_covered = |v: usize| {
            let (triangle, point) = (self.triangles[covers[v] as usize], &input.points[v]);
            let corners = (triangle[0] != NONE).then(|| self.corners(triangle));
            corners.is_some_and(|corners| (blend(&corners, closest_weights(&corners, point)) - point).norm() <= limit)
        };
        let open: Vec<usize> = (0..covers.len()).filter(|&v| !is_covered(v)).collect();
        let locator = ClosestPoints::new(mesh.simplices().take_while(|_| !open.is_empty()));
        let hits = parallel::tabulate(open.len(), parallel::HEAVY, &|k| locator.closest(&input.points[open[k]]));
        let mut missed = Vec::new();
        for (v, hit) in open.into_iter().zip(hits).filter_map(|(v, hit)| Some((v, hit?))) {
            covers[v] = triangles[hit.triangle];
            missed.extend(((hit.point - input.points[v]).norm() > limit).then_some(hit.triangle));
        }
        missed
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
        } else if self.is_active(triangle)
            && self.vertex(triangle[0]).size > FINEST_FOR_SHAPE * adaptive.longest
            && inner_samples(&corners).iter().any(is_far)
        {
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
            let size = triangle.iter().map(|&v| old[v as usize]).sum::<f64>() / 3.0;
            let length = (simplex::squared_edges(&self.corners(triangle)) / 3.0).sqrt();
            // A triangle that is far larger than its size is blocked, and a lower size would not help it.
            for v in triangle.into_iter().filter(|_| length < 2.0 * size) {
                let vertex = &mut self.vertices[v as usize];
                let wanted = (factor * size.min(1.2 * length)).max(shortest).max(vertex.floor);
                vertex.is_active |= wanted < old[v as usize];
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
