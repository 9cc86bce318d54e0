//! γ and its derivatives on the elements of one configuration.

use super::normal::{add, pull_back, pull_back_change, push_forward};
use crate::anisotropy::{Anisotropy, Jet};
use crate::linalg::lanes::{Batch, LANES, Pack, Wide, vectorised};
use crate::linalg::vectors::{self, HEAVY, LIGHT, Pair};
use crate::mesh::simplex::{self, Corners, Matrix, QUALITY_SCALE, Vector, gather, normal_scale};

/// An element's unit normal and then its quality, in 16 bits each: precise enough to screen for trouble.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sketch([i16; 4]);

impl Sketch {
    /// What stands for 1.
    const UNIT: f64 = 32_000.0;
    /// A bound on the error of a cosine or a quality.
    pub(super) const ERROR: f64 = 2e-4;

    #[inline(always)]
    pub(super) fn cosine(&self, other: &Self) -> f64 {
        let product = |axis: usize| i32::from(self.0[axis]) * i32::from(other.0[axis]);
        f64::from(product(0) + product(1) + product(2)) * Self::UNIT.powi(-2)
    }

    pub(super) fn quality(&self) -> f64 {
        f64::from(self.0[3]) * Self::UNIT.recip()
    }
}

#[derive(Default)]
pub(crate) struct Facets<const D: usize> {
    pub(super) sketches: Vec<Sketch>,
    /// Empty for γ = |·|, whose derivatives are cheaper to compute than to load.
    jets: Vec<Jet<D>>,
}

/// The anisotropic area of a batch of elements, to first order.
pub(crate) struct Tension<const D: usize> {
    pub(crate) corners: [Pack<D>; D],
    /// R_T.
    pub(crate) normal: Pack<D>,
    /// The share a_T/D of each corner.
    pub(crate) mass: Wide,
    /// ∂a_T/∂R.
    pub(crate) slope: Pack<D>,
    /// 1/γ(R_T).
    inverse: Wide,
}

impl<const D: usize> Facets<D> {
    /// Evaluates at `x`. Fails if an element has collapsed, or has turned over relative to `upright` (if not empty).
    pub(super) fn update(
        &mut self,
        elements: &[[u32; D]],
        anisotropy: &Anisotropy<D>,
        x: &[Vector<D>],
        upright: &[Sketch],
    ) -> Option<()> {
        vectors::resize(&mut self.sketches, elements.len(), Sketch::default());
        let Pair(broken, _) = vectors::chunks(LIGHT, 0, &mut self.sketches, &|first, sketches| {
            vectorised(
                #[inline(always)]
                || {
                    for (k, sketches) in sketches.chunks_mut(LANES).enumerate() {
                        sketch(
                            &Batch::new(elements, sketches.len(), |lane| first + k * LANES + lane).gather(x),
                            sketches,
                        );
                    }
                },
            );
            let stands = |(t, now): (usize, &Sketch)| now.cosine(upright.get(first + t).unwrap_or(now)) > 0.0;
            Pair(f64::from(!sketches.iter().enumerate().all(stands)), 0.0)
        });
        if broken == 0.0 && !anisotropy.is_isotropic() {
            self.jets.resize(elements.len(), Jet::zero());
            vectors::update_by(HEAVY, &mut self.jets, |t, jet| {
                *jet = anisotropy.jet(&simplex::normal(&gather(x, elements[t])))
            });
        }
        (broken == 0.0).then_some(())
    }

    /// γ at one element, whose corners are `x`.
    pub(crate) fn jet(&self, t: usize, x: &Corners<D>) -> Jet<D> {
        self.jets.get(t).copied().unwrap_or_else(|| Jet::of_form(&Matrix::identity(), &simplex::normal(x)))
    }

    /// The batch at the positions `x`, which must be those of the last update.
    #[inline(always)]
    pub(crate) fn tension(&self, batch: &Batch<D>, x: &[Vector<D>]) -> Tension<D> {
        let corners = batch.gather(x);
        let (normal, scale) = (simplex::normal(&corners), Wide::splat(normal_scale::<D>().recip()));
        let (value, inverse, gradient);
        if self.jets.is_empty() {
            value = normal.dot(&normal).sqrt();
            inverse = value.recip();
            gradient = normal * inverse;
        } else {
            let [a, b, c, d] = batch.of_elements(&self.jets);
            value = Wide([a.value, b.value, c.value, d.value]);
            inverse = value.recip();
            gradient = Pack::load([&a.gradient, &b.gradient, &c.gradient, &d.gradient]);
        }
        Tension {
            corners,
            normal,
            mass: value * scale * Wide::splat((D as f64).recip()),
            slope: gradient * scale,
            inverse,
        }
    }

    /// The change of the slope when R_T changes by `change`.
    #[inline(always)]
    pub(crate) fn curvature_times(&self, batch: &Batch<D>, tension: &Tension<D>, change: &Pack<D>) -> Pack<D> {
        let scale = normal_scale::<D>();
        if self.jets.is_empty() {
            let along = tension.slope * (tension.slope.dot(change) * Wide::splat(scale * scale));
            return (*change - along) * (tension.inverse * Wide::splat(scale.recip()));
        }
        let jets = batch.of_elements(&self.jets);
        product(
            #[inline(always)]
            |lane, row, column| jets[lane].hessian.data.0[row.max(column)][row.min(column)],
            change,
        ) * Wide::splat(scale.recip())
    }

    /// ∇²a_T δ.
    #[inline(always)]
    pub(super) fn hessian_times(&self, batch: &Batch<D>, tension: &Tension<D>, delta: &[Pack<D>; D]) -> [Pack<D>; D] {
        let slope_change = self.curvature_times(batch, tension, &push_forward(&tension.corners, delta));
        add(pull_back(&tension.corners, &slope_change), pull_back_change(delta, &tension.slope))
    }
}

/// The product with `v` of the matrices whose entries are `entry(lane, row, column)`.
#[inline(always)]
fn product<const D: usize>(entry: impl Fn(usize, usize, usize) -> f64, v: &Pack<D>) -> Pack<D> {
    Pack::from_fn(
        #[inline(always)]
        |row| {
            Pack::from_fn(
                #[inline(always)]
                |column| {
                    Wide::from_fn(
                        #[inline(always)]
                        |lane| entry(lane, row, column),
                    )
                },
            )
            .dot(v)
        },
    )
}

#[inline(always)]
fn sketch<const D: usize>(x: &[Pack<D>; D], sketches: &mut [Sketch]) {
    let normal = simplex::normal(x);
    let (length, mut edges) = (normal.dot(&normal).sqrt(), Wide::splat(0.0));
    for a in 0..D {
        let edge = x[(a + 1) % D] - x[a];
        edges = edges + edge.dot(&edge);
    }
    let unit = normal * (Wide::splat(Sketch::UNIT) / length);
    let quality = length * Wide::splat(Sketch::UNIT * QUALITY_SCALE) / edges;
    for (lane, sketch) in sketches.iter_mut().enumerate().take(LANES) {
        let height = if D == 3 { unit[D - 1].0[lane] } else { 0.0 };
        *sketch = Sketch([unit[0].0[lane] as i16, unit[1].0[lane] as i16, height as i16, quality.0[lane] as i16]);
    }
}
