//! Which openings are closed, and by what.

use willmore::io::Document;
use willmore::{FairOptions, Repaired, Surface, fair, shapes};

use crate::support::*;

fn closed(open: &Surface) -> Surface {
    fair(open, &with(|o: &mut FairOptions<3>| o.fill_holes = true)).unwrap()
}

#[track_caller]
fn assert_is_unit_sphere(mesh: &Surface) {
    assert_eq!((mesh.is_closed(), mesh.components(), mesh.genus(), mesh.self_intersections()), (true, 1, Some(0), 0));
    let worst = largest(mesh.positions().map(|p| (norm(p) - 1.0).abs()));
    assert!(worst < 0.005 && mesh.quality().min_angle > 10.0, "{worst}, {:?}", mesh.quality());
}

#[test]
fn a_slit_that_winds_round_the_surface_is_closed_by_a_strip() {
    for wave in [0.0, 0.4] {
        let outside =
            |[x, y, z]: [f64; 3]| (z - wave * (3.0 * y.atan2(x)).sin()).abs() > 0.08 || y.atan2(x).abs() > 2.4;
        let closed = closed(&cropped(&shapes::sphere(4), outside));
        let worst = closed.positions().map(|p| (norm(p) - 1.0).abs()).fold(0.0, f64::max);
        assert!(closed.is_closed() && worst < 0.005, "{worst}");
    }
}

#[test]
fn outlines_and_large_holes_stay_open() {
    let washer = cropped(&shapes::sphere(4), |p| (0.9..0.99).contains(&p[2]));
    let filled = washer.with_holes_filled(1000);
    assert!(filled.boundary_edges() > 0 && filled.boundary_edges() < washer.boundary_edges());
    assert_eq!(washer.with_holes_filled(5).element_count(), washer.element_count());

    let desk = Desk::new();
    willmore::io::Document::from_mesh(&washer).write(desk.path("washer.obj"), None).unwrap();
    for (flags, is_too_long) in [("", false), ("--max-hole 5", true)] {
        let said = desk.run(&format!("fair washer.obj -o out.obj --fill-holes {flags}"));
        assert_eq!(["outline", "--max-hole", "slit"].map(|word| said.contains(word)), [true, is_too_long, false]);
    }
}

#[test]
fn one_patch_joins_the_islands_of_a_hole_to_its_rim() {
    let cases: [fn([f64; 3]) -> bool; 4] = [
        |[_, _, z]| !(0.85..0.97).contains(&z),
        |[x, y, z]| {
            z < 0.6 || [[0.4, 0.1], [-0.3, 0.3], [-0.1, -0.4]].iter().any(|c| (x - c[0]).hypot(y - c[1]) < 0.17)
        },
        // An island with a lake, and an island in that.
        |[_, _, z]| z < 0.6 || (0.75..0.88).contains(&z) || z > 0.98,
        |[x, y, z]| z < 0.7 || (x - 0.2).hypot(y) < 0.07,
    ];
    for keeps in cases {
        let open = cropped(&shapes::sphere(4), keeps);
        assert!(open.components() > 1);
        assert_is_unit_sphere(&closed(&open));
    }
}

#[test]
fn a_surface_that_has_lost_triangles_at_random_is_whole_again() {
    let sphere = shapes::sphere(3);
    for seed in 0..6 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let left = sphere.elements().filter(|_| rng.f64() > 0.2).collect::<Vec<_>>();
        // Every other time it comes as a soup, like an STL file.
        let (points, soup): (Vec<_>, _) =
            (sphere.positions().collect(), (0..left.len()).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]));
        let open = match seed % 2 {
            0 => Repaired::new(points, left),
            _ => Repaired::new(left.iter().flatten().map(|&vertex| points[vertex]), soup),
        };
        let whole = closed(open.unwrap().mesh());
        assert_eq!((whole.is_closed(), whole.genus(), whole.self_intersections()), (true, Some(0), 0), "seed {seed}");
        assert_close(whole.area(), sphere.area(), 0.002);
    }
}

#[test]
fn a_scrap_far_behind_a_hole_is_no_island() {
    let open = cropped(&shapes::sphere(3), |p| p[2] < 0.8);
    let scrap = shifted(&cropped(&shapes::sphere(3), |p| p[2] > 0.97), [0.0, 0.0, -1.0]);
    let result = closed(&joined(&open, &scrap));
    assert_eq!((result.components(), result.boundary_edges()), (2, scrap.boundary_edges()));
}

#[test]
fn a_wide_opening_is_closed_without_a_balloon() {
    assert_close(closed(&cropped(&shapes::sphere(4), |p| p[2] < 0.55)).bounds()[1][2], 1.0, 0.012);
    // A tall cup, and a bell whose wall flares. A rim in a plane gets a flat cap, and a wavy one, whose crests are at 0.15,
    // at most a low dome.
    let half = cropped(&shapes::sphere(4), |p| p[2] < 1e-9);
    for (flare, wave, heights) in
        [(0.0, 0.0, -0.01..0.01), (0.3, 0.0, -0.01..0.01), (0.0, 0.3, 0.14..0.5), (0.3, 0.3, 0.14..0.5)]
    {
        let cup = mapped(&half, |[x, y, z]| [x * (1.0 + flare * z), y * (1.0 + flare * z), 2.0 * z + wave * x * y]);
        let result = closed(&cup);
        assert!(result.is_closed() && heights.contains(&result.bounds()[1][2]), "{:?}", result.bounds());
    }
}

#[test]
fn a_hole_that_something_passes_through_stays_open_and_is_named() {
    let (desk, rod) = (Desk::new(), shapes::scaled(&shapes::sphere(2), [0.1, 0.1, 0.8]).unwrap());
    let open = cropped(&shapes::sphere(3), |p| p[2].abs() < 0.9);
    Document::from_mesh(&joined(&open, &shifted(&rod, [0.0, 0.0, 1.0]))).write(desk.path("a.obj"), None).unwrap();
    let said = desk.run("fair a.obj -o b.obj --fill-holes --frames frames/b.obj");
    let info = desk.info("b.obj");
    assert!(said.contains("1 hole stays open") && said.contains("--allow-crossings"), "{said}");
    assert!(info["boundary_edges"] == open.boundary_edges() / 2 && info["self_intersections"] == 0);
    assert_close(info["bounds"][0][2].as_f64().unwrap(), -1.0, 0.005);
    assert!(desk.run("fair a.obj -o b.obj --fill-holes --allow-crossings").contains("passes through itself"));
    assert_eq!(desk.info("b.obj")["closed"], true);
}

#[test]
fn a_patch_takes_the_material_and_the_group_of_its_rim() {
    let (desk, open) = (Desk::new(), cropped(&shapes::sphere(3), |p| p[2].abs() < 0.85 && p[0] < 0.9));
    let points: Vec<_> = open.positions().collect();
    let mut text: String = points.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")).collect();
    for (names, side) in [("", -1.0), ("g top\nusemtl red\n", 1.0)] {
        let own = open.elements().filter(|face| side * (face.iter().map(|&v| points[v][2]).sum::<f64>() - 1e-6) > 0.0);
        text += &own.fold(names.to_string(), |text, [a, b, c]| text + &format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    }
    desk.write("a.obj", text + "usemtl unused\n");
    desk.run("fair a.obj -o b.obj --fill-holes");
    let (result, mut names, mut count) = (desk.text("b.obj"), ["default", "(null)"], 0);
    let points: Vec<_> = read::<3>(desk.path("b.obj")).document().positions().collect();
    for (keyword, rest) in result.lines().filter_map(|line| line.split_once(' ')) {
        let height = || rest.split(' ').map(|v| points[v.parse::<usize>().unwrap() - 1][2] / 3.0).sum::<f64>();
        match keyword {
            "g" | "usemtl" => names[usize::from(keyword != "g")] = rest,
            "f" if height().abs() > 0.15 => {
                assert_eq!(names, if height() > 0.0 { ["top", "red"] } else { ["default", "(null)"] });
                count += usize::from(height().abs() > 0.9);
            }
            _ => (),
        }
    }
    assert!(count > 50 && result.matches("usemtl").count() == 4);
}

#[test]
fn an_outline_is_an_outer_loop_that_encloses_almost_nothing() {
    let terrain = crate::scans::sheet(40, |i, j| 2.0 * (i as f64 / 7.0).sin() * (j as f64 / 9.0).cos());
    let [low, high] = terrain.bounds();
    let (centre, radius) = ([0, 1].map(|k| (low[k] + high[k]) / 2.0), 0.4 * (high[0] - low[0]));
    let frame = cropped(&terrain, |[x, y, _]| (x - centre[0]).hypot(y - centre[1]) > radius);
    assert_eq!(closed(&frame).boundary_edges(), terrain.boundary_edges());

    let half = cropped(&shapes::sphere(3), |p| p[2] > -1e-9);
    let cone = closed(&mapped(&half, |[x, y, _]| [x, y, 0.7 * (1.0 - x.hypot(y))]));
    assert!(cone.is_closed() && cone.bounds()[0][2] > -1e-9);
}

#[test]
fn two_rims_that_face_each_other_are_bridged() {
    for band in [-0.15..0.15, 0.2..0.5] {
        assert_is_unit_sphere(&closed(&cropped(&shapes::sphere(4), |p| !band.contains(&p[2]))));
    }
    let ring = shapes::torus(3000);
    let mended = closed(&cropped(&ring, |[x, y, _]| x < 0.0 || y.abs() > 0.15));
    assert!(mended.is_closed() && mended.genus() == Some(1));
    assert_close(mended.volume(), ring.volume(), 0.003);
}

#[test]
fn a_stray_triangle_on_the_rim_does_not_keep_a_hole_open() {
    let open = cropped(&shapes::sphere(3), |p| p[2] < 0.8);
    let (points, desk): (Vec<_>, _) = (open.positions().collect(), Desk::new());
    let sides = open.elements().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    let sides: Vec<_> = sides.collect();
    let is_on_rim = |vertex: usize| sides.iter().any(|&[a, b]| a == vertex && !sides.contains(&[b, a]));
    let spokes = sides.iter().copied().filter(|&[a, b]| points[a][2] > 0.6 && is_on_rim(a) && !is_on_rim(b));
    for [a, b] in spokes.take(3).flat_map(|[a, b]| [[a, b], [b, a]]) {
        let tip = [0, 1, 2].map(|k| 0.53 * (points[a][k] + points[b][k]));
        let mesh = Surface::new(open.positions().chain([tip]), open.elements().chain([[a, b, points.len()]])).unwrap();
        Document::from_mesh(&mesh).write(desk.path("a.obj"), None).unwrap();
        let said = desk.run("fair a.obj -o b.obj --fill-holes");
        assert!(
            desk.info("b.obj")["boundary_edges"] == 2 && said.contains("non-manifold edge is no hole: 2 edges near"),
            "{said}"
        );
    }
    assert!(desk.path("b.obj").exists());
}

#[test]
fn a_rim_that_runs_into_a_non_manifold_edge_is_closed() {
    let open = cropped(&shapes::sphere(3), |p| p[2] < 0.8);
    let sides: Vec<_> = open.elements().flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]).collect();
    let opposite = |from: usize, to: usize| sides.iter().find(|side| side[..2] == [from, to]).map(|side| side[2]);
    let rim = sides.iter().filter(|&&[a, b, _]| opposite(b, a).is_none());
    // The extra triangle continues the surface at a rim edge, and folds back onto the inner edge from b to d.
    let folds = rim.filter_map(|&[a, b, c]| opposite(c, b).filter(|&d| opposite(d, b).is_some()).map(|d| [b, a, d]));
    let folds: Vec<_> = folds.take(5).collect();
    for &fold in &folds {
        let mesh = Surface::new(open.positions(), open.elements().chain([fold])).unwrap();
        assert_eq!(mesh.with_holes_filled(100).boundary_edges(), 0, "{fold:?}");
    }
    assert_eq!(folds.len(), 5);
}

#[test]
fn a_ragged_hole_in_a_rough_scan_is_closed() {
    let sphere = shapes::sphere(4);
    let heights: Vec<f64> = sphere.positions().map(|p| p[2]).collect();
    for seed in 0..5 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let kept: Vec<_> = sphere.elements().filter(|face| heights[face[0]] < 0.7 + 0.12 * random.f64()).collect();
        let rough: Vec<_> = sphere.positions().map(|p| p.map(|x| x + 0.07 * (random.f64() - 0.5))).collect();
        let open = Repaired::new(rough, kept).unwrap().mesh().clone();
        assert!(closed(&open).boundary_edges() <= 3 * (open.components() - 1), "seed {seed}");
    }
}
