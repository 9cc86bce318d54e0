//! Kept volume and area, for each closed part.
//!
//! Every trial point is first pushed back onto the constraints along directions Z that stay fixed for a while. The
//! objective of the pushed point is then an unconstrained function with the gradient g − ∇c μ, where Zᵀ∇c μ = Zᵀg.
//! So both solvers see only feasible points, and E cannot rise. Parts share no vertex, so one field serves them all.

use nalgebra::{Matrix2, Vector2};

use super::bending::volume_scale;
use super::domain::Domain;
use super::facets::Facets;
use super::normal::pull_back;
use crate::linalg::blocks::Tally;
use crate::linalg::lanes::{Pack, Wide};
use crate::linalg::vectors;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::{self, Vector};

/// The relative error to which the constraints hold.
const TOLERANCE: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Volume,
    Area,
}

/// One kind of constraint, on all the parts at once.
pub(crate) struct Constraint<const D: usize> {
    pub(crate) quantity: Quantity,
    /// The gradient, and each vertex's share of the value.
    pub(crate) sums: Vec<Tally<D>>,
    /// Z.
    pub(crate) direction: Vec<Vector<D>>,
}

struct Part<const D: usize> {
    /// A point nearby, from which volumes are measured.
    apex: Vector<D>,
    target: Vector2<f64>,
    /// The sizes that errors are relative to.
    scale: Vector2<f64>,
    value: Vector2<f64>,
    /// ∇c·Z.
    response: Matrix2<f64>,
    /// Scratch for a right-hand side, and then for its solution.
    amount: Vector2<f64>,
    multipliers: Vector2<f64>,
}

pub(crate) struct Constraints<const D: usize> {
    /// None, one or two.
    pub(crate) kinds: Vec<Constraint<D>>,
    /// Each vertex's part, or [`NONE`] if nothing is kept there.
    part_of: Vec<u32>,
    parts: Vec<Part<D>>,
}

impl<const D: usize> Constraints<D> {
    /// Keeps the `quantities` of each part at their values at `x`.
    pub(crate) fn new(domain: &Domain<D>, x: &[Vector<D>], quantities: &[Quantity], part_of: Vec<u32>) -> Self {
        let count = part_of.iter().filter(|&&part| part != NONE).max().map_or(0, |&last| last as usize + 1);
        let zero = Vector2::zeros();
        let part = |_| Part {
            apex: x[0],
            target: zero,
            scale: zero,
            value: zero,
            response: Matrix2::zeros(),
            amount: zero,
            multipliers: zero,
        };
        let kind = |&quantity| Constraint { quantity, sums: Vec::new(), direction: vectors::zeros(x.len()) };
        let kinds = quantities.iter().filter(|_| count > 0).map(kind).collect();
        let mut this = Self { kinds, part_of, parts: (0..count).map(part).collect() };
        for (&part, point) in this.part_of.iter().zip(x).filter(|(part, _)| **part != NONE) {
            this.parts[part as usize].apex = *point;
        }
        this.measure(domain, x);
        for (k, kind) in this.kinds.iter().enumerate() {
            for (&part, sum) in this.part_of.iter().zip(&kind.sums).filter(|(part, _)| **part != NONE) {
                this.parts[part as usize].scale[k] += sum.scalar.abs();
            }
        }
        this.parts.iter_mut().for_each(|part| part.target = part.value);
        this
    }

    /// The number of scalar constraints.
    pub(crate) fn count(&self) -> usize {
        self.kinds.len() * self.parts.len()
    }

    /// Evaluates the constraints and their gradients.
    pub(crate) fn measure(&mut self, domain: &Domain<D>, x: &[Vector<D>]) {
        let Self { kinds, part_of, parts } = self;
        parts.iter_mut().for_each(|part| part.value = Vector2::zeros());
        let euclidean = Facets::default();
        for (k, kind) in kinds.iter_mut().enumerate() {
            match kind.quantity {
                Quantity::Volume => domain.scatter_batches(
                    &mut kind.sums,
                    #[inline(always)]
                    |batch| {
                        let corners = batch.gather(x);
                        let gradient = simplex::normal(&corners) * Wide::splat(volume_scale::<D>().recip());
                        let apex = |part: &u32| parts.get(*part as usize).map_or(&x[0], |part| &part.apex);
                        let [a, b, c, d] = batch.at_corner(part_of, 0);
                        (
                            [gradient; D],
                            (corners[0] - Pack::load([apex(a), apex(b), apex(c), apex(d)])).dot(&gradient)
                                * Wide::splat((D as f64).recip()),
                        )
                    },
                ),
                Quantity::Area => domain.scatter_batches(
                    &mut kind.sums,
                    #[inline(always)]
                    |batch| {
                        let tension = euclidean.tension(batch, x);
                        (pull_back(&tension.corners, &tension.slope), tension.mass)
                    },
                ),
            }
            for_each_run(part_of, parts, |part, run| part.value[k] += run_sum(run, |i| kind.sums[i].scalar));
        }
    }

    /// Recomputes ∇c·Z after either has changed.
    pub(crate) fn update_response(&mut self) {
        let Self { kinds, part_of, parts } = self;
        parts.iter_mut().for_each(|part| part.response = Matrix2::zeros());
        for (k, l) in (0..kinds.len().pow(2)).map(|index| (index % 2, index / 2)) {
            let (sums, direction) = (&kinds[k].sums, &kinds[l].direction);
            for_each_run(part_of, parts, |part, run| {
                part.response[(k, l)] += run_sum(run, |i| sums[i].vector.dot(&direction[i]))
            });
        }
    }

    /// The number of negative eigenvalues of ∇c·Z, which is symmetric when Z = K⁻¹∇c.
    pub(crate) fn negative_responses(&self) -> usize {
        let count = |m: &Matrix2<f64>| {
            if m.determinant() < 0.0 { 1 } else { usize::from(m.m11 < 0.0) + usize::from(m.m22 < 0.0) }
        };
        self.parts.iter().map(|part| count(&part.response)).sum()
    }

    /// Pushes `x` along Z until the constraints hold. Fails if Newton's method does not get there.
    pub(crate) fn restore(&mut self, domain: &Domain<D>, x: &mut [Vector<D>]) -> Option<()> {
        if self.kinds.is_empty() {
            return Some(());
        }
        for _ in 0..12 {
            self.measure(domain, x);
            self.update_response();
            self.parts.iter_mut().for_each(|part| part.amount = part.value - part.target);
            let within = |tolerance: f64| {
                self.parts.iter().all(|part| (0..2).all(|k| part.amount[k].abs() <= tolerance * part.scale[k]))
            };
            if within(TOLERANCE) {
                return Some(());
            }
            // A step squares the error, unless two constraints are nearly the same.
            let is_last = self.kinds.len() == 1 && within(0.3 * TOLERANCE.sqrt());
            self.subtract_directions(x);
            if is_last {
                return Some(());
            }
        }
        None
    }

    /// Removes from a displacement, along Z, what would change the constraints to first order.
    pub(crate) fn make_tangent(&mut self, displacement: &mut [Vector<D>]) {
        self.set_amounts(|kind, i| kind.sums[i].vector.dot(&displacement[i]));
        self.subtract_directions(displacement);
    }

    /// Turns the gradient of the objective into that of the objective of the restored point.
    pub(crate) fn reduce(&mut self, domain: &Domain<D>, gradient: &mut [Vector<D>]) {
        if self.kinds.is_empty() {
            return;
        }
        self.set_amounts(|kind, i| kind.direction[i].dot(&gradient[i]));
        self.parts.iter_mut().for_each(|part| part.multipliers = solve(&part.response.transpose(), &part.amount));
        vectors::update(gradient, |i, gradient| {
            for (k, kind) in self.kinds.iter().enumerate().filter(|_| domain.free[i]) {
                *gradient -= kind.sums[i].vector * self.multiplier(k, i);
            }
        });
    }

    /// μ for constraint `k` on the part of a vertex.
    #[inline]
    pub(crate) fn multiplier(&self, k: usize, vertex: usize) -> f64 {
        self.parts.get(self.part_of[vertex] as usize).map_or(0.0, |part| part.multipliers[k])
    }

    /// Sets each Z to the gradient of its constraint at the vertices that can serve it, for a solver to refine.
    pub(crate) fn reset_directions(&mut self, domain: &Domain<D>) {
        for Constraint { sums, direction, .. } in &mut self.kinds {
            vectors::update(direction, |i, z| {
                let gradient = sums[i].vector * f64::from(domain.free[i] && self.part_of[i] != NONE);
                *z = if domain.on_rails { domain.normals[i] * domain.normals[i].dot(&gradient) } else { gradient };
            });
        }
    }

    fn set_amounts(&mut self, term: impl Fn(&Constraint<D>, usize) -> f64 + Sync) {
        self.parts.iter_mut().for_each(|part| part.amount = Vector2::zeros());
        for (k, kind) in self.kinds.iter().enumerate() {
            for_each_run(&self.part_of, &mut self.parts, |part, run| part.amount[k] += run_sum(run, |i| term(kind, i)));
        }
    }

    /// Moves `field` along Z so that, to first order, the constraints fall by each part's `amount`.
    fn subtract_directions(&mut self, field: &mut [Vector<D>]) {
        self.parts.iter_mut().for_each(|part| part.amount = solve(&part.response, &part.amount));
        for (k, kind) in self.kinds.iter().enumerate() {
            vectors::update(field, |i, value| {
                *value -=
                    kind.direction[i] * self.parts.get(self.part_of[i] as usize).map_or(0.0, |part| part.amount[k]);
            });
        }
    }
}

/// Visits each run of consecutive vertices that belong to the same kept part.
fn for_each_run<const D: usize>(
    part_of: &[u32],
    parts: &mut [Part<D>],
    mut visit: impl FnMut(&mut Part<D>, std::ops::Range<usize>),
) {
    let mut start = 0;
    for run in part_of.chunk_by(|a, b| a == b) {
        if let Some(part) = parts.get_mut(run[0] as usize) {
            visit(part, start..start + run.len());
        }
        start += run.len();
    }
}

fn run_sum(run: std::ops::Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    vectors::sum(run, &|range: std::ops::Range<usize>| range.map(&term).sum::<f64>())
}

/// Solves a part's system. With one constraint, or two that say the same (a sphere), only the first is used.
fn solve(matrix: &Matrix2<f64>, rhs: &Vector2<f64>) -> Vector2<f64> {
    match matrix.try_inverse() {
        Some(inverse) if matrix.determinant().abs() > 1e-12 * (matrix.m11 * matrix.m22).abs() => inverse * rhs,
        _ if matrix.m11 != 0.0 => Vector2::new(rhs.x / matrix.m11, 0.0),
        _ => Vector2::zeros(),
    }
}
