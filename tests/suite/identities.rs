//! Symmetries of the scheme, on seeded random inputs.

use nalgebra::{SMatrix, SVector};
use willmore::{Anisotropy, FlowOptions, Mesh, shapes};

use crate::support::*;

fn two_steps<const D: usize>(edit: impl FnOnce(&mut FlowOptions<D>)) -> FlowOptions<D> {
    let mut options =
        with(|o: &mut FlowOptions<D>| (o.steps, o.tau, o.inner_tau, o.lambda) = (Some(2), Some(1e-3), Some(1e-3), 0.3));
    options.tolerance = Some(1e-12);
    edit(&mut options);
    options
}

fn for_seeds(curves: impl Fn(Mesh<2>, &mut fastrand::Rng), surfaces: impl Fn(Mesh<3>, &mut fastrand::Rng)) {
    for seed in 0..4 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        curves(shapes::noisy(&shapes::circle(24), 0.1, seed).unwrap(), rng);
        surfaces(shapes::noisy(&shapes::sphere(1), 0.08, seed).unwrap(), rng);
    }
}

#[test]
fn an_ellipsoidal_flow_is_the_image_of_the_isotropic_one() {
    fn check<const D: usize>(mesh: Mesh<D>, rng: &mut fastrand::Rng) {
        let skew = SMatrix::<f64, D, D>::from_fn(|_, _| 0.6 * rng.f64());
        let map = SMatrix::identity() * 0.7 + skew * skew.transpose();
        let apply = |mesh: &Mesh<D>| mapped(mesh, |x| (map * SVector::from(x)).into());
        let isotropic = run(&mesh, &two_steps(|o| o.guard = false)).0;
        let gamma = Anisotropy::isotropic().transformed(map.into()).unwrap();
        let anisotropic = run(&apply(&mesh), &two_steps(|o| (o.guard, o.anisotropy) = (false, gamma))).0;
        assert!(difference(&isotropic, &mesh) > 1e-3 && difference(&anisotropic, &apply(&isotropic)) < 1e-9);
    }
    for_seeds(check, check);
}

#[test]
fn scaling_and_translation_give_the_same_frames() {
    fn check<const D: usize>(mesh: Mesh<D>, rng: &mut fastrand::Rng) {
        let (s, shift) = (10_f64.powf(12.0 * rng.f64() - 6.0), 100.0 * rng.f64());
        let (there, gamma) = (mapped(&mesh, |x| x.map(|x| (x + shift) * s)), || "l1:0.2".parse().unwrap());
        let back = |mesh: Mesh<D>| mapped(&mesh, |x| x.map(|x| x / s - shift));
        let scaled = two_steps(|o| {
            (o.anisotropy, o.tau, o.inner_tau, o.lambda) =
                (gamma(), Some(1e-3 * s.powi(4)), Some(1e-3 * s * s), 0.3 / s / s)
        });
        assert!(
            difference(&back(run(&there, &scaled).0), &run(&mesh, &two_steps(|o| o.anisotropy = gamma())).0) < 1e-8
        );
        // Every automatic choice scales too.
        let automatic = with(|o: &mut FlowOptions<D>| o.steps = Some(3));
        assert!(difference(&back(run(&there, &automatic).0), &run(&mesh, &automatic).0) < 1e-6);
    }
    for_seeds(check, check);
}

#[test]
fn renumbering_changes_nothing() {
    fn check<const D: usize>(mesh: Mesh<D>, rng: &mut fastrand::Rng) {
        let mut order: Vec<usize> = (0..mesh.vertex_count()).collect();
        rng.shuffle(&mut order);
        let mut elements: Vec<_> =
            mesh.elements().map(|element| element.map(|old| order.iter().position(|&v| v == old).unwrap())).collect();
        rng.shuffle(&mut elements);
        elements.iter_mut().filter(|_| D == 3).for_each(|element| element.rotate_left(rng.usize(..3)));
        let renumbered = |mesh: &Mesh<D>| {
            Mesh::new(order.iter().map(|&old| mesh.positions().nth(old).unwrap()), elements.clone()).unwrap()
        };
        for options in [two_steps(|_| ()), with(|o: &mut FlowOptions<D>| o.steps = Some(3))] {
            assert!(difference(&run(&renumbered(&mesh), &options).0, &renumbered(&run(&mesh, &options).0)) < 1e-7);
        }
    }
    for_seeds(check, check);
}
