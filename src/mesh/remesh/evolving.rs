//! What remeshing needs in a flow, where the mesh samples a smooth shape: curved elements, and the remeshing of curves.
//!
//! A new vertex on a flat element would lie inside a convex shape, so each remeshing would act like a step of mean
//! curvature flow. Phong tessellation (Boubekeur and Alexa) with the factor ½ is exact for quadrics, to leading order.

use crate::mesh::adjacency::NONE;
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
        let (mut draft, normals, mut is_done) =
            (Draft::new(self), self.unit_normals(), vec![false; self.elements.len()]);
        let (segment, mut is_changed) =
            (|from: u32, to: u32| std::array::from_fn(|k| if k == 0 { from } else { to }), false);
        let mut counts = vec![0; self.components()];
        self.elements.iter().for_each(|element| counts[self.adjacency.part[element[0] as usize] as usize] += 1);
        for (t, (&element, x)) in self.elements.iter().zip(self.simplices()).enumerate() {
            if std::mem::replace(&mut is_done[t], true) {
                continue;
            }
            let count = &mut counts[self.adjacency.part[element[0] as usize] as usize];
            // The side opposite the first corner is the segment's end.
            let next = Some(self.adjacency.twins[t][0]).filter(|&twin| twin != NONE).map(|twin| twin as usize / D);
            let merges = |&next: &usize| {
                let [first, second] = [x[1] - x[0], self.points[self.elements[next][1] as usize] - x[1]];
                let is_tiny = first.norm().min(second.norm()) < 0.05 * length;
                let is_straight = unit(&first).dot(&unit(&second)) > STRAIGHT_COSINE;
                let is_short =
                    first.norm().min(second.norm()) < 0.5 * length && (first + second).norm() < LONGEST * length;
                !is_done[next] && *count > 8 && is_short && (is_tiny || is_straight)
            };
            if simplex::measure(&x) > LONGEST * length {
                let middle = draft.between([element[0], element[1]], 0.5);
                draft.points[middle as usize] += bulge(&x, gather(&normals, element), [0.5; D]) * f64::from(is_smooth);
                draft.elements.extend([(segment(element[0], middle), t), (segment(middle, element[1]), t)]);
                is_changed = true;
            } else if let Some(next) = next.filter(merges) {
                draft.elements.push((segment(element[0], self.elements[next][1]), t));
                (is_done[next], is_changed, *count) = (true, true, *count - 1);
            } else {
                draft.elements.push((element, t));
            }
        }
        is_changed.then(|| draft.finish())
    }
}
