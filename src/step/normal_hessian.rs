//! Products with the Hessian of E on normal displacements, as finite differences of the gradient.
//!
//! With constraints, the Hessian is that of the Lagrangian E − μ·C. It is taken for τ̃ = 0, where the gradient needs no
//! inner iteration and is exact up to rounding, as finite differences require.

use super::normal_space::NormalSpace;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

/// A finite difference moves no vertex by more than this fraction of its local edge length. That is well above the
/// square root of the machine epsilon, because the gradient of a fourth-order energy loses digits to cancellation.
const DIFFERENCE_STEP: f64 = 1e-5;
/// The number of conjugate gradient iterations in a step of the linearised flow, which only has to give an estimate.
const ITERATIONS: usize = 3;

pub(super) struct NormalHessian<'a, 'b, const D: usize> {
    pub(super) space: &'a mut NormalSpace<'b, D>,
    edge_lengths: Vec<f64>,
    /// The force at the unperturbed point.
    force: Vec<f64>,
}

impl<const D: usize> NormalHessian<'_, '_, D> {
    /// Moves by a small multiple of `heights`. Returns that multiple, the new positions, and the force there.
    fn probe(&mut self, heights: &[f64]) -> Option<(f64, Vec<Vector<D>>, Vec<f64>)> {
        let largest = heights.iter().zip(&self.edge_lengths).map(|(u, edge)| u.abs() / edge).fold(0.0, f64::max);
        let step = Some(DIFFERENCE_STEP / largest).filter(|step| step.is_finite())?;
        let mut x = self.space.displacement(heights);
        x.iter_mut().zip(&self.space.point.x).for_each(|(x, start)| *x = start + *x * step);
        let gradient = self.space.objective.lagrangian_gradient(&x).ok()?;
        Some((step, x, self.space.force(|i| gradient[i])))
    }

    /// The product H u. Returns `None` for u = 0, or if E cannot be evaluated at the perturbed point.
    pub(super) fn times(&mut self, heights: &[f64]) -> Option<Vec<f64>> {
        let (step, _, force) = self.probe(heights)?;
        Some(force.iter().zip(&self.force).map(|(now, then)| (now - then) / step).collect())
    }

    /// One implicit Euler step of the linearised flow. The change d of the `heights` solves
    /// (M/τ + H) d = −m δ(g/m), where g is the force and δ the derivative along the heights.
    fn evolve(&mut self, heights: &mut [f64]) -> Option<()> {
        let (step, x, force) = self.probe(heights)?;
        let outer = &self.space.objective.outer;
        let (moved, tau) = (outer.masses_at(&x), outer.step.tau);
        let change = |i: usize| (force[i] * outer.step.masses[i] / moved[i] - self.force[i]) / step;
        let mut residual: Vec<f64> = (0..x.len()).map(|i| -change(i)).collect();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut direction, mut last) = (vec![0.0; x.len()], f64::INFINITY);
        for _ in 0..ITERATIONS {
            let search = self.space.solve(&residual);
            let product = dot(&residual, &search);
            direction.iter_mut().zip(search).for_each(|(d, search)| *d = search + *d * (product / last));
            let mut image = self.times(&direction)?;
            image
                .iter_mut()
                .zip(self.space.metric_times(&direction))
                .for_each(|(image, inertia)| *image += inertia / tau);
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
    /// Runs `work` with the Hessian at `mesh`, which must have this space's positions. E is last evaluated at a
    /// perturbed point, so the caller must reset the objective before the next step.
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

    /// Propagates the normal component of a small `perturbation` of `mesh` by the linearised flow, over this space's τ.
    /// The caller must reset the objective afterwards, as for [`Self::with_hessian`].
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
