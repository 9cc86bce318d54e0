//! What the network keeps on a tile. Lengths are in mean edge lengths, and every list is padded to whole batches.

use super::ghosts;
use super::math::{LANES, Point, Row, Short};
use super::tiles::{Field, LEVELS, Tile, padded};
use super::weights::{State, VERTEX_FEATURES};

/// The rings of ghosts whose states reach a tile's own vertices in one layer.
pub(super) const SENDERS: usize = 2;
/// The rings whose slides reach them. Each step of the fit spoils one.
pub(super) const FITTED: usize = 3;

/// What one layer hands to the next.
pub(super) struct Patch<'a> {
    pub(super) points: &'a mut [Point],
    /// At each vertex: the local edge length, the roughness in such lengths, 1 over the number of faces, and the
    /// length's logarithm.
    pub(super) scales: &'a mut [Short],
    /// At each face: the filtered normal, and 1 over the local edge length.
    pub(super) normals: &'a mut [Short],
    pub(super) states: &'a mut [State],
}

/// The memory of all the patches.
pub(super) struct Patches(Field<Point>, Field<Short>, Field<Short>, Field<State>);

impl Patches {
    pub(super) fn new(tiles: &[Tile]) -> Self {
        let (points, normals) =
            (Field::new(tiles, |tile| tile.rings[LEVELS + 1]), Field::new(tiles, |tile| tile.faces.len()));
        Self(
            points,
            Field::new(tiles, |tile| tile.rings[SENDERS]),
            normals,
            Field::new(tiles, |tile| tile.rings[SENDERS]),
        )
    }

    pub(super) fn each(&mut self) -> Vec<Patch<'_>> {
        let parts = self.0.parts().zip(self.1.parts()).zip(self.2.parts().zip(self.3.parts()));
        parts.map(|((points, scales), (normals, states))| Patch { points, scales, normals, states }).collect()
    }
}

/// What the learned part of a layer asks of the filter.
#[derive(Default)]
pub(super) struct Settings {
    /// For each side of each face, from 0 to 1: how freely normals diffuse across it, and how much it draws its ends
    /// together.
    pub(super) conductances: Vec<Short>,
    pub(super) springs: Vec<Short>,
    /// A face adds those of its corners to its own. The sum gives the renewal of its normal, the trust in it, and two
    /// weights of its blend.
    pub(super) face_blends: Vec<Short>,
    pub(super) vertex_blends: Vec<Short>,
    /// At each vertex: its normal.
    pub(super) ups: Vec<Short>,
    /// For each batch of the tile's own vertices: the share of the fit that they follow, and how far they then rise.
    pub(super) motions: Vec<[Row; 2]>,
}

impl Settings {
    /// With room for what the tile sets itself.
    pub(super) fn new(tile: &Tile) -> Self {
        let zeros = |count: usize| vec![[0.0; 4]; padded(count)];
        Self {
            conductances: zeros(tile.own_faces),
            springs: zeros(tile.own_faces),
            face_blends: zeros(tile.own_faces),
            vertex_blends: zeros(tile.rings[0]),
            ups: zeros(tile.rings[SENDERS]),
            motions: vec![Default::default(); tile.rings[0].div_ceil(LANES)],
        }
    }

    /// Becomes all that the filter needs on a tile, from its `own` settings and those of its `sources`.
    pub(super) fn assemble(&mut self, tile: &Tile, own: &Self, sources: &[&Self]) {
        macro_rules! assemble {
            ($($field:ident: $reach:expr),*) => {$(
                let parts: Vec<&[Short]> = sources.iter().map(|source| &source.$field[..]).collect();
                ghosts::assemble(&mut self.$field, $reach, &own.$field, &parts);
            )*};
        }
        assemble!(conductances: tile.faces_to(LEVELS), springs: tile.faces_to(FITTED), face_blends: tile.faces_to(LEVELS));
        assemble!(vertex_blends: tile.vertices_to(LEVELS + 1), ups: tile.vertices_to(FITTED));
        self.motions.clone_from(&own.motions);
    }
}

/// A batch of vertices beside their rings.
#[derive(Clone, Copy, Default)]
pub(super) struct Measured {
    pub(super) features: [Row; VERTEX_FEATURES],
    /// Along the normal, in local lengths: to the mean of the neighbours, and back to the input.
    pub(super) height: Row,
    pub(super) lift: Row,
}

/// All that a hinge has to do with one of its vertices, in one place.
#[derive(Clone, Copy, Default)]
pub(super) struct Office {
    /// Four short vectors: the position in single precision, with the length; what that has lost, with the roughness;
    /// the normal; and nothing.
    pub(super) geometry: Row,
    /// What it adds to the messages of the hinges that end in it, and of those opposite it; and the sums of those.
    pub(super) outboxes: [Row; 2],
    pub(super) inboxes: [Row; 2],
}

/// A batch of faces while they are filtered.
#[derive(Clone, Copy, Default)]
pub(super) struct Filtered {
    pub(super) edges: [[Row; 3]; 2],
    /// At first the faces' own, and then the filtered one.
    pub(super) normal: [Row; 3],
    pub(super) trust: Row,
    /// The weights of the normal after a short diffusion, and of the own one.
    pub(super) blend: [Row; 2],
    pub(super) inverse_length: Row,
}

/// The memory that a thread works in, which stays in its cache from tile to tile.
#[derive(Default)]
pub(super) struct Scratch {
    pub(super) stars: Vec<[Short; 3]>,
    pub(super) measured: Vec<Measured>,
    pub(super) offices: Vec<Office>,
    /// Each face's own normal, and its filtered one.
    pub(super) normals: Vec<[Short; 2]>,
    /// What the hinge of each side says: its conductance and its spring, and last its part of the blend.
    pub(super) sides: Vec<[[Short; 2]; 3]>,
    pub(super) filtered: Vec<Filtered>,
    pub(super) at_faces: [Vec<Short>; 3],
    pub(super) at_vertices: [Vec<Short>; 3],
}

/// The first so many `items`, with whatever they held.
#[inline(always)]
pub(super) fn first<T: Clone + Default>(items: &mut Vec<T>, count: usize) -> &mut [T] {
    if items.len() < count {
        items.resize(count, T::default());
    }
    &mut items[..count]
}

/// The same, as zeros.
#[inline(always)]
pub(super) fn zeros<T: Clone + Default>(items: &mut Vec<T>, count: usize) -> &mut [T] {
    items.clear();
    first(items, count)
}
