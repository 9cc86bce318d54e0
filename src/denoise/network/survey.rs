//! What the network is told first: how large the triangles are, and how rough the surface is, near and far.

use super::graph::Graph;
use super::math::{Point, Short, relu, squash};
use super::weights::{STATE, SURVEY_FEATURES, WEIGHTS};
use crate::denoise::rings::Channels;
use crate::linalg::lanes::vectorised;
use crate::linalg::vectors;
use crate::mesh::simplex::gather;

/// The rounds of averaging from a vertex to its near neighbourhood, and on to its far one.
const ROUNDS: [usize; 2] = [3, 17];
/// Stands for a length of 0, in mean edge lengths.
const TINY: f32 = 1e-12;

/// What the features and the moves at a vertex are measured by.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub(super) length: f32,
    /// In lengths.
    pub(super) roughness: f32,
}

/// The scales, and the first state of each vertex.
pub(super) fn survey(graph: &Graph, points: &[Point], creased: bool) -> (Vec<Scale>, Vec<[f32; STATE]>) {
    let rings = graph.rings;
    let log_edges = rings.map(|i| {
        let total: f32 = rings.around(i).map(|j| Short::between(&points[i], &points[j]).norm(TINY)).sum();
        Channels::<1>::new((total / rings.valence(i).max(1) as f32 + TINY).ln())
    });
    let log_lengths = rings.blur(log_edges.clone(), 2);
    let mut normals = vectors::filled(points.len(), [Short::ZERO]);
    graph.scatter(&mut normals, |_, face| {
        let [a, b, c] = gather(points, face);
        [[Short::between(&a, &b).cross(Short::between(&a, &c))]; 3]
    });
    let split = rings.map(|i| {
        let up = (normals[i][0] * (-2.0 * log_lengths[i].x).exp()).unit(1e-6);
        let offset = Short::of(&rings.umbrella(points, i));
        [offset.dot(up), (offset - up * offset.dot(up)).norm(TINY)]
    });
    let heights = rings.map(|i| Channels::<1>::new(split[i][0]));
    let seconds = rings.map(|i| rings.umbrella(&heights, i));
    let here = rings.map(|i| {
        let length = log_lengths[i].x.exp();
        let sizes = [heights[i].x, seconds[i].x, rings.umbrella(&seconds, i).x, split[i][1]].map(f32::abs);
        let [a, b, c, d] = sizes.map(|size| (size + 0.002 * length).ln());
        let [height, second, third, _] = sizes.map(|size| size / length);
        Channels::from([a, b, c, d, log_edges[i].x, squash(height, 1.0), squash(third, 1.0), squash(second, 0.02)])
    });
    let near = rings.blur(here.clone(), ROUNDS[0]);
    let far = rings.blur(near.clone(), ROUNDS[1]);

    let (mut states, weights) = (vectors::filled(points.len(), [0.0; STATE]), &*WEIGHTS);
    vectors::update(&mut states, |i, state| {
        let (mut features, log_length) = ([0.0; SURVEY_FEATURES], log_lengths[i].x);
        for (features, x) in features.chunks_exact_mut(8).zip([&here[i], &near[i], &far[i]]) {
            (0..4).for_each(|k| features[k] = 0.6 * (x[k] - log_length) + 1.5);
            let rest = [4.0 * (x[4] - log_length), 4.0 * x[5] - 1.0, 4.0 * x[6] - 1.0, 2.0 * x[7] - 1.0];
            features[4..].copy_from_slice(&rest);
        }
        (features[24], features[25]) = (6.0 / rings.valence(i).max(3) as f32 - 1.0, f32::from(creased));
        let mut sums = [weights.entry_bias];
        vectorised(
            #[inline(always)]
            || weights.entry.add_to(&mut sums, |_, k| features[k]),
        );
        *state = sums[0].map(relu);
    });
    (rings.map(|i| Scale { length: log_lengths[i].x.exp(), roughness: 0.01 + near[i][6] }), states)
}
