//! What remeshing keeps: parts, objects, seams and labels, with good angles and within its distance.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fmt::Write;

use nalgebra::Vector3;
use willmore::io::Document;
use willmore::{Flow, FlowOptions, Repaired, SmoothOptions, Stop, Surface, shapes};

use crate::support::*;

/// A box of twelve triangles, from the origin to `size`.
fn cuboid(size: [f64; 3]) -> Surface {
    let corners = (0..8).map(|k| [0, 1, 2].map(|axis| size[axis] * f64::from(k >> axis & 1)));
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    Repaired::new(corners, quads).unwrap().mesh().clone()
}

#[test]
fn a_small_part_keeps_its_shape_beside_a_large_one() {
    let bead = shifted(&shapes::scaled(&shapes::sphere(2), [0.4; 3]).unwrap(), [0.0, 0.0, 9.0]);
    for edge_length in [None, Some(8.0)] {
        let both = joined(&cuboid([100.0, 100.0, 3.0]), &bead).remeshed(edge_length).unwrap();
        let (new, plate) = (cropped(&both, |p| p[2] > 5.0), cropped(&both, |p| p[2] < 5.0));
        assert!(new.is_closed() && both.quality().min_angle >= 20.0 && plate.vertex_count() < 4000);
        assert_close(new.volume(), bead.volume(), if edge_length.is_some() { 0.1 } else { 0.03 });
        assert_close(plate.volume(), 30_000.0, 1e-9);
    }
}

#[test]
fn thin_walls_and_narrow_rims_get_good_angles_and_no_crossing() {
    let sphere = shapes::sphere(4);
    let inner = Surface::new(
        shapes::scaled(&sphere, [0.99; 3]).unwrap().positions(),
        sphere.elements().map(|[a, b, c]| [a, c, b]),
    )
    .unwrap();
    for thin in [cuboid([5.0, 4.0, 0.05]), joined(&sphere, &inner)] {
        let new = thin.remeshed(Some(0.5)).unwrap();
        assert!(new.quality().min_angle >= 20.0 && new.self_intersections() == 0, "{:?}", new.quality());
    }
}

#[test]
fn random_shapes_keep_the_angle_and_the_distance() {
    for seed in 0..6 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let base = if seed % 2 == 0 { shapes::sphere(3) } else { shapes::torus(900) };
        let (axes, wave) = ([(); 3].map(|()| 0.3 + 2.0 * random.f64()), 0.3 * random.f64());
        let shape = mapped(&base, |[x, y, z]| [axes[0] * x, axes[1] * y, axes[2] * z + wave * (4.0 * x).sin()]);
        let length = 0.12 + 0.3 * random.f64();
        let options = with(|o: &mut FlowOptions<3>| (o.remesh, o.edge_length, o.steps) = (true, Some(length), Some(0)));
        let flow = Flow::new(&shape, &options).unwrap();
        let (new, distance) = (flow.mesh(), flow.remeshing_distance().unwrap());
        assert!(new.quality().min_angle >= 20.0 && new.genus() == shape.genus(), "{seed}: {:?}", new.quality());
        assert!(distance > 0.0 && distance < 0.2 * length, "{seed}: {distance} of {length}");
    }
}

/// An OBJ file with overlapping tori. Each is an object, with a texture that wraps around both ways, with a sector in
/// another material, and with vertex colours.
fn random_scene(random: &mut fastrand::Rng) -> (String, usize) {
    let (mut text, objects) = (String::from("mtllib a.mtl\n"), random.usize(2..4));
    let (mut vertices, mut uvs) = (1, 1);
    for object in 0..objects {
        let (n, m, radius) = (4 * random.usize(5..8), random.usize(10..14), 0.3 + 0.2 * random.f64());
        let offset = [object as f64 * (1.0 + random.f64()), random.f64(), 0.2 * random.f64()];
        writeln!(text, "o torus{object}").unwrap();
        for (i, j) in (0..=n).flat_map(|i| (0..=m).map(move |j| (i, j))) {
            let (u, v) = (i as f64 / n as f64, j as f64 / m as f64);
            writeln!(text, "vt {u} {v}").unwrap();
            let (reach, height) = (1.0 + radius * (TAU * v).cos(), radius * (TAU * v).sin());
            let [x, y, z] =
                [offset[0] + reach * (TAU * u).cos(), offset[1] + reach * (TAU * u).sin(), offset[2] + height];
            if i < n && j < m {
                writeln!(text, "v {x} {y} {z} {} 0 1", object as f64 / 2.0).unwrap();
            }
        }
        for i in 0..n {
            writeln!(text, "usemtl {}", if 4 * i < n { "sector" } else { "rest" }).unwrap();
            for j in 0..m {
                let corner =
                    |(i, j): (usize, usize)| format!("{}/{}", vertices + i % n * m + j % m, uvs + i * (m + 1) + j);
                writeln!(text, "f {}", [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(corner).join(" ")).unwrap();
            }
        }
        (vertices, uvs) = (vertices + n * m, uvs + (n + 1) * (m + 1));
    }
    (text, objects)
}

/// What an OBJ file holds: the faces of each object, the area of each material in the texture, and the reds of vertices.
#[derive(Default)]
struct Scene {
    objects: BTreeMap<String, Vec<Vec<usize>>>,
    texture_areas: BTreeMap<String, f64>,
    reds: Vec<f64>,
}

fn scene(text: &str) -> Scene {
    let (mut scene, mut uvs, [mut object, mut material]) = (Scene::default(), Vec::new(), [""; 2]);
    for (keyword, rest) in text.lines().filter_map(|line| line.split_once(' ')) {
        let field = |k: usize| {
            rest.split(' ').filter_map(move |corner| Some(corner.split('/').nth(k)?.parse::<usize>().ok()? - 1))
        };
        let mut numbers = rest.split(' ').filter_map(|word| word.parse::<f64>().ok());
        match keyword {
            "o" => object = rest,
            "usemtl" => material = rest,
            "v" => scene.reds.extend(numbers.nth(3)),
            "vt" => uvs.push(Vector3::from_iterator(numbers.chain([0.0]))),
            "f" => {
                scene.objects.entry(object.into()).or_default().push(field(0).collect());
                let x: Vec<Vector3<f64>> = field(1).map(|k| uvs[k]).collect();
                let area: f64 =
                    x.windows(2).skip(1).map(|pair| (pair[0] - x[0]).cross(&(pair[1] - x[0])).norm() / 2.0).sum();
                *scene.texture_areas.entry(material.into()).or_default() += area;
            }
            _ => (),
        }
    }
    scene
}

#[test]
fn random_documents_lose_nothing_in_silence_through_any_format() {
    for (seed, format) in (0..).zip(["obj", "ply", "stl", "off", "glb", "gltf", "vtp", "vtk", "vtu", "3mf"]) {
        let (desk, random) = (Desk::new(), &mut fastrand::Rng::with_seed(seed));
        let (text, objects) = random_scene(random);
        desk.write("a.obj", text);
        desk.write("a.mtl", "newmtl sector\nKd 1 0 0\nnewmtl rest\nKd 0 1 0\n");
        let length = 0.15 + 0.15 * random.f64();
        let commands = [
            format!("convert a.obj -o b.{format}"),
            format!("smooth b.{format} -o c.{format} --remesh --edge-length {length}"),
            format!("convert c.{format} -o d.obj"),
        ];
        let said = commands.map(|command| desk.run(&command)).concat();
        let notes: String = said.lines().filter(|line| line.contains("does not hold")).collect();
        let (new, points, info) = (scene(&desk.text("d.obj")), positions(desk.path("d.obj")), desk.info("d.obj"));
        assert!(
            info["closed"] == true && info["components"] == objects && info["min_angle"].as_f64() >= Some(20.0),
            "{format}: {info}"
        );
        for faces in new.objects.values() {
            assert!(Repaired::new(points.clone(), faces).unwrap().mesh().is_closed(), "{format}");
        }
        assert!(new.objects.len() == objects || notes.contains("objects"), "{format}: {said}");
        // A triangle that straddled a seam would cover the texture a second time.
        let covered: f64 = new.texture_areas.values().sum();
        assert!(
            (covered / objects as f64 - 1.0).abs() < 1e-3 || notes.contains("texture coordinates"),
            "{format}: {covered}"
        );
        let sector = new.texture_areas.get("sector").copied().unwrap_or(0.0);
        assert!(
            (4.0 * sector / objects as f64 - 1.0).abs() < 1e-3 || notes.contains("materials"),
            "{format}: {sector}"
        );
        let is_pure = |red: &f64| (2.0 * red - (2.0 * red).round()).abs() < 0.01;
        let keeps_colours = new.reds.len() == points.len() && new.reds.iter().all(is_pure);
        assert!(keeps_colours || notes.contains("`red`"), "{format}: {said}");
    }
}

#[test]
fn the_border_of_a_label_stays_where_it_was_also_through_a_flow() {
    let (desk, mesh) = (Desk::new(), shapes::scaled(&shapes::sphere(3), [1.0, 1.0, 2.5]).unwrap());
    let points: Vec<_> = mesh.positions().collect();
    let mut text = format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty double z\n",
        points.len()
    );
    text += &format!(
        "element face {}\nproperty list uchar int vertex_indices\nproperty int label\nend_header\n",
        mesh.element_count()
    );
    points.iter().for_each(|[x, y, z]| writeln!(text, "{x} {y} {z}").unwrap());
    for [a, b, c] in mesh.elements() {
        writeln!(text, "3 {a} {b} {c} {}", u8::from(points[a][2] + points[b][2] + points[c][2] > 1e-9)).unwrap();
    }
    desk.write("a.ply", text);
    let half = |file: &str| {
        let document = Document::read(desk.path(file)).unwrap();
        let faces = document.faces().zip(document.face_property("label").unwrap()).filter(|(_, label)| **label == 1.0);
        let half = Repaired::new(document.positions(), faces.map(|(face, _)| face)).unwrap().mesh().clone();
        assert_eq!((half.components(), half.genus()), (1, Some(0)));
        half.area()
    };
    desk.run("smooth a.ply -o b.ply --remesh --edge-length 0.1");
    assert_close(half("b.ply"), half("a.ply"), 1e-3);
    desk.run("flow a.ply -o c.ply --remesh --edge-length 0.15");
    assert_close(half("c.ply") / desk.info("c.ply")["area"].as_f64().unwrap(), half("a.ply") / mesh.area(), 0.05);
}

#[test]
fn hard_edges_stay_hard() {
    let desk = Desk::new();
    let mut text: String = cuboid([1.0; 3]).positions().map(|[x, y, z]| format!("v {x} {y} {z}\n")).collect();
    for (k, (face, normal)) in cuboid([1.0; 3]).elements().zip(face_normals(&cuboid([1.0; 3]))).enumerate() {
        writeln!(
            text,
            "vn {} {} {}\nf {}",
            normal.x,
            normal.y,
            normal.z,
            face.map(|v| format!("{}//{}", v + 1, k + 1)).join(" ")
        )
        .unwrap();
    }
    desk.write("a.obj", text);
    assert!(desk.run("smooth a.obj -o b.obj --remesh --edge-length 0.3").contains("remeshed        to within"));
    let text = desk.text("b.obj");
    let normals: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("vn ")).collect();
    assert!(
        normals.len() > 24
            && normals.iter().all(|normal| normal.split(' ').any(|x| x.parse::<f64>().unwrap().abs() > 0.9999))
    );
}

#[test]
fn stray_triangles_ride_along_with_a_flow() {
    let ball = shapes::scaled(&shapes::sphere(3), [1.6, 1.0, 0.8]).unwrap();
    let (mut points, mut triangles): (Vec<_>, Vec<_>) = (ball.positions().collect(), ball.elements().collect());
    for [a, b, _] in ball.elements().step_by(200) {
        triangles.push([a, b, points.len()]);
        points.push([0, 1, 2].map(|k| 0.53 * (points[a][k] + points[b][k])));
    }
    let (whole, plain) = (Surface::new(points, triangles).unwrap(), run(&ball, &FlowOptions::default()).0);
    let (result, stop) = Flow::new(&whole, &FlowOptions::default()).unwrap().finish_with_stop().unwrap();
    assert!(stop == Stop::Steady && result.positions().take(ball.vertex_count()).eq(plain.positions()));
    assert!(
        largest(face_normals(&result).iter().zip(face_normals(&whole)).map(|(new, old)| new.norm() / old.norm())) < 4.0
    );

    let desk = Desk::new();
    Document::from_mesh(&whole).write(desk.path("a.obj"), None).unwrap();
    desk.run("flow a.obj -o b.obj --remesh --edge-length 0.2");
    assert_eq!(desk.info("b.obj")["boundary_edges"], 3 * (whole.element_count() - ball.element_count()));
    desk.run("flow a.obj -o whole.obj --tau 1e-3 --time 4e-3");
    desk.run("flow a.obj -o halves.obj --tau 1e-3 --time 2e-3 --checkpoint run.ckpt");
    desk.run("resume run.ckpt --time 4e-3");
    assert_eq!(desk.bytes("halves.obj"), desk.bytes("whole.obj"));
}

#[test]
fn the_report_of_a_smoothing_counts_the_remeshing() {
    let (_, report) =
        smoothed(&shapes::sphere(2), |o: &mut SmoothOptions<3>| (o.remesh, o.edge_length) = (true, Some(0.4)));
    assert!(report.largest_move > 0.005);
}
