//! The fit of a surface that another program has made from voxels.

use super::boxes::Limits;
use super::fit::{BARRIERS, Fit, Hinges, RELAXATIONS, reach, rectified_spacing};
use super::grid::{Grid, Layout, edge_at};
use crate::cancel::Cancel;
use crate::mesh::Surface;
use crate::mesh::cells::Cells;
use crate::mesh::measures::FOLD_COSINE;
use crate::mesh::simplex::Vector;
use crate::parallel;

/// The fitted positions of the vertices of `mesh`, of which only the `free` ones move. `None` if cancelled.
///
/// `triangles` and `twins` are those of the user's mesh, which has a wall twice where two of its parts share it.
pub(crate) fn fit_contour(
    mesh: &Surface,
    free: &[bool],
    grid: &Grid,
    [triangles, twins]: [&[[u32; 3]]; 2],
    strength: Option<f64>,
    cancel: &Cancel,
) -> Option<Vec<Vector<3>>> {
    let spacing = rectified_spacing(&grid.axes);
    let indices = parallel::map(&mesh.points, |point| grid.index(point));
    let limits = parallel::fill(indices.len(), |i| {
        let (centre, half_widths) = match grid.layout {
            _ if !free[i] => (indices[i], Vector::zeros()),
            // Some variants of marching cubes put a few vertices inside their cells.
            Layout::Edges => edge_at(&indices[i]).unwrap_or((indices[i], Vector::repeat(0.25))),
            Layout::Corners | Layout::Unknown => (indices[i], Vector::repeat(0.5)),
        };
        Limits::new(centre.component_mul(&spacing), half_widths.component_mul(&spacing))
    });
    let start = &mesh.with_points(parallel::map(&indices, |index| index.component_mul(&spacing)));
    let (cells, reach) = (&Cells::of(start), reach(&spacing));
    let centres = (grid.layout != Layout::Unknown).then_some(spacing);
    let fit = Fit {
        start,
        limits: &limits,
        cells,
        volumes: &cells.volumes(start),
        spacing: centres,
        barriers: BARRIERS,
        hinges: Hinges { triangles, twins, least_cosine: FOLD_COSINE },
        reach,
        cancel,
    };
    let fitted = fit.further(fit.run(if grid.layout == Layout::Corners { RELAXATIONS } else { 0 })?, strength)?;
    let moved = |i: usize| mesh.points[i] + grid.axes * (fitted.points[i] - start.points[i]).component_div(&spacing);
    Some(parallel::fill(free.len(), moved))
}
