//! The data that stay fixed while the vertices move: the connectivity, the anisotropy and which vertices are held.

use std::sync::Arc;

use crate::anisotropy::Anisotropy;
use crate::linalg::blocks::{NodalSum, VertexPartition};
use crate::linalg::vectors::{self, HEAVY, LIGHT};
use crate::mesh::Mesh;
use crate::mesh::adjacency::Adjacency;
use crate::mesh::simd::{Batch, Pack, Wide};
use crate::mesh::simplex::{Vector, along_axis};

/// A lower bound on the sine of the contact angle. Without it, a nearly flat contact line could slide arbitrarily far.
pub(crate) const MIN_SINE: f64 = 0.1;

pub(crate) struct Domain<const D: usize> {
    pub(crate) elements: Arc<[[u32; D]]>,
    pub(crate) adjacency: Arc<Adjacency<D>>,
    pub(crate) blocks: VertexPartition,
    pub(crate) anisotropy: Anisotropy<D>,
    /// The vertices that may move.
    pub(crate) free: Vec<bool>,
    /// The free vertices whose last coordinate is held, so that they slide on a substrate.
    pub(crate) sliding: Vec<usize>,
    /// Unit vertex normals at the start of the time step. They are zero before the first step.
    pub(crate) normals: Vec<Vector<D>>,
    /// Whether the vertices may only move along `normals`. Only L-BFGS supports this.
    pub(crate) moves_along_normals: bool,
    /// Whether `normals` were given by the caller, and so are not recomputed at each step.
    pub(crate) has_fixed_normals: bool,
}

impl<const D: usize> Domain<D> {
    /// If `directions` are given, each vertex may only move along its direction.
    pub(crate) fn new(
        mesh: &Mesh<D>,
        anisotropy: Anisotropy<D>,
        free: Vec<bool>,
        directions: Option<Vec<Vector<D>>>,
    ) -> Self {
        Self {
            elements: mesh.elements.clone(),
            adjacency: mesh.adjacency.clone(),
            blocks: VertexPartition::new(mesh.points.len(), &mesh.elements),
            anisotropy,
            free,
            sliding: Vec::new(),
            moves_along_normals: directions.is_some(),
            has_fixed_normals: directions.is_some(),
            normals: directions.unwrap_or_else(|| vectors::zeros(mesh.points.len())),
        }
    }

    pub(crate) fn vertices(&self) -> usize {
        self.free.len()
    }

    /// Zeroes the vertical component of `field` at the sliding vertices.
    pub(crate) fn flatten(&self, field: &mut [Vector<D>]) {
        self.sliding.iter().for_each(|&vertex| field[vertex][D - 1] = 0.0);
    }

    /// Replaces the normal displacement of each sliding vertex by the horizontal one with the same normal component.
    pub(crate) fn to_horizontal_moves(&self, field: &mut [Vector<D>]) {
        self.flatten(field);
        for &vertex in &self.sliding {
            field[vertex] /= (1.0 - self.normals[vertex][D - 1].powi(2)).max(MIN_SINE * MIN_SINE);
        }
    }

    /// 1/γ(n)² at a vertex: the factor on its mass when it moves along its normal n.
    pub(crate) fn inverse_square_gamma(&self, vertex: usize) -> f64 {
        match self.anisotropy.is_isotropic() {
            true => 1.0,
            false => self.anisotropy.value(self.dual_direction(vertex, &Vector::zeros(), 0.0).into()).powi(-2),
        }
    }

    /// The number of vertices per parallel task, in a loop that evaluates the anisotropy.
    pub(crate) fn grain(&self) -> usize {
        if self.anisotropy.is_quadratic() { LIGHT } else { HEAVY }
    }

    /// Sets `sums` to the per-vertex sums of what `kernel` computes for the corners of each batch of elements.
    #[inline]
    pub(crate) fn scatter_batches(
        &self,
        sums: &mut Vec<NodalSum<D>>,
        kernel: impl Fn(&Batch<D>) -> ([Pack<D>; D], Wide) + Sync,
    ) {
        vectors::resize(sums, self.vertices(), NodalSum::default());
        self.blocks.scatter_batches(&self.elements, sums, |sum| *sum = NodalSum::default(), kernel);
    }

    /// The direction in which to take derivatives of the duality map at a vertex with the dual vector `p`.
    ///
    /// γ*² has no second derivative at 0, where every step starts and every flat patch stays. A vertex starts to move
    /// with its dual vector along the normal, so Newton's method needs the one-sided derivative in that direction.
    pub(crate) fn dual_direction(&self, vertex: usize, p: &Vector<D>, negligible: f64) -> Vector<D> {
        match self.normals[vertex] {
            _ if p.norm() > negligible => *p,
            normal if normal != Vector::<D>::zeros() => normal,
            _ => along_axis(0, 1.0),
        }
    }
}
