//! Stray points: a few vertices that lie far from a surface which is otherwise evenly sampled.

use std::borrow::Cow;

use super::rings::{Channels, Rings};
use super::workpiece::Workpiece;
use crate::mesh::measures::median;
use crate::mesh::simplex::Vector;

/// An edge is long from this many times the usual length around it. The network removes lower spikes.
const LONG: f64 = 2.2;
/// The most stray points that may hang together. A larger cluster may be a true thorn.
const MAX_CLUSTER: usize = 6;
/// The tip of a cone has more neighbours than a stray point. A higher limit would cut off more true tips.
const MAX_VALENCE: usize = 12;
/// With fewer vertices, a part has no usual edge length. A higher count would leave the spikes on small parts.
const MIN_PART: usize = 50;

/// The points with the stray ones among the `free` moved into the surface, and their number, if there are any.
pub(super) fn remove(work: &Workpiece<3>) -> Option<(Vec<Vector<3>>, usize)> {
    let Workpiece { mesh, rings, free, .. } = work;
    let mut points = Cow::from(&mesh.points);
    // The logarithms of the middle and the longest edge. A geometric mean is little raised by the spike's own edges.
    let logs = rings.map(|i| {
        let (mut shortest, mut longest) = (f64::MAX, 0.0);
        rings.around(i).map(|j| (points[j] - points[i]).norm_squared()).for_each(|square| {
            (shortest, longest) =
                (if square < shortest { square } else { shortest }, if square > longest { square } else { longest });
        });
        let [shortest, longest] = [shortest, longest].map(|square: f64| (square.sqrt() as f32).ln());
        [(shortest + longest) / 2.0, longest]
    });
    let usual = rings.blur(rings.map(|i| Channels::<1>::new(logs[i][0])), 6);
    let is_suspect = |i: usize| free[i] && logs[i][1] > LONG.ln() as f32 + usual[i].x;

    let mut found = 0;
    for seed in (0..points.len()).filter(|&i| is_suspect(i) && work.size_of_part_at(i) >= MIN_PART) {
        let Some(cluster) = cluster_at(seed, rings, &points, usual[seed].x.exp().into()) else { continue };
        let mut base: Vec<usize> =
            cluster.iter().flat_map(|&i| rings.around(i)).filter(|j| !cluster.contains(j)).collect();
        base.sort_unstable();
        base.dedup();
        let is_ordinary = |&i: &usize| free[i] && !mesh.adjacency.on_boundary[i] && rings.valence(i) <= MAX_VALENCE;
        if !cluster.iter().all(is_ordinary) || base.len() < 3 {
            continue;
        }
        // Medians, since another spike may stand on the base.
        let spans = |&j: &usize| median(base.iter().map(|&k| (points[k] - points[j]).norm()).collect());
        let reaches = |&j: &usize| {
            rings.around(j).filter(|k| !cluster.contains(k)).map(|k| (points[k] - points[j]).norm()).fold(0.0, f64::max)
        };
        let height = median(base.iter().map(|&j| (points[j] - points[seed]).norm()).collect());
        let width = median(base.iter().map(spans).collect());
        if height < 1.3 * width || height < 1.5 * median(base.iter().map(reaches).collect()) {
            continue;
        }
        let base: Vec<usize> = base.iter().copied().filter(|j| spans(j) < 2.0 * width).collect();
        for _ in 0..if cluster.len() == 1 { 1 } else { 50 } {
            for &i in &cluster {
                let near = || rings.around(i).filter(|j| base.contains(j) || cluster.contains(j));
                points.to_mut()[i] = match near().count() {
                    0 => points[i],
                    count => near().map(|j| points[j]).sum::<Vector<3>>() / count as f64,
                };
            }
        }
        found += cluster.len();
    }
    (found > 0).then(|| (points.into_owned(), found))
}

/// The vertices that short edges join to `seed`, if they are few.
fn cluster_at(seed: usize, rings: &Rings, points: &[Vector<3>], usual: f64) -> Option<Vec<usize>> {
    let (mut cluster, mut done) = (vec![seed], 0);
    while let Some(&i) = cluster.get(done) {
        for j in rings.around(i).filter(|&j| (points[j] - points[i]).norm() < LONG * usual) {
            if !cluster.contains(&j) {
                cluster.push(j);
            }
            if cluster.len() > MAX_CLUSTER {
                return None;
            }
        }
        done += 1;
    }
    Some(cluster)
}
