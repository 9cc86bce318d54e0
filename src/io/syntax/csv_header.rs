//! Recognises the header row of a table, and finds columns by name.

use std::ops::Range;

use super::csv::{DELIMITERS, Row, Sheet, comment, split};
use super::text::to_string;

/// The name of each column, as words in lower case and without its unit.
pub(crate) struct Header(Vec<Vec<String>>);

impl Sheet<'_> {
    /// Reads a row as the header of a table with this number of `columns`. A comment line counts as a header only if
    /// some delimiter splits it into exactly that many names, and it does not read like a title (`x vs y`).
    pub(crate) fn header(&self, row: &Row, columns: usize) -> Option<Header> {
        let Some(comment) = comment(self.text, &row.line) else {
            return if self.delimiter == b' ' {
                self.space_delimited_header(row, columns)
            } else {
                Some(Header(self.names(&row.cells, self.delimiter)))
            };
        };
        // Skip a label, as in `# columns: t x y`.
        let label = self.text[comment.clone()].windows(2).position(|pair| pair == b": ").map_or(0, |at| at + 1);
        let names = |delimiter| self.names(&split(self.text, comment.start + label..comment.end, delimiter), delimiter);
        let header =
            [self.delimiter].into_iter().chain(DELIMITERS).map(names).find(|names| names.len() == columns).map(Header);
        header.filter(|header| header.count(&["vs", "versus", "against", "and", "of", "over"]) == 0)
    }

    /// The header of a space-delimited table. A name may then be several words, so several ways of splitting the row
    /// are tried until one gives a name for each column.
    fn space_delimited_header(&self, row: &Row, columns: usize) -> Option<Header> {
        let runs = row.cells.chunk_by(|a, b| self.text[a.end..b.start] == *b" ");
        let runs = runs.map(|run| run[0].start..run[run.len() - 1].end);
        let (words, phrases) = (self.names(&row.cells, b' '), self.names(&Vec::from_iter(runs), b'\t'));
        let axes: Vec<_> = words.iter().filter(|name| matches!(&*name.concat(), "x" | "y" | "z")).cloned().collect();
        // R and pandas have no name for the column that numbers the rows.
        let shifted = [Vec::new()].into_iter().chain(words.clone()).filter(|_| self.has_row_numbers()).collect();
        let fitting = [words, phrases, axes.clone(), shifted].into_iter().find(|names| names.len() == columns);
        fitting.or_else(|| (axes.len() == row.cells.len()).then_some(axes)).map(Header)
    }

    fn names(&self, cells: &[Range<usize>], delimiter: u8) -> Vec<Vec<String>> {
        let texts = cells.iter().map(|cell| to_string(&self.text[cell.clone()]).to_lowercase());
        let words = |text: String| {
            let name = text.trim_start_matches(['(', '[']).split(['(', '[']).next().unwrap_or_default();
            name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
        };
        // In a space-delimited table, the unit in `x [mm]` is a separate cell.
        let is_unit = |(k, text): &(usize, String)| delimiter == b' ' && *k > 0 && text.starts_with(['(', '[']);
        let is_bracketed = cells.first().is_some_and(|cell| matches!(self.text[cell.clone()], [b'(' | b'[', ..]));
        texts.enumerate().filter(|cell| is_bracketed || !is_unit(cell)).map(|(_, text)| words(text)).collect()
    }
}

impl Header {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The number of columns that have one of these words in their names.
    pub(crate) fn count(&self, words: &[&str]) -> usize {
        self.0.iter().filter(|own| own.iter().any(|word| words.contains(&&**word))).count()
    }

    /// The first column whose words, joined together, equal one of these names.
    pub(crate) fn exactly(&self, names: &[&str]) -> Option<usize> {
        self.0.iter().position(|words| names.contains(&&*words.concat()))
    }

    /// The column that matches one of `names` best.
    pub(crate) fn column(&self, names: &[&str]) -> Option<usize> {
        self.best_match(names).map(|(_, column)| column)
    }

    /// The column whose name is one of `names`, or else qualifies one, as `pos_x` does, or else is the only one that
    /// begins with one. Columns of uncertainties, such as `x err`, do not match.
    pub(crate) fn best_match(&self, names: &[&str]) -> Option<(Match, usize)> {
        let is_uncertainty =
            |words: &[String]| words.iter().any(|word| ["err", "error", "std", "sd", "sigma"].contains(&&**word));
        // Only these qualifiers are accepted, because `normal x`, for instance, is not a coordinate.
        let is_qualified = |words: &Vec<String>| {
            let (name, kinds) = (words.concat(), ["position", "pos", "coordinate", "coord", "point", "vertex", "node"]);
            kinds.iter().any(|kind| {
                name.strip_prefix(kind).or(name.strip_suffix(kind)).is_some_and(|rest| names.contains(&rest))
            })
        };
        let begins =
            |&k: &usize| !is_uncertainty(&self.0[k]) && self.0[k].first().is_some_and(|word| names.contains(&&**word));
        let named =
            self.exactly(names).or_else(|| self.0.iter().position(is_qualified)).map(|column| (Match::Name, column));
        named.or_else(|| match (0..self.len()).filter(begins).collect::<Vec<_>>()[..] {
            [column] => Some((Match::FirstWord, column)),
            _ => None,
        })
    }

    /// The number of columns up to the last that has a name.
    pub(crate) fn width(&self) -> usize {
        self.0.iter().rposition(|words| !words.is_empty()).map_or(0, |last| last + 1)
    }
}

/// How well a column's name matches, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    Name,
    FirstWord,
}
