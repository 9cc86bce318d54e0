//! Splits delimited text, as people and spreadsheets save it, into rows of cells.

use std::ops::Range;

use super::text::{Scanner, parse_number, to_string};

pub(super) struct Row {
    /// Where the line starts.
    pub(super) start: usize,
    /// Without their quotes and blanks. None if the line is a comment.
    pub(super) cells: Vec<Range<usize>>,
}

/// A number as a spreadsheet may show it: with a decimal comma, or with thousands grouped.
pub(super) fn cell_number(cell: &[u8]) -> Option<f64> {
    parse_number(cell).or_else(|| {
        let text = to_string(cell).replace([' ', '\u{a0}', '\u{202f}', '\''], "");
        let grouping = text.rfind('.').zip(text.rfind(',')).map(|(point, comma)| if point > comma { "," } else { "." });
        // A blank is taken for grouping only in front of three digits.
        let grouped = to_string(cell)
            .trim()
            .split(' ')
            .skip(1)
            .all(|group| group.bytes().take_while(u8::is_ascii_digit).count() == 3);
        parse_number(grouping.map_or(text.clone(), |mark| text.replace(mark, "")).as_bytes()).filter(|_| grouped)
    })
}

fn split(text: &[u8], line: Range<usize>, delimiter: u8) -> Vec<Range<usize>> {
    let (mut cells, mut start, mut in_quotes) = (Vec::new(), line.start, false);
    for end in line.start..=line.end {
        in_quotes ^= end < line.end && text[end] == b'"';
        if end == line.end || (!in_quotes && (text[end] == delimiter || (delimiter == b' ' && text[end] == b'\t'))) {
            let padding = |byte: &&u8| **byte <= b' ' || **byte == b'"';
            let first = start + text[start..end].iter().take_while(padding).count();
            cells.push(first..end - text[first..end].iter().rev().take_while(padding).count());
            start = end + 1;
        }
    }
    cells.retain(|cell| delimiter != b' ' || !cell.is_empty());
    cells
}

/// The rows that are not blank, split at whichever delimiter turns the most of them into several numbers, or
/// failing that, into a number beside some text.
pub(super) fn rows(text: &[u8]) -> Vec<Row> {
    let (mut scanner, mut lines) = (Scanner::new(text), Vec::new());
    loop {
        let start = scanner.position;
        scanner.rest_of_line();
        lines.push(start..scanner.position);
        if !scanner.next_line() {
            break;
        }
    }
    let is_comment = |line: &Range<usize>| text[line.clone()].trim_ascii_start().starts_with(b"#");
    let score = |delimiter: &u8| {
        let (mut numeric, mut mixed) = (0, 0);
        for line in lines.iter().filter(|line| !is_comment(line)).take(200) {
            let cells = split(text, line.clone(), *delimiter);
            let numbers = cells.iter().filter(|&cell| cell_number(&text[cell.clone()]).is_some()).count();
            numeric += usize::from(numbers >= 2);
            mixed += usize::from(numbers == 1 && cells.len() > 1);
        }
        (numeric, if numeric == 0 { mixed } else { 0 })
    };
    // Of equal scores the last wins: a comma is a delimiter only if nothing else is.
    let delimiter = [b',', b' ', b'|', b'\t', b';'].into_iter().max_by_key(score).unwrap_or(b',');
    let row = |line: &Range<usize>| {
        let cells = if is_comment(line) { Vec::new() } else { split(text, line.clone(), delimiter) };
        (is_comment(line) || cells.iter().any(|cell| !cell.is_empty())).then_some(Row { start: line.start, cells })
    };
    lines.iter().filter_map(row).collect()
}

impl Row {
    /// The column whose heading starts with one of these words, in any case.
    pub(super) fn column(&self, text: &[u8], names: &[&str]) -> Option<usize> {
        self.cells.iter().position(|cell| {
            let heading = to_string(&text[cell.clone()]).to_lowercase();
            heading
                .split(|letter: char| !letter.is_alphanumeric())
                .find(|word| !word.is_empty())
                .is_some_and(|word| names.contains(&word))
        })
    }

    /// Whether this is a heading such as `,0,1`, which a data frame writes over its index and its nameless columns.
    pub(super) fn numbers_its_columns(&self, text: &[u8]) -> bool {
        let own_number = |(number, cell): (usize, &Range<usize>)| text[cell.clone()] == *number.to_string().as_bytes();
        matches!(&self.cells[..], [index, rest @ ..] if index.is_empty() && !rest.is_empty() && rest.iter().enumerate().all(own_number))
    }

    /// The columns that hold numbers.
    pub(super) fn numeric_columns(&self, text: &[u8]) -> Vec<usize> {
        (0..self.cells.len()).filter(|&column| cell_number(&text[self.cells[column].clone()]).is_some()).collect()
    }
}
