//! The stages of a repair, in their order.

use super::defects::defect_of;
use super::options::{RepairOptions, RepairReport};
use super::shells::{self, Shell, shells};
use super::{closing, orientation, self_union, stitching, walls};
use crate::error::{Error, Result};
use crate::flow::in_pool;
use crate::mesh::Surface;
use crate::mesh::simplex::{self, gather};
use crate::mesh::soup::Soup;
use crate::mesh::spatial::closest_point::{blend, closest_weights};
use crate::mesh::spatial::coincident;

/// A sheet beside other parts is a scrap if it has less than this fraction of all the area. A larger one is closed.
const SCRAP_AREA: f64 = 0.01;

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
        report.thickened_parts = options.thickness.map_or(0, |thickness| walls::thicken(&mut soup, thickness));
        let parts = shells(&soup);
        let (area, are_sheets) = (parts.iter().map(|shell| shell.area).sum::<f64>(), parts.iter().all(Shell::is_sheet));
        let is_scrap = |shell: &Shell| shell.is_sheet() && (are_sheets || shell.area < SCRAP_AREA * area);
        report.removed_parts = shells::remove(&mut soup, &parts, is_scrap);
        if !soup.faces.is_empty() {
            let exact = soup.points.iter().map(coincident::key).collect();
            report.filled_holes = closing::close(&mut soup, &options.cancel);
            let solid = self_union::resolved(soup, &exact, &options.cancel, &mut report);
            soup = solid.map_err(|error| match (error, options.thickness) {
                (Error::InvalidMesh(text), Some(_)) if report.thickened_parts > 0 && !options.cancel.is_cancelled() => {
                    let size = input.size();
                    Error::InvalidMesh(format!("{text}, or make the wall thinner: the model's diagonal is {size:.2e}"))
                }
                (error, _) => error,
            })?;
            if let Some(thickness) = options.thickness.filter(|_| report.thickened_parts > 0) {
                walls::remove_folds(&mut soup, thickness);
            }
            let parts = if options.min_size.is_some() { shells(&soup) } else { Vec::new() };
            // A cavity within a small part is smaller still, and goes with it.
            report.removed_parts += shells::remove(&mut soup, &parts, is_small);
        }
        soup.faces.sort_by_key(|face| face.source);
        compare(input, &soup, &mut report);
        Ok((soup, report))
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
