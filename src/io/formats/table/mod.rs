//! Curves as x,y tables, such as CSV files.
//!
//! `dialect` splits a table into cells, `columns` finds the coordinates among them, and `curves` joins its points into polylines.

mod columns;
mod curves;
mod dialect;

use std::io::{self, Write};

use columns::Layout;
use curves::{Break, looks_closed};
use dialect::Reading;

use super::format::{Feature, Format, Sharing, View};
use crate::io::data::content::{Content, Encoding};
use crate::io::data::polylines::chains;
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::data::template::{Precision, Template};
use crate::io::syntax::csv::Row;
use crate::io::syntax::parse_error::Parsed;
use crate::io::syntax::text::{decode, push_number};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;

pub(super) const FORMAT: Format = Format {
    name: "an x,y table",
    extensions: &["csv", "tsv", "txt", "xy", "dat"],
    holds: &[Feature::Curves],
    encodings: &[Encoding::Ascii],
    sharing: Sharing::AsGiven,
    read: |bytes, _| Ok((read(bytes)?, None)),
    write,
    append: None,
    other_loss: Some(|view| needs_third_column(view).then_some("the plane as x,y alone (a z column is added)")),
};

fn read(bytes: Vec<u8>) -> Parsed<Content> {
    let bytes = decode(bytes);
    let Reading { sheet, layout: Layout { first, columns, .. }, style, warning, mut points } = dialect::read(&bytes)?;
    let data = sheet.rows[first..].iter().filter(|row| !row.cells.is_empty());
    let mut content = Content { warnings: warning.into_iter().collect(), ..Content::default() };

    let (mut breaks, mut declared) = (Vec::new(), None);
    for (number, row) in sheet.rows.iter().enumerate() {
        if let comment @ (b"# open" | b"# closed") = bytes[row.line.clone()].trim_ascii() {
            declared = Some(Break::Declared { is_closed: comment == b"# closed" });
        } else if number >= first && !row.cells.is_empty() {
            breaks.push(declared.take().unwrap_or(if row.follows_blank { Break::Blank } else { Break::None }));
        }
    }
    let has_header = sheet.rows[..first].last().is_some_and(|row| row.cells.len() == sheet.rows[first].cells.len());
    let upper_side = curves::upper_side(&points, &breaks);
    let advice = "if it is a point, name the columns x and y";
    let has_count = upper_side.is_none() && !has_header && curves::starts_with_count(&points);
    content.warnings.extend(
        has_count.then(|| format!("the first row is taken for the number of points and their dimension; {advice}")),
    );
    // pandas heads unnamed columns 0, 1, …. Such a row is no point if it lies far from the others, and is in
    // doubt if it is the only one without decimals.
    let is_numbered =
        !has_header && (0..columns.len()).all(|k| sheet.cell(&sheet.rows[first], k) == k.to_string().as_bytes());
    let has_decimals =
        |row: &Row| columns.iter().all(|&column| sheet.cell(row, column).iter().any(|byte| b".,e".contains(byte)));
    let is_heading = is_numbered && curves::starts_far_away(&points);
    if is_heading {
        content.warnings.push(format!("the first row is taken for the numbers of the columns; {advice}"));
    } else if is_numbered && points.len() > 2 && data.clone().skip(1).all(has_decimals) {
        content
            .warnings
            .push("the first row is taken for a point; if it numbers the columns, replace it by `x,y`".into());
    }
    let count_rows = usize::from(upper_side.is_some() || has_count || is_heading);
    content.positions = points.split_off(count_rows);
    content.lines = match upper_side {
        Some(upper) => curves::airfoil(&content.positions, upper),
        None => curves::join(&content.positions, &breaks[count_rows..]),
    };

    let (mut slots, mut in_file_order) = (Slots::default(), columns.iter().copied().zip(0..).collect::<Vec<_>>());
    in_file_order.sort_unstable();
    for (index, row) in data.skip(count_rows).enumerate() {
        for &(column, axis) in &in_file_order {
            let storage = Storage::Cell(style, (!sheet.is_quoted(&row.cells[column])).then_some(sheet.delimiter));
            slots.push(row.cells[column].clone(), Role::Position, index, axis, storage);
        }
    }
    if sheet.rows[first].cells.iter().filter(|cell| !cell.is_empty()).count() > columns.len() {
        content.extras.push("the table's other columns".into());
    }
    content.template = Some(Template { bytes, precision: Precision::Double, slots }.into());
    Ok(content)
}

/// Joins points into curves as if they were the rows of a table without blank lines or comments.
pub(crate) fn join_rows(points: &[Vector<3>]) -> Csr<u32> {
    curves::join(points, &vec![Break::None; points.len()])
}

/// Whether the curve leaves the plane z = 0.
fn needs_third_column(view: &View) -> bool {
    view.positions.iter().any(|position| position.z != 0.0)
}

fn write(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let delimiter = if view.extension == "csv" { b',' } else { b'\t' };
    let columns = 2 + usize::from(needs_third_column(view));
    writeln!(out, "{}", ["x", "y", "z"][..columns].join(&char::from(delimiter).to_string()))?;
    let chains = chains(view.positions.len(), &view.content.lines);
    for chain in chains.iter() {
        let points: Vec<_> = chain.iter().map(|&vertex| view.positions[vertex as usize]).collect();
        let is_closed = points[0] == points[points.len() - 1];
        let ambiguous = chains.iter().any(|chain| chain.first() != chain.last()) && chains.len() > 1;
        let mut text = Vec::new();
        if ambiguous || (!is_closed && looks_closed(&points)) {
            text.extend(if is_closed { "# closed\n" } else { "# open\n" }.as_bytes());
        }
        for (k, &value) in points.iter().flat_map(|point| point.iter().take(columns).enumerate()) {
            push_number(&mut text, value);
            text.push(if k + 1 == columns { b'\n' } else { delimiter });
        }
        out.write_all(&text)?;
    }
    Ok(())
}
