//! Measurements of a mesh. This file has its size, its centroids and the quality of its elements.
//!
//! [`dihedral_angles`] measures the angles between neighbours, [`genus`] counts handles, [`neck`] finds thin tubes, and
//! [`wetting`] measures a particle on a substrate. [`distance`] compares two surfaces, and `inspection` locates
//! defects for the viewer.

pub(crate) mod dihedral_angles;
pub(crate) mod distance;
pub(crate) mod genus;
#[cfg(feature = "cli")]
pub(crate) mod inspection;
pub(crate) mod neck;
pub(crate) mod wetting;

use std::f64::consts::TAU;

use super::Mesh;
use super::simplex::{self, Vector};
use crate::parallel;
use dihedral_angles::{ShortNormal, angle_between, cosine, fold_hinges, short_normals};

/// Neighbours whose normals are more than 120° apart count as folded. The edges of a cube or tetrahedron do not.
pub(crate) const FOLD_COSINE: f64 = -0.5;

/// A triangle of lower quality is a needle or a sliver.
pub(crate) const NEEDLE_QUALITY: f64 = 0.1;

/// Above this fraction of the area in needles, a vertex's neighbours in the mesh are no longer the points nearest to it
/// on the surface. A lower limit would treat ordinary scans as CAD models, and warn about them.
pub(crate) const NEEDLE_SHARE: f64 = 0.05;

/// Measures of a mesh's worst elements.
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

/// Area, volume, and their first moments (up to constant factors).
type Moments<const D: usize> = (f64, f64, Vector<D>, Vector<D>);

/// The size and the centroids of one connected part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartMeasures<const D: usize> {
    pub(crate) area: f64,
    /// Signed, and 0 for an open part.
    pub(crate) volume: f64,
    /// The centroid of the enclosed volume, or of the area if no volume is enclosed.
    pub(crate) centroid: Vector<D>,
    pub(crate) area_centroid: Vector<D>,
}

impl<const D: usize> Mesh<D> {
    /// The area of a surface, or the length of a curve.
    pub fn area(&self) -> f64 {
        self.sum_simplices(simplex::measure)
    }

    /// The volume (for curves, the area) that the closed parts enclose. A part of opposite orientation is a cavity.
    pub fn volume(&self) -> f64 {
        self.part_volumes(&self.points).iter().sum::<f64>().abs()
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
        let count = |folded, _, [a, b]: [&ShortNormal; 2]| folded + usize::from(f64::from(cosine(a, b)) < FOLD_COSINE);
        let folded_edges =
            fold_hinges(&self.adjacency.twins, &short_normals(&self.elements, &self.points), || 0, count).iter().sum();
        let (min_angle, needle_share) = self.least_angle_and_needle_share();
        Quality { min_angle, folded_edges, needle_share }
    }

    /// [`Quality::min_angle`] and [`Quality::needle_share`], in one pass.
    pub(crate) fn least_angle_and_needle_share(&self) -> (f64, f64) {
        let runs = self.fold_chunks(
            || [0.0; 3],
            |[cotangent, needles, area], _, x| {
                let (size, edges, mut sharpest) = (simplex::normal(&x).norm(), simplex::squared_edges(&x), 0.0_f64);
                for a in 0..D {
                    let product = (x[(a + 1) % D] - x[a]).dot(&(x[(a + 2) % D] - x[a]));
                    sharpest = if product > sharpest { product } else { sharpest };
                }
                let is_needle = D == 3 && simplex::QUALITY_SCALE * size < NEEDLE_QUALITY * edges;
                [(sharpest / size).max(cotangent), needles + if is_needle { size } else { 0.0 }, area + size]
            },
        );
        let angle = match D {
            2 => (-self.hinge_cosines().into_iter().fold(1.0, f64::min)).clamp(-1.0, 1.0).acos(),
            _ => runs.iter().map(|run| run[0]).fold(0.0, f64::max).recip().atan(),
        };
        let [needles, area] = [1, 2].map(|k| runs.iter().map(|run| run[k]).sum::<f64>());
        (angle.to_degrees(), needles / area)
    }

    /// See [`Quality::needle_share`].
    pub(crate) fn needle_share(&self) -> f64 {
        self.least_angle_and_needle_share().1
    }

    /// n₁·n₂ for each pair of neighbours, in the order of [`Adjacency::hinges`](super::Adjacency::hinges).
    pub(crate) fn hinge_cosines(&self) -> Vec<f64> {
        let normals = self.map_simplices(|x| simplex::unit(&simplex::normal(x)));
        self.adjacency.hinges().map(move |[a, b]| normals[a / D].dot(&normals[b / D])).collect()
    }

    /// The mean angle between the normals of neighbours, in degrees.
    pub(crate) fn mean_dihedral_angle(&self) -> f64 {
        let add = |(total, count), _, [a, b]: [&ShortNormal; 2]| (total + f64::from(angle_between(a, b)), count + 1);
        let runs =
            fold_hinges(&self.adjacency.twins, &short_normals(&self.elements, &self.points), || (0.0, 0_usize), add);
        runs.iter().map(|run| run.0).sum::<f64>().to_degrees()
            / runs.iter().map(|run| run.1).sum::<usize>().max(1) as f64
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

    /// 2π minus the sum of the angles at each vertex. At an interior vertex, this is the integrated Gaussian curvature.
    pub(crate) fn angle_defects(&self) -> Vec<f64> {
        let mut defects = vec![TAU; self.points.len()];
        let angles: Vec<[f64; D]> = self.map_simplices(|x| std::array::from_fn(|corner| simplex::angle(x, corner)));
        for (element, angles) in self.elements.iter().zip(angles) {
            element.iter().zip(angles).for_each(|(&vertex, angle)| defects[vertex as usize] -= angle);
        }
        defects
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

    /// A vertex of each part, as the apex of its volume cones. The origin would lose digits if the part is far from it.
    fn apexes(&self, points: &[Vector<D>]) -> Vec<Vector<D>> {
        let (mut apexes, mut missing) = (vec![None; self.components()], self.components());
        for (point, &part) in points.iter().zip(&self.adjacency.part).rev() {
            missing -= usize::from(apexes[part as usize].is_none());
            apexes[part as usize].get_or_insert(*point);
            if missing == 0 {
                break;
            }
        }
        apexes.into_iter().map(|apex| apex.unwrap_or(Vector::zeros())).collect()
    }

    /// Applies `measure` in parallel to runs of consecutive elements of one part. Returns each run's part and result.
    fn measure_runs<T: Send>(&self, measure: impl Fn(&[[u32; D]], usize) -> T + Sync) -> Vec<(usize, T)> {
        let part_of = |element: &[u32; D]| self.adjacency.part[element[0] as usize] as usize;
        let runs = parallel::runs(self.elements.len(), &|run| {
            if self.components() == 1 {
                return vec![(0, measure(&self.elements[run], 0))];
            }
            let runs = self.elements[run].chunk_by(|a, b| part_of(a) == part_of(b));
            runs.map(|run| (part_of(&run[0]), measure(run, part_of(&run[0])))).collect::<Vec<_>>()
        });
        runs.into_iter().flatten().collect()
    }

    /// [`PartMeasures::volume`], with the vertices at these `points`.
    pub(crate) fn part_volumes(&self, points: &[Vector<D>]) -> Vec<f64> {
        let (apexes, mut volumes) = (self.apexes(points), vec![0.0; self.components()]);
        let volume = |elements: &[[u32; D]], part: usize| {
            let mut sum = 0.0;
            for &element in if self.adjacency.closed[part] { elements } else { &[] } {
                sum += simplex::cone_volume(&simplex::gather(points, element), &apexes[part]);
            }
            sum
        };
        self.measure_runs(volume).into_iter().for_each(|(part, volume)| volumes[part] += volume);
        volumes
    }

    fn moments(&self, elements: &[[u32; D]], apex: &Vector<D>) -> Moments<D> {
        let (mut area, mut volume, mut by_area, mut by_volume) = (0.0, 0.0, [0.0; D], [0.0; D]);
        for &element in elements {
            let x = simplex::gather(&self.points, element);
            let (own_area, own_volume) = (simplex::measure(&x), simplex::cone_volume(&x, apex));
            for axis in 0..D {
                let total = (0..D).fold(0.0, |total, corner| total + (x[corner][axis] - apex[axis]));
                by_area[axis] += total * own_area;
                by_volume[axis] += total * own_volume;
            }
            (area, volume) = (area + own_area, volume + own_volume);
        }
        (area, volume, by_area.into(), by_volume.into())
    }

    pub(crate) fn part_measures(&self) -> Vec<PartMeasures<D>> {
        let (apexes, zero) = (self.apexes(&self.points), Vector::<D>::zeros());
        let mut sums = vec![(0.0, 0.0, zero, zero); apexes.len()];
        for (part, run) in self.measure_runs(|elements, part| self.moments(elements, &apexes[part])) {
            let sum = &mut sums[part];
            *sum = (sum.0 + run.0, sum.1 + run.1, sum.2 + run.2, sum.3 + run.3);
        }
        let measure = |(part, (area, volume, by_area, by_volume)): (usize, Moments<D>)| {
            let volume = if self.adjacency.closed[part] { volume } else { 0.0 };
            let solid = is_solid::<D>(volume, area);
            let area_centroid = apexes[part] + by_area / (area * D as f64).max(f64::MIN_POSITIVE);
            let centroid = if solid { apexes[part] + by_volume / (volume * (D + 1) as f64) } else { area_centroid };
            PartMeasures { area, volume, centroid, area_centroid }
        };
        sums.into_iter().enumerate().map(measure).collect()
    }
}

#[inline(always)]
fn mean_edge<const D: usize>(x: &simplex::Corners<D>) -> f64 {
    (0..D).map(|a| (x[(a + 1) % D] - x[a]).norm()).sum::<f64>() / D as f64
}

/// Whether a part with this volume and area encloses more than rounding errors.
fn is_solid<const D: usize>(volume: f64, area: f64) -> bool {
    volume.abs() > 1e-9 * sphere_radius::<D>(area).powi(D as i32)
}

impl<const D: usize> PartMeasures<D> {
    pub(crate) fn is_solid(&self) -> bool {
        is_solid::<D>(self.volume, self.area)
    }
}

/// The radius of the circle or sphere that has this length or area.
pub(crate) fn sphere_radius<const D: usize>(area: f64) -> f64 {
    if D == 2 { area / std::f64::consts::TAU } else { (area / (2.0 * std::f64::consts::TAU)).sqrt() }
}

/// The volume of the ball, or the area of the disc, whose boundary has this area or length.
pub(crate) fn ball_volume<const D: usize>(area: f64) -> f64 {
    area * sphere_radius::<D>(area) / D as f64
}

/// The largest magnitude of any coordinate, which sets the size of rounding errors.
pub(crate) fn largest_coordinate(points: &[Vector<3>]) -> f64 {
    points.iter().map(Vector::amax).fold(0.0, f64::max)
}

pub(crate) fn bounds<'a, const D: usize>(points: impl IntoIterator<Item = &'a Vector<D>>) -> [Vector<D>; 2] {
    let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
    for point in points {
        for (axis, &x) in point.data.0[0].iter().enumerate() {
            (low[axis], high[axis]) =
                (if x < low[axis] { x } else { low[axis] }, if x > high[axis] { x } else { high[axis] });
        }
    }
    [low.into(), high.into()]
}

/// The middle value, or 0 if there is none.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
