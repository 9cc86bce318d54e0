//! Preconditioned L-BFGS.
//!
//! It stores the steps s and the preconditioned gradient changes u = P⁻¹y, and runs the two-loop recursion on their
//! inner products. An iteration then costs one application of P⁻¹ and two passes over the history.

use std::ops::Range;

use nalgebra::SVector;

use super::line_search::search;
use super::preconditioner::Preconditioner;
use super::{Ending, Limits, Outcome};
use crate::energy::objective::{Iterate, Objective};
use crate::linalg::vectors::{self, LIGHT, narrow, widen};
use crate::mesh::simplex::Vector;

const MEMORY: usize = 6;
/// Above this many vertices, a third of the history is kept: its memory traffic costs more than the iterations it saves.
const LARGE_MESH: usize = 200_000;
/// Progress is judged over this many iterations.
const WINDOW: usize = 3;
/// After this many iterations the shape has changed enough to need a new preconditioner.
const RESTART: usize = 30;

pub(crate) struct Lbfgs<const D: usize> {
    preconditioner: Preconditioner<D>,
    previous: Iterate<D>,
    direction: Vec<Vector<D>>,
    /// P⁻¹g.
    descent: Vec<SVector<f32, D>>,
    /// Oldest first. Only the first `stored` are in use; the others keep their memory.
    pairs: Vec<Pair<D>>,
    stored: usize,
    /// The objective at each iteration of this step.
    values: Vec<f64>,
}

#[derive(Default)]
struct Pair<const D: usize> {
    // Single precision is ample for a model of the Hessian.
    s: Vec<SVector<f32, D>>,
    u: Vec<SVector<f32, D>>,
    /// s·g and u·g at the current point.
    with_gradient: [f64; 2],
    /// sⱼ·y and uⱼ·y for this pair's y, for the pairs j up to this one.
    with_change: [[f64; 2]; MEMORY],
}

impl<const D: usize> Lbfgs<D> {
    pub(crate) fn new(objective: &Objective<D>, tolerance: f64) -> Self {
        let vertices = objective.energy.domain.vertices();
        let memory = if vertices > LARGE_MESH { MEMORY / 3 } else { MEMORY };
        Self {
            preconditioner: Preconditioner::new(objective, tolerance),
            previous: Iterate::new(Vec::new()),
            direction: Vec::new(),
            descent: vectors::filled(vertices, SVector::zeros()),
            pairs: std::iter::repeat_with(Pair::default).take(memory).collect(),
            stored: 0,
            values: Vec::new(),
        }
    }

    /// Minimises from `current`, where the energy was last evaluated. Gains are measured from `start_value`.
    pub(crate) fn minimise(
        &mut self,
        objective: &mut Objective<D>,
        current: &mut Iterate<D>,
        start_value: f64,
        limits: &Limits,
    ) -> Outcome {
        self.restart(objective, current);
        self.values.clear();
        for iteration in 0..limits.iterations {
            let outcome = |ending| Outcome { iterations: iteration, ending };
            if limits.cancel.is_cancelled() {
                return outcome(Ending::Cancelled);
            }
            let negligible = limits.negligible(start_value, current.value);
            // Slow convergence gains little in a few iterations, so a tight tolerance is judged over more of them.
            let window = WINDOW + if limits.tolerance < 1e-6 { iteration / 4 } else { 0 };
            if iteration >= window && self.values[iteration - window] - current.value <= negligible {
                return outcome(Ending::Converged);
            }
            self.values.push(current.value);
            if iteration > 0 && iteration % RESTART == 0 {
                self.restart(objective, current);
            } else if iteration > 0 {
                self.learn(objective, current);
            }
            loop {
                let slope = self.choose_direction(current);
                // Along the normals the preconditioner is close enough to the Hessian to tell what is left to gain.
                if objective.energy.domain.on_rails && (0.0..=negligible).contains(&-slope) {
                    return outcome(Ending::Converged);
                }
                if slope < 0.0 && search(objective, current, &mut self.previous, &self.direction, slope).is_some() {
                    break;
                }
                if self.stored == 0 {
                    let at_minimum = -slope <= negligible.max(1e-9 * current.value.abs());
                    return outcome(if at_minimum { Ending::Converged } else { Ending::Stalled });
                }
                self.stored = 0;
            }
        }
        Outcome { iterations: limits.iterations, ending: Ending::OutOfIterations }
    }

    /// Forgets the history and fits the preconditioner to the current shape.
    fn restart(&mut self, objective: &mut Objective<D>, current: &mut Iterate<D>) {
        if current.x.len() > LARGE_MESH {
            // The matrix that is about to be assembled takes their place in memory.
            self.pairs.fill_with(Pair::default);
            (self.previous, self.direction) = (Iterate::new(Vec::new()), Vec::new());
        }
        self.preconditioner.update(objective, &current.x);
        for field in [&mut self.previous.x, &mut self.previous.gradient, &mut self.direction] {
            vectors::resize(field, current.x.len(), Vector::zeros());
        }
        objective.constraints.reset_directions(&objective.energy.domain);
        objective
            .constraints
            .kinds
            .iter_mut()
            .for_each(|kind| self.preconditioner.apply(&objective.energy.domain, &mut kind.direction));
        objective.constraints.update_response();
        objective.complete(current);
        self.precondition(objective, current);
        vectors::update(&mut self.descent, |i, descent| *descent = narrow(&self.direction[i]));
        self.stored = 0;
    }

    /// Sets `self.direction` to P⁻¹g.
    fn precondition(&mut self, objective: &Objective<D>, current: &Iterate<D>) {
        vectors::update(&mut self.direction, |i, value| *value = current.gradient[i]);
        self.preconditioner.apply(&objective.energy.domain, &mut self.direction);
    }

    /// Records the step from `self.previous` to `current`.
    fn learn(&mut self, objective: &Objective<D>, current: &Iterate<D>) {
        self.precondition(objective, current);
        if self.stored == self.pairs.len() {
            self.pairs.rotate_left(1);
            self.pairs.iter_mut().for_each(|pair| pair.with_change.rotate_left(1));
            self.stored -= 1;
        }
        let (newest, before) = (self.stored, &self.previous);
        let Pair { s, u, .. } = &mut self.pairs[newest];
        vectors::resize(s, current.x.len(), SVector::zeros());
        vectors::resize(u, current.x.len(), SVector::zeros());
        vectors::update(s, |i, s| *s = narrow(&(current.x[i] - before.x[i])));
        vectors::update(u, |i, u| *u = narrow::<D, D>(&self.direction[i]) - self.descent[i]);
        vectors::update(&mut self.descent, |i, descent| *descent = narrow(&self.direction[i]));
        self.pairs[newest].with_gradient = [&self.pairs[newest].s, &self.pairs[newest].u]
            .map(|field| vectors::sum(0..field.len(), &|range: Range<usize>| dot(field, &before.gradient, range)));

        let products = vectors::sum(0..current.x.len(), &|range: Range<usize>| {
            let mut products = SVector::<f64, { 2 * MEMORY }>::zeros();
            for (k, field) in self.pairs[..=newest].iter().flat_map(|pair| [&pair.s, &pair.u]).enumerate() {
                products[k] = dot(field, &current.gradient, range.clone());
            }
            products
        });
        for j in 0..=newest {
            let now = [products[2 * j], products[2 * j + 1]];
            let then = std::mem::replace(&mut self.pairs[j].with_gradient, now);
            self.pairs[newest].with_change[j] = [now[0] - then[0], now[1] - then[1]];
        }
        // A step along which the objective is not convex would make the model indefinite.
        if self.pairs[newest].with_change[newest].iter().all(|&product| product > 0.0) {
            self.stored += 1;
        }
    }

    /// Sets the search direction, and returns the objective's slope along it.
    fn choose_direction(&mut self, current: &Iterate<D>) -> f64 {
        let pairs = &self.pairs[..self.stored];
        let s_y = |i: usize, j: usize| pairs[j].with_change[i][0];
        let u_y = |i: usize, j: usize| pairs[i.max(j)].with_change[i.min(j)][1];
        let scale = pairs.len().checked_sub(1).map_or(1.0, |last| s_y(last, last) / u_y(last, last));
        let (mut alpha, mut on_s) = ([0.0; MEMORY], [0.0; MEMORY]);
        for i in (0..pairs.len()).rev() {
            alpha[i] = (pairs[i].with_gradient[0] - (i + 1..pairs.len()).map(|j| alpha[j] * s_y(i, j)).sum::<f64>())
                / s_y(i, i);
        }
        for i in 0..pairs.len() {
            let initial =
                scale * (pairs[i].with_gradient[1] - (0..pairs.len()).map(|j| alpha[j] * u_y(i, j)).sum::<f64>());
            on_s[i] = alpha[i] - (initial + (0..i).map(|j| on_s[j] * s_y(j, i)).sum::<f64>()) / s_y(i, i);
        }
        vectors::chunks(LIGHT, 0, &mut self.direction, &|first, direction| {
            direction.iter_mut().zip(&self.descent[first..]).for_each(|(d, descent)| *d = widen(descent) * -scale);
            for (j, pair) in pairs.iter().enumerate() {
                let history = pair.s[first..].iter().zip(&pair.u[first..]);
                direction
                    .iter_mut()
                    .zip(history)
                    .for_each(|(d, (s, u))| *d += widen::<D, D>(u) * (scale * alpha[j]) - widen::<D, D>(s) * on_s[j]);
            }
            vectors::Pair(vectors::serial_dot(direction, &current.gradient[first..]), 0.0)
        })
        .0
    }
}

fn dot<const D: usize>(history: &[SVector<f32, D>], field: &[Vector<D>], range: Range<usize>) -> f64 {
    history[range.clone()]
        .iter()
        .zip(&field[range])
        .fold(Vector::<D>::zeros(), |sum, (a, b)| sum + widen::<D, D>(a).component_mul(b))
        .sum()
}
