//! The summary of a run: a few lines on what it found and what it did.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::numbers::{digits, figure};
use super::{openings, warnings};
use crate::diagnostic::Action::{Enable, Give, Set};
use crate::diagnostic::{Diagnostic, report};
use crate::fair::FairOptions;
use crate::flow::{Event, EventKind, Flow, RunKind, near_point};
use crate::job::observer::Observer;
use crate::job::task::Task;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::smooth_report::{NoiseKind, SmoothReport};
use crate::stop::Stop;

/// The figures that the summary needs from the start of the run and from its steps.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tally {
    first_energy: f64,
    angle_before: f64,
    /// The steps that missed their tolerance.
    pub(crate) unconverged: usize,
    #[serde(default)]
    pub(crate) events: Vec<Event>,
}

/// Reports the region, and warns if `input` is unsuitable for `task`.
pub(crate) fn begin<const D: usize>(
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
    observer: &mut dyn Observer,
) -> Tally {
    if let Some(region) = task.region() {
        observer.diagnostic(line("region", format!("{} of {} vertices", region.len(), input.vertex_count())));
    }
    if let Some(error) = task.anisotropy().fit_error() {
        observer.diagnostic(line(
            "fit of γ",
            format!("off the given energies by {:.2}% (root mean square)", 100.0 * error),
        ));
    }
    let (angle_before, needle_share) = input.least_angle_and_needle_share();
    warnings::about_input(input, needle_share, task).into_iter().for_each(|warning| observer.diagnostic(warning));
    Tally { first_energy: flow.state().energy, angle_before, unconverged: 0, events: Vec::new() }
}

/// Reports the filled holes, the lines of the [`comparison`], and the warnings about the result.
pub(crate) fn end<const D: usize>(
    comparison: Vec<Diagnostic>,
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
    observer: &mut dyn Observer,
) {
    if let Task::Fair(FairOptions { fill_holes: true, max_hole, .. }) = task {
        let (added, open) = (flow.mesh().element_count() - input.element_count(), flow.mesh().boundary_edges());
        let edges = input.boundary_edges();
        observer
            .diagnostic(report(format!("holes: {added} triangles added, {open} of {edges} boundary edges left open")));
        let messages = openings::messages(flow.openings(), *max_hole, input.mean_edge_length());
        messages.into_iter().for_each(|message| observer.diagnostic(message));
    }
    comparison.into_iter().chain(warnings::about_result(input, task, flow)).for_each(|line| observer.diagnostic(line));
}

/// Whether a smoothing has gone on beyond removing the noise.
fn has_flowed<const D: usize>(task: &Task<D>, flow: &Flow<D>) -> bool {
    flow.state().iterations > 0
        || matches!(task, Task::Smooth(options) if options.strength.or(options.radius).is_some())
}

/// A line of the summary, with its label in the first column.
pub(crate) fn line(label: &str, text: impl Display) -> Diagnostic {
    report(format!("{label:<16}{text}"))
}

/// The line that says why a successful run has stopped.
pub(crate) fn ending<const D: usize>(task: &Task<D>, flow: &Flow<D>) -> Diagnostic {
    match flow.strength() {
        Some(strength) if has_flowed(task, flow) => line("stopped", format!("reached the strength {strength:.2}")),
        Some(_) => line("stopped", "at the noise").suggest(Give("strength"), "2 or more removes detail too"),
        None => line("stopped", flow.stop().map_or_else(String::new, |stop| stop.to_string())),
    }
}

/// What a smoothing found and did. With a region, `share` is the fraction of the vertices that are in it.
fn smoothing<const D: usize>(report: &SmoothReport, share: Option<f64>, has_flowed: bool) -> Vec<Diagnostic> {
    let SmoothReport { noise, kind, spikes, roughness: [before, after], .. } = *report;
    let mut found = match kind {
        NoiseKind::Clean => line("found", "no noise to speak of"),
        NoiseKind::Voxels(_) => line("found", format!("{kind}, as in a mask"))
            .suggest(Set("voxel", "off"), "keeps them, if it is a model made of cubes"),
        _ => line("found", format!("{kind} noise of {noise:.2} edge lengths")),
    };
    if spikes > 0 {
        found.text += &format!(", and {spikes} stray {}", if spikes == 1 { "point" } else { "points" });
    }
    let [mean, largest] = [report.mean_move / share.unwrap_or(1.0), report.largest_move].map(|value| digits(value, 3));
    let [within, beyond] = if share.is_some() { [" in the region", ", over the whole mesh"] } else { [""; 2] };
    let mut lines = vec![found, line("moved", format!("{mean} on average{within}, {largest} at most"))];
    lines.push(line("roughness", format!("{before:.2}° -> {after:.2}° between neighbouring normals{beyond}")));
    if let (count @ 1.., false) = (report.designed_parts, has_flowed) {
        let designed = match count {
            1 => line("designed", "1 part has no noise, and keeps its shape"),
            _ => line("designed", format!("{count} parts have no noise, and keep their shape")),
        };
        lines.push(designed.suggest(Give("strength"), "2 or more softens such parts"));
    }
    if report.held > 0 && kind != NoiseKind::Clean {
        let held = line("held", format!("{} vertices along open boundaries", report.held));
        lines.push(if D == 3 { held.suggest(Set("boundary", "smooth"), "frees them") } else { held });
    }
    if let count @ 1.. = report.held_back {
        let held = line("held back", format!("{count} vertices, to add no crossing"));
        lines.push(held.suggest(Enable("allow_crossings"), "frees them"));
    }
    lines
}

/// The lines that compare the result with the `input`.
pub(crate) fn comparison<const D: usize>(
    tally: &Tally,
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
) -> Vec<Diagnostic> {
    let mut lines = Vec::new();
    let Tally { first_energy, angle_before, unconverged, ref events } = *tally;
    let (output, last) = (flow.mesh(), flow.state());
    let short = if unconverged > 0 { format!(", {unconverged} of them short of the tolerance") } else { String::new() };
    if let Some(report) = flow.smooth_report() {
        let share = task.region().map(|region| region.len() as f64 / input.vertex_count() as f64);
        lines = smoothing::<D>(&report, share, has_flowed(task, flow));
        if matches!(task, Task::Smooth(options) if options.quick) {
            lines.push(line("crossings", "not looked for by the quick filter; `info` counts them"));
        }
        if unconverged > 0 {
            lines.push(line("steps", format!("{}{short}", last.index)));
        }
    } else {
        let in_time = flow.kind() == RunKind::InTime;
        if matches!(task, Task::Flow(_)) {
            lines.push(line("run", if in_time { "in time" } else { "to rest" }));
        }
        let time = if in_time { format!(", to t = {}", figure(last.time)) } else { String::new() };
        lines.push(line("steps", format!("{}{short}{time}", last.index)));
        lines.push(line("energy", format!("{} -> {}", figure(first_energy), figure(last.energy))));
    }
    for Event { kind, time, place } in events {
        let name = match kind {
            EventKind::Pinch => "pinch",
            EventKind::Rupture => "rupture",
            EventKind::LiftOff => "lift-off",
            EventKind::Vanishing => "part vanished",
        };
        let place = near_point(&Vector::<D>::from_fn(|axis, _| place[axis]), output.mean_edge_length());
        lines.push(line(name, format!("{place} at t = {}", digits(*time, 4))));
    }
    if input.components() != output.components() && !events.is_empty() {
        lines.push(line("parts", format!("{} -> {}", input.components(), output.components())));
    }
    if flow.kind() == RunKind::InTime && last.time_error > 0.0 {
        let whole = if matches!(flow.stop(), Some(Stop::Collapsed | Stop::Pinched | Stop::Ruptured | Stop::LiftedOff)) {
            "that time"
        } else {
            "the motion"
        };
        lines.push(line("error in time", format!("about {}% of {whole}", digits(100.0 * last.time_error, 2))));
    }
    let (before, after, quality) = (task.volume(input), task.volume(output), output.quality());
    if before > 0.0 {
        let name = if D == 2 { "enclosed area" } else { "volume" };
        let change = 100.0 * (after / before - 1.0);
        lines.push(line(name, format!("{} -> {} ({change:+.4}%)", figure(before), figure(after))));
    }
    if let Some((before, after)) = task.wetting(input).zip(task.wetting(output)) {
        let name = if D == 2 { "wetted length" } else { "wetted area" };
        lines.push(line(name, format!("{} -> {}", figure(before.area), figure(after.area))));
        lines.push(line(
            "contact angle",
            format!("{:.2}° -> {:.2}° on average", before.contact_angle, after.contact_angle),
        ));
    }
    if matches!(task, Task::Flow(options) if options.reduced_volume.is_some())
        && let Some((before, after)) = input.reduced_volume().zip(output.reduced_volume())
    {
        lines.push(line("reduced volume", format!("{before:.4} -> {after:.4}")));
    }
    if let Some(facets) = task.facets().filter(|_| matches!(task, Task::Flow(_))) {
        let shares = facets.names().iter().zip(facets.shares(output)).zip(facets.wulff_shares());
        let shares =
            shares.map(|((name, own), sharp)| format!("{{{name}}} {:.1}% ({:.1}%)", 100.0 * own, 100.0 * sharp));
        lines.push(line("facets (sharp)", shares.collect::<Vec<_>>().join(", ")));
    }
    let (angle, folds) = (quality.min_angle, quality.folded_edges);
    let edges = if folds == 1 { "edge" } else { "edges" };
    lines.push(line("smallest angle", format!("{angle_before:.2}° -> {angle:.2}°, {folds} folded {edges}")));
    if let Some(distance) = flow.remeshing_distance() {
        lines.push(line("remeshed", format!("to within {} of the old triangles", digits(distance, 3))));
    }
    if input.vertex_count() != output.vertex_count() {
        lines.push(line("vertices", format!("{} -> {}", input.vertex_count(), output.vertex_count())));
    }
    lines
}
