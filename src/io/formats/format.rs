//! What a mesh format declares about itself, and what its writer is given.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use super::gltf::asset::Asset;
use crate::error::Result;
use crate::io::data::content::{Content, Encoding};
use crate::io::data::material::Material;
use crate::io::files::sidecar::Destination;
use crate::io::syntax::parse_error::Parsed;
use crate::mesh::simplex::{Vector, unit};
use crate::mesh::triangulate::triangulate;

/// A kind of data that a format may support. The user is told about each feature that an output loses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    Surfaces,
    Curves,
    /// Faces with more than three corners. A format without them writes [`View::triangles`] instead.
    Polygons,
    /// Polylines in addition to the faces of a surface.
    Lines,
    /// 64-bit coordinates in the binary encoding.
    BinaryDoubles,
    VertexNormals,
    TextureCoordinates,
    Textures,
    /// Each face's material.
    Materials,
    /// Textures and materials are stored in sidecar files rather than embedded.
    SidecarFiles,
    Objects,
    Groups,
    /// An offset that keeps 32-bit coordinates small.
    Origin,
    VertexColours,
    FaceColours,
    /// An alpha channel in vertex and face colours.
    Opacity,
    /// Any named values on vertices and faces, and elements of other kinds.
    Properties,
    Comments,
    /// A single comment.
    Title,
}

/// How a format needs vertices to be shared between faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sharing {
    /// The vertices are left as they are, because the format does not care.
    Any,
    /// As in the input, except that the vertices are welded if the input is a triangle soup ([`Content::is_triangle_soup`]).
    AsGiven,
    /// Like `AsGiven`, but a vertex is split where its corners differ in texture coordinates.
    SplitAtSeams,
    /// Like `SplitAtSeams`, but a vertex is also split where its corners differ in normal or face colour.
    SplitAtAnyChange,
    /// Coincident vertices are always welded.
    Welded,
}

#[derive(Debug)]
pub(crate) struct Format {
    /// The name used in messages, such as "an OBJ file".
    pub(crate) name: &'static str,
    /// In lower case; the usual one first.
    pub(crate) extensions: &'static [&'static str],
    pub(crate) holds: &'static [Feature],
    /// The supported encodings, with the default first.
    pub(crate) encodings: &'static [Encoding],
    pub(crate) sharing: Sharing,
    /// Parses the bytes of a non-empty file. The path is the file's folder.
    pub(crate) read: fn(Vec<u8>, &Path) -> Parsed<ReadFile>,
    pub(crate) write: fn(&View, &mut dyn Write) -> io::Result<()>,
    /// Given a file's bytes, its content and an extension of that content, appends the new vertices and faces to the
    /// bytes. `None` if the format cannot be appended to.
    pub(crate) append: Option<Append>,
    /// Names any loss that no [`Feature`] describes.
    pub(crate) other_loss: Option<fn(&View) -> Option<&'static str>>,
}

pub(crate) type ReadFile = (Content, Option<Arc<dyn Original>>);
type Append = fn(&mut Vec<u8>, &Content, &Content);

/// The parsed structure of an input, for formats that cannot be written back by replacing numbers in their bytes.
pub(crate) trait Original: Send + Sync + RefUnwindSafe {
    /// Writes the file again, with the geometry of `view`.
    fn write(&self, view: &View, destination: &mut Destination) -> Result<()>;

    /// The scene of a glTF file. An animation adds its morph targets to it.
    fn gltf_asset(&self) -> Option<&Asset> {
        None
    }
}

impl fmt::Debug for dyn Original {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Original")
    }
}

impl Format {
    pub(crate) fn holds(&self, feature: Feature) -> bool {
        self.holds.contains(&feature)
    }

    pub(crate) fn holds_dimension(&self, dimension: usize) -> bool {
        self.holds(if dimension == 2 { Feature::Curves } else { Feature::Surfaces })
    }
}

/// The materials of an output, and the sidecar files that it refers to.
#[derive(Default)]
pub(crate) struct Links {
    /// The paths of material libraries or of textures, relative to the output's folder.
    pub(crate) references: Vec<String>,
    /// The materials in use, with textures embedded or in files as the output needs. Empty if the format is unchanged.
    pub(crate) materials: Vec<Material>,
}

/// What a writer is given. `positions`, `normals` and `encoding` supersede those in `content`.
pub(crate) struct View<'a> {
    pub(crate) content: &'a Content,
    pub(crate) positions: &'a [Vector<3>],
    /// The new value of each of the content's normals.
    pub(crate) normals: &'a [Vector<3>],
    pub(crate) links: &'a Links,
    pub(crate) encoding: Encoding,
    /// The output's extension, in lower case.
    pub(crate) extension: String,
    /// Whether the content was read from another format or built in memory.
    pub(crate) is_converted: bool,
}

impl View<'_> {
    /// A normal for each vertex, averaged over its corners. `None` if the content has no normals or only face normals.
    pub(crate) fn vertex_normals(&self) -> Option<Vec<Vector<3>>> {
        let content = Some(self.content).filter(|content| content.has_vertex_normals())?;
        let mut sums = vec![Vector::<3>::zeros(); self.positions.len()];
        for (corner, &vertex) in content.faces.items().iter().enumerate() {
            sums[vertex as usize] +=
                content.normals.index(corner).map_or_else(Vector::zeros, |index| self.normals[index]);
        }
        Some(sums.iter().map(unit).collect())
    }

    /// Texture coordinates for each vertex, if there are any. They are exact only if the vertices are split at seams.
    pub(crate) fn vertex_uvs(&self) -> Option<Vec<[f64; 2]>> {
        let uvs = Some(self.content.corner_uvs()).filter(|uvs| !uvs.is_empty())?;
        let mut at_vertices = vec![[0.0; 2]; self.positions.len()];
        for (corner, &vertex) in self.content.faces.items().iter().enumerate() {
            at_vertices[vertex as usize] = uvs.get(corner).copied().unwrap_or_default();
        }
        Some(at_vertices)
    }

    /// Each cell's index into [`Links::materials`].
    pub(crate) fn cell_materials(&self) -> Vec<Option<usize>> {
        self.content.cell_materials(&self.links.materials)
    }

    /// The name and the cells of each object, in order of first appearance.
    pub(crate) fn objects(&self) -> Vec<(&str, Vec<usize>)> {
        let (mut objects, mut numbers) = (Vec::new(), HashMap::new());
        for (section, run) in self.content.runs() {
            let number = *numbers.entry(&section.object).or_insert(objects.len());
            objects.extend((number == objects.len()).then(|| (&*section.object, Vec::new())));
            objects[number].1.extend(run);
        }
        objects
    }

    /// Visits the vertex indices of each triangle of a face.
    pub(crate) fn triangles(&self, face: usize, mut visit: impl FnMut([u32; 3])) {
        // Triangulate at the input's positions, so that the diagonals match those of the working mesh.
        let face = &self.content.faces[face];
        triangulate(&self.content.positions, face, |corners| visit(corners.map(|corner| face[corner])));
    }
}
