//! The TOML form of an anisotropy. `docs/anisotropy.md` describes it.

use nalgebra::{Rotation3, Unit, Vector3};
use serde::Deserialize;

use super::checks::invalid;
use super::crystal::description::Crystal;
use super::crystal::symmetry::LatticeSystem;
use super::density::Anisotropy;
use super::families::polytope::check_rounding;
use super::spec::per_axis;
use crate::error::Result;

/// The newest format version. Files of every earlier one must stay readable.
const VERSION: u32 = 2;
/// The rounding of a crystal in a file of version 1 that gives none.
const VERSION_1_ROUNDING: f64 = 0.01;

#[derive(Deserialize)]
struct File {
    version: Option<u32>,
    rotation: Option<Rotation>,
    #[serde(flatten)]
    rest: toml::Table,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rotation {
    axis: Option<[f64; 3]>,
    degrees: f64,
}

#[derive(Deserialize)]
#[serde(tag = "family", rename_all = "lowercase", deny_unknown_fields)]
enum Family {
    Iso {},
    Ellipsoid { axes: Vec<f64> },
    L1 { rounding: f64 },
    Linf { rounding: f64 },
    Hexagonal { rounding: f64, height: Option<f64> },
    Cylinder { rounding: f64, height: Option<f64> },
    Kfold { k: u32, amplitude: f64 },
    Cubic { amplitude: f64 },
    Bgn { exponent: f64, matrices: Vec<Vec<Vec<f64>>> },
    Formula { expression: String },
    Crystal(CrystalKeys),
    Fit(CrystalKeys),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CrystalKeys {
    system: Option<LatticeSystem>,
    group: Option<String>,
    lengths: Option<[f64; 3]>,
    angles: Option<[f64; 3]>,
    up: Option<Vec<i32>>,
    rounding: Option<f64>,
    degree: Option<usize>,
    facets: Vec<Facet>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Facet {
    miller: Vec<f64>,
    energy: f64,
}

impl Family {
    /// Whether version 1 had this family, with these keys.
    fn is_in_version_1(&self) -> bool {
        match self {
            Self::Formula { .. } | Self::Fit(_) => false,
            Self::Crystal(keys) => keys.group.is_none() && keys.up.is_none(),
            _ => true,
        }
    }
}

impl CrystalKeys {
    fn crystal(&self) -> Result<Crystal> {
        let plain = match (self.system, &self.group) {
            (Some(system), None) => Crystal::new(system),
            (None, Some(group)) => Crystal::of_group(group)?,
            _ => return invalid("give either a `system` or a `group`"),
        };
        let mut crystal = self.facets.iter().fold(plain, |crystal, f| crystal.orientation(&f.miller, f.energy));
        self.rounding.map_or(Ok(()), check_rounding)?;
        crystal.lengths = self.lengths.unwrap_or(crystal.lengths);
        crystal.angles = self.angles.unwrap_or(crystal.angles);
        crystal.rounding = self.rounding.unwrap_or(crystal.rounding);
        Ok(self.up.iter().fold(crystal, |crystal, up| crystal.up(up)))
    }
}

impl<const D: usize> Anisotropy<D> {
    /// Reads the text of an anisotropy file.
    ///
    /// ```
    /// let text = "family = 'ellipsoid'\naxes = [2, 1]\nrotation = { degrees = 90 }";
    /// let gamma = willmore::Anisotropy::<2>::from_toml(text)?;
    /// assert!((gamma.value([0.0, 1.0]) - 2.0).abs() < 1e-12);
    /// # Ok::<(), willmore::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) for bad TOML, an unknown or missing key, or a
    /// value that the family does not allow.
    pub fn from_toml(text: &str) -> Result<Self> {
        fn explain<T>(error: toml::de::Error) -> Result<T> {
            invalid(error.to_string().trim_end())
        }
        let file: File = toml::from_str(text).or_else(explain)?;
        if let Some(version) = file.version.filter(|version| !(1..=VERSION).contains(version)) {
            let problem = format!("format version {version} is unknown; this release reads up to version {VERSION}");
            return invalid(problem);
        }
        let (family, version): (Family, _) = (file.rest.try_into().or_else(explain)?, file.version.unwrap_or(1));
        if version == 1 && !family.is_in_version_1() {
            return invalid("`group`, `up`, `formula` and `fit` need the line `version = 2` at the top of the file");
        }
        let unrotated = Self::from_family(family, version)?;
        let Some(Rotation { axis, degrees }) = file.rotation else { return Ok(unrotated) };
        let axis = Unit::try_new(axis.map_or(Vector3::z(), Vector3::from), 0.0)
            .filter(|axis| D == 3 || axis.xy().norm() == 0.0);
        let Some(axis) = axis.filter(|axis| (axis.norm() * degrees).is_finite()) else {
            return invalid(
                "the rotation needs a finite angle and an axis that is not zero; a curve turns only about z",
            );
        };
        let rotation = Rotation3::from_axis_angle(&axis, degrees.to_radians());
        unrotated.transformed(std::array::from_fn(|row| std::array::from_fn(|column| rotation[(row, column)])))
    }

    fn from_family(family: Family, version: u32) -> Result<Self> {
        match family {
            Family::Iso {} => Ok(Self::isotropic()),
            Family::Ellipsoid { axes } => Self::ellipsoid(per_axis("`axes`", &axes)?),
            Family::L1 { rounding } => Self::l1(rounding),
            Family::Linf { rounding } => Self::linf(rounding),
            Family::Hexagonal { rounding, height } => Self::hexagonal(rounding, height.unwrap_or(1.0)),
            Family::Cylinder { rounding, height } => Self::cylinder(rounding, height.unwrap_or(1.0)),
            Family::Kfold { k, amplitude } => Self::k_fold(k, amplitude),
            Family::Cubic { amplitude } => Self::cubic(amplitude),
            Family::Bgn { exponent, matrices } => {
                let square = |rows: &Vec<Vec<f64>>| {
                    let rows =
                        rows.iter().map(|row| per_axis("each row of a matrix", row)).collect::<Result<Vec<_>>>()?;
                    per_axis("the rows of a matrix", &rows)
                };
                Self::bgn(&matrices.iter().map(square).collect::<Result<Vec<_>>>()?, exponent)
            }
            Family::Formula { expression } => Self::formula(&expression),
            Family::Crystal(CrystalKeys { degree: Some(_), .. })
            | Family::Fit(CrystalKeys { rounding: Some(_), .. }) => {
                invalid("`rounding` is only for a crystal, and `degree` only for a fit")
            }
            Family::Fit(keys) => Self::fitted(&keys.crystal()?, keys.degree),
            Family::Crystal(keys) if version == 1 => {
                let crystal = keys.crystal()?;
                let plain = Self::of_planes(crystal.expanded()?, keys.rounding.unwrap_or(VERSION_1_ROUNDING))?;
                let warning = |conflict| format!("{conflict}; a file of version 1 drops the higher energy");
                Ok(Self { warnings: crystal.conflicts()?.into_iter().map(warning).collect(), ..plain })
            }
            Family::Crystal(keys) => Self::crystal(&keys.crystal()?),
        }
    }
}
