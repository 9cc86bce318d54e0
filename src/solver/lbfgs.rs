//! Preconditioned L-BFGS: Nocedal and Wright, *Numerical Optimization*, the two-loop recursion with an initial inverse
//! Hessian H₀.
//!
//! It stores the steps s and the preconditioned gradient changes u = H₀y, and runs the recursion on their inner
//! products. An iteration then costs one application of H₀ and two passes over the history. H₀ must be linear,
//! symmetric and positive definite.

use std::ops::Range;

use nalgebra::SVector;

use super::line_search::search;
use super::objective::{Iterate, Objective};
use super::outcome::{Ending, Failure, Limits, Outcome};
use crate::linalg::vectors::{self, LIGHT, narrow, widen};
use crate::mesh::simplex::Vector;

/// The pairs of the history. More of them save iterations, but each is read twice in every one.
const MEMORY: usize = 6;
/// Above this many vertices, a third of the history is kept, since its memory traffic costs more than the iterations it
/// saves; and it is freed while H₀ is built. The objective and the tolerance are the same at every size.
const LARGE_MESH: usize = 200_000;
/// Progress is judged over this many iterations. With fewer, one short step would pass for convergence; more are
/// wasted.
const WINDOW: usize = 3;
/// After this many iterations H₀ is built anew. That loses the history, but an old H₀ no longer fits the point.
pub(crate) const RESTART: usize = 30;

/// H₀ for the objective `O`.
pub(crate) trait Preconditioner<O, const D: usize> {
    /// Fits H₀ to `point`, which was evaluated last, and sets the point's value and gradient.
    fn update(&mut self, objective: &mut O, point: &mut Iterate<D>);

    /// Multiplies by H₀.
    fn apply(&mut self, objective: &O, field: &mut [Vector<D>]);

    /// Whether H₀ is so close to the inverse Hessian that g·H₀g tells what is left to gain.
    fn is_accurate(&self, objective: &O) -> bool;
}

pub(crate) struct Lbfgs<P, const D: usize> {
    pub(crate) preconditioner: P,
    previous: Iterate<D>,
    direction: Vec<Vector<D>>,
    /// H₀g.
    descent: Vec<SVector<f32, D>>,
    /// Oldest first. Only the first `stored` are in use; the others keep their memory.
    pairs: Vec<Correction<D>>,
    stored: usize,
    /// The objective at each iteration of this step.
    values: Vec<f64>,
}

#[derive(Default)]
struct Correction<const D: usize> {
    // Single precision is ample for a model of the Hessian.
    s: Vec<SVector<f32, D>>,
    u: Vec<SVector<f32, D>>,
    /// s·g and u·g at the current point.
    with_gradient: [f64; 2],
    /// sⱼ·y and uⱼ·y for this pair's y, for the pairs j up to this one.
    with_change: [[f64; 2]; MEMORY],
}

impl<P, const D: usize> Lbfgs<P, D> {
    pub(crate) fn new(preconditioner: P, vertices: usize) -> Self {
        let memory = if vertices > LARGE_MESH { MEMORY / 3 } else { MEMORY };
        Self {
            preconditioner,
            previous: Iterate::default(),
            direction: Vec::new(),
            descent: vectors::filled(vertices, SVector::zeros()),
            pairs: std::iter::repeat_with(Correction::default).take(memory).collect(),
            stored: 0,
            values: Vec::new(),
        }
    }

    /// Minimises from `current`, which was evaluated last. Gains are measured from `start_value`.
    pub(crate) fn minimise<O: Objective<D>>(
        &mut self,
        objective: &mut O,
        current: &mut Iterate<D>,
        start_value: f64,
        limits: &Limits,
    ) -> Outcome<O::Fault>
    where
        P: Preconditioner<O, D>,
    {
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
            let mut is_renewed = false;
            loop {
                let derivative = self.choose_direction(current);
                if self.preconditioner.is_accurate(objective) && (0.0..=negligible).contains(&-derivative) {
                    return outcome(Ending::Converged);
                }
                let searched = match derivative < 0.0 {
                    true => search(objective, current, &mut self.previous, &self.direction, derivative),
                    false => Err(Failure::NoDecrease),
                };
                if searched.as_ref().is_ok_and(|accepted| accepted.is_at_trust_radius) {
                    return Outcome { iterations: iteration + 1, ending: Ending::AtTrustRadius };
                }
                let Err(failure) = searched else { break };
                if self.stored == 0
                    && !std::mem::replace(&mut is_renewed, true)
                    && has_risen(objective, current, derivative)
                {
                    self.restart(objective, current);
                    continue;
                }
                if self.stored == 0 {
                    let at_minimum = -derivative <= negligible.max(1e-9 * current.value.abs());
                    return outcome(if at_minimum { Ending::Converged } else { Ending::Stalled(failure) });
                }
                self.stored = 0;
            }
        }
        Outcome { iterations: limits.iterations, ending: Ending::OutOfIterations }
    }

    /// Forgets the history and fits the preconditioner to the current point.
    fn restart<O>(&mut self, objective: &mut O, current: &mut Iterate<D>)
    where
        P: Preconditioner<O, D>,
    {
        if current.x.len() > LARGE_MESH {
            // The matrix that is about to be assembled takes their place in memory.
            self.pairs.fill_with(Correction::default);
            (self.previous, self.direction) = (Iterate::default(), Vec::new());
        }
        self.preconditioner.update(objective, current);
        for field in [&mut self.previous.x, &mut self.previous.gradient, &mut self.direction] {
            vectors::resize(field, current.x.len(), Vector::zeros());
        }
        self.precondition(objective, current);
        vectors::update(&mut self.descent, |i, descent| *descent = narrow(&self.direction[i]));
        self.stored = 0;
    }

    /// Sets `self.direction` to H₀g.
    fn precondition<O>(&mut self, objective: &O, current: &Iterate<D>)
    where
        P: Preconditioner<O, D>,
    {
        vectors::update(&mut self.direction, |i, value| *value = current.gradient[i]);
        self.preconditioner.apply(objective, &mut self.direction);
    }

    /// Records the step from `self.previous` to `current`.
    fn learn<O>(&mut self, objective: &O, current: &Iterate<D>)
    where
        P: Preconditioner<O, D>,
    {
        self.precondition(objective, current);
        if self.stored == self.pairs.len() {
            self.pairs.rotate_left(1);
            self.pairs.iter_mut().for_each(|pair| pair.with_change.rotate_left(1));
            self.stored -= 1;
        }
        let (newest, before) = (self.stored, &self.previous);
        let Correction { s, u, .. } = &mut self.pairs[newest];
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

    /// Sets the search direction, and returns the objective's derivative along it.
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

/// Evaluates `current` again. Returns whether its value was too low by so much as to hide the fall that this
/// `derivative` promises, as that of an objective with an iteration inside can be.
fn has_risen<O: Objective<D>, const D: usize>(objective: &mut O, current: &mut Iterate<D>, derivative: f64) -> bool {
    let before = current.value;
    let is_evaluated = objective.evaluate(current).is_ok();
    if is_evaluated {
        objective.accept();
    }
    is_evaluated && current.value - before > -0.1 * derivative
}

fn dot<const D: usize>(history: &[SVector<f32, D>], field: &[Vector<D>], range: Range<usize>) -> f64 {
    history[range.clone()]
        .iter()
        .zip(&field[range])
        .fold(Vector::<D>::zeros(), |sum, (a, b)| sum + widen::<D, D>(a).component_mul(b))
        .sum()
}
