//! Flows that head for their steady state in long steps.

use std::time::Duration;

use willmore::{Anisotropy, Flow, FlowOptions, Keep, Step, Stop, Surface, shapes};

use crate::support::*;

fn iterations(steps: &[Step]) -> usize {
    steps.iter().map(|step| step.iterations).sum()
}

#[test]
fn a_hurry_arrives_at_the_same_shape_with_fewer_iterations() {
    let blob = shapes::noisy(&shapes::scaled(&shapes::sphere(3), [1.6, 1.0, 0.7]).unwrap(), 0.2, 3).unwrap();
    let cases: [(Surface, &str, Keep); 5] = [
        (shapes::sphere(3), "l1:0.01", Keep::Nothing),
        (shapes::sphere(3), "l1:0.0005", Keep::Nothing),
        (blob.clone(), "hexagonal:0.05", Keep::Volume),
        (blob, "iso", Keep::Nothing),
        (shapes::noisy(&shapes::torus(1500), 0.1, 1).unwrap(), "iso", Keep::Nothing),
    ];
    for (mesh, spec, keep) in cases {
        let anisotropy: Anisotropy<3> = spec.parse().unwrap();
        let [(reference, slow, _), (end, fast, stop)] = [false, true].map(|hurry| {
            run(
                &mesh,
                &with(|o: &mut FlowOptions<3>| (o.anisotropy, o.keep, o.hurry) = (anisotropy.clone(), keep, hurry)),
            )
        });
        assert_eq!((stop, end.quality().folded_edges), (Stop::Steady, 0), "{spec}");
        assert_close(end.volume(), mesh.volume(), 1e-9);
        // The many steps let the vertices drift, which lowers E a little, and spoils the shape a little.
        assert_close(
            fast[fast.len() - 1].energy,
            slow[slow.len() - 1].energy,
            if spec == "iso" { 0.003 } else { 0.01 },
        );
        assert!(anisotropy.fit(&end).distance < anisotropy.fit(&reference).distance + 0.002, "{spec}");
        assert!(fast.len() < slow.len() && iterations(&fast) < iterations(&slow), "{spec}: {fast:?}, {slow:?}");
    }
}

#[test]
fn noise_does_not_freeze_into_steps() {
    let options = with(|o: &mut FlowOptions<3>| (o.anisotropy, o.hurry) = ("l1:0.003".parse().unwrap(), true));
    for seed in 0..3 {
        let (end, steps, stop) = run(&shapes::noisy(&shapes::sphere(3), 0.2, seed).unwrap(), &options);
        assert!(stop == Stop::Steady && options.anisotropy.fit(&end).distance < 0.003, "{steps:?}");
        assert_close(steps[steps.len() - 1].energy, 6.0 * options.anisotropy.wulff_volume(), 0.005);
    }
}

#[test]
fn whoever_asks_for_the_way_gets_the_short_steps() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 642 -o ball.obj");
    let times = |flags: &str| {
        desk.run(&format!("flow ball.obj -o out.obj --anisotropy l1:0.05 --log log.csv {flags}"));
        desk.column("log.csv", "time")
    };
    let gradual = times("--gradual");
    assert!(2 * times("").len() <= gradual.len());
    assert_eq!(times("--frames run.pvd"), gradual);
    assert_eq!(times("--plot run.svg"), gradual);
    assert_eq!(times("--steps 4"), gradual[..5]);
}

#[test]
fn a_sharp_crystal_at_rest_is_not_rounded_off_again() {
    let options = with(|o: &mut FlowOptions<3>| (o.anisotropy, o.hurry) = ("l1:0.0005".parse().unwrap(), true));
    let (cube, ..) = run(&shapes::sphere(3), &options);
    let (again, _, stop) = run(&cube, &options);
    assert!(stop == Stop::Steady && largest(moves(&again, &cube)) < 0.2 * cube.mean_edge_length());
}

#[test]
fn a_size_that_the_energy_decides_is_left_to_it() {
    let options = with(|o: &mut FlowOptions<3>| (o.spontaneous_curvature, o.hurry) = (4.0, true));
    let (end, ..) = run(&shapes::sphere(3), &options);
    assert_close(end.volume(), shapes::sphere(3).volume() / 8.0, 0.02);
}

#[test]
fn a_head_start_that_is_cancelled_leaves_the_input() {
    let options = with(|o: &mut FlowOptions<3>| (o.anisotropy, o.hurry) = ("l1:0.000001".parse().unwrap(), true));
    let (ball, cancel) = (shapes::sphere(4), options.cancel.clone());
    let mut flow = Flow::new(&ball, &options).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(150));
            cancel.cancel();
        });
        flow.by_ref().for_each(drop);
    });
    assert_eq!(flow.stop(), Some(Stop::Cancelled));
    assert_eq!(flow.state().index == 0, difference(flow.mesh(), &ball) == 0.0);
}
