//! The feature lines that remeshing keeps: boundaries, non-manifold edges, borders in the data, and creases.
//!
//! The lines are cut at their corners into curves. A *place* is an arc length, counted on through all the curves, so
//! that one number names both a curve and a point on it.

use std::collections::{BTreeMap, BTreeSet};

use crate::mesh::Surface;
use crate::mesh::adjacency::{Edge, NONE, edge, for_each_coincident, side_ends};
use crate::mesh::csr::Csr;
use crate::mesh::measures::median;
use crate::mesh::simplex::{self, Vector, gather};

/// The dihedral angle above which an edge of a clean mesh is a crease, and the turn above which a line has a corner.
/// A smaller angle preserves the facets of a coarse round surface; a larger one rounds off chamfers.
pub(crate) const CREASE_DEGREES: f64 = 35.0;
/// A vertex whose angles add up to less than this is the tip of a cone. Its sides slope by the crease angle.
const TIP_DEGREES: f64 = 295.0;
/// Two lines that leave a corner at less than this angle enclose triangles that no refinement can improve.
const SHARP_DEGREES: f64 = 30.0;
/// Each line at a corner is compared with at most this many others, which keeps the cost linear at a hub.
const MAX_LINES: usize = 16;

pub(super) struct Features {
    /// The feature edges, with the places of their two vertices.
    pub(super) edges: BTreeMap<Edge, [f64; 2]>,
    /// The vertices that must stay where they are.
    pub(super) is_corner: Vec<bool>,
    /// The non-manifold edges and the folds.
    pub(super) defects: Vec<Edge>,
    /// The vertices along all the curves, in the order of their places.
    samples: Vec<(f64, Vector<3>)>,
    /// The first and the last place of each curve.
    spans: Vec<[f64; 2]>,
    /// The pairs of curves that meet in a sharp corner.
    sharp_pairs: BTreeSet<[usize; 2]>,
}

impl Features {
    /// Adds the boundaries and the creases to the `given` edges. `sizes` has the target edge length at each vertex,
    /// and a triangle that is thinner than `negligible` makes no crease of its own. Without that length there are no creases.
    pub(super) fn new(mesh: &Surface, mut given: BTreeSet<Edge>, sizes: &[f64], negligible: Option<f64>) -> Self {
        let ends = |side: u32| side_ends(&mesh.elements, side);
        given.extend(mesh.adjacency.unpaired_sides().map(ends).map(|[a, b]| edge(a, b)));
        let (creases, is_clean) = negligible.map(|negligible| creases(mesh, negligible)).unwrap_or_default();
        // New triangles that crossed a ridge sharper than a right angle would fold, however small they were.
        given.extend(creases.iter().filter(|(_, degrees)| *degrees > 90.0).map(|(edge, _)| edge));
        let folds = creases.iter().filter(|(_, degrees)| *degrees > 180.0 - SHARP_DEGREES);
        let mut defects: Vec<Edge> = folds.map(|(edge, _)| *edge).collect();
        for_each_coincident(mesh.points.len(), &mesh.elements, |sides| {
            defects.extend((sides.len() > 2).then(|| ends(sides[0])))
        });
        let mut edges: BTreeSet<Edge> = creases.iter().map(|(edge, _)| *edge).chain(given.iter().copied()).collect();
        let weak = creases.into_iter().filter(|(edge, _)| !given.contains(edge));
        open_wedges(mesh, &mut edges, weak.collect(), 2.0 * negligible.unwrap_or(0.0));
        prune_spurs(mesh, &mut edges, &given, sizes);
        let (along, curvatures) = (neighbours(mesh, &edges), mesh.angle_defects());
        let is_corner = |v: usize| match along[v] {
            [] => mesh.adjacency.on_boundary[v] || (is_clean && 360.0 - curvatures[v].to_degrees() < TIP_DEGREES),
            [a, b] => {
                let [before, after] =
                    [mesh.points[v] - mesh.points[a as usize], mesh.points[b as usize] - mesh.points[v]];
                // A bend between segments that are no shorter than the new edges can be kept at no cost.
                let is_coarse = before.norm().min(after.norm()) >= sizes[v];
                before.angle(&after).to_degrees() > if is_coarse { 1.0 } else { CREASE_DEGREES }
            }
            _ => true,
        };
        let is_corner = (0..mesh.points.len()).map(is_corner).collect();
        let (edges, samples, spans, sharp_pairs) = Default::default();
        let mut features = Self { edges, is_corner, defects, samples, spans, sharp_pairs };
        // The curves between corners come first. What is then left are closed loops, each of which gets one corner.
        for makes_corners in [false, true] {
            for (start, neighbours) in (0_u32..).zip(along.iter()) {
                for &next in neighbours {
                    let is_start = makes_corners || features.is_corner[start as usize];
                    if is_start && !features.edges.contains_key(&edge(start, next)) {
                        features.trace(mesh, &along, start, next);
                    }
                }
            }
        }
        features.find_sharp_pairs(mesh, &along);
        features
    }

    /// Adds the curve that begins with the edge from `from` to `to`.
    fn trace(&mut self, mesh: &Surface, along: &Csr<u32>, mut from: u32, mut to: u32) {
        let length = |a: u32, b: u32| (mesh.points[a as usize] - mesh.points[b as usize]).norm();
        // A gap keeps the end of one curve apart from the start of the next.
        let first = self.spans.last().map_or(0.0, |span| span[1] * (1.0 + 1e-9) + length(from, to));
        let mut place = first;
        self.is_corner[from as usize] = true;
        self.samples.push((place, mesh.points[from as usize]));
        loop {
            let next = place + length(from, to);
            self.edges.insert(edge(from, to), if from < to { [place, next] } else { [next, place] });
            self.samples.push((next, mesh.points[to as usize]));
            if self.is_corner[to as usize] {
                return self.spans.push([first, next]);
            }
            (place, from, to) = (next, to, along[to as usize][0] ^ along[to as usize][1] ^ from);
        }
    }

    fn find_sharp_pairs(&mut self, mesh: &Surface, along: &Csr<u32>) {
        for (corner, neighbours) in (0_u32..).zip(along.iter()).filter(|&(v, _)| self.is_corner[v as usize]) {
            let direction = |v: u32| mesh.points[v as usize] - mesh.points[corner as usize];
            for (k, &a) in neighbours.iter().enumerate() {
                for &b in neighbours[k + 1..].iter().take(MAX_LINES) {
                    if direction(a).angle(&direction(b)).to_degrees() < SHARP_DEGREES {
                        let [a, b] = [a, b].map(|v| self.curve(self.edges[&edge(corner, v)][0]));
                        self.sharp_pairs.insert([a.min(b), a.max(b)]);
                    }
                }
            }
        }
    }

    fn curve(&self, place: f64) -> usize {
        self.spans.partition_point(|span| span[0] <= place).saturating_sub(1)
    }

    /// Whether the curves at two places meet in a sharp corner.
    pub(super) fn meet_sharply(&self, a: f64, b: f64) -> bool {
        let [a, b] = [a, b].map(|place| self.curve(place));
        self.sharp_pairs.contains(&[a.min(b), a.max(b)])
    }

    /// The ends of the input's segment at `place`.
    fn segment(&self, place: f64) -> [(f64, Vector<3>); 2] {
        let end = self.spans[self.curve(place)][1];
        let after = self.samples.partition_point(|sample| sample.0 <= place && sample.0 < end).max(1);
        [self.samples[after - 1], self.samples[after]]
    }

    pub(super) fn point(&self, place: f64) -> Vector<3> {
        let [(from, a), (to, b)] = self.segment(place);
        a + (b - a) * ((place - from) / (to - from).max(f64::MIN_POSITIVE))
    }

    /// Whether the curve, within `radius` of `place`, bends away from its tangent by more than `slope` times that
    /// radius. Nothing bends within one segment of the input.
    pub(super) fn bends(&self, place: f64, radius: f64, slope: f64) -> bool {
        let ([first, last], [(from, _), (to, _)]) = (self.spans[self.curve(place)], self.segment(place));
        let (low, high) = ((place - radius).max(first), (place + radius).min(last));
        let sagitta = (self.point((low + high) / 2.0) - (self.point(low) + self.point(high)) / 2.0).norm();
        radius > to - from && sagitta > slope * (high - low) / 2.0
    }
}

fn neighbours(mesh: &Surface, edges: &BTreeSet<Edge>) -> Csr<u32> {
    Csr::grouped(mesh.points.len(), edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]))
}

/// The edges with a large dihedral angle, each with that angle, and whether the mesh is free of noise.
fn creases(mesh: &Surface, negligible: f64) -> (Vec<(Edge, f64)>, bool) {
    // Each triangle's longest side, and its height over that side.
    let heights = mesh.map_simplices(|x| {
        let length = |side: usize| (x[(side + 1) % 3] - x[(side + 2) % 3]).norm();
        let side = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or_default();
        (side, simplex::normal(x).norm() / length(side))
    });
    // A thin sliver between two creases would enclose needles for ever, so it takes the normal of a wider neighbour.
    let normals = mesh.map_simplices(simplex::normal);
    let normal = |t: usize| {
        let ((side, height), beside) =
            (heights[t], mesh.adjacency.twins[t].map(|twin| (twin != NONE).then_some(twin as usize / 3)));
        let is_bent = |other: &usize| normals[t].angle(&normals[*other]).to_degrees() > CREASE_DEGREES;
        let is_sliver = height < negligible
            && beside.into_iter().flatten().filter(is_bent).count() > 1
            && simplex::quality(&gather(&mesh.points, mesh.elements[t])) < 0.3;
        let wider = beside[side].filter(|&other| is_sliver && is_bent(&other) && heights[other].1 > 2.0 * height);
        normals[wider.unwrap_or(t)]
    };
    let angles: Vec<f64> =
        mesh.adjacency.hinges().map(|[a, b]| normal(a / 3).angle(&normal(b / 3)).to_degrees()).collect();
    // On a noisy scan only an angle far above the usual one is a crease.
    let threshold = CREASE_DEGREES.max((4.0 * median(angles.clone())).min(80.0));
    let sharp = mesh.adjacency.hinges().zip(angles).filter(|(_, angle)| *angle > threshold);
    let edges = sharp
        .map(|([side, _], angle)| (side_ends(&mesh.elements, side as u32), angle))
        .map(|([a, b], angle)| (edge(a, b), angle));
    (edges.collect(), threshold == CREASE_DEGREES)
}

/// Removes each of the `weak` creases that leaves another line at a sharp angle, and ends within `gap` of it. The wedge
/// between them would hold only needles. Those with the smallest dihedral angles go first.
fn open_wedges(mesh: &Surface, edges: &mut BTreeSet<Edge>, mut weak: Vec<(Edge, f64)>, gap: f64) {
    let along = neighbours(mesh, edges);
    weak.sort_by(|a, b| a.1.total_cmp(&b.1));
    for ([a, b], _) in weak {
        let is_in_wedge = |[tip, end]: [u32; 2]| {
            let direction = |v: u32| mesh.points[v as usize] - mesh.points[tip as usize];
            let others =
                along[tip as usize].iter().take(MAX_LINES).filter(|&&v| v != end && edges.contains(&edge(tip, v)));
            let mut angles = others.map(|&v| direction(v).angle(&direction(end)));
            angles.any(|angle| angle.to_degrees() < SHARP_DEGREES && direction(end).norm() * angle.sin() < gap)
        };
        if is_in_wedge([a, b]) || is_in_wedge([b, a]) {
            edges.remove(&[a, b]);
        }
    }
}

/// Removes the creases that come to a dead end within one new edge. Noise makes many, and each would fix a vertex.
fn prune_spurs(mesh: &Surface, edges: &mut BTreeSet<Edge>, given: &BTreeSet<Edge>, sizes: &[f64]) {
    let along = neighbours(mesh, edges);
    for tip in (0..along.len()).filter(|&v| along[v].len() == 1) {
        let (mut from, mut to, mut spur, mut length) = (tip as u32, along[tip][0], Vec::new(), 0.0);
        while length < sizes[tip] && !given.contains(&edge(from, to)) {
            spur.push(edge(from, to));
            length += (mesh.points[from as usize] - mesh.points[to as usize]).norm();
            let [a, b] = along[to as usize][..] else { break };
            (from, to) = (to, a ^ b ^ from);
        }
        if length < sizes[tip] {
            spur.iter().for_each(|edge| _ = edges.remove(edge));
        }
    }
}
