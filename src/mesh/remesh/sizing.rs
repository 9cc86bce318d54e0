//! The target edge lengths: from the shape of the input, or from the curvature of an evolving surface.

use std::collections::VecDeque;

use super::editable::{Editable, Freedom, Vertex};
use super::reference::{Adaptive, Reference, Sizing};
use crate::mesh::Surface;
use crate::mesh::adjacency::Edge;
use crate::mesh::simplex::{self, Vector, gather, squared_edges};
use crate::parallel;

/// The target length grows by at most this fraction of the distance. Faster growth saves triangles, and skews them.
const GRADING: f64 = 0.3;

/// The remesher's edges come out a little longer than asked for. Without this, each remeshing would lose triangles.
const SHRINKAGE: f64 = 0.97;

/// Rounds of averaging the curvature. More make the sizes change more gently, and blur narrow necks.
const CURVATURE_ROUNDS: usize = 8;
/// The vertex density in flat regions. A typical curvature adds 1 to it.
const FLAT_DENSITY: f64 = 0.2;

/// Edge lengths that multiply the number of triangles by `factor`, and are shorter where the surface curves more.
///
/// The Willmore energy is scale-invariant, and its discretisation error must be so too. Otherwise a flow would shrink a
/// handle merely because a coarsely resolved handle has a lower discrete energy.
pub(crate) fn curvature_sizes(surface: &Surface, factor: f64, highest_density: f64) -> Vec<f64> {
    let normals: Vec<Vector<3>> = surface.vertex_normals().into_iter().map(Vector::from).collect();
    let turning = |(&element, x): (&[u32; 3], _)| squared_edges(&gather(&normals, element)) / squared_edges(&x);
    let mut squares = surface.vertex_means(surface.elements.iter().zip(surface.simplices()).map(turning));
    let element_means = |field: &[f64]| {
        surface.elements.iter().map(|&element| gather(field, element).iter().sum::<f64>() / 3.0).collect::<Vec<_>>()
    };
    for _ in 0..CURVATURE_ROUNDS {
        squares = surface.vertex_means(element_means(&squares).into_iter());
    }
    let areas = surface.map_simplices(simplex::measure);
    let mean = |field: &[f64]| {
        element_means(field).iter().zip(&areas).map(|(value, area)| value * area).sum::<f64>() / surface.area()
    };
    let typical = mean(&squares).max(f64::MIN_POSITIVE);
    let densities: Vec<f64> =
        squares.iter().map(|square| (FLAT_DENSITY + square / typical).min(highest_density)).collect();
    let (uniform, mean_density) = (surface.edge_length_for(factor * areas.len() as f64), mean(&densities));
    densities.iter().map(|density| SHRINKAGE * uniform * (mean_density / density).sqrt()).collect()
}

impl Editable {
    /// Lowers the sizes of the vertices from `first` on to what the shape of an adaptive `reference` needs.
    pub(super) fn size_by_shape(&mut self, first: usize, reference: &Reference) {
        let Sizing::Adaptive(adaptive) = reference.sizing else { return };
        if first == 0 {
            self.size_input(reference, &adaptive);
        }
        let sizes = parallel::tabulate(self.vertices.len() - first, parallel::HEAVY, &|k| {
            let (v, mut size) = ((first + k) as u32, adaptive.longest);
            let vertex = self.vertex(v);
            // A vertex on a feature line is measured on each side of that line.
            let sides = if vertex.freedom == Freedom::Surface { usize::from(first > 0) } else { 8 };
            for &t in vertex.triangles.iter().take(sides) {
                let hit = reference.walk.closest(self.anchors[t as usize], &vertex.point);
                size = size.min(reference.flat_radius(hit.triangle as u32, hit.point, &adaptive).0);
            }
            let along = self.creases_at(v).into_iter().map(|(_, place, _)| reference.straight_radius(place, &adaptive));
            along.fold(if first > 0 { size } else { size.min(vertex.size) }, f64::min)
        });
        self.vertices[first..].iter_mut().zip(sizes).for_each(|(vertex, size)| vertex.size = size);
        self.grade();
    }

    /// Sizes the input's own vertices. One measurement serves all the vertices that are much closer to it than its
    /// result, so that coarsening a fine mesh takes linear time.
    fn size_input(&mut self, reference: &Reference, adaptive: &Adaptive) {
        let mut is_sized = vec![false; self.vertices.len()];
        for v in (0..is_sized.len()).take_while(|_| !self.cancel.is_cancelled()) {
            let point = self.vertices[v].point;
            let Some(&start) = self.vertices[v].triangles.first().filter(|_| !is_sized[v]) else { continue };
            let (size, near) = reference.flat_radius(start, point, adaptive);
            for u in near.into_iter().flat_map(|t| self.triangles[t]).map(|u| u as usize) {
                if (self.vertices[u].point - point).norm() < size / 4.0 {
                    (self.vertices[u].size, is_sized[u]) = (self.vertices[u].size.min(size), true);
                }
            }
        }
    }

    /// Keeps the edges along the `defects` about as long as they are, up to twice the `longest` length elsewhere.
    pub(super) fn spare_defects(&mut self, defects: &[Edge], longest: f64) {
        for &[a, b] in defects {
            let floor = (self.vertex(a).point - self.vertex(b).point).norm().min(2.0 * longest);
            [a, b].into_iter().for_each(|v| self.vertices[v as usize].floor = self.vertex(v).floor.max(floor));
        }
    }

    /// Lowers sizes until none exceeds that of a neighbour by more than the grading allows, and activates the vertices
    /// whose size it lowers. Then raises them to their floors, which fade out at twice that rate.
    pub(super) fn grade(&mut self) {
        let before: Vec<f64> = self.vertices.iter().map(|vertex| vertex.size).collect();
        self.spread(&|vertex| &mut vertex.size, GRADING);
        self.vertices.iter_mut().for_each(|vertex| vertex.floor = -vertex.floor);
        self.spread(&|vertex| &mut vertex.floor, 2.0 * GRADING);
        for (vertex, before) in self.vertices.iter_mut().zip(before) {
            vertex.floor = -vertex.floor;
            vertex.size = vertex.size.max(vertex.floor);
            vertex.is_active |= vertex.size < before;
        }
    }

    /// Lowers a `field` until it rises by at most `slope` along any edge.
    fn spread(&mut self, field: &dyn Fn(&mut Vertex) -> &mut f64, slope: f64) {
        let values: Vec<f64> = self.vertices.iter_mut().map(|vertex| *field(vertex)).collect();
        let highest = values.iter().copied().fold(f64::MIN, f64::max);
        // Starting from the lowest values, few vertices are visited twice.
        let mut sources: Vec<usize> = (0..values.len()).filter(|&v| values[v] < highest).collect();
        sources.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let (mut queue, mut sources) = (VecDeque::new(), sources.into_iter());
        while let Some(v) = queue.pop_front().or_else(|| sources.next()) {
            let (point, value) = (self.vertices[v].point, *field(&mut self.vertices[v]));
            for k in 0..self.vertices[v].triangles.len() {
                for u in self.triangles[self.vertices[v].triangles[k] as usize].map(|u| u as usize) {
                    let limit = value + slope * (self.vertices[u].point - point).norm();
                    // The margin ends the spreading of changes that do not matter.
                    if limit + 0.01 * limit.abs() < *field(&mut self.vertices[u]) {
                        *field(&mut self.vertices[u]) = limit;
                        queue.push_back(u);
                    }
                }
            }
        }
    }
}
