//! A smooth γ that is fitted to measured or computed surface energies, by least squares.
//!
//! γ is a polynomial in the normal that has the crystal's symmetry, which is the same as a sum of its lattice
//! harmonics. On the sphere, the monomials of the degrees N and N − 1 span all polynomials up to the degree N.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::formula::{Formula, Real};
use crate::anisotropy::checks::invalid;
use crate::anisotropy::crystal::description::Crystal;
use crate::anisotropy::density::Anisotropy;
use crate::anisotropy::sampling::directions;
use crate::error::Result;

/// The highest degree. It resolves features of about 15°, and beyond it the monomials are badly conditioned.
const MAX_DEGREE: usize = 12;
/// The most orientations. Each costs about a millisecond.
const MAX_ORIENTATIONS: usize = 10_000;
/// So many coefficients are always fitted if the data determine them: a constant and two harmonics, as is usual for
/// the three low-index facets of a cubic crystal. More must earn their place in cross-validation.
const FEW_COEFFICIENTS: usize = 3;
/// An eigenvalue of a Gram matrix counts as zero below this fraction of the largest.
const RANK_TOLERANCE: f64 = 1e-11;

/// A sum of coefficient × xⁱ yʲ zᵏ.
struct Polynomial(Vec<(f64, [usize; 3])>);

impl<const D: usize> Formula<D> for Polynomial {
    fn gamma<T: Real>(&self, n: [T; D]) -> T {
        let mut powers = [[T::from(1.0); MAX_DEGREE + 1]; D];
        for (axis, k) in (0..D).flat_map(|axis| (0..MAX_DEGREE).map(move |k| (axis, k))) {
            powers[axis][k + 1] = powers[axis][k] * n[axis];
        }
        let monomial =
            |exponents: &[usize; 3]| (1..D).fold(powers[0][exponents[0]], |p, a| p * powers[a][exponents[a]]);
        self.0.iter().fold(T::from(0.0), |sum, (coefficient, exponents)| sum + monomial(exponents) * *coefficient)
    }
}

/// The monomials of the degrees N and N − 1, each times the root of its multinomial coefficient. With those factors a
/// rotation acts orthogonally on the coefficients, so the solution of least norm has the symmetry of the data.
fn basis<const D: usize>(degree: usize) -> Vec<(f64, [usize; 3])> {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let mut basis = Vec::new();
    for total in degree.saturating_sub(1)..=degree {
        for (i, k) in (0..=total).flat_map(|i| (0..=if D == 2 { 0 } else { total - i }).map(move |k| (i, k))) {
            let exponents = [i, total - i - k, k];
            basis.push(((factorial(total) / exponents.map(factorial).iter().product::<f64>()).sqrt(), exponents));
        }
    }
    basis
}

/// A row for each normal, with the mean of each monomial over the normal's images.
fn design(basis: &[(f64, [usize; 3])], operations: &[Matrix3<f64>], normals: &[Vector3<f64>]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(normals.len(), basis.len());
    for (row, image) in normals.iter().enumerate().flat_map(|(row, n)| operations.iter().map(move |g| (row, g * n))) {
        let powers =
            [0, 1, 2].map(|axis| std::array::from_fn::<_, { MAX_DEGREE + 1 }, _>(|k| image[axis].powi(k as i32)));
        for (column, (factor, [i, j, k])) in basis.iter().enumerate() {
            matrix[(row, column)] += factor * powers[0][*i] * powers[1][*j] * powers[2][*k] / operations.len() as f64;
        }
    }
    matrix
}

/// The vectors w for which the products `matrix` × w are an orthonormal basis of its range.
fn whitening(matrix: &DMatrix<f64>) -> Vec<DVector<f64>> {
    let gram = DMatrix::from_fn(matrix.ncols(), matrix.ncols(), |i, j| matrix.column(i).dot(&matrix.column(j)));
    let eigen = gram.symmetric_eigen();
    let kept =
        eigen.eigenvalues.iter().enumerate().filter(|(_, value)| **value > RANK_TOLERANCE * eigen.eigenvalues.max());
    kept.map(|(k, value)| eigen.eigenvectors.column(k) / value.sqrt()).collect()
}

struct Fit {
    polynomial: Polynomial,
    coefficients: usize,
    /// The root mean square of the relative residuals.
    error: f64,
    /// The same for the prediction of each energy from all the others. It is infinite if one cannot be predicted.
    validation_error: f64,
}

impl Fit {
    /// `None` if the data do not determine a polynomial of this degree.
    fn of<const D: usize>(degree: usize, operations: &[Matrix3<f64>], data: &[(Vector3<f64>, f64)]) -> Option<Self> {
        let (basis, (normals, energies)) = (basis::<D>(degree), data.iter().copied().unzip::<_, _, Vec<_>, Vec<_>>());
        let everywhere =
            directions::<D>(2 * basis.len()).map(|n| Vector3::from_fn(|a, _| if a < D { n[a] } else { 0.0 }));
        let coefficients = whitening(&design(&basis, operations, &everywhere.collect::<Vec<_>>())).len();
        let (matrix, energies) = (design(&basis, operations, &normals), DVector::from_vec(energies));
        let directions = Some(whitening(&matrix)).filter(|directions| directions.len() >= coefficients)?;
        let (mut solution, mut leverages) = (DVector::zeros(basis.len()), DVector::zeros(data.len()));
        for direction in directions {
            let image = &matrix * &direction;
            solution += direction * image.dot(&energies);
            leverages += image.component_mul(&image);
        }
        let residuals = (&matrix * &solution - &energies).component_div(&energies);
        let left_out =
            residuals.zip_map(&leverages, |r, h: f64| if h < 1.0 - 1e-6 { r / (1.0 - h) } else { f64::INFINITY });
        let [error, validation_error] = [residuals, left_out].map(|errors| errors.norm() / (data.len() as f64).sqrt());
        // The symmetry makes most coefficients zero.
        let terms = basis.iter().zip(&solution).filter(|(_, value)| value.abs() > 1e-10 * solution.amax());
        let polynomial = Polynomial(terms.map(|(&(factor, exponents), value)| (factor * value, exponents)).collect());
        Some(Self { polynomial, coefficients, error, validation_error })
    }
}

impl<const D: usize> Anisotropy<D> {
    /// A smooth γ with the crystal's symmetry, fitted to the energies of its orientations. It need not be convex.
    ///
    /// γ is a polynomial in the normal. Without a `degree`, that is chosen by leave-one-out cross-validation.
    /// [`Self::fit_error`] tells how well it fits. The crystal's `rounding` is not used.
    ///
    /// ```
    /// use willmore::{Anisotropy, Crystal};
    ///
    /// let data = Crystal::of_group("cubic")?.facet(&[1, 0, 0], 1.0).facet(&[1, 1, 0], 0.99).facet(&[1, 1, 1], 0.98);
    /// let gamma = Anisotropy::<3>::fitted(&data, None)?;
    /// assert!((gamma.value([0.0, 1.0, 0.0]) - 1.0).abs() < 1e-9 && gamma.fit_error() < Some(1e-9));
    /// # Ok::<(), willmore::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) as for a [crystal](Self::crystal), if the data do
    /// not determine a polynomial of the given degree, or if the fit is not positive.
    pub fn fitted(data: &Crystal, degree: Option<usize>) -> Result<Self> {
        if !(1..=MAX_ORIENTATIONS).contains(&data.facets.len()) || degree > Some(MAX_DEGREE) {
            return invalid(format!("a fit needs 1 to {MAX_ORIENTATIONS} energies, and a degree up to {MAX_DEGREE}"));
        }
        let rotation = data.rotation::<D>()?;
        let is_planar = |z: Vector3<f64>| D == 3 || z.xy().norm() < 1e-9;
        let operations = data.point_group().operations().into_iter().filter(|g| is_planar(g * Vector3::z()));
        let operations: Vec<_> = operations.map(|g| rotation * g).collect();
        let normals = data.normals()?;
        if D == 2 && normals.iter().any(|(normal, _)| normal.z.abs() > 1e-9) {
            return invalid("a curve can only be fitted to orientations that are parallel to z");
        }
        let is_better = |new: &Fit, old: &Fit| {
            new.coefficients > old.coefficients
                && (new.coefficients <= FEW_COEFFICIENTS || new.validation_error < old.validation_error.min(1.0) - 1e-9)
        };
        let degrees = degree.map_or(0..=MAX_DEGREE, |degree| degree..=degree);
        let fits = degrees.map_while(|degree| Fit::of::<D>(degree, &operations, &normals));
        let Some(Fit { polynomial, error, .. }) = fits.reduce(|old, new| if is_better(&new, &old) { new } else { old })
        else {
            return invalid("these orientations do not determine a fit of that degree; lower it, or leave it out");
        };
        Ok(Self { fit_error: Some(error), ..Self::non_convex(polynomial)? })
    }
}
