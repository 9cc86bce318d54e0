//! Meshes of segments in the plane or triangles in space, and the algorithms on them that involve no energy.
//!
//! | File | Job |
//! | --- | --- |
//! | This one, [`stored`] | The type [`Mesh`], and its form in a checkpoint |
//! | [`simplex`], [`simd`] | The geometry of one element, and of four at a time |
//! | [`adjacency`], [`csr`] | Connectivity, and the containers that hold it |
//! | [`submesh`] | The region that a solver works on, renumbered for cache locality |
//! | [`measures`] | Area, volume, quality, genus and contact angles |
//! | [`spatial`], [`intersections`] | Spatial queries, and self-intersections |
//! | [`triangulate`], [`repair`] | From polygons with defects to a clean triangle mesh |
//! | [`soup`] | Triangles with any defects, each of which remembers where it came from |
//! | [`remesh`], [`holes`] | Isotropic remeshing, and hole filling |
//! | [`surgery`], [`offset`] | Changes of topology at thin places, and the restoring of volumes afterwards |
//! | [`borders`], [`strays`] | The lines that remeshing must keep, and stray triangles on non-manifold edges |

pub(crate) mod adjacency;
pub(crate) mod borders;
pub(crate) mod cells;
pub(crate) mod csr;
pub(crate) mod holes;
pub(crate) mod intersections;
pub(crate) mod label_map;
pub(crate) mod measures;
mod offset;
pub(crate) mod remesh;
pub(crate) mod repair;
pub(crate) mod simd;
pub(crate) mod simplex;
pub(crate) mod soup;
pub(crate) mod spatial;
pub(crate) mod stored;
pub(crate) mod strays;
pub(crate) mod submesh;
pub(crate) mod surgery;
pub(crate) mod triangulate;

use std::marker::PhantomData;
use std::sync::Arc;

use crate::dimension::{Family, convert};
use crate::error::{Error, Result};
use crate::parallel;
use adjacency::Adjacency;
use borders::Borders;
use csr::Csr;
use simplex::{Corners, Vector, gather};

/// The largest allowed coordinate, and the inverse of the smallest allowed extent. Powers of lengths then fit in `f64`.
pub(crate) const MAX_COORDINATE: f64 = 1e20;
/// The most vertices or elements that a mesh may have: sides are numbered in 32 bits.
pub(crate) const MAX_COUNT: usize = 500_000_000;

/// Segments in the plane (`D = 2`) or triangles in space (`D = 3`).
///
/// ```
/// use willmore::Surface;
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let tetrahedron = Surface::new(corners, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// assert!((tetrahedron.volume() - 1.0 / 6.0).abs() < 1e-15);
///
/// // nalgebra's points and vectors go in as they are, and come out with `From`.
/// let points: Vec<nalgebra::Point3<f64>> = tetrahedron.positions().map(Into::into).collect();
/// assert_eq!(Surface::new(points, tetrahedron.elements())?.vertex_count(), 4);
/// # Ok::<(), willmore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh<const D: usize> {
    pub(crate) points: Vec<Vector<D>>,
    // Shared, because every state of a flow has the same connectivity.
    pub(crate) elements: Arc<[[u32; D]]>,
    pub(crate) adjacency: Arc<Adjacency<D>>,
    /// Each vertex's position on the original mesh, before any remeshing. It is used to transfer attributes.
    pub(crate) source_positions: Option<Arc<[Vector<D>]>>,
    /// `None` if the mesh has no data with borders.
    pub(crate) borders: Option<Arc<Borders>>,
}

/// A triangle mesh in space.
pub type Surface = Mesh<3>;
/// One or more polygons in the plane, open or closed.
pub type Curve = Mesh<2>;

impl<const D: usize> Mesh<D> {
    /// Makes a mesh from positions and elements that index them from 0.
    ///
    /// Neighbours should be oriented consistently, and closed parts outwards. An edge between inconsistently oriented
    /// neighbours counts as boundary.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] for no elements, a coordinate that is not finite, an index out of range, or an element
    /// without area. [`Repaired`](crate::Repaired) accepts polygons, cracks and degenerate faces.
    pub fn new(
        positions: impl IntoIterator<Item = impl Into<[f64; D]>>,
        elements: impl IntoIterator<Item = [usize; D]>,
    ) -> Result<Self> {
        let points = checked_points(positions)?;
        let mut checked = Vec::new();
        for (index, element) in elements.into_iter().enumerate() {
            check_indices(index, &element, points.len())?;
            let element = element.map(|vertex| vertex as u32);
            if simplex::is_degenerate(&gather(&points, element)) {
                return Err(Error::InvalidMesh(format!("element {index} is degenerate; remove it, or use `Repaired`")));
            }
            checked.push(element);
        }
        if checked.is_empty() {
            return Err(Error::InvalidMesh("the mesh has no elements".into()));
        }
        Ok(Self::from_parts(points, checked))
    }

    pub(crate) fn from_parts(points: Vec<Vector<D>>, elements: Vec<[u32; D]>) -> Self {
        const { assert!(D == 2 || D == 3, "a mesh lies in the plane or in space") };
        let adjacency = Arc::new(Adjacency::new(points.len(), &elements));
        Self { points, elements: elements.into(), adjacency, source_positions: None, borders: None }
    }

    /// The same connectivity at other positions.
    pub(crate) fn with_points(&self, points: Vec<Vector<D>>) -> Self {
        let (elements, adjacency) = (self.elements.clone(), self.adjacency.clone());
        Self {
            points,
            elements,
            adjacency,
            source_positions: self.source_positions.clone(),
            borders: self.borders.clone(),
        }
    }

    /// The same connectivity at other positions, such as a transformed copy.
    ///
    /// # Errors
    /// [`Error::InvalidMesh`] if the number of positions differs, or a coordinate is not finite.
    pub fn with_positions(&self, positions: impl IntoIterator<Item = impl Into<[f64; D]>>) -> Result<Self> {
        let points = checked_points(positions)?;
        if points.len() != self.points.len() {
            let problem = format!("{} positions were given for {} vertices", points.len(), self.points.len());
            return Err(Error::InvalidMesh(problem));
        }
        Ok(self.with_points(points))
    }

    pub(crate) fn shares_connectivity(&self, other: &Self) -> bool {
        self.points.len() == other.points.len()
            && (Arc::ptr_eq(&self.elements, &other.elements) || self.elements == other.elements)
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// The number of triangles or segments.
    pub fn element_count(&self) -> usize {
        self.elements.len()
    }

    /// The vertices, in their order.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        self.points.iter().map(|&point| point.into())
    }

    /// The vertex indices of each triangle or segment.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = [usize; D]> + Clone {
        self.elements.iter().map(|element| element.map(|vertex| vertex as usize))
    }

    /// This mesh as a surface, or `None` if it is a curve.
    pub(crate) fn as_surface(&self) -> Option<&Surface> {
        struct Borrowed<'a>(PhantomData<&'a ()>);
        impl<'a> Family for Borrowed<'a> {
            type Of<const N: usize> = &'a Mesh<N>;
        }
        convert::<Borrowed, D, 3>(self)
    }

    /// The inverse of [`Self::as_surface`].
    pub(crate) fn from_surface(surface: Surface) -> Option<Self> {
        struct Owned;
        impl Family for Owned {
            type Of<const N: usize> = Mesh<N>;
        }
        convert::<Owned, 3, D>(surface)
    }

    /// A value for each element, computed in parallel.
    pub(crate) fn map_simplices<T: Send>(&self, value: impl Fn(&Corners<D>) -> T + Sync) -> Vec<T> {
        parallel::map(&self.elements, |&element| value(&gather(&self.points, element)))
    }

    /// Folds the elements in parallel chunks, and returns each chunk's result, in order.
    pub(crate) fn fold_chunks<T: Send>(
        &self,
        start: impl Fn() -> T + Sync,
        add: impl Fn(T, [u32; D], Corners<D>) -> T + Sync,
    ) -> Vec<T> {
        parallel::runs(self.elements.len(), &|run| {
            let mut sum = start();
            for &element in &self.elements[run] {
                sum = add(sum, element, gather(&self.points, element));
            }
            sum
        })
    }

    /// The sum of a value over the elements.
    pub(crate) fn sum_simplices(&self, value: impl Fn(&Corners<D>) -> f64 + Sync) -> f64 {
        self.fold_chunks(|| 0.0, |sum, _, x| sum + value(&x)).iter().sum()
    }

    /// The elements at each vertex, ascending.
    pub(crate) fn stars(&self) -> Csr<u32> {
        Csr::grouped(self.points.len(), self.elements.iter().zip(0..).flat_map(|(element, t)| element.map(|v| (v, t))))
    }

    /// The corner positions of each element.
    pub(crate) fn simplices(&self) -> impl ExactSizeIterator<Item = Corners<D>> + Clone {
        self.elements.iter().map(|&element| gather(&self.points, element))
    }
}

pub(crate) fn checked_points<const D: usize>(
    positions: impl IntoIterator<Item = impl Into<[f64; D]>>,
) -> Result<Vec<Vector<D>>> {
    let points: Vec<Vector<D>> = positions.into_iter().map(|position| position.into().into()).collect();
    match points.iter().position(|point| !point.iter().all(|x| x.abs() <= MAX_COORDINATE)) {
        None if points.len() <= MAX_COUNT => Ok(points),
        None => Err(Error::InvalidMesh(format!("the mesh has more than {MAX_COUNT} vertices; split it"))),
        Some(vertex) => Err(Error::InvalidMesh(format!(
            "vertex {vertex} is at {:?}; coordinates must be finite and at most {MAX_COORDINATE:e}",
            points[vertex].as_slice()
        ))),
    }
}

/// Collects cells of any length, and checks that every index is below `vertices`.
pub(crate) fn checked_lists(cells: impl IntoIterator<Item = impl AsRef<[usize]>>, vertices: usize) -> Result<Csr<u32>> {
    let mut lists = Csr::default();
    for (index, cell) in cells.into_iter().enumerate() {
        check_indices(index, cell.as_ref(), vertices)?;
        lists.push(cell.as_ref().iter().map(|&vertex| vertex as u32));
    }
    Ok(lists)
}

fn check_indices(element: usize, indices: &[usize], vertices: usize) -> Result<()> {
    match indices.iter().find(|&&vertex| vertex >= vertices) {
        None => Ok(()),
        Some(vertex) => Err(Error::InvalidMesh(format!(
            "element {element} uses vertex {vertex}, but there are only {vertices}, numbered from 0"
        ))),
    }
}
