//! γ(z) = √(z·Gz), whose Wulff shape is an ellipsoid. The isotropic case is G = I.

use super::power_sum::PowerSum;
use crate::anisotropy::checks::require_within;
use crate::anisotropy::density::Anisotropy;
use crate::anisotropy::sampling::Scales;
use crate::error::Result;
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse};

impl<const D: usize> Anisotropy<D> {
    /// γ(z) = |z|: ordinary Willmore flow.
    pub fn isotropic() -> Self {
        let plain = Self::with_scales(PowerSum::ellipsoid(Matrix::identity()), Scales::ISOTROPIC);
        Self { inverse_form: Some(Matrix::identity()), isotropic: true, ..plain }
    }

    /// γ(z) = √(Σ aᵢ² zᵢ²), whose Wulff shape has the half-axes a. Turn it with [`Self::transformed`].
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) if an axis is not positive.
    pub fn ellipsoid(axes: [f64; D]) -> Result<Self> {
        axes.iter().try_for_each(|&axis| require_within("each axis of an ellipsoid", axis, 1e-12, 1e12))?;
        Self::quadratic(Matrix::from_diagonal(&Vector::from(axes.map(|axis| axis * axis))))
    }

    pub(crate) fn quadratic(form: Matrix<D>) -> Result<Self> {
        if form == Matrix::<D>::identity() {
            return Ok(Self::isotropic());
        }
        Ok(Self { inverse_form: Some(symmetric_inverse(&form)), ..Self::new(PowerSum::ellipsoid(form))? })
    }
}

impl<const D: usize> Default for Anisotropy<D> {
    fn default() -> Self {
        Self::isotropic()
    }
}
