//! The few lines that say what a run is given, and what it did.

use serde::{Deserialize, Serialize};

use super::doubts;
use super::figures::{digits, figure};
use super::observer::Observer;
use super::task::Task;
use crate::denoise::{NoiseKind, SmoothReport};
use crate::flow::Flow;
use crate::mesh::Mesh;

/// What the summary needs to know about the start and the way.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Account {
    first_energy: f64,
    angle_before: f64,
    /// The steps that missed their tolerance.
    pub(super) unconverged: usize,
}

/// Says what `task` has found in the `input`, and warns if that is unfit for it.
pub(super) fn begin<const D: usize>(
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
    observer: &mut dyn Observer,
) -> Account {
    if let Some(region) = task.region() {
        observer.report(&format!("region          {} of {} vertices", region.len(), input.vertex_count()));
    }
    let (angle_before, needle_share) = input.least_angle_and_needle_share();
    doubts::about_input(input, needle_share, task, observer);
    Account { first_energy: flow.state().energy, angle_before, unconverged: 0 }
}

/// Sums up what `flow` has made of the `input`, with the lines of its [`comparison`].
pub(super) fn end<const D: usize>(
    comparison: &[String],
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
    observer: &mut dyn Observer,
) {
    if matches!(task, Task::Fair(options) if options.fill_holes) {
        let (added, open) = (flow.mesh().element_count() - input.element_count(), flow.mesh().boundary_edges());
        let edges = input.boundary_edges();
        observer.report(&format!("holes: {added} triangles added, {open} of {edges} boundary edges left open"));
        // An obstructed hole gets a warning of its own.
        if open > 0 && flow.obstructed_holes() == 0 {
            observer.note(
                "an opening stays if it is the outline of a sheet, has no area, or has more edges than --max-hole",
            );
        }
    }
    comparison.iter().for_each(|line| observer.report(line));
    doubts::about_result(input, task, flow, observer);
}

/// Where a run that has done its job has stopped.
pub(super) fn ending<const D: usize>(task: &Task<D>, flow: &Flow<D>) -> String {
    let is_asked = matches!(task, Task::Smooth(options) if options.strength.or(options.radius).is_some());
    match flow.strength() {
        Some(strength) if is_asked || flow.state().iterations > 0 => format!("reached the strength {strength:.2}"),
        Some(_) => "at the noise; --strength 2 or more removes detail too".into(),
        None => flow.stop().map_or_else(String::new, |stop| stop.to_string()),
    }
}

/// What a smoothing found and did.
fn smoothing<const D: usize>(lines: &mut Vec<String>, report: &SmoothReport) {
    let SmoothReport { noise, kind, spikes, roughness: [before, after], .. } = *report;
    let mut found = match kind {
        NoiseKind::Clean => "no noise to speak of".to_string(),
        NoiseKind::Voxels(_) => format!("{kind} (--voxel off keeps them)"),
        _ => format!("{kind} noise of {noise:.2} edge lengths"),
    };
    if spikes > 0 {
        found += &format!(", and {spikes} stray {}", if spikes == 1 { "point" } else { "points" });
    }
    let [mean, largest] = [report.mean_move, report.largest_move].map(|value| digits(value, 3));
    lines.push(format!("found           {found}"));
    lines.push(format!("moved           {mean} on average, {largest} at most"));
    lines.push(format!("roughness       {before:.2}° -> {after:.2}° between neighbouring normals"));
    if report.held > 0 && kind != NoiseKind::Clean {
        let cure = if D == 3 { "; --boundary smooth frees them" } else { "" };
        lines.push(format!("held            {} vertices along open boundaries{cure}", report.held));
    }
    if let count @ 1.. = report.held_back {
        lines.push(format!("held back       {count} vertices, to add no crossing; --allow-crossings frees them"));
    }
}

/// The lines that set the result beside the `input`.
pub(super) fn comparison<const D: usize>(
    account: &Account,
    input: &Mesh<D>,
    task: &Task<D>,
    flow: &Flow<D>,
) -> Vec<String> {
    let mut lines = Vec::new();
    let Account { first_energy, angle_before, unconverged } = *account;
    let (output, last) = (flow.mesh(), flow.state());
    let short = if unconverged > 0 { format!(", {unconverged} of them short of the tolerance") } else { String::new() };
    if let Some(report) = flow.smooth_report() {
        smoothing::<D>(&mut lines, &report);
        if matches!(task, Task::Smooth(options) if options.quick) {
            lines.push("crossings       not looked for, with --quick; `willmore info` counts them".into());
        }
        if unconverged > 0 {
            lines.push(format!("steps           {}{short}", last.index));
        }
    } else {
        lines.push(format!("steps           {}{short}, to t = {}", last.index, figure(last.time)));
        lines.push(format!("energy          {} -> {}", figure(first_energy), figure(last.energy)));
    }
    if matches!(task, Task::Flow(options) if options.follows_time()) && last.time_error > 0.0 {
        lines.push(format!("error in time   about {}% of the motion", digits(100.0 * last.time_error, 2)));
    }
    let (before, after, quality) = (task.volume(input), task.volume(output), output.quality());
    if before > 0.0 {
        let name = if D == 2 { "enclosed area" } else { "volume" };
        lines.push(format!(
            "{name:<16}{} -> {} ({:+.4}%)",
            figure(before),
            figure(after),
            100.0 * (after / before - 1.0)
        ));
    }
    if let Some((before, after)) = task.wetting(input).zip(task.wetting(output)) {
        let name = if D == 2 { "wetted length" } else { "wetted area" };
        lines.push(format!("{name:<16}{} -> {}", figure(before.area), figure(after.area)));
        lines.push(format!("contact angle   {:.2}° -> {:.2}° on average", before.contact_angle, after.contact_angle));
    }
    if matches!(task, Task::Flow(options) if options.reduced_volume.is_some())
        && let Some((before, after)) = input.reduced_volume().zip(output.reduced_volume())
    {
        lines.push(format!("reduced volume  {before:.4} -> {after:.4}"));
    }
    lines.push(format!(
        "smallest angle  {angle_before:.2}° -> {:.2}°, {} folded edges",
        quality.min_angle, quality.folded_edges
    ));
    if input.vertex_count() != output.vertex_count() {
        lines.push(format!("vertices        {} -> {}", input.vertex_count(), output.vertex_count()));
    }
    lines
}
