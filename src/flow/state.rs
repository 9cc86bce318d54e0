//! Where a flow stands between two steps. This is plain data: a stepper can be rebuilt from it and the options.

use crate::energy::total::{Parameters, Values};
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::mesh::submesh::Submesh;

#[derive(Clone, Debug)]
pub(super) struct State<const D: usize> {
    /// The moving part of the mesh, at its present positions.
    pub(super) part: Submesh<D>,
    pub(super) parameters: Parameters,
    /// The volume and area that each part keeps, or just the one of them.
    pub(super) targets: Vec<[f64; 2]>,
    /// E at these positions, with these parameters.
    pub(super) values: Values,
    /// A good start for the next step, and what its error is measured against.
    pub(super) last_move: Option<Move<D>>,
    /// Whether it is in its last steps, in which the vertices keep to their normals, and so cannot drift.
    pub(super) is_settling: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Move<const D: usize> {
    pub(super) tau: f64,
    pub(super) displacement: Vec<Vector<D>>,
}

impl<const D: usize> State<D> {
    pub(super) fn new(part: Submesh<D>, parameters: Parameters, targets: Vec<[f64; 2]>) -> Self {
        Self { part, parameters, targets, values: Values::default(), last_move: None, is_settling: false }
    }

    pub(super) fn mesh(&self) -> &Mesh<D> {
        &self.part.mesh
    }

    /// τ̃.
    pub(super) fn inner_tau(&self) -> f64 {
        self.parameters.inner.map_or(0.0, |inner| inner.tau)
    }

    /// Takes on the positions `x`, here and in the `whole` mesh. What has not moved keeps its bits.
    pub(super) fn move_to(&mut self, x: &[Vector<D>], whole: &mut Mesh<D>) {
        let Submesh { mesh, source, origin } = &mut self.part;
        for ((new, old), &vertex) in x.iter().zip(&mut mesh.points).zip(&*source).filter(|((new, old), _)| new != old) {
            (*old, whole.points[vertex as usize]) = (*new, new + *origin);
        }
    }
}
