//! Flows that head for their steady state in long steps.

use willmore::{Anisotropy, FlowOptions, Keep, Step, Stop, Surface, shapes};

use crate::support::*;

fn iterations(steps: &[Step]) -> usize {
    steps.iter().map(|step| step.iterations).sum()
}

#[test]
fn a_hurry_arrives_at_the_same_energy_with_fewer_iterations() {
    let blob = shapes::noisy(&shapes::scaled(&shapes::sphere(3), [1.6, 1.0, 0.7]).unwrap(), 0.2, 3).unwrap();
    let cases: [(Surface, &str, Keep); 4] = [
        (shapes::sphere(3), "l1:0.01", Keep::Nothing),
        (blob.clone(), "hexagonal:0.05", Keep::Volume),
        (blob, "iso", Keep::Nothing),
        (shapes::noisy(&shapes::torus(1500), 0.1, 1).unwrap(), "iso", Keep::Nothing),
    ];
    for (mesh, spec, keep) in cases {
        let anisotropy: Anisotropy<3> = spec.parse().unwrap();
        let [(_, slow, _), (end, fast, stop)] = [false, true].map(|hurry| {
            run(
                &mesh,
                &with(|o: &mut FlowOptions<3>| (o.anisotropy, o.keep, o.hurry) = (anisotropy.clone(), keep, hurry)),
            )
        });
        assert_eq!((stop, end.quality().folded_edges), (Stop::Steady, 0), "{spec}");
        assert_close(fast[fast.len() - 1].energy, slow[slow.len() - 1].energy, 0.003);
        assert!(fast.len() < slow.len() && iterations(&fast) < iterations(&slow), "{spec}: {fast:?}, {slow:?}");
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
    assert_eq!(times("--steps 4"), gradual[..5]);
}
