//! The borders in a file's data, such as those between objects, materials, labels and texture charts.
//!
//! Remeshing keeps them as feature lines, so that each new triangle lies on one side of every border.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::adjacency::Edge;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Borders {
    /// A number for each triangle. Neighbours with different numbers have a border between them.
    pub(crate) labels: Vec<u32>,
    /// The borders between triangles of one label, such as the seam at which a texture wraps around a tube.
    pub(crate) seams: BTreeSet<Edge>,
    /// Whether a remeshing has had to cross the borders. The labels are then those of the nearest old triangles.
    pub(crate) are_blurred: bool,
}
