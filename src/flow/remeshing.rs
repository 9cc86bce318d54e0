//! When and how a flow rebuilds its triangles.

use serde::{Deserialize, Serialize};

use super::choices::Keep;
use super::options::FlowOptions;
use super::problem::Problem;
use super::resolution::Defect;
use super::stepper::Stepper;
use super::substrate;
use crate::error::Result;
use crate::mesh::simplex::{self, Vector, gather, squared_edges};
use crate::mesh::{Mesh, Surface};

/// Triangles of lower quality have decayed: a right triangle with a 20° angle has 0.56. It lies just above the
/// guard's threshold, so that remeshing comes first; a higher one would find fault with the remesher's own triangles.
const HEALTHY_QUALITY: f64 = 0.55;
/// The mesh is rebuilt when the share of decayed triangles exceeds this. Each time costs the solver's history, and
/// changes E a little; waiting longer lets the guard hold the shape back.
const DECAYED_SHARE: f64 = 0.005;

/// The remesher's edges come out a little longer than asked for. Without this, each remeshing would lose triangles.
const SHRINKAGE: f64 = 0.97;

/// Rounds of averaging the curvature. More make the sizes change more gently, and blur narrow necks.
const CURVATURE_ROUNDS: usize = 8;
/// The density of vertices where it is flat, and the highest, over that at a typical curvature. A wider range resolves
/// necks better, and makes their short edges limit τ̃.
const DENSITIES: [f64; 2] = [0.2, 50.0];

/// How often a flow that has come to rest on a defective mesh gets another. Each may have twice the triangles.
const MAX_REQUESTS: usize = 3;
/// A mesh with more triangles is not refined unasked, because that would take minutes.
const MAX_REFINED: usize = 50_000;

/// A new mesh that is not back at its volume and area after so many pushes is a sphere, which cannot get rounder.
const MAX_PUSHES: usize = 4;

/// What decides the next remeshing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Remeshing {
    /// The factor on the number of triangles, if one is due in any case.
    requested: Option<f64>,
    requests: usize,
    /// The number of triangles that the last one aimed at.
    aim: Option<f64>,
    /// Whether decay is no longer a reason. Triangles that only drift, or cannot be mended, would be rebuilt for ever.
    pub(super) is_over: bool,
}

impl Remeshing {
    /// Whether another mesh is worth trying against this `defect`.
    pub(super) fn can_mend<const D: usize>(&self, defect: Defect, mesh: &Mesh<D>, options: &FlowOptions<D>) -> bool {
        let may_refine = options.edge_length.is_none() && mesh.elements.len() <= MAX_REFINED;
        options.remesh && self.requests < MAX_REQUESTS && (may_refine || defect != Defect::Coarse)
    }

    /// Asks for one before the next step.
    pub(super) fn request(&mut self, defect: Defect) {
        self.requested = Some(if defect == Defect::Coarse { 2.0 } else { 1.0 });
        (self.requests, self.is_over) = (self.requests + 1, false);
    }

    /// Asks for the mesh on which the flow is to end.
    pub(super) fn request_last(&mut self) {
        (self.requested, self.is_over) = (Some(1.0), true);
    }

    /// A new mesh of the same shape, if one was asked for, or too many triangles of this one have decayed.
    pub(super) fn if_due<const D: usize>(&mut self, mesh: &Mesh<D>, options: &FlowOptions<D>) -> Option<Mesh<D>> {
        let surface = mesh.in_dimension::<3>()?;
        let factor = self.requested.take().or_else(|| (!self.is_over && has_decayed(surface)).then_some(1.0))?;
        // A run in time may be remeshed hundreds of times, and the remesher's small gains in triangles would add up.
        let count = mesh.elements.len() as f64;
        let before = self.aim.filter(|_| options.follows_time()).unwrap_or(count);
        self.aim = Some(factor * before);
        rebuilt(mesh, &curvature_sizes(surface, factor * (before / count)), options, !options.contact)
    }
}

fn has_decayed(surface: &Surface) -> bool {
    let decayed = surface.element_qualities().into_iter().filter(|&quality| quality < HEALTHY_QUALITY);
    decayed.count() as f64 > DECAYED_SHARE * surface.elements.len() as f64
}

/// The mesh that a flow starts from.
pub(crate) fn initial<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>, may_cross: bool) -> Result<Mesh<D>> {
    let surface = mesh.in_dimension().filter(|_| options.remesh);
    let size = surface.map(|surface| Surface::checked_edge_length(surface, options.edge_length)).transpose()?;
    let remeshed = size.and_then(|size| rebuilt(mesh, &vec![size; mesh.points.len()], options, may_cross));
    Ok(remeshed.unwrap_or_else(|| mesh.clone()))
}

/// `None` if it is cancelled, or finds no mesh that keeps what it must, and has no new crossing unless it may.
fn rebuilt<const D: usize>(
    mesh: &Mesh<D>,
    sizes: &[f64],
    options: &FlowOptions<D>,
    may_cross: bool,
) -> Option<Mesh<D>> {
    let surface = mesh.in_dimension::<3>()?;
    let attempt = |kept: &[bool]| {
        let (new, sources) = surface.remeshed_to(sizes, kept, &options.cancel)?;
        let mut new: Mesh<D> = scaled_back(surface, new, &sources, options.keep).in_dimension()?.clone();
        if options.substrate.is_some() {
            substrate::lift(&mut new);
        }
        pushed_back(mesh, new, &sources, options)?.in_dimension().cloned()
    };
    let new = if may_cross { attempt(&[]) } else { surface.without_new_crossings(&attempt) }?;
    new.in_dimension().cloned()
}

/// Scales each closed part of a `new` mesh to the volume or area that it must keep: that of its source in `mesh`.
fn scaled_back(mesh: &Surface, mut new: Surface, sources: &[u32], keep: Keep) -> Surface {
    let (before, after) = (mesh.part_measures(), new.part_measures());
    for (point, &part) in
        new.points.iter_mut().zip(&new.adjacency.part).filter(|&(_, &part)| new.adjacency.closed[part as usize])
    {
        let (then, now) = (&before[sources[part as usize] as usize], &after[part as usize]);
        let scale = match keep {
            Keep::Nothing => continue,
            Keep::Area => (then.area / now.area).sqrt(),
            _ => (then.volume / now.volume).cbrt(),
        };
        if (0.5..2.0).contains(&scale) {
            *point = now.centroid + (*point - now.centroid) * scale;
        }
    }
    new
}

/// Restores what scaling cannot: both volume and area, or those of a part on a substrate. `None` if that fails.
fn pushed_back<const D: usize>(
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
        let pairs = parts.map(|((part, above), &closed)| [if closed { part.volume } else { above }, part.area]);
        pairs
            .map(|[volume, area]| match options.keep {
                Keep::Volume => [volume, 0.0],
                Keep::Area => [area, 0.0],
                _ => [volume, area],
            })
            .collect()
    };
    let (before, after, options) = (kept(mesh), kept(&new), &FlowOptions { contact: false, ..options.clone() });
    let Some(problem) = Problem::new(&new, options).ok()? else { return Some(new) };
    let (mut stepper, mut state) = Stepper::new(problem).ok()?;
    let restored = |(part, now): (usize, &[f64; 2])| match now {
        [0.0, 0.0] => *now,
        _ => [0, 1].map(|k| now[k] + before[sources[part] as usize][k] - after[part][k]),
    };
    let targets: Vec<_> = state.targets.iter().enumerate().map(restored).collect();
    (0..MAX_PUSHES).any(|_| stepper.push(&mut state, &targets, options, &mut new) == 1.0).then_some(new)
}

/// Edge lengths that multiply the number of triangles by `factor`, and are shorter where the surface curves more.
///
/// The Willmore energy does not change with scale, and neither may its discretisation error: a flow would shrink a
/// handle just to have it measured coarsely.
fn curvature_sizes(surface: &Surface, factor: f64) -> Vec<f64> {
    let normals: Vec<Vector<3>> = surface.vertex_normals().into_iter().map(Vector::from).collect();
    let turning = |(&element, x): (&[u32; 3], _)| squared_edges(&gather(&normals, element)) / squared_edges(&x);
    let mut squares = surface.vertex_means(surface.elements.iter().zip(surface.simplices()).map(turning));
    let element_means = |field: &[f64]| {
        surface.elements.iter().map(|&element| gather(field, element).iter().sum::<f64>() / 3.0).collect::<Vec<_>>()
    };
    for _ in 0..CURVATURE_ROUNDS {
        squares = surface.vertex_means(element_means(&squares).into_iter());
    }
    let areas = surface.map_simplices(simplex::measure);
    let mean = |field: &[f64]| {
        element_means(field).iter().zip(&areas).map(|(value, area)| value * area).sum::<f64>() / surface.area()
    };
    let typical = mean(&squares).max(f64::MIN_POSITIVE);
    let densities: Vec<f64> =
        squares.iter().map(|square| (DENSITIES[0] + square / typical).min(DENSITIES[1])).collect();
    let (uniform, mean_density) = (surface.edge_length_for(factor * areas.len() as f64), mean(&densities));
    densities.iter().map(|density| SHRINKAGE * uniform * (mean_density / density).sqrt()).collect()
}
