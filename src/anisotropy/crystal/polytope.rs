//! The intersection of half-spaces n·x ≤ offset. Each face is a large square in its plane, clipped by all other planes.

use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Vector, along_axis};

/// A polytope that is this many times wider than its largest offset counts as unbounded.
const MAX_ASPECT: f64 = 1e6;
/// Corners that are closer than this fraction of their distance from the origin are one corner.
const SAME_CORNER: f64 = 1e-7;

/// The plane n·x = offset, with a unit normal. In Wulff's construction the offset is the surface energy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane<const D: usize> {
    pub(crate) family: usize,
    pub(crate) normal: Vector<D>,
    pub(crate) offset: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Polytope<const D: usize> {
    pub(crate) corners: Vec<Vector<D>>,
    /// For each plane, the corners of its face, anticlockwise from outside. It is empty if the plane has no face.
    pub(crate) faces: Vec<Vec<u32>>,
}

impl<const D: usize> Polytope<D> {
    /// `None` if the planes, which must be distinct, enclose no bounded body.
    pub(crate) fn of(planes: &[Plane<D>]) -> Option<Self> {
        let clipped = |reach: f64| (0..planes.len()).map(|k| face(planes, k, reach)).collect::<Vec<_>>();
        let reach = MAX_ASPECT * planes.iter().map(|plane| plane.offset.abs()).fold(0.0, f64::max);
        let radius = clipped(reach).iter().flatten().map(Vector::norm).fold(0.0, f64::max);
        (radius > 0.0 && radius < 0.5 * reach).then_some(())?;
        // The second pass starts from squares of the right size, and so loses no digits.
        let (mut corners, mut faces) = (Vec::<Vector<D>>::new(), Vec::new());
        for polygon in clipped(2.0 * radius) {
            let mut face = Vec::new();
            for point in polygon {
                let known = corners.iter().position(|corner| (corner - point).norm() <= SAME_CORNER * point.norm());
                let index = known.unwrap_or(corners.len()) as u32;
                corners.extend(known.is_none().then_some(point));
                face.extend((!face.contains(&index)).then_some(index));
            }
            faces.push(if face.len() < D { Vec::new() } else { face });
        }
        Some(Self { corners, faces })
    }

    /// A fan of elements that covers a face.
    fn elements(&self, face: usize) -> impl Iterator<Item = [u32; D]> {
        let face = &self.faces[face];
        (0..(face.len() + 1).saturating_sub(D)).map(|k| std::array::from_fn(|a| face[if a == 0 { 0 } else { k + a }]))
    }

    pub(crate) fn area(&self, face: usize) -> f64 {
        self.elements(face).map(|element| simplex::measure(&simplex::gather(&self.corners, element))).sum()
    }

    /// The first `count` faces as a mesh.
    pub(crate) fn mesh(&self, count: usize) -> Mesh<D> {
        Mesh::from_parts(self.corners.clone(), (0..count).flat_map(|face| self.elements(face)).collect())
    }

    /// The largest x·`direction` of any point.
    pub(crate) fn support(&self, direction: &Vector<D>) -> f64 {
        self.corners.iter().map(|corner| corner.dot(direction)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// One corner of each opposite pair, if the polytope is symmetric about the origin.
    pub(crate) fn half_of_corners(&self) -> Option<Vec<Vector<D>>> {
        let mut half = Vec::new();
        for (k, corner) in self.corners.iter().enumerate() {
            let opposite =
                self.corners.iter().position(|other| (other + corner).norm() <= SAME_CORNER * corner.norm())?;
            half.extend((k < opposite).then_some(*corner));
        }
        Some(half)
    }
}

/// The part of plane `k` that is inside all the others, and within `reach` of its foot along two axes.
fn face<const D: usize>(planes: &[Plane<D>], k: usize, reach: f64) -> Vec<Vector<D>> {
    let Plane { normal, offset, .. } = planes[k];
    let mut polygon = if D == 2 {
        let along = Vector::from_fn(|axis, _| if axis == 0 { -normal[1] } else { normal[0] }) * reach;
        vec![normal * offset - along, normal * offset + along]
    } else {
        let first = simplex::cross(&normal, &along_axis(normal.iamin(), 1.0)).normalize() * reach;
        let second = simplex::cross(&normal, &first);
        [first + second, second - first, -first - second, first - second].map(|corner| corner + normal * offset).into()
    };
    for (_, plane) in planes.iter().enumerate().filter(|&(j, _)| j != k) {
        let height = |point: &Vector<D>| point.dot(&plane.normal) - plane.offset;
        if polygon.iter().all(|point| height(point) <= 0.0) {
            continue;
        }
        let mut clipped = Vec::new();
        for (index, from) in polygon.iter().enumerate() {
            // A segment has only one side.
            let to = polygon.get(index + 1).unwrap_or(if D == 2 { from } else { &polygon[0] });
            let [a, b] = [from, to].map(height);
            clipped.extend((a <= 0.0).then_some(*from));
            clipped.extend((a * b < 0.0).then(|| from + (to - from) * (a / (a - b))));
        }
        polygon = clipped;
    }
    polygon
}
