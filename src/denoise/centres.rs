//! Keeps closed parts from drifting while they are smoothed.

use crate::mesh::Mesh;
use crate::mesh::measures::{PartMeasures, sphere_radius};
use crate::mesh::simplex::Vector;

/// A part is solid if it encloses this fraction of what a sphere of its area does. The centroid of a smaller volume,
/// such as the signed area of a figure of eight, swings widely with every small change. With a higher fraction, thin
/// shells would keep the centre of their area instead.
const SOLID: f64 = 0.05;

/// For each part that is free to drift: its centre, and whether that is its volume's or its area's.
pub(super) struct Centres<const D: usize>(Vec<Option<(Vector<D>, bool)>>);

fn centre<const D: usize>(part: &PartMeasures<D>, solid: bool) -> Vector<D> {
    if solid { part.centroid } else { part.area_centroid }
}

impl<const D: usize> Centres<D> {
    /// A part is held in place by a boundary, and by the vertices that are `tied`.
    pub(super) fn of(mesh: &Mesh<D>, parts: &[PartMeasures<D>], tied: &[bool]) -> Self {
        let measure = |part: &PartMeasures<D>| {
            let solid = part.volume.abs() > SOLID * part.area * sphere_radius::<D>(part.area) / D as f64;
            Some((centre(part, solid), solid))
        };
        let mut centres: Vec<_> = parts.iter().map(measure).collect();
        for vertex in (0..tied.len()).filter(|&vertex| tied[vertex] || mesh.adjacency.on_boundary[vertex]) {
            centres[mesh.adjacency.part[vertex] as usize] = None;
        }
        Self(centres)
    }

    /// Moves the parts back onto their centres.
    pub(super) fn restore(&self, mesh: &mut Mesh<D>) {
        if self.0.iter().all(Option::is_none) {
            return;
        }
        let shift = |(part, kept): (&PartMeasures<D>, &Option<_>)| kept.map(|(to, solid)| to - centre(part, solid));
        let shifts: Vec<Option<Vector<D>>> = mesh.part_measures().iter().zip(&self.0).map(shift).collect();
        for (point, &part) in mesh.points.iter_mut().zip(&mesh.adjacency.part) {
            shifts[part as usize].iter().for_each(|shift| *point += shift);
        }
    }
}
