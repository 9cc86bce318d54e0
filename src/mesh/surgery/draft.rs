//! A mesh under construction, whose elements each descend from one of an old mesh.

use std::collections::BTreeMap;

use crate::mesh::Mesh;
use crate::mesh::borders::Borders;
use crate::mesh::csr::UsedVertices;
use crate::mesh::simplex::Vector;

/// A new mesh, and for each of its parts the old part that it descends from.
pub(crate) type Descendant<const D: usize> = (Mesh<D>, Vec<u32>);

pub(crate) struct Draft<'a, const D: usize> {
    old: &'a Mesh<D>,
    /// The old vertices, and then the new ones.
    pub(crate) points: Vec<Vector<D>>,
    sources: Vec<Vector<D>>,
    /// Each element, with the old one that it descends from.
    pub(crate) elements: Vec<([u32; D], usize)>,
}

impl<'a, const D: usize> Draft<'a, D> {
    /// A draft with all the vertices of `old`, and no element.
    pub(crate) fn new(old: &'a Mesh<D>) -> Self {
        let sources = old.source_positions.as_deref().unwrap_or(&old.points).into();
        Self { old, points: old.points.clone(), sources, elements: Vec::new() }
    }

    /// Adds the vertex at this `fraction` of the way from `a` to `b`.
    pub(crate) fn between(&mut self, [a, b]: [u32; 2], fraction: f64) -> u32 {
        for field in [&mut self.points, &mut self.sources] {
            field.push(field[a as usize].lerp(&field[b as usize], fraction));
        }
        self.points.len() as u32 - 1
    }

    /// Adds a vertex at `point`, with the attributes of the vertex `like`.
    pub(crate) fn beside(&mut self, like: u32, point: Vector<D>) -> u32 {
        self.points.push(point);
        self.sources.push(self.sources[like as usize]);
        self.points.len() as u32 - 1
    }

    /// Takes Laplacian `steps` at the `chosen` vertices and their neighbours, so that a remeshing finds no sharp corners
    /// there. The contact line is smoothed as a curve, and other boundaries stay.
    pub(crate) fn round_off(&mut self, chosen: impl Fn(u32) -> bool, steps: usize) {
        let first = self.old.points.len() as u32;
        let elements = || self.elements.iter().map(|(element, _)| *element);
        let mut rings: BTreeMap<u32, Vec<u32>> = elements()
            .filter(|element| element.iter().any(|&v| chosen(v)))
            .flatten()
            .map(|v| (v, Vec::new()))
            .collect();
        for element in elements() {
            element.iter().for_each(|v| rings.get_mut(v).into_iter().for_each(|ring| ring.extend(element)));
        }
        // A neighbour across an open edge occurs once. A vertex that has such neighbours follows them alone.
        rings.retain(|_, ring| D == 3 || ring.len() > D);
        for ring in rings.values_mut().filter(|_| D == 3) {
            let open: Vec<u32> =
                ring.iter().copied().filter(|v| ring.iter().filter(|u| *u == v).count() == 1).collect();
            if !open.is_empty() {
                *ring = open;
            }
        }
        rings.retain(|&v, _| {
            v >= first || !self.old.adjacency.on_boundary[v as usize] || self.old.is_on_plane(v as usize)
        });
        for _ in 0..steps {
            let mean =
                |ring: &Vec<u32>| ring.iter().map(|&u| self.points[u as usize]).sum::<Vector<D>>() / ring.len() as f64;
            let moved: Vec<_> = rings.iter().map(|(&v, ring)| self.points[v as usize].lerp(&mean(ring), 0.6)).collect();
            rings.keys().zip(moved).for_each(|(&v, point)| self.points[v as usize] = point);
        }
    }

    /// The mesh, without the unused vertices.
    pub(crate) fn finish(self) -> Descendant<D> {
        let used = UsedVertices::of(self.elements.iter().flat_map(|(element, _)| element));
        let restricted = |field: &[Vector<D>]| used.0.iter().map(|&v| field[v as usize]).collect::<Vec<_>>();
        let elements = self.elements.iter().map(|(element, _)| element.map(|v| used.number(v))).collect();
        let mut mesh = Mesh::from_parts(restricted(&self.points), elements);
        mesh.source_positions = Some(restricted(&self.sources).into());
        mesh.borders = self.old.borders.as_deref().map(|old| {
            let seams = old.seams.iter().filter(|seam| seam.iter().all(|v| used.0.binary_search(v).is_ok()));
            let seams = seams.map(|seam| seam.map(|v| used.number(v))).collect();
            Borders { labels: self.elements.iter().map(|&(_, t)| old.labels[t]).collect(), seams, ..*old }.into()
        });
        let mut parents = vec![0; mesh.components()];
        for (element, &(_, t)) in mesh.elements.iter().zip(&self.elements) {
            parents[mesh.adjacency.part[element[0] as usize] as usize] =
                self.old.adjacency.part[self.old.elements[t][0] as usize];
        }
        (mesh, parents)
    }
}

impl<const D: usize> Mesh<D> {
    /// The parts that pass the test. At least one must.
    pub(crate) fn with_parts(&self, is_kept: impl Fn(usize) -> bool) -> Descendant<D> {
        let mut draft = Draft::new(self);
        let elements = self.elements.iter().copied().zip(0..);
        draft
            .elements
            .extend(elements.filter(|(element, _)| is_kept(self.adjacency.part[element[0] as usize] as usize)));
        draft.finish()
    }
}
