//! Transfers a document's attributes to a mesh with different connectivity, by closest-point queries on the old faces.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::borders::{StoredTriangle, stored_triangles};
use super::data::attributes::{CHANNELS, CornerData, Property, Section, Values};
use super::data::content::Content;
use super::data::correspondence::{BarycentricPoint, Correspondence, SourceFace};
use super::document::Document;
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, edge, side_ends};
use crate::mesh::csr::{DisjointSets, UsedVertices};
use crate::mesh::remesh::CREASE_DEGREES;
use crate::mesh::repair::Repaired;
use crate::mesh::simplex::{self, Corners, Vector, gather};
use crate::mesh::soup::{Face, Soup};
use crate::mesh::spatial::closest_point::{ClosestPoints, Hit, blend, closest_weights, plane_weights};
use crate::mesh::spatial::coincident;
use crate::mesh::spatial::walk::Walk;
use crate::mesh::triangulate::triangulate;
use crate::parallel;

/// The old faces, triangulated for closest-point queries.
struct Source<'a> {
    content: &'a Content,
    has_original: bool,
    uvs: Cow<'a, CornerData<[f64; 2]>>,
    triangles: Vec<StoredTriangle>,
    locator: OnceLock<ClosestPoints>,
}

impl<'a> Source<'a> {
    /// Includes only the faces that have a `wanted` vertex.
    fn new(document: &'a Document, wanted: &dyn Fn(u32) -> bool) -> Self {
        let (content, mut triangles) = (&document.content, Vec::new());
        for (f, face) in content.faces.iter().enumerate().filter(|(_, face)| face.iter().copied().any(wanted)) {
            triangulate(&content.positions, face, |corners| {
                triangles.push((f, corners.map(|c| content.faces.range(f).start + c)))
            });
        }
        Self::of_triangles(document, triangles)
    }

    fn of_triangles(document: &'a Document, triangles: Vec<StoredTriangle>) -> Self {
        let content = &document.content;
        Self {
            content,
            has_original: document.original.is_some(),
            uvs: content.corner_uvs(),
            locator: OnceLock::new(),
            triangles,
        }
    }

    fn corners(&self, triangle: usize) -> Corners<3> {
        self.triangles[triangle].1.map(|corner| self.content.positions[self.content.faces.items()[corner] as usize])
    }

    fn locator(&self) -> &ClosestPoints {
        self.locator.get_or_init(|| ClosestPoints::new((0..self.triangles.len()).map(|t| self.corners(t))))
    }

    fn locate(&self, points: &[Vector<3>]) -> Vec<Hit> {
        parallel::tabulate(points.len(), parallel::HEAVY, &|i| {
            self.locator().closest(&points[i]).unwrap_or(Hit {
                triangle: 0,
                weights: [1.0, 0.0, 0.0],
                point: points[i],
            })
        })
    }

    fn vertices(&self, hit: &Hit) -> [u32; 3] {
        self.triangles[hit.triangle].1.map(|corner| self.content.faces.items()[corner])
    }

    fn blend(&self, hit: &Hit) -> BarycentricPoint {
        BarycentricPoint { vertices: self.vertices(hit), weights: hit.weights }
    }

    /// The barycentric coordinates of `points` in the plane of the hit's triangle. Some are negative outside it.
    fn extrapolated_weights(&self, hit: &Hit, points: Corners<3>) -> [[f64; 3]; 3] {
        let under: Corners<3> = gather(&self.content.positions, self.vertices(hit));
        points.map(|point| {
            Some(plane_weights(&under, &point)).filter(|w| w.iter().all(|w| w.is_finite())).unwrap_or(hit.weights)
        })
    }

    /// The correspondence of the new vertices and triangles at these hits. `kept` counts the old vertices and faces
    /// that precede them. `None` unless the document has an `Original`, since nothing else uses it.
    fn correspondence(
        &self,
        kept: [usize; 2],
        vertices: &[Hit],
        faces: &[Hit],
        corners: &dyn Fn(usize) -> Corners<3>,
    ) -> Option<Correspondence> {
        let beneath = |(new, hit): (usize, &Hit)| SourceFace {
            face: self.triangles[hit.triangle].0,
            centre: self.blend(hit),
            corners: self.extrapolated_weights(hit, corners(new)),
        };
        self.has_original.then(|| Correspondence {
            kept_vertices: kept[0],
            kept_faces: kept[1],
            vertices: vertices.iter().map(|hit| self.blend(hit)).collect(),
            faces: faces.iter().enumerate().map(beneath).collect(),
        })
    }

    fn uvs(&self, hit: &Hit) -> Option<[Vector<2>; 3]> {
        let [a, b, c] = self.triangles[hit.triangle].1.map(|corner| self.uvs.get(corner).map(|&uv| uv.into()));
        Some([a?, b?, c?])
    }

    /// Appends a row for each hit. Floating-point scalars and colours are interpolated. Other integers, which are
    /// usually labels, and lists are copied from the nearest vertex.
    fn extend_vertex_properties(&self, properties: &mut [Property], hits: &[Hit]) {
        for (property, source) in properties.iter_mut().zip(&self.content.vertex_properties) {
            let blends = !source.is_whole() || CHANNELS.as_flattened().contains(&source.name.as_str());
            for hit in hits {
                let rows = self.vertices(hit).map(|vertex| source.row(vertex as usize));
                match &mut property.values {
                    Values::Scalars(values) if blends => {
                        let value = blend(&rows.map(|row| Vector::from([row[0]])), hit.weights).x;
                        values.push(if source.is_whole() { value.round() } else { value });
                    }
                    values => push_row(values, source.row(self.blend(hit).nearest())),
                }
            }
        }
    }

    fn extend_face_properties(&self, properties: &mut [Property], hits: &[Hit]) {
        for (property, source) in properties.iter_mut().zip(&self.content.face_properties) {
            hits.iter().for_each(|hit| push_row(&mut property.values, source.row(self.triangles[hit.triangle].0)));
        }
    }

    /// Texture coordinates for new triangles. A triangle that straddles a seam extrapolates the UV chart under its
    /// centroid.
    fn transfer_uvs(
        &self,
        source_positions: &[Vector<3>],
        triangles: &[[u32; 3]],
        at_vertices: &[Hit],
        at_centroids: &[Hit],
    ) -> CornerData<[f64; 2]> {
        let uvs: Vec<_> = at_vertices.iter().map(|hit| self.uvs(hit).map(|uvs| blend(&uvs, hit.weights))).collect();
        let mut data =
            CornerData { values: uvs.iter().map(|uv| uv.unwrap_or_default().into()).collect(), indices: Vec::new() };
        for (t, (&triangle, centre)) in triangles.iter().zip(at_centroids).enumerate() {
            let Some(chart) = self.uvs(centre) else { continue };
            let weights = self.extrapolated_weights(centre, gather(source_positions, triangle));
            let extrapolated = weights.map(|weights| blend(&chart, weights));
            let size = (0..3).map(|a| (extrapolated[a] - extrapolated[(a + 1) % 3]).norm()).fold(0.0, f64::max);
            for a in 0..3 {
                let shared = uvs[triangle[a] as usize].is_some_and(|uv| (uv - extrapolated[a]).norm() <= 0.5 * size);
                data.set(3 * t + a, if shared { triangle[a] } else { data.values.len() as u32 });
                data.values.extend((!shared).then_some(<[f64; 2]>::from(extrapolated[a])));
            }
        }
        data
    }
}

impl Source<'_> {
    /// The content for new `triangles`, which are sorted by the old faces beneath their centroids. It lacks the data at
    /// their corners.
    fn content_on(
        &self,
        points: &[Vector<3>],
        triangles: &[[u32; 3]],
        [at_vertices, at_centroids]: [&[Hit]; 2],
        source_positions: &[Vector<3>],
    ) -> Content {
        let old = self.content;
        let first_after = |face: usize| at_centroids.partition_point(|hit| self.triangles[hit.triangle].0 < face);
        let mut sections: Vec<Section> = Vec::new();
        for section in &old.sections {
            sections.pop_if(|last| last.first == first_after(section.first));
            sections.push(Section { first: first_after(section.first), ..section.clone() });
        }

        let lost_elements = old.other_elements.iter().map(|element| format!("element `{}`", element.name));
        let lost_lines = (!old.lines.is_empty()).then(|| "lines".into());
        let mut content = Content {
            positions: points.into(),
            faces: triangles.iter().copied().collect(),
            vertex_properties: emptied(&old.vertex_properties),
            face_properties: emptied(&old.face_properties),
            sections,
            instances: old.instances.clone(),
            references: old.references.clone(),
            materials: old.materials.clone(),
            buffer_files: old.buffer_files.clone(),
            correspondence: self
                .correspondence([0, 0], at_vertices, at_centroids, &|t| gather(source_positions, triangles[t])),
            comments: old.comments.clone(),
            extras: old.extras.iter().cloned().chain(lost_elements).chain(lost_lines).collect(),
            normals_are_flat: old.normals_are_flat,
            refers_to_mtl: old.refers_to_mtl,
            encoding: old.encoding,
            ..Content::default()
        };
        self.extend_vertex_properties(&mut content.vertex_properties, at_vertices);
        self.extend_face_properties(&mut content.face_properties, at_centroids);
        content
    }
}

fn push_row(values: &mut Values, row: &[f64]) {
    match values {
        Values::Scalars(values) => values.extend(row),
        Values::Lists(_, lists) => lists.push(row.iter().copied()),
    }
}

fn emptied(properties: &[Property]) -> Vec<Property> {
    properties.iter().map(|property| property.select(std::iter::empty())).collect()
}

fn centroids(points: &[Vector<3>], triangles: &[[u32; 3]]) -> Vec<Vector<3>> {
    parallel::map(triangles, |&triangle| blend(&gather(points, triangle), [1.0 / 3.0; 3]))
}

/// For each hole-filling triangle (index `first` and above), the old triangle that is the fewest edge crossings away.
fn nearest_old_triangles(mesh: &Surface, first: usize) -> Vec<[u32; 3]> {
    let neighbours =
        |t: usize| mesh.adjacency.twins[t].into_iter().filter(|&twin| twin != NONE).map(|twin| twin as usize / 3);
    let seeds = (first..mesh.elements.len()).filter_map(|t| Some((t, neighbours(t).find(|&other| other < first)?)));
    let (mut queue, mut nearest) = (VecDeque::from_iter(seeds), vec![None; mesh.elements.len() - first]);
    while let Some((t, old)) = queue.pop_front() {
        if t >= first && nearest[t - first].is_none() {
            nearest[t - first] = Some(mesh.elements[old]);
            queue.extend(neighbours(t).map(|other| (other, old)));
        }
    }
    // A patch that is attached only by non-manifold edges has no old neighbour. Each of its triangles then uses its
    // lowest-numbered vertex instead, since the old vertices on the hole's boundary come first.
    let fallbacks = mesh.elements[first..].iter().map(|triangle| [triangle[0].min(triangle[1]).min(triangle[2]); 3]);
    nearest.into_iter().zip(fallbacks).map(|(old, fallback)| old.unwrap_or(fallback)).collect()
}

/// Appends to the document the vertices and triangles that `mesh` has beyond the `repaired` mesh. Also returns
/// `positions`, the current positions of the old stored vertices, extended by the new vertices.
pub(super) fn after_hole_filling<const D: usize>(
    document: &Document,
    repaired: &Repaired<D>,
    mesh: &Surface,
    mut positions: Vec<Vector<3>>,
) -> (Document, Vec<Vector<3>>) {
    let (old, mut content) = (&document.content, document.content.clone());
    let unfilled = repaired.mesh().as_surface().unwrap_or(mesh);
    let is_at_hole =
        |vertex: u32| repaired.working_vertex(vertex as usize).is_some_and(|i| unfilled.adjacency.on_boundary[i]);
    let (source, points) = (Source::new(document, &is_at_hole), &mesh.points[unfilled.points.len()..]);
    // Sort the new triangles by the section of the file that they inherit, so that each section stays contiguous.
    let section_of =
        |hit: &Hit| old.sections.partition_point(|section| section.first <= source.triangles[hit.triangle].0);
    let nearest_old = nearest_old_triangles(mesh, unfilled.elements.len());
    let at_old = source.locate(&centroids(&[&unfilled.points, points].concat(), &nearest_old));
    let mut placed: Vec<_> = mesh.elements[unfilled.elements.len()..].iter().copied().zip(at_old).collect();
    placed.sort_by_key(|(_, hit)| section_of(hit));
    let (triangles, at_old): (Vec<_>, Vec<_>) = placed.into_iter().unzip();
    let mut first = old.faces.len();
    for run in at_old.chunk_by(|a, b| section_of(a) == section_of(b)).filter(|_| !old.sections.is_empty()) {
        let names = section_of(&run[0]).checked_sub(1).map(|index| old.sections[index].clone()).unwrap_or_default();
        content.sections.pop_if(|last| last.first == first);
        content.sections.push(Section { first, ..names });
        first += run.len();
    }
    let mut stored = vec![0; repaired.mesh().points.len()];
    for vertex in (0..positions.len()).rev() {
        repaired.working_vertex(vertex).into_iter().for_each(|working| stored[working] = vertex as u32);
    }
    stored.extend((0..points.len()).map(|k| (positions.len() + k) as u32));
    positions.extend(points);
    content.positions.extend(points);
    let at_vertices = source.locate(points);
    let (kept, corners) = ([old.positions.len(), old.faces.len()], |t: usize| gather(&mesh.points, triangles[t]));
    content.correspondence = source.correspondence(kept, &at_vertices, &at_old, &corners);
    source.extend_vertex_properties(&mut content.vertex_properties, &at_vertices);
    source.extend_face_properties(&mut content.face_properties, &at_old);
    triangles.iter().for_each(|&triangle| content.faces.push(gather(&stored, triangle)));

    // Renumber the patches as a separate mesh. Their corner data is appended after the document's.
    let used = UsedVertices::of(triangles.as_flattened());
    let patches: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.map(|vertex| used.number(vertex))).collect();
    let first_corner = old.faces.items().len();
    if !source.uvs.is_empty() {
        content.uvs = source.uvs.clone().into_owned();
        let points: Vec<_> = used.0.iter().map(|&vertex| mesh.points[vertex as usize]).collect();
        let (at_vertices, at_centroids) = (source.locate(&points), source.locate(&centroids(&mesh.points, &triangles)));
        content.uvs.append(first_corner, source.transfer_uvs(&points, &patches, &at_vertices, &at_centroids));
    }
    if !content.normals.is_empty() {
        let normals = mesh.vertex_normals();
        let values = used.0.iter().map(|&vertex| normals[vertex as usize].into()).collect();
        content.normals.append(first_corner, CornerData { values, indices: patches.into_flattened() });
    }
    // A format that states its counts in a header cannot be appended to. It loses its template and is written afresh.
    let appendable = content.template.take().zip(document.format.and_then(|format| format.append));
    content.template = appendable.map(|(mut template, append)| {
        append(&mut Arc::make_mut(&mut template).bytes, old, &content);
        template
    });
    (document.with_content(content), positions)
}

/// Numbers the wedges of `mesh`: the sets of corners around one vertex with no `is_cut` edge between them. Returns the
/// wedge of each corner, and the first corner of each wedge.
fn wedges(mesh: &Surface, is_cut: &dyn Fn([usize; 2]) -> bool) -> (Vec<u32>, Vec<usize>) {
    let corner = |side: usize, end: usize| (side - side % 3 + (side + end) % 3) as u32;
    let mut sets = DisjointSets::new(3 * mesh.elements.len());
    for [side, twin] in mesh.adjacency.hinges().filter(|&hinge| !is_cut(hinge)) {
        [[1, 2], [2, 1]].into_iter().for_each(|[own, other]| sets.join(corner(side, own), corner(twin, other)));
    }
    let ((wedges, _), mut firsts) = (sets.into_labels(), Vec::new());
    wedges
        .iter()
        .enumerate()
        .for_each(|(corner, &wedge)| firsts.extend((wedge as usize == firsts.len()).then_some(corner)));
    (wedges, firsts)
}

/// Normals for the corners of `mesh`, which are split at its creases if the `old` content has hard edges.
fn corner_normals(mesh: &Surface, old: &Content, vertex_map: &[u32]) -> CornerData<Vector<3>> {
    let (limit, mut seen) = (CREASE_DEGREES.to_radians().cos(), vec![None; vertex_map.len()]);
    let has_hard_edges = old.faces.items().iter().enumerate().any(|(corner, &vertex)| {
        let first = seen.get_mut(vertex_map[vertex as usize] as usize).zip(old.normals.get(corner));
        first.is_some_and(|(first, normal)| {
            simplex::unit(*first.get_or_insert(normal)).dot(&simplex::unit(normal)) < limit
        })
    });
    let normals = mesh.map_simplices(simplex::normal);
    let is_hard = |[a, b]: [usize; 2]| {
        has_hard_edges && simplex::unit(&normals[a / 3]).dot(&simplex::unit(&normals[b / 3])) < limit
    };
    let (indices, firsts) = wedges(mesh, &is_hard);
    let mut sums = vec![Vector::<3>::zeros(); firsts.len()];
    indices.iter().enumerate().for_each(|(corner, &wedge)| sums[wedge as usize] += normals[corner / 3]);
    CornerData { values: sums.iter().map(simplex::unit).collect(), indices }
}

/// The point of the `input` beneath the centroid of each triangle of the remeshed `mesh`. It has the triangle's label
/// and, where surfaces touch, its orientation.
fn beneath_centroids(source: &Source, input: &Surface, mesh: &Surface, source_positions: &[Vector<3>]) -> Vec<Hit> {
    let label = |mesh: &Surface, t: usize| mesh.borders.as_ref().map(|borders| borders.labels[t]);
    parallel::tabulate(mesh.elements.len(), parallel::HEAVY, &|t| {
        let corners = gather(source_positions, mesh.elements[t]);
        let (centroid, size) = (blend(&corners, [1.0 / 3.0; 3]), simplex::squared_edges(&corners).sqrt());
        let is_alike = |hit: &Hit| label(mesh, t).is_none_or(|own| label(input, hit.triangle) == Some(own));
        let mut hits = source.locator().by_distance(centroid).filter(is_alike).peekable();
        let nearest = hits.peek().copied().unwrap_or_else(|| source.locate(&[centroid])[0]);
        let is_tie = |hit: &Hit| (hit.point - centroid).norm() <= (nearest.point - centroid).norm() + 1e-3 * size;
        let normal = |hit: &Hit| simplex::normal(&gather(&input.points, input.elements[hit.triangle]));
        hits.take_while(is_tie).find(|hit| normal(hit).dot(&simplex::normal(&corners)) > 0.0).unwrap_or(nearest)
    })
}

/// A document for the remeshed `mesh`. Each corner takes its attributes from its position on the original mesh, which
/// `source_positions` gives, and from its own side of every border.
pub(super) fn after_remeshing<const D: usize>(
    document: &Document,
    repaired: &Repaired<D>,
    mesh: &Surface,
    source_positions: &[Vector<3>],
) -> Document {
    let (old, input) = (&document.content, repaired.mesh().as_surface().unwrap_or(mesh));
    let source = Source::of_triangles(document, stored_triangles(old, input, &repaired.vertex_map));
    let at_centroids = beneath_centroids(&source, input, mesh, source_positions);
    let (old_borders, new_borders) = (input.border_edges(), mesh.border_edges());
    let walk = Walk::new(input, &|edge| old_borders.contains(&edge));
    let at_corner = |corner: usize| {
        let vertex = mesh.elements.as_flattened()[corner];
        walk.closest(at_centroids[corner / 3].triangle as u32, &source_positions[vertex as usize])
    };
    let mut corners = vec![0; mesh.points.len()];
    mesh.elements.as_flattened().iter().enumerate().for_each(|(corner, &vertex)| corners[vertex as usize] = corner);
    let at_vertices = parallel::tabulate(corners.len(), parallel::HEAVY, &|v| at_corner(corners[v]));

    // Sorting the triangles by the old face under their centroids keeps each section contiguous.
    let mut order = Vec::from_iter(0..mesh.elements.len());
    order.sort_by_key(|&t| at_centroids[t].triangle);
    let sorted = |indices: &[u32]| order.iter().flat_map(|&t| &indices[3 * t..3 * t + 3]).copied().collect();
    let uvs =
        (!source.uvs.is_empty() && mesh.borders.as_ref().is_some_and(|borders| !borders.are_blurred)).then(|| {
            let is_border = |[side, _]: [usize; 2]| {
                let [a, b] = side_ends(&mesh.elements, side as u32);
                new_borders.contains(&edge(a, b))
            };
            let (wedges, firsts) = wedges(mesh, &is_border);
            let uvs = parallel::tabulate(firsts.len(), parallel::HEAVY, &|wedge| {
                let hit = at_corner(firsts[wedge]);
                source.uvs(&hit).map(|uvs| <[f64; 2]>::from(blend(&uvs, hit.weights)))
            });
            let indices: Vec<u32> = wedges.iter().map(|&wedge| uvs[wedge as usize].map_or(NONE, |_| wedge)).collect();
            CornerData { values: uvs.into_iter().map(Option::unwrap_or_default).collect(), indices: sorted(&indices) }
        });
    let (triangles, at_centroids): (Vec<_>, Vec<_>) =
        order.iter().map(|&t| (mesh.elements[t], at_centroids[t])).unzip();
    let mut content = source.content_on(&mesh.points, &triangles, [&at_vertices, &at_centroids], source_positions);
    if !source.uvs.is_empty() {
        content.uvs =
            uvs.unwrap_or_else(|| source.transfer_uvs(source_positions, &triangles, &at_vertices, &at_centroids));
    }
    if !old.normals.is_empty() {
        let normals = corner_normals(mesh, old, &repaired.vertex_map);
        content.normals = CornerData { indices: sorted(&normals.indices), ..normals };
    }
    document.with_content(content)
}

/// The triangles of the document's faces. Each has its own number as its source. Also returns each one's face.
pub(super) fn as_soup(document: &Document) -> (Soup, Vec<usize>) {
    let (source, content) = (Source::new(document, &|_| true), &document.content);
    let face = |(&(_, corners), source): (&StoredTriangle, u32)| Face {
        corners: gather(content.faces.items(), corners.map(|c| c as u32)),
        source,
        is_patch: false,
    };
    let soup = Soup { points: content.positions.clone(), faces: source.triangles.iter().zip(0..).map(face).collect() };
    (soup, source.triangles.iter().map(|triangle| triangle.0).collect())
}

/// A document for a `soup` that was made from [`as_soup`]. Each corner takes its attributes from its face's source.
pub(super) fn after_repair(document: &Document, mut soup: Soup) -> Document {
    let (old, source) = (&document.content, Source::new(document, &|_| true));
    soup.faces.sort_by_key(|face| face.source);
    let hit = |face: &Face, point: Vector<3>| {
        let (triangle, x) = (face.source as usize, source.corners(face.source as usize));
        // A corner that has only been rounded keeps its attributes exactly.
        let corner = x.iter().position(|corner| corner.cast::<f32>() == point.cast::<f32>());
        let weights =
            corner.map_or_else(|| closest_weights(&x, &point), |corner| [0, 1, 2].map(|k| f64::from(k == corner)));
        Hit { triangle, weights, point }
    };
    let mut owners = vec![0; soup.points.len()];
    for is_patch in [true, false] {
        let faces = soup.faces.iter().enumerate().filter(|(_, face)| face.is_patch == is_patch);
        faces.for_each(|(t, face)| face.corners.iter().for_each(|&vertex| owners[vertex as usize] = t));
    }
    let at_vertices = parallel::fill(owners.len(), |v| hit(&soup.faces[owners[v]], soup.points[v]));
    let at_centroids = parallel::map(&soup.faces, |face| hit(face, blend(&soup.corners(face), [1.0 / 3.0; 3])));
    let mut content = source.content_on(&soup.points, &soup.triangles(), [&at_vertices, &at_centroids], &soup.points);
    let corners = || soup.faces.iter().flat_map(|face| soup.corners(face).map(|point| (face, hit(face, point))));
    if !source.uvs.is_empty() {
        content.uvs = deduplicated(
            corners().map(|(_, hit)| source.uvs(&hit).map(|uvs| blend(&uvs, hit.weights))),
            <[f64; 2]>::from,
        );
    }
    if !old.normals.is_empty() {
        let normal = |(face, hit): (&Face, Hit)| {
            let own = simplex::unit(&simplex::normal(&soup.corners(face)));
            let given = source.triangles[hit.triangle].1.map(|corner| old.normals.get(corner).copied().unwrap_or(own));
            let blended = if face.is_patch || old.normals_are_flat { own } else { blend(&given, hit.weights) };
            let exact = if hit.weights.contains(&1.0) { blended } else { simplex::unit(&blended) };
            Some(if exact.dot(&own) < 0.0 { -exact } else { exact })
        };
        content.normals = deduplicated(corners().map(normal), |normal| normal);
    }
    document.with_content(content)
}

/// Corner data that stores each distinct value once.
fn deduplicated<T, const N: usize>(
    values: impl Iterator<Item = Option<Vector<N>>>,
    stored: impl Fn(Vector<N>) -> T,
) -> CornerData<T> {
    let (mut numbers, mut distinct) = (FxHashMap::default(), Vec::new());
    let mut number = |value: Vector<N>| {
        *numbers.entry(coincident::key(&value)).or_insert_with(|| {
            distinct.push(stored(value));
            distinct.len() as u32 - 1
        })
    };
    let indices = values.map(|value| value.map_or(NONE, &mut number)).collect();
    CornerData { values: distinct, indices }
}
