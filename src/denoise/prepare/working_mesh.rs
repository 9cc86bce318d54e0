//! The working mesh: the piece of the *given* mesh (the stitched input) that is smoothed, and each vertex's role.

use std::sync::Arc;

use super::coincident_sheets;
use crate::denoise::filters::network::CONTEXT_SWEEPS;
use crate::denoise::neighbourhood::rings::Rings;
use crate::denoise::options::SmoothOptions;
use crate::error::Result;
use crate::flow::{Boundary, Keep, restrict_to_region};
use crate::mesh::Mesh;
use crate::mesh::adjacency::{Adjacency, NONE, grow, side_ends};
use crate::mesh::repair::t_junctions::{Hanging, followers};
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::submesh::Submesh;
use crate::parallel;

/// Parts with fewer vertices are not denoised. A higher limit leaves more small parts noisy; a lower one mistakes small
/// designs for noise.
const MIN_PART_SIZE: usize = 40;

pub(crate) struct WorkingMesh<const D: usize> {
    /// Centred, with coincident sheets merged, and numbered so that neighbours are close in memory.
    pub(crate) mesh: Mesh<D>,
    pub(crate) rings: Rings,
    /// For each vertex of the given mesh, the working vertex that it follows, or [`NONE`].
    pub(crate) index: Vec<u32>,
    pub(crate) free: Vec<bool>,
    /// The free T-junction vertices, ordered so that each comes after the ends of the edge that it hangs on.
    hanging: Vec<Hanging>,
    /// `borders` are the edges of the open boundary, and `junctions` are the edges where more than two sheets meet.
    pub(crate) borders: Vec<[u32; 2]>,
    pub(crate) junctions: Vec<[u32; 2]>,
    /// The number of vertices held at slits, which are the gaps left by setting aside faces without area.
    pub(crate) at_slits: usize,
    /// The number of vertices held at or next to an open boundary.
    pub(crate) at_borders: usize,
    /// `None` if no coincident vertices were merged.
    pub(crate) unmerged: Option<Unmerged<D>>,
    /// The number of vertices in each part.
    part_sizes: Vec<usize>,
}

/// The given mesh's elements, indexed by working vertices. Those outside the working mesh collapse to vertex 0.
pub(crate) struct Unmerged<const D: usize> {
    pub(crate) elements: Vec<[u32; D]>,
    pub(crate) adjacency: Arc<Adjacency<D>>,
}

impl<const D: usize> WorkingMesh<D> {
    /// Returns `None` if no vertex can move. `given` must already be stitched at the `hanging` vertices.
    pub(crate) fn new(given: &Mesh<D>, hanging: &[Hanging], options: &SmoothOptions<D>) -> Result<Option<Self>> {
        // Only the flow can keep volume and area at once, and it needs each part whole.
        let merges = D == 3 && options.keep != Keep::VolumeAndArea;
        let merged = if merges { coincident_sheets::merge(given) } else { None };
        let whole = merged.as_ref().map_or(given, |merged| &merged.mesh);
        let place = |vertex: usize| merged.as_ref().map_or(vertex, |merged| merged.first[vertex] as usize);
        let (mut borders, junctions) = unjoined_edges(whole);
        if let Some(merged) = &merged {
            borders.retain(|ends| ends.iter().all(|&vertex| merged.ends[vertex as usize]));
        }
        // Where a closed part has open edges, they are a slit. A double-sided sheet is closed only before merging.
        let is_slit = |ends: &[u32; 2]| whole.adjacency.closed[whole.adjacency.part[ends[0] as usize] as usize];
        let slits = marked(given.points.len(), &borders.extract_if(.., |ends| is_slit(ends)).collect::<Vec<_>>());
        let held = match (options.boundary, marked(given.points.len(), &borders)) {
            _ if D == 2 && options.boundary == Boundary::Clamp => grow(&whole.adjacency.on_boundary, &whole.elements),
            _ if D == 2 => whole.adjacency.on_boundary.clone(),
            (Boundary::Smooth, border) => vec![false; border.len()],
            (Boundary::Clamp, border) if !borders.is_empty() => grow(&border, &whole.elements),
            (_, border) => border,
        };
        let mut free: Vec<bool> = (0..held.len()).map(|vertex| !held[place(vertex)] && !slits[place(vertex)]).collect();
        restrict_to_region(&mut free, options.region.as_deref())?;
        // Coincident vertices move together or not at all.
        (0..free.len()).for_each(|vertex| free[place(vertex)] &= free[vertex]);
        let merged_place = |vertex: u32| place(vertex as usize) as u32;
        let hanging =
            hanging.iter().map(|&h| Hanging { vertex: merged_place(h.vertex), ends: h.ends.map(merged_place), ..h });
        let hanging = followers(hanging.collect(), &mut free);
        (0..free.len()).for_each(|vertex| free[vertex] &= place(vertex) == vertex);
        if !whole.elements.iter().flatten().any(|&vertex| free[vertex as usize]) {
            return Ok(None);
        }
        let wanted = match options.region {
            // Include as much of the region's surroundings as the network's context averages cover.
            Some(_) => Rings::of(whole).grow(free.clone(), CONTEXT_SWEEPS),
            None => vec![true; free.len()],
        };

        // The quick filter makes too few passes to repay the cost of renumbering a mesh that is already well ordered.
        let keeps_order = options.quick && merged.is_none() && options.region.is_none();
        let part =
            keeps_order.then(|| Submesh::in_order(whole)).flatten().unwrap_or_else(|| Submesh::around(whole, &wanted));
        let mut index = vec![NONE; free.len()];
        part.source.iter().zip(0..).for_each(|(&vertex, number)| index[vertex as usize] = number);
        (0..index.len()).for_each(|vertex| index[vertex] = index[place(vertex)]);
        let renumbered = |edges: Vec<[u32; 2]>| {
            let edges = edges.into_iter().map(|ends| ends.map(|vertex| index[vertex as usize]));
            edges.filter(|ends| !ends.contains(&NONE)).collect()
        };
        let (borders, junctions) = (renumbered(borders), renumbered(junctions));
        let hanging =
            hanging.iter().map(|&h| Hanging { vertex: index[h.vertex as usize], ends: gather(&index, h.ends), ..h });
        let hanging = hanging.filter(|h| h.vertex != NONE && !h.ends.contains(&NONE)).collect();
        let count = |marks: &[bool]| part.restrict(marks).iter().filter(|&&mark| mark).count();
        let (at_slits, at_borders) = (count(&slits), count(&held));
        let free = part.restrict(&free);
        let mut mesh = part.mesh;
        // A cropped part still counts as closed: the rest of it does not move, so the flow can keep its volume.
        if mesh.adjacency.closed != whole.adjacency.closed {
            Arc::make_mut(&mut mesh.adjacency).closed.clone_from(&whole.adjacency.closed);
        }
        let unmerged = merged.is_some().then(|| {
            let elements = given.elements.iter().map(|&element| gather(&index, element));
            let elements = elements.map(|element| if element.contains(&NONE) { [0; D] } else { element }).collect();
            Unmerged { elements, adjacency: given.adjacency.clone() }
        });
        let mut part_sizes = vec![0; whole.components()];
        whole.adjacency.part.iter().for_each(|&part| part_sizes[part as usize] += 1);
        Ok(Some(Self {
            rings: Rings::of(&mesh),
            mesh,
            index,
            free,
            hanging,
            borders,
            junctions,
            at_slits,
            at_borders,
            unmerged,
            part_sizes,
        }))
    }

    /// Applies the working mesh's displacement to `points` to the given mesh. Unmoved vertices stay bit-identical.
    pub(crate) fn carry_over(&self, given: &Mesh<D>, points: &[Vector<D>]) -> Vec<Vector<D>> {
        let moved = |point: &Vector<D>, i: u32| match points.get(i as usize) {
            Some(end) if *end != self.mesh.points[i as usize] => point + (end - self.mesh.points[i as usize]),
            _ => *point,
        };
        parallel::fill(given.points.len(), |vertex| moved(&given.points[vertex], self.index[vertex]))
    }

    /// The working mesh with its positions taken from `mesh`, which is numbered like the given mesh.
    pub(crate) fn taken_from(&self, mesh: &Mesh<D>) -> Mesh<D> {
        let mut points = self.mesh.points.clone();
        for (&i, point) in self.index.iter().zip(&mesh.points).filter(|&(&i, _)| i != NONE) {
            points[i as usize] = *point;
        }
        self.mesh.with_points(points)
    }

    /// The strength that a fit to voxels is to apply itself. The flow cannot, where it would hold the junctions.
    pub(crate) fn voxel_strength(&self, options: &SmoothOptions<D>) -> Option<f64> {
        let is_plain = options.anisotropy.is_isotropic()
            && options.keep == Keep::Volume
            && !options.keep_features
            && !options.quick;
        let strength = options.strength.or_else(|| Some(options.radius? / self.mesh.mean_edge_length()));
        strength.filter(|_| is_plain && !self.junctions.is_empty())
    }

    /// The elements of the given mesh and the twins of their sides. Each label has its own hinges at a junction.
    pub(crate) fn given_hinges(&self) -> [&[[u32; D]]; 2] {
        match &self.unmerged {
            Some(given) => [&given.elements, &given.adjacency.twins],
            None => [&self.mesh.elements, &self.mesh.adjacency.twins],
        }
    }

    /// Whether the working mesh is all of the `given` mesh, apart from the origin and the numbering.
    pub(crate) fn is_whole(&self, given: &Mesh<D>) -> bool {
        self.unmerged.is_none() && self.mesh.elements.len() == given.elements.len()
    }

    /// For each vertex of the given mesh, whether it was merged with a coincident one.
    pub(crate) fn duplicated(&self) -> Vec<bool> {
        if self.unmerged.is_none() {
            return vec![false; self.index.len()];
        }
        let mut copies = vec![0_u32; self.free.len()];
        self.index.iter().filter(|&&i| i != NONE).for_each(|&i| copies[i as usize] += 1);
        self.index.iter().map(|&i| i != NONE && copies[i as usize] > 1).collect()
    }

    /// Counts the parts that are present in the working mesh and pass `test`.
    pub(crate) fn count_parts(&self, test: impl Fn(usize) -> bool) -> usize {
        let mut is_here = vec![false; self.mesh.components()];
        self.mesh.adjacency.part.iter().for_each(|&part| is_here[part as usize] = true);
        (0..is_here.len()).filter(|&part| is_here[part] && test(part)).count()
    }

    /// Whether a vertex belongs to a part that is too small to tell its noise from its shape.
    pub(crate) fn is_in_tiny_part(&self, vertex: usize) -> bool {
        self.part_sizes[self.mesh.adjacency.part[vertex] as usize] < MIN_PART_SIZE
    }

    /// Resets the vertices that are not free to their initial positions.
    pub(crate) fn reset_held(&self, points: &mut [Vector<D>]) {
        let held = points.iter_mut().zip(&self.mesh.points).zip(&self.free).filter(|(_, free)| !**free);
        held.for_each(|((point, start), _)| *point = *start);
    }

    /// Gives each hanging vertex the displacement interpolated along its edge, so that T-junctions stay closed.
    pub(crate) fn close_gaps(&self, points: &mut [Vector<D>]) {
        for &Hanging { vertex, ends, place } in &self.hanging {
            let [from, to] = ends.map(|end| points[end as usize] - self.mesh.points[end as usize]);
            points[vertex as usize] = self.mesh.points[vertex as usize] + from.lerp(&to, place);
        }
    }
}

/// The edges without a twin half-edge: first those with one triangle (borders), then those with several (junctions).
fn unjoined_edges<const D: usize>(mesh: &Mesh<D>) -> (Vec<[u32; 2]>, Vec<[u32; 2]>) {
    let twins = mesh.adjacency.twins.as_flattened();
    let unjoined =
        parallel::runs(twins.len(), &|sides| sides.filter(|&side| D == 3 && twins[side] == NONE).collect::<Vec<_>>());
    let ends = unjoined.into_iter().flatten().map(|side| side_ends(&mesh.elements, side as u32));
    let mut edges: Vec<[u32; 2]> = ends.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    edges.sort_unstable();
    let with = |several: bool| {
        edges.chunk_by(|a, b| a == b).filter(|run| (run.len() > 1) == several).map(|run| run[0]).collect()
    };
    (with(false), with(true))
}

/// Which vertices are on these edges.
pub(crate) fn marked(vertices: usize, edges: &[[u32; 2]]) -> Vec<bool> {
    let mut marks = vec![false; vertices];
    edges.iter().flatten().for_each(|&vertex| marks[vertex as usize] = true);
    marks
}
