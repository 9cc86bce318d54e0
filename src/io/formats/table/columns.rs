//! Finds the rows and columns of a table that hold the coordinates.

use crate::io::syntax::csv::{Row, Sheet};
use crate::io::syntax::csv_header::{Header, Match};
use crate::io::syntax::parse_error::{ParseError, Parsed};

/// The accepted column names for x, y and z. ParaView calls the coordinates `Points_0` or `Points:0`.
const AXES: [&[&str]; 3] = [
    &["x", "x1", "easting", "lon", "longitude", "points0"],
    &["y", "y1", "northing", "lat", "latitude", "points1"],
    &["z", "z1", "elevation", "points2"],
];

pub(super) struct Layout {
    /// The first row of data.
    pub(super) first: usize,
    /// The columns of x, y and perhaps z.
    pub(super) columns: Vec<usize>,
    /// The number of columns, which no row may exceed.
    pub(super) width: usize,
    /// Whether a heading names the coordinates.
    pub(super) is_named: bool,
}

/// The columns that a header names as coordinates. A name such as `z-velocity` counts only if x or y has one like it.
fn named_axes(header: &Header) -> Option<Vec<usize>> {
    let found: Vec<(Match, usize)> = AXES.iter().filter_map(|names| header.best_match(names)).collect();
    let [(a, _), (b, _), ..] = found[..] else { return None };
    Some(found.into_iter().filter(|(own, _)| *own <= a.max(b)).map(|(_, column)| column).collect())
}

pub(super) fn find(sheet: &Sheet) -> Parsed<Layout> {
    let rows = &sheet.rows;
    let has_numbers = |row: &&Row| sheet.numeric_columns(row).len() >= 2;
    // A title such as `NACA 64 212` has numbers too, but starts with a word, and is not as wide as the data.
    let last = rows.iter().rfind(has_numbers).filter(|last| sheet.numeric_columns(last)[0] == 0);
    let is_title =
        |row: &Row| last.is_some_and(|last| last.cells.len() != row.cells.len()) && sheet.numeric_columns(row)[0] > 0;
    let Some(first) = rows.iter().position(|row| has_numbers(&row) && !is_title(row)) else {
        let problem = "has no faces and no rows of two numbers; a table lists a curve's points as x,y";
        return Err(ParseError::whole(problem));
    };
    let is_indexed = rows.get(first + 1).is_some_and(|row| sheet.numeric_columns(row).first() == Some(&0));
    let first = first + usize::from(is_indexed && sheet.is_numbered_header(&rows[first]));
    let width = rows[first].cells.len();
    let axes = |row: usize| {
        let header = sheet.header(&rows[row], width)?;
        Some((row, header.width().max(header.len().min(width)), named_axes(&header)?))
    };
    if let Some((header, names, mut columns)) = (0..first).rev().find_map(axes) {
        // R and pandas give no name to the column of row names.
        let has_row_names =
            names + 1 == width && (sheet.has_row_numbers() || sheet.numeric_columns(&rows[first])[0] > 0);
        let has_row_names = has_row_names && !sheet.cell(&rows[first], names).is_empty();
        columns.iter_mut().for_each(|column| *column += usize::from(has_row_names));
        // Rows of units and titles below the header are skipped. The data starts at the first other row with a number.
        let first = (header + 1..first)
            .find(|&row| !sheet.numeric_columns(&rows[row]).is_empty() && !is_title(&rows[row]))
            .unwrap_or(first);
        return Ok(Layout { first, columns, width: names + usize::from(has_row_names), is_named: true });
    }
    let mut columns = sheet.numeric_columns(&rows[first]);
    let heads_index_column = |row: &Row| {
        let header = sheet.header(row, width).filter(|header| header.len() == width);
        header.is_some_and(|header| {
            header.column(&["", "id", "index", "no", "point"]) == Some(0) || sheet.has_row_numbers()
        })
    };
    // Without a heading, a count could also be the x of a graph. The graph's third column would then be constant.
    let varies = |&column: &usize| {
        let mut cells = rows[first..].iter().filter(|row| !row.cells.is_empty()).map(|row| sheet.cell(row, column));
        cells.any(|cell| cell != sheet.cell(&rows[first], column))
    };
    let is_bare_count = || sheet.has_row_numbers() && (columns.len() > 3 || columns.iter().all(varies));
    if columns.len() > 2 && columns[0] == 0 && (rows[..first].last().is_some_and(heads_index_column) || is_bare_count())
    {
        columns.remove(0);
    }
    if columns.len() > 3 {
        let advice =
            "name two of them x and y in a header, and separate them by semicolons if they have decimal commas";
        let problem = format!("there are {} columns of numbers; {advice}", columns.len());
        return Err(ParseError::in_text(sheet.text, rows[first].line.start, problem));
    }
    // Malformed rows just above the data count as data, so that they are reported and not skipped as titles. A name
    // such as `NACA 0012` is still a title.
    let is_word = |word: &[u8]| {
        word.iter().all(u8::is_ascii_alphabetic)
            && (word.len() > 3 || (word.len() > 1 && word.iter().all(u8::is_ascii_uppercase)))
    };
    let is_name = |row: &Row| {
        let line = &sheet.text[row.line.start..row.cells.last().map_or(row.line.start, |cell| cell.end)];
        let mut words = line.trim_ascii().split(|&byte| byte == b' ');
        words.next().is_some_and(is_word) && words.flatten().all(u8::is_ascii_alphanumeric)
    };
    let is_malformed = |row: &Row| {
        row.cells.len() == width
            && sheet.numeric_columns(row).iter().any(|column| columns.contains(column))
            && !is_name(row)
            && !sheet.is_numbered_header(row)
    };
    let first = first - rows[..first].iter().rev().take_while(|row| is_malformed(row)).count();
    Ok(Layout { first, columns, width, is_named: false })
}
