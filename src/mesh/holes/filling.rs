//! Fills holes with patches whose triangles are as large as those of the surrounding mesh.
//!
//! The stages are those of Liepa, *Filling Holes in Meshes* (2003): triangulate and refine, which happens here, and
//! then fair, which [`fair`](crate::fair()) does. The surface must be oriented consistently around each hole.

use std::collections::BTreeMap;

use super::classification::{Hole, holes};
use super::opening::{Opening, Unfilled};
use super::triangulation::{triangulate_band, triangulate_loop, triangulate_with_islands};
use crate::cancel::Cancel;
use crate::mesh::adjacency::edge;
use crate::mesh::csr::Csr;
use crate::mesh::remesh::editable::{Editable, Freedom, Vertex};
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::{Surface, strays};
use crate::parallel;

/// The largest ratio of edge lengths in a patch. Boundary edges cannot be split, so tiny edges beside a long one would
/// make needles.
const MAX_GRADING: f64 = 1000.0;

/// The triangles across one hole.
#[derive(Clone)]
pub(crate) struct Patch {
    /// The mesh's indices of the patch's boundary vertices. `triangles` numbers these first, and then the new `points`.
    pub(super) boundary: Vec<u32>,
    pub(crate) points: Vec<Vector<3>>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// Whether it caps a cut by a plane, and so is not to be faired.
    pub(crate) is_flat: bool,
}

impl Patch {
    /// What stays open in `mesh` if the patch is not used.
    pub(crate) fn opening(&self, mesh: &Surface, cause: Unfilled) -> Opening {
        Opening { place: mesh.points[self.boundary[0] as usize], edges: self.boundary.len(), cause }
    }
}

impl Surface {
    /// Closes the holes of up to `max_edges` edges with membrane-like patches, ready for [`fair`](crate::fair()).
    ///
    /// The new vertices and triangles follow the existing ones. Islands inside a hole are joined to its patch, and
    /// two rims that face each other across a missing band are bridged. The outline of a sheet is left open.
    #[must_use]
    pub fn with_holes_filled(&self, max_edges: usize) -> Self {
        self.with_patches(&self.patches(max_edges, true, &Cancel::default()).0)
    }

    /// A patch for each hole of up to `max_edges` edges, and the boundaries that stay open. Only a patch that
    /// `is_refined` has vertices of its own, and none is after a cancellation.
    pub(crate) fn patches(&self, max_edges: usize, is_refined: bool, cancel: &Cancel) -> (Vec<Patch>, Vec<Opening>) {
        // A stray triangle that reaches a rim would lead its loop astray.
        let strays = strays::find(self);
        let rest = (!strays.is_empty()).then(|| strays::others(self, &strays).into_iter().map(|t| self.elements[t]));
        let rest = rest.map(|elements| Self::from_parts(self.points.clone(), elements.collect()));
        let (holes, mut openings) = holes(rest.as_ref().unwrap_or(self), max_edges);
        openings.extend(strays.chunk_by(|a, b| a.1 == b.1).map(|flap| {
            let place = self.points[self.elements[flap[0].0][0] as usize];
            Opening { place, edges: flap.len() + 1, cause: Unfilled::NonManifold }
        }));
        let (sizes, on_boundary) = (self.local_edge_lengths(), &self.adjacency.on_boundary);
        let edges = self.elements.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let chords =
            Csr::grouped(sizes.len(), edges.filter(|&(a, b)| on_boundary[a as usize] && on_boundary[b as usize]));
        let patches =
            parallel::tabulate(holes.len(), 1, &|k| self.patch(&holes[k], &sizes, &chords, is_refined, cancel));
        let (valid, degenerate): (Vec<_>, Vec<_>) = patches.into_iter().partition(|(_, is_valid)| *is_valid);
        openings.extend(degenerate.iter().map(|(patch, _)| patch.opening(self, Unfilled::WithoutArea)));
        (valid.into_iter().map(|(patch, _)| patch).collect(), openings)
    }

    pub(crate) fn with_patches(&self, patches: &[Patch]) -> Self {
        let (mut points, mut elements) = (self.points.clone(), self.elements.to_vec());
        for Patch { boundary, points: own, triangles, .. } in patches {
            let number = |v: u32| {
                boundary.get(v as usize).copied().unwrap_or_else(|| (points.len() - boundary.len()) as u32 + v)
            };
            elements.extend(triangles.iter().map(|triangle| triangle.map(number)));
            points.extend(own);
        }
        let source_positions =
            self.source_positions.as_ref().map(|known| known.iter().chain(&points[known.len()..]).copied().collect());
        // Each patch continues the label of a triangle on its rim.
        let borders = self.borders.as_deref().map(|old| {
            let (mut new, mut at_vertices) = (old.clone(), vec![0; self.points.len()]);
            self.elements
                .iter()
                .zip(&old.labels)
                .for_each(|(element, &label)| element.iter().for_each(|&v| at_vertices[v as usize] = label));
            new.labels.extend(
                patches.iter().flat_map(|patch| vec![at_vertices[patch.boundary[0] as usize]; patch.triangles.len()]),
            );
            new.into()
        });
        Self { source_positions, borders, ..Self::from_parts(points, elements) }
    }

    /// Triangulates and refines one hole. `sizes` has the target edge length at each vertex, and `chords` the mesh's
    /// edges between boundary vertices. Also returns whether all triangles of the patch have an area.
    fn patch(&self, hole: &Hole, sizes: &[f64], chords: &Csr<u32>, is_refined: bool, cancel: &Cancel) -> (Patch, bool) {
        let joined = Some(&hole.islands).filter(|islands| !islands.is_empty());
        let triangles = joined.and_then(|islands| triangulate_with_islands(&self.points, &hole.outer, islands));
        let band = hole.opposite.as_ref().map(|opposite| triangulate_band(&self.points, &hole.outer, opposite));
        let triangles = triangles.or(band).unwrap_or_else(|| triangulate_loop(&self.points, &hole.outer));
        let (mut boundary, mut index) = (Vec::new(), BTreeMap::new());
        for &vertex in hole.outer.iter().chain(triangles.as_flattened()) {
            index.entry(vertex).or_insert_with(|| {
                boundary.push(vertex);
                boundary.len() as u32 - 1
            });
        }
        let loops = hole.islands.iter().chain([&hole.outer]).chain(&hole.opposite);
        let sides = loops.flat_map(|vertices| vertices.iter().zip(vertices.iter().cycle().skip(1)));
        let boundary_edges: BTreeMap<_, _> =
            sides.filter_map(|(a, b)| Some((edge(*index.get(a)?, *index.get(b)?), [0.0; 2]))).collect();
        let finest = boundary.iter().map(|&v| sizes[v as usize]).fold(0.0, f64::max) / MAX_GRADING;
        let vertex = |&v: &u32| Vertex::new(self.points[v as usize], Freedom::Fixed, sizes[v as usize].max(finest));
        let triangles = triangles.iter().map(|triangle| triangle.map(|v| index[&v])).collect();
        let mut patch = Editable::new(boundary.iter().map(vertex).collect(), triangles, boundary_edges);
        (patch.creases_frozen, patch.cancel) = (true, cancel.clone());
        if is_refined {
            patch.remesh_as_membrane();
        }
        // The mesh may already join two boundary vertices behind the hole; a second such edge would not be manifold.
        for (&vertex, &a) in &index {
            for &b in chords[vertex as usize].iter().filter_map(|other| index.get(other)) {
                if patch.edge_triangles(edge(a, b)).len() == 2 {
                    patch.split(edge(a, b));
                }
            }
        }
        let (vertices, _, triangles) = patch.compacted();
        let points: Vec<_> = vertices.iter().map(|&v| patch.vertex(v).point).collect();
        let is_valid = !triangles.iter().any(|&triangle| simplex::is_degenerate(&gather(&points, triangle)));
        (Patch { points: points[boundary.len()..].to_vec(), boundary, triangles, is_flat: hole.is_flat }, is_valid)
    }
}
