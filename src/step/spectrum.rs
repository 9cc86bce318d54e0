//! The lowest eigenvalues of the Hessian of E, without the guard, on normal displacements, subject to the constraints.
//!
//! In the flow's metric, each eigenvalue is the decay rate of its mode. A negative one marks a saddle.

use super::normal_hessian::NormalHessian;
use super::normal_space::NormalSpace;
use crate::cancel::Cancel;
use crate::mesh::Mesh;
use crate::solver::{Mode, Pencil, lowest_modes};

/// The inner product against which eigenvalues are taken. The number of negative ones does not depend on it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weighting {
    /// The metric of the flow.
    Metric,
    /// The metric divided by the fourth power of the local edge length. A mode of a small, finely meshed feature has
    /// almost no mass in the plain metric, so a random start would miss it.
    ScaleFree,
}

/// How many modes are wanted, and how accurately.
pub(crate) struct Request<'a> {
    count: usize,
    /// Extra vectors in the LOBPCG block, which speed up the convergence of the highest wanted modes.
    spare: usize,
    tolerance: f64,
    iterations: usize,
    cancel: &'a Cancel,
}

impl<'a> Request<'a> {
    /// The most modes that may be requested. The cost grows with the square of their number.
    pub(crate) const MAX_COUNT: usize = 100;

    /// Requests `count` eigenvalues to about four digits.
    pub(crate) fn accurate(count: usize, cancel: &'a Cancel) -> Self {
        Self { count, spare: 2 + count / 2, tolerance: 1e-5, iterations: 300, cancel }
    }

    /// Requests only the lowest eigenvalue, at a small fraction of the cost of a flow. With a looser tolerance, a start
    /// vector that contains little of a negative mode would seem to have converged to a positive eigenvalue.
    pub(crate) fn sign_of_lowest(cancel: &'a Cancel) -> Self {
        Self { count: 1, spare: 0, tolerance: 1e-4, iterations: 40, cancel }
    }

    /// Like [`Self::sign_of_lowest`], for a spectrum in which many soft modes can hide a negative one.
    pub(crate) fn sign_among_soft_modes(cancel: &'a Cancel) -> Self {
        Self { count: 1, spare: 2, tolerance: 1e-5, iterations: 100, cancel }
    }
}

struct HessianPencil<'a, 'b, 'c, const D: usize> {
    hessian: &'a mut NormalHessian<'b, 'c, D>,
    masses: Vec<f64>,
    cancel: &'a Cancel,
}

impl<const D: usize> Pencil for HessianPencil<'_, '_, '_, D> {
    fn masses(&self) -> &[f64] {
        &self.masses
    }

    fn apply(&mut self, heights: &[f64]) -> Option<Vec<f64>> {
        self.hessian.times(heights).filter(|_| !self.cancel.is_cancelled())
    }

    fn precondition(&mut self, residual: &[f64]) -> Vec<f64> {
        self.hessian.space.solve(residual)
    }

    fn shift(&self) -> f64 {
        self.hessian.space.objective.outer.step.tau.recip()
    }
}

impl<const D: usize> NormalSpace<'_, D> {
    /// The lowest modes at `mesh`. The caller must reset the objective afterwards, as for [`Self::with_hessian`].
    pub(crate) fn lowest_modes(&mut self, mesh: &Mesh<D>, weighting: Weighting, request: &Request) -> Vec<Mode> {
        let mut masses = self.masses();
        if weighting == Weighting::ScaleFree {
            let mean = mesh.mean_edge_length();
            masses.iter_mut().zip(mesh.local_edge_lengths()).for_each(|(mass, edge)| *mass *= (mean / edge).powi(4));
        }
        let rng = &mut fastrand::Rng::with_seed(0);
        let mut start = || {
            let mut heights: Vec<f64> = masses.iter().map(|mass| (rng.f64() - 0.5) / mass.sqrt()).collect();
            // Each solve damps the short waves, and costs far less than a product with the Hessian.
            for _ in 0..2 {
                let free = &self.objective.domain().free;
                let force: Vec<f64> = (0..masses.len()).map(|i| heights[i] * masses[i] * f64::from(free[i])).collect();
                heights = self.solve(&force);
                let largest = heights.iter().fold(f64::MIN_POSITIVE, |largest, height| height.abs().max(largest));
                heights.iter_mut().for_each(|height| *height /= largest);
            }
            heights
        };
        let starts = (0..request.count + request.spare).map(|_| start()).collect();
        // The guard resists normal moves that a little sliding would make harmless, so it would hide saddles.
        let terms = self.objective.terms_mut();
        let barriers = (terms.guard.take(), terms.cones.take());
        let modes = self.with_hessian(mesh, |hessian| {
            let pencil = &mut HessianPencil { hessian, masses, cancel: request.cancel };
            lowest_modes(pencil, starts, request.count, request.tolerance, request.iterations)
        });
        let terms = self.objective.terms_mut();
        (terms.guard, terms.cones) = barriers;
        modes.into_iter().flatten().take(request.count).collect()
    }
}
