//! Runs to rest: which options choose them, what they keep, and what their frames show.

use std::time::Duration;

use willmore::{Energy, Flow, FlowOptions, Keep, RunKind, Solver, Stop, Surface, shapes};

use crate::support::*;

fn crystal(spec: &str) -> FlowOptions<3> {
    with(|o: &mut FlowOptions<3>| o.anisotropy = spec.parse().unwrap())
}

fn egg() -> Surface {
    shapes::scaled(&shapes::sphere(3), [2.0, 1.0, 0.5]).unwrap()
}

#[test]
fn only_the_goal_chooses_the_kind_of_run() {
    let kind = |edit: fn(&mut FlowOptions<3>)| Flow::new(&shapes::sphere(1), &with(edit)).unwrap().kind();
    let to_rest: [fn(&mut FlowOptions<3>); 7] = [
        |_| (),
        |o| o.solver = Some(Solver::Newton),
        |o| o.tolerance = Some(1e-6),
        |o| o.max_steps = Some(3),
        |o| (o.contact, o.remesh) = (true, true),
        |o| (o.energy, o.keep) = (Energy::Area, Keep::Volume),
        |o| (o.lambda, o.spontaneous_curvature) = (1.0, 1.0),
    ];
    let in_time: [fn(&mut FlowOptions<3>); 8] = [
        |o| o.hurry = false,
        |o| o.time = Some(1.0),
        |o| o.time_tolerance = Some(0.1),
        |o| o.tau = Some(0.1),
        |o| o.steps = Some(3),
        |o| o.energy = Energy::Area,
        |o| o.lambda = 1.0,
        |o| o.spontaneous_curvature = -1.0,
    ];
    assert_eq!((to_rest.map(kind), in_time.map(kind)), ([RunKind::ToRest; 7], [RunKind::InTime; 8]));
}

#[test]
fn the_summary_names_the_kind_and_gives_a_time_only_if_that_is_true() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 162 --axes 1.3,1,0.8 -o a.obj");
    let [to_rest, in_time] = ["", "--gradual"].map(|flag| desk.run(&format!("flow a.obj -o b.obj {flag}")));
    assert!(to_rest.contains("to rest") && !to_rest.contains("t = ") && !to_rest.contains("in time"), "{to_rest}");
    assert!(
        in_time.contains("in time\n") && in_time.contains("to t = ") && in_time.contains("error in time"),
        "{in_time}"
    );
}

#[test]
fn every_solver_and_tolerance_finds_the_same_shape() {
    let edits: [fn(&mut FlowOptions<3>); 3] =
        [|_| (), |o| o.solver = Some(Solver::Newton), |o| o.tolerance = Some(1e-5)];
    let start = shapes::scaled(&shapes::sphere(3), [1.2, 1.0, 0.9]).unwrap();
    for options in edits.map(with) {
        let (end, _, stop) = run(&start, &options);
        assert!(stop == Stop::Steady && options.anisotropy.fit(&end).distance < 0.003, "{stop}: {options:?}");
        assert_close(end.volume(), start.volume(), 1e-9);
    }
}

#[test]
fn the_size_is_kept_with_remeshing_contact_and_any_genus_unless_that_is_waived() {
    type Edit = fn(&mut FlowOptions<3>);
    let cases: [(Surface, &str, Edit); 4] = [
        (shapes::torus(1200), "iso", |o| o.remesh = true),
        (shapes::sphere(2), "l1:0.01", |o| (o.remesh, o.edge_length) = (true, Some(0.15))),
        (shapes::genus_two(1000), "iso", |_| ()),
        (egg(), "iso", |o| o.contact = true),
    ];
    for (start, spec, edit) in cases {
        let mut options = crystal(spec);
        edit(&mut options);
        assert_close(run(&start, &options).0.volume(), start.volume(), 1e-9);
    }
    let desk = Desk::new();
    desk.run("shape sphere --vertices 642 --axes 2,1,0.5 -o a.obj");
    desk.run("flow a.obj -o b.obj --keep none");
    assert!((desk.info("b.obj")["volume"].as_f64().unwrap() / egg().volume() - 1.0).abs() > 0.01);
}

#[test]
fn a_size_that_the_energy_decides_is_left_to_it() {
    let (end, ..) = run(&shapes::sphere(3), &with(|o: &mut FlowOptions<3>| o.spontaneous_curvature = 4.0));
    assert_close(end.volume(), shapes::sphere(3).volume() / 8.0, 0.02);
}

#[test]
fn no_step_jumps_by_more_than_a_quarter_of_the_whole_motion() {
    for (start, spec) in [
        (shapes::sphere(3), "l1:0.01"),
        (shapes::sphere(3), "linf:0.001"),
        (egg(), "iso"),
        (shapes::torus(1200), "iso"),
    ] {
        let (mut flow, mut before, mut jumps) = (Flow::new(&start, &crystal(spec)).unwrap(), start.clone(), Vec::new());
        while flow.next().transpose().unwrap().is_some() {
            jumps.push(largest(moves(flow.mesh(), &before)));
            before = flow.mesh().clone();
        }
        assert!(largest(jumps.clone()) < 0.25 * largest(moves(&before, &start)), "{spec}: {jumps:?}");
    }
}

#[test]
fn a_limit_on_the_steps_changes_none_of_them() {
    for hurry in [true, false] {
        let options = with(|o: &mut FlowOptions<3>| o.hurry = hurry);
        let mut whole = Flow::new(&egg(), &options).unwrap();
        whole.nth(4).unwrap().unwrap();
        let (cut, steps, stop) = run(&egg(), &with(|o: &mut FlowOptions<3>| (o.hurry, o.max_steps) = (hurry, Some(5))));
        assert_eq!((stop, steps[5], difference(&cut, whole.mesh())), (Stop::Steps, whole.state(), 0.0));
    }
}

#[test]
fn noise_does_not_freeze_into_steps() {
    let options = crystal("l1:0.003");
    for seed in 0..3 {
        let (end, steps, stop) = run(&shapes::noisy(&shapes::sphere(3), 0.2, seed).unwrap(), &options);
        assert!(stop == Stop::Steady && options.anisotropy.fit(&end).distance < 0.003, "{steps:?}");
        assert_close(steps[steps.len() - 1].energy, 6.0 * options.anisotropy.wulff_volume(), 0.005);
    }
}

#[test]
fn a_sharp_crystal_at_rest_is_not_rounded_off_again() {
    let options = crystal("l1:0.0005");
    let (cube, ..) = run(&shapes::sphere(3), &options);
    let (again, _, stop) = run(&cube, &options);
    assert!(stop == Stop::Steady && largest(moves(&again, &cube)) < 0.2 * cube.mean_edge_length());
}

#[test]
fn a_run_that_is_cancelled_among_the_rounder_crystals_leaves_its_last_step() {
    let options = crystal("l1:0.000001");
    let (ball, cancel) = (shapes::sphere(4), options.cancel.clone());
    let (mut flow, mut last) = (Flow::new(&ball, &options).unwrap(), ball.clone());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(150));
            cancel.cancel();
        });
        while flow.next().is_some() {
            last = flow.mesh().clone();
        }
    });
    assert_eq!((flow.stop(), difference(flow.mesh(), &last)), (Some(Stop::Cancelled), 0.0));
}
