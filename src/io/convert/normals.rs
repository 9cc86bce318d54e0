//! Recomputes a file's normals after its vertices have moved.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use crate::io::data::attributes::CornerData;
use crate::io::data::content::Content;
use crate::mesh::adjacency::NONE;
use crate::mesh::simplex::Vector;
use crate::mesh::spatial::coincident;
use crate::mesh::triangulate::polygon_normal;

/// The new value of each stored normal, or `None` if no face that contributes to it has moved.
///
/// Corners that had the same position and the same normal get the same new normal, so texture seams stay invisible and
/// hard edges stay hard. Face normals are not averaged.
pub(crate) fn moved_normals(content: &Content, positions: &[Vector<3>]) -> Vec<Option<Vector<3>>> {
    if content.normals.is_empty() {
        return Vec::new();
    }
    let mut sums = vec![(Vector::<3>::zeros(), false); content.normals.values.len()];
    let (mut first_vertex, mut is_of_face) = (vec![None; sums.len()], vec![false; sums.len()]);
    for (f, face) in content.faces.iter().enumerate() {
        let normal = polygon_normal(positions, face);
        let moved = face.iter().any(|&vertex| positions[vertex as usize] != content.positions[vertex as usize]);
        // Some files store normals that point against the face's orientation. The new normals keep that direction.
        let before = polygon_normal(&content.positions, face);
        let normal_and_vertex = |corner: usize| Some((content.normals.index(corner)?, content.faces.items()[corner]));
        let indices = || content.faces.range(f).filter_map(normal_and_vertex);
        let reversed = !content.normals_are_flat
            && indices().all(|(index, _)| content.normals.values[index].dot(&before) < -0.5 * before.norm());
        for (index, vertex) in indices() {
            sums[index] = (sums[index].0 + if reversed { -normal } else { normal }, sums[index].1 | moved);
            let first = *first_vertex[index].get_or_insert(vertex as usize);
            is_of_face[index] |= content.positions[first] != content.positions[vertex as usize];
        }
    }
    if !content.normals_are_flat {
        let key = |index: usize| {
            first_vertex[index].map(|vertex| {
                (coincident::key(&content.positions[vertex]), coincident::key(&content.normals.values[index]))
            })
        };
        let mut shared = HashMap::with_capacity(sums.len());
        for (index, (sum, moved)) in sums.iter().enumerate().filter(|(index, _)| !is_of_face[*index]) {
            let total = shared.entry(key(index)).or_insert((Vector::<3>::zeros(), false));
            *total = (total.0 + sum, total.1 | moved);
        }
        sums.iter_mut()
            .enumerate()
            .filter(|(index, _)| !is_of_face[*index])
            .for_each(|(index, sum)| *sum = shared[&key(index)]);
    }
    sums.into_iter().map(|(sum, moved)| sum.try_normalize(0.0).filter(|_| moved)).collect()
}

/// Normals that can follow the surface: one for each flat-shaded face, and otherwise one for each vertex. `None` if the
/// content's normals are like that already.
///
/// OBJ exporters store equal normals only once, however far apart their corners are.
pub(crate) fn unshared(content: &Content) -> Option<CornerData<Vector<3>>> {
    let (old, mut new, mut numbers) = (&content.normals, CornerData::default(), FxHashMap::default());
    let (mut is_used, mut is_shared) = (vec![false; old.values.len()], false);
    for (section, faces) in content.runs().filter(|_| !old.is_empty() && !content.faces.is_empty()) {
        let has_one_normal = |face: usize| {
            let corners = content.faces.range(face);
            corners.clone().all(|corner| old.index(corner) == old.index(corners.start))
        };
        let is_flat = ["", "0", "off"].contains(&section.smoothing.as_str()) && faces.clone().all(has_one_normal);
        for (face, corner) in faces.flat_map(|face| content.faces.range(face).map(move |corner| (face, corner))) {
            let position = coincident::key(&content.positions[content.faces.items()[corner] as usize]);
            let number = old.index(corner).map(|index| {
                *numbers.entry((index, if is_flat { Err(face) } else { Ok(position) })).or_insert_with(|| {
                    is_shared |= std::mem::replace(&mut is_used[index], true);
                    new.values.push(old.values[index]);
                    new.values.len() as u32 - 1
                })
            });
            new.indices.push(number.unwrap_or(NONE));
        }
    }
    is_shared.then_some(new)
}
