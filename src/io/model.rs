//! A document together with its working mesh: the welded and repaired mesh that the algorithms run on.

use std::collections::BTreeSet;
use std::path::Path;

use super::data::content::Content;
use super::document::Document;
use super::files::sidecar::Destination;
use super::plane::Chart;
use super::syntax::index_list;
use super::syntax::parse_error::file_error;
use super::{attribute_transfer, borders};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::repair::{Findings, Repaired};
use crate::mesh::simplex::Vector;
use crate::parallel;

/// A file's surface (`D = 3`) or curve (`D = 2`), ready to flow and to be written back.
#[derive(Clone, Debug)]
pub struct Model<const D: usize> {
    pub(super) document: Document,
    pub(super) repaired: Repaired<D>,
    pub(super) chart: Chart<D>,
}

impl<const D: usize> Model<D> {
    /// Derives the working mesh.
    ///
    /// # Errors
    /// [`Error::Format`] if [`Document::dimension`] is not `D`, a curve is not planar, or all elements are degenerate.
    pub fn new(document: Document) -> Result<Self> {
        let path = &document.path;
        if document.dimension() != D {
            let problem =
                if D == 2 { "holds a surface, not a curve" } else { "has no faces: it holds a curve, not a surface" };
            return Err(file_error(path, problem));
        }
        let (positions, cells) = (&document.content.positions, document.content.cells());
        let chart = Chart::fit(cells.items().iter().map(|&vertex| positions[vertex as usize])).map_err(|distance| {
            let problem = format!("the curve is not planar: it lies up to {distance:.3e} from its best-fitting plane");
            file_error(path, problem + "; project it onto a plane")
        })?;
        let points = chart.project_all(positions);
        let mut repaired = Repaired::from_lists(&points, cells).map_err(|error| file_error(path, error.to_string()))?;
        let borders =
            repaired.mesh.as_surface().and_then(|mesh| borders::find(&document.content, mesh, &repaired.vertex_map));
        repaired.mesh.borders = borders.map(Into::into);
        Ok(Self { document, repaired, chart })
    }

    /// The file's content.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The working mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        self.repaired.mesh()
    }

    /// What had to be repaired.
    pub fn findings(&self) -> Findings {
        self.repaired.findings()
    }

    /// The working vertices of a region: `group:NAME`, `property:NAME` (where it is not 0), `ball:X,Y,Z,R`, or the
    /// path of a list of the file's vertex indices from 0.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if it is misspelt or empty, or the errors of reading the list.
    pub fn region(&self, spec: &str) -> Result<Vec<usize>> {
        self.working_region(&self.document.select(spec)?, &format!("`{spec}` "))
    }

    /// The working vertices of the region that the index list at `path` describes.
    pub(crate) fn region_in_file(&self, path: &Path) -> Result<Vec<usize>> {
        self.working_region(&self.document.select_from_file(path)?, &format!("`{}` ", path.display()))
    }

    /// The text of an index list that [`Self::region`] reads back as these working vertices.
    pub fn region_list(&self, working: &[usize]) -> String {
        let working: BTreeSet<usize> = working.iter().copied().collect();
        let is_listed = |&stored: &usize| self.repaired.working_vertex(stored).is_some_and(|i| working.contains(&i));
        index_list::write((0..self.document.content.positions.len()).filter(is_listed))
    }

    /// The working vertices that correspond to these stored vertices.
    pub(crate) fn region_of(&self, stored: &[usize]) -> Result<Vec<usize>> {
        let count = self.document.content.positions.len();
        if let Some(vertex) = stored.iter().find(|&&vertex| vertex >= count) {
            let problem = format!("has the vertex {vertex}, but there are only {count}, numbered from 0");
            return Err(Error::option("region", problem));
        }
        self.working_region(stored, "")
    }

    fn working_region(&self, stored: &[usize], name: &str) -> Result<Vec<usize>> {
        let mut vertices: Vec<usize> = stored.iter().filter_map(|&v| self.repaired.working_vertex(v)).collect();
        vertices.sort_unstable();
        vertices.dedup();
        if vertices.is_empty() {
            Err(Error::option("region", format!("{name}is empty: it has no vertex of the mesh")))
        } else {
            Ok(vertices)
        }
    }

    /// The working mesh of the `other` document, in this model's chart. It shares this model's connectivity if `other`
    /// has the same cells and no vertices that were welded together have moved apart.
    pub(super) fn mesh_of(&self, other: &Document) -> Result<Mesh<D>> {
        let (own, new) = (&self.document.content, &other.content);
        if !self.chart.contains(new.cells().items().iter().map(|&vertex| &new.positions[vertex as usize])) {
            return Err(Error::InvalidMesh("the curve has left the plane that it lay in; keep it there".into()));
        }
        let points = self.chart.project_all(&new.positions);
        if points.len() == own.positions.len() && new.cells() == own.cells() {
            let (start, mut moved) = (&self.mesh().points, self.mesh().points.clone());
            let mut pairs = (0..points.len()).filter_map(|v| Some((v, self.repaired.working_vertex(v)?)));
            pairs.clone().rev().for_each(|(stored, working)| moved[working] = points[stored]);
            let rounding = 1e-6 * self.mesh().mean_edge_length();
            if pairs.all(|(stored, working)| {
                let before = self.chart.project(&own.positions[stored]) - start[working];
                (points[stored] - moved[working]).norm() <= before.norm() + rounding
            }) {
                return Ok(self.mesh().with_points(moved));
            }
        }
        Ok(Repaired::from_lists(&points, new.cells())?.mesh)
    }

    /// What [`Self::write`] would store for `mesh`: the vertices in the document's order, and the faces or a curve's
    /// lines, if remeshing or filling holes has changed them.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if `mesh` does not come from this model.
    #[allow(clippy::type_complexity, reason = "a name would only hide the two lists")]
    pub fn as_stored(&self, mesh: &Mesh<D>) -> Result<(Vec<[f64; 3]>, Option<Vec<Vec<usize>>>)> {
        let (positions, faces) = if self.shares_connectivity(mesh) {
            (self.moved_positions(mesh), None)
        } else {
            let (document, positions) = self.rebuilt(mesh)?;
            (positions, Some(if D == 2 { document.lines().collect() } else { document.faces().collect() }))
        };
        Ok((positions.into_iter().map(Into::into).collect(), faces))
    }

    /// Writes the document with the positions of `mesh`, a later state of [`Self::mesh`]. Returns notes for the user.
    ///
    /// In the same format only positions and normals change. If `mesh` was remeshed or had holes filled, the
    /// attributes are carried over to it.
    ///
    /// # Errors
    /// Those of [`Document::write`], and [`Error::InvalidMesh`] if `mesh` does not come from this model.
    pub fn write(&self, mesh: &Mesh<D>, path: impl AsRef<Path>) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        self.write_to(mesh, &mut Destination::new(&self.document.path, path.as_ref(), &mut notes)).map(|()| notes)
    }

    /// The document that results from [writing](Self::write) `mesh` in the input's format and reading it again. Its
    /// coordinates are rounded as in a file, but no file is written.
    ///
    /// # Errors
    /// Those of [`Self::write`] and [`Document::parse`].
    pub fn as_written(&self, mesh: &Mesh<D>) -> Result<Document> {
        self.document.read_back(&self.document.path, |destination| self.write_to(mesh, destination))
    }

    fn write_to(&self, mesh: &Mesh<D>, destination: &mut Destination) -> Result<()> {
        if self.shares_connectivity(mesh) {
            let working = Some(&self.repaired.vertex_map[..]);
            return self.document.write_moved(&self.moved_positions(mesh), working, None, destination);
        }
        let (document, positions) = self.rebuilt(mesh)?;
        document.write_moved(&positions, None, None, destination)
    }

    /// Builds the document and the stored positions for a mesh derived from this model by hole filling or remeshing.
    pub(super) fn rebuilt(&self, mesh: &Mesh<D>) -> Result<(Document, Vec<Vector<3>>)> {
        let is_extension =
            mesh.points.len() >= self.mesh().points.len() && mesh.elements.starts_with(&self.mesh().elements);
        match mesh.as_surface().map(|surface| (surface, &surface.source_positions)) {
            Some((surface, _)) if is_extension => Ok(attribute_transfer::after_hole_filling(
                &self.document,
                &self.repaired,
                surface,
                self.moved_positions(mesh),
            )),
            Some((surface, Some(sources))) => Ok((
                attribute_transfer::after_remeshing(&self.document, &self.repaired, surface, sources),
                surface.points.clone(),
            )),
            None if mesh.source_positions.is_some() => Ok(self.with_new_curve(mesh)),
            _ => Err(Error::InvalidMesh(
                "the mesh does not come from this model; write it with `Document::from_mesh`".into(),
            )),
        }
    }

    /// The document and the stored positions for a remeshed curve. The data at its old vertices is named as lost.
    fn with_new_curve(&self, mesh: &Mesh<D>) -> (Document, Vec<Vector<3>>) {
        let (old, positions) =
            (&self.document.content, Vec::from_iter(mesh.points.iter().map(|point| self.chart.embed(point))));
        let properties =
            old.vertex_properties.iter().map(|property| format!("`{}` on a remeshed curve", property.name));
        let content = Content {
            positions: positions.clone(),
            lines: mesh.elements.iter().copied().collect(),
            comments: old.comments.clone(),
            extras: old.extras.iter().cloned().chain(properties).collect(),
            encoding: old.encoding,
            ..Content::default()
        };
        (self.document.with_content(content), positions)
    }

    pub(super) fn shares_connectivity(&self, mesh: &Mesh<D>) -> bool {
        self.mesh().shares_connectivity(mesh)
    }

    /// The stored vertices, moved with their working vertices. Those that did not move stay bit-identical.
    pub(super) fn moved_positions(&self, mesh: &Mesh<D>) -> Vec<Vector<3>> {
        let (start, collapsed) = (&self.mesh().points, self.collapsed_vertices());
        let positions = &self.document.content.positions;
        let moved = |vertex: usize| {
            let stored = &positions[vertex];
            let Some(working) = self.repaired.working_vertex(vertex).filter(|&i| mesh.points[i] != start[i]) else {
                return *stored;
            };
            let end = self.chart.embed(&mesh.points[working]);
            // Welded vertices normally end at one point, which closes seams. Where welding collapsed an edge they keep
            // their offsets, so that the tiny triangles on that edge do not become degenerate.
            if collapsed.contains(&working) { end + (stored - self.chart.embed(&start[working])) } else { end }
        };
        parallel::fill(positions.len(), moved)
    }

    /// The working vertices into which both ends of a stored edge were welded.
    fn collapsed_vertices(&self) -> BTreeSet<usize> {
        let faces = self.document.content.faces.iter().take_while(|_| self.findings().degenerate_faces > 0);
        let edges = faces.flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
        let working = |&vertex: &u32| self.repaired.working_vertex(vertex as usize);
        edges.filter_map(|(from, to)| working(from).filter(|_| working(from) == working(to))).collect()
    }
}

/// Whether the working vertices of `before` are a prefix of those of `after`. Polygons may be triangulated differently.
#[cfg(feature = "cli")]
pub fn keeps_vertices<const D: usize>(after: &Model<D>, before: &Model<D>) -> bool {
    let [new, old] = [after, before].map(|model| model.document.content.cells().items());
    new.starts_with(old) && after.repaired.vertex_map.starts_with(&before.repaired.vertex_map)
}
