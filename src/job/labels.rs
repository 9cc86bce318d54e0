//! The smoothing of a label map, with its summary.

use std::time::Instant;

use super::documents::write_document;
use super::files::Files;
use super::observer::Observer;
use super::report::numbers::{digits, figure};
use super::report::summary;
use crate::diagnostic::{report, warning};
use crate::error::{Error, Result};
use crate::io::check_output;
use crate::io::syntax::parse_error::about_file;
use crate::labels::{self, LabelOptions, LabelSurfaces};
use crate::mesh::label_map::LabelMap;

/// A label whose volume is off by more than this share is warned of.
const VOLUME_TOLERANCE: f64 = 0.01;

/// Like [`smooth_labels`](crate::smooth_labels), and reports the grid and each label's volume.
///
/// # Errors
/// Those of [`smooth_labels`](crate::smooth_labels).
pub fn smooth_labels(map: &LabelMap, options: &LabelOptions, observer: &mut dyn Observer) -> Result<LabelSurfaces> {
    map.warnings().iter().for_each(|text| observer.diagnostic(warning(text)));
    let surfaces = labels::smooth_labels(map, options)?;
    let ([nx, ny, nz], [x, y, z]) = (map.layers[0].size, map.spacing().map(|size| digits(size, 3)));
    let space = map.space().map_or(String::new(), |space| format!(", in {space} space"));
    let mut line = |label: &str, text: String| observer.diagnostic(summary::line(label, text));
    line("found", format!("{nx} × {ny} × {nz} voxels of {x} × {y} × {z}{space}"));
    if map.layers.len() > 1 {
        line("layers", format!("{}, which are smoothed separately and may overlap", map.layers.len()));
    }
    line("triangles", surfaces.triangles.len().to_string());
    line("volumes", "of the voxels -> of the surface".into());
    let mut wrong = Vec::new();
    for (label, volume) in surfaces.labels().iter().zip(surfaces.volumes()) {
        let (voxels, name) = (label.voxels as f64 * map.voxel_volume(), label.name.as_ref());
        let (name, change) = (name.map_or(String::new(), |name| format!(", {name}")), volume / voxels - 1.0);
        line(
            &format!("label {} ", label.value),
            format!("{} -> {} ({:+.4}%){name}", figure(voxels), figure(volume), 100.0 * change),
        );
        wrong.extend((change.abs() > VOLUME_TOLERANCE).then(|| label.value.to_string()));
    }
    if !wrong.is_empty() {
        observer.diagnostic(warning(format!(
            "these labels cannot keep their volume without an intersection: {}",
            wrong.join(", ")
        )));
    }
    Ok(surfaces)
}

/// Reads the label map of `files`, and writes its [surfaces](LabelSurfaces::into_document) to their output.
///
/// # Errors
/// Those of reading, [smoothing](smooth_labels) and writing. [`Error::InvalidOption`] for frames, a log or a plot.
pub fn smooth_label_file(files: &Files, options: &LabelOptions, observer: &mut dyn Observer) -> Result<()> {
    let (Files { input, output, frames, log, plot, .. }, started) = (files, Instant::now());
    let records = [(frames, "frames"), (log, "log"), (plot, "plot")];
    Error::first_violation(
        records.map(|(path, name)| (path.is_some(), name, "cannot be recorded for a label map, which has no steps")),
    )?;
    check_output(output, 3)?;
    let surfaces = smooth_labels(&LabelMap::read(input)?, options, observer);
    let document = surfaces.and_then(|surfaces| surfaces.into_document(output));
    write_document(&document.map_err(|error| about_file(input, error))?, output, None, observer)?;
    observer.diagnostic(report(format!("wrote {} in {:.2} s", output.display(), started.elapsed().as_secs_f64())));
    Ok(())
}
