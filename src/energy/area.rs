//! The anisotropic area a_T = γ(R_T)/d! of each element, with three derivatives.

use super::normal::{
    jacobians, jacobians_change, pull_back, pull_back_change, push_forward, second_derivative,
};
use crate::anisotropy::{Anisotropy, Jet};
use crate::linalg::vectors;
use crate::mesh::simplex::{self, Corners, Matrix, Vector, gather, normal_scale};

/// A second derivative on one element: a tile for each pair of corners.
pub(crate) type Tiles<const D: usize> = [[Matrix<D>; D]; D];

pub(crate) fn tiles<const D: usize>(tile: impl Fn(usize, usize) -> Matrix<D>) -> Tiles<D> {
    std::array::from_fn(|a| std::array::from_fn(|b| tile(a, b)))
}

/// R_T, as a direction and a length.
#[derive(Clone, Copy)]
pub(crate) struct Facet<const D: usize> {
    pub(crate) normal: Vector<D>,
    pub(crate) length: f64,
}

impl<const D: usize> Facet<D> {
    #[inline(always)]
    pub(crate) fn of(x: &Corners<D>) -> Self {
        let normal = simplex::normal(x);
        let length = normal.norm();
        Self { normal: normal * length.recip(), length }
    }

    /// |·| and its derivatives at R_T.
    pub(crate) fn euclidean_jet(&self) -> Jet<D> {
        let hessian = (Matrix::identity() - self.normal * self.normal.transpose()) / self.length;
        Jet { value: self.length, gradient: self.normal, hessian }
    }
}

/// An element's own ellipsoidal anisotropy γ² = z·Gz: the upper triangle of G, in single precision to save memory.
#[derive(Clone, Copy)]
pub(crate) struct LocalForm([f32; 6]);

impl LocalForm {
    const PLACES: [[usize; 3]; 3] = [[0, 1, 3], [1, 2, 4], [3, 4, 5]];

    pub(crate) fn new<const D: usize>(form: &Matrix<D>) -> Self {
        let mut entries = [0.0; 6];
        (0..D * D).for_each(|k| entries[Self::PLACES[k / D][k % D]] = form[k] as f32);
        Self(entries)
    }

    #[inline(always)]
    fn matrix<const D: usize>(&self) -> Matrix<D> {
        let mut form = Matrix::zeros();
        for row in 0..D {
            for column in 0..D {
                form[(row, column)] = self.0[Self::PLACES[row][column]].into();
            }
        }
        form
    }

    #[inline(always)]
    fn jet<const D: usize>(&self, facet: &Facet<D>) -> Jet<D> {
        let form = self.matrix();
        let image = form * facet.normal;
        let gamma = facet.normal.dot(&image).sqrt();
        let (value, gradient) = (gamma * facet.length, image * gamma.recip());
        Jet { value, gradient, hessian: (form - gradient * gradient.transpose()) * value.recip() }
    }
}

/// γ at every element of one configuration, evaluated once for the several passes that need it.
#[derive(Default)]
pub(crate) struct Facets<const D: usize> {
    pub(crate) facets: Vec<Facet<D>>,
    /// Empty for γ = |·|, whose derivatives are cheaper to compute than to load.
    jets: Vec<Jet<D>>,
    /// If not empty, these take the place of γ = |·| on the elements. Only first and second derivatives use them.
    pub(crate) local_forms: Vec<LocalForm>,
}

impl<const D: usize> Facets<D> {
    /// Evaluates at `x`. Fails if an element has collapsed, or has turned over relative to `upright` (if not empty).
    pub(crate) fn update(
        &mut self,
        elements: &[[u32; D]],
        anisotropy: &Anisotropy<D>,
        x: &[Vector<D>],
        upright: &[Facet<D>],
    ) -> Option<()> {
        self.facets.resize(elements.len(), Facet { normal: Vector::zeros(), length: 0.0 });
        let broken = vectors::update_sum(&mut self.facets, |t, facet| {
            *facet = Facet::of(&gather(x, elements[t]));
            let alignment = upright.get(t).map_or(facet.length, |before| before.normal.dot(&facet.normal));
            usize::from(alignment.is_nan() || alignment <= 0.0)
        });
        if broken == 0 && !anisotropy.is_isotropic() {
            self.jets.resize(elements.len(), Jet::zero());
            vectors::update(&mut self.jets, |t, jet| *jet = anisotropy.jet(&(self.facets[t].normal * self.facets[t].length)));
        }
        (broken == 0).then_some(())
    }

    /// R_T.
    #[inline(always)]
    pub(crate) fn normal(&self, t: usize) -> Vector<D> {
        self.facets[t].normal * self.facets[t].length
    }

    /// Whether γ = |·| on every element.
    pub(crate) fn is_euclidean(&self) -> bool {
        self.jets.is_empty() && self.local_forms.is_empty()
    }

    pub(crate) fn jet(&self, t: usize) -> Jet<D> {
        self.anisotropic_jet(t).unwrap_or_else(|| self.facets[t].euclidean_jet())
    }

    #[inline(always)]
    fn anisotropic_jet(&self, t: usize) -> Option<Jet<D>> {
        match self.local_forms.get(t) {
            Some(form) => Some(form.jet(&self.facets[t])),
            None => self.jets.get(t).copied(),
        }
    }

    /// a_T.
    #[inline(always)]
    pub(crate) fn area(&self, t: usize) -> f64 {
        self.anisotropic_jet(t).map_or(self.facets[t].length, |jet| jet.value) / normal_scale::<D>()
    }

    /// ∂a_T/∂R.
    #[inline(always)]
    pub(crate) fn slope(&self, t: usize) -> Vector<D> {
        self.anisotropic_jet(t).map_or(self.facets[t].normal, |jet| jet.gradient) / normal_scale::<D>()
    }

    /// The change of [`Self::slope`] when the corners `x` move by δ.
    #[inline(always)]
    pub(crate) fn slope_change(&self, t: usize, x: &Corners<D>, delta: &Corners<D>) -> Vector<D> {
        let change = push_forward(x, delta);
        let Some(jet) = self.anisotropic_jet(t) else {
            let Facet { normal, length } = self.facets[t];
            return (change - normal * normal.dot(&change)) * (length * normal_scale::<D>()).recip();
        };
        jet.hessian * change / normal_scale::<D>()
    }

    /// ∇²a_T δ.
    #[inline(always)]
    pub(crate) fn hessian_times(&self, t: usize, x: &Corners<D>, delta: &Corners<D>) -> Corners<D> {
        let mut product = pull_back(x, &self.slope_change(t, x, delta));
        let change = pull_back_change(delta, &self.slope(t));
        (0..D).for_each(|a| product[a] += change[a]);
        product
    }
}

/// ∇²a_T, for γ with this jet at R_T.
pub(crate) fn hessian<const D: usize>(jet: &Jet<D>, x: &Corners<D>) -> Tiles<D> {
    let j = jacobians(x);
    let curved = j.map(|j| jet.hessian * j);
    tiles(|a, b| (j[a].tr_mul(&curved[b]) + second_derivative(&jet.gradient, a, b)) / normal_scale::<D>())
}

/// ∇³a_T[q]: the change of [`hessian`] when the corners move by `q`.
pub(crate) fn third<const D: usize>(anisotropy: &Anisotropy<D>, jet: &Jet<D>, x: &Corners<D>, q: &Corners<D>) -> Tiles<D> {
    let (j, dj, change) = (jacobians(x), jacobians_change(q), push_forward(x, q));
    let third = anisotropy.third(&simplex::normal(x), &change);
    let (curved, slope_change) = (j.map(|j| jet.hessian * j), jet.hessian * change);
    let curved_change: [Matrix<D>; D] = std::array::from_fn(|b| third * j[b] + jet.hessian * dj[b]);
    tiles(|a, b| {
        (j[a].tr_mul(&curved_change[b]) + dj[a].tr_mul(&curved[b]) + second_derivative(&slope_change, a, b)) / normal_scale::<D>()
    })
}
