//! The error of the steps in time, and the longest step that keeps it within a tolerance.
//!
//! A step is one of the implicit Euler method with the masses of its start, and so is off by τ²e, for
//! e = ½X″ + X′m′/m. That error fades as the velocity does: in a linear flow, what is left at the time T is exactly
//! Σ τ² · e(T). Lengths here are root mean squares over the vertices.

use serde::{Deserialize, Serialize};

use super::state::Move;

/// Steps aim at this share of the tolerance, because the error is only estimated.
const SAFETY: f64 = 0.7;
/// No single step may be off by more than this share of the tolerance, however fast its error fades. A flow is not
/// linear, so some of it stays.
const STEP_SHARE: f64 = 0.03;
/// A run takes at most about so many steps, over the tolerance, for the sake of its error at the end.
const MAX_EFFORT: f64 = 4.0;
/// The most by which an error is expected to grow until the end.
const MAX_AMPLIFICATION: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct TimeError {
    /// The length of the way so far.
    motion: f64,
    /// The error of the last step, and that of all steps together.
    of_step: f64,
    total: f64,
    /// |X′| and |e|.
    speed: f64,
    constant: f64,
    /// −X″·X′/|X′|²: the rate at which the motion dies down.
    decay: f64,
    /// Σ τ² over the first steps, whose e is not yet known.
    unmeasured: f64,
    is_measured: bool,
}

impl TimeError {
    /// The errors after the move `now`, in which the masses have grown by these factors. The move `before` is absent at
    /// the start, and on a new mesh.
    pub(super) fn after<const D: usize>(
        mut self,
        before: Option<&Move<D>>,
        now: &Move<D>,
        mass_growth: &[f64],
    ) -> Self {
        let (tau, count) = (now.tau, now.displacement.len() as f64);
        let speed = (now.displacement.iter().map(|d| d.norm_squared()).sum::<f64>() / count).sqrt() / tau;
        // Also on a new mesh, or the factors of many remeshings would multiply.
        self.total *= if speed > 0.0 && self.speed > 0.0 { speed / self.speed } else { 1.0 };
        if let Some(before) = before.filter(|_| speed > 0.0 && self.speed > 0.0) {
            let (mut square, mut product) = (0.0, 0.0);
            for ((old, new), growth) in before.displacement.iter().zip(&now.displacement).zip(mass_growth) {
                // With the masses of its end, a step's velocity is the true one at that time.
                let (velocity, rate) = (new / tau, (1.0 - growth.recip()) / tau);
                let acceleration = (velocity * (1.0 - rate * tau) - old * (before.tau.recip() - rate)) / tau;
                square += (acceleration / 2.0 + velocity * rate).norm_squared() / count;
                product += acceleration.dot(&velocity) / count;
            }
            (self.constant, self.decay, self.is_measured) = (square.sqrt(), -product / (speed * speed), true);
            self.total += std::mem::take(&mut self.unmeasured) * self.constant;
        }
        self.unmeasured += if self.is_measured { 0.0 } else { tau * tau };
        self.of_step = tau * tau * self.constant;
        Self { motion: self.motion + speed * tau, total: self.total + self.of_step, speed, ..self }
    }

    /// The error of the last step and that of all steps, over the motion so far.
    pub(super) fn shares(&self) -> [f64; 2] {
        [self.of_step, self.total].map(|error| if self.motion > 0.0 { error / self.motion } else { 0.0 })
    }

    /// The motion by the end, if that is so much time away.
    fn expected_motion(&self, left: f64) -> f64 {
        self.motion + self.speed * left / (1.0 + self.decay.max(0.0) * left)
    }

    /// The step whose own error is as large as it may be.
    pub(super) fn longest_step(&self, tolerance: f64, left: f64) -> f64 {
        match self.constant {
            0.0 => f64::INFINITY,
            constant => (STEP_SHARE * tolerance * self.expected_motion(left) / constant).sqrt(),
        }
    }

    /// The step from `time` that also spends no more than its share of the error at the `end`.
    pub(super) fn next_step(&self, tolerance: f64, time: f64, end: f64) -> f64 {
        let (left, fading) = (end - time, self.decay * (end - time));
        // e^−x, but falling slower: slow parts of the motion may lie hidden under fast ones.
        let survival = match fading {
            0.0.. => (1.0 + fading + fading * fading / 2.0).recip(),
            _ => (1.0 - fading).min(MAX_AMPLIFICATION),
        };
        let even = SAFETY * tolerance * self.expected_motion(left) / (end * self.constant * survival);
        let even = if self.constant == 0.0 { f64::INFINITY } else { even.max(tolerance * end / MAX_EFFORT) };
        even.min(self.longest_step(tolerance, left))
    }
}
