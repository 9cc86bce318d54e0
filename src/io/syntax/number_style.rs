//! Numbers as spreadsheets show them: with a decimal comma, or with their thousands grouped.
//!
//! `1,203` alone may mean 1.203 or 1203, so the style is decided for a whole file.

use super::text::{parse_number, push_number, to_string};

/// The thousands separators that cannot be mistaken for a decimal mark.
const UNAMBIGUOUS_SEPARATORS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct NumberStyle {
    pub(crate) has_decimal_comma: bool,
    /// The thousands separator.
    pub(crate) grouping: Option<u8>,
}

/// Removes the thousands separators from an integer. They may be one of `marks` or of [`UNAMBIGUOUS_SEPARATORS`].
/// `None` if there are none, or the digits are not grouped correctly.
pub(crate) fn ungrouped(text: &str, marks: &[char]) -> Option<String> {
    let mark = text.chars().find(|mark| marks.contains(mark) || UNAMBIGUOUS_SEPARATORS.contains(mark))?;
    let groups: Vec<&str> = text.trim_start_matches(['-', '+', '\u{2212}']).split(mark).collect();
    let fits = |(k, group): (usize, &&str)| {
        let lengths = match k {
            0 => 1..=3,
            // India groups all but the last three digits in twos.
            _ if k + 1 < groups.len() => 2..=3,
            _ => 3..=3,
        };
        lengths.contains(&group.len()) && group.bytes().all(|digit| digit.is_ascii_digit())
    };
    (groups.iter().enumerate().all(fits) && !groups[0].starts_with('0')).then(|| text.replace(mark, ""))
}

/// Parses a cell on the assumption that `decimal` is its decimal mark.
fn read_with(text: &str, decimal: char) -> Option<f64> {
    let other = if decimal == ',' { '.' } else { ',' };
    let (whole, fraction) = text.split_at(text.find(decimal).unwrap_or(text.len()));
    let plain = ungrouped(whole, &[other]).unwrap_or_else(|| whole.into()) + fraction;
    parse_number(plain.as_bytes()).filter(|_| !plain.contains(other))
}

/// Parses a cell without knowing the file's style. A single point or comma is taken as the decimal mark.
pub(crate) fn cell_number(cell: &[u8]) -> Option<f64> {
    parse_number(cell).or_else(|| ['.', ','].into_iter().find_map(|decimal| read_with(&to_string(cell), decimal)))
}

/// Whether this is what a spreadsheet shows for a failed formula, in any language: `#DIV/0!`, `#N/A`, `Err:502`.
pub(crate) fn is_failed_formula(cell: &[u8]) -> bool {
    let text = String::from_utf8_lossy(cell);
    let is_code = |code: &str| code.len() > 2 && !code.contains(|c: char| c.is_lowercase() || " #".contains(c));
    match text.strip_prefix('#') {
        Some(code) => ["N/A", "NV", "N/D", "N/B"].contains(&code) || (code.ends_with(['!', '?']) && is_code(code)),
        None => text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok()),
    }
}

impl NumberStyle {
    /// Infers the style of these cells. Also returns a warning if they are ambiguous and the style had to be guessed.
    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a [u8]> + Clone, delimiter: u8) -> (Self, Option<String>) {
        // Spreadsheets that group by points separate their cells by semicolons or tabs.
        if !cells.clone().any(|cell| cell.iter().any(|byte| b", '".contains(byte))) && !b";\t".contains(&delimiter) {
            return (Self::default(), None);
        }
        let (mut points, mut commas, mut ambiguous) = (false, false, None);
        for text in cells.clone().map(to_string) {
            match (read_with(&text, '.'), read_with(&text, ',')) {
                (Some(_), None) => points = true,
                (None, Some(_)) => commas = true,
                (Some(a), Some(b)) if a != b && a.is_finite() => drop(ambiguous.get_or_insert(text)),
                _ => (),
            }
        }
        let ambiguous = ambiguous.filter(|_| !points && !commas);
        // A bare three-digit integer suggests that the marks group thousands: with three fixed decimals, every number
        // would have a mark.
        let has_hundreds = cells.clone().any(|cell| cell.len() == 3 && cell.iter().all(u8::is_ascii_digit));
        let has_decimal_comma = match &ambiguous {
            Some(text) if text.contains(',') => delimiter != b',' && !has_hundreds,
            Some(_) => has_hundreds && delimiter != b'\t',
            None => commas && !points,
        };
        let decimal = if has_decimal_comma { b',' } else { b'.' };
        let mark = |cell: &[u8]| cell.iter().copied().find(|&byte| b",. '".contains(&byte) && byte != decimal);
        let style = Self { has_decimal_comma, grouping: cells.filter(|_| !(points && commas)).find_map(mark) };
        let warning = ambiguous.and_then(|text| {
            let [taken, other] = if has_decimal_comma { [',', '.'] } else { ['.', ','] };
            let (taken, other) = (read_with(&text, taken)?, read_with(&text, other)?);
            let advice = "if that is wrong, save the table without digit grouping, and with other than three decimals";
            Some(format!("`{text}` is read as {taken}, and not as {other}; {advice}"))
        });
        (style, warning)
    }

    pub(crate) fn read(self, cell: &[u8]) -> Option<f64> {
        let decimal = if self.has_decimal_comma { ',' } else { '.' };
        self.grouping.and_then(|_| read_with(&to_string(cell), decimal)).or_else(|| cell_number(cell))
    }

    pub(crate) fn push(self, out: &mut Vec<u8>, value: f64) {
        let start = out.len();
        push_number(out, value);
        let first = start + usize::from(out[start] == b'-');
        let whole = out[first..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        // A grouped integer such as `2,500` would be ambiguous when read back, so it gets a fractional part.
        if self.grouping.is_some() && whole > 3 && first + whole == out.len() {
            out.extend(b".0");
        }
        if self.has_decimal_comma && out.get(first + whole) == Some(&b'.') {
            out[first + whole] = b',';
        }
        if let Some(mark) = self.grouping {
            (1..whole).rev().skip(2).step_by(3).for_each(|digits| out.insert(first + digits, mark));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_settles_its_style_and_is_written_in_it() {
        let cases: [(&[&str], u8, f64, bool, &str); 9] = [
            (&["1,203", "4,414.21"], b',', 1203.0, false, "-1,234,567.5"),
            (&["1,203", "0,5"], b';', 1.203, false, "-1234567,5"),
            (&["1.203", "4.414,21"], b';', 1203.0, false, "-1.234.567,5"),
            (&["1'203.5", "7"], b';', 1203.5, false, "-1'234'567.5"),
            (&["1 203,5", "7"], b';', 1203.5, false, "-1 234 567,5"),
            (&["1,203", "2,000"], b',', 1203.0, true, "-1,234,567.5"),
            (&["1,203", "950"], b'\t', 1203.0, true, "-1,234,567.5"),
            (&["1,203", "2,000"], b';', 1.203, true, "-1234567,5"),
            (&["1.203", "950"], b',', 1.203, false, "-1234567.5"),
        ];
        for (cells, delimiter, first, warns, written) in cases {
            let ((style, warning), mut out) =
                (NumberStyle::of(cells.iter().map(|c| c.as_bytes()), delimiter), Vec::new());
            style.push(&mut out, -1_234_567.5);
            let found = (style.read(cells[0].as_bytes()), warning.is_some(), &*to_string(&out));
            assert_eq!(found, (Some(first), warns, written), "{cells:?}");
        }
    }
}
