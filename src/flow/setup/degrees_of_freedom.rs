//! The unknowns of a flow: which vertices move, in which directions, and where the curvature counts.

use crate::error::{Error, Result};
use crate::flow::choices::Boundary;
use crate::flow::options::FlowOptions;
use crate::mesh::Mesh;
use crate::mesh::adjacency::grow;
use crate::mesh::measures::wetting::ContactLine;
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::submesh::Submesh;

#[derive(Clone, Default)]
pub(crate) struct DegreesOfFreedom<const D: usize> {
    /// The vertices that may move.
    pub(crate) free: Vec<bool>,
    /// The vertices whose curvature counts in w. Every free vertex must be among them, or on the contact line.
    pub(crate) bends: Vec<bool>,
    /// The spontaneous curvature at each vertex.
    pub(crate) spontaneous: Option<Vec<f64>>,
    /// A factor on τ at each vertex.
    pub(crate) time_scales: Option<Vec<f64>>,
    /// If given, the only direction in which each vertex may move: a unit vector close to its normal.
    pub(crate) directions: Option<Vec<Vector<D>>>,
    /// ±1 at the vertices that lie on a substrate, by the orientation of their part, and 0 at all others.
    pub(crate) contact_line: Option<Vec<f64>>,
    /// Whether the guard must tolerate dihedral angles of 90°.
    pub(crate) allows_right_angles: bool,
    /// Whether the mesh is already numbered in the order that a [`Submesh`] would give it.
    pub(crate) is_in_order: bool,
}

impl<const D: usize> DegreesOfFreedom<D> {
    /// The degrees of freedom that the options imply for `mesh`.
    pub(crate) fn of(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        let line = options.substrate.and_then(|_| ContactLine::of(mesh));
        let contact_line = line.as_ref().map(|line| line.orientations(mesh));
        let off_substrate = |mut marks: Vec<bool>| {
            marks.iter_mut().zip(contact_line.iter().flatten()).for_each(|(mark, &sign)| *mark &= sign == 0.0);
            marks
        };
        let boundary = off_substrate(mesh.adjacency.on_boundary.clone());
        let clamp = options.boundary != Boundary::Pin && options.bends();
        let held = if clamp { grow(&boundary, &mesh.elements) } else { boundary };
        let mut free: Vec<bool> = held.iter().map(|held| !held).collect();
        restrict_to_region(&mut free, options.region.as_deref())?;
        // Counting the curvature of the first held ring is what makes the join smooth.
        let bends = off_substrate(if clamp { grow(&free, &mesh.elements) } else { free.clone() });
        let spontaneous = (options.spontaneous_curvature != 0.0).then(|| {
            // A part that is wound inside out should still curve outward.
            let parts = mesh.part_measures();
            let is_inside_out = |part| {
                parts[part as usize].volume < 0.0 || line.as_ref().is_some_and(|line| line.wetted[part as usize] < 0.0)
            };
            let sign = |part: u32| if is_inside_out(part) { -1.0 } else { 1.0 };
            mesh.adjacency.part.iter().map(|&part| sign(part) * options.spontaneous_curvature).collect()
        });
        Ok(Self { free, bends, spontaneous, contact_line, ..Self::default() })
    }

    /// Whether each part of `mesh` encloses a volume, by itself or with a substrate.
    pub(crate) fn enclosing_parts(&self, mesh: &Mesh<D>) -> Vec<bool> {
        let mut encloses = mesh.adjacency.closed.clone();
        for vertex in (0..mesh.points.len()).filter(|&vertex| self.is_on_substrate(vertex)) {
            encloses[mesh.adjacency.part[vertex] as usize] = true;
        }
        encloses
    }

    /// Whether each part encloses a volume and has no held vertex, so that it can be scaled.
    pub(crate) fn scalable_parts(&self, mesh: &Mesh<D>) -> Vec<bool> {
        let mut is_triangle_soup = self.enclosing_parts(mesh);
        mesh.adjacency.part.iter().zip(&self.free).for_each(|(&part, free)| is_triangle_soup[part as usize] &= free);
        is_triangle_soup
    }

    /// The elements that touch a vertex which moves or bends. Where possible they are shared with `whole`, not copied.
    pub(crate) fn submesh_of(&self, whole: &Mesh<D>) -> Submesh<D> {
        let wanted: Vec<bool> = self.free.iter().zip(&self.bends).map(|(free, bends)| free | bends).collect();
        let is_all = self.is_in_order && whole.elements.iter().all(|&element| gather(&wanted, element).contains(&true));
        is_all.then(|| Submesh::in_order(whole)).flatten().unwrap_or_else(|| Submesh::around(whole, &wanted))
    }

    /// Restricts the fields to the vertices of a submesh.
    pub(crate) fn restricted_to(self, submesh: &Submesh<D>) -> Self {
        Self {
            free: submesh.restrict(&self.free),
            bends: submesh.restrict(&self.bends),
            spontaneous: self.spontaneous.as_ref().map(|field| submesh.restrict(field)),
            time_scales: self.time_scales.as_ref().map(|field| submesh.restrict(field)),
            directions: self.directions.as_ref().map(|field| submesh.restrict(field)),
            contact_line: self.contact_line.as_ref().map(|field| submesh.restrict(field)),
            allows_right_angles: self.allows_right_angles,
            is_in_order: true,
        }
    }

    pub(crate) fn is_on_substrate(&self, vertex: usize) -> bool {
        self.contact_line.as_ref().is_some_and(|line| line[vertex] != 0.0)
    }

    /// The vertices that may move in all directions.
    pub(crate) fn fully_free(&self) -> Vec<bool> {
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
