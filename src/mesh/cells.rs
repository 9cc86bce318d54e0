//! The cells into which walls divide space, such as the labels of a segmentation, and their volumes.
//!
//! The walls need no labels and no common orientation. Around each edge, the sides of the triangles that face each other
//! belong to one cell. A wall with a free rim has the same cell on both sides, and adds nothing to its volume.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::adjacency::{NONE, edge, side_direction, side_ends};
use super::csr::{Csr, DisjointSets};
use super::simplex::{self, Vector, gather};
use super::soup::Soup;
use super::{Mesh, Surface};
use crate::parallel;

/// The relative error at which a volume counts as restored.
const TOLERANCE: f64 = 1e-11;
/// The most Newton steps for the volumes. Three suffice unless the limits hold most vertices of a cell.
const ITERATIONS: usize = 30;
/// The Gauss–Seidel sweeps for the cells' pressures in each of them.
const SWEEPS: usize = 200;

pub(crate) struct Cells {
    /// The cells behind each triangle and in front of it. Space that the triangle's shell does not enclose is [`NONE`].
    pub(crate) sides: Vec<[u32; 2]>,
    /// The triangles at each vertex.
    pub(crate) stars: Csr<u32>,
    /// The pairs of triangle sides that follow each other around an edge of three.
    pub(crate) wedges: Vec<[u32; 2]>,
    /// A point on each cell, from which its volume is summed without cancellation.
    origins: Vec<Vector<3>>,
}

impl Cells {
    pub(crate) fn of(mesh: &Surface) -> Self {
        let (Surface { points, elements, adjacency, .. }, mut sets) =
            (mesh, DisjointSets::new(2 * mesh.elements.len()));
        let (mut unpaired, mut wedges) = (Vec::new(), Vec::new());
        for (side, &twin) in (0..).zip(adjacency.twins.as_flattened()) {
            let [a, b] = side_ends(elements, side);
            match twin {
                NONE => unpaired.push((edge(a, b), side)),
                _ if side < twin => (0..2).for_each(|k| sets.join(side / 3 * 2 + k, twin / 3 * 2 + k)),
                _ => (),
            }
        }
        unpaired.sort_unstable();
        for around in unpaired.chunk_by_mut(|a, b| a.0 == b.0) {
            let [start, end] = gather(points, around[0].0);
            let outward =
                |side: u32| (end - start).cross(&(points[elements.as_flattened()[side as usize] as usize] - start));
            let (reference, axis) = (outward(around[0].1), simplex::unit(&(end - start)));
            let angle = |side: u32| reference.cross(&outward(side)).dot(&axis).atan2(reference.dot(&outward(side)));
            around.sort_by(|a, b| angle(a.1).total_cmp(&angle(b.1)));
            // A triangle that runs along the axis has its front toward larger angles.
            let onward = |side: u32| side / 3 * 2 + u32::from(side_direction(elements, side));
            for (a, b) in around.iter().zip(around.iter().cycle().skip(1)) {
                sets.join(onward(a.1), onward(b.1) ^ 1);
                wedges.extend((around.len() == 3).then_some([a.1, b.1]));
            }
        }
        let (shells, count) = sets.into_labels();
        let mut all = Self {
            sides: shells.as_chunks().0.into(),
            stars: mesh.stars(),
            wedges,
            origins: vec![Vector::zeros(); count],
        };
        for (sides, element) in all.sides.iter_mut().zip(elements.iter()) {
            *sides = if sides[0] == sides[1] { [NONE; 2] } else { *sides };
            sides
                .iter()
                .filter(|&&cell| cell != NONE)
                .for_each(|&cell| all.origins[cell as usize] = points[element[0] as usize]);
        }
        let (volumes, origins) = (all.volumes(mesh), std::mem::take(&mut all.origins));
        let mut numbers = vec![NONE; count];
        for shell in (0..count).filter(|&shell| volumes[shell] > 0.0) {
            numbers[shell] = all.origins.len() as u32;
            all.origins.push(origins[shell]);
        }
        all.sides
            .as_flattened_mut()
            .iter_mut()
            .filter(|cell| **cell != NONE)
            .for_each(|cell| *cell = numbers[*cell as usize]);
        all
    }

    pub(crate) fn count(&self) -> usize {
        self.origins.len()
    }

    /// The volume within the outer shell of each cell.
    pub(crate) fn volumes(&self, mesh: &Surface) -> Vec<f64> {
        let mut volumes = vec![0.0; self.count()];
        for (sides, x) in self.sides.iter().zip(mesh.simplices()) {
            for (&cell, sign) in sides.iter().zip([1.0, -1.0]).filter(|&(&cell, _)| cell != NONE) {
                volumes[cell as usize] += sign * simplex::cone_volume(&x, &self.origins[cell as usize]);
            }
        }
        volumes
    }

    /// Fills `gradients` with the cells at a vertex, and the derivative of each one's volume by that vertex.
    pub(crate) fn gradients(&self, mesh: &Surface, vertex: usize, gradients: &mut Vec<(u32, Vector<3>)>) {
        gradients.clear();
        for &t in &self.stars[vertex] {
            let share = simplex::normal(&gather(&mesh.points, mesh.elements[t as usize])) / 6.0;
            for (cell, share) in
                self.sides[t as usize].into_iter().zip([share, -share]).filter(|&(cell, _)| cell != NONE)
            {
                match gradients.iter_mut().find(|(own, _)| *own == cell) {
                    Some((_, sum)) => *sum += share,
                    None => gradients.push((cell, share)),
                }
            }
        }
    }

    /// Gives the cells their `targets` by the least displacement, in which each coordinate is weighted by its `mobility`.
    /// `moved` applies a displacement to a vertex, and may shorten it.
    pub(crate) fn restore(
        &self,
        mesh: &mut Surface,
        targets: &[f64],
        mobility: &(dyn Fn(usize, &Vector<3>) -> Vector<3> + Sync),
        moved: &(dyn Fn(usize, &Vector<3>, Vector<3>) -> Vector<3> + Sync),
    ) {
        // The volume of a minute cell is known only to the rounding of its triangles.
        let (mut is_open, least) = (vec![true; self.count()], mesh.mean_edge_length().powi(3));
        for _ in 0..ITERATIONS {
            let errors: Vec<f64> = targets.iter().zip(self.volumes(mesh)).map(|(target, now)| target - now).collect();
            if (0..errors.len())
                .all(|cell| !is_open[cell] || errors[cell].abs() <= TOLERANCE * targets[cell].max(least))
            {
                return;
            }
            // The compliance GᵀMG gives the change of each volume under the pressure in each cell.
            let pieces = parallel::runs(mesh.points.len(), &|vertices| {
                let (mut entries, mut gradients) = (FxHashMap::<[u32; 2], f64>::default(), Vec::new());
                for vertex in vertices {
                    self.gradients(mesh, vertex, &mut gradients);
                    let mobility = mobility(vertex, &mesh.points[vertex]);
                    for ((a, first), (b, second)) in
                        gradients.iter().flat_map(|a| gradients.iter().map(move |b| (a, b)))
                    {
                        *entries.entry([*a, *b]).or_default() += first.component_mul(&mobility).dot(second);
                    }
                }
                entries
            });
            let mut compliance = BTreeMap::<[u32; 2], f64>::new();
            pieces.into_iter().flatten().for_each(|(cells, value)| *compliance.entry(cells).or_default() += value);
            let diagonal = Vec::from_iter((0..errors.len() as u32).map(|cell| compliance[&[cell, cell]]));
            let rows = Csr::grouped(errors.len(), compliance.iter().map(|(&[a, b], &value)| (a, (b, value))));
            is_open = diagonal.iter().map(|&own| own > 0.0).collect();
            let mut pressures = vec![0.0; errors.len()];
            for cell in (0..SWEEPS).flat_map(|_| 0..errors.len()).filter(|&cell| is_open[cell]) {
                let change: f64 = rows[cell].iter().map(|&(other, value)| value * pressures[other as usize]).sum();
                pressures[cell] += (errors[cell] - change) / diagonal[cell];
            }
            let mut points = mesh.points.clone();
            parallel::for_each_chunk(parallel::LIGHT, 0, &mut points, &|first, points| {
                let mut gradients = Vec::new();
                for (vertex, point) in (first..).zip(points) {
                    self.gradients(mesh, vertex, &mut gradients);
                    let force: Vector<3> = gradients.iter().map(|(cell, own)| own * pressures[*cell as usize]).sum();
                    *point = moved(vertex, point, force.component_mul(&mobility(vertex, point)));
                }
            });
            mesh.points = points;
        }
    }
}

impl<const D: usize> Mesh<D> {
    /// The volume of the closed parts, or if there are junctions, that of all cells.
    pub(crate) fn enclosed_volume(&self) -> f64 {
        let Some(walls) = self.as_surface().filter(|walls| walls.adjacency.non_manifold_sides > 0) else {
            return self.volume();
        };
        // Contouring programs repeat a vertex where labels touch.
        let mut soup = Soup::of(walls);
        soup.weld();
        let walls = soup.to_mesh();
        Cells::of(&walls).volumes(&walls).iter().sum()
    }
}
