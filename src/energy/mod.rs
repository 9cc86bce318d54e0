//! The energy E = w + λA + guard, the metric and the constraints of a time step, with their derivatives.

pub(crate) mod area;
mod autodiff;
pub(crate) mod bending;
pub(crate) mod constraints;
pub(crate) mod domain;
pub(crate) mod dziuk;
pub(crate) mod guard;
pub(crate) mod inner;
mod inner_newton;
pub(crate) mod lagrangian;
pub(crate) mod normal;
pub(crate) mod objective;

use std::ops::Range;

use crate::linalg::vectors;
use crate::mesh::simplex::{Vector, gather};
use area::{Facet, Facets};
use bending::Bending;
use domain::{Domain, Pair, Tally};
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
    upright: Vec<Facet<D>>,
    /// ∇E, and each vertex's share of the guard.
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
        domain.scatter(sums, |t, element| {
            let corners = gather(x, element);
            let (mut by_normal, mut gradient) = match &*bending {
                Some(bending) => bending.element_gradient(x, at_x, t, element),
                None => (Vector::zeros(), [Vector::zeros(); D]),
            };
            by_normal += at_x.slope(t) * *area_weight;
            let mut barrier = 0.0;
            if let Some(share) = guard.as_ref().and_then(|guard| guard.share(domain.adjacency.twins[t], &at_x.facets, t, &corners)) {
                let total: Vector<D> = corners.iter().sum();
                (0..D).for_each(|a| gradient[a] += (corners[a] * D as f64 - total) * (2.0 * share.by_edges));
                by_normal += share.by_normal;
                barrier = share.value / D as f64;
            }
            let pulled = pull_back(&corners, &by_normal);
            (0..D).for_each(|a| gradient[a] += pulled[a]);
            Tally::corners(gradient, barrier)
        });
        let Pair(anisotropic_area, barrier) = vectors::sum(0..at_x.facets.len().max(sums.len()), &|range: Range<usize>| {
            let elements = range.start.min(at_x.facets.len())..range.end.min(at_x.facets.len());
            let vertices = range.start.min(sums.len())..range.end.min(sums.len());
            Pair(elements.map(|t| at_x.area(t)).sum(), sums[vertices].iter().map(|sum| sum.scalar).sum())
        });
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
        self.upright.resize(self.at_x.facets.len(), self.at_x.facets[0]);
        vectors::update(&mut self.upright, |t, facet| *facet = self.at_x.facets[t]);
    }

    /// Forgets the accepted configuration, before a jump to an unrelated one.
    pub(crate) fn release(&mut self) {
        self.upright.clear();
    }
}

#[cfg(test)]
mod tests;
