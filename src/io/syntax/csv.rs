//! Splits delimited text, as people and spreadsheets save it, into rows of cells.

use std::ops::Range;

use super::number_style::{cell_number, is_failed_formula};
use super::text::{Scanner, to_string};

/// The candidate delimiters. The last of equal scores wins, so a comma, which may be a decimal mark, loses every tie.
pub(crate) const DELIMITERS: [u8; 5] = [b',', b' ', b'|', b'\t', b';'];

pub(crate) struct Row {
    pub(crate) line: Range<usize>,
    /// The byte range of each cell, without quotes and padding. A comment line has no cells.
    pub(crate) cells: Vec<Range<usize>>,
    pub(crate) follows_blank: bool,
}

/// The rows of a text that are not blank.
pub(crate) struct Sheet<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) rows: Vec<Row>,
    pub(crate) delimiter: u8,
}

pub(crate) fn split(text: &[u8], line: Range<usize>, delimiter: u8) -> Vec<Range<usize>> {
    let (mut cells, mut start, mut in_quotes) = (Vec::new(), line.start, false);
    for end in line.start..=line.end {
        // Only a cell that starts with a quote is quoted. Elsewhere a quote is literal, as in the sign for inches.
        in_quotes ^= end < line.end && text[end] == b'"' && matches!(text[start..=end].trim_ascii_start(), [b'"', ..]);
        if end == line.end || (!in_quotes && (text[end] == delimiter || (delimiter == b' ' && text[end] == b'\t'))) {
            cells.push(trimmed(text, start..end));
            start = end + 1;
        }
    }
    cells.retain(|cell| delimiter != b' ' || !cell.is_empty());
    cells
}

/// Trims whitespace, quotes, semicolons and the brackets that enclose a row. Brackets that both open and close within
/// the cell are kept, because they may mark a unit or a negative number.
fn trimmed(text: &[u8], cell: Range<usize>) -> Range<usize> {
    let bytes = &text[cell.clone()];
    let is_paired = bytes.iter().any(|byte| b"([".contains(byte)) && bytes.iter().any(|byte| b")]".contains(byte));
    let padding = |byte: &&u8| **byte <= b' ' || b"\";".contains(byte) || (!is_paired && b"([])".contains(byte));
    let first = cell.start + bytes.iter().take_while(padding).count();
    first..cell.end - text[first..cell.end].iter().rev().take_while(padding).count()
}

/// The range of a line without the `#` comment that may follow a number.
fn uncommented(text: &[u8], line: &Range<usize>) -> Range<usize> {
    let starts_comment = |&at: &usize| {
        let (before, after) = (&text[line.start..at], &text[at..line.end]);
        let word = after.split(|byte| DELIMITERS.contains(byte)).next().unwrap_or_default();
        before.trim_ascii_end().last().is_some_and(u8::is_ascii_digit)
            && !before.ends_with(b"\t")
            && !is_failed_formula(word)
    };
    let mut hashes = memchr::memchr_iter(b'#', &text[line.clone()]).map(|at| line.start + at);
    line.start..hashes.find(starts_comment).unwrap_or(line.end)
}

/// The range of the comment's text, if the line is a comment. A Markdown code fence counts as a comment too.
pub(crate) fn comment(text: &[u8], line: &Range<usize>) -> Option<Range<usize>> {
    let rest = text[line.clone()].trim_ascii_start();
    if !matches!(rest, [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..]) {
        return None;
    }
    let first = rest.split(|byte| DELIMITERS.contains(byte)).next().unwrap_or_default();
    // A spreadsheet shows `####` in a column that is too narrow for its number. That is bad data, not a comment.
    let is_too_narrow = first.len() > 2
        && first.iter().all(|&byte| byte == b'#')
        && matches!(rest[first.len()..], [b',' | b';' | b'\t', b'#' | b'-' | b'0'..=b'9', ..]);
    let marks = rest.iter().take_while(|byte| b"#%/".contains(byte)).count();
    (!is_failed_formula(first) && !is_too_narrow).then_some(line.end - rest.len() + marks..line.end)
}

fn lines(text: &[u8]) -> Vec<Range<usize>> {
    let (mut scanner, mut lines) = (Scanner::new(text), Vec::new());
    loop {
        let start = scanner.position;
        scanner.rest_of_line();
        lines.push(start..scanner.position);
        if !scanner.next_line() {
            break;
        }
    }
    lines
}

impl<'a> Sheet<'a> {
    /// Splits the text at the delimiter that yields the most rows with several numbers. If there are no such rows, it
    /// takes the delimiter that yields the most rows with one number and some text.
    pub(crate) fn new(text: &'a [u8]) -> Self {
        let lines = lines(text);
        let score = |delimiter: &u8| {
            let (mut numeric, mut mixed) = (0, 0);
            for line in lines.iter().filter(|line| comment(text, line).is_none()).take(200) {
                let cells = split(text, uncommented(text, line), *delimiter);
                let numbers = cells.iter().filter(|&cell| cell_number(&text[cell.clone()]).is_some()).count();
                numeric += usize::from(numbers >= 2);
                mixed += usize::from(numbers == 1 && cells.len() > 1);
            }
            (numeric, if numeric == 0 { mixed } else { 0 })
        };
        Self::with_delimiter(text, DELIMITERS.into_iter().max_by_key(score).unwrap_or(b','))
    }

    pub(crate) fn with_delimiter(text: &'a [u8], delimiter: u8) -> Self {
        let (mut rows, mut follows_blank) = (Vec::new(), false);
        for line in lines(text) {
            let is_comment = comment(text, &line).is_some();
            let cells = if is_comment { Vec::new() } else { split(text, uncommented(text, &line), delimiter) };
            let is = |word: &str| text[line.clone()].trim_ascii().eq_ignore_ascii_case(word.as_bytes());
            let is_end_marker = ["e", "end", "eof"].into_iter().any(is);
            let is_blank = is_end_marker || (!is_comment && cells.iter().all(Range::is_empty));
            rows.extend((!is_blank).then_some(Row { line, cells, follows_blank }));
            follows_blank = is_blank || (is_comment && follows_blank);
        }
        Self { text, rows, delimiter }
    }

    /// The text of a cell, which is empty if the row is too short.
    pub(crate) fn cell(&self, row: &Row, column: usize) -> &'a [u8] {
        &self.text[row.cells.get(column).cloned().unwrap_or_default()]
    }

    /// Whether this cell starts inside quotes, by the same rule as in [`split`].
    pub(crate) fn is_quoted(&self, cell: &Range<usize>) -> bool {
        let is_mark = |byte: &u8| b"\r\n".contains(byte) || (*byte > b' ' && !b"([]);".contains(byte));
        let Some(quote) = self.text[..cell.start].iter().rposition(is_mark).filter(|&at| self.text[at] == b'"') else {
            return false;
        };
        let starts_cell =
            |byte: &u8| [self.delimiter, b'\r', b'\n'].contains(byte) || (self.delimiter == b' ' && *byte == b'\t');
        self.text[..quote].iter().rfind(|byte| starts_cell(byte) || !byte.is_ascii_whitespace()).is_none_or(starts_cell)
    }

    /// The columns of a row that hold a number, or a spreadsheet's error in place of one.
    pub(crate) fn numeric_columns(&self, row: &Row) -> Vec<usize> {
        let is_numeric =
            |cell: &[u8]| cell_number(cell).is_some() || is_failed_formula(cell) || cell.starts_with(b"###");
        (0..row.cells.len()).filter(|&column| is_numeric(self.cell(row, column))).collect()
    }

    /// Whether the row is a header such as `,0,1`, which pandas writes above an index and unnamed columns.
    pub(crate) fn is_numbered_header(&self, row: &Row) -> bool {
        let own_number = |column: usize| self.cell(row, column) == (column - 1).to_string().as_bytes();
        row.cells.len() > 1 && row.cells[0].is_empty() && (1..row.cells.len()).all(own_number)
    }

    /// Whether the first column is a row number, judged by whether it goes up by one in each of the last rows.
    pub(crate) fn has_row_numbers(&self) -> bool {
        let rows = self.rows.iter().rev().filter(|row| !row.cells.is_empty()).take(100);
        let numbers: Vec<i64> = rows.map_while(|row| to_string(self.cell(row, 0)).parse().ok()).collect();
        numbers.len() >= 3 && numbers.windows(2).all(|pair| pair[1].checked_add(1) == Some(pair[0]))
    }
}
