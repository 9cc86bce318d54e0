//! The messages about the boundaries that hole filling has left open.

use crate::diagnostic::Action::{Enable, Give, Set};
use crate::diagnostic::{Diagnostic, note, warning};
use crate::flow::near_point;
use crate::mesh::holes::opening::{Opening, Unfilled};

/// A message names the places of at most this many boundaries, the longest first.
const PLACES: usize = 5;
const CURE: &str = "; `repair` makes a solid all the same";

/// One message for each cause. The places are rounded to suit `edge_length`.
pub(super) fn messages(openings: &[Opening], max_hole: usize, edge_length: f64) -> Vec<Diagnostic> {
    let mut sorted = openings.to_vec();
    sorted.sort_by_key(|opening| (opening.cause, std::cmp::Reverse(opening.edges)));
    let message = |group: &[Opening]| {
        let place = |opening: &Opening| format!("{} edges {}", opening.edges, near_point(&opening.place, edge_length));
        let mut places: Vec<String> = group.iter().take(PLACES).map(place).collect();
        places.extend((group.len() > PLACES).then(|| format!("and {} more", group.len() - PLACES)));
        let text = |[one, many]: [&str; 2], cause: &str| {
            let subject =
                if group.len() == 1 { format!("1 {one} stays") } else { format!("{} {many} stay", group.len()) };
            format!("{subject} open, since {cause}: {}", places.join(", "))
        };
        match group[0].cause {
            Unfilled::Outline => {
                note(text(["outline of a sheet", "outlines of sheets"], "a patch would enclose almost nothing"))
            }
            Unfilled::WithoutArea => note(text(["slit", "slits"], "a patch would have triangles without area") + CURE),
            Unfilled::NonManifold => {
                note(text(["flap", "flaps"], "a boundary that ends at a non-manifold edge is no hole") + CURE)
            }
            Unfilled::TooLong => note(text(["hole", "holes"], &format!("the limit is {max_hole} edges")))
                .suggest(Give("max_hole"), "raises that limit"),
            Unfilled::Obstructed => warning(text(["hole", "holes"], "a patch would cross the surface") + CURE)
                .suggest(Set("boundary", "smooth"), "in `smooth` evens out a noisy rim first")
                .suggest(Enable("allow_crossings"), "closes such holes anyway"),
        }
    };
    sorted.chunk_by(|a, b| a.cause == b.cause).map(message).collect()
}
