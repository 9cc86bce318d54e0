//! Other people's files, which cannot be shipped. `WILLMORE_DATA` names a folder that has `meshes/`, `formats/` and
//! `denoising/`, each with a `MANIFEST.tsv`. Run these with `cargo test -- --ignored`.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::path::PathBuf;

use nalgebra::Vector3;
use willmore::io::Model;
use willmore::{FairOptions, FlowOptions, SmoothOptions, Solver, Stop, Surface, fair, shapes, smooth};

use crate::formats::{assert_only_geometry_differs, ply_rest};
use crate::scans::{angles_to, by_area, points_of, taubin};
use crate::support::*;

fn data(path: &str) -> PathBuf {
    std::path::absolute(std::env::var_os("WILLMORE_DATA").expect("WILLMORE_DATA must name the data folder"))
        .unwrap()
        .join(path)
}

fn mesh(name: &str) -> Surface {
    read(data(&format!("meshes/{name}"))).mesh().clone()
}

/// Each row of a manifest, and a desk that has its file under the name that is returned.
fn manifest(folder: &str) -> Vec<(HashMap<String, String>, Desk, String)> {
    let text = std::fs::read_to_string(data(folder).join("MANIFEST.tsv")).unwrap();
    let cells = |line: &str| line.split('\t').map(String::from).collect::<Vec<_>>();
    let row = |line: &str| {
        let row: HashMap<_, _> = cells(text.lines().next().unwrap()).into_iter().zip(cells(line)).collect();
        let (desk, name) = (Desk::new(), row["file"].clone());
        desk.write(&name, std::fs::read(data(folder).join(&name)).unwrap());
        (row, desk, name)
    };
    let rows: Vec<_> = text.lines().skip(1).map(row).collect();
    assert!(rows.len() > 10);
    rows
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn every_format_sample_gives_its_counts_or_its_refusal() {
    for (row, desk, name) in manifest("formats") {
        if let Some(reason) = row["expect"].strip_prefix("refuse: ") {
            assert!(desk.exits(&format!("info {name}"), 1).contains(reason.trim_end_matches(" 0")), "{name}");
        } else if row["expect"] == "either" && !desk.command(&format!("info {name}")).output().unwrap().status.success()
        {
            assert!(desk.exits(&format!("info {name}"), 1).starts_with(&format!("error: {name}")));
        } else {
            let info = desk.info(&name);
            assert_eq!(
                [info["vertices"].to_string(), info["faces"].to_string()],
                [&*row["vertices"], &row["faces"]],
                "{name}"
            );
            desk.run(&format!("smooth {name} -o out-{name}"));
            assert_eq!(desk.info(&format!("out-{name}"))["faces"], info["faces"], "{name}");
            for target in ["obj", "ply", "off", "stl"].iter().take(if info["kind"] == "curve" { 2 } else { 4 }) {
                desk.run(&format!("convert {name} -o out.{target}"));
                // STL has no shared vertices to tell a doubled face from the walls of two solids that touch.
                if *target == "stl" && info["duplicate_faces"] != 0 {
                    assert!(desk.info("out.stl")["area"].as_f64() >= info["area"].as_f64().map(|area| 0.9999 * area));
                    continue;
                }
                assert_close(
                    desk.info(&format!("out.{target}"))["area"].as_f64().unwrap(),
                    info["area"].as_f64().unwrap(),
                    1e-4,
                );
            }
        }
    }
}

fn without_normals(obj: &str) -> String {
    let corner = |corner: &str| corner.split('/').take(2).collect::<Vec<_>>().join("/");
    let line = |line: &str| line.split(' ').map(corner).collect::<Vec<_>>().join(" ") + "\n";
    obj.lines().filter(|line| !line.starts_with("vn ")).map(line).collect()
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn every_mesh_is_smoothed_without_new_folds_cracks_or_losses() {
    for (_, desk, name) in manifest("meshes") {
        let (said, output) = (desk.run(&format!("smooth {name} -o out-{name}")), format!("out-{name}"));
        assert_eq!(said.contains("--remesh"), name == "featuretype.stl", "{name}: {said}");
        let (before, after) = (desk.info(&name), desk.info(&output));
        assert!(
            ["folded_edges", "self_intersections"].iter().all(|&key| after[key].as_u64() <= before[key].as_u64()),
            "{name}"
        );
        assert!(
            ["vertices", "faces", "boundary_edges", "components"].iter().all(|&key| before[key] == after[key]),
            "{name}"
        );
        let [rough, smooth] = [&name, &output].map(|name| mean(&dihedral_angles(read(desk.path(name)).mesh())));
        assert!(smooth <= 1.01 * rough, "{name}: {rough} to {smooth}");
        if before["closed"] == true {
            assert_close(after["volume"].as_f64().unwrap(), before["volume"].as_f64().unwrap(), 1e-4);
        }
        if name.ends_with(".obj") {
            // The default leaves a clean file as it is.
            desk.run(&format!("smooth {name} -o {output} --strength 1"));
            // Corners that shared a normal need their own once it has turned, so those numbers may change too.
            let [before, after] = [&name, &output].map(|name| desk.text(name));
            match before.matches("\nvn ").count() == after.matches("\nvn ").count() {
                true => assert_only_geometry_differs(&before, &after),
                false => assert_only_geometry_differs(&without_normals(&before), &without_normals(&after)),
            }
        } else if name.ends_with(".ply") {
            assert!(ply_rest(&desk.bytes(&name)) == ply_rest(&desk.bytes(&output)));
        }
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn spot_becomes_a_sphere_and_bob_a_clifford_torus() {
    for inner_tau in [None, Some(0.0)] {
        for (name, minimum, within) in [("spot.obj", 8.0 * PI, 0.006), ("bob.obj", 4.0 * PI * PI, 0.006)] {
            let (end, steps, stop) = run(&mesh(name), &with(|o: &mut FlowOptions<3>| o.inner_tau = inner_tau));
            assert_close(steps[steps.len() - 1].willmore, minimum, within);
            assert!(stop == Stop::Steady && end.quality().folded_edges == 0 && end.quality().min_angle > 5.0);
        }
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn runs_on_real_meshes_end_for_their_true_reasons() {
    let (_, steps, stop) = run(&mesh("nefertiti.obj"), &FlowOptions::default());
    assert_eq!(stop, Stop::Steady);
    assert_close(steps[steps.len() - 1].willmore, 8.0 * PI, 0.002);

    let (_, steps, stop) =
        run(&mesh("bob.obj"), &with(|o: &mut FlowOptions<3>| (o.lambda, o.steps) = (1.0, Some(400))));
    assert_eq!(stop, Stop::Collapsed, "{steps:?}");

    let desk = Desk::new();
    desk.write("part.stl", std::fs::read(data("meshes/featuretype.stl")).unwrap());
    let said = desk.run("flow part.stl -o out.stl");
    assert!(["passes through itself", "--contact", "too coarse", "--remesh"].iter().all(|words| said.contains(words)));
    assert!(!said.contains("steady"), "{said}");

    for (name, lawson) in [("marching-cubes-genus2.obj", 43.817), ("fertility.off", 46.644)] {
        let (_, steps, stop) = run(&mesh(name), &with(|o: &mut FlowOptions<3>| o.remesh = true));
        assert_close(steps[steps.len() - 1].willmore, lawson, 0.01);
        assert_eq!((stop, run(&mesh(name), &FlowOptions::default()).2), (Stop::Steady, Stop::Unresolved));
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn crossings_are_counted_as_meshlab_does_and_no_patch_adds_one() {
    // MeshLab's count, once the seams are welded.
    assert_eq!(mesh("teapot.obj").self_intersections(), 157);
    for name in ["teapot.obj", "beetle.obj", "suzanne.obj", "hand.obj", "small-holes-colour.ply"] {
        let open = mesh(name);
        let closed = fair(&open, &with(|o: &mut FairOptions<3>| o.fill_holes = true)).unwrap();
        let size = |mesh: &Surface| (0..3).map(|axis| mesh.bounds()[1][axis] - mesh.bounds()[0][axis]).product::<f64>();
        assert!(
            closed.self_intersections() <= open.self_intersections() && size(&closed) < 1.2 * size(&open),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn three_steps_lower_the_energy_of_difficult_meshes() {
    let names =
        ["skull", "demosthenes", "hand", "double-torus", "marching-cubes-genus2", "nefertiti", "stanford-bunny"];
    for (name, solver) in names.map(|name| (name, None)).into_iter().chain([("spot", Some(Solver::Newton))]) {
        let start = mesh(&format!("{name}.obj"));
        let (end, steps, _) = run(&start, &with(|o: &mut FlowOptions<3>| (o.steps, o.solver) = (Some(3), solver)));
        assert!(
            steps[3].energy < steps[2].energy && end.quality().folded_edges <= start.quality().folded_edges,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn a_surface_that_shrinks_against_its_held_rim_is_not_taken_to_be_at_rest() {
    for spec in ["iso", "l1:0.05"] {
        let options = with(|o: &mut FlowOptions<3>| o.anisotropy = spec.parse().unwrap());
        let (end, steps, stop) = run(&mesh("hand.obj"), &options);
        assert!(stop == Stop::Steady && end.area() < 0.15, "{stop}: {steps:?}");
        assert_close(steps[steps.len() - 1].energy, steps[steps.len() - 1].willmore, 0.005);
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn real_meshes_flow_to_crystals() {
    for (name, spec) in [("spot.obj", "l1:0.01"), ("spot.obj", "hexagonal:0.01"), ("bob.obj", "l1:0.05")] {
        let options = with(|o: &mut FlowOptions<3>| o.anisotropy = spec.parse().unwrap());
        let (end, steps, stop) = run(&mesh(name), &options);
        assert_eq!((stop, end.quality().folded_edges), (Stop::Steady, 0));
        if name == "spot.obj" {
            assert!(options.anisotropy.fit(&end).distance < 0.01, "{spec}");
            assert_close(steps[steps.len() - 1].willmore, 6.0 * options.anisotropy.wulff_volume(), 0.005);
        }
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn denoising_beats_the_best_of_meshlab() {
    // MeshLab's errors at this noise level, from `benches/denoise.py`.
    for (name, meshlab) in
        [("bob.obj", 2.65), ("spot.obj", 4.35), ("fertility.off", 4.39), ("skull.obj", 6.45), ("double-torus.obj", 1.9)]
    {
        let truth = mesh(name);
        let error =
            normal_error(&smooth(&shapes::noisy(&truth, 0.2, 0).unwrap(), &SmoothOptions::default()).unwrap(), &truth);
        assert!(error < meshlab, "{name}: {error}");
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn denoising_beats_the_published_results() {
    let manifest = std::fs::read_to_string(data("denoising/MANIFEST.tsv")).unwrap();
    let ratio = |row: &str| {
        let cells: Vec<&str> = row.split('\t').collect();
        let [noisy, truth] =
            ["noisy", "truth"].map(|kind| read::<3>(data(&format!("denoising/{}-{kind}.ply", cells[0]))));
        let desk = Desk::new();
        noisy.write(&smooth(noisy.mesh(), &SmoothOptions::default()).unwrap(), desk.path("out.ply")).unwrap();
        let normals = |model: &Model<3>| {
            let points: Vec<Vector3<f64>> = model.document().positions().map(Into::into).collect();
            let corners =
                model.document().faces().map(|face| face.iter().map(|&vertex| points[vertex]).collect::<Vec<_>>());
            corners.map(|x| (x[1] - x[0]).cross(&(x[2] - x[0]))).collect::<Vec<_>>()
        };
        let pairs = normals(&read(desk.path("out.ply"))).into_iter().zip(normals(&truth));
        let ratio =
            mean(&pairs.map(|(a, b)| a.angle(&b).to_degrees()).collect::<Vec<_>>()) / cells[4].parse::<f64>().unwrap();
        assert!(ratio < 1.1, "{}: {ratio}", cells[0]);
        ratio.ln()
    };
    assert!(mean(&manifest.lines().skip(1).map(ratio).collect::<Vec<_>>()).exp() < 0.58);
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn designed_files_do_not_move() {
    let files = |folder: &str| std::fs::read_dir(data(folder)).unwrap().map(|entry| entry.unwrap().path());
    let has = |path: &PathBuf, extension: &str| path.extension().is_some_and(|own| own == extension);
    let designs =
        files("designed").filter(|path| !has(path, "tsv")).chain(files("broken").filter(|path| has(path, "stl")));
    let harmed = designs.filter(|path| {
        let model = read::<3>(path);
        [false, true].map(|quick| difference(&smoothed(model.mesh(), |o| o.quick = quick).0, model.mesh())) != [0.0; 2]
    });
    assert_eq!(harmed.collect::<Vec<_>>(), [] as [PathBuf; 0]);
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn finished_scans_keep_their_fine_relief() {
    // What eight of Taubin's steps would remove, along the normals.
    let relief = |mesh: &Surface| {
        let base = taubin(mesh, 8);
        let mut normals = vec![Vector3::zeros(); base.vertex_count()];
        base.elements()
            .zip(face_normals(&base))
            .for_each(|(face, normal)| face.iter().for_each(|&i| normals[i] += normal));
        let ways = points_of(mesh).into_iter().zip(points_of(&base)).map(|(point, below)| point - below);
        nalgebra::DVector::from_vec(ways.zip(normals).map(|(way, normal)| way.dot(&normal.normalize())).collect())
    };
    for name in ["armadillo", "nefertiti"] {
        let scan = read::<3>(data(&format!("detail/{name}.ply")));
        let [before, after] = [scan.mesh(), &smoothed(scan.mesh(), |_| ()).0].map(relief);
        let lost = 1.0 - before.dot(&after) / before.norm_squared();
        assert!(lost < 0.15, "{name}: {lost}");
    }
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn scans_of_printed_models_end_nearer_to_the_model_than_under_taubins_filter() {
    let log_ratio = |name: &str| {
        let [scan, model] = ["scan", "truth"].map(|kind| read::<3>(data(&format!("scans/print-{name}-{kind}.ply"))));
        let (scan, model, points) = (scan.mesh(), model.mesh(), points_of(model.mesh()));
        // The nearest face is found through samples that are closer together than the scan's vertices.
        let (mut samples, spacing) = (Vec::new(), scan.mean_edge_length() / 2.0);
        for ([a, b, c], normal) in model.elements().map(|face| face.map(|i| points[i])).zip(face_normals(model)) {
            let count = (normal.norm() / spacing.powi(2)).ceil() as usize;
            let mut random = fastrand::Rng::with_seed(count as u64);
            for _ in 0..count {
                let place = a.lerp(&b.lerp(&c, random.f64()), random.f64().sqrt());
                samples.push(rstar::primitives::GeomWithData::<[f64; 3], _>::new(place.into(), normal));
            }
        }
        let tree = rstar::RTree::bulk_load(samples);
        let error =
            |mesh: Surface| by_area(&mesh, &angles_to(&mesh, |x| tree.nearest_neighbor(x.into()).unwrap().data));
        (error(smoothed(scan, |_| ()).0) / error(taubin(scan, 20))).ln()
    };
    let ratio = mean(&["a", "b", "c"].map(log_ratio)).exp();
    assert!(ratio < 0.97, "{ratio}");
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn a_scan_with_many_scraps_is_smoothed() {
    let (_, report) = smoothed(read::<3>(data("awkward/scraps.ply")).mesh(), |_| ());
    assert!(report.roughness[1] < report.roughness[0], "{report:?}");
}

#[test]
#[ignore = "needs WILLMORE_DATA"]
fn remeshing_and_hole_filling_work_on_real_meshes() {
    let part = mesh("featuretype.stl");
    let rounded = smooth(&part, &with(|o: &mut SmoothOptions<3>| o.remesh = true)).unwrap();
    assert!(rounded.is_closed() && crate::smoothing::healthy_angles(&rounded) > 0.99);
    assert_close(rounded.volume(), part.volume(), 1e-4);
    assert_close(rounded.area(), part.area(), 0.005);

    let (end, steps, _) = run(&mesh("double-torus.obj"), &with(|o: &mut FlowOptions<3>| o.remesh = true));
    assert_close(steps[steps.len() - 1].willmore, 43.8, 0.005);
    assert!(crate::smoothing::healthy_angles(&end) > 0.99 && end.quality().folded_edges == 0);

    let bunny = mesh("stanford-bunny.obj");
    let closed = fair(&bunny, &with(|o: &mut FairOptions<3>| o.fill_holes = true)).unwrap();
    assert!(closed.is_closed() && closed.quality().folded_edges <= bunny.quality().folded_edges);
}
