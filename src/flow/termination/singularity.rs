//! Detects the singularities that no mesh of fixed topology can pass: a part that collapses to a point, and a neck that
//! pinches. Undetected, either would be halted by the guard, and the run would continue to a spurious shape.

use serde::{Deserialize, Serialize};

use crate::flow::choices::Energy;
use crate::flow::setup::plan::{Plan, part_radii};
use crate::flow::state::State;
use crate::flow::stepper::Stepper;
use crate::mesh::Mesh;
use crate::mesh::measures::neck::Neck;
use crate::mesh::simplex::Vector;
use crate::mesh::surgery::detection::{SMALLEST_PART, closing_neck, closing_strip, rupturing_film};
use crate::stop::Stop;

/// A part has collapsed at this fraction of its initial radius. In mean curvature flow, 0.01% of its lifetime is left.
const COLLAPSED: f64 = 0.01;
/// Below this fraction of the initial radius, a failure to continue is attributed to the collapse.
const NEARLY_COLLAPSED: f64 = 0.3;
/// A neck has pinched when its area, falling at the current rate, would vanish in this fraction of the elapsed time.
const TIME_LEFT: f64 = 0.02;
/// Replaces [`TIME_LEFT`] for a neck that the guard holds open. The guard acts once triangles are 3.3 times narrower
/// than at the start, and a cylinder that has shrunk by that factor has a tenth of its lifetime left.
const TIME_LEFT_IF_HELD: f64 = 0.15;

/// A part vanishes as a whole if its mean radius is below this multiple of the resolution when a neck of it closes.
const THIN_TUBE: f64 = 2.0;

/// Why the flow cannot go on.
pub(crate) struct Singularity<const D: usize> {
    pub(crate) stop: Stop,
    /// The location, in the centred coordinates of the state's submesh.
    pub(crate) place: Vector<D>,
    /// For a collapse or a pinch, the estimated time until it is complete.
    pub(crate) time_left: Option<f64>,
}

/// The radius that each part had at the start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct InitialRadii(pub(super) Vec<f64>);

impl InitialRadii {
    /// Carries the radii over a remeshing.
    pub(super) fn remeshed<const D: usize>(&mut self, before: &Mesh<D>, after: &Mesh<D>) {
        // Remeshing may renumber the parts, so each new part is matched with the old part that is closest in size.
        let mut pairs: Vec<(f64, f64)> = part_radii(before).into_iter().zip(self.0.iter().copied()).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let closest = |now: f64| {
            let above = pairs.partition_point(|pair| pair.0 < now);
            let nearby = &pairs[above.saturating_sub(1)..pairs.len().min(above + 1)];
            nearby.iter().min_by(|a, b| (a.0 - now).abs().total_cmp(&(b.0 - now).abs())).map_or(now, |pair| pair.1)
        };
        self.0 = part_radii(after).into_iter().map(closest).collect();
    }

    /// The collapse of a part to a point, if there is one. With `is_stuck`, a nearly collapsed part counts too.
    pub(super) fn collapse<const D: usize>(
        &self,
        state: &State<D>,
        plan: &Plan<D>,
        is_stuck: bool,
    ) -> Option<Singularity<D>> {
        plan.loses_parts(state.mesh()).then_some(())?;
        let (radii, share) = (part_radii(state.mesh()), if is_stuck { NEARLY_COLLAPSED } else { COLLAPSED });
        // Beside others, a part cannot be followed below the resolution of the remeshed whole.
        let least = if plan.options.split && radii.len() > 1 { SMALLEST_PART * state.mesh().resolution() } else { 0.0 };
        let part = radii.iter().zip(&self.0).position(|(now, then)| *now < least.max(share * then))?;
        let place = state.mesh().part_measures()[part].area_centroid;
        // The radius of a Wulff shape obeys (R²)′ = −2dλγ², where d is the dimension of the surface.
        let speed = 2.0 * (D - 1) as f64 * plan.options.area_weight() * plan.options.anisotropy.mean().powi(2);
        let time_left = Some(if speed > 0.0 { radii[part].powi(2) / speed } else { 0.0 });
        Some(Singularity { stop: Stop::Collapsed, place, time_left })
    }
}

/// Finds a neck that is about to pinch, from the lumped masses before and after a step of length `tau` to `time`.
pub(super) fn pinch<const D: usize>(
    state: &State<D>,
    [before, after]: &[Vec<f64>; 2],
    [time, tau]: [f64; 2],
) -> Option<Singularity<D>> {
    let vanishes = |before: f64, after: f64| after * tau < TIME_LEFT * time * (before - after);
    let fastest = (0..after.len()).min_by(|&a, &b| (after[a] / before[a]).total_cmp(&(after[b] / before[b])))?;
    let neck = vanishes(before[fastest], after[fastest]).then(|| Neck::around(state.mesh(), fastest))??;
    let total = |masses: &[f64]| neck.vertices.iter().map(|&vertex| masses[vertex as usize]).sum();
    let time_left = Some(tau * after[fastest] / (before[fastest] - after[fastest]));
    vanishes(total(before), total(after)).then_some(Singularity { stop: Stop::Pinched, place: neck.centre, time_left })
}

/// Finds a neck, a film or a wetted strip that has become too thin for the mesh, and is still thinning.
pub(super) fn thin_place<const D: usize>(state: &State<D>, plan: &Plan<D>) -> Option<Singularity<D>> {
    let (origin, displacement) = (state.submesh.origin, &state.history.first()?.displacement);
    let mesh = state.mesh().with_points(state.mesh().points.iter().map(|point| point + origin).collect());
    let has_substrate = plan.options.substrate.is_some();
    let film = || has_substrate.then(|| rupturing_film(&mesh, displacement))?.map(|place| (Stop::Ruptured, place));
    let strip = || {
        let (place, is_wetted) = has_substrate.then(|| closing_strip(&mesh, displacement))??;
        Some((if is_wetted { Stop::LiftedOff } else { Stop::Pinched }, place))
    };
    let (stop, place) = closing_neck(&mesh, displacement, has_substrate)
        .map(|place| (Stop::Pinched, place))
        .or_else(film)
        .or_else(strip)?;
    Some(Singularity { stop, place: place - origin, time_left: Some(0.0) })
}

/// The collapse of the part that has a neck at `place`, if all of it is about to vanish. Cutting a thin tube into ever
/// smaller pieces would add nothing. `masses` are those before and after a step of length `tau`.
pub(super) fn collapse_at<const D: usize>(
    place: &Vector<D>,
    (state, plan): (&State<D>, &Plan<D>),
    ([before, after], tau): (&[Vec<f64>; 2], f64),
) -> Option<Singularity<D>> {
    let mesh = Some(state.mesh()).filter(|mesh| plan.loses_parts(mesh))?;
    let (parts, distance) = (&mesh.adjacency.part, |vertex: &usize| (mesh.points[*vertex] - place).norm());
    let nearest = (0..parts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let total = |masses: &[f64]| {
        masses.iter().zip(parts).filter(|(_, part)| **part == parts[nearest]).map(|(mass, _)| mass).sum::<f64>()
    };
    // A tube of radius r has A/|A′| = r², and half that time left.
    let lifetime = tau * total(after) / (total(before) - total(after));
    let is_imminent = (0.0..plan.options.time_scale(THIN_TUBE * mesh.resolution())).contains(&lifetime);
    is_imminent.then_some(Singularity {
        stop: Stop::Collapsed,
        place: mesh.points[nearest],
        time_left: Some(lifetime / 2.0),
    })
}

/// How far the guard's force along the normals displaces the surface in a given time.
pub(super) struct Deflection<const D: usize> {
    pub(super) root_mean_square: f64,
    /// The vertex that is displaced furthest, if by more than the mean edge length. Discretisation error cannot account
    /// for so large a displacement.
    pub(super) beyond_mean_edge: Option<usize>,
    /// Whether some vertex is displaced by more than the length of its own edges.
    pub(super) exceeds_local_edges: bool,
    /// The vertex with the largest displacement relative to its own edges, and the velocity that the guard gives it.
    worst: (usize, Vector<D>),
}

impl<const D: usize> Deflection<D> {
    /// The deflection that the guard's force at `state` causes within `duration`, or a relaxation time if that is less.
    pub(super) fn of(stepper: &mut Stepper<D>, state: &State<D>, plan: &Plan<D>, duration: f64) -> Self {
        let (mesh, duration) = (state.mesh(), duration.min(plan.relaxation_time(state.mesh())));
        let mut space = stepper.normal_space(state, duration);
        space.restrict_to_constraints(&|_| true);
        let (heights, edges) = (space.guard_deflection(), mesh.local_edge_lengths());
        let largest =
            |size: &dyn Fn(usize) -> f64| (0..edges.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let (furthest, worst) = (largest(&|i| heights[i].abs()), largest(&|i| heights[i].abs() / edges[i]));
        Self {
            root_mean_square: (heights.iter().map(|height| height * height).sum::<f64>() / edges.len() as f64).sqrt(),
            beyond_mean_edge: (heights[furthest].abs() > mesh.mean_edge_length()).then_some(furthest),
            exceeds_local_edges: heights[worst].abs() > edges[worst],
            worst: (worst, space.displacement(&heights)[worst] / duration),
        }
    }

    /// Finds a neck that the guard holds open, and that would close in a small fraction of the elapsed `time`.
    pub(super) fn pinch(&self, state: &State<D>, plan: &Plan<D>, time: f64) -> Option<Singularity<D>> {
        let (mesh, (vertex, velocity)) = (state.mesh(), self.worst);
        // Bending resists a narrow neck by itself, so in Willmore flow the guard only restrains the vertices' drift.
        (plan.options.energy == Energy::Area).then_some(())?;
        let is_large = self.exceeds_local_edges || self.beyond_mean_edge.is_some();
        let neck = is_large.then(|| Neck::around(mesh, vertex))??;
        // If the radius r shrinks at the speed v, then r² vanishes in the time r/(2v).
        let outward = mesh.points[vertex] - neck.centre;
        let time_left = outward.norm_squared() / (2.0 * velocity.dot(&outward).max(0.0));
        let is_imminent = time_left < TIME_LEFT_IF_HELD * time.min(plan.relaxation_time(mesh));
        let singularity = Singularity { stop: Stop::Pinched, place: neck.centre, time_left: Some(time_left) };
        (is_imminent && neck.is_waist(mesh)).then_some(singularity)
    }
}
