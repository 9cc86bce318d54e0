//! Recorded runs. Outside programs read them in `tests/outside`.

use crate::gltf::Glb;
use crate::support::*;

fn desk_with_mesh() -> Desk {
    let desk = Desk::new();
    desk.run("shape noisy-sphere --vertices 162 -o a.obj");
    desk
}

#[test]
fn a_shorter_run_removes_its_own_old_frames_and_no_others() {
    let desk = desk_with_mesh();
    desk.run("flow a.obj -o b.obj --steps 5 --frames f/run.obj");
    assert_eq!((desk.text("f/run_0000.obj"), desk.text("f/run_0005.obj")), (desk.text("a.obj"), desk.text("b.obj")));
    desk.write("f/running.obj", "mine");
    assert!(desk.run("flow a.obj -o b.obj --steps 3 --every 2 --frames f/run.obj").contains("running.obj"));
    assert_eq!(desk.list("f")[1..], ["run_0000.obj", "run_0001.obj", "run_0002.obj", "running.obj"]);
    assert_eq!(desk.text("f/run_0002.obj"), desk.text("b.obj"));

    desk.write("f/run_0002.obj", "edited");
    assert!(desk.exits("flow a.obj -o b.obj --steps 1 --frames f/run.obj", 1).contains("run_0002.obj"));
    assert!(desk.text("f/run_0002.obj") == "edited" && desk.path("f/run_0001.obj").exists());
}

#[test]
fn a_given_number_of_frames_moves_at_an_even_pace() {
    let desk = desk_with_mesh();
    desk.run("flow a.obj -o b.obj --steps 6 --tau 1e-4 --frames run.ply --frame-count 20");
    let frames: Vec<_> = (0..20).map(|k| read::<3>(desk.path(&format!("run_{k:04}.ply"))).mesh().clone()).collect();
    let stride = |pair: &[willmore::Surface]| {
        pair[0]
            .positions()
            .flatten()
            .zip(pair[1].positions().flatten())
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let strides: Vec<f64> = frames.windows(2).map(stride).collect();
    // The pace is constant within a step. It changes only at the five corners between steps, and not by much.
    let pace = largest(strides.iter().copied());
    let changes = strides.windows(2).filter(|pair| (pair[0] - pair[1]).abs() > 1e-9 * pace).count();
    assert!(changes <= 2 * 5 && strides.iter().all(|&stride| stride > 0.91 * pace), "{strides:?}");
    assert!(difference(&frames[19], read(desk.path("b.obj")).mesh()) == 0.0 && !desk.path("run_0020.ply").exists());
}

#[test]
fn caches_and_gltf_end_on_the_result() {
    let desk = desk_with_mesh();
    let words = |bytes: &[u8], decode: fn([u8; 4]) -> f32| -> Vec<f64> {
        bytes.as_chunks().0.iter().map(|&word| decode(word).into()).collect()
    };
    for extension in ["pc2", "mdd", "glb"] {
        desk.run(&format!("flow a.obj -o b.obj --steps 3 --frames run.{extension}"));
        let (bytes, size) = (desk.bytes(&format!("run.{extension}")), 162 * 12);
        let last = match extension {
            "pc2" => {
                assert!(bytes.starts_with(b"POINTCACHE2\0\x01\0\0\0\xa2\0\0\0") && bytes[28] == 4);
                words(&bytes[32 + 3 * size..], f32::from_le_bytes)
            }
            "mdd" => {
                assert!(bytes.starts_with(b"\0\0\0\x04\0\0\0\xa2"));
                words(&bytes[24 + 3 * size..], f32::from_be_bytes)
            }
            _ => {
                let file = Glb::read(&bytes);
                let primitive = &file.json["meshes"][0]["primitives"][0];
                let [base, target] =
                    [&primitive["attributes"], &primitive["targets"][2]].map(|own| file.floats(&own["POSITION"]));
                base.iter().zip(target).map(|(base, target)| base + target).collect()
            }
        };
        let result: Vec<f64> = read::<3>(desk.path("b.obj")).mesh().positions().flatten().collect();
        assert!(
            last.len() == result.len() && last.iter().zip(result).all(|(a, b)| (a - b).abs() < 1e-6),
            "{extension}"
        );
    }
    assert_eq!(desk.info("run_base.obj")["vertices"], 162);
    assert!(desk.exits("flow a.obj -o b.obj --remesh --frames run.pc2", 1).contains("fixed vertex count"));
}

#[test]
fn a_collection_has_full_times_and_escaped_relative_names() {
    let desk = desk_with_mesh();
    desk.run("flow a.obj -o b.obj --steps 2 --tau 1.2345678901234e-9 --frames out/a&\"b.pvd");
    let index = desk.text("out/a&\"b.pvd");
    assert!(index.contains(r#"timestep="1.2345678901234e-9" part="0" file="a&#38;&#34;b_0001.vtp""#), "{index}");
    assert!(desk.text("out/a&\"b_0002.vtp").contains("Name=\"curvature\""));
}

#[test]
fn a_picture_has_a_path_for_each_chosen_frame() {
    let desk = desk_with_mesh();
    desk.run("shape square -o c.csv");
    desk.run("flow c.csv -o d.csv --tau 0.01 --steps 10 --frames c.svg --frame-steps 0,1,10 --plot plot.svg");
    assert_eq!(desk.text("c.svg").matches("<path").count(), 3);
    let is_graph = |line: &&str| line.starts_with("<polyline") && line.contains("stroke-width=\"2\"");
    assert_eq!(desk.text("plot.svg").lines().filter(is_graph).count(), 3);
    assert!(desk.exits("flow a.obj -o b.obj --frames a.svg", 1).contains("only curves"));
}

#[test]
fn frames_are_neither_overwritten_by_the_result_nor_silently_missed() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 162 --noise 0.1 -o in.obj");
    for names in [
        "-o k_0001.obj --frames ./k.obj",
        "-o k_base.obj --frames new/../k.pc2",
        "-o k_0001.vtp --frames k.pvd",
        "-o k.glb --frames k.glb",
    ] {
        assert!(
            desk.exits(&format!("flow in.obj --steps 2 {names}"), 2).contains("choose another name for the output")
        );
    }
    let said = desk.run("flow in.obj -o out.obj --steps 2 --frames run/k.obj --frame-steps 50");
    assert!(said.contains("before step 50"), "{said}");
    assert_eq!(desk.bytes("run/k_0000.obj"), desk.bytes("out.obj"));
}
