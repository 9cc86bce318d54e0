//! The binary voxels of an image, which are read as a stream.

use std::io::Read;

use crate::io::syntax::parse_error::{ParseError, Parsed};

/// Deflate expands its input by at most this factor.
const MAX_INFLATION: f64 = 1032.0;

#[derive(Clone, Copy)]
pub(super) enum Class {
    Unsigned,
    Signed,
    Float,
}

/// How numbers are stored.
#[derive(Clone, Copy)]
pub(super) struct Samples {
    pub(super) class: Class,
    /// In bytes: 1, 2, 4 or 8.
    pub(super) size: usize,
    pub(super) is_big_endian: bool,
}

impl Samples {
    /// The number at the start of `bytes`.
    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let (bytes, push) = (bytes[..self.size].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let (bits, unused) =
            (if self.is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) }, 64 - 8 * self.size);
        match (self.class, self.size) {
            (Class::Unsigned, _) => bits as f64,
            (Class::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Class::Float, 4) => f32::from_bits(bits as u32).into(),
            (Class::Float, _) => f64::from_bits(bits),
        }
    }

    /// Refuses a header that claims more samples than so many stored `bytes` can hold.
    pub(super) fn check_count(self, count: f64, bytes: usize, is_compressed: bool) -> Parsed<()> {
        let is_short = count * self.size as f64 > bytes as f64 * if is_compressed { MAX_INFLATION } else { 1.0 };
        let problem = || {
            format!("its header claims {count} voxels, which its {bytes} bytes cannot hold; it is damaged or cut short")
        };
        if is_short { Err(ParseError::whole(problem())) } else { Ok(()) }
    }

    /// Passes `count` numbers to `visit`. The stream is then read to its end, where a compressed one has its checksum.
    pub(super) fn read(
        self,
        stream: &mut dyn Read,
        count: usize,
        mut visit: impl FnMut(f64) -> Result<(), String>,
    ) -> Parsed<()> {
        let (mut buffer, mut left) = (vec![0; 1 << 16], count * self.size);
        while left > 0 {
            let chunk = &mut buffer[..left.min(1 << 16)];
            stream.read_exact(chunk).map_err(damaged)?;
            left -= chunk.len();
            chunk.chunks_exact(self.size).try_for_each(|bytes| visit(self.value(bytes))).map_err(ParseError::whole)?;
        }
        std::io::copy(&mut stream.take(1 << 20), &mut std::io::sink()).map(drop).map_err(damaged)
    }
}

pub(super) fn damaged(error: std::io::Error) -> ParseError {
    ParseError::whole(match error.kind() {
        std::io::ErrorKind::UnexpectedEof => {
            "holds less data than its header claims; it is cut short, so copy it again".into()
        }
        _ => format!("is damaged ({error}); copy it again"),
    })
}
