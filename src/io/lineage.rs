//! Where the vertices and faces of a rebuilt mesh lay on the file's own.

/// A point on a triangle of the old vertices.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blend {
    pub(super) vertices: [u32; 3],
    pub(super) weights: [f64; 3],
}

impl Blend {
    pub(super) fn nearest(&self) -> usize {
        self.vertices[(0..3).max_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b])).unwrap_or_default()] as usize
    }

    pub(super) fn mix(&self, value: impl Fn(usize) -> f64) -> f64 {
        let terms = self.vertices.iter().zip(self.weights).filter(|(_, weight)| *weight != 0.0);
        terms.map(|(&vertex, weight)| weight * value(vertex as usize)).sum()
    }
}

/// The old face that a new triangle takes after.
#[derive(Clone, Debug)]
pub(super) struct Beneath {
    pub(super) face: usize,
    /// A point on it.
    pub(super) centre: Blend,
    /// The weights of the new corners in the plane of that point's triangle.
    pub(super) corners: [[f64; 3]; 3],
}

/// The first so many vertices and faces are the old ones themselves.
#[derive(Clone, Debug)]
pub(super) struct Lineage {
    pub(super) kept_vertices: usize,
    pub(super) kept_faces: usize,
    pub(super) vertices: Vec<Blend>,
    pub(super) faces: Vec<Beneath>,
}

impl Lineage {
    pub(super) fn vertex(&self, vertex: usize) -> Blend {
        let itself = Blend { vertices: [vertex as u32; 3], weights: [1.0, 0.0, 0.0] };
        vertex.checked_sub(self.kept_vertices).map_or(itself, |new| self.vertices[new])
    }

    pub(super) fn face(&self, face: usize) -> usize {
        face.checked_sub(self.kept_faces).map_or(face, |new| self.faces[new].face)
    }

    /// `None` for an old face.
    pub(super) fn beneath(&self, face: usize) -> Option<&Beneath> {
        face.checked_sub(self.kept_faces).map(|new| &self.faces[new])
    }
}
