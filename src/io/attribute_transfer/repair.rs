//! A document as a triangle soup, and on a repaired one.

use rustc_hash::FxHashMap;

use super::source::Source;
use crate::io::data::attributes::CornerData;
use crate::io::document::Document;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Vector};
use crate::mesh::soup::{Face, Soup};
use crate::mesh::spatial::closest_point::{Hit, blend, closest_weights};
use crate::mesh::spatial::coincident;
use crate::parallel;

/// The triangles of the document's faces. Each has its own number as its source. Also returns each one's face.
pub(in crate::io) fn as_soup(document: &Document) -> (Soup, Vec<usize>) {
    let (source, content) = (Source::new(document, &|_| true), &document.content);
    let triangles = source.triangles.iter().map(|(_, corners)| corners.map(|corner| content.faces.items()[corner]));
    let soup = Soup::new(content.positions.clone(), triangles);
    (soup, source.triangles.iter().map(|triangle| triangle.0).collect())
}

/// A document for a `soup` that was made from [`as_soup`]. Each corner takes its attributes from its face's source.
pub(in crate::io) fn after_repair(document: &Document, mut soup: Soup) -> Document {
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
