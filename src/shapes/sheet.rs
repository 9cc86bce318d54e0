//! Flat shapes, whose stability under an anisotropy can be studied.

use crate::mesh::simplex::Vector;
use crate::mesh::{Curve, Mesh, Surface};

/// The square with the corners (±1, ±1) in the plane z = 0, with about this many vertices. Its normal points up.
pub fn sheet(vertices: usize) -> Surface {
    let side = ((vertices as f64).sqrt().round() as u32).clamp(2, 4096);
    let coordinate = |k: u32| 2.0 * f64::from(k) / f64::from(side - 1) - 1.0;
    let points = (0..side * side).map(|k| Vector::<3>::new(coordinate(k % side), coordinate(k / side), 0.0));
    let cell = |(row, column): (u32, u32)| {
        let [a, b, c, d] = [0, 1, side + 1, side].map(|offset| row * side + column + offset);
        // Alternating diagonals give the mesh the symmetry of the square.
        if (row + column) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    };
    let cells = (0..side - 1).flat_map(|row| (0..side - 1).map(move |column| (row, column)));
    Mesh::from_parts(points.collect(), cells.flat_map(cell).collect())
}

/// The segment between (±1, 0), which is the plane analogue of the [`sheet`]. Its normal points up.
pub fn line(vertices: usize) -> Curve {
    let segments = vertices.clamp(3, 10_000_000) as u32 - 1;
    let points = (0..=segments).map(|k| Vector::<2>::new(1.0 - 2.0 * f64::from(k) / f64::from(segments), 0.0));
    Mesh::from_parts(points.collect(), (0..segments).map(|k| [k, k + 1]).collect())
}
