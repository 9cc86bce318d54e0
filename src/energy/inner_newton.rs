//! Newton's method for an inner step that is too long for sweeps, and for the linear inner problem.
//!
//! It minimises Φ(V) = ½ Σ m γ*(V)² + A[X + τ̃V]/τ̃ − Σ cN·V, whose Hessian m T′ + τ̃ ∇²A also gives the adjoint.

use nalgebra::Vector1;

use super::area::{self, tiles};
use super::bending::element_pressure;
use super::domain::Domain;
use super::dziuk;
use super::inner::{InnerProblem, Setting};
use crate::linalg::blocks::Tally;
use crate::linalg::factor::Factor;
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::simplex::{self, Matrix, Vector, gather, symmetric_inverse};

const MAX_ITERATIONS: usize = 200;
/// An element of Y has collapsed when it has this fraction of its size in X. Newton would creep toward that for ever.
const COLLAPSE: f64 = 1e-5;

pub(super) struct InnerNewton<const D: usize> {
    matrix: BlockMatrix,
    factor: Factor,
    /// V of the last solve that succeeded.
    warm_start: Vec<Vector<D>>,
    start: Vec<Vector<D>>,
    residual: Vec<Vector<D>>,
    step: Vec<Vector<D>>,
    flat: Vec<Vector1<f64>>,
    scratch: Vec<Vector1<f64>>,
}

impl<const D: usize> InnerNewton<D> {
    pub(super) fn new(domain: &Domain<D>) -> Option<Self> {
        let matrix = BlockMatrix::new(domain.vertices(), &domain.elements, &[], D);
        let [warm_start, start, residual, step] = std::array::from_fn(|_| vectors::zeros(domain.vertices()));
        Some(Self {
            factor: Factor::analyse(&matrix)?,
            matrix,
            warm_start,
            start,
            residual,
            step,
            flat: vec![],
            scratch: vec![],
        })
    }

    pub(super) fn solve(
        &mut self,
        inner: &mut InnerProblem<D>,
        setting: &Setting<D>,
        adjoint: &mut [Tally<D>],
    ) -> Option<()> {
        self.start.clone_from(&self.warm_start);
        if self.minimise(inner, setting).is_none() {
            self.warm_start.iter().any(|v| v.norm_squared() > 0.0).then_some(())?;
            self.start.fill(Vector::zeros());
            self.minimise(inner, setting)?;
        }
        vectors::update(&mut self.warm_start, |i, v| *v = inner.state[i].velocity);
        // At a minimum the Hessian is positive without a shift.
        self.factorise(inner, setting, 0.0)?;
        vectors::update(&mut self.residual, |i, r| {
            *r = inner.state[i].momentum * (-setting.weights[i] * setting.mass(i))
        });
        self.solve_for_step();
        vectors::update(adjoint, |i, q| q.vector = self.step[i]);
        Some(())
    }

    /// Minimises Φ from `self.start`.
    fn minimise(&mut self, inner: &mut InnerProblem<D>, setting: &Setting<D>) -> Option<()> {
        self.step.fill(Vector::zeros());
        let mut value = self.evaluate(inner, setting, 0.0)?;
        for _ in 0..MAX_ITERATIONS {
            let mut shifts = std::iter::once(0.0).chain((0..20).map(|k| 0.25 * 4_f64.powi(k)));
            let shift = shifts.find(|&shift| self.factorise(inner, setting, shift).is_some())?;
            self.solve_for_step();
            vectors::update(&mut self.start, |i, v| *v = inner.state[i].velocity);
            let decrement = -vectors::dot(&self.residual, &self.step);
            let size: f64 =
                inner.state.iter().enumerate().map(|(i, s)| setting.mass(i) * s.momentum.dot(&s.velocity)).sum();
            // Convergence is quadratic, so one more full step squares the error.
            if inner.linear || (shift == 0.0 && decrement <= 1e-15 * size + 1e-26 * value.abs()) {
                return self.evaluate(inner, setting, 1.0).map(drop);
            }
            let mut lengths = (0..30).map(|k| 0.5_f64.powi(k));
            value = lengths.find_map(|length| {
                let goal = value - 0.2 * length * decrement + 1e-14 * value.abs();
                self.evaluate(inner, setting, length).filter(|&trial| trial <= goal)
            })?;
            let size = |x: &[Vector<D>], element| simplex::measure(&gather(x, element));
            if setting.domain.elements.iter().any(|&e| size(&inner.y, e) < COLLAPSE * size(setting.x, e)) {
                break;
            }
        }
        None
    }

    /// Moves V to `start + length · step`, and returns Φ there, with its gradient in `self.residual`.
    fn evaluate(&mut self, inner: &mut InnerProblem<D>, setting: &Setting<D>, length: f64) -> Option<f64> {
        vectors::update(&mut inner.state, |i, motion| motion.velocity = self.start[i] + self.step[i] * length);
        inner.update_pull(setting)?;
        let kinetic = vectors::update_sum(setting.domain.grain(), &mut inner.state, |i, motion| {
            0.5 * setting.mass(i) * setting.domain.anisotropy.momentum(&motion.velocity, &mut motion.momentum)
        });
        let area = vectors::update_sum(vectors::LIGHT, &mut self.residual, |i, residual| {
            let counted = f64::from(setting.weights[i] > 0.0);
            *residual = (inner.state[i].momentum * setting.mass(i) + inner.pull[i].vector) * counted;
            inner.pull[i].scalar / inner.tau
        });
        let pushed = setting.domain.elements.iter().filter(|_| !setting.spontaneous.is_empty());
        let work = |&element| {
            vectors::serial_dot(&element_pressure(setting.spontaneous, setting.x, element), &inner.velocities(element))
        };
        Some(kinetic + area - pushed.map(work).sum::<f64>())
    }

    /// Factorises the Hessian with its mass term enlarged by `shift`. Fails unless that is positive definite.
    fn factorise(&mut self, inner: &InnerProblem<D>, setting: &Setting<D>, shift: f64) -> Option<()> {
        let counted = |vertex: u32| setting.weights[vertex as usize] > 0.0;
        self.matrix.assemble(&setting.domain.blocks, |columns, elements| {
            for &t in elements {
                let element = setting.domain.elements[t as usize];
                let hessian = if inner.linear {
                    let stiffness = dziuk::stiffness(&gather(setting.x, element));
                    tiles(|a, b| Matrix::identity() * stiffness[(a, b)])
                } else {
                    let y = gather(&inner.y, element);
                    area::hessian(&inner.at_y.jet(t as usize, &y), &y)
                };
                for (a, b) in
                    (0..D * D).map(|k| (k % D, k / D)).filter(|&(a, b)| counted(element[a]) && counted(element[b]))
                {
                    columns.add(element[a], element[b], 0, &(hessian[a][b] * inner.tau));
                }
            }
            for i in columns.vertices.clone() {
                let slope = symmetric_inverse(&setting.velocity_slope(i, &inner.state[i].momentum));
                columns.add(i as u32, i as u32, 0, &(slope * (setting.mass(i) * (1.0 + shift))));
            }
        });
        (self.factor.factorise(&self.matrix) == Some(0)).then_some(())
    }

    /// Sets `step` to −Hessian⁻¹ `residual`.
    fn solve_for_step(&mut self) {
        self.flat.clear();
        self.flat.extend(self.residual.iter().flatten().map(|&r| Vector1::new(-r)));
        self.factor.solve(&mut self.flat, &mut self.scratch);
        vectors::update(&mut self.step, |i, step| *step = Vector::from_fn(|axis, _| self.flat[D * i + axis].x));
    }
}
