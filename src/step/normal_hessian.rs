//! Products with the Hessian of E on normal displacements, as difference quotients of the gradient.
//!
//! The Hessian is that of the Lagrangian of the constraints, and is taken for τ̃ = 0. That gradient needs no inner
//! iteration, so it is exact to rounding, and can be differenced.

use super::normal_space::NormalSpace;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

/// A difference quotient moves no vertex by more than this share of its edges. That is well above the root of the
/// rounding error, because the gradient of a fourth-order energy has lost digits to cancellation.
const DIFFERENCE_STEP: f64 = 1e-5;
/// The conjugate gradient iterations in a step of the linearised flow. Its result is only an estimate.
const ITERATIONS: usize = 3;

pub(super) struct NormalHessian<'a, 'b, const D: usize> {
    pub(super) space: &'a mut NormalSpace<'b, D>,
    edge_lengths: Vec<f64>,
    /// The force at the point itself.
    force: Vec<f64>,
}

impl<const D: usize> NormalHessian<'_, '_, D> {
    /// The factor on the `heights` in a difference quotient, and the force after that move.
    fn probe(&mut self, heights: &[f64]) -> Option<(f64, Vec<f64>)> {
        let largest = heights.iter().zip(&self.edge_lengths).map(|(u, edge)| u.abs() / edge).fold(0.0, f64::max);
        let step = Some(DIFFERENCE_STEP / largest).filter(|step| step.is_finite())?;
        let mut x = self.space.displacement(heights);
        x.iter_mut().zip(&self.space.point.x).for_each(|(x, start)| *x = start + *x * step);
        let gradient = self.space.objective.lagrangian_gradient(&x).ok()?;
        Some((step, self.space.force(|i| gradient[i])))
    }

    /// H u. `None` for u = 0, or if E has no value there.
    pub(super) fn times(&mut self, heights: &[f64]) -> Option<Vec<f64>> {
        let (step, force) = self.probe(heights)?;
        Some(force.iter().zip(&self.force).map(|(now, then)| (now - then) / step).collect())
    }

    /// One implicit Euler step of the linearised flow. The change d of the `heights` solves
    /// (M/τ + H) d = −m δ(g/m), where g is the force and δ the derivative along the heights.
    fn evolve(&mut self, heights: &mut [f64]) -> Option<()> {
        let (step, force) = self.probe(heights)?;
        let mut x = self.space.displacement(heights);
        x.iter_mut().zip(&self.space.point.x).for_each(|(x, start)| *x = start + *x * step);
        let outer = &self.space.objective.outer;
        let (moved, tau) = (outer.masses_at(&x), outer.step.tau);
        let change = |i: usize| (force[i] * outer.step.masses[i] / moved[i] - self.force[i]) / step;
        let mut residual: Vec<f64> = (0..x.len()).map(|i| -change(i)).collect();
        let (masses, dot) =
            (self.space.masses(), |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>());
        let (mut direction, mut last) = (vec![0.0; x.len()], f64::INFINITY);
        for _ in 0..ITERATIONS {
            let search = self.space.solve(&residual);
            let product = dot(&residual, &search);
            direction.iter_mut().zip(search).for_each(|(d, search)| *d = search + *d * (product / last));
            let mut image = self.times(&direction)?;
            image.iter_mut().zip(&direction).zip(&masses).for_each(|((image, d), mass)| *image += mass * d / tau);
            let length =
                Some(product / dot(&direction, &image)).filter(|length| length.is_finite() && *length > 0.0)?;
            heights.iter_mut().zip(&direction).for_each(|(height, d)| *height += length * d);
            residual.iter_mut().zip(image).for_each(|(residual, image)| *residual -= length * image);
            last = product;
        }
        Some(())
    }
}

impl<'b, const D: usize> NormalSpace<'b, D> {
    /// Runs `work` with the Hessian at `mesh`, whose positions are those of this space. E is left evaluated elsewhere.
    pub(super) fn with_hessian<T>(
        &mut self,
        mesh: &Mesh<D>,
        work: impl FnOnce(&mut NormalHessian<'_, 'b, D>) -> T,
    ) -> Option<T> {
        let inner = self.objective.terms_mut().bending.as_mut().and_then(|bending| bending.inner.take());
        let result = self.objective.lagrangian_gradient(&self.point.x).ok().map(|gradient| {
            let (force, edge_lengths) = (self.force(|i| gradient[i]), mesh.local_edge_lengths());
            work(&mut NormalHessian { space: self, edge_lengths, force })
        });
        if let Some(bending) = &mut self.objective.terms_mut().bending {
            bending.inner = inner;
        }
        result
    }

    /// What the flow makes of a small `perturbation` of `mesh` in the time of this space's step. Only its normal part
    /// changes. E is left evaluated elsewhere.
    pub(crate) fn evolve_perturbation(&mut self, mesh: &Mesh<D>, perturbation: &mut [Vector<D>]) {
        let normals = &self.objective.domain().normals;
        let before: Vec<f64> = perturbation.iter().zip(normals).map(|(vector, normal)| vector.dot(normal)).collect();
        let mut heights = before.clone();
        self.restrict_to_constraints(&|_| true);
        self.project(&mut heights);
        self.with_hessian(mesh, |hessian| hessian.evolve(&mut heights));
        heights.iter_mut().zip(before).for_each(|(height, before)| *height -= before);
        perturbation.iter_mut().zip(self.displacement(&heights)).for_each(|(vector, change)| *vector += change);
    }
}
