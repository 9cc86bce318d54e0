//! Reading and writing text: character encodings, line endings, tokens and numbers.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use rayon::prelude::*;

use super::parse_error::{ParseError, Parsed, file_error};
use crate::error::{Error, Result};
use crate::mesh::MAX_COORDINATE;

/// The limit on an input's size. Files are read into memory whole.
pub(crate) const MAX_FILE_SIZE: u64 = 16 << 30;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let metadata = std::fs::metadata(path).map_err(Error::io(path))?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_SIZE {
        return Err(file_error(path, format!("must be an ordinary file of at most {} GiB", MAX_FILE_SIZE >> 30)));
    }
    std::fs::read(path).map_err(Error::io(path))
}

/// Reads a text file in UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
///
/// # Errors
/// [`Error::Io`] if it cannot be read.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    Ok(to_string(&decode(read_bytes(path.as_ref())?)))
}

/// Makes a file's bytes ASCII-compatible for the readers: UTF-16 becomes UTF-8, and byte-order marks are dropped. Other
/// bytes stay as they are, so that binary data survives, and a file is written back in its own code page.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Vec<u8> {
    // No library that we could use recognises UTF-16 without a mark; see `docs/development.md`.
    let encoding = match bytes[..] {
        [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ => Encoding::for_bom(&bytes).map_or(UTF_8, |(encoding, _)| encoding),
    };
    if encoding != UTF_8 {
        bytes = encoding.decode(&bytes).0.into_owned().into();
    }
    bytes.drain(..3 * bytes.chunks(3).take_while(|&mark| mark == "\u{feff}".as_bytes()).count());
    bytes
}

/// Decodes text whose encoding is unknown. The detector is told to expect Western text, as on a `.de` site.
pub(crate) fn to_string(bytes: &[u8]) -> String {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Plain ASCII says nothing about the encoding, and feeding it would slow large files down.
    for word in bytes.split_inclusive(u8::is_ascii_whitespace).filter(|word| !word.is_ascii()) {
        detector.feed(word, false);
    }
    detector.feed(&[], true);
    detector.guess(Some(b"de"), Utf8Detection::Allow).decode_without_bom_handling(bytes).0.into_owned()
}

/// A token as an error message shows it.
pub(crate) fn quoted(token: &[u8]) -> String {
    // Shorten a long token at a UTF-8 character boundary.
    let end = (60..token.len()).take(4).find(|&k| token[k] & 0xc0 != 0x80).unwrap_or(token.len().min(64));
    let rest = if end < token.len() { "..." } else { "" };
    format!("`{}{rest}`", to_string(&token[..end]).replace(char::is_control, "?"))
}

/// Parses a number. A decimal comma, a Unicode minus sign and Fortran's `D` exponent are accepted.
#[inline]
pub(crate) fn parse_number(token: &[u8]) -> Option<f64> {
    fast_float2::parse(token).ok().or_else(|| {
        let normalised = String::from_utf8_lossy(token).replace('\u{2212}', "-").replace(['D', 'd'], "e");
        fast_float2::parse(if normalised.ends_with(',') { normalised } else { normalised.replacen(',', ".", 1) }).ok()
    })
}

/// Rejects a coordinate that is not finite or exceeds [`MAX_COORDINATE`].
#[inline]
pub(crate) fn check_coordinate(value: f64) -> Result<f64, String> {
    if value.abs() <= MAX_COORDINATE {
        Ok(value)
    } else {
        Err(format!(
            "the coordinate {value:e} is not a finite number of at most {MAX_COORDINATE:e}; fix or remove this vertex"
        ))
    }
}

/// Splits text into lines and lines into tokens, keeping track of the byte offset.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) position: usize,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self { text, position: 0 }
    }

    pub(crate) fn fault(&self, problem: impl Into<String>) -> ParseError {
        ParseError::in_text(self.text, self.position.min(self.text.trim_ascii_end().len()), problem)
    }

    /// The length of the line continuation here, if any: a backslash and a line ending, which count as whitespace.
    fn continuation(&self) -> Option<usize> {
        let rest = self.text[self.position..].strip_prefix(b"\\")?;
        let blanks = rest.iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
        match rest[blanks..] {
            [b'\r', b'\n', ..] => Some(blanks + 3),
            [b'\r' | b'\n', ..] => Some(blanks + 2),
            _ => None,
        }
    }

    /// Moves to the next token of this line, and tells whether there is one before the end or a `#` comment.
    #[inline]
    pub(crate) fn has_token(&mut self) -> bool {
        loop {
            self.position += match self.text.get(self.position) {
                None | Some(b'\n' | b'\r' | b'#') => return false,
                Some(0..=b' ') => 1,
                Some(b'\\') => match self.continuation() {
                    Some(length) => length,
                    None => return true,
                },
                Some(_) => return true,
            };
        }
    }

    /// Consumes the next token of this line, and returns its byte range.
    #[inline]
    pub(crate) fn span(&mut self) -> Option<Range<usize>> {
        let start = self.has_token().then_some(self.position)?;
        let rest = &self.text[start + 1..];
        self.position +=
            1 + rest.iter().position(|&byte| byte <= b' ' || byte == b'#' || byte == b'\\').unwrap_or(rest.len());
        Some(start..self.position)
    }

    #[inline]
    pub(crate) fn token(&mut self) -> Option<&'a [u8]> {
        self.span().map(|span| &self.text[span])
    }

    /// Consumes the rest of this line, and returns its byte range without the surrounding whitespace.
    pub(crate) fn rest_of_line(&mut self) -> Range<usize> {
        let rest = &self.text[self.position..];
        let line = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        let start = self.position + line.len() - line.trim_ascii_start().len();
        self.position += line.len();
        start..start + line.trim_ascii().len()
    }

    /// Moves to the start of the next line, and tells whether there is one.
    #[inline]
    pub(crate) fn next_line(&mut self) -> bool {
        if self.text.get(self.position) != Some(&b'\n') {
            self.rest_of_line();
        }
        self.position =
            self.text.len().min(self.position + 1 + usize::from(self.text[self.position..].starts_with(b"\r\n")));
        self.position < self.text.len()
    }

    /// Moves to the next token, on this line or a later one.
    pub(crate) fn skip_to_token(&mut self) -> bool {
        while !self.has_token() {
            if !self.next_line() {
                return false;
            }
        }
        true
    }

    /// The next token of this line as a number, with its byte range.
    #[inline]
    pub(crate) fn number(&mut self) -> Parsed<(f64, Range<usize>)> {
        let span = self.span().ok_or_else(|| self.fault("a number is missing; the line or the file is cut short"))?;
        match parse_number(&self.text[span.clone()]) {
            Some(value) => Ok((value, span)),
            None => Err(self.fault(format!("{} is not a number", quoted(&self.text[span])))),
        }
    }

    /// The next token of this line as a count or an index.
    pub(crate) fn whole_number(&mut self) -> Parsed<usize> {
        let (value, _) = self.number()?;
        if value as u32 as f64 == value {
            Ok(value as usize)
        } else {
            Err(self.fault(format!("{value} is not a count or an index")))
        }
    }

    #[inline]
    pub(crate) fn coordinate(&mut self) -> Parsed<(f64, Range<usize>)> {
        let (value, span) = self.number()?;
        Ok((check_coordinate(value).map_err(|problem| self.fault(problem))?, span))
    }
}

/// Appends the shortest digits that read back as `value`.
#[inline]
pub(crate) fn push_number(out: &mut Vec<u8>, value: impl zmij::Float) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value);
    out.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// Appends a line of numbers after `prefix`, with blanks between them.
pub(crate) fn push_line(out: &mut Vec<u8>, prefix: &str, numbers: impl IntoIterator<Item = f64>) {
    out.extend_from_slice(prefix.as_bytes());
    for (k, number) in numbers.into_iter().enumerate() {
        out.extend_from_slice(if k == 0 && prefix.is_empty() { b"" } else { b" " });
        push_number(out, number);
    }
    out.push(b'\n');
}

/// Makes a name or comment safe to write on one line, by replacing control characters and trimming final backslashes.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim_end_matches(['\\', ' ']).to_owned()
}

/// Formats `count` short records in parallel and writes them in order.
pub(crate) fn write_records(
    out: &mut dyn Write,
    count: usize,
    record: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const RECORDS: usize = 4096;
    write_pieces(out, count.div_ceil(RECORDS), |piece, out| {
        (piece * RECORDS..count.min((piece + 1) * RECORDS)).for_each(|index| record(index, out));
    })
}

/// Formats `count` pieces of a file in parallel and writes them in order. Each batch is written while the next one is
/// being formatted.
pub(crate) fn write_pieces(
    out: &mut dyn Write,
    count: usize,
    piece: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const BATCH: usize = 16;
    let (mut ready, mut next) = (Vec::<Vec<u8>>::new(), Vec::new());
    for first in (0..count + BATCH).step_by(BATCH) {
        next.resize(count.saturating_sub(first).min(BATCH), Vec::new());
        let fill = |(k, buffer): (usize, &mut Vec<u8>)| {
            buffer.clear();
            piece(first + k, buffer);
        };
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next.par_iter_mut().enumerate().for_each(fill));
            ready.iter().try_for_each(|buffer| out.write_all(buffer))
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
