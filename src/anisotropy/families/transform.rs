//! Anisotropies that are rotated or stretched.

use std::sync::{Arc, OnceLock};

use crate::anisotropy::density::{Anisotropy, Faceted};
use crate::anisotropy::norm::{Jet, Jets, Norm};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::simd::Pack;
use crate::mesh::simplex::{Matrix, Vector, symmetric_inverse};

impl<const D: usize> Anisotropy<D> {
    /// The anisotropy whose Wulff shape is this one's, mapped by the invertible matrix with these rows.
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) if the matrix is singular or not finite.
    pub fn transformed(&self, rows: [[f64; D]; D]) -> Result<Self> {
        let transpose = Matrix::from(rows);
        match self.inverse_form {
            Some(inverse) => Self::quadratic(transpose.transpose() * symmetric_inverse(&inverse) * transpose),
            None => {
                let norm = Composed { norm: self.norm.clone(), map: transpose };
                let image = if self.is_convex() { Self::new(norm) } else { Self::of_any(norm) }?;
                let faceted = self.faceted.as_deref().and_then(|faceted| {
                    Some(Faceted { facets: faceted.facets.transformed(&transpose.try_inverse()?)?, ..*faceted }.into())
                });
                Ok(Self { faceted, fit_error: self.fit_error, warnings: self.warnings.clone(), ..image })
            }
        }
    }

    /// γ as a function of the normals of `mesh`. If those point inward, it is z ↦ γ(−z).
    pub(crate) fn on_normals_of(&self, mesh: &Mesh<D>) -> Self {
        if self.is_even() || mesh.outward_sign() > 0.0 {
            return self.clone();
        }
        let norm = Arc::new(Composed { norm: self.norm.clone(), map: -Matrix::identity() });
        Self { norm, frank_points: OnceLock::new(), ..self.clone() }
    }
}

/// z ↦ γ(map · z).
struct Composed<const D: usize> {
    norm: Arc<dyn Norm<D>>,
    map: Matrix<D>,
}

impl<const D: usize> Norm<D> for Composed<D> {
    fn value(&self, z: &Vector<D>) -> f64 {
        self.norm.value(&(self.map * z))
    }

    fn value_and_gradient(&self, z: &Vector<D>) -> (f64, Vector<D>) {
        let (value, gradient) = self.norm.value_and_gradient(&(self.map * z));
        (value, self.map.tr_mul(&gradient))
    }

    fn jet(&self, z: &Vector<D>) -> Jet<D> {
        let Jet { value, gradient, hessian } = self.norm.jet(&(self.map * z));
        Jet { value, gradient: self.map.tr_mul(&gradient), hessian: self.map.tr_mul(&hessian) * self.map }
    }

    fn jets(&self, z: &Pack<D>) -> Jets<D> {
        let rows = |map: Matrix<D>| -> [Pack<D>; D] { std::array::from_fn(|k| Pack::splat(&map.row(k).transpose())) };
        let (forward, back) = (rows(self.map), rows(self.map.transpose()));
        let Jets { value, gradient, hessian } = self.norm.jets(&z.mapped_by(&forward));
        Jets {
            value,
            gradient: gradient.mapped_by(&back),
            hessian: back.map(|column| column.mapped_by(&hessian).mapped_by(&back)),
        }
    }

    fn rounded(&self, epsilon: f64) -> Option<Arc<dyn Norm<D>>> {
        Some(Arc::new(Self { norm: self.norm.rounded(epsilon)?, map: self.map }))
    }

    fn third(&self, z: &Vector<D>, direction: &Vector<D>) -> Matrix<D> {
        self.map.tr_mul(&self.norm.third(&(self.map * z), &(self.map * direction))) * self.map
    }
}
