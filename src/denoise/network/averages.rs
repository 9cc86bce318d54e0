//! The wide averages of [`Rings`](crate::denoise::rings::Rings), tile by tile.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8};

use super::ghosts::share;
use super::math::widest;
use super::tiles::{RINGS, Tile, padded};
use crate::denoise::rings::{BLUR_STEP, VALENCE};
use crate::linalg::vectors;
use crate::parallel;

/// Eight numbers at a vertex.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Channels(pub(super) [f32; 8]);

/// A tile's part of a field that is averaged, and of its state a step before.
pub(super) struct Average {
    pub(super) now: Vec<Channels>,
    before: Vec<Channels>,
}

/// Zeros. They are made anew for each use, so that the layers' settings can have their memory in between.
pub(super) fn zeros(tiles: &[Tile]) -> Vec<Average> {
    parallel::tabulate(tiles.len(), 1, &|k| {
        let [now, before] = [(); 2].map(|()| vec![Channels::default(); padded(tiles[k].rings[RINGS])]);
        Average { now, before }
    })
}

pub(super) fn blur(level: Level, tiles: &[Tile], averages: &mut [Average], rounds: usize) {
    diffuse(level, tiles, averages, &vec![[0.0, BLUR_STEP]; rounds]);
}

pub(super) fn spread(level: Level, tiles: &[Tile], averages: &mut [Average], sweeps: usize) {
    diffuse(level, tiles, averages, &(0..sweeps).map(|k| [k as f32 / (k + 4) as f32, 1.0]).collect::<Vec<_>>());
}

/// Each of the `steps` has the shares that it adds of the last change, and of the umbrella.
fn diffuse(level: Level, tiles: &[Tile], averages: &mut [Average], steps: &[[f32; 2]]) {
    for steps in steps.chunks(RINGS) {
        share(tiles, &|tile| tile.vertices_to(steps.len()), averages.iter_mut().map(|average| &mut *average.now));
        if steps[0][0] != 0.0 {
            let before = averages.iter_mut().map(|average| &mut *average.before);
            share(tiles, &|tile| tile.vertices_to(steps.len() - 1), before);
        }
        vectors::update_by(1, averages, |k, Average { now, before }| {
            for (ring, &step) in (0..steps.len()).rev().zip(steps) {
                widest!(level, simd => sweep(simd, &tiles[k], now, &mut before[..tiles[k].rings[ring]], step));
                std::mem::swap(now, before);
            }
        });
    }
}

/// Replaces the state `before` the `field` by the one after it.
#[inline(always)]
fn sweep<S: Simd>(simd: S, tile: &Tile, field: &[Channels], before: &mut [Channels], [momentum, step]: [f32; 2]) {
    macro_rules! load {
        ($channels:expr) => {
            f32x8::load_array_ref(simd, &$channels.0)
        };
    }
    for (((next, own), ring), share) in before.iter_mut().zip(field).zip(&tile.neighbours).zip(&tile.shares) {
        let own = load!(own);
        let mut sum = own * -(VALENCE as f32);
        for &other in ring {
            sum += load!(field[other as usize]);
        }
        next.0 = sum.mul_add(step * share, (own - load!(next)).mul_add(momentum, own)).to_array();
    }
    for &[i, other] in &tile.more_neighbours {
        let Some(next) = before.get_mut(i as usize) else { break };
        let change = load!(field[other as usize]) - load!(field[i as usize]);
        next.0 = change.mul_add(step * tile.shares[i as usize], load!(next)).to_array();
    }
}

/// The mean of the neighbours' values less the vertex's own, out to this `ring`.
pub(super) fn umbrellas(tile: &Tile, values: &[f32], ring: usize) -> Vec<f32> {
    let rings = tile.neighbours[..tile.rings[ring]].iter().zip(values);
    let mut sums: Vec<f32> = rings.map(|(ring, own)| ring.iter().map(|&j| values[j as usize] - own).sum()).collect();
    for &[i, j] in tile.more_neighbours.iter().take_while(|&&[i, _]| (i as usize) < tile.rings[ring]) {
        sums[i as usize] += values[j as usize] - values[i as usize];
    }
    sums.iter_mut().zip(&tile.shares).for_each(|(sum, share)| *sum *= share);
    sums
}
