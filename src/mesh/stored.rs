//! Meshes and vector fields as checkpoints store them: flat lists of numbers, whatever the dimension.

use serde::{Deserialize, Serialize};

use super::Mesh;
use super::borders::Borders;
use super::simplex::Vector;

/// The coordinates of a vector at each vertex.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Field(Vec<f64>);

impl Field {
    pub(crate) fn of<'a, const D: usize>(vectors: impl IntoIterator<Item = &'a Vector<D>>) -> Self {
        Self(vectors.into_iter().flatten().copied().collect())
    }

    /// The vectors, or `None` unless there are exactly `count` of them.
    pub(crate) fn vectors<const D: usize>(&self, count: usize) -> Option<Vec<Vector<D>>> {
        (self.0.len() == D * count).then(|| self.0.chunks(D).map(Vector::from_column_slice).collect())
    }
}

/// An evolved mesh. Its connectivity is stored only if it differs from that of the input mesh.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredMesh {
    points: Field,
    /// The corners of the elements, and the source positions, once it has been remeshed.
    remeshed: Option<(Vec<u32>, Field)>,
    /// The borders on a remeshed mesh.
    #[serde(default)]
    borders: Option<Borders>,
}

impl StoredMesh {
    pub(crate) fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let elements = mesh.elements.as_flattened();
        let remeshed = mesh.source_positions.as_deref().map(|sources| (elements.into(), Field::of(sources)));
        let borders = mesh.borders.as_deref().filter(|_| remeshed.is_some()).cloned();
        Self { points: Field::of(&mesh.points), remeshed, borders }
    }

    /// Rebuilds the mesh. `None` if the stored sizes are inconsistent with each other or with `input`.
    pub(crate) fn restored<const D: usize>(&self, input: &Mesh<D>) -> Option<Mesh<D>> {
        let Some((corners, source_positions)) = &self.remeshed else {
            return Some(input.with_points(self.points.vectors(input.points.len())?));
        };
        let count = *corners.iter().max()? as usize + 1;
        let mesh = Mesh::from_parts(self.points.vectors(count)?, corners.as_chunks().0.into());
        let borders =
            self.borders.clone().filter(|borders| borders.labels.len() == mesh.elements.len()).map(Into::into);
        Some(Mesh { source_positions: Some(source_positions.vectors(count)?.into()), borders, ..mesh })
    }
}
