//! The lattice systems and the crystallographic point groups, as orthogonal matrices.
//!
//! The axis a lies along x, b in the xy-plane, and c* along z. The settings are those of the *International Tables for
//! Crystallography*, with the unique axis b in monoclinic cells and hexagonal axes for trigonal groups.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Rotation3, Vector3};
use serde::Deserialize;

use crate::anisotropy::checks::invalid;
use crate::error::Result;
use Axis::{Diagonal, X, Y, Z};
use LatticeSystem::*;

/// A lattice system. It stands for its largest Laue group, with a along x, b in the xy-plane and c* along z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LatticeSystem {
    /// m3̄m.
    Cubic,
    /// 4/mmm.
    Tetragonal,
    /// mmm.
    Orthorhombic,
    /// 6/mmm.
    Hexagonal,
    /// 3̄m1, in hexagonal axes.
    #[serde(alias = "rhombohedral")]
    Trigonal,
    /// 2/m, with the unique axis b.
    Monoclinic,
    /// 1̄.
    Triclinic,
}

#[derive(Clone, Copy, Debug)]
enum Axis {
    X,
    Y,
    Z,
    /// The direction \[111\] of a cubic cell.
    Diagonal,
}

/// A point group in one setting.
#[derive(Debug)]
pub(crate) struct PointGroup {
    /// Its Hermann–Mauguin symbol, and then the other names that it has.
    names: &'static [&'static str],
    pub(crate) system: LatticeSystem,
    /// Each is an n-fold rotation about an axis, or for a negative n a rotoinversion. So −2 is a mirror.
    generators: &'static [(i32, Axis)],
}

const fn group(system: LatticeSystem, names: &'static [&str], generators: &'static [(i32, Axis)]) -> PointGroup {
    PointGroup { names, system, generators }
}

const INVERSION: (i32, Axis) = (-1, Z);

/// The 32 groups. Five of them have two settings. The first of each system is the one that the system stands for.
static GROUPS: [PointGroup; 37] = [
    group(Cubic, &["m-3m", "m3m", "cubic"], &[(4, Z), (3, Diagonal), INVERSION]),
    group(Cubic, &["-43m"], &[(-4, Z), (3, Diagonal)]),
    group(Cubic, &["432"], &[(4, Z), (3, Diagonal)]),
    group(Cubic, &["m-3", "m3"], &[(2, Z), (3, Diagonal), INVERSION]),
    group(Cubic, &["23"], &[(2, Z), (3, Diagonal)]),
    group(Hexagonal, &["6/mmm", "hexagonal"], &[(6, Z), (2, X), INVERSION]),
    group(Hexagonal, &["-6m2"], &[(-6, Z), (-2, X)]),
    group(Hexagonal, &["-62m"], &[(-6, Z), (2, X)]),
    group(Hexagonal, &["6mm"], &[(6, Z), (-2, X)]),
    group(Hexagonal, &["622"], &[(6, Z), (2, X)]),
    group(Hexagonal, &["6/m"], &[(6, Z), INVERSION]),
    group(Hexagonal, &["-6"], &[(-6, Z)]),
    group(Hexagonal, &["6"], &[(6, Z)]),
    group(Trigonal, &["-3m", "-3m1", "trigonal", "rhombohedral"], &[(3, Z), (2, X), INVERSION]),
    group(Trigonal, &["-31m"], &[(3, Z), (2, Y), INVERSION]),
    group(Trigonal, &["3m", "3m1"], &[(3, Z), (-2, X)]),
    group(Trigonal, &["31m"], &[(3, Z), (-2, Y)]),
    group(Trigonal, &["32", "321"], &[(3, Z), (2, X)]),
    group(Trigonal, &["312"], &[(3, Z), (2, Y)]),
    group(Trigonal, &["-3"], &[(-3, Z)]),
    group(Trigonal, &["3"], &[(3, Z)]),
    group(Tetragonal, &["4/mmm", "tetragonal"], &[(4, Z), (2, X), INVERSION]),
    group(Tetragonal, &["-42m"], &[(-4, Z), (2, X)]),
    group(Tetragonal, &["-4m2"], &[(-4, Z), (-2, X)]),
    group(Tetragonal, &["4mm"], &[(4, Z), (-2, X)]),
    group(Tetragonal, &["422"], &[(4, Z), (2, X)]),
    group(Tetragonal, &["4/m"], &[(4, Z), INVERSION]),
    group(Tetragonal, &["-4"], &[(-4, Z)]),
    group(Tetragonal, &["4"], &[(4, Z)]),
    group(Orthorhombic, &["mmm", "orthorhombic"], &[(2, Z), (2, X), INVERSION]),
    group(Orthorhombic, &["mm2"], &[(2, Z), (-2, X)]),
    group(Orthorhombic, &["222"], &[(2, Z), (2, X)]),
    group(Monoclinic, &["2/m", "monoclinic"], &[(2, Y), INVERSION]),
    group(Monoclinic, &["m"], &[(-2, Y)]),
    group(Monoclinic, &["2"], &[(2, Y)]),
    group(Triclinic, &["-1", "triclinic"], &[INVERSION]),
    group(Triclinic, &["1"], &[]),
];

/// Unit normals that are closer than this are the same.
pub(super) const SAME: f64 = 1e-9;

impl LatticeSystem {
    pub(super) fn has_hexagonal_axes(self) -> bool {
        matches!(self, Hexagonal | Trigonal)
    }

    /// The group that the system stands for.
    pub(crate) fn holohedry(self) -> &'static PointGroup {
        GROUPS.iter().find(|group| group.system == self).unwrap_or(&GROUPS[0])
    }
}

impl PointGroup {
    /// The group with this symbol, or the group that this lattice system stands for.
    pub(crate) fn named(name: &str) -> Result<&'static Self> {
        let plain = name.trim().to_lowercase().replace('−', "-");
        GROUPS.iter().find(|group| group.names.contains(&&*plain)).map_or_else(
            || {
                invalid(format!(
                    "`{name}` is no lattice system or point group; use cubic, hexagonal, trigonal, tetragonal, \
                     orthorhombic, monoclinic or triclinic, or one of {}",
                    GROUPS.each_ref().map(Self::symbol).join(" ")
                ))
            },
            Ok,
        )
    }

    pub(crate) fn symbol(&self) -> &'static str {
        self.names[0]
    }

    /// All elements of the group, with the identity first.
    pub(crate) fn operations(&self) -> Vec<Matrix3<f64>> {
        let matrix = |&(order, axis): &(i32, Axis)| {
            let axis = match axis {
                X => Vector3::x(),
                Y => Vector3::y(),
                Z => Vector3::z(),
                Diagonal => Vector3::repeat(1.0).normalize(),
            };
            Rotation3::new(axis * (TAU / f64::from(order.abs()))).into_inner() * f64::from(order.signum())
        };
        let (mut all, mut done) = (vec![Matrix3::identity()], 0);
        while let Some(&known) = all.get(done) {
            for product in self.generators.iter().map(|generator| matrix(generator) * known) {
                all.extend((!contains(&all, &product)).then_some(product));
            }
            done += 1;
        }
        all
    }

    /// The symbols of the subgroups under which two normals are not equivalent. Those of this group's own system are
    /// preferred, since the user's cell most likely belongs to it.
    pub(super) fn subgroups_separating(&self, a: &Vector3<f64>, b: &Vector3<f64>) -> Vec<&'static str> {
        let own = self.operations();
        let separates = |group: &&Self| {
            group.system.has_hexagonal_axes() == self.system.has_hexagonal_axes()
                && group.operations().iter().all(|g| contains(&own, g) && (g * a - b).norm() > SAME)
        };
        let (near, far): (Vec<_>, Vec<_>) = GROUPS.iter().filter(separates).partition(|g| g.system == self.system);
        if near.is_empty() { far } else { near }.into_iter().map(Self::symbol).collect()
    }
}

fn contains(operations: &[Matrix3<f64>], wanted: &Matrix3<f64>) -> bool {
    operations.iter().any(|known| (known - wanted).norm() < SAME)
}
