//! Smoothing, fairing, hole filling and remeshing.

use nalgebra::Vector3;
use willmore::{Curve, FairOptions, Keep, SmoothOptions, Surface, fair, shapes, smooth};

use crate::support::*;

fn centroid(mesh: &Surface) -> Vector3<f64> {
    let points: Vec<Vector3<f64>> = mesh.positions().map(Into::into).collect();
    let moment =
        |[a, b, c]: [usize; 3]| (points[a] + points[b] + points[c]) * points[a].dot(&points[b].cross(&points[c]));
    mesh.elements().map(moment).sum::<Vector3<f64>>() / (24.0 * mesh.volume())
}

/// The share of the angles that are above 20°.
pub fn healthy_angles(mesh: &Surface) -> f64 {
    let points: Vec<Vector3<f64>> = mesh.positions().map(Into::into).collect();
    let corners = mesh.elements().flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    let healthy =
        corners.filter(|&[a, b, c]| (points[b] - points[a]).angle(&(points[c] - points[a])).to_degrees() > 20.0);
    healthy.count() as f64 / (3 * mesh.element_count()) as f64
}

#[test]
fn smoothing_removes_noise_and_neither_shrinks_nor_shifts() {
    // The larger mesh is past the size from which the preconditioner is a polynomial.
    for truth in [shapes::torus(3000), shapes::torus(25_000)] {
        let noisy = shapes::noisy(&truth, 0.2, 1).unwrap();
        let smoothed = smooth(&noisy, &SmoothOptions::default()).unwrap();
        assert!(normal_error(&noisy, &truth) > 18.0 && normal_error(&smoothed, &truth) < 2.2);
        assert_close(smoothed.volume(), noisy.volume(), 1e-10);
        assert!((centroid(&smoothed) - centroid(&noisy)).norm() < 1e-10);
    }
}

#[test]
fn more_strength_removes_more_and_a_radius_is_a_strength_in_model_units() {
    let ripples = mapped(&shapes::sphere(4), |p| p.map(|x| x * (1.0 + 0.02 * (14.0 * p[2]).sin())));
    let left = |edit: &dyn Fn(&mut SmoothOptions<3>)| {
        willmore::Anisotropy::isotropic().fit(&smooth(&ripples, &with(edit)).unwrap()).distance
    };
    let by_strength = [0.5, 2.0, 4.0, 6.0, 12.0].map(|strength| left(&|o| o.strength = Some(strength)));
    assert!(
        by_strength.is_sorted_by(|a, b| a > b) && by_strength[0] > 0.013 && by_strength[4] < 0.002,
        "{by_strength:?}"
    );
    assert_close(left(&|o| o.radius = Some(4.0 * ripples.mean_edge_length())), by_strength[2], 0.03);
}

#[test]
fn a_strength_rounds_creases_unless_they_are_to_be_kept() {
    let truth = shapes::bracket(6000);
    let noisy = shapes::noisy(&truth, 0.2, 1).unwrap();
    let error = |strength, keep| {
        let options = with(|o: &mut SmoothOptions<3>| (o.strength, o.keep_features) = (strength, keep));
        normal_error(&smooth(&noisy, &options).unwrap(), &truth)
    };
    let kept = [error(None, false), error(None, true), error(Some(2.0), true), error(Some(6.0), true)];
    assert!(kept.iter().all(|&error| error < 1.6), "{kept:?}");
    assert!(error(Some(2.0), false) > 5.0, "{}", error(Some(2.0), false));
}

#[test]
fn an_anisotropy_flattens_facets() {
    let facing_an_axis = |mesh: &Surface| {
        face_normals(mesh).iter().filter(|n| n.amax() > 0.99 * n.norm()).map(|n| n.norm()).sum::<f64>()
    };
    let sphere = shapes::sphere(3);
    let options = with(|o: &mut SmoothOptions<3>| (o.anisotropy, o.strength) = ("l1:0.01".parse().unwrap(), Some(3.0)));
    assert!(facing_an_axis(&smooth(&sphere, &options).unwrap()) > 5.0 * facing_an_axis(&sphere));
}

#[test]
fn curves_are_smoothed_too() {
    let noisy = shapes::noisy(&shapes::circle(200), 0.2, 1).unwrap();
    let smoothed = smooth(&noisy, &SmoothOptions::default()).unwrap();
    assert!(noisy.quality().min_angle < 130.0 && smoothed.quality().min_angle > 170.0, "{:?}", smoothed.quality());
    assert_close(smoothed.volume(), noisy.volume(), 1e-10);
}

#[test]
fn a_noisy_signal_is_smoothed_although_its_noise_is_not_normal_to_it() {
    let mut random = fastrand::Rng::with_seed(3);
    let point = |i: usize| [0.05 * i as f64, (0.05 * i as f64).sin() + 0.12 * (random.f64() - 0.5)];
    let noisy = Curve::new((0..200).map(point), (0..199).map(|i| [i, i + 1])).unwrap();
    let error = |curve: &Curve| curve.positions().map(|[x, y]| (y - x.sin()).abs()).sum::<f64>();
    assert!(error(&smooth(&noisy, &SmoothOptions::default()).unwrap()) < 0.5 * error(&noisy));
}

#[test]
fn a_figure_of_eight_stays_in_place() {
    let eight = mapped(&shapes::noisy(&shapes::circle(80), 0.05, 1).unwrap(), |[x, y]| [x, x * y]);
    for keep in [Keep::Volume, Keep::Nothing] {
        assert!(difference(&smooth(&eight, &with(|o: &mut SmoothOptions<2>| o.keep = keep)).unwrap(), &eight) < 0.03);
    }
}

#[test]
fn heavy_noise_leaves_no_spikes() {
    let noisy = shapes::noisy(&shapes::sphere(4), 0.5, 0).unwrap();
    let edits: [&dyn Fn(&mut SmoothOptions<3>); 3] = [&|_| (), &|o| o.strength = Some(6.0), &|o| o.remesh = true];
    for edit in edits {
        let worst = smooth(&noisy, &with(edit)).unwrap().positions().map(|p| (norm(p) - 1.0).abs()).fold(0.0, f64::max);
        assert!(worst < 0.03, "{worst}");
    }
    let faceted = with(|o: &mut SmoothOptions<3>| (o.anisotropy, o.strength) = ("l1:0.01".parse().unwrap(), Some(4.0)));
    let energy = |noise| {
        let smoothed = smooth(&shapes::noisy(&shapes::torus(2000), noise, 0).unwrap(), &faceted).unwrap();
        willmore::willmore_energy(&smoothed, &faceted.anisotropy, 0.0).unwrap()
    };
    assert_close(energy(0.2), energy(0.001), 0.005);
}

#[test]
fn coarse_and_clean_shapes_are_not_taken_for_noise() {
    let debris = mapped(&shapes::scaled(&shapes::sphere(0), [0.1, 0.06, 0.04]).unwrap(), |[x, y, z]| [x + 2.0, y, z]);
    let scan = joined(&debris, &shapes::noisy(&shapes::sphere(3), 0.2, 1).unwrap());
    let smoothed = smooth(&scan, &SmoothOptions::default()).unwrap();
    assert_eq!(smoothed.quality().folded_edges, 0);
    let moved = smoothed.positions().zip(debris.positions()).map(|(a, b)| norm([0, 1, 2].map(|k| a[k] - b[k])));
    assert!(moved.fold(0.0, f64::max) < 0.02);

    for clean in [shapes::torus(300), shapes::bracket(3000).remeshed(None).unwrap()] {
        let kept = smooth(&clean, &with(|o: &mut SmoothOptions<3>| o.keep_features = true)).unwrap();
        assert!(
            difference(&kept, &clean) < 0.1 * clean.mean_edge_length(),
            "{}",
            difference(&kept, &clean) / clean.mean_edge_length()
        );
    }
}

#[test]
fn outside_a_region_every_bit_stays() {
    let noisy = shapes::noisy(&shapes::sphere(3), 0.2, 1).unwrap();
    let region: Vec<usize> =
        (0..642).zip(noisy.positions()).filter(|(_, p)| p[2] > 0.5).map(|(vertex, _)| vertex).collect();
    let smoothed = smooth(&noisy, &with(|o: &mut SmoothOptions<3>| o.region = Some(region.clone()))).unwrap();
    let moved: Vec<usize> =
        noisy.positions().zip(smoothed.positions()).enumerate().filter(|(_, (a, b))| a != b).map(|(v, _)| v).collect();
    assert_eq!(moved, region);
    assert_close(smoothed.volume(), noisy.volume(), 1e-10);
}

#[test]
fn a_dented_cap_and_a_missing_one_come_back_round() {
    let (sphere, height) = (shapes::sphere(4), 45_f64.to_radians().cos());
    let worst = |mesh: &Surface| mesh.positions().map(|p| (norm(p) - 1.0).abs()).fold(0.0, f64::max);
    let dented = mapped(&sphere, |[x, y, z]| [x, y, z.min(2.0 * height - z)]);
    let region = sphere.positions().enumerate().filter(|(_, p)| p[2] > height).map(|(vertex, _)| vertex).collect();
    let mended = fair(&dented, &with(|o: &mut FairOptions<3>| o.region = Some(region))).unwrap();
    assert!(worst(&mended) < 0.005, "dent: {}", worst(&mended));

    let open = cropped(&sphere, |p| p[2] <= height);
    let closed = fair(&open, &with(|o: &mut FairOptions<3>| o.fill_holes = true)).unwrap();
    assert!(
        closed.is_closed() && closed.quality().min_angle > 20.0 && worst(&closed) < 0.005,
        "hole: {} {:?}",
        worst(&closed),
        closed.quality()
    );
    assert!(closed.positions().take(open.vertex_count()).eq(open.positions()));
    assert_close(closed.vertex_count() as f64, 2562.0, 0.03);
}

#[test]
fn remeshing_mends_needles_and_keeps_creases_and_boundaries() {
    let needles = shapes::scaled(&shapes::bracket(300), [1.0, 1.0, 0.05]).unwrap();
    let remeshed = needles.remeshed(Some(0.015)).unwrap();
    assert!(remeshed.is_closed() && healthy_angles(&needles) < 0.9 && healthy_angles(&remeshed) > 0.99);
    assert_close(remeshed.volume(), needles.volume(), 1e-5);
    assert_close(remeshed.area(), needles.area(), 1e-5);

    let sheet = mapped(&cropped(&shapes::bracket(2000), |p| p[2] == shapes::bracket(2).bounds()[0][2]), |[x, y, _]| {
        [x, y, 0.0]
    });
    let remeshed = sheet.remeshed(Some(0.03)).unwrap();
    assert!(remeshed.vertex_count() > 2 * sheet.vertex_count() && healthy_angles(&remeshed) > 0.99);
    assert_close(remeshed.area(), sheet.area(), 1e-12);
}
