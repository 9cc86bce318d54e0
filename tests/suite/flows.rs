//! Whole runs: where they end, what they hold, and how they fail.

use std::f64::consts::PI;

use willmore::{
    Anisotropy, Boundary, Curve, Energy, Error, Flow, FlowOptions, Keep, Mesh, Solver, Stop, Surface, shapes,
};

use crate::support::*;

fn blob(level: u32) -> Surface {
    shapes::noisy(&shapes::scaled(&shapes::sphere(level), [1.6, 1.0, 0.7]).unwrap(), 0.1, 3).unwrap()
}

#[test]
fn surfaces_flow_to_the_sphere_and_the_clifford_torus() {
    for (start, minimum) in [(blob(3), 8.0 * PI), (shapes::torus(2500), 4.0 * PI * PI)] {
        let (end, steps, stop) = run(&start, &FlowOptions::default());
        assert_eq!((stop, end.quality().folded_edges), (Stop::Steady, 0));
        assert_close(steps[steps.len() - 1].willmore, minimum, 0.01);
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
        assert_close(options.anisotropy.fit(&run(&start, &options).0).radius, 0.5, 0.008);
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
    // The coarse polyhedron shrinks a little faster than the sphere, which vanishes at R²/4.
    assert_close(steps[steps.len() - 1].time, 0.25, 0.015);
    let (_, steps, stop) = surface(|o| (o.energy, o.tau) = (Energy::Area, Some(5e-4)));
    assert_eq!(stop, Stop::Collapsed);
    assert_close(steps[steps.len() - 1].time, 0.25, 0.015);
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
    assert_close(norm(end.positions().next().unwrap()), 2.0, 0.003);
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
    settled.positions().skip(642).for_each(|[x, y, z]| assert_close(norm([x - 2.0, y, z]), 1e-3, 0.012));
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

/// The lumped mass m at each vertex.
fn masses<const D: usize>(mesh: &Mesh<D>, gamma: &Anisotropy<D>) -> Vec<f64> {
    let (points, mut masses) = (mesh.positions().collect::<Vec<_>>(), vec![0.0; mesh.vertex_count()]);
    for element in mesh.elements() {
        let alone = Mesh::new(element.map(|vertex| points[vertex]), [std::array::from_fn(|corner| corner)]).unwrap();
        element.iter().for_each(|&vertex| masses[vertex] += gamma.area(&alone) / D as f64);
    }
    masses
}

/// The paper's estimate, E[Xᵏ⁺¹] + dist²/2τ ≤ E[Xᵏ], with every figure taken from the positions.
#[test]
fn each_step_pays_for_its_distance_with_energy_and_is_a_minimum() {
    fn check<const D: usize>(start: &Mesh<D>, spec: &str, energy: Energy, solver: Solver, tau: f64) {
        let options = with(|o: &mut FlowOptions<D>| {
            (o.anisotropy, o.energy, o.solver, o.guard) = (spec.parse().unwrap(), energy, Some(solver), false);
            (o.tau, o.steps, o.tolerance) = (Some(tau), Some(3), Some(1e-8));
            if energy == Energy::Willmore {
                (o.inner_tau, o.lambda) = (Some(1e-4), 0.5);
            }
        });
        let (mut flow, mut before) = (Flow::new(start, &options).unwrap(), start.clone());
        while flow.next().transpose().unwrap().is_some() {
            let (gamma, masses) = (&options.anisotropy, masses(&before, &options.anisotropy));
            // The objective at this share of the step.
            let [at_start, short, at_end, beyond] = [0.0, 0.99, 1.0, 1.01].map(|share| {
                let ends = || before.positions().zip(flow.mesh().positions());
                let moves = ends().map(|(from, to)| std::array::from_fn(|k| share * (to[k] - from[k])));
                let square: f64 = moves.zip(&masses).map(|(way, mass)| mass * gamma.dual(way).powi(2)).sum();
                let points =
                    ends().map(|(from, to)| std::array::from_fn::<_, D, _>(|k| from[k] + share * (to[k] - from[k])));
                energy_of(&before.with_positions(points).unwrap(), &options, 1e-4).unwrap() + square / (2.0 * tau)
            });
            assert!(at_end < at_start && at_end < short.min(beyond), "{spec}, {energy:?}, {solver:?}, dimension {D}");
            before = flow.mesh().clone();
        }
        assert_eq!(flow.state().index, 3);
    }
    let curve = shapes::noisy(&shapes::circle(40), 0.1, 1).unwrap();
    for solver in [Solver::Lbfgs, Solver::Newton] {
        for (spec, energy) in [("iso", Energy::Willmore), ("l1:0.2", Energy::Willmore), ("l1:0.2", Energy::Area)] {
            check(&curve, spec, energy, solver, 1e-4);
            check(&blob(2), spec, energy, solver, 1e-4);
        }
    }
}

/// A closed tube along z whose long triangles have the same corners as its ends.
fn tube_of_needles(around: usize) -> Surface {
    let point = |k: usize| {
        let (sine, cosine) = (2.0 * PI * (k % around) as f64 / around as f64).sin_cos();
        [cosine, sine, if k < around { -1.5 } else { 1.5 }]
    };
    let sector = |k: usize| {
        let next = (k + 1) % around;
        [
            [k, next, next + around],
            [k, next + around, k + around],
            [2 * around, next, k],
            [2 * around + 1, k + around, next + around],
        ]
    };
    let poles = [[0.0, 0.0, -1.5], [0.0, 0.0, 1.5]];
    Surface::new((0..2 * around).map(point).chain(poles), (0..around).flat_map(sector)).unwrap()
}

#[test]
fn needles_flow_without_folding_and_reach_the_sphere_once_remeshed() {
    let tube = tube_of_needles(160);
    assert!(tube.quality().needle_share > 0.99);
    let (end, steps, _) = run(&tube, &with(|o: &mut FlowOptions<3>| (o.steps, o.keep) = (Some(10), Keep::Volume)));
    assert!(end.quality().folded_edges == 0 && end.quality().min_angle > tube.quality().min_angle);
    assert!(steps[steps.len() - 1].energy < 0.8 * steps[0].energy);
    assert_close(end.volume(), tube.volume(), 1e-10);

    let options = with(|o: &mut FlowOptions<3>| (o.remesh, o.edge_length, o.keep) = (true, Some(0.2), Keep::Volume));
    let (end, steps, stop) = run(&tube, &options);
    assert_eq!((stop, end.quality().needle_share), (Stop::Steady, 0.0));
    assert_close(steps[steps.len() - 1].willmore, 8.0 * PI, 0.01);
    assert_close(end.volume(), tube.volume(), 1e-10);
}

#[test]
fn remeshing_in_mid_flow_keeps_the_shape_the_volume_and_the_topology() {
    let start = shapes::scaled(&shapes::torus(1200), [2.0, 1.0, 0.6]).unwrap();
    let options = with(|o: &mut FlowOptions<3>| (o.remesh, o.keep) = (true, Keep::Volume));
    let (mut flow, mut remeshings) = (Flow::new(&start, &options).unwrap(), 0);
    let (mut before, mut last) = (flow.mesh().clone(), flow.state());
    while let Some(step) = flow.next().transpose().unwrap() {
        let mesh = flow.mesh();
        assert_eq!(step.remeshed, !mesh.elements().eq(before.elements()), "step {}", step.index);
        assert!(mesh.is_closed() && mesh.element_count() == 2 * mesh.vertex_count() && step.time > last.time);
        assert_close(mesh.volume(), start.volume(), 1e-10);
        if step.remeshed {
            remeshings += 1;
            assert_close(mesh.vertex_count() as f64, before.vertex_count() as f64, 0.05);
            // What a decayed mesh had below the least w of any torus is no loss.
            assert!(step.willmore < 1.005 * last.willmore.max(4.0 * PI * PI));
        }
        (before, last) = (mesh.clone(), step);
    }
    assert!(remeshings > 0 && flow.stop() == Some(Stop::Steady) && before.quality().min_angle > 25.0);
    assert_close(last.willmore, 4.0 * PI * PI, 0.006);
}

#[test]
fn a_failure_says_what_went_wrong_where_and_what_to_try() {
    fn check(error: Error, place: &[f64], radius: f64, cure: &str) {
        let text = error.to_string();
        let numbers = text.split_once("collapse near (").and_then(|(_, rest)| rest.split_once(')')).expect(&text).0;
        let offsets: Vec<f64> = numbers.split(", ").zip(place).map(|(x, at)| x.parse::<f64>().unwrap() - at).collect();
        assert!(
            offsets.len() == place.len() && offsets.iter().all(|x| x.abs() < radius) && text.contains(cure),
            "{text}"
        );
    }
    // The inner step is too long for the speck alone.
    let speck = mapped(&blob(1), |[x, y, z]| [7.0 + 0.01 * x, 0.01 * y - 3.0, 0.01 * z]);
    let options = with(|o: &mut FlowOptions<3>| o.inner_tau = Some(0.003));
    let at_start = Flow::new(&joined(&shapes::sphere(2), &speck), &options).unwrap_err();
    check(at_start, &[7.0, -3.0, 0.0], 0.02, "lower the inner time step");
    // Nobody is told to leave out an inner step that they have not given.
    let options = with(|o: &mut FlowOptions<3>| o.spontaneous_curvature = 1e4);
    check(Flow::new(&blob(2), &options).unwrap_err(), &[0.0; 3], 1.7, "give a short inner time step");

    // Without the guard, a spike crushes the segments at its foot as it retracts.
    let spiked = mapped(&shapes::circle(64), |[x, y]| [107.0 + x, if y == 1.0 { -1.0 } else { y - 3.0 }]);
    let options =
        with(|o: &mut FlowOptions<2>| (o.energy, o.guard, o.tau, o.steps) = (Energy::Area, false, Some(0.05), Some(5)));
    check(Flow::new(&spiked, &options).unwrap().finish().unwrap_err(), &[107.0, -2.0], 0.3, "try the guard");
}
