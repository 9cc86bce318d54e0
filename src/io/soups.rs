//! A document as the triangle soups that a repair works on, and the way back.

use std::path::Path;

use super::attribute_transfer::{after_repair, as_soup};
use super::document::Document;
use super::files::output::extension;
use crate::mesh::soup::{Face, Soup};

/// Whether the objects in a file of this name are separate bodies. In other formats they are only names for faces.
pub(crate) fn has_separate_objects(path: &Path) -> bool {
    matches!(&*extension(path), "3mf" | "glb" | "gltf")
}

impl Document {
    /// The triangles of each object if they are `separate`, and otherwise all of them.
    pub(crate) fn soups(&self, separate: bool) -> Vec<Soup> {
        let (whole, faces) = as_soup(self);
        let (mut numbers, mut objects) = (rustc_hash::FxHashMap::default(), Vec::new());
        for (section, run) in self.content.runs().filter(|_| separate) {
            let next = numbers.len();
            objects.resize(run.end, *numbers.entry(&section.object).or_insert(next));
        }
        let mut soups = vec![Soup::default(); numbers.len().max(1)];
        let mut vertices = vec![rustc_hash::FxHashMap::default(); soups.len()];
        if soups.len() == 1 {
            return vec![whole];
        }
        for (face, object) in whole.faces.iter().zip(faces.into_iter().map(|face| objects[face])) {
            let Soup { points, faces } = &mut soups[object];
            let mut number = |vertex: u32| {
                *vertices[object].entry(vertex).or_insert_with(|| {
                    points.push(whole.points[vertex as usize]);
                    points.len() as u32 - 1
                })
            };
            faces.push(Face { corners: face.corners.map(&mut number), ..*face });
        }
        soups
    }

    /// This document with the repaired [`Self::soups`] in place of its faces.
    pub(crate) fn with_soups(&self, soups: Vec<Soup>) -> Self {
        let mut whole = Soup::default();
        soups.into_iter().for_each(|soup| whole.append(soup));
        after_repair(self, whole)
    }
}
