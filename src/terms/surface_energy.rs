//! The anisotropic area under a γ of its own. It stands beside isotropic bending, whose γ is that of the domain.

use crate::anisotropy::Anisotropy;
use crate::scheme::area::Area;
use crate::scheme::fault::Fault;
use crate::scheme::geometry::Geometry;
use crate::scheme::hessian::Hessian;
use crate::scheme::term::{Configuration, Gradient, Term};

pub(crate) struct SurfaceEnergy<const D: usize> {
    anisotropy: Anisotropy<D>,
    geometry: Geometry<D>,
}

impl<const D: usize> SurfaceEnergy<D> {
    pub(crate) fn new(anisotropy: Anisotropy<D>) -> Self {
        Self { anisotropy, geometry: Geometry::default() }
    }
}

impl<const D: usize> Term<D> for SurfaceEnergy<D> {
    fn evaluate(&mut self, at: &Configuration<D>, gradient: &mut Gradient<D>) -> Result<f64, Fault> {
        self.geometry.update(&at.domain.elements, &self.anisotropy, at.x, None)?;
        Area.evaluate(&Configuration { geometry: &self.geometry, ..*at }, gradient)
    }

    fn add_hessian(&self, at: &Configuration<D>, hessian: &mut Hessian<D>) {
        Area.add_hessian(&Configuration { geometry: &self.geometry, ..*at }, hessian);
    }
}
