//! The Laplacian of a surface with junctions. It has cotangent weights in walls, and follows the lines where they meet.

use super::boxes::{Lanes, lanes, vector};
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, side_ends};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::{self, Vector};
use crate::parallel;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Inside a wall, whose bending counts.
    Wall,
    /// On a line at which walls meet or end, between these two vertices. The bending of that line counts.
    Line([u32; 2]),
    /// Where lines meet or end, or walls touch. Nothing bends there.
    Corner,
}

/// An edge from a vertex i to a neighbour j.
#[derive(Clone, Copy)]
pub(super) struct Spoke {
    pub(super) to: u32,
    /// The Laplacian's entries Lᵢⱼ and Lⱼᵢ.
    pub(super) weights: [f32; 2],
}

pub(super) struct Laplacian {
    pub(super) kinds: Vec<Kind>,
    pub(super) spokes: Csr<Spoke>,
}

/// The two corners that follow `vertex` in a triangle.
pub(super) fn others(triangle: [u32; 3], vertex: usize) -> [u32; 2] {
    let [a, b, c] = triangle;
    if a as usize == vertex {
        [b, c]
    } else if b as usize == vertex {
        [c, a]
    } else {
        [a, b]
    }
}

impl Laplacian {
    pub(super) fn new(mesh: &Surface, stars: &Csr<u32>) -> Self {
        let neighbours = Csr::generated(mesh.points.len(), &|i, list| {
            list.extend(stars[i].iter().flat_map(|&t| others(mesh.elements[t as usize], i)));
            list.sort_unstable();
            list.dedup();
        });
        let unpaired = (0..).zip(mesh.adjacency.twins.as_flattened()).filter(|(_, twin)| **twin == NONE);
        let ends = unpaired.map(|(side, _)| side_ends(&mesh.elements, side));
        let mut lines: Vec<[u32; 2]> = ends.flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        lines.sort_unstable();
        lines.dedup();
        let mut kinds = parallel::map(&mesh.adjacency.on_boundary, |&is| if is { Kind::Corner } else { Kind::Wall });
        for edges in lines.chunk_by(|a, b| a[0] == b[0]) {
            if let [[vertex, a], [_, b]] = *edges {
                kinds[vertex as usize] = Kind::Line([a, b]);
            }
        }
        Self { kinds, spokes: neighbours.map(|&to| Spoke { to, weights: [0.0; 2] }) }
    }

    /// The neighbours along the sides of `quads`, without regard to junctions.
    pub(super) fn of_quads(vertices: usize, quads: &[[u32; 4]]) -> Self {
        let sides = quads.iter().flat_map(|quad| (0..4).map(|k| (quad[k], quad[(k + 1) % 4])));
        let spokes = Csr::grouped(vertices, sides).map(|&to| Spoke { to, weights: [0.0; 2] });
        Self { kinds: vec![Kind::Wall; vertices], spokes }
    }

    /// The mean of a vertex's neighbours, relative to it. On a line, only its neighbours on that line count.
    pub(super) fn umbrella(&self, points: &[Vector<3>], i: usize) -> Vector<3> {
        match self.kinds[i] {
            Kind::Line([a, b]) => (points[a as usize] + points[b as usize]) / 2.0 - points[i],
            _ => {
                let sum: Vector<3> = self.spokes[i].iter().map(|spoke| points[spoke.to as usize] - points[i]).sum();
                sum / self.spokes[i].len().max(1) as f64
            }
        }
    }

    /// Averages a field over the neighbours within each wall, where it is zero elsewhere.
    pub(super) fn blurred(&self, mut field: Vec<Lanes>, sweeps: usize) -> Vec<Lanes> {
        let mut next = field.clone();
        for _ in 0..sweeps {
            vectors::update(&mut next, |i, next| {
                let sum = self.spokes[i].iter().fold(field[i], |sum, spoke| sum + field[spoke.to as usize]);
                *next = sum * (f32::from(self.kinds[i] == Kind::Wall) / (1 + self.spokes[i].len()) as f32);
            });
            std::mem::swap(&mut field, &mut next);
        }
        field
    }

    /// The unit normal in a wall and the unit tangent on a line, and the vertex's share of the wall's area or of the
    /// line's length. The normals are averaged in so many `sweeps`.
    pub(super) fn frames(&self, mesh: &Surface, stars: &Csr<u32>, sweeps: usize) -> Vec<Lanes> {
        let points = &mesh.points;
        let normal = |t: &u32| simplex::normal(&simplex::gather(points, mesh.elements[*t as usize]));
        let sums = parallel::fill(points.len(), |i| match self.kinds[i] {
            Kind::Wall => lanes(&(stars[i].iter().map(normal).sum::<Vector<3>>() / 6.0)),
            _ => Lanes::zeros(),
        });
        let sums = if sweeps > 0 { self.blurred(sums, sweeps) } else { sums };
        parallel::fill(points.len(), |i| {
            let sum = match self.kinds[i] {
                Kind::Line([a, b]) => (points[b as usize] - points[a as usize]) / 2.0,
                _ => vector(&sums[i]),
            };
            lanes(&simplex::unit(&sum)) + Lanes::w() * sum.norm() as f32
        })
    }

    /// Computes the cotangent weights in walls, and the inverse lengths on lines.
    pub(super) fn weigh(&mut self, mesh: &Surface, stars: &Csr<u32>) {
        let (points, kinds) = (&mesh.points, &self.kinds);

        self.spokes.update_lists(&|i, spokes| {
            spokes.iter_mut().for_each(|spoke| spoke.weights[0] = 0.0);
            for ends in stars[i].iter().map(|&t| others(mesh.elements[t as usize], i)) {
                let [a, b] = ends.map(|j| lanes(&(points[j as usize] - points[i])));
                let (first, second, both) = (a.dot(&a), b.dot(&b), a.dot(&b));
                // The floor limits the cotangents of a triangle that has collapsed.
                let scale = 0.5 / (first * second - both * both).max(0.01 * (first + second).powi(2)).max(1e-20).sqrt();
                for spoke in spokes.iter_mut() {
                    let opposite = f32::from(spoke.to == ends[0]) * (second - both)
                        + f32::from(spoke.to == ends[1]) * (first - both);
                    spoke.weights[0] += opposite * scale;
                }
            }
            for spoke in spokes {
                let (cotangent, j) = (spoke.weights[0], spoke.to as usize);
                let entry = |row: usize, column: usize| match kinds[row] {
                    Kind::Wall => cotangent,
                    Kind::Line(ends) if ends.contains(&(column as u32)) => {
                        ((points[j] - points[i]).norm() as f32).max(1e-2).recip()
                    }
                    _ => 0.0,
                };
                spoke.weights = [entry(i, j), entry(j, i)];
            }
        });
    }

    /// Row `i` of the Laplacian, times `field`.
    #[inline(always)]
    pub(super) fn row(&self, i: usize, field: &[Lanes]) -> Lanes {
        self.spokes[i]
            .iter()
            .fold(Lanes::zeros(), |sum, spoke| sum + (field[spoke.to as usize] - field[i]) * spoke.weights[0])
    }

    /// Column `i` of the Laplacian, times `field`.
    #[inline(always)]
    pub(super) fn column(&self, i: usize, field: &[Lanes]) -> Lanes {
        let term = |spoke: &Spoke| field[spoke.to as usize] * spoke.weights[1] - field[i] * spoke.weights[0];
        self.spokes[i].iter().fold(Lanes::zeros(), |sum, spoke| sum + term(spoke))
    }
}
