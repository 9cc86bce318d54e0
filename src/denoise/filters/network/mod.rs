//! A classical normal filter, whose settings a small network chooses at every edge and vertex.
//!
//! The [`encoder`] gives each vertex a hidden state. Each layer then measures the surface ([`features`]), passes
//! [`messages`], and applies the [`filter`]. Before each stage of two layers, wide [`averages`] add context to the
//! states. The network sees only ratios of lengths and angles, and outputs only weights, so the result rotates and
//! scales with the mesh. Learning a cascade of normal filters is the idea of Wang, Liu and Tong, *Mesh Denoising via
//! Cascaded Normal Regression* (2016).
//!
//! The mesh is cut into [`blocks`], and those into [`tiles`], which exchange [`ghosts`] and keep their data in [`buffers`]. [`math`] and [`faces`]
//! work on SIMD batches of sixteen items. `training/network.py` is the same computation, and produced the [`weights`],
//! so no constant here can be changed without training again. Each vertex must have a single fan of triangles.

mod averages;
mod blocks;
mod buffers;
mod encoder;
mod faces;
mod features;
mod filter;
mod ghosts;
mod math;
mod messages;
#[cfg(test)]
#[path = "../../../../tests/unit/network.rs"]
mod tests;
mod tiles;
mod weights;

use std::sync::Mutex;

use fearless_simd::Level;

use crate::cancel::Cancel;
use crate::denoise::neighbourhood::rings::Rings;
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::simplex::Vector;
pub(crate) use averages::CONTEXT_SWEEPS;
use buffers::{HaloBuffers, HaloSettings, STATE_RINGS, Scratch, Settings, TileData, TileStorage};
use ghosts::{exchange, locked, two_passes};
use math::{Point, widest};
use tiles::{LEVELS, Tile, batches};
use weights::{Layer, Stage, WEIGHTS};

/// The displacement that removes each vertex's noise. `creased` says that the surface is known to have creases.
///
/// The mesh must be numbered as a [`Submesh`](crate::mesh::submesh::Submesh) is. Returns `None` if it is cancelled.
pub(crate) fn displacements(mesh: &Surface, rings: &Rings, creased: bool, cancel: &Cancel) -> Option<Vec<Vector<3>>> {
    blocks::displacements(mesh, rings, blocks::SIZE, &|mesh, rings| {
        Network::new(mesh, tiles::cut(mesh, rings, tiles::SIZE), Level::new()).run(creased, cancel)
    })
}

struct Network<'a> {
    input: &'a [Vector<3>],
    /// The reciprocal of the mean edge length.
    inverse_scale: f64,
    tiles: Vec<Tile>,
    level: Level,
    /// A pool of idle working memory, with at most one entry for each thread.
    scratches: Mutex<Vec<(Scratch, HaloBuffers)>>,
}

impl<'a> Network<'a> {
    fn new(mesh: &'a Surface, tiles: Vec<Tile>, level: Level) -> Self {
        let inverse_scale = mesh.mean_edge_length().recip();
        Self { input: &mesh.points, inverse_scale, tiles, level, scratches: Mutex::default() }
    }

    #[inline(always)]
    fn start_of(&self, vertex: usize) -> Point {
        let [x, y, z] = self.input[vertex].data.0[0];
        Point([x * self.inverse_scale, y * self.inverse_scale, z * self.inverse_scale, 0.0])
    }

    fn run(&self, creased: bool, cancel: &Cancel) -> Option<Vec<Vector<3>>> {
        let (tiles, stages) = (&self.tiles, &WEIGHTS.stages);
        let mut memory = TileStorage::new(tiles);
        let mut all_data = memory.each();
        encoder::encode(self.level, tiles, &mut all_data, &|vertex| self.start_of(vertex), creased);
        for stage in stages {
            self.pool_context(stage, &mut all_data);
            for layer in &stage.layers {
                (!cancel.is_cancelled()).then_some(())?;
                self.apply(layer, &mut all_data);
            }
        }
        Some(self.moves(&all_data))
    }

    /// The final displacements, each scaled by a factor in [0, 1] that is decoded from the vertex's last state.
    fn moves(&self, all_data: &[TileData]) -> Vec<Vector<3>> {
        let (mut moves, size) = (vectors::zeros(self.input.len()), self.tiles[0].rings[0]);
        vectors::update_by(1, &mut moves.chunks_mut(size).collect::<Vec<_>>(), |k, moves| {
            let (data, weights) = (&all_data[k], &*WEIGHTS);
            for i in batches(moves.len()) {
                let shares =
                    widest!(self.level, simd => weights.exit.of_states(simd, weights.exit_bias, &data.states[i..]));
                for (i, share) in (i..moves.len()).zip(shares) {
                    let (from, to) = (self.start_of(self.tiles[k].first + i), data.points[i]);
                    let share = f64::from(share.0[0].clamp(0.0, 1.0)) / self.inverse_scale;
                    let delta = Vector::<3>::from_fn(|axis, _| (to.0[axis] - from.0[axis]) * share);
                    moves[i] = if delta.sum().is_finite() { delta } else { Vector::zeros() };
                }
            }
        });
        moves
    }

    /// Adds to each vertex's state a wide average of a learned summary of the states around it.
    fn pool_context(&self, stage: &Stage, all_data: &mut [TileData]) {
        let (level, tiles) = (self.level, &self.tiles);
        vectors::update_by(1, all_data, |k, data| {
            data.averages = widest!(level, simd => messages::project_context(simd, stage, &tiles[k], data.states));
        });
        averages::wide_blur(level, tiles, all_data);
        vectors::update_by(1, all_data, |k, data| {
            let context = std::mem::take(&mut data.averages);
            widest!(level, simd => messages::add_context(simd, stage, &tiles[k], &context, data.states));
        });
    }

    fn apply(&self, layer: &Layer, all_data: &mut [TileData]) {
        let (level, tiles) = (self.level, &self.tiles);
        exchange(tiles, &|tile| tile.vertices_to(STATE_RINGS), all_data.iter_mut().map(|data| &mut *data.states));
        let shared: Vec<_> = all_data.iter_mut().map(Mutex::new).collect();
        let choose_settings = |k: usize| {
            let (tile, data, mut own) = (&tiles[k], &mut **locked(&shared[k]), Settings::with_room(&tiles[k]));
            let (input, settings) = (|vertex| self.start_of(vertex), &mut own);
            self.with_scratch(|scratch, _| {
                widest!(level, simd => features::measure_faces(simd, tile, data, scratch));
                widest!(level, simd => features::measure_vertices(simd, tile, data, input, scratch));
                widest!(level, simd => messages::fill_node_buffers(simd, layer, tile, data, scratch));
                widest!(level, simd => messages::send(simd, layer, tile, scratch));
                widest!(level, simd => messages::set_faces(simd, tile, settings, scratch));
                widest!(level, simd => messages::receive(simd, layer, tile, data, (settings, scratch)));
            });
            own
        };
        let filter = |k: usize, sources: &[&Settings]| {
            let (tile, data) = (&tiles[k], &mut **locked(&shared[k]));
            let own = sources[tile.own_source(k)];
            self.with_scratch(|scratch, buffers| {
                let settings = &HaloSettings::new(tile, own, sources, buffers);
                widest!(level, simd => filter::prepare(simd, tile, data, settings, scratch));
                widest!(level, simd => filter::filter_normals(simd, layer, tile, data, scratch));
                widest!(level, simd => filter::move_vertices(simd, layer, tile, data, settings, scratch));
            });
        };
        two_passes(tiles, &choose_settings, &filter);
        exchange(tiles, &|tile| tile.faces_to(LEVELS), all_data.iter_mut().map(|data| &mut *data.normals));
        exchange(tiles, &|tile| tile.vertices_to(LEVELS + 1), all_data.iter_mut().map(|data| &mut *data.points));
    }

    fn with_scratch(&self, work: impl FnOnce(&mut Scratch, &mut HaloBuffers)) {
        let (mut scratch, mut buffers) = locked(&self.scratches).pop().unwrap_or_default();
        work(&mut scratch, &mut buffers);
        locked(&self.scratches).push((scratch, buffers));
    }
}
