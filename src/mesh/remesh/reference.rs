//! The surface that is being remeshed: where a new vertex lands on it, and how long the edges should be there.

use super::features::Features;
use crate::mesh::Surface;
use crate::mesh::simplex::{self, Corners, Vector};
use crate::mesh::spatial::walk::Walk;
use crate::parallel;

/// The ratio between the radii at which the shape is tested.
const RADIUS_RATIO: f64 = 0.85;
/// The search for a larger radius ends where the surface rises by this fraction of the radius. It has then turned by
/// about 70°, so the rise is shape and not noise.
const STEEP: f64 = 0.6;
/// Noise can be steep too, but not over this many triangles, which are about three rings.
const NOISE_TRIANGLES: usize = 50;
/// The number of triangles from which the size of the result is estimated.
const SAMPLES: usize = 2000;
/// The area of an equilateral triangle with unit sides.
pub(super) const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// How the edge lengths are chosen.
#[derive(Clone, Copy)]
pub(crate) enum Sizing<'a> {
    /// A length at each vertex of the input.
    Given(&'a [f64]),
    /// The same, for a surface that is known to be smooth, so that no steep edge is kept as a crease.
    Smooth(&'a [f64]),
    Adaptive(Adaptive),
}

/// Edges of one length, but shorter where the shape needs it.
#[derive(Clone, Copy)]
pub(crate) struct Adaptive {
    pub(crate) longest: f64,
    pub(crate) shortest: f64,
    /// Within one edge of any point, the surface rises from its tangent plane by at most this fraction of that edge.
    /// An edge on a sphere then spans twice this angle.
    pub(crate) slope: f64,
}

impl Adaptive {
    /// The candidates for an edge length, in ascending order.
    fn radii(&self) -> impl Iterator<Item = f64> + use<> {
        let (longest, steps) = (self.longest, (self.shortest / self.longest).log(RADIUS_RATIO) as i32);
        (0..=steps).rev().map(move |step| longest * RADIUS_RATIO.powi(step))
    }
}

pub(super) struct Reference<'a> {
    pub(super) walk: Walk<'a>,
    pub(super) features: Features,
    pub(super) sizing: Sizing<'a>,
}

impl<'a> Reference<'a> {
    pub(super) fn new(mesh: &'a Surface, features: Features, sizing: Sizing<'a>) -> Self {
        Self { walk: Walk::new(mesh, &|edge| features.edges.contains_key(&edge)), features, sizing }
    }

    /// The largest radius around `point`, which lies on the triangle `start`, in which the surface keeps to the slope.
    ///
    /// This measures the curvature at the scale of the new edges, so noise and finer relief do not count. The result
    /// is never much below the length of the input's own edges. Also returns the triangles close to `point`.
    pub(super) fn flat_radius(&self, start: u32, point: Vector<3>, adaptive: &Adaptive) -> (f64, Vec<usize>) {
        let (mut hits, mut visited) = (self.walk.outward(start, point).peekable(), Vec::new());
        let least = (width(&self.walk.corners(start as usize)) / 2.0).clamp(adaptive.shortest, adaptive.longest);
        let (mut normal, mut offsets, mut widths, mut best) = (Vector::<3>::zeros(), Vec::new(), Vec::new(), least);
        for radius in adaptive.radii().filter(|&radius| radius > least) {
            let known = visited.len();
            while let Some((distance, hit)) = hits.next_if(|(distance, _)| *distance <= radius || visited.is_empty()) {
                let corners = self.walk.corners(hit.triangle);
                let area = simplex::normal(&corners);
                normal += area * (adaptive.longest.powi(2) / area.norm()).min(1.0);
                offsets.extend(corners.into_iter().chain([hit.point]).map(|sample| sample - point));
                widths.push(width(&corners));
                visited.push((distance, hit.triangle));
            }
            let (direction, mut height, mut reach) = (simplex::unit(&normal), 0.0_f64, 0.0_f64);
            for offset in &offsets {
                let squared = offset.norm_squared();
                reach = reach.max(squared);
                height = height.max(if squared <= radius * radius { offset.dot(&direction).abs() } else { 0.0 });
            }
            // A part that fits into the radius is judged by its own size. Its normals cancel if it is closed.
            let reach = reach.sqrt().min(radius);
            let is_closed = normal.norm() < 1e-6 * reach * reach;
            if is_closed || (height > STEEP * reach && known > NOISE_TRIANGLES) {
                break;
            }
            // The input's own edges are bends at every scale, but smaller triangles would add nothing to the shape.
            let resolution = widths.iter().map(|width| width.min(2.0 * radius)).sum::<f64>() / widths.len() as f64;
            if height <= adaptive.slope * reach || radius <= resolution {
                best = radius;
            }
        }
        (best, visited.into_iter().filter(|(distance, _)| *distance < best / 4.0).map(|(_, t)| t).collect())
    }

    /// About how many more triangles the curvature calls for than the longest edges would give, from a sample.
    pub(super) fn extra_triangles(&self, adaptive: &Adaptive) -> f64 {
        let count = self.walk.mesh.elements.len();
        let stride = count.div_ceil(SAMPLES);
        let extra = parallel::tabulate(count.div_ceil(stride), 64, &|k| {
            let corners = self.walk.corners(k * stride);
            let (size, _) = self.flat_radius((k * stride) as u32, corners.iter().sum::<Vector<3>>() / 3.0, adaptive);
            simplex::measure(&corners) * (size.powi(-2) - adaptive.longest.powi(-2))
        });
        extra.iter().sum::<f64>() * stride as f64 / UNIT_AREA
    }

    /// The largest edge length that follows the feature line at `place`.
    pub(super) fn straight_radius(&self, place: f64, adaptive: &Adaptive) -> f64 {
        let straight = adaptive.radii().filter(|&radius| !self.features.bends(place, radius, adaptive.slope));
        straight.last().unwrap_or(adaptive.shortest)
    }
}

/// The edge length of an equilateral triangle, and about the width of a needle.
fn width(corners: &Corners<3>) -> f64 {
    2.0 * simplex::normal(corners).norm() / simplex::squared_edges(corners).sqrt()
}
