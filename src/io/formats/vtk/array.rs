//! VTK's data arrays, kept in the data type that the file gives them. An array is a list of tuples of equal size.

use crate::io::syntax::text::{parse_number, push_number};
use crate::mesh::simplex::Vector;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Class {
    Signed,
    Unsigned,
    Float,
    /// One byte per bit in memory, and eight bits per byte in binary files.
    Bit,
    /// Zero-terminated strings, one after another.
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct DataType {
    pub(super) class: Class,
    pub(super) size: usize,
    pub(super) xml_name: &'static str,
    pub(super) legacy_name: &'static str,
}

const fn data_type(class: Class, size: usize, xml_name: &'static str, legacy_name: &'static str) -> DataType {
    DataType { class, size, xml_name, legacy_name }
}

pub(super) const UINT8: DataType = data_type(Class::Unsigned, 1, "UInt8", "unsigned_char");
pub(super) const INT32: DataType = data_type(Class::Signed, 4, "Int32", "int");
pub(super) const INT64: DataType = data_type(Class::Signed, 8, "Int64", "vtktypeint64");
pub(super) const FLOAT32: DataType = data_type(Class::Float, 4, "Float32", "float");
pub(super) const FLOAT64: DataType = data_type(Class::Float, 8, "Float64", "double");

/// Where several types share an XML name, a lookup by that name finds the first.
pub(super) const DATA_TYPES: [DataType; 17] = [
    data_type(Class::Signed, 1, "Int8", "signed_char"),
    data_type(Class::Signed, 1, "Int8", "char"),
    UINT8,
    data_type(Class::Signed, 2, "Int16", "short"),
    data_type(Class::Unsigned, 2, "UInt16", "unsigned_short"),
    INT32,
    data_type(Class::Signed, 4, "Int32", "vtkIdType"),
    data_type(Class::Unsigned, 4, "UInt32", "unsigned_int"),
    INT64,
    data_type(Class::Signed, 8, "Int64", "long"),
    data_type(Class::Unsigned, 8, "UInt64", "vtktypeuint64"),
    data_type(Class::Unsigned, 8, "UInt64", "unsigned_long"),
    FLOAT32,
    FLOAT64,
    data_type(Class::Bit, 1, "Bit", "bit"),
    data_type(Class::Text, 1, "String", "string"),
    data_type(Class::Text, 1, "String", "utf8_string"),
];

/// A VTK attribute type: it marks an array as the data set's active scalars, normals, texture coordinates and so on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Role {
    pub(super) xml_name: &'static str,
    /// Empty if the legacy format has no keyword for it.
    pub(super) legacy_name: &'static str,
    /// The least and the greatest number of components allowed.
    pub(super) components: [usize; 2],
}

impl Role {
    pub(crate) const SCALARS: Self = Self { xml_name: "Scalars", legacy_name: "SCALARS", components: [1, 4] };
    pub(crate) const VECTORS: Self = Self { xml_name: "Vectors", legacy_name: "VECTORS", components: [3, 3] };
    pub(crate) const NORMALS: Self = Self { xml_name: "Normals", legacy_name: "NORMALS", components: [3, 3] };
    pub(super) const TCOORDS: Self =
        Self { xml_name: "TCoords", legacy_name: "TEXTURE_COORDINATES", components: [1, 3] };
    pub(super) const ALL: [Self; 10] = [
        Self::SCALARS,
        Self::VECTORS,
        Self::NORMALS,
        Self::TCOORDS,
        Self { xml_name: "Tensors", legacy_name: "TENSORS", components: [9, 9] },
        Self { xml_name: "Tensors", legacy_name: "TENSORS6", components: [6, 6] },
        Self { xml_name: "GlobalIds", legacy_name: "GLOBAL_IDS", components: [1, 1] },
        Self { xml_name: "PedigreeIds", legacy_name: "PEDIGREE_IDS", components: [1, 1] },
        Self { xml_name: "EdgeFlag", legacy_name: "EDGE_FLAGS", components: [1, 1] },
        Self { xml_name: "Tangents", legacy_name: "", components: [3, 3] },
    ];

    pub(super) fn allows(&self, components: usize) -> bool {
        (self.components[0]..=self.components[1]).contains(&components)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub(super) name: String,
    pub(super) data_type: DataType,
    pub(super) components: usize,
    /// Little-endian.
    pub(super) bytes: Vec<u8>,
    pub(super) roles: Vec<Role>,
    /// Further XML attributes, such as `ComponentName0`.
    pub(super) attributes: Vec<(String, String)>,
    /// The name of the lookup table for these scalars in a legacy file.
    pub(super) lookup_table: Option<String>,
}

impl Array {
    pub(super) fn new(name: &str, data_type: DataType, width: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let (name, bytes, roles, attributes) = (name.into(), Vec::new(), Vec::new(), Vec::new());
        let mut array = Self { name, data_type, components: width, bytes, roles, attributes, lookup_table: None };
        values.into_iter().for_each(|value| array.push(value));
        array
    }

    pub(crate) fn of_scalars(name: &str, values: &[f64]) -> Self {
        Self::new(name, FLOAT64, 1, values.iter().copied())
    }

    pub(super) fn of_text(name: &str, text: &str) -> Self {
        let data_type = DATA_TYPES.into_iter().find(|data_type| data_type.class == Class::Text).unwrap_or(UINT8);
        Self { bytes: [text.as_bytes(), &[0]].concat(), ..Self::new(name, data_type, 1, []) }
    }

    pub(crate) fn of_indices(name: &str, indices: &[usize]) -> Self {
        Self::new(name, INT32, 1, indices.iter().map(|&index| index as f64))
    }

    pub(crate) fn of_vectors(name: &str, vectors: &[Vector<3>]) -> Self {
        Self::new(name, FLOAT64, 3, vectors.iter().flatten().copied())
    }

    pub(crate) fn used_as(mut self, role: Role) -> Self {
        self.roles.push(role);
        self
    }

    /// The number of values: tuples times components.
    pub(super) fn len(&self) -> usize {
        let DataType { class, size, .. } = self.data_type;
        if class == Class::Text { self.strings().count() } else { self.bytes.len() / size }
    }

    pub(super) fn tuples(&self) -> usize {
        self.len() / self.components
    }

    /// The strings, each including its terminating zero.
    pub(super) fn strings(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.split_inclusive(|&byte| byte == 0)
    }

    fn integer(&self, index: usize) -> i128 {
        let bytes = &self.bytes[index * self.data_type.size..][..self.data_type.size];
        let is_negative = self.data_type.class == Class::Signed && bytes[bytes.len() - 1] >= 128;
        bytes.iter().rfold(-i128::from(is_negative), |value, &byte| value << 8 | i128::from(byte))
    }

    pub(super) fn value(&self, index: usize) -> f64 {
        match self.data_type {
            DataType { class: Class::Float, size: 4, .. } => f32::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            DataType { class: Class::Float, .. } => f64::from_le_bytes(self.bytes.as_chunks().0[index]),
            DataType { class: Class::Signed, .. } => self.integer(index) as i64 as f64,
            _ => self.integer(index) as u64 as f64,
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.bytes.len() / self.data_type.size).map(|index| self.value(index))
    }

    pub(super) fn vector(&self, tuple: usize) -> Vector<3> {
        Vector::from_fn(|axis, _| self.value(3 * tuple + axis))
    }

    fn encoded(&self, value: f64) -> [u8; 8] {
        match self.data_type {
            DataType { class: Class::Float, size: 4, .. } => u64::from((value as f32).to_bits()).to_le_bytes(),
            DataType { class: Class::Float, .. } => value.to_le_bytes(),
            _ => (value.round() as i64).to_le_bytes(),
        }
    }

    pub(super) fn push(&mut self, value: f64) {
        self.bytes.extend(&self.encoded(value)[..self.data_type.size]);
    }

    pub(super) fn set_tuple(&mut self, tuple: usize, values: impl IntoIterator<Item = f64>) {
        for (index, value) in (tuple * self.components..).zip(values) {
            let (encoded, size) = (self.encoded(value), self.data_type.size);
            self.bytes[index * size..][..size].copy_from_slice(&encoded[..size]);
        }
    }

    /// Parses and appends a value. Returns `None` if `word` is not a number.
    pub(super) fn push_text(&mut self, word: &[u8]) -> Option<()> {
        // Integers are parsed as such, because a double cannot represent all 64-bit values.
        let is_integer = self.data_type.class != Class::Float;
        match is_integer.then(|| str::from_utf8(word).ok()?.parse::<i128>().ok()).flatten() {
            Some(integer) => self.bytes.extend(&integer.to_le_bytes()[..self.data_type.size]),
            None => self.push(parse_number(word)?),
        }
        Some(())
    }

    /// Appends the values to `out` as text, nine to a line.
    pub(super) fn write_text(&self, out: &mut Vec<u8>) {
        let count = self.bytes.len() / self.data_type.size;
        for index in 0..count {
            match self.data_type {
                DataType { class: Class::Float, size: 4, .. } => push_number(out, self.value(index) as f32),
                DataType { class: Class::Float, .. } => push_number(out, self.value(index)),
                _ => out.extend(self.integer(index).to_string().as_bytes()),
            }
            out.push(if index % 9 == 8 || index + 1 == count { b'\n' } else { b' ' });
        }
    }

    /// The number of bytes that `count` values take in a binary file.
    pub(super) fn packed_size(&self, count: usize) -> usize {
        if self.data_type.class == Class::Bit { count.div_ceil(8) } else { count.saturating_mul(self.data_type.size) }
    }

    pub(super) fn unpack(&mut self, mut bytes: Vec<u8>, is_big_endian: bool) {
        if is_big_endian {
            bytes.chunks_exact_mut(self.data_type.size).for_each(<[u8]>::reverse);
        }
        self.bytes = match self.data_type.class {
            Class::Bit => bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)).collect(),
            _ => bytes,
        };
    }

    pub(super) fn packed(&self, is_big_endian: bool) -> Vec<u8> {
        let byte = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(&bit, shift)| u8::from(bit != 0) << shift).sum();
        match self.data_type.class {
            Class::Bit => self.bytes.chunks(8).map(byte).collect(),
            _ if is_big_endian => {
                self.bytes.chunks(self.data_type.size).flat_map(|value| value.iter().rev()).copied().collect()
            }
            _ => self.bytes.clone(),
        }
    }

    /// Keeps only the first `count` values. Returns `None` if there are fewer.
    pub(super) fn truncate(&mut self, count: usize) -> Option<()> {
        if self.data_type.class == Class::Text && self.bytes.last().is_some_and(|&byte| byte != 0) {
            self.bytes.push(0);
        }
        (self.len() >= count).then_some(())?;
        let is_text = self.data_type.class == Class::Text;
        let end = if is_text { self.strings().take(count).map(<[u8]>::len).sum() } else { count * self.data_type.size };
        self.bytes.truncate(end);
        Some(())
    }

    pub(super) fn select(&self, tuples: impl Iterator<Item = usize>) -> Self {
        let bytes = if self.data_type.class == Class::Text {
            let strings: Vec<&[u8]> = self.strings().collect();
            tuples.flat_map(|tuple| strings[tuple * self.components..][..self.components].concat()).collect()
        } else {
            let width = self.components * self.data_type.size;
            tuples.flat_map(|tuple| &self.bytes[tuple * width..][..width]).copied().collect()
        };
        Self { bytes, ..self.clone() }
    }

    /// Whether the array holds RGB or RGBA colours as bytes.
    pub(super) fn is_colour(&self) -> bool {
        let is_named = ["rgb", "color", "colour"].iter().any(|word| self.name.to_lowercase().contains(word));
        self.data_type == UINT8 && matches!(self.components, 3 | 4) && (is_named || self.roles.contains(&Role::SCALARS))
    }
}
