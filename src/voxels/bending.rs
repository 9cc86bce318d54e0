//! One Gauss–Newton step for the [energy](super::energy) of a voxel surface, by preconditioned conjugate gradients. A
//! penalty keeps the volume of each cell.

use super::boxes::{Lanes, Limits, lanes, vector};
use super::energy::{Block, Energy};
use super::laplacian::Laplacian;
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::cells::Cells;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::{self, gather};
use crate::parallel;

/// The pieces into which the sums over each cell are split. It is fixed, so that they do not depend on the threads.
const PIECES: usize = 8;

/// What changes from one step to the next.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The barrier's weight β.
    pub(super) barrier: f32,
    /// The sweeps that average the normals.
    pub(super) normal_sweeps: usize,
    /// The solver's iterations, and the sweeps that average the target curvature.
    pub(super) iterations: usize,
}

/// The derivative of a cell's volume by a vertex.
#[derive(Clone, Copy, Default)]
struct Share {
    cell: u32,
    gradient: [f32; 3],
}

impl Share {
    #[inline(always)]
    fn lanes(&self) -> Lanes {
        Lanes::new(self.gradient[0], self.gradient[1], self.gradient[2], 0.0)
    }
}

/// What stays the same in all steps.
pub(super) struct Bending<'a> {
    pub(super) laplacian: Laplacian,
    cells: &'a Cells,
    volumes: &'a [f64],
    shares: Csr<Share>,
}

impl<'a> Bending<'a> {
    /// The `cells` are to have these `volumes`.
    pub(super) fn new(mesh: &Surface, cells: &'a Cells, volumes: &'a [f64]) -> Self {
        let at_vertices = Csr::generated(mesh.points.len(), &|i, list| {
            list.extend(cells.stars[i].iter().flat_map(|&t| cells.sides[t as usize]));
            list.retain(|&cell| (cell as usize) < cells.count());
            list.sort_unstable();
            list.dedup();
        });
        let shares = at_vertices.map(|&cell| Share { cell, gradient: [0.0; 3] });
        Self { laplacian: Laplacian::new(mesh, &cells.stars), cells, volumes, shares }
    }

    /// Moves the vertices of `mesh` by one step, within their `limits`.
    pub(super) fn step(&mut self, mesh: &mut Surface, limits: &[Limits], stage: Stage) {
        self.laplacian.weigh(mesh, &self.cells.stars);
        let cells = self.cells;
        self.shares.update_lists(&|i, shares| {
            shares.iter_mut().for_each(|share| share.gradient = [0.0; 3]);
            for &t in &cells.stars[i] {
                let normal = simplex::normal(&gather(&mesh.points, mesh.elements[t as usize]));
                for share in shares.iter_mut() {
                    let [behind, ahead] = cells.sides[t as usize].map(|cell| f64::from(cell == share.cell));
                    share.gradient = (share.lanes() + lanes(&(normal * ((behind - ahead) / 6.0)))).xyz().into();
                }
            }
        });
        let (laplacian, stars, frames) =
            (&self.laplacian, &cells.stars, self.laplacian.frames(mesh, &cells.stars, stage.normal_sweeps));
        let (blocks, forces) =
            Energy { mesh, laplacian, stars, limits, frames, barrier: stage.barrier, target_sweeps: stage.iterations }
                .linearised();
        let errors = self.volumes.iter().zip(cells.volumes(mesh)).map(|(target, now)| target - now).collect();
        let steps = self.solve(&blocks, forces, errors, stage.iterations);
        vectors::update(&mut mesh.points, |i, point| *point = limits[i].moved(point, vector(&steps[i])));
    }

    /// The sum of `term` over the shares of each cell.
    fn cell_sums(&self, term: impl Fn(usize, Lanes) -> f32 + Sync) -> Vec<f64> {
        let (count, cells) = (self.shares.len(), self.cells.count());
        let pieces = if count > parallel::LIGHT { PIECES } else { 1 };
        let sums = parallel::tabulate(pieces, 1, &|piece| {
            let mut sums = vec![0.0; cells];
            for i in count * piece / pieces..count * (piece + 1) / pieces {
                self.shares[i].iter().for_each(|share| sums[share.cell as usize] += f64::from(term(i, share.lanes())));
            }
            sums
        });
        (0..cells).map(|cell| sums.iter().map(|piece| piece[cell]).sum()).collect()
    }

    /// The step under the `forces` that also makes up for the `errors` of the volumes.
    fn solve(&self, blocks: &[Block], mut residual: Vec<Lanes>, errors: Vec<f64>, iterations: usize) -> Vec<Lanes> {
        // With these weights, a penalty adds an eigenvalue of 1 to the preconditioned matrix. That does not slow the
        // solver, and yet is far stiffer than the smooth modes that change a volume.
        let compliances = self.cell_sums(|i, gradient| gradient.dot(&blocks[i].solve(&gradient)));
        let pressures = |changes: Vec<f64>| -> Vec<f32> {
            changes
                .iter()
                .zip(&compliances)
                .map(|(change, &own)| if own > 0.0 { (change / own) as f32 } else { 0.0 })
                .collect()
        };
        let push = |i: usize, pressures: &[f32]| {
            self.shares[i]
                .iter()
                .fold(Lanes::zeros(), |sum, share| sum + share.lanes() * pressures[share.cell as usize])
        };
        let first = pressures(errors);
        let mut size = vectors::update_sum(vectors::LIGHT, &mut residual, |i, residual| {
            *residual += push(i, &first);
            residual.dot(&blocks[i].solve(residual)).into()
        });
        let mut direction = parallel::fill(blocks.len(), |i| blocks[i].solve(&residual[i]));
        let [mut step, mut bends, mut response] = [(); 3].map(|()| parallel::repeat(Lanes::zeros(), blocks.len()));
        let converged = 1e-10 * size;
        for _ in 0..iterations {
            let pressures = pressures(self.cell_sums(|i, gradient| gradient.dot(&direction[i])));
            vectors::update(&mut response, |i, across| *across = blocks[i].across(&direction[i]));
            vectors::update(&mut bends, |i, bend| *bend = blocks[i].moment(&self.laplacian.row(i, &response)));
            let curvature = vectors::update_sum(vectors::LIGHT, &mut response, |i, response| {
                *response = blocks[i].across(&self.laplacian.column(i, &bends))
                    + blocks[i].times(&direction[i])
                    + push(i, &pressures);
                response.dot(&direction[i]).into()
            });
            if !(size > converged && curvature > 0.0) {
                break;
            }
            let length = (size / curvature) as f32;
            let next = vectors::update_sum(vectors::LIGHT, &mut residual, |i, residual| {
                *residual -= response[i] * length;
                residual.dot(&blocks[i].solve(residual)).into()
            });
            let ratio = (next / std::mem::replace(&mut size, next)) as f32;
            vectors::update(&mut step, |i, step| *step += direction[i] * length);
            vectors::update(&mut direction, |i, direction| {
                *direction = blocks[i].solve(&residual[i]) + *direction * ratio
            });
        }
        step
    }
}
