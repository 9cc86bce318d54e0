//! The faces between voxels of different labels, as one mesh with shared vertices.
//!
//! Where the faces at a corner form separate sheets, each gets a vertex of its own. Two voxels of one label that meet
//! only along an edge are joined there, so that a thin oblique structure stays in one piece.

use rustc_hash::FxHashMap;

use crate::mesh::csr::DisjointSets;
use crate::mesh::label_map::Layer;
use crate::parallel;

/// The faces of a label map, in the coordinates in which its centres are whole numbers.
#[derive(Default)]
pub(super) struct Net {
    pub(super) vertices: Vec<Vertex>,
    /// The corners of each face, anticlockwise as seen from its second label.
    pub(super) quads: Vec<[u32; 4]>,
    /// The two labels of each face, the higher one first.
    pub(super) labels: Vec<[u16; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// It lies at the low corner of the voxel with this index.
    pub(super) corner: [u16; 3],
    /// Along each axis, the half of its cube that it must keep to, away from the other vertices there, or 0 for both.
    pub(super) half: [i8; 3],
}

/// The two voxels of each of the twelve faces at a corner. Bit k of a voxel is its position along axis k.
fn voxels_of(face: usize) -> [usize; 2] {
    let axis = face / 4;
    let low = (face & 1) << ((axis + 1) % 3) | (face >> 1 & 1) << ((axis + 2) % 3);
    [low, low | 1 << axis]
}

fn face_between(a: usize, b: usize) -> usize {
    let axis = (a ^ b).trailing_zeros() as usize;
    4 * axis + (a >> ((axis + 1) % 3) & 1) + 2 * (a >> ((axis + 2) % 3) & 1)
}

/// The sheet of each face among these eight voxels, and for each sheet its half of the cube.
fn sheets(voxels: [u16; 8]) -> ([u8; 12], Vec<[i8; 3]>) {
    let mut sets = DisjointSets::new(12);
    for (axis, side) in (0..6).map(|k| (k / 2, k % 2)) {
        let [u, v] = [1, 2].map(|turn| 1 << ((axis + turn) % 3));
        let ring = [0, u, u | v, v].map(|voxel| voxel | side << axis);
        let label = |k: usize| voxels[ring[k % 4]];
        let face = |k: usize| face_between(ring[k % 4], ring[(k + 1) % 4]) as u32;
        let faces: Vec<usize> = (0..4).filter(|&k| label(k) != label(k + 1)).collect();
        match (0..2).filter(|&k| faces.len() == 4 && label(k) == label(k + 2)).max_by_key(|&k| label(k)) {
            Some(joined) => [joined, joined + 2].into_iter().for_each(|k| sets.join(face(k), face(k + 1))),
            None => faces.windows(2).for_each(|pair| sets.join(face(pair[0]), face(pair[1]))),
        }
    }
    let (mut roots, mut sums, mut sheet_of) = (Vec::new(), Vec::<([f64; 3], f64)>::new(), [0; 12]);
    for face in (0..12).filter(|&face| voxels[voxels_of(face)[0]] != voxels[voxels_of(face)[1]]) {
        let root = sets.find(face as u32);
        let sheet = roots.iter().position(|&known| known == root).unwrap_or_else(|| {
            roots.push(root);
            sums.push(Default::default());
            roots.len() - 1
        });
        let [a, b] = voxels_of(face);
        (0..3).for_each(|axis| sums[sheet].0[axis] += (a >> axis & 1) as f64 + (b >> axis & 1) as f64 - 1.0);
        (sums[sheet].1, sheet_of[face]) = (sums[sheet].1 + 1.0, sheet as u8);
    }
    let mean = |&(sum, count): &([f64; 3], f64), axis: usize| sum[axis] / count;
    let half = |own: &([f64; 3], f64)| {
        std::array::from_fn(|axis| {
            let lead: f64 = sums.iter().map(|other| mean(own, axis) - mean(other, axis)).sum();
            i8::from(lead > 1e-9) - i8::from(lead < -1e-9)
        })
    };
    (sheet_of, sums.iter().map(half).collect())
}

/// A corner that has faces.
#[derive(Clone, Copy)]
struct Corner {
    /// Its index within its slice.
    place: u32,
    /// Its first vertex within its slice, and which of its vertices each face has.
    first: u32,
    sheet_of: [u8; 12],
}

/// The faces of `layer`, in which all labels count as background that are not `wanted`.
pub(super) fn extract(layer: &Layer, wanted: &[bool]) -> Net {
    let [nx, ny, nz] = layer.size;
    // Beyond the map there is background.
    let row = |y: usize, z: usize, out: &mut [u16]| match (y.wrapping_sub(1), z.wrapping_sub(1)) {
        (y, z) if y < ny && z < nz => {
            let own = &layer.voxels[(z * ny + y) * nx..][..nx];
            out[1..=nx].iter_mut().zip(own).for_each(|(out, &label)| *out = label * u16::from(wanted[label as usize]));
        }
        _ => out.fill(0),
    };
    let visit = |z: usize, found: &mut dyn FnMut([usize; 2], [u16; 8])| {
        let mut rows = [(); 4].map(|()| vec![0; nx + 2]);
        for y in 0..=ny {
            (0..4).for_each(|k| row(y + (k & 1), z + (k >> 1), &mut rows[k]));
            for x in 0..=nx {
                let voxels: [u16; 8] = std::array::from_fn(|k| rows[k >> 1][x + (k & 1)]);
                if voxels != [voxels[0]; 8] {
                    found([x, y], voxels);
                }
            }
        }
    };
    let slices = parallel::tabulate(nz + 1, 1, &|z| {
        let (mut corners, mut vertices, mut faces) = (Vec::new(), Vec::new(), Vec::new());
        let mut known = FxHashMap::default();
        visit(z, &mut |[x, y], voxels| {
            let (sheet_of, halves) = known.entry(voxels).or_insert_with(|| sheets(voxels));
            corners.push(Corner {
                place: (y * (nx + 1) + x) as u32,
                first: vertices.len() as u32,
                sheet_of: *sheet_of,
            });
            vertices.extend(halves.iter().map(|&half| Vertex { corner: [x, y, z].map(|k| k as u16), half }));
            // Each face is listed at its lowest corner.
            let own = (0..3).map(|axis| (axis, [voxels[7 ^ 1 << axis], voxels[7]]));
            faces.extend(
                own.filter(|(_, [a, b])| a != b).map(|(axis, labels)| ([x, y].map(|k| k as u16), axis as u8, labels)),
            );
        });
        (corners, vertices, faces)
    });
    let firsts: Vec<usize> =
        slices.iter().scan(0, |sum, slice| Some(std::mem::replace(sum, *sum + slice.1.len()))).collect();
    let quads = parallel::tabulate(nz + 1, 1, &|z| -> Vec<_> {
        let quad = |&([x, y], axis, [below, above]): &([u16; 2], u8, [u16; 2])| {
            let axis = usize::from(axis);
            let mut corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[u, v]| {
                let mut at = [usize::from(x), usize::from(y), z];
                (at[(axis + 1) % 3], at[(axis + 2) % 3]) = (at[(axis + 1) % 3] + u, at[(axis + 2) % 3] + v);
                let (corners, place) = (&slices[at[2]].0, (at[1] * (nx + 1) + at[0]) as u32);
                let corner = &corners[corners.partition_point(|corner| corner.place < place)];
                firsts[at[2]] as u32 + corner.first + u32::from(corner.sheet_of[4 * axis + (1 - u) + 2 * (1 - v)])
            });
            if above > below {
                corners.reverse();
            }
            (corners, [below.max(above), below.min(above)])
        };
        slices[z].2.iter().map(quad).collect()
    });
    let (quads, labels) = quads.into_iter().flatten().unzip();
    Net { vertices: slices.into_iter().flat_map(|slice| slice.1).collect(), quads, labels }
}
