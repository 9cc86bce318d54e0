//! Accessors: typed arrays in the buffer, which may be interleaved, quantised or sparse. A "row" here is what the
//! specification calls an element, such as one `VEC3`.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde_json::{Value, json};

use super::asset::Asset;
use super::json::{follow, index, items, push};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::mesh::simplex::Vector;

// The values of an accessor's `componentType`. 5121 and 5123 are the unsigned byte and the unsigned short.
const BYTE: usize = 5120;
const SHORT: usize = 5122;
pub(super) const UNSIGNED_INT: usize = 5125;
pub(super) const FLOAT: usize = 5126;
// The values of a buffer view's `target`, for vertex attributes and for indices.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
const TYPES: [&str; 4] = ["SCALAR", "VEC2", "VEC3", "VEC4"];

/// An accessor's `componentType` and `normalized` flag. A normalised integer is a fraction of its type's maximum.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ComponentType {
    code: usize,
    is_normalised: bool,
}

/// The decoded values of an accessor, in rows of `width` components.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) width: usize,
    pub(super) component: ComponentType,
    pub(super) values: Vec<f64>,
}

/// Decodes the accessors of an asset on demand, each at most once.
pub(super) struct AccessorCache<'a> {
    pub(super) asset: &'a Asset,
    pub(super) budget: DecompressionBudget,
    decoded: HashMap<usize, Rc<Table>>,
}

impl ComponentType {
    pub(super) const FLOAT: Self = Self { code: FLOAT, is_normalised: false };
    pub(super) const INDEX: Self = Self { code: UNSIGNED_INT, is_normalised: false };

    fn of(object: &Value) -> Option<Self> {
        let code =
            index(&object["componentType"]).filter(|code| matches!(*code, BYTE..=5123 | UNSIGNED_INT | FLOAT))?;
        Some(Self { code, is_normalised: object["normalized"] == true && code != FLOAT })
    }

    fn size(self) -> usize {
        if self.code >= UNSIGNED_INT { 4 } else { 1 + (self.code - BYTE) / 2 }
    }

    fn scale(self) -> f64 {
        let is_signed = matches!(self.code, BYTE | SHORT);
        if self.is_normalised { ((1_u64 << (8 * self.size() - usize::from(is_signed))) - 1) as f64 } else { 1.0 }
    }

    pub(super) fn is_integer(self) -> bool {
        self.code != FLOAT && !self.is_normalised
    }

    fn decode(self, bytes: &[u8]) -> f64 {
        let bits = bytes[..self.size()].iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
        let value = match self.code {
            FLOAT => return f32::from_bits(bits).into(),
            BYTE => f64::from(bits as i8),
            SHORT => f64::from(bits as i16),
            _ => f64::from(bits),
        };
        if self.is_normalised { (value / self.scale()).max(-1.0) } else { value }
    }

    fn encode(self, value: f64) -> [u8; 4] {
        match self.code {
            FLOAT => Some(value as f32).filter(|value| value.is_finite()).unwrap_or(0.0).to_le_bytes(),
            _ => ((value * self.scale()).round() as i64 as u32).to_le_bytes(),
        }
    }
}

impl Table {
    pub(super) fn floats(width: usize, values: impl IntoIterator<Item = f64>) -> Self {
        Self { width, component: ComponentType::FLOAT, values: values.into_iter().collect() }
    }

    pub(super) fn vectors(vectors: impl Iterator<Item = Vector<3>>) -> Self {
        Self::floats(3, vectors.flat_map(<[f64; 3]>::from))
    }

    pub(super) fn len(&self) -> usize {
        self.values.len() / self.width
    }

    pub(super) fn row(&self, row: u32) -> &[f64] {
        &self.values[row as usize * self.width..][..self.width]
    }

    pub(super) fn vector(&self, row: u32) -> Vector<3> {
        Vector::from_column_slice(&self.row(row)[..3])
    }

    /// Overwrites row `indices[k]` with row `k` of `rows`.
    pub(super) fn scatter(&mut self, indices: &[u32], rows: &Self) {
        for (&at, row) in indices.iter().zip(rows.values.chunks(self.width)) {
            self.values[at as usize * self.width..][..self.width].copy_from_slice(row);
        }
    }

    /// Sets the accessor's `min` and `max` to the bounds of each column, after rounding to the stored type.
    pub(super) fn set_bounds(&self, accessor: &mut Value) {
        let stored = ComponentType { is_normalised: false, ..self.component };
        for (key, pick) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
            let column = |k: usize| self.values.iter().copied().skip(k).step_by(self.width).reduce(pick).unwrap_or(0.0);
            accessor[key] = (0..self.width).map(|k| stored.decode(&self.component.encode(column(k)))).collect();
        }
    }
}

impl<'a> AccessorCache<'a> {
    pub(super) fn of(asset: &'a Asset) -> Self {
        Self { asset, budget: DecompressionBudget::for_file(asset.data.len()), decoded: HashMap::new() }
    }

    pub(super) fn get(&mut self, number: &Value) -> Parsed<Rc<Table>> {
        let damaged =
            || ParseError::whole(format!("accessor {number} is missing, malformed or cut short; export it again"));
        let (key, accessor) = (index(number).ok_or_else(damaged)?, follow(&self.asset.json, "accessors", number));
        if !self.decoded.contains_key(&key) {
            self.budget.spend(index(&accessor["count"]).ok_or_else(damaged)?, 32)?;
            self.decoded.insert(key, Rc::new(self.asset.table(accessor).ok_or_else(damaged)?));
        }
        Ok(self.decoded[&key].clone())
    }

    /// A primitive's attribute, provided that it has a row for each position and at least `width` components.
    pub(super) fn attribute(&mut self, primitive: &Value, name: &str, width: usize) -> Option<Rc<Table>> {
        let rows = self.get(&primitive["attributes"]["POSITION"]).ok()?.len();
        self.get(primitive["attributes"].get(name)?).ok().filter(|table| table.len() == rows && table.width >= width)
    }
}

/// The number of components in a row, or `None` for a matrix type.
fn width_of(accessor: &Value) -> Option<usize> {
    TYPES.iter().position(|&name| accessor["type"] == name).map(|at| at + 1)
}

impl Asset {
    /// The byte offset and the stride of `rows` rows of `size` bytes each, or `None` if they do not fit in the buffer
    /// view. `object` is an accessor, or the `indices` or `values` of a sparse one.
    fn layout(&self, object: &Value, rows: usize, size: usize) -> Option<(usize, usize)> {
        let (view, offset) = (self.view_range(&object["bufferView"])?, index(&object["byteOffset"]).unwrap_or(0));
        let stride =
            index(&follow(&self.json, "bufferViews", &object["bufferView"])["byteStride"]).unwrap_or(0).max(size);
        (stride.checked_mul(rows.checked_sub(1)?)?.checked_add(offset + size)? <= view.len())
            .then_some((view.start + offset, stride))
    }

    fn dense(&self, object: &Value, rows: usize, width: usize, component: ComponentType) -> Option<Table> {
        let (start, stride) = self.layout(object, rows, width * component.size())?;
        let offsets = (0..rows).flat_map(|row| (0..width).map(move |k| start + row * stride + k * component.size()));
        Some(Table { width, component, values: offsets.map(|at| component.decode(&self.data[at..])).collect() })
    }

    /// The first element of an accessor of 4 × 4 matrices, column by column.
    pub(super) fn first_matrix(&self, number: &Value) -> Option<Vec<f64>> {
        Some(self.dense(follow(&self.json, "accessors", number), 1, 16, ComponentType::FLOAT)?.values)
    }

    fn table(&self, accessor: &Value) -> Option<Table> {
        let (rows, component) = (index(&accessor["count"])?, ComponentType::of(accessor)?);
        let width = width_of(accessor)?;
        let mut table = match accessor.get("bufferView").filter(|_| rows > 0) {
            Some(_) => self.dense(accessor, rows, width, component)?,
            None => Table { width, component, values: vec![0.0; rows * width] },
        };
        if let Some(sparse) = accessor.get("sparse") {
            let count = index(&sparse["count"]).filter(|&count| count <= rows)?;
            let indices = self.dense(&sparse["indices"], count, 1, ComponentType::of(&sparse["indices"])?)?.values;
            indices.iter().all(|at| (0.0..rows as f64).contains(at)).then_some(())?;
            let indices: Vec<u32> = indices.into_iter().map(|at| at as u32).collect();
            table.scatter(&indices, &self.dense(&sparse["values"], count, width, component)?);
        }
        Some(table)
    }

    /// The accessors that have bytes in common with another, or with an image.
    pub(super) fn overlapping(&self) -> HashSet<usize> {
        // Each span is (first byte, end, bytes in a row, stride, accessor index).
        let mut spans = Vec::new();
        let whole = |view: &Value| self.view_range(view).map(|view| (view.start, view.end, 1, 1, usize::MAX));
        for (number, accessor) in items(&self.json["accessors"]).iter().enumerate() {
            let rows = || {
                let (rows, size) =
                    (index(&accessor["count"])?, width_of(accessor)? * ComponentType::of(accessor)?.size());
                self.layout(accessor, rows, size)
                    .map(|(start, stride)| (start, start + (rows - 1) * stride + size, size, stride, number))
            };
            let sparse = ["indices", "values"].map(|part| whole(&accessor["sparse"][part]["bufferView"]));
            spans.extend(rows().into_iter().chain(sparse.into_iter().flatten()));
        }
        spans.extend(items(&self.json["images"]).iter().filter_map(|image| whole(&image["bufferView"])));
        spans.sort_unstable();
        let mut overlapping = HashSet::new();
        for (k, &(start, end, size, stride, number)) in spans.iter().enumerate() {
            let starting_inside = spans[k + 1..].iter().take_while(|span| span.0 < end);
            for &(other, _, other_size, other_stride, other_number) in starting_inside {
                // Interleaved accessors are disjoint if they have equal strides and use different bytes of a stride.
                let shift = (other - start) % stride;
                if stride != other_stride || shift < size || shift + other_size > stride {
                    overlapping.extend([number, other_number]);
                }
            }
        }
        overlapping
    }

    /// Overwrites the rows at `indices` in the buffer. Returns `None` unless the accessor holds dense floats.
    pub(super) fn overwrite(&mut self, number: &Value, indices: &[u32], rows: &Table) -> Option<()> {
        let accessor = follow(&self.json, "accessors", number);
        (ComponentType::of(accessor)? == ComponentType::FLOAT && accessor.get("sparse").is_none()).then_some(())?;
        let (start, stride) = self.layout(accessor, index(&accessor["count"])?, 4 * rows.width)?;
        for (&at, row) in indices.iter().zip(rows.values.chunks(rows.width)) {
            let words = self.data[start + at as usize * stride..].as_chunks_mut().0;
            words.iter_mut().zip(row).for_each(|(word, &value)| *word = ComponentType::FLOAT.encode(value));
        }
        Some(())
    }

    /// Stores a table in a new buffer view with `stride` bytes per row, and returns the JSON of an accessor for it.
    pub(super) fn store(&mut self, table: &Table, stride: usize) -> Value {
        let (Table { width, component, values }, size) = (table, table.component.size());
        let mut bytes = Vec::with_capacity(table.len() * stride);
        for row in values.chunks(*width) {
            row.iter().for_each(|&value| bytes.extend(&component.encode(value)[..size]));
            bytes.resize(bytes.len() + stride - width * size, 0);
        }
        let view = self.add_view(&bytes);
        if stride > width * size {
            self.json["bufferViews"][view]["byteStride"] = stride.into();
        }
        let (kind, rows) = (TYPES[width - 1], table.len());
        let mut accessor = json!({ "bufferView": view, "componentType": component.code, "type": kind, "count": rows });
        if component.is_normalised {
            accessor["normalized"] = true.into();
        }
        accessor
    }

    /// Like [`Self::store`], for a vertex attribute. glTF requires 4-byte aligned rows, and bounds for `POSITION`.
    pub(super) fn store_attribute(&mut self, name: &str, table: &Table) -> Value {
        let mut accessor = self.store(table, (table.width * table.component.size()).next_multiple_of(4));
        self.set_last_target(ARRAY_BUFFER);
        if name == "POSITION" {
            table.set_bounds(&mut accessor);
        }
        accessor
    }

    pub(super) fn add_attribute(&mut self, name: &str, table: &Table) -> Value {
        let accessor = self.store_attribute(name, table);
        push(&mut self.json, "accessors", accessor).into()
    }

    pub(super) fn add_indices(&mut self, indices: impl Iterator<Item = u32>) -> Value {
        let accessor =
            self.store(&Table { component: ComponentType::INDEX, ..Table::floats(1, indices.map(f64::from)) }, 4);
        self.set_last_target(ELEMENT_ARRAY_BUFFER);
        push(&mut self.json, "accessors", accessor).into()
    }

    /// Sets the `target` of the buffer view that was added last.
    fn set_last_target(&mut self, target: u32) {
        if let Some(view) = self.json["bufferViews"].as_array_mut().and_then(|views| views.last_mut()) {
            view["target"] = target.into();
        }
    }
}
