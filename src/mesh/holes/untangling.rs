//! Removes the crossings between a patch and the flaps of a ragged rim.
//!
//! A smooth patch cannot avoid flaps that point in all directions, and the rim itself must not move. So a local search
//! tries new places for the patch's vertices next to the rim, and keeps those that lower the number of crossing pairs.
//! Where that fails, it splits an edge to have one more vertex to move.

use std::collections::BTreeSet;

use super::filling::Patch;
use crate::mesh::adjacency::{NONE, edge};
use crate::mesh::intersections::cross;
use crate::mesh::remesh::editable::{Editable, Freedom, Vertex};
use crate::mesh::simplex::{self, Vector};
use crate::mesh::spatial::closest_point::ClosestPoints;

/// The number of sweeps over the crossing triangles, and of the places that are tried for a vertex in each sweep.
const SWEEPS: usize = 24;
const TRIALS: usize = 64;
/// An edge is split in every this many sweeps.
const SPLIT_INTERVAL: usize = 3;

struct Search<'a> {
    patch: Editable,
    obstacles: &'a ClosestPoints,
    random: fastrand::Rng,
}

impl Patch {
    /// The patch with as few crossings with the `obstacles` as the search finds. `points` are those of the mesh.
    ///
    /// `None` if it crosses something away from its rim, which no local change can cure.
    pub(crate) fn untangled(&self, points: &[Vector<3>], obstacles: &ClosestPoints) -> Option<Self> {
        let rim = self.boundary.iter().map(|&v| Vertex::new(points[v as usize], Freedom::Fixed, 0.0));
        let inner = self.points.iter().map(|&point| Vertex::new(point, Freedom::Surface, 0.0));
        let patch = Editable::new(rim.chain(inner).collect(), self.triangles.clone(), Default::default());
        let mut search = Search { patch, obstacles, random: fastrand::Rng::with_seed(0) };
        let is_on_rim = |v: &u32| (*v as usize) < self.boundary.len();
        let is_near_rim =
            |&t: &u32| self.triangles[t as usize].iter().any(|&v| search.patch.ring(v).iter().any(is_on_rim));
        let mut crossing = search.crossing(0..self.triangles.len() as u32);
        crossing.iter().all(is_near_rim).then_some(())?;
        for sweep in 1..=SWEEPS {
            let vertices: BTreeSet<u32> = crossing.iter().flat_map(|&t| search.patch.triangles[t as usize]).collect();
            for &t in &crossing {
                if search.crossings(t) > 0 {
                    search.improve(t, sweep % SPLIT_INTERVAL == 0);
                }
            }
            crossing =
                search.crossing(search.around(vertices.into_iter().flat_map(|v| search.patch.ring(v))).into_iter());
        }
        let (vertices, _, triangles) = search.patch.compacted();
        let points = vertices[self.boundary.len()..].iter().map(|&v| search.patch.vertex(v).point).collect();
        Some(Self { points, triangles, ..self.clone() })
    }
}

impl Search<'_> {
    fn around(&self, vertices: impl IntoIterator<Item = u32>) -> BTreeSet<u32> {
        vertices.into_iter().flat_map(|v| self.patch.vertex(v).triangles.iter().copied()).collect()
    }

    fn crossing(&self, among: impl Iterator<Item = u32>) -> Vec<u32> {
        among.filter(|&t| self.patch.triangles[t as usize][0] != NONE && self.crossings(t) > 0).collect()
    }

    /// The number of triangles that `t` crosses, among the obstacles and its neighbours in the patch.
    fn crossings(&self, t: u32) -> usize {
        let triangle = self.patch.triangles[t as usize];
        self.crossings_among(t, &self.around(triangle.into_iter().flat_map(|v| self.patch.ring(v))))
    }

    fn crossings_among(&self, t: u32, neighbours: &BTreeSet<u32>) -> usize {
        let corners = |t: u32| self.patch.corners(self.patch.triangles[t as usize]);
        let (own, others) = (corners(t), neighbours.iter().filter(|&&u| u != t).map(|&u| corners(u)));
        self.obstacles.near(&own).copied().chain(others).filter(|other| cross(&own, other)).count()
    }

    /// Moves the free corners of `t`, after splitting one of its inner edges if `may_split` or if it has none.
    fn improve(&mut self, t: u32, may_split: bool) {
        let triangle = self.patch.triangles[t as usize];
        let mut free: Vec<u32> =
            triangle.into_iter().filter(|&v| self.patch.vertex(v).freedom == Freedom::Surface).collect();
        let inner: Vec<_> = (0..3)
            .map(|k| edge(triangle[k], triangle[(k + 1) % 3]))
            .filter(|&edge| self.patch.edge_triangles(edge).len() == 2)
            .collect();
        if (may_split || free.is_empty())
            && let Some(&edge) = self.random.choice(&inner)
        {
            free.insert(0, self.patch.vertices.len() as u32);
            self.patch.split(edge);
        }
        free.into_iter().for_each(|v| self.relocate(v));
    }

    fn relocate(&mut self, v: u32) {
        let (ring, start) = (self.patch.ring(v), self.patch.vertex(v).point);
        let neighbours = self.around(ring.iter().flat_map(|&u| self.patch.ring(u)));
        let reach = ring.iter().map(|&u| (self.patch.vertex(u).point - start).norm()).sum::<f64>() / ring.len() as f64;
        // Among places with equally many crossings, the worst triangle decides.
        let cost = |search: &Self| {
            let own = &search.patch.vertex(v).triangles;
            let worst =
                own.iter().map(|&t| simplex::quality(&search.patch.corners(search.patch.triangles[t as usize])));
            let worst = worst.fold(1.0, f64::min);
            let crossings: usize = own.iter().map(|&t| search.crossings_among(t, &neighbours)).sum();
            if worst < 1e-3 { f64::INFINITY } else { crossings as f64 + 0.5 * (1.0 - worst) }
        };
        let mut best = (cost(self), start);
        // The trials widen, and end at the first place without a crossing, so the vertex moves no further than it must.
        for trial in 1..=TRIALS {
            if best.0 < 1.0 {
                break;
            }
            let offset = Vector::<3>::from_fn(|_, _| 2.0 * self.random.f64() - 1.0);
            self.patch.vertices[v as usize].point = start + offset * (reach * trial as f64 / TRIALS as f64);
            best = Some((cost(self), self.patch.vertex(v).point)).filter(|new| new.0 < best.0).unwrap_or(best);
        }
        self.patch.vertices[v as usize].point = best.1;
    }
}
