//! Cuts a closed soup along its intersections, and keeps the faces between winding number zero and any other.
//!
//! This is the mesh arrangement of Zhou, Grinspun, Zorin and Jacobson (2016), in the exact arithmetic of the crate
//! manifold-rust. Its own repair would also simplify the result, so only its stages are used.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use manifold_rust::linalg::Vec3;
use manifold_rust::robust::{cells, intersection_graph};
use manifold_rust::types::{OpType, WindingRule};

use crate::error::{Error, Result};
use crate::mesh::intersections::cross;
use crate::mesh::simplex::Vector;
use crate::mesh::soup::{Face, Soup};
use crate::mesh::spatial::bvh::{Bounds, Bvh};

/// The most pairs of intersecting triangles. A million take a few minutes and a few gigabytes.
const MAX_PAIRS: usize = 1_000_000;
/// The most triangles that may intersect a single one. Cutting it takes quadratic time.
const MAX_PARTNERS: usize = 10_000;

/// Refuses a soup whose intersections would take too long.
pub(super) fn check_size(soup: &Soup) -> Result<()> {
    let (total, partners) = (AtomicUsize::new(0), Vec::from_iter(soup.faces.iter().map(|_| AtomicUsize::new(0))));
    let corners = |t: usize| soup.corners(&soup.faces[t]);
    let bounds = |t: usize| Bounds::around([corners(t).map(|corner| corner - soup.points[0])], 0.0);
    Bvh::new(&soup.triangles(), &soup.points).pairs::<1, ()>(&bounds, &|[t, u], _| {
        if total.load(Relaxed) <= MAX_PAIRS && cross(&corners(t), &corners(u)) {
            let is_crowded = [t, u].map(|own| partners[own].fetch_add(1, Relaxed)).contains(&MAX_PARTNERS);
            total.fetch_add(if is_crowded { MAX_PAIRS } else { 1 }, Relaxed);
        }
    });
    match total.into_inner() > MAX_PAIRS {
        true => Err(Error::InvalidMesh(format!(
            "over {MAX_PAIRS} pairs of triangles intersect, or over {MAX_PARTNERS} intersect one; repair the model in pieces"
        ))),
        false => Ok(()),
    }
}

/// The boundary of what `soup` encloses, with its new vertices rounded to 64 bits. `None` if no ray gives a winding number.
///
/// In a soup that `is_outward` already, negative winding numbers come only from rounding. They count as outside, since
/// such slivers would touch the solid along edges, and each attempt to part them would make more.
pub(super) fn outer_boundary(soup: &Soup, is_outward: bool) -> Option<Soup> {
    let triangles: Vec<_> =
        soup.faces.iter().map(|face| soup.corners(face).map(|p| Vec3::new(p.x, p.y, p.z))).collect();
    let graph = intersection_graph::build_graph(&triangles, &[]);
    let complex = cells::build_cells(&graph);
    let windings = cells::windings(&graph, &complex, [&triangles, &[]])?;
    let rule = if is_outward { WindingRule::Positive } else { WindingRule::Nonzero };
    let mut pieces = cells::extract(&graph, &complex, &windings, OpType::Add, rule);
    pieces.sort_by_key(|piece| piece.tri);
    let faces = pieces.iter().map(|piece| Face { corners: piece.vi, ..soup.faces[piece.tri] }).collect();
    let mut boundary = Soup { points: graph.verts_f64.iter().map(|p| Vector::from([p.x, p.y, p.z])).collect(), faces };
    boundary.merge(|vertex| vertex);
    Some(boundary)
}
