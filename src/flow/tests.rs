//! The objective's gradient and Hessian against independent differentiation, and Newton's order of convergence.

use nalgebra::Vector1;
use num_dual::{Dual64, DualNum};

use super::stepper::{Method, Stepper};
use super::*;
use crate::anisotropy::tests::random_vector;
use crate::energy::objective::Iterate;
use crate::linalg::vectors::dot;
use crate::mesh::simplex::Vector;
use crate::shapes;
use crate::solver::newton::Newton;

fn curve() -> Mesh<2> {
    shapes::noisy(&shapes::scaled(&shapes::circle(24), [1.3, 1.0]).unwrap(), 0.1, 1).unwrap()
}

fn surface() -> Mesh<3> {
    shapes::noisy(&shapes::scaled(&shapes::sphere(1), [1.3, 1.0, 0.9]).unwrap(), 0.05, 1).unwrap()
}

/// Every term of the objective, in turn.
fn variants<const D: usize>(vertices: usize) -> Vec<(&'static str, FlowOptions<D>)> {
    let base =
        FlowOptions::<D> { solver: Some(Solver::Newton), inner_tau: Some(2e-3), lambda: 0.3, ..FlowOptions::default() };
    let with = |spec: &str| FlowOptions { anisotropy: spec.parse().unwrap(), ..base.clone() };
    let area = FlowOptions { energy: Energy::Area, inner_tau: None, lambda: 0.0, ..with("l1:0.2") };
    vec![
        ("isotropic", base.clone()),
        ("ellipsoid", with(if D == 2 { "ellipsoid:1.4,1" } else { "ellipsoid:1.4,1,0.8" })),
        ("l1", with("l1:0.2")),
        ("cubic, sweeps", FlowOptions { inner_tau: Some(1e-4), ..with("cubic:0.1") }),
        ("explicit", FlowOptions { inner_tau: Some(0.0), ..with("l1:0.2") }),
        (
            "linear",
            FlowOptions { inner: Inner::Linear, inner_tau: Some(0.02), spontaneous_curvature: 0.4, ..base.clone() },
        ),
        ("spontaneous", FlowOptions { spontaneous_curvature: 0.7, ..with("l1:0.2") }),
        ("held", FlowOptions { region: Some((0..vertices / 2).collect()), ..with("l1:0.2") }),
        ("vesicle", FlowOptions { keep: Keep::VolumeAndArea, ..base.clone() }),
        ("area", area.clone()),
        ("area, volume kept", FlowOptions { keep: Keep::Volume, ..area }),
    ]
}

/// A step from `start` that has got as far as `moved`, and a direction that keeps the constraints.
fn probe<const D: usize>(start: &Mesh<D>, moved: &Mesh<D>, options: &FlowOptions<D>) -> (Stepper<D>, Vec<Vector<D>>) {
    let mut stepper = Stepper::new(setup::build(start, options).unwrap().unwrap(), options).unwrap();
    let Stepper { objective, current, part, .. } = &mut stepper;
    objective.tau = 1e-3;
    objective.anchor_at(&current.x);
    objective.energy.release();
    let (rng, free) = (&mut fastrand::Rng::with_seed(5), objective.energy.domain.free.clone());
    for (i, x) in current.x.iter_mut().enumerate().filter(|&(i, _)| free[i]) {
        *x = moved.points[part.source[i] as usize] - part.origin + random_vector(rng) * 0.01;
    }
    objective.evaluate(current).unwrap();
    let mut direction: Vec<_> = free.iter().map(|&free| random_vector(rng) * f64::from(free)).collect();
    objective.constraints.make_tangent(&mut direction);
    (stepper, direction)
}

/// The objective a little behind and ahead along `direction`.
fn neighbours<const D: usize>(stepper: &mut Stepper<D>, direction: &[Vector<D>], h: f64) -> [Iterate<D>; 2] {
    [-h, h].map(|h| {
        let mut point = Iterate::new(stepper.current.x.iter().zip(direction).map(|(x, d)| x + d * h).collect());
        stepper.objective.evaluate(&mut point).unwrap();
        point
    })
}

fn check_derivatives<const D: usize>(name: &str, start: &Mesh<D>, moved: &Mesh<D>, options: &FlowOptions<D>) {
    const H: f64 = 1e-6;
    let (mut stepper, direction) = probe(start, moved, options);
    let [behind, ahead] = neighbours(&mut stepper, &direction, H);
    let Stepper { objective, current, .. } = &mut stepper;
    objective.evaluate(current).unwrap();
    let slope = dot(&current.gradient, &direction);
    assert!(((ahead.value - behind.value) / (2.0 * H) / slope - 1.0).abs() < 1e-6, "gradient, {name}, dimension {D}");

    // The Lagrangian's Hessian, with V and Q eliminated, must take the change of the gradient back to the direction.
    let mut newton = Newton::new(objective);
    let (matrix, solver) = newton.assemble(objective, &current.x).unwrap();
    solver.factorise(matrix).unwrap();
    let mut solve = |field: &mut [Vector<D>]| {
        let mut rhs = vec![Vector1::zeros(); matrix.unknowns()];
        let place = |k: usize| matrix.width * (k / D + 1) - D + k % D;
        (0..D * field.len()).for_each(|k| rhs[place(k)].x = field[k / D][k % D]);
        solver.solve(matrix, &mut rhs).unwrap();
        (0..D * field.len()).for_each(|k| field[k / D][k % D] = rhs[place(k)].x);
    };
    let mut recovered: Vec<_> = ahead.gradient.iter().zip(&behind.gradient).map(|(a, b)| (a - b) / (2.0 * H)).collect();
    solve(&mut recovered);
    objective.constraints.reset_directions(&objective.energy.domain);
    objective.constraints.kinds.iter_mut().for_each(|kind| solve(&mut kind.direction));
    objective.constraints.update_response();
    objective.constraints.make_tangent(&mut recovered);
    let error = recovered.iter().zip(&direction).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    assert!(error < 1e-4, "Hessian, {name}, dimension {D}: {error:e}");
}

#[test]
fn gradient_and_hessian_match_differences_for_curves() {
    variants(24).iter().for_each(|(name, options)| check_derivatives(name, &curve(), &curve(), options));
}

#[test]
fn gradient_and_hessian_match_differences_for_surfaces() {
    variants(42).iter().for_each(|(name, options)| check_derivatives(name, &surface(), &surface(), options));
}

#[test]
fn the_guard_is_zero_on_healthy_elements_and_has_exact_derivatives_on_sick_ones() {
    fn check<const D: usize>(start: Mesh<D>, damage: impl Fn(&mut [Vector<D>])) {
        let options = FlowOptions { inner_tau: Some(0.0), solver: Some(Solver::Newton), ..FlowOptions::default() };
        let guard = |moved: &Mesh<D>| {
            let terms = probe(&start, moved, &options).0.terms();
            terms.total - terms.willmore
        };
        let mut sick = start.clone();
        damage(&mut sick.points);
        assert_eq!(guard(&start), 0.0);
        assert!(guard(&sick) > 0.1);
        check_derivatives("guard", &start, &sick, &options);
    }
    // A spike, which folds edges and stretches elements; and a vertex that runs into its neighbour.
    check(curve(), |x| x[3] *= 2.2);
    check(curve(), |x| x[9] = x[9].lerp(&x[10], 0.85));
    check(surface(), |x| x[3] *= 4.0);
    // Swelling alone, with every shape as healthy as before.
    check(surface(), |x| x.iter_mut().for_each(|point| *point *= 2.0));
    let [a, b, _] = surface().elements[0].map(|vertex| vertex as usize);
    check(surface(), |x| x[a] = x[a].lerp(&x[b], 0.9));
}

/// The cotangent Willmore energy, written from its textbook form.
fn cotangent_energy(x: &[[Dual64; 3]], triangles: &[[u32; 3]]) -> Dual64 {
    let zero = Dual64::from(0.0);
    let dot = |a: [Dual64; 3], b: [Dual64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (mut laplacian, mut mass) = (vec![[zero; 3]; x.len()], vec![zero; x.len()]);
    for (triangle, corner) in triangles.iter().flat_map(|triangle| (0..3).map(move |corner| (triangle, corner))) {
        let [i, j, k] = [0, 1, 2].map(|offset| triangle[(corner + offset) % 3] as usize);
        let [u, v] = [j, k].map(|end| [0, 1, 2].map(|axis| x[end][axis] - x[i][axis]));
        let twice_area = (dot(u, u) * dot(v, v) - dot(u, v).powi(2)).sqrt();
        mass[i] += twice_area / 6.0;
        for axis in 0..3 {
            let pull = (x[j][axis] - x[k][axis]) * dot(u, v) / twice_area / 2.0;
            laplacian[j][axis] += pull;
            laplacian[k][axis] -= pull;
        }
    }
    laplacian.iter().zip(mass).map(|(&l, mass)| dot(l, l) / mass / 2.0).sum()
}

#[test]
fn the_explicit_gradient_matches_automatic_differentiation_of_the_cotangent_energy() {
    let options = FlowOptions { inner_tau: Some(0.0), guard: false, ..FlowOptions::default() };
    let (Stepper { objective, current, part, .. }, direction) = probe(&surface(), &surface(), &options);
    let x: Vec<_> =
        current.x.iter().zip(&direction).map(|(x, d)| [0, 1, 2].map(|axis| Dual64::new(x[axis], d[axis]))).collect();
    let expected = cotangent_energy(&x, &part.mesh.elements);
    let slope: f64 = direction.iter().enumerate().map(|(i, d)| objective.energy.gradient(i).dot(d)).sum();
    assert!((current.terms.willmore / expected.re - 1.0).abs() < 1e-13);
    assert!((slope / expected.eps - 1.0).abs() < 1e-11);
}

#[test]
fn newton_converges_quadratically() {
    fn check<const D: usize>(mesh: &Mesh<D>) {
        for (name, options) in variants::<D>(mesh.points.len()) {
            let options = FlowOptions { tolerance: Some(1e-14), ..options };
            let mut stepper = Stepper::new(setup::build(mesh, &options).unwrap().unwrap(), &options).unwrap();
            assert_eq!(stepper.step(1e-4).ending, Ending::Converged, "{name}");
            let Method::Newton(newton) = &stepper.method else { unreachable!() };
            // The decrement is the square of the error. Once small, its exponent must nearly double each time.
            let relative: Vec<f64> =
                newton.decrements.iter().map(|decrement| decrement / newton.decrements[0]).collect();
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
