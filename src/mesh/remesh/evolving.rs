//! What remeshing needs in a flow, where the mesh samples a smooth shape: curved elements, and the remeshing of curves.
//!
//! A new vertex on a flat element would lie inside a convex shape, so each remeshing would act like a step of mean
//! curvature flow. Phong tessellation (Boubekeur and Alexa) with the factor ½ is exact for quadrics, to leading order.

use crate::mesh::simplex::{self, Corners, Vector, gather, unit};
use crate::mesh::spatial::closest_point::ClosestPoints;
use crate::mesh::surgery::draft::{Descendant, Draft};
use crate::mesh::{Mesh, Surface};
use crate::parallel;

/// A vertex normal further than this from an element's own, which is 25°, marks a crease. The element stays flat there.
const SMOOTH_COSINE: f64 = 0.9;
/// Segments longer than this multiple of the target are halved. Those below half the target are merged.
const LONGEST: f64 = 1.5;
/// A curve keeps each vertex at which it turns by more than about 11°, unless a segment there has nearly vanished.
const STRAIGHT_COSINE: f64 = 0.98;
/// No part of a curve is coarsened below this.
const FEWEST_SEGMENTS: usize = 8;
/// A curve is remeshed when a segment's share of the length has changed by this factor. The guard begins at 3.
const MAX_STRETCH: f64 = 2.0;

/// The offset from the point with these `weights` to the smooth surface through the corners `x`, with these `normals`.
fn bulge<const D: usize>(x: &Corners<D>, normals: Corners<D>, weights: [f64; D]) -> Vector<D> {
    let (own, point) = (unit(&simplex::normal(x)), (0..D).map(|k| x[k] * weights[k]).sum::<Vector<D>>());
    let smooth = (0..D).filter(|&k| normals[k].dot(&own) > SMOOTH_COSINE);
    smooth.map(|k| normals[k] * (0.5 * weights[k] * (x[k] - point).dot(&normals[k]))).sum()
}

impl Surface {
    /// Moves the interior vertices from the triangles of `old` onto the smooth surface that those sample.
    pub(crate) fn lift_from(&mut self, old: &Self) {
        let (triangles, normals) = (ClosestPoints::new(old.simplices()), old.unit_normals());
        self.points = parallel::tabulate(self.points.len(), parallel::HEAVY, &|v| {
            let hit = triangles.closest(&self.points[v]).filter(|_| !self.adjacency.on_boundary[v]);
            let corners = hit.map(|hit| (old.elements[hit.triangle], hit.weights));
            corners.map_or(self.points[v], |(element, weights)| {
                self.points[v] + bulge(&gather(&old.points, element), gather(&normals, element), weights)
            })
        });
    }
}

impl<const D: usize> Mesh<D> {
    /// Whether the segments of this curve have been stretched very unevenly since it was `start`.
    pub(crate) fn is_stretched(&self, start: &Self) -> bool {
        let scale = start.area() / self.area();
        let stretches = self
            .simplices()
            .zip(start.simplices())
            .map(|(now, then)| scale * simplex::measure(&now) / simplex::measure(&then));
        stretches.into_iter().any(|stretch| stretch.max(stretch.recip()) > MAX_STRETCH)
    }

    /// This curve with segments of about this `length`. If it `is_smooth`, new vertices lie off the old segments.
    pub(crate) fn resampled(&self, length: f64, is_smooth: bool) -> Descendant<D> {
        let (mut mesh, mut parents) = self.with_parts(|_| true);
        while let Some((next, own)) = mesh.split_and_merged(length, is_smooth) {
            (mesh, parents) = (next, own.iter().map(|&part| parents[part as usize]).collect());
        }
        (mesh, parents)
    }

    /// One pass of [`Self::resampled`]. `None` if it changes nothing.
    fn split_and_merged(&self, length: f64, is_smooth: bool) -> Option<Descendant<D>> {
        let (mut draft, normals, partners) = (Draft::new(self), self.unit_normals(), self.merging_segments(length));
        let segment = |from: u32, to: u32| std::array::from_fn(|k| if k == 0 { from } else { to });
        for (t, (&element, x)) in self.elements.iter().zip(self.simplices()).enumerate() {
            if let Some(partner) = partners[t].map(|partner| self.elements[partner]) {
                draft.elements.extend((partner[0] == element[1]).then(|| (segment(element[0], partner[1]), t)));
            } else if simplex::measure(&x) > LONGEST * length {
                let middle = draft.between([element[0], element[1]], 0.5);
                draft.points[middle as usize] += bulge(&x, gather(&normals, element), [0.5; D]) * f64::from(is_smooth);
                draft.elements.extend([(segment(element[0], middle), t), (segment(middle, element[1]), t)]);
            } else {
                draft.elements.push((element, t));
            }
        }
        (draft.points.len() > self.points.len() || partners.iter().any(Option::is_some)).then(|| draft.finish())
    }

    /// For each segment, the neighbour with which it is to be merged.
    fn merging_segments(&self, length: f64) -> Vec<Option<usize>> {
        let (mut partners, mut counts) = (vec![None; self.elements.len()], vec![0; self.components()]);
        let part = |t: usize| self.adjacency.part[self.elements[t][0] as usize] as usize;
        (0..self.elements.len()).for_each(|t| counts[part(t)] += 1);
        for [t, u] in self.adjacency.hinges().map(|sides| sides.map(|side| side / D)) {
            let [first, second] = [t, u].map(|t| gather(&self.points, self.elements[t])).map(|x| x[1] - x[0]);
            let (shorter, is_straight) =
                (first.norm().min(second.norm()), unit(&first).dot(&unit(&second)) > STRAIGHT_COSINE);
            let is_short =
                shorter < length * if is_straight { 0.5 } else { 0.05 } && (first + second).norm() < LONGEST * length;
            if is_short && partners[t].or(partners[u]).is_none() && counts[part(t)] > FEWEST_SEGMENTS {
                (partners[t], partners[u]) = (Some(u), Some(t));
                counts[part(t)] -= 1;
            }
        }
        partners
    }
}
