//! The lowest eigenvalues of the Hessian of E, without the guard, on normal displacements, subject to the constraints.
//!
//! They are taken against the metric of the flow, so each is the rate at which its mode decays. A negative one marks a
//! saddle.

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
    /// That over the fourth power of the local edge length. A mode of a small, finely meshed feature has next to no mass
    /// in the metric, so a random start would not find it.
    ScaleFree,
}

/// How many modes are wanted, and how accurately.
pub(crate) struct Request<'a> {
    count: usize,
    /// Further vectors in the block, which speed up the last of those.
    spare: usize,
    tolerance: f64,
    iterations: usize,
    cancel: &'a Cancel,
}

impl<'a> Request<'a> {
    /// The most that may be asked for. The time goes with the square of their number.
    pub(crate) const MAX_COUNT: usize = 100;

    /// So many, to about four digits.
    pub(crate) fn accurate(count: usize, cancel: &'a Cancel) -> Self {
        Self { count, spare: 2 + count / 2, tolerance: 1e-5, iterations: 300, cancel }
    }

    /// The lowest, at a small part of the cost of a flow. The tolerance is so tight because a start that has little of a
    /// negative mode would otherwise pass for a positive one.
    pub(crate) fn sign_of_lowest(cancel: &'a Cancel) -> Self {
        Self { count: 1, spare: 0, tolerance: 1e-4, iterations: 40, cancel }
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
    /// The lowest modes at `mesh`, whose positions are those of this space. E is left evaluated elsewhere.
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
        // The guard resists moves along the normals that a little sliding would make harmless, so it would hide saddles.
        let terms = self.objective.terms_mut();
        let barriers = (terms.guard.take(), terms.cones.take());
        let mut modes = self
            .with_hessian(mesh, |hessian| {
                let pencil = &mut HessianPencil { hessian, masses, cancel: request.cancel };
                lowest_modes(pencil, starts, request.count, request.tolerance, request.iterations)
            })
            .unwrap_or_default();
        let terms = self.objective.terms_mut();
        (terms.guard, terms.cones) = barriers;
        modes.truncate(request.count);
        modes
    }
}
