//! Boxes of any proportions with even elements, and films: boxes that stand open on the plane z = 0.

use std::collections::HashMap;

use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

/// The most cells along one side.
const MAX_CELLS: f64 = 1e6;

/// The box between ±`half_widths`, with about this many vertices. In the plane it is a rectangle.
pub fn cuboid<const D: usize>(half_widths: [f64; D], vertices: usize) -> Mesh<D> {
    sides(-Vector::from(half_widths), half_widths.into(), true, vertices)
}

/// A box without its bottom on the plane z = 0, with about this many vertices. `extents` has its half-widths, and then
/// its height. In the plane it stands on the line y = 0.
pub fn film<const D: usize>(extents: [f64; D], vertices: usize) -> Mesh<D> {
    sides(Vector::from_fn(|axis, _| if axis == D - 1 { 0.0 } else { -extents[axis] }), extents.into(), false, vertices)
}

fn sides<const D: usize>(low: Vector<D>, high: Vector<D>, has_bottom: bool, vertices: usize) -> Mesh<D> {
    let size = high - low;
    let faces = || (0..2 * D).map(|k| (k / 2, k % 2)).filter(|&face| has_bottom || face != (D - 1, 0));
    let area: f64 = faces().map(|(axis, _)| size.product() / size[axis]).sum();
    let edge = (area / vertices.max(1) as f64).powf(((D - 1) as f64).recip());
    let cells = size.map(|length| (length / edge).round().clamp(2.0, MAX_CELLS) as usize);
    let (mut numbers, mut points, mut elements) = (HashMap::new(), Vec::new(), Vec::new());
    for (axis, side) in faces() {
        let [first, second] = [(axis + 1) % D, (axis + 2) % D];
        let mut number = |[i, j]: [usize; 2]| {
            let index = |k: usize| {
                if k == axis {
                    side * cells[axis]
                } else if k == first {
                    i
                } else {
                    j
                }
            };
            *numbers.entry(std::array::from_fn::<_, D, _>(index)).or_insert_with(|| {
                points.push(Vector::from_fn(|k, _| low[k] + size[k] * index(k) as f64 / cells[k] as f64));
                points.len() as u32 - 1
            })
        };
        for (i, j) in (0..cells[first]).flat_map(|i| (0..if D == 2 { 1 } else { cells[second] }).map(move |j| (i, j))) {
            let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            // Alternating diagonals favour no direction.
            let pieces = if D == 2 {
                &[[a, b, b]][..]
            } else if (i + j) % 2 == 0 {
                &[[a, b, c], [a, c, d]]
            } else {
                &[[a, b, d], [b, c, d]]
            };
            for piece in pieces {
                let mut element: [u32; D] = std::array::from_fn(|k| number(piece[k]));
                if (side == 0) != (D == 2 && axis == 1) {
                    element.reverse();
                }
                elements.push(element);
            }
        }
    }
    Mesh::from_parts(points, elements)
}
