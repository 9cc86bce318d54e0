//! The smooth γ of a crystal, and the choice of its rounding.
//!
//! The sharp γ is the largest z·v over the corners v of the Wulff shape. Here that maximum is a power mean with the
//! exponent r ≈ 2/√ε. A facet then bulges by about 1/r of its energy, and one of width L covers normals within 1/(rL).

use super::polytope::{check_rounding, hull_exponent, rounded_hull};
use super::power_sum::PowerSum;
use crate::anisotropy::checks::invalid;
use crate::anisotropy::crystal::description::{Crystal, Expansion};
use crate::anisotropy::crystal::facets::Facets;
use crate::anisotropy::crystal::polytope::{Plane, Polytope};
use crate::anisotropy::density::{Anisotropy, Faceted};
use crate::anisotropy::norm::Norm;
use crate::error::Result;
use crate::mesh::simplex::{self, Vector};
use crate::parallel::tabulate;

/// The `flatness` for [`rounded_hull`]. A crystal's facets meet at shallow angles, so they need a higher exponent than
/// an octahedron's to stay distinct. A still higher exponent would make the flow stiffer.
const FLATNESS: f64 = 2.0;
/// The automatic rounding is the first of these that is good enough. A larger one than the first would leave the
/// energies more than 1% off, and a smaller one than the last gives edges that no mesh resolves.
const ROUNDINGS: [f64; 5] = [1e-3, 3e-4, 1e-4, 3e-5, 1e-5];
/// A rounding is good enough if no family's share of the area is further off than this. A mesh adds about as much.
const SHARE_ERROR: f64 = 0.005;
/// On a substrate, the particle must be this many times as tall as a facet bulges. Its wetted area is then right to 1%.
const HEIGHT_IN_BULGES: f64 = 25.0;

impl<const D: usize> Anisotropy<D> {
    /// The smooth γ whose Wulff shape is the crystal's equilibrium polytope, rounded.
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) if the cell contradicts its system, an index or
    /// energy makes no sense, one facet has two energies, or the facets do not enclose a body.
    pub fn crystal(crystal: &Crystal) -> Result<Self> {
        let expansion = crystal.expanded()?;
        crystal.conflicts()?.into_iter().next().map_or_else(|| Self::of_planes(expansion, crystal.rounding), invalid)
    }

    /// A facet that has two energies gets the lower one. A `rounding` of 0 is chosen automatically.
    pub(in crate::anisotropy) fn of_planes(Expansion { names, planes }: Expansion<D>, rounding: f64) -> Result<Self> {
        let Some(facets) = Facets::new(names, &planes) else {
            return invalid(
                "the facets do not enclose a body; add a family that closes it: a prism needs sides and both ends",
            );
        };
        let is_automatic = rounding == 0.0;
        let rounding = if is_automatic { automatic_rounding(&facets) } else { rounding };
        check_rounding(rounding)?;
        Self::rounding_of(Faceted { facets, rounding, is_automatic }, &planes)
    }

    /// Rounding inflates the shape. It is shrunk so that those `planes` that touch it keep their energies on average.
    fn rounding_of(faceted: Faceted<D>, planes: &[Plane<D>]) -> Result<Self> {
        let polytope = &faceted.facets.polytope;
        let rounded = |scale: f64| match polytope.half_of_corners() {
            Some(half) => rounded_hull(half.iter().map(|corner| corner * scale), faceted.rounding, FLATNESS),
            None => one_sided_hull(polytope.corners.iter().map(|corner| corner * scale).collect(), faceted.rounding),
        };
        let touching = planes.iter().filter(|plane| polytope.support(&plane.normal) > plane.offset * (1.0 - 1e-7));
        let inflated = rounded(1.0);
        let ratios: Vec<f64> = touching.map(|plane| plane.offset / inflated.value(&plane.normal)).collect();
        let anisotropy = Self::new(rounded(ratios.iter().sum::<f64>() / ratios.len() as f64))?;
        Ok(Self { faceted: Some(faceted.into()), ..anisotropy })
    }

    /// This γ for a particle that is cut off at the height `sigma`. An automatic rounding is lowered for a flat one.
    pub(crate) fn for_substrate(&self, sigma: f64) -> Self {
        let sharper = self.faceted.as_deref().filter(|faceted| faceted.is_automatic).and_then(|faceted| {
            let [_, top] = faceted.facets.heights();
            let exponent = HEIGHT_IN_BULGES * top / Some(top - sigma).filter(|&height| height > 0.0)?;
            let rounding = (FLATNESS / exponent).powi(2).max(ROUNDINGS[ROUNDINGS.len() - 1]);
            (rounding < faceted.rounding).then_some(())?;
            Self::rounding_of(Faceted { rounding, ..faceted.clone() }, &faceted.facets.planes).ok()
        });
        sharper.unwrap_or_else(|| self.clone())
    }
}

/// Like [`rounded_hull`], for the hull of the `corners` alone, without their opposites.
fn one_sided_hull<const D: usize>(corners: Vec<Vector<D>>, rounding: f64) -> PowerSum<D> {
    rounded_hull(corners.iter().copied(), rounding, FLATNESS).one_sided(corners)
}

fn automatic_rounding<const D: usize>(facets: &Facets<D>) -> f64 {
    let present = facets.planes.iter().zip(&facets.polytope.faces).filter(|(_, face)| !face.is_empty());
    let planes: Vec<_> = present.map(|(plane, _)| Plane { offset: 1.0, ..*plane }).collect();
    // With equal offsets, each face consists of the directions that are nearer to its normal than to any other.
    let Some(cells) = Polytope::of(&planes) else { return ROUNDINGS[0] };
    let (sharp, sharpest) = (facets.wulff_shares(), ROUNDINGS[ROUNDINGS.len() - 1]);
    let is_good = |&rounding: &f64| {
        let areas = tabulate(sharp.len(), 1, &|family| {
            // All facets of a family are congruent.
            let members: Vec<usize> = (0..planes.len()).filter(|&k| planes[k].family == family).collect();
            members.first().map_or(0.0, |&k| {
                let cell: Vec<_> = cells.faces[k].iter().map(|&corner| cells.corners[corner as usize]).collect();
                members.len() as f64 * rounded_area(&facets.polytope, rounding, planes[k].normal, &cell)
            })
        });
        let shares = facets.shares_by_family(areas.into_iter().enumerate());
        shares.iter().zip(&sharp).all(|(share, sharp)| (share - sharp).abs() <= SHARE_ERROR)
    };
    ROUNDINGS.into_iter().find(is_good).unwrap_or(sharpest)
}

/// The area of the rounded polytope on which the normals lie in the `cell` around `normal`.
///
/// ∇γ maps a normal to its point. Most of the area has normals near the centre, so the samples lie on rings whose
/// sizes fall geometrically.
fn rounded_area<const D: usize>(polytope: &Polytope<D>, rounding: f64, normal: Vector<D>, cell: &[Vector<D>]) -> f64 {
    const PER_SIDE: usize = 24;
    const RINGS: i32 = 16;
    // A corner whose weight is below e⁻¹⁰ all over the cell does not matter.
    let share = 1.0 - 10.0 / hull_exponent(rounding, FLATNESS);
    let floors: Vec<_> = cell.iter().chain([&normal]).map(|z| (z, share * polytope.support(z))).collect();
    let near = polytope.corners.iter().filter(|corner| floors.iter().any(|(z, floor)| corner.dot(z) >= *floor));
    let norm = one_sided_hull(near.copied().collect(), rounding);
    let along = |k: usize| {
        let (side, fraction) = (k / PER_SIDE, (k % PER_SIDE) as f64 / PER_SIDE as f64);
        cell[side].lerp(&cell[(side + 1) % cell.len()], fraction)
    };
    let outline: Vec<_> = if D == 2 { cell.to_vec() } else { (0..PER_SIDE * cell.len()).map(along).collect() };
    let ring = |size: f64| outline.iter().map(|z| norm.value_and_gradient(&normal.lerp(z, size)).1).collect::<Vec<_>>();
    let rings: Vec<_> = [0.0].into_iter().chain((-RINGS..=0).map(|k| 0.7_f64.powi(-k))).map(ring).collect();
    let quadrilateral = |inner: &[Vector<D>], outer: &[Vector<D>], k: usize| match (D, (k + 1) % outline.len()) {
        (2, _) => (outer[k] - inner[k]).norm(),
        (_, next) => simplex::cross(&(outer[next] - inner[k]), &(inner[next] - outer[k])).norm() / 2.0,
    };
    rings.windows(2).map(|pair| (0..outline.len()).map(|k| quadrilateral(&pair[0], &pair[1], k)).sum::<f64>()).sum()
}
