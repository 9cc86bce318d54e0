//! `smooth --quick`: less thorough, and as safe.

use willmore::{Error, NoiseKind, SmoothOptions, Surface, Voxel, shapes, smooth};

use crate::support::*;
use crate::volumes::{ball, contour};

/// The same surface with its vertices in no order.
fn shuffled(mesh: &Surface) -> (Surface, Vec<usize>) {
    let mut places: Vec<usize> = (0..mesh.vertex_count()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut places);
    let mut points = vec![[0.0; 3]; places.len()];
    mesh.positions().zip(&places).for_each(|(point, &place)| points[place] = point);
    (Surface::new(points, mesh.elements().map(|face| face.map(|vertex| places[vertex]))).unwrap(), places)
}

#[test]
fn it_suits_itself_to_the_noise_and_keeps_the_volume() {
    let truth = shapes::torus(6000);
    for (noise, share_left) in [(0.02, 0.5), (0.2, 0.15), (0.5, 0.15)] {
        let noisy = shapes::noisy(&truth, noise, 1).unwrap();
        let (result, report) = smoothed(&noisy, |o| o.quick = true);
        assert!(normal_error(&result, &truth) < share_left * normal_error(&noisy, &truth), "{report:?}");
        assert_close(report.noise, noise, 0.25);
        assert_close(result.volume(), noisy.volume(), 1e-10);
        assert!(result.quality().folded_edges <= noisy.quality().folded_edges);
    }
    let (result, report) = smoothed(&truth, |o| o.quick = true);
    assert!(report.kind == NoiseKind::Clean && largest(moves(&result, &truth)) < 0.01 * truth.mean_edge_length());
}

#[test]
fn it_holds_boundaries_and_what_is_outside_a_region() {
    let noisy = shapes::noisy(&shapes::dome(2000), 0.2, 1).unwrap();
    let region: Vec<usize> = (0..noisy.vertex_count()).filter(|vertex| vertex % 100 < 60).collect();
    let (result, report) = smoothed(&noisy, |o| (o.quick, o.region) = (true, Some(region.clone())));
    let moved: Vec<usize> = (0..).zip(moves(&result, &noisy)).filter(|&(_, way)| way > 0.0).map(|(i, _)| i).collect();
    assert!(report.held > 0 && moved.len() > region.len() / 2 && moved.len() < region.len());
    assert!(moved.iter().all(|vertex| region.contains(vertex)));
}

#[test]
fn the_order_of_the_vertices_and_their_scale_do_not_matter() {
    let noisy = shapes::noisy(&shapes::torus(20_000), 0.2, 1).unwrap();
    let (mixed, places) = shuffled(&shapes::scaled(&noisy, [1e9; 3]).unwrap());
    let [plain, other] = [&noisy, &mixed].map(|mesh| smoothed(mesh, |o| o.quick = true).0);
    let points: Vec<_> = other.positions().collect();
    let back = plain.with_positions(places.iter().map(|&place| points[place].map(|x| x / 1e9))).unwrap();
    assert!(largest(moves(&back, &plain)) < 1e-4 * noisy.mean_edge_length());
}

#[test]
fn it_says_what_it_has_not_done_and_refuses_what_it_cannot_do() {
    let desk = Desk::new();
    desk.run("shape noisy-sphere -o rough.ply");
    assert!(desk.run("smooth rough.ply -o out.ply --quick").contains("crossings       not looked for"));
    let edits: [fn(&mut SmoothOptions<3>); 2] = [|o| o.keep_features = true, |o| o.voxel = Voxel::Spacing([1.0; 3])];
    for edit in edits {
        let mut options = with(edit);
        options.quick = true;
        assert!(matches!(smooth(&shapes::sphere(2), &options), Err(Error::InvalidOption { name: "quick", .. })));
    }
}

#[test]
fn slivers_and_modelled_parts_get_no_rougher() {
    for clean in [contour([1.0; 3], ball), shapes::scaled(&shapes::sphere(0), [3.0, 1.0, 1.0]).unwrap()] {
        let (_, report) = smoothed(&clean, |o| o.quick = true);
        assert!(report.roughness[1] <= 1.01 * report.roughness[0] && report.unsmoothed == 0, "{report:?}");
    }
}

#[test]
fn small_parts_get_the_full_smoothing() {
    let small = shapes::noisy(&shapes::sphere(2), 0.2, 1).unwrap();
    let heap = (1..5).fold(small.clone(), |heap, k| joined(&heap, &shifted(&small, [3.0 * f64::from(k), 0.0, 0.0])));
    assert_eq!(difference(&smoothed(&heap, |o| o.quick = true).0, &smoothed(&heap, |_| ()).0), 0.0);
}
