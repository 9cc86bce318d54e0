//! The self-union of a closed soup: it is cut along its intersections and rounded, until it is a solid.
//!
//! The first cut decides what is inside. All later work mends the rounding of that cut, so it is done on the
//! neighbourhood of the defects alone. If that does not give a solid, it is done again on the whole surface.

use rustc_hash::FxHashSet;

use super::defects::{crossing_or_flat, defect_of, defective_faces, misplaced_shells};
use super::options::RepairReport;
use super::shells::{self, shells};
use super::{arrangement, limits, orientation, rounding, separation};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::mesh::Surface;
use crate::mesh::intersections::{corners_of, crossing_elements};
use crate::mesh::simplex::gather;
use crate::mesh::soup::Soup;
use crate::mesh::spatial::coincident;

/// The most rounds of cutting and rounding.
const ROUNDS: i32 = 24;
/// Snapping can cycle, so from this round on the vertices at a defect are perturbed instead.
const SNAPPING_ROUNDS: i32 = 4;
/// The reach of that perturbation, in tolerances. It must be well above the gaps that it is to leave behind.
const PERTURBATION: f64 = 32.0;
/// Rounds that multiply the triangles by this have diverged, and begin again from the first cut.
const MAX_GROWTH: usize = 3;
/// The most passes over slivers and short edges within a round. They cost far less than cutting again.
const SIMPLIFICATIONS: usize = 3;
/// The gap between parts that touched, in tolerances. Edges are collapsed up to half of it.
const GAP: f64 = 8.0;
/// The rings of triangles around a defect that are mended with it. Each round can spread a defect by one.
const RINGS: usize = 4;

/// A set of positions.
pub(super) type Places = FxHashSet<[u64; 3]>;

struct Rounds<'a> {
    /// The coordinates that the output can hold as they are.
    exact: &'a Places,
    /// The spacing of 32-bit floats at the largest coordinate.
    unit: f64,
    cancel: &'a Cancel,
}

/// The solid that the closed `soup` encloses. All coordinates but the `exact` ones are rounded to 32 bits.
pub(super) fn resolved(mut soup: Soup, exact: &Places, cancel: &Cancel, report: &mut RepairReport) -> Result<Soup> {
    let (rounds, nothing) = (Rounds { exact, unit: rounding::unit_in_last_place(&soup), cancel }, Soup::default());
    rounds.round(&mut soup);
    let mesh = soup.to_mesh();
    let marked = defective_faces(&mesh);
    if !marked.contains(&true) && misplaced_shells(&mesh, &soup).is_empty() {
        return Ok(soup);
    }
    let defective = soup.only(|t| marked[t]);
    limits::check(&defective)?;
    if !defective.faces.is_empty() {
        report.crossing_faces = crossing_elements(&defective.to_mesh()).into_iter().filter(|&crosses| crosses).count();
    }
    let cut = arrangement::outer_boundary([&soup, &nothing], &mesh, &marked, false);
    drop(mesh);
    let local = cut.as_ref().and_then(|cut| rounds.mended_locally(cut, &defective));
    let (soup, separated) = match local {
        Some(mended) => mended,
        None => {
            let is_cut = cut.is_some();
            let (soup, separated) = rounds.mended(cut.unwrap_or(soup), &nothing, is_cut);
            if cancel.is_cancelled() {
                return Err(Error::InvalidMesh("the repair was interrupted".into()));
            }
            if let Some(defect) = defect_of(&soup) {
                return Err(Error::InvalidMesh(format!("the repair leaves {defect}; mend that place by hand")));
            }
            (soup, separated)
        }
    };
    report.separated_vertices = separated;
    Ok(soup)
}

impl Rounds<'_> {
    fn is_new(&self, soup: &Soup) -> Vec<bool> {
        soup.points.iter().map(|point| !self.exact.contains(&coincident::key(point))).collect()
    }

    fn round(&self, soup: &mut Soup) {
        for (is_new, point) in self.is_new(soup).into_iter().zip(&mut soup.points) {
            *point = if is_new { point.map(|x| f64::from(x as f32)) } else { *point };
        }
        soup.weld();
    }

    /// Mends the `cut` soup near the faces that were `defective`. `None` unless that gives a solid.
    fn mended_locally(&self, cut: &Soup, defective: &Soup) -> Option<(Soup, usize)> {
        let mut is_near = cut.near(defective, PERTURBATION * GAP * self.unit);
        for _ in 0..RINGS {
            let mut is_reached = vec![false; cut.points.len()];
            let near = cut.faces.iter().zip(&is_near).filter(|(_, is_near)| **is_near);
            near.flat_map(|(face, _)| face.corners).for_each(|vertex| is_reached[vertex as usize] = true);
            is_near = cut.faces.iter().map(|face| gather(&is_reached, face.corners).contains(&true)).collect();
        }
        let (near, mut whole) = (cut.only(|t| is_near[t]), cut.only(|t| !is_near[t]));
        // A failure costs the time twice, so this must save most of it.
        (near.faces.len() < whole.faces.len()).then_some(())?;
        let (near, separated) = self.mended(near, &whole, true);
        whole.append(near);
        whole.weld();
        defect_of(&whole).is_none().then_some((whole, separated))
    }

    /// Mends a `soup` that is closed together with the `rest`, as far as the rounds can. Also returns the number of
    /// vertices that it has separated. If the soup `is_cut`, the first round only rounds it.
    fn mended(&self, mut soup: Soup, rest: &Soup, is_cut: bool) -> (Soup, usize) {
        let (mut separated, mut first_cut) = (0, is_cut.then(|| soup.clone()));
        for attempt in (i32::from(!is_cut)..ROUNDS).take_while(|_| !self.cancel.is_cancelled()) {
            // The tolerance doubles in every third round, so that it soon exceeds the size of whatever keeps failing.
            let tolerance = self.unit * 2_f64.powi(1 + attempt / 3);
            if attempt > 0 {
                match attempt {
                    ..SNAPPING_ROUNDS => rounding::snap(&mut soup, tolerance),
                    _ => rounding::perturb(&mut soup, PERTURBATION * tolerance, attempt as u64),
                }
                if soup.faces.is_empty() {
                    break;
                }
                let mesh = soup.to_mesh();
                let cut =
                    arrangement::outer_boundary([&soup, rest], &mesh, &defective_faces(&mesh), first_cut.is_some());
                let Some(cut) = cut else { continue };
                soup = cut;
            }
            let first = first_cut.get_or_insert_with(|| soup.clone());
            if soup.faces.len() > MAX_GROWTH * first.faces.len() {
                (soup, separated) = (first.clone(), 0);
            }
            separated += self.simplify(&mut soup, tolerance);
            let is_done = |mesh: Surface| {
                !defective_faces(&mesh).contains(&true)
                    && (!rest.faces.is_empty() || misplaced_shells(&mesh, &soup).is_empty())
            };
            if soup.faces.is_empty() || is_done(soup.to_mesh()) {
                break;
            }
        }
        (soup, separated)
    }

    /// Rounds a freshly cut `soup`, and removes what is finer than the `tolerance`. Returns the number of vertices that it
    /// has separated.
    fn simplify(&self, soup: &mut Soup, tolerance: f64) -> usize {
        rounding::collapse_short_edges(soup, GAP / 4.0 * tolerance, &self.is_new(soup));
        orientation::cancel_opposites(soup);
        let parts = shells(soup);
        shells::remove(soup, &parts, |shell| {
            shell.open.is_empty() && shell.volume.abs() < self.unit * shell.area / 2.0
        });
        let separated = separation::separate(soup, GAP * tolerance);
        self.round(soup);
        for _ in 0..SIMPLIFICATIONS {
            let mesh = soup.to_mesh();
            let mut marked = if soup.faces.is_empty() { Vec::new() } else { crossing_or_flat(&mesh) };
            // A tetrahedral mesher takes a triangle that is as thin as the rounding for one without area.
            marked
                .iter_mut()
                .zip(mesh.simplices())
                .for_each(|(mark, x)| *mark |= rounding::thickness(&x) < GAP / 2.0 * self.unit);
            if !marked.contains(&true) {
                break;
            }
            rounding::flip_slivers(soup, &marked, GAP / 4.0 * tolerance);
            rounding::collapse_short_edges(soup, GAP / 2.0 * tolerance, &corners_of(&mesh, &marked));
            orientation::cancel_opposites(soup);
        }
        separated
    }
}
