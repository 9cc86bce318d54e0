//! Whole runs: where they end, what they hold, and how they fail.

use std::f64::consts::PI;

use willmore::{Boundary, Curve, Energy, Error, Flow, FlowOptions, Keep, Solver, Stop, Surface, shapes};

use crate::support::*;

fn blob(level: u32) -> Surface {
    shapes::noisy(&shapes::scaled(&shapes::sphere(level), [1.6, 1.0, 0.7]).unwrap(), 0.1, 3).unwrap()
}

#[test]
fn surfaces_flow_to_the_sphere_and_the_clifford_torus() {
    for (start, minimum) in [(blob(3), 8.0 * PI), (shapes::torus(2500), 4.0 * PI * PI)] {
        let (end, steps, stop) = run(&start, &FlowOptions::default());
        assert_eq!((stop, end.quality().folded_edges), (Stop::Steady, 0));
        assert_close(steps[steps.len() - 1].willmore, minimum, 0.015);
        assert!(end.quality().min_angle > 10.0 && steps.iter().all(|step| step.inner_tau > 0.0));
    }
}

#[test]
fn each_part_keeps_its_own_volume_or_area_far_from_the_origin() {
    let far = |mesh: Surface, scale: f64, x: f64| {
        mapped(&mesh, |p| [p[0] * scale + 512_345.0 + x, p[1] * scale + 5_412_345.0, p[2] * scale + 300.0])
    };
    let parts = [far(blob(2), 1.0, 0.0), far(blob(1), 0.5, 5.0)];
    let cases = [
        (Energy::Willmore, Keep::Volume),
        (Energy::Willmore, Keep::Area),
        (Energy::Willmore, Keep::VolumeAndArea),
        (Energy::Area, Keep::Volume),
    ];
    for (solver, (energy, keep)) in
        [Solver::Lbfgs, Solver::Newton].into_iter().flat_map(|solver| cases.map(|case| (solver, case)))
    {
        let options = with(|o: &mut FlowOptions<3>| {
            (o.solver, o.energy, o.keep, o.steps) = (Some(solver), energy, keep, Some(3))
        });
        let (end, steps, _) = run(&joined(&parts[0], &parts[1]), &options);
        assert!(steps[3].energy < 0.99 * steps[0].energy);
        let mut positions = end.positions();
        for part in &parts {
            let moved = part.with_positions(positions.by_ref().take(part.vertex_count())).unwrap();
            let kept =
                [moved.volume() / part.volume(), moved.area() / part.area()].map(|ratio| (ratio - 1.0).abs() < 1e-8);
            assert_eq!(kept, [keep != Keep::Area, keep != Keep::Volume], "{solver:?}, {energy:?}, {keep:?}");
        }
    }
}

#[test]
fn spontaneous_curvature_picks_the_radius_whichever_way_the_mesh_is_wound() {
    let sphere = shapes::sphere(3);
    for start in
        [sphere.clone(), Surface::new(sphere.positions(), sphere.elements().map(|[a, b, c]| [a, c, b])).unwrap()]
    {
        let options = with(|o: &mut FlowOptions<3>| o.spontaneous_curvature = 4.0);
        assert_close(options.anisotropy.fit(&run(&start, &options).0).radius, 0.5, 0.02);
    }
}

#[test]
fn clamping_holds_the_tangents_and_pinning_only_the_ends() {
    let points: Vec<_> = (0..=40).map(|k| f64::from(k) / 40.0).map(|s| [s, 0.2 * (PI * s).sin()]).collect();
    let arc = Curve::new(points.clone(), (0..40).map(|k| [k, k + 1])).unwrap();
    let end =
        |boundary| run(&arc, &with(|o: &mut FlowOptions<2>| o.boundary = boundary)).0.positions().collect::<Vec<_>>();
    let (clamped, pinned) = (end(Boundary::Clamp), end(Boundary::Pin));
    assert!(
        [0, 1, 39, 40].iter().all(|&k| clamped[k] == points[k]) && clamped[20] != points[20] && clamped[20][1] > 0.1
    );
    assert!([0, 40].iter().all(|&k| pinned[k] == points[k]) && pinned.iter().all(|point| point[1].abs() < 1e-3));
}

#[test]
fn a_flat_patch_stays_flat_under_every_solver_and_anisotropy() {
    let disc = mapped(&cropped(&shapes::sphere(2), |p| p[2] > 0.3), |[x, y, _]| [x, y, 0.0]);
    for (solver, spec) in [(Solver::Lbfgs, "iso"), (Solver::Lbfgs, "l1:0.01"), (Solver::Newton, "l1:0.01")] {
        let options = with(|o: &mut FlowOptions<3>| (o.solver, o.anisotropy) = (Some(solver), spec.parse().unwrap()));
        let (end, _, stop) = run(&disc, &options);
        assert_eq!(stop, Stop::Steady);
        assert!(difference(&end, &disc) < 1e-9);
    }
}

#[test]
fn runs_end_for_the_right_reason() {
    let surface = |edit: fn(&mut FlowOptions<3>)| run(&shapes::sphere(2), &with(edit));
    assert_eq!(surface(|o| o.lambda = 1.0).2, Stop::Collapsed);
    let (_, steps, stop) = surface(|o| o.energy = Energy::Area);
    assert_eq!(stop, Stop::Collapsed);
    assert_close(steps[steps.len() - 1].time, 0.25, 0.15);
    let (_, steps, stop) = surface(|o| (o.tau, o.time) = (Some(0.003), Some(0.01)));
    assert_eq!((stop, steps.len(), steps[3].tau, steps[4].time), (Stop::Time, 5, 0.003, 0.01));
    assert_eq!(surface(|o| o.cancel.cancel()).2, Stop::Cancelled);
    assert_eq!(run(&shapes::square(40), &FlowOptions::default()).2, Stop::SelfSimilar);
    let triangle = Surface::new([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [[0, 1, 2]]).unwrap();
    assert_eq!(run(&triangle, &FlowOptions::default()).2, Stop::NothingFree);
}

#[test]
fn adaptive_steps_follow_the_true_clock() {
    let (end, ..) = run(&shapes::circle(64), &with(|o: &mut FlowOptions<2>| o.time = Some(7.5)));
    assert_close(norm(end.positions().next().unwrap()), 2.0, 0.01);
}

#[test]
fn the_guard_unfolds_edges() {
    let crumpled = shapes::noisy(&shapes::sphere(3), 0.9, 1).unwrap();
    assert!(crumpled.quality().folded_edges > 20);
    assert_eq!(run(&crumpled, &with(|o: &mut FlowOptions<3>| o.steps = Some(3))).0.quality().folded_edges, 0);
}

#[test]
fn errors_can_be_matched() {
    let error = |edit: fn(&mut FlowOptions<3>)| Flow::new(&blob(2), &with(edit)).unwrap_err();
    assert!(matches!(error(|o| o.tau = Some(f64::NAN)), Error::InvalidOption { name: "tau", .. }));
    assert!(matches!(error(|o| o.region = Some(vec![9999])), Error::InvalidOption { name: "region", .. }));
    assert!(matches!(error(|o| o.inner_tau = Some(10.0)), Error::StepFailed { step: 0, .. }));
    assert!(matches!(Surface::new([[0.0; 3]; 3], [[0, 1, 3]]), Err(Error::InvalidMesh(_))));
    assert!(matches!(Surface::new([[0.0; 3]; 3], [[0, 1, 2]]), Err(Error::InvalidMesh(_))));
}

#[test]
fn a_speck_beside_a_large_part_settles_like_it() {
    let large = shapes::noisy(&shapes::sphere(3), 0.1, 1).unwrap();
    let speck = mapped(&large, |[x, y, z]| [2.0 + 1e-3 * x, 1e-3 * y, 1e-3 * z]);
    let (settled, steps, _) = run(&joined(&large, &speck), &FlowOptions::default());
    assert_close(steps[steps.len() - 1].willmore, 16.0 * std::f64::consts::PI, 0.01);
    settled.positions().skip(642).for_each(|[x, y, z]| assert_close(norm([x - 2.0, y, z]), 1e-3, 0.03));
}

#[test]
fn a_vesicle_settles_as_a_dimpled_disc_and_not_as_a_few_huge_triangles() {
    let disc = shapes::scaled(&shapes::sphere(4), [1.0, 1.0, 0.28]).unwrap();
    let (vesicle, steps, _) = run(&disc, &with(|o: &mut FlowOptions<3>| o.keep = Keep::VolumeAndArea));
    // No closed surface has less than 8π, and a disc this flat has nearly twice that.
    assert!((1.7..2.0).contains(&(steps[steps.len() - 1].willmore / (8.0 * std::f64::consts::PI))));
    let at_axis = vesicle.positions().filter(|p| p[0].hypot(p[1]) < 0.2).map(|p| p[2].abs()).fold(0.0, f64::max);
    assert!(at_axis < 0.6 * vesicle.bounds()[1][2]);
}

#[test]
fn a_sphere_that_wants_to_curve_inward_shrinks_to_a_point() {
    let options = with(|o: &mut FlowOptions<3>| o.spontaneous_curvature = -1.0);
    assert_eq!(run(&shapes::sphere(3), &options).2, Stop::Collapsed);
}
