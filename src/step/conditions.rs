//! Linear conditions on the heights of each part, and the projections that go with them.

/// For each condition c·u = 0, its c and z = P⁻¹c, where P is the preconditioner. On each part, cⱼ·zₖ is 1 for j = k, and
/// otherwise 0. A part to which a condition does not apply has zeros in both.
#[derive(Default)]
pub(crate) struct Conditions(pub(super) Vec<[Vec<f64>; 2]>);

/// The sum of `term` over the vertices of each part, given the part of each vertex.
pub(super) fn part_sums(parts: &[u32], term: impl Fn(usize) -> f64) -> Vec<f64> {
    let (mut sums, mut first) = (Vec::new(), 0);
    for run in parts.chunk_by(|a, b| a == b) {
        sums.resize(sums.len().max(run[0] as usize + 1), 0.0);
        sums[run[0] as usize] += (first..first + run.len()).map(&term).sum::<f64>();
        first += run.len();
    }
    sums
}

/// On each part, subtracts (`measure`·`field`) times `along` from `field`.
pub(super) fn project_out(parts: &[u32], field: &mut [f64], measure: &[f64], along: &[f64]) {
    let amounts = part_sums(parts, |i| measure[i] * field[i]);
    for ((value, along), &part) in field.iter_mut().zip(along).zip(parts) {
        *value -= amounts[part as usize] * along;
    }
}

impl Conditions {
    /// Removes from a `force` what the conditions' reactions balance.
    pub(super) fn balance(&self, parts: &[u32], force: &mut [f64]) {
        self.0.iter().for_each(|[c, z]| project_out(parts, force, z, c));
    }

    /// Makes `heights` meet the conditions, by the least change in the norm of P.
    pub(super) fn enforce(&self, parts: &[u32], heights: &mut [f64]) {
        self.0.iter().for_each(|[c, z]| project_out(parts, heights, c, z));
    }
}
