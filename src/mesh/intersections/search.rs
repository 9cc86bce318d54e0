//! Finds the elements that cross another, in parallel.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::fans::Fans;
use super::hulls::Hulls;
use super::predicate;
use crate::dimension::dispatch;
use crate::mesh::Mesh;
use crate::mesh::simplex::gather;
use crate::mesh::spatial::bvh::{Bounds, Bvh, Subtree};

impl<const D: usize> Mesh<D> {
    /// The number of triangles or segments that meet another anywhere but in the corners or the edge that they share.
    /// The test is exact, so elements that only touch, or that lie on each other, count too.
    ///
    /// ```
    /// use willmore::{Curve, shapes};
    ///
    /// let eight = Curve::new([[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]], [[0, 1], [1, 2], [2, 3], [3, 0]])?;
    /// assert_eq!((eight.self_intersections(), shapes::torus(500).self_intersections()), (2, 0));
    /// # Ok::<(), willmore::Error>(())
    /// ```
    pub fn self_intersections(&self) -> usize {
        count(&self.crossing_marks())
    }

    /// [`crossing_elements`], compiled once in this crate rather than in each crate that calls it through generic code.
    pub(crate) fn crossing_marks(&self) -> Vec<bool> {
        dispatch!(crossing_elements, fn(&Mesh<D>) -> Vec<bool>)(self)
    }
}

pub(super) fn count(marks: &[bool]) -> usize {
    marks.iter().filter(|&&mark| mark).count()
}

/// The corners of the `marked` elements.
pub(crate) fn corners_of<const D: usize>(mesh: &Mesh<D>, marked: &[bool]) -> Vec<bool> {
    let mut corners = vec![false; mesh.points.len()];
    let elements = mesh.elements.iter().zip(marked).filter(|(_, marked)| **marked);
    elements.flat_map(|(element, _)| element).for_each(|&vertex| corners[vertex as usize] = true);
    corners
}

/// The `marked` elements, together with `rings` rings of neighbouring elements.
pub(crate) fn surroundings<const D: usize>(mesh: &Mesh<D>, marked: Vec<bool>, rings: usize) -> Vec<bool> {
    (0..rings).fold(marked, |marked, _| {
        let corners = corners_of(mesh, &marked);
        mesh.elements.iter().map(|&element| gather(&corners, element).contains(&true)).collect()
    })
}

/// Which elements cross another.
pub(crate) fn crossing_elements<const D: usize>(mesh: &Mesh<D>) -> Vec<bool> {
    crossing_among(mesh, &Bvh::new(&mesh.elements, &mesh.points), &|_| true)
}

/// Like [`crossing_elements`], but tests only the pairs in which at least one element is `wanted`.
pub(crate) fn crossing_among<const D: usize>(
    mesh: &Mesh<D>,
    tree: &Bvh,
    wanted: &(dyn Fn(usize) -> bool + Sync),
) -> Vec<bool> {
    let corners = |t: usize| gather(&mesh.points, mesh.elements[t]);
    let bounds = |t: usize| {
        let mut x = corners(t);
        (0..D).for_each(|corner| x[corner] -= mesh.points[0]);
        Bounds::around([x], 0.0).passive(!wanted(t))
    };
    // Elements are marked directly, because a list of the pairs could be quadratic in size.
    let marks: Vec<AtomicBool> = mesh.elements.iter().map(|_| AtomicBool::new(false)).collect();
    let (fans, is_known) = (Fans::of(mesh), |t: usize, u: usize| marks[t].load(Relaxed) && marks[u].load(Relaxed));
    // For each node, how many of its first elements are known to be marked.
    let marked_counts: Vec<AtomicU32> = (0..tree.node_count()).map(|_| 0.into()).collect();
    let is_all_marked = |&(node, elements): &Subtree| {
        let known = marked_counts[node].load(Relaxed) as usize;
        let count = known + elements[known..].iter().take_while(|&&t| marks[t as usize].load(Relaxed)).count();
        marked_counts[node].store(count as u32, Relaxed);
        count == elements.len()
    };
    let in_space = |t: usize| [0, 1, D - 1].map(|corner| predicate::in_space(&corners(t)[corner]).into());
    let hulls = Hulls::new(tree, &in_space);
    let skip = |pair: [Subtree; 2]| pair.iter().all(is_all_marked) || hulls.are_apart(pair);
    tree.pairs_unless::<1, ()>(&bounds, &skip, &|[t, u], _| {
        if !fans.share_embedded_fan(t, u) && !is_known(t, u) && predicate::cross(&corners(t), &corners(u)) {
            [t, u].iter().for_each(|&element| marks[element].store(true, Relaxed));
        }
    });
    marks.into_iter().map(AtomicBool::into_inner).collect()
}
