//! The smooth walls between the labels of one layer of a label map.

use nalgebra::Matrix3;

use super::boxes::Limits;
use super::extraction::{Net, Vertex, extract};
use super::fit::{BARRIERS, Fit, Hinges, RELAXATIONS, WEDGE_COSINE, reach, rectified_spacing, relaxed};
use super::laplacian::Laplacian;
use crate::cancel::Cancel;
use crate::mesh::Surface;
use crate::mesh::cells::Cells;
use crate::mesh::label_map::Layer;
use crate::mesh::simplex::{Vector, gather};
use crate::parallel;

/// A vertex that shares its cube starts this far from the corner toward the middle of its box. That parts the sheets, and
/// takes little from the volumes.
const START_SHIFT: f64 = 0.3;

/// Triangles, each with the label that its normal leaves and the one that it enters, by their numbers in the layer.
pub(crate) struct Walls {
    pub(crate) points: Vec<Vector<3>>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) labels: Vec<[u16; 2]>,
}

/// The walls of the `wanted` labels, at `origin` + `axes` · index. With a `strength`, they are smoothed beyond the
/// voxels. `None` if cancelled.
pub(crate) fn smooth_walls(
    layer: &Layer,
    wanted: &[bool],
    (axes, origin): (Matrix3<f64>, Vector<3>),
    strength: Option<f64>,
    cancel: &Cancel,
) -> Option<Walls> {
    let (Net { vertices, quads, labels }, spacing) = (extract(layer, wanted), rectified_spacing(&axes));
    if quads.is_empty() {
        return Some(Walls { points: Vec::new(), triangles: Vec::new(), labels: Vec::new() });
    }
    let corner = |vertex: &Vertex| Vector::from(vertex.corner.map(f64::from)).add_scalar(-0.5).component_mul(&spacing);
    let shift = |vertex: &Vertex| Vector::from(vertex.half.map(f64::from)).component_mul(&spacing) / 4.0;
    let limits = parallel::map(&vertices, |vertex| {
        Limits::new(corner(vertex) + shift(vertex), spacing / 2.0 - shift(vertex).abs())
    });
    let points = parallel::map(&vertices, |vertex| corner(vertex) + shift(vertex) * START_SHIFT);
    let start = triangulated(points, &quads, &labels, &limits);
    let cells = &Cells::of(&start);
    let volumes = &cells.volumes(&start.with_points(parallel::map(&vertices, corner)));
    drop((vertices, quads));
    let hinges = Hinges { triangles: &start.elements, twins: &start.adjacency.twins, least_cosine: WEDGE_COSINE };
    let reach = reach(&spacing);
    let fit = Fit {
        start: &start,
        limits: &limits,
        cells,
        volumes,
        spacing: Some(spacing),
        hinges,
        barriers: BARRIERS,
        reach,
        cancel,
    };
    let mesh = fit.further(fit.run(RELAXATIONS)?, strength)?;
    let is_mirrored = axes.determinant() < 0.0;
    Some(Walls {
        points: parallel::map(&mesh.points, |point| origin + axes * point.component_div(&spacing)),
        triangles: parallel::map(&mesh.elements, |&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] }),
        labels: labels.into_iter().flat_map(|labels| [labels; 2]).collect(),
    })
}

/// Divides each quad along the diagonal that is the shorter one once the staircase has been relaxed. A diagonal
/// between two vertices of a junction comes last, since its triangle would collapse when the junction is straightened.
fn triangulated(points: Vec<Vector<3>>, quads: &[[u32; 4]], labels: &[[u16; 2]], limits: &[Limits]) -> Surface {
    let (mut first, mut on_junction) = (vec![None; points.len()], vec![false; points.len()]);
    for (vertex, pair) in quads.iter().zip(labels).flat_map(|(quad, pair)| quad.map(|vertex| (vertex as usize, *pair)))
    {
        on_junction[vertex] |= *first[vertex].get_or_insert(pair) != pair;
    }
    let relaxed = relaxed(points.clone(), limits, &Laplacian::of_quads(points.len(), quads), 2 * RELAXATIONS);
    let halves = parallel::map(quads, |&quad| {
        let ([a, b, c, d], x) = (quad, gather(&relaxed, quad));
        let rank = |k: usize| {
            (on_junction[quad[k] as usize] && on_junction[quad[k + 2] as usize], (x[k] - x[k + 2]).norm_squared())
        };
        if rank(0) <= rank(1) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    });
    Surface::from_parts(points, halves.into_flattened())
}
