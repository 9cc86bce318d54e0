//! The dual norm γ*, the duality map T = ∇(γ*²/2), and its inverse S = ∇(γ²/2).

use super::Anisotropy;
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse};

impl<const D: usize> Anisotropy<D> {
    /// The dual norm γ*(z) = max z·p / γ(p). The unit Wulff shape is its unit ball.
    pub fn dual(&self, z: [f64; D]) -> f64 {
        self.momentum(&z.into(), &mut Vector::zeros()).sqrt()
    }

    /// γ(p)² and S(p) = γ ∇γ, the velocity that belongs to the momentum p.
    #[inline(always)]
    pub(crate) fn velocity(&self, p: &Vector<D>) -> (f64, Vector<D>) {
        let square = p.norm_squared();
        if self.isotropic || square < 1e-200 {
            return (square, *p);
        }
        let (value, gradient) = self.norm.slope(p);
        (value * value, gradient * value)
    }

    /// S′(p), which depends only on the direction of p ≠ 0. Its inverse is T′.
    pub(crate) fn velocity_slope(&self, p: &Vector<D>) -> Matrix<D> {
        if self.isotropic { Matrix::identity() } else { self.jet(p).squared_hessian() }
    }

    /// T″[q] at the velocity S(p): −T′ S″[T′q] T′.
    pub(crate) fn momentum_curvature(&self, p: &Vector<D>, q: &Vector<D>) -> Matrix<D> {
        if self.inverse_form.is_some() {
            return Matrix::zeros();
        }
        let jet = self.jet(p);
        let slope = symmetric_inverse(&jet.squared_hessian());
        let along = slope * q;
        let turned = jet.hessian * along * jet.gradient.transpose();
        let third =
            turned + turned.transpose() + jet.hessian * jet.gradient.dot(&along) + self.third(p, &along) * jet.value;
        -slope * third * slope
    }

    /// T(z), for an anisotropy that [`Self::is_cheap`].
    #[inline(always)]
    pub(crate) fn linear_momentum(&self, z: &Vector<D>) -> Vector<D> {
        self.inverse_form.as_ref().filter(|_| !self.isotropic).map_or(*z, |inverse| inverse * z)
    }

    /// Sets `p` to T(z), starting from its present direction, and returns γ*(z)².
    #[inline(always)]
    pub(crate) fn momentum(&self, z: &Vector<D>, p: &mut Vector<D>) -> f64 {
        match &self.inverse_form {
            Some(_) => *p = self.linear_momentum(z),
            None if z.norm_squared() < 1e-200 => *p = Vector::zeros(),
            None => return self.solve_momentum(z, p),
        }
        z.dot(p)
    }

    /// Damped Newton on γ(p)²/2 − z·p, with the length of p made optimal before each step.
    fn solve_momentum(&self, z: &Vector<D>, p: &mut Vector<D>) -> f64 {
        if z.dot(p).is_nan() || z.dot(p) <= 0.0 {
            *p = *z;
        }
        let mut square = 0.0;
        for _ in 0..200 {
            let jet = self.jet(p);
            let ratio = z.dot(p) / jet.value;
            *p *= ratio / jet.value;
            let residual = z - jet.gradient * ratio;
            let step = symmetric_inverse(&jet.squared_hessian()) * residual;
            let decrement = residual.dot(&step);
            square = ratio * ratio;
            if decrement <= 1e-14 * square {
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
