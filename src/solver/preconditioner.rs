//! An approximate inverse of the step's Hessian, from one scalar one-ring matrix.
//!
//! Along the normals the Hessian is close to μ/τ + L (ω/μ) L, with μ = m/γ(n)² and the Laplacian L weighted by γ″.
//! That lies within a factor 2 of A (ω/μ) A for A = μ/√(τω) + L. In mean curvature flow it is just A = μ/τ + L.

use nalgebra::{SVector, Vector4};

use crate::energy::domain::Domain;
use crate::energy::facets::Facets;
use crate::energy::normal::pull_back;
use crate::energy::objective::Objective;
use crate::linalg::chebyshev::Chebyshev;
use crate::linalg::compact::CompactFactor;
use crate::linalg::factor::Factor;
use crate::linalg::lanes::{Batch, LANES, Wide, vectorised};
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::{Vector, gather};

/// Meshes up to this size are always factorised.
const SMALL_MESH: usize = 20_000;
/// On larger ones, a factor pays off only against this many sweeps.
const MAX_SWEEPS: usize = 60;
/// Entries of the factor are dropped below this fraction of the scaled matrix's lowest eigenvalue.
const NEGLIGIBLE: f64 = 0.02;

/// γ″ nearly vanishes on a crystal's edges, but only until a normal turns onto a facet. This multiple of the isotropic
/// stiffness is added everywhere, and also keeps a loosely solved step from sliding vertices along the surface.
const ISOTROPIC_FLOOR: f64 = 2.0;

pub(super) struct Preconditioner<const D: usize> {
    matrix: BlockMatrix,
    factor: Option<Factor>,
    compact: CompactFactor,
    polynomial: Chebyshev,
    factorised: bool,
    floor: f64,
    /// μ/ω, or empty for a second-order flow.
    middle: Vec<f64>,
    scratch: Scratch<4>,
    /// For motion along the normals alone, which needs a third of the work.
    heights: (Vec<Vector<1>>, Scratch<1>),
}

/// For fields that are padded to W components.
#[derive(Default)]
struct Scratch<const W: usize> {
    factor: Vec<Vector4<f32>>,
    polynomial: [Vec<SVector<f32, W>>; 3],
}

impl<const D: usize> Preconditioner<D> {
    pub(super) fn new(objective: &Objective<D>, tolerance: f64) -> Self {
        let domain = &objective.energy.domain;
        let matrix = BlockMatrix::new(domain.vertices(), &domain.elements, &[], 1);
        let floor = match tolerance > 1e-6 {
            _ if domain.anisotropy.is_isotropic() => 0.0,
            true => ISOTROPIC_FLOOR,
            false => ISOTROPIC_FLOOR / 4.0,
        };
        Self {
            floor,
            matrix,
            factor: None,
            compact: CompactFactor::default(),
            polynomial: Chebyshev::default(),
            factorised: false,
            middle: vec![],
            scratch: Scratch::default(),
            heights: Default::default(),
        }
    }

    /// Builds A at `x`, where the energy was last evaluated.
    pub(super) fn update(&mut self, objective: &Objective<D>, x: &[Vector<D>]) {
        self.matrix.values.resize(self.matrix.pattern.items().len(), 0.0);
        let (domain, facets, bending) = (&objective.energy.domain, &objective.energy.at_x, &objective.energy.bending);
        let anisotropy = &domain.anisotropy;
        let inverse_square = |i: usize| match anisotropy.is_isotropic() {
            true => 1.0,
            false => anisotropy.value(domain.momentum_direction(i, &Vector::zeros(), 0.0).into()).powi(-2),
        };
        if let Some(bending) = bending {
            vectors::resize(&mut self.middle, domain.vertices(), 0.0);
            let weight = |i: usize| if bending.weights[i] > 0.0 { bending.weights[i] } else { 1.0 };
            vectors::update(&mut self.middle, |i, middle| *middle = objective.mass(i) * inverse_square(i) / weight(i));
        }
        let floor = self.floor;
        self.matrix.assemble(&domain.blocks, |columns, elements| {
            for indices in elements.chunks(LANES) {
                let batch = Batch::new(&domain.elements, indices.len(), |lane| indices[lane] as usize);
                let local = vectorised(
                    #[inline(always)]
                    || stiffness(facets, &batch, x, floor),
                );
                for (lane, element) in batch.elements.iter().enumerate().take(indices.len()) {
                    let free = gather(&domain.free, *element);
                    for (a, b) in (0..D * D).map(|k| (k % D, k / D)).filter(|&(a, b)| a == b || (free[a] && free[b])) {
                        columns.add_scalar(element[a], element[b], local[a][b].0[lane]);
                    }
                }
            }
            for i in columns.vertices.clone() {
                let inertia = objective.inertia(i) * inverse_square(i);
                let diagonal = self.middle.get(i).map_or(inertia, |middle| (inertia * middle).sqrt());
                columns.add_scalar(i as u32, i as u32, diagonal);
            }
        });
        let lowest = self.polynomial.prepare(&self.matrix);
        let wants_factor = domain.vertices() <= SMALL_MESH || Chebyshev::sweeps(lowest) > MAX_SWEEPS;
        self.factorised = wants_factor && self.factorise(NEGLIGIBLE * lowest).is_some();
        if !wants_factor {
            self.matrix.values = Vec::new();
        }
    }

    fn factorise(&mut self, negligible: f64) -> Option<()> {
        self.factor = self.factor.take().or_else(|| Factor::analyse(&self.matrix));
        let factor = self.factor.as_mut()?;
        (factor.factorise(&self.matrix)? == 0).then(|| self.compact.copy(factor, negligible))
    }

    /// Replaces a gradient by the displacement that it calls for.
    pub(super) fn apply(&mut self, domain: &Domain<D>, field: &mut [Vector<D>]) {
        if domain.on_rails {
            let (mut heights, mut scratch) = std::mem::take(&mut self.heights);
            vectors::resize(&mut heights, field.len(), Vector::zeros());
            vectors::update(&mut heights, |i, height| height.x = field[i].dot(&domain.normals[i]));
            self.invert(&mut heights, &mut scratch);
            vectors::update(field, |i, value| *value = domain.normals[i] * heights[i].x);
            self.heights = (heights, scratch);
        } else {
            let mut scratch = std::mem::take(&mut self.scratch);
            self.invert(field, &mut scratch);
            self.scratch = scratch;
        }
    }

    fn invert<const N: usize, const W: usize>(&self, field: &mut [Vector<N>], scratch: &mut Scratch<W>) {
        let mut solve = |field: &mut [Vector<N>]| match self.factorised {
            true => self.compact.solve(field, &mut scratch.factor),
            false => self.polynomial.solve(&self.matrix.pattern, field, &mut scratch.polynomial),
        };
        solve(field);
        if !self.middle.is_empty() {
            vectors::update(field, |i, value| *value *= self.middle[i]);
            solve(field);
        }
    }
}

/// The Hessian of the anisotropic area when the corners move along the element's normal.
#[inline(always)]
fn stiffness<const D: usize>(facets: &Facets<D>, batch: &Batch<D>, x: &[Vector<D>], floor: f64) -> [[Wide; D]; D] {
    let tension = facets.tension(batch, x);
    let inverse_square = tension.normal.dot(&tension.normal).recip();
    // Lifting a corner along the normal changes R by minus its pulled-back normal.
    let tilts = pull_back(&tension.corners, &tension.normal);
    let extra = tension.mass * inverse_square * Wide::splat(floor * D as f64);
    let mut local = [[extra; D]; D];
    for a in 0..D {
        let response = facets.curvature_times(batch, &tension, &tilts[a]) + tilts[a] * extra;
        for b in 0..D {
            local[a][b] = response.dot(&tilts[b]) * inverse_square;
        }
    }
    local
}
