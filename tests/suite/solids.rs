//! `repair`, on solids that are broken in known ways.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;
use nalgebra::{Matrix3, Rotation3, Vector3};
use willmore::io::Document;
use willmore::job::{self, Observer};
use willmore::{RepairOptions, RepairReport, Surface, shapes};

use crate::support::*;

type Triangle = [[f64; 3]; 3];

struct Silent;
impl Observer for Silent {}

fn triangles(mesh: &Surface) -> Vec<Triangle> {
    let points: Vec<_> = mesh.positions().collect();
    mesh.elements().map(|corners| corners.map(|v| points[v])).collect()
}

fn document(soup: &[Triangle]) -> Document {
    Document::from_faces(soup.concat(), (0..soup.len()).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]), "soup").unwrap()
}

fn block(low: [f64; 3], high: [f64; 3]) -> Vec<Triangle> {
    let corner = |k: usize| [0, 1, 2].map(|axis| if k >> axis & 1 == 0 { low[axis] } else { high[axis] });
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c].map(corner), [a, c, d].map(corner)]).collect()
}

fn flipped([a, b, c]: Triangle) -> Triangle {
    [a, c, b]
}

/// Repairs for an STL file, and checks that it holds a solid once equal coordinates are welded.
/// Returns its volume and its number of triangles.
fn solid(soup: &[Triangle]) -> willmore::Result<(f64, usize, RepairReport)> {
    let (result, report) =
        job::repair(&document(soup), Some("out.stl".as_ref()), &RepairOptions::default(), &mut Silent)?;
    let written = result.as_written_to("out.stl".as_ref())?;
    let (corners, mut points, mut numbers) = (Vec::from_iter(written.positions()), Vec::new(), HashMap::new());
    let mut number = |v: usize| {
        *numbers.entry(corners[v].map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            points.push(corners[v]);
            points.len() - 1
        })
    };
    let faces: Vec<_> = written.faces().map(|face| [0, 1, 2].map(|k| number(face[k]))).collect();
    let sides: HashSet<_> = faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    assert!(sides.len() == 3 * faces.len() && sides.iter().all(|&[a, b]| sides.contains(&[b, a])));
    assert!(job::repair(&written, None, &RepairOptions::default(), &mut Silent)?.1.was_solid);
    let cone = |face: &[usize; 3]| Matrix3::from(face.map(|v| points[v])).determinant() / 6.0;
    Ok((faces.iter().map(cone).sum(), faces.len(), report))
}

fn turned(soup: &[Triangle], random: &mut Rng) -> Vec<Triangle> {
    let rotation = Rotation3::new(Vector3::from_fn(|_, _| 3.0 * random.f64()));
    soup.iter().map(|triangle| triangle.map(|point| (rotation * Vector3::from(point)).into())).collect()
}

/// Blocks on a grid share faces, edges and corners. Turned, they do so only to within rounding.
#[test]
fn overlapping_blocks_give_the_volume_of_their_union() {
    for seed in 0..40 {
        let (random, mut soup, mut cells) = (&mut Rng::with_seed(seed), Vec::new(), HashSet::new());
        for _ in 0..random.usize(2..7) {
            let low = [(); 3].map(|()| random.u8(0..3));
            let high = low.map(|x| random.u8(x + 1..5));
            let all = (0..64).map(|k: u8| [k & 3, k >> 2 & 3, k >> 4]);
            cells.extend(all.filter(|cell| (0..3).all(|axis| (low[axis]..high[axis]).contains(&cell[axis]))));
            soup.extend(block(low.map(f64::from), high.map(f64::from)));
        }
        for soup in [turned(&soup, random), soup] {
            let volume = solid(&soup).unwrap_or_else(|error| panic!("{seed}: {error}")).0;
            assert!((volume / cells.len() as f64 - 1.0).abs() < 1e-3, "{seed}: {volume} for {}", cells.len());
        }
    }
}

#[test]
fn a_solid_that_is_broken_at_random_gets_its_volume_back() {
    let shapes = [shapes::sphere(2), shapes::torus(300), shapes::cuboid([1.0, 0.7, 0.4], 150), shapes::sphere(3)];
    for seed in 0..60 {
        let (random, whole) = (&mut Rng::with_seed(seed), &shapes[seed as usize % 4]);
        let mut soup = Vec::new();
        for triangle @ [a, b, c] in triangles(whole) {
            let between = |t: f64, a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|k| a[k] + t * (b[k] - a[k]));
            let (hanging, near_edge) = (between(random.f64(), a, b), between(1e-9, between(0.5, a, b), c));
            soup.extend(match random.u32(0..80) {
                0 => vec![],
                1 | 2 => vec![flipped(triangle)],
                3 => vec![triangle; 2],
                4 => vec![triangle, flipped(triangle)],
                5 => vec![[a, hanging, c], [hanging, b, c]],
                6 => vec![[a, b, near_edge], [b, c, near_edge], [c, a, near_edge]],
                7 => vec![triangle.map(|point| point.map(|x| x + 1e-4 * (random.f64() - 0.5)))],
                _ => vec![triangle],
            });
        }
        match seed / 4 % 3 {
            0 => soup.extend(triangles(&shifted(whole, [1e-5, 2e-5, 0.0]))),
            1 => soup = soup.into_iter().map(flipped).collect(),
            _ => (),
        }
        let (volume, ..) = solid(&turned(&soup, random)).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!((volume / whole.volume() - 1.0).abs() < 2e-3, "{seed}: {}", volume / whole.volume());
    }
}

#[test]
fn any_triangles_give_a_solid_or_enclose_nothing() {
    let mut solids = 0;
    for seed in 0..150 {
        let (random, nodes) = (&mut Rng::with_seed(seed), [2, 3, 5, 1000][seed as usize % 4]);
        let points =
            Vec::from_iter((0..random.usize(4..14)).map(|_| [(); 3].map(|()| f64::from(random.u32(0..nodes)) / 3.0)));
        let soup =
            Vec::from_iter((0..random.usize(1..24)).map(|_| [(); 3].map(|()| points[random.usize(..points.len())])));
        match solid(&soup) {
            Ok(_) => solids += 1,
            Err(error) => assert!(error.to_string().contains("encloses nothing"), "{seed}: {error}"),
        }
    }
    assert!(solids > 50, "{solids}");
}

#[test]
fn cavities_and_small_parts_stay_while_buried_shells_and_scraps_go() {
    let cavity = block([1.0; 3], [2.0; 3]).into_iter().map(flipped).collect();
    let scrap = vec![[[9.0, 0.0, 0.0], [9.1, 0.0, 0.0], [9.0, 0.1, 0.0]]];
    let parts = [block([0.0; 3], [4.0; 3]), cavity, block([2.5; 3], [3.5; 3]), block([5.0; 3], [5.125; 3]), scrap];
    for soup in [parts.concat(), parts.concat().into_iter().map(flipped).collect()] {
        let (volume, faces, report) = solid(&soup).unwrap();
        assert_eq!((faces, report.removed_parts), (36, 1));
        assert_close(volume, 63.0 + 0.125_f64.powi(3), 1e-12);
    }
}

#[test]
fn triangles_away_from_a_defect_keep_their_coordinates_and_a_solid_its_bytes() {
    let (desk, ball) = (Desk::new(), shapes::sphere(3));
    let pair = joined(&ball, &shifted(&ball, [1.5, 0.1, 0.0]));
    Document::from_mesh(&pair).write(desk.path("pair.obj"), None).unwrap();
    assert!(desk.info("pair.obj")["defect"].as_str().unwrap().contains("intersecting triangles"));
    desk.run("repair pair.obj -o solid.obj");
    let after = triangles(read::<3>(desk.path("solid.obj")).mesh());
    let is_kept = |[a, b, c]: Triangle| [[a, b, c], [b, c, a], [c, a, b]].iter().any(|turn| after.contains(turn));
    let far =
        triangles(read::<3>(desk.path("pair.obj")).mesh()).into_iter().filter(|x| !(-0.0..1.5).contains(&x[0][0]));
    assert!(far.into_iter().all(is_kept));
    assert_eq!(desk.info("solid.obj")["solid"], true);
    assert!(desk.run("repair solid.obj -o again.obj").contains("nothing has changed"));
    assert_eq!(desk.bytes("again.obj"), desk.bytes("solid.obj"));
}

#[test]
fn cut_triangles_interpolate_their_attributes() {
    let (desk, ball) = (Desk::new(), shapes::sphere(2));
    let pair = joined(&ball, &shifted(&ball, [0.9, 0.2, 0.1]));
    let points = pair.positions().map(|[x, y, z]| format!("{x} {y} {z} {}\n", x + 2.0 * y));
    let faces = pair.elements().zip(0..).map(|([a, b, c], t)| format!("3 {a} {b} {c} {}\n", t / 320));
    let columns = ["x", "y", "z", "heat"].map(|name| format!("property double {name}\n")).concat();
    let header = format!(
        "ply\nformat ascii 1.0\nelement vertex 324\n{columns}element face 640\n\
         property list uchar int vertex_indices\nproperty int ball\nend_header\n"
    );
    desk.write("in.ply", header + &points.chain(faces).collect::<String>());
    desk.run("repair in.ply -o out.ply");
    let result = Document::read(desk.path("out.ply")).unwrap();
    let points: Vec<_> = result.positions().collect();
    let text = desk.text("out.ply");
    for row in text.lines().skip_while(|line| *line != "end_header").skip(1).take(points.len()) {
        let row: Vec<f64> = row.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!((row[0] + 2.0 * row[1] - row[3]).abs() < 1e-5, "{row:?}");
    }
    for (face, &ball) in result.faces().zip(result.face_property("ball").unwrap()) {
        let radius = |v: usize| norm([0, 1, 2].map(|k| points[v][k] - ball * [0.9, 0.2, 0.1][k]));
        assert!(face.into_iter().all(|v| (0.97..1.001).contains(&radius(v))));
    }
}

#[test]
fn a_sheet_is_refused_until_it_has_a_thickness() {
    let desk = Desk::new();
    desk.run("shape sheet -o sheet.obj");
    assert!(desk.exits("repair sheet.obj -o out.stl", 1).contains("--thickness gives it a wall"));
    assert!(!desk.path("out.stl").exists());
    desk.run("repair sheet.obj -o out.stl --thickness 0.02");
    assert!(
        desk.exits("repair out.stl -o none.stl --min-size 99", 1).contains("a lower --min-size keeps smaller ones")
    );
    let (sheet, wall) = (desk.info("sheet.obj"), desk.info("out.stl"));
    assert_eq!(wall["solid"], true);
    assert_close(wall["volume"].as_f64().unwrap(), 0.02 * sheet["area"].as_f64().unwrap(), 0.01);
}

#[test]
fn a_rough_sheet_gets_one_wall_of_ten_edge_lengths() {
    let desk = Desk::new();
    desk.run("shape sheet --vertices 2500 -o clean.obj");
    desk.run("shape sheet --vertices 2500 --noise 0.1 -o sheet.obj");
    let clean = desk.info("clean.obj");
    let thickness = 10.0 * clean["mean_edge_length"].as_f64().unwrap();
    desk.run(&format!("repair sheet.obj -o out.stl --thickness {thickness}"));
    let wall = desk.info("out.stl");
    assert_eq!([&wall["components"], &wall["genus"]], [1, 0]);
    assert_close(wall["volume"].as_f64().unwrap(), thickness * clean["area"].as_f64().unwrap(), 0.1);
}

#[test]
fn objects_stay_separate_in_3mf_and_are_united_in_stl() {
    let (desk, mut text) = (Desk::new(), String::new());
    for (name, soup) in [("a", block([0.0; 3], [2.0; 3])), ("b", block([1.0; 3], [3.0; 3])[1..].into())] {
        text += &format!("o {name}\n");
        for [a, b, c] in soup.into_iter().map(|x: Triangle| x.map(|[x, y, z]| format!("v {x} {y} {z}\n"))) {
            text += &format!("{a}{b}{c}f -3 -2 -1\n");
        }
    }
    desk.write("in.obj", text);
    desk.run("convert in.obj -o in.3mf");
    for (output, components, volume) in [("out.3mf", 2, 16.0), ("out.stl", 1, 15.0)] {
        desk.run(&format!("repair in.3mf -o {output}"));
        let info = desk.info(output);
        assert!(info["solid"] == true && info["components"] == components, "{info}");
        assert_close(info["volume"].as_f64().unwrap(), volume, 1e-9);
    }
}

#[test]
fn too_many_intersections_are_refused() {
    let (random, slab) = (&mut Rng::with_seed(0), block([-1.0, -1.0, -0.1], [1.0, 1.0, 0.1]));
    // The fewer slabs cross in few enough pairs, but in too many triples.
    for count in [200, 600] {
        let soup: Vec<_> = (0..count).flat_map(|_| turned(&slab, random)).collect();
        assert!(solid(&soup).unwrap_err().to_string().contains("repair the model in pieces"));
    }
}

/// Welding the three short edges of this hourglass would pinch it.
#[test]
fn a_solid_with_a_very_thin_neck_is_read_as_a_manifold() {
    let ring = |radius: f64, z: f64| [0.0_f64, 2.0, 4.0].map(|angle| [radius * angle.cos(), radius * angle.sin(), z]);
    let points = [ring(1.0, -1.0), ring(1e-7, 0.0), ring(1.0, 1.0)].concat();
    let wall =
        |k: usize| [[k, k - k % 3 + (k + 1) % 3, k + 3], [k - k % 3 + (k + 1) % 3, k - k % 3 + (k + 1) % 3 + 3, k + 3]];
    let read = willmore::Repaired::new(points, (0..6).flat_map(wall).chain([[0, 2, 1], [6, 7, 8]])).unwrap();
    assert_eq!((read.findings(), read.mesh().genus()), (willmore::Findings::default(), Some(0)));
}
