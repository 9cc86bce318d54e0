//! Detects the voxel grid from a surface's coordinates.

use nalgebra::Matrix3;

use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, side_ends};
use crate::mesh::simplex::{self, Vector, gather};

/// A coordinate is on the grid if it is within this fraction of a voxel, which allows for rounding in files. A larger
/// fraction would find grids that are not there.
const TOLERANCE: f64 = 0.03;
/// The number of triangles sampled. More detect a grid with few steps more reliably, but slow down every mesh.
const SAMPLE: usize = 3000;
/// The axes are sought among this many of the most frequent edge vectors. The cost grows with the cube of this number.
const CANDIDATES: usize = 24;
/// Some variants of marching cubes put a few vertices inside their cells. This share may be off the grid; a larger one
/// would take more regular models for voxels.
const EXCEPTIONS: f64 = 0.03;
/// A mesh on a grid is from voxels if at least this many triangles are part of a staircase. With fewer, a box with a
/// notch or a puzzle of twenty cubes would be rounded off.
const STAIRS: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// As from marching cubes: each vertex is on the edge between the centres of an inside and an outside voxel.
    Edges,
    /// Each vertex is a corner of a voxel.
    Corners,
    /// The vertices have left the grid, and only the voxels' size is known.
    Unknown,
}

pub(crate) struct Grid {
    /// A voxel's three edges, as columns.
    pub(super) axes: Matrix3<f64>,
    inverse: Matrix3<f64>,
    origin: Vector<3>,
    pub(super) layout: Layout,
}

impl Grid {
    /// The grid, if the mesh clearly comes from one. The grid may be rotated or sheared.
    pub(crate) fn detect(mesh: &Surface) -> Option<Self> {
        Self::search(mesh).filter(|grid| has_stairs(mesh, grid.layout))
    }

    pub(crate) fn with_spacing(mesh: &Surface, spacing: [f64; 3]) -> Self {
        let axes = Matrix3::from_diagonal(&spacing.into());
        let sorted = |mut sizes: [f64; 3]| {
            sizes.sort_by(f64::total_cmp);
            Vector::from(sizes)
        };
        let agrees =
            |grid: &Self| (sorted(grid.spacing()).component_div(&sorted(spacing)).add_scalar(-1.0)).amax() < TOLERANCE;
        let inverse = Matrix3::from_diagonal(&spacing.map(f64::recip).into());
        let detected = Self::with_axes(mesh, &sample(mesh), axes).or_else(|| Self::search(mesh).filter(agrees));
        detected.unwrap_or(Self { axes, inverse, origin: Vector::zeros(), layout: Layout::Unknown })
    }

    /// The lengths of the axes, in the order of the coordinate axes that they are nearest to.
    pub(crate) fn spacing(&self) -> [f64; 3] {
        let mut axes = [0, 1, 2].map(|k| self.axes.column(k));
        axes.sort_by_key(|axis| axis.iamax());
        axes.map(|axis| axis.norm())
    }

    /// The coordinates of a point in which the voxels' centres are whole numbers.
    pub(super) fn index(&self, point: &Vector<3>) -> Vector<3> {
        (self.inverse * (point - self.origin)).add_scalar(if self.layout == Layout::Corners { 0.5 } else { 0.0 })
    }

    /// How far a point is from the nearest node, along each axis, in voxels.
    fn offsets(&self, point: &Vector<3>) -> Vector<3> {
        (self.inverse * (point - self.origin)).map(|x| x - x.round())
    }

    /// Whether the mesh is an open sheet within one cell of a plane, so that its ridges are a pattern and not a
    /// staircase. One more cell is allowed, because the plane is estimated from the mean normal.
    pub(crate) fn is_flat(&self, mesh: &Surface) -> bool {
        let up = simplex::unit(&mesh.simplices().map(|x| simplex::normal(&x)).sum());
        let heights = nalgebra::DVector::from_vec(mesh.points.iter().map(|point| point.dot(&up)).collect());
        !mesh.is_closed() && heights.max() - heights.min() < 2.0 * (1.0 + TOLERANCE) * self.axes.tr_mul(&up).abs().sum()
    }

    fn search(mesh: &Surface) -> Option<Self> {
        let faces = sample(mesh);
        let vectors = frequent_vectors(mesh, &faces)?;
        let triples = (0..vectors.len()).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| [a, b, c])));
        let squareness =
            |axes: &Matrix3<f64>| axes.determinant().abs() / axes.column_iter().map(|x| x.norm()).product::<f64>();
        let mut bases: Vec<_> = triples.map(|triple| Matrix3::from_columns(&triple.map(|k| vectors[k]))).collect();
        // With thick slices, few edges run along the third axis. But no triangle spans more than one slice, which gives
        // it.
        for (a, b) in (0..vectors.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let normal = simplex::unit(&vectors[a].cross(&vectors[b]));
            let height = |&t: &usize| {
                let heights = gather(&mesh.points, mesh.elements[t]).map(|point| point.dot(&normal));
                Vector::from(heights).max() - Vector::from(heights).min()
            };
            let heights: Vec<f64> = faces.iter().map(height).collect();
            let most = heights.iter().copied().fold(0.0, f64::max);
            let full: Vec<f64> = heights.into_iter().filter(|&height| height >= (1.0 - TOLERANCE) * most).collect();
            let across = normal * (full.iter().sum::<f64>() / full.len() as f64);
            bases.extend([across, across * 2.0].map(|third| Matrix3::from_columns(&[vectors[a], vectors[b], third])));
        }
        // A tilted gantry shears the grid by up to 30°.
        bases.retain(|axes| squareness(axes) > 0.8);
        // The faces of cubes also fit a grid of their diagonals. So among equally square cells, the smallest comes first.
        let rank = |axes: &Matrix3<f64>| ((1.0 - squareness(axes)) / TOLERANCE.powi(2)).round() as u32;
        bases.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.determinant().abs().total_cmp(&b.determinant().abs())));
        bases.into_iter().find_map(|axes| Self::with_axes(mesh, &faces, axes))
    }

    /// The grid with these axes, if the triangles `faces` lie on one.
    fn with_axes(mesh: &Surface, faces: &[usize], axes: Matrix3<f64>) -> Option<Self> {
        let inverse = axes.try_inverse()?;
        let corners = |&t: &usize| gather(&mesh.points, mesh.elements[t]);
        let in_one_cell =
            |x: [Vector<3>; 3]| (0..3).all(|a| (inverse * (x[a] - x[(a + 1) % 3])).amax() < 1.0 + TOLERANCE);
        if !faces.iter().map(corners).all(in_one_cell) {
            return None;
        }
        let points: Vec<Vector<3>> = faces.iter().flat_map(corners).collect();
        let mut grid = Self { axes, inverse, origin: points[0], layout: Layout::Corners };
        if points.iter().all(|point| grid.offsets(point).amax() < TOLERANCE) {
            return Some(grid);
        }
        // A vertex on a grid edge fixes two coordinates of the origin. One on an edge along another axis fixes the
        // third.
        grid.layout = Layout::Edges;
        let starts = [0, points.len() / 3, points.len() / 2];
        for (first, axis) in starts.into_iter().flat_map(|k| [0, 1, 2].map(|axis| (k, axis))) {
            grid.origin = points[first];
            let is_across = |offsets: &Vector<3>| (0..3).any(|other| other != axis && offsets[other].abs() > TOLERANCE);
            let Some(other) = points.iter().map(|point| grid.offsets(point)).find(is_across) else { continue };
            grid.origin += axes.column(axis) * other[axis];
            // The contour of a mask cuts every edge in the same ratio.
            let ratio = grid.offsets(&points[first]).amax();
            let fits = |point: &&Vector<3>| {
                edge_at(&grid.index(point)).is_some() && (grid.offsets(point).amax() - ratio).abs() < TOLERANCE
            };
            if points.iter().filter(fits).count() as f64 >= (1.0 - EXCEPTIONS) * points.len() as f64 {
                return Some(grid);
            }
        }
        None
    }
}

/// The middle of the grid's edge that the point with this `index` is on, and half that edge.
pub(super) fn edge_at(index: &Vector<3>) -> Option<(Vector<3>, Vector<3>)> {
    let (mut middle, offsets) = (*index, index.map(|x| x - x.round()));
    let (axis, off_grid) = (offsets.iamax(), offsets.iter().filter(|x| x.abs() > TOLERANCE).count());
    middle[axis] = middle[axis].floor() + 0.5;
    (off_grid == 1).then(|| (middle, simplex::along_axis(axis, 0.5)))
}

fn sample(mesh: &Surface) -> Vec<usize> {
    (0..mesh.elements.len()).step_by(mesh.elements.len().div_ceil(SAMPLE)).collect()
}

/// The most frequent edge vectors and hinge diagonals, up to sign. Returns `None` if there are far more distinct ones
/// than the contour of a mask has.
fn frequent_vectors(mesh: &Surface, faces: &[usize]) -> Option<Vec<Vector<3>>> {
    let (corners, mut sums) = (mesh.elements.as_flattened(), Vec::<(Vector<3>, f64)>::new());
    for side in faces.iter().flat_map(|&t| 3 * t..3 * t + 3) {
        let twin = Some(mesh.adjacency.twins[side / 3][side % 3]).filter(|&twin| twin != NONE);
        let diagonal = twin.map(|twin| [corners[side], corners[twin as usize]]);
        for [from, to] in [side_ends(&mesh.elements, side as u32)].into_iter().chain(diagonal) {
            let vector = mesh.points[to as usize] - mesh.points[from as usize];
            let aligned = |sum: &Vector<3>| vector * sum.dot(&vector).signum();
            let is_like =
                |(sum, count): &(Vector<3>, f64)| (sum / *count - aligned(sum)).norm() <= TOLERANCE * vector.norm();
            match sums.iter().position(is_like) {
                Some(k) => sums[k] = (sums[k].0 + aligned(&sums[k].0), sums[k].1 + 1.0),
                None if sums.len() < CANDIDATES * CANDIDATES => sums.push((vector, 1.0)),
                None => return None,
            }
        }
    }
    sums.sort_by(|a, b| b.1.total_cmp(&a.1));
    Some(sums.iter().take(CANDIDATES).map(|(sum, count)| sum / *count).collect())
}

/// Whether many triangles touch both a convex and a concave crease, as on a staircase but not on a subdivided box.
fn has_stairs(mesh: &Surface, layout: Layout) -> bool {
    let (corners, mut kinds) = (mesh.elements.as_flattened(), vec![0_u8; mesh.points.len()]);
    for ([side, twin], _) in mesh.adjacency.hinges().zip(mesh.hinge_cosines()).filter(|&(_, cosine)| cosine < 0.9) {
        let across = mesh.points[corners[twin] as usize] - mesh.points[corners[side] as usize];
        let is_convex = simplex::normal(&gather(&mesh.points, mesh.elements[side / 3])).dot(&across) < 0.0;
        side_ends(&mesh.elements, side as u32).iter().for_each(|&i| kinds[i as usize] |= 1 << u8::from(is_convex));
    }
    let on_stairs =
        mesh.elements.iter().filter(|&&face| gather(&kinds, face).iter().fold(0, |all, kind| all | kind) == 3).count();
    // Few models have their vertices on the edges of a grid by chance, but many are made of squares.
    let share = if layout == Layout::Edges { 0.02 } else { 0.1 };
    on_stairs >= STAIRS && on_stairs as f64 >= share * mesh.elements.len() as f64
}
