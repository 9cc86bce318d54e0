//! The error in time: that it meets its tolerance, and that its estimate is honest.

use willmore::{Energy, FlowOptions, Mesh, Step, Stop, shapes};

use crate::support::*;

fn distance<const D: usize>(a: &Mesh<D>, b: &Mesh<D>) -> f64 {
    a.positions().flatten().zip(b.positions().flatten()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn to_time<const D: usize>(start: &Mesh<D>, time: f64, edit: impl FnOnce(&mut FlowOptions<D>)) -> (Mesh<D>, Step) {
    let mut options = with(edit);
    options.time = Some(time);
    let (end, steps, stop) = run(start, &options);
    assert_eq!(stop, Stop::Time);
    (end, steps[steps.len() - 1])
}

#[test]
fn a_tolerance_of_a_thousandth_agrees_with_many_fixed_steps() {
    fn check<const D: usize>(start: Mesh<D>, time: f64) {
        let (fixed, _) = to_time(&start, time, |o| o.tau = Some(time / 1600.0));
        let (adaptive, last) = to_time(&start, time, |o| o.time_tolerance = Some(1e-3));
        let error = distance(&adaptive, &fixed) / distance(&fixed, &start);
        assert!(error < 2e-3 && last.time_error < 1.5e-3 && last.index < 1600, "{error}: {last:?}");
    }
    check(shapes::scaled(&shapes::sphere(2), [1.5, 1.0, 0.7]).unwrap(), 0.1);
    check(shapes::scaled(&shapes::circle(32), [2.0, 1.0]).unwrap(), 1.0);
}

/// A regular polygon stays one, with the curvature 1/R. So (R²)′ = −2 under the area, and (R⁴)′ = 2 under bending.
#[test]
fn the_estimate_is_the_error_of_a_circle() {
    let cases = [(Energy::Area, 0.4, 0.2_f64.sqrt()), (Energy::Willmore, 2.0, 5.0_f64.powf(0.25))];
    for (energy, time, exact) in cases {
        for (tau, tolerance) in [(Some(time / 200.0), None), (None, None), (None, Some(0.02)), (None, Some(1e-3))] {
            let (end, last) = to_time(&shapes::circle(32), time, |o| {
                (o.energy, o.tau, o.time_tolerance) = (energy, tau, tolerance);
                o.inner_tau = (energy == Energy::Willmore).then_some(0.0);
            });
            let error = ((norm(end.positions().next().unwrap()) - exact) / (exact - 1.0)).abs();
            assert_close(last.time_error, error, 0.15);
            assert!(tau.is_some() || error < tolerance.unwrap_or(5e-3), "{energy:?}, {tolerance:?}: {error}");
        }
    }
}

#[test]
fn very_short_steps_are_solved_too() {
    let start = shapes::noisy(&shapes::sphere(3), 0.2, 0).unwrap();
    let (_, steps, _) = run(&start, &with(|o: &mut FlowOptions<3>| (o.tau, o.steps) = (Some(6e-8), Some(40))));
    assert!(steps.windows(2).all(|pair| pair[1].energy < pair[0].energy));
}

#[test]
fn the_log_and_the_summary_give_the_estimate() {
    let desk = Desk::new();
    desk.run("shape ellipse --vertices 32 -o a.obj");
    let said = desk.run("flow a.obj -o b.obj --time 1 --log a.csv");
    let [of_step, total] = ["step_error", "time_error"].map(|heading| desk.column("a.csv", heading).pop().unwrap());
    assert!(
        0.0 < of_step && of_step < total && said.contains(&format!("about {:.2}% of the motion", 100.0 * total)),
        "{said}"
    );
    assert!(desk.exits("flow a.obj -o b.obj --time-tolerance 0", 2).contains("at least 1e-6"));
    desk.exits("flow a.obj -o b.obj --time-tolerance 0.01 --tau 0.1", 2);
}
