//! Label maps and their contours: volumes, the sides of the voxels' centres, triangles, and files.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use nalgebra::Matrix3;
use willmore::io::Document;
use willmore::{LabelChoice, LabelMap, LabelOptions, LabelSurfaces, Surface, smooth_labels};

use crate::support::*;
use crate::volumes::*;

const UNIT: [[f64; 4]; 3] = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

fn centres(side: usize) -> impl Iterator<Item = Point> {
    (0..side.pow(3)).map(move |k| Point::new((k % side) as f64, (k / side % side) as f64, (k / side / side) as f64))
}

/// The winding number of triangles around a point, by their solid angles.
fn winding(triangles: &[[Point; 3]], point: Point) -> f64 {
    let angle = |x: &[Point; 3]| {
        let [a, b, c] = x.map(|corner| (corner - point).normalize());
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    triangles.iter().map(angle).sum::<f64>() / std::f64::consts::TAU
}

fn body(surfaces: &LabelSurfaces, label: i64) -> Vec<[Point; 3]> {
    let points: Vec<Point> = surfaces.positions().map(Into::into).collect();
    let own = surfaces.walls().filter(|(_, sides)| sides.contains(&label));
    own.map(|([a, b, c], sides)| if sides[0] == label { [a, b, c] } else { [a, c, b] }.map(|v| points[v])).collect()
}

fn triangles(mesh: &Surface) -> Vec<[Point; 3]> {
    let points: Vec<Point> = mesh.positions().map(Into::into).collect();
    mesh.elements().map(|corners| corners.map(|v| points[v])).collect()
}

fn volume(triangles: &[[Point; 3]]) -> f64 {
    triangles.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum()
}

fn as_mesh(surfaces: &LabelSurfaces) -> Surface {
    Surface::new(surfaces.positions(), surfaces.walls().map(|(corners, _)| corners)).unwrap()
}

/// Cells around random seeds, with a share of the voxels replaced at random, on a random sheared and mirrored grid.
#[test]
fn any_labels_keep_their_volumes_and_centres_and_do_not_intersect() {
    for seed in 0..24 {
        let (random, side, noise) = (&mut Rng::with_seed(seed), 7, [0.0, 0.1, 1.0][seed as usize % 3]);
        let seeds = Vec::from_iter((0..2 + seed % 4).map(|_| Point::from_fn(|_, _| 7.0 * random.f64())));
        let nearest = |p: Point| {
            (0..seeds.len()).min_by(|&a, &b| (seeds[a] - p).norm().total_cmp(&(seeds[b] - p).norm())).unwrap()
        };
        let values = Vec::from_iter(
            centres(side).map(|p| if random.f64() < noise { random.usize(..seeds.len()) } else { nearest(p) }),
        );
        let spacing = Point::new(if seed % 2 == 0 { 1.0 } else { -1.0 }, 1.2, 1.0 + 2.0 * random.f64());
        let axes =
            (Matrix3::identity() + Matrix3::from_fn(|_, _| 0.2 * random.f64())) * Matrix3::from_diagonal(&spacing);
        let affine = std::array::from_fn(|row| [axes[(row, 0)], axes[(row, 1)], axes[(row, 2)], 3.0]);
        let map = LabelMap::new([side; 3], values.iter().map(|&value| value as f64), affine).unwrap();
        for strength in [None, Some(2.0)].into_iter().take(if seed < 6 { 2 } else { 1 }) {
            let surfaces = smooth_labels(&map, &with(|o: &mut LabelOptions| o.strength = strength)).unwrap();
            assert_eq!(as_mesh(&surfaces).self_intersections(), 0, "seed {seed}");
            for label in surfaces.labels() {
                let body = body(&surfaces, label.value);
                let error = volume(&body) / (label.voxels as f64 * axes.determinant().abs()) - 1.0;
                assert!(error.abs() < 1e-3, "seed {seed}, {strength:?}: {error}");
                for (centre, &value) in centres(side).zip(&values).filter(|_| strength.is_none()) {
                    let inside = winding(&body, (axes * centre).add_scalar(3.0));
                    assert!((inside - f64::from(value as i64 == label.value)).abs() < 1e-6, "seed {seed}: {centre:?}");
                }
            }
        }
    }
}

fn halved_ball(point: Point) -> u8 {
    u8::from(ball(point) < 0.0) * (1 + u8::from((point - CENTRE).dot(&Point::new(0.8, 0.5, 0.33)) > 2.0))
}

#[test]
fn a_ball_is_round_has_good_triangles_and_gets_rounder_with_a_strength() {
    let ragged = |p: Point| f64::from(ball(p) + 0.5 * speckle(p) < 0.0);
    let error = |values: &dyn Fn(Point) -> f64, strength| {
        let map = LabelMap::new([27; 3], centres(27).map(values), UNIT).unwrap();
        let mesh = as_mesh(&smooth_labels(&map, &with(|o: &mut LabelOptions| o.strength = strength)).unwrap());
        assert!(mesh.quality().min_angle > 9.99 && largest(dihedral_angles(&mesh)) < 150.0, "{:?}", mesh.quality());
        error_on_ball(&mesh)
    };
    assert!(error(&|p| f64::from(ball(p) < 0.0), None) < 2.0);
    let errors = [None, Some(1.0), Some(3.0)].map(|strength| error(&ragged, strength));
    assert!(errors[0] > errors[1] && errors[1] > errors[2] && errors[2] < 3.0, "{errors:?}");
}

/// Ragged voxel faces with an inner wall, and marching cubes of thin ragged strands.
#[test]
fn imported_contours_keep_their_volumes_and_centres_too() {
    let ragged = |p: Point| halved_ball(CENTRE + (p - CENTRE) * 1.6 + Point::repeat(speckle(p)));
    let walls = voxel_faces(ragged);
    let (before, after) = (triangles(&walls), triangles(&smoothed(&walls, |_| ()).0));
    let stronger = triangles(&smoothed(&walls, |o| o.strength = Some(2.0)).0);
    for label in [1, 2] {
        let side = |[a, b, c]: &[Point; 3]| {
            let (middle, out) = ((a + b + c) / 3.0, (b - a).cross(&(c - a)).normalize() / 2.0);
            [middle - out, middle + out].iter().position(|p| ragged(p.map(f64::round)) == label)
        };
        let body = |all: &[[Point; 3]]| {
            let sides = before.iter().map(side).zip(all);
            Vec::from_iter(sides.filter_map(|(side, &[a, b, c])| Some(if side? == 0 { [a, b, c] } else { [a, c, b] })))
        };
        for (result, tolerance) in [(&after, 1e-9), (&stronger, 1e-3)] {
            let error = volume(&body(result)) / volume(&body(&before)) - 1.0;
            assert!(error.abs() < tolerance, "{error}");
        }
        let area = |all: &[[Point; 3]]| body(all).iter().map(|[a, b, c]| (b - a).cross(&(c - a)).norm()).sum::<f64>();
        assert!(area(&stronger) < area(&after));
        let (body, near) = (body(&after), centres(27).filter(|&p| (ball(p) + 3.75).abs() < 1.5));
        assert_eq!(near.filter(|&p| (winding(&body, p) > 0.5) != (ragged(p) == label)).count(), 0);
    }
    let strands = |p: Point| (ball(p) + 4.0).abs() - 0.6 + 0.5 * speckle(p);
    let cubes = mask([1.0; 3], strands);
    let result = smoothed(&cubes, |_| ()).0;
    let (surface, near) = (triangles(&result), centres(27).filter(|&p| strands(p) < 0.7));
    assert_eq!(near.filter(|&p| (winding(&surface, p) > 0.5) != (strands(p) < 0.0)).count(), 0);
    assert!(
        result.quality().min_angle > 9.99 && result.self_intersections() <= cubes.self_intersections(),
        "{:?}",
        result.quality()
    );
    assert!(result.quality().folded_edges <= cubes.quality().folded_edges);
}

/// Two layers of Slicer's, in which both segments have the value 1.
fn segmentation() -> Vec<u8> {
    let header = "NRRD0004\ntype: uchar\ndimension: 4\nspace: left-posterior-superior\nsizes: 2 27 27 27\n\
        space directions: none (-1,0,0) (0,1,0) (0,0,2)\nkinds: list domain domain domain\nencoding: raw\n\
        space origin: (100,0,0)\nSegment0_Name:=left <lobe>\nSegment0_Layer:=0\nSegment0_LabelValue:=1\n\
        Segment0_Color:=1 0 0\nSegment1_Name:=tumour\nSegment1_Layer:=1\nSegment1_LabelValue:=1\n\n";
    header.bytes().chain(centres(27).flat_map(|p| [halved_ball(p), u8::from(ball(p) < -6.0)])).collect()
}

#[test]
fn a_segmentation_becomes_named_solids_or_labelled_walls_in_its_own_space() {
    let desk = Desk::new();
    desk.write("a.seg.nrrd", segmentation());
    let info = desk.info("a.seg.nrrd");
    assert!(
        info["space"] == "LPS" && info["labels"][2]["name"] == "tumour" && info["labels"][2]["value"] == 3,
        "{info}"
    );
    let said = desk.run("smooth a.seg.nrrd -o walls.vtp");
    assert!(said.contains("in LPS space") && said.contains("0.0000%), tumour") && !said.contains("note:"), "{said}");
    let walls = Document::read(desk.path("walls.vtp")).unwrap();
    let [leaves, enters] = ["labels_0", "labels_1"].map(|name| walls.face_property(name).unwrap());
    let pairs: BTreeSet<_> = leaves.iter().zip(enters).map(|(&a, &b)| [a as u8, b as u8]).collect();
    assert_eq!(pairs, BTreeSet::from([[1, 0], [2, 0], [2, 1], [3, 0]]));
    assert_close(largest(walls.positions().map(|p| p[0])), 100.0 - CENTRE.x + 10.0, 2e-3);
    desk.run("convert walls.vtp -o walls.ply");
    for name in ["a.obj", "a.stl", "a.glb", "a.3mf"] {
        assert!(!desk.run(&format!("smooth a.seg.nrrd -o {name}")).contains("does not hold: mat"));
    }
    for name in ["walls.ply", "a.obj", "a.stl"] {
        assert!(String::from_utf8_lossy(&desk.bytes(name)).contains("SPACE=LPS"), "{name}");
    }
    assert!(desk.text("a.obj").contains("o left <lobe>\n") && desk.text("a.mtl").contains("Kd 1 0 0"));
    assert_eq!(desk.text("a.stl").matches("endsolid").count(), 3);
    assert!(desk.info("a.3mf")["solid"] == true && desk.info("a.glb")["solid"] == true);
    desk.run("smooth a.seg.nrrd -o some.obj --label 2,tumour");
    assert_eq!(desk.text("some.obj").matches("\no ").count(), 2);
    assert!(desk.exits("smooth a.seg.nrrd -o b.obj --label 7", 2).contains("1 (left <lobe>), 2, 3 (tumour)"));
    assert!(desk.exits("smooth a.seg.nrrd -o b.obj --remesh", 2).contains("--remesh applies to meshes"));
    assert!(desk.exits("repair a.seg.nrrd -o b.obj", 1).contains("is a label map"));
}

/// Where a label touches itself along an edge or in a corner, its own object is parted.
#[test]
fn the_object_of_each_label_is_a_solid_even_in_noise() {
    let (desk, random) = (Desk::new(), &mut Rng::with_seed(0));
    let map = LabelMap::new([8; 3], centres(8).map(|_| f64::from(random.u8(0..4))), UNIT).unwrap();
    let options = with(|o: &mut LabelOptions| o.label = Some([1, 2, 3].map(LabelChoice::Value).into()));
    smooth_labels(&map, &options).unwrap().into_document("a.3mf").unwrap().write(desk.path("a.3mf"), None).unwrap();
    assert_eq!(desk.info("a.3mf")["defect"], serde_json::Value::Null);
}

#[test]
fn what_is_no_label_map_or_is_damaged_is_refused_with_the_cause() {
    let (desk, random) = (Desk::new(), &mut Rng::with_seed(0));
    let nrrd = |fields: &str, data: &[u8]| [format!("NRRD0004\ndimension: 3\n{fields}\n\n").as_bytes(), data].concat();
    let grey: Vec<u8> = (0..8000).map(|_| random.u8(..)).collect();
    let whole = segmentation();
    let cases = BTreeMap::from([
        ("like grey levels", nrrd("type: uint8\nsizes: 20 20 20\nencoding: raw", &grey)),
        ("voxel (1, 0, 0) has the value 0.5", nrrd("type: float\nsizes: 2 1 1\nencoding: text", b"1 0.5")),
        ("all its voxels are 0", nrrd("type: uint8\nsizes: 2 2 2\nencoding: raw", &[0; 8])),
        ("claims 27000000000000 voxels", nrrd("type: uint8\nsizes: 30000 30000 30000\nencoding: gzip", &grey)),
        ("flat or misplaced", nrrd("type: uint8\nsizes: 1 1 1\nspacings: 1 0 1\nencoding: raw", &[1])),
        ("is damaged (", nrrd("type: uint8\nsizes: 2 2 2\nencoding: gzip", &grey)),
        ("line 5: `bzip2` is not supported", nrrd("type: uint8\nsizes: 2 2 2\nencoding: bzip2", &grey)),
        ("cut short", whole[..whole.len() - 1].to_vec()),
    ]);
    for (cause, bytes) in cases {
        desk.write("a.nrrd", bytes);
        let said = desk.exits("smooth a.nrrd -o a.vtp", 1);
        assert!(said.contains("a.nrrd") && said.contains(cause) && !desk.path("a.vtp").exists(), "{said}");
    }
}
