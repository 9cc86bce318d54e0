//! A ParaView collection: a `.pvd` that lists binary `.vtp` members.

use std::path::Path;

use super::numbered::NumberedFiles;
use super::sink::{FacetSource, FrameProgress, ScalarSource, Sink};
use crate::error::Result;
use crate::io::files::output::{OutputFile, write_atomically};
use crate::io::formats::vtk::{Array, DataSet, Role, write_vtp};
use crate::io::model::Model;
use crate::io::syntax::xml::escaped;
use crate::mesh::Mesh;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;
use crate::mesh::stored::StoredMesh;

const PROLOGUE: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
    <VTKFile version=\"1.0\" byte_order=\"LittleEndian\" type=\"Collection\">\n<Collection>";

pub(super) struct Collection<'a, const D: usize> {
    model: &'a Model<D>,
    curvature: Option<ScalarSource<'a, D>>,
    potential: Option<ScalarSource<'a, D>>,
    facets: Option<FacetSource<'a, D>>,
    members: NumberedFiles,
    index: OutputFile,
    times: Vec<f64>,
    previous: Option<Mesh<D>>,
}

impl<'a, const D: usize> Collection<'a, D> {
    pub(super) fn create(
        path: &Path,
        model: &'a Model<D>,
        ([curvature, potential], facets): ([Option<ScalarSource<'a, D>>; 2], Option<FacetSource<'a, D>>),
        progress: Option<&FrameProgress>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let kept = progress.map(|progress| progress.files);
        let members = NumberedFiles::claim(&path.with_extension("vtp"), &model.document.path, kept, notes)?;
        let times = progress.map_or(Vec::new(), |progress| progress.times.clone());
        let previous = progress.and_then(|progress| progress.last.as_ref()?.restored(model.mesh()));
        Ok(Self { model, curvature, potential, facets, members, index: OutputFile::create(path)?, times, previous })
    }
}

impl<const D: usize> Sink<D> for Collection<'_, D> {
    fn push(&mut self, mesh: &Mesh<D>, time: f64, _: &mut Vec<String>) -> Result<()> {
        let chart = &self.model.chart;
        // ParaView merges entries of equal time, so the times are made strictly increasing.
        let time = self.times.last().map_or(time, |before| time.max(before.next_up()));
        let change = |from: &[Vector<D>], scale: f64| -> Vec<Vector<3>> {
            mesh.points.iter().zip(from).map(|(now, then)| chart.embed_direction(&(now - then)) / scale).collect()
        };
        let start = if self.model.shares_connectivity(mesh) {
            &self.model.mesh().points[..]
        } else {
            mesh.source_positions.as_deref().unwrap_or(&mesh.points)
        };
        let velocity =
            match self.previous.as_ref().filter(|before| before.elements == mesh.elements).zip(self.times.last()) {
                Some((before, then)) => change(&before.points, time - then),
                None => change(&mesh.points, 1.0),
            };
        let normals: Vec<_> =
            mesh.vertex_normals().into_iter().map(|normal| chart.embed_direction(&normal.into())).collect();
        let curvature = self.curvature.as_ref().map(|curvature| curvature(mesh)).transpose()?;
        let points: Vec<_> = mesh.points.iter().map(|point| chart.embed(point)).collect();
        let (elements, none) = (mesh.elements.iter().copied().collect(), Csr::default());
        let mut data =
            if D == 2 { DataSet::new(&points, &elements, &none) } else { DataSet::new(&points, &none, &elements) };
        data.point_data.extend(curvature.map(|values| Array::of_scalars("curvature", &values).used_as(Role::SCALARS)));
        let potential = self.potential.as_ref().map(|potential| potential(mesh)).transpose()?;
        data.point_data.extend(potential.map(|values| Array::of_scalars("chemical_potential", &values)));
        data.point_data.extend([
            Array::of_vectors("normal", &normals).used_as(Role::NORMALS),
            Array::of_vectors("velocity", &velocity).used_as(Role::VECTORS),
            Array::of_vectors("displacement", &change(start, 1.0)),
        ]);
        data.cell_data.extend(self.facets.as_ref().map(|facets| Array::of_indices("facet", &facets(mesh))));

        self.members.write_next(|path| write_atomically(path, |out| write_vtp(&data, out)))?;
        self.previous = Some(mesh.clone());
        self.times.push(time);
        Ok(())
    }

    fn progress(&self) -> FrameProgress {
        let (files, last) = (self.members.digest(), self.previous.as_ref().map(StoredMesh::of));
        FrameProgress { files, times: self.times.clone(), last, ..FrameProgress::default() }
    }

    fn finish(mut self: Box<Self>, _: &mut Vec<String>) -> Result<()> {
        self.index.append(|out| writeln!(out, "{PROLOGUE}"))?;
        for (member, time) in self.times.iter().enumerate() {
            let name = escaped(&self.members.name(member));
            self.index.append(|out| writeln!(out, "<DataSet timestep=\"{time:e}\" part=\"0\" file=\"{name}\"/>"))?;
        }
        self.index.append(|out| writeln!(out, "</Collection>\n</VTKFile>"))?;
        self.index.commit()
    }
}
