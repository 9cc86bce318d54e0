//! What a frame format must provide.

use crate::error::Result;
use crate::mesh::Mesh;

/// The frame rate of the formats that have one: Blender's default.
pub(super) const FRAMES_PER_SECOND: f32 = 24.0;

/// Gives the curvature at each vertex of a mesh.
pub(super) type CurvatureSource<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Result<Vec<f64>> + Send + 'a>;

/// One format's writer. Both methods may add notes for the user.
pub(super) trait Sink<const D: usize>: Send {
    fn push(&mut self, mesh: &Mesh<D>, time: f64, notes: &mut Vec<String>) -> Result<()>;

    fn finish(self: Box<Self>, notes: &mut Vec<String>) -> Result<()>;
}
