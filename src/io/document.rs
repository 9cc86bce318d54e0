//! Everything in a mesh file.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::attributes::{CHANNELS, Colours, CornerData, Element, Property, Section, UV_NAMES, find_scalars};
use super::output::{check_format, write_whole};
use super::template::{Filling, Precision, Template};
use super::{Fault, Format, materials, obj, off, ply, refusal, stl, table, text};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::lists::Lists;
use crate::mesh::simplex::Vector;

/// How a PLY or STL file stores its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// As text.
    Ascii,
    /// In binary, little-endian.
    Binary,
    /// In binary, big-endian. PLY only.
    BigEndian,
}

/// The content of a mesh or curve file: vertices and faces as stored, with all their attributes.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(super) path: PathBuf,
    pub(super) positions: Vec<Vector<3>>,
    pub(super) faces: Lists<u32>,
    pub(super) lines: Lists<u32>,
    pub(super) normals: CornerData<Vector<3>>,
    pub(super) uvs: CornerData<[f64; 2]>,
    pub(super) vertex_properties: Vec<Property>,
    pub(super) face_properties: Vec<Property>,
    pub(super) other_elements: Vec<Element>,
    pub(super) sections: Vec<Section>,
    /// The material files of an OBJ, or the textures of a PLY, as the file names them.
    pub(super) references: Vec<String>,
    pub(super) comments: Vec<String>,
    /// What only the file's own format can keep, such as free-form statements in an OBJ.
    pub(super) extras: Vec<String>,
    /// The format that it was read from, and how that was encoded.
    pub(super) source: Option<(Format, Encoding)>,
    /// Absent once the connectivity has changed.
    pub(super) template: Option<Template>,
}

/// A document as it is about to be written in some format.
pub(super) struct View<'a> {
    pub(super) document: &'a Document,
    pub(super) positions: &'a [Vector<3>],
    /// Empty if the file had none.
    pub(super) normals: Vec<Vector<3>>,
    pub(super) references: Vec<String>,
    pub(super) encoding: Encoding,
}

impl Document {
    /// Reads an OBJ, PLY, STL or OFF file, or an x,y table, by its extension.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io), or [`Error::Format`](crate::Error::Format) with the line or offset.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::parse(bytes, path)
    }

    /// Reads the bytes of a file. `path` gives the format, and the folder of its materials.
    ///
    /// # Errors
    /// [`Error::Format`](crate::Error::Format) with the line or offset.
    pub fn parse(bytes: Vec<u8>, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let parsed = match Format::of(path)? {
            _ if bytes.is_empty() => Err(Fault::whole("the file is empty")),
            Format::Obj => obj::read(text::decode(bytes)),
            Format::Ply => ply::read(text::decode(bytes)),
            Format::Stl => stl::read(bytes),
            Format::Off => off::read(text::decode(bytes)),
            Format::Table => table::read(text::decode(bytes)),
        };
        let document = parsed.map_err(|fault| fault.of(path))?;
        match (document.faces.is_empty() && document.lines.is_empty(), document.positions.len()) {
            (false, _) => Ok(Self { path: path.into(), ..document }),
            (true, 0) => {
                Err(refusal(path, "has no faces and no vertices; check that its extension matches its content"))
            }
            (true, points) => {
                Err(refusal(path, format!("has no faces, only {points} points; reconstruct a surface from them first")))
            }
        }
    }

    /// A document that holds just this mesh. A curve lies in the plane z = 0.
    pub fn from_mesh<const D: usize>(mesh: &Mesh<D>) -> Self {
        let positions = mesh
            .points
            .iter()
            .map(|point| Vector::from_fn(|axis, _| point.get(axis).copied().unwrap_or(0.0)))
            .collect();
        let elements = mesh.elements.iter().copied().collect();
        if D == 2 {
            Self { positions, lines: elements, ..Self::default() }
        } else {
            Self { positions, faces: elements, ..Self::default() }
        }
    }

    /// 3 for a surface, and 2 for a curve: a file with lines and no faces.
    pub fn dimension(&self) -> usize {
        if self.faces.is_empty() { 2 } else { 3 }
    }

    /// The vertices as stored. An STL file stores three for each face.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.positions.iter().map(|&position| position.into())
    }

    /// The vertex indices of each face as stored.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Vec<usize>> {
        self.faces.iter().map(|face| face.iter().map(|&vertex| vertex as usize).collect())
    }

    /// Writes the document in the format of `path`'s extension. Returns a note for each thing that it cannot hold.
    ///
    /// `encoding` applies to PLY and STL. `None` keeps that of a file of the same format, and is otherwise binary.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io), or [`Error::Format`](crate::Error::Format) if the format is unknown or cannot
    /// hold this kind of mesh. An existing file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>, encoding: Option<Encoding>) -> Result<Vec<String>> {
        self.write_moved(&self.positions, path.as_ref(), encoding)
    }

    pub(super) fn write_moved(
        &self,
        positions: &[Vector<3>],
        path: &Path,
        requested: Option<Encoding>,
    ) -> Result<Vec<String>> {
        let format = check_format(path, self.dimension())?;
        let own = self.source.filter(|source| source.0 == format).map(|source| source.1);
        let mut encoding = match (format, requested.or(own)) {
            (Format::Ply, chosen) | (Format::Stl, chosen @ (None | Some(Encoding::Ascii | Encoding::Binary))) => {
                chosen.unwrap_or(Encoding::Binary)
            }
            (Format::Obj | Format::Off | Format::Table, None | Some(Encoding::Ascii)) => Encoding::Ascii,
            _ => return Err(refusal(path, "this format does not come in that encoding")),
        };
        let mut notes = Vec::new();
        let too_coarse = || self.single_precision_ruins(positions);
        if format == Format::Stl && encoding == Encoding::Binary && too_coarse() {
            encoding = requested.unwrap_or(Encoding::Ascii);
            let outcome = if requested.is_some() { "and the mesh is damaged" } else { "so the STL is written as text" };
            notes.push(format!("32-bit floats are too coarse this far from the origin, {outcome}"));
        }
        let references = if own.is_some() || matches!(format, Format::Ply | Format::Obj) {
            materials::carry(self, format, path, &mut notes)?
        } else {
            vec![]
        };
        let normals = self.moved_normals(positions, matches!(self.source, Some((Format::Stl, _))));

        if let Some(template) =
            self.template.as_ref().filter(|template| template.format == format && own == Some(encoding))
        {
            let widen = match template.precision {
                Precision::Whole => positions != self.positions,
                Precision::Single => format == Format::Ply && too_coarse(),
                Precision::Double => false,
            };
            if widen {
                notes.push(
                    "the coordinates are written as doubles, because their own type is too coarse for the result"
                        .into(),
                );
            }
            let position =
                |vertex: usize| Some(positions[vertex]).filter(|new| widen || *new != self.positions[vertex]);
            let references: Vec<_> = references
                .into_iter()
                .zip(&self.references)
                .map(|(new, old)| Some(new).filter(|new| new != old))
                .collect();
            write_whole(path, |out| {
                template.write(out, &Filling { position: &position, normals: &normals, references: &references, widen })
            })?;
            return Ok(notes);
        }

        let normals = normals.iter().zip(&self.normals.values).map(|(new, old)| new.unwrap_or(*old)).collect();
        let view = View { document: self, positions, normals, references, encoding };
        let write: fn(&View, &mut dyn Write) -> std::io::Result<()> = match format {
            Format::Obj => obj::write,
            Format::Ply => ply::write,
            Format::Stl => stl::write,
            Format::Off => off::write,
            Format::Table if super::extension(path) == "csv" => |view, out| table::write(view, out, b','),
            Format::Table => |view, out| table::write(view, out, b'\t'),
        };
        write_whole(path, |out| write(&view, out))?;
        let lost = self.losses(&view, format);
        if !lost.is_empty() {
            notes.push(format!("{} does not hold: {}", path.display(), lost.join(", ")));
        }
        Ok(notes)
    }

    /// Whether rounding to `f32` would move the vertices by a noticeable fraction of an edge.
    fn single_precision_ruins(&self, positions: &[Vector<3>]) -> bool {
        let cells = if self.faces.is_empty() { &self.lines } else { &self.faces };
        let edges = cells.iter().map(|cell| (positions[cell[0] as usize] - positions[cell[1] as usize]).norm());
        single_precision_ruins(
            cells.items().iter().map(|&vertex| &positions[vertex as usize]),
            edges.sum::<f64>() / cells.len() as f64,
        )
    }

    /// Texture coordinates by corner, also where the file has them by vertex.
    pub(super) fn corner_uvs(&self) -> std::borrow::Cow<'_, CornerData<[f64; 2]>> {
        match UV_NAMES.map(|names| find_scalars(&self.vertex_properties, &names)) {
            [Some((_, u)), Some((_, v))] if self.uvs.is_empty() => {
                let values = u.iter().zip(v).map(|(&u, &v)| [u, v]).collect();
                std::borrow::Cow::Owned(CornerData { values, indices: self.faces.items().to_vec() })
            }
            _ => std::borrow::Cow::Borrowed(&self.uvs),
        }
    }

    /// What a format's writer leaves out.
    fn losses(&self, view: &View, format: Format) -> Vec<String> {
        use Format::{Obj, Off, Ply, Stl, Table};
        let named = |name: fn(&Section) -> &String| self.sections.iter().any(|section| !name(section).is_empty());
        let has_normals = !self.normals.is_empty() && !matches!(self.source, Some((Stl, _)));
        let rounded =
            view.encoding == Encoding::Binary && view.positions.iter().flatten().any(|&x| f64::from(x as f32) != x);
        let from_obj = matches!(self.source, Some((Obj, _)));
        let kinds: [(bool, &str, &[Format]); 10] = [
            (!self.corner_uvs().is_empty(), "texture coordinates", &[Stl, Off]),
            (has_normals, "vertex normals", &[Stl]),
            (named(|section| &section.group) || named(|section| &section.object), "groups", &[Ply, Stl, Off, Table]),
            (
                named(|section| &section.material) || (from_obj && !self.references.is_empty()),
                "materials",
                &[Ply, Stl, Off, Table],
            ),
            (!from_obj && !self.references.is_empty(), "textures", &[Stl, Off, Table]),
            (!self.comments.is_empty(), "comments", &[Stl, Table]),
            (self.faces.iter().any(|face| face.len() > 3), "polygons (they are triangulated)", &[Stl]),
            (self.dimension() == 3 && !self.lines.is_empty(), "lines", &[Stl, Off]),
            (rounded, "full precision (coordinates are rounded to 32 bits)", &[Stl]),
            (
                self.dimension() == 2 && table::needs_third_column(view),
                "the plane as x,y alone (a z column is added)",
                &[Table],
            ),
        ];
        let mut lost: Vec<String> =
            kinds.iter().filter(|kind| kind.0 && kind.2.contains(&format)).map(|kind| kind.1.into()).collect();
        for (owner, properties) in [("vertex", &self.vertex_properties), ("face", &self.face_properties)] {
            let channels = match (format, owner, Colours::of(properties)) {
                (Obj, "vertex", Some(_)) => 3,
                (Off, _, Some(_)) => 4,
                _ => 0,
            };
            let uvs = UV_NAMES.as_flattened().iter().filter(|_| owner == "vertex" && !self.corner_uvs().is_empty());
            let carried: Vec<&str> = CHANNELS[..channels].as_flattened().iter().chain(uvs).copied().collect();
            let left = properties.iter().filter(|property| format != Ply && !carried.contains(&property.name.as_str()));
            lost.extend(left.map(|property| format!("{owner} property `{}`", property.name)));
        }
        lost.extend(
            self.other_elements.iter().filter(|_| format != Ply).map(|element| format!("element `{}`", element.name)),
        );
        lost.extend(self.extras.iter().cloned());
        lost
    }
}

/// Whether rounding to `f32` moves some point by more than a thousandth of an edge.
pub(super) fn single_precision_ruins<'a>(points: impl Iterator<Item = &'a Vector<3>>, edge: f64) -> bool {
    points.flatten().any(|&x| (f64::from(x as f32) - x).abs() > 1e-3 * edge)
}

impl View<'_> {
    /// A normal for each vertex, if the file had any beyond those of its facets.
    pub(super) fn vertex_normals(&self) -> Option<Vec<Vector<3>>> {
        let document = self.document;
        if self.normals.is_empty() || matches!(document.source, Some((Format::Stl, _))) {
            return None;
        }
        let mut sums = vec![Vector::<3>::zeros(); self.positions.len()];
        for (corner, &vertex) in document.faces.items().iter().enumerate() {
            sums[vertex as usize] +=
                document.normals.index(corner).map_or_else(Vector::zeros, |index| self.normals[index]);
        }
        Some(sums.iter().map(crate::mesh::simplex::unit).collect())
    }
}
