//! Chooses how often, and in which direction, each triangle counts, so that the surface has little boundary.
//!
//! The triangles are a chain with integer coefficients. A *sheet* is a set of them that is connected through edges of
//! exactly two triangles, and gets one coefficient. It starts as the majority of its faces say. Then, from the smallest
//! sheet up, a coefficient is changed where that removes boundary at the edges where several sheets meet.

use crate::mesh::adjacency::{NONE, for_each_coincident, side_direction, side_ends};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::gather;
use crate::mesh::soup::{Face, Soup};

/// The most sweeps over the sheets. Each change shortens the boundary, and few need a second sweep.
const SWEEPS: usize = 4;

struct Sheet {
    area: f64,
    coefficient: i32,
    /// The length of its open edges.
    open: f64,
}

/// The distinct triangles in the order of the input, each with its net number of copies in its own direction.
fn distinct(soup: &Soup) -> Vec<(Face, i32)> {
    let keyed = |(t, face): (usize, &Face)| {
        let ([a, b, c], mut sorted) = (face.corners, face.corners);
        sorted.sort_unstable();
        (sorted, t, if [a < b, b < c, c < a].iter().filter(|rises| **rises).count() == 2 { 1 } else { -1 })
    };
    let (mut keys, mut counts) =
        (Vec::from_iter(soup.faces.iter().enumerate().map(keyed)), vec![None; soup.faces.len()]);
    keys.sort_unstable();
    for copies in keys.chunk_by(|a, b| a.0 == b.0) {
        counts[copies[0].1] = Some(copies.iter().map(|copy| copy.2 * copies[0].2).sum());
    }
    soup.faces.iter().zip(counts).filter_map(|(&face, count)| Some((face, count?))).collect()
}

/// So many copies of `face`, which are flipped if the `count` is negative.
fn copies_of(face: Face, count: i32) -> impl Iterator<Item = Face> {
    std::iter::repeat_n(if count < 0 { face.flipped() } else { face }, count.unsigned_abs() as usize)
}

pub(super) fn orient(soup: &mut Soup) {
    let faces = distinct(soup);
    let triangles: Vec<[u32; 3]> = faces.iter().map(|(face, _)| face.corners).collect();
    let (mut across, mut junctions, mut open) = (vec![NONE; 3 * faces.len()], Csr::<u32>::default(), Vec::new());
    for_each_coincident(soup.points.len(), &triangles, |sides| match *sides {
        [side] => open.push(side),
        [a, b] => (across[a as usize], across[b as usize]) = (b, a),
        _ => junctions.push(sides.iter().copied()),
    });

    // Each triangle's sheet, and whether it agrees with that sheet's first triangle.
    let (mut members, mut sheets) = (vec![(usize::MAX, 1); faces.len()], Vec::<Sheet>::new());
    for seed in 0..faces.len() {
        if members[seed].0 != usize::MAX {
            continue;
        }
        let (mut pending, [mut area, mut signed, mut copies]) = (vec![seed], [0.0; 3]);
        members[seed].0 = sheets.len();
        while let Some(t) = pending.pop() {
            let (own, count) = (soup.area(&faces[t].0).max(f64::MIN_POSITIVE), f64::from(faces[t].1 * members[t].1));
            (area, signed, copies) = (area + own, signed + own * count, copies + own * count.abs());
            for side in (3 * t..3 * t + 3).filter(|&side| across[side] != NONE) {
                let other = across[side] as usize / 3;
                if members[other].0 == usize::MAX {
                    let agrees = side_direction(&triangles, side as u32) != side_direction(&triangles, across[side]);
                    members[other] = (sheets.len(), if agrees { members[t].1 } else { -members[t].1 });
                    pending.push(other);
                }
            }
        }
        sheets.push(Sheet { area, coefficient: (copies / area).round().copysign(signed) as i32, open: 0.0 });
    }

    let length = |side: u32| {
        let [a, b] = gather(&soup.points, side_ends(&triangles, side));
        (a - b).norm()
    };
    open.iter().for_each(|&side| sheets[members[side as usize / 3].0].open += length(side));
    let incidence = |side: u32| {
        let (sheet, sign) = members[side as usize / 3];
        (sheet, if side_direction(&triangles, side) { sign } else { -sign })
    };
    let mut meetings = vec![Vec::<(usize, i32)>::new(); sheets.len()];
    for (junction, side) in junctions.iter().enumerate().flat_map(|(k, sides)| sides.iter().map(move |&side| (k, side)))
    {
        let (sheet, sign) = incidence(side);
        match meetings[sheet].last_mut().filter(|last| last.0 == junction) {
            Some(last) => last.1 += sign,
            None => meetings[sheet].push((junction, sign)),
        }
    }
    let balance = |sides: &[u32]| {
        sides.iter().map(|&side| incidence(side)).map(|(sheet, sign)| sign * sheets[sheet].coefficient).sum()
    };
    let mut balances: Vec<i32> = junctions.iter().map(balance).collect();
    let mut order = Vec::from_iter(0..sheets.len());
    order.sort_by(|&a, &b| sheets[a].area.total_cmp(&sheets[b].area));
    for sheet in (0..SWEEPS).flat_map(|_| order.iter().copied()) {
        let Sheet { coefficient: old, area, open } = sheets[sheet];
        let boundary = |new: i32| -> f64 {
            let unbalanced =
                |&(junction, sign): &(usize, i32)| f64::from((balances[junction] + (new - old) * sign).abs());
            meetings[sheet].iter().map(|meeting| unbalanced(meeting) * length(junctions[meeting.0][0])).sum()
        };
        // A closed surface with a few defects has far more area than its boundary could span, and must stay.
        let may_go = || 2.0 * area.sqrt() < open + boundary(old) - boundary(0);
        let is_better = |&new: &i32| boundary(new) < 0.5 * boundary(old) && (new != 0 || may_go());
        let choices = [0, -old, old - old.signum(), old + 1, old - 1].into_iter().filter(is_better);
        let choices: Vec<i32> = if old == 0 && meetings[sheet].is_empty() { vec![1] } else { choices.collect() };
        if let Some(new) = choices.into_iter().min_by(|&a, &b| boundary(a).total_cmp(&boundary(b))) {
            meetings[sheet].iter().for_each(|&(junction, sign)| balances[junction] += (new - old) * sign);
            sheets[sheet].coefficient = new;
        }
    }

    let copies = |((face, _), (sheet, sign)): ((Face, i32), (usize, i32))| {
        let count = sign * sheets[sheet].coefficient;
        match (meetings[sheet].is_empty(), count) {
            (false, _) => copies_of(face, count),
            (true, ..0) => copies_of(face, -1),
            (true, _) => copies_of(face, 1),
        }
    };
    soup.faces = faces.into_iter().zip(members).flat_map(copies).collect();
    soup.merge(|vertex| vertex);
}

/// Removes the pairs of faces that have the same corners in opposite orders.
pub(super) fn cancel_opposites(soup: &mut Soup) {
    soup.faces = distinct(soup).into_iter().flat_map(|(face, count)| copies_of(face, count)).collect();
    soup.merge(|vertex| vertex);
}
