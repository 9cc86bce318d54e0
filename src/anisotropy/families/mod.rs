//! The families of anisotropies. Each file adds constructors to [`Anisotropy`](super::Anisotropy).
//!
//! | File | Family |
//! | --- | --- |
//! | [`power_sum`] | The form of Barrett, Garcke and Nürnberg, on which the next three are built |
//! | [`ellipsoid`] | The isotropic and the ellipsoidal γ |
//! | [`polytope`] | Rounded cubes, octahedra, prisms and cylinders |
//! | [`faceted`] | The rounded Wulff shape of a crystal, and the choice of its rounding |
//! | [`formula`] | Any formula, differentiated automatically |
//! | [`harmonic`] | The k-fold and the cubic γ, as such formulas |
//! | [`expression`], [`fitted`] | A formula that is typed as text, and one that is fitted to a table |
//! | [`transform`] | Rotations and other linear maps of any of these |

pub(crate) mod ellipsoid;
pub(crate) mod expression;
pub(crate) mod faceted;
pub(crate) mod fitted;
pub(crate) mod formula;
pub(crate) mod harmonic;
pub(crate) mod polytope;
pub(crate) mod power_sum;
pub(crate) mod transform;
