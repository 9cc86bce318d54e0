//! The lowest eigenvalues of the Hessian, against those of round shapes.

use willmore::{Energy, FlowOptions, Keep, Mesh, eigenvalues, shapes};

use crate::support::*;

fn check<const D: usize>(mesh: &Mesh<D>, edit: fn(&mut FlowOptions<D>), exact: &[(usize, f64)]) {
    let exact: Vec<f64> = exact.iter().flat_map(|&(count, value)| vec![value; count]).collect();
    let found = eigenvalues(mesh, &with(edit), exact.len()).unwrap();
    assert_eq!(found.len(), exact.len());
    found.into_iter().zip(exact).for_each(|(found, exact)| assert_close(found, exact, 0.02));
}

#[test]
fn a_sphere_has_those_of_the_spherical_harmonics() {
    let sphere = shapes::sphere(4);
    // They are (l − 1) l (l + 1) (l + 2) / R⁴ for bending, and (l − 1) (l + 2) / R² for the area at a fixed volume.
    check(&sphere, |_| (), &[(5, 24.0), (7, 120.0)]);
    check(
        &shifted(&shapes::scaled(&sphere, [1e-3; 3]).unwrap(), [5.0, 0.0, 0.0]),
        |o| o.keep = Keep::Volume,
        &[(5, 24e12)],
    );
    check(&sphere, |o| (o.energy, o.keep) = (Energy::Area, Keep::Volume), &[(5, 4.0), (7, 10.0)]);
    // With c = 2/R the size is no symmetry, and the eigenvalues are (l² + l − 2)² / R⁴.
    check(&sphere, |o| o.spontaneous_curvature = 2.0, &[(1, 4.0), (5, 16.0)]);
}

#[test]
fn a_circle_has_those_of_the_fourier_modes() {
    check(&shapes::circle(128), |o| o.lambda = 0.5, &[(1, 1.0), (2, 9.0), (2, 64.0)]);
}

#[test]
fn a_drop_has_those_of_the_harmonics_that_are_even_in_z() {
    check(
        &shapes::dome(1500),
        |o| (o.energy, o.keep, o.substrate) = (Energy::Area, Keep::Volume, Some(0.0)),
        &[(3, 4.0)],
    );
}

/// Only the symmetries of the actual energy are left out.
#[test]
fn rotations_cost_nothing_without_an_anisotropy_and_something_with_one() {
    let (torus, ..) = run(&shapes::torus(2000), &FlowOptions::default());
    let stiff = eigenvalues(&torus, &FlowOptions::default(), 1).unwrap()[0];
    // A slight anisotropy turns two rotations and two Möbius maps into soft modes, and leaves the others as they are.
    let soft =
        eigenvalues(&torus, &with(|o: &mut FlowOptions<3>| o.anisotropy = "cubic:0.001".parse().unwrap()), 5).unwrap();
    assert!(soft[..4].iter().all(|value| value.abs() < stiff / 2.0), "{soft:?}, {stiff}");
    assert_close(soft[4], stiff, 0.02);
}

#[test]
fn info_tells_a_saddle_from_a_minimum() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 642 --axes 1,1,0.9 -o flat.obj");
    for (flags, is_saddle) in [("--steps 100", true), ("", false)] {
        let said = desk.run(&format!("flow flat.obj -o out.obj --reduced-volume 0.85 {flags}"));
        let lowest = desk.info("out.obj --eigenvalues 2 --keep volume,area")["eigenvalues"][0].as_f64().unwrap();
        assert_eq!(
            [lowest < 0.0, said.contains("saddle"), !said.contains("steady")],
            [is_saddle; 3],
            "{lowest}: {said}"
        );
    }
    assert!(desk.info("flat.obj")["eigenvalues"].is_null());
    assert!(desk.exits("info flat.obj --eigenvalues 1000", 2).contains("at most 100"));
    desk.exits("info flat.obj --keep volume", 2);
    // Twelve vertices have twelve normal modes, of which four are symmetries.
    desk.run("shape sphere --vertices 12 -o small.obj");
    assert_eq!(desk.info("small.obj --eigenvalues 20")["eigenvalues"].as_array().unwrap().len(), 8);
}
