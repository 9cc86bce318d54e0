//! The error in time: that it meets its tolerance, and that its estimate is honest.

use willmore::{Energy, FlowOptions, Keep, Mesh, Step, Stop, shapes};

use crate::support::*;

fn to_time<const D: usize>(start: &Mesh<D>, time: f64, edit: impl FnOnce(&mut FlowOptions<D>)) -> (Mesh<D>, Step) {
    let mut options = with(edit);
    options.time = Some(time);
    let (end, steps, stop) = run(start, &options);
    assert_eq!(stop, Stop::Time);
    (end, steps[steps.len() - 1])
}

/// The limit of the paper's steps, by Richardson extrapolation from so many and twice as many.
fn extrapolated<const D: usize>(start: &Mesh<D>, time: f64, steps: f64, edit: fn(&mut FlowOptions<D>)) -> Mesh<D> {
    let [coarse, fine] = [steps, 2.0 * steps].map(|steps| {
        to_time(start, time, |o| {
            edit(o);
            o.tau = Some(time / steps);
        })
        .0
    });
    let points =
        fine.positions().zip(coarse.positions()).map(|(a, b)| std::array::from_fn::<_, D, _>(|k| 2.0 * a[k] - b[k]));
    start.with_positions(points).unwrap()
}

#[test]
fn few_steps_meet_the_tolerance_and_the_estimate_is_within_a_factor_of_three() {
    fn check<const D: usize>(start: &Mesh<D>, time: f64, edit: fn(&mut FlowOptions<D>)) {
        let exact = extrapolated(start, time, 300.0, edit);
        for tolerance in [1e-3, 1e-2] {
            let (end, last) = to_time(start, time, |o| {
                edit(o);
                o.time_tolerance = Some(tolerance);
            });
            let error = shape_distance(&end, &exact) / motion(&exact, start);
            assert!(error < tolerance && last.index <= 150, "{error}: {last:?}");
            assert!((1.0 / 3.0..3.0).contains(&(last.time_error / error)), "{error}: {last:?}");
        }
    }
    let egg = shapes::scaled(&shapes::sphere(2), [1.5, 1.0, 0.7]).unwrap();
    check(&egg, 0.1, |_| ());
    check(&egg, 0.15, |o| o.energy = Energy::Area);
    check(&egg, 0.2, |o| (o.energy, o.keep, o.anisotropy) = (Energy::Area, Keep::Volume, "l1:0.2".parse().unwrap()));
    check(&shapes::dome(150), 0.2, |o| (o.energy, o.keep, o.substrate) = (Energy::Area, Keep::Volume, Some(0.5)));
    check(&shapes::scaled(&shapes::circle(32), [2.0, 1.0]).unwrap(), 1.0, |_| ());
}

/// The number of steps goes with the inverse root of the tolerance, and the error with the tolerance.
#[test]
fn adaptive_steps_are_of_second_order() {
    let start = shapes::scaled(&shapes::circle(32), [2.0, 1.0]).unwrap();
    let [coarse, fine, exact] = [1e-4, 1e-5, 1e-6]
        .map(|tolerance| to_time(&start, 1.0, |o| (o.time_tolerance, o.inner_tau) = (Some(tolerance), Some(0.0))));
    let gain = shape_distance(&coarse.0, &exact.0) / shape_distance(&fine.0, &exact.0);
    let order = gain.ln() / (fine.1.index as f64 / coarse.1.index as f64).ln();
    assert!(order > 1.8, "{order}");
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
        0.0 < of_step && of_step < total && said.contains(&format!("about {:.3}% of the motion", 100.0 * total)),
        "{said}"
    );
    assert!(desk.exits("flow a.obj -o b.obj --time-tolerance 0", 2).contains("at least 1e-6"));
    desk.exits("flow a.obj -o b.obj --time-tolerance 0.01 --tau 0.1", 2);
}
