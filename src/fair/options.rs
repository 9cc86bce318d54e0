//! What a fairing can be asked to do.

use crate::anisotropy::Anisotropy;
use crate::cancel::Cancel;
use crate::flow::{Boundary, FlowOptions, Keep};

/// The settings of [`fair`](super::fair).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FairOptions<const D: usize> {
    /// The vertices that may move. With neither a region nor `fill_holes`, all that no boundary holds.
    pub region: Option<Vec<usize>>,
    /// Close the holes of a surface first, and fair the patches.
    pub fill_holes: bool,
    /// The most edges of a hole that is filled: 1000 at first.
    pub max_hole: usize,
    /// γ.
    pub anisotropy: Anisotropy<D>,
    /// How the faired part joins the rest.
    pub boundary: Boundary,
    /// The constraints: none at first.
    pub keep: Keep,
    /// Skip the work of keeping the result from passing through itself.
    pub allow_crossings: bool,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

impl<const D: usize> Default for FairOptions<D> {
    fn default() -> Self {
        let FlowOptions { anisotropy, boundary, keep, cancel, .. } = FlowOptions::default();
        Self {
            region: None,
            fill_holes: false,
            max_hole: 1000,
            anisotropy,
            boundary,
            keep,
            allow_crossings: false,
            cancel,
        }
    }
}
