//! Finds the places at which an evolving mesh is about to change its topology.
//!
//! The tests are geometric, and tied to the mesh's resolution h. A neck of the radius h/2 is gone after a time of the
//! order h⁴ under diffusion, and h² under mean curvature flow, so events converge as the mesh is refined.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::patches::Patches;
use crate::mesh::Mesh;
use crate::mesh::measures::wetting::ContactLine;
use crate::mesh::simplex::{self, Vector, gather};

/// A part whose radius is below this fraction of the resolution is removed.
pub(crate) const SMALLEST_PART: f64 = 0.5;
/// A neck is cut when its width is below this multiple of the resolution. A thinner one outruns the remeshing.
const NECK_WIDTH: f64 = 1.5;
/// A neck must be one in a ball of this many times the radius too. That rules out the chance gaps in a ragged patch.
const WIDER: f64 = 1.5;
/// Two contact lines meet at this multiple of the resolution. Remeshing moves a curved contact line by less.
const STRIP_WIDTH: f64 = 0.25;
/// Two places that are closer along the contact line than this multiple of the resolution are the sides of one corner.
const CORNER_LENGTH: f64 = 2.0;
/// A film ruptures at this fraction of its edge length, which is twice the height at which the substrate's barrier begins.
const RUPTURE_HEIGHT: f64 = 0.04;

impl<const D: usize> Mesh<D> {
    /// The edge length that the mesh would have if its elements were all alike.
    pub(crate) fn resolution(&self) -> f64 {
        let count = self.elements.len() as f64;
        self.as_surface().map_or_else(|| self.area() / count, |surface| surface.edge_length_for(count))
    }
}

/// The centre of a neck that is narrower than the resolution, and that the last `displacement` has narrowed.
pub(crate) fn closing_neck<const D: usize>(
    mesh: &Mesh<D>,
    displacement: &[Vector<D>],
    has_substrate: bool,
) -> Option<Vector<D>> {
    let (mut patches, radius, normals) =
        (Patches::new(mesh, has_substrate), NECK_WIDTH * mesh.resolution(), mesh.normal_sums());
    if D == 2 {
        return closing_strands(&mut patches, displacement, &normals);
    }
    let (lengths, mut is_covered) = (mesh.local_edge_lengths(), vec![false; mesh.points.len()]);
    let mut spreads = vec![0.0_f64; lengths.len()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let normal = simplex::unit(&simplex::normal(&x));
        for vertex in element.map(|vertex| vertex as usize) {
            spreads[vertex] = spreads[vertex].max((simplex::unit(&normals[vertex]) - normal).norm());
        }
    }
    // On a tube that fits the ball, the normals turn by over length/radius from a vertex to the middle of an edge.
    let is_curved = |vertex: usize| 2.0 * spreads[vertex] * radius > lengths[vertex] || patches.is_wet[vertex];
    let mut seeds: Vec<usize> =
        (0..lengths.len()).filter(|&vertex| lengths[vertex] < radius && is_curved(vertex)).collect();
    seeds.sort_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
    seeds.into_iter().find_map(|seed| {
        let point = &mesh.points[seed];
        let is_neck = (!is_covered[seed]).then(|| patches.is_neck(&[seed], point, radius))?;
        let vertices = patches.vertices.iter().map(|&v| v as usize);
        vertices.clone().for_each(|v| is_covered[v] |= (mesh.points[v] - point).norm() < radius / 3.0);
        let centre = is_neck.then(|| patches.centre())?;
        // The normals point away from the axis of a neck of matter, and toward that of a tunnel.
        let outward: f64 = vertices.clone().map(|v| normals[v].dot(&(mesh.points[v] - centre))).sum();
        let swept: f64 = vertices.map(|v| normals[v].dot(&displacement[v])).sum();
        // The gap under a bridge is low without closing. It closes when its contact lines meet, or its roof touches down.
        let is_under_bridge = outward < 0.0 && patches.cuts_contact_line();
        (outward * swept < 0.0 && !is_under_bridge && patches.is_neck(&[seed], point, WIDER * radius)).then_some(centre)
    })
}

/// The point between two strands of one curve that face each other, and have come closer than the resolution.
fn closing_strands<const D: usize>(
    patches: &mut Patches<D>,
    displacement: &[Vector<D>],
    normals: &[Vector<D>],
) -> Option<Vector<D>> {
    let (mesh, radius) = (patches.mesh, patches.mesh.resolution());
    let plane = |vertex: usize| [mesh.points[vertex][0], mesh.points[vertex][1]];
    let tree =
        RTree::bulk_load((0..mesh.points.len()).map(|vertex| GeomWithData::new(plane(vertex), vertex)).collect());
    let near = |a: usize| tree.locate_within_distance(plane(a), radius * radius).map(move |b| [a, b.data]);
    let gap = |[a, b]: [usize; 2]| mesh.points[b] - mesh.points[a];
    let closes = |&[a, b]: &[usize; 2]| {
        let (change, part) = (displacement[b] - displacement[a], &mesh.adjacency.part);
        let narrows = change.dot(&normals[a]) * (gap([a, b]) - change).dot(&normals[a]) < 0.0;
        a < b && part[a] == part[b] && normals[a].dot(&normals[b]) < 0.0 && narrows
    };
    let mut pairs: Vec<_> = (0..mesh.points.len()).flat_map(near).filter(closes).collect();
    pairs.sort_by(|&a, &b| gap(a).norm().total_cmp(&gap(b).norm()).then(a.cmp(&b)));
    pairs.into_iter().find_map(|pair| {
        let centre = mesh.points[pair[0]] + gap(pair) / 2.0;
        patches.is_neck(&pair, &centre, 2.0 * WIDER * radius).then_some(centre)
    })
}

/// The lowest point of a dip in a film that has nearly reached the substrate, and that the last `displacement` has lowered.
pub(crate) fn rupturing_film<const D: usize>(mesh: &Mesh<D>, displacement: &[Vector<D>]) -> Option<Vector<D>> {
    let (patches, lengths, height) =
        (Patches::new(mesh, true), mesh.local_edge_lengths(), |v: usize| mesh.points[v][D - 1]);
    let ruptures = |&vertex: &usize| {
        height(vertex) < RUPTURE_HEIGHT * lengths[vertex]
            && displacement[vertex][D - 1] < 0.0
            && !mesh.adjacency.closed[mesh.adjacency.part[vertex] as usize]
            && patches.ring(vertex).all(|other| height(other) >= height(vertex) && !mesh.adjacency.on_boundary[other])
    };
    (0..lengths.len())
        .filter(ruptures)
        .min_by(|&a, &b| height(a).total_cmp(&height(b)))
        .map(|vertex| mesh.points[vertex])
}

/// A place at which the last `displacement` has nearly joined two stretches of one part's contact line, or has made them
/// cross, and whether the strip between them is wetted. That is so under a neck whose contact angle is obtuse, long before
/// the neck itself is thin.
pub(crate) fn closing_strip<const D: usize>(mesh: &Mesh<D>, displacement: &[Vector<D>]) -> Option<(Vector<D>, bool)> {
    let sides: Vec<[u32; 2]> = ContactLine::of(mesh).filter(|_| D == 3)?.anticlockwise(mesh).collect();
    let flat = |field: &[Vector<D>], side: [u32; 2]| gather(field, side).map(|x| Vector::<2>::new(x[0], x[1]));
    let ends = |side: usize| flat(&mesh.points, sides[side]);
    let starts = (0..sides.len()).map(|side| GeomWithData::new(<[f64; 2]>::from(ends(side)[0]), side));
    let (tree, resolution) = (RTree::bulk_load(starts.collect()), mesh.resolution());
    // The wetted area lies to the left of a side. So the width of a dry strip is negative.
    let width = |[from, to]: [Vector<2>; 2], point: Vector<2>| (to - from).normalize().perp(&(point - from));
    let starting_at: FxHashMap<u32, usize> = sides.iter().map(|side| side[0]).zip(0..).collect();
    let soon_follows = |first: usize, second: usize| {
        let next = |side: usize| starting_at.get(&sides[side][1]).copied();
        let onward =
            |&(side, length): &(usize, f64)| Some((next(side)?, length + (ends(side)[1] - ends(side)[0]).norm()));
        let path = std::iter::successors(next(first).map(|side| (side, 0.0)), onward).take(sides.len());
        path.take_while(|&(_, length)| length < CORNER_LENGTH * resolution).any(|(side, _)| side == second)
    };
    let strip = |[own, other]: [usize; 2]| {
        let ([from, to], [point, next]) = (ends(own), ends(other));
        let ([first, second], [moved, _]) = (flat(displacement, sides[own]), flat(displacement, sides[other]));
        let (now, before) = (width([from, to], point), width([from - first, to - second], point - moved));
        let along = (point - from).dot(&(to - from)) / (to - from).norm_squared();
        let is_opposite = (0.0..=1.0).contains(&along) && (to - from).dot(&(next - point)) < 0.0;
        let [a, b] = [own, other].map(|side| sides[side][0] as usize);
        let is_apart = || {
            mesh.adjacency.part[a] == mesh.adjacency.part[b] && !soon_follows(own, other) && !soon_follows(other, own)
        };
        let middle = mesh.points[a].lerp(&mesh.points[sides[own][1] as usize], along).lerp(&mesh.points[b], 0.5);
        let left = now * before.signum();
        let closes = left < before.abs().min(STRIP_WIDTH * resolution);
        (is_opposite && closes && is_apart()).then_some((left, (middle, before > 0.0)))
    };
    let near = |own: usize| {
        let [from, to] = ends(own);
        let reach = (to - from).norm() + resolution;
        tree.locate_within_distance(from.into(), reach * reach).map(move |other| [own, other.data])
    };
    (0..sides.len()).flat_map(near).filter_map(strip).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, strip)| strip)
}
