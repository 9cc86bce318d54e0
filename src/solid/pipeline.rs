//! The stages of a repair, in their order.

use rustc_hash::FxHashSet;

use super::defects::{crossing_or_flat, defect_of};
use super::options::{RepairOptions, RepairReport};
use super::shells::{self, Shell, shells};
use super::{arrangement, closing, orientation, rounding, separation, stitching};
use crate::error::{Error, Result};
use crate::flow::in_pool;
use crate::mesh::Surface;
use crate::mesh::intersections::{corners_of, crossing_elements};
use crate::mesh::simplex::{self, gather};
use crate::mesh::soup::Soup;
use crate::mesh::spatial::closest_point::{blend, closest_weights};
use crate::mesh::spatial::coincident;

/// The most rounds of cutting and rounding.
const ROUNDS: i32 = 24;
/// Snapping can cycle, so from this round on the vertices at a defect are perturbed instead.
const SNAPPING_ROUNDS: i32 = 4;
/// The reach of that perturbation, in tolerances. It must be well above the gaps that it is to leave behind.
const PERTURBATION: f64 = 32.0;
/// The rounds have diverged if they multiply the triangles by this.
const MAX_GROWTH: usize = 8;
/// The most passes over slivers and short edges within a round. They cost far less than cutting again.
const SIMPLIFICATIONS: usize = 3;
/// A sheet beside other parts is a scrap if it has less than this fraction of all the area. A larger one is closed.
const SCRAP_AREA: f64 = 0.01;
/// The gap between parts that touched, in tolerances. Edges are collapsed up to half of it.
const GAP: f64 = 8.0;

/// Makes a solid of `mesh`: closed, oriented outward, manifold and without self-intersections, also after equal
/// coordinates are welded. It has the shape that `mesh` encloses by its winding number, and keeps its triangles wherever
/// there is no defect. For a file, use [`job::repair`](crate::job::repair), which keeps the attributes too.
///
/// ```
/// use willmore::{RepairOptions, Surface, repair, shapes};
///
/// let ball = shapes::sphere(2);
/// let moved = ball.positions().map(|[x, y, z]| [x + 1.0, y, z]);
/// let second = ball.elements().map(|triangle| triangle.map(|vertex| vertex + ball.vertex_count()));
/// let overlapping = Surface::new(ball.positions().chain(moved), ball.elements().chain(second))?;
/// let (solid, report) = repair(&overlapping, &RepairOptions::default())?;
/// assert!(solid.components() == 1 && solid.self_intersections() == 0 && report.crossing_faces > 0);
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidMesh`] if it encloses nothing, has too many intersections, or keeps a defect, or if the repair is
/// cancelled. [`Error::InvalidOption`] for a length that is not positive.
pub fn repair(mesh: &Surface, options: &RepairOptions) -> Result<(Surface, RepairReport)> {
    let (soup, report) = repair_soup(&Soup::of(mesh), options)?;
    if soup.faces.is_empty() {
        return Err(Error::InvalidMesh("the mesh encloses nothing; if it is a sheet, give it a `thickness`".into()));
    }
    Ok((if report.was_solid && !options.single_precision { mesh.clone() } else { soup.to_mesh() }, report))
}

/// Like [`repair`], but the result is empty if nothing is enclosed. The sources of the `input` must be ascending.
pub(crate) fn repair_soup(input: &Soup, options: &RepairOptions) -> Result<(Soup, RepairReport)> {
    options.check()?;
    in_pool(|| {
        let (mut soup, mut report) = (input.clone(), RepairReport::default());
        if options.single_precision {
            soup.round();
        }
        let is_small = |shell: &Shell| options.min_size.is_some_and(|least| shell.size < least);
        let is_solid = defect_of(&soup).is_none();
        soup.weld();
        if is_solid && (options.min_size.is_none() || !shells(&soup).iter().any(is_small)) {
            return Ok((soup, RepairReport { was_solid: true, ..report }));
        }
        report.stitched_vertices = stitching::stitch(&mut soup);
        orientation::orient(&mut soup);
        report.thickened_parts = options.thickness.map_or(0, |thickness| shells::thicken(&mut soup, thickness));
        let parts = shells(&soup);
        let (area, are_sheets) = (parts.iter().map(|shell| shell.area).sum::<f64>(), parts.iter().all(Shell::is_sheet));
        let is_scrap = |shell: &Shell| shell.is_sheet() && (are_sheets || shell.area < SCRAP_AREA * area);
        report.removed_parts = shells::remove(&mut soup, &parts, is_scrap);
        if !soup.faces.is_empty() {
            let is_exact = exact_points(&soup);
            report.filled_holes = closing::close(&mut soup, &options.cancel);
            soup = resolved(soup, &is_exact, options, &mut report)?;
            let parts = shells(&soup);
            // A cavity within a small part is smaller still, and goes with it.
            report.removed_parts += shells::remove(&mut soup, &parts, is_small);
        }
        compare(input, &soup, &mut report);
        Ok((soup, report))
    })
}

/// The coordinates that the output can hold as they are.
fn exact_points(soup: &Soup) -> FxHashSet<[u64; 3]> {
    soup.points.iter().map(coincident::key).collect()
}

/// Cuts and rounds a closed `soup` until it is a solid.
fn resolved(
    mut soup: Soup,
    is_exact: &FxHashSet<[u64; 3]>,
    options: &RepairOptions,
    report: &mut RepairReport,
) -> Result<Soup> {
    let unit = rounding::unit_in_last_place(&soup);
    let is_new =
        |soup: &Soup| Vec::from_iter(soup.points.iter().map(|point| !is_exact.contains(&coincident::key(point))));
    let round = |soup: &mut Soup| {
        for (is_new, point) in is_new(soup).into_iter().zip(&mut soup.points) {
            *point = if is_new { point.map(|x| f64::from(x as f32)) } else { *point };
        }
        soup.weld();
    };
    round(&mut soup);
    report.crossing_faces = crossing_elements(&soup.to_mesh()).into_iter().filter(|&crosses| crosses).count();
    arrangement::check_size(&soup)?;
    let (mut defect, mut first_count) = (defect_of(&soup), None);
    for attempt in 0..ROUNDS {
        if defect.is_none() || soup.faces.is_empty() {
            return Ok(soup);
        }
        if options.cancel.is_cancelled() {
            return Err(Error::InvalidMesh("the repair was interrupted".into()));
        }
        // The tolerance doubles in every third round, so that it soon exceeds the size of whatever keeps failing.
        let tolerance = unit * 2_f64.powi(1 + attempt / 3);
        match attempt {
            0 => (),
            ..SNAPPING_ROUNDS => rounding::snap(&mut soup, tolerance),
            _ => rounding::perturb(&mut soup, PERTURBATION * tolerance, attempt as u64),
        }
        let Some(boundary) = arrangement::outer_boundary(&soup, first_count.is_some()) else { continue };
        soup = boundary;
        if soup.faces.len() > MAX_GROWTH * (*first_count.get_or_insert(soup.faces.len()) + 1000) {
            break;
        }
        let movable = is_new(&soup);
        rounding::collapse_short_edges(&mut soup, GAP / 4.0 * tolerance, &movable);
        orientation::cancel_opposites(&mut soup);
        let parts = shells(&soup);
        shells::remove(&mut soup, &parts, |shell| shell.volume.abs() < unit * shell.area / 2.0);
        report.separated_vertices += separation::separate(&mut soup, GAP * tolerance);
        round(&mut soup);
        for _ in 0..SIMPLIFICATIONS {
            let mesh = soup.to_mesh();
            let marked = if soup.faces.is_empty() { Vec::new() } else { crossing_or_flat(&mesh) };
            if !marked.contains(&true) {
                break;
            }
            rounding::flip_slivers(&mut soup, &marked, GAP / 4.0 * tolerance);
            rounding::collapse_short_edges(&mut soup, GAP / 2.0 * tolerance, &corners_of(&mesh, &marked));
            orientation::cancel_opposites(&mut soup);
        }
        defect = defect_of(&soup);
    }
    defect.map_or(Ok(soup), |defect| {
        Err(Error::InvalidMesh(format!("the repair leaves {defect}; mend that place by hand")))
    })
}

/// Counts the faces of the `input` that the `result` has lost or flipped, and measures how far the others have moved.
fn compare(input: &Soup, result: &Soup, report: &mut RepairReport) {
    // For each input face, the area of its pieces, counted negative for those that are flipped.
    let mut kept = vec![None; input.faces.len()];
    for face in result.faces.iter() {
        let t = input.faces.partition_point(|old| old.source < face.source);
        let (old, new) = (gather(&input.points, input.faces[t].corners), result.corners(face));
        if face.is_patch {
            kept[t] = kept[t].or((report.thickened_parts > 0).then_some(0.0));
            continue;
        }
        *kept[t].get_or_insert(0.0) += simplex::normal(&old).dot(&simplex::normal(&new));
        let distance =
            |point| if old.contains(point) { 0.0 } else { (blend(&old, closest_weights(&old, point)) - point).norm() };
        report.largest_move = new.iter().map(distance).fold(report.largest_move, f64::max);
    }
    report.removed_faces = kept.iter().filter(|area| area.is_none()).count();
    report.flipped_faces = kept.iter().flatten().filter(|&&area| area < 0.0).count();
}
