//! Recomputes a file's normals after its vertices have moved, with the same sharing as before.

use std::collections::HashMap;

use super::document::Document;
use crate::mesh::simplex::Vector;
use crate::mesh::triangulate::polygon_normal;

impl Document {
    /// A new value for each stored normal that a moved face uses.
    ///
    /// Corners that had the same place and the same normal are shaded as one, so texture seams stay invisible and
    /// hard edges stay hard. With `flat`, each face stands alone.
    pub(super) fn moved_normals(&self, positions: &[Vector<3>], flat: bool) -> Vec<Option<Vector<3>>> {
        if self.normals.is_empty() {
            return Vec::new();
        }
        let mut sums = vec![(Vector::<3>::zeros(), false); self.normals.values.len()];
        let mut first_vertex = vec![None; sums.len()];
        for (f, face) in self.faces.iter().enumerate() {
            let normal = polygon_normal(positions, face);
            let moved = face.iter().any(|&vertex| positions[vertex as usize] != self.positions[vertex as usize]);
            // Some files store normals against their winding; they keep their side.
            let before = polygon_normal(&self.positions, face);
            let indices = || {
                self.faces.range(f).filter_map(|corner| Some((self.normals.index(corner)?, self.faces.items()[corner])))
            };
            let reversed =
                !flat && indices().all(|(index, _)| self.normals.values[index].dot(&before) < -0.5 * before.norm());
            for (index, vertex) in indices() {
                sums[index] = (sums[index].0 + if reversed { -normal } else { normal }, sums[index].1 | moved);
                first_vertex[index].get_or_insert(vertex as usize);
            }
        }
        if !flat {
            let bits = |v: &Vector<3>| [v.x, v.y, v.z].map(|x| (x + 0.0).to_bits());
            let key = |index: usize| {
                first_vertex[index].map(|vertex| (bits(&self.positions[vertex]), bits(&self.normals.values[index])))
            };
            let mut shared = HashMap::with_capacity(sums.len());
            for (index, (sum, moved)) in sums.iter().enumerate() {
                let total = shared.entry(key(index)).or_insert((Vector::<3>::zeros(), false));
                *total = (total.0 + sum, total.1 | moved);
            }
            sums.iter_mut().enumerate().for_each(|(index, sum)| *sum = shared[&key(index)]);
        }
        sums.into_iter().map(|(sum, moved)| sum.try_normalize(0.0).filter(|_| moved)).collect()
    }
}
