//! Parses the one-line form of an anisotropy, such as `ellipsoid:2,1,1`.

use std::str::FromStr;

use super::checks::invalid;
use super::crystal::description::Crystal;
use super::density::Anisotropy;
use super::families::polytope::check_rounding;
use crate::error::{Error, Result};

/// How each family is written.
const FORMS: [&str; 11] = [
    "iso",
    "ellipsoid:A,B[,C]",
    "l1:EPS",
    "linf:EPS",
    "hexagonal:EPS[,HEIGHT]",
    "cylinder:EPS[,HEIGHT]",
    "kfold:K,AMPLITUDE",
    "cubic:AMPLITUDE",
    "crystal:GROUP,HKL=ENERGY,...",
    "fit:GROUP,HKL=ENERGY,...",
    "formula:EXPRESSION",
];

impl<const D: usize> FromStr for Anisotropy<D> {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        Self::from_spec(spec, &[])
    }
}

impl<const D: usize> Anisotropy<D> {
    /// Parses `spec`. A crystal or a fit also gets the orientations and energies of the `table`.
    pub(crate) fn from_spec(spec: &str, table: &[(Vec<f64>, f64)]) -> Result<Self> {
        let (family, arguments) = spec.trim().split_once(':').unwrap_or((spec.trim(), ""));
        let Some(form) = FORMS.iter().find(|form| form.split(':').next() == Some(family)) else {
            return invalid(format!("unknown anisotropy `{family}`; use one of {}, or a .toml file", FORMS.join("  ")));
        };
        if family == "formula" {
            return Self::formula(arguments);
        }
        let arguments = arguments.split(',').map(str::trim).filter(|_| !arguments.is_empty());
        if let "crystal" | "fit" = family {
            let (mut crystal, degree) = parse_crystal(arguments)?;
            crystal.facets.extend_from_slice(table);
            if D == 3 && crystal.has_planar_facet() {
                return invalid("a surface's facets need three Miller indices, as in 110=1; two are for curves");
            }
            return match family {
                "crystal" if degree.is_none() => Self::crystal(&crystal),
                "fit" if crystal.rounding == 0.0 => Self::fitted(&crystal, degree),
                _ => invalid("`rounding` is only for `crystal:`, and `degree` only for `fit:`"),
            };
        }
        let numbers = arguments.map(number).collect::<Result<Vec<_>>>()?;
        match (family, &numbers[..]) {
            ("iso", []) => Ok(Self::isotropic()),
            ("ellipsoid", axes) => Self::ellipsoid(per_axis("an ellipsoid's axes", axes)?),
            ("l1", &[epsilon]) => Self::l1(epsilon),
            ("linf", &[epsilon]) => Self::linf(epsilon),
            ("hexagonal", &[epsilon]) => Self::hexagonal(epsilon, 1.0),
            ("hexagonal", &[_, _]) if D == 2 => invalid("a hexagon in the plane has no height; write hexagonal:EPS"),
            ("hexagonal", &[epsilon, height]) => Self::hexagonal(epsilon, height),
            ("cylinder", &[epsilon]) => Self::cylinder(epsilon, 1.0),
            ("cylinder", &[epsilon, height]) => Self::cylinder(epsilon, height),
            ("kfold", &[folds, amplitude]) if folds.fract() == 0.0 && folds >= 0.0 => {
                Self::k_fold(folds as u32, amplitude)
            }
            ("cubic", &[amplitude]) => Self::cubic(amplitude),
            _ => invalid(format!("`{spec}` must be written {form}")),
        }
    }
}

/// Whether `spec` is a valid three-dimensional crystal, except that some facet has only two Miller indices. That is
/// more likely a typing error than a request for a curve.
pub(crate) fn has_missing_miller_index(spec: &str) -> bool {
    let crystal = spec.trim().strip_prefix("crystal:").map(|rest| parse_crystal(rest.split(',').map(str::trim)));
    matches!(crystal, Some(Ok((crystal, _))) if crystal.has_planar_facet() && Anisotropy::<3>::crystal(&crystal).is_ok())
}

/// The anisotropy file of version 1 that has the meaning which a crystal's `spec` had with that version.
#[cfg(feature = "cli")]
pub(crate) fn version_1_file(spec: &str) -> Option<String> {
    let (crystal, _) = parse_crystal(spec.trim().strip_prefix("crystal:")?.split(',').map(str::trim)).ok()?;
    let facet = |(miller, energy): &(Vec<f64>, f64)| {
        let miller: Vec<i32> = miller.iter().map(|&index| index as i32).collect();
        format!("{{ miller = {miller:?}, energy = {energy:?} }}")
    };
    let facets = crystal.facets.iter().map(facet).collect::<Vec<_>>().join(", ");
    let rounding = if crystal.rounding > 0.0 { format!("rounding = {:?}", crystal.rounding) } else { String::new() };
    let (system, lengths) = (format!("{:?}", crystal.system).to_lowercase(), crystal.lengths);
    Some(format!(
        "version = 1\nfamily = 'crystal'\nsystem = '{system}'\nlengths = {lengths:?}\nfacets = [{facets}]\n{rounding}"
    ))
}

fn number(text: &str) -> Result<f64> {
    text.parse().or_else(|_| invalid(format!("`{text}` is not a number")))
}

/// Exactly one value for each coordinate axis.
pub(super) fn per_axis<T: Clone, const D: usize>(what: &str, values: &[T]) -> Result<[T; D]> {
    let (mesh, count) = (if D == 2 { "a curve" } else { "a surface" }, values.len());
    values.to_vec().try_into().or_else(|_| invalid(format!("for {mesh}, {what} must be {D} values, not {count}")))
}

/// The crystal, and the degree of a fit.
fn parse_crystal<'a>(mut arguments: impl Iterator<Item = &'a str>) -> Result<(Crystal, Option<usize>)> {
    let (mut crystal, mut degree) = (Crystal::of_group(arguments.next().unwrap_or_default())?, None);
    for argument in arguments {
        let Some((key, value)) = argument.split_once('=').map(|(key, value)| (key.trim(), value.trim())) else {
            return invalid(format!("`{argument}` must be written like 111=1.1, c=1.6 or rounding=0.01"));
        };
        match key {
            "rounding" => {
                crystal.rounding = number(value)?;
                check_rounding(crystal.rounding)?;
            }
            "degree" => degree = Some(value.parse().or_else(|_| invalid(format!("`{value}` is not a whole number")))?),
            "up" => crystal = crystal.up(&parse_miller(value)?),
            "b" => crystal.lengths[1] = number(value)?,
            "c" => crystal.lengths[2] = number(value)?,
            "table" => return invalid("a table is read only by `job::load_anisotropy`"),
            indices => crystal = crystal.facet(&parse_miller(indices)?, number(value)?),
        }
    }
    Ok((crystal, degree))
}

/// Parses Miller indices of one digit each, as in `111` or `{10-10}`.
fn parse_miller(text: &str) -> Result<Vec<i32>> {
    let (mut indices, mut sign) = (Vec::new(), 1);
    for symbol in text.trim_matches(['{', '}', '(', ')']).chars() {
        match symbol.to_digit(10) {
            Some(digit) => indices.push(std::mem::replace(&mut sign, 1) * digit as i32),
            None if symbol == '-' && sign == 1 => sign = -1,
            None => {
                return invalid(format!("`{text}` is not b, c, up, rounding, or Miller indices such as 111 or 10-10"));
            }
        }
    }
    if sign == -1 {
        return invalid(format!("in `{text}`, a minus must stand before its index, as in 10-1"));
    }
    Ok(indices)
}
