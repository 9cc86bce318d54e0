//! Removes a patch of vertices, and closes the openings or lays them on the substrate.
//!
//! The cut runs through the edges that leave the patch. Like any level set, it consists of simple curves, so the result
//! is a manifold.

use std::collections::BTreeMap;

use super::draft::{Descendant, Draft};
use super::patches::Patches;
use crate::mesh::Mesh;
use crate::mesh::csr::DisjointSets;
use crate::mesh::intersections::corners_of;
use crate::mesh::simplex::{Vector, along_axis, gather};

/// The number of ever larger patches that are offered, and the ratio of their sizes.
const ATTEMPTS: i32 = 8;
const GROWTH: f64 = 1.25;
/// A cap's apex lies this fraction of the way from the centre of its rim to that of the neck, so that the caps stay apart.
const BULGE: f64 = 0.4;

/// So many Laplacian steps spread a right angle over about three rings.
const SMOOTHING_STEPS: usize = 6;

/// A new boundary edge of a surface, with its old triangle.
type Side = ([u32; 2], usize);

/// A draft without the vertices of a patch.
struct Clipped<'a, const D: usize> {
    draft: Draft<'a, D>,
    /// The new vertex on each edge, by the edge's inner and outer vertex.
    crossings: BTreeMap<[u32; 2], u32>,
    rim: Vec<Side>,
}

/// Cuts where `level`, which should be negative inside the patch, changes its sign.
fn clipped<'a, const D: usize>(patches: &Patches<'a, D>, level: impl Fn(&Vector<D>) -> f64) -> Clipped<'a, D> {
    let (mesh, is_inside) = (patches.mesh, |v: u32| patches.is_inside[v as usize]);
    let (mut draft, mut crossings, mut rim) = (Draft::new(mesh), BTreeMap::new(), Vec::new());
    for (t, &element) in mesh.elements.iter().enumerate() {
        let mut crossing = |[a, b]: [u32; 2]| {
            let ends = if is_inside(a) { [a, b] } else { [b, a] };
            *crossings.entry(ends).or_insert_with(|| {
                let [inner, outer] = gather(&mesh.points, ends).map(|point| level(&point));
                // The cut keeps away from the vertices, or it would leave slivers.
                draft.between(ends, if outer > inner { (inner / (inner - outer)).clamp(0.3, 0.7) } else { 0.5 })
            })
        };
        let (mut corners, mut cut) = (Vec::new(), [None; 2]);
        for k in 0..D {
            let (a, b) = (element[k], element[(k + 1) % D]);
            corners.extend((!is_inside(a)).then_some(a));
            if is_inside(a) != is_inside(b) && (D == 3 || k == 0) {
                corners.push(*cut[usize::from(is_inside(a))].insert(crossing([a, b])));
            }
        }
        let fan = (D - 1..corners.len())
            .map(|last| std::array::from_fn(|k| corners[if k == 0 { 0 } else { last + k + 1 - D }]));
        draft.elements.extend(fan.map(|piece| (piece, t)));
        rim.extend(cut[0].zip(cut[1]).map(|(from, to)| ([from, to], t)));
    }
    Clipped { draft, crossings, rim }
}

impl<const D: usize> Clipped<'_, D> {
    /// The sides of each opening of a surface.
    fn openings(&self) -> Vec<Vec<Side>> {
        let (mut sets, mut openings) = (DisjointSets::new(self.draft.points.len()), BTreeMap::<u32, Vec<Side>>::new());
        self.rim.iter().for_each(|&([a, b], _)| sets.join(a, b));
        self.rim.iter().for_each(|&side| openings.entry(sets.find(side.0[0])).or_default().push(side));
        openings.into_values().collect()
    }

    /// Closes the `openings` by one fan that bulges toward `centre`, and returns its width. An opening that ends on the
    /// substrate is first joined there to the start of the next one, or to its own.
    fn cap(&mut self, openings: &[Vec<Side>], centre: &Vector<D>) -> f64 {
        let loose = |rim: &[Side], end: usize| {
            rim.iter().map(|side| side.0[end]).find(|&v| rim.iter().all(|side| side.0[1 - end] != v))
        };
        let mut rim = openings.concat();
        for (opening, next) in openings.iter().zip(openings.iter().cycle().skip(1)) {
            if let Some((last, first)) = loose(opening, 1).zip(loose(next, 0)) {
                let middle = self.draft.between([last, first], 0.5);
                rim.extend([([last, middle], opening[0].1), ([middle, first], opening[0].1)]);
            }
        }
        let points = rim.iter().map(|side| self.draft.points[side.0[0] as usize]);
        let mean = points.clone().sum::<Vector<D>>() / rim.len() as f64;
        let width = 2.0 * points.map(|point| (point - mean).norm()).fold(0.0, f64::max);
        let apex = self.draft.beside(rim[0].0[0], mean.lerp(centre, BULGE));
        let fan = rim.iter().map(|&([from, to], t)| (std::array::from_fn(|k| [to, from, apex][k]), t));
        self.draft.elements.extend(fan);
        width
    }

    /// Joins the end at which each strand of a curve enters the patch to the end at which the other strand leaves it.
    fn reconnect(&mut self, patches: &Patches<D>) {
        let elements = patches.mesh.elements.iter().zip(0..);
        let next: BTreeMap<u32, u32> = elements.clone().map(|(element, _)| (element[0], element[1])).collect();
        let is_inside = |v: u32| patches.is_inside[v as usize];
        let strand = |(element, t): (&[u32; D], usize)| {
            let last = std::iter::successors(Some(element[1]), |v| Some(next[v]).filter(|&v| is_inside(v))).last()?;
            Some((self.crossings[&[element[1], element[0]]], self.crossings[&[last, next[&last]]], t))
        };
        let strands: Vec<_> = elements
            .filter(|(element, _)| !is_inside(element[0]) && is_inside(element[1]))
            .filter_map(strand)
            .collect();
        for (&(entry, _, t), &(_, exit, _)) in strands.iter().zip(strands.iter().rev()) {
            self.draft.elements.push((std::array::from_fn(|k| if k == 0 { entry } else { exit }), t));
        }
    }
}

fn by_distance<const D: usize>(mesh: &Mesh<D>, place: &Vector<D>) -> Vec<usize> {
    let (mut vertices, distance) =
        (Vec::from_iter(0..mesh.points.len()), |v: usize| (mesh.points[v] - place).norm_squared());
    vertices.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    vertices
}

/// The mesh with the neck around `centre` cut out and capped, for ever longer pieces of that neck.
pub(crate) fn without_neck<const D: usize>(
    mesh: &Mesh<D>,
    centre: Vector<D>,
    has_substrate: bool,
) -> impl Iterator<Item = Descendant<D>> {
    let (mut patches, nearest, normals) =
        (Patches::new(mesh, has_substrate), by_distance(mesh, &centre), mesh.normal_sums());
    let facing = nearest.iter().copied().find(|&v| D == 2 && normals[v].dot(&normals[nearest[0]]) < 0.0);
    let seeds: Vec<usize> = [nearest[0]].into_iter().chain(facing).collect();
    let first =
        seeds.iter().map(|&seed| 1.5 * (mesh.points[seed] - centre).norm()).fold(0.7 * mesh.resolution(), f64::max);
    // A stump that is thinner than the resolution could not retract, so cuts that leave one come last.
    let radii = move |least: f64| (0..ATTEMPTS).map(move |k| (first * GROWTH.powi(k), least));
    radii(if D == 3 { mesh.resolution() } else { 0.0 }).chain(radii(0.0)).filter_map(move |(radius, least)| {
        patches.is_neck(&seeds, &centre, radius).then_some(())?;
        let mut clipped = clipped(&patches, |point| (point - centre).norm() - radius);
        if D == 2 {
            clipped.reconnect(&patches)
        } else {
            clipped.openings().chunks(1).all(|opening| clipped.cap(opening, &centre) >= least).then_some(())?
        }
        clipped.draft.round_off(|v| v as usize >= mesh.points.len(), SMOOTHING_STEPS);
        Some(clipped.draft.finish())
    })
}

/// The surface with two stretches of its contact line joined at `place`, by ever wider bands. Across a wetted strip, the
/// band is the underside of a bridge.
pub(crate) fn with_band<const D: usize>(mesh: &Mesh<D>, place: Vector<D>) -> impl Iterator<Item = Descendant<D>> {
    let (mut patches, nearest) = (Patches::new(mesh, true), by_distance(mesh, &place));
    // The last step may have carried the two walls through each other.
    let (has_crossed, part) = (corners_of(mesh, &mesh.crossing_marks()), &mesh.adjacency.part);
    (0..ATTEMPTS).map(|k| mesh.resolution() * GROWTH.powi(k)).filter_map(move |radius| {
        let level = |point: &Vector<D>| (point - place).norm() - radius;
        let in_ball = nearest.iter().copied().take_while(|&v| level(&mesh.points[v]) < 0.0);
        let seeds: Vec<usize> = in_ball.filter(|&v| patches.is_wet[v] && part[v] == part[nearest[0]]).collect();
        patches.grow(&seeds, |v| has_crossed[v] || level(&mesh.points[v]) < 0.0);
        let mut clipped = clipped(&patches, level);
        let openings = Some(clipped.openings()).filter(|openings| matches!(openings.len(), 1 | 2))?;
        clipped.cap(&openings, &(place + along_axis(D - 1, radius)));
        clipped.draft.round_off(|v| v as usize >= mesh.points.len(), SMOOTHING_STEPS);
        Some(clipped.draft.finish())
    })
}

/// The film with a hole around its low point `place`, for ever larger holes.
pub(crate) fn with_rupture<const D: usize>(mesh: &Mesh<D>, place: Vector<D>) -> impl Iterator<Item = Descendant<D>> {
    let (mut patches, seed) = (Patches::new(mesh, true), by_distance(mesh, &place)[0]);
    let is_inner: Vec<bool> =
        (0..mesh.points.len()).map(|v| patches.ring(v).all(|other| !mesh.adjacency.on_boundary[other])).collect();
    // A hole must be wider than the film around it is thick, or it closes again.
    let first = patches.ring(seed).map(|v| mesh.points[v][D - 1]).fold(0.0, f64::max) * 1.01;
    (0..ATTEMPTS).map(move |k| first * GROWTH.powi(k)).map(move |level| {
        patches.grow(&[seed], |v| is_inner[v] && mesh.points[v][D - 1] < level);
        let Clipped { mut draft, crossings, .. } = clipped(&patches, |point| point[D - 1] - level);
        crossings.values().for_each(|&vertex| draft.points[vertex as usize][D - 1] = 0.0);
        // Each step shrinks a hole of n vertices by about 12/n², so a small one must not be smoothed.
        draft.round_off(|v| v as usize >= mesh.points.len(), (crossings.len() / 12).min(SMOOTHING_STEPS / 2));
        draft.finish()
    })
}

/// The mesh with whatever is finer than its resolution around `place` smoothed away.
pub(crate) fn rounded_off<const D: usize>(mesh: &Mesh<D>, place: Vector<D>) -> Descendant<D> {
    let (mut draft, radius) = (Draft::new(mesh), mesh.resolution());
    draft.elements.extend(mesh.elements.iter().copied().zip(0..));
    draft.round_off(|v| (mesh.points[v as usize] - place).norm() <= radius, SMOOTHING_STEPS);
    draft.finish()
}
