//! The files of `tests/awkward` that slicers, modellers and solvers have written, and others of their kinds.

use nalgebra::Vector3;
use serde_json::json;
use willmore::io::Document;

use crate::support::*;
use crate::three_mf::{unzipped, zipped};

fn number(desk: &Desk, file: &str, key: &str) -> f64 {
    desk.info(file)[key].as_f64().unwrap()
}

fn width(desk: &Desk, file: &str) -> f64 {
    let [low, high] = read::<3>(desk.path(file)).mesh().bounds();
    high[0] - low[0]
}

/// The numbers after each `keyword` of an OBJ file.
fn rows(text: &str, keyword: &str) -> Vec<Vec<f64>> {
    let lines = text.lines().filter_map(|line| line.strip_prefix(keyword)?.strip_prefix(' '));
    lines.map(|line| line.split([' ', '/']).filter_map(|word| word.parse().ok()).collect()).collect()
}

#[test]
fn the_helper_volumes_of_slicers_are_kept_but_are_no_material() {
    let desk = Desk::awkward();
    for (file, helpers) in [("support-blocker.3mf", 12), ("negative-volume.3mf", 128)] {
        assert!(desk.run(&format!("convert {file} -o b.ply")).contains("negative volumes"));
        assert_close(number(&desk, "b.ply", "volume"), 4160.0, 1e-3);
        assert_eq!(desk.info("b.ply")["vertices"], 642);
        for flags in ["--strength 2", "--remesh --edge-length 2"] {
            desk.run(&format!("smooth {file} -o b.3mf {flags}"));
            let triangles = unzipped(desk.bytes("b.3mf"))["3D/3dmodel.model"].matches("<triangle ").count();
            assert_eq!(
                (number(&desk, "b.3mf", "faces") as usize + helpers, number(&desk, "b.3mf", "components")),
                (triangles, 1.0)
            );
            assert_close(number(&desk, "b.3mf", "volume"), 4160.0, 1e-3);
        }
    }
    let object = |id: u32, kind: &str| {
        let vertices = "<vertex x='0' y='0' z='0'/><vertex x='1' y='0' z='0'/><vertex x='0' y='1' z='0'/>";
        format!(
            "<object id='{id}' type='{kind}'><mesh><vertices>{vertices}</vertices><triangles><triangle v1='0' v2='1' v3='2'/></triangles></mesh></object>"
        )
    };
    let objects = [object(1, "model"), object(2, "model"), object(3, "support"), object(4, "other")].concat();
    let components: String = (1..5).map(|id| format!("<component objectid='{id}'/>")).collect();
    let model = format!(
        "<model><resources>{objects}<object id='9'><components>{components}</components></object></resources><build><item objectid='9'/></build></model>"
    );
    let settings = "<config><object id='9'><part id='1' subtype='normal_part'/><part id='2' subtype='negative_part'/></object></config>";
    let document =
        Document::parse(zipped(&[("3D/3dmodel.model", &model), ("Metadata/model_settings.config", settings)]), "a.3mf")
            .unwrap();
    assert!(document.faces().len() == 1 && document.warnings().concat().contains("3 of its parts"));
}

#[test]
fn each_new_triangle_has_the_paint_that_lay_beneath_it() {
    let desk = Desk::awkward();
    desk.run("smooth partial-paint.3mf -o b.3mf --remesh --edge-length 1");
    let corners = |file: &str| {
        let (text, document) =
            (unzipped(desk.bytes(file))["3D/3dmodel.model"].clone(), Document::read(desk.path(file)).unwrap());
        let points: Vec<Vector3<f64>> = document.positions().map(Into::into).collect();
        let paints = text
            .split("<triangle ")
            .skip(1)
            .map(|tag| Some(tag.split_once("mmu_segmentation=\"")?.1.split('"').next()?.to_owned()));
        document
            .faces()
            .zip(paints)
            .filter_map(|(face, paint)| Some(([0, 1, 2].map(|k| points[face[k]]), paint?)))
            .collect::<Vec<_>>()
    };
    // The code `00083` quarters the triangle, and paints the quarter in its middle.
    let ([a, b, c], new) = (corners("partial-paint.3mf")[0].0, corners("b.3mf"));
    let area = |[a, b, c]: &[Vector3<f64>; 3]| (b - a).cross(&(c - a)).norm() / 2.0;
    let painted: f64 = new.iter().map(|(x, _)| area(x)).sum();
    let centre = new.iter().map(|(x, _)| (x[0] + x[1] + x[2]) * (area(x) / 3.0 / painted)).sum::<Vector3<f64>>();
    assert!(new.iter().all(|(_, paint)| paint == "8") && (centre - (a + b + c) / 3.0).norm() < 0.3);
    assert_close(painted, area(&[a, b, c]) / 4.0, 0.1);
}

#[test]
fn flat_shaded_faces_get_normals_of_their_own() {
    let desk = Desk::awkward();
    let said = desk.run("smooth flat-shaded.obj -o b.obj");
    let sizes: Vec<&str> = said.split_once("steps of ").unwrap().1.split(' ').collect();
    assert!(sizes[0] == sizes[2] && sizes[0] == sizes[4], "{said}");
    let text = desk.text("b.obj");
    let [points, normals] =
        ["v", "vn"].map(|keyword| rows(&text, keyword).into_iter().map(Vector3::from_vec).collect::<Vec<_>>());
    for face in rows(&text, "f") {
        let [a, b, c, d] = [0, 2, 4, 6].map(|k| points[face[k] as usize - 1]);
        assert!((c - a).cross(&(d - b)).angle(&normals[face[1] as usize - 1]) < 1e-6);
    }
    assert!(text.starts_with("# Blender") && rows(&text, "f").len() == normals.len());
}

#[test]
fn tables_are_read_rightly_or_with_a_message() {
    let desk = Desk::awkward();
    for file in ["row-names.tsv", "numbered-heading.csv", "velocities-first.csv", "row-numbers.txt", "fortran.dat"] {
        let points = positions(desk.path(file));
        assert_eq!((points.len(), points[0]), (40, [130.0, 200.0, 0.0]), "{file}");
        desk.run(&format!("flow {file} -o out/{file} --steps 1 --keep volume"));
        assert_close(number(&desk, &format!("out/{file}"), "volume"), number(&desk, file, "volume"), 1e-9);
    }
    assert!(desk.text("out/numbered-heading.csv").starts_with("0,1\n"));
    assert!(desk.exits("info commas-twice.csv", 1).contains("decimal commas"));
    assert!(desk.run("info grouped-by-points.tsv").contains("is read as 13, and not as 13000"));
    desk.write("a.txt", "1,203 450,100\n2,500 300,200\n");
    let said = desk.exits("info a.txt", 1);
    assert!(said.contains("split at blanks") && said.contains("split at commas"), "{said}");
    // A graph over 0, 1, 2 in the plane z = 0 has no row numbers.
    assert_eq!(positions(desk.write("a.txt", "0 5 0\n1 7 0\n2 6 0\n"))[2], [2.0, 6.0, 0.0]);
}

#[test]
fn compressed_and_quantised_gltf_has_its_true_size() {
    let desk = Desk::awkward();
    for file in ["quantised-skin.glb", "meshopt.glb", "draco.glb"] {
        assert_close(width(&desk, file), 2.0275, 1e-3);
        let said = desk.run(&format!("smooth {file} -o b.glb --strength 1"));
        assert_eq!(said.contains("without compression"), !file.contains("skin"));
        assert_close(number(&desk, "b.glb", "volume"), number(&desk, file, "volume"), 1e-5);
        assert!(desk.info("b.glb")["closed"] == true && !desk.text("b.glb").contains("_compression"));
    }
    // Damage to the compressed data is an error, or gives another mesh.
    let (random, mut refused) = (&mut fastrand::Rng::with_seed(1), 0);
    for file in ["meshopt.glb", "draco.glb"].repeat(100) {
        let mut bytes = desk.bytes(file);
        let place = bytes.len() - random.usize(1..1640);
        bytes[place] = random.u8(..);
        refused += usize::from(Document::parse(bytes, file).is_err());
    }
    assert!(refused > 0);
}

#[test]
fn the_copies_of_gpu_instancing_are_placed() {
    let desk = Desk::new();
    let numbers: [f32; 21] = [0., 0., 0., 1., 0., 0., 0., 1., 0., 2., 2., 2., 3., 3., 3., 5., 0., 0., 0., 0., 7.];
    desk.write("a.bin", numbers.map(f32::to_le_bytes).concat());
    let accessor = |offset: usize, count: usize| json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "type": "VEC3", "count": count });
    let asset = json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "uri": "a.bin", "byteLength": 84 }],
        "bufferViews": [{ "buffer": 0, "byteLength": 84 }],
        "accessors": [accessor(0, 3), accessor(36, 2), accessor(60, 2)],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "nodes": [{ "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 1, "TRANSLATION": 2 } } } }],
    });
    desk.write("a.gltf", asset.to_string());
    desk.run("convert a.gltf -o b.obj");
    assert_eq!(
        positions(desk.path("b.obj")),
        [[5, 0, 0], [7, 0, 0], [5, 2, 0], [0, 0, 7], [3, 0, 7], [0, 3, 7]].map(|p| p.map(f64::from))
    );
}

#[test]
fn a_texture_transform_enters_the_coordinates_where_the_format_has_none() {
    let desk = Desk::awkward();
    desk.run("convert texture-transform.glb -o b.ply");
    desk.run("convert b.ply -o b.obj");
    let uvs = rows(&desk.text("b.obj"), "vt");
    assert!((0..2).all(|k| largest(uvs.iter().map(|uv| uv[k])) > 0.99 && largest(uvs.iter().map(|uv| -uv[k])) > -0.01));
}

#[test]
fn a_gltf_in_map_coordinates_keeps_its_precision() {
    let desk = Desk::awkward();
    desk.run("smooth map-coordinates.glb -o b.glb");
    desk.run("smooth map-coordinates.glb -o b.obj");
    let [single, double] = ["b.glb", "b.obj"].map(|file| read::<3>(desk.path(file)).mesh().clone());
    assert!(difference(&single, &double) < 1e-3 * double.mean_edge_length());
    assert!(difference(&double, read::<3>(desk.path("map-coordinates.glb")).mesh()) > 0.01);
}

#[test]
fn a_conversion_says_what_it_did_about_units_and_axes() {
    let desk = Desk::awkward();
    for (files, words) in [("draco.glb -o b.3mf", "too small"), ("header.stl -o b.glb", "too large")] {
        assert!(desk.run(&format!("convert {files}")).contains(words));
    }
    assert!(!desk.run("convert header.stl -o b.3mf").contains("metres"));
}

#[test]
fn colours_and_labels_survive_or_are_named() {
    let desk = Desk::awkward();
    desk.run("smooth int64.ply -o b.vtp --remesh");
    desk.run("convert b.vtp -o b.ply --encoding ascii");
    assert!(desk.text("b.ply").contains("property int label"));
    desk.run("convert float-colours.ply -o b.obj");
    assert_eq!(
        rows(&desk.text("b.obj"), "v")[0][3..].iter().map(|c| (255.0 * c).round()).collect::<Vec<_>>(),
        [200.0, 100.0, 20.0]
    );
    for (output, lost) in [("b.glb", "face colours beside"), ("b.3mf", "vertex colours beside")] {
        assert!(desk.run(&format!("convert two-kinds-of-colour.ply -o {output}")).contains(lost));
    }
    desk.run("smooth polypaint.obj -o b.obj --remesh");
    let red = rows(&desk.text("b.obj"), "v").iter().filter(|row| row[3] > 0.5).count() as f64
        / number(&desk, "b.obj", "vertices");
    assert_close(red, desk.text("polypaint.obj").matches("ffff0000").count() as f64 / 162.0, 0.15);
    assert!(!desk.text("b.obj").contains("MRGB"));
}

#[test]
fn stl_files_are_read_in_their_dialects_and_keep_their_header() {
    let desk = Desk::awkward();
    let mut uncounted = desk.bytes("header.stl");
    uncounted[80..84].fill(0);
    desk.write("uncounted.stl", uncounted);
    for file in ["padded.stl", "spaced-keywords.stl", "uncounted.stl"] {
        assert_eq!(desk.info(file)["closed"], true);
    }
    desk.run("smooth header.stl -o b.stl --remesh");
    assert!(desk.bytes("b.stl").starts_with(b"3D Slicer output. SPACE=RAS"));
}

#[test]
fn a_file_that_is_cut_or_zeroed_is_refused() {
    let desk = Desk::awkward();
    let mut zeroed = desk.bytes("header.stl");
    let half = zeroed.len() / 2;
    zeroed[half..].fill(0);
    assert!(Document::parse(zeroed, "a.stl").unwrap_err().to_string().contains("only zeros"));
    for file in ["polypaint.obj", "flat-shaded.obj"] {
        let text = desk.text(file).trim_end().to_owned();
        assert!(Document::parse(text.clone().into(), "a.obj").is_ok());
        // A cut within the last normal's number changes no geometry.
        let last = text.rfind('\n').unwrap() + 2..text.rfind("//").map_or(text.len(), |at| at + 3);
        for end in last {
            let said = Document::parse(text[..end].into(), "a.obj").expect_err(&text[end - 9..end]).to_string();
            assert!(said.contains(&format!("line {}", text.lines().count())), "{said}");
        }
    }
}

#[test]
fn vtk_surfaces_are_read_without_their_ghost_cells() {
    let desk = Desk::awkward();
    for (file, area) in [("ghost-cells.vtp", 3.0845), ("surface.vtu", 3.0845), ("lz4.vtp", 3.0962)] {
        for output in ["b.vtp", "b.vtu", "b.vtk"] {
            desk.run(&format!("convert {file} -o {output}"));
            assert!(desk.info(output)["faces"] == 448 && desk.info(output)["closed"] == true, "{file}");
            assert_close(number(&desk, output, "area"), area, 1e-4);
        }
    }
}

#[test]
fn a_scan_with_debris_is_smoothed() {
    let desk = Desk::awkward();
    desk.run("smooth scraps.ply -o b.ply");
    assert_ne!(desk.bytes("b.ply"), desk.bytes("scraps.ply"));
}
