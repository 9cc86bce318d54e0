//! Turns the polygons of a file, with their usual defects, into a mesh that a solver can work on.
//!
//! This file triangulates the faces, and removes duplicate and degenerate ones. [`soups`] and [`weld`] close seams, and [`orient`]
//! makes the orientation consistent. [`t_junctions`] is a separate step, which closes the gaps at hanging vertices.

mod orient;
mod soups;
pub(crate) mod t_junctions;
pub(crate) mod weld;

use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use self::weld::representatives;
use super::adjacency::{Adjacency, NONE};
use super::csr::Csr;
use super::measures::bounds;
use super::simplex::{Vector, gather, is_degenerate, quality};
use super::spatial::coincident;
use super::triangulate::{MAX_CORNERS, triangulate};
use super::{MAX_COORDINATE, MAX_COUNT, Mesh, checked_lists, checked_points};
use crate::error::{Error, Result};
use crate::parallel;

/// The most times that welding is done again with fewer short edges. Sparing one can bring its neighbour into conflict.
const RETRIES: usize = 4;

/// The defects that the repair found. For a curve, read "segment" for face and "junction" for edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// Faces with more than three corners, which were triangulated.
    pub polygons: usize,
    /// Vertices that were merged into another at the same place.
    pub welded_vertices: usize,
    /// Vertices of no usable face, which were set aside.
    pub unused_vertices: usize,
    /// Repeated triangles, which were set aside.
    pub duplicate_faces: usize,
    /// Triangles without area, which were set aside.
    pub degenerate_faces: usize,
    /// Triangles that were flipped to agree with the orientation of their neighbours.
    pub flipped_faces: usize,
    /// Edges of more than two triangles, or at which no consistent orientation exists. A flow holds them fixed.
    pub non_manifold_edges: usize,
    /// Vertices at which separate fans of triangles meet. A flow holds them fixed.
    pub pinched_vertices: usize,
}

impl fmt::Display for Findings {
    /// One line, which is empty if nothing was found.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [
            (self.polygons, "polygons triangulated"),
            (self.welded_vertices, "vertices welded"),
            (self.unused_vertices, "unused vertices set aside"),
            (self.duplicate_faces, "duplicate faces set aside"),
            (self.degenerate_faces, "zero-area faces set aside"),
            (self.flipped_faces, "faces rewound"),
            (self.non_manifold_edges, "non-manifold edges"),
            (self.pinched_vertices, "pinched vertices"),
        ];
        let found = counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}"));
        f.write_str(&found.collect::<Vec<_>>().join(", "))
    }
}

/// A clean working mesh, with the map from the given vertices to its own.
///
/// ```
/// use willmore::Repaired;
///
/// // Two quads whose shared edge is stored twice.
/// let points = [[0, 0], [1, 0], [1, 1], [0, 1], [1, 0], [2, 0], [2, 1], [1, 1]];
/// let points = points.map(|[x, y]| [x as f64, y as f64, 0.0]);
/// let repaired = Repaired::new(points, [[0, 1, 2, 3], [4, 5, 6, 7]])?;
/// assert_eq!(repaired.mesh().vertex_count(), 6);
/// assert_eq!(repaired.working_vertex(4), repaired.working_vertex(1));
/// # Ok::<(), willmore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Repaired<const D: usize> {
    pub(crate) mesh: Mesh<D>,
    /// The working vertex that each given vertex follows, or [`NONE`].
    pub(crate) vertex_map: Vec<u32>,
    findings: Findings,
}

impl<const D: usize> Repaired<D> {
    /// Repairs polygons in space, or polylines in the plane, given by vertex indices from 0.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] for a coordinate that is not finite, an index out of range, or no face with an area.
    pub fn new(
        positions: impl IntoIterator<Item = impl Into<[f64; D]>>,
        faces: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) -> Result<Self> {
        let points = checked_points(positions)?;
        Self::from_lists(&points, &checked_lists(faces, points.len())?)
    }

    pub(crate) fn from_lists(points: &[Vector<D>], faces: &Csr<u32>) -> Result<Self> {
        let mut findings =
            Findings { polygons: faces.iter().filter(|face| D == 3 && face.len() > 3).count(), ..Findings::default() };
        let mut elements = split_faces(points, faces)?;
        let mut vertex_map = number_used(points.len(), &mut elements, |vertex| vertex);
        let is_soup = D == 3 && vertex_map.iter().filter(|&&vertex| vertex != NONE).count() >= D * elements.len();
        let mut mesh;
        if is_soup && points.len() == D * elements.len() {
            (mesh, vertex_map) = soups::with_discs_welded(points, elements);
        } else {
            mesh = Mesh::from_parts(representatives(points, &vertex_map), elements);
        }
        if let Some((cleaned, map)) = clean_without_harm(&mesh, is_soup, &mut findings) {
            vertex_map.iter_mut().filter(|vertex| **vertex != NONE).for_each(|vertex| *vertex = map[*vertex as usize]);
            mesh = cleaned;
        }
        let [low, high] = bounds(&mesh.points);
        if mesh.elements.is_empty() || (high - low).max() < MAX_COORDINATE.recip() {
            return Err(Error::InvalidMesh(format!("no face or line is larger than {:e}", MAX_COORDINATE.recip())));
        }
        if D == 2 {
            mesh = anticlockwise(mesh);
            findings.flipped_faces = 0;
        }
        findings.unused_vertices = vertex_map.iter().filter(|&&vertex| vertex == NONE).count();
        findings.welded_vertices = points.len() - findings.unused_vertices - mesh.points.len();
        if findings.unused_vertices > 0 && D == 3 {
            // Contouring programs leave unused copies of vertices. They follow the originals, and so stay on the surface.
            let links = coincident::links(points, 0..points.len());
            for [from, to] in links.iter().copied().chain(links.iter().rev().map(|&[a, b]| [b, a])) {
                if vertex_map[to as usize] == NONE {
                    vertex_map[to as usize] = vertex_map[from as usize];
                }
            }
        }
        findings.non_manifold_edges = mesh.adjacency.non_manifold_sides;
        findings.pinched_vertices = mesh.adjacency.pinched_vertices;
        Ok(Self { mesh, vertex_map, findings })
    }

    /// The clean mesh. Its vertices come in the order of the given ones.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// The defects that were found.
    pub fn findings(&self) -> Findings {
        self.findings
    }

    /// The vertex of [`Self::mesh`] that a given vertex follows. `None` if it was set aside, or does not exist.
    pub fn working_vertex(&self, given: usize) -> Option<usize> {
        self.vertex_map.get(given).filter(|&&vertex| vertex != NONE).map(|&vertex| vertex as usize)
    }
}

/// The triangles of polygons, or the segments of polylines.
fn split_faces<const D: usize>(points: &[Vector<D>], faces: &Csr<u32>) -> Result<Vec<[u32; D]>> {
    if faces.items().len() > 3 * MAX_COUNT || (D == 3 && faces.iter().any(|face| face.len() > MAX_CORNERS)) {
        let problem = format!("a mesh may have at most {MAX_COUNT} triangles, and a face {MAX_CORNERS} corners");
        return Err(Error::InvalidMesh(problem));
    }
    let in_space: Vec<Vector<3>> = match D == 3 && faces.iter().any(|face| face.len() > 3) {
        true => points.iter().map(|point| Vector::from_fn(|axis, _| point[axis])).collect(),
        false => Vec::new(),
    };
    if D == 3 && faces.items().len() == 3 * faces.len() && in_space.is_empty() {
        return Ok(parallel::fill(faces.len(), |t| faces.items().as_chunks().0[t]));
    }
    let mut elements = Vec::with_capacity(faces.len());
    for face in faces.iter() {
        if D == 2 || face.len() <= 3 {
            elements.extend(face.windows(D).map(|corners| std::array::from_fn(|a| corners[a])));
        } else {
            triangulate(&in_space, face, |corners| elements.push(std::array::from_fn(|a| face[corners[a]])));
        }
    }
    Ok(elements)
}

/// Numbers the used vertices consecutively, giving all vertices of one `class` the same number, and renumbers
/// `elements`. Returns each vertex's new number, or [`NONE`].
fn number_used<const D: usize>(
    vertices: usize,
    elements: &mut [[u32; D]],
    mut class: impl FnMut(u32) -> u32,
) -> Vec<u32> {
    let mut map = vec![NONE; vertices];
    elements.iter().flatten().for_each(|&vertex| map[class(vertex) as usize] = 0);
    map.iter_mut().filter(|number| **number != NONE).zip(0..).for_each(|(number, next)| *number = next);
    (0..vertices).for_each(|vertex| map[vertex] = map[class(vertex as u32) as usize]);
    if map.iter().zip(0..).any(|(&number, vertex)| number != vertex) {
        elements.iter_mut().for_each(|element| *element = gather(&map, *element));
    }
    map
}

/// Like [`clean`], but keeps the short edges whose collapse would pinch the surface, as at a thin wall or a narrow gap.
fn clean_without_harm<const D: usize>(
    raw: &Mesh<D>,
    is_soup: bool,
    findings: &mut Findings,
) -> Option<(Mesh<D>, Vec<u32>)> {
    let (mut protected, mut cleaned) = (Vec::new(), clean(raw, is_soup, &[], findings)?);
    for _ in 0..if D == 3 { RETRIES } else { 0 } {
        let (mesh, map) = &cleaned;
        let mut is_harmed = mesh.adjacency.on_boundary.clone();
        // What was no disc before has a defect of its own.
        let flawed = map.iter().zip(&raw.adjacency.on_boundary).filter(|&(&new, &is_flawed)| is_flawed && new != NONE);
        flawed.for_each(|(&new, _)| is_harmed[new as usize] = false);
        let is_merged =
            |v: usize| map[v] != NONE && is_harmed[map[v] as usize] && mesh.points[map[v] as usize] != raw.points[v];
        let before = protected.len();
        protected.extend((0..map.len()).filter(|&v| is_merged(v)));
        if protected.len() == before {
            break;
        }
        cleaned = clean(raw, is_soup, &protected, findings)?;
    }
    Some(cleaned)
}

/// Welds seams, removes duplicate and degenerate elements, and orients the rest. Returns the result and each vertex's
/// new number, or `None` if the mesh is already clean.
fn clean<const D: usize>(
    raw: &Mesh<D>,
    is_soup: bool,
    protected: &[usize],
    findings: &mut Findings,
) -> Option<(Mesh<D>, Vec<u32>)> {
    let (points, adjacency) = (&raw.points, &raw.adjacency);
    // A thin element may be degenerate, and one that has the same neighbour across two sides is a duplicate.
    let is_suspect = |t: usize| {
        let twins = adjacency.twins[t];
        (twins[0] != NONE && twins[0] / D as u32 == twins[1] / D as u32)
            || quality(&gather(points, raw.elements[t])) < 1e-2
    };
    let suspect = adjacency.non_manifold_sides > 0
        || parallel::runs(raw.elements.len(), &|mut run| run.any(is_suspect)).contains(&true);
    if !suspect && adjacency.boundary_sides == 0 && D == 3 {
        return None;
    }
    let mut sites = weld::find_sites(points, &raw.elements, &adjacency.on_boundary, protected);
    let distinct = |element: &[u32; D]| {
        (0..D).all(|a| sites.site[element[a] as usize] != sites.site[element[(a + 1) % D] as usize])
    };
    let mut elements: Vec<[u32; D]> = raw.elements.iter().copied().filter(distinct).collect();
    if !suspect && sites.site.iter().zip(0..).all(|(&site, vertex)| site == vertex) {
        return None;
    }
    findings.duplicate_faces = remove_duplicates(&mut elements, &sites.site);
    weld::glue(points, &elements, &mut sites, is_soup);

    let merged: Vec<u32> = (0..points.len() as u32).map(|vertex| sites.merged.find(vertex)).collect();
    elements.iter_mut().for_each(|element| *element = gather(&merged, *element));
    findings.duplicate_faces += remove_duplicates(&mut elements, &sites.site);
    findings.flipped_faces = orient::orient(points.len(), &mut elements);
    // Removing a degenerate triangle leaves a slit, whose vertices are held. The part still counts as closed.
    let flat = |&element: &[u32; D]| is_degenerate(&gather(points, element));
    let with_flat = elements.iter().any(flat).then(|| Adjacency::new(points.len(), &elements));
    elements.retain(|element| !flat(element));
    findings.degenerate_faces = raw.elements.len() - elements.len() - findings.duplicate_faces;

    let mut map = number_used(points.len(), &mut elements, |vertex| merged[vertex as usize]);
    let mut mesh = Mesh::from_parts(representatives(points, &map), elements);
    if let Some(whole) = with_flat {
        let adjacency = Arc::make_mut(&mut mesh.adjacency);
        for vertex in (0..map.len()).filter(|&vertex| map[vertex] != NONE && merged[vertex] as usize == vertex) {
            adjacency.closed[adjacency.part[map[vertex] as usize] as usize] |=
                whole.closed[whole.part[vertex] as usize];
        }
    }
    // The vertices of faces that were set aside follow a working vertex at their site.
    let mut at_site = vec![NONE; points.len()];
    for (&number, &site) in map.iter().zip(&sites.site) {
        at_site[site as usize] = at_site[site as usize].min(number);
    }
    for (number, &site) in map.iter_mut().zip(&sites.site).filter(|(number, _)| **number == NONE) {
        *number = at_site[site as usize];
    }
    Some((mesh, map))
}

/// Removes elements that repeat an earlier one, and returns how many. Coincident faces of opposite orientation are
/// duplicates only if they share their vertices: otherwise they are the walls of two solids that touch.
fn remove_duplicates<const D: usize>(elements: &mut Vec<[u32; D]>, site: &[u32]) -> usize {
    let before = elements.len();
    let unordered = |mut element: [u32; D]| {
        element.sort_unstable();
        element
    };
    let wound = |element: [u32; D]| {
        let mut sites = gather(site, element);
        let first = (0..D).min_by_key(|&a| sites[a]).unwrap_or_default();
        sites.rotate_left(first);
        sites
    };
    for key in [&unordered as &dyn Fn([u32; D]) -> [u32; D], &wound] {
        let mut keyed: Vec<_> = elements.iter().zip(0_u32..).map(|(&element, t)| (key(element), t)).collect();
        keyed.par_sort_unstable();
        keyed.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| elements[pair[1].1 as usize][0] = NONE);
        elements.retain(|element| element[0] != NONE);
    }
    before - elements.len()
}

/// The direction of a curve's segments in a file means nothing, so every closed one is made to enclose a positive area.
fn anticlockwise<const D: usize>(mesh: Mesh<D>) -> Mesh<D> {
    let (parts, mut elements) = (mesh.part_measures(), mesh.elements.to_vec());
    let clockwise = |element: &&mut [u32; D]| parts[mesh.adjacency.part[element[0] as usize] as usize].volume < 0.0;
    elements.iter_mut().filter(clockwise).for_each(|element| element.reverse());
    Mesh::from_parts(mesh.points, elements)
}
