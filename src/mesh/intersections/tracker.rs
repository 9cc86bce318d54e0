//! Finds the crossings that a deformation has added to a mesh, and undoes the deformation around them.
//!
//! A crossing that the input already had may move, as long as it still touches its old location and the number of
//! crossing elements does not grow.

use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, OnceLock};

use super::predicate::cross;
use super::search::{corners_of, count, crossing_among, crossing_elements, surroundings};
use crate::mesh::Mesh;
use crate::mesh::csr::{Csr, DisjointSets};
use crate::mesh::simplex::gather;
use crate::mesh::spatial::bvh::Bvh;
use crate::mesh::spatial::coincident;

/// The fraction of the displacement that one round undoes at a crossing. A smaller one keeps more, in more rounds.
pub(crate) const RETREAT: f64 = 0.25;
/// A vertex at a crossing that keeps less than this fraction of its displacement is reset, so that the rounds end.
const MIN_SHARE: f64 = 0.1;
/// The most elements of a crumple: those around two displaced vertices.
const CRUMPLE: usize = 12;

pub(crate) struct IntersectionTracker<const D: usize> {
    /// The mesh whose crossings are tolerated. `None` if that is `start`.
    input: Option<Mesh<D>>,
    /// The mesh before the deformation: the input, with any elements that were appended to it.
    start: Arc<Mesh<D>>,
    tree: Bvh,
    /// Marks the elements that cross in the input, without and with their neighbours. Computed only when needed.
    old: OnceLock<[Vec<bool>; 2]>,
}

impl<const D: usize> IntersectionTracker<D> {
    pub(crate) fn new(input: &Mesh<D>, start: &Mesh<D>) -> Self {
        Self { input: Some(input.clone()), ..Self::from_input(start.clone().into()) }
    }

    /// For a deformation that starts from the input itself.
    pub(crate) fn from_input(start: Arc<Mesh<D>>) -> Self {
        Self { input: None, tree: Bvh::new(&start.elements, &start.points), start, old: OnceLock::new() }
    }

    /// The elements of the new crossings in `mesh`, if it has any.
    pub(crate) fn new_crossings(&self, mesh: &Mesh<D>) -> Option<Vec<bool>> {
        self.additions_among(mesh, &crossing_among(mesh, &self.tree, &|_| true))
    }

    fn additions_among(&self, mesh: &Mesh<D>, crossing: &[bool]) -> Option<Vec<bool>> {
        crossing.contains(&true).then_some(())?;
        let [old, near_old] = self.old.get_or_init(|| {
            let mut old = crossing_elements(self.input.as_ref().unwrap_or(&self.start));
            let known = old.len();
            old.resize(crossing.len(), false);
            // An element that is appended to a crumpled place cannot avoid the crossings that run through its edge.
            if known < old.len() {
                let near_crumpled = surroundings(&self.start, crumpled(&self.start, &old), 1);
                old[known..].copy_from_slice(&near_crumpled[known..]);
            }
            let near_old = surroundings(&self.start, old.clone(), 1);
            [old, near_old]
        });
        let moved = connected(mesh, crossing, near_old);
        let allowed = match moved == crossing {
            true => Some(old).filter(|old| count(crossing) > count(old))?,
            false => &moved,
        };
        Some(match old.contains(&true) {
            true => crossing_among(mesh, &self.tree, &|t| crossing[t] && !allowed[t]),
            false => crossing.to_vec(),
        })
    }

    /// Moves `mesh` back towards the start until it has no new crossings, except those that the start has too. The
    /// correction fades out over `rings` rings. Returns the fraction of its displacement that each vertex has kept.
    pub(crate) fn retreat(&self, mesh: &mut Mesh<D>, rings: usize) -> Vec<f64> {
        let (start, end) = (&self.start.points, mesh.points.clone());
        let (mut shares, mut crossing) = (vec![1.0; end.len()], crossing_among(mesh, &self.tree, &|_| true));
        let graph = Graph::of(&self.start);
        while let Some(added) = self.additions_among(mesh, &crossing) {
            let corners = corners_of(mesh, &added);
            let centres: Vec<usize> = (0..end.len()).filter(|&i| corners[i] && mesh.points[i] != start[i]).collect();
            if centres.is_empty() {
                break;
            }
            let mut moved = vec![false; end.len()];
            for (i, ring) in graph.around(centres, rings).into_iter().filter(|&(i, _)| end[i] != start[i]) {
                let share = shares[i] * (1.0 - RETREAT * (FRAC_PI_2 * ring as f64 / rings as f64).cos().powi(2));
                (shares[i], moved[i]) = (if ring == 0 && share < MIN_SHARE { 0.0 } else { share }, true);
                mesh.points[i] = start[i] + (end[i] - start[i]) * shares[i];
            }
            let may_cross = |t: usize| crossing[t] || gather(&moved, mesh.elements[t]).contains(&true);
            crossing = crossing_among(mesh, &self.tree, &may_cross);
        }
        shares
    }
}

/// Those `crossing` elements that belong to a crumple, such as noise makes: a small cluster that crosses itself.
fn crumpled<const D: usize>(mesh: &Mesh<D>, crossing: &[bool]) -> Vec<bool> {
    let (mut sets, corners) = (DisjointSets::new(mesh.points.len()), |t: usize| gather(&mesh.points, mesh.elements[t]));
    let elements = || (0..crossing.len()).filter(|&t| crossing[t]);
    elements().for_each(|t| mesh.elements[t].iter().for_each(|&corner| sets.join(corner, mesh.elements[t][0])));
    let mut clusters: Vec<(u32, usize)> = elements().map(|t| (sets.find(mesh.elements[t][0]), t)).collect();
    clusters.sort_unstable();
    let mut marks = vec![false; crossing.len()];
    for cluster in clusters.chunk_by(|a, b| a.0 == b.0).filter(|cluster| cluster.len() <= CRUMPLE) {
        for &(_, t) in cluster {
            marks[t] = cluster.iter().any(|&(_, u)| u != t && cross(&corners(t), &corners(u)));
        }
    }
    marks
}

/// The `marked` elements that are connected, through marked elements, to a marked one among the `seeds`.
fn connected<const D: usize>(mesh: &Mesh<D>, marked: &[bool], seeds: &[bool]) -> Vec<bool> {
    let seed = mesh.points.len() as u32;
    let mut sets = DisjointSets::new(mesh.points.len() + 1);
    for (t, element) in mesh.elements.iter().enumerate().filter(|&(t, _)| marked[t]) {
        element.iter().for_each(|&corner| sets.join(corner, if seeds[t] { seed } else { element[0] }));
    }
    let is_connected = |t: usize| marked[t] && sets.find(mesh.elements[t][0]) == sets.find(seed);
    (0..mesh.elements.len()).map(is_connected).collect()
}

/// The neighbours of each vertex, and the vertices that coincide with it, which must move together with it.
struct Graph {
    neighbours: Csr<u32>,
    coincident: Csr<u32>,
}

impl Graph {
    fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let both_ways = |[a, b]: [u32; 2]| [(a, b), (b, a)];
        let edges = mesh.elements.iter().flat_map(|x| (0..D).map(|corner| [x[corner], x[(corner + 1) % D]]));
        let (vertices, links) = (mesh.points.len(), coincident::links(&mesh.points, 0..mesh.points.len()));
        Self {
            neighbours: Csr::grouped(vertices, edges.flat_map(both_ways)),
            coincident: Csr::grouped(vertices, links.iter().copied().flat_map(both_ways)),
        }
    }

    /// The vertices in the first `rings` around the `centres`, each with the number of its ring.
    fn around(&self, centres: Vec<usize>, rings: usize) -> Vec<(usize, usize)> {
        let (mut seen, mut found, mut next) = (vec![false; self.coincident.len()], Vec::new(), centres);
        for ring in 0..rings {
            let mut front = std::mem::take(&mut next);
            while let Some(i) = front.pop() {
                if !std::mem::replace(&mut seen[i], true) {
                    found.push((i, ring));
                    front.extend(self.coincident[i].iter().map(|&other| other as usize));
                    next.extend(self.neighbours[i].iter().map(|&other| other as usize));
                }
            }
        }
        found
    }
}
