//! Anisotropies given by a formula alone, differentiated automatically.

use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

use nalgebra::{Const, U1};
use num_dual::{Dual2SVec, Dual64, DualNum, DualSVec64};

use crate::anisotropy::density::Anisotropy;
use crate::anisotropy::norm::{Jet, Norm};
use crate::error::Result;
use crate::mesh::simplex::{Matrix, Vector};

/// A surface energy density, written once for any kind of number so that it can be differentiated.
///
/// ```
/// use willmore::{Anisotropy, Formula, Real};
///
/// /// Horizontal faces cost more than vertical ones.
/// struct Columnar(f64);
///
/// impl Formula<3> for Columnar {
///     fn gamma<T: Real>(&self, n: [T; 3]) -> T {
///         n[2].powi(2) * self.0 + 1.0
///     }
/// }
///
/// let gamma = Anisotropy::custom(Columnar(0.5))?;
/// assert!((gamma.dual([0.0, 0.0, 1.5]) - 1.0).abs() < 1e-12);
/// assert!(Anisotropy::custom(Columnar(2.0)).is_err(), "this one is not convex");
/// # Ok::<(), willmore::Error>(())
/// ```
pub trait Formula<const D: usize>: Send + Sync + 'static {
    /// γ at the outward unit normal `n`.
    fn gamma<T: Real>(&self, n: [T; D]) -> T;
}

mod sealed {
    pub trait Sealed {}
    impl<T: num_dual::DualNum> Sealed for T {}
}

macro_rules! real_trait {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $kind:ty)?);)*) => {
        /// A number that may carry derivatives. Constants go on the right of an operator, or through `T::from`.
        pub trait Real:
            sealed::Sealed + Copy + From<f64> + Neg<Output = Self>
            + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
            + Add<f64, Output = Self> + Sub<f64, Output = Self> + Mul<f64, Output = Self> + Div<f64, Output = Self>
        {
            $($(#[$doc])* fn $name(self $(, $argument: $kind)?) -> Self;)*

            /// The angle of the point (`x`, `self`).
            fn atan2(self, x: Self) -> Self;
        }

        // If inlined, a chain such as `.sqrt().powf(3.0).ln().exp()` on dual numbers can crash LLVM in Rust 1.95.
        #[doc(hidden)]
        impl<T: DualNum<Primitive = f64> + Copy> Real for T {
            $(#[inline(never)] fn $name(self $(, $argument: $kind)?) -> Self { DualNum::$name(&self $(, $argument)?) })*

            #[inline(never)]
            fn atan2(self, x: Self) -> Self {
                // num-dual differentiates atan(y/x), which has no derivatives on the y axis.
                match self.re() {
                    y if y > x.re().abs() => -DualNum::atan2(&x, self) + FRAC_PI_2,
                    y if y < -x.re().abs() => DualNum::atan2(&x, -self) - FRAC_PI_2,
                    _ => DualNum::atan2(&self, x),
                }
            }
        }
    };
}

real_trait! {
    /// The square root.
    fn sqrt();
    /// An integer power.
    fn powi(exponent: i32);
    /// A real power.
    fn powf(exponent: f64);
    /// The exponential.
    fn exp();
    /// The natural logarithm.
    fn ln();
    /// The sine.
    fn sin();
    /// The cosine.
    fn cos();
    /// The hyperbolic tangent.
    fn tanh();
}

/// The 1-homogeneous extension of a formula.
pub(crate) struct Differentiated<F>(pub(crate) F);

impl<F> Differentiated<F> {
    fn at<T: Real, const D: usize>(&self, z: [T; D]) -> T
    where
        F: Formula<D>,
    {
        let length = z[1..].iter().fold(z[0] * z[0], |sum, &x| sum + x * x).sqrt();
        let inverse = T::from(1.0) / length;
        self.0.gamma(z.map(|x| x * inverse)) * length
    }
}

impl<F: Formula<D>, const D: usize> Norm<D> for Differentiated<F> {
    fn value(&self, z: &Vector<D>) -> f64 {
        self.at((*z).into())
    }

    fn value_and_gradient(&self, z: &Vector<D>) -> (f64, Vector<D>) {
        let result = self.at(std::array::from_fn(|i| DualSVec64::<D>::from_re(z[i]).derivative(i)));
        (result.re, result.eps.unwrap_generic(Const, U1))
    }

    fn jet(&self, z: &Vector<D>) -> Jet<D> {
        let result = self.at(std::array::from_fn(|i| Dual2SVec::<f64, D>::from_re(z[i]).derivative(i)));
        let gradient = result.v1.unwrap_generic(U1, Const).transpose();
        Jet { value: result.re, gradient, hessian: result.v2.unwrap_generic(Const, Const) }
    }

    fn third(&self, z: &Vector<D>, direction: &Vector<D>) -> Matrix<D> {
        let seed = |i| Dual2SVec::<Dual64, D>::from_re(Dual64::new(z[i], direction[i])).derivative(i);
        self.at(std::array::from_fn(seed)).v2.unwrap_generic(Const, Const).map(|entry| entry.eps)
    }
}

impl<const D: usize> Anisotropy<D> {
    /// The anisotropy given by a formula of your own. Its derivatives and its dual follow automatically.
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy), with the offending direction, if γ is not
    /// positive and strictly convex.
    pub fn custom(formula: impl Formula<D>) -> Result<Self> {
        Self::new(Differentiated(formula))
    }

    /// Like [`Self::custom`], but γ need not be convex. A flow then needs [bending](crate::FlowOptions::bending).
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy), with the offending direction, if γ is not
    /// positive and smooth.
    pub fn non_convex(formula: impl Formula<D>) -> Result<Self> {
        Self::of_any(Differentiated(formula))
    }
}
