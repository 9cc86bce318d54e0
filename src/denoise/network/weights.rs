//! The network's weights, as `training/export.py` writes them, and the one operation on them.

use std::array::from_fn;
use std::sync::LazyLock;

/// Numbers that each vertex carries from layer to layer.
pub(super) const STATE: usize = 32;
/// Numbers that a hinge sends to its four vertices.
pub(super) const MESSAGE: usize = 16;
pub(super) const HIDDEN: usize = 32;
/// Numbers that are averaged over a wide neighbourhood at the start of a stage.
pub(super) const CONTEXT: usize = 8;
pub(super) const SURVEY_FEATURES: usize = 26;
pub(super) const HINGE_FEATURES: usize = 14;
pub(super) const VERTEX_FEATURES: usize = 12;
/// A hinge has only the first six.
pub(super) const OUTPUTS: usize = 8;
const STAGES: usize = 4;
const LAYERS: usize = 2;

/// A row for each input.
#[repr(align(32))]
pub(super) struct Matrix<const IN: usize, const OUT: usize>([[f32; OUT]; IN]);

impl<const IN: usize, const OUT: usize> Matrix<IN, OUT> {
    /// Adds the product with `input(item, k)` to the sums of a few items, which should fit in the registers.
    #[inline(always)]
    pub(super) fn add_to<const ITEMS: usize>(
        &self,
        sums: &mut [[f32; OUT]; ITEMS],
        input: impl Fn(usize, usize) -> f32,
    ) {
        let mut local = *sums;
        for k in 0..IN {
            for item in 0..ITEMS {
                let factor = input(item, k);
                for column in 0..OUT {
                    local[item][column] += factor * self.0[k][column];
                }
            }
        }
        *sums = local;
    }
}

pub(super) struct Layer {
    pub(super) ends: Matrix<STATE, MESSAGE>,
    pub(super) wings: Matrix<STATE, MESSAGE>,
    pub(super) hinge: Matrix<HINGE_FEATURES, MESSAGE>,
    pub(super) hinge_bias: [f32; MESSAGE],
    pub(super) from_state: Matrix<STATE, HIDDEN>,
    pub(super) from_messages: Matrix<{ 2 * MESSAGE }, HIDDEN>,
    pub(super) from_features: Matrix<VERTEX_FEATURES, HIDDEN>,
    pub(super) inner_bias: [f32; HIDDEN],
    pub(super) outer: Matrix<HIDDEN, STATE>,
    pub(super) hinge_out: Matrix<MESSAGE, OUTPUTS>,
    pub(super) hinge_out_bias: [f32; OUTPUTS],
    pub(super) vertex_out: Matrix<STATE, OUTPUTS>,
    pub(super) vertex_out_bias: [f32; OUTPUTS],
}

pub(super) struct Stage {
    pub(super) gather: Matrix<STATE, CONTEXT>,
    pub(super) gather_bias: [f32; CONTEXT],
    pub(super) context: Matrix<CONTEXT, STATE>,
    pub(super) layers: Vec<Layer>,
}

pub(super) struct Weights {
    pub(super) entry: Matrix<SURVEY_FEATURES, STATE>,
    pub(super) entry_bias: [f32; STATE],
    pub(super) stages: Vec<Stage>,
    pub(super) exit: Matrix<STATE, 1>,
    pub(super) exit_bias: [f32; 1],
}

pub(super) static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let mut file = Reader(include_bytes!("weights.bin").as_chunks().0.iter());
    let weights = Weights {
        entry: file.matrix(),
        entry_bias: file.row(STATE),
        stages: (0..STAGES).map(|_| file.stage()).collect(),
        exit: file.matrix(),
        exit_bias: file.row(1),
    };
    assert_eq!(file.0.len(), 0, "weights.bin is longer than the network");
    weights
});

struct Reader(std::slice::Iter<'static, [u8; 4]>);

impl Reader {
    /// So many numbers, padded with zeros.
    fn row<const N: usize>(&mut self, stored: usize) -> [f32; N] {
        let mut next = || f32::from_le_bytes(*self.0.next().expect("weights.bin is shorter than the network"));
        from_fn(|column| if column < stored { next() } else { 0.0 })
    }

    fn matrix<const IN: usize, const OUT: usize>(&mut self) -> Matrix<IN, OUT> {
        Matrix(from_fn(|_| self.row(OUT)))
    }

    fn stage(&mut self) -> Stage {
        Stage {
            gather: self.matrix(),
            gather_bias: self.row(CONTEXT),
            context: self.matrix(),
            layers: (0..LAYERS).map(|_| self.layer()).collect(),
        }
    }

    fn layer(&mut self) -> Layer {
        Layer {
            ends: self.matrix(),
            wings: self.matrix(),
            hinge: self.matrix(),
            hinge_bias: self.row(MESSAGE),
            from_state: self.matrix(),
            from_messages: self.matrix(),
            from_features: self.matrix(),
            inner_bias: self.row(HIDDEN),
            outer: self.matrix(),
            hinge_out: Matrix(from_fn(|_| self.row(6))),
            hinge_out_bias: self.row(6),
            vertex_out: self.matrix(),
            vertex_out_bias: self.row(OUTPUTS),
        }
    }
}
