//! What each vertex does in a flow.

use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::submesh::Submesh;

#[derive(Clone, Default)]
pub(crate) struct Roles<const D: usize> {
    /// The vertices that may move.
    pub(crate) free: Vec<bool>,
    /// Those at which the curvature counts. All that are free must be among them, or on the contact line.
    pub(crate) bends: Vec<bool>,
    /// The curvature at which each is at rest.
    pub(crate) spontaneous: Option<Vec<f64>>,
    /// The factor on τ at each.
    pub(crate) time_scales: Option<Vec<f64>>,
    /// The only direction in which each moves: a unit vector close to its normal.
    pub(crate) directions: Option<Vec<Vector<D>>>,
    /// ±1 at the vertices that lie on a substrate, by the orientation of their part, and 0 at all others.
    pub(crate) contact_line: Option<Vec<f64>>,
    /// Whether the guard must leave right angles alone.
    pub(crate) keeps_edges: bool,
    /// Whether the mesh is numbered as a [`Submesh`] already.
    pub(crate) is_in_order: bool,
}

impl<const D: usize> Roles<D> {
    /// The elements that touch a vertex which moves or bends. If possible, it shares them with the `whole` mesh.
    pub(super) fn part_of(&self, whole: &Mesh<D>) -> Submesh<D> {
        let wanted: Vec<bool> = self.free.iter().zip(&self.bends).map(|(free, bends)| free | bends).collect();
        let is_all = self.is_in_order && whole.elements.iter().all(|&element| gather(&wanted, element).contains(&true));
        is_all.then(|| Submesh::in_order(whole)).flatten().unwrap_or_else(|| Submesh::around(whole, &wanted))
    }

    pub(super) fn on(self, part: &Submesh<D>) -> Self {
        Self {
            free: part.restrict(&self.free),
            bends: part.restrict(&self.bends),
            spontaneous: self.spontaneous.as_ref().map(|field| part.restrict(field)),
            time_scales: self.time_scales.as_ref().map(|field| part.restrict(field)),
            directions: self.directions.as_ref().map(|field| part.restrict(field)),
            contact_line: self.contact_line.as_ref().map(|field| part.restrict(field)),
            keeps_edges: self.keeps_edges,
            is_in_order: true,
        }
    }

    pub(super) fn is_on_substrate(&self, vertex: usize) -> bool {
        self.contact_line.as_ref().is_some_and(|line| line[vertex] != 0.0)
    }

    /// The vertices that may move in all directions.
    pub(super) fn lifted(&self) -> Vec<bool> {
        (0..self.free.len()).map(|vertex| self.free[vertex] && !self.is_on_substrate(vertex)).collect()
    }
}

/// Holds the vertices outside the region, if there is one.
pub(crate) fn restrict_to_region(free: &mut [bool], region: Option<&[usize]>) -> Result<()> {
    let Some(region) = region else { return Ok(()) };
    let mut inside = vec![false; free.len()];
    for &vertex in region {
        let outside = || {
            Error::option("region", format!("names vertex {vertex}, but the mesh has {}, numbered from 0", free.len()))
        };
        *inside.get_mut(vertex).ok_or_else(outside)? = true;
    }
    free.iter_mut().zip(inside).for_each(|(free, inside)| *free &= inside);
    if !free.contains(&true) {
        let problem = if region.is_empty() { "is empty" } else { "has only vertices that are held at a boundary" };
        return Err(Error::option("region", problem));
    }
    Ok(())
}
