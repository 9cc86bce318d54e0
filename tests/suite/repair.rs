//! The working mesh of defective input.

use willmore::{Repaired, SmoothOptions, Surface, shapes, smooth};

use crate::support::*;

const CUBE: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn cube(offset: [f64; 3]) -> Surface {
    let corners = (0..8).map(|k: usize| [0, 1, 2].map(|axis| (k >> axis & 1) as f64 + offset[axis]));
    Repaired::new(corners, CUBE).unwrap().mesh().clone()
}

/// Three vertices for each triangle, each moved by up to `jitter`.
fn exploded(mesh: &Surface, jitter: f64) -> Repaired<3> {
    let (points, rng): (Vec<_>, _) = (mesh.positions().collect(), &mut fastrand::Rng::with_seed(1));
    let corners = mesh.elements().flatten().map(|vertex| points[vertex].map(|x| x + jitter * rng.f64()));
    Repaired::new(corners, (0..mesh.element_count()).map(|t| [3 * t, 3 * t + 1, 3 * t + 2])).unwrap()
}

#[test]
fn a_soup_and_a_copy_at_any_size_or_place_smooth_like_the_original() {
    let noisy = shapes::noisy(&shapes::torus(600), 0.2, 1).unwrap();
    let smoothed = |mesh: &Surface| smooth(mesh, &SmoothOptions::default()).unwrap();
    let (expected, soup) = (smoothed(&noisy), exploded(&noisy, 1e-9));
    assert!(soup.mesh().is_closed() && soup.mesh().vertex_count() == noisy.vertex_count());
    let (from_soup, original): (Vec<_>, Vec<_>) =
        (smoothed(soup.mesh()).positions().collect(), expected.positions().collect());
    for (corner, vertex) in noisy.elements().flatten().enumerate() {
        assert!(
            (0..3)
                .all(|axis| (from_soup[soup.working_vertex(corner).unwrap()][axis] - original[vertex][axis]).abs()
                    < 1e-6)
        );
    }
    for (scale, shift) in [(1e-6, [0.0; 3]), (1e6, [0.0; 3]), (1.0, [512_345.0, 5_412_345.0, 300.0])] {
        let there = smoothed(&mapped(&noisy, |p| [0, 1, 2].map(|k| p[k] * scale + shift[k])));
        assert!(difference(&mapped(&there, |p| [0, 1, 2].map(|k| (p[k] - shift[k]) / scale)), &expected) < 1e-6);
    }
}

#[test]
fn solids_that_touch_in_a_corner_an_edge_or_a_face_stay_apart() {
    for offset in [[1.0, 1.0, 1.0], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]] {
        let both = joined(&cube([0.0; 3]), &cube(offset));
        for repaired in [Repaired::new(both.positions(), both.elements()).unwrap(), exploded(&both, 0.0)] {
            let mesh = repaired.mesh();
            assert_eq!((mesh.components(), mesh.vertex_count(), mesh.is_closed()), (2, 16, true), "{offset:?}");
            assert_close(mesh.volume(), 2.0, 1e-12);
        }
    }
}

#[test]
fn defects_are_counted_and_set_aside() {
    let sphere = shapes::sphere(2);
    let (mut points, mut faces): (Vec<_>, Vec<_>) = (sphere.positions().collect(), sphere.elements().collect());
    points.push([9.0; 3]);
    faces[5].swap(0, 1);
    faces.extend([faces[9], [faces[11][1], faces[11][0], faces[11][2]], [3, 3, 4]]);
    let repaired = Repaired::new(points, faces).unwrap();
    let found = repaired.findings();
    assert_eq!(
        (found.unused_vertices, found.flipped_faces, found.duplicate_faces, found.degenerate_faces),
        (1, 1, 2, 1)
    );
    assert_close(repaired.mesh().volume(), sphere.volume(), 1e-12);
    assert_eq!(repaired.working_vertex(162), None);
}

#[test]
fn an_edge_without_length_is_closed_up() {
    let sphere = shapes::sphere(2);
    let (mut points, [a, b, _]) = (sphere.positions().collect::<Vec<_>>(), sphere.elements().next().unwrap());
    points[a] = points[b];
    let repaired = Repaired::new(points, sphere.elements()).unwrap();
    assert!(repaired.mesh().is_closed() && repaired.working_vertex(a) == repaired.working_vertex(b));
}

#[test]
fn fins_and_pinches_are_held() {
    let sphere = shapes::noisy(&shapes::sphere(2), 0.1, 1).unwrap();
    let [a, b, _] = sphere.elements().next().unwrap();
    let extra = [[3.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 3.0, 1.0]];
    let repaired =
        Repaired::new(sphere.positions().chain(extra), sphere.elements().chain([[a, b, 162], [100, 163, 164]]))
            .unwrap();
    assert_eq!(repaired.findings().non_manifold_edges, 1);
    let (before, after): (Vec<_>, Vec<_>) = (
        sphere.positions().collect(),
        smooth(repaired.mesh(), &SmoothOptions::default()).unwrap().positions().collect(),
    );
    assert!([a, b, 100].iter().all(|&vertex| before[vertex] == after[vertex]));
    assert!(before.iter().zip(&after).filter(|(before, after)| before != after).count() > 130);
}

#[test]
fn a_flap_that_hangs_on_one_vertex_of_a_solid_pinches_it() {
    let solid = cube([0.0; 3]);
    let points = solid.positions().chain([[-1.0, -1.0, 0.0], [-1.0, 0.0, -1.0]]);
    let repaired = Repaired::new(points, solid.elements().chain([[0, 8, 9]])).unwrap();
    assert_eq!((repaired.findings().pinched_vertices, repaired.findings().non_manifold_edges), (1, 0));
}

/// An unused point turns off the shortcut for soups.
#[test]
fn the_shortcut_for_soups_changes_nothing() {
    for seed in 0..100 {
        let (random, mesh) = (&mut fastrand::Rng::with_seed(seed), willmore::shapes::torus(100));
        let (points, mut faces) = (Vec::from_iter(mesh.positions()), Vec::from_iter(mesh.elements()));
        for _ in 0..random.usize(..12) {
            let (t, other) = (random.usize(..faces.len()), random.usize(..points.len()));
            let [a, b, c] = faces[t];
            match random.u8(..4) {
                0 => drop(faces.swap_remove(t)),
                1 => faces[t] = [a, c, b],
                2 => faces.push([b, a, c]),
                _ => faces.push([a, b, other]),
            }
        }
        let [short, long] = [None, Some(points[0])].map(|unused| {
            let corners = faces.iter().flatten().map(|&v| points[v]).chain(unused);
            let read =
                willmore::Repaired::new(corners, (0..faces.len()).map(|t| [3 * t, 3 * t + 1, 3 * t + 2])).unwrap();
            (Vec::from_iter(read.mesh().positions()), Vec::from_iter(read.mesh().elements()))
        });
        assert!(short == long, "{seed}");
    }
}
