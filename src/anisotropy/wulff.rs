//! The Wulff shape, and how close a mesh is to it.

use std::f64::consts::PI;

use super::crystal::facets::Facets;
use super::density::Anisotropy;
use super::sampling::directions;
use crate::mesh::Mesh;
use crate::mesh::csr::Csr;
use crate::mesh::simplex::{self, Matrix, Vector, along_axis, normal_scale, symmetric_inverse};
use crate::parallel::{HEAVY, tabulate};

/// How a mesh compares with the Wulff shape that fits it best. Several parts are fitted one by one and averaged by
/// area.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WulffFit {
    /// The mean of the dual-norm radius γ*(x − centre) over the surface.
    pub radius: f64,
    /// The root-mean-square deviation of that radius, relative to its mean: 0 on a Wulff shape.
    pub distance: f64,
    /// The largest radius minus the smallest, relative to the mean.
    pub spread: f64,
    /// Aᴰ / (Dᴰ · Wulff volume · volumeᴰ⁻¹) for the anisotropic area A: 1 on a Wulff shape, more on any other.
    /// `None` if no volume is enclosed.
    pub isoperimetric_ratio: Option<f64>,
}

impl<const D: usize> Anisotropy<D> {
    /// The anisotropic area ∫ γ(n) of a mesh.
    pub fn area(&self, mesh: &Mesh<D>) -> f64 {
        let gamma = self.on_normals_of(mesh);
        mesh.simplices().map(|x| gamma.value(simplex::normal(&x).into())).sum::<f64>() / normal_scale::<D>()
    }

    /// The heights of the bottom and the top of the Wulff shape. For a crystal, they lie within the sharp shape too.
    pub(crate) fn wulff_heights(&self) -> [f64; 2] {
        const SAMPLES: usize = 8000;
        let [low, high] = [-1.0, 1.0].map(|sign| match self.is_convex() {
            true => sign * self.norm.value(&along_axis(D - 1, sign)),
            false => sign * directions::<D>(SAMPLES).map(|u| sign * u[D - 1] / self.dual(u.into())).fold(0.0, f64::max),
        });
        self.facets().map(Facets::heights).map_or([low, high], |[bottom, top]| [low.max(bottom), high.min(top)])
    }

    /// The volume (in the plane, the area) of the unit Wulff shape, by quadrature to about five digits.
    pub fn wulff_volume(&self) -> f64 {
        // More samples lower the error, at a proportional cost in time.
        const SAMPLES: usize = 40_000;
        let ball = if D == 2 { PI } else { 4.0 * PI / 3.0 };
        // `get_or_init` would deadlock if this thread took over a task that asks for the volume too.
        let compute = || match self.inverse_form.and_then(|inverse| inverse.cholesky()) {
            Some(inverse) => ball / inverse.determinant().sqrt(),
            None => {
                let normals: Vec<_> = directions::<D>(SAMPLES).collect();
                let cones = tabulate(SAMPLES, HEAVY, &|k| self.dual(normals[k].into()).powi(-(D as i32)));
                ball * cones.iter().sum::<f64>() / SAMPLES as f64
            }
        };
        let volume = self.wulff_volume.get().copied().unwrap_or_else(compute);
        *self.wulff_volume.get_or_init(|| volume)
    }

    /// Measures the Wulff shape's sharpest corner: the largest fraction of all normal directions whose points on the
    /// shape lie within `reach` times the mean of γ of one point.
    pub(crate) fn sharpest_corner(&self, reach: f64) -> f64 {
        // The time is quadratic in this number.
        const SAMPLES: usize = 1000;
        let points: Vec<Vector<D>> = directions::<D>(SAMPLES).map(|n| self.gradient(n.into()).into()).collect();
        let limit = (reach * self.mean()).powi(2);
        let near = |centre: &Vector<D>| points.iter().filter(|&point| (point - centre).norm_squared() <= limit).count();
        points.iter().map(near).max().unwrap_or(0) as f64 / SAMPLES as f64
    }

    /// Fits a scaled and shifted Wulff shape to each part of a mesh, by least squares in the dual-norm radius.
    pub fn fit(&self, mesh: &Mesh<D>) -> WulffFit {
        let mut weights = vec![0.0; mesh.points.len()];
        for (element, x) in mesh.elements.iter().zip(mesh.simplices()) {
            element.iter().for_each(|&vertex| weights[vertex as usize] += simplex::measure(&x));
        }
        let parts = mesh.part_measures();
        let members =
            Csr::grouped(parts.len(), mesh.adjacency.part.iter().zip(0..).map(|(&part, vertex)| (part, vertex)));
        let total: f64 = parts.iter().map(|part| part.area).sum();
        let mut fit = WulffFit::default();
        for (part, members) in parts.iter().zip(members.iter()).filter(|(part, _)| part.area > 0.0) {
            let points: Vec<_> =
                members.iter().map(|&v: &usize| (mesh.points[v] - part.centroid, weights[v])).collect();
            let [radius, deviation, range] = self.fit_part(&points);
            fit.radius += radius * part.area / total;
            fit.distance += deviation / radius * part.area / total;
            fit.spread += range / radius * part.area / total;
        }
        let volume = parts.iter().map(|part| part.volume).sum::<f64>().abs();
        fit.isoperimetric_ratio = (mesh.is_closed() && volume > 0.0)
            .then(|| (self.area(mesh) / (D as f64 * volume)).powi(D as i32) * volume / self.wulff_volume());
        fit
    }

    /// The mean, standard deviation and range of the radius about the best centre, found by Gauss-Newton.
    fn fit_part(&self, points: &[(Vector<D>, f64)]) -> [f64; 3] {
        let total: f64 = points.iter().map(|(_, weight)| weight).sum();
        let mut duals = vec![Vector::zeros(); points.len()];
        let (mut centre, mut best) = (Vector::<D>::zeros(), [0.0, f64::INFINITY, 0.0]);
        for _ in 0..8 {
            let radii: Vec<f64> =
                points.iter().zip(&mut duals).map(|((x, _), p)| self.duality_map(&(x - centre), p).sqrt()).collect();
            // Each point's weight, its radius, and the gradient of that radius.
            let sample = |i: usize| (points[i].1 / total, radii[i], duals[i] / radii[i].max(f64::MIN_POSITIVE));
            let samples = || (0..points.len()).map(sample);
            let (radius, mean_gradient) =
                samples().fold((0.0, Vector::zeros()), |sum, (w, r, g)| (sum.0 + w * r, sum.1 + g * w));
            let (mut variance, mut rhs, mut normal) = (0.0, Vector::zeros(), Matrix::zeros());
            for (w, r, g) in samples() {
                variance += w * (r - radius).powi(2);
                rhs += (g - mean_gradient) * (w * (r - radius));
                normal += (g - mean_gradient) * (g - mean_gradient).transpose() * w;
            }
            if variance.is_nan() || variance.sqrt() > 0.9999 * best[1] {
                break;
            }
            let (low, high) = radii.iter().fold((f64::INFINITY, 0.0_f64), |(low, high), &r| (low.min(r), high.max(r)));
            best = [radius, variance.sqrt(), high - low];
            centre += symmetric_inverse(&normal) * rhs;
        }
        best
    }
}
