//! What must hold of any flow, on seeded random shapes, anisotropies and options.

use fastrand::Rng;
use willmore::io::Document;

use crate::support::*;

/// The arguments of `shape`, an anisotropy, and further flags of `flow`.
fn random_case(rng: &mut Rng) -> (String, &'static str, String) {
    let [a, b] = [0, 1].map(|_| 0.7 + 0.8 * rng.f64());
    let noise = format!("--noise {:.2} --seed {}", 0.2 * rng.f64(), rng.u32(..100));
    let closed = format!("sphere --vertices 642 --axes {a:.2},1,{b:.2} {noise}");
    let crystal = rng.choice(["l1:0.01", "linf:0.05", "hexagonal:0.05", "ellipsoid:1.5,1,0.8", "cubic:0.1"]).unwrap();
    let gamma = if rng.bool() { crystal } else { "iso" };
    match rng.u32(..8) {
        0 => (closed, gamma, String::new()),
        1 => (closed, gamma, rng.choice(["--keep area", "--contact", "--keep none", "--inner-tau 0"]).unwrap().into()),
        2 => (closed, gamma, "--energy area --keep volume".into()),
        3 => (closed, "iso", format!("--reduced-volume {:.2}", 0.8 + 0.1 * rng.f64())),
        4 => (format!("torus --vertices 1500 {noise}"), "iso", String::new()),
        5 => (
            "dome --vertices 400".into(),
            gamma,
            format!("--energy area --keep volume --substrate {:.2}", rng.f64() - 0.5),
        ),
        6 => (
            format!("ellipse --vertices 80 --axes {a:.2},{b:.2} {noise}"),
            rng.choice(["iso", "l1:0.1"]).unwrap(),
            "--lambda 1".into(),
        ),
        _ => (closed, "iso", "--gradual".into()),
    }
}

#[test]
fn recording_changes_no_bit_of_the_result() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..10 {
        let (desk, (shape, gamma, flags)) = (Desk::new(), random_case(rng));
        desk.run(&format!("shape {shape} -o in.obj"));
        let records = [
            "--plot p.svg --log l.csv",
            "--frames f.pvd --every 3",
            "--frames f.glb --frame-count 30",
            "--checkpoint c --checkpoint-every 0",
        ];
        let [plain, recorded] = ["--quiet", rng.choice(records).unwrap()].map(|record| {
            let record = if shape.starts_with("ellipse") { record.replace("f.glb", "f.svg") } else { record.into() };
            desk.run(&format!("flow in.obj -o out.obj --anisotropy {gamma} {flags} {record}"));
            desk.bytes("out.obj")
        });
        assert!(plain == recorded, "{shape}, {gamma}, {flags}");
    }
}

#[test]
fn a_steady_result_stays_put_in_a_second_run_and_after_a_small_smooth_perturbation() {
    let (rng, mut steady) = (&mut Rng::with_seed(2), 0);
    let cases = std::env::var("WILLMORE_CASES").map_or(16, |count| count.parse().unwrap());
    for _ in 0..cases {
        let (desk, (shape, gamma, flags)) = (Desk::new(), random_case(rng));
        let case = format!("{shape}, {gamma}, {flags}");
        let flow = |from: &str, to: &str| {
            let said = desk.run(&format!("flow {from}.obj -o {to}.obj --anisotropy {gamma} {flags} --log log.csv"));
            let [energy, volume] = ["energy", "volume"].map(|column| desk.column("log.csv", column).pop().unwrap());
            said.contains("reached steady state").then_some([energy, volume])
        };
        desk.run(&format!("shape {shape} -o in.obj"));
        let Some([energy, volume]) = flow("in", "first") else { continue };
        steady += 1;
        let [again, _] = flow("first", "second").expect(&case);
        let [first, second] = ["first.obj", "second.obj"].map(|name| positions(desk.path(name)));
        let distance = largest(first.iter().zip(&second).map(|(a, b)| norm([0, 1, 2].map(|k| a[k] - b[k]))));
        assert!(distance < 0.01 && (again / energy - 1.0).abs() < 1e-3, "{case}: {distance}, {energy} -> {again}");

        // A wave of 1% in each coordinate, which leaves a substrate's plane and a curve's in place.
        let phases = [0; 3].map(|_| 6.0 * rng.f64());
        let wave = |x: &[f64; 3], k: usize| {
            (1.5 * (x[0] + x[1] - x[2] + x[k]) + phases[k]).sin() * if k == 2 { x[2] } else { 1.0 }
        };
        let (moved, document) = (
            first.iter().map(|x| [0, 1, 2].map(|k| x[k] + 0.01 * wave(x, k))),
            Document::read(desk.path("first.obj")).unwrap(),
        );
        let moved = if document.dimension() == 2 {
            Document::from_lines(moved, document.lines(), "moved")
        } else {
            Document::from_faces(moved, document.faces(), "moved")
        };
        moved.unwrap().write(desk.path("moved.obj"), None).unwrap();
        let [back, size] = flow("moved", "third").expect(&case);
        // The wave itself changes the volume, and with it an area.
        let scale = if flags.contains("--energy area") { (volume / size).powf(2.0 / 3.0) } else { 1.0 };
        assert!(
            (back * scale / energy - 1.0).abs() < 5e-3 && (size / volume - 1.0).abs() < 0.04,
            "{case}: {energy} -> {back}, {volume} -> {size}"
        );
    }
    assert!(8 * steady >= 7 * cases, "only {steady} of {cases} runs were steady");
}
