//! Isotropic remeshing that preserves creases, boundaries and the borders in a file's data.
//!
//! | File | Job |
//! | --- | --- |
//! | This one | Chooses the edge length, and runs the stages |
//! | [`features`], [`reference`] | The input's feature lines, and its shape between them |
//! | [`editable`], [`passes`] | The local operations, and the loop that applies them. [Hole filling](super::holes) uses both too. |
//! | [`sizing`], [`refinement`] | The target edge lengths, and their correction where the result falls short |
//! | [`decay`], [`evolving`] | When a flow needs new elements, and how they follow its smooth shape |

mod decay;
pub(crate) mod editable;
mod evolving;
mod features;
mod passes;
mod reference;
mod refinement;
mod sizing;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::Surface;
use super::adjacency::{Edge, edge, side_ends};
use super::borders::Borders;
use super::intersections::{crossing_elements, surroundings};
use super::measures::NEEDLE_QUALITY;
use super::simplex::gather;
use super::spatial::closest_point::{ClosestPoints, blend};
use crate::cancel::Cancel;
use crate::error::{Error, Result, require_positive};
use crate::{memory, parallel};
pub(crate) use decay::{decays_locally, needs_remeshing};
use editable::{Editable, Freedom, Vertex};
pub(crate) use features::CREASE_DEGREES;
use features::Features;
pub(crate) use reference::Sizing;
use reference::{Adaptive, Reference, UNIT_AREA};
use refinement::MAX_DISTANCE;
pub(crate) use sizing::curvature_sizes;

/// The shortest edge length, as a fraction of the longest. Detail below it is not refined for.
const SHORTEST: f64 = 1.0 / 1000.0;
/// [`Adaptive::slope`] if the edge length is given: a circle keeps at least 13 edges.
const GIVEN_SLOPE: f64 = 0.25;
/// [`Adaptive::slope`] otherwise: a circle keeps 31 edges, or as many as it had.
const NATURAL_SLOPE: f64 = 0.1;
/// The slope is raised up to this, at which a circle keeps 8 edges, while the curvature would add more triangles than
/// the input has, than the edge length gives, and than [`FREE_TRIANGLES`]. Long, tiny fillets do that.
const MAX_SLOPE: f64 = 0.4;
const FREE_TRIANGLES: usize = 20_000;
/// A request for more triangles is assumed to be a mistake in the edge length, since it would exhaust the memory.
const MAX_TRIANGLES: f64 = 5e7;
/// The address space that remeshing, and smoothing its result, take for each new triangle.
const BYTES_PER_TRIANGLE: f64 = 900.0;
/// After each attempt that creates crossings, this many rings of the original triangles around them are kept in the
/// next attempt. Each attempt remeshes the whole surface.
const KEPT_RINGS: [usize; 6] = [1, 1, 2, 4, 8, 0];

impl Surface {
    /// A mesh of the same shape with nearly equilateral triangles. Creases, corners, boundaries and the borders in a
    /// [`Model`](crate::io::Model)'s data stay in place.
    ///
    /// The edges have the given length, and are shorter where curved, narrow or thin places need it. `None` picks a
    /// length that keeps the number of triangles, or raises it if the mesh is coarse or full of needles. Away from
    /// sharp corners no angle is below 20°, and the result lies within about 0.15 times that length of the input.
    /// [`Model::write`](crate::io::Model::write) interpolates a file's attributes onto the result.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if the edge length is not positive, or would give over 50 million triangles, or more
    /// than the memory holds.
    pub fn remeshed(&self, edge_length: Option<f64>) -> Result<Self> {
        let remeshed = self.remeshed_to(self.checked_sizing(edge_length)?, &[], &Cancel::default());
        Ok(remeshed.map_or_else(|| self.clone(), |(mesh, _)| mesh))
    }

    pub(crate) fn checked_sizing(&self, edge_length: Option<f64>) -> Result<Sizing<'static>> {
        let length = edge_length.unwrap_or_else(|| self.natural_edge_length());
        require_positive("edge_length", length)?;
        let triangles = self.area() / (UNIT_AREA * length * length);
        if triangles > MAX_TRIANGLES {
            let problem = format!("of {length} would give over {MAX_TRIANGLES} triangles; raise it");
            return Err(Error::option("edge_length", problem));
        }
        memory::require(triangles * BYTES_PER_TRIANGLE, "edge_length", length, "raise it")?;
        let slope = if edge_length.is_some() { GIVEN_SLOPE } else { NATURAL_SLOPE };
        // A length beyond the size of the whole mesh would only loosen the bound on the distance.
        let longest = length.min(self.area().sqrt());
        Ok(Sizing::Adaptive(Adaptive { longest, shortest: SHORTEST * longest, slope }))
    }

    /// The edge length at which this number of equilateral `triangles` has the mesh's area.
    pub(crate) fn edge_length_for(&self, triangles: f64) -> f64 {
        (self.area() / (UNIT_AREA * triangles)).sqrt()
    }

    fn natural_edge_length(&self) -> f64 {
        // CAD programs resolve their features with needles, and one needle stands for a row of even triangles.
        let needles = self.element_qualities().into_iter().filter(|&quality| quality < NEEDLE_QUALITY).count();
        self.edge_length_for((20 * needles).clamp(4000, 60_000).max(self.elements.len()) as f64)
    }

    /// Calls `remesh` with a growing set of triangles to keep, until its result intersects itself only where `self`
    /// does. `None` if no attempt succeeds.
    pub(crate) fn without_new_crossings(&self, remesh: &dyn Fn(&[bool]) -> Option<Self>) -> Option<Self> {
        let mut kept = vec![false; self.elements.len()];
        let old =
            LazyCell::new(|| (surroundings(self, crossing_elements(self), 2), ClosestPoints::new(self.simplices())));
        for rings in KEPT_RINGS {
            let (new, mut beneath) = (remesh(&kept)?, vec![false; kept.len()]);
            for (x, _) in new.simplices().zip(crossing_elements(&new)).filter(|(_, crosses)| *crosses) {
                let hits = [x[0], x[1], x[2], blend(&x, [1.0 / 3.0; 3])].map(|point| old.1.closest(&point));
                let triangles = hits.into_iter().flatten().map(|hit| hit.triangle);
                if !triangles.clone().any(|t| old.0[t]) {
                    triangles.for_each(|t| beneath[t] = true);
                }
            }
            if !beneath.contains(&true) {
                return Some(new);
            }
            kept.iter_mut().zip(surroundings(self, beneath, rings)).for_each(|(kept, near)| *kept |= near);
        }
        None
    }

    /// Remeshes to the lengths of `sizing`. Triangles that are `kept` are only subdivided.
    ///
    /// Also returns, for each part, its number in `self`. `None` if it is cancelled.
    pub(crate) fn remeshed_to(&self, sizing: Sizing, kept: &[bool], cancel: &Cancel) -> Option<(Self, Vec<u32>)> {
        let mut given = self.border_edges();
        let kept_triangles = self.elements.iter().zip(kept).filter(|(_, kept)| **kept);
        given.extend(kept_triangles.flat_map(|(&[a, b, c], _)| [edge(a, b), edge(b, c), edge(c, a)]));
        let (sizes, negligible) = match sizing {
            Sizing::Given(sizes) => (sizes.to_vec(), Some(0.0)),
            Sizing::Smooth(sizes) => (sizes.to_vec(), None),
            Sizing::Adaptive(adaptive) => {
                (vec![adaptive.longest; self.points.len()], Some(MAX_DISTANCE * adaptive.longest))
            }
        };
        let mut reference = Reference::new(self, Features::new(self, given, &sizes, negligible), sizing);
        let mut editable = self.editable(&reference.features, &sizes);
        editable.cancel = cancel.clone();
        if let Sizing::Adaptive(mut adaptive @ Adaptive { longest, .. }) = sizing {
            // Detail may multiply the work, but not without bound: a hair needs any number of good triangles.
            let uniform = self.area() / (UNIT_AREA * longest * longest);
            let allowed = uniform.max(self.elements.len().max(FREE_TRIANGLES) as f64);
            while adaptive.slope < MAX_SLOPE && reference.extra_triangles(&adaptive) > allowed {
                adaptive.slope = (1.6 * adaptive.slope).min(MAX_SLOPE);
            }
            reference.sizing = Sizing::Adaptive(adaptive);
            editable.spare_defects(&reference.features.defects, longest);
            editable.capacity = 1_000_000 + 8 * (self.elements.len() + uniform as usize);
        }
        editable.size_by_shape(0, &reference);
        editable.approach_sizes(Some(&reference));
        editable.even_out(passes::ROUNDS, Some(&reference));
        if let Sizing::Adaptive(adaptive) = reference.sizing {
            editable.refine(&reference, &adaptive);
            if editable.is_full() && adaptive.shortest < adaptive.longest && !cancel.is_cancelled() {
                drop((editable, reference));
                let coarser = Adaptive { shortest: (10.0 * adaptive.shortest).min(adaptive.longest), ..adaptive };
                return self.remeshed_to(Sizing::Adaptive(coarser), kept, cancel);
            }
        }
        editable.follow(&reference);
        (!cancel.is_cancelled()).then(|| self.successor(&editable, &reference))
    }

    fn editable(&self, features: &Features, sizes: &[f64]) -> Editable {
        let mut freedoms = vec![Freedom::Surface; self.points.len()];
        features.edges.keys().flatten().for_each(|&v| freedoms[v as usize] = Freedom::Crease);
        let vertex = |v: usize| {
            let freedom = if features.is_corner[v] { Freedom::Fixed } else { freedoms[v] };
            Vertex::new(self.points[v], freedom, sizes[v])
        };
        Editable::new((0..self.points.len()).map(vertex).collect(), self.elements.to_vec(), features.edges.clone())
    }

    /// The mesh in `editable`, with the source positions and the borders of `self`, and each part's number in `self`.
    fn successor(&self, editable: &Editable, reference: &Reference) -> (Self, Vec<u32>) {
        let (vertices, triangles, elements) = editable.compacted();
        let mut mesh = Self::from_parts(vertices.iter().map(|&v| editable.vertex(v).point).collect(), elements);
        let sources = self.source_positions.as_deref().unwrap_or(&self.points);
        let source_positions = parallel::tabulate(vertices.len(), parallel::HEAVY, &|k| {
            let vertex = editable.vertex(vertices[k]);
            let hit = reference.walk.closest(editable.anchors[vertex.triangles[0] as usize], &vertex.point);
            blend(&gather(sources, self.elements[hit.triangle]), hit.weights)
        });
        mesh.source_positions = Some(source_positions.into());
        let anchors = triangles.iter().map(|&t| editable.anchors[t as usize] as usize);
        if let Some(old) = &self.borders {
            // A new edge lies on a seam if its middle is at the place of an old edge of that seam.
            let mut spans: Vec<[f64; 2]> = old
                .seams
                .iter()
                .filter_map(|seam| reference.features.edges.get(seam))
                .map(|&[a, b]| [a.min(b), a.max(b)])
                .collect();
            spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let is_seam = |new: &Edge| {
                let middle = editable.creases.get(&gather(&vertices, *new)).map(|[a, b]| (a + b) / 2.0);
                middle.is_some_and(|at| {
                    spans.get(spans.partition_point(|span| span[1] < at)).is_some_and(|span| span[0] <= at)
                })
            };
            let edges = mesh.adjacency.hinges().map(|[side, _]| side_ends(&mesh.elements, side as u32));
            let seams: BTreeSet<Edge> =
                edges.filter(|_| !spans.is_empty()).map(|[a, b]| edge(a, b)).filter(is_seam).collect();
            let labels = anchors.clone().map(|anchor| old.labels[anchor]).collect();
            mesh.borders = Some(Borders { labels, seams, are_blurred: old.are_blurred }.into());
        }
        let mut parts = vec![0; mesh.components()];
        for (element, anchor) in mesh.elements.iter().zip(anchors) {
            parts[mesh.adjacency.part[element[0] as usize] as usize] =
                self.adjacency.part[self.elements[anchor][0] as usize];
        }
        (mesh, parts)
    }

    /// The edges that lie on a border.
    pub(crate) fn border_edges(&self) -> BTreeSet<Edge> {
        let Some(borders) = self.borders.as_deref().filter(|borders| !borders.are_blurred) else {
            return BTreeSet::new();
        };
        let between = self.adjacency.hinges().filter(|[a, b]| borders.labels[a / 3] != borders.labels[b / 3]);
        let between = between.map(|[side, _]| side_ends(&self.elements, side as u32)).map(|[a, b]| edge(a, b));
        between.chain(borders.seams.iter().copied()).collect()
    }

    /// The same mesh, with borders that a remeshing may cross. `None` if it has none to keep.
    pub(crate) fn with_blurred_borders(&self) -> Option<Self> {
        let borders = self.borders.as_deref().filter(|borders| !borders.are_blurred)?;
        let blurred = Borders { labels: borders.labels.clone(), seams: BTreeSet::new(), are_blurred: true };
        Some(Self { borders: Some(blurred.into()), ..self.clone() })
    }
}
