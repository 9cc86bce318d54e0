//! Flows with contact.

use std::f64::consts::{PI, TAU};

use willmore::io::{Document, FrameOptions, Frames};
use willmore::{Curve, Error, Flow, FlowOptions, Keep, Mesh, Stop, Surface, shapes};

use crate::support::*;
use crate::volumes::Point;

/// Runs with contact, and checks every step: that it has no crossing, and that E does not rise.
fn touching<const D: usize>(start: &Mesh<D>, edit: impl FnOnce(&mut FlowOptions<D>)) -> (Mesh<D>, f64, Stop) {
    let mut options = with(edit);
    options.contact = true;
    let mut flow = Flow::new(start, &options).unwrap();
    let mut last = flow.state();
    while let Some(step) = flow.next().transpose().unwrap() {
        assert!(flow.mesh().self_intersections() == 0 && (step.remeshed || step.energy <= last.energy), "{step:?}");
        last = step;
    }
    (flow.mesh().clone(), last.willmore, flow.stop().unwrap())
}

fn plain<const D: usize>(start: &Mesh<D>, edit: impl FnOnce(&mut FlowOptions<D>)) -> Mesh<D> {
    Flow::new(start, &with(edit)).unwrap().finish().unwrap()
}

/// The centroid of each half of the vertices, and their mean distance from it.
fn halves<const D: usize>(mesh: &Mesh<D>) -> [([f64; D], f64); 2] {
    let points: Vec<_> = mesh.positions().collect();
    [0, 1].map(|half| {
        let own = &points[half * points.len() / 2..][..points.len() / 2];
        let [low, high] = [f64::min, f64::max]
            .map(|pick| std::array::from_fn::<_, D, _>(|axis| own.iter().map(|p| p[axis]).reduce(pick).unwrap()));
        let centre = std::array::from_fn(|axis| (low[axis] + high[axis]) / 2.0);
        (centre, mean(&own.iter().map(|&p| distance(p, centre)).collect::<Vec<_>>()))
    })
}

fn distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    norm::<D>(std::array::from_fn(|axis| a[axis] - b[axis]))
}

fn discs(level: u32) -> Surface {
    let disc = shapes::scaled(&shapes::sphere(level), [1.0, 1.0, 0.25]).unwrap();
    joined(&disc, &shifted(&disc, [0.2, 0.1, 0.6]))
}

#[test]
#[ignore = "slow"]
fn a_flat_vesicle_ends_with_touching_poles() {
    // Such a disc may be a saddle, from which a run to rest would go on to a stomatocyte.
    for (height, gap) in [(0.175, None), (0.2, Some(0.06))] {
        let disc = shapes::scaled(&shapes::sphere(4), [1.0, 1.0, height]).unwrap();
        let poles = [1.0, -1.0].map(|side| disc.positions().position(|p| side * p[2] > height - 1e-6).unwrap());
        let (end, _, stop) = touching(&disc, |o| (o.keep, o.gap, o.steps) = (Keep::VolumeAndArea, gap, Some(200)));
        let [top, bottom] = poles.map(|pole| end.positions().nth(pole).unwrap()[2]);
        let share = (top - bottom) / gap.unwrap_or(0.1 * disc.mean_edge_length());
        assert!(matches!(stop, Stop::Steady | Stop::Saddle) && (0.5..1.2).contains(&share), "{share}");
        assert_close(end.volume(), disc.volume(), 1e-10);
        assert_close(end.area(), disc.area(), 1e-10);
    }
}

#[test]
fn two_flat_discs_swell_into_two_spheres_side_by_side() {
    assert!(plain(&discs(3), |_| ()).self_intersections() > 0);
    let (end, willmore, stop) = touching(&discs(3), |_| ());
    let [(a, r), (b, s)] = halves(&end);
    assert_eq!(stop, Stop::Steady);
    assert_close(willmore, 16.0 * PI, 0.015);
    assert_close(distance(a, b), r + s, 0.02);
    // They have slid off each other, the way that they were offset.
    assert!(b[0] - a[0] > 0.25 && b[1] - a[1] > 0.12, "{a:?}, {b:?}");
}

#[test]
#[ignore = "slow"]
fn contact_goes_with_anisotropies_constraints_remeshing_and_fixed_steps() {
    let edits: [fn(&mut FlowOptions<3>); 4] = [
        |o| (o.anisotropy, o.keep) = ("l1:0.05".parse().unwrap(), Keep::Volume),
        |o| (o.remesh, o.keep) = (true, Keep::Volume),
        |o| (o.tau, o.steps) = (Some(2e-3), Some(4)),
        |o| (o.energy, o.keep) = (willmore::Energy::Area, Keep::Volume),
    ];
    for (k, edit) in edits.into_iter().enumerate() {
        let ((end, ..), free) = (touching(&discs(3), edit), plain(&discs(3), edit));
        assert!(free.self_intersections() > 0 && end.components() == 2, "case {k}");
        assert_close(end.volume(), free.volume(), if k == 2 { 0.2 } else { 1e-9 });
        assert!(end.bounds()[1][2] - end.bounds()[0][2] > 1.45, "case {k}: {:?}", end.bounds());
    }
}

const AROUND: usize = 10;

fn trefoil(rings: usize) -> Surface {
    let core = |t: f64| Point::new(t.sin() + 2.0 * (2.0 * t).sin(), t.cos() - 2.0 * (2.0 * t).cos(), -(3.0 * t).sin());
    let point = |k: usize| {
        let (t, angle) = (TAU * (k / AROUND) as f64 / rings as f64, TAU * (k % AROUND) as f64 / AROUND as f64);
        let tangent = (core(t + 1e-4) - core(t - 1e-4)).normalize();
        let normal = tangent.cross(&Point::z()).normalize();
        core(t) + (normal * angle.cos() + tangent.cross(&normal) * angle.sin()) * 0.3
    };
    let cell = |k: usize| {
        let at = |on: usize, round: usize| (k / AROUND + on) % rings * AROUND + (k + round) % AROUND;
        [[at(0, 0), at(0, 1), at(1, 1)], [at(0, 0), at(1, 1), at(1, 0)]]
    };
    Surface::new((0..rings * AROUND).map(point), (0..rings * AROUND).flat_map(cell)).unwrap()
}

/// The linking number of two lines along the tube. It changes by 2 whenever the tube passes through itself.
fn linking_number(tube: &Surface) -> i32 {
    let [a, b] = [0, AROUND / 2].map(|k| tube.positions().skip(k).step_by(AROUND).map(Point::from).collect::<Vec<_>>());
    let crossing = |i: usize, j: usize| {
        let (u, v, w) = (a[(i + 1) % a.len()] - a[i], b[(j + 1) % b.len()] - b[j], b[j] - a[i]);
        let [s, t] = [v, u].map(|other| w.cross(&other).z / u.cross(&v).z);
        let is_above = [s, t].iter().all(|share| (0.0..1.0).contains(share)) && s * u.z > w.z + t * v.z;
        i32::from(is_above) * u.cross(&v).z.signum() as i32
    };
    (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| crossing(i, j))).sum()
}

#[test]
fn a_tube_around_a_trefoil_stays_knotted() {
    let tube = trefoil(100);
    let (end, willmore, _) = touching(&tube, |o| o.steps = Some(12));
    assert_eq!((linking_number(&tube).abs(), linking_number(&end)), (3, linking_number(&tube)));
    // No knotted torus has less than 16π.
    assert!((16.0 * PI..130.0).contains(&willmore) && plain(&tube, |o| o.steps = Some(12)).self_intersections() > 0);
}

#[test]
fn curves_push_each_other_and_themselves_aside() {
    let ellipse = |axes: &str, count| shapes::wulff_curve(&format!("ellipsoid:{axes}").parse().unwrap(), count);
    let pair = joined(&ellipse("1,0.15", 60), &shifted(&ellipse("1,0.15", 60), [0.2, 0.4]));
    let (end, _, stop) = touching(&pair, |o| o.keep = Keep::Area);
    let [(a, r), (b, s)] = halves(&end);
    assert!(stop == Stop::Steady && plain(&pair, |o| o.keep = Keep::Area).self_intersections() > 0);
    assert_close(distance(a, b), r + s, 0.02);

    let (sliver, both): (Curve, fn(&mut FlowOptions<2>)) = (ellipse("1,0.05", 100), |o| o.keep = Keep::VolumeAndArea);
    assert!(plain(&sliver, both).self_intersections() > 0);
    assert_close(touching(&sliver, both).0.volume(), sliver.volume(), 1e-9);
}

#[test]
fn what_lies_outside_the_region_is_an_obstacle() {
    let start = discs(3);
    let (end, ..) = touching(&start, |o| o.region = Some((0..642).collect()));
    assert!(end.positions().skip(642).eq(start.positions().skip(642)) && end.bounds()[0][2] < -0.8);
}

#[test]
fn while_nothing_touches_it_is_the_plain_flow() {
    // Some edges here are a hundredth of the mean, and the widest gap spans three of those.
    let graded = mapped(&shapes::sphere(3), |p| p.map(|x| x * (1.0 + 0.2 * p[0])));
    let graded = mapped(&graded, |[x, y, z]| [x, y, z].map(|u| u / ((x - 1.5).powi(2) + y * y + z * z)));
    for (start, gap) in [(shapes::noisy(&shapes::sphere(3), 0.1, 1).unwrap(), Some(0.3)), (graded, None)] {
        let edit = |o: &mut FlowOptions<3>| (o.steps, o.inner_tau) = (Some(5), Some(0.0));
        let (end, ..) = touching(&start, |o| {
            edit(o);
            o.gap = gap;
        });
        assert!(difference(&end, &plain(&start, edit)) == 0.0 && difference(&end, &start) > 1e-3);
    }
}

#[test]
fn crossings_of_the_input_are_left_to_be_and_no_others_arise() {
    let egg = shapes::scaled(&shapes::sphere(3), [1.3, 1.0, 0.8]).unwrap();
    let start = joined(&discs(3), &shifted(&joined(&egg, &shifted(&egg, [0.9, 0.3, 0.2])), [6.0, 0.0, 0.0]));
    let (end, steps, stop) = run(&start, &with(|o: &mut FlowOptions<3>| o.contact = true));
    assert_close(steps[steps.len() - 1].willmore, 32.0 * PI, 0.015);
    assert!(
        stop == Stop::Steady && end.self_intersections() > 0 && cropped(&end, |p| p[0] < 3.0).self_intersections() == 0
    );
}

#[test]
fn an_interpolated_frame_does_not_cut_through_an_obstacle() {
    let (desk, ball) = (Desk::new(), shapes::sphere(2));
    let at = |offset| joined(&ball, &shifted(&ball, offset));
    Document::from_mesh(&at([2.1, 0.0, 0.0])).write(desk.path("a.obj"), None).unwrap();
    let model = read::<3>(desk.path("a.obj"));
    for (avoid, name) in [(false, "cut"), (true, "clear")] {
        let options = with(|o: &mut FrameOptions<3>| (o.count, o.avoid_crossings) = (Some(3), avoid));
        let mut frames = Frames::create(desk.path(&format!("{name}.obj")), &model, options).unwrap();
        frames.push(model.mesh(), 0.0).unwrap();
        frames.push(&model.mesh().with_positions(at([0.0, 2.1, 0.0]).positions()).unwrap(), 1.0).unwrap();
        frames.finish().unwrap();
        assert_eq!(read::<3>(desk.path(&format!("{name}_0001.obj"))).mesh().self_intersections() == 0, avoid);
    }
}

#[test]
fn a_gap_needs_contact_and_a_sane_size() {
    for (contact, gap) in [(false, 0.1), (true, 0.0), (true, f64::NAN), (true, 100.0), (true, 1e-6)] {
        let options = with(|o: &mut FlowOptions<3>| (o.contact, o.gap) = (contact, Some(gap)));
        assert!(matches!(Flow::new(&shapes::sphere(2), &options), Err(Error::InvalidOption { name: "gap", .. })));
    }
}
