//! How the program behaves when things go well, and when they do not.

use crate::support::*;

#[test]
fn the_same_command_gives_the_same_bytes_on_any_number_of_threads() {
    let desk = Desk::new();
    desk.run("shape noisy-torus --vertices 24000 -o large.ply");
    desk.run("shape noisy-sphere --vertices 642 -o small.ply");
    for job in [
        "smooth large.ply",
        "smooth large.ply --strength 2 --max-move 0.005",
        "smooth large.ply --quick",
        "flow large.ply --steps 1",
        "flow small.ply --anisotropy l1:0.003",
        "flow small.ply --steps 1 --solver newton --anisotropy l1:0.1",
        "smooth small.ply --remesh",
    ] {
        let results = [1, 2, 3].map(|threads| {
            assert_eq!(desk.run(&format!("{job} -o out.ply --log out.csv --threads {threads} --quiet")), "");
            (desk.bytes("out.ply"), desk.text("out.csv"))
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{job}");
    }
}

#[test]
fn the_summary_says_what_happened() {
    let desk = Desk::new();
    desk.run("shape noisy-sphere --vertices 162 -o a.obj");
    let said = desk.run("flow a.obj -o b.ply");
    assert!(["energy", "volume", "smallest angle", "steady state"].iter().all(|word| said.contains(word)), "{said}");
    assert!(desk.exits("flow a.obj -o c.obj --energy area", 1).contains("shrunk to a point"));
    assert!(desk.info("c.obj")["area"].as_f64().unwrap() < 0.1);
}

#[test]
fn the_summary_of_smoothing_says_what_was_found_and_done() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 642 --noise 0.2 -o a.obj");
    let said = desk.run("smooth a.obj -o b.obj");
    assert!(said.starts_with("found           random noise of 0.") && !said.contains("energy"), "{said}");
    assert!(["on average", "at most", "roughness"].iter().all(|word| said.contains(word)), "{said}");
    assert_close(desk.info("a.obj")["noise"].as_f64().unwrap(), 0.2, 0.03);
    assert!(desk.run("smooth b.obj -o c.obj").contains("no noise"));

    let said = desk.run("smooth a.obj -o d.obj --region ball:0,0,1,0.5");
    let mut ways = moves(read(desk.path("d.obj")).mesh(), read(desk.path("a.obj")).mesh());
    ways.retain(|&way| way > 0.0);
    let stated = said.split(" on average in the region").next().unwrap().rsplit(' ').next().unwrap();
    assert_close(stated.parse().unwrap(), mean(&ways), 0.01);
}

#[test]
fn nonsense_is_refused_by_name_and_writes_nothing() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 42 -o a.obj");
    desk.run("shape circle -o c.obj");
    let cases = [
        ("flow a.obj --tau 0", "--tau"),
        ("flow a.obj --tau -1", "--tau"),
        ("flow a.obj --time NaN", "--time"),
        ("flow a.obj --inner-tau -1", "--inner-tau"),
        ("flow a.obj --lambda inf", "--lambda"),
        ("flow a.obj --anisotropy ellipsoid:1,-1,1", "axis"),
        ("flow a.obj --steps 1 --time 1", "--steps"),
        ("flow a.obj --energy area --lambda 1", "--lambda"),
        ("flow a.obj --energy area --boundary clamp", "--boundary"),
        ("flow a.obj --inner linear --anisotropy l1:0.1", "--inner"),
        ("flow a.obj --keep none,area", "--keep"),
        ("flow a.obj --every 2", "--frames"),
        ("flow a.obj --log a.obj", "--log"),
        ("flow c.obj --remesh --edge-length 1e-9", "--edge-length"),
        ("flow c.obj --split", "--energy area"),
        ("flow c.obj --kinetics diffusion --energy willmore", "--energy area"),
        ("flow c.obj --kinetics diffusion --keep none", "--keep"),
        ("flow c.obj --kinetics diffusion --share-volume", "no surface connects"),
        ("flow c.obj --kinetics diffusion --solver newton", "--solver"),
        ("smooth a.obj --strength -2", "--strength"),
        ("smooth a.obj --strength 1 --radius 1", "--radius"),
        ("smooth a.obj --remesh --edge-length 1e-9", "--edge-length"),
        ("smooth a.obj --max-move 0", "--max-move"),
        ("smooth a.obj --max-move 1 --remesh", "--max-move"),
        ("smooth a.obj --voxel 1,2", "--voxel"),
        ("smooth a.obj --voxel 1,-1,1", "--voxel"),
        ("smooth c.obj --voxel 1,1,1", "--voxel"),
        ("smooth c.obj --boundary smooth", "--boundary"),
        ("flow a.obj --boundary smooth", "--boundary"),
        ("fair c.obj --fill-holes", "--fill-holes"),
        ("shape torus --anisotropy l1:0.1", "--anisotropy"),
        ("shape sphere --axes 1,2", "--axes"),
    ];
    for (arguments, name) in cases {
        assert!(desk.exits(&format!("{arguments} -o b.obj"), 2).contains(name), "{arguments}");
    }
    assert_eq!(desk.list(""), ["a.obj", "c.obj"]);
}

#[test]
fn what_cannot_work_on_this_input_is_said() {
    let desk = Desk::new();
    desk.write("open.csv", "0,0\n1,1\n2,0\n3,1\n4,0\n5,1\n");
    assert!(desk.exits("flow open.csv -o b.csv --keep volume", 2).contains("closed parts"));
    desk.run("shape sphere --vertices 12 -o coarse.obj");
    let said = desk.run("smooth coarse.obj -o b.obj --strength 2 --region ball:0,0,0,5");
    assert!(["--remesh", "12 of 12 vertices", "strength 2.00"].iter().all(|part| said.contains(part)), "{said}");
}

#[test]
fn an_unwritable_output_is_reported_before_the_run_and_a_failure_keeps_the_old_one() {
    let desk = Desk::new();
    desk.run("shape sphere -o a.obj");
    for output in ["missing/b.obj", "b.csv", "b.xyz"] {
        assert!(desk.exits(&format!("flow a.obj -o {output} --tau 1e-9 --steps 100000000"), 1).contains(output));
    }
    desk.write("old.obj", "precious");
    desk.exits("flow a.obj -o old.obj --inner-tau 100", 1);
    let mut abandoned = willmore::io::OutputFile::create(desk.path("old.obj")).unwrap();
    assert!(abandoned.append(|out| out.write_all(b"half").and(Err(std::io::ErrorKind::StorageFull.into()))).is_err());
    drop(abandoned);
    assert!(desk.text("old.obj") == "precious" && desk.list("") == ["a.obj", "old.obj"]);
}

#[test]
fn a_run_that_cannot_go_on_saves_its_last_good_state() {
    let desk = Desk::new();
    desk.run("shape square --vertices 200 -o a.obj");
    let said = desk.exits(
        "flow a.obj -o b.obj --anisotropy l1:1e-4 --tau 0.04 --inner-tau 0.0016 --steps 200 --no-guard --log b.csv",
        1,
    );
    assert!(said.contains("failed") && said.contains("last good state"), "{said}");
    let area: f64 = desk.text("b.csv").lines().last().unwrap().split(',').nth(5).unwrap().parse().unwrap();
    assert_close(desk.info("b.obj")["area"].as_f64().unwrap(), area, 1e-12);
}

#[cfg(unix)]
#[test]
fn an_interrupt_saves_the_last_good_state() {
    let desk = Desk::new();
    desk.run("shape noisy-sphere -o a.obj");
    let mut command =
        desk.command("flow a.obj -o b.obj --tau 1e-9 --steps 100000000 --frames f.obj --frame-steps 1 --log b.csv");
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    while !desk.path("f_0000.obj").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {0}; kill -INT {0}", child.id())])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("interrupted; the last good state")
    );
    assert!(
        desk.info("b.obj")["willmore"].as_f64() < desk.info("a.obj")["willmore"].as_f64()
            && desk.text("b.csv").lines().count() > 2
    );
}

#[test]
fn every_shape_is_closed_and_has_its_topology() {
    let desk = Desk::new();
    let cases = [
        ("sphere", 2),
        ("noisy-sphere", 2),
        ("torus", 0),
        ("noisy-torus", 0),
        ("genus2", -2),
        ("bracket", 0),
        ("frank --anisotropy l1:0.1", 2),
    ];
    let curves = ["circle", "ellipse", "square", "diamond", "wulff --anisotropy ellipsoid:2,1"].map(|curve| (curve, 0));
    for (shape, euler) in cases.into_iter().chain(curves) {
        desk.run(&format!("shape {shape} -o a.obj"));
        let info = desk.info("a.obj");
        let [vertices, elements] = ["vertices", "elements"].map(|key| info[key].as_i64().unwrap());
        assert_eq!(vertices - if info["kind"] == "curve" { elements } else { elements / 2 }, euler, "{shape}");
        assert!(
            info["closed"] == true
                && info["folded_edges"] == 0
                && info["flipped_faces"] == 0
                && info["min_angle"].as_f64() > Some(15.0),
            "{shape}: {info}"
        );
    }
}
