//! PLY, as text and in both byte orders.
//!
//! ply-rs parses and writes the header. The records are walked here, because the byte range of every coordinate is
//! needed, and no count may be trusted before the data has shown it.

mod header;
mod read;
mod write;

use ply_rs_bw::ply::ScalarType;
pub(super) use read::read;
pub(super) use write::write;

fn size_of(kind: &ScalarType) -> usize {
    match kind {
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    }
}

const AXES: [&str; 3] = ["x", "y", "z"];
const NORMAL_AXES: [&str; 3] = ["nx", "ny", "nz"];
