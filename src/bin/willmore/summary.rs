//! The few lines that say what a run did.

use willmore::{Flow, Mesh, NoiseKind, SmoothReport, Step};

use crate::Console;

/// Six significant digits.
pub fn figure(value: f64) -> String {
    digits(value, 6)
}

fn digits(value: f64, count: usize) -> String {
    let after_first = count - 1;
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-3..1e6).contains(&size) => {
            format!("{value:.*}", (after_first as f64 - size.log10().floor()) as usize)
        }
        _ => format!("{value:.after_first$e}"),
    }
}

/// What a smoothing found and did.
fn smoothing<const D: usize>(console: Console, report: &SmoothReport) {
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
    console.say(format_args!("found           {found}"));
    console.say(format_args!("moved           {mean} on average, {largest} at most"));
    console.say(format_args!("roughness       {before:.2}° -> {after:.2}° between neighbouring normals"));
    if report.held > 0 && kind != NoiseKind::Clean {
        let cure = if D == 3 { "; --boundary smooth frees them" } else { "" };
        console.say(format_args!("held            {} vertices along open boundaries{cure}", report.held));
    }
}

/// `first` and `angle_before` belong to the input. `unconverged` counts the steps that missed their tolerance.
pub fn summarise<const D: usize>(
    console: Console,
    (input, first): (&Mesh<D>, Step),
    flow: &Flow<D>,
    report: Option<SmoothReport>,
    angle_before: f64,
    unconverged: usize,
) {
    let (output, last) = (flow.mesh(), flow.state());
    let short = if unconverged > 0 { format!(", {unconverged} of them short of the tolerance") } else { String::new() };
    if let Some(report) = report {
        smoothing::<D>(console, &report);
        if unconverged > 0 {
            console.say(format_args!("steps           {}{short}", last.index));
        }
    } else {
        console.say(format_args!("steps           {}{short}, to t = {}", last.index, figure(last.time)));
        console.say(format_args!("energy          {} -> {}", figure(first.energy), figure(last.energy)));
    }
    let (before, after, quality) = (input.volume(), output.volume(), output.quality());
    if before > 0.0 {
        let name = if D == 2 { "enclosed area" } else { "volume" };
        console.say(format_args!(
            "{name:<16}{} -> {} ({:+.4}%)",
            figure(before),
            figure(after),
            100.0 * (after / before - 1.0)
        ));
    }
    console.say(format_args!(
        "smallest angle  {angle_before:.2}° -> {:.2}°, {} folded edges",
        quality.min_angle, quality.folded_edges
    ));
    if input.vertex_count() != output.vertex_count() {
        console.say(format_args!("vertices        {} -> {}", input.vertex_count(), output.vertex_count()));
    }
}
