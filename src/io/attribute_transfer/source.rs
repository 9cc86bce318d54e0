//! The old faces of a document, and their attributes at given points.

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::io::borders::StoredTriangle;
use crate::io::data::attributes::{CHANNELS, CornerData, Property, Section, Values};
use crate::io::data::content::Content;
use crate::io::data::correspondence::{BarycentricPoint, Correspondence, SourceFace};
use crate::io::document::Document;
use crate::mesh::simplex::{Corners, Vector, gather};
use crate::mesh::spatial::closest_point::{ClosestPoints, Hit, blend, plane_weights};
use crate::mesh::triangulate::triangulate;
use crate::parallel;

/// The old faces, triangulated for closest-point queries.
pub(super) struct Source<'a> {
    content: &'a Content,
    has_original: bool,
    pub(super) uvs: Cow<'a, CornerData<[f64; 2]>>,
    pub(super) triangles: Vec<StoredTriangle>,
    locator: OnceLock<ClosestPoints>,
}

impl<'a> Source<'a> {
    /// Includes only the faces that have a `wanted` vertex.
    pub(super) fn new(document: &'a Document, wanted: &dyn Fn(u32) -> bool) -> Self {
        let (content, mut triangles) = (&document.content, Vec::new());
        for (f, face) in content.faces.iter().enumerate().filter(|(_, face)| face.iter().copied().any(wanted)) {
            triangulate(&content.positions, face, |corners| {
                triangles.push((f, corners.map(|c| content.faces.range(f).start + c)))
            });
        }
        Self::of_triangles(document, triangles)
    }

    pub(super) fn of_triangles(document: &'a Document, triangles: Vec<StoredTriangle>) -> Self {
        let content = &document.content;
        Self {
            content,
            has_original: document.original.is_some(),
            uvs: content.corner_uvs(),
            locator: OnceLock::new(),
            triangles,
        }
    }

    pub(super) fn corners(&self, triangle: usize) -> Corners<3> {
        self.triangles[triangle].1.map(|corner| self.content.positions[self.content.faces.items()[corner] as usize])
    }

    pub(super) fn locator(&self) -> &ClosestPoints {
        self.locator.get_or_init(|| ClosestPoints::new((0..self.triangles.len()).map(|t| self.corners(t))))
    }

    pub(super) fn locate(&self, points: &[Vector<3>]) -> Vec<Hit> {
        parallel::tabulate(points.len(), parallel::HEAVY, &|i| {
            self.locator().closest(&points[i]).unwrap_or(Hit {
                triangle: 0,
                weights: [1.0, 0.0, 0.0],
                point: points[i],
            })
        })
    }

    pub(super) fn vertices(&self, hit: &Hit) -> [u32; 3] {
        self.triangles[hit.triangle].1.map(|corner| self.content.faces.items()[corner])
    }

    pub(super) fn blend(&self, hit: &Hit) -> BarycentricPoint {
        BarycentricPoint { vertices: self.vertices(hit), weights: hit.weights }
    }

    /// The barycentric coordinates of `points` in the plane of the hit's triangle. Some are negative outside it.
    fn extrapolated_weights(&self, hit: &Hit, points: Corners<3>) -> [[f64; 3]; 3] {
        let under = self.corners(hit.triangle);
        points.map(|point| {
            Some(plane_weights(&under, &point)).filter(|w| w.iter().all(|w| w.is_finite())).unwrap_or(hit.weights)
        })
    }

    /// The correspondence of the new vertices and triangles at these hits. `kept` counts the old vertices and faces
    /// that precede them. `None` unless the document has an `Original`, since nothing else uses it.
    pub(super) fn correspondence(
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

    pub(super) fn uvs(&self, hit: &Hit) -> Option<[Vector<2>; 3]> {
        let [a, b, c] = self.triangles[hit.triangle].1.map(|corner| self.uvs.get(corner).map(|&uv| uv.into()));
        Some([a?, b?, c?])
    }

    /// Appends a row for each hit. Floating-point scalars and colours are interpolated. Other integers, which are
    /// usually labels, and lists are copied from the nearest vertex.
    pub(super) fn extend_vertex_properties(&self, properties: &mut [Property], hits: &[Hit]) {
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

    pub(super) fn extend_face_properties(&self, properties: &mut [Property], hits: &[Hit]) {
        for (property, source) in properties.iter_mut().zip(&self.content.face_properties) {
            hits.iter().for_each(|hit| push_row(&mut property.values, source.row(self.triangles[hit.triangle].0)));
        }
    }

    /// Texture coordinates for new triangles. A triangle that straddles a seam extrapolates the UV chart under its
    /// centroid.
    pub(super) fn transfer_uvs(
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

    /// The content for new `triangles`, which are sorted by the old faces beneath their centroids. It lacks the data at
    /// their corners.
    pub(super) fn content_on(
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

pub(super) fn centroids(points: &[Vector<3>], triangles: &[[u32; 3]]) -> Vec<Vector<3>> {
    parallel::map(triangles, |&triangle| blend(&gather(points, triangle), [1.0 / 3.0; 3]))
}
