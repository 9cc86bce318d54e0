//! Seeded property tests over every family, in the plane and in space.

use super::density::Anisotropy;
use super::families::formula::{Formula, Real};
use crate::mesh::simd::{LANES, Pack};
use crate::mesh::simplex::{Matrix, Vector, along_axis, symmetric_inverse};

pub(crate) fn random_vector<const D: usize>(rng: &mut fastrand::Rng) -> Vector<D> {
    Vector::from_fn(|_, _| 2.0 * rng.f64() - 1.0)
}

fn families<const D: usize>() -> Vec<(String, Anisotropy<D>)> {
    let shared =
        ["iso", "l1:0.1", "l1:0.001", "linf:0.01", "hexagonal:0.02", "kfold:6,0.02", "cubic:0.3", "cubic:-0.2"];
    let own: &[&str] = match D {
        2 => &["ellipsoid:6,1", "crystal:cubic,10=1,11=1.1,rounding=0.01", "fit:cubic,10=1,11=1.02"],
        _ => &[
            "ellipsoid:1.5,1,0.75",
            "cylinder:0.01,2",
            "crystal:cubic,100=1,111=1.1,rounding=0.01",
            "crystal:hexagonal,0001=1,10-11=1,c=1.6,rounding=0.01",
            "formula:exp(0.1*x*y)+0.2*cos(z)/(2+x^2)",
            "fit:cubic,100=1,110=0.99,111=0.98",
        ],
    };
    let mut all: Vec<(String, Anisotropy<D>)> =
        shared.iter().chain(own).map(|s| (s.to_string(), s.parse().unwrap())).collect();
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut matrix = || Matrix::<D>::identity() + Matrix::<D>::from_fn(|_, _| 0.8 * rng.f64());
    let forms = [matrix(), matrix(), matrix()].map(|m| (m * m.transpose()).into());
    all.push(("bgn".into(), Anisotropy::bgn(&forms, 3.5).unwrap()));
    all.push(("sheared l1".into(), all[1].1.transformed(matrix().into()).unwrap()));
    all.push(("sheared iso".into(), all[0].1.transformed(matrix().into()).unwrap()));
    all
}

/// Runs `check` on each family at random points and directions. It returns pairs of an error and its limit.
fn for_all<const D: usize>(check: impl Fn(&Anisotropy<D>, Vector<D>, Vector<D>) -> Vec<(f64, f64)>) {
    for (name, gamma) in families::<D>() {
        let rng = &mut fastrand::Rng::with_seed(7);
        for _ in 0..100 {
            let z = random_vector::<D>(rng).normalize() * (0.5 + rng.f64());
            for (k, (error, limit)) in check(&gamma, z, random_vector(rng)).into_iter().enumerate() {
                assert!(error.abs() <= limit, "{name}, check {k}, at {z:?}: {error:e} exceeds {limit:e}");
            }
        }
    }
}

fn derivatives<const D: usize>(gamma: &Anisotropy<D>, z: Vector<D>, d: Vector<D>) -> Vec<(f64, f64)> {
    let h = 1e-6;
    let (ahead, here, behind) = (gamma.jet(&(z + d * h)), gamma.jet(&z), gamma.jet(&(z - d * h)));
    let third = gamma.third(&z, &d);
    vec![
        (here.value - gamma.value(z.into()), 1e-14),
        ((here.gradient - Vector::from(gamma.gradient(z.into()))).norm(), 1e-13),
        ((ahead.value - behind.value) / (2.0 * h) - here.gradient.dot(&d), 1e-7),
        (((ahead.gradient - behind.gradient) / (2.0 * h) - here.hessian * d).norm(), 1e-6),
        (((ahead.hessian - behind.hessian) / (2.0 * h) - third).norm(), 1e-6 * (1.0 + third.norm())),
    ]
}

fn homogeneity<const D: usize>(gamma: &Anisotropy<D>, z: Vector<D>, _: Vector<D>) -> Vec<(f64, f64)> {
    let ratio = |s: f64| gamma.value((z * s).into()) / gamma.value(z.into()) / s.abs() - 1.0;
    [-1.0, 3.0, 1e-15, -1e15].map(|s| (ratio(s), 1e-13)).into()
}

fn duality<const D: usize>(gamma: &Anisotropy<D>, p: Vector<D>, q: Vector<D>) -> Vec<(f64, f64)> {
    let (square, v) = gamma.inverse_duality_map(&p);
    let mut back = q;
    let dual_square = gamma.duality_map(&v, &mut back);
    // Compares J″[q] with a central difference of J′ along the path p + s J′q, on which the velocity moves along q.
    let derivative = |p: Vector<D>| symmetric_inverse(&gamma.inverse_duality_derivative(&p));
    let along = derivative(p) * q;
    let h = 1e-6 / along.norm();
    let curvature = gamma.duality_second_derivative(&p, &q);
    vec![
        (gamma.dual(gamma.gradient(p.into())) - 1.0, 1e-12),
        (dual_square / square - 1.0, 1e-12),
        ((back - p).norm(), 1e-9),
        (
            ((derivative(p + along * h) - derivative(p - along * h)) / (2.0 * h) - curvature).norm(),
            1e-4 * (1.0 + curvature.norm()),
        ),
    ]
}

fn lanes<const D: usize>(gamma: &Anisotropy<D>, z: Vector<D>, d: Vector<D>) -> Vec<(f64, f64)> {
    let points = [z, d, z + d * 1e-3, along_axis(0, 2.0)];
    let wide = gamma.jets(&Pack::load(points.each_ref()));
    // The initial guesses are close, distant, opposite in sign, and zero.
    let mut duals = [z + d * 1e-3, d + z * 0.5, -z, Vector::zeros()];
    gamma.duality_maps(points.map(|p| gamma.inverse_duality_map(&p).1), &mut duals);
    let errors = |lane: usize| {
        let (found, jet) = (wide.lane(lane), gamma.jet(&points[lane]));
        [
            (found.value / jet.value - 1.0, 1e-13),
            ((found.gradient - jet.gradient).norm(), 1e-12),
            ((found.hessian - jet.hessian).norm(), 1e-10 * (1.0 + jet.hessian.norm())),
            ((duals[lane] - points[lane]).norm(), 1e-9),
        ]
    };
    (0..LANES).flat_map(errors).collect()
}

#[test]
fn four_points_at_a_time_give_what_one_does() {
    for_all::<2>(lanes);
    for_all::<3>(lanes);
}

#[test]
fn derivatives_match_differences_to_third_order() {
    for_all::<2>(derivatives);
    for_all::<3>(derivatives);
}

#[test]
fn gamma_is_even_and_homogeneous() {
    for_all::<2>(homogeneity);
    for_all::<3>(homogeneity);
}

#[test]
fn the_duality_map_inverts_the_gradient() {
    for_all::<2>(duality);
    for_all::<3>(duality);
}

#[test]
fn the_plane_norms_are_the_papers() {
    let (z, epsilon) = ([0.3_f64, -1.1], 0.01);
    let root = |x: f64| (epsilon * (z[0] * z[0] + z[1] * z[1]) + x * x).sqrt();
    assert!((Anisotropy::l1(epsilon).unwrap().value(z) - root(z[0]) - root(z[1])).abs() < 1e-15);
    let linf = (root(z[0] + z[1]) + root(z[0] - z[1])) / 2.0;
    assert!((Anisotropy::linf(epsilon).unwrap().value(z) - linf).abs() < 1e-15);
}

#[test]
fn wulff_volumes_tend_to_those_of_the_polytopes() {
    let cases = [
        ("ellipsoid:1,2,3", 8.0 * std::f64::consts::PI),
        ("l1:1e-8", 8.0),
        ("linf:1e-8", 4.0 / 3.0),
        ("hexagonal:1e-8,2", 8.0 * 3_f64.sqrt()),
        ("cylinder:1e-8", 2.0 * std::f64::consts::PI),
        // The regular truncated octahedron fills half of its cube; the rhombic dodecahedron has volume 4√2.
        ("crystal:cubic,100=1,111=0.8660254037844386,rounding=1e-8", 4.0),
        ("crystal:cubic,110=1,rounding=1e-8", 4.0 * 2_f64.sqrt()),
        ("crystal:hexagonal,10-10=1,0001=2,c=1.6,rounding=1e-8", 8.0 * 3_f64.sqrt()),
    ];
    for (spec, volume) in cases {
        let measured = spec.parse::<Anisotropy<3>>().unwrap().wulff_volume();
        assert!((measured / volume - 1.0).abs() < 2e-3, "{spec}: {measured}");
    }
}

#[test]
fn unfit_specs_are_refused_with_the_cause() {
    let cases = [
        ("ellipsoid:1,-1,1", "axis"),
        ("ellipsoid:1,NaN,1", "axis"),
        ("ellipsoid:1,2", "3 values"),
        ("l1:0", "rounding"),
        ("l1", "l1:EPS"),
        ("cube:1", "unknown"),
        ("kfold:4,1.5", "positive"),
        ("crystal:cubic,111=1,-1-1-1=1.3", "-43m, 23"),
        ("crystal:cubic,100=1,010=1.1", "mmm"),
        ("crystal:m-4,100=1", "point group"),
        ("fit:cubic,100=1,degree=8", "do not determine"),
        ("formula:1+0.1*w", "character 7"),
        ("formula:1+0.1*(x^2", "ends too early"),
        ("formula:1+2x", "character 4"),
        ("formula:1+x^2^3", "character 6"),
        ("formula:x", "positive"),
        ("crystal:hexagonal,10-10=1", "enclose"),
        ("crystal:hexagonal,1010=1", "third index"),
        ("crystal:cubic,100=1,c=2", "cannot have"),
        ("crystal:cubic,100=-1", "energy"),
        ("crystal:cubic,11=1", "three Miller indices"),
        ("crystal:cubic,100-=1", "minus"),
        ("crystal:cubic,1--10=1", "Miller indices such as"),
    ];
    for (spec, cause) in cases {
        let message = spec.parse::<Anisotropy<3>>().unwrap_err().to_string();
        assert!(message.contains(cause), "{spec}: {message}");
    }
}

#[test]
fn unfit_formulas_are_refused_with_the_direction() {
    struct Polynomial([f64; 3]);
    impl Formula<3> for Polynomial {
        fn gamma<T: Real>(&self, n: [T; 3]) -> T {
            (n[2] * self.0[2] + self.0[1]) * n[2] + self.0[0]
        }
    }
    for (terms, cause) in [([-1.0, 0.0, 0.0], "positive"), ([1.0, 0.0, 2.0], "convex")] {
        let message = Anisotropy::custom(Polynomial(terms)).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains("direction ("), "{message}");
    }
}

#[test]
fn a_formula_in_the_polar_angle_is_smooth_on_the_axes() {
    struct FourFold;
    impl Formula<2> for FourFold {
        fn gamma<T: Real>(&self, [x, y]: [T; 2]) -> T {
            (y.atan2(x) * 4.0).cos() * 0.05 + 1.0
        }
    }
    let (polar, expected) = (Anisotropy::custom(FourFold).unwrap(), Anisotropy::<2>::k_fold(4, 0.05).unwrap());
    for z in [[0.0, 1.0], [0.0, -1.0], [-1.0, 0.0], [0.3, 0.8], [0.3, -0.8], [-0.8, 0.3]] {
        let (found, expected) = (polar.jet(&z.into()), expected.jet(&z.into()));
        assert!((found.gradient - expected.gradient).norm() + (found.hessian - expected.hessian).norm() < 1e-12);
        assert!((Real::atan2(z[1], z[0]) - z[1].atan2(z[0])).abs() < 1e-15);
    }
}

#[test]
fn a_sharp_crystal_is_approached_through_its_own_family() {
    let rounder = |spec: &str| spec.parse::<Anisotropy<3>>().unwrap().rounder_crystals().collect::<Vec<_>>();
    for family in ["l1", "linf", "hexagonal"] {
        let chain = rounder(&format!("{family}:0.0001"));
        let first: Anisotropy<3> = format!("{family}:0.2").parse().unwrap();
        assert_eq!(chain.len(), 5, "{family}");
        for z in [[1.0, 0.0, 0.0], [0.3, -0.5, 0.8]] {
            assert!((chain[0].value(z) / first.value(z) - 1.0).abs() < 1e-3);
        }
    }
    assert!(["iso", "l1:0.2", "ellipsoid:100,1,1", "cubic:0.3"].iter().all(|spec| rounder(spec).is_empty()));
}

#[test]
fn an_uneven_gamma_has_derivatives_and_a_dual() {
    let rng = &mut fastrand::Rng::with_seed(7);
    for spec in ["crystal:-43m,111=1,-1-1-1=1.3,100=1.2,rounding=0.01", "kfold:3,0.1", "formula:1+0.2*z+0.1*x*y*z"] {
        let gamma: Anisotropy<3> = spec.parse().unwrap();
        assert!(!gamma.is_even() && gamma.is_convex(), "{spec}");
        for _ in 0..100 {
            let (z, d) = (random_vector::<3>(rng).normalize(), random_vector(rng));
            let on_wulff_shape = (gamma.dual(gamma.gradient(z.into())) - 1.0, 1e-10);
            for (error, limit) in derivatives(&gamma, z, d).into_iter().chain([on_wulff_shape]) {
                assert!(error.abs() <= limit, "{spec} at {z:?}: {error:e}");
            }
        }
    }
}

#[test]
fn formulas_mean_what_they_do_in_mathematics() {
    let [x, y, z] = [2.0_f64 / 7.0, -3.0 / 7.0, 6.0 / 7.0];
    let cases = [
        ("2 - x^2", 2.0 - x * x),
        ("-x^2 + 2", 2.0 - x * x),
        ("3 - x - y - z", 3.0 - x - y - z),
        ("8/2/2 + y**3", 2.0 + y.powi(3)),
        ("2 + x/-4*y", 2.0 - x / 4.0 * y),
        ("(2 + x)^-2", (2.0 + x).powi(-2)),
        ("2^(z^2) * 1e-1", 0.1 * 2_f64.powf(z * z)),
        (
            "atan2(x, 2 + y) + acos(z/2) + sin(pi*y)/4",
            x.atan2(2.0 + y) + (z / 2.0).acos() + (std::f64::consts::PI * y).sin() / 4.0,
        ),
    ];
    for (text, expected) in cases {
        assert!((Anisotropy::formula(text).unwrap().value([x, y, z]) - expected).abs() < 1e-14, "{text}");
    }
}
