//! Reads a table of orientations and surface energies: on each row Miller indices, and then the energy.

use std::path::Path;

use super::syntax::csv::{DELIMITERS, Row, Sheet};
use super::syntax::number_style::NumberStyle;
use super::syntax::parse_error::{ParseError, Parsed};
use super::syntax::text::{decode, quoted, read_bytes};
use crate::error::Result;

/// The indices and the energy of each row.
type Energies = Vec<(Vec<f64>, f64)>;

/// Reads a table for a mesh of this `dimension`. As for curves, all delimiters that fit must give the same numbers.
pub(crate) fn read(path: &Path, dimension: usize) -> Result<Energies> {
    let text = decode(read_bytes(path)?);
    let reading = |delimiter| rows(&Sheet::with_delimiter(&text, delimiter), dimension).ok();
    let mut readings: Vec<Energies> = DELIMITERS.into_iter().filter_map(reading).collect();
    readings.dedup();
    match readings.pop() {
        Some(_) if !readings.is_empty() => {
            Err(ParseError::whole("can be read in several ways; save it with semicolons between the cells"))
        }
        Some(energies) => Ok(energies),
        None => rows(&Sheet::new(&text), dimension),
    }
    .map_err(|error| error.of(path))
}

fn rows(sheet: &Sheet, dimension: usize) -> Parsed<Energies> {
    let form =
        if dimension == 2 { "h, k and the energy" } else { "h, k, l and the energy, or h, k, i, l and the energy" };
    let is_heading = |row: &&Row| sheet.numeric_columns(row).len() < 2;
    let filled = sheet.rows.iter().filter(|row| !row.cells.is_empty());
    let (heading, data) = (filled.clone().take_while(is_heading).last(), filled.skip_while(is_heading));
    let Some(first) = data.clone().next() else {
        return Err(ParseError::whole(format!("has no rows of numbers; each must have {form}")));
    };
    let width = |row: &Row| row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let fault = |row: &Row, problem: String| ParseError::in_text(sheet.text, row.line.start, problem);
    let named = heading.map(|heading| named_columns(sheet, heading).map_err(|problem| fault(heading, problem)));
    let named = named.transpose()?.flatten();
    let columns = named.clone().unwrap_or_else(|| (0..width(first)).collect());
    let cells = data.clone().flat_map(|row| columns.iter().map(|&column| sheet.cell(row, column)));
    let (style, _) = NumberStyle::of(cells, sheet.delimiter);
    let parse = |row: &Row| {
        let is_ragged =
            width(row) != width(first) && (named.is_none() || heading.is_some_and(|h| width(row) > width(h)));
        if is_ragged || !(dimension + 1..=5).contains(&columns.len()) {
            return Err(fault(row, format!("this row has {} cells; every row must have {form}", width(row))));
        }
        let number = |cell| style.read(cell).ok_or_else(|| fault(row, format!("{} is not a number", quoted(cell))));
        let mut numbers = columns.iter().map(|&column| number(sheet.cell(row, column))).collect::<Parsed<Vec<_>>>()?;
        let energy = numbers.pop().filter(|&energy| energy > 0.0 && energy.is_finite());
        Ok((numbers, energy.ok_or_else(|| fault(row, "the energy must be a number above 0".into()))?))
    };
    data.map(parse).collect()
}

/// The columns of the indices in their usual order, and then that of the energy. `None` if the heading names no indices.
fn named_columns(sheet: &Sheet, heading: &Row) -> Result<Option<Vec<usize>>, String> {
    let name = |column| String::from_utf8_lossy(sheet.cell(heading, column)).trim().to_lowercase();
    let names: Vec<String> = (0..heading.cells.len()).map(name).collect();
    let find = |wanted: &[&str]| -> Vec<usize> {
        wanted.iter().filter_map(|wanted| names.iter().position(|name| name == wanted)).collect()
    };
    let mut spellings = [&["h", "k", "i", "l"][..], &["x", "y", "z"], &["nx", "ny", "nz"]].into_iter().map(find);
    let Some(indices) = spellings.find(|columns| columns.len() >= 2) else { return Ok(None) };
    let mut others: Vec<_> = (0..names.len()).filter(|k| !indices.contains(k) && !names[*k].is_empty()).collect();
    if others.len() > 1 {
        others.retain(|&k| ["energy", "gamma", "γ"].iter().any(|word| names[k].contains(word)));
    }
    match others[..] {
        [energy] => Ok(Some([indices, vec![energy]].concat())),
        _ => Err("besides the indices, exactly one column must be the energy; name it `energy`".into()),
    }
}
