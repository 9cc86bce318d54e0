//! Connected sets of vertices, and their topology.

use crate::mesh::Mesh;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;

/// Finds many small patches of one mesh, each in a time that depends only on its own size.
pub(super) struct Patches<'a, const D: usize> {
    pub(super) mesh: &'a Mesh<D>,
    stars: Csr<u32>,
    /// The vertices on the contact line.
    pub(super) is_wet: Vec<bool>,
    /// The current patch, as a list and as marks.
    pub(super) vertices: Vec<u32>,
    pub(super) is_inside: Vec<bool>,
}

impl<'a, const D: usize> Patches<'a, D> {
    pub(super) fn new(mesh: &'a Mesh<D>, has_substrate: bool) -> Self {
        let is_wet = (0..mesh.points.len()).map(|vertex| has_substrate && mesh.is_on_plane(vertex)).collect();
        Self { mesh, stars: mesh.stars(), is_wet, vertices: Vec::new(), is_inside: vec![false; mesh.points.len()] }
    }

    /// The corners of the elements at a vertex, with repetitions.
    pub(super) fn ring(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.stars[vertex].iter().flat_map(|&t| self.mesh.elements[t as usize]).map(|v| v as usize)
    }

    /// Makes the patch the `seeds`, and all vertices that can be reached from them through accepted ones.
    pub(super) fn grow(&mut self, seeds: &[usize], accepts: impl Fn(usize) -> bool) {
        self.vertices.drain(..).for_each(|vertex| self.is_inside[vertex as usize] = false);
        self.vertices.extend(seeds.iter().map(|&seed| seed as u32));
        seeds.iter().for_each(|&seed| self.is_inside[seed] = true);
        let mut next = 0;
        while let Some(&reached) = self.vertices.get(next) {
            for other in self.stars[reached as usize].iter().flat_map(|&t| self.mesh.elements[t as usize]) {
                if !self.is_inside[other as usize] && accepts(other as usize) {
                    self.is_inside[other as usize] = true;
                    self.vertices.push(other);
                }
            }
            next += 1;
        }
    }

    /// Grows the patch within a ball, and returns whether it is a neck: a tube, or two strands of a curve.
    pub(super) fn is_neck(&mut self, seeds: &[usize], centre: &Vector<D>, radius: f64) -> bool {
        let mesh = self.mesh;
        self.grow(seeds, |vertex| (mesh.points[vertex] - centre).norm_squared() <= radius * radius);
        let is_held = |&v: &u32| mesh.adjacency.on_boundary[v as usize] && (D == 2 || !self.is_wet[v as usize]);
        !self.vertices.iter().any(is_held)
            && if D == 2 { self.strands() == 2 } else { self.doubled_euler_characteristic() <= 0 }
    }

    /// Whether the contact line leaves the patch.
    pub(super) fn cuts_contact_line(&self) -> bool {
        let wet = self.vertices.iter().map(|&v| v as usize).filter(|&v| self.is_wet[v]);
        wet.flat_map(|v| self.ring(v)).any(|v| self.is_wet[v] && !self.is_inside[v])
    }

    fn strands(&self) -> usize {
        self.vertices.iter().flat_map(|&v| self.ring(v as usize)).filter(|&v| !self.is_inside[v]).count() / 2
    }

    /// V − E + F of the patch and its mirror image, joined along the contact line. It is 2 for a disc, 1 for a half
    /// disc on the substrate, and 0 for a tube or a ridge. Each half-edge stands for one edge of the doubled patch.
    fn doubled_euler_characteristic(&self) -> i32 {
        let thirds = |&v: &u32| {
            let of_triangle = |&t: &u32| {
                let element = self.mesh.elements[t as usize];
                let next = element[(element.iter().position(|&corner| corner == v).unwrap_or(0) + 1) % D];
                2 * i32::from(element.iter().all(|&corner| self.is_inside[corner as usize]))
                    - 3 * i32::from(self.is_inside[next as usize])
            };
            6 - 3 * i32::from(self.is_wet[v as usize]) + self.stars[v as usize].iter().map(of_triangle).sum::<i32>()
        };
        self.vertices.iter().map(thirds).sum::<i32>() / 3
    }

    /// The mean of the patch's vertices. It is put on the substrate if the patch reaches that.
    pub(super) fn centre(&self) -> Vector<D> {
        let mut centre =
            self.vertices.iter().map(|&v| self.mesh.points[v as usize]).sum::<Vector<D>>() / self.vertices.len() as f64;
        centre[D - 1] *= f64::from(!self.vertices.iter().any(|&v| self.is_wet[v as usize]));
        centre
    }
}
