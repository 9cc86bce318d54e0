//! From a label map to smooth surfaces that share their walls. `voxels` has the method.

use serde::{Deserialize, Serialize};

use crate::cancel::Cancel;
use crate::error::{Error, Result, require_positive};
use crate::flow::in_pool;
use crate::memory;
use crate::mesh::csr::{Csr, UsedVertices};
use crate::mesh::label_map::{Label, LabelMap};
use crate::mesh::measures::largest_coordinate;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::Soup;
use crate::parallel;
use crate::solid::{RepairOptions, repair_soup, separate};
use crate::voxels::{Walls, smooth_walls};

/// The peak memory for each face of a label, in bytes. A face between two labels needs it only once.
const BYTES_PER_FACE: f64 = 250.0;
/// The gap that parts a label's surface where it touches itself, in voxels. It is less than any centre's clearance.
const GAP: f64 = 1e-3;

/// A label, by its value or its name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a whole number or a name")]
pub enum LabelChoice {
    /// See [`Label::value`].
    Value(i64),
    /// See [`Label::name`].
    Name(String),
}

/// The options of [`smooth_labels`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LabelOptions {
    /// The labels that get a surface, which are all by default. The others count as background.
    pub label: Option<Vec<LabelChoice>>,
    /// Also remove detail up to about this many voxels. The volumes stay, but centres may change their side.
    pub strength: Option<f64>,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

/// The smooth surfaces of a label map, as one mesh in which each wall occurs once.
#[derive(Clone, Debug)]
pub struct LabelSurfaces {
    pub(crate) points: Vec<Vector<3>>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// For each triangle, the label that its normal leaves and the one that it enters, counted from 1 in `labels`.
    pub(crate) sides: Vec<[u32; 2]>,
    pub(crate) labels: Vec<Label>,
    pub(crate) space: Option<&'static str>,
    gap: f64,
}

/// Makes the smoothest surfaces that keep the volume of each label, and each voxel's centre on its own side. Labels share
/// their walls exactly, and nothing intersects within a layer.
///
/// ```
/// use willmore::{LabelMap, LabelOptions, smooth_labels};
///
/// let centres = (0..16 * 16 * 16).map(|k| [k % 16, k / 16 % 16, k / 256].map(|i| f64::from(i) - 7.5));
/// let values = centres.map(|[x, y, z]| if x * x + y * y + z * z > 40.0 { 0.0 } else { 1.0 + f64::from(x > y / 2.0) });
/// let map = LabelMap::new([16; 3], values, [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]])?;
/// let surfaces = smooth_labels(&map, &LabelOptions::default())?;
/// for (label, volume) in surfaces.labels().iter().zip(surfaces.volumes()) {
///     assert!((volume - label.voxels as f64).abs() < 1e-6);
/// }
/// # Ok::<(), willmore::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidOption`] for a label that the map lacks, or a strength that is not positive. [`Error::InvalidMesh`]
/// if the surfaces would not fit in memory, or the run is cancelled.
pub fn smooth_labels(map: &LabelMap, options: &LabelOptions) -> Result<LabelSurfaces> {
    options.strength.map_or(Ok(()), |strength| require_positive("strength", strength))?;
    let matches = |choice: &LabelChoice, label: &Label| match choice {
        LabelChoice::Value(value) => *value == label.value,
        LabelChoice::Name(name) => Some(name) == label.name.as_ref(),
    };
    let mut choices = options.label.iter().flatten();
    if options.label == Some(Vec::new()) || choices.any(|choice| !map.labels().any(|label| matches(choice, label))) {
        let name = |label: &Label| {
            label.name.as_ref().map_or(label.value.to_string(), |name| format!("{} ({name})", label.value))
        };
        let known: Vec<String> =
            map.labels().take(30).map(name).chain(map.labels().nth(30).map(|_| "…".into())).collect();
        return Err(Error::option(
            "label",
            format!("must list labels that have voxels; those are {}", known.join(", ")),
        ));
    }
    let is_wanted = |label: &Label| {
        label.value != 0 && options.label.as_ref().is_none_or(|all| all.iter().any(|choice| matches(choice, label)))
    };
    let gap = GAP * map.spacing().into_iter().fold(f64::INFINITY, f64::min);
    let (points, triangles, sides, labels) = Default::default();
    let mut all = LabelSurfaces { points, triangles, sides, labels, space: map.space, gap };
    for layer in &map.layers {
        let wanted = Vec::from_iter(layer.labels.iter().map(is_wanted));
        let faces = layer.faces.iter().zip(&wanted[1..]).filter(|(_, is_wanted)| **is_wanted);
        let bytes = BYTES_PER_FACE * faces.map(|(&count, _)| count as f64).sum::<f64>();
        if !memory::fits(bytes) {
            let need = format!("the surfaces need about {:.1} GB of memory, which is not available", bytes / 1e9);
            return Err(Error::InvalidMesh(format!("{need}; choose fewer labels, or crop the map")));
        }
        let walls = in_pool(|| smooth_walls(layer, &wanted, (map.axes, map.origin), options.strength, &options.cancel));
        let Walls { points, triangles, labels } =
            walls.ok_or_else(|| Error::InvalidMesh("the smoothing was interrupted".into()))?;
        let (first, mut numbers) = (all.points.len() as u32, vec![0; wanted.len()]);
        for k in (0..wanted.len()).filter(|&k| wanted[k]) {
            all.labels.push(layer.labels[k].clone());
            numbers[k] = all.labels.len() as u32;
        }
        all.points.extend(points);
        all.triangles.extend(triangles.into_iter().map(|triangle| triangle.map(|vertex| vertex + first)));
        all.sides.extend(labels.into_iter().map(|pair| pair.map(|label| numbers[usize::from(label)])));
    }
    Ok(all)
}

impl LabelSurfaces {
    /// The vertices, in the space of the map.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.points.iter().map(|&point| point.into())
    }

    /// Each triangle, with the value of the label that its normal leaves and of the one that it enters.
    pub fn walls(&self) -> impl ExactSizeIterator<Item = ([usize; 3], [i64; 2])> {
        let value = |number: u32| number.checked_sub(1).map_or(0, |k| self.labels[k as usize].value);
        self.triangles
            .iter()
            .zip(&self.sides)
            .map(move |(corners, sides)| (corners.map(|v| v as usize), sides.map(value)))
    }

    /// The labels that have a surface.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// The volume that the surface of each of those labels encloses.
    pub fn volumes(&self) -> Vec<f64> {
        let mut volumes = vec![0.0; self.labels.len() + 1];
        for (&triangle, &[behind, ahead]) in self.triangles.iter().zip(&self.sides) {
            let volume = simplex::cone_volume(&gather(&self.points, triangle), &self.points[0]);
            volumes[behind as usize] += volume;
            volumes[ahead as usize] -= volume;
        }
        volumes.split_off(1)
    }

    /// The closed surface of each label, as a solid.
    pub(crate) fn solids(&self) -> Result<Vec<Soup>> {
        let both = |(&[a, b, c], &[behind, ahead]): (&[u32; 3], &[u32; 2])| [(behind, [a, b, c]), (ahead, [a, c, b])];
        let faces = self.triangles.iter().zip(&self.sides).flat_map(both).filter(|&(label, _)| label > 0);
        let faces = Csr::grouped(self.labels.len() + 1, faces);
        // The gap must survive rounding to 32 bits.
        let gap = self.gap.max(4.0 * f64::from(f32::EPSILON) * largest_coordinate(&self.points)).min(5.0 * self.gap);
        let options = RepairOptions { single_precision: gap < 5.0 * self.gap, ..RepairOptions::default() };
        let solids = parallel::tabulate(self.labels.len(), 1, &|k| {
            let used = UsedVertices::of(faces[k + 1].as_flattened());
            let points = used.0.iter().map(|&vertex| self.points[vertex as usize]).collect();
            let mut soup = Soup::new(points, faces[k + 1].iter().map(|corners| corners.map(|v| used.number(v))));
            separate(&mut soup, gap);
            // Parting two sheets can push one into a third.
            soup.faces.iter_mut().zip(0..).for_each(|(face, number)| face.source = number);
            repair_soup(&soup, &options).ok().map(|(solid, _)| solid).filter(|solid| !solid.faces.is_empty())
        });
        let failure = |label: &Label| {
            let cure = "write .vtp or .ply, which hold its walls as they are";
            Error::InvalidMesh(format!(
                "label {} touches itself, and cannot be parted into a solid; {cure}",
                label.value
            ))
        };
        solids.into_iter().zip(&self.labels).map(|(solid, label)| solid.ok_or_else(|| failure(label))).collect()
    }
}
