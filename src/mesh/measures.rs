//! Size, topology and element quality of a mesh.

use super::Mesh;
use super::simplex::{self, Vector};

/// Neighbours whose normals are more than 120° apart count as folded. The edges of a cube or tetrahedron do not.
pub(crate) const FOLD_COSINE: f64 = -0.5;

/// A triangle of lower quality is a needle or a sliver.
pub(crate) const NEEDLE_QUALITY: f64 = 0.1;

/// From this share of needles on, neighbours in the mesh say little about neighbours on the surface. A lower share
/// would treat ordinary scans as machined parts, and warn about them.
pub(crate) const NEEDLE_SHARE: f64 = 0.05;

/// How healthy a mesh's elements are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The smallest angle of any triangle, in degrees. For curves, the sharpest corner between two segments.
    pub min_angle: f64,
    /// The number of edges (for curves, vertices) at which the normal turns by more than 120°.
    pub folded_edges: usize,
    /// The share of the area that lies in needles and slivers: triangles of quality below 0.1.
    pub needle_share: f64,
}

type Moments<const D: usize> = (f64, f64, Vector<D>, Vector<D>);

/// The extent of one connected part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartMeasures<const D: usize> {
    pub(crate) area: f64,
    /// Signed, and 0 for an open part.
    pub(crate) volume: f64,
    /// Of the enclosed volume, or of the area if there is none.
    pub(crate) centroid: Vector<D>,
    pub(crate) area_centroid: Vector<D>,
}

impl<const D: usize> Mesh<D> {
    /// The area of a surface, or the length of a curve.
    pub fn area(&self) -> f64 {
        self.sum_simplices(simplex::measure)
    }

    /// The volume (for curves, the area) that the closed parts enclose. A part wound against the rest is a cavity.
    pub fn volume(&self) -> f64 {
        self.part_measures().iter().map(|part| part.volume).sum::<f64>().abs()
    }

    /// The volume over that of the sphere with the same area: 6√π V/A^1.5, or for a curve 4πA/L². It is the mean by
    /// area over the closed parts, and `None` if there is none.
    pub fn reduced_volume(&self) -> Option<f64> {
        let closed: Vec<_> = self.part_measures().into_iter().filter(|part| part.volume != 0.0).collect();
        let weighted = closed.iter().map(|part| part.area * part.volume.abs() / ball_volume::<D>(part.area));
        (!closed.is_empty()).then(|| weighted.sum::<f64>() / closed.iter().map(|part| part.area).sum::<f64>())
    }

    /// The number of connected parts.
    pub fn components(&self) -> usize {
        self.adjacency.closed.len()
    }

    /// Whether every part encloses a volume.
    pub fn is_closed(&self) -> bool {
        self.adjacency.closed.iter().all(|&closed| closed)
    }

    /// The number of edges with one triangle, or of a curve's ends.
    pub fn boundary_edges(&self) -> usize {
        self.adjacency.boundary_sides
    }

    /// The lowest and the highest corner of the axis-aligned bounding box.
    pub fn bounds(&self) -> [[f64; D]; 2] {
        bounds(&self.points).map(Into::into)
    }

    /// The mean edge length, h, with each edge counted once for each of its elements.
    pub fn mean_edge_length(&self) -> f64 {
        self.sum_simplices(mean_edge) / self.elements.len() as f64
    }

    /// The unit normal at each vertex, weighted by area.
    pub fn vertex_normals(&self) -> Vec<[f64; D]> {
        self.unit_normals().into_iter().map(Into::into).collect()
    }

    pub(crate) fn unit_normals(&self) -> Vec<Vector<D>> {
        self.normal_sums().iter().map(simplex::unit).collect()
    }

    /// 4√3 · area / Σ edge² for each triangle: 1 if equilateral, 0 if flat. Segments have quality 1.
    pub fn element_qualities(&self) -> Vec<f64> {
        self.map_simplices(simplex::quality)
    }

    /// Measures the worst elements.
    pub fn quality(&self) -> Quality {
        let cosines = self.hinge_cosines();
        let folded_edges = cosines.iter().filter(|&&cosine| cosine < FOLD_COSINE).count();
        let lowest_cosine = cosines.into_iter().fold(1.0, f64::min);
        let sharpest = |x: &simplex::Corners<D>| {
            (0..D).map(|a| (x[(a + 1) % D] - x[a]).dot(&(x[(a + 2) % D] - x[a]))).fold(0.0, f64::max)
                / simplex::normal(x).norm()
        };
        let max_cotangent =
            self.fold_chunks(|| 0.0, |most, _, x| sharpest(&x).max(most)).into_iter().fold(0.0, f64::max);
        let min_angle = if D == 2 { (-lowest_cosine).clamp(-1.0, 1.0).acos() } else { max_cotangent.recip().atan() };
        Quality { min_angle: min_angle.to_degrees(), folded_edges, needle_share: self.needle_share() }
    }

    /// See [`Quality::needle_share`].
    pub(crate) fn needle_share(&self) -> f64 {
        self.sum_simplices(|x| if simplex::quality(x) < NEEDLE_QUALITY { simplex::measure(x) } else { 0.0 })
            / self.area()
    }

    /// n₁·n₂ for each pair of neighbours, in the order of [`Adjacency::hinges`](super::Adjacency::hinges).
    pub(crate) fn hinge_cosines(&self) -> Vec<f64> {
        let normals = self.map_simplices(|x| simplex::unit(&simplex::normal(x)));
        self.adjacency.hinges().map(move |[a, b]| normals[a / D].dot(&normals[b / D])).collect()
    }

    /// The mean angle between the normals of neighbours, in degrees.
    pub(crate) fn mean_dihedral_angle(&self) -> f64 {
        let cosines = self.hinge_cosines();
        let total: f64 = cosines.iter().map(|&cosine| f64::from((cosine as f32).clamp(-1.0, 1.0).acos())).sum();
        total.to_degrees() / cosines.len().max(1) as f64
    }

    /// Σ R_T over the elements at each vertex.
    pub(crate) fn normal_sums(&self) -> Vec<Vector<D>> {
        let mut sums = vec![Vector::zeros(); self.points.len()];
        for (element, x) in self.elements.iter().zip(self.simplices()) {
            let normal = simplex::normal(&x);
            element.iter().for_each(|&vertex| sums[vertex as usize] += normal);
        }
        sums
    }

    /// The mean of a quantity over the elements at each vertex.
    pub(crate) fn vertex_means(&self, per_element: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0_f64); self.points.len()];
        for (element, value) in self.elements.iter().zip(per_element) {
            for &vertex in element {
                let sum = &mut sums[vertex as usize];
                *sum = (sum.0 + value, sum.1 + 1.0);
            }
        }
        sums.iter().map(|&(sum, count)| sum / count.max(1.0)).collect()
    }

    /// The mean length of the edges around each vertex.
    pub(crate) fn local_edge_lengths(&self) -> Vec<f64> {
        self.vertex_means(self.simplices().map(|x| mean_edge(&x)))
    }

    pub(crate) fn part_measures(&self) -> Vec<PartMeasures<D>> {
        let zero = Vector::<D>::zeros();
        // Cones from a point of the part itself keep their digits far from the origin.
        let mut apexes = vec![zero; self.components()];
        self.points.iter().zip(&self.adjacency.part).for_each(|(point, &part)| apexes[part as usize] = *point);
        // Area, volume and their first moments, for each run of elements in one part.
        let runs = self.fold_chunks(Vec::new, |mut runs: Vec<(usize, Moments<D>)>, element, x| {
            let part = self.adjacency.part[element[0] as usize] as usize;
            let (area, volume) = (simplex::measure(&x), simplex::cone_volume(&x, &apexes[part]));
            let total = x.iter().fold(zero, |total, corner| total + (corner - apexes[part]));
            match runs.last_mut().filter(|run| run.0 == part) {
                Some((_, sum)) => *sum = (sum.0 + area, sum.1 + volume, sum.2 + total * area, sum.3 + total * volume),
                None => runs.push((part, (area, volume, total * area, total * volume))),
            }
            runs
        });
        let mut sums = vec![(0.0, 0.0, zero, zero); apexes.len()];
        for (part, run) in runs.into_iter().flatten() {
            let sum = &mut sums[part];
            *sum = (sum.0 + run.0, sum.1 + run.1, sum.2 + run.2, sum.3 + run.3);
        }
        let measure = |(part, (area, volume, by_area, by_volume)): (usize, Moments<D>)| {
            let volume = if self.adjacency.closed[part] { volume } else { 0.0 };
            let solid = volume.abs() > 1e-9 * sphere_radius::<D>(area).powi(D as i32);
            let area_centroid = apexes[part] + by_area / (area * D as f64).max(f64::MIN_POSITIVE);
            let centroid = if solid { apexes[part] + by_volume / (volume * (D + 1) as f64) } else { area_centroid };
            PartMeasures { area, volume, centroid, area_centroid }
        };
        sums.into_iter().enumerate().map(measure).collect()
    }
}

fn mean_edge<const D: usize>(x: &simplex::Corners<D>) -> f64 {
    (0..D).map(|a| (x[(a + 1) % D] - x[a]).norm()).sum::<f64>() / D as f64
}

/// The radius of the circle or sphere that has this length or area.
pub(crate) fn sphere_radius<const D: usize>(area: f64) -> f64 {
    if D == 2 { area / std::f64::consts::TAU } else { (area / (2.0 * std::f64::consts::TAU)).sqrt() }
}

/// The volume inside that sphere.
pub(crate) fn ball_volume<const D: usize>(area: f64) -> f64 {
    area * sphere_radius::<D>(area) / D as f64
}

pub(crate) fn bounds<'a, const D: usize>(points: impl IntoIterator<Item = &'a Vector<D>>) -> [Vector<D>; 2] {
    let empty = [Vector::repeat(f64::INFINITY), Vector::repeat(f64::NEG_INFINITY)];
    points.into_iter().fold(empty, |[low, high], point| [low.inf(point), high.sup(point)])
}

/// The middle value, or 0 if there is none.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
