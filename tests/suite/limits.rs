//! What a run refuses before it starts, and what it saves when it cannot go on.

use crate::support::*;

#[test]
fn no_file_of_a_run_is_written_over_another() {
    let desk = Desk::awkward();
    desk.write("picked.csv", "1\n2\n");
    desk.write("gamma.toml", "version = 1\n");
    for flags in [
        "-o b.obj --region picked.csv --log out/../picked.csv",
        "-o b.obj --region picked.csv --log absent/../picked.csv",
        "-o b.obj --anisotropy gamma.toml --log ./gamma.toml",
        "-o b.obj --log out/../b.obj",
        "-o b.obj --log red.png",
        "-o b.obj --log a.svg --plot out/../a.svg",
        "-o b.obj --log out/run_0002.vtp --frames out/run.pvd",
        "-o b.obj --log run.pvd --frames run.pvd",
        "-o b.obj --log run.bin --frames run.gltf",
        "-o b.gltf --log b.bin",
    ] {
        let before = desk.list("");
        desk.exits(&format!("flow two-materials.obj --steps 1 {flags}"), 2);
        assert_eq!(desk.list(""), before, "{flags}");
    }
    desk.exits("flow two-blocks.dat --region picked.csv -o picked.csv", 2);
    assert_eq!(desk.text("picked.csv"), "1\n2\n");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("out/run_0001.obj", desk.path("link.obj")).unwrap();
        desk.exits("flow two-materials.obj -o link.obj --frames out/run.obj", 2);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_result_is_written_when_the_frames_cannot_be() {
    let desk = Desk::new();
    desk.run("shape circle -o a.csv");
    let flow = "flow a.csv --energy area --tau 1e-4 --steps 150";
    desk.run(&format!("{flow} -o expected.csv"));
    let (status, said) = desk.limited("-f 100", &format!("{flow} -o b.csv --frames run.pc2 --log log.csv"));
    assert!(status == Some(1) && said.contains("run.pc2") && said.contains("the result is in b.csv"), "{said}");
    assert!(desk.bytes("b.csv") == desk.bytes("expected.csv") && desk.text("log.csv").lines().count() == 152);
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_over_a_limit_is_refused_at_once() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 162 -o a.obj");
    let corners =
        (0..60_000).map(|k| f64::from(k) * 1e-4).map(|angle| format!("v {} {} 0\n", angle.cos(), angle.sin()));
    desk.write(
        "face.obj",
        corners.chain(["f".into()]).chain((1..=60_000).map(|k| format!(" {k}"))).collect::<String>(),
    );
    desk.write("minute.obj", "v 0 0 0\nv 1e-30 0 0\nv 0 1e-30 0\nf 1 2 3\n");
    for (arguments, status, cause) in [
        ("convert face.obj -o b.stl", 1, "20000 corners"),
        ("info face.obj", 1, "20000 corners"),
        ("info minute.obj", 1, "scale it up"),
        ("flow a.obj -o b.obj --frames run.glb --frame-count 65537", 1, "65536 frames"),
        ("flow a.obj -o b.obj --frames run.glb --steps 70000 --tau 1e-9", 1, "65536 frames"),
        ("smooth a.obj -o b.obj --remesh --edge-length 0.002", 2, "GB of memory"),
        ("flow a.obj -o b.obj --remesh --edge-length 0.002", 2, "GB of memory"),
        ("shape sphere --vertices 10000000 -o b.obj", 2, "GB of memory"),
        ("shape circle --vertices 10000000 -o b.obj", 2, "GB of memory"),
        ("shape wulff --anisotropy crystal:cubic,11=1 -o b.obj", 2, "three Miller indices"),
    ] {
        let (found, said) = desk.limited("-v 1000000", arguments);
        assert!(found == Some(status) && said.contains(cause), "{arguments}: {said}");
    }
    assert_eq!(desk.list(""), ["a.obj", "face.obj", "minute.obj"]);
}

/// A checkerboard has six faces for each of its million voxels.
#[cfg(target_os = "linux")]
#[test]
fn the_memory_for_a_label_map_is_that_of_the_chosen_labels() {
    let (desk, header) = (Desk::new(), "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 127 127 127\nencoding: raw\n\n");
    let voxels = (0..127_u32.pow(3)).map(|k| if k == 0 { 2 } else { (k % 2) as u8 });
    desk.write("a.nrrd", Vec::from_iter(header.bytes().chain(voxels)));
    for (flags, status) in [("", 1), ("--label 1", 1), ("--label 2", 0)] {
        let (found, said) = desk.limited("-v 1000000", &format!("smooth a.nrrd -o a.vtp --threads 1 {flags}"));
        assert!(found == Some(status) && said.contains("GB of memory") == (status == 1), "{flags}: {said}");
    }
}

#[test]
fn a_cancelled_remeshing_leaves_the_mesh_as_it_was() {
    let (mesh, cancel) = (willmore::shapes::sphere(2), willmore::Cancel::default());
    cancel.cancel();
    let options =
        with(|o: &mut willmore::FlowOptions<3>| (o.remesh, o.edge_length, o.cancel) = (true, Some(0.02), cancel));
    let (end, _, stop) = run(&mesh, &options);
    assert!(stop == willmore::Stop::Cancelled && difference(&end, &mesh) == 0.0);
}
