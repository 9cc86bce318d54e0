//! A segmentation: a grid of voxels, each of which has a label.

use nalgebra::Matrix3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::MAX_COORDINATE;
use super::simplex::Vector;
use crate::error::{Error, Result};
use crate::{memory, parallel};

/// The most voxels along one axis, and in all.
const MAX_SIDE: usize = 32_767;
const MAX_VOXELS: usize = 1 << 32;
/// Up to here, a 64-bit float holds every whole number.
const MAX_VALUE: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
/// So few labels are a segmentation, however scattered they are.
const FEW_LABELS: usize = 8;

/// One label of a [`LabelMap`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// The value of its voxels. A value that an earlier layer uses too is replaced by one above all others.
    pub value: i64,
    /// The name that the file gives it.
    pub name: Option<String>,
    /// The colour that the file gives it, as sRGB from 0 to 1.
    pub colour: Option<[f64; 3]>,
    /// The number of its voxels.
    pub voxels: usize,
}

/// Labels that do not overlap.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) size: [usize; 3],
    /// Each voxel's index into `labels`, with x running fastest.
    pub(crate) voxels: Vec<u16>,
    /// The background, and then the labels in ascending order.
    pub(crate) labels: Vec<Label>,
    /// For each of the `labels` but the background, the number of voxel faces on its surface.
    pub(crate) faces: Vec<usize>,
}

/// Collects the voxels of a layer. It takes memory only as they arrive.
pub(crate) struct LayerBuilder {
    size: [usize; 3],
    voxels: Vec<u16>,
    numbers: FxHashMap<i64, u16>,
    /// The last value and its number, since most voxels repeat it.
    last: (f64, u16),
}

impl LayerBuilder {
    /// The error is a sentence about the image.
    pub(crate) fn new(size: [usize; 3]) -> Result<Self, String> {
        let ([x, y, z], count) = (size, size.iter().map(|&side| side as f64).product::<f64>());
        if size.contains(&0) || size.iter().any(|&side| side > MAX_SIDE) || count > MAX_VOXELS as f64 {
            return Err(format!(
                "has {x} × {y} × {z} voxels, but each side must be from 1 to {MAX_SIDE}, and their product at most {MAX_VOXELS}; crop it"
            ));
        }
        if count > 1e6 && !memory::fits(4.0 * count) {
            return Err(format!("has {x} × {y} × {z} voxels, which do not fit in memory; crop it"));
        }
        Ok(Self { size, voxels: Vec::new(), numbers: FxHashMap::from_iter([(0, 0)]), last: (0.0, 0) })
    }

    #[inline]
    pub(crate) fn push(&mut self, value: f64) -> Result<(), String> {
        if value != self.last.0 {
            self.last = (value, self.number_of(value)?);
        }
        self.voxels.push(self.last.1);
        Ok(())
    }

    fn number_of(&mut self, value: f64) -> Result<u16, String> {
        if value.fract() != 0.0 || value.abs() > MAX_VALUE {
            let ([nx, ny, _], k) = (self.size, self.voxels.len());
            let place = format!("voxel ({}, {}, {}) has the value {value}", k % nx, k / nx % ny, k / nx / ny);
            return Err(format!(
                "is no label map: {place}, but labels are whole numbers of up to 15 digits; threshold or segment it first"
            ));
        }
        let next = self.numbers.len();
        let too_many = || format!("is no label map: it has over {} values; threshold or segment it first", u16::MAX);
        match self.numbers.get(&(value as i64)) {
            Some(&number) => Ok(number),
            None => Ok(*self.numbers.entry(value as i64).or_insert(u16::try_from(next).map_err(|_| too_many())?)),
        }
    }

    pub(crate) fn finish(self) -> Result<Layer, String> {
        let Self { size: size @ [nx, ny, nz], mut voxels, numbers, .. } = self;
        if voxels.len() != nx * ny * nz {
            return Err(format!("has {} values for its {nx} × {ny} × {nz} voxels", voxels.len()));
        }
        let (mut values, mut ranks) = (Vec::from_iter(numbers), Vec::new());
        values.sort_unstable_by_key(|&(value, _)| (value != 0, value));
        ranks.resize(values.len(), 0);
        values.iter().enumerate().for_each(|(rank, &(_, number))| ranks[usize::from(number)] = rank as u16);
        parallel::for_each_chunk(64 * parallel::LIGHT, 0, &mut voxels, &|_, own| {
            own.iter_mut().for_each(|voxel| *voxel = ranks[usize::from(*voxel)])
        });
        voxels.shrink_to_fit();

        // For each label, its voxels and the faces that they share with each other.
        let mut counts = vec![[0_usize; 2]; values.len()];
        for (k, row) in voxels.chunks(nx).enumerate() {
            let before = [(k % ny > 0).then_some(1), (k >= ny).then_some(ny)];
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                let beside = before
                    .iter()
                    .flatten()
                    .filter(|_| run[0] != 0)
                    .map(|rows| &voxels[(k - rows) * nx + x..][..run.len()]);
                let shared: usize = beside.map(|other| other.iter().filter(|&&label| label == run[0]).count()).sum();
                let [own, faces] = &mut counts[usize::from(run[0])];
                (*own, *faces, x) = (*own + run.len(), *faces + shared + run.len() - 1, x + run.len());
            }
        }
        // Each shared face joins at most two pieces. The grey levels of a scan are nearly all single voxels.
        let scattered = counts[1..].iter().filter(|&&[own, shared]| 2 * shared < own && own > 4).count();
        if scattered > FEW_LABELS.max(counts.len() / 2) {
            let count = counts.len() - 1;
            return Err(format!(
                "is no label map: most of its {count} values are scattered, like grey levels; threshold or segment it first"
            ));
        }
        let faces = counts[1..].iter().map(|[own, shared]| 6 * own - 2 * shared).collect();
        let label =
            |(&(value, _), [voxels, _]): (&(i64, u16), [usize; 2])| Label { value, name: None, colour: None, voxels };
        Ok(Layer { size, voxels, labels: values.iter().zip(counts).map(label).collect(), faces })
    }
}

/// A segmentation, with its position in space. The value 0 is the background.
///
/// [`LabelMap::read`] reads one from a file, and [`smooth_labels`](crate::smooth_labels) makes its surfaces.
#[derive(Clone, Debug)]
pub struct LabelMap {
    /// The labels of different layers may overlap.
    pub(crate) layers: Vec<Layer>,
    /// The steps from one voxel to the next, as columns, and the centre of the first.
    pub(crate) axes: Matrix3<f64>,
    pub(crate) origin: Vector<3>,
    pub(crate) space: Option<&'static str>,
    /// What a reader had to assume.
    pub(crate) warnings: Vec<String>,
}

impl LabelMap {
    /// A map of this `size`, whose `values` run fastest along the first axis. The rows of `affine` give the position of
    /// the centre of voxel (i, j, k) as their product with (i, j, k, 1).
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if the values are no labels or all 0, their number is wrong, or the voxels have no volume.
    pub fn new(size: [usize; 3], values: impl IntoIterator<Item = f64>, affine: [[f64; 4]; 3]) -> Result<Self> {
        let build = || {
            let mut layer = LayerBuilder::new(size)?;
            values.into_iter().try_for_each(|value| layer.push(value))?;
            Self::of_layers(vec![layer.finish()?], affine)
        };
        build().map_err(|problem| Error::InvalidMesh(format!("the image {problem}")))
    }

    pub(crate) fn of_layers(mut layers: Vec<Layer>, affine: [[f64; 4]; 3]) -> Result<Self, String> {
        let (axes, origin) =
            (Matrix3::from_fn(|row, column| affine[row][column]), Vector::from(affine.map(|row| row[3])));
        let lengths = Vector::<3>::from_fn(|axis, _| axes.column(axis).norm());
        // The solver works in single precision, and squares the ratio of the sides.
        let is_sound = axes.determinant().abs() > 1e-3 * lengths.product() && lengths.max() < 1e3 * lengths.min();
        if !(is_sound
            && lengths.min() > MAX_COORDINATE.recip()
            && 1e5 * lengths.max() < MAX_COORDINATE
            && origin.norm() < 1e10 * lengths.min())
        {
            return Err(format!(
                "has flat or misplaced voxels, with the affine map {affine:?}; correct its spacing, directions and origin"
            ));
        }
        let all = || layers.iter().flat_map(|layer| &layer.labels[1..]).map(|label| label.value);
        let Some(mut highest) = all().max().map(|highest| highest.max(0)) else {
            return Err("has no label: all its voxels are 0".into());
        };
        let mut used = FxHashSet::default();
        for label in
            layers.iter_mut().flat_map(|layer| &mut layer.labels[1..]).filter(|label| !used.insert(label.value))
        {
            highest += 1;
            label.value = highest;
        }
        Ok(Self { layers, axes, origin, space: None, warnings: Vec::new() })
    }

    /// The labels that have voxels, layer by layer and in ascending order.
    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.layers.iter().flat_map(|layer| &layer.labels[1..])
    }

    /// The lengths of a voxel's three edges.
    pub fn spacing(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.axes.column(axis).norm())
    }

    /// The volume of one voxel.
    pub fn voxel_volume(&self) -> f64 {
        self.axes.determinant().abs()
    }

    /// The anatomical directions of the axes x, y and z, such as `RAS` or `LPS`, if the file gives them.
    pub fn space(&self) -> Option<&'static str> {
        self.space
    }
}
