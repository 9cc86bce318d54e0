//! The facet families of a crystal, and their shares of the area of its sharp equilibrium shape or of a mesh.

use super::polytope::{Plane, Polytope};
use super::symmetry::SAME;
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Matrix, along_axis};

/// A family that is absent from the Wulff shape is assigned only the elements whose normals are within 1° of its own;
/// this is cos 1°. Otherwise it would be assigned the rounded edges between the other families.
const ABSENT_COSINE: f64 = 0.999_85;

/// The facet families of a [`Crystal`](crate::Crystal), in the order in which they were given.
///
/// ```
/// let gamma: willmore::Anisotropy<3> = "crystal:cubic,100=1,111=1.1".parse()?;
/// let facets = gamma.facets().unwrap();
/// assert_eq!(facets.names(), ["100", "111"]);
/// assert!((facets.wulff_shares()[0] - 0.5478).abs() < 1e-4);
///
/// let supported = facets.on_substrate(0.5).unwrap();
/// assert_eq!(supported.names(), ["100", "111", "interface"]);
/// # Ok::<(), willmore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Facets<const D: usize> {
    names: Vec<String>,
    /// The distinct planes. On a substrate, the last one is the interface.
    pub(crate) planes: Vec<Plane<D>>,
    pub(crate) polytope: Polytope<D>,
    is_supported: bool,
}

impl<const D: usize> Facets<D> {
    /// A plane that occurs in several families is assigned to the one of lowest energy, and in a tie to the first.
    /// Returns `None` if the planes enclose no body.
    pub(crate) fn new(names: Vec<String>, planes: &[Plane<D>]) -> Option<Self> {
        let is_hidden = |k: usize| {
            let is_parallel = |j: &usize| (planes[*j].normal - planes[k].normal).norm() < SAME;
            (0..planes.len()).filter(is_parallel).any(|j| (planes[j].offset, j) < (planes[k].offset, k))
        };
        let planes: Vec<_> = (0..planes.len()).filter(|&k| !is_hidden(k)).map(|k| planes[k]).collect();
        Some(Self { names, polytope: Polytope::of(&planes)?, planes, is_supported: false })
    }

    /// The facets after the Wulff shape is mapped by a matrix, given that matrix's inverse transpose.
    pub(crate) fn transformed(&self, inverse_transpose: &Matrix<D>) -> Option<Self> {
        let image = |plane: &Plane<D>| {
            let normal = inverse_transpose * plane.normal;
            Plane { normal: normal.normalize(), offset: plane.offset / normal.norm(), ..*plane }
        };
        Self::new(self.names.clone(), &self.planes.iter().map(image).collect::<Vec<_>>())
    }

    /// The facets of a particle on a substrate with the adhesion σ, by Winterbottom's construction: the part of the
    /// Wulff shape above z = σ. Its `interface` with the substrate is one more family.
    ///
    /// Returns `None` if that plane misses the shape, so that the particle would wet completely or lift off.
    pub fn on_substrate(&self, sigma: f64) -> Option<Self> {
        let [lowest, highest] = self.heights();
        (!self.is_supported && lowest < sigma && sigma < highest).then_some(())?;
        let interface = Plane { family: self.names.len(), normal: along_axis(D - 1, -1.0), offset: -sigma };
        let (names, planes) =
            ([&self.names[..], &["interface".into()]].concat(), [&self.planes[..], &[interface]].concat());
        Some(Self { names, polytope: Polytope::of(&planes)?, planes, is_supported: true })
    }

    /// The heights of the bottom and the top of the sharp shape.
    pub(crate) fn heights(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|sign| sign * self.polytope.support(&along_axis(D - 1, sign)))
    }

    /// The adhesion σ at which the sharp particle has the same ratio of wetted area to volume as `mesh`. That ratio
    /// rises with σ. Returns `None` if the mesh rests on no substrate.
    pub(crate) fn adhesion_of(&self, mesh: &Mesh<D>) -> Option<f64> {
        let ratio = |wetted: f64, volume: f64| wetted.powi(D as i32) / volume.powi(D as i32 - 1);
        let (wetting, [mut low, mut high]) = (mesh.wetting()?, self.heights());
        for _ in 0..30 {
            let middle = (low + high) / 2.0;
            let Self { planes, polytope, .. } = self.on_substrate(middle)?;
            let volume =
                planes.iter().enumerate().map(|(k, plane)| plane.offset * polytope.area(k)).sum::<f64>() / D as f64;
            let is_taller = ratio(polytope.area(planes.len() - 1), volume) < ratio(wetting.area, wetting.volume);
            *if is_taller { &mut low } else { &mut high } = middle;
        }
        Some((low + high) / 2.0)
    }

    /// The Miller indices of each family, such as `111` or `10-10`. Spaces separate them if any has several digits.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The sharp shape, with each facet at the distance of its energy from the centre. On a substrate it is open below,
    /// and stands on the plane z = 0.
    pub fn sharp_shape(&self) -> Mesh<D> {
        let count = self.planes.len() - usize::from(self.is_supported);
        let mut mesh = self.polytope.mesh(count);
        if let Some(interface) = self.planes.get(count) {
            mesh.points.iter_mut().for_each(|point| point[D - 1] += interface.offset);
            self.polytope.faces[count].iter().for_each(|&corner| mesh.points[corner as usize][D - 1] = 0.0);
        }
        mesh
    }

    /// Each family's share of the area of the sharp shape.
    pub fn wulff_shares(&self) -> Vec<f64> {
        self.shares_by_family(self.planes.iter().enumerate().map(|(k, plane)| (plane.family, self.polytope.area(k))))
    }

    /// The family of each element: that of the facet whose normal is nearest to its own outward normal.
    pub fn families(&self, mesh: &Mesh<D>) -> Vec<usize> {
        let (free, outward) = (&self.planes[..self.planes.len() - usize::from(self.is_supported)], mesh.outward_sign());
        mesh.map_simplices(|x| {
            let normal = simplex::unit(&simplex::normal(x)) * outward;
            let cosines =
                free.iter().zip(&self.polytope.faces).map(|(plane, face)| (plane, face, plane.normal.dot(&normal)));
            let candidates = cosines.filter(|&(_, face, cosine)| !face.is_empty() || cosine > ABSENT_COSINE);
            candidates.max_by(|a, b| a.2.total_cmp(&b.2)).map_or(0, |(plane, ..)| plane.family)
        })
    }

    /// Each family's share of the area of `mesh`. [On a substrate](Self::on_substrate), the wetted area counts too.
    pub fn shares(&self, mesh: &Mesh<D>) -> Vec<f64> {
        let interface =
            self.is_supported.then(|| mesh.wetting()).flatten().map(|wetting| (self.names.len() - 1, wetting.area));
        let areas = self.families(mesh).into_iter().zip(mesh.simplices().map(|x| simplex::measure(&x)));
        self.shares_by_family(areas.chain(interface))
    }

    pub(crate) fn shares_by_family(&self, areas: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.names.len()];
        areas.for_each(|(family, area)| sums[family] += area);
        let total: f64 = sums.iter().sum();
        sums.iter().map(|sum| sum / total).collect()
    }
}
