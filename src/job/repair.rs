//! A repair of a document, with the test of the file as it will be written, and the summary.

use std::path::Path;

use super::observer::Observer;
use super::report::numbers::digits;
use super::report::summary;
use crate::diagnostic::Action::{Give, Lower};
use crate::diagnostic::note;
use crate::error::Result;
use crate::io::files::output::extension;
use crate::io::soups::has_separate_objects;
use crate::io::syntax::parse_error::{about_file, file_error};
use crate::io::{Document, check_output};
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;
use crate::mesh::soup::Soup;
use crate::solid::{Defect, RepairOptions, RepairReport, defect_of, part_sizes, repair_soup};

/// A model of fewer millimetres is a few lines of a printer wide, and was most likely made in other units.
const LEAST_PRINT: f64 = 5.0;

/// Why `document` is no solid, or `None` if it is one. In 3MF and glTF files, each object is tested by itself.
pub(super) fn defect_in(document: &Document) -> Option<Defect> {
    document.soups(has_separate_objects(&document.path)).iter().find_map(defect_of)
}

/// Makes a [solid](crate::repair) of `document`, with its attributes, and reports what was done.
///
/// If the result is meant for an `output`, it is a solid as that file will hold it. Nothing is written. The objects of
/// a 3MF or glTF file stay separate, unless the output has another format.
///
/// # Errors
/// [`Error::Format`](crate::Error::Format) for the failures of [`repair`](crate::repair), for a curve, and if the output cannot hold a solid.
pub fn repair(
    document: &Document,
    output: Option<&Path>,
    options: &RepairOptions,
    observer: &mut dyn Observer,
) -> Result<(Document, RepairReport)> {
    let path = &document.path;
    if document.dimension() == 2 {
        return Err(file_error(path, "holds a curve, and only a surface can be repaired"));
    }
    output.map_or(Ok(()), |output| check_output(output, 3))?;
    let soups = document.soups(has_separate_objects(path) && output.is_none_or(has_separate_objects));
    // Slicers read even the text of an STL or a 3MF as 32-bit floats.
    let is_single = options.single_precision
        || output.is_some_and(|output| extension(output) == "stl" || has_separate_objects(output));
    let mut left = None;
    for single_precision in [false, true].into_iter().filter(|&single| single || !is_single) {
        let (solids, done) = attempt(document, &soups, &RepairOptions { single_precision, ..options.clone() })?;
        let result = if done.was_solid { document.clone() } else { document.with_soups(solids.clone()) };
        let written = output.map(|output| result.as_written_to(output)).transpose()?;
        // The solids have been tested, so only those that writing has changed need another test.
        let written = written.map_or(Vec::new(), |written| written.soups(soups.len() > 1));
        let is_tested =
            |soup: &Soup, k: usize| solids.get(k).is_some_and(|solid| solid.simplices().eq(soup.simplices()));
        left = written.iter().zip(0..).filter(|&(soup, k)| !is_tested(soup, k)).find_map(|(soup, _)| defect_of(soup));
        if left.is_none() {
            summarise(&done, observer);
            describe(&result, &solids, output, observer);
            return Ok((result, done));
        }
    }
    let left = left.map_or(String::new(), |defect| defect.to_string());
    Err(file_error(
        output.unwrap_or(path),
        format!("would have {left}, because this format rounds the solid; write .obj or .stl"),
    ))
}

fn attempt(document: &Document, soups: &[Soup], options: &RepairOptions) -> Result<(Vec<Soup>, RepairReport)> {
    let named = |error| about_file(&document.path, error);
    let (solids, reports): (Vec<_>, Vec<_>) =
        soups.iter().map(|soup| repair_soup(soup, options).map_err(named)).collect::<Result<_>>()?;
    let done = reports.into_iter().reduce(RepairReport::and).unwrap_or_default();
    if solids.iter().all(|solid| solid.faces.is_empty()) {
        return Err(match options.min_size {
            Some(least) => {
                let size = extent(document).1;
                file_error(&document.path, format!("measures {size}, and has no solid part with a diagonal of {least}"))
                    .suggest(Lower("min_size"), "keeps smaller ones")
            }
            None => file_error(&document.path, format!("is a sheet of {}, and encloses nothing", extent(document).1))
                .suggest(Give("thickness"), "gives it a wall, in those units"),
        });
    }
    Ok((solids, done))
}

fn summarise(done: &RepairReport, observer: &mut dyn Observer) {
    let counts = [
        ("stitched", done.stitched_vertices, ["vertex", "vertices"], " across cracks"),
        ("flipped", done.flipped_faces, ["triangle", "triangles"], ""),
        ("thickened", done.thickened_parts, ["open part", "open parts"], ""),
        ("filled", done.filled_holes, ["hole", "holes"], ""),
        ("cut", done.crossing_faces, ["intersecting triangle", "intersecting triangles"], ""),
        ("separated", done.separated_vertices, ["vertex", "vertices"], " where the surface touched itself"),
        ("removed", done.removed_parts, ["scrap", "scraps"], ""),
        ("removed", done.removed_faces, ["triangle", "triangles"], " in all, as doubles, scraps or inner walls"),
    ];
    let mut line = |label: &str, text: String| observer.diagnostic(summary::line(label, text));
    for (label, count, nouns, rest) in counts.into_iter().filter(|(_, count, ..)| *count > 0) {
        line(label, format!("{count} {}{rest}", nouns[usize::from(count > 1)]));
    }
    match done.was_solid {
        true => line("solid", "already, so nothing has changed".into()),
        false => {
            line("moved", format!("{} at most, apart from new surface", digits(done.largest_move, 2)));
            line("solid", "yes, by an exact test".into());
        }
    }
}

/// The longest side of the bounding box, and all three in words.
fn extent(document: &Document) -> (f64, String) {
    let [low, high] = bounds(&Vec::from_iter(document.positions().map(Vector::from)));
    ((high - low).max(), <[f64; 3]>::from(high - low).map(|side| digits(side, 3)).join(" × "))
}

/// Reports what a user who prints the `result` needs to know: its size, and whether it falls into parts.
fn describe(result: &Document, solids: &[Soup], output: Option<&Path>, observer: &mut dyn Observer) {
    let ((longest, size), mut parts) = (extent(result), Vec::from_iter(solids.iter().flat_map(part_sizes)));
    observer.diagnostic(summary::line("size", &size));
    parts.sort_by(f64::total_cmp);
    if let [smallest, _, ..] = parts[..] {
        let parts =
            summary::line("parts", format!("{}, the smallest with a diagonal of {}", parts.len(), digits(smallest, 2)));
        observer.diagnostic(parts.suggest(Give("min_size"), "removes small ones"));
    }
    // A 3MF file has a unit of its own.
    let is_for_printing = output.is_some_and(|output| ["stl", "3mf"].contains(&&*extension(output)));
    if is_for_printing && extension(&result.path) != "3mf" && longest < LEAST_PRINT {
        observer.diagnostic(note(format!("a slicer will take its size as {size} mm; scale it there")));
    }
}
