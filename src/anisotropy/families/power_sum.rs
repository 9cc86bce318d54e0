//! The form of Barrett, Garcke and Nürnberg: γ(z) = (Σ (z·G_k z)^(r/2))^(1/r), for positive definite G_k and r ≥ 1.
//!
//! With s = z·Gz, u = Gz/s, the shares w = s^(r/2) / Σ s^(r/2) and ū = Σ w u:
//! ∇γ = γ ū and ∇²γ = γ (Σ w (G/s + (r − 2) u uᵀ) + (1 − r) ū ūᵀ).
//!
//! In a *one-sided* sum, G_k loses a part v_k v_kᵀ where v_k·z < 0. Each summand is still convex, but γ is not even.

use std::sync::Arc;

use crate::anisotropy::checks::{invalid, require_within};
use crate::anisotropy::density::Anisotropy;
use crate::anisotropy::norm::{Jet, Jets, Norm};
use crate::error::Result;
use crate::mesh::simd::{Pack, Wide, vectorised};
use crate::mesh::simplex::{Coordinates, Matrix, Vector, symmetric_inverse};

/// A summand whose weight is below this fraction of the largest is lost in rounding, even in the third derivative.
const NEGLIGIBLE: f64 = 1e-22;

pub(crate) struct PowerSum<const D: usize> {
    forms: Vec<Matrix<D>>,
    exponent: f64,
    /// r/2 if that is an integer, since integer powers are much cheaper.
    integer_half: Option<u32>,
    /// The vectors v_k of a one-sided sum, and otherwise nothing.
    sides: Vec<Vector<D>>,
}

/// One summand at a point.
struct Summand<'a, const D: usize> {
    form: &'a Matrix<D>,
    /// Its share w, not yet divided by the total.
    weight: f64,
    inverse_square: f64,
    u: Vector<D>,
}

impl<const D: usize> PowerSum<D> {
    pub(crate) fn new(forms: Vec<Matrix<D>>, exponent: f64) -> Self {
        let integer_half = (exponent % 2.0 == 0.0).then_some((exponent / 2.0) as u32);
        Self { forms, exponent, integer_half, sides: Vec::new() }
    }

    /// Makes the sum one-sided, with one of the `sides` for each form.
    pub(crate) fn one_sided(self, sides: Vec<Vector<D>>) -> Self {
        Self { sides, ..self }
    }

    /// G_k at `z`.
    #[inline(always)]
    fn form_at(&self, k: usize, z: &Vector<D>) -> Matrix<D> {
        match self.sides.get(k) {
            Some(side) if side.dot(z) < 0.0 => self.forms[k] - side * side.transpose(),
            _ => self.forms[k],
        }
    }

    /// The SIMD version of [`Self::form_at`], as columns.
    #[inline(always)]
    fn wide_form_at(&self, k: usize, z: &Pack<D>) -> [Pack<D>; D] {
        let mut form = columns(&self.forms[k]);
        if let Some(side) = self.sides.get(k) {
            let side = Pack::splat(side);
            let along = side.dot(z);
            let behind = side * Wide::from_fn(|lane| f64::from(along.0[lane] < 0.0));
            for column in 0..D {
                form[column] = form[column] - behind * side[column];
            }
        }
        form
    }

    pub(crate) fn ellipsoid(form: Matrix<D>) -> Self {
        Self::new(vec![form], 1.0)
    }

    /// Visits the summands that are not negligible at `z`. Returns γ and the total of their weights.
    #[inline(always)]
    fn summands(&self, z: &Vector<D>, mut visit: impl FnMut(Summand<D>)) -> (f64, f64) {
        let plain = self.exponent == 1.0;
        // The summands are divided by the largest, so that high powers neither overflow nor underflow.
        let square = |k: usize| z.dot(&(self.form_at(k, z) * z));
        let largest = if plain { 1.0 } else { (0..self.forms.len()).map(square).fold(0.0, f64::max) };
        let (scale, mut total) = (largest.recip(), 0.0);
        for k in 0..self.forms.len() {
            let form = &self.form_at(k, z);
            let image = form * z;
            let square = z.dot(&image);
            let weight = match self.integer_half {
                _ if plain => square.sqrt(),
                Some(half) => integer_power(square * scale, half),
                None => (square * scale).powf(self.exponent / 2.0),
            };
            if plain || weight > NEGLIGIBLE {
                let inverse_square = square.recip();
                total += weight;
                visit(Summand { form, weight, inverse_square, u: image * inverse_square });
            }
        }
        (if plain { total } else { largest.sqrt() * total.powf(self.exponent.recip()) }, total)
    }

    /// The SIMD version of [`Norm::jet`], for the exponent 1 or an even exponent.
    #[inline(always)]
    fn wide_jets(&self, z: &Pack<D>) -> Jets<D> {
        let (r, zero) = (self.exponent, Wide::splat(0.0));
        let mut largest = Wide::splat(f64::from(self.integer_half.is_none()));
        for k in (0..self.forms.len()).take_while(|_| self.integer_half.is_some()) {
            let square = z.dot(&z.mapped_by(&self.wide_form_at(k, z)));
            largest =
                Wide::from_fn(|lane| if square.0[lane] > largest.0[lane] { square.0[lane] } else { largest.0[lane] });
        }
        let (scale, mut total, mut mean, mut second) = (largest.recip(), zero, Pack::zero(), [Pack::zero(); D]);
        for k in 0..self.forms.len() {
            let form = self.wide_form_at(k, z);
            let image = z.mapped_by(&form);
            let square = z.dot(&image);
            let weight = match self.integer_half {
                Some(half) => integer_powers(square * scale, half),
                None => square.sqrt(),
            };
            if self.integer_half.is_some() && weight.0.iter().all(|&weight| weight <= NEGLIGIBLE) {
                continue;
            }
            let inverse_square = square.recip();
            let u = image * inverse_square;
            let (share, weighted) = (weight * inverse_square, u * (weight * Wide::splat(r - 2.0)));
            (total, mean) = (total + weight, mean + u * weight);
            for k in 0..D {
                second[k] = second[k] + form[k] * share + weighted * u[k];
            }
        }
        let value = match self.integer_half {
            Some(_) => largest.sqrt() * Wide::from_fn(|lane| total.0[lane].powf(r.recip())),
            None => total,
        };
        let inverse_total = total.recip();
        let (mean, factor) = (mean * inverse_total, value * inverse_total);
        let gradient = mean * value;
        for k in 0..D {
            second[k] = second[k] * factor + gradient * (mean[k] * Wide::splat(1.0 - r));
        }
        Jets { value, gradient, hessian: second }
    }
}

#[inline(always)]
fn columns<const D: usize>(form: &Matrix<D>) -> [Pack<D>; D] {
    let mut columns = [Pack::zero(); D];
    for k in 0..D {
        columns[k] = Pack::splat(&form.data.0[k].into());
    }
    columns
}

/// The SIMD version of [`integer_power`].
#[inline(always)]
fn integer_powers(mut base: Wide, mut exponent: u32) -> Wide {
    let mut power = Wide::splat(1.0);
    while exponent > 0 {
        power = if exponent % 2 == 1 { power * base } else { power };
        base = Wide::from_fn(|lane| if base.0[lane] > 1e-30 { base.0[lane] } else { 0.0 }) * base;
        exponent /= 2;
    }
    power
}

/// An integer power by repeated squaring. Unlike `powi`, which is a library call, it can be inlined.
#[inline(always)]
fn integer_power(mut base: f64, mut exponent: u32) -> f64 {
    let mut power = 1.0;
    while exponent > 0 {
        power *= if exponent % 2 == 1 { base } else { 1.0 };
        // Flushed to zero, because subnormal numbers are slow.
        base = if base > 1e-30 { base * base } else { 0.0 };
        exponent /= 2;
    }
    power
}

impl<const D: usize> Norm<D> for PowerSum<D> {
    fn value(&self, z: &Vector<D>) -> f64 {
        self.summands(z, |_| ()).0
    }

    fn value_and_gradient(&self, z: &Vector<D>) -> (f64, Vector<D>) {
        let mut sum = Vector::zeros();
        let (value, total) = self.summands(z, |summand| sum += summand.u * summand.weight);
        (value, sum * (value / total))
    }

    fn jet(&self, z: &Vector<D>) -> Jet<D> {
        let r = self.exponent;
        let (mut mean, mut second) = (Vector::zeros(), Matrix::zeros());
        let (value, total) = self.summands(z, |Summand { form, weight, inverse_square, u }| {
            mean += u * weight;
            second += form * (weight * inverse_square) + u * (weight * (r - 2.0)) * u.transpose();
        });
        mean /= total;
        Jet {
            value,
            gradient: mean * value,
            hessian: second * (value / total) + mean * (value * (1.0 - r)) * mean.transpose(),
        }
    }

    fn jets(&self, z: &Pack<D>) -> Jets<D> {
        match self.exponent == 1.0 || self.integer_half.is_some() {
            true => vectorised(
                #[inline(always)]
                || self.wide_jets(z),
            ),
            false => Jets::one_by_one(self, z),
        }
    }

    fn rounded(&self, epsilon: f64) -> Option<Arc<dyn Norm<D>>> {
        // Estimates a form's rounding. For the form v vᵀ + ε|v|² I of a rounded segment, the result is nearly ε.
        let rounding = |form: &Matrix<D>| (D - 1) as f64 / (symmetric_inverse(form).trace() * form.trace());
        let own = self.forms.iter().map(rounding).fold(f64::INFINITY, f64::min);
        (2.0 * own < epsilon).then_some(())?;
        let round = |form: &Matrix<D>| form + Matrix::identity() * ((epsilon - rounding(form)).max(0.0) * form.trace());
        let exponent = 2.0 * (0.5 * self.exponent * (own / epsilon).sqrt()).round().max(2.0);
        let rounder = Self::new(self.forms.iter().map(round).collect(), exponent.min(self.exponent));
        Some(Arc::new(rounder.one_sided(self.sides.clone())))
    }

    fn third(&self, z: &Vector<D>, direction: &Vector<D>) -> Matrix<D> {
        let (r, jet) = (self.exponent, self.jet(z));
        let mean = jet.gradient / jet.value;
        let mean_rate = mean.dot(direction);
        let (mut d_mean, mut d_second) = (Vector::zeros(), Matrix::zeros());
        let (value, total) = self.summands(z, |Summand { form, weight, inverse_square, u }| {
            let rate = u.dot(direction);
            let d_weight = r * weight * (rate - mean_rate);
            let d_u = form * direction * inverse_square - u * (2.0 * rate);
            d_mean += u * d_weight + d_u * weight;
            d_second += form * (inverse_square * (d_weight - 2.0 * rate * weight))
                + (u * u.transpose() * d_weight + (d_u * u.transpose() + u * d_u.transpose()) * weight) * (r - 2.0);
        });
        let product = d_mean * mean.transpose() + mean * d_mean.transpose();
        jet.hessian * mean_rate + (d_second + product * (1.0 - r)) * (value / total)
    }
}

impl<const D: usize> Anisotropy<D> {
    /// The Barrett-Garcke-Nürnberg form γ(z) = (Σ (z·G_k z)^(r/2))^(1/r).
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) unless r ≥ 1 and each matrix is symmetric and
    /// positive definite.
    pub fn bgn(matrices: &[[[f64; D]; D]], exponent: f64) -> Result<Self> {
        require_within("the exponent r", exponent, 1.0, 1e4)?;
        let forms: Vec<Matrix<D>> = matrices.iter().map(|&rows| rows.into()).collect();
        for (index, form) in forms.iter().enumerate() {
            let symmetric = (form - form.transpose()).norm() <= 1e-12 * form.norm();
            if !(symmetric && form.cholesky().is_some()) {
                return invalid(format!("matrix {} must be symmetric and positive definite", index + 1));
            }
        }
        match forms[..] {
            [] => invalid("the bgn form needs at least one matrix"),
            [form] => Self::quadratic(form),
            _ => Self::new(PowerSum::new(forms, exponent)),
        }
    }
}
