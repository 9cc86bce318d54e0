//! Single-precision vectors and the network's activations, for one item or for eight side by side.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use nalgebra::Vector4;

/// A position. It stays in double precision, so that only differences are rounded. The fourth number is 0.
pub(super) type Point = Vector4<f64>;

pub(super) const LANES: usize = 8;

/// A few numbers that the compiler keeps in one register.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Floats<const N: usize>(pub(super) [f32; N]);

/// A vector in space, and a fourth number that geometry ignores.
pub(super) type Short = Floats<4>;
/// A number for each of several items.
pub(super) type Lanes = Floats<LANES>;

impl<const N: usize> Floats<N> {
    pub(super) const ZERO: Self = Self([0.0; N]);

    #[inline(always)]
    pub(super) fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        let mut all = Self::ZERO;
        for k in 0..N {
            all.0[k] = value(k);
        }
        all
    }

    #[inline(always)]
    pub(super) fn map(self, function: impl Fn(f32) -> f32) -> Self {
        Self::from_fn(
            #[inline(always)]
            |k| function(self.0[k]),
        )
    }

    /// See [`squash`].
    #[inline(always)]
    pub(super) fn squash<S>(self, scale: S) -> Self
    where
        Self: Add<S, Output = Self>,
    {
        self / (self.map(f32::abs) + scale)
    }
}

macro_rules! elementwise {
    ($($name:ident $method:ident),*) => {$(
        impl<const N: usize> $name for Floats<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |k| self.0[k].$method(other.0[k]))
            }
        }

        impl<const N: usize> $name<f32> for Floats<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                Self::from_fn(#[inline(always)] |k| self.0[k].$method(other))
            }
        }
    )*};
}

elementwise!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> AddAssign for Floats<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Short {
    #[inline(always)]
    pub(super) fn of(long: &Point) -> Self {
        Self::from_fn(
            #[inline(always)]
            |k| long.data.0[0][k] as f32,
        )
    }

    #[inline(always)]
    pub(super) fn between(from: &Point, to: &Point) -> Self {
        Self::from_fn(
            #[inline(always)]
            |k| (to.data.0[0][k] - from.data.0[0][k]) as f32,
        )
    }

    #[inline(always)]
    pub(super) fn long(self) -> Point {
        Point::new(self.0[0].into(), self.0[1].into(), self.0[2].into(), 0.0)
    }

    #[inline(always)]
    pub(super) fn dot(self, other: Self) -> f32 {
        let products = self * other;
        products.0[0] + products.0[1] + products.0[2]
    }

    #[inline(always)]
    pub(super) fn cross(self, other: Self) -> Self {
        let ([a, b, c, _], [x, y, z, _]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x, 0.0])
    }

    /// The length, rounded off below `least` so that it is never 0.
    #[inline(always)]
    pub(super) fn norm(self, least: f32) -> f32 {
        (self.dot(self) + least * least).sqrt()
    }

    #[inline(always)]
    pub(super) fn unit(self, least: f32) -> Self {
        self / self.norm(least)
    }

    #[inline(always)]
    pub(super) fn fourth(self) -> f32 {
        self.0[3]
    }

    #[inline(always)]
    pub(super) fn with_fourth(self, fourth: f32) -> Self {
        Self([self.0[0], self.0[1], self.0[2], fourth])
    }
}

/// A [`Short`] for each lane.
#[derive(Clone, Copy)]
pub(super) struct Shorts(pub(super) [Lanes; 4]);

impl Shorts {
    #[inline(always)]
    pub(super) fn gather(item: impl Fn(usize) -> Short) -> Self {
        let mut all = [Lanes::ZERO; 4];
        for lane in 0..LANES {
            let short = item(lane);
            for k in 0..4 {
                all[k].0[lane] = short.0[k];
            }
        }
        Self(all)
    }

    #[inline(always)]
    pub(super) fn dot(&self, other: &Self) -> Lanes {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }
}

/// x/(|x| + scale): linear below the scale, and never beyond ±1.
#[inline(always)]
pub(super) fn squash(x: f32, scale: f32) -> f32 {
    x / (x.abs() + scale)
}

/// A sigmoid that needs no exponential.
#[inline(always)]
pub(super) fn gate(x: f32) -> f32 {
    0.5 + 0.5 * x / (1.0 + x * x).sqrt()
}

#[inline(always)]
pub(super) fn relu(x: f32) -> f32 {
    if x > 0.0 { x } else { 0.0 }
}
