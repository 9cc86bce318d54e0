//! When the triangles of a moving surface are worth rebuilding.

use crate::mesh::Surface;

/// Triangles of lower quality have decayed: a right triangle with a 20° angle has 0.56. It lies just above the
/// guard's threshold, so that remeshing comes first; a higher one would find fault with the remesher's own triangles.
const HEALTHY_QUALITY: f64 = 0.55;
/// The mesh is rebuilt when the share of decayed triangles exceeds this. Each time costs the solver's history, and
/// changes E a little; waiting longer lets the guard hold the shape back.
const DECAYED_SHARE: f64 = 0.005;

pub(crate) fn has_decayed(surface: &Surface) -> bool {
    let decayed = surface.element_qualities().into_iter().filter(|&quality| quality < HEALTHY_QUALITY);
    decayed.count() as f64 > DECAYED_SHARE * surface.elements.len() as f64
}
