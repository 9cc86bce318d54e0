//! Particles that rest on the plane z = 0, and curves that rest on the line y = 0.

use nalgebra::{SMatrix, SVector};

use crate::mesh::Mesh;
use crate::mesh::adjacency::side_ends;
use crate::mesh::csr::{Csr, DisjointSets};
use crate::mesh::simplex::{self, Vector, along_axis, normal_scale};

/// A boundary lies in the plane if it is within this many mean edge lengths of it. Files with few digits need this.
const PLANE_TOLERANCE: f64 = 1e-3;

/// An interior vertex that remeshing has left in the plane is lifted by this many edge lengths.
const LIFT: f64 = 0.01;

/// How the parts of a mesh that rest on the plane z = 0 meet it. For a curve, the plane is the line y = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wetting {
    /// The area of the plane that these parts cover.
    pub area: f64,
    /// The volume between these parts and the plane. Their other boundaries count as closed by a cap.
    pub volume: f64,
    /// The mean angle between surface and plane along the contact line, inside the particle, in degrees.
    pub contact_angle: f64,
}

/// The boundaries that lie wholly in the plane: loops of a surface, or both ends of a curve.
pub(crate) struct ContactLine {
    sides: Vec<u32>,
    /// The wetted area of each part. It is negative if the normals point inward, and 0 without a contact line.
    pub(crate) wetted: Vec<f64>,
    /// The sides of all other boundaries, as pairs of the loop's number and the side.
    others: Vec<(u32, u32)>,
}

/// The contribution of one side of the contact line to the wetted area.
pub(crate) fn wetted_share<const D: usize>(side: u32, [from, to]: [Vector<D>; 2]) -> f64 {
    match D {
        2 if side.is_multiple_of(2) => -from[0],
        2 => from[0],
        _ => (from[0] * to[1] - from[1] * to[0]) / 2.0,
    }
}

impl ContactLine {
    /// `None` if no boundary of an open part lies in the plane.
    pub(crate) fn of<const D: usize>(mesh: &Mesh<D>) -> Option<Self> {
        let (adjacency, ends) = (&mesh.adjacency, |side: u32| side_ends(&mesh.elements, side));
        let part = |side: u32| adjacency.part[ends(side)[0] as usize] as usize;
        let mut sides: Vec<u32> = adjacency.unpaired_sides().filter(|&side| !adjacency.closed[part(side)]).collect();
        sides.first()?;
        let mut loops = DisjointSets::new(mesh.points.len());
        sides.iter().for_each(|&side| loops.join(ends(side)[0], ends(side)[1]));
        let loops = if D == 2 { adjacency.part.clone() } else { loops.into_labels().0 };
        let (mut leaves_plane, slack) = (vec![false; loops.len()], PLANE_TOLERANCE * mesh.mean_edge_length());
        for vertex in sides.iter().flat_map(|&side| ends(side)).map(|vertex| vertex as usize) {
            leaves_plane[loops[vertex] as usize] |= mesh.points[vertex][D - 1].abs() > slack;
        }
        let loop_of = |side: u32| loops[ends(side)[0] as usize];
        let others = sides.extract_if(.., |side| leaves_plane[loop_of(*side) as usize]);
        let others = others.map(|side| (loop_of(side), side)).collect();
        let (origin, mut wetted) = (mesh.points[ends(*sides.first()?)[0] as usize], vec![0.0; mesh.components()]);
        for &side in &sides {
            wetted[part(side)] += wetted_share(side, ends(side).map(|vertex| mesh.points[vertex as usize] - origin));
        }
        Some(Self { sides, wetted, others })
    }

    /// The volume that is added to the resting parts by capping each other boundary loop with a fan about its centre.
    fn volume_under_caps<const D: usize>(&self, mesh: &Mesh<D>) -> f64 {
        let (mut others, mut volume) = (self.others.clone(), 0.0);
        others.sort_unstable();
        for rim in others.chunk_by(|a, b| a.0 == b.0) {
            let ends = |&(_, side): &(u32, u32)| side_ends(&mesh.elements, side).map(|vertex| vertex as usize);
            let wetted = self.wetted[mesh.adjacency.part[ends(&rim[0])[0]] as usize];
            let centre = rim.iter().map(|side| mesh.points[ends(side)[0]]).sum::<Vector<D>>() / rim.len() as f64;
            for side in rim.iter().filter(|_| wetted != 0.0) {
                let [from, to] = ends(side).map(|vertex| mesh.points[vertex] - centre);
                let height = centre[D - 1] + (from + to)[D - 1] / 3.0;
                volume -= wetted.signum() * height * wetted_share(side.1, [from, to]);
            }
        }
        volume
    }

    /// The ends of each side, in the order that has the wetted area on the left.
    pub(crate) fn anticlockwise<const D: usize>(self, mesh: &Mesh<D>) -> impl Iterator<Item = [u32; 2]> {
        self.sides.into_iter().map(move |side| {
            let [from, to] = side_ends(&mesh.elements, side);
            if self.wetted[mesh.adjacency.part[from as usize] as usize] < 0.0 { [to, from] } else { [from, to] }
        })
    }

    /// For each vertex: 1 on the contact line, or −1 there if the part's normals point inward, and 0 elsewhere.
    pub(crate) fn orientations<const D: usize>(&self, mesh: &Mesh<D>) -> Vec<f64> {
        let mut signs = vec![0.0; mesh.points.len()];
        for vertex in self.sides.iter().flat_map(|&side| side_ends(&mesh.elements, side)) {
            signs[vertex as usize] = self.wetted[mesh.adjacency.part[vertex as usize] as usize].signum();
        }
        signs
    }
}

impl<const D: usize> Mesh<D> {
    /// Measures the parts that stand on a boundary in the plane z = 0. `None` if there is none.
    ///
    /// ```
    /// let wetting = willmore::shapes::dome(1000).wetting().unwrap();
    /// assert!((wetting.contact_angle - 90.0).abs() < 0.2 && (wetting.area - 3.14).abs() < 0.01);
    /// ```
    pub fn wetting(&self) -> Option<Wetting> {
        let line = ContactLine::of(self)?;
        let resting = line.wetted.iter().zip(self.volumes_above_plane()).filter(|(wetted, _)| **wetted != 0.0);
        let volume =
            resting.map(|(wetted, volume)| wetted.signum() * volume).sum::<f64>() + line.volume_under_caps(self);
        let area: f64 = line.wetted.iter().map(|wetted| wetted.abs()).sum();
        if volume <= PLANE_TOLERANCE * self.mean_edge_length() * area {
            return None;
        }
        let (stars, signs, mut sum, mut total) = (self.stars(), line.orientations(self), 0.0, 0.0);
        for ends in line.sides.iter().map(|&side| side_ends(&self.elements, side).map(|vertex| vertex as usize)) {
            let length = if D == 2 { 1.0 } else { (self.points[ends[1]] - self.points[ends[0]]).norm() };
            let cosine = |vertex: usize| signs[vertex] * self.fitted_normal(&stars, vertex)[D - 1];
            sum += length * ends.map(|vertex| cosine(vertex).clamp(-1.0, 1.0).acos()).iter().sum::<f64>() / 2.0;
            total += length;
        }
        Some(Wetting { area, volume, contact_angle: (sum / total).to_degrees() })
    }

    /// 1 if the normals point outward, and −1 if they point inward. The volume of the parts that are closed or rest on
    /// the plane decides, so that a cavity does not count as inside out.
    pub(crate) fn outward_sign(&self) -> f64 {
        let closed: f64 = self.part_volumes(&self.points).iter().sum();
        let resting = ContactLine::of(self).filter(|_| self.wetting().is_some()).map_or(0.0, |line| {
            line.wetted
                .iter()
                .zip(self.volumes_above_plane())
                .filter(|(wetted, _)| **wetted != 0.0)
                .map(|(_, v)| v)
                .sum()
        });
        if closed + resting < 0.0 { -1.0 } else { 1.0 }
    }

    /// ∫ z n_z over each part: the signed volume between it and the plane.
    pub(crate) fn volumes_above_plane(&self) -> Vec<f64> {
        let mut volumes = vec![0.0; self.components()];
        for (element, x) in self.elements.iter().zip(self.simplices()) {
            let height = x.iter().map(|corner| corner[D - 1]).sum::<f64>() / D as f64;
            volumes[self.adjacency.part[element[0] as usize] as usize] +=
                height * simplex::normal(&x)[D - 1] / normal_scale::<D>();
        }
        volumes
    }

    /// The normal at `vertex` of a quadratic height function fitted to its two-ring. On a boundary, the mean of the
    /// element normals would be biased, since it belongs to a point half an edge further in.
    fn fitted_normal(&self, stars: &Csr<u32>, vertex: usize) -> Vector<D> {
        let elements_at = |vertex: u32| stars[vertex as usize].iter().map(|&t| self.elements[t as usize]);
        let mut near: Vec<u32> = elements_at(vertex as u32).flatten().flat_map(elements_at).flatten().collect();
        near.sort_unstable();
        near.dedup();
        let offsets = || near.iter().map(|&other| self.points[other as usize] - self.points[vertex]);
        let size = offsets().map(|offset| offset.norm()).fold(0.0, f64::max);
        let own = elements_at(vertex as u32).map(|element| simplex::normal(&simplex::gather(&self.points, element)));
        // The second fit is over the tangent plane of the first.
        (0..2).fold(simplex::unit(&own.sum()), |normal, _| {
            let least = along_axis(normal.iamin(), 1.0);
            let first = simplex::unit(&(least - normal * normal.dot(&least)));
            let second = if D == 2 { Vector::zeros() } else { simplex::cross(&normal, &first) };
            // Ridge regularisation: if there are too few points to determine the fit, it prefers a plane.
            let mut matrix = SMatrix::<f64, 5, 5>::from_diagonal(&[1e-12, 1e-12, 1e-7, 1e-7, 1e-7].into());
            let mut rhs = SVector::<f64, 5>::zeros();
            for offset in offsets().map(|offset| offset / size) {
                let (u, v) = (offset.dot(&first), offset.dot(&second));
                let monomials = SVector::from([u, v, u * u, u * v, v * v]);
                matrix += monomials * monomials.transpose();
                rhs += monomials * offset.dot(&normal);
            }
            let slopes = matrix.cholesky().map_or(SVector::zeros(), |factor| factor.solve(&rhs));
            simplex::unit(&(normal - first * slopes[0] - second * slopes[1]))
        })
    }

    /// Lifts the interior vertices that remeshing has placed in the plane, between two points of the contact line.
    pub(crate) fn lift_off_substrate(&mut self) {
        let lengths = self.local_edge_lengths();
        for (vertex, point) in self.points.iter_mut().enumerate() {
            if !self.adjacency.on_boundary[vertex] && point[D - 1] <= 0.0 {
                point[D - 1] = LIFT * lengths[vertex];
            }
        }
    }
}
