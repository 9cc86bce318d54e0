//! Single steps against an independent implementation.

use willmore::{Anisotropy, Energy, FlowOptions, Solver, willmore_energy};

use crate::support::*;

fn check<const D: usize>(row: &[&str]) {
    let mesh = |name: String| read::<D>(in_repository("tests/reference").join(name)).mesh().clone();
    let (start, gamma): (_, Anisotropy<D>) = (mesh(row[1].into()), row[2].parse().unwrap());
    let [tau, inner_tau, lambda, area, before, after, explicit] =
        std::array::from_fn(|k| row[3 + k].parse::<f64>().unwrap());
    assert_close(gamma.area(&start), area, 1e-9);
    assert_close(willmore_energy(&start, &gamma, inner_tau).unwrap(), before, 1e-9);
    assert_close(willmore_energy(&start, &gamma, 0.0).unwrap(), explicit, 1e-9);

    for (solver, bound) in [(Solver::Newton, 1e-8), (Solver::Lbfgs, 1e-5)] {
        let mut options =
            with(|o: &mut FlowOptions<D>| (o.anisotropy, o.guard, o.steps) = (gamma.clone(), false, Some(1)));
        (options.solver, options.tolerance) = (Some(solver), Some(1e-10));
        let mut inner = options.clone();
        (options.tau, options.inner_tau, options.lambda) = (Some(tau), Some(inner_tau), lambda);
        let (end, steps, _) = run(&start, &options);
        assert!(difference(&end, &mesh(format!("{}-step.obj", row[0]))) < bound, "{} with {solver:?}", row[0]);
        assert_close(steps[1].willmore, after, bound);
        (inner.energy, inner.tau) = (Energy::Area, Some(inner_tau));
        assert!(
            difference(&run(&start, &inner).0, &mesh(format!("{}-inner.obj", row[0]))) < bound,
            "{} with {solver:?}",
            row[0]
        );
    }
}

#[test]
fn every_reference_case_matches() {
    let table = std::fs::read_to_string(in_repository("tests/reference/cases.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 6);
    rows.iter().for_each(|row| if row[1] == "curve.obj" { check::<2>(row) } else { check::<3>(row) });
}
