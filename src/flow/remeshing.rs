//! Decides when a flow remeshes, and restores the kept volumes and areas on the new mesh.

use serde::{Deserialize, Serialize};

use super::choices::{Energy, Keep};
use super::options::FlowOptions;
use super::setup::degrees_of_freedom::DegreesOfFreedom;
use super::setup::plan::{MAX_ATTEMPTS, Plan};
use super::setup::problem::Problem;
use super::stepper::Stepper;
use super::termination::Defect;
use crate::error::{Error, Result, require_positive};
use crate::mesh::measures::distance::hausdorff;
use crate::mesh::remesh::{Sizing, curvature_sizes, decays_locally, needs_remeshing};
use crate::mesh::surgery::draft::Descendant;
use crate::mesh::{Mesh, Surface};

/// How many times a run may remesh to cure a [`Defect`]. Each time may double the number of triangles.
const MAX_REQUESTS: usize = 3;
/// A run that needs more roundings than this is not following its flow, and stops.
const MAX_ROUNDINGS: usize = 50;
/// A mesh with more triangles than this is not refined automatically, because the run would take minutes.
const MAX_REFINED: usize = 50_000;
/// The highest vertex density, relative to that at a typical curvature, for Willmore flow and for flows of the area. A
/// higher one resolves handles and necks better, but their short edges then limit τ̃ and τ.
const HIGHEST_DENSITIES: [f64; 2] = [50.0, 8.0];
/// The remesher leaves a smaller angle than this only where feature lines crowd. One such triangle stalls a run in time.
const CROWDED_DEGREES: f64 = 15.0;
/// A request for more segments is assumed to be a mistake in the edge length.
const MAX_SEGMENTS: f64 = 1e7;

/// The state that decides when and how finely to remesh next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Remeshing {
    /// If a remeshing has been requested, the factor by which it multiplies the number of triangles.
    requested: Option<f64>,
    /// The number of requests so far that were made to cure a defect.
    requests: usize,
    /// The target number of triangles of the last remeshing.
    aim: Option<f64>,
    /// How often a distorted place has been smoothed away.
    #[serde(default)]
    roundings: usize,
}

impl Remeshing {
    /// Asks for a new mesh before the next step.
    pub(super) fn request(&mut self) {
        self.requested = Some(1.0);
    }

    /// Requests a new mesh to cure `defect`, if the options and the limits allow it. Returns whether they do.
    pub(super) fn request_to_cure<const D: usize>(
        &mut self,
        defect: Defect,
        mesh: &Mesh<D>,
        options: &FlowOptions<D>,
    ) -> bool {
        let may_refine = options.edge_length.is_none() && mesh.elements.len() <= MAX_REFINED;
        let is_worthwhile = options.remesh && self.requests < MAX_REQUESTS && (may_refine || defect != Defect::Coarse);
        if is_worthwhile {
            self.requested = Some(if defect == Defect::Coarse { 2.0 } else { 1.0 });
            self.requests += 1;
        }
        is_worthwhile
    }

    /// Remeshes if that was requested, or if `checks_quality` is set and too many elements have degraded since `start`.
    pub(super) fn if_due<const D: usize>(
        &mut self,
        [mesh, start]: [&Mesh<D>; 2],
        options: &FlowOptions<D>,
        checks_quality: bool,
    ) -> Option<Mesh<D>> {
        let has_decayed = || match mesh.as_surface().zip(start.as_surface()) {
            Some((now, then)) => needs_remeshing(now) || (options.energy == Energy::Area && decays_locally(now, then)),
            None => mesh.is_stretched(start),
        };
        let factor = self.requested.take().or_else(|| (checks_quality && has_decayed()).then_some(1.0))?;
        // Aim at the previous target, since the remesher's small excess would add up over hundreds of remeshings.
        self.aim = Some(factor * self.aim.unwrap_or(mesh.elements.len() as f64));
        self.renewed(mesh, options, false)
    }

    /// `mesh` with new elements, as many as the last remeshing aimed at. If it `is_cut`, the cut leaves no creases.
    pub(super) fn renewed<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        options: &FlowOptions<D>,
        is_cut: bool,
    ) -> Option<Mesh<D>> {
        let may_cross = !options.contact && !options.split;
        let (count, options) = (mesh.elements.len() as f64, &keeping_size(options));
        let aim = self.aim.unwrap_or(count);
        let Some(surface) = mesh.as_surface() else { return resampled(mesh, mesh.area() / aim, options, true) };
        let sizes = curvature_sizes(
            surface,
            aim / count,
            if options.energy == Energy::Area { HIGHEST_DENSITIES[1] } else { HIGHEST_DENSITIES[0] },
        );
        // A flow of the area forms creases only under a sharp crystal's γ. Elsewhere they are coarsely resolved bends.
        let has_creases =
            options.energy == Energy::Willmore || (!is_cut && options.anisotropy.rounder_crystals().next().is_some());
        let sizing = if has_creases { Sizing::Given(&sizes) } else { Sizing::Smooth(&sizes) };
        let attempt = |mesh: &Mesh<D>| rebuilt(mesh, sizing, options, [may_cross, true]);
        let new = attempt(mesh);
        // A flow can crowd the borders in the data together until no good triangles fit between them.
        let has_needle = |new: &Surface| options.energy == Energy::Area && new.quality().min_angle < CROWDED_DEGREES;
        let has_failed =
            new.as_ref().and_then(Mesh::as_surface).is_none_or(|new| needs_remeshing(new) || has_needle(new));
        let blurred = has_failed.then(|| surface.with_blurred_borders()).flatten().and_then(Mesh::from_surface);
        blurred.and_then(|blurred| attempt(&blurred)).or(new)
    }

    /// Counts an attempt to smooth a distorted place away. Returns `false` once there have been too many.
    pub(super) fn may_round_off(&mut self) -> bool {
        self.roundings += 1;
        self.roundings <= MAX_ROUNDINGS
    }

    /// Lowers the number of elements to aim at by the `share` of them that a vanished part had.
    pub(super) fn release(&mut self, share: f64) {
        self.aim = self.aim.map(|aim| aim * (1.0 - share));
    }
}

/// Keeps the volume if nothing else is kept. New vertices lie on the old triangles, so remeshing shrinks a part.
fn keeping_size<const D: usize>(options: &FlowOptions<D>) -> FlowOptions<D> {
    FlowOptions { keep: if options.keep == Keep::Nothing { Keep::Volume } else { options.keep }, ..options.clone() }
}

/// A mesh, and its distance from the one that it replaces.
type Remeshed<const D: usize> = (Mesh<D>, Option<f64>);

/// The mesh that a flow starts from.
pub(super) fn for_flow<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Remeshed<D>> {
    if D == 3 {
        return initial(mesh, &keeping_size(options), !options.contact && !options.split);
    }
    let length = options.edge_length.unwrap_or(mesh.resolution());
    require_positive("edge_length", length)?;
    let problem = format!("of {length} would give over {MAX_SEGMENTS} segments; raise it");
    Error::first_violation([(mesh.area() / length > MAX_SEGMENTS, "edge_length", &*problem)])?;
    Ok((resampled(mesh, length, &keeping_size(options), false).unwrap_or_else(|| mesh.clone()), None))
}

/// A mesh with the edge length in `options`, or a copy of `mesh` if remeshing is off or fails.
pub(crate) fn initial<const D: usize>(
    mesh: &Mesh<D>,
    options: &FlowOptions<D>,
    may_cross: bool,
) -> Result<Remeshed<D>> {
    let surface = mesh.as_surface().filter(|_| options.remesh);
    let sizing = surface.map(|surface| surface.checked_sizing(options.edge_length)).transpose()?;
    let remeshed = sizing.and_then(|sizing| rebuilt(mesh, sizing, options, [may_cross, false]));
    let distance = surface.zip(remeshed.as_ref().and_then(Mesh::as_surface)).map(|(old, new)| hausdorff(old, new));
    Ok((remeshed.unwrap_or_else(|| mesh.clone()), distance))
}

/// Remeshes to the edge lengths of `sizing`. Returns `None` if the run is cancelled, if the constraints cannot be restored,
/// or if `may_cross` is false and new self-intersections cannot be avoided. If the mesh `is_smooth`, the new vertices
/// lie on curved triangles.
fn rebuilt<const D: usize>(
    mesh: &Mesh<D>,
    sizing: Sizing,
    options: &FlowOptions<D>,
    [may_cross, is_smooth]: [bool; 2],
) -> Option<Mesh<D>> {
    let surface = mesh.as_surface()?;
    let attempt = |kept: &[bool]| {
        let (mut new, sources) = surface.remeshed_to(sizing, kept, &options.cancel)?;
        if is_smooth && !kept.contains(&true) {
            new.lift_from(surface);
        }
        restored(mesh, (Mesh::from_surface(new)?, sources), options)?.as_surface().cloned()
    };
    let new = if may_cross { attempt(&[]) } else { surface.without_new_crossings(&attempt) }?;
    Mesh::from_surface(new)
}

/// Remeshes a curve. Returns `None` if the constraints cannot be restored, or if contact forbids its new crossings.
fn resampled<const D: usize>(
    mesh: &Mesh<D>,
    length: f64,
    options: &FlowOptions<D>,
    is_smooth: bool,
) -> Option<Mesh<D>> {
    let new = restored(mesh, mesh.resampled(length, is_smooth), options)?;
    (!options.contact || new.self_intersections() <= mesh.self_intersections()).then_some(new)
}

/// Gives each part of the `new` mesh the kept volume or area of the part of `mesh` that it came from.
fn restored<const D: usize>(
    mesh: &Mesh<D>,
    (mut new, sources): Descendant<D>,
    options: &FlowOptions<D>,
) -> Option<Mesh<D>> {
    if options.substrate.is_some() {
        new.lift_off_substrate();
    }
    if options.energy == Energy::Willmore {
        return with_constraints(mesh, rescaled(mesh, new, &sources, options.keep), &sources, options);
    }
    let encloses = DegreesOfFreedom::of(&new, options).ok()?.enclosing_parts(&new);
    let groups: Vec<_> = sources
        .iter()
        .zip(encloses)
        .map(|(&source, encloses)| (encloses || options.diffuses()).then_some(source as usize))
        .collect();
    new.offset_to_volumes(&groups, &mesh.capped_volumes(), options.substrate.is_some());
    Some(new)
}

/// Scales each closed part of `new` to the kept volume or area of the part of `mesh` that it came from.
fn rescaled<const D: usize>(mesh: &Mesh<D>, mut new: Mesh<D>, sources: &[u32], keep: Keep) -> Mesh<D> {
    let (before, after) = (mesh.part_measures(), new.part_measures());
    let points = new.points.iter_mut().zip(&new.adjacency.part);
    for (point, &part) in points.filter(|&(_, &part)| new.adjacency.closed[part as usize]) {
        let (then, now) = (&before[sources[part as usize] as usize], &after[part as usize]);
        let scale = match keep {
            Keep::Nothing => continue,
            Keep::Area => (then.area / now.area).powf(((D - 1) as f64).recip()),
            _ => (then.volume / now.volume).powf((D as f64).recip()),
        };
        if (0.5..2.0).contains(&scale) {
            *point = now.centroid + (*point - now.centroid) * scale;
        }
    }
    new
}

/// Restores the constraints that scaling cannot: volume and area together, or any constraint on a substrate. Returns
/// `None` if that fails.
fn with_constraints<const D: usize>(
    mesh: &Mesh<D>,
    mut new: Mesh<D>,
    sources: &[u32],
    options: &FlowOptions<D>,
) -> Option<Mesh<D>> {
    if options.keep == Keep::Nothing || (options.keep != Keep::VolumeAndArea && options.substrate.is_none()) {
        return Some(new);
    }
    let kept = |mesh: &Mesh<D>| -> Vec<[f64; 2]> {
        let parts = mesh.part_measures().into_iter().zip(mesh.volumes_above_plane()).zip(&mesh.adjacency.closed);
        let quantities = |volume: f64, area: f64| match options.keep {
            Keep::Volume => [volume, 0.0],
            Keep::Area => [area, 0.0],
            _ => [volume, area],
        };
        parts.map(|((part, above), &closed)| quantities(if closed { part.volume } else { above }, part.area)).collect()
    };
    let (before, after, options) = (kept(mesh), kept(&new), &FlowOptions { contact: false, ..options.clone() });
    let Some(problem) = Problem::new(&new, &Plan::for_steps(options, 1.0)).ok()? else { return Some(new) };
    let (mut stepper, mut state) = Stepper::new(problem).ok()?;
    let restored = |(part, now): (usize, &[f64; 2])| match now {
        [0.0, 0.0] => *now,
        _ => [0, 1].map(|k| now[k] + before[sources[part] as usize][k] - after[part][k]),
    };
    let targets: Vec<_> = state.targets.iter().enumerate().map(restored).collect();
    // The targets may be unreachable: no mesh encloses more volume than the sphere of the same area.
    let shares = (0..MAX_ATTEMPTS).map(|_| stepper.retarget(&mut state, &targets, options));
    shares.take_while(|&share| share > 0.0).find(|&share| share == 1.0)?;
    state.copy_to(&mut new);
    Some(new)
}
