//! Which elements meet where.
//!
//! A *side* is an element without one of its corners: a triangle's edge, or a segment's end. Side `D·t + a` of a mesh
//! is the one of element `t` opposite its corner `a`.

use super::csr::{Csr, DisjointSets};
use crate::parallel;

/// Stands for a missing index.
pub(crate) const NONE: u32 = u32::MAX;

/// The two vertices of an edge, in ascending order.
pub(crate) type Edge = [u32; 2];

pub(crate) fn edge(a: u32, b: u32) -> Edge {
    [a.min(b), a.max(b)]
}

/// The vertices of a side in the element's direction of travel. A segment's end gives its one vertex twice.
#[inline]
pub(crate) fn side_ends<const D: usize>(elements: &[[u32; D]], side: u32) -> [u32; 2] {
    let (element, corner) = (elements[side as usize / D], side as usize % D);
    [element[(corner + 1) % D], element[(corner + D - 1) % D]]
}

/// Which of its two possible directions the element gives a side. Consistently oriented neighbours give opposite ones.
pub(crate) fn side_direction<const D: usize>(elements: &[[u32; D]], side: u32) -> bool {
    let [from, to] = side_ends(elements, side);
    if D == 2 { side.is_multiple_of(2) } else { from < to }
}

/// Calls `visit` once for each group of sides that have the same vertices.
pub(crate) fn for_each_coincident<const D: usize>(
    vertices: usize,
    elements: &[[u32; D]],
    mut visit: impl FnMut(&[u32]),
) {
    let keyed = elements.iter().zip(0_u32..).flat_map(|(element, t)| {
        std::array::from_fn::<_, D, _>(|corner| {
            let (from, to) = (element[(corner + 1) % D], element[(corner + D - 1) % D]);
            (from.min(to), u64::from(from.max(to)) << 32 | u64::from(t * D as u32 + corner as u32))
        })
    });
    let mut by_vertex = Csr::grouped(vertices, keyed);
    let mut sides = Vec::new();
    for vertex in 0..vertices {
        let keys = by_vertex.list_mut(vertex);
        keys.sort_unstable();
        for run in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            sides.clear();
            sides.extend(run.iter().map(|&key| key as u32));
            visit(&sides);
        }
    }
}

/// The connectivity of a mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency<const D: usize> {
    /// For each side, the matching side of the neighbouring element (its opposite half-edge), or [`NONE`].
    pub(crate) twins: Vec<[u32; D]>,
    /// Vertices around which the mesh is not a disc: on a boundary or a non-manifold side, pinched, or unused.
    pub(crate) on_boundary: Vec<bool>,
    /// Each vertex's connected part.
    pub(crate) part: Vec<u32>,
    /// Whether each part encloses a volume.
    pub(crate) closed: Vec<bool>,
    pub(crate) boundary_sides: usize,
    /// The number of sides that are shared by more than two elements, or by two with inconsistent orientations.
    pub(crate) non_manifold_sides: usize,
    /// The number of non-manifold vertices, at which separate fans of triangles meet.
    pub(crate) pinched_vertices: usize,
}

/// How many element corners lie at a vertex, and the last of them.
#[derive(Clone, Copy, Default)]
struct VertexCorners {
    count: u32,
    last: u32,
}

impl<const D: usize> Adjacency<D> {
    pub(crate) fn new(vertices: usize, elements: &[[u32; D]]) -> Self {
        let mut this = Self {
            twins: parallel::repeat([NONE; D], elements.len()),
            on_boundary: vec![false; vertices],
            ..Self::default()
        };
        let parts_and_corners = || {
            let (mut parts, mut corners) = (DisjointSets::new(vertices), vec![VertexCorners::default(); vertices]);
            for (element, t) in elements.iter().zip(0..) {
                element[1..].iter().for_each(|&vertex| parts.join(element[0], vertex));
                for (&vertex, corner) in element.iter().zip(t * D as u32..) {
                    let count = corners[vertex as usize].count + 1;
                    corners[vertex as usize] = VertexCorners { count, last: corner };
                }
            }
            (parts.into_labels(), corners)
        };
        // The vertices that show their part to be open: unused ones, and those of sides whose directions do not cancel.
        let mut open_vertices = Vec::new();
        let link_sides =
            || for_each_coincident(vertices, elements, |sides| this.link(elements, sides, &mut open_vertices));
        let ((), ((part, count), corners)) = parallel::join(link_sides, parts_and_corners);
        this.mark_pinched(&corners, &mut open_vertices);
        (this.part, this.closed) = (part, vec![true; count]);
        open_vertices.iter().for_each(|&vertex| this.closed[this.part[vertex as usize] as usize] = false);
        this
    }

    #[inline]
    fn link(&mut self, elements: &[[u32; D]], sides: &[u32], open_vertices: &mut Vec<u32>) {
        let forward = sides.iter().filter(|&&side| side_direction(elements, side)).count();
        if let (&[a, b], 1) = (sides, forward) {
            let twins = self.twins.as_flattened_mut();
            (twins[a as usize], twins[b as usize]) = (b, a);
            return;
        }
        *if sides.len() == 1 { &mut self.boundary_sides } else { &mut self.non_manifold_sides } += 1;
        for vertex in side_ends(elements, sides[0]) {
            self.on_boundary[vertex as usize] = true;
            open_vertices.extend((2 * forward != sides.len()).then_some(vertex));
        }
    }

    /// Finds the vertices whose triangles form more than one fan, and those with no element at all.
    fn mark_pinched(&mut self, corners: &[VertexCorners], open_vertices: &mut Vec<u32>) {
        let twins = self.twins.as_flattened();
        let step = |corner: u32, by: u32| corner - corner % D as u32 + (corner + by) % D as u32;
        // Walks around a vertex in one direction and counts the corners. The result is `Ok` if the fan closes.
        let turn = |start: u32, by: u32| {
            let (mut corner, mut count) = (start, 0);
            loop {
                let twin = twins[step(corner, by) as usize];
                if twin == NONE {
                    return Err(count);
                }
                (corner, count) = (step(twin, by), count + 1);
                if corner == start {
                    return Ok(count);
                }
            }
        };
        let is_pinched = |vertex: usize| {
            let VertexCorners { count, last } = corners[vertex];
            let fan = || turn(last, 1).or_else(|ahead| turn(last, 2).map_err(|behind| ahead + 1 + behind));
            D == 3 && count > 0 && fan().unwrap_or_else(|open| open) < count
        };
        let pinched = parallel::fill(corners.len(), is_pinched);
        self.pinched_vertices = pinched.iter().filter(|&&pinched| pinched).count();
        for (vertex, (on_boundary, corners)) in self.on_boundary.iter_mut().zip(corners).enumerate() {
            *on_boundary |= pinched[vertex] || corners.count == 0;
            open_vertices.extend((corners.count == 0).then_some(vertex as u32));
        }
    }

    /// The adjacency of a submesh. `vertices` and `chosen` list its vertices and elements by their indices in this
    /// mesh, and `elements` is its own connectivity. Parts keep their numbers; the counts of defects are left at zero.
    pub(crate) fn restricted(&self, vertices: &[u32], chosen: &[u32], elements: &[[u32; D]]) -> Self {
        let mut numbers = vec![NONE; self.twins.len()];
        chosen.iter().zip(0..).for_each(|(&t, number)| numbers[t as usize] = number);
        let renumbered = |side: u32| {
            numbers.get(side as usize / D).filter(|&&t| t != NONE).map_or(NONE, |t| t * D as u32 + side % D as u32)
        };
        let mut this = Self {
            twins: parallel::fill(chosen.len(), |k| {
                std::array::from_fn(|a| renumbered(self.twins[chosen[k] as usize][a]))
            }),
            on_boundary: vertices.iter().map(|&vertex| self.on_boundary[vertex as usize]).collect(),
            part: vertices.iter().map(|&vertex| self.part[vertex as usize]).collect(),
            closed: vec![false; self.closed.len()],
            ..Self::default()
        };
        this.part.iter().for_each(|&part| this.closed[part as usize] = self.closed[part as usize]);
        for side in this.unpaired_sides().collect::<Vec<_>>() {
            let was_unpaired = self.twins[chosen[side as usize / D] as usize][side as usize % D] == NONE;
            for vertex in side_ends(elements, side) {
                this.on_boundary[vertex as usize] = true;
                this.closed[this.part[vertex as usize] as usize] &= was_unpaired;
            }
        }
        this
    }

    /// The sides without a twin, which lie on a boundary or are non-manifold.
    pub(crate) fn unpaired_sides(&self) -> impl Iterator<Item = u32> {
        (0..).zip(self.twins.as_flattened()).filter(|&(_, &twin)| twin == NONE).map(|(side, _)| side)
    }

    /// Each pair of twin sides, once. Such a pair is a *hinge*: an interior edge, or an interior vertex of a curve.
    pub(crate) fn hinges(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        let sides = self.twins.as_flattened().iter().enumerate();
        sides.filter(|&(side, &twin)| twin != NONE && side < twin as usize).map(|(side, &twin)| [side, twin as usize])
    }
}

/// Adds to `marked` every vertex that shares an element with a marked one.
pub(crate) fn grow<const D: usize>(marked: &[bool], elements: &[[u32; D]]) -> Vec<bool> {
    let mut grown = marked.to_vec();
    for element in elements.iter().filter(|element| element.iter().any(|&vertex| marked[vertex as usize])) {
        element.iter().for_each(|&vertex| grown[vertex as usize] = true);
    }
    grown
}
