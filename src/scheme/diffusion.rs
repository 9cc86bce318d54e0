//! The H⁻¹ metric, in which the gradient flow of E is surface diffusion: V = Δμ, with the chemical potential μ = δE.
//!
//! A displacement d sweeps the volume s_i = N_i·d_i at each vertex, where N = ∇vol. Its squared length is ∫ |∇φ|² = s·φ,
//! where Lφ = s for the cotangent matrix L. That needs Σ s = 0 on each part, so the mean of s is removed first. The
//! volume constraint then fixes the constant mode, and conserves the volume exactly.
//!
//! Tangential motion sweeps no volume, and would be free. It is given the cost m ℓ² |d|² of a normal ripple with the
//! wave number 1/ℓ, where ℓ is a few local radii of curvature. The vertices then drift far more slowly than they move.

use nalgebra::Vector1;

use super::domain::Domain;
use super::hessian::Hessian;
use super::metric::{Metric, TimeStep};
use super::normal::{pull_back, volume_scale};
use super::term::{Configuration, Gradient};
use crate::linalg::blocks::NodalSum;
use crate::linalg::breakdown::Breakdown;
use crate::linalg::factor::Factor;
use crate::linalg::matrix::BlockMatrix;
use crate::linalg::vectors;
use crate::mesh::csr::DisjointSets;
use crate::mesh::measures::sphere_radius;
use crate::mesh::simplex::{self, Corners, Vector, gather, unit};
use crate::solver::Iterate;

/// ℓ² in units of the squared radius of curvature. At a tenth of this, vertices crowd onto a crystal's edges, and a run
/// takes twice the steps. At ten times this, the triangles behind a moving contact line decay sooner.
const TANGENTIAL_COST: f64 = 10.0;

/// The geometry around one vertex, where the metric is taken.
#[derive(Clone, Copy)]
pub(crate) struct Node<const D: usize> {
    /// N, the gradient of the volume. On a substrate it is only the horizontal part.
    pub(crate) volume_gradient: Vector<D>,
    /// The unit vector along N.
    pub(crate) direction: Vector<D>,
    /// The Euclidean lumped mass m.
    pub(crate) mass: f64,
    /// The diagonal entry of L.
    pub(crate) conductance: f64,
    /// The squared product of the curvature and the edge length.
    pub(crate) roughness: f64,
    /// m ℓ².
    pub(crate) tangential_cost: f64,
}

pub(crate) struct Diffusion<const D: usize> {
    pub(crate) nodes: Vec<Node<D>>,
    /// Each vertex's connected component, and the area of each component.
    components: Vec<u32>,
    areas: Vec<f64>,
    /// The positions at which the metric is taken. L is factorised there only once a displacement needs it.
    points: Vec<Vector<D>>,
    laplacian: BlockMatrix,
    factor: Option<Factor>,
    is_factorised: bool,
    scratch: Vec<Vector1<f64>>,
}

/// The element's contribution to the cotangent matrix.
fn stiffness<const D: usize>(x: &Corners<D>) -> [[f64; D]; D] {
    let normal = simplex::normal(x);
    // The gradient of a corner's hat function is that of |R_T|, divided by |R_T|.
    let (gradients, scale) = (pull_back(x, &unit(&normal)), simplex::measure(x) / normal.norm_squared());
    gradients.map(|a| gradients.map(|b| scale * a.dot(&b)))
}

impl<const D: usize> Diffusion<D> {
    pub(crate) fn new(domain: &Domain<D>) -> Self {
        let mut sets = DisjointSets::new(domain.vertices());
        domain.elements.iter().for_each(|element| element[1..].iter().for_each(|&v| sets.join(element[0], v)));
        let (components, count) = sets.into_labels();
        Self {
            nodes: Vec::new(),
            components,
            areas: vec![0.0; count],
            points: Vec::new(),
            laplacian: BlockMatrix::new(domain.vertices(), &domain.elements, &[], 1),
            factor: None,
            is_factorised: false,
            scratch: Vec::new(),
        }
    }

    /// The radius of the sphere that has the area of this vertex's component.
    pub(crate) fn radius(&self, vertex: usize) -> f64 {
        sphere_radius::<D>(self.areas[self.components[vertex] as usize])
    }

    /// The sum of a value over each component, divided by the component's area.
    fn densities(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.areas.len()];
        self.components.iter().enumerate().for_each(|(i, &component)| sums[component as usize] += value(i));
        sums.iter().zip(&self.areas).map(|(sum, area)| sum / area).collect()
    }

    fn factorise(&mut self, domain: &Domain<D>) -> Result<(), Breakdown> {
        self.laplacian.assemble(&domain.blocks, &|columns, elements| {
            for element in elements.iter().map(|&t| domain.elements[t as usize]) {
                let local = stiffness(&gather(&self.points, element));
                (0..D * D).for_each(|k| columns.add_scalar(element[k % D], element[k / D], local[k % D][k / D]));
            }
        });
        // Grounding one vertex of each component makes L definite, and does not affect a right-hand side of sum zero.
        let (mut is_grounded, mut columns) = (vec![false; self.areas.len()], self.laplacian.columns());
        for (i, &component) in (0..).zip(&self.components) {
            if !std::mem::replace(&mut is_grounded[component as usize], true) {
                columns.add_scalar(i, i, self.nodes[i as usize].conductance);
            }
        }
        let factor = match &mut self.factor {
            Some(factor) => factor,
            None => self.factor.insert(Factor::analyse(&self.laplacian)?),
        };
        factor.factorise_definite(&self.laplacian)
    }

    /// The potential φ of mean zero that moves these swept `volumes`. It is NaN if L cannot be factorised.
    pub(crate) fn potential(&mut self, domain: &Domain<D>, volumes: &[f64]) -> Vec<f64> {
        if volumes.iter().all(|&volume| volume == 0.0) {
            return volumes.into();
        }
        self.is_factorised = self.is_factorised || self.factorise(domain).is_ok();
        let Some(factor) = self.factor.as_ref().filter(|_| self.is_factorised) else {
            return vec![f64::NAN; volumes.len()];
        };
        let (means, own) = (self.densities(|i| volumes[i]), |i: usize| self.components[i] as usize);
        let mut field: Vec<_> =
            (0..volumes.len()).map(|i| Vector1::new(volumes[i] - self.nodes[i].mass * means[own(i)])).collect();
        factor.solve(&mut field, &mut self.scratch);
        let means = self.densities(|i| self.nodes[i].mass * field[i].x);
        field.iter().zip(&self.components).map(|(value, &component)| value.x - means[component as usize]).collect()
    }
}

impl<const D: usize> Metric<D> for Diffusion<D> {
    fn measure_at(&mut self, at: &Configuration<D>, sums: &[NodalSum<D>]) {
        let node = |sum: &NodalSum<D>| Node {
            volume_gradient: sum.vector / volume_scale::<D>(),
            direction: Vector::zeros(),
            mass: 0.0,
            conductance: 0.0,
            roughness: 0.0,
            tangential_cost: 0.0,
        };
        let mut nodes: Vec<_> = sums.iter().map(node).collect();
        self.areas.fill(0.0);
        for &element in at.domain.elements.iter() {
            let x = gather(at.x, element);
            let measure = simplex::measure(&x);
            self.areas[self.components[element[0] as usize] as usize] += measure;
            for (corner, node) in element.into_iter().enumerate() {
                let opposite =
                    if D == 2 { 1.0 } else { (x[(corner + 1) % D] - x[(corner + 2) % D]).norm_squared() / 4.0 };
                nodes[node as usize].mass += measure / D as f64;
                nodes[node as usize].conductance += opposite / measure;
            }
        }
        // If the normals around a vertex turn by κh in all, their sum falls short by the fraction (κh)²/8.
        nodes
            .iter_mut()
            .for_each(|node| node.roughness = 8.0 * (1.0 - node.volume_gradient.norm() / node.mass).max(0.0));
        at.domain.sliding.iter().for_each(|&vertex| nodes[vertex].volume_gradient[D - 1] = 0.0);
        let squared_curvature = |node: &Node<D>| node.roughness / node.mass.powi(4 - D as i32);
        let means = self.densities(|i| nodes[i].mass * squared_curvature(&nodes[i]));
        vectors::update(&mut nodes, |i, node| {
            let typical = means[self.components[i] as usize].max(self.radius(i).powi(-2));
            node.tangential_cost = TANGENTIAL_COST * node.mass / (squared_curvature(node) + typical);
            node.direction = unit(&node.volume_gradient);
        });
        (self.nodes, self.points, self.is_factorised) = (nodes, at.x.into(), false);
    }

    fn evaluate(
        &mut self,
        domain: &Domain<D>,
        step: &TimeStep<D>,
        energy: &Gradient<D>,
        point: &mut Iterate<D>,
    ) -> f64 {
        let displacement = |i: usize| point.x[i] - step.centre()[i];
        let volumes: Vec<f64> =
            (0..point.x.len()).map(|i| self.nodes[i].volume_gradient.dot(&displacement(i))).collect();
        let potential = self.potential(domain, &volumes);
        vectors::update_sum(vectors::LIGHT, &mut point.gradient, |i, gradient| {
            let (node, d) = (&self.nodes[i], displacement(i));
            let tangential = d - node.direction * node.direction.dot(&d);
            let dual = (node.volume_gradient * potential[i] + tangential * node.tangential_cost) / step.tau;
            *gradient = if domain.free[i] { energy.at(i) + dual } else { Vector::zeros() };
            0.5 * dual.dot(&d)
        })
    }

    fn add_hessian(&self, _: &Domain<D>, _: &TimeStep<D>, _: &mut Hessian<D>) {
        unreachable!("this Hessian is dense, so the options allow only L-BFGS with diffusion");
    }

    /// A ripple of wave number k costs m/τk² + mγk², which is never below 2m √(γ/τ).
    fn least_stiffness(&self, domain: &Domain<D>, step: &TimeStep<D>) -> f64 {
        2.0 * self.areas.iter().sum::<f64>() * (domain.anisotropy.mean() / step.tau).sqrt()
    }
}
