//! Decides when the triangles of an evolving surface have degraded enough to remesh it.

use crate::mesh::Surface;

/// Triangles of lower quality have decayed; a right triangle with a 20° angle has 0.56. The limit lies just above the
/// guard's threshold, so that remeshing acts first. A higher limit would reject the remesher's own triangles.
const HEALTHY_QUALITY: f64 = 0.55;
/// The surface is remeshed when the fraction of decayed triangles exceeds this. Remeshing discards the solver's history
/// and changes E a little, but waiting longer lets the guard obstruct the flow.
const DECAYED_SHARE: f64 = 0.005;
/// The fewest triangles around a neck.
const BAND: usize = 6;

pub(crate) fn needs_remeshing(surface: &Surface) -> bool {
    let decayed = surface.element_qualities().into_iter().filter(|&quality| quality < HEALTHY_QUALITY);
    decayed.count() as f64 > DECAYED_SHARE * surface.elements.len() as f64
}

/// Whether a few more triangles have decayed than at the `start`. That many form the band around a closing neck.
pub(crate) fn decays_locally(surface: &Surface, start: &Surface) -> bool {
    let decayed = |surface: &Surface| {
        surface.element_qualities().into_iter().filter(|&quality| quality < HEALTHY_QUALITY).count()
    };
    decayed(surface) >= decayed(start) + BAND
}
