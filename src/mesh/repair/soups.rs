//! A shortcut for triangle soups such as STL files, which store each vertex about six times.
//!
//! Wherever equal coordinates give a disc of triangles, welding has no choice to make. Those vertices are merged first,
//! so that the general method, which needs far more time and memory for each vertex, sees only the rest.

use rustc_hash::FxHashMap;

use super::weld::representatives;
use crate::mesh::Mesh;
use crate::mesh::simplex::{Vector, gather};
use crate::mesh::spatial::coincident;
use crate::parallel;

/// The mesh with those vertices merged, and the new number of each of the `points`. Numbers keep the order of their first
/// points. Every point must be a corner of exactly one element.
pub(super) fn with_discs_welded<const D: usize>(points: &[Vector<D>], elements: Vec<[u32; D]>) -> (Mesh<D>, Vec<u32>) {
    let mut numbers = FxHashMap::with_capacity_and_hasher(points.len() / 6, Default::default());
    let number = |point: &Vector<D>| {
        let next = numbers.len() as u32;
        // The low bits of a widened `f32` are zero, which would make the hash weak.
        *numbers.entry(coincident::key(point).map(|bits| bits ^ bits >> 32)).or_insert(next)
    };
    let mut map: Vec<u32> = points.iter().map(number).collect();
    drop(numbers);
    let welded = |map: &[u32]| {
        Mesh::from_parts(representatives(points, map), parallel::map(&elements, |&element| gather(map, element)))
    };
    let trial = welded(&map);
    // A repeated corner is no disc, and neither are two triangles back to back.
    let mut is_singular = trial.adjacency.on_boundary.clone();
    for (element, twins) in trial.elements.iter().zip(&trial.adjacency.twins) {
        if (0..D).any(|k| element[k] == element[(k + 1) % D] || twins[k] / D as u32 == twins[(k + 1) % D] / D as u32) {
            element.iter().for_each(|&vertex| is_singular[vertex as usize] = true);
        }
    }
    if !is_singular.contains(&true) {
        return (trial, map);
    }
    drop(trial);
    let (mut renumbered, mut count) = (vec![None; is_singular.len()], 0);
    for number in &mut map {
        let known = renumbered[*number as usize].filter(|_| !is_singular[*number as usize]);
        *number = *renumbered[*number as usize].insert(known.unwrap_or(count));
        count += u32::from(known.is_none());
    }
    (welded(&map), map)
}
