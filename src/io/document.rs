//! A mesh file in memory, which can be written in any supported format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::convert::arrangement::Arranged;
use super::convert::losses::{conventions, losses};
use super::convert::materials;
use super::convert::normals::{moved_normals, unshared};
use super::data::attributes::find_scalars;
use super::data::content::{Content, Encoding};
use super::data::template::{Precision, Replacements, Template};
use super::files::output::{OutputFile, extension};
use super::files::paths::folder_of;
use super::files::sidecar::Destination;
use super::formats::format::{Feature, Format, Original, Sharing, View};
use super::formats::{self, obj};
use super::images::is_label_map;
use super::syntax::parse_error::{ParseError, Parsed, file_error};
use super::syntax::text;
use crate::error::{Error, Result};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;
use crate::mesh::{Mesh, checked_lists, checked_points};

/// The content of a mesh or curve file: vertices and faces as stored, with all their attributes.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(crate) path: PathBuf,
    /// The format that the document was read from. `None` if it was built in memory.
    pub(super) format: Option<&'static Format>,
    pub(super) content: Content,
    pub(super) original: Option<Arc<dyn Original>>,
}

impl Document {
    /// Reads an OBJ, PLY, STL, OFF, glTF, VTK or 3MF file, or an x,y table, by its extension.
    ///
    /// # Errors
    /// [`Error::Io`], or [`Error::Format`] with the line or offset.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        if is_label_map(&path) {
            return Err(file_error(path.as_ref(), "is a label map, not a mesh; make its surfaces with `smooth` first"));
        }
        let bytes = text::read_bytes(path.as_ref())?;
        Self::parse(bytes, path)
    }

    /// Parses the bytes of a file. `path` determines the format, and the folder in which sidecar files are looked up.
    ///
    /// # Errors
    /// [`Error::Format`] with the line or offset.
    pub fn parse(bytes: Vec<u8>, path: impl AsRef<Path>) -> Result<Self> {
        let (path, format) = (path.as_ref(), formats::of(path.as_ref())?);
        if bytes.is_empty() {
            return Err(file_error(path, "the file is empty"));
        }
        let (content, original) = (format.read)(bytes, folder_of(path)).map_err(|error| error.of(path))?;
        Ok(Self { format: Some(format), original, ..Self::checked(content, path)? })
    }

    /// Builds a surface from polygons, which index the positions from 0. `name` replaces the file name in messages.
    ///
    /// # Errors
    /// [`Error::Format`] if there are no faces, a face has fewer than three corners, an index is out of range, or a
    /// coordinate is not finite.
    pub fn from_faces(
        positions: impl IntoIterator<Item = impl Into<[f64; 3]>>,
        faces: impl IntoIterator<Item = impl AsRef<[usize]>>,
        name: impl AsRef<Path>,
    ) -> Result<Self> {
        let (positions, faces) = checked_geometry(positions, faces).map_err(|error| error.of(name.as_ref()))?;
        Self::checked(Content { positions, faces, ..Content::default() }, name.as_ref())
    }

    /// Builds a curve from polylines, like [`Self::from_faces`]. A closed polyline ends with its first vertex.
    ///
    /// # Errors
    /// As for [`Self::from_faces`]; a line needs two vertices.
    pub fn from_lines(
        positions: impl IntoIterator<Item = impl Into<[f64; 3]>>,
        lines: impl IntoIterator<Item = impl AsRef<[usize]>>,
        name: impl AsRef<Path>,
    ) -> Result<Self> {
        let (positions, lines) = checked_geometry(positions, lines).map_err(|error| error.of(name.as_ref()))?;
        Self::checked(Content { positions, lines, ..Content::default() }, name.as_ref())
    }

    /// Builds curves by joining consecutive points, like the rows of an x,y table. A curve is closed if it ends at its
    /// first point, or within 1.5 times its longest segment of that point.
    ///
    /// # Errors
    /// As for [`Self::from_lines`].
    pub fn from_points(
        positions: impl IntoIterator<Item = impl Into<[f64; 3]>>,
        name: impl AsRef<Path>,
    ) -> Result<Self> {
        let (positions, _) = checked_geometry(positions, [[]; 0]).map_err(|error| error.of(name.as_ref()))?;
        let lines = formats::join_rows(&positions);
        Self::checked(Content { positions, lines, ..Content::default() }, name.as_ref())
    }

    fn checked(content: Content, path: &Path) -> Result<Self> {
        content.check().map_err(|error| error.of(path))?;
        Ok(Self { path: path.into(), content, ..Self::default() })
    }

    /// The same file with other content.
    pub(super) fn with_content(&self, content: Content) -> Self {
        Self { path: self.path.clone(), format: self.format, content, original: self.original.clone() }
    }

    /// A document that holds just this mesh. A curve lies in the plane z = 0.
    pub fn from_mesh<const D: usize>(mesh: &Mesh<D>) -> Self {
        let embed = |point: &Vector<D>| Vector::from_fn(|axis, _| point.get(axis).copied().unwrap_or(0.0));
        let positions = mesh.points.iter().map(embed).collect();
        let elements = mesh.elements.iter().copied().collect();
        let (lines, faces) = if D == 2 { (elements, Default::default()) } else { (Default::default(), elements) };
        Self { content: Content { positions, faces, lines, ..Content::default() }, ..Self::default() }
    }

    /// 3 for a surface, and 2 for a curve: a file with lines and no faces.
    pub fn dimension(&self) -> usize {
        self.content.dimension()
    }

    /// Warnings about what the reader had to guess or left out of the mesh. The user should be shown these.
    pub fn warnings(&self) -> Vec<String> {
        self.content.warnings.iter().map(|warning| format!("{}: {warning}", self.path.display())).collect()
    }

    pub(crate) fn add_warnings(&mut self, warnings: &[String]) {
        self.content.warnings.extend_from_slice(warnings);
    }

    /// The sidecar files that the document refers to: material libraries, textures and glTF buffers.
    pub(crate) fn sidecars(&self) -> Vec<PathBuf> {
        materials::files(&self.content, folder_of(&self.path))
    }

    /// The stored vertices, with any scene transformation applied. An STL file stores three for each face.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.content.positions.iter().map(|&position| position.into())
    }

    /// The vertex indices of each face as stored.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Vec<usize>> {
        self.content.faces.iter().map(|face| face.iter().map(|&vertex| vertex as usize).collect())
    }

    /// A number for each face, from the PLY property or VTK cell array of this name.
    pub fn face_property(&self, name: &str) -> Option<&[f64]> {
        find_scalars(&self.content.face_properties, &[name]).map(|(_, values)| values)
    }

    /// The vertex indices of each polyline as stored.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = Vec<usize>> {
        self.content.lines.iter().map(|line| line.iter().map(|&vertex| vertex as usize).collect())
    }

    /// Writes the document in the format of `path`'s extension. Returns notes for the user, for instance about data
    /// that the format cannot hold.
    ///
    /// `encoding` applies to PLY, STL and VTK. `None` keeps the input's encoding if the format is unchanged, and
    /// otherwise means binary.
    ///
    /// # Errors
    /// [`Error::Io`], or [`Error::Format`] if the format is unknown or cannot
    /// hold this kind of mesh. An existing file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>, encoding: Option<Encoding>) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        let destination = &mut Destination::new(&self.path, path.as_ref(), &mut notes);
        self.write_moved(&self.content.positions, None, encoding, destination).map(|()| notes)
    }

    /// What reading would give after writing this document to `path`. No file is written.
    ///
    /// # Errors
    /// Those of [`Self::write`] and [`Self::parse`].
    pub fn as_written_to(&self, path: &Path) -> Result<Self> {
        self.read_back(path, |destination| self.write_moved(&self.content.positions, None, None, destination))
    }

    /// Lets `write` make the file for `path` in memory, and parses it.
    pub(super) fn read_back(&self, path: &Path, write: impl FnOnce(&mut Destination) -> Result<()>) -> Result<Self> {
        let (mut bytes, notes) = (Vec::new(), &mut Vec::new());
        write(&mut Destination { memory: Some(&mut bytes), ..Destination::new(&self.path, path, notes) })?;
        let mut document = Self::parse(bytes, path)?;
        // Writing to memory embedded the glTF buffers. A later save should put them in a separate file again.
        document.content.buffer_files.clone_from(&self.content.buffer_files);
        Ok(document)
    }

    /// Writes the document with new `positions`. `vertex_map` gives the working vertex of each stored vertex, if known.
    pub(super) fn write_moved(
        &self,
        positions: &[Vector<3>],
        vertex_map: Option<&[u32]>,
        requested_encoding: Option<Encoding>,
        destination: &mut Destination,
    ) -> Result<()> {
        let (unshared, path) = (self.with_unshared_normals(positions)?, destination.output);
        let content = unshared.as_ref().unwrap_or(&self.content);
        let format = formats::for_output(path, self.dimension())?;
        let is_same_format = self.format.is_some_and(|input| input.extensions == format.extensions);
        let input_encoding = is_same_format.then(|| content.encoding.unwrap_or(format.encodings[0]));
        // A document that was built in memory may prefer an encoding.
        let preferred = content.encoding.filter(|own| self.format.is_none() && format.encodings.contains(own));
        let mut encoding = requested_encoding.or(input_encoding).or(preferred).unwrap_or(format.encodings[0]);
        if !format.encodings.contains(&encoding) {
            return Err(file_error(path, "this format does not support the requested encoding"));
        }
        let has_doubles = encoding == Encoding::Ascii || format.holds(Feature::BinaryDoubles);
        if !has_doubles && !format.holds(Feature::Origin) && content.is_ruined_by_single_precision(positions) {
            let outcome = if requested_encoding.is_none() && format.encodings.contains(&Encoding::Ascii) {
                encoding = Encoding::Ascii;
                format!("so the {} is written as text", format.extensions[0].to_uppercase())
            } else {
                "and the mesh is damaged".into()
            };
            destination.note(format!("32-bit floats are too coarse this far from the origin, {outcome}"));
        }
        let mut links = if is_same_format {
            materials::for_same_format(content, destination)
        } else {
            materials::converted(content, format, destination)
        }?;
        if let Some(template) = content.template.as_ref().filter(|_| input_encoding == Some(encoding)) {
            let has_doubles = format.holds(Feature::BinaryDoubles);
            return write_template(content, template, positions, links.references, has_doubles, destination);
        }
        let mut arranged = Arranged::new(content, positions);
        if let Some(original) = self.original.as_ref().filter(|_| is_same_format) {
            if content.correspondence.is_some() && format.sharing == Sharing::SplitAtSeams {
                arranged.split(false);
            }
            return original.write(&arranged.view(&links, encoding, extension(path)), destination);
        }

        if !format.holds(Feature::Materials) {
            arranged.apply_tiling(&mut links.materials);
        }
        // A file that stays in its format and has no per-vertex texture coordinates needs no splitting or welding.
        let sharing = if is_same_format && !content.has_uv_properties() { Sharing::Any } else { format.sharing };
        arranged.arrange(sharing, vertex_map).map_err(|error| error.of(&self.path))?;
        let view = View { is_converted: !is_same_format, ..arranged.view(&links, encoding, extension(path)) };
        destination.write(|out| (format.write)(&view, out))?;
        let lost = losses(&view, format);
        if !lost.is_empty() {
            destination.note(format!("{} does not hold: {}", path.display(), lost.join(", ")));
        }
        self.format.and_then(|input| conventions(input, format)).into_iter().for_each(|note| destination.note(note));
        Ok(())
    }

    /// The content of an OBJ file with normals that can follow its vertices to `positions`, if it needs new ones.
    fn with_unshared_normals(&self, positions: &[Vector<3>]) -> Result<Option<Content>> {
        let content = &self.content;
        let needs_new = content.refers_to_mtl && !content.normals.is_empty() && positions != content.positions;
        let Some(normals) = needs_new.then(|| unshared(content)).flatten() else { return Ok(None) };
        let template = content.template.as_ref().map(|template| obj::with_normals(&template.bytes, &normals));
        let template = template.transpose().map_err(|error| error.of(&self.path))?.and_then(|new| new.template);
        Ok(Some(Content { normals, template, ..content.clone() }))
    }
}

/// Writes the input's bytes again, replacing only the coordinates, normals and file names that have changed.
fn write_template(
    content: &Content,
    template: &Template,
    positions: &[Vector<3>],
    references: Vec<String>,
    has_doubles: bool,
    destination: &mut Destination,
) -> Result<()> {
    let widen = match template.precision {
        Precision::Integer => positions != content.positions,
        Precision::Single => has_doubles && content.is_ruined_by_single_precision(positions),
        Precision::Double => false,
    };
    let position = |vertex: usize| Some(positions[vertex]).filter(|new| widen || *new != content.positions[vertex]);
    let if_changed = |(new, old): (String, &String)| (new != *old).then_some(new);
    let references: Vec<_> = references.into_iter().zip(&content.references).map(if_changed).collect();
    let normals = &moved_normals(content, positions);
    destination.write(|out| {
        template.write(out, &Replacements { position: &position, normals, references: &references, widen })
    })?;
    let note = "the coordinates are written as doubles, because their own type is too coarse for the result";
    destination.notes.extend(widen.then(|| note.into()));
    Ok(())
}

fn checked_geometry(
    positions: impl IntoIterator<Item = impl Into<[f64; 3]>>,
    cells: impl IntoIterator<Item = impl AsRef<[usize]>>,
) -> Parsed<(Vec<Vector<3>>, Csr<u32>)> {
    let parse_error = |error: Error| ParseError::whole(error.to_string());
    let positions = checked_points(positions).map_err(parse_error)?;
    let lists = checked_lists(cells, positions.len()).map_err(parse_error)?;
    Ok((positions, lists))
}

/// Checks, before any long computation, that a curve (`dimension` 2) or a surface (3) can be written to `path`.
///
/// # Errors
/// [`Error::Format`] for a format that cannot hold it, or the errors of [`OutputFile::create`].
pub fn check_output(path: impl AsRef<Path>, dimension: usize) -> Result<()> {
    formats::for_output(path.as_ref(), dimension)?;
    OutputFile::create(path).map(drop)
}
