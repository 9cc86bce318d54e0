//! Decides how a table separates its cells, by one rule: each delimiter is tried, and the table is accepted if all
//! those that give a rectangular numeric table, which fits its heading, give the same points.

use super::columns::{self, Layout};
use crate::io::syntax::csv::{DELIMITERS, Row, Sheet, split};
use crate::io::syntax::number_style::{NumberStyle, cell_number};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{check_coordinate, quoted};
use crate::mesh::simplex::Vector;

/// A table as one delimiter splits it.
pub(super) struct Reading<'a> {
    pub(super) sheet: Sheet<'a>,
    pub(super) layout: Layout,
    pub(super) style: NumberStyle,
    pub(super) warning: Option<String>,
    /// A point for each row of data.
    pub(super) points: Vec<Vector<3>>,
}

pub(super) fn read(text: &[u8]) -> Parsed<Reading<'_>> {
    let mut readings: Vec<Reading> = Vec::new();
    for delimiter in DELIMITERS.into_iter().rev().filter(|&delimiter| delimiter == b' ' || text.contains(&delimiter)) {
        // Blanks include tabs, and a table with tabs may have blanks within its cells.
        let is_covered = delimiter == b' ' && readings.iter().any(|reading| reading.sheet.delimiter == b'\t');
        let new = (!is_covered).then(|| Reading::new(Sheet::with_delimiter(text, delimiter)).ok()).flatten();
        readings.extend(new.filter(|new| readings.iter().all(|old| old.points != new.points)));
    }
    if readings.len() > 1 {
        let described: Vec<String> = readings.iter().map(Reading::description).collect();
        let advice = "add a heading that names the columns x and y, or save it with semicolons between the cells";
        return Err(ParseError::whole(format!("can be read in several ways: {}; {advice}", described.join(", or "))));
    }
    // If none fits, the delimiter that yields the most numbers gives the most useful error.
    readings.pop().map_or_else(|| Reading::new(Sheet::new(text)), Ok)
}

impl<'a> Reading<'a> {
    fn new(sheet: Sheet<'a>) -> Parsed<Self> {
        let layout = columns::find(&sheet)?;
        let data = sheet.rows[layout.first..].iter().filter(|row| !row.cells.is_empty());
        let cells = data.clone().flat_map(|row| layout.columns.iter().map(|&column| sheet.cell(row, column)));
        let (style, warning) = NumberStyle::of(cells, sheet.delimiter);
        let point = |row: &Row| {
            let mut point = Vector::<3>::zeros();
            for (axis, &column) in layout.columns.iter().enumerate() {
                let cell = sheet.cell(row, column);
                let missing = || format!("column {} must hold a number, not {}", column + 1, quoted(cell));
                point[axis] = style.read(cell).ok_or_else(missing).and_then(check_coordinate)?;
            }
            check_shape(&sheet, row, &layout).map(|()| point)
        };
        let located =
            |row: &Row| point(row).map_err(|problem| ParseError::in_text(sheet.text, row.line.start, problem));
        let points = data.map(located).collect::<Parsed<_>>()?;
        Ok(Self { sheet, layout, style, warning, points })
    }

    fn description(&self) -> String {
        let name = match self.sheet.delimiter {
            b',' => "commas",
            b';' => "semicolons",
            b'|' => "bars",
            b'\t' => "tabs",
            _ => "blanks",
        };
        let first: Vec<String> = self.points[0].iter().take(self.layout.columns.len()).map(f64::to_string).collect();
        format!("split at {name}, it has {} points from ({})", self.points.len(), first.join(", "))
    }
}

/// Rejects a row that has more numbers than the table has columns, or numbers that another delimiter separates.
fn check_shape(sheet: &Sheet, row: &Row, layout: &Layout) -> Result<(), String> {
    let numbers = sheet.numeric_columns(row);
    if let Some(last) = numbers.last().filter(|&&last| last >= layout.width) {
        let advice = "name every column, and separate the cells by semicolons if the numbers have decimal commas";
        return Err(format!("this row has {} columns, but the table has {}; {advice}", last + 1, layout.width));
    }
    let mut others = (0..row.cells.len()).filter(|column| !numbers.contains(column) && !layout.is_named);
    let is_several = |&column: &usize| {
        DELIMITERS.into_iter().any(|delimiter| {
            let parts = split(sheet.text, row.cells[column].clone(), delimiter);
            parts.len() > 1 && parts.into_iter().all(|part| cell_number(&sheet.text[part]).is_some())
        })
    };
    others.find(is_several).map_or(Ok(()), |column| {
        Err(format!("{} is several numbers; separate all cells in the same way", quoted(sheet.cell(row, column))))
    })
}
