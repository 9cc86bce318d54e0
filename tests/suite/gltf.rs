//! glTF that is laid out in every way that the format allows. Blender and the validator are in `tests/outside`.

use nalgebra::Vector3;
use serde_json::{Value, json};
use willmore::io::Document;
use willmore::{Surface, shapes};

use crate::support::*;

#[derive(Clone)]
pub struct Glb {
    pub json: Value,
    data: Vec<u8>,
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

fn float_bytes(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as f32).to_le_bytes()).collect()
}

impl Glb {
    pub fn read(bytes: &[u8]) -> Self {
        let end = 20 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        Self { json: serde_json::from_slice(&bytes[20..end]).unwrap(), data: bytes[end + 8..].into() }
    }

    /// The values of an accessor of float vectors.
    pub fn floats(&self, accessor: &Value) -> Vec<f64> {
        let accessor = &self.json["accessors"][number(accessor)];
        let (view, width) = (
            &self.json["bufferViews"][number(&accessor["bufferView"])],
            accessor["type"].as_str().unwrap()[3..].parse().unwrap(),
        );
        let (start, stride) =
            (number(&view["byteOffset"]) + number(&accessor["byteOffset"]), number(&view["byteStride"]).max(4 * width));
        let row = |row: usize| {
            self.data[start + row * stride..].as_chunks().0[..width].iter().map(|&word| f32::from_le_bytes(word).into())
        };
        (0..number(&accessor["count"])).flat_map(row).collect()
    }

    fn bytes(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.data.len() }]);
        let text = format!("{:1$}", json.to_string(), json.to_string().len().next_multiple_of(4));
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + text.len() + self.data.len()), word(text.len()), *b"JSON"];
        [header.as_flattened(), text.as_bytes(), &word(self.data.len()), b"BIN\0", &self.data].concat()
    }

    fn add(&mut self, list: &str, entry: Value) -> usize {
        let entries = self.json.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
        entries.push(entry);
        entries.len() - 1
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.data.len(), "byteLength": bytes.len() });
        self.data.extend(bytes);
        self.data.resize(self.data.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    fn indices(&mut self, indices: &[usize]) -> usize {
        let view = self.view(&indices.iter().flat_map(|&index| (index as u16).to_le_bytes()).collect::<Vec<_>>());
        self.add(
            "accessors",
            json!({ "bufferView": view, "componentType": 5123, "type": "SCALAR", "count": indices.len() }),
        )
    }

    /// Two primitives with the halves of a mesh, which share their positions, normals and a label, interleaved.
    fn of(mesh: &Surface) -> Self {
        let json = json!({
            "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0, "extras": { "é": 0.1 } }],
            "materials": [{ "name": "one" }, { "name": "one" }], "extensions": { "MADE_up": [1e-300] },
        });
        let mut file = Self { json, data: Vec::new() };
        let rows = mesh
            .positions()
            .zip(mesh.vertex_normals())
            .flat_map(|(p, n)| [&p[..], &n, &[f64::from(p[2] > 0.0)]].concat());
        let view = file.view(&float_bytes(rows));
        file.json["bufferViews"][view]["byteStride"] = 28.into();
        for (offset, kind) in [(0, "VEC3"), (12, "VEC3"), (24, "SCALAR")] {
            let accessor = json!({ "bufferView": view, "byteOffset": offset, "componentType": 5126, "type": kind, "count": mesh.vertex_count() });
            file.add("accessors", accessor);
        }
        (file.json["accessors"][0]["min"], file.json["accessors"][0]["max"]) =
            mesh.bounds().map(|corner| json!(corner)).into();
        let corners: Vec<usize> = mesh.elements().flatten().collect();
        let half = |(material, corners)| json!({ "attributes": { "POSITION": 0, "NORMAL": 1, "_TOP": 2 }, "indices": file.indices(corners), "material": material });
        let primitives: Vec<Value> = corners.chunks(corners.len() / 2).enumerate().map(half).collect();
        file.add("meshes", json!({ "primitives": primitives }));
        file
    }
}

fn rough() -> Surface {
    mapped(&shapes::noisy(&shapes::sphere(2), 0.1, 1).unwrap(), |point| point.map(|x| (x * 4096.0).round() / 4096.0))
}

const FLOW: &str = "--steps 2 --tau 0.001";

/// The triangles of a file, corner by corner.
fn triangles(desk: &Desk, name: &str) -> Vec<f64> {
    let (document, points) = (Document::read(desk.path(name)).unwrap(), positions(desk.path(name)));
    document.faces().flatten().flat_map(|vertex| points[vertex]).collect()
}

/// Flows the file, and checks that this does what it does to its conversion.
#[track_caller]
fn flowed(desk: &Desk, file: &Glb) -> Glb {
    desk.write("a.glb", file.bytes());
    desk.run("convert a.glb -o a.off");
    desk.run(&format!("flow a.glb -o b.glb {FLOW}"));
    desk.run(&format!("flow a.off -o b.off {FLOW}"));
    let (found, expected) = (triangles(desk, "b.glb"), triangles(desk, "b.off"));
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5));
    assert_ne!(found, triangles(desk, "a.glb"));
    Glb::read(&desk.bytes("b.glb"))
}

#[test]
fn only_positions_normals_and_bounds_change() {
    let (desk, mut file) = (Desk::new(), Glb::of(&rough()));
    file.json["nodes"][0]["scale"] = json!([-1, 2, 1]);
    let child = file.add("nodes", json!({ "children": [0], "translation": [5, 0, 0], "rotation": [0, 0, 0.6, 0.8] }));
    file.json["scenes"][0]["nodes"] = json!([child]);
    let mut after = flowed(&desk, &file);
    let info = desk.info("a.glb");
    assert!(info["closed"] == true && info["working_vertices"] == 162);
    assert_close(info["volume"].as_f64().unwrap(), 2.0 * rough().volume(), 1e-9);
    let expected =
        rough().positions().map(|[x, y, z]| [5.0 - 0.28 * x - 1.92 * y, -0.96 * x + 0.56 * y, z]).next().unwrap();
    assert!((Vector3::from(positions(desk.path("a.glb"))[0]) - Vector3::from(expected)).norm() < 1e-12);

    let local = rough().with_positions(after.floats(&0.into()).as_chunks::<3>().0.iter().copied()).unwrap();
    assert_eq!(
        [&after.json["accessors"][0]["min"], &after.json["accessors"][0]["max"]],
        local.bounds().map(|corner| json!(corner)).each_ref()
    );
    let normals = after.floats(&1.into());
    assert!(normals.iter().zip(local.vertex_normals().as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3));
    after.json["accessors"][0] = file.json["accessors"][0].clone();
    (0..162).for_each(|row| after.data[28 * row..][..24].copy_from_slice(&file.data[28 * row..][..24]));
    assert!(after.bytes() == file.bytes());
    assert_eq!(
        read::<3>(desk.path("a.glb")).region("property:_TOP").unwrap().len(),
        rough().positions().filter(|p| p[2] > 0.0).count()
    );
}

#[test]
fn sparse_and_quantised_positions_are_read() {
    let (desk, mesh) = (Desk::new(), rough());
    let (mut sparse, mut quantised) = (Glb::of(&mesh), Glb::of(&mesh));
    let (places, values) = (sparse.view(&[7]), sparse.view(&sparse.data.clone()[28 * 7..][..12]));
    sparse.data[28 * 7..][..12].fill(0);
    sparse.json["accessors"][0]["sparse"] = json!({ "count": 1, "indices": { "bufferView": places, "componentType": 5121 }, "values": { "bufferView": values } });
    let view = quantised
        .view(&mesh.positions().flatten().flat_map(|x| ((x * 4096.0) as i16).to_le_bytes()).collect::<Vec<_>>());
    quantised.json["accessors"][0] = json!({ "bufferView": view, "componentType": 5122, "type": "VEC3", "count": 162 });
    quantised.json["nodes"][0]["scale"] = json!([1.0 / 4096.0, 1.0 / 4096.0, 1.0 / 4096.0]);
    quantised.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    for file in [sparse, quantised] {
        flowed(&desk, &file);
        assert_close(desk.info("a.glb")["volume"].as_f64().unwrap(), mesh.volume(), 1e-12);
    }
}

#[test]
fn an_instance_follows_its_mesh_and_meshes_that_share_numbers_part() {
    let (desk, mut file) = (Desk::new(), Glb::of(&rough()));
    file.add("nodes", json!({ "name": "twin", "mesh": 0, "translation": [4, 0, 0], "scale": [1, 1, -1] }));
    file.json["scenes"][0]["nodes"] = json!([0, 1]);
    desk.write("a.glb", file.bytes());
    assert_eq!(desk.info("a.glb")["elements"], 320);
    assert_eq!(read::<3>(desk.path("a.glb")).region("group:twin").unwrap().len(), 162);
    desk.run(&format!("flow a.glb -o b.obj {FLOW}"));
    let both = positions(desk.path("b.obj"));
    assert!(both.len() == 324 && both[..162].iter().all(|[x, y, z]| both[162..].contains(&[x + 4.0, *y, -z])));
    assert!(desk.info("b.obj")["volume"].as_f64().unwrap() > 7.0);

    let mut other = file.json["meshes"][0].clone();
    other["primitives"] = json!([{ "attributes": { "POSITION": 0 }, "indices": file.indices(&Vec::from_iter(rough().elements().flatten())) }]);
    file.json["nodes"][1] = json!({ "mesh": file.add("meshes", other), "translation": [9, 0, 0], "scale": [1, 3, 1] });
    flowed(&desk, &file);
}

#[test]
fn bytes_that_serve_another_purpose_too_are_not_overwritten() {
    let (desk, mut file) = (Desk::new(), Glb::of(&rough()));
    let alias = file.add("accessors", file.json["accessors"][0].clone());
    file.json["meshes"][0]["primitives"][0]["attributes"]["_REST"] = alias.into();
    assert_eq!(flowed(&desk, &file).floats(&alias.into()), file.floats(&0.into()));
}

#[test]
fn a_second_set_of_texture_coordinates_keeps_its_seams_on_new_triangles() {
    // Each triangle has vertices of its own, and the upper ones are ten units from the lower.
    let (desk, ball) = (Desk::new(), shapes::sphere(2));
    let points: Vec<_> = ball.positions().collect();
    let corners = || {
        ball.elements().flat_map(|face| face.map(|vertex| (points[vertex], 10.0 * f64::from(points[face[0]][2] > 0.0))))
    };
    let mut file = Glb::of(&ball);
    let mut add = |kind: &str, values: Vec<f64>| {
        let view = file.view(&float_bytes(values));
        file.add("accessors", json!({ "bufferView": view, "componentType": 5126, "type": kind, "count": 960 }))
    };
    let positions = add("VEC3", corners().flat_map(|(point, _)| point).collect());
    let uvs = add("VEC2", corners().flat_map(|([x, y, _], chart)| [x + chart, y]).collect());
    file.json["meshes"][0]["primitives"] = json!([{ "attributes": { "POSITION": positions, "TEXCOORD_1": uvs } }]);
    desk.write("a.glb", file.bytes());
    desk.run("smooth a.glb -o b.glb --remesh --edge-length 0.17");
    let after = Glb::read(&desk.bytes("b.glb"));
    let uvs = after.floats(&after.json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_1"]);
    assert!(
        Document::read(desk.path("b.glb"))
            .unwrap()
            .faces()
            .all(|face| (0..2).all(|k| (uvs[2 * face[k]] - uvs[2 * face[2]]).abs() < 0.4))
    );
}

#[test]
fn strips_and_fans_are_unrolled() {
    for (mode, expected) in [(5, [[0, 1, 2], [1, 3, 2]]), (6, [[1, 2, 0], [2, 3, 0]])] {
        let mut file = Glb::of(&rough());
        file.json["meshes"][0]["primitives"] =
            json!([{ "attributes": { "POSITION": 0 }, "indices": file.indices(&[0, 1, 2, 3]), "mode": mode }]);
        assert_eq!(Document::parse(file.bytes(), "a.glb").unwrap().faces().collect::<Vec<_>>(), expected);
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    for (pointer, value, cause) in [
        ("/extensionsRequired", json!(["MADE_up"]), "MADE_up"),
        ("/asset/version", json!("1.0"), "convert it to 2.0"),
        ("/accessors/0/count", json!(163), "accessor 0"),
        ("/accessors/0/count", json!(100), "out of range"),
        ("/accessors/0", json!({ "componentType": 5126, "type": "VEC3", "count": 1e9 }), "unpacks to over 64 MiB"),
        ("/bufferViews/0/byteLength", json!(1e6), "cut short"),
        ("/nodes/0/mesh", json!(3), "node 0"),
    ] {
        let mut file = Glb::of(&rough());
        (file.json["extensionsUsed"], file.json["extensionsRequired"]) = (json!([]), json!([]));
        *file.json.pointer_mut(pointer).unwrap() = value;
        let said = Document::parse(file.bytes(), "a.glb").unwrap_err().to_string();
        assert!(said.starts_with("a.glb") && said.contains(cause), "{said}");
    }
}

#[test]
fn buffers_and_images_come_from_the_file_s_folder_alone() {
    let (desk, mut file) = (Desk::new(), Glb::of(&rough()));
    for name in ["in/my data.bin", "outside.bin"] {
        desk.write(name, &file.data);
    }
    desk.write("outside.png", b"\x89PNG private");
    desk.write("in/maps/a.png", b"\x89PNG own");
    file.json["images"] =
        json!([{ "uri": "../outside.png" }, { "uri": "maps/a.png" }, { "uri": "https://example.invalid/a.png" }]);
    let mut write = |uri: &str| {
        file.json["buffers"] = json!([{ "uri": uri, "byteLength": file.data.len() }]);
        desk.write("in/a.gltf", format!("\u{feff}{}", file.json));
    };
    for (uri, cause) in
        [("../outside.bin", "outside"), ("https://example.invalid/a.bin", "URL"), ("gone.bin", "missing")]
    {
        write(uri);
        assert!(desk.exits("info in/a.gltf", 1).contains(cause));
    }
    write("my%20data.bin");
    assert!(desk.run("convert in/a.gltf -o a.glb").contains("outside the input's folder"));
    assert!(desk.text("a.glb").contains("PNG own") && !desk.text("a.glb").contains("private"));

    // The input's buffer is not replaced, but the output's own is.
    for _ in 0..2 {
        desk.write("out/b.bin", "another's");
        desk.run(&format!("flow in/a.gltf -o out/b.gltf {FLOW}"));
    }
    assert_eq!(desk.list("out"), ["b-2.bin", "b.bin", "b.gltf", "maps"]);
    assert!(desk.bytes("in/my data.bin") == desk.bytes("outside.bin") && desk.info("out/b.gltf")["closed"] == true);
}

#[test]
fn an_animation_has_the_model_s_look_and_normals_that_follow() {
    let desk = Desk::awkward();
    desk.run("shape noisy-sphere --vertices 162 -o a.stl");
    for (source, attributes) in [("two-materials.obj", "POSITION NORMAL TEXCOORD_0"), ("a.stl", "POSITION NORMAL")] {
        desk.run(&format!("flow {source} -o b.obj {FLOW} --frames run.glb"));
        let (file, result) = (Glb::read(&desk.bytes("run.glb")), read::<3>(desk.path("b.obj")).mesh().clone());
        for primitive in file.json["meshes"][0]["primitives"].as_array().unwrap() {
            assert!(primitive["attributes"].as_object().unwrap().keys().eq(attributes.split(' ')));
            let last = |name: &str| {
                let [base, change] =
                    [&primitive["attributes"], &primitive["targets"][1]].map(|own| file.floats(&own[name]));
                Vec::from_iter(
                    base.chunks(3)
                        .zip(change.chunks(3))
                        .map(|(a, b)| Vector3::from_row_slice(a) + Vector3::from_row_slice(b)),
                )
            };
            for (point, normal) in last("POSITION").iter().zip(last("NORMAL")) {
                let vertex = result.positions().position(|own| (Vector3::from(own) - point).norm() < 1e-5).unwrap();
                assert!((Vector3::from(result.vertex_normals()[vertex]) - normal).norm() < 1e-4);
            }
        }
        assert_eq!(file.json["images"].as_array().map(Vec::len), (source != "a.stl").then_some(2));
    }
}
