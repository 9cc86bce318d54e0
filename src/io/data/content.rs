//! The content of a mesh file, independent of its format. Every reader produces it and every writer consumes it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::attributes::{Colours, CornerData, Element, Property, Section, UV_NAMES, find_scalars};
use super::correspondence::Correspondence;
use super::material::Material;
use super::placement::Instance;
use super::template::Template;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::check_coordinate;
use crate::mesh::csr::Csr;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;
use crate::mesh::triangulate::MAX_CORNERS;
use crate::mesh::{MAX_COORDINATE, MAX_COUNT};
use crate::parallel;

/// How a PLY, STL or VTK file stores its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Encoding {
    /// As text.
    Ascii,
    /// In binary, little-endian.
    Binary,
    /// In binary, big-endian. PLY only.
    BigEndian,
}

/// Everything in a mesh file. A reader needs to fill only `positions`, and `faces` or `lines`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub(crate) positions: Vec<Vector<3>>,
    /// Polygons and polylines, by vertex indices from 0.
    pub(crate) faces: Csr<u32>,
    pub(crate) lines: Csr<u32>,
    /// Whether vertices are duplicated only because the format requires it, as in STL, and not to cut the mesh.
    pub(crate) is_triangle_soup: bool,
    pub(crate) instances: Vec<Instance>,
    pub(crate) normals: CornerData<Vector<3>>,
    /// Whether the normals are just the face normals, and so carry no shading information.
    pub(crate) normals_are_flat: bool,
    pub(crate) uvs: CornerData<[f64; 2]>,
    pub(crate) vertex_properties: Vec<Property>,
    pub(crate) face_properties: Vec<Property>,
    pub(crate) other_elements: Vec<Element>,
    pub(crate) sections: Vec<Section>,
    /// The names of sidecar files, as this file spells them.
    pub(crate) references: Vec<String>,
    /// Whether `references` are OBJ material libraries (.mtl) rather than textures.
    pub(crate) refers_to_mtl: bool,
    /// The materials that the file itself defines. Sections refer to them by name.
    pub(crate) materials: Vec<Material>,
    /// The image files that `materials` refer to.
    pub(crate) images: Vec<String>,
    /// The resolved paths of the separate files that a glTF's buffers were read from.
    pub(crate) buffer_files: Vec<PathBuf>,
    pub(crate) comments: Vec<String>,
    /// Warnings about what the reader had to guess or left out of the mesh.
    pub(crate) warnings: Vec<String>,
    /// Descriptions of the data that is lost when the file is written afresh, such as free-form statements in an OBJ.
    pub(crate) extras: Vec<String>,
    /// The encoding of the input, if its format has several.
    pub(crate) encoding: Option<Encoding>,
    /// The input's bytes, for writing the same format again. Dropped by remeshing, and by hole filling unless the
    /// format can be appended to.
    pub(crate) template: Option<Arc<Template>>,
    /// Present after remeshing or hole filling, if the document has an `Original` that must follow the change.
    pub(crate) correspondence: Option<Correspondence>,
}

impl Content {
    /// 3 for a surface, and 2 for a curve: lines and no faces.
    pub(crate) fn dimension(&self) -> usize {
        if self.faces.is_empty() { 2 } else { 3 }
    }

    /// The faces of a surface, or the lines of a curve.
    pub(crate) fn cells(&self) -> &Csr<u32> {
        if self.faces.is_empty() { &self.lines } else { &self.faces }
    }

    /// Each non-empty section with its range of cells. Cells before the first section get an unnamed one.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (&Section, Range<usize>)> {
        static UNNAMED: LazyLock<Section> = LazyLock::new(Section::default);
        let ends = self.sections.iter().map(|section| section.first).chain([self.cells().len()]);
        let runs = [&*UNNAMED].into_iter().chain(&self.sections).zip(ends);
        runs.map(|(section, end)| (section, section.first..end)).filter(|(_, run)| !run.is_empty())
    }

    /// Each cell's index into `materials`. If there is one material and no section names any, all cells get that one.
    pub(crate) fn cell_materials(&self, materials: &[Material]) -> Vec<Option<usize>> {
        let numbers: HashMap<&str, usize> = materials.iter().map(|material| &*material.name).zip(0..).collect();
        let only =
            (materials.len() == 1 && self.sections.iter().all(|section| section.material.is_empty())).then_some(0);
        let number = |name: &str| numbers.get(name).copied().or(only);
        self.runs().flat_map(|(section, run)| std::iter::repeat_n(number(&section.material), run.len())).collect()
    }

    /// The anatomical directions of the axes, from a comment such as `SPACE=RAS`, by which 3D Slicer orients a model.
    pub(crate) fn space(&self) -> Option<&str> {
        self.comments.iter().find_map(|comment| {
            comment.split_once("SPACE=")?.1.get(..3).filter(|axes| axes.bytes().all(|axis| b"RLAPSI".contains(&axis)))
        })
    }

    pub(crate) fn has_uv_properties(&self) -> bool {
        UV_NAMES.iter().all(|names| find_scalars(&self.vertex_properties, names).is_some())
    }

    pub(crate) fn has_two_kinds_of_colour(&self) -> bool {
        Colours::of(&self.vertex_properties).is_some() && Colours::of(&self.face_properties).is_some()
    }

    pub(crate) fn has_vertex_normals(&self) -> bool {
        !self.normals.is_empty() && !self.normals_are_flat
    }

    /// Texture coordinates by corner, also where the file has them by vertex.
    pub(crate) fn corner_uvs(&self) -> Cow<'_, CornerData<[f64; 2]>> {
        match UV_NAMES.map(|names| find_scalars(&self.vertex_properties, &names)) {
            [Some((_, u)), Some((_, v))] if self.uvs.is_empty() => {
                let values = u.iter().zip(v).map(|(&u, &v)| [u, v]).collect();
                Cow::Owned(CornerData { values, indices: self.faces.items().to_vec() })
            }
            _ => Cow::Borrowed(&self.uvs),
        }
    }

    /// Rejects content that the rest of the library cannot work on. These errors have no line number, so a reader that
    /// knows the line should report the problem itself.
    pub(crate) fn check(&self) -> Parsed<()> {
        let vertices = self.positions.len();
        let highest = |cells: &Csr<u32>| cells.items().iter().copied().fold(0, u32::max);
        let highest = highest(&self.faces).max(highest(&self.lines));
        let is_short = |cells: &Csr<u32>, least: usize| cells.starts().windows(2).any(|ends| ends[1] - ends[0] < least);
        let problem = match (self.cells().is_empty(), vertices) {
            (true, 0) => "has no faces and no vertices; check that its extension matches its content".into(),
            (true, _) => format!("has no faces, only {vertices} points; reconstruct a surface from them first"),
            _ if is_short(&self.faces, 3) || is_short(&self.lines, 2) => {
                "a face needs three corners and a line two; remove those with fewer".into()
            }
            _ if highest as usize >= vertices => {
                format!("vertex index {highest} is out of range: there are {vertices} vertices, numbered from 0")
            }
            _ if vertices.max(self.faces.items().len() - 2 * self.faces.len()) > MAX_COUNT => {
                format!("has more than {MAX_COUNT} vertices or triangles; split it")
            }
            _ => match self.faces.iter().position(|face| face.len() > MAX_CORNERS) {
                Some(face) => format!("face {face} has more than {MAX_CORNERS} corners, which is the limit; split it"),
                None => return self.check_coordinates().map_err(ParseError::whole),
            },
        };
        Err(ParseError::whole(problem))
    }

    fn check_coordinates(&self) -> Result<(), String> {
        self.positions.iter().flatten().try_for_each(|&x| check_coordinate(x).map(drop))?;
        let ([low, high], least) = (bounds(&self.positions), MAX_COORDINATE.recip());
        match (high - low).max() {
            size if size > 0.0 && size < least => {
                Err(format!("is {size:e} across, and the lower limit is {least:e}; scale it up"))
            }
            _ => Ok(()),
        }
    }

    /// Whether rounding these `positions` to `f32` would move them by a noticeable fraction of an edge.
    pub(crate) fn is_ruined_by_single_precision(&self, positions: &[Vector<3>]) -> bool {
        let cells = self.cells();
        let length = |cell: &[u32]| (positions[cell[0] as usize] - positions[cell[1] as usize]).norm();
        let lengths = parallel::runs(cells.len(), &|run| run.map(|cell| length(&cells[cell])).sum::<f64>());
        let edge = lengths.iter().sum::<f64>() / cells.len() as f64;
        // Only vertices that cells use matter, but testing all positions is six times faster and usually settles it.
        single_precision_ruins(positions.iter(), edge)
            && single_precision_ruins(cells.items().iter().map(|&vertex| &positions[vertex as usize]), edge)
    }
}

/// Whether rounding to `f32` moves some point by more than a thousandth of an edge.
pub(crate) fn single_precision_ruins<'a>(points: impl Iterator<Item = &'a Vector<3>>, edge: f64) -> bool {
    points.flatten().any(|&x| (f64::from(x as f32) - x).abs() > 1e-3 * edge)
}
