//! A cheap first estimate of a noisy surface, from which the energy learns what to keep.

use rayon::prelude::*;

use super::faults::{spare_coarse_parts, untangle};
use super::filters::Filters;
use crate::energy::domain::Domain;
use crate::energy::facets::LocalForm;
use crate::energy::normal::pull_back;
use crate::flow::setup::Problem;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Corners, Matrix, Vector, gather, normal_scale};

/// The angle between the pilot's normals from which an edge counts as a crease.
const CREASE_DEGREES: f64 = 18.0;
/// Noise explains a displacement of up to this many standard deviations.
const DEVIATIONS: f64 = 4.0;

pub(super) struct Pilot<const D: usize> {
    /// The input, moved along `normals` onto the filtered surface.
    pub(super) mesh: Mesh<D>,
    normals: Vec<Vector<D>>,
    pub(super) lengths: Vec<f64>,
    reach: f64,
    noise: f64,
    keep_features: bool,
}

impl<const D: usize> Pilot<D> {
    pub(super) fn new(
        domain: &Domain<D>,
        filters: &Filters<D>,
        input: &Mesh<D>,
        reach: f64,
        noise: f64,
        keep_features: bool,
    ) -> Self {
        let rounds = (8.0 * reach * reach).ceil() as usize;
        let mut points = if keep_features { filters.sharpen(noise) } else { filters.low_pass(rounds) };
        spare_coarse_parts(input, &mut points);
        let (normals, lengths) = normals_and_lengths(domain, filters, &points);
        // Left to itself, the bilateral filter would turn a coarse curved surface into facets.
        let limit = if keep_features { DEVIATIONS * noise.max(0.01) } else { f64::MAX };
        vectors::update(&mut points, |i, point| {
            let (height, limit) = (normals[i].dot(&(*point - input.points[i])), limit * lengths[i]);
            *point = input.points[i] + normals[i] * height.max(-limit).min(limit);
        });
        if !keep_features {
            untangle(input, filters, &normals, &mut points);
        }
        Self { mesh: input.with_points(points), normals, lengths, reach, noise, keep_features }
    }

    /// Gives the energy its local anisotropy, target curvature and weights. Returns a factor for each vertex's clock.
    pub(super) fn shape_energy(self, problem: &mut Problem<D>, filters: &Filters<D>, influence: f64) -> Vec<f64> {
        let (energy, mesh, lengths) = (&mut problem.objective.energy, &self.mesh, &self.lengths);
        let Some(bending) = &mut energy.bending else { return Vec::new() };
        // Along the normal: ∇A, ∇volume; and the mass.
        let mut sums = Vec::new();
        energy.domain.scatter(&mut sums, |_, element| {
            let x = gather(&mesh.points, element);
            let (normal, mass) = (simplex::normal(&x), simplex::measure(&x) / D as f64);
            let pull = pull_back(&x, &(simplex::unit(&normal) / normal_scale::<D>()));
            std::array::from_fn(|a| {
                let up = self.normals[element[a] as usize];
                Vector::<3>::new(pull[a].dot(&up), normal.dot(&up) / (D as f64 * normal_scale::<D>()), mass)
            })
        });
        let heights = filters.heights(&mesh.points, &self.normals, lengths);
        let trust = if self.keep_features { self.away_from_creases() } else { vec![1.0; lengths.len()] };
        let counts = |i: usize| trust[i] * f64::from(!mesh.adjacency.rim[i]);
        let rings = (1.5 * self.reach * self.reach).ceil() as usize;
        let targets = filters.average(|i| [heights[i].x * counts(i), counts(i)], rings);
        let roughness = filters.average(|i| [(heights[i].x - targets[i]).powi(2) * counts(i), counts(i)], 2);
        // A curve has fewer neighbours to average over, so more of its noise is left in the pilot.
        let share = if self.keep_features {
            0.3
        } else if D == 2 {
            0.15
        } else {
            0.055
        };
        let tolerated = (share * self.noise.max(0.1)).powi(2);

        let (regular, unit_stiffness) = if D == 2 { (2.0, 1.0) } else { (6.0, 3_f64.sqrt().recip()) };
        let faded = |factor: f64| if influence == 1.0 { factor } else { factor.powf(influence) };
        let mut clocks = vec![1.0; lengths.len()];
        bending.spontaneous = vec![0.0; lengths.len()];
        for (i, (&[pull, swell, mass], &length)) in sums.iter().map(|sum| &sum.data.0[0]).zip(lengths).enumerate() {
            let excess = (heights[i].x - targets[i]) * unit_stiffness * filters.valence(i) * length.powi(D as i32 - 2);
            bending.spontaneous[i] =
                influence * (pull - excess * trust[i]) / swell.max(0.3 * mass).max(f64::MIN_POSITIVE);
            let plumpness = (mass / if D == 2 { length } else { 0.866 * length * length }).max(1e-3);
            let robust = (1.0 + roughness[i] / tolerated).recip().max(0.02);
            bending.weights[i] *= faded(robust * trust[i] * plumpness * (regular / filters.valence(i)).powi(2));
            // A crease has no weight of its own to hold it, so on a clean mesh its clock all but stops.
            clocks[i] = faded(plumpness) * trust[i].max((self.noise / 0.05).powi(4)).min(1.0);
        }
        if D == 3 {
            energy.at_x.local_forms = mesh.map_simplices(|x| LocalForm::new(&equilateral_form(x, influence)));
        }
        (energy.domain.normals, energy.domain.on_rails) = (self.normals, true);
        clocks
    }

    /// Near 1 where the pilot is smooth, and near 0 on its creases.
    fn away_from_creases(&self) -> Vec<f64> {
        let mut trust = vec![1.0_f64; self.mesh.points.len()];
        for ([side, _], cosine) in self.mesh.adjacency.hinges().zip(self.mesh.hinge_cosines()) {
            let sharpness = (1.0 - cosine) / (1.0 - CREASE_DEGREES.to_radians().cos());
            for vertex in crate::mesh::adjacency::side_ends(&self.mesh.elements, side as u32) {
                trust[vertex as usize] = trust[vertex as usize].min((1.0 + sharpness.powi(4)).recip().max(1e-3));
            }
        }
        trust
    }
}

/// The ellipsoidal anisotropy under which this triangle resists tilting as an equilateral one does, blended with γ = |·|.
fn equilateral_form<const D: usize>(x: &Corners<D>, influence: f64) -> Matrix<D> {
    let (normal, edges) = (simplex::normal(x), simplex::squared_edges(x));
    let up = simplex::unit(&normal) * simplex::unit(&normal).transpose();
    // Σ e eᵀ has the determinant 3|R|² in the plane. The floor keeps slivers from becoming rigid.
    let floor = 0.01 * edges;
    let spread = (0..D).map(|a| x[a] - x[(a + 1) % D]).map(|edge| edge * edge.transpose()).sum::<Matrix<D>>()
        + (Matrix::identity() - up) * floor;
    let form = up + spread / (3.0 * normal.norm_squared() + floor * (edges + floor)).sqrt().max(f64::MIN_POSITIVE);
    form * influence + Matrix::identity() * (1.0 - influence + 1e-6)
}

/// The unit normal and the mean edge length at each vertex.
pub(super) fn normals_and_lengths<const D: usize>(
    domain: &Domain<D>,
    filters: &Filters<D>,
    points: &[Vector<D>],
) -> (Vec<Vector<D>>, Vec<f64>) {
    let mut sums = Vec::new();
    domain.sum_normals(points, &mut sums);
    sums.par_iter().enumerate().map(|(i, sum)| (simplex::unit(&sum.vector), sum.scalar / filters.valence(i))).unzip()
}
