//! Runs that meet a singularity: that they stop there, and say what, when and where.

use std::f64::consts::TAU;

use willmore::io::Document;
use willmore::{Energy, Flow, FlowOptions, Mesh, Step, Stop, Surface, shapes};

use crate::support::*;

fn under_the_area<const D: usize>(start: &Mesh<D>, edit: impl FnOnce(&mut FlowOptions<D>)) -> (Stop, Step, [f64; D]) {
    let mut options = with(edit);
    options.energy = Energy::Area;
    let mut flow = Flow::new(start, &options).unwrap();
    assert!(flow.by_ref().take(400).all(|step| step.is_ok()));
    (flow.stop().unwrap(), flow.state(), flow.singularity().unwrap())
}

#[test]
fn a_wulff_shape_vanishes_at_its_centre_at_the_exact_time() {
    for (spec, axes, radius) in [("iso", [1.0; 3], 0.7), ("ellipsoid:1.4,1,0.8", [1.4, 1.0, 0.8], 2.5)] {
        let start =
            shifted(&shapes::scaled(&shapes::sphere(3), axes.map(|axis| radius * axis)).unwrap(), [9.0, 0.0, 0.0]);
        let (stop, last, [x, y, z]) = under_the_area(&start, |o| o.anisotropy = spec.parse().unwrap());
        assert!(stop == Stop::Collapsed && norm([x - 9.0, y, z]) < 0.01 && last.time_error < 0.005, "{last:?}");
        assert_close(last.time, radius * radius / 4.0, 0.005);
    }
    // A regular polygon has no error in space, so this is that of the steps.
    let (stop, last, _) = under_the_area(&shapes::circle(32), |_| ());
    assert!(stop == Stop::Collapsed && (1.0 / 3.0..3.0).contains(&(last.time_error / (last.time / 0.5 - 1.0).abs())));
}

/// An axisymmetric computation has the pinch between t = 0.0587 and 0.0591.
#[test]
fn a_dumbbell_pinches_at_its_neck() {
    let start = dumbbell(0.3, 0.05);
    for (remesh, tau, bound) in [(false, None, 0.06), (true, None, 0.025), (false, Some(2e-4), 0.06)] {
        let (stop, last, place) = under_the_area(&start, |o| (o.time, o.remesh, o.tau) = (Some(0.07), remesh, tau));
        assert!(stop == Stop::Pinched && norm(place) < 0.1, "{stop} at {place:?}");
        assert_close(last.time, 0.0589, bound);
    }
}

#[test]
fn a_soap_film_between_distant_rings_pinches_on_its_way_to_rest() {
    let (around, rings) = (40, 17);
    let point = |k: usize| {
        let (sine, cosine) = (TAU * ((k % around) as f64 + (k / around) as f64 / 2.0) / around as f64).sin_cos();
        [cosine, sine, 2.0 * (k / around) as f64 / (rings - 1) as f64 - 1.0]
    };
    let cell = |k: usize| {
        let next = k - k % around + (k + 1) % around;
        [[k, next, k + around], [next, next + around, k + around]]
    };
    let tube = Surface::new((0..around * rings).map(point), (0..around * (rings - 1)).flat_map(cell)).unwrap();
    // A catenoid spans unit rings only if they are less than 1.325 apart.
    let near = shapes::scaled(&tube, [1.0, 1.0, 0.55]).unwrap();
    assert_eq!(run(&near, &with(|o: &mut FlowOptions<3>| o.energy = Energy::Area)).2, Stop::Steady);
    let (stop, _, place) = under_the_area(&tube, |_| ());
    assert!(stop == Stop::Pinched && norm(place) < 0.3, "{stop} at {place:?}");
}

#[test]
fn a_mesh_that_stops_following_the_flow_ends_the_run_unless_it_may_be_rebuilt() {
    let flat = shapes::scaled(&shapes::sphere(3), [2.0, 1.0, 0.5]).unwrap();
    assert_eq!(under_the_area(&flat, |_| ()).0, Stop::Distorted);
    let (stop, last, _) = under_the_area(&flat, |o| (o.remesh, o.edge_length) = (true, Some(0.15)));
    assert!(stop == Stop::Collapsed && last.guard_error < 0.02, "{stop}: {last:?}");
}

#[test]
fn the_command_line_names_the_singularity_and_writes_the_last_state() {
    let desk = Desk::new();
    Document::from_mesh(&shifted(&dumbbell(0.3, 0.07), [5.0, 0.0, 0.0])).write(desk.path("neck.obj"), None).unwrap();
    desk.run("shape sphere --vertices 162 -o ball.obj");
    for (input, words) in
        [("neck", ["pinch", "near (5.0", "at t = 0.05"]), ("ball", ["collapse", "near (", "at t = 0.24"])]
    {
        let said = desk.exits(&format!("flow {input}.obj -o out.obj --energy area --time 0.3 --log log.csv"), 1);
        assert!(words.iter().all(|word| said.replace("(4.9", "(5.0").contains(word)), "{said}");
        assert!(said.contains("% of that time"), "{said}");
        assert_close(
            desk.info("out.obj")["area"].as_f64().unwrap(),
            desk.column("log.csv", "area").pop().unwrap(),
            1e-9,
        );
    }
}
