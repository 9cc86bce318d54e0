//! The energy of a voxel surface, linearised with its Laplacian and its frames held fixed. It is the sum of
//!
//! - ½ (H − H̄)² · area in walls, where H̄ is the averaged curvature, so that a ball is at rest;
//! - ½ κ² · length on the lines between walls;
//! - springs that draw each vertex along the surface to the middle of its neighbours, for even triangles;
//! - a barrier on each vertex's height in its triangles;
//! - the barrier −β ln(1 − s²) for each coordinate s in the vertex's box.
//!
//! Where a feature is as small as a triangle, the curvature means nothing, and lowering it folds the mesh. There the
//! bending gives way to springs in all directions and a stronger barrier, which are convex.
//!
//! Lengths are in voxels. The weights were chosen on balls, rods, a chest and a brain atlas, for the least normal error
//! and the fewest defects.

use super::boxes::{Lanes, Limits, lanes, vector};
use super::laplacian::{Kind, Laplacian, others};
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::csr::Csr;
use crate::mesh::simplex;
use crate::parallel;

/// A vertex counts with at least this area or length, so that minute triangles do not dominate.
const LEAST_AREA: f32 = 0.3;
/// A line bends like a strip of wall that is so many voxels wide.
const LINE_WEIGHT: f32 = 2.0;
/// The stiffness of the springs. Neighbours move at once, so each goes only this share of its way.
const SPRING: f32 = 0.08;
const DAMPING: f32 = 0.7;
/// The height at which the barrier on a triangle begins, and its weight.
const LEAST_HEIGHT: f32 = 0.3;
const HEIGHT_BARRIER: f32 = 0.1;
/// A vertex's roughness is how far the cosine of the sharpest turn at it falls below this. Corners have a fixed one.
const SMOOTH_COSINE: f32 = 0.9;
const CORNER_ROUGHNESS: f32 = 0.3;
/// For each unit of roughness: the springs that are added and the factor by which bending falls, and the added barrier.
const ROUGH_SPRING: f32 = 30.0;
const ROUGH_BARRIER: f32 = 0.3;

/// The matrix a·I + b·(axis ⊗ axis), as [a, b].
type Axial = [f32; 2];

/// The part of the Hessian that belongs to one vertex.
#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The normal of a wall, or the tangent of a line.
    axis: Lanes,
    /// The stiffness along each coordinate axis, to which `along` is added in the direction `axis`.
    diagonal: Lanes,
    along: f32,
    /// The projection onto the displacements that change the shape, and the weight of the vertex's bending.
    projection: Axial,
    bending: f32,
    /// The inverse of the whole diagonal block is diag(`inverse`) − `correction` · (`inverse` ∘ `axis`)².
    inverse: Lanes,
    correction: f32,
}

impl Block {
    /// The part of a step that changes the shape. Sliding along a wall or a line does not.
    #[inline(always)]
    pub(super) fn across(&self, step: &Lanes) -> Lanes {
        step * self.projection[0] + self.axis * (self.projection[1] * self.axis.dot(step))
    }

    /// The derivative of the bending energy by the vertex's `row` of the Laplacian.
    #[inline(always)]
    pub(super) fn moment(&self, row: &Lanes) -> Lanes {
        self.across(row) * self.bending
    }

    /// The force of the springs and barriers against a `step`.
    #[inline(always)]
    pub(super) fn times(&self, step: &Lanes) -> Lanes {
        self.diagonal.component_mul(step) + self.axis * (self.along * self.axis.dot(step))
    }

    /// The step under a `force` if the neighbours stayed. It is zero along fixed coordinates.
    #[inline(always)]
    pub(super) fn solve(&self, force: &Lanes) -> Lanes {
        let scaled = self.inverse.component_mul(&self.axis);
        self.inverse.component_mul(force) - scaled * (self.correction * scaled.dot(force))
    }
}

pub(super) struct Energy<'a> {
    pub(super) mesh: &'a Surface,
    pub(super) laplacian: &'a Laplacian,
    pub(super) stars: &'a Csr<u32>,
    pub(super) limits: &'a [Limits],
    /// See [`Laplacian::frames`].
    pub(super) frames: Vec<Lanes>,
    /// The weight β.
    pub(super) barrier: f32,
    /// The sweeps that average H̄.
    pub(super) target_sweeps: usize,
}

impl Energy<'_> {
    /// The vertices' blocks, and the forces on them.
    pub(super) fn linearised(&self) -> (Vec<Block>, Vec<Lanes>) {
        let (laplacian, count) = (self.laplacian, self.limits.len());
        let local = parallel::fill(count, |i| self.local_terms(i));
        let blocks = parallel::fill(count, |i| self.block(i, &local[i]));
        let moments = self.moments(&blocks);
        let forces = parallel::fill(count, |i| local[i].force - blocks[i].across(&laplacian.column(i, &moments)));
        (blocks, forces)
    }

    fn axis(&self, i: usize) -> Lanes {
        self.frames[i].component_mul(&Lanes::new(1.0, 1.0, 1.0, 0.0))
    }

    fn edge(&self, i: usize, j: u32) -> Lanes {
        lanes(&(self.mesh.points[j as usize] - self.mesh.points[i]))
    }

    fn local_terms(&self, i: usize) -> Local {
        let (limits, kind, axis) = (&self.limits[i], self.laplacian.kinds[i], self.axis(i));
        // A vertex of marching cubes cannot slide, so springs would only draw it off the surface.
        let slides = limits.half_widths().min() > 0.0;
        let (mut force, mut stiffness, mut turn) = (Lanes::zeros(), 0.0, 0.0_f32);
        for &t in self.stars[i].iter().filter(|_| slides) {
            let [a, b] = others(self.mesh.elements[t as usize], i).map(|j| self.edge(i, j));
            // A minute triangle counts less, since its normal says little.
            let normal = a.xyz().cross(&b.xyz());
            turn = turn.max((normal.norm() - normal.dot(&axis.xyz())) / normal.norm().max(LEAST_AREA));
            let up = (b - a) * (a.dot(&(b - a)) / (b - a).norm_squared().max(1e-12)) - a;
            if up.norm_squared() < LEAST_HEIGHT * LEAST_HEIGHT {
                let height = up.norm().max(LEAST_HEIGHT / 16.0);
                force += up * (HEIGHT_BARRIER * (1.0 / height - 1.0 / LEAST_HEIGHT) / height);
                stiffness += HEIGHT_BARRIER / (height * height);
            }
        }
        let direction = |j: u32| simplex::unit(&vector(&self.edge(i, j)));
        let (roughness, [all, along]) = match kind {
            Kind::Wall => (SMOOTH_COSINE - 1.0 + turn, [SPRING, -SPRING].map(|k| k * f32::from(slides))),
            Kind::Line([a, b]) => (SMOOTH_COSINE - (direction(a) - direction(b)).norm() as f32 / 2.0, [0.0, SPRING]),
            Kind::Corner => (CORNER_ROUGHNESS, [SPRING, 0.0]),
        };
        let (roughness, pull) = (roughness.max(0.0), lanes(&self.laplacian.umbrella(&self.mesh.points, i)) * DAMPING);
        let (all, weight) = (all + ROUGH_SPRING * roughness, 2.0 * (self.barrier + ROUGH_BARRIER * roughness));
        let (place, half) = (lanes(&limits.relative(&self.mesh.points[i])), lanes(&limits.half_widths()));
        let scale = place.zip_map(&half, |s, half| if half == 0.0 { 0.0 } else { ((1.0 - s * s) * half).recip() });
        Local {
            force: force + pull * all + axis * (along * axis.dot(&pull)) - place.component_mul(&scale) * weight,
            diagonal: place.zip_map(&scale, |s, scale| all + stiffness + weight * (1.0 + s * s) * scale * scale),
            along,
            bending: (self.frames[i].w.max(LEAST_AREA) * (1.0 + ROUGH_SPRING * roughness)).recip(),
        }
    }

    fn block(&self, i: usize, &Local { diagonal, along, bending, .. }: &Local) -> Block {
        let (axis, spokes, half) = (self.axis(i), &self.laplacian.spokes[i], lanes(&self.limits[i].half_widths()));
        let (projection, bending) = match self.laplacian.kinds[i] {
            Kind::Wall => ([0.0, 1.0], bending),
            Kind::Line(_) => ([1.0, -1.0], bending * LINE_WEIGHT),
            Kind::Corner => ([1.0, 0.0], 0.0),
        };
        // The bending of the neighbours is counted as if their frames were this vertex's.
        let own: f32 = spokes.iter().map(|spoke| spoke.weights[0]).sum();
        let column =
            spokes.iter().map(|spoke| spoke.weights[1].powi(2) / self.frames[spoke.to as usize].w.max(LEAST_AREA));
        let [all, axial] = projection.map(|share| share * (own * own * bending + column.clone().sum::<f32>()));
        let inverse = diagonal.zip_map(&half, |own, half| if half > 0.0 { (own + all).recip() } else { 0.0 });
        // This is the Sherman–Morrison formula. The floor keeps the inverse positive in single precision.
        let correction = (axial + along) / (1.0 + (axial + along) * inverse.component_mul(&axis).dot(&axis)).max(1e-4);
        Block { axis, diagonal, along, projection, bending, inverse, correction }
    }

    /// The derivative of the bending energy by each row of the Laplacian.
    fn moments(&self, blocks: &[Block]) -> Vec<Lanes> {
        // The Laplacian of the positions, and in the last lane the Voronoi area, by which it is the curvature.
        let mut rows = parallel::fill(blocks.len(), |i| {
            self.laplacian.spokes[i].iter().fold(Lanes::zeros(), |sum, spoke| {
                let edge = self.edge(i, spoke.to);
                sum + (edge + Lanes::w() * (edge.dot(&edge) / 4.0)) * spoke.weights[0]
            })
        });
        let in_wall = |i: usize| f32::from(self.laplacian.kinds[i] == Kind::Wall);
        let own = parallel::fill(blocks.len(), |i| {
            Lanes::new(blocks[i].axis.dot(&rows[i]), self.frames[i].w, 0.0, 0.0) * in_wall(i)
        });
        let averages = self.laplacian.blurred(own, self.target_sweeps);
        vectors::update(&mut rows, |i, row| {
            let target = row.w * averages[i].x / averages[i].y.max(f32::MIN_POSITIVE);
            *row = blocks[i].moment(&(*row - Lanes::w() * row.w - blocks[i].axis * target));
        });
        rows
    }
}

/// The springs and barriers at one vertex, and the weight of its bending.
#[derive(Clone, Copy)]
struct Local {
    force: Lanes,
    diagonal: Lanes,
    along: f32,
    bending: f32,
}
