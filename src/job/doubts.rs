//! Warnings about an input or a result, each with its cure.

use std::sync::Arc;

use super::figures::digits;
use super::observer::Observer;
use super::task::Task;
use crate::flow::{Flow, FlowOptions, Keep, RunKind, Step, furthest_reduced_volume, near_point};
use crate::mesh::Mesh;
use crate::mesh::measures::NEEDLE_SHARE;
use crate::mesh::wetting::ContactLine;
use crate::stop::Stop;

/// A closed part with fewer vertices is all corners. A higher count would warn about meshes that flow well.
const COARSE: usize = 40;

/// An error in time is only estimated, so it is worth a warning only at this multiple of its tolerance.
const TOLERANCE_SLACK: f64 = 1.5;

/// A measure that has changed by a smaller share counts as kept: the summary would hardly show it.
const KEPT: f64 = 1e-4;

/// Warns if the `input` is unfit for `task`.
pub(super) fn about_input<const D: usize>(
    input: &Mesh<D>,
    needle_share: f64,
    task: &Task<D>,
    observer: &mut dyn Observer,
) {
    let (keeps_elements, cure) = (!task.changes_connectivity(), "--remesh in `smooth` or `flow`");
    if keeps_elements && needle_share > NEEDLE_SHARE {
        let share = 100.0 * needle_share;
        observer.warn(&format!(
            "{share:.0}% of this surface is needle-shaped triangles, which cannot bend well; {cure} rebuilds them"
        ));
    } else if keeps_elements && D == 3 && input.is_closed() && largest_part(input) < COARSE {
        observer.warn(&format!("this surface has too few vertices to bend; {cure} refines it"));
    }
    if let Task::Flow(FlowOptions { substrate: Some(_), keep, .. }) = task
        && let Some(line) = ContactLine::of(input)
    {
        let parts = line.wetted.iter().zip(&input.adjacency.closed);
        if let count @ 1.. = parts.filter(|&(&wetted, &closed)| wetted == 0.0 && !closed).count() {
            let loss = if *keep == Keep::Nothing { "" } else { ", and --keep does not apply there" };
            observer.warn(&format!(
                "the substrate carries no boundary of {count} of the open parts, so those do not slide{loss}; move them into its plane"
            ));
        }
    }
}

/// The vertices in it.
fn largest_part<const D: usize>(mesh: &Mesh<D>) -> usize {
    let mut sizes = vec![0; mesh.components()];
    mesh.adjacency.part.iter().for_each(|&part| sizes[part as usize] += 1);
    sizes.into_iter().max().unwrap_or(0)
}

/// Warns of whatever is wrong with what `flow` has made of the `input`.
pub(super) fn about_result<const D: usize>(
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
    observer: &mut dyn Observer,
) {
    if let count @ 1.. = flow.unsmoothed_vertices() {
        observer.warn(&format!(
            "{count} of {} vertices could not be smoothed in full, at crushed or folded elements; --remesh rebuilds those",
            flow.mesh().vertex_count()
        ));
    }
    if let count @ 1.. = flow.obstructed_holes() {
        let (holes, them) = if count == 1 { ("hole stays", "it") } else { ("holes stay", "them") };
        let cure = format!("smooth a noisy rim first, with --boundary smooth, or let --allow-crossings close {them}");
        observer.warn(&format!("{count} {holes} open, since a patch would cross the surface; {cure}"));
    }
    let remeshes = task.changes_connectivity() && !matches!(task, Task::Fair(_));
    if remeshes && Arc::ptr_eq(&flow.mesh().elements, &input.elements) && flow.stop() != Some(Stop::Cancelled) {
        let cause = "new ones would cross, or could not keep both volume and area";
        observer.warn(&format!("the triangles were not rebuilt, since {cause}; try a shorter --edge-length"));
    }
    if let Task::Flow(options) = task {
        shortfalls(options, flow).iter().flatten().for_each(|text| observer.warn(text));
    }
    if matches!(task, Task::Smooth(options) if options.keep == Keep::VolumeAndArea) && input.is_closed() {
        let changes = [Mesh::volume, Mesh::area].map(|measure| measure(flow.mesh()) / measure(input) - 1.0);
        if changes.iter().any(|change| change.abs() > KEPT) {
            let [volume, area] = changes.map(|change| 100.0 * change);
            observer.warn(&format!(
                "opening folds has changed the volume by {volume:+.2}% and the area by {area:+.2}%; use --remesh, or keep just one"
            ));
        }
    }
    crossings(input, task, flow.mesh()).iter().for_each(|text| observer.warn(text));
    if flow.stop() == Some(Stop::Saddle) {
        let cure = "a run to rest, without --gradual or any option for times or steps, goes on to a minimum";
        observer.warn(&format!("the result is a saddle, which the slightest disturbance would leave; {cure}"));
    }
    if flow.stop() == Some(Stop::Unresolved) {
        let cure = match task {
            _ if D == 2 => "give the curve more vertices, evenly spaced",
            Task::Flow(options) if options.remesh => "give --remesh a shorter --edge-length",
            Task::Flow(options) if options.region.is_none() => "--remesh rebuilds the triangles as they need it",
            _ => "make finer triangles first, in `smooth` with --remesh and a short --edge-length",
        };
        let place = flow.singularity().map_or(String::new(), |_| format!(" {}", place_and_time(flow)));
        observer.warn(&format!(
            "the mesh is holding the shape back{place}, so the result and its energy are not to be trusted; {cure}"
        ));
    }
}

/// Where and when the singularity of `flow` has occurred.
pub(super) fn place_and_time<const D: usize>(flow: &Flow<D>) -> String {
    let place = flow.singularity().map(|place| near_point(&place.into(), flow.mesh().mean_edge_length()));
    let time = (flow.kind() == RunKind::InTime).then(|| format!("at t = {}", digits(flow.state().time, 4)));
    [place, time].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// What a flow that has reached its end was asked for, and has not delivered.
fn shortfalls<const D: usize>(options: &FlowOptions<D>, flow: &Flow<D>) -> [Option<String>; 3] {
    if matches!(flow.stop(), Some(Stop::Cancelled | Stop::Failed)) || flow.singularity().is_some() {
        return [None, None, None];
    }
    let error = flow.state().time_error;
    let inexact = options.error_tolerance().filter(|tolerance| error > TOLERANCE_SLACK * tolerance).map(|tolerance| {
        format!("the error in time is about {error:.1e} of the motion, where {tolerance:e} was the aim; lower --time-tolerance")
    });
    let displaced = flow.state().guard_error;
    let guarded = (displaced > Step::GUARD_ERROR).then(|| {
        let cure = if options.remesh || D == 2 { "more vertices lessen that" } else { "--remesh lessens that" };
        let share = 100.0 * displaced;
        format!(
            "the guard against distorted elements has displaced the shape by about {share:.0}% of the motion; {cure}"
        )
    });
    let parts = options.reduced_volume.map_or(Vec::new(), |_| flow.mesh().part_measures());
    let closed: Vec<_> = parts.iter().filter(|part| part.volume != 0.0).map(|part| [part.volume, part.area]).collect();
    let unreached = furthest_reduced_volume(&closed, options)
        .map(|reached| format!("the run ended at the reduced volume {reached:.4}, on its way; give it more steps"));
    [inexact, guarded, unreached]
}

fn crossings<const D: usize>(input: &Mesh<D>, task: &Task<D>, result: &Mesh<D>) -> Option<String> {
    // A smoothing has counted them already, or has no time to.
    let skips = matches!(task, Task::Smooth(options) if options.quick || !(options.allow_crossings || options.remesh));
    let after = (!skips).then(|| result.self_intersections()).filter(|&after| after > 0)?;
    let before = Some(input.self_intersections()).filter(|&before| before < after)?;
    let cure = match task {
        Task::Fair(_) if task.avoids_crossings() => "a run that reaches its end has none of these",
        _ if task.avoids_crossings() => "those of the input have moved or were cut finer, so mend them first",
        Task::Flow(_) => "--contact prevents that",
        _ => "leave out --allow-crossings to prevent that",
    };
    let (shape, elements) = if D == 2 { ("curve", "segments") } else { ("surface", "triangles") };
    Some(format!(
        "the {shape} passes through itself: {after} {elements} cross another, and {before} did before; {cure}"
    ))
}
