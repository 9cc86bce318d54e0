//! The passes of isotropic remeshing: split, collapse, flip, relax and project.
//!
//! They follow Botsch and Kobbelt, *A Remeshing Approach to Multiresolution Modeling* (2004). Vertices at which the
//! mesh is not a manifold must be fixed.

use super::editable::{Editable, Freedom, is_valid_move};
use super::reference::{Reference, Sizing};
use crate::mesh::adjacency::Edge;
use crate::mesh::measures::FOLD_COSINE;
use crate::mesh::simplex::{self, Vector, gather};
use crate::parallel;

/// Edges are split above and collapsed below these multiples of the target length. The values are those of Botsch and
/// Kobbelt; with a narrower band, splits and collapses would keep undoing each other.
const LONGEST: f64 = 4.0 / 3.0;
const SHORTEST: f64 = 4.0 / 5.0;
/// More rounds give more even triangles, at a cost that is proportional.
pub(super) const ROUNDS: usize = 8;

impl Editable {
    /// Brings all edges to their target length, on a membrane that spans the fixed vertices.
    pub(crate) fn remesh_as_membrane(&mut self) {
        self.approach_sizes(None);
        self.even_out(ROUNDS, None);
        // A fold between fixed vertices needs a free one, or neither relaxation nor fairing could open it.
        let normal = |t: u32| simplex::unit(&simplex::normal(&self.corners(self.triangles[t as usize])));
        let is_folded = |&edge: &Edge| {
            edge.iter().all(|&v| self.vertex(v).freedom == Freedom::Fixed)
                && matches!(self.edge_triangles(edge)[..], [(t, _), (u, _)] if normal(t).dot(&normal(u)) < FOLD_COSINE)
        };
        let folds: Vec<Edge> = self.remaining_edges().filter(is_folded).collect();
        if folds.into_iter().filter(|&edge| self.split(edge)).count() > 0 {
            self.even_out(0, None);
        }
    }

    /// Brings the edges to within a few times their target length. Long needles are halved one level at a time, with
    /// flips in between. Otherwise their number would explode.
    pub(super) fn approach_sizes(&mut self, reference: Option<&Reference>) {
        for _ in 0..40 {
            self.flip_for_quality_below(1.0);
            let (collapsed, known) = (self.collapse_short(0.25), self.vertices.len());
            let split = self.split_long(2.0, reference);
            if let Some(reference) = reference {
                self.follow(reference);
                self.size_by_shape(known, reference);
            }
            if split == 0 && 100 * collapsed <= self.vertices.len() {
                break;
            }
        }
    }

    /// Runs `rounds` of all the passes, and three more that keep the vertices.
    pub(super) fn even_out(&mut self, rounds: usize, reference: Option<&Reference>) {
        for round in 0..rounds + 3 {
            if round < rounds {
                self.split_long(LONGEST, reference);
                self.collapse_short(SHORTEST);
                self.flip_for_valence();
            }
            self.flip_for_quality_below(0.6);
            if self.cancel.is_cancelled() || self.is_full() {
                return;
            }
            reference.into_iter().for_each(|reference| self.follow(reference));
            self.relax(reference);
        }
    }

    /// Moves each triangle's anchor to the input's triangle beneath its centroid.
    pub(super) fn follow(&mut self, reference: &Reference) {
        self.anchors = parallel::tabulate(self.triangles.len(), parallel::HEAVY, &|t| {
            let (triangle, anchor) = (self.triangles[t], self.anchors[t]);
            let centroid = self.is_active(triangle).then(|| self.corners(triangle).iter().sum::<Vector<3>>() / 3.0);
            centroid.map_or(anchor, |centroid| reference.walk.closest(anchor, &centroid).triangle as u32)
        });
    }

    /// Iterates over `edges`, and stops early if the work is cancelled.
    fn unless_cancelled(&self, edges: Vec<Edge>) -> impl Iterator<Item = Edge> + use<> {
        let cancel = self.cancel.clone();
        edges.into_iter().take_while(move |_| !cancel.is_cancelled())
    }

    fn remaining_edges(&self) -> impl Iterator<Item = Edge> + use<> {
        self.unless_cancelled(if self.cancel.is_cancelled() { Vec::new() } else { self.edges() })
    }

    /// The edges whose relative length passes `test`, sorted by the `key` of that length.
    fn edges_by(&self, test: &dyn Fn(f64) -> bool, key: fn(f64) -> f64) -> impl Iterator<Item = Edge> + use<> {
        let mut edges: Vec<_> =
            self.remaining_edges().map(|edge| (self.relative_length(edge), edge)).filter(|(s, _)| test(*s)).collect();
        edges.sort_by(|a, b| key(a.0).total_cmp(&key(b.0)));
        self.unless_cancelled(edges.into_iter().map(|(_, edge)| edge).collect())
    }

    /// Each new vertex goes onto the reference at once. Later, among smaller triangles, that move could fold them.
    fn split_long(&mut self, limit: f64, reference: Option<&Reference>) -> usize {
        let long = self.edges_by(&|length| length > limit, |length| -length);
        let splits = |&edge: &Edge| {
            let (middle, is_split) = (self.vertices.len() as u32, self.split(edge));
            if let Some(reference) = reference.filter(|_| is_split) {
                let vertex = self.vertex(middle);
                let on_surface =
                    || reference.walk.closest(self.anchors[vertex.triangles[0] as usize], &vertex.point).point;
                let point =
                    self.creases_at(middle).first().map_or_else(on_surface, |line| reference.features.point(line.1));
                if self.may_move(middle, point) {
                    self.vertices[middle as usize].point = point;
                }
            }
            is_split
        };
        long.filter(splits).count()
    }

    fn may_move(&self, v: u32, point: Vector<3>) -> bool {
        self.vertex(v).triangles.iter().all(|&t| {
            let triangle = self.triangles[t as usize];
            is_valid_move(&self.corners(triangle), &triangle.map(|u| if u == v { point } else { self.vertex(u).point }))
        })
    }

    fn collapse_short(&mut self, limit: f64) -> usize {
        let short = self.edges_by(&|length| length < limit, |length| length);
        let collapses = |&[a, b]: &Edge| {
            self.relative_length([a, b]) < limit && (self.collapse(b, a, LONGEST) || self.collapse(a, b, LONGEST))
        };
        short.filter(collapses).count()
    }

    fn flip_for_quality_below(&mut self, limit: f64) {
        self.remaining_edges()
            .for_each(|edge| self.flip(edge, |_, _, before, after| before < limit && after > 1.01 * before));
    }

    fn flip_for_valence(&mut self) {
        for [a, b] in self.remaining_edges() {
            self.flip([a, b], |mesh, [c, d], before, after| {
                let surplus = |v: u32| mesh.surplus_triangles(v);
                // The change of Σ surplus², when a and b lose a triangle and c and d gain one.
                after > before.min(0.5) && surplus(a) + surplus(b) - surplus(c) - surplus(d) > 2.0
            });
        }
    }

    /// The number of triangles at a vertex minus the ideal number: 6 in the interior, or one per 60° on a feature.
    fn surplus_triangles(&self, v: u32) -> f64 {
        let vertex = self.vertex(v);
        let angle = |&t: &u32| {
            let triangle = self.triangles[t as usize];
            simplex::angle(&self.corners(triangle), triangle.iter().position(|&u| u == v).unwrap_or_default())
        };
        let room = if vertex.freedom == Freedom::Surface {
            6.0
        } else {
            (vertex.triangles.iter().map(angle).sum::<f64>().to_degrees() / 60.0).round()
        };
        vertex.triangles.len() as f64 - room
    }

    /// The arc length that would centre a vertex between its two neighbours on a feature line.
    fn relaxed_place(&self, v: u32) -> Option<f64> {
        let [(a, _, at_a), (b, _, at_b)] = self.creases_at(v)[..] else { return None };
        let [a, b] = [a, b].map(|u| self.vertex(u).size);
        Some(at_a + (at_b - at_a) * a / (a + b))
    }

    /// The position that would centre a vertex among its neighbours, in its tangent plane if `tangential` is set.
    fn relaxed(&self, v: u32, tangential: bool) -> Option<Vector<3>> {
        let vertex = self.vertex(v);
        let (mut shift, mut total, mut normal) = (Vector::<3>::zeros(), 0.0, Vector::<3>::zeros());
        for triangle in vertex.triangles.iter().map(|&t| self.triangles[t as usize]) {
            let (x, size) = (self.corners(triangle), triangle.iter().map(|&u| self.vertex(u).size).sum::<f64>());
            let weight = simplex::measure(&x) / (size * size);
            shift += x.iter().map(|corner| corner - vertex.point).sum::<Vector<3>>() * (weight / 2.0);
            total += weight;
            normal += simplex::normal(&x);
        }
        let normal = if tangential { simplex::unit(&normal) } else { Vector::zeros() };
        (total > 0.0).then(|| vertex.point + (shift - normal * normal.dot(&shift)) * (0.8 / total))
    }

    /// The next position and size of a vertex, and its arc length if it lies on a feature line. `None` if it stays.
    fn target(&self, v: u32, reference: Option<&Reference>) -> Option<(Vector<3>, f64, Option<f64>)> {
        let vertex = Some(self.vertex(v)).filter(|vertex| vertex.is_active && vertex.freedom != Freedom::Fixed)?;
        let Some(reference) = reference else { return Some((self.relaxed(v, false)?, vertex.size, None)) };
        let place = if vertex.freedom == Freedom::Crease { Some(self.relaxed_place(v)?) } else { None };
        let point = place.map_or_else(|| self.relaxed(v, true), |place| Some(reference.features.point(place)))?;
        let hit = reference.walk.closest(self.anchors[*vertex.triangles.first()? as usize], &point);
        let size = match reference.sizing {
            Sizing::Given(sizes) | Sizing::Smooth(sizes) => {
                let at_corners = gather(sizes, reference.walk.mesh.elements[hit.triangle]);
                at_corners.iter().zip(hit.weights).map(|(size, weight)| size * weight).sum()
            }
            Sizing::Adaptive(_) => vertex.size,
        };
        Some((if place.is_some() { point } else { hit.point }, size, place))
    }

    fn relax(&mut self, reference: Option<&Reference>) {
        let targets = parallel::tabulate(self.vertices.len(), parallel::HEAVY, &|v| self.target(v as u32, reference));
        for (v, (point, size, place)) in (0..).zip(targets).filter_map(|(v, target): (u32, _)| Some((v, target?))) {
            if reference.is_none() || self.may_move(v, point) {
                if let Some(place) = place {
                    self.creases_at(v).into_iter().for_each(|(u, _, at_u)| self.set_crease((v, place), (u, at_u)));
                }
                let vertex = &mut self.vertices[v as usize];
                (vertex.point, vertex.size) = (point, size);
            }
        }
    }
}
