//! The parts of a soup that are connected through edges: which of them are scraps, and walls for the open ones.

use std::f64::consts::PI;

use crate::mesh::adjacency::{for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::{Csr, DisjointSets};
use crate::mesh::holes::classification::OUTLINE_DEPTH;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::{self, Vector, gather};
use crate::mesh::soup::{Face, Soup};

/// A wall is made at most this many times as thick at a corner, where its faces would otherwise come closer.
const MAX_MITRE: f64 = 2.0;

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

/// Replaces each open shell by a wall of this `thickness`, and returns their number.
pub(super) fn thicken(soup: &mut Soup, thickness: f64) -> usize {
    let (open, triangles) =
        (Vec::from_iter(shells(soup).into_iter().filter(|shell| !shell.open.is_empty())), soup.triangles());
    let (count, faces) = (soup.points.len() as u32, || open.iter().flat_map(|shell| shell.faces.iter().copied()));
    let (mut normals, mut cosines) = (vec![Vector::<3>::zeros(); count as usize], vec![1.0_f64; count as usize]);
    let at = |t: usize, k: usize| (triangles[t][k] as usize, k, gather(&soup.points, triangles[t]));
    let corners = || faces().flat_map(|t| [0, 1, 2].map(|k| at(t, k)));
    corners().for_each(|(v, k, x)| normals[v] += simplex::unit(&simplex::normal(&x)) * simplex::angle(&x, k));
    corners().for_each(|(v, _, x)| {
        cosines[v] = cosines[v].min(simplex::unit(&normals[v]).dot(&simplex::unit(&simplex::normal(&x))))
    });
    for side in [0.5, -0.5] {
        let offset = |v: usize| simplex::unit(&normals[v]) * (side * thickness / cosines[v].max(MAX_MITRE.recip()));
        let moved: Vec<_> = (0..count as usize).map(|v| soup.points[v] + offset(v)).collect();
        soup.points.extend(moved);
    }
    for &side in open.iter().flat_map(|shell| &shell.open) {
        let ([a, b], face) = (side_ends(&triangles, side), Face { is_patch: true, ..soup.faces[side as usize / 3] });
        let quad = [[b + count, a + count, a + 2 * count], [b + count, a + 2 * count, b + 2 * count]];
        soup.faces.extend(quad.map(|corners| Face { corners, ..face }));
    }
    for t in faces() {
        let [front, back] =
            [1, 2].map(|k| Face { corners: triangles[t].map(|v| v + k * count), is_patch: true, ..soup.faces[t] });
        soup.faces[t] = front;
        soup.faces.push(back.flipped());
    }
    soup.merge(|vertex| vertex);
    open.len()
}
