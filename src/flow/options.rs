//! The options of a flow, their validation, and the scales that follow from them.

use super::choices::{Boundary, Energy, Inner, Keep, Kinetics, Solver};
use crate::anisotropy::Anisotropy;
use crate::cancel::Cancel;
use crate::diagnostic::Action::{Enable, Give, Set};
use crate::error::{
    Error, Result, refuse_both, refuse_relation, refuse_without, require_non_negative, require_positive,
};
use crate::mesh::Mesh;
use crate::mesh::measures::sphere_radius;
use crate::terms::contact::{GAP, MAX_GAP, MIN_GAP};

/// The error message for an option of the Willmore energy that is given to mean curvature flow.
pub(crate) const BENDING_ONLY: &str = "applies only to the Willmore energy, not to the area";

/// The relative decrease of E that counts as negligible: for Willmore flow of a surface, for mean curvature flow of a
/// surface, and for curves. Each is about the change of E when a round shape moves by 0.1% of its radius along its
/// softest mode.
const REST_TOLERANCES: [f64; 3] = [1e-5, 1e-6, 1e-7];

/// The options of a [`Flow`](super::Flow), in the mesh's own units. The default runs the nested isotropic scheme to
/// rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlowOptions<const D: usize> {
    /// The anisotropy γ: the surface energy density as a function of the normal.
    pub anisotropy: Anisotropy<D>,
    /// The energy that the flow lowers.
    pub energy: Energy,
    /// B ≥ 0. The flow of the area then lowers A_γ + (B/2) ∫ H², with the isotropic mean curvature H and the Euclidean
    /// metric. That rounds edges to a width of about √(B/γ), and so admits a γ that is not convex.
    pub bending: f64,
    /// How matter moves. Diffusion always follows the flow in time.
    pub kinetics: Kinetics,
    /// Whether the flow goes on through its singularities, each of which becomes an [`Event`](super::Event). This
    /// implies `remesh`, and a run in time. It needs [`Energy::Area`].
    pub split: bool,
    /// Whether the parts keep only their total volume, so that large ones grow at the cost of small ones (Ostwald
    /// ripening). This implies [`Keep::Volume`], and a run in time. It needs [`Energy::Area`].
    pub share_volume: bool,
    /// Follow the flow in time for this many steps. Unless another option sets their lengths, each step is four times
    /// as long as the previous one, up to the relaxation time of the whole shape.
    pub steps: Option<usize>,
    /// Stop after at most this many steps. Unlike `steps`, this does not affect how the steps are chosen.
    pub max_steps: Option<usize>,
    /// Stop at this time. The last step is shortened to land on it.
    pub time: Option<f64>,
    /// The time step τ. `None` adapts it, and ends the run early if it reaches steady state.
    pub tau: Option<f64>,
    /// The time discretisation error allowed for adaptive steps, as a fraction of the total motion. `None` is 0.005.
    pub time_tolerance: Option<f64>,
    /// The inner time step τ̃ ≥ 0. `None` chooses it from the stiffest element.
    pub inner_tau: Option<f64>,
    /// The kind of inner problem.
    pub inner: Inner,
    /// λ ≥ 0, the weight of the anisotropic area in the energy.
    pub lambda: f64,
    /// The mean curvature at which bending costs nothing: 2/R for a sphere of radius R, 1/R for a circle.
    pub spontaneous_curvature: f64,
    /// The solver for each step. `None` chooses it from the dimension, the size of the mesh and the tolerance.
    pub solver: Option<Solver>,
    /// A step is solved until the remaining decrease of its objective is below this fraction of the decrease so far.
    /// `None` chooses the tolerance from the kind of run.
    pub tolerance: Option<f64>,
    /// Whether barriers keep elements from collapsing and folding. On by default.
    pub guard: bool,
    /// Whether a barrier keeps the surface from passing through itself, or one part through another.
    pub contact: bool,
    /// The distance at which the contact barrier begins. It must lie between 0.004 and 10 mean edge lengths. `None` is
    /// a tenth of the mean edge length.
    pub gap: Option<f64>,
    /// The quantities that each closed part conserves.
    pub keep: Keep,
    /// Whether a run to rest conserves the volume of a closed surface whose energy is scale invariant. This applies
    /// only if `keep` is [`Keep::Nothing`], and is on by default.
    pub keep_size: bool,
    /// Takes each closed part gradually to this [reduced volume](Mesh::reduced_volume) at constant area, and then keeps
    /// its volume and area.
    pub reduced_volume: Option<f64>,
    /// The adhesion σ to a substrate in the plane z = 0 (for curves, the line y = 0). Boundaries in that plane slide
    /// within it, the surface stays above it, and −σ × the wetted area is added to E. A kept volume is the volume
    /// between the surface and the plane.
    pub substrate: Option<f64>,
    /// What is held at boundaries.
    pub boundary: Boundary,
    /// The vertices that may move. The coordinates of all others stay bit-identical.
    pub region: Option<Vec<usize>>,
    /// Remesh before the run, and again whenever the quality of the elements degrades.
    pub remesh: bool,
    /// The edge length of the first remeshing; see [`Mesh::remeshed`](crate::Mesh::remeshed).
    pub edge_length: Option<f64>,
    /// Whether only the final shape is wanted, which is the default. The run then [goes to a local
    /// minimum](super::RunKind) as quickly as it can. With `false`, it follows the flow in time. It also follows the
    /// flow in time if `steps`, `time`, `tau` or `time_tolerance` is given, or if no steady state exists, as for a
    /// closed surface under mean curvature flow.
    pub hurry: bool,
    /// Stops the run from another thread.
    pub cancel: Cancel,
    /// An additional λ at each vertex, which fairing uses to keep the patches over holes taut.
    pub(crate) tension: Option<Vec<f64>>,
}

impl<const D: usize> Default for FlowOptions<D> {
    fn default() -> Self {
        Self {
            anisotropy: Anisotropy::isotropic(),
            energy: Energy::Willmore,
            bending: 0.0,
            kinetics: Kinetics::Attachment,
            split: false,
            share_volume: false,
            steps: None,
            max_steps: None,
            time: None,
            tau: None,
            time_tolerance: None,
            inner_tau: None,
            inner: Inner::Nonlinear,
            lambda: 0.0,
            spontaneous_curvature: 0.0,
            solver: None,
            tolerance: None,
            guard: true,
            contact: false,
            gap: None,
            keep: Keep::Nothing,
            keep_size: true,
            reduced_volume: None,
            substrate: None,
            boundary: Boundary::Clamp,
            region: None,
            remesh: false,
            edge_length: None,
            hurry: true,
            cancel: Cancel::default(),
            tension: None,
        }
    }
}

impl<const D: usize> FlowOptions<D> {
    /// The default of `time_tolerance`. The number of steps is proportional to 1/√tolerance.
    pub(crate) const TIME_TOLERANCE: f64 = 5e-3;

    /// The order of magnitude of E on a round shape as large as `mesh`.
    pub(super) fn typical_energy(&self, mesh: &Mesh<D>) -> f64 {
        let (gamma, radius) = (self.anisotropy.mean(), sphere_radius::<D>(mesh.area()));
        let curvature = gamma / radius + self.spontaneous_curvature.abs();
        let bending = if self.energy == Energy::Willmore { curvature.powi(2) } else { 0.0 };
        ((bending + self.area_weight()) * gamma + self.bending / radius.powi(2)) * radius.powi(D as i32 - 1)
    }

    pub(crate) fn diffuses(&self) -> bool {
        self.kinetics == Kinetics::Diffusion
    }

    pub(crate) fn remeshes(&self) -> bool {
        self.remesh || self.split
    }

    /// Whether E has a term of fourth order.
    pub(crate) fn bends(&self) -> bool {
        self.energy == Energy::Willmore || self.bending > 0.0
    }

    pub(super) fn gap_on(&self, mesh: &Mesh<D>) -> f64 {
        self.gap.unwrap_or_else(|| GAP * mesh.mean_edge_length())
    }

    /// A copy with the contact gap fixed at its value for `mesh`, so that remeshing does not change it.
    pub(super) fn with_gap_on(&self, mesh: &Mesh<D>) -> Result<Self> {
        let (gap, edge_length) = (self.contact.then(|| self.gap_on(mesh)), mesh.mean_edge_length());
        if let Some(edges) = gap.map(|gap| gap / edge_length).filter(|edges| !(MIN_GAP..=MAX_GAP).contains(edges)) {
            let [least, most] = [MIN_GAP, MAX_GAP].map(|edges| edges * edge_length);
            let problem = format!(
                "is {edges:.1e} mean edge lengths; on this mesh it must lie between {least:.2e} and {most:.2e}"
            );
            return Err(Error::option("gap", problem));
        }
        Ok(Self { gap, ..self.clone() })
    }

    /// The coefficient of the anisotropic area in E.
    pub(crate) fn area_weight(&self) -> f64 {
        if self.energy == Energy::Area { 1.0 } else { self.lambda }
    }

    /// The time in which the flow changes a shape of this radius by about its own size.
    pub(crate) fn time_scale(&self, radius: f64) -> f64 {
        if self.bending > 0.0 || self.diffuses() {
            let order = if self.diffuses() { 4 } else { 2 };
            return radius.powi(order) / (self.anisotropy.mean() + self.bending / radius.powi(2));
        }
        (radius / self.anisotropy.mean()).powi(if self.energy == Energy::Area { 2 } else { 4 })
    }

    /// The tolerance for adaptive time steps, or `None` if the options do not ask for error control.
    pub(crate) fn error_tolerance(&self) -> Option<f64> {
        let wants_times = self.time.is_some() || !self.hurry || self.diffuses() || self.split || self.share_volume;
        self.time_tolerance.or(wants_times.then_some(Self::TIME_TOLERANCE)).filter(|_| self.tau.is_none())
    }

    /// A shape is at rest when its Newton decrement is at most this fraction of the energy scale.
    pub(super) fn rest_tolerance(&self) -> f64 {
        REST_TOLERANCES[if D == 2 { 2 } else { usize::from(self.energy == Energy::Area) }]
    }

    /// Whether a closed surface has the same energy at any size.
    pub(crate) fn is_scale_free(&self) -> bool {
        D == 3 && self.energy == Energy::Willmore && self.lambda == 0.0 && self.spontaneous_curvature == 0.0
    }

    /// A copy with the constraints and the remeshing that other options imply.
    pub(super) fn with_implications(&self) -> Self {
        let keep = match self.reduced_volume {
            Some(_) => Keep::VolumeAndArea,
            None if self.keep == Keep::Nothing && (self.diffuses() || self.share_volume) => Keep::Volume,
            None => self.keep,
        };
        Self { keep, remesh: self.remeshes(), ..self.clone() }
    }

    /// Refuses a γ for which the flow is ill-posed, or does not lead to the Wulff shape.
    fn check_anisotropy(&self) -> Result<()> {
        let is_willmore = self.energy == Energy::Willmore;
        refuse_without(self.bending > 0.0 && is_willmore, "bending", Set("energy", "area"))?;
        if let Some(place) = self.anisotropy.concavity() {
            let relation = format!("is not convex ({place}), so it is only for a flow with");
            refuse_relation(self.bending == 0.0, "anisotropy", &relation, Give("bending"))?;
        }
        // The paper's curvature γ*(V) would take γ from the opposite side of the crystal, since V points inward.
        let relation =
            "is not even, so its Wulff shape is no steady state of Willmore flow; it is only for a flow with";
        refuse_relation(is_willmore && !self.anisotropy.is_even(), "anisotropy", relation, Set("energy", "area"))
    }

    fn check_kinetics(&self) -> Result<()> {
        let (area, diffusion) = (Set("energy", "area"), Set("kinetics", "diffusion"));
        let refuse_bending = |is_given: bool, name, reason: &str| {
            refuse_relation(
                is_given && self.energy == Energy::Willmore,
                name,
                &format!("{reason}, so it needs"),
                area.clone(),
            )
        };
        refuse_bending(self.diffuses(), "kinetics", "of diffusion moves matter along a surface energy's gradient")?;
        refuse_bending(self.split, "split", "is for the pinches of a surface energy; bending keeps necks open")?;
        refuse_bending(self.share_volume, "share_volume", "lets surface energy move matter between parts")?;
        let refuse_diffusion = |is_given: bool, name, reason: &str| {
            let relation = format!("{reason}, so it cannot be combined with");
            refuse_relation(is_given && self.diffuses(), name, &relation, diffusion.clone())
        };
        refuse_diffusion(self.share_volume, "share_volume", "moves matter between parts that no surface connects")?;
        refuse_diffusion(self.region.is_some(), "region", "would hold a surface through which matter has to flow")?;
        refuse_diffusion(self.solver == Some(Solver::Newton), "solver", "of Newton needs a sparse Hessian")?;
        refuse_both(self.split && self.region.is_some(), "split", Give("region"))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let positive = [("time", self.time), ("tau", self.tau), ("tolerance", self.tolerance), ("gap", self.gap)];
        for (name, value) in positive {
            value.map_or(Ok(()), |value| require_positive(name, value))?;
        }
        require_non_negative("inner_tau", self.inner_tau.unwrap_or(0.0))?;
        require_non_negative("lambda", self.lambda)?;
        require_non_negative("bending", self.bending)?;
        self.check_anisotropy()?;
        self.check_kinetics()?;
        let (area, is_vesicle) = (self.energy == Energy::Area, self.reduced_volume.is_some());
        refuse_both(self.steps.is_some() && self.time.is_some(), "steps", Give("time"))?;
        refuse_both(self.time_tolerance.is_some() && self.tau.is_some(), "time_tolerance", Give("tau"))?;
        refuse_both(is_vesicle && self.region.is_some(), "reduced_volume", Give("region"))?;
        refuse_both(self.remesh && self.region.is_some(), "remesh", Give("region"))?;
        refuse_without(self.gap.is_some() && !self.contact, "gap", Enable("contact"))?;
        refuse_without(self.edge_length.is_some() && !self.remeshes(), "edge_length", Enable("remesh"))?;
        let keeps_area = matches!(self.keep, Keep::Area | Keep::VolumeAndArea);
        let (is_linear, has_substrate) = (self.inner == Inner::Linear, self.substrate.is_some());
        let bad_time_tolerance = self.time_tolerance.is_some_and(|tolerance| !(1e-6..1.0).contains(&tolerance));
        let bad_volume = self.reduced_volume.is_some_and(|volume| !(volume > 0.0 && volume < 1.0));
        Error::first_violation([
            (self.boundary == Boundary::Smooth, "boundary", "can be smooth only in smoothing; use clamp or pin"),
            (self.tolerance.is_some_and(|tolerance| tolerance >= 1.0), "tolerance", "must be below 1"),
            (!self.spontaneous_curvature.is_finite(), "spontaneous_curvature", "must be a finite number"),
            (area && self.inner_tau.is_some(), "inner_tau", BENDING_ONLY),
            (area && is_linear, "inner", BENDING_ONLY),
            (area && self.lambda != 0.0, "lambda", BENDING_ONLY),
            (area && self.spontaneous_curvature != 0.0, "spontaneous_curvature", BENDING_ONLY),
            (area && keeps_area, "keep", "cannot hold the area in a flow that lowers it"),
            (is_linear && !self.anisotropy.is_isotropic(), "inner", "can be linear only without an anisotropy"),
            (bad_time_tolerance, "time_tolerance", "must be at least 1e-6, and below 1"),
            (self.substrate.is_some_and(|sigma| !sigma.is_finite()), "substrate", "must be a finite number"),
            (bad_volume, "reduced_volume", "must lie strictly between 0 and 1, which is a sphere's"),
            (area && is_vesicle, "reduced_volume", "holds the area, so the flow cannot be one that lowers it"),
            (
                is_vesicle && has_substrate,
                "reduced_volume",
                "is for free vesicles; on a substrate, keep volume and area",
            ),
        ])
    }
}
