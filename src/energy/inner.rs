//! The inner problem for τ̃ > 0: one implicit step of anisotropic mean curvature flow, solved for its velocity V.
//!
//! For small τ̃ the map V ↦ S((cN − ∇A[X + τ̃V])/m) is a contraction that needs neither a matrix nor the dual norm.
//! Larger steps go to Newton's method.

use super::bending::{element_pressure, less_pressure};
use super::domain::Domain;
use super::dziuk::stiffness_times;
use super::facets::Facets;
use super::inner_newton::InnerNewton;
use super::normal::pull_back;
use crate::linalg::blocks::Tally;
use crate::linalg::vectors::{self, LIGHT, Pair};
use crate::mesh::simplex::{self, Corners, Matrix, Vector, gather};

const MAX_SWEEPS: usize = 60;

/// The data of the inner problem that come from X.
pub(super) struct Setting<'a, const D: usize> {
    pub(super) domain: &'a Domain<D>,
    pub(super) x: &'a [Vector<D>],
    pub(super) at_x: &'a Facets<D>,
    pub(super) weights: &'a [f64],
    pub(super) spontaneous: &'a [f64],
    /// ∇A[X] − cN, and the mass.
    pub(super) explicit: &'a [Tally<D>],
}

impl<const D: usize> Setting<'_, D> {
    pub(super) fn mass(&self, vertex: usize) -> f64 {
        self.explicit[vertex].scalar
    }

    /// S′ at a vertex with this momentum.
    pub(super) fn velocity_slope(&self, vertex: usize, momentum: &Vector<D>) -> Matrix<D> {
        let direction = self.domain.momentum_direction(vertex, momentum, negligible_momentum::<D>(self.mass(vertex)));
        self.domain.anisotropy.velocity_slope(&direction)
    }
}

/// The curvature that rounding alone gives a flat vertex of this mass.
pub(super) fn negligible_momentum<const D: usize>(mass: f64) -> f64 {
    1e-10 / if D == 2 { mass } else { mass.sqrt() }
}

#[derive(Clone, Copy)]
pub(super) struct Motion<const D: usize> {
    pub(super) momentum: Vector<D>,
    pub(super) velocity: Vector<D>,
    /// By how much V exceeded its value for τ̃ = 0 last time. It changes slowly, so it starts the next solve.
    velocity_lag: Vector<D>,
}

pub(crate) struct InnerProblem<const D: usize> {
    /// τ̃.
    pub(crate) tau: f64,
    /// Dziuk's linear problem instead of the nonlinear one.
    pub(super) linear: bool,
    /// The relative change of V at which a solve ends.
    pub(crate) tolerance: f64,
    /// Whether τ̃ is small enough to try sweeps.
    pub(crate) contracts: bool,
    /// Whether Newton's method may take over when the sweeps diverge.
    pub(crate) may_factorise: bool,
    pub(super) state: Vec<Motion<D>>,
    pub(super) y: Vec<Vector<D>>,
    pub(super) at_y: Facets<D>,
    pub(super) pull: Vec<Tally<D>>,
    /// Q − ωV of the last solve.
    adjoint_lag: Vec<Vector<D>>,
    /// S′(P); empty for γ = |·|.
    slopes: Vec<Matrix<D>>,
    newton: Option<Box<InnerNewton<D>>>,
}

impl<const D: usize> InnerProblem<D> {
    pub(crate) fn new(vertices: usize, tau: f64, linear: bool) -> Self {
        let zero = Vector::zeros();
        Self {
            tau,
            linear,
            tolerance: 1e-13,
            contracts: false,
            may_factorise: true,
            state: vec![Motion { momentum: zero, velocity: zero, velocity_lag: zero }; vertices],
            y: vectors::zeros(vertices),
            at_y: Facets::default(),
            pull: Vec::new(),
            adjoint_lag: vectors::zeros(vertices),
            slopes: Vec::new(),
            newton: None,
        }
    }

    pub(super) fn velocities(&self, element: [u32; D]) -> Corners<D> {
        element.map(|vertex| self.state[vertex as usize].velocity)
    }

    /// Finds V, sets `adjoint` to Q and κ, and returns w.
    pub(super) fn solve(&mut self, setting: &Setting<D>, adjoint: &mut [Tally<D>]) -> Option<f64> {
        let swept = self.contracts
            && !self.linear
            && self.sweep(setting).and_then(|()| self.sweep_adjoint(setting, adjoint)).is_some();
        if !swept {
            self.state.iter_mut().for_each(|motion| motion.velocity_lag = Vector::zeros());
            self.adjoint_lag.fill(Vector::zeros());
            if !self.may_factorise {
                return None;
            }
            let mut newton = self.newton.take().or_else(|| InnerNewton::new(setting.domain).map(Box::new))?;
            let solved = newton.solve(self, setting, adjoint);
            self.newton = Some(newton);
            solved?;
        }
        Some(vectors::update_sum(LIGHT, adjoint, |i, adjoint| {
            let Motion { momentum, velocity, .. } = self.state[i];
            let density = 0.5 * setting.weights[i] * momentum.dot(&velocity);
            adjoint.scalar = density - adjoint.vector.dot(&momentum);
            density * setting.mass(i)
        }))
    }

    /// Sets Y = X + τ̃V and sums ∇A[Y] − cN. Fails if an element of Y has turned over.
    pub(super) fn update_pull(&mut self, setting: &Setting<D>) -> Option<()> {
        let &Setting { domain, x, at_x, spontaneous, .. } = setting;
        vectors::update(&mut self.y, |i, y| *y = x[i] + self.state[i].velocity * self.tau);
        if self.linear {
            domain.scatter(&mut self.pull, |_, element| {
                let (y, pressure) = (gather(&self.y, element), element_pressure(spontaneous, x, element));
                let pull = stiffness_times(&gather(x, element), &y.map(|corner| corner - y[0]));
                Tally::corners(std::array::from_fn(|a| pull[a] - pressure[a]), 0.0)
            });
            return Some(());
        }
        self.at_y.update(&domain.elements, &domain.anisotropy, &self.y, &at_x.sketches)?;
        domain.scatter_batches(
            &mut self.pull,
            #[inline(always)]
            |batch| {
                let tension = self.at_y.tension(batch, &self.y);
                let normal = if spontaneous.is_empty() { tension.normal } else { simplex::normal(&batch.gather(x)) };
                (less_pressure(pull_back(&tension.corners, &tension.slope), spontaneous, batch, &normal), tension.mass)
            },
        );
        Some(())
    }

    fn sweep(&mut self, setting: &Setting<D>) -> Option<()> {
        let anisotropy = &setting.domain.anisotropy;
        let momentum_of = |i: usize, pull: &Tally<D>| {
            pull.vector * if setting.weights[i] > 0.0 { -setting.mass(i).recip() } else { 0.0 }
        };
        vectors::update_by(setting.domain.grain(), &mut self.state, |i, motion| {
            motion.velocity = anisotropy.velocity(&momentum_of(i, &setting.explicit[i])).1 + motion.velocity_lag;
        });
        iterate(self.tolerance, || {
            self.update_pull(setting)?;
            Some(vectors::update_sums(setting.domain.grain(), &mut self.state, |i, motion| {
                motion.momentum = momentum_of(i, &self.pull[i]);
                let change = anisotropy.velocity(&motion.momentum).1 - motion.velocity;
                motion.velocity += change;
                motion.velocity_lag += change;
                progress(setting.mass(i), &change, &motion.velocity)
            }))
        })
    }

    /// Q = ωV − τ̃ S′(P) ∇²A[Y] Q / m.
    fn sweep_adjoint(&mut self, setting: &Setting<D>, adjoint: &mut [Tally<D>]) -> Option<()> {
        let (domain, weights) = (setting.domain, setting.weights);
        if !domain.anisotropy.is_isotropic() {
            self.slopes.resize(weights.len(), Matrix::zeros());
            vectors::update_by(domain.grain(), &mut self.slopes, |i, slope| {
                *slope = setting.velocity_slope(i, &self.state[i].momentum)
            });
        }
        vectors::update(adjoint, |i, q| q.vector = self.state[i].velocity * weights[i] + self.adjoint_lag[i]);
        iterate(self.tolerance, || {
            domain.scatter_batches(
                &mut self.pull,
                #[inline(always)]
                |batch| {
                    let tension = self.at_y.tension(batch, &self.y);
                    (self.at_y.hessian_times(batch, &tension, &Tally::gather(batch, adjoint).0), tension.mass)
                },
            );
            vectors::update(&mut self.adjoint_lag, |i, lag| {
                let push = self.pull[i].vector * if weights[i] > 0.0 { -self.tau / setting.mass(i) } else { 0.0 };
                *lag = self.slopes.get(i).map_or(push, |slope| slope * push);
            });
            Some(vectors::update_sums(LIGHT, adjoint, |i, q| {
                let change = self.state[i].velocity * weights[i] + self.adjoint_lag[i] - q.vector;
                q.vector += change;
                progress(setting.mass(i), &change, &q.vector)
            }))
        })
    }
}

/// A vertex's part of the squared norms of a change and of the changed field.
#[inline(always)]
fn progress<const D: usize>(mass: f64, change: &Vector<D>, field: &Vector<D>) -> Pair {
    Pair(mass * change.norm_squared(), mass * field.norm_squared())
}

/// Repeats a sweep until its change is small against the field. Fails if the changes stop shrinking before that.
fn iterate(tolerance: f64, mut sweep: impl FnMut() -> Option<Pair>) -> Option<()> {
    let mut previous = f64::INFINITY;
    for _ in 0..MAX_SWEEPS {
        let Pair(change, size) = sweep()?;
        if change <= tolerance * tolerance * size {
            return Some(());
        }
        if change.is_nan() || change > 0.8 * previous {
            // Rounding sets a floor; on a flat mesh the field itself is no more than rounding.
            return (change <= 1e-18 * size || size < 1e-20).then_some(());
        }
        previous = change;
    }
    None
}
