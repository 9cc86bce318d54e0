//! A file that lists vertex indices from 0: in the column that is headed as such, or else everywhere.

use std::ops::Range;

use super::cells::{Row, Sheet};
use super::fault::{ParseError, Parsed};
use super::numerals::{cell_number, is_failed_formula, ungrouped};
use super::text::{quoted, to_string};

const NAMES: [&str; 7] = ["index", "indices", "idx", "vertex", "vertices", "id", "pointid"];
const PROSE: [&str; 9] = ["list", "ids", "indices", "vertices", "numbers", "pairs", "set", "selection", "of"];

pub(super) fn read(text: &[u8], vertices: usize) -> Parsed<Vec<usize>> {
    let sheet = Sheet::new(text);
    let Some((first, column)) = find_data(&sheet) else { return Ok(Vec::new()) };
    let rows: Vec<&Row> = sheet.rows[first..].iter().filter(|row| !row.cells.is_empty()).collect();
    let lines: Vec<&[u8]> = rows.iter().map(|row| text[row.line.clone()].trim_ascii()).collect();
    let has_one_heading = sheet.rows[..first].last().and_then(|row| index_column(&sheet, row, 1)).is_some();
    let is_one_column = column.is_none() && is_grouped_column(&lines, has_one_heading);
    let chosen = |row: &Row| -> Vec<Range<usize>> {
        match column {
            _ if is_one_column => vec![row.line.clone()],
            Some(column) => row.cells.get(column).cloned().into_iter().collect(),
            None => row.cells.clone(),
        }
    };
    // `2.000` is two, unless `1.203` shows that points group the thousands.
    let is_fraction = |cell: &Range<usize>| {
        let cell = &text[cell.clone()];
        cell.contains(&b'.') && cell_number(cell).is_some_and(|value| value.fract() != 0.0)
    };
    let marks: &[char] = if rows.iter().any(|row| chosen(row).iter().any(is_fraction)) { &[',', '.'] } else { &[','] };
    let entries = |row: &Row| -> Vec<Vec<u8>> {
        let of_cell = |cell: Range<usize>| {
            let is_single =
                is_one_column || column.is_some() || sheet.is_quoted(&cell) || text[cell.clone()].contains(&b'.');
            match ungrouped(&to_string(text[cell.clone()].trim_ascii()), marks).filter(|_| is_single) {
                Some(digits) => vec![digits.into_bytes()],
                None => tokens(&text[cell]).map(<[u8]>::to_vec).collect(),
            }
        };
        let entries = chosen(row).into_iter().flat_map(of_cell);
        entries.take_while(|entry| !entry.starts_with(b"#") || is_failed_formula(entry)).collect()
    };
    // A column of `12,0` is whole numbers with a decimal comma, not pairs.
    let ends_in_zeros =
        |row: &&Row| matches!(&entries(row)[..], [_, zeros] if zeros.iter().all(|&digit| digit == b'0'));
    let has_decimal_commas = rows.len() > 1 && rows.iter().all(ends_in_zeros);
    let mut selected = Vec::new();
    for row in rows {
        for entry in entries(row).iter().take(if has_decimal_commas { 1 } else { usize::MAX }) {
            let index =
                cell_number(entry).filter(|index| index.fract() == 0.0 && (0.0..vertices as f64).contains(index));
            let problem = || format!("{} is not a vertex index from 0 to {}", quoted(entry), vertices - 1);
            selected.push(index.ok_or_else(|| ParseError::in_text(text, row.line.start, problem()))? as usize);
        }
    }
    Ok(selected)
}

fn tokens(cell: &[u8]) -> impl Iterator<Item = &[u8]> {
    cell.split(|byte| b" \t,;[]".contains(byte)).filter(|token| !token.is_empty())
}

fn index_column(sheet: &Sheet, row: &Row, width: usize) -> Option<usize> {
    let heading = sheet.heading(row, width).filter(|heading| heading.len() == width)?;
    let nameless = (width == 2 && sheet.numbers_its_columns(row)).then_some(1);
    // A comment such as `# vertex list` may have as many words as the rows have numbers.
    let is_ragged =
        || sheet.rows.iter().any(|other| other.line.start > row.line.start && ![0, width].contains(&other.cells.len()));
    if row.cells.is_empty() && width > 1 && (heading.count(&NAMES) != 1 || heading.count(&PROSE) > 0 || is_ragged()) {
        return None;
    }
    // ParaView numbers an extracted selection afresh, and keeps the old numbers beside the new.
    heading.column(&["vtkoriginalpointids"]).or_else(|| heading.column(&NAMES)).or(nameless)
}

/// The first row of indices, and their column if they have one.
fn find_data(sheet: &Sheet) -> Option<(usize, Option<usize>)> {
    // A range is not understood, but must not pass for a title.
    let is_numeric = |token: &[u8]| {
        token.splitn(2, |byte| b"-:".contains(byte)).all(|end| cell_number(end).is_some())
            || cell_number(token).is_some()
            || is_failed_formula(token)
    };
    let rows =
        sheet.rows.iter().enumerate().filter(|(_, row)| !row.cells.is_empty() && !sheet.numbers_its_columns(row));
    rows.into_iter().find_map(|(k, row)| {
        // Comments may stand between a heading and its data.
        let comments = sheet.rows[..k].iter().rev().take_while(|above| above.cells.is_empty()).count();
        let mut above = sheet.rows[..k].iter().rev().take(comments + 1);
        let column = above.find_map(|above| index_column(sheet, above, row.cells.len()));
        let cells = (column.unwrap_or(0)..row.cells.len()).map(|column| sheet.cell(row, column));
        // One column needs no choosing, and may hold lists.
        cells.flat_map(tokens).next().is_some_and(is_numeric).then_some((k, column.filter(|_| row.cells.len() > 1)))
    })
}

/// Whether lines such as `1,203` are one number each, and not pairs.
fn is_grouped_column(lines: &[&[u8]], has_one_heading: bool) -> bool {
    let is_number = |line: &&[u8]| {
        ungrouped(&to_string(line), &[',']).is_some() || (line.len() <= 3 && line.iter().all(u8::is_ascii_digit))
    };
    let has_padded_group = |line: &&[u8]| tokens(line).skip(1).any(|group| group.starts_with(b"0"));
    let starts_short = |line: &&[u8]| line.len() > 3 && tokens(line).next().is_some_and(|group| group.len() < 3);
    lines.iter().all(is_number)
        && (lines.iter().any(has_padded_group) || (has_one_heading && lines.iter().any(starts_short)))
}
