//! Checks the intersection predicate against exact linear programming, and the search against testing all pairs.

use super::predicate;
use super::search::{crossing_among, crossing_elements};
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Corners, Vector};
use crate::mesh::spatial::bvh::Bvh;
use crate::shapes;

/// Whether the elements share a point that has a positive barycentric weight on a corner of `a` that is not a corner of
/// `b`. This is decided in integers, by Fourier–Motzkin elimination.
fn cross_by_elimination<const D: usize>(a: &Corners<D>, b: &Corners<D>) -> bool {
    // Such a point exists unless, by Farkas's lemma, an affine function is ≤ 0 on b, ≥ 0 on a, and > 0 at those
    // corners.
    let row = |x: &Vector<D>, sign: i128| x.iter().map(|&x| sign * x as i128).chain([sign]).collect::<Vec<_>>();
    let mut rows: Vec<_> = a.iter().map(|x| (row(x, 1), !b.contains(x))).collect();
    rows.extend(b.iter().map(|x| (row(x, -1), false)));
    for k in 0..=D {
        let with = |sign: i128| rows.iter().filter(move |row| row.0[k].signum() == sign);
        let sums = with(1).flat_map(|p| {
            with(-1).map(move |n| (p.0.iter().zip(&n.0).map(|(x, y)| y * p.0[k] - x * n.0[k]).collect(), p.1 || n.1))
        });
        rows = sums.chain(with(0).cloned()).collect();
    }
    rows.iter().any(|&(_, is_strict)| is_strict) || a.iter().all(|x| b.contains(x))
}

#[test]
fn elements_on_a_small_grid_cross_exactly_when_they_share_more_than_corners() {
    fn check<const D: usize>(size: i32) {
        let (mut rng, mut outcomes) = (fastrand::Rng::with_seed(1), [0; 2]);
        for _ in 0..20_000 {
            let mut element = || [(); D].map(|()| Vector::<D>::from_fn(|_, _| f64::from(rng.i32(0..size))));
            let (a, b) = (element(), element());
            if !simplex::is_degenerate(&a) && !simplex::is_degenerate(&b) {
                let expected = cross_by_elimination(&a, &b);
                // Products of these coordinates suffer rounding errors, but the answer must still be exact.
                let far = |x: Corners<D>| x.map(|x| x * 100_000_007.0 + Vector::repeat(0.5));
                let found = [predicate::cross(&a, &b), predicate::cross(&b, &a), predicate::cross(&far(a), &far(b))];
                assert_eq!(found, [expected; 3], "{a:?}, {b:?}");
                outcomes[usize::from(expected)] += 1;
            }
        }
        assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
    }
    [2, 3, 5].into_iter().for_each(check::<3>);
    [3, 5].into_iter().for_each(check::<2>);
}

#[test]
fn the_search_finds_what_trying_all_pairs_does() {
    fn check<const D: usize>(mesh: Mesh<D>) {
        let corners: Vec<_> = mesh.simplices().collect();
        let by_trial = |wanted: fn(usize) -> bool| -> Vec<bool> {
            let crosses = |t, u| t != u && (wanted(t) || wanted(u)) && predicate::cross(&corners[t], &corners[u]);
            (0..corners.len()).map(|t| (0..corners.len()).any(|u| crosses(t, u))).collect()
        };
        let all = crossing_elements(&mesh);
        assert!(all == by_trial(|_| true) && all.contains(&true) && all.contains(&false));
        let unrelated: Vec<_> = mesh.points.iter().rev().copied().collect();
        let tree = Bvh::new(&mesh.elements, &unrelated);
        assert_eq!(crossing_among(&mesh, &tree, &|t| t % 3 == 0), by_trial(|t| t % 3 == 0));
    }
    let twice = |mesh: Mesh<3>| shapes::noisy(&shapes::noisy(&mesh, 0.7, 1).unwrap(), 0.5, 2).unwrap();
    check(twice(shapes::torus(400)));
    check(shapes::noisy(&shapes::noisy(&shapes::circle(500), 1.0, 1).unwrap(), 1.0, 2).unwrap());
}

#[test]
fn a_fan_that_goes_round_twice_crosses_itself() {
    for (turns, crosses) in [(1.0, false), (2.0, true)] {
        let angles = (0..9).map(|k| turns * std::f64::consts::TAU * f64::from(k) / 9.0);
        let rim = angles.map(|angle| [angle.cos(), angle.sin(), 0.1 * (angle / turns).cos()]);
        let fan = Mesh::<3>::new(rim.chain([[0.0; 3]]), (0..9).map(|k| [9, k, (k + 1) % 9])).unwrap();
        assert_eq!(fan.self_intersections() > 0, crosses);
    }
}

/// Fans, needles that meet in one point and faces on one edge are where the search uses tighter bounds than boxes.
#[test]
fn the_search_misses_no_crossing_among_long_triangles() {
    let (mut outcomes, mut random) = ([0; 2], fastrand::Rng::with_seed(5));
    for case in 0..60 {
        let (count, turn) = (random.usize(60..200), nalgebra::Rotation3::new(Vector::from_fn(|_, _| random.f64())));
        let rim = |k: usize| {
            let angle = std::f64::consts::TAU * (k % count) as f64 / count as f64;
            Vector::<3>::new(angle.cos(), angle.sin(), 0.0)
        };
        let (centre, tip) = (Vector::zeros(), Vector::z() * [1.0, 1e-3][case / 3 % 2]);
        let pair = |k: usize| match case % 3 {
            0 => [[rim(k), rim(k + 1), tip], [rim(k + 1), rim(k), centre]],
            1 => [[rim(k), rim(k + 1), rim(k) + tip], [rim(k + 1), rim(k + 1) + tip, rim(k) + tip]],
            _ => [[rim(k), centre, tip], [rim(k), rim(k + 1), -tip]],
        };
        let mut corners = Vec::from_iter((0..count).flat_map(pair));
        // A few corners jump onto others, which makes exact contacts as well as crossings.
        for _ in 0..case % 5 {
            let [t, u] = [(); 2].map(|()| random.usize(..corners.len()));
            let mut moved = corners[t];
            moved[random.usize(..3)] = corners[u][random.usize(..3)];
            corners[t] = if simplex::is_degenerate(&moved) { corners[u] } else { moved };
        }
        let placed = |x: Vector<3>| if case % 2 == 0 { x } else { turn * x + Vector::repeat(1e3) };
        let elements = (0..corners.len() as u32).map(|t| [0, 1, 2].map(|k| 3 * t + k)).collect();
        let mesh = Mesh::from_parts(corners.into_iter().flatten().map(placed).collect(), elements);
        let all: Vec<_> = mesh.simplices().collect();
        let crosses = |t: usize| (0..all.len()).any(|u| t != u && predicate::cross(&all[t], &all[u]));
        let found = crossing_elements(&mesh);
        assert_eq!(found, Vec::from_iter((0..all.len()).map(crosses)), "case {case}");
        outcomes[usize::from(found.contains(&true))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}
