//! A crystal as the user describes it, and the planes that follow from that.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::polytope::Plane;
use super::symmetry::{LatticeSystem, PointGroup, SAME};
use crate::anisotropy::checks::{invalid, require_within};
use crate::error::Result;
use crate::mesh::simplex::Vector;

/// The most facets after expansion by symmetry. Wulff's construction takes quadratic time, and each evaluation of γ
/// visits every corner.
const MAX_FACETS: usize = 1000;

/// A crystal's lattice and the energies of its facet families.
///
/// ```
/// use willmore::{Anisotropy, Crystal, LatticeSystem};
///
/// let crystal = Crystal::new(LatticeSystem::Cubic).facet(&[1, 0, 0], 1.0).facet(&[1, 1, 1], 1.1);
/// let gamma = Anisotropy::<3>::crystal(&crystal)?;
/// assert!((gamma.value([0.0, 1.0, 0.0]) - 1.0).abs() < 0.02);
///
/// let zincblende = Crystal::of_group("-43m")?.facet(&[1, 1, 1], 1.0).facet(&[-1, -1, -1], 1.3);
/// assert!(!Anisotropy::<3>::crystal(&zincblende)?.is_even());
/// # Ok::<(), willmore::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Crystal {
    /// The lattice system. It also gives the symmetry, unless the crystal was made [from a group](Self::of_group).
    pub system: LatticeSystem,
    /// The cell's edge lengths a, b and c. Only their ratios matter. The default is 1 for each.
    pub lengths: [f64; 3],
    /// The cell's angles α, β and γ in degrees. The default is 90°, with γ = 120° in hexagonal axes.
    pub angles: [f64; 3],
    /// The rounding ε. As it shrinks, the Wulff shape tends to the polytope with errors of order √ε. The default, 0,
    /// chooses one at which the facets have their right shares of the area.
    pub rounding: f64,
    group: Option<&'static PointGroup>,
    /// The indices of each family, and its energy.
    pub(crate) facets: Vec<(Vec<f64>, f64)>,
    pub(crate) up: Option<Vec<f64>>,
}

/// The facets of a crystal after expansion by its symmetry.
pub(crate) struct Expansion<const D: usize> {
    /// The name of each family.
    pub(crate) names: Vec<String>,
    /// The planes of all families in order. A plane occurs once for each family that has it.
    pub(crate) planes: Vec<Plane<D>>,
}

impl Crystal {
    /// A crystal without facets, with the full symmetry of this system.
    pub fn new(system: LatticeSystem) -> Self {
        let angles = [90.0, 90.0, if system.has_hexagonal_axes() { 120.0 } else { 90.0 }];
        Self { system, lengths: [1.0; 3], angles, rounding: 0.0, group: None, facets: Vec::new(), up: None }
    }

    /// A crystal without facets, of the point group with this Hermann–Mauguin symbol, such as `-43m` or `6mm`.
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) if that names no point group or lattice system.
    pub fn of_group(symbol: &str) -> Result<Self> {
        PointGroup::named(symbol).map(|group| Self { group: Some(group), ..Self::new(group.system) })
    }

    /// Adds the family {hkl}, or {hkil} in hexagonal axes, with its surface energy. Its normals point outward.
    #[must_use]
    pub fn facet(self, miller: &[i32], energy: f64) -> Self {
        self.orientation(&real(miller), energy)
    }

    /// Like [`Self::facet`], for indices that need not be whole numbers. In a cubic cell they are the normal itself.
    #[must_use]
    pub fn orientation(mut self, indices: &[f64], energy: f64) -> Self {
        self.facets.push((indices.to_vec(), energy));
        self
    }

    /// Turns the crystal by the least rotation that makes the normal of (hkl) point along z, or for a curve along y.
    #[must_use]
    pub fn up(self, miller: &[i32]) -> Self {
        Self { up: Some(real(miller)), ..self }
    }

    pub(crate) fn point_group(&self) -> &'static PointGroup {
        self.group.filter(|group| group.system == self.system).unwrap_or(self.system.holohedry())
    }

    pub(crate) fn has_planar_facet(&self) -> bool {
        self.facets.iter().any(|(miller, _)| miller.len() == 2)
    }

    /// The matrix that takes (h, k, l) to a facet's normal.
    fn reciprocal_basis(&self) -> Result<Matrix3<f64>> {
        self.lengths.iter().try_for_each(|&length| require_within("each lattice length", length, 1e-12, 1e12))?;
        let ([a, b, c], [alpha, beta, gamma]) = (self.lengths, self.angles.map(f64::to_radians));
        let cy = (alpha.cos() - beta.cos() * gamma.cos()) / gamma.sin();
        let cz = (1.0 - beta.cos().powi(2) - cy * cy).sqrt();
        let rows = Matrix3::new(a, 0.0, 0.0, b * gamma.cos(), b * gamma.sin(), 0.0, c * beta.cos(), c * cy, c * cz);
        let Some(reciprocal) = rows.try_inverse().filter(|_| cz > 1e-6) else {
            return invalid(format!("the angles {:?} do not span a unit cell", self.angles));
        };
        // A symmetry of the lattice has integer entries in the lattice's own basis.
        let fits = |turn: &Matrix3<f64>| (rows * turn * reciprocal).iter().all(|x| (x - x.round()).abs() < 1e-6);
        if !self.point_group().operations().iter().all(fits) {
            let Self { system, lengths, angles, .. } = self;
            return invalid(format!("a {system:?} lattice cannot have the lengths {lengths:?} and angles {angles:?}"));
        }
        Ok(reciprocal)
    }

    /// The unit normal with these indices.
    fn normal(&self, basis: &Matrix3<f64>, miller: &[f64]) -> Result<Vector3<f64>> {
        let (is_hexagonal, name) = (self.system.has_hexagonal_axes(), name(miller));
        let indices = match *miller {
            [h, k] => Vector3::new(h, k, 0.0),
            [h, k, l] => Vector3::new(h, k, l),
            [h, k, i, l] if is_hexagonal && (h + k + i).abs() < SAME => Vector3::new(h, k, l),
            [_, _, _, _] if is_hexagonal => return invalid(format!("in {{{name}}} the third index must be -(h + k)")),
            _ => {
                let problem = "must be three Miller indices, or four in a hexagonal or trigonal lattice";
                return invalid(format!("{{{name}}} {problem}"));
            }
        };
        let normal = (basis * indices).try_normalize(0.0).filter(|normal| normal.norm() > 0.5);
        normal.map_or_else(|| invalid(format!("Miller indices must be finite, and cannot all be 0: {{{name}}}")), Ok)
    }

    /// The unit normal of each family as it was given, before the crystal is turned, and the family's energy.
    pub(crate) fn normals(&self) -> Result<Vec<(Vector3<f64>, f64)>> {
        let basis = self.reciprocal_basis()?;
        let checked = |(miller, energy): &(Vec<f64>, f64)| {
            require_within("each surface energy", *energy, 1e-12, 1e12)?;
            Ok((self.normal(&basis, miller)?, *energy))
        };
        self.facets.iter().map(checked).collect()
    }

    /// The rotation that [`Self::up`] asks for.
    pub(crate) fn rotation<const D: usize>(&self) -> Result<Matrix3<f64>> {
        let Some(up) = &self.up else { return Ok(Matrix3::identity()) };
        let normal = self.normal(&self.reciprocal_basis()?, up)?;
        let rotation = match D {
            2 if normal.z.abs() > SAME => return invalid("for a curve, `up` must be a facet that is parallel to z"),
            2 => Rotation3::new(Vector3::z() * normal.x.atan2(normal.y)),
            _ if up.len() == 2 => return invalid("for a surface, `up` needs three Miller indices"),
            _ => match normal.cross(&Vector3::z()).try_normalize(SAME) {
                Some(axis) => Rotation3::new(axis * normal.xy().norm().atan2(normal.z)),
                None => Rotation3::new(Vector3::x() * if normal.z < 0.0 { PI } else { 0.0 }),
            },
        };
        Ok(rotation.into_inner())
    }

    /// All facets. For a curve, only those that are parallel to the z axis.
    pub(crate) fn expanded<const D: usize>(&self) -> Result<Expansion<D>> {
        let (operations, rotation) = (self.point_group().operations(), self.rotation::<D>()?);
        let (mut names, mut planes) = (Vec::<String>::new(), Vec::new());
        for ((miller, _), (normal, energy)) in self.facets.iter().zip(self.normals()?) {
            let (name, first) = (name(miller), planes.len());
            let family = names.iter().position(|known| *known == name).unwrap_or(names.len());
            for image in operations.iter().map(|g| g * normal).filter(|image| D == 3 || image.z.abs() < SAME) {
                let normal = Vector::from_fn(|axis, _| (rotation * image)[axis]);
                let is_new = planes[first..].iter().all(|known: &Plane<D>| (known.normal - normal).norm() > SAME);
                planes.extend(is_new.then_some(Plane { family, normal, offset: energy }));
            }
            if planes.len() == first {
                return invalid(format!(
                    "no facet of the family {{{name}}} is parallel to z, so a curve cannot have it"
                ));
            }
            if planes.len() > MAX_FACETS {
                return invalid(format!(
                    "the families expand to over {MAX_FACETS} facets; leave some out, or use `fit:`"
                ));
            }
            names.extend((family == names.len()).then_some(name));
        }
        Ok(Expansion { names, planes })
    }

    /// Describes each pair of families that give one facet two energies, with the groups under which they differ.
    pub(crate) fn conflicts(&self) -> Result<Vec<String>> {
        let (group, normals) = (self.point_group(), self.normals()?);
        let (operations, mut conflicts) = (group.operations(), Vec::new());
        for (j, k) in (0..normals.len()).flat_map(|k| (0..k).map(move |j| (j, k))) {
            let [(a, first), (b, second)] = [normals[j], normals[k]];
            if first != second && operations.iter().any(|g| (g * a - b).norm() < SAME) {
                let [one, other] = [j, k].map(|family| name(&self.facets[family].0));
                let cure = match &group.subgroups_separating(&a, &b)[..] {
                    [] => "give it only one".into(),
                    groups => format!("they differ under the point groups {}", groups.join(", ")),
                };
                conflicts.push(format!(
                    "{{{one}}} and {{{other}}} are one family under the point group {}, but have the energies {first} and \
                     {second}; {cure}",
                    group.symbol()
                ));
            }
        }
        Ok(conflicts)
    }
}

fn real(miller: &[i32]) -> Vec<f64> {
    miller.iter().map(|&index| index.into()).collect()
}

fn name(miller: &[f64]) -> String {
    let separator = if miller.iter().all(|index| index.abs() < 10.0 && index.fract() == 0.0) { "" } else { " " };
    // Adding zero turns −0 into 0.
    miller.iter().map(|index| (index + 0.0).to_string()).collect::<Vec<_>>().join(separator)
}
