//! The parts of a soup that are connected through edges: their sizes, and which of them are scraps.

use std::f64::consts::PI;

use crate::mesh::adjacency::{for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::{Csr, DisjointSets};
use crate::mesh::holes::classification::OUTLINE_DEPTH;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::Soup;

pub(super) struct Shell {
    pub(super) faces: Vec<usize>,
    /// The sides at which it has a boundary, each as often as its edge lacks an opposite side.
    pub(super) open: Vec<u32>,
    pub(super) area: f64,
    /// Its volume, if its boundary is closed by a cone.
    pub(super) volume: f64,
    /// The diagonal of its bounding box.
    pub(super) size: f64,
    vector_area: f64,
}

impl Shell {
    /// Whether it is open, and so flat that patches would enclose almost nothing.
    pub(super) fn is_sheet(&self) -> bool {
        let span = self.vector_area;
        !self.open.is_empty() && 2.0 * span > self.area && self.volume.abs() < OUTLINE_DEPTH * span * (span / PI).sqrt()
    }
}

/// The diagonal of each separate body of a solid. Cavities do not count.
pub(crate) fn part_sizes(solid: &Soup) -> Vec<f64> {
    shells(solid).iter().filter(|shell| shell.volume > 0.0).map(|shell| shell.size).collect()
}

pub(super) fn shells(soup: &Soup) -> Vec<Shell> {
    let (triangles, mut sets, mut open) = (soup.triangles(), DisjointSets::new(soup.faces.len()), Vec::new());
    for_each_coincident(soup.points.len(), &triangles, |sides| {
        sides.windows(2).for_each(|pair| sets.join(pair[0] / 3, pair[1] / 3));
        let forward = sides.iter().filter(|&&side| side_direction(&triangles, side)).count();
        let majority = sides.iter().filter(|&&side| side_direction(&triangles, side) == (2 * forward > sides.len()));
        open.extend(majority.take((2 * forward).abs_diff(sides.len())));
    });
    let (labels, count) = sets.into_labels();
    let faces = Csr::grouped(count, labels.iter().copied().zip(0..));
    let open = Csr::grouped(count, open.iter().map(|&side: &u32| (labels[side as usize / 3], side)));
    let shell = |(faces, open): (&[usize], &[u32])| {
        let corners = || faces.iter().map(|&t| gather(&soup.points, triangles[t]));
        let rim = open.iter().map(|&side| soup.points[side_ends(&triangles, side)[0] as usize]);
        let apex = if open.is_empty() {
            soup.points[triangles[faces[0]][0] as usize]
        } else {
            rim.sum::<Vector<3>>() / open.len() as f64
        };
        let [low, high] = bounds(faces.iter().flat_map(|&t| &triangles[t]).map(|&v| &soup.points[v as usize]));
        Shell {
            faces: faces.into(),
            open: open.into(),
            area: corners().map(|x| simplex::measure(&x)).sum(),
            volume: corners().map(|x| simplex::cone_volume(&x, &apex)).sum(),
            size: (high - low).norm(),
            vector_area: corners().map(|x| simplex::normal(&x)).sum::<Vector<3>>().norm() / 2.0,
        }
    };
    faces.iter().zip(open.iter()).map(shell).collect()
}

/// Removes those of the soup's `shells` that pass the test, and returns their number.
pub(super) fn remove(soup: &mut Soup, shells: &[Shell], is_scrap: impl Fn(&Shell) -> bool) -> usize {
    let (scraps, mut is_kept) =
        (Vec::from_iter(shells.iter().filter(|shell| is_scrap(shell))), vec![true; soup.faces.len()]);
    scraps.iter().flat_map(|shell| &shell.faces).for_each(|&t| is_kept[t] = false);
    if !scraps.is_empty() {
        soup.retain(|t| is_kept[t]);
    }
    scraps.len()
}
