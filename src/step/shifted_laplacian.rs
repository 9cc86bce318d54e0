//! The matrix B = L + a positive diagonal, and its approximate inverse. L is the Laplacian weighted by γ″.

use nalgebra::{SVector, Vector4};

use crate::linalg::breakdown::Breakdown;
use crate::linalg::chebyshev::Chebyshev;
use crate::linalg::compact::CompactFactor;
use crate::linalg::factor::Factor;
use crate::linalg::matrix::BlockMatrix;
use crate::mesh::csr::DisjointSets;
use crate::mesh::simd::{Batch, LANES, Wide, vectorised};
use crate::mesh::simplex::{Vector, gather};
use crate::scheme::domain::Domain;
use crate::scheme::geometry::Geometry;
use crate::scheme::normal::pull_back;
use crate::scheme::term::Configuration;

/// Up to this many vertices, B is always factorised. That is more exact than Chebyshev iteration, but scales worse.
const SMALL_MESH: usize = 20_000;
/// On larger meshes, B is factorised only if Chebyshev iteration would need more sweeps than this.
const MAX_SWEEPS: usize = 60;
/// Entries of the factor are dropped below this fraction of the scaled matrix's lowest eigenvalue. Dropping
/// more makes a solve quicker, and L-BFGS take more iterations.
const NEGLIGIBLE: f64 = 0.02;

pub(super) struct ShiftedLaplacian {
    matrix: BlockMatrix,
    factor: Option<Factor>,
    compact: CompactFactor,
    polynomial: Chebyshev,
    factorised: bool,
    held_eigenvalue: Option<f64>,
}

/// Work space for fields that are padded to `W` components.
#[derive(Default)]
pub(super) struct Scratch<const W: usize> {
    factor: Vec<Vector4<f32>>,
    polynomial: [Vec<SVector<f32, W>>; 3],
}

impl ShiftedLaplacian {
    pub(super) fn new<const D: usize>(domain: &Domain<D>) -> Self {
        let matrix = BlockMatrix::new(domain.vertices(), &domain.elements, &[], 1);
        Self {
            matrix,
            factor: None,
            compact: CompactFactor::default(),
            polynomial: Chebyshev::default(),
            factorised: false,
            held_eigenvalue: None,
        }
    }

    /// Builds B on the `free` vertices. L gains `floor` times the isotropic Laplacian.
    pub(super) fn build<const D: usize>(&mut self, at: Configuration<D>, free: &[bool], floor: f64, diagonal: &[f64]) {
        let domain = at.domain;
        assemble(&mut self.matrix, at, free, floor, diagonal);
        let held = *self.held_eigenvalue.get_or_insert_with(|| held_eigenvalue(domain, free));
        let lowest = self.polynomial.prepare(&self.matrix, diagonal.iter().sum(), held);
        let wants_factor = domain.vertices() <= SMALL_MESH || Chebyshev::sweeps(lowest) > MAX_SWEEPS;
        self.factorised = wants_factor && self.factorise(NEGLIGIBLE * lowest).is_ok();
        if !wants_factor {
            self.matrix.values = Vec::new();
        }
    }

    fn factorise(&mut self, negligible: f64) -> Result<(), Breakdown> {
        let factor = match &mut self.factor {
            Some(factor) => factor,
            None => self.factor.insert(Factor::analyse(&self.matrix)?),
        };
        factor.factorise_definite(&self.matrix).map(|()| self.compact.copy(factor, negligible))
    }

    /// Multiplies by B⁻¹.
    pub(super) fn solve<const N: usize, const W: usize>(&self, field: &mut [Vector<N>], scratch: &mut Scratch<W>) {
        match self.factorised {
            true => self.compact.solve(field, &mut scratch.factor),
            false => self.polynomial.solve(&self.matrix.pattern, field, &mut scratch.polynomial),
        }
    }
}

/// An estimate of the scaled Laplacian's lowest eigenvalue, which is 0 unless each set of `free` vertices has a held rim.
///
/// By the Faber–Krahn inequality, it is at least 2.6/n for n vertices of a regular mesh that are held all round. A fifth of
/// that allows for sets that are held on one side only.
fn held_eigenvalue<const D: usize>(domain: &Domain<D>, free: &[bool]) -> f64 {
    if D == 2 || !free.contains(&false) {
        return 0.0;
    }
    let (mut sets, mut is_at_rim) = (DisjointSets::new(free.len()), vec![false; free.len()]);
    for &element in domain.elements.iter() {
        let mut moving = element.into_iter().filter(|&vertex| free[vertex as usize]);
        let Some(first) = moving.next() else { continue };
        moving.for_each(|vertex| sets.join(first, vertex));
        is_at_rim[first as usize] |= gather(free, element).contains(&false);
    }
    let (labels, count) = sets.into_labels();
    let mut sizes = vec![(0_usize, false); count];
    for (vertex, &label) in labels.iter().enumerate().filter(|&(vertex, _)| free[vertex]) {
        let (size, has_rim) = &mut sizes[label as usize];
        (*size, *has_rim) = (*size + 1, *has_rim | is_at_rim[vertex]);
    }
    let estimates = sizes.iter().filter(|(size, _)| *size > 0);
    estimates.map(|&(size, has_rim)| 0.5 * f64::from(has_rim) / size as f64).fold(1.0, f64::min)
}

/// Sets `matrix` to L plus the `diagonal`. Only `free` vertices are coupled.
pub(super) fn assemble<const D: usize>(
    matrix: &mut BlockMatrix,
    Configuration { domain, x, geometry }: Configuration<D>,
    free: &[bool],
    floor: f64,
    diagonal: &[f64],
) {
    matrix.values.resize(matrix.pattern.items().len(), 0.0);
    matrix.assemble(&domain.blocks, &|columns, elements| {
        for indices in elements.chunks(LANES) {
            let batch = Batch::new(&domain.elements, indices.len(), |lane| indices[lane] as usize);
            let local = vectorised(
                #[inline(always)]
                || normal_hessian(geometry, &batch, x, floor),
            );
            for (lane, element) in batch.elements.iter().enumerate().take(indices.len()) {
                let free = gather(free, *element);
                for (a, b) in (0..D * D).map(|k| (k % D, k / D)).filter(|&(a, b)| a == b || (free[a] && free[b])) {
                    columns.add_scalar(element[a], element[b], local[a][b].0[lane]);
                }
            }
        }
        columns.vertices.clone().for_each(|i| columns.add_scalar(i as u32, i as u32, diagonal[i]));
    });
}

/// The Hessian of the anisotropic area when the corners move along the element's normal.
#[inline(always)]
fn normal_hessian<const D: usize>(
    geometry: &Geometry<D>,
    batch: &Batch<D>,
    x: &[Vector<D>],
    floor: f64,
) -> [[Wide; D]; D] {
    let area = geometry.area(batch, x);
    let inverse_square = area.normal.dot(&area.normal).recip();
    // Moving a corner along the normal changes R_T by minus the normal pulled back to that corner.
    let tilts = pull_back(&area.corners, &area.normal);
    let extra = area.mass * inverse_square * Wide::splat(floor * D as f64);
    let mut local = [[extra; D]; D];
    for a in 0..D {
        let response = geometry.curvature_times(batch, &area, &tilts[a]) + tilts[a] * extra;
        for b in 0..D {
            local[a][b] = response.dot(&tilts[b]) * inverse_square;
        }
    }
    local
}
