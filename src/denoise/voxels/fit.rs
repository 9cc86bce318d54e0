//! The smoothest surface that the voxels allow.
//!
//! The true surface crosses each edge of the grid that a vertex lies on, somewhere. So the vertex slides along that
//! edge, x = centre + t·rail with |t| < ½, to minimise ½ Σ (H − H̄)²·area − β Σ ln(1 − 4t²), where H̄ is the averaged
//! curvature. The corners of voxels first move as in Gibson's *Constrained Elastic Surface Nets* (1998), and then slide
//! along their normals.

use std::ops::Range;

use super::grid::{Grid, Layout};
use crate::denoise::curvature::{area_gradients, targets};
use crate::denoise::rings::Rings;
use crate::denoise::workpiece::Workpiece;
use crate::denoise::{knob, seams};
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, side_ends};
use crate::mesh::lists::Lists;
use crate::mesh::simplex::{self, Vector};
use crate::solver::Cancel;

/// The segment along which a vertex may slide.
#[derive(Clone, Copy)]
struct Rail {
    centre: Vector<3>,
    span: Vector<3>,
}

/// The curvature's dependence on the places t along the rails: (Kt)ᵢ = diagonalᵢ tᵢ + Σ rowᵢⱼ tⱼ.
struct Linearised<'a> {
    /// The neighbours of each vertex, and a side between the two.
    spokes: &'a Lists<[u32; 2]>,
    diagonal: Vec<f64>,
    /// Kᵢⱼ and Kⱼᵢ for each spoke.
    entries: Vec<[f32; 2]>,
    /// How far the curvature is from its target. Like K, it is scaled so that the energy is half its square.
    residuals: Vec<f64>,
}

/// Returns `None` if it is cancelled.
pub(in crate::denoise) fn fit(
    work: &Workpiece<3>,
    grid: &Grid,
    junction_width: f64,
    cancel: &Cancel,
) -> Option<Vec<Vector<3>>> {
    let (rings, rails) = (&work.rings, rails(work, grid, junction_width));
    let sides = (0..).zip(work.mesh.adjacency.twins.as_flattened()).filter(|&(side, &twin)| side < twin);
    let ends = sides.map(|(side, _)| (side_ends(&work.mesh.elements, side), side));
    let spokes = Lists::grouped(rings.len(), ends.flat_map(|([a, b], side)| [(a, [b, side]), (b, [a, side])]));
    let (mut places, unit) = (vec![0.0; rings.len()], work.mesh.mean_edge_length());
    let points = |places: &[f64]| rings.map(|i| rails[i].centre + rails[i].span * places[i]);
    let (rounds, barrier) =
        (knob("VR", 8.0) as usize, if grid.layout == Layout::Edges { knob("VB", 1e-4) } else { knob("VBC", 1e-3) });
    for round in 0..rounds {
        if cancel.is_cancelled() {
            return None;
        }
        let mesh = work.mesh.with_points(points(&places));
        let system = Linearised::new(&mesh, rings, &spokes, &rails, unit, if round < 2 { 4 } else { 1 });
        let barrier = barrier * knob("VG", 3.0).powi(3 - round.min(3) as i32);
        let steps = system.newton_step(&places, barrier);
        vectors::update(&mut places, |i, t| {
            *t = (*t + steps[i]).clamp(0.3 * *t - 0.35, 0.3 * *t + 0.35).clamp(-knob("VM", 0.48), knob("VM", 0.48))
        });
    }
    Some(points(&places))
}

fn rails(work: &Workpiece<3>, grid: &Grid, junction_width: f64) -> Vec<Rail> {
    let (rings, mut mesh) = (&work.rings, work.mesh.clone());
    if grid.layout == Layout::Corners {
        let inverse = grid.axes.try_inverse().unwrap_or_default();
        let on_junction = crate::denoise::workpiece::marked(rings.len(), &work.junctions);
        for _ in 0..knob("VN", 3.0) as usize {
            mesh.points = rings.map(|i| {
                // The diagonals of the squares would skew the net.
                let is_edge = |&j: &usize| (inverse * (work.mesh.points[j] - work.mesh.points[i])).abs().sum() < 1.5;
                let pulls = rings.around(i).filter(is_edge).map(|j| mesh.points[j] - mesh.points[i]);
                let (sum, count) = pulls.fold((Vector::zeros(), 0.0), |(sum, count), pull| (sum + pull, count + 1.0));
                let way = mesh.points[i] + sum * (0.5 / f64::max(count, 1.0)) - work.mesh.points[i];
                let _ = &on_junction;
                work.mesh.points[i]
                    + grid.axes * (inverse * way).map(|x| x.clamp(-0.45, 0.45)) * f64::from(work.free[i])
            });
        }
    }
    if grid.layout != Layout::Edges {
        let limit = grid.axes.column_iter().map(|axis| axis.norm()).fold(0.0, f64::max) / 2.0;
        seams::smooth(work, &mut mesh.points, &work.junctions, junction_width, |_| limit);
    }
    let normals = blurred_normals(&mesh, rings, knob("VNB", 3.0) as usize);
    rings.map(|i| {
        let (point, width) = (mesh.points[i], (grid.axes.transpose() * normals[i]).amax() * knob("VW", 1.0));
        let on_edge = grid.edge_at(&point).filter(|_| grid.layout == Layout::Edges);
        let (centre, span) = on_edge.unwrap_or((point, normals[i] * width));
        if work.free[i] { Rail { centre, span } } else { Rail { centre: point, span: Vector::zeros() } }
    })
}

fn blurred_normals(mesh: &Surface, rings: &Rings, rounds: usize) -> Vec<Vector<3>> {
    let (sums, area) = (mesh.normal_sums(), mesh.mean_edge_length().powi(2));
    let blurred = rings.blur(rings.map(|i| (sums[i] / area).cast::<f32>()), rounds);
    rings.map(|i| simplex::unit(&blurred[i].cast()))
}

impl<'a> Linearised<'a> {
    fn new(mesh: &Surface, rings: &Rings, spokes: &'a Lists<[u32; 2]>, rails: &[Rail], unit: f64, blur: usize) -> Self {
        let normals =
            blurred_normals(mesh, rings, if blur > 1 { knob("VB0", 2.0) as usize } else { knob("VB1", 0.0) as usize });
        let counts: Vec<bool> = mesh.adjacency.rim.iter().map(|rim| !rim).collect();
        let targets = targets(mesh, &normals, rings, &counts, knob("VS", 6.0) as usize);
        // Half the cotangent of each corner.
        let cotangents = mesh.map_simplices(|x| {
            let (gradients, area) = (area_gradients(x), simplex::measure(x).max(1e-9 * unit * unit));
            [0, 1, 2].map(|a| -gradients[(a + 1) % 3].dot(&gradients[(a + 2) % 3]) / area)
        });
        let weight = |side: u32| {
            let sides = [side, mesh.adjacency.twins[side as usize / 3][side as usize % 3]];
            sides
                .iter()
                .filter(|&&side| side != NONE)
                .map(|&side| cotangents.as_flattened()[side as usize])
                .sum::<f64>()
        };
        let scales =
            rings.map(|i| f64::from(counts[i]) / targets[i].volume_slope.max(knob("VA", 0.3) * unit * unit).sqrt());
        let sums = rings.map(|i| {
            let spoke = |&[j, side]: &[u32; 2]| {
                Vector::<2>::new(1.0, normals[i].dot(&(mesh.points[i] - mesh.points[j as usize]))) * weight(side)
            };
            spokes[i].iter().map(spoke).sum::<Vector<2>>()
        });
        let entry = |i: usize, j: usize, side: u32| (-scales[i] * weight(side) * normals[i].dot(&rails[j].span)) as f32;
        let rows = (0..rings.len()).flat_map(|i| spokes[i].iter().map(move |&[j, side]| (i, j as usize, side)));
        Self {
            spokes,
            diagonal: rings.map(|i| scales[i] * sums[i].x * normals[i].dot(&rails[i].span)),
            entries: rows.map(|(i, j, side)| [entry(i, j, side), entry(j, i, side)]).collect(),
            residuals: rings.map(|i| scales[i] * (sums[i].y - targets[i].area_slope)),
        }
    }

    /// Row `i` of K (0) or of its transpose (1), times `field`.
    #[inline(always)]
    fn row<const SIDE: usize>(&self, i: usize, field: &[f64]) -> f64 {
        let entries = self.spokes[i].iter().zip(&self.entries[self.spokes.range(i)]);
        entries
            .fold(self.diagonal[i] * field[i], |sum, (&[j, _], entry)| sum + f64::from(entry[SIDE]) * field[j as usize])
    }

    /// Solves (KᵀK + barrier″) step = −gradient roughly, by conjugate gradients.
    fn newton_step(&self, places: &[f64], barrier: f64) -> Vec<f64> {
        let count = places.len();
        let field = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            let mut values = vec![0.0; count];
            vectors::update(&mut values, |i, entry| *entry = value(i));
            values
        };
        let room = |i: usize| 1.0 - 4.0 * places[i] * places[i];
        let stiffness = field(&|i| 8.0 * barrier * (2.0 - room(i)) / room(i).powi(2));
        let inverse_diagonal = field(&|i| {
            let column = self.entries[self.spokes.range(i)].iter().map(|entry| f64::from(entry[1]).powi(2));
            (stiffness[i] + self.diagonal[i].powi(2) + column.sum::<f64>()).recip()
        });
        let mut residual = field(&|i| -self.row::<1>(i, &self.residuals) - 8.0 * barrier * places[i] / room(i));
        let mut direction = field(&|i| residual[i] * inverse_diagonal[i]);
        let mut size =
            vectors::sum(0..count, &|range: Range<usize>| range.map(|i| residual[i] * direction[i]).sum::<f64>());
        let [mut step, mut bends, mut response] = [(); 3].map(|()| vec![0.0; count]);
        for _ in 0..knob("VI", 60.0) as usize {
            vectors::update(&mut bends, |i, bend| *bend = self.row::<0>(i, &direction));
            let curvature = vectors::update_sum(vectors::LIGHT, &mut response, |i, response| {
                *response = self.row::<1>(i, &bends) + stiffness[i] * direction[i];
                *response * direction[i]
            });
            if curvature <= 0.0 {
                break;
            }
            let length = size / curvature;
            vectors::update(&mut step, |i, step| *step += length * direction[i]);
            let next = vectors::update_sum(vectors::LIGHT, &mut residual, |i, residual| {
                *residual -= length * response[i];
                *residual * *residual * inverse_diagonal[i]
            });
            let ratio = next / std::mem::replace(&mut size, next);
            vectors::update(&mut direction, |i, direction| {
                *direction = residual[i] * inverse_diagonal[i] + ratio * *direction
            });
        }
        step
    }
}
