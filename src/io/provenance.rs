//! Where the vertices and faces of a result come from, for front ends that carry attributes over themselves.
//!
//! The positions and the numbers of the faces are added to the input as properties, which are then carried over like any.

use ply_rs_bw::ply::ScalarType;

use super::data::attributes::{CornerData, Property, find_scalars};
use super::data::content::Content;
use super::document::Document;
use super::model::Model;
use crate::error::Result;
use crate::mesh::Mesh;

const POSITION: [&str; 3] = ["source_x", "source_y", "source_z"];
const FACE: &str = "source_face";

/// The position on the input of each vertex of a result, the input's face under each of its faces, and the texture
/// coordinates of each corner, if there are any.
pub type Sources = (Vec<[f64; 3]>, Vec<usize>, Vec<[f64; 2]>);

/// The `document`, prepared so that its results have [`sources`]. If there are `uvs` for each vertex, their seams are kept.
pub fn traced(mut document: Document, uvs: Vec<[f64; 2]>) -> Document {
    let content = &mut document.content;
    if uvs.len() == content.positions.len() {
        content.uvs = CornerData { values: uvs, indices: content.faces.items().to_vec() };
    }
    let coordinate = |axis: usize| {
        Property::scalars(POSITION[axis], ScalarType::Double, content.positions.iter().map(|p| p[axis]).collect())
    };
    content.vertex_properties.extend((0..3).map(coordinate));
    content.face_properties.push(Property::scalars(
        FACE,
        ScalarType::UInt,
        (0..content.faces.len()).map(|face| face as f64).collect(),
    ));
    document
}

/// `None` unless `result` descends from a [`traced`] surface.
pub fn sources(result: &Document) -> Option<Sources> {
    let [x, y, z] =
        POSITION.map(|name| find_scalars(&result.content.vertex_properties, &[name]).map(|(_, values)| values));
    let positions = x?.iter().zip(y?).zip(z?).map(|((&x, &y), &z)| [x, y, z]).collect();
    let Content { uvs, faces, .. } = &result.content;
    let corners = if uvs.is_empty() { 0 } else { faces.items().len() };
    let uvs = (0..corners).map(|corner| uvs.get(corner).copied().unwrap_or_default()).collect();
    Some((positions, result.face_property(FACE)?.iter().map(|&face| face as usize).collect(), uvs))
}

/// The [`sources`] of a later state of the model's mesh. `None` if it has the same vertices and faces.
///
/// # Errors
/// Those of [`Model::as_stored`].
pub fn sources_of<const D: usize>(model: &Model<D>, mesh: &Mesh<D>) -> Result<Option<Sources>> {
    Ok(if model.shares_connectivity(mesh) { None } else { sources(&model.rebuilt(mesh)?.0) })
}
