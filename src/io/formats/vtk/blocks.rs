//! The binary data of a `.vtp` file.
//!
//! An uncompressed array is its length in bytes followed by the bytes. A compressed one has a header (the number of
//! blocks, the block size, the size of the last block, and each block's compressed size) followed by the blocks.
//! In base64, the header and the data may be encoded and padded separately.

use std::io::{self, Read, Write};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use flate2::Compression;
use flate2::bufread::ZlibDecoder;
use flate2::write::ZlibEncoder;
use lzma_rust2::XzReader;

use super::data_set::{Compressor, Style};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::Parsed;
use crate::parallel;

/// The block size that VTK itself uses by default.
const BLOCK_SIZE: usize = 1 << 15;
/// The memory that LZMA may ask for. Its strongest level needs 65 MiB.
const LZMA_KIB: u32 = 128 << 10;

pub(super) const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(super) fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let (mut bytes, mut letters) = (Vec::new(), text.to_vec());
    letters.retain(|letter| !letter.is_ascii_whitespace());
    letters.split(|&letter| letter == b'=').try_for_each(|run| BASE64.decode_vec(run, &mut bytes)).ok()?;
    Some(bytes)
}

/// Decodes the array at the start of `data`. Returns `None` if it is damaged or cut short.
pub(super) fn unpack(
    data: &[u8],
    style: &Style,
    is_big_endian: bool,
    budget: &mut DecompressionBudget,
) -> Parsed<Option<Vec<u8>>> {
    let length = |index: usize| {
        let bytes = data.get(index.checked_mul(style.header_size)?..)?.get(..style.header_size)?;
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        usize::try_from(if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }).ok()
    };
    let Some(compressor) = style.compressor else {
        let bytes = length(0).and_then(|length| data[style.header_size..].get(..length));
        budget.spend(bytes.map_or(0, <[u8]>::len), 1)?;
        return Ok(bytes.map(<[u8]>::to_vec));
    };
    let (Some(blocks), Some(size), Some(last)) = (length(0), length(1), length(2)) else { return Ok(None) };
    let Some(mut rest) = data.get(blocks.saturating_add(3).saturating_mul(style.header_size)..) else {
        return Ok(None);
    };
    let size_of = |block: usize| if block + 1 == blocks && last > 0 { last } else { size };
    budget.spend((0..blocks).map(size_of).fold(0, usize::saturating_add), 1)?;
    let mut bytes = Vec::new();
    let read = (0..blocks).try_for_each(|block| {
        let packed = rest.split_off(..length(3 + block)?)?;
        let (start, size) = (bytes.len(), size_of(block));
        bytes.resize(start + size, 0);
        let out = &mut bytes[start..];
        match compressor {
            Compressor::Zlib => ZlibDecoder::new(packed).read_exact(out).ok(),
            Compressor::Lz4 => (lz4_flex::block::decompress_into(packed, out).ok()? == size).then_some(()),
            Compressor::Lzma => XzReader::new_mem_limit(packed, false, LZMA_KIB).read_exact(out).ok(),
        }
    });
    Ok(read.map(|()| bytes))
}

/// Encodes an array for a file of this style, with a little-endian header.
pub(super) fn pack(bytes: &[u8], style: &Style) -> io::Result<Vec<u8>> {
    let header = |lengths: &[usize]| -> Vec<u8> {
        lengths.iter().flat_map(|&length| (length as u64).to_le_bytes().into_iter().take(style.header_size)).collect()
    };
    let runs = if style.compressor.is_some() {
        let blocks: Vec<&[u8]> = bytes.chunks(BLOCK_SIZE).collect();
        let packed = parallel::tabulate(blocks.len(), 4, &|block| {
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
            encoder.write_all(blocks[block]).and_then(|()| encoder.finish())
        });
        let packed = packed.into_iter().collect::<io::Result<Vec<_>>>()?;
        let lengths =
            [blocks.len(), BLOCK_SIZE, bytes.len() % BLOCK_SIZE].into_iter().chain(packed.iter().map(Vec::len));
        vec![header(&Vec::from_iter(lengths)), packed.concat()]
    } else {
        vec![[&header(&[bytes.len()]), bytes].concat()]
    };
    Ok(if style.appended == Some("raw") {
        runs.concat()
    } else {
        runs.iter().map(|run| BASE64.encode(run)).collect::<String>().into()
    })
}
