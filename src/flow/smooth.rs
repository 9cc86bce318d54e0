//! Smoothing: a short Willmore flow whose clock runs by the local edge length.
//!
//! At the strengths used for denoising, a pilot surface shapes the energy first. `docs/smoothing.md` has the reasons.

use super::options::{Boundary, FlowOptions, Keep, Solver};
use super::pilot::Filters;
use super::setup::{self, Problem};
use super::stepper::Stepper;
use super::{Flow, Purpose, in_pool, remeshing};
use crate::anisotropy::Anisotropy;
use crate::energy::area::LocalForm;
use crate::energy::normal::pull_back;
use crate::error::{Error, Result, require_positive};
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::measures::median;
use crate::mesh::simplex::{self, Corners, Matrix, Vector, gather, normal_scale};
use crate::solver::Cancel;
use crate::solver::preconditioner::tune;

/// Between these strengths the pilot's influence fades, and plain Willmore flow takes over.
const FADE: [f64; 2] = [3.0, 5.0];
/// From this share of needles on, neighbours in the mesh say little about neighbours on the surface.
const NEEDLE_SHARE: f64 = 0.05;

/// The settings of [`smooth`]. The default suits an ordinary noisy scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SmoothOptions<const D: usize> {
    /// Remove detail up to about this many local edge lengths. `None` chooses 1 to 2.5 from the estimated noise.
    pub strength: Option<f64>,
    /// Remove detail up to about this size in the mesh's units, instead of a strength.
    pub radius: Option<f64>,
    /// Keep creases and corners sharp.
    pub keep_features: bool,
    /// γ. A crystalline one gives a faceted look.
    pub anisotropy: Anisotropy<D>,
    /// The constraints: the volume at first.
    pub keep: Keep,
    /// What is held at boundaries.
    pub boundary: Boundary,
    /// The vertices that may move. All others keep their exact bits.
    pub region: Option<Vec<usize>>,
    /// Remesh a surface first.
    pub remesh: bool,
    /// The edge length of the remeshing; see [`Mesh::remeshed`].
    pub edge_length: Option<f64>,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

impl<const D: usize> Default for SmoothOptions<D> {
    fn default() -> Self {
        let FlowOptions { anisotropy, boundary, region, remesh, edge_length, cancel, .. } = FlowOptions::default();
        Self { strength: None, radius: None, keep_features: false, anisotropy, keep: Keep::Volume, boundary, region, remesh, edge_length, cancel }
    }
}

/// Removes noise and small detail. Closed parts keep their volume and their centroid.
///
/// ```
/// use willmore::{SmoothOptions, shapes, smooth};
///
/// let rough = shapes::noisy(&shapes::torus(2000), 0.2, 1)?;
/// let smoothed = smooth(&rough, &SmoothOptions::default())?;
/// assert!(smoothed.area() < rough.area());
/// assert!((smoothed.volume() / rough.volume() - 1.0).abs() < 1e-9);
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// Those of [`Flow::smoothing`].
pub fn smooth<const D: usize>(mesh: &Mesh<D>, options: &SmoothOptions<D>) -> Result<Mesh<D>> {
    Flow::smoothing(mesh, options)?.finish()
}

impl<const D: usize> Flow<D> {
    /// The flow behind [`smooth`], for progress and frames.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a value or a combination that makes no sense.
    pub fn smoothing(mesh: &Mesh<D>, smoothing: &SmoothOptions<D>) -> Result<Self> {
        let SmoothOptions { strength, radius, keep_features, anisotropy, keep, boundary, region, remesh, edge_length, cancel } = smoothing.clone();
        strength.map_or(Ok(()), |strength| require_positive("strength", strength))?;
        radius.map_or(Ok(()), |radius| require_positive("radius", radius))?;
        if strength.is_some() && radius.is_some() {
            return Err(Error::option("strength", "cannot be combined with a radius; give one of them"));
        }
        if keep_features && !anisotropy.is_isotropic() {
            return Err(Error::option("keep_features", "cannot be combined with an anisotropy, which makes creases of its own"));
        }
        let (inner_tau, solver, tolerance) = (Some(0.0), Some(Solver::Lbfgs), Some(tune("STOL", 1e-2)));
        let mut options = FlowOptions { anisotropy, keep, boundary, region, remesh, edge_length, cancel, inner_tau, solver, tolerance, ..FlowOptions::default() };
        options.check()?;
        in_pool(|| {
            let mesh = remeshing::initial(mesh, &options)?;
            let stepper = setup::build(&mesh, &options, keep_features)?.map(|problem| plan(problem, smoothing, &mut options)).transpose()?;
            let mut centroids: Vec<_> = mesh.part_measures().iter().map(|part| Some(part.centroid).filter(|_| options.region.is_none())).collect();
            mesh.adjacency.part.iter().zip(&mesh.adjacency.rim).filter(|(_, rim)| **rim).for_each(|(&part, _)| centroids[part as usize] = None);
            Ok(Self::start(mesh, options, stepper, Purpose::Smoothing { centroids }))
        })
    }
}

/// Moves each part that has a centroid here back onto it.
pub(super) fn recentre<const D: usize>(mesh: &mut Mesh<D>, centroids: &[Option<Vector<D>>]) {
    let shifts: Vec<_> = mesh.part_measures().iter().zip(centroids).map(|(part, centroid)| centroid.map(|centroid| centroid - part.centroid)).collect();
    for (point, &part) in mesh.points.iter_mut().zip(&mesh.adjacency.part) {
        shifts[part as usize].iter().for_each(|shift| *point += shift);
    }
}

/// Sets the local clocks and the energy, and the steps in `options`.
fn plan<const D: usize>(mut problem: Problem<D>, smoothing: &SmoothOptions<D>, options: &mut FlowOptions<D>) -> Result<Stepper<D>> {
    let (mesh, free) = (problem.part.mesh.clone(), problem.objective.energy.domain.free.clone());
    let filters = Filters::new(&mesh, &free);
    let has_needles = mesh.needle_share() > NEEDLE_SHARE;
    let mut lengths = if has_needles { shortest_altitudes(&mesh) } else { mesh.local_edge_lengths() };
    let (typical, noise) = (median(lengths.clone()), if has_needles { 0.0 } else { filters.noise(&lengths) });
    let automatic = (tune("AUTO", 1.9) * (noise / 0.2).powf(0.3)).clamp(1.0, 2.5);
    // Beyond a million edge lengths every shape has long been round.
    let strength = smoothing.strength.or(smoothing.radius.map(|radius| radius / typical)).unwrap_or(automatic).clamp(1e-6, 1e6);
    let influence = match smoothing.keep_features {
        _ if has_needles || !options.anisotropy.is_isotropic() => 0.0,
        true => 1.0,
        false => ((FADE[1] - strength) / (FADE[1] - FADE[0])).clamp(0.0, 1.0),
    };
    let mut guess = Vec::new();
    let mut clocks = vec![1.0; lengths.len()];
    if influence > 0.0 {
        let pilot = Pilot::new(&filters, &mesh, strength.min(FADE[1]), noise, smoothing.keep_features);
        guess = pilot.mesh.points.iter().zip(&mesh.points).map(|(to, from)| to - from).collect();
        lengths = pilot.mesh.local_edge_lengths();
        clocks = pilot.shape_energy(&mut problem, &filters, &lengths, influence);
    }
    if smoothing.radius.is_none() {
        clocks.iter_mut().zip(&lengths).for_each(|(clock, length)| *clock *= (length / typical).powi(4));
    }
    problem.objective.time_scales = clocks;
    let steps = if influence > 0.0 { tune("SSTEPS", 1.0) as usize } else { 2 };
    let tau = (strength * typical / options.anisotropy.mean()).powi(4) / steps as f64;
    (options.steps, options.tau) = (Some(steps), Some(tau));
    let mut stepper = Stepper::new(problem, options)?;
    stepper.guess = (guess, if influence > 0.0 { tau } else { 0.0 });
    Ok(stepper)
}

/// The smallest height of the triangles at each vertex: the only length over which a mesh of needles can bend.
fn shortest_altitudes<const D: usize>(mesh: &Mesh<D>) -> Vec<f64> {
    let mut altitudes = vec![f64::INFINITY; mesh.points.len()];
    for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
        let altitude = simplex::normal(&x).norm() / (simplex::squared_edges(&x) / 2.0).sqrt();
        element.iter().for_each(|&vertex| altitudes[vertex as usize] = altitudes[vertex as usize].min(altitude));
    }
    altitudes
}

struct Pilot<const D: usize> {
    /// The input, moved along `normals` onto the filtered surface.
    mesh: Mesh<D>,
    normals: Vec<Vector<D>>,
    strength: f64,
    noise: f64,
    keep_features: bool,
}

impl<const D: usize> Pilot<D> {
    fn new(filters: &Filters<D>, input: &Mesh<D>, strength: f64, noise: f64, keep_features: bool) -> Self {
        let rounds = (tune("TB", 8.0) * strength * strength).ceil() as usize;
        let mut mesh = input.with_points(if keep_features { filters.sharpen(noise) } else { filters.low_pass(rounds) });
        let normals: Vec<_> = mesh.normal_sums().iter().map(simplex::unit).collect();
        vectors::update(&mut mesh.points, |i, point| *point = input.points[i] + normals[i] * normals[i].dot(&(*point - input.points[i])));
        Self { mesh, normals, strength, noise, keep_features }
    }

    /// Gives the energy its local anisotropy, target curvature and weights. Returns a factor for each vertex's clock.
    fn shape_energy(self, problem: &mut Problem<D>, filters: &Filters<D>, lengths: &[f64], influence: f64) -> Vec<f64> {
        let (energy, mesh) = (&mut problem.objective.energy, &self.mesh);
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
        // The height of each vertex above its neighbours, in edge lengths: the curvature as the graph sees it.
        let mut heights = vec![0.0; lengths.len()];
        vectors::update(&mut heights, |i, height| *height = filters.umbrella(&mesh.points, i).dot(&self.normals[i]) / lengths[i]);
        let trust = if self.keep_features { self.away_from_creases() } else { vec![1.0; lengths.len()] };
        let counts = |i: usize| trust[i] * f64::from(!mesh.adjacency.rim[i]);
        let rings = (tune("K", 2.0) * self.strength * self.strength).ceil() as usize;
        let targets = filters.average(|i| [heights[i] * counts(i), counts(i)], rings);
        let roughness = filters.average(|i| [(heights[i] - targets[i]).powi(2) * counts(i), counts(i)], 2);
        let tolerated = (tune("ROB", 0.055) * self.noise.max(0.1)).powi(2);

        let (regular, unit_stiffness) = if D == 2 { (2.0, 1.0) } else { (6.0, 3_f64.sqrt().recip()) };
        let mut clocks = vec![1.0; lengths.len()];
        bending.spontaneous = vec![0.0; lengths.len()];
        for (i, (&[pull, swell, mass], &length)) in sums.iter().map(|sum| &sum.data.0[0]).zip(lengths).enumerate() {
            let excess = (heights[i] - targets[i]) * unit_stiffness * filters.valence(i) * length.powi(D as i32 - 2);
            bending.spontaneous[i] = influence * (pull - excess * trust[i]) / swell.max(0.3 * mass).max(f64::MIN_POSITIVE);
            let plumpness = (mass / if D == 2 { length } else { 0.866 * length * length }).max(1e-3);
            let robust = (1.0 + roughness[i] / tolerated).recip().max(tune("WMIN", 0.005));
            bending.weights[i] *= (robust * trust[i] * plumpness * (regular / filters.valence(i)).powi(2)).powf(influence);
            clocks[i] = plumpness.powf(influence);
        }
        if D == 3 {
            energy.at_x.local_forms = mesh.simplices().map(|x| LocalForm::new(&equilateral_form(&x, influence))).collect();
        }
        energy.guard.iter_mut().for_each(|guard| guard.admit(mesh));
        (energy.domain.normals, energy.domain.on_rails) = (self.normals, true);
        clocks
    }

    /// Near 1 where the pilot is smooth, and near 0 on its creases.
    fn away_from_creases(&self) -> Vec<f64> {
        let mut trust = vec![1.0_f64; self.mesh.points.len()];
        for ([side, _], cosine) in self.mesh.adjacency.hinges().zip(self.mesh.hinge_cosines()) {
            let sharpness = (1.0 - cosine) / (1.0 - tune("CR", 18.0).to_radians().cos());
            for vertex in crate::mesh::adjacency::side_ends(&self.mesh.elements, side as u32) {
                trust[vertex as usize] = trust[vertex as usize].min((1.0 + sharpness.powi(4)).recip().max(tune("TMIN", 1e-3)));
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
    let floor = 0.005 * edges;
    let spread = (0..D).map(|a| x[a] - x[(a + 1) % D]).map(|edge| edge * edge.transpose()).sum::<Matrix<D>>() + (Matrix::identity() - up) * floor;
    let form = up + spread / (3.0 * normal.norm_squared() + floor * (edges + floor)).sqrt().max(f64::MIN_POSITIVE);
    form * influence + Matrix::identity() * (1.0 - influence + 1e-6)
}
