//! Decides what each boundary loop bounds.
//!
//! A loop bounds a hole, or faces another loop across a missing band, or is the outline of its sheet, or is the outline
//! of an *island*: a small sheet that lies inside a hole of another sheet.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::boundary_loops::{Boundaries, Loop, boundaries};
use super::opening::{Opening, Unfilled};
use super::triangulation::triangulate_loop;
use crate::mesh::Surface;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::triangulate::MAX_CORNERS;

/// A sheet's outer loop is an outline if the mean depth between the sheet and a patch would be below this fraction of
/// the patch's radius. A hemisphere has 2/3, a cone as high as half its radius 1/6, and a terrain nearly 0.
pub(crate) const OUTLINE_DEPTH: f64 = 1.0 / 7.0;
/// An island's area is at most this multiple of its hole's area. Larger sheets are separate objects.
const ISLAND_AREA: f64 = 1.5;
/// Seen from the hole's boundary, an island's slope differs by at most this sine from the slope at which the surface
/// continues. A larger limit would include fragments that lie behind the hole.
const ISLAND_SLOPE: f64 = 0.4;
/// A rim is steep if the surface would have to turn by more than this angle into its plane. Below it, a hole in a
/// sphere is closed by the sphere.
const STEEP_DEGREES: f64 = 75.0;
/// A rim is planar if its root mean square distance from its plane is below this fraction of its radius.
const PLANAR: f64 = 0.05;
/// Two rims face each other if the surface leaves each for the other, to within the angle that has this cosine.
const FACING: f64 = 0.6;

/// The boundary loops of one patch, each oriented as the patch must be.
pub(super) struct Hole {
    pub(super) outer: Vec<u32>,
    pub(super) islands: Vec<Vec<u32>>,
    /// The rim on the other side of a missing band.
    pub(super) opposite: Option<Vec<u32>>,
    /// Whether the surface was cut off by a plane, so that the patch is to stay flat.
    pub(super) is_flat: bool,
}

/// The holes whose loops have at most `max_edges` edges, and the boundaries that are left.
pub(super) fn holes(mesh: &Surface, max_edges: usize) -> (Vec<Hole>, Vec<Opening>) {
    let all = boundaries(mesh);
    let (loops, mut openings) = (&all.loops, all.dead_ends.clone());
    let is_short = |own: &Loop| own.vertices.len() <= max_edges.min(MAX_CORNERS);
    let fillable: Vec<usize> = (0..loops.len()).filter(|&k| is_short(&loops[k]) && loops[k].has_area()).collect();
    let boxes = fillable.iter().map(|&k| GeomWithData::new(loops[k].island_bounds(mesh), k));
    let (boxes, mut holes) = (RTree::bulk_load(boxes.collect()), BTreeMap::<usize, Hole>::new());
    let (opposites, volumes) = (facing_pairs(loops, &fillable), enclosed_volumes(mesh, &all));

    // A sheet's largest loop is its outer one. Going from large to small finds each hole before the islands in it.
    let mut by_size: Vec<usize> = (0..loops.len()).collect();
    by_size.sort_by(|&a, &b| loops[b].area.total_cmp(&loops[a].area));
    let mut has_outer_loop = vec![false; all.sheet_areas.len()];
    for k in by_size {
        let own = &loops[k];
        let is_outer = !std::mem::replace(&mut has_outer_loop[own.sheet], true);
        let plain = Hole { outer: own.vertices.clone(), islands: Vec::new(), opposite: None, is_flat: false };
        if let Some(&other) = opposites.get(&k) {
            holes.extend((k < other).then(|| (k, Hole { opposite: Some(loops[other].vertices.clone()), ..plain })));
            continue;
        }
        let near = boxes.locate_all_at_point(mesh.points[own.vertices[0] as usize].into()).map(|entry| entry.data);
        let has_room = |hole: &usize| is_outer && holes.get(hole).is_some_and(|hole| hole.opposite.is_none());
        let around = near.filter(has_room).filter(|&hole| loops[hole].surrounds(own, all.sheet_areas[own.sheet], mesh));
        let around = around.min_by(|&a, &b| loops[a].area.total_cmp(&loops[b].area).then(a.cmp(&b)));
        if let Some((hole, around)) = around.and_then(|around| Some((holes.get_mut(&around)?, &loops[around]))) {
            let mut vertices = plain.outer;
            if own.normal.dot(&around.normal) > 0.0 {
                vertices.reverse();
            }
            hole.islands.push(vertices);
        } else if !own.has_area() {
            openings.push(own.opening(mesh, Unfilled::WithoutArea));
        } else if is_outer && own.is_outline(mesh, volumes[own.sheet], is_short(own)) {
            openings.push(own.opening(mesh, Unfilled::Outline));
        } else if !is_short(own) {
            openings.push(own.opening(mesh, Unfilled::TooLong));
        } else {
            holes.insert(k, Hole { is_flat: own.is_plane_cut(mesh), ..plain });
        }
    }
    (holes.into_values().collect(), openings)
}

/// The volume that each sheet would enclose if each of its loops were closed by a fan around its centre.
fn enclosed_volumes(mesh: &Surface, all: &Boundaries) -> Vec<f64> {
    let (mut apexes, mut volumes) = (vec![None; all.sheet_areas.len()], vec![0.0; all.sheet_areas.len()]);
    for own in &all.loops {
        let apex: Vector<3> = *apexes[own.sheet].get_or_insert(own.centre);
        volumes[own.sheet] += (own.centre - apex).dot(&own.normal) * own.area / 3.0;
    }
    for (x, &sheet) in mesh.simplices().zip(&all.sheet_of) {
        volumes[sheet as usize] += apexes[sheet as usize].map_or(0.0, |apex| simplex::cone_volume(&x, &apex));
    }
    volumes
}

/// For each of the `candidates` that faces another across a gap narrower than their diameter, that other loop.
fn facing_pairs(loops: &[Loop], candidates: &[usize]) -> BTreeMap<usize, usize> {
    let steep: Vec<usize> = candidates.iter().copied().filter(|&k| loops[k].slope.abs() > FACING).collect();
    let centres = steep.iter().map(|&k| GeomWithData::<[f64; 3], _>::new(loops[k].centre.into(), k));
    let (centres, mut pairs) = (RTree::bulk_load(centres.collect()), Vec::new());
    let faces = |own: &Loop, other: &Loop| {
        let onward = own.normal * own.slope.signum();
        onward.dot(&simplex::unit(&(other.centre - own.centre))) > FACING && other.radius() < 2.0 * own.radius()
    };
    for &k in &steep {
        let own = &loops[k];
        for entry in centres.locate_within_distance(own.centre.into(), (3.0 * own.radius()).powi(2)) {
            let (other, gap) = (&loops[entry.data], (loops[entry.data].centre - own.centre).norm());
            let fits = gap < own.radius() + other.radius() && own.normal.dot(&other.normal) < 0.0;
            pairs.extend(
                (k < entry.data && fits && faces(own, other) && faces(other, own)).then_some((gap, k, entry.data)),
            );
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let mut opposites = BTreeMap::new();
    for (_, a, b) in pairs {
        if !opposites.contains_key(&a) && !opposites.contains_key(&b) {
            opposites.extend([(a, b), (b, a)]);
        }
    }
    opposites
}

impl Loop {
    fn has_area(&self) -> bool {
        self.vertices.len() >= 3 && self.area >= 1e-9 * self.edge_length().powi(2)
    }

    /// Whether a patch would enclose almost nothing, given the `volume` that a fan encloses. The triangulation of a
    /// loop that `is_short` is tried too, because it follows a bent sheet, which a fan cuts across.
    fn is_outline(&self, mesh: &Surface, volume: f64, is_short: bool) -> bool {
        // The radius 2·area/length is half the width of a strip, as it is of a disc.
        let is_shallow = |volume: f64, area: f64| volume.abs() / area < OUTLINE_DEPTH * 2.0 * area / self.length;
        let with_patch = || {
            let patch = triangulate_loop(&mesh.points, &self.vertices).into_iter().map(|t| gather(&mesh.points, t));
            let add =
                |(volume, area), x| (volume + simplex::cone_volume(&x, &self.centre), area + simplex::measure(&x));
            let (volume, area) = patch.fold((volume, 0.0), add);
            is_shallow(volume, area)
        };
        is_shallow(volume, self.area) || (is_short && with_patch())
    }

    fn is_plane_cut(&self, mesh: &Surface) -> bool {
        let squares = self.points(mesh).map(|point| (point - self.centre).dot(&self.normal).powi(2));
        let deviation = (squares.sum::<f64>() / self.vertices.len() as f64).sqrt();
        self.alignment < STEEP_DEGREES.to_radians().cos() && deviation < PLANAR * self.radius()
    }

    /// A box that contains every possible island of this hole.
    fn island_bounds(&self, mesh: &Surface) -> Rectangle<[f64; 3]> {
        let [low, high] = bounds(self.vertices.iter().map(|&vertex| &mesh.points[vertex as usize]));
        let margin = self.normal.abs() * (high - low).norm();
        Rectangle::from_corners((low - margin).into(), (high + margin).into())
    }

    /// Whether `outline`, around a sheet of this area, is the outline of an island in the hole that this loop bounds.
    fn surrounds(&self, outline: &Self, sheet_area: f64, mesh: &Surface) -> bool {
        let is_within = |point: Vector<3>| {
            let offsets = self.points(mesh).map(|corner| point - corner);
            let nearest =
                offsets.clone().min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default();
            // The surface levels off across the hole, so the expected slope is a little less than at the boundary.
            let deviation = (nearest.dot(&self.normal) - 0.8 * self.slope * nearest.norm()).abs();
            let flat = offsets.map(|offset| offset - self.normal * offset.dot(&self.normal));
            let turns =
                flat.clone().zip(flat.cycle().skip(1)).map(|(a, b)| a.cross(&b).dot(&self.normal).atan2(a.dot(&b)));
            nearest == Vector::<3>::zeros()
                || (deviation <= ISLAND_SLOPE * nearest.norm() + self.edge_length() && turns.sum::<f64>() > 3.0)
        };
        outline.area < self.area
            && sheet_area < ISLAND_AREA * self.area
            && outline.sheet != self.sheet
            && outline.points(mesh).all(is_within)
    }
}
