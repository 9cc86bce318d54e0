//! Surface diffusion against its exact solutions. `docs/diffusion.md` quotes what these tests print.

use std::f64::consts::{PI, TAU};

use willmore::{Energy, FlowOptions, Kinetics, Mesh, Stop, chemical_potential, shapes};

use crate::support::*;

pub fn diffusion<const D: usize>(edit: impl FnOnce(&mut FlowOptions<D>)) -> FlowOptions<D> {
    with(|options: &mut FlowOptions<D>| {
        (options.energy, options.kinetics) = (Energy::Area, Kinetics::Diffusion);
        edit(options);
    })
}

/// The slope of the least-squares line through the pairs.
fn slope(pairs: impl Iterator<Item = [f64; 2]> + Clone) -> f64 {
    let [x, y] = [0, 1].map(|k| mean(&pairs.clone().map(|pair| pair[k]).collect::<Vec<_>>()));
    pairs.clone().map(|[a, b]| (a - x) * (b - y)).sum::<f64>() / pairs.map(|[a, _]| (a - x).powi(2)).sum::<f64>()
}

/// The error of the factor by which the harmonic xy on the unit sphere decays, which is 1/e, and the number of steps.
fn decay_error(level: u32, tolerance: f64) -> (f64, usize) {
    let options = diffusion(|o| (o.time, o.time_tolerance) = (Some(1.0 / 24.0), Some(tolerance)));
    // The difference between opposite amplitudes cancels the mesh's own relaxation, and the quadratic term.
    let [(a, steps), (b, _)] = [1e-3, -1e-3].map(|size: f64| {
        let start = mapped(&shapes::sphere(level), |p| p.map(|x| x * (1.0 + size * p[0] * p[1])));
        let (end, steps, _) = run(&start, &options);
        assert_close(end.volume(), start.volume(), 1e-12);
        (slope(end.positions().map(|p| [p[0] * p[1] / norm(p).powi(2), norm(p)])) / size, steps.len())
    });
    ((a + b) / 2.0 * 1_f64.exp() - 1.0, steps)
}

#[test]
#[ignore = "slow"]
fn a_harmonic_decays_at_its_rate_to_second_order_in_space() {
    let errors = [2, 3, 4].map(|level| decay_error(level, 1e-5).0);
    println!("errors in space: {errors:?}");
    assert!(errors[2].abs() < 1e-3 && errors.windows(2).all(|pair| (pair[0] / pair[1]).abs() > 3.4));
}

#[test]
fn a_mode_of_a_circle_decays_to_second_order_in_time() {
    let (circle, time) = (shapes::circle(2000), 4.0 / 12.0);
    let start = mapped(&circle, |[x, y]| [x, y].map(|c| c * (1.0 + 1e-3 * (x * x - y * y))));
    let results = [4e-3, 2.5e-4, 1.5625e-5].map(|tolerance| {
        let (end, steps, _) = run(&start, &diffusion(|o| (o.time, o.time_tolerance) = (Some(time), Some(tolerance))));
        let amplitude = slope(end.positions().map(|[x, y]| [(x * x - y * y) / (x * x + y * y), x.hypot(y)]));
        (steps.len() - 1, amplitude / 1e-3 / (-12.0 * time).exp() - 1.0)
    });
    println!("steps and errors in time: {results:?}");
    for pair in results.windows(2) {
        let order = (pair[0].1 / pair[1].1).abs().ln() / (pair[1].0 as f64 / pair[0].0 as f64).ln();
        assert!(order > 1.8, "{order}");
    }
}

/// A ripple of wave number k on a rod of radius 1 grows at the rate k² (1 − k²).
#[test]
fn a_rod_is_unstable_at_the_rate_of_linear_theory() {
    let (around, along, k, time) = (48, 150, 0.5_f64.sqrt(), 4.0);
    let half_length = 2.0 * TAU / k;
    let tube = |size: f64| {
        let point = |vertex: usize| {
            let (ring, step) = ((vertex / around) as f64, (vertex % around) as f64);
            let (angle, z) =
                (TAU * (step + ring / 2.0) / around as f64, half_length * (2.0 * ring / along as f64 - 1.0));
            let radius = 1.0 + size * (k * z).sin();
            [radius * angle.cos(), radius * angle.sin(), z]
        };
        let next = |vertex: usize| vertex - vertex % around + (vertex + 1) % around;
        let faces =
            (0..around * along).flat_map(|v| [[v, next(v), v + around], [next(v), next(v) + around, v + around]]);
        Mesh::new((0..around * (along + 1)).map(point), faces).unwrap()
    };
    let (end, ..) = run(&tube(1e-3), &diffusion(|o| o.time = Some(time)));
    // The held ends disturb the outer wavelengths.
    let middle = end.positions().filter(|p| p[2].abs() < half_length / 2.0);
    let rate = (slope(middle.map(|[x, y, z]| [(k * z).sin(), x.hypot(y)])) / 1e-3).ln() / time;
    println!("growth rate {rate}");
    assert_close(rate, 0.25, 0.03);
}

#[test]
fn the_edge_of_a_film_retracts_with_the_exponent_two_fifths() {
    let options = diffusion(|o| (o.substrate, o.remesh, o.time) = (Some(0.0), true, Some(4e4)));
    let mut flow = willmore::Flow::new(&shapes::film([400.0, 1.0], 2400), &options).unwrap();
    let mut samples = Vec::new();
    while let Some(step) = flow.next().transpose().unwrap() {
        samples.extend(
            (step.time > 1e4).then(|| [step.time.ln(), (400.0 - flow.mesh().wetting().unwrap().area / 2.0).ln()]),
        );
    }
    let exponent = slope(samples.into_iter());
    println!("exponent {exponent}");
    assert!(
        flow.stop() == Some(Stop::Time) && (exponent - 0.4).abs() < 0.03,
        "{exponent}: {flow:?}, {:?}",
        flow.singularity()
    );
    assert_close(flow.mesh().wetting().unwrap().volume, 800.0, 1e-11);
}

/// With bending, cos mθ on the unit circle decays at m² (m² − 1) (1 + B (m² − 3/2)).
#[test]
fn bending_speeds_up_the_decay() {
    let start = mapped(&shapes::circle(400), |[x, y]| [x, y].map(|c| c * (1.0 + 1e-3 * (x * x - y * y))));
    let (end, ..) = run(&start, &diffusion(|o| (o.bending, o.time) = (0.4, Some(1.0 / 24.0))));
    let amplitude = slope(end.positions().map(|[x, y]| [(x * x - y * y) / (x * x + y * y), x.hypot(y)]));
    assert_close(amplitude, 1e-3 / 1_f64.exp(), 0.01);
}

#[test]
fn each_part_keeps_its_volume_and_rests_in_its_wulff_shape() {
    let small = shifted(&shapes::scaled(&shapes::sphere(3), [0.5, 0.6, 0.7]).unwrap(), [3.0, 0.0, 0.0]);
    let options = diffusion(|o: &mut FlowOptions<3>| o.anisotropy = "kfold:3,0.05".parse().unwrap());
    let start = joined(&shapes::sphere(3), &small);
    let (end, _, stop) = run(&start, &options);
    assert_eq!(stop, Stop::Steady);
    for is_small in [false, true] {
        let [before, after] = [&start, &end].map(|mesh| cropped(mesh, |p| (p[0] > 1.8) == is_small));
        assert_close(after.volume(), before.volume(), 1e-11);
        assert!(options.anisotropy.fit(&after).distance < 0.005);
    }
}

#[test]
fn the_chemical_potential_of_a_drop_at_rest_is_uniform() {
    let options = diffusion(|o: &mut FlowOptions<3>| o.substrate = Some(0.5));
    let (end, _, stop) = run(&shapes::dome(600), &options);
    // A cap with the contact angle 60° has the volume 5πR³/24.
    let radius = (end.wetting().unwrap().volume * 24.0 / (5.0 * PI)).cbrt();
    assert_eq!(stop, Stop::Steady);
    chemical_potential(&end, &options)
        .unwrap()
        .into_iter()
        .for_each(|potential| assert_close(potential, 2.0 / radius, 0.02));
}

#[test]
fn the_units_of_length_do_not_matter() {
    let egg = shapes::scaled(&shapes::sphere(3), [1.3, 1.0, 0.8]).unwrap();
    let [unit, tiny] = [1.0_f64, 1e-9].map(|size| {
        let (end, ..) = run(&mapped(&egg, |p| p.map(|x| x * size)), &diffusion(|o| o.time = Some(0.02 * size.powi(4))));
        mapped(&end, |p| p.map(|x| x / size))
    });
    assert!(difference(&unit, &tiny) < 1e-3 * motion(&unit, &egg).max(1.0));
}
