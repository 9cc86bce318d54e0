//! The preconditioner: an approximate inverse of the step's Hessian, built from one scalar matrix on the one-rings.
//!
//! Along the normals, the Hessian is close to M/τ + L (ω/M) L. Here M = m/γ(n)², L is the Laplacian weighted by γ″, and
//! ω is each vertex's weight in w. That matrix is within a factor 2 of B (ω/M) B for B = M/√(τω) + L. In mean curvature
//! flow the Hessian is simply B = M/τ + L. A surface energy of stiffness s beside the bending energy
//! adds sL. The two factors B then get different diagonals, whose sum is about sM/ω. All other terms of E are ignored.
//!
//! By default, tangential motion gets the same matrix. That is far too stiff, and so keeps the vertices from sliding.
//! Where they must slide as the flow dictates, it gets B/√τ = M/τ + L/√τ instead. The true tangential stiffness is
//! about L times the squared curvature, and the squared curvature is below 1/√τ in steps that resolve the flow.

use super::diffusion_preconditioner::DiffusionPreconditioner;
use super::objective::StepObjective;
use super::shifted_laplacian::{Scratch, ShiftedLaplacian};
use crate::linalg::vectors;
use crate::mesh::simplex::Vector;
use crate::parallel;
use crate::scheme::domain::Domain;
use crate::scheme::outer::OuterProblem;
use crate::solver::{Iterate, Preconditioner};
use crate::terms::sum::Sum;

/// This multiple of the isotropic stiffness is added everywhere under an anisotropy. γ″ nearly vanishes on a crystal's
/// edges, but only until a normal turns onto a facet. The floor also keeps a loosely solved step from sliding vertices
/// along the surface. A higher floor slows the motion of the facets.
const ISOTROPIC_FLOOR: f64 = 2.0;

/// The settings of the preconditioner that depend on the kind of run.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// The fraction of [`ISOTROPIC_FLOOR`] that is applied.
    pub(crate) floor_share: f64,
    /// Whether tangential motion gets its own, softer matrix.
    pub(crate) models_sliding: bool,
}

impl Tuning {
    /// The tuning of a run to rest. Every run's stopping test uses it, so that the test does not depend on the solver.
    pub(crate) const TO_REST: Self = Self { floor_share: 0.5, models_sliding: false };
}

pub(crate) struct OneRingPreconditioner {
    matrix: ShiftedLaplacian,
    /// The second factor of P, if it differs from the first.
    second: Option<ShiftedLaplacian>,
    tuning: Tuning,
    /// The fourth root of each vertex's time step, if tangential motion has its own matrix.
    root_steps: Option<Vec<f64>>,
    /// The diagonal M/ω between the two solves with B. It is absent in mean curvature flow, which needs only one solve.
    middle: Option<Vec<f64>>,
    scratch: Scratch<4>,
    /// The buffers for scalar fields such as heights, which need a third of the work of vector fields.
    heights: (Vec<Vector<1>>, Scratch<1>),
    /// With a substrate, a second preconditioner for the vertical coordinate, in which the contact line is held too.
    vertical: Option<Box<OneRingPreconditioner>>,
    /// Under surface diffusion, this replaces all the matrices above.
    diffusion: Option<Box<DiffusionPreconditioner>>,
}

impl OneRingPreconditioner {
    pub(crate) fn new<const D: usize>(objective: &StepObjective<D>, tuning: Tuning) -> Self {
        let domain = objective.domain();
        let diffusion = objective.outer.diffusion().map(|_| DiffusionPreconditioner::new(domain).into());
        let vertical = (diffusion.is_none() && !domain.sliding.is_empty()).then(|| Self::single(domain, tuning).into());
        Self { vertical, diffusion, ..Self::single(domain, tuning) }
    }

    fn single<const D: usize>(domain: &Domain<D>, tuning: Tuning) -> Self {
        Self {
            tuning,
            root_steps: None,
            matrix: ShiftedLaplacian::new(domain),
            second: None,
            middle: None,
            scratch: Scratch::default(),
            heights: Default::default(),
            vertical: None,
            diffusion: None,
        }
    }

    /// Builds B at `x`, where the energy was last evaluated.
    fn build<const D: usize>(
        &mut self,
        objective: &StepObjective<D>,
        x: &[Vector<D>],
        free: &[bool],
        Tuning { floor_share, models_sliding }: Tuning,
    ) {
        let OuterProblem { domain, energy, step, .. } = &objective.outer;
        let (at, inverse_square) = (energy.last(domain, x), |i: usize| domain.inverse_square_gamma(i));
        let floor = if domain.anisotropy.is_isotropic() { 0.0 } else { floor_share * ISOTROPIC_FLOOR };
        if let Some((own, metric)) = self.diffusion.as_mut().zip(objective.outer.diffusion()) {
            return own.build(objective, metric, x, floor);
        }
        if let Some(bending) = &energy.term.bending {
            let middle = self.middle.get_or_insert_with(|| vectors::filled(domain.vertices(), 0.0));
            let usual = bending.weights.iter().copied().find(|&weight| weight > 0.0).unwrap_or(1.0);
            let weight = |i: usize| if bending.weights[i] > 0.0 { bending.weights[i] } else { usual };
            vectors::update(middle, |i, middle| *middle = step.masses[i] * inverse_square(i) / weight(i));
        }
        let mut diagonal = parallel::fill(domain.vertices(), |i| {
            let weight = step.weight(i) * inverse_square(i);
            self.middle.as_ref().map_or(weight, |middle| (weight * middle[i]).sqrt())
        });
        if let Some(middle) = self.middle.as_ref().filter(|_| energy.term.surface_stiffness > 0.0) {
            let larger = parallel::fill(middle.len(), |i| diagonal[i].max(energy.term.surface_stiffness * middle[i]));
            let smaller = parallel::fill(middle.len(), |i| diagonal[i] * diagonal[i] / larger[i]);
            self.matrix.build(at, free, floor, &smaller);
            self.second.get_or_insert_with(|| ShiftedLaplacian::new(domain)).build(at, free, floor, &larger);
            diagonal = larger;
        } else {
            self.matrix.build(at, free, floor, &diagonal);
        }
        let middle = self.middle.as_ref().filter(|_| models_sliding && domain.sliding.is_empty());
        self.root_steps = middle.map(|middle| parallel::fill(middle.len(), |i| (middle[i] / diagonal[i]).sqrt()));
    }

    /// Fits the preconditioner to `point`, and sets the point's value and gradient.
    pub(crate) fn fit<const D: usize>(
        &mut self,
        objective: &mut StepObjective<D>,
        point: &mut Iterate<D>,
        tuning: Tuning,
    ) {
        let domain = objective.domain();
        self.build(objective, &point.x, &domain.free, tuning);
        if let Some(vertical) = &mut self.vertical {
            let mut free = domain.free.clone();
            domain.sliding.iter().for_each(|&vertex| free[vertex] = false);
            vertical.build(objective, &point.x, &free, tuning);
        }
        // Precondition the directions along which the constraints are restored, so that the corrections are smooth.
        if let StepObjective { outer, constraints: Some(constraints), .. } = objective {
            constraints.reset_directions(&outer.domain);
            constraints.directions().for_each(|direction| self.displace(outer, direction));
        }
        objective.complete(point);
    }

    /// Applies P⁻¹ to a force along the normals, which gives heights.
    pub(super) fn solve_heights(&mut self, field: &mut [f64]) {
        // Normalise first, since a force on a very small or large mesh could leave the range of single precision.
        let scale = field.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        self.invert_scalars(field.len(), |i| field[i] / scale);
        vectors::update(field, |i, value| *value = self.heights.0[i].x * scale);
    }

    /// Applies P⁻¹ to the scalar field `value`, and leaves the result in `self.heights.0`.
    fn invert_scalars(&mut self, len: usize, value: impl Fn(usize) -> f64 + Sync) {
        let (mut heights, mut scratch) = std::mem::take(&mut self.heights);
        vectors::resize(&mut heights, len, Vector::zeros());
        vectors::update(&mut heights, |i, height| height.x = value(i));
        match &mut self.diffusion {
            Some(diffusion) => diffusion.invert(&mut heights),
            None => self.invert(&mut heights, &mut scratch),
        }
        self.heights = (heights, scratch);
    }

    /// Applies P⁻¹ to a gradient, which gives a displacement.
    fn displace<const D: usize>(&mut self, outer: &OuterProblem<Sum<D>, D>, field: &mut [Vector<D>]) {
        let domain = &outer.domain;
        if domain.moves_along_normals {
            domain.to_horizontal_moves(field);
            self.displace_by_direction(domain, field);
            return domain.to_horizontal_moves(field);
        }
        if let Some((own, metric)) = self.diffusion.as_mut().zip(outer.diffusion()) {
            return own.displace(domain, metric, field);
        }
        if let Some(vertical) = &mut self.vertical {
            vertical.invert_scalars(field.len(), |i| field[i][D - 1]);
        }
        if self.root_steps.is_some() {
            self.displace_by_direction(domain, field);
        } else {
            let mut scratch = std::mem::take(&mut self.scratch);
            self.invert(field, &mut scratch);
            self.scratch = scratch;
        }
        if let Some(vertical) = &self.vertical {
            vectors::update(field, |i, value| value[D - 1] = vertical.heights.0[i].x);
        }
    }

    /// Treats the normal and tangential components separately. The latter is dropped unless it has its own matrix.
    fn displace_by_direction<const D: usize>(&mut self, domain: &Domain<D>, field: &mut [Vector<D>]) {
        self.invert_scalars(field.len(), |i| field[i].dot(&domain.normals[i]));
        let (mut wide, heights, normals) = (std::mem::take(&mut self.scratch), &self.heights.0, &domain.normals);
        if let Some(root_steps) = self.root_steps.as_ref().filter(|_| !domain.moves_along_normals) {
            let tangential = |i: usize, v: &Vector<D>| (v - normals[i] * normals[i].dot(v)) * root_steps[i];
            vectors::update(field, |i, value| *value = tangential(i, value));
            self.matrix.solve(field, &mut wide);
            vectors::update(field, |i, value| *value = tangential(i, value) + normals[i] * heights[i].x);
        } else {
            vectors::update(field, |i, value| *value = normals[i] * heights[i].x);
        }
        self.scratch = wide;
    }

    /// Multiplies by P⁻¹, which is B⁻¹ (M/ω) B⁻¹, or B⁻¹ in mean curvature flow.
    fn invert<const N: usize, const W: usize>(&self, field: &mut [Vector<N>], scratch: &mut Scratch<W>) {
        self.matrix.solve(field, scratch);
        if let Some(middle) = &self.middle {
            vectors::update(field, |i, value| *value *= middle[i]);
            self.second.as_ref().unwrap_or(&self.matrix).solve(field, scratch);
        }
    }
}

impl<const D: usize> Preconditioner<StepObjective<D>, D> for OneRingPreconditioner {
    fn update(&mut self, objective: &mut StepObjective<D>, point: &mut Iterate<D>) {
        self.fit(objective, point, self.tuning);
    }

    fn apply(&mut self, objective: &StepObjective<D>, field: &mut [Vector<D>]) {
        let (domain, conditions) = (objective.domain(), &objective.conditions);
        if conditions.0.is_empty() {
            return self.displace(&objective.outer, field);
        }
        domain.to_horizontal_moves(field);
        let mut heights = parallel::fill(field.len(), |i| field[i].dot(&domain.normals[i]));
        conditions.balance(&domain.adjacency.part, &mut heights);
        self.solve_heights(&mut heights);
        conditions.enforce(&domain.adjacency.part, &mut heights);
        vectors::update(field, |i, value| *value = domain.normals[i] * heights[i]);
        domain.to_horizontal_moves(field);
    }

    fn is_accurate(&self, objective: &StepObjective<D>) -> bool {
        objective.domain().has_fixed_normals
    }
}
