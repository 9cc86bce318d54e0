//! The energy E = w + λA + guard, the metric and the constraints of a time step, with their derivatives.

mod area;
mod autodiff;
pub(crate) mod bending;
pub(crate) mod constraints;
pub(crate) mod domain;
pub(crate) mod dziuk;
pub(crate) mod facets;
pub(crate) mod guard;
pub(crate) mod inner;
mod inner_newton;
pub(crate) mod lagrangian;
pub(crate) mod normal;
pub(crate) mod objective;

use std::ops::Range;

use crate::linalg::blocks::Tally;
use crate::linalg::lanes::Wide;
use crate::linalg::vectors::{self};
use crate::mesh::simplex::Vector;
use bending::Bending;
use domain::Domain;
use facets::{Facets, Sketch};
use guard::Guard;
use normal::pull_back;

/// The parts of E at one configuration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) total: f64,
    pub(crate) willmore: f64,
    pub(crate) anisotropic_area: f64,
}

pub(crate) struct Energy<const D: usize> {
    pub(crate) domain: Domain<D>,
    /// Absent in mean curvature flow.
    pub(crate) bending: Option<Bending<D>>,
    /// λ, or 1 in mean curvature flow.
    pub(crate) area_weight: f64,
    pub(crate) guard: Option<Guard>,
    /// The facets of the last evaluation.
    pub(crate) at_x: Facets<D>,
    /// The facets of the last accepted configuration; a trial may not turn any of them over.
    upright: Vec<Sketch>,
    /// ∇E, and the mass.
    sums: Vec<Tally<D>>,
}

impl<const D: usize> Energy<D> {
    pub(crate) fn new(domain: Domain<D>, bending: Option<Bending<D>>, area_weight: f64, guard: Option<Guard>) -> Self {
        Self { domain, bending, area_weight, guard, at_x: Facets::default(), upright: Vec::new(), sums: Vec::new() }
    }

    /// E and its gradient at `x`. Fails if an element turns over or the inner problem has no solution.
    pub(crate) fn evaluate(&mut self, x: &[Vector<D>]) -> Option<Terms> {
        let Self { domain, bending, area_weight, guard, at_x, upright, sums } = self;
        at_x.update(&domain.elements, &domain.anisotropy, x, upright)?;
        let willmore = bending.as_mut().map_or(Some(0.0), |bending| bending.evaluate(domain, x, at_x))?;
        domain.scatter_batches(
            sums,
            #[inline(always)]
            |batch| {
                let tension = at_x.tension(batch, x);
                let gradient = match &*bending {
                    Some(bending) => bending.gradient(batch, at_x, &tension, *area_weight),
                    None => pull_back(&tension.corners, &(tension.slope * Wide::splat(*area_weight))),
                };
                (gradient, tension.mass)
            },
        );
        bending.iter().for_each(|bending| bending.add_linear_gradient(domain, x, sums));
        let barrier = guard.as_mut().map_or(0.0, |guard| guard.evaluate(domain, &at_x.sketches, x, sums));
        let anisotropic_area =
            vectors::sum(0..sums.len(), &|range: Range<usize>| sums[range].iter().map(|sum| sum.scalar).sum::<f64>());
        let total = willmore + *area_weight * anisotropic_area + barrier;
        total.is_finite().then_some(Terms { total, willmore, anisotropic_area })
    }

    /// ∇E at a vertex, as of the last evaluation.
    #[inline(always)]
    pub(crate) fn gradient(&self, vertex: usize) -> Vector<D> {
        self.sums[vertex].vector
    }

    /// Makes the last evaluated configuration the one against which trials are checked.
    pub(crate) fn accept(&mut self) {
        self.upright.clone_from(&self.at_x.sketches);
    }

    /// Forgets the accepted configuration, before a jump to an unrelated one.
    pub(crate) fn release(&mut self) {
        self.upright.clear();
    }
}
