//! Stray triangles: flaps that stand on an edge of a surface, and so make that edge non-manifold.
//!
//! A flow holds non-manifold edges, so a few such flaps would pin a whole surface. Instead they are set aside, and
//! follow the surface. A flap is a sheet without an interior vertex, since no flow could bend that anyway.

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Mesh;
use super::adjacency::{NONE, for_each_coincident, side_direction, side_ends};
use super::borders::Borders;
use super::csr::{Csr, DisjointSets, UsedVertices};
use super::simplex::{self, Vector, cross, gather};

pub(crate) struct Strays<const D: usize> {
    whole: Mesh<D>,
    /// The stray triangles, each with a side of the surface on which its flap stands.
    triangles: Vec<(usize, u32)>,
    /// The vertices of the rest of the surface, by their numbers in `whole`.
    kept: UsedVertices,
    /// The elements of the rest, until a remeshing replaces them.
    first_elements: Arc<[[u32; D]]>,
    /// The rest of the surface, in its current state.
    pub(crate) core: Mesh<D>,
}

/// The stray triangles in ascending order, each with a side of the surface on which its flap stands.
pub(crate) fn find<const D: usize>(mesh: &Mesh<D>) -> Vec<(usize, u32)> {
    if D == 2 || mesh.adjacency.non_manifold_sides == 0 {
        return Vec::new();
    }
    let mut sheets = DisjointSets::new(mesh.elements.len());
    mesh.adjacency.hinges().for_each(|[a, b]| sheets.join((a / D) as u32, (b / D) as u32));
    let ((sheet_of, count), mut junctions) = (sheets.into_labels(), Csr::<u32>::default());
    let (sheet, mut is_flap) = (|side: u32| sheet_of[side as usize / D] as usize, vec![false; count]);
    for_each_coincident(mesh.points.len(), &mesh.elements, |sides| match sides {
        &[side] => is_flap[sheet(side)] = true,
        [_, _] => (),
        _ => junctions.push(sides.iter().copied()),
    });
    for (element, &own) in mesh.elements.iter().zip(&sheet_of) {
        is_flap[own as usize] &= !gather(&mesh.adjacency.on_boundary, *element).contains(&false);
    }
    // A flap is stray only if an ordinary edge is left wherever it is taken away.
    let (mut bases, mut is_needed) = (vec![NONE; count], vec![false; count]);
    for sides in junctions.iter() {
        let (flaps, rest): (Vec<u32>, Vec<u32>) = sides.iter().partition(|&&side| is_flap[sheet(side)]);
        match rest[..] {
            [a, b] if side_direction(&mesh.elements, a) != side_direction(&mesh.elements, b) => {
                flaps.iter().for_each(|&side| bases[sheet(side)] = a);
            }
            _ => flaps.iter().for_each(|&side| is_needed[sheet(side)] = true),
        }
    }
    let stray = |(t, &own): (usize, &u32)| {
        (bases[own as usize] != NONE && !is_needed[own as usize]).then_some((t, bases[own as usize]))
    };
    sheet_of.iter().enumerate().filter_map(stray).collect()
}

/// The elements of `mesh` that are not among the `strays`.
pub(crate) fn others<const D: usize>(mesh: &Mesh<D>, strays: &[(usize, u32)]) -> Vec<usize> {
    (0..mesh.elements.len()).filter(|t| strays.binary_search_by_key(t, |stray| stray.0).is_err()).collect()
}

impl<const D: usize> Strays<D> {
    /// `None` if `mesh` has no stray triangles.
    pub(crate) fn set_aside(mesh: &Mesh<D>) -> Option<Self> {
        let triangles = Some(find(mesh)).filter(|triangles| !triangles.is_empty())?;
        let others = others(mesh, &triangles);
        let kept = UsedVertices::of(others.iter().flat_map(|&t| &mesh.elements[t]));
        let restricted = |field: &[Vector<D>]| kept.0.iter().map(|&v| field[v as usize]).collect::<Vec<_>>();
        let elements = others.iter().map(|&t| mesh.elements[t].map(|v| kept.number(v))).collect();
        let mut core = Mesh::from_parts(restricted(&mesh.points), elements);
        core.source_positions = mesh.source_positions.as_deref().map(|sources| restricted(sources).into());
        core.borders = mesh.borders.as_deref().map(|old| {
            let seams = old.seams.iter().filter(|seam| seam.iter().all(|v| kept.0.binary_search(v).is_ok()));
            let seams = seams.map(|seam| seam.map(|v| kept.number(v))).collect();
            Arc::new(Borders { labels: others.iter().map(|&t| old.labels[t]).collect(), seams, ..*old })
        });
        Some(Self { whole: mesh.clone(), triangles, kept, first_elements: core.elements.clone(), core })
    }

    /// The number in [`Self::core`] of a vertex of the whole mesh, unless only stray triangles use it.
    pub(crate) fn core_vertex(&self, vertex: usize) -> Option<usize> {
        self.kept.0.binary_search(&(vertex as u32)).ok()
    }

    /// A field on the whole mesh, at the vertices of [`Self::core`].
    pub(crate) fn restrict<T: Copy>(&self, field: &[T]) -> Vec<T> {
        self.kept.0.iter().map(|&v| field[v as usize]).collect()
    }

    /// The core with the stray triangles, which keep their place relative to the triangles that they stand on.
    pub(crate) fn rejoined(&self) -> Mesh<D> {
        if !Arc::ptr_eq(&self.core.elements, &self.first_elements) {
            return self.beside_new_triangles();
        }
        let (whole, mut points) = (&self.whole, self.whole.points.clone());
        self.kept.0.iter().zip(&self.core.points).for_each(|(&v, point)| points[v as usize] = *point);
        for &(t, base) in &self.triangles {
            let frame = |points: &[Vector<D>]| {
                let [from, to] = gather(points, side_ends(&whole.elements, base));
                let normal = simplex::unit(&simplex::normal(&gather(points, whole.elements[base as usize / D])));
                (from, [to - from, normal * (to - from).norm(), cross(&(to - from), &normal)])
            };
            let (before, after) = (frame(&whole.points), frame(&points));
            for v in whole.elements[t].map(|v| v as usize) {
                if before != after && self.core_vertex(v).is_none() {
                    let along = |k: usize| (whole.points[v] - before.0).dot(&before.1[k]) / before.1[k].norm_squared();
                    points[v] = after.0 + (0..3).map(|k| after.1[k] * along(k)).sum::<Vector<D>>();
                }
            }
        }
        whole.with_points(points)
    }

    /// On a remeshed core the flaps have no edge to share, so each moves with the vertex that came from nearest to it.
    fn beside_new_triangles(&self) -> Mesh<D> {
        let (whole, core) = (&self.whole, &self.core);
        let [old, new] = [whole, core].map(|mesh| mesh.source_positions.as_deref().unwrap_or(&mesh.points));
        let entries = new.iter().enumerate().map(|(v, &source)| GeomWithData::<[f64; D], _>::new(source.into(), v));
        let (tree, mut sources) = (RTree::bulk_load(entries.collect()), new.to_vec());
        let (mut points, mut elements, mut borders) =
            (core.points.clone(), core.elements.to_vec(), core.borders.clone());
        for &(t, base) in &self.triangles {
            let foot = side_ends(&whole.elements, base)[0] as usize;
            let nearest = tree.nearest_neighbor(old[foot].into()).map_or(0, |entry| entry.data);
            elements.push(std::array::from_fn(|k| (points.len() + k) as u32));
            points.extend(gather(old, whole.elements[t]).map(|source| source + (core.points[nearest] - new[nearest])));
            sources.extend(gather(old, whole.elements[t]));
            if let Some((new, old)) = borders.as_mut().zip(whole.borders.as_deref()) {
                Arc::make_mut(new).labels.push(old.labels[t]);
            }
        }
        Mesh { source_positions: Some(sources.into()), borders, ..Mesh::from_parts(points, elements) }
    }
}
