//! Compares the network with the training code's output, and with itself across tile sizes and instruction sets.

use super::*;
use crate::mesh::submesh::Submesh;
use crate::shapes;

fn renumbered(mesh: &Surface) -> Submesh<3> {
    Submesh::around(mesh, &vec![true; mesh.points.len()])
}

/// The network's displacements with tiles of about `size` vertices, and the number of tiles.
fn moves(mesh: &Surface, size: usize, level: Level) -> (Vec<Vector<3>>, usize) {
    let network = Network::new(mesh, tiles::cut(mesh, &Rings::of(mesh), size), level);
    (network.run(true, &Cancel::default()).unwrap(), network.tiles.len())
}

#[test]
fn it_computes_what_was_trained_on_every_kind_of_processor() {
    let numbers = |row: &str| row.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<f64>>();
    let rows: Vec<_> = include_str!("network-reference.txt").lines().map(numbers).collect();
    let side = rows.len().isqrt();
    let corners = (0..side * (side - 1)).filter(|k| k % side + 1 < side);
    let faces = corners.flat_map(|k| [[k, k + side, k + side + 1], [k, k + side + 1, k + 1]]);
    let part = renumbered(&Surface::new(rows.iter().map(|row| [row[0], row[1], row[2]]), faces).unwrap());
    let mut levels = vec![Level::new()];
    levels.push(Level::baseline());
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    for level in levels {
        let (moves, _) = moves(&part.mesh, tiles::SIZE, level);
        for (row, delta) in part.source.iter().map(|&vertex| &rows[vertex as usize]).zip(&moves) {
            let [start, end] = [0, 3].map(|first| Vector::<3>::from_row_slice(&row[first..first + 3]));
            assert!((start + delta - end).norm() < 1e-4, "{level:?}, {row:?}: {}", start + delta);
        }
        assert!(moves.iter().any(|delta| delta.norm() > 0.3));
    }
}

#[test]
fn the_result_does_not_depend_on_the_tiles() {
    let remeshed = shapes::noisy(&shapes::torus(3000), 0.3, 1).unwrap().remeshed(Some(0.04)).unwrap();
    for clean in [shapes::dome(9000), remeshed] {
        let mesh = renumbered(&shapes::noisy(&clean, 0.3, 2).unwrap()).mesh;
        let [(whole, one), (tiled, many)] = [usize::MAX / 2, 2000].map(|size| moves(&mesh, size, Level::new()));
        let furthest = whole.iter().zip(&tiled).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        assert!(one == 1 && many >= 3 && furthest < 2e-5 * mesh.mean_edge_length(), "{many} tiles, {furthest}");
    }
}

#[test]
fn the_result_hardly_depends_on_the_blocks() {
    let mesh = renumbered(&shapes::noisy(&shapes::torus(20_000), 0.3, 1).unwrap()).mesh;
    let filter = |mesh: &Surface, _: &Rings| Some(moves(mesh, tiles::SIZE, Level::new()).0);
    let [whole, cut] = [usize::MAX, 7000].map(|size| blocks::displacements(&mesh, &Rings::of(&mesh), size, &filter));
    let (whole, cut) = (whole.unwrap(), cut.unwrap());
    let furthest = whole.iter().zip(&cut).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    assert!(furthest > 0.0 && furthest < 2e-3 * mesh.mean_edge_length(), "{}", furthest / mesh.mean_edge_length());
}

/// In a mesh of many small parts, a tile's last batch includes faces far beyond the requested level.
#[test]
fn the_result_does_not_depend_on_the_padding_of_batches() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut points, mut faces) = (Vec::new(), Vec::new());
        for _ in 0..random.usize(1..60) {
            let vertices = if random.u8(..20) == 0 { 600 } else { random.usize(7..40) };
            let (piece, place) = (shapes::noisy(&shapes::dome(vertices), 0.1, seed).unwrap(), 30.0 * random.f64());
            faces.extend(piece.elements().map(|face| face.map(|vertex| vertex + points.len())));
            points.extend(piece.positions().map(|point| point.map(|x| x + place)));
        }
        let mesh = renumbered(&Surface::new(points, faces).unwrap()).mesh;
        let [whole, tiled] = [usize::MAX / 2, random.usize(20..600)].map(|size| moves(&mesh, size, Level::new()).0);
        let furthest = whole.iter().zip(&tiled).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        assert!(furthest < 1e-3 * mesh.mean_edge_length(), "{seed}: {furthest}");
    }
}

#[test]
fn a_vertex_of_high_valence_does_not_multiply_the_ghosts() {
    let rim = 20_000;
    let angles = (0..rim).map(|k| std::f64::consts::TAU * k as f64 / rim as f64);
    let points = angles.map(|angle| [angle.cos(), angle.sin(), 0.0]).chain([[0.0, 0.0, 1.0]]);
    let cone = renumbered(&Surface::new(points, (0..rim).map(|k| [k, (k + 1) % rim, rim])).unwrap()).mesh;
    let tiles = tiles::cut(&cone, &Rings::of(&cone), 500);
    assert!(tiles.iter().map(|tile| tile.rings[tiles::RINGS]).sum::<usize>() <= 2 * cone.points.len());
}
