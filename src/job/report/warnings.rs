//! Warnings about an input or a result, each with what would help.

use std::fmt::Display;
use std::sync::Arc;

use super::numbers::digits;
use crate::diagnostic::Action::{Enable, Give, Lower, Omit, Set};
use crate::diagnostic::{Diagnostic, Suggestion, note, warning};
use crate::flow::{Flow, FlowOptions, Keep, RunKind, Step, furthest_reduced_volume, near_point};
use crate::job::task::Task;
use crate::mesh::Mesh;
use crate::mesh::measures::NEEDLE_SHARE;
use crate::mesh::measures::wetting::ContactLine;
use crate::stop::Stop;

/// A closed part with fewer vertices is too coarse to bend. A higher count would warn about meshes that flow well.
const COARSE: usize = 40;

/// The time error is only an estimate, so it causes a warning only from this multiple of its tolerance.
const TOLERANCE_SLACK: f64 = 1.5;

/// A volume or an area counts as kept if it has changed by less than this fraction, which the summary hardly shows.
const KEPT: f64 = 1e-4;

/// Bending costs the same at any size, so a surface with a held rim may swell. This factor on its area is plain to see.
const SWOLLEN: f64 = 1.5;

/// The reasons why `input` is unsuitable for `task`.
pub(super) fn about_input<const D: usize>(input: &Mesh<D>, needle_share: f64, task: &Task<D>) -> Vec<Diagnostic> {
    let (mut warnings, keeps_elements) = (Vec::new(), !task.changes_connectivity());
    if keeps_elements && needle_share > NEEDLE_SHARE {
        let share = 100.0 * needle_share;
        let text = format!("{share:.0}% of this surface is needle-shaped triangles, which cannot bend well");
        warnings.push(warning(text).suggest(Enable("remesh"), "in `smooth` or `flow` rebuilds them"));
    } else if keeps_elements && D == 3 && input.is_closed() && vertices_of_largest_part(input) < COARSE {
        let text = "this surface has too few vertices to bend";
        warnings.push(warning(text).suggest(Enable("remesh"), "in `smooth` or `flow` refines it"));
    }
    if D == 3 && input.adjacency.non_manifold_sides > 0 && matches!(task, Task::Flow(_)) {
        warnings.push(note("the surface is held fixed along its non-manifold edges; `repair` removes them"));
    }
    if let Task::Flow(FlowOptions { bending, anisotropy, edge_length, .. }) = task
        && let (width, edge) = ((bending / anisotropy.mean()).sqrt(), edge_length.unwrap_or(input.mean_edge_length()))
        && !anisotropy.is_convex()
        && width < edge
    {
        let [width, edge] = [width, edge].map(|length| digits(length, 2));
        warnings.push(warning(format!(
            "bending rounds edges to a width of about {width}, which edges of length {edge} cannot resolve; refine the \
             mesh, or raise the bending"
        )));
    }
    if let Task::Flow(FlowOptions { substrate: Some(_), keep, .. }) = task
        && let Some(line) = ContactLine::of(input)
    {
        let parts = line.wetted.iter().zip(&input.adjacency.closed);
        if let count @ 1.. = parts.filter(|&(&wetted, &closed)| wetted == 0.0 && !closed).count() {
            let loss = if *keep == Keep::Nothing { "" } else { ", and keep neither volume nor area" };
            let text = format!("{count} of the open parts have no boundary on the substrate, so they do not slide");
            warnings.push(warning(format!("{text}{loss}; move them into its plane")));
        }
    }
    warnings
}

fn vertices_of_largest_part<const D: usize>(mesh: &Mesh<D>) -> usize {
    let mut sizes = vec![0; mesh.components()];
    mesh.adjacency.part.iter().for_each(|&part| sizes[part as usize] += 1);
    sizes.into_iter().max().unwrap_or(0)
}

/// The reasons to doubt what `flow` has made of `input`.
pub(super) fn about_result<const D: usize>(input: &Mesh<D>, task: &Task<D>, flow: &Flow<D>) -> Vec<Diagnostic> {
    let (mut warnings, result) = (Vec::new(), flow.mesh());
    if let count @ 1.. = flow.status().unsmoothed_vertices {
        let all = result.vertex_count();
        let text = format!("{count} of {all} vertices could not be smoothed in full, at crushed or folded elements");
        warnings.push(warning(text).suggest(Enable("remesh"), "rebuilds those"));
    }
    let remeshes = task.changes_connectivity() && !matches!(task, Task::Fair(_));
    if remeshes && Arc::ptr_eq(&result.elements, &input.elements) && flow.stop() != Some(Stop::Cancelled) {
        let text = "the triangles were not rebuilt, since new ones would cross, or could not keep both volume and area";
        warnings.push(warning(text).suggest(Lower("edge_length"), "may help"));
    }
    if let Task::Flow(options) = task {
        warnings.extend(shortfalls(options, flow).into_iter().flatten());
        let (growth, is_held) = (result.area() / input.area(), input.adjacency.on_boundary.contains(&true));
        if D == 3 && is_held && options.is_scale_free() && options.substrate.is_none() && growth > SWOLLEN {
            let text = format!("the area has grown {growth:.1} times, since only a closed surface keeps its size");
            warnings.push(warning(text).suggest(Give("lambda"), "limits that, and `repair` closes the surface"));
        }
    }
    if matches!(task, Task::Smooth(options) if options.keep == Keep::VolumeAndArea) && input.is_closed() {
        let changes = [Mesh::volume, Mesh::area].map(|measure| measure(result) / measure(input) - 1.0);
        if changes.iter().any(|change| change.abs() > KEPT) {
            let [volume, area] = changes.map(|change| 100.0 * change);
            let text = format!("opening folds has changed the volume by {volume:+.2}% and the area by {area:+.2}%");
            warnings.push(warning(text).suggest(Enable("remesh"), "avoids that, and so does keeping just one of them"));
        }
    }
    warnings.extend(new_crossings(input, task, result));
    if flow.stop() == Some(Stop::Saddle) {
        let saddle = warning("the result is a saddle, which the slightest disturbance would leave");
        warnings.push(saddle.suggest(Omit("gradual"), "and every setting for times or steps leads to a minimum"));
    }
    if flow.stop() == Some(Stop::Unresolved) {
        let place = flow.singularity().map_or(String::new(), |_| format!(" {}", place_and_time(flow)));
        let text =
            format!("the mesh is holding the shape back{place}, so the result and its energy are not to be trusted");
        warnings.push(match task {
            _ if D == 2 => warning(text + "; give the curve more vertices, evenly spaced"),
            Task::Flow(options) if options.remeshes() => warning(text).suggest(Lower("edge_length"), "refines it"),
            Task::Flow(options) if options.region.is_none() => warning(text).suggest(Enable("remesh"), "rebuilds it"),
            _ => warning(text).suggest(Enable("remesh"), "in `smooth`, with a short edge length, refines it first"),
        });
    }
    warnings
}

/// The warning for a `result` in which no vertex could move.
pub(crate) fn unchanged(result: impl Display) -> Diagnostic {
    warning(format!("{}, so {result} has the input's shape; refine the mesh", Stop::NothingFree))
        .suggest(Set("boundary", "pin"), "also frees the vertices next to a clamped boundary")
}

/// Describes the singularity that has ended `flow`, and says what would avoid it.
pub(crate) fn singularity<const D: usize>(task: &Task<D>, flow: &Flow<D>) -> (String, Option<Suggestion>) {
    let place = place_and_time(flow);
    let remeshing = if task.changes_connectivity() { Lower("edge_length") } else { Enable("remesh") };
    match flow.stop() {
        Some(Stop::Collapsed)
            if task.area_flow().is_some_and(|options| !options.split) && flow.mesh().components() > 1 =>
        {
            (
                format!("collapse: a part has shrunk to a point {place}"),
                Some((Enable("split"), "removes it, and goes on with the others".into())),
            )
        }
        Some(Stop::Collapsed) => (
            format!("collapse: a part has shrunk to a point {place}"),
            Some((Set("keep", "volume"), "prevents the collapse".into())),
        ),
        Some(stop @ (Stop::Pinched | Stop::Ruptured | Stop::LiftedOff)) => {
            let what = match stop {
                Stop::Pinched => "pinch: a neck closes",
                Stop::Ruptured => "rupture: the film reaches the substrate",
                _ => "lift-off: a neck leaves the substrate",
            };
            match task.area_flow().map(|options| options.split) {
                Some(true) => (
                    format!("{what} {place}, and no cut there gives a sound mesh"),
                    Some((remeshing, "gives finer triangles".into())),
                ),
                Some(false) => (
                    format!("{what} {place}, and the topology is fixed"),
                    Some((Enable("split"), "goes on through it".into())),
                ),
                None => (format!("{what} {place}, and the flow cannot change the topology"), None),
            }
        }
        _ => (
            format!("the mesh has stopped following the flow {place}, because its triangles are too distorted"),
            Some((remeshing, "gives better triangles".into())),
        ),
    }
}

/// Where and when the singularity of `flow` has occurred.
fn place_and_time<const D: usize>(flow: &Flow<D>) -> String {
    let place = flow.singularity().map(|place| near_point(&place.into(), flow.mesh().mean_edge_length()));
    let time = (flow.kind() == RunKind::InTime).then(|| format!("at t = {}", digits(flow.state().time, 4)));
    [place, time].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// The goals that a finished flow has missed.
fn shortfalls<const D: usize>(options: &FlowOptions<D>, flow: &Flow<D>) -> [Option<Diagnostic>; 3] {
    if matches!(flow.stop(), Some(Stop::Cancelled | Stop::Failed)) || flow.singularity().is_some() {
        return [None, None, None];
    }
    let Step { time_error: error, guard_error, .. } = flow.state();
    let inexact = options.error_tolerance().filter(|tolerance| error > TOLERANCE_SLACK * tolerance).map(|tolerance| {
        warning(format!("the error in time is about {error:.1e} of the motion, where {tolerance:e} was the aim"))
            .suggest(Lower("time_tolerance"), "reduces it")
    });
    let guarded = (guard_error > Step::GUARD_ERROR).then(|| {
        let share = 100.0 * guard_error;
        let text =
            format!("the guard against distorted elements has displaced the shape by about {share:.0}% of the motion");
        match options.remeshes() {
            true => warning(text + "; more vertices reduce that"),
            false => warning(text).suggest(Enable("remesh"), "reduces that"),
        }
    });
    let parts = options.reduced_volume.map_or(Vec::new(), |_| flow.mesh().part_measures());
    let closed: Vec<_> = parts.iter().filter(|part| part.volume != 0.0).map(|part| [part.volume, part.area]).collect();
    let unreached = furthest_reduced_volume(&closed, options).map(|reached| {
        warning(format!("the run ended at the reduced volume {reached:.4}, short of its target; give it more steps"))
    });
    [inexact, guarded, unreached]
}

fn new_crossings<const D: usize>(input: &Mesh<D>, task: &Task<D>, result: &Mesh<D>) -> Option<Diagnostic> {
    // A smoothing has checked for them already, or was told to be quick.
    let skips = matches!(task, Task::Smooth(options) if options.quick || !(options.allow_crossings || options.remesh));
    let after = (!skips).then(|| result.self_intersections()).filter(|&after| after > 0)?;
    let before = Some(input.self_intersections()).filter(|&before| before < after)?;
    let (shape, elements) = if D == 2 { ("curve", "segments") } else { ("surface", "triangles") };
    let text = format!("the {shape} passes through itself: {after} {elements} cross another, and {before} did before");
    Some(match task {
        Task::Fair(_) if task.avoids_crossings() => warning(text + "; a fairing removes them in its last step"),
        _ if task.avoids_crossings() => warning(text + "; the input's crossings have grown, so repair them first"),
        Task::Flow(_) => warning(text).suggest(Enable("contact"), "prevents that"),
        _ => warning(text).suggest(Omit("allow_crossings"), "prevents that"),
    })
}
