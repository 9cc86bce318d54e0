//! Surface energies that are fitted to a table, not even, or not convex.

use std::f64::consts::{PI, TAU};

use willmore::{Anisotropy, Energy, FlowOptions, shapes};

use crate::support::*;

#[test]
fn a_fit_recovers_gamma_from_a_table_however_that_was_saved() {
    let (desk, exact) = (Desk::new(), Anisotropy::<3>::cubic(0.2).unwrap());
    let miller =
        [[1, 0, 0], [1, 1, 0], [1, 1, 1], [2, 1, 0], [2, 1, 1], [3, 1, 1], [3, 2, 1]].map(|m| m.map(f64::from));
    let table = |noise: f64| {
        let row = |(k, m): (usize, &[f64; 3])| {
            format!("{},{},{},{}\n", m[0], m[1], m[2], exact.value(*m) / norm(*m) + noise * (k % 2) as f64)
        };
        miller.iter().enumerate().map(row).fold("h,k,l,energy\n".to_string(), |table, row| table + &row)
    };
    desk.run("shape sphere --vertices 162 --axes 1,1.3,0.8 -o a.obj");
    let info = |text: String| {
        desk.write("energies.csv", text);
        let info = desk.info("a.obj --anisotropy fit:cubic,table=energies.csv");
        ["anisotropic_area", "fit_error"].map(|key| info[key].as_f64().unwrap())
    };
    let (clean, area) = (table(0.0), exact.area(read::<3>(desk.path("a.obj")).mesh()));
    let reversed = |row: &str| row.rsplit(',').collect::<Vec<_>>().join(",") + ",note\n";
    for text in [
        clean.lines().map(reversed).collect(),
        clean.replace(',', " "),
        format!("\u{feff}{}", clean.replace(',', ";").replace('.', ",")),
        clean,
    ] {
        let [found, error] = info(text);
        assert!((found / area - 1.0).abs() < 1e-9 && error < 1e-9, "{found}, {error}");
    }
    assert!((0.002..0.01).contains(&info(table(0.02))[1]));
    desk.write("energies.csv", "1,0,0,1.2\n1,1,1,high\n");
    let said = desk.exits("info a.obj --anisotropy fit:cubic,table=energies.csv", 1);
    assert!(said.contains("energies.csv") && said.contains("line 2"), "{said}");
}

/// Under V = −γ H_γ, the Wulff shape shrinks as R² = 1 − 2t.
#[test]
fn an_uneven_wulff_shape_shrinks_without_changing() {
    let gamma = Anisotropy::<2>::k_fold(3, 0.1).unwrap();
    let start = shapes::wulff_curve(&gamma, 200);
    let options =
        with(|o: &mut FlowOptions<2>| (o.energy, o.anisotropy, o.time) = (Energy::Area, gamma.clone(), Some(0.3)));
    let end = run(&start, &options).0;
    assert_close(end.volume() / start.volume(), 0.4, 2e-3);
    assert!(gamma.fit(&end).distance < 2e-3, "{:?}", gamma.fit(&end));
}

#[test]
fn a_gamma_that_is_not_convex_is_refused_with_the_cure() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 42 -o a.obj");
    for options in ["cubic:0.4", "kfold:4,0.1 --energy area", "formula:1+z^2*2"] {
        let said = desk.exits(&format!("flow a.obj -o b.obj --anisotropy {options}"), 2);
        assert!(said.contains("not convex") && said.contains("--bending"), "{said}");
    }
}

/// A ripple of wave number k grows at the rate −(γ + γ″) k² − B k⁴, which peaks at k² = −(γ + γ″)/2B.
#[test]
fn a_flat_surface_facets_at_the_wavelength_of_linear_theory() {
    let (bending, stiffness, time): (f64, f64, f64) = (2e-4, 1.0 - 15.0 * 0.2, 1e-3);
    let expected = TAU * (-2.0 * bending / stiffness).sqrt();
    let rng = &mut fastrand::Rng::with_seed(1);
    let flat = shapes::line(1001);
    let start = flat.with_positions(flat.positions().map(|[x, _]| [x, 1e-6 * (rng.f64() - 0.5)])).unwrap();
    let options = with(|o: &mut FlowOptions<2>| {
        (o.energy, o.bending, o.time) = (Energy::Area, bending, Some(time));
        o.anisotropy = Anisotropy::k_fold(4, 0.2).unwrap();
    });
    let end = run(&start, &options).0;
    // The power of the modes within two of the given one, so that the chance of the noise averages out.
    let power = |mesh: &willmore::Curve, mode: i32| {
        let amplitude =
            |m: i32| mesh.positions().map(|[x, y]| y * (f64::from(m) * PI * (x + 1.0) / 2.0).sin()).sum::<f64>();
        (mode - 2..=mode + 2).map(|m| amplitude(m).powi(2)).sum::<f64>()
    };
    let growth = |mode: &i32| power(&end, *mode) / power(&start, *mode);
    let fastest = (10..100).max_by(|a, b| growth(a).total_cmp(&growth(b))).unwrap();
    assert_close(4.0 / f64::from(fastest), expected, 0.05);

    let ripple = run(&mapped(&flat, |[x, _]| [x, 1e-6 * (TAU * x / expected).cos()]), &options).0;
    let rate = (ripple.positions().nth(500).unwrap()[1] / 1e-6).ln() / time;
    assert_close(rate, stiffness.powi(2) / (4.0 * bending), 0.02);
}
