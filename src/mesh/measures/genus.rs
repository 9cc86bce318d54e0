//! The number of handles, by Euler's formula V − E + F = 2 · parts − 2 · genus − boundary loops.

use crate::mesh::Mesh;
use crate::mesh::csr::DisjointSets;

impl<const D: usize> Mesh<D> {
    /// The number of handles of all parts together: 0 for a sphere, with or without holes, and 1 for a torus.
    ///
    /// Sheets that meet in a single vertex count as separate. `None` for a curve, and for a surface with an edge that
    /// has more than two triangles, or two of inconsistent orientation.
    pub fn genus(&self) -> Option<usize> {
        if D == 2 || self.adjacency.non_manifold_sides > 0 {
            return None;
        }
        let corner = |side: usize, turn: usize| (side - side % D + (side + turn) % D) as u32;
        let faces = self.elements.len();
        // Each fan of triangles counts as one vertex, so that a pinched vertex counts several times.
        let (mut fans, mut parts) = (DisjointSets::new(D * faces), DisjointSets::new(faces));
        for [a, b] in self.adjacency.hinges() {
            fans.join(corner(a, 1), corner(b, 2));
            fans.join(corner(a, 2), corner(b, 1));
            parts.join((a / D) as u32, (b / D) as u32);
        }
        let (fan, vertices) = fans.into_labels();
        let mut loops = DisjointSets::new(vertices);
        for side in self.adjacency.unpaired_sides().map(|side| side as usize) {
            loops.join(fan[corner(side, 1) as usize], fan[corner(side, 2) as usize]);
        }
        // A loop has as many vertices as edges.
        let open = self.adjacency.unpaired_sides().count();
        let (loops, edges) = (loops.into_labels().1 + open - vertices, (D * faces + open) / 2);
        Some((2 * parts.into_labels().1 + edges - vertices - faces - loops) / 2)
    }
}
