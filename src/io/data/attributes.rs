//! The attributes of vertices, faces and corners, independent of the file format.

use ply_rs_bw::ply::ScalarType;

use crate::mesh::adjacency::NONE;
use crate::mesh::csr::Csr;

/// A named column of numbers, or of lists of them. Every PLY type fits an `f64` exactly.
#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub(crate) name: String,
    pub(crate) kind: ScalarType,
    pub(crate) values: Values,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    Scalars(Vec<f64>),
    /// A list for each row, and the type in which PLY stores the lists' lengths.
    Lists(ScalarType, Csr<f64>),
}

impl Property {
    pub(crate) fn scalars(name: &str, kind: ScalarType, values: Vec<f64>) -> Self {
        Self { name: name.into(), kind, values: Values::Scalars(values) }
    }

    pub(crate) fn row(&self, index: usize) -> &[f64] {
        match &self.values {
            Values::Scalars(values) => &values[index..=index],
            Values::Lists(_, lists) => &lists[index],
        }
    }

    pub(crate) fn as_scalars(&self) -> Option<&[f64]> {
        if let Values::Scalars(values) = &self.values { Some(values) } else { None }
    }

    pub(crate) fn select(&self, rows: impl Iterator<Item = usize>) -> Self {
        let values = match &self.values {
            Values::Scalars(values) => Values::Scalars(rows.map(|row| values[row]).collect()),
            Values::Lists(length, lists) => {
                Values::Lists(length.clone(), rows.map(|row| lists[row].iter().copied()).collect())
            }
        };
        Self { name: self.name.clone(), kind: self.kind.clone(), values }
    }

    pub(crate) fn is_whole(&self) -> bool {
        !matches!(self.kind, ScalarType::Float | ScalarType::Double)
    }
}

/// The first scalar property that has one of these names, and its values.
pub(crate) fn find_scalars<'a>(properties: &'a [Property], names: &[&str]) -> Option<(&'a Property, &'a [f64])> {
    let mut named = properties.iter().filter(|property| names.contains(&property.name.as_str()));
    named.find_map(|property| Some((property, property.as_scalars()?)))
}

/// The name of the column for one component of an array.
pub(crate) fn component_name(array: &str, component: usize, components: usize) -> String {
    if components == 1 { array.into() } else { format!("{array}_{component}") }
}

/// Splits a column name such as `velocity_2` into the array's name and the component's index.
pub(crate) fn as_component(column: &str) -> Option<(&str, usize)> {
    column.rsplit_once('_').and_then(|(array, component)| Some((array, component.parse().ok()?)))
}

/// The face property that says which of a PLY file's textures applies.
pub(crate) const TEXTURE_NUMBER: &str = "texnumber";
pub(crate) const CHANNELS: [[&str; 2]; 4] =
    [["red", "diffuse_red"], ["green", "diffuse_green"], ["blue", "diffuse_blue"], ["alpha", "diffuse_alpha"]];
pub(crate) const UV_NAMES: [[&str; 4]; 2] =
    [["s", "u", "texture_u", "texture_s"], ["t", "v", "texture_v", "texture_t"]];

/// The colour channels among some properties, each with the value that means full intensity.
pub(crate) struct Colours<'a>(Vec<(&'a [f64], f64)>);

impl<'a> Colours<'a> {
    pub(crate) fn of(properties: &'a [Property]) -> Option<Self> {
        let channels: Vec<_> = CHANNELS.iter().map_while(|names| find_scalars(properties, names)).collect();
        // Some programs store bytes as floats. Colours of a high dynamic range exceed 1 too, but seldom 2.
        let are_bytes = |channels: &[(&Property, &[f64])]| {
            channels.iter().any(|(_, values)| values.iter().any(|&value| value > 2.0))
        };
        let full_scale = |k: usize| match channels[k].0.kind {
            ScalarType::Float | ScalarType::Double
                if !are_bytes(if k < 3 { &channels[..channels.len().min(3)] } else { &channels[3..] }) =>
            {
                1.0
            }
            ScalarType::UShort => 65_535.0,
            _ => 255.0,
        };
        let channels: Vec<_> = (0..channels.len()).map(|k| (channels[k].1, full_scale(k))).collect();
        (channels.len() >= 3).then_some(Self(channels))
    }

    pub(crate) fn has_opacity(&self) -> bool {
        self.0.len() == 4
    }

    pub(crate) fn bytes(&self, index: usize) -> [u8; 4] {
        self.get(index).map(|channel| (255.0 * channel).round() as u8)
    }

    /// Red, green, blue and opacity, from 0 to 1.
    pub(crate) fn get(&self, index: usize) -> [f64; 4] {
        std::array::from_fn(|k| self.0.get(k).map_or(1.0, |(values, scale)| values[index] / scale))
    }
}

/// Values that faces refer to corner by corner, such as normals and texture coordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct CornerData<T> {
    pub(crate) values: Vec<T>,
    /// For each corner of each face in turn, an index into `values`, or [`NONE`]. Missing entries count as [`NONE`].
    pub(crate) indices: Vec<u32>,
}

impl<T> CornerData<T> {
    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty() || self.indices.is_empty()
    }

    pub(crate) fn index(&self, corner: usize) -> Option<usize> {
        self.indices
            .get(corner)
            .filter(|&&index| index != NONE && (index as usize) < self.values.len())
            .map(|&index| index as usize)
    }

    pub(crate) fn get(&self, corner: usize) -> Option<&T> {
        self.index(corner).map(|index| &self.values[index])
    }

    /// Sets the index of a corner that comes after all those set so far.
    pub(crate) fn set(&mut self, corner: usize, index: u32) {
        self.indices.resize(corner, NONE);
        self.indices.push(index);
    }

    /// Adds the data of more faces, the first of which starts at `first_corner`.
    pub(crate) fn append(&mut self, first_corner: usize, more: Self) {
        let offset = self.values.len() as u32;
        self.indices.resize(first_corner, NONE);
        self.indices.extend(more.indices.into_iter().map(|index| index.saturating_add(offset)));
        self.values.extend(more.values);
    }
}

/// Consecutive faces (for a curve, lines) that share an object, a group, a material and a smoothing group.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Section {
    /// The index of the first cell. The section ends where the next one starts.
    pub(crate) first: usize,
    pub(crate) object: String,
    pub(crate) group: String,
    pub(crate) material: String,
    pub(crate) smoothing: String,
    /// The index of the mesh that the cells come from, in a file that has several meshes.
    pub(crate) source: usize,
}

/// A PLY element that is neither vertices nor faces.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub(crate) name: String,
    pub(crate) count: usize,
    pub(crate) properties: Vec<Property>,
}
