//! The dual norm γ*, the duality map J = ∇(γ*²/2), and its inverse J⁻¹ = ∇(γ²/2).
//!
//! The paper's section 3 defines them, and calls the map T. For a γ that is not convex, J jumps at the edges of
//! the Wulff shape, so flows never use it.

use super::density::Anisotropy;
use super::sampling::directions;
use crate::mesh::simd::{LANES, Pack, vectorised};
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse};

/// Newton's method stops after a step whose decrement is below this fraction of γ*². That step squares the error.
const DECREMENT_TOLERANCE: f64 = 1e-14;
/// The most undamped Newton steps taken on all SIMD lanes together. From a good initial guess, three suffice.
const SIMD_STEPS: usize = 5;
/// The number of starting points for a γ that is not convex. On the sphere they are 4° apart.
const FRANK_POINTS: usize = 2000;

impl<const D: usize> Anisotropy<D> {
    /// The dual norm γ*(z) = max z·p / γ(p). The unit Wulff shape is its unit ball.
    pub fn dual(&self, z: [f64; D]) -> f64 {
        self.duality_map(&z.into(), &mut Vector::zeros()).sqrt()
    }

    /// γ(p)² and J⁻¹(p) = γ ∇γ.
    #[inline(always)]
    pub(crate) fn inverse_duality_map(&self, p: &Vector<D>) -> (f64, Vector<D>) {
        let square = p.norm_squared();
        if self.isotropic || square < 1e-200 {
            return (square, *p);
        }
        let (value, gradient) = self.norm.value_and_gradient(p);
        (value * value, gradient * value)
    }

    /// (J⁻¹)′(p), which depends only on the direction of p ≠ 0. Its inverse is J′.
    pub(crate) fn inverse_duality_derivative(&self, p: &Vector<D>) -> Matrix<D> {
        if self.isotropic { Matrix::identity() } else { self.jet(p).squared_hessian() }
    }

    /// J″[q] at the point J⁻¹(p): −J′ (J⁻¹)″[J′q] J′.
    pub(crate) fn duality_second_derivative(&self, p: &Vector<D>, q: &Vector<D>) -> Matrix<D> {
        if self.inverse_form.is_some() {
            return Matrix::zeros();
        }
        let jet = self.jet(p);
        let derivative = symmetric_inverse(&jet.squared_hessian());
        let along = derivative * q;
        let turned = jet.hessian * along * jet.gradient.transpose();
        let third =
            turned + turned.transpose() + jet.hessian * jet.gradient.dot(&along) + self.third(p, &along) * jet.value;
        -derivative * third * derivative
    }

    /// J(z) if γ² is a quadratic form (see [`Self::is_quadratic`]). For any other γ it returns z.
    #[inline(always)]
    pub(crate) fn linear_duality_map(&self, z: &Vector<D>) -> Vector<D> {
        self.inverse_form.as_ref().filter(|_| !self.isotropic).map_or(*z, |inverse| inverse * z)
    }

    /// Sets `p` to J(z), using its current direction as the initial guess, and returns γ*(z)².
    #[inline(always)]
    pub(crate) fn duality_map(&self, z: &Vector<D>, p: &mut Vector<D>) -> f64 {
        match &self.inverse_form {
            Some(_) => *p = self.linear_duality_map(z),
            None if z.norm_squared() < 1e-200 => *p = Vector::zeros(),
            None => return self.solve_duality(z, p),
        }
        z.dot(p)
    }

    /// [`Self::duality_map`] for up to [`LANES`] points.
    pub(crate) fn duality_maps(&self, z: [Vector<D>; LANES], p: &mut [Vector<D>]) {
        let mut trials: [_; LANES] = std::array::from_fn(|lane| p[lane.min(p.len() - 1)]);
        let mut is_active: [_; LANES] = std::array::from_fn(|lane| lane < p.len() && z[lane].dot(&p[lane]) > 1e-200);
        let (mut is_solved, mut best) = ([false; LANES], [0.0; LANES]);
        vectorised(
            #[inline(always)]
            || {
                let z = Pack::load(z.each_ref());
                for _ in 0..SIMD_STEPS {
                    if !is_active.contains(&true) {
                        break;
                    }
                    let trial = Pack::load(trials.each_ref());
                    let jets = self.jets(&trial);
                    let ratio = z.dot(&trial) / jets.value;
                    let (scaled, residual) = (trial * (ratio / jets.value), z - jets.gradient * ratio);
                    let step = jets.solve_squared_hessian(&residual);
                    let (next, decrement) = (scaled + step, residual.dot(&step));
                    for (lane, p) in p.iter_mut().enumerate().take(LANES) {
                        // If the last step lowered z·p/γ(p), this lane is left to the damped scalar solver below.
                        is_active[lane] &= ratio.0[lane] >= best[lane] * (1.0 - 1e-15);
                        if is_active[lane] {
                            (best[lane], trials[lane]) = (ratio.0[lane], next.lane(lane));
                            is_solved[lane] = decrement.0[lane] <= DECREMENT_TOLERANCE * best[lane] * best[lane];
                            *p = if is_solved[lane] { trials[lane] } else { scaled.lane(lane) };
                            is_active[lane] = !is_solved[lane];
                        }
                    }
                }
            },
        );
        for (lane, p) in p.iter_mut().enumerate().filter(|&(lane, _)| !is_solved[lane]) {
            self.duality_map(&z[lane], p);
        }
    }

    /// Damped Newton on γ(p)²/2 − z·p, with the length of p made optimal before each step.
    fn solve_duality(&self, z: &Vector<D>, p: &mut Vector<D>) -> f64 {
        if z.dot(p).is_nan() || z.dot(p) <= 0.0 {
            *p = *z;
        }
        if !self.is_convex() {
            // There are several local maxima, so the search starts from the best of many directions.
            let frank =
                self.frank_points.get_or_init(|| directions(FRANK_POINTS).map(|n| n / self.norm.value(&n)).collect());
            *p = frank
                .iter()
                .fold(*p / self.norm.value(p), |best, point| if z.dot(point) > z.dot(&best) { *point } else { best });
        }
        let mut square = 0.0;
        for _ in 0..200 {
            let jet = self.jet(p);
            let ratio = z.dot(p) / jet.value;
            *p *= ratio / jet.value;
            let residual = z - jet.gradient * ratio;
            let step = match self.is_convex() || jet.squared_hessian().cholesky().is_some() {
                true => symmetric_inverse(&jet.squared_hessian()) * residual,
                false => residual / self.mean().powi(2),
            };
            let decrement = residual.dot(&step);
            square = ratio * ratio;
            if decrement <= DECREMENT_TOLERANCE * square {
                *p += step;
                return square + decrement;
            }
            let mut length = (0.5 * p.norm() / step.norm()).min(1.0);
            let gains = |length: f64| {
                let trial = *p + step * length;
                z.dot(&trial) / self.norm.value(&trial) >= ratio * (1.0 - 1e-15) + 0.25 * length * decrement / ratio
            };
            while length > 1e-12 && !gains(length) {
                length *= 0.4;
            }
            *p += step * length;
        }
        square
    }
}
