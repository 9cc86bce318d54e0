//! What stays fixed while the vertices move: connectivity, anisotropy, and who is held.

use std::ops::{Add, AddAssign};
use std::sync::Arc;

use crate::anisotropy::Anisotropy;
use crate::linalg::blocks::Blocks;
use crate::mesh::Mesh;
use crate::mesh::adjacency::Adjacency;
use crate::mesh::simplex::{Vector, along_axis};

pub(crate) struct Domain<const D: usize> {
    pub(crate) elements: Arc<[[u32; D]]>,
    pub(crate) adjacency: Arc<Adjacency<D>>,
    pub(crate) blocks: Blocks,
    pub(crate) anisotropy: Anisotropy<D>,
    /// The vertices that may move.
    pub(crate) free: Vec<bool>,
    /// Unit vertex normals at the start of the step.
    pub(crate) normals: Vec<Vector<D>>,
    /// Whether the vertices move along `normals` alone, which then stay as they are. Only L-BFGS supports this.
    pub(crate) on_rails: bool,
}

impl<const D: usize> Domain<D> {
    pub(crate) fn new(mesh: &Mesh<D>, anisotropy: Anisotropy<D>, free: Vec<bool>) -> Self {
        Self {
            elements: mesh.elements.clone(),
            adjacency: mesh.adjacency.clone(),
            blocks: Blocks::new(mesh.points.len(), &mesh.elements),
            anisotropy,
            free,
            normals: mesh.vertex_normals().into_iter().map(Vector::from).collect(),
            on_rails: false,
        }
    }

    pub(crate) fn vertices(&self) -> usize {
        self.free.len()
    }

    /// Sums the elements' contributions to their corners.
    #[inline]
    pub(crate) fn scatter<T: Copy + Default + AddAssign + Send + Sync>(
        &self,
        sums: &mut Vec<T>,
        contribution: impl Fn(usize, [u32; D]) -> [T; D] + Sync,
    ) {
        sums.resize(self.vertices(), T::default());
        self.blocks.scatter(&self.elements, sums, T::default(), contribution);
    }

    /// The direction in which to take derivatives of the duality map at a vertex with momentum `p`.
    ///
    /// γ*² has no second derivative at 0, where every step starts and every flat patch stays. Motion leaves there with
    /// its momentum along the normal, so the one-sided derivative along the normal is the one that Newton needs.
    pub(crate) fn momentum_direction(&self, vertex: usize, p: &Vector<D>, negligible: f64) -> Vector<D> {
        match self.normals[vertex] {
            _ if p.norm() > negligible => *p,
            normal if normal != Vector::<D>::zeros() => normal,
            _ => along_axis(0, 1.0),
        }
    }
}

/// A vector and a number that are summed together, such as ∇A and the mass at a vertex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally<const D: usize> {
    pub(crate) vector: Vector<D>,
    pub(crate) scalar: f64,
}

impl<const D: usize> Tally<D> {
    /// One for each corner, all with the same number.
    #[inline(always)]
    pub(crate) fn corners(vectors: [Vector<D>; D], scalar: f64) -> [Self; D] {
        let mut tallies = [Self { vector: vectors[0], scalar }; D];
        for a in 1..D {
            tallies[a].vector = vectors[a];
        }
        tallies
    }
}

impl<const D: usize> Default for Tally<D> {
    fn default() -> Self {
        Self { vector: Vector::zeros(), scalar: 0.0 }
    }
}

impl<const D: usize> AddAssign for Tally<D> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.vector += other.vector;
        self.scalar += other.scalar;
    }
}

/// Two sums taken in one pass.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pair(pub(crate) f64, pub(crate) f64);

impl Add for Pair {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}
