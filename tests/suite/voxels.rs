//! Smoothing of masks, voxel faces and labels.

use nalgebra::Rotation3;
use willmore::{NoiseKind, Surface, Voxel, shapes};

use crate::support::*;
use crate::volumes::*;

#[track_caller]
fn assert_voxels(kind: NoiseKind, spacing: [f64; 3]) {
    let NoiseKind::Voxels(found) = kind else { panic!("{kind:?}") };
    found.iter().zip(spacing).for_each(|(&found, size)| assert_close(found, size, 1e-3));
}

#[test]
fn a_mask_loses_its_terraces_with_thick_slices_too() {
    for (spacing, most) in [([1.0; 3], 2.5), ([0.7, 0.7, 2.8], 5.0)] {
        let terraced = mask(spacing, ball);
        let (result, report) = smoothed(&terraced, |_| ());
        assert_voxels(report.kind, spacing);
        assert!(error_on_ball(&terraced) > 15.0 && error_on_ball(&result) < most, "{}", error_on_ball(&result));
        assert_close(result.volume(), terraced.volume(), 1e-10);
    }
}

#[test]
fn the_grid_is_found_when_it_is_turned_sheared_rounded_or_cut_off_centre() {
    let (upright, turn) = (mask([1.0, 1.0, 2.0], ball), Rotation3::from_euler_angles(0.2, -0.3, 0.1));
    let turned = mapped(&upright, |p| (turn * Point::from(p)).into());
    let (expected, (result, report)) = (smoothed(&upright, |_| ()).0, smoothed(&turned, |_| ()));
    assert_voxels(report.kind, [1.0, 1.0, 2.0]);
    assert!(difference(&result, &mapped(&expected, |p| (turn * Point::from(p)).into())) < 0.01);

    let kind = |mesh: &Surface| smoothed(mesh, |_| ()).1.kind;
    assert_voxels(kind(&mapped(&turned, |p| p.map(|x| (x * 1e3).round() / 1e3))), [1.0, 1.0, 2.0]);
    assert_voxels(kind(&mapped(&upright, |[x, y, z]| [x + 0.3 * z, y, z])), [1.0, 1.0, 2.0 * 1.09_f64.sqrt()]);
    assert_voxels(kind(&contour([1.0; 3], |p| ball(p).signum() + 0.6)), [1.0; 3]);
}

#[test]
fn a_spacing_helps_where_the_grid_is_lost_and_off_means_off() {
    let terraced = mask([1.0, 1.0, 3.0], ball);
    let (off, report) = smoothed(&terraced, |o| o.voxel = Voxel::Off);
    assert!(
        !matches!(report.kind, NoiseKind::Voxels(_))
            && error_on_ball(&off) > error_on_ball(&smoothed(&terraced, |_| ()).0)
    );
    let (given, _) =
        smoothed(&shapes::noisy(&terraced, 0.04, 1).unwrap(), |o| o.voxel = Voxel::Spacing([1.0, 1.0, 3.0]));
    assert!(error_on_ball(&given) < 6.0, "{}", error_on_ball(&given));
}

#[test]
fn a_box_and_a_step_of_many_squares_are_not_voxels() {
    let in_box = |p: Point| (p - CENTRE).amax() < 8.0;
    for solid in [voxel_faces(|p| u8::from(in_box(p))), voxel_faces(|p| u8::from(in_box(p) && p.x.min(p.y) < 13.0))] {
        let (result, report) = smoothed(&solid, |_| ());
        assert!(report.kind == NoiseKind::Clean && difference(&result, &solid) < 0.01, "{report:?}");
    }
}

#[test]
fn a_polyhedron_on_a_lattice_is_not_a_mask() {
    let octahedron = contour([1.0; 3], |p| (p - Point::repeat(13.0)).abs().sum() - 8.5);
    let plate = shapes::scaled(&voxel_faces(|p| u8::from((p - CENTRE).amax() < 3.0)), [1.0, 1.0, 0.02]).unwrap();
    for solid in [octahedron, plate] {
        let (result, report) = smoothed(&solid, |_| ());
        assert!(!matches!(report.kind, NoiseKind::Voxels(_)) && difference(&result, &solid) < 0.05, "{report:?}");
    }
}

#[test]
fn a_few_vertices_of_a_mask_and_a_wrong_spacing_give_finite_results() {
    let terraced = mask([1.0; 3], |p| ball(p) + 5.0);
    for first in (0..400).step_by(23) {
        let (result, _) = smoothed(&terraced, |o| o.region = Some((first..first + 1 + first % 5).collect()));
        assert!(moves(&result, &terraced).iter().filter(|&&way| way != 0.0).count() <= 5);
    }
    assert!(largest(moves(&smoothed(&terraced, |o| o.voxel = Voxel::Spacing([1e-3; 3])).0, &terraced)) < 1.0);
}

#[test]
fn a_thin_vessel_keeps_its_length() {
    let (start, axis) = (Point::new(2.5, 9.2, 9.4), Point::new(1.0, 0.31, 0.23).normalize());
    let rod = mask([1.0; 3], |p| (p - start - axis * axis.dot(&(p - start)).clamp(0.0, 22.0)).norm() - 0.95);
    let along = |mesh: &Surface, sign: f64| largest(mesh.positions().map(|p| sign * axis.dot(&Point::from(p))));
    let tilt =
        |mesh: &Surface| mean(&face_normals(mesh).iter().map(|n| n.normalize().dot(&axis).abs()).collect::<Vec<_>>());
    let (result, _) = smoothed(&rod, |_| ());
    assert!([1.0, -1.0].iter().all(|&sign| along(&rod, sign) - along(&result, sign) < 0.45));
    assert!(tilt(&result) < 0.7 * tilt(&rod), "{} to {}", tilt(&rod), tilt(&result));
}

#[test]
fn the_faces_of_voxels_become_smooth_even_where_they_touch_along_edges() {
    let blocks = voxel_faces(|p| u8::from(ball(p) + 0.6 * speckle(p) < 0.0));
    let (result, _) = smoothed(&blocks, |_| ());
    assert!(willmore::Repaired::new(blocks.positions(), blocks.elements()).unwrap().findings().non_manifold_edges > 10);
    // Each speck keeps its centre, so the surface cannot become a ball.
    assert!(error_on_ball(&result) < error_on_ball(&blocks) / 3.0, "{}", error_on_ball(&result));
    assert!(largest(result.positions().map(|p| ball(p.into()).abs())) < 1.0);
}

fn label(point: Point) -> u8 {
    u8::from(ball(point) < 0.0) * (1 + u8::from((point - CENTRE).dot(&Point::new(0.8, 0.5, 0.33)) > 2.0))
}

#[test]
fn the_junction_of_two_labels_is_smoothed_as_a_curve() {
    let walls = voxel_faces(label);
    let mut edges: Vec<_> =
        walls.elements().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).map(|[a, b]| [a.min(b), a.max(b)]).collect();
    edges.sort_unstable();
    let length = |mesh: &Surface| {
        let points: Vec<Point> = mesh.positions().map(Into::into).collect();
        edges
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() > 2)
            .map(|run| (points[run[0][0]] - points[run[0][1]]).norm())
            .sum::<f64>()
    };
    for voxel in [Voxel::Detect, Voxel::Off] {
        let (result, _) = smoothed(&walls, |o| (o.voxel, o.strength) = (voxel, (voxel == Voxel::Off).then_some(3.0)));
        assert!(length(&result) < 0.8 * length(&walls), "{voxel:?}: {}", length(&result) / length(&walls));
    }
}

#[test]
fn two_labels_keep_their_wall_and_their_volumes() {
    let [first, second] = [1, 2].map(|own| voxel_faces(|p| u8::from(label(p) == own)));
    let (both, count) = (joined(&first, &second), first.vertex_count());
    let before: Vec<_> = both.positions().collect();
    let twins: Vec<_> =
        (0..count).filter_map(|i| Some((i, (count..before.len()).find(|&j| before[i] == before[j])?))).collect();
    for strength in [None, Some(4.0)] {
        let (result, _) = smoothed(&both, |o| o.strength = strength);
        let after: Vec<_> = result.positions().collect();
        assert!(result.quality().folded_edges <= both.quality().folded_edges, "{strength:?}: {:?}", result.quality());
        assert!(twins.len() > 200 && twins.iter().all(|&(i, j)| after[i] == after[j]), "{}", twins.len());
        assert!(twins.iter().filter(|&&(i, _)| after[i] != before[i]).count() > twins.len() * 9 / 10);
        assert_close(first.with_positions(after[..count].to_vec()).unwrap().volume(), first.volume(), 1e-9);
        assert_close(second.with_positions(after[count..].to_vec()).unwrap().volume(), second.volume(), 1e-9);
    }
}
