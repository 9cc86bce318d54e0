//! Closest points found by walking over a surface from a known triangle, without crossing its feature lines.
//!
//! Unlike a search in space, a walk cannot jump to another part, to the far side of a thin wall, or across a seam.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::closest_point::{Hit, blend, closest_weights};
use crate::mesh::Surface;
use crate::mesh::adjacency::{Edge, NONE, edge, side_ends};
use crate::mesh::simplex::{Corners, Vector, gather, squared_edges};

pub(crate) struct Walk<'a> {
    pub(crate) mesh: &'a Surface,
    /// The triangle across each side, or [`NONE`] if there is none or a feature line lies between.
    neighbours: Vec<[u32; 3]>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(mesh: &'a Surface, is_feature: &dyn Fn(Edge) -> bool) -> Self {
        let mut neighbours = vec![[NONE; 3]; mesh.elements.len()];
        for [side, twin] in mesh.adjacency.hinges() {
            let [a, b] = side_ends(&mesh.elements, side as u32);
            if !is_feature(edge(a, b)) {
                (neighbours[side / 3][side % 3], neighbours[twin / 3][twin % 3]) = (twin as u32 / 3, side as u32 / 3);
            }
        }
        Self { mesh, neighbours }
    }

    pub(crate) fn corners(&self, triangle: usize) -> Corners<3> {
        gather(&self.mesh.points, self.mesh.elements[triangle])
    }

    /// The closest point on each triangle that can be reached from `start`, with its distance from `point`. The
    /// nearest of the triangles next to those visited so far comes next.
    pub(crate) fn outward(&self, start: u32, point: Vector<3>) -> impl Iterator<Item = (f64, Hit)> {
        let hit = move |triangle: u32| {
            let corners = self.corners(triangle as usize);
            let weights = closest_weights(&corners, &point);
            Hit { triangle: triangle as usize, weights, point: blend(&corners, weights) }
        };
        // Distances are not negative, so their bits sort as they do.
        let entry = move |triangle: u32| Reverse(((hit(triangle).point - point).norm().to_bits(), triangle));
        let (mut front, mut seen, mut last) = (BinaryHeap::new(), FxHashSet::default(), None);
        std::iter::from_fn(move || {
            let next = match last {
                None => start,
                Some(last) => {
                    let beside = self.neighbours[last as usize].into_iter();
                    front.extend(beside.filter(|&t| t != NONE && t != start && seen.insert(t)).map(entry));
                    front.pop()?.0.1
                }
            };
            last = Some(next);
            Some(hit(next)).map(|hit| ((hit.point - point).norm(), hit))
        })
    }

    /// The closest point to `point` near the triangle `start`.
    pub(crate) fn closest(&self, start: u32, point: &Vector<3>) -> Hit {
        let rounding = 1e-9 * squared_edges(&self.corners(start as usize)).sqrt();
        let mut best = (f64::INFINITY, Hit { triangle: start as usize, weights: [1.0, 0.0, 0.0], point: *point });
        // Going on to twice the best distance passes the bumps of a rough surface.
        for (distance, hit) in self.outward(start, *point) {
            if distance < best.0 {
                best = (distance, hit);
            }
            if distance > 2.0 * best.0 || distance <= rounding {
                break;
            }
        }
        best.1
    }
}
