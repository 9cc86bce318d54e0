//! A triangle mesh that supports edge splits, collapses and flips, with the tests that make them safe.

use std::collections::BTreeMap;

use crate::cancel::Cancel;
use crate::mesh::adjacency::{Edge, NONE, edge};
use crate::mesh::simplex::{self, Corners, Vector, gather};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Freedom {
    /// May move along the surface.
    Surface,
    /// May move along its crease or boundary.
    Crease,
    Fixed,
}

#[derive(Clone)]
pub(crate) struct Vertex {
    pub(crate) point: Vector<3>,
    pub(crate) freedom: Freedom,
    /// The target edge length at this vertex.
    pub(crate) size: f64,
    /// The passes work only on the active vertices and their edges.
    pub(crate) is_active: bool,
    /// The least size. It is positive only around folds and non-manifold edges, which refinement would multiply.
    pub(crate) floor: f64,
    pub(crate) triangles: Vec<u32>,
}

impl Vertex {
    pub(crate) fn new(point: Vector<3>, freedom: Freedom, size: f64) -> Self {
        Self { point, freedom, size, is_active: true, floor: 0.0, triangles: Vec::new() }
    }
}

pub(crate) struct Editable {
    pub(crate) vertices: Vec<Vertex>,
    /// A removed triangle has [`NONE`] at every corner.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// For each triangle, one of the first triangles that lies near it, on its side of all feature lines.
    pub(crate) anchors: Vec<u32>,
    /// The feature edges, whose lines must be preserved, with the arc lengths of their vertices along those lines.
    pub(crate) creases: BTreeMap<Edge, [f64; 2]>,
    /// Whether the feature edges may not even be split.
    pub(crate) creases_frozen: bool,
    /// No edge is split once this many triangles have been made, including those that were removed again.
    pub(crate) capacity: usize,
    /// Cancelling stops the passes early. The mesh is then valid, but does not have the target edge lengths.
    pub(crate) cancel: Cancel,
}

impl Editable {
    pub(crate) fn new(mut vertices: Vec<Vertex>, triangles: Vec<[u32; 3]>, creases: BTreeMap<Edge, [f64; 2]>) -> Self {
        for (triangle, t) in triangles.iter().zip(0..) {
            triangle.iter().for_each(|&v| vertices[v as usize].triangles.push(t));
        }
        let (anchors, cancel) = ((0..triangles.len() as u32).collect(), Cancel::default());
        Self { vertices, triangles, anchors, creases, creases_frozen: false, capacity: usize::MAX, cancel }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.triangles.len() >= self.capacity
    }

    pub(crate) fn vertex(&self, v: u32) -> &Vertex {
        &self.vertices[v as usize]
    }

    pub(crate) fn corners(&self, triangle: [u32; 3]) -> Corners<3> {
        triangle.map(|v| self.vertex(v).point)
    }

    /// Whether a triangle exists, and has an active vertex.
    pub(crate) fn is_active(&self, triangle: [u32; 3]) -> bool {
        triangle[0] != NONE && triangle.iter().any(|&v| self.vertex(v).is_active)
    }

    /// The edges that have an active vertex.
    pub(crate) fn edges(&self) -> Vec<Edge> {
        let remaining = self.triangles.iter().filter(|&&triangle| self.is_active(triangle));
        let ascending = remaining.flat_map(|t| (0..3).map(|k| [t[k], t[(k + 1) % 3]])).filter(|[a, b]| a < b);
        // An interior edge runs in ascending order in one of its two triangles. All other edges are in `creases`.
        let all = ascending.filter(|&edge| !self.is_crease(edge)).chain(self.creases.keys().copied());
        all.filter(|edge| edge.iter().any(|&v| self.vertex(v).is_active)).collect()
    }

    pub(crate) fn is_crease(&self, [a, b]: Edge) -> bool {
        self.vertex(a).freedom.min(self.vertex(b).freedom) > Freedom::Surface && self.creases.contains_key(&[a, b])
    }

    /// For each feature edge at `v`: its other vertex, the arc length at `v`, and that at the other vertex.
    pub(crate) fn creases_at(&self, v: u32) -> Vec<(u32, f64, f64)> {
        let along = |u: u32| self.creases.get(&edge(u, v)).map(|&[a, b]| if v < u { (u, a, b) } else { (u, b, a) });
        let ring = if self.vertex(v).freedom == Freedom::Surface { Vec::new() } else { self.ring(v) };
        ring.into_iter().filter_map(along).collect()
    }

    pub(crate) fn set_crease(&mut self, (a, at_a): (u32, f64), (b, at_b): (u32, f64)) {
        self.creases.insert(edge(a, b), if a < b { [at_a, at_b] } else { [at_b, at_a] });
    }

    /// The length of an edge divided by its target length.
    pub(crate) fn relative_length(&self, [a, b]: Edge) -> f64 {
        2.0 * (self.vertex(a).point - self.vertex(b).point).norm() / (self.vertex(a).size + self.vertex(b).size)
    }

    pub(crate) fn ring(&self, v: u32) -> Vec<u32> {
        let mut ring: Vec<u32> =
            self.vertex(v).triangles.iter().flat_map(|&t| self.triangles[t as usize]).filter(|&u| u != v).collect();
        ring.sort_unstable();
        ring.dedup();
        ring
    }

    /// The triangles at an edge, each with its third vertex.
    pub(crate) fn edge_triangles(&self, [a, b]: Edge) -> Vec<(u32, u32)> {
        let at_a = self.vertex(a).triangles.iter().map(|&t| (t, self.triangles[t as usize]));
        at_a.filter(|(_, triangle)| triangle.contains(&b)).map(|(t, [u, v, w])| (t, u ^ v ^ w ^ a ^ b)).collect()
    }

    fn set_triangle(&mut self, t: u32, triangle: [u32; 3]) {
        if t as usize == self.triangles.len() {
            self.triangles.push([NONE; 3]);
        }
        for v in std::mem::replace(&mut self.triangles[t as usize], triangle).into_iter().filter(|&v| v != NONE) {
            self.vertices[v as usize].triangles.retain(|&other| other != t);
        }
        triangle.into_iter().filter(|&v| v != NONE).for_each(|v| self.vertices[v as usize].triangles.push(t));
    }

    fn replaced(&self, t: u32, old: u32, new: u32) -> [u32; 3] {
        self.triangles[t as usize].map(|v| if v == old { new } else { v })
    }

    /// Splits an edge at its middle. Returns whether it did.
    pub(crate) fn split(&mut self, [a, b]: Edge) -> bool {
        let (crease, middle) = (self.is_crease([a, b]), self.vertices.len() as u32);
        if (crease && self.creases_frozen) || self.is_full() {
            return false;
        }
        let (first, second) = (self.vertex(a), self.vertex(b));
        let freedom = if crease { Freedom::Crease } else { Freedom::Surface };
        let (point, size) = ((first.point + second.point) / 2.0, (first.size + second.size) / 2.0);
        let floor = first.floor.min(second.floor);
        self.vertices.push(Vertex { floor, ..Vertex::new(point, freedom, size) });
        for (t, _) in self.edge_triangles([a, b]) {
            self.anchors.push(self.anchors[t as usize]);
            self.set_triangle(self.triangles.len() as u32, self.replaced(t, a, middle));
            self.set_triangle(t, self.replaced(t, b, middle));
        }
        if let Some([at_a, at_b]) = crease.then(|| self.creases.remove(&[a, b])).flatten() {
            [(a, at_a), (b, at_b)].into_iter().for_each(|end| self.set_crease(end, (middle, (at_a + at_b) / 2.0)));
        }
        true
    }

    /// Merges the vertex `gone` into `kept`, and returns whether it did. It refuses to change the topology or a crease,
    /// to invert a triangle, or to stretch an edge beyond `longest` times its target length.
    pub(crate) fn collapse(&mut self, gone: u32, kept: u32, longest: f64) -> bool {
        let (from, to, incident) = (self.vertex(gone), self.vertex(kept), self.edge_triangles(edge(gone, kept)));
        let slides = match from.freedom {
            Freedom::Surface => true,
            Freedom::Crease => {
                self.is_crease(edge(gone, kept)) && !incident.iter().any(|&(_, tip)| self.is_crease(edge(gone, tip)))
            }
            Freedom::Fixed => false,
        };
        if !slides || incident.is_empty() {
            return false;
        }
        let share = if from.freedom == to.freedom { 0.5 } else { 0.0 };
        let (point, size) = (to.point + (from.point - to.point) * share, to.size + (from.size - to.size) * share);
        let (ring, other_ring) = (self.ring(gone), self.ring(kept));
        let manifold = ring.iter().filter(|v| other_ring.contains(v)).count() == incident.len()
            && incident.iter().all(|&(_, tip)| {
                self.vertex(tip).triangles.len() > if self.vertex(tip).freedom == Freedom::Surface { 3 } else { 1 }
            })
            && ring.len() + other_ring.len() > 4 + incident.len();
        let fits = |&v: &u32| {
            let before = (self.vertex(v).point - from.point).norm().min((self.vertex(v).point - to.point).norm());
            (self.vertex(v).point - point).norm() <= (longest * (self.vertex(v).size + size) / 2.0).max(1.05 * before)
        };
        let survivors =
            from.triangles.iter().chain(&to.triangles).filter(|&&t| incident.iter().all(|pair| pair.0 != t));
        let keeps_orientation = |&t: &u32| {
            let triangle = self.triangles[t as usize];
            let moved = triangle.map(|v| if v == gone || v == kept { point } else { self.vertex(v).point });
            is_valid_move(&self.corners(triangle), &moved)
        };
        if !(manifold && ring.iter().chain(&other_ring).all(fits) && survivors.into_iter().all(keeps_orientation)) {
            return false;
        }
        let lines = self.creases_at(gone);
        if let Some(&(_, at_gone, at_kept)) = lines.iter().find(|line| line.0 == kept) {
            let beyond = if share > 0.0 { self.creases_at(kept) } else { Vec::new() };
            lines.iter().for_each(|line| _ = self.creases.remove(&edge(gone, line.0)));
            for &(v, _, at_v) in lines.iter().chain(&beyond).filter(|line| line.0 != kept && line.0 != gone) {
                self.set_crease((kept, at_kept + (at_gone - at_kept) * share), (v, at_v));
            }
        }
        incident.iter().for_each(|&(t, _)| self.set_triangle(t, [NONE; 3]));
        for t in self.vertex(gone).triangles.clone() {
            self.set_triangle(t, self.replaced(t, gone, kept));
        }
        let vertex = &mut self.vertices[kept as usize];
        (vertex.point, vertex.size, vertex.is_active) = (point, size, true);
        true
    }

    /// Flips an edge if that is safe and `wanted` agrees. `wanted` receives the two opposite vertices, and the lower of
    /// the two triangles' qualities before and after the flip.
    pub(crate) fn flip(&mut self, [a, b]: Edge, wanted: impl FnOnce(&Self, Edge, f64, f64) -> bool) {
        let [(t, c), (u, d)] = self.edge_triangles([a, b])[..] else { return };
        let (before, after) = (gather(&self.triangles, [t, u]), [self.replaced(t, b, d), self.replaced(u, a, c)]);
        let [old, new] = [before, after].map(|pair| pair.map(|triangle| self.corners(triangle)));
        let worst = |pair: &[Corners<3>; 2]| simplex::quality(&pair[0]).min(simplex::quality(&pair[1]));
        let mean_normal = simplex::unit(&(simplex::normal(&old[0]) + simplex::normal(&old[1])));
        let tilt = |pair: &[Corners<3>; 2]| {
            pair.iter().map(|x| simplex::unit(&simplex::normal(x)).dot(&mean_normal)).fold(1.0, f64::min)
        };
        let safe = c != d && !self.is_crease([a, b]) && tilt(&new) > (tilt(&old) - 0.05).clamp(0.3, 0.9);
        if safe && wanted(self, [c, d], worst(&old), worst(&new)) && self.edge_triangles(edge(c, d)).is_empty() {
            self.set_triangle(t, after[0]);
            self.set_triangle(u, after[1]);
        }
    }

    /// The indices of the vertices that are left and of the triangles that are left, and those triangles with their
    /// vertices numbered anew.
    pub(crate) fn compacted(&self) -> (Vec<u32>, Vec<u32>, Vec<[u32; 3]>) {
        let (mut vertices, mut numbers) = (Vec::new(), Vec::new());
        for (vertex, v) in self.vertices.iter().zip(0..) {
            numbers.push(vertices.len() as u32);
            vertices.extend((!vertex.triangles.is_empty()).then_some(v));
        }
        let remaining = (0..).zip(&self.triangles).filter(|(_, triangle)| triangle[0] != NONE);
        let (triangles, renumbered) = remaining.map(|(t, &triangle): (u32, _)| (t, gather(&numbers, triangle))).unzip();
        (vertices, triangles, renumbered)
    }
}

/// Whether a moved triangle keeps its normal to within 60°, and does not become nearly degenerate.
pub(crate) fn is_valid_move(before: &Corners<3>, after: &Corners<3>) -> bool {
    let (old, new) = (simplex::quality(before), simplex::quality(after));
    let alignment = simplex::unit(&simplex::normal(before)).dot(&simplex::unit(&simplex::normal(after)));
    new > (0.5 * old).min(0.05) && (alignment > 0.5 || old < 1e-6)
}
