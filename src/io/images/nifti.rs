//! NIfTI-1 and NIfTI-2 in a single file, which may be compressed with gzip. Its space is RAS.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

use super::samples::{Class, Samples, damaged};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::mesh::label_map::{LabelMap, LayerBuilder};

/// A field of the header: its offset and the size of its numbers, in versions 1 and 2.
struct Field(Class, [(usize, usize); 2]);

const HEADER_SIZES: [usize; 2] = [348, 540];
const MAGIC_OFFSETS: [usize; 2] = [344, 4];
const DIM: Field = Field(Class::Signed, [(40, 2), (16, 8)]);
const DATATYPE: Field = Field(Class::Signed, [(70, 2), (12, 2)]);
const PIXDIM: Field = Field(Class::Float, [(76, 4), (104, 8)]);
/// `scl_slope` and `scl_inter`.
const SCALING: Field = Field(Class::Float, [(112, 4), (176, 8)]);
/// `qform_code` and `sform_code`.
const CODES: Field = Field(Class::Signed, [(252, 2), (344, 4)]);
/// `quatern_b` to `quatern_d`, and `qoffset_x` to `qoffset_z`.
const QFORM: Field = Field(Class::Float, [(256, 4), (352, 8)]);
const SROWS: Field = Field(Class::Float, [(280, 4), (400, 8)]);
const VOX_OFFSETS: [Field; 2] = [Field(Class::Float, [(108, 4); 2]), Field(Class::Signed, [(168, 8); 2])];

struct Header {
    bytes: Vec<u8>,
    /// 0 for NIfTI-1, and 1 for NIfTI-2.
    version: usize,
    is_big_endian: bool,
}

impl Header {
    fn read(stream: &mut dyn Read) -> Parsed<Self> {
        let (mut start, foreign) =
            ([0; 4], || ParseError::whole("is no NIfTI file; check that its extension matches its content"));
        stream.read_exact(&mut start).map_err(damaged)?;
        let version_of = |size: u32| HEADER_SIZES.iter().position(|&own| own == size as usize);
        let [little, big] = [u32::from_le_bytes(start), u32::from_be_bytes(start)].map(version_of);
        let (version, mut bytes) = (little.or(big).ok_or_else(foreign)?, start.to_vec());
        bytes.resize(HEADER_SIZES[version], 0);
        stream.read_exact(&mut bytes[4..]).map_err(damaged)?;
        match &bytes[MAGIC_OFFSETS[version]..][..2] {
            b"n+" => Ok(Self { bytes, version, is_big_endian: big.is_some() }),
            b"ni" => {
                Err(ParseError::whole("is only a header, with its voxels in another file; save it as one .nii file"))
            }
            _ => Err(foreign()),
        }
    }

    fn get<const N: usize>(&self, Field(class, places): &Field) -> [f64; N] {
        let (offset, size) = places[self.version];
        let samples = Samples { class: *class, size, is_big_endian: self.is_big_endian };
        std::array::from_fn(|k| samples.value(&self.bytes[offset + k * size..]))
    }

    fn samples(&self) -> Parsed<Samples> {
        let (class, size) = match self.get(&DATATYPE).map(|code| code as i32) {
            [2] => (Class::Unsigned, 1),
            [512] => (Class::Unsigned, 2),
            [768] => (Class::Unsigned, 4),
            [1280] => (Class::Unsigned, 8),
            [256] => (Class::Signed, 1),
            [4] => (Class::Signed, 2),
            [8] => (Class::Signed, 4),
            [1024] => (Class::Signed, 8),
            [16] => (Class::Float, 4),
            [64] => (Class::Float, 8),
            [code] => {
                return Err(ParseError::whole(format!(
                    "is no label map: its data type {code} is not one number for each voxel; save it with integers"
                )));
            }
        };
        Ok(Samples { class, size, is_big_endian: self.is_big_endian })
    }

    /// The map from indices to space, and whether the header gives an orientation.
    fn affine(&self) -> ([[f64; 4]; 3], bool) {
        let ([has_qform, has_sform], [handedness, spacing @ ..]) =
            (self.get(&CODES).map(|code| code > 0.0), self.get::<4>(&PIXDIM));
        if has_sform {
            let rows = self.get::<12>(&SROWS);
            return (std::array::from_fn(|row| rows.as_chunks().0[row]), true);
        }
        // The unused axis of a single slice may have no spacing.
        let mut axes =
            Matrix3::from_diagonal(&Vector3::from(spacing.map(|size| if size == 0.0 { 1.0 } else { size.abs() })));
        let [b, c, d, origin @ ..] = if has_qform { self.get::<6>(&QFORM) } else { [0.0; 6] };
        axes.m33 *= if has_qform && handedness < 0.0 { -1.0 } else { 1.0 };
        // Below the rounding error of the other three, the first component is 0.
        let rest = 1.0 - b * b - c * c - d * d;
        let a = if rest > 3.0 * f64::from(f32::EPSILON) { rest.sqrt() } else { 0.0 };
        let axes = UnitQuaternion::new_normalize(Quaternion::new(a, b, c, d)).to_rotation_matrix() * axes;
        (std::array::from_fn(|row| [axes[(row, 0)], axes[(row, 1)], axes[(row, 2)], origin[row]]), has_qform)
    }
}

pub(super) fn read(bytes: &[u8]) -> Parsed<LabelMap> {
    let is_compressed = bytes.starts_with(&[0x1f, 0x8b]);
    let stream: &mut dyn Read = if is_compressed { &mut MultiGzDecoder::new(bytes) } else { &mut &*bytes };
    let header = Header::read(stream)?;
    let (samples, [dimension, sides @ ..]) = (header.samples()?, header.get::<8>(&DIM));
    let side = |axis: usize| if (axis as f64) < dimension { sides[axis] } else { 1.0 };
    let (size, volumes) = ([0, 1, 2].map(|axis| side(axis) as usize), (3..7).map(side).product::<f64>());
    if !(1.0..=7.0).contains(&dimension) || volumes != 1.0 {
        return Err(ParseError::whole(format!(
            "is no label map: it has {dimension} axes and {volumes} volumes; save one volume of labels"
        )));
    }
    samples.check_count(size.iter().map(|&side| side as f64).product(), bytes.len(), is_compressed)?;
    let [offset] = header.get(&VOX_OFFSETS[header.version]);
    // At least the four bytes that announce extensions follow the header.
    let gap = (offset - header.bytes.len() as f64).clamp(4.0, 1e9);
    io::copy(&mut stream.take(gap as u64), &mut io::sink()).map_err(damaged)?;
    let [slope, intercept] = Some(header.get(&SCALING)).filter(|[slope, _]| slope.is_normal()).unwrap_or([1.0, 0.0]);
    let mut layer = LayerBuilder::new(size).map_err(ParseError::whole)?;
    samples.read(stream, size.iter().product(), |value| layer.push(slope * value + intercept))?;
    let (affine, is_oriented) = header.affine();
    let map = layer.finish().and_then(|layer| LabelMap::of_layers(vec![layer], affine)).map_err(ParseError::whole)?;
    let warning = "has neither a qform nor an sform, so only its spacing is used, and left and right may be swapped";
    Ok(LabelMap {
        space: is_oriented.then_some("RAS"),
        warnings: Vec::from_iter((!is_oriented).then(|| warning.into())),
        ..map
    })
}
