//! Triangles with any defects, each of which remembers the input triangle that it came from.

use rstar::primitives::Rectangle;
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::Surface;
use super::adjacency::NONE;
use super::measures::bounds;
use super::repair::t_junctions::split_triangle;
use super::simplex::{self, Corners, Vector, gather};
use super::spatial::coincident;
use crate::parallel;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Face {
    pub(crate) corners: [u32; 3],
    /// The input triangle that it lies on. For a patch, it is a triangle beside the hole.
    pub(crate) source: u32,
    pub(crate) is_patch: bool,
}

impl Face {
    pub(crate) fn flipped(self) -> Self {
        Self { corners: [self.corners[0], self.corners[2], self.corners[1]], ..self }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Soup {
    pub(crate) points: Vec<Vector<3>>,
    pub(crate) faces: Vec<Face>,
}

impl Soup {
    /// Each of the `triangles` has its own number as its source.
    pub(crate) fn new(points: Vec<Vector<3>>, triangles: impl Iterator<Item = [u32; 3]>) -> Self {
        let faces = triangles.zip(0..).map(|(corners, source)| Face { corners, source, is_patch: false });
        Self { points, faces: faces.collect() }
    }

    pub(crate) fn of(mesh: &Surface) -> Self {
        Self::new(mesh.points.clone(), mesh.elements.iter().copied())
    }

    pub(crate) fn triangles(&self) -> Vec<[u32; 3]> {
        self.faces.iter().map(|face| face.corners).collect()
    }

    pub(crate) fn to_mesh(&self) -> Surface {
        Surface::from_parts(self.points.clone(), self.triangles())
    }

    pub(crate) fn corners(&self, face: &Face) -> Corners<3> {
        gather(&self.points, face.corners)
    }

    pub(crate) fn simplices(&self) -> impl Iterator<Item = Corners<3>> {
        self.faces.iter().map(|face| self.corners(face))
    }

    pub(crate) fn area(&self, face: &Face) -> f64 {
        simplex::measure(&self.corners(face))
    }

    /// The diagonal of the bounding box.
    pub(crate) fn size(&self) -> f64 {
        let [low, high] = bounds(&self.points);
        (high - low).norm()
    }

    /// Replaces each vertex by its `representative`. Drops the faces that lose a corner, and the unused vertices.
    pub(crate) fn merge(&mut self, mut representative: impl FnMut(u32) -> u32) {
        self.faces.iter_mut().for_each(|face| face.corners = face.corners.map(&mut representative));
        self.faces.retain(|&Face { corners: [a, b, c], .. }| a != b && b != c && c != a);
        let mut numbers = vec![NONE; self.points.len()];
        self.faces.iter().flat_map(|face| face.corners).for_each(|vertex| numbers[vertex as usize] = 0);
        numbers.iter_mut().filter(|number| **number != NONE).zip(0..).for_each(|(number, next)| *number = next);
        self.faces.iter_mut().for_each(|face| face.corners = gather(&numbers, face.corners));
        let mut numbers = numbers.into_iter();
        self.points.retain(|_| numbers.next() != Some(NONE));
    }

    /// Merges the vertices that have equal coordinates, as a slicer does.
    pub(crate) fn weld(&mut self) {
        let mut first = FxHashMap::default();
        let firsts: Vec<u32> =
            self.points.iter().zip(0..).map(|(point, v)| *first.entry(coincident::key(point)).or_insert(v)).collect();
        self.merge(|vertex| firsts[vertex as usize]);
    }

    /// Splits face `t` at the vertices `within` its sides. Side k begins at corner k.
    pub(crate) fn split(&mut self, t: usize, within: [&[u32]; 3]) {
        let (face, mut pieces) = (self.faces[t], Vec::new());
        split_triangle(face.corners, within, &mut pieces);
        self.faces[t].corners = pieces.swap_remove(0);
        self.faces.extend(pieces.into_iter().map(|corners| Face { corners, ..face }));
    }

    /// Keeps the faces whose indices pass the test.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(usize) -> bool) {
        let mut indices = 0..;
        self.faces.retain(|_| indices.next().is_some_and(&is_kept));
        self.merge(|vertex| vertex);
    }

    /// A copy with only the faces whose indices pass the test.
    pub(crate) fn only(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let mut copy = self.clone();
        copy.retain(is_kept);
        copy
    }

    /// Adds the vertices and the faces of `other`.
    pub(crate) fn append(&mut self, other: Self) {
        let first = self.points.len() as u32;
        self.faces
            .extend(other.faces.into_iter().map(|face| Face { corners: face.corners.map(|v| v + first), ..face }));
        self.points.extend(other.points);
    }

    /// Marks the faces whose bounding boxes are within `margin` of that of a face of `other`.
    pub(crate) fn near(&self, other: &Self, margin: f64) -> Vec<bool> {
        let around = |x: Corners<3>, margin: f64| {
            let [low, high] = bounds(&x);
            AABB::from_corners(<[f64; 3]>::from(low.add_scalar(-margin)), high.add_scalar(margin).into())
        };
        let boxes = other.faces.iter().map(|face| Rectangle::from_aabb(around(other.corners(face), margin)));
        let tree = RTree::bulk_load(boxes.collect());
        parallel::map(&self.faces, |face| {
            tree.locate_in_envelope_intersecting(around(self.corners(face), 0.0)).next().is_some()
        })
    }

    /// Rounds the coordinates to single precision.
    pub(crate) fn round(&mut self) {
        self.points.iter_mut().for_each(|point| *point = point.map(|x| f64::from(x as f32)));
    }
}
