//! Checks that Newton's method converges quadratically, and that a run can be rebuilt from its state.

use super::cases::{curve, surface, variants};
use crate::flow::choices::Keep;
use crate::flow::driver::Run;
use crate::flow::options::FlowOptions;
use crate::flow::setup::plan::Plan;
use crate::flow::setup::problem::Problem;
use crate::flow::step::{Advance, Step};
use crate::flow::stepper::{StepSpec, Stepper};
use crate::mesh::Mesh;

#[test]
fn newton_converges_quadratically() {
    fn check<const D: usize>(mesh: &Mesh<D>) {
        for (name, options) in variants::<D>(mesh.points.len()) {
            let options = FlowOptions { tolerance: Some(1e-14), ..options };
            let (mut stepper, state) =
                Stepper::new(Problem::new(mesh, &Plan::for_steps(&options, 1e-4)).unwrap().unwrap()).unwrap();
            assert!(stepper.solve(&state, StepSpec { tau: 1e-4, ..StepSpec::default() }).has_converged(), "{name}");
            let newton = stepper.minimiser.newton.as_ref().unwrap();
            // The decrement is the squared error. Once it is small, its exponent must nearly double per iteration.
            let relative: Vec<f64> =
                newton.decrements.iter().map(|decrement| decrement / newton.decrements[0]).collect();
            // One iteration can reach the rounding errors, if the step is nearly linear.
            if relative[1] < 1e-11 {
                continue;
            }
            let last = relative[..relative.len() - 1].iter().rposition(|&decrement| decrement > 1e-13).unwrap();
            assert!(
                relative[last] < 1e-4 && relative[last + 1] < relative[last].powf(1.5).max(1e-18),
                "{name}, dimension {D}: {relative:?}"
            );
        }
    }
    check(&curve());
    check(&surface());
}

#[test]
fn a_stepper_that_is_rebuilt_from_the_state_goes_on_as_the_first_would() {
    fn check<const D: usize>(start: Mesh<D>, keep: Keep) {
        let options = FlowOptions { tau: Some(0.002), lambda: 8.0, keep, tolerance: Some(1e-12), ..Default::default() };
        let [unbroken, rebuilt] = [false, true].map(|rebuilds| {
            let (mut mesh, mut last) = (start.clone(), Step::default());
            let mut run = Run::new(&start, Plan::new(&start, &options).unwrap()).unwrap().unwrap();
            for _ in 0..8 {
                if rebuilds {
                    let problem = Problem::new(&start, &run.plan).unwrap().unwrap();
                    (run.stepper, run.state) = Stepper::new(Problem { start: run.state.clone(), ..problem }).unwrap();
                }
                let Ok(Advance::Stepped(step, None)) = run.advance(&mut mesh, last) else { panic!("it ended") };
                last = step;
            }
            (mesh, last)
        });
        let distance =
            |a: &Mesh<D>, b: &Mesh<D>| a.points.iter().zip(&b.points).map(|(a, b)| (a - b).norm()).sum::<f64>();
        assert!(distance(&unbroken.0, &rebuilt.0) < 1e-7 * distance(&unbroken.0, &start));
        assert!((unbroken.1.inner_tau / rebuilt.1.inner_tau - 1.0).abs() < 1e-7);
    }
    check(curve(), Keep::Nothing);
    check(surface(), Keep::Nothing);
    check(surface(), Keep::Volume);
}
