//! Flows that go on through their singularities.

use willmore::{Energy, Event, EventKind, Flow, FlowOptions, Mesh, Stop, shapes};

use crate::diffusion::diffusion;
use crate::support::*;

fn volume<const D: usize>(mesh: &Mesh<D>) -> f64 {
    mesh.volume() + mesh.wetting().map_or(0.0, |wetting| wetting.volume)
}

/// Runs a flow that may split, and checks that no state crosses itself, and all else after each event.
fn split<const D: usize>(start: &Mesh<D>, mut options: FlowOptions<D>) -> (Mesh<D>, Vec<Event>, Stop) {
    options.split = true;
    let keeps_volume = options.kinetics == willmore::Kinetics::Diffusion || options.share_volume;
    let (mut flow, mut events) = (Flow::new(start, &options).unwrap(), Vec::new());
    let mut energy = flow.state().energy;
    while let Some(step) = flow.next().transpose().unwrap() {
        assert!(step.remeshed || step.energy <= energy, "{step:?}");
        energy = step.energy;
        assert_eq!(flow.mesh().self_intersections(), 0, "{step:?}");
        let (mesh, Some(event)) = (flow.mesh(), step.event) else { continue };
        let findings = willmore::Repaired::new(mesh.positions(), mesh.elements()).unwrap().findings();
        assert_eq!((findings.non_manifold_edges, findings.pinched_vertices, findings.flipped_faces), (0, 0, 0));
        let points: Vec<_> = mesh.positions().collect();
        let mut open = willmore::inspect::open_edges(mesh).into_iter().flatten();
        assert!(open.all(|v| options.substrate.is_some() && points[v as usize][D - 1].abs() < 1e-12), "{event:?}");
        assert!(options.substrate.is_none() || points.iter().all(|point| point[D - 1] > -1e-12));
        assert!(!keeps_volume || (volume(mesh) / volume(start) - 1.0).abs() < 1e-10, "{event:?}");
        events.push(event);
    }
    (flow.mesh().clone(), events, flow.stop().unwrap())
}

fn kinds(events: &[Event]) -> Vec<EventKind> {
    events.iter().map(|event| event.kind).collect()
}

/// The time is that of Barrett, Garcke and Nürnberg.
#[test]
fn a_long_box_divides_at_the_published_time() {
    let (end, events, stop) = split(&shapes::cuboid([4.0, 0.5, 0.5], 1500), diffusion(|o| o.time = Some(0.45)));
    assert!(kinds(&events) == [EventKind::Pinch] && end.components() == 2 && stop == Stop::Time, "{events:?}");
    println!("pinch at {}", events[0].time);
    assert!(norm(events[0].place) < 0.15);
    assert_close(events[0].time, 0.369, 0.02);
}

/// Rods of random proportions and noise, free or lying half in a substrate, and films that are thin in a random place.
#[test]
fn every_state_after_an_event_is_a_manifold_without_crossings() {
    for seed in 0..6 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (waist, place, sigma) = (0.45 + 0.15 * rng.f64(), rng.f64() - 0.5, 1.2 * rng.f64() - 0.8);
        let narrowed = |along: f64, width: f64| 1.0 - (1.0 - waist) * (-((along - place) / width).powi(2)).exp();
        let (start, substrate, time) = match seed % 3 {
            0 => {
                let rod = shapes::noisy(&shapes::rod(7.0, 900), 0.05, seed).unwrap();
                (mapped(&rod, |[x, y, z]| [x * narrowed(z, 2.0), y * narrowed(z, 2.0), z]), None, 1.0)
            }
            1 => {
                let ridge = shapes::film([9.0, 0.8, 1.0], 800);
                (mapped(&ridge, |[x, y, z]| [x, y * narrowed(x, 2.0), z * narrowed(x, 2.0)]), Some(sigma.min(0.2)), 1.5)
            }
            _ => {
                let height = |x: f64, y: f64| 1.0 - 0.97 * (-((x - place).hypot(y) / 2.5).powi(4)).exp();
                (mapped(&shapes::film([6.0, 6.0, 1.0], 900), |[x, y, z]| [x, y, z * height(x, y)]), Some(sigma), 0.5)
            }
        };
        let (_, events, stop) = split(&start, diffusion(|o| (o.substrate, o.time) = (substrate, Some(time))));
        assert!(!events.is_empty() && matches!(stop, Stop::Time | Stop::Steady), "seed {seed}: {stop}, {events:?}");
    }
}

/// A ridge with a waist and a very obtuse contact angle leaves the substrate there before it pinches.
#[test]
fn a_neck_lifts_off_when_its_contact_lines_meet() {
    for seed in 0..2 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (waist, place, sigma) = (0.56 + 0.04 * rng.f64(), rng.f64() - 0.5, -0.8 - 0.1 * rng.f64());
        let narrowed = |x: f64| 1.0 - (1.0 - waist) * (-((x - place) / 1.5).powi(2)).exp();
        let ridge = mapped(&shapes::film([6.0, 0.9, 1.6], 700), |[x, y, z]| [x, y * narrowed(x), z * narrowed(x)]);
        let mut options = diffusion(|o| (o.substrate, o.time, o.remesh) = (Some(sigma), Some(0.7), true));
        options.anisotropy = "linf:0.05".parse().unwrap();
        assert!(seed > 0 || run(&ridge, &options).2 == Stop::LiftedOff);
        let (_, events, stop) = split(&ridge, options);
        assert!(kinds(&events) == [EventKind::LiftOff, EventKind::Pinch], "seed {seed}: {events:?}");
        assert!(matches!(stop, Stop::Time | Stop::Steady), "seed {seed}: {stop}, {events:?}");
    }
}

/// A wetting film with a narrow slit spreads, so that the slit's two sides meet.
#[test]
fn contact_lines_that_advance_on_each_other_join() {
    let bent = |[x, y, z]: [f64; 3]| [(2.0 + y) * (0.45 * x).cos(), -(2.0 + y) * (0.45 * x).sin(), z];
    let ring = mapped(&shapes::film([6.3, 0.8, 0.8], 900), bent);
    let (_, events, stop) = split(&ring, diffusion(|o| (o.substrate, o.time) = (Some(0.85), Some(0.03))));
    assert!(kinds(&events) == [EventKind::Pinch] && stop == Stop::Time, "{stop}: {events:?}");
    assert_close(events[0].place[0], -2.0, 0.3);
}

#[test]
fn the_hole_of_a_fat_torus_closes() {
    let (end, events, stop) = split(&shapes::torus(800), diffusion(|_| ()));
    assert!(kinds(&events) == [EventKind::Pinch] && end.genus() == Some(0) && stop == Stop::Steady, "{events:?}");
}

#[test]
fn a_thin_ring_vanishes_as_a_whole() {
    let (_, events, stop) = split(&shapes::torus(800), with(|o: &mut FlowOptions<3>| o.energy = Energy::Area));
    assert!(events.len() < 4 && stop == Stop::Collapsed, "{events:?}");
}

/// Two circles that share their area obey R′ = 2/(R₁ + R₂) − 1/R.
#[test]
fn large_particles_grow_at_the_cost_of_small_ones() {
    let small = shifted(&shapes::scaled(&shapes::circle(100), [0.5; 2]).unwrap(), [3.0, 0.0]);
    let options = with(|o: &mut FlowOptions<2>| (o.energy, o.share_volume) = (Energy::Area, true));
    let start = joined(&shapes::circle(200), &small);
    assert_eq!(run(&start, &options).2, Stop::Collapsed);
    let (end, events, stop) = split(&start, options);
    assert!(kinds(&events) == [EventKind::Vanishing] && end.components() == 1 && stop == Stop::Steady, "{events:?}");
    let speed = |r: f64| 1.0 / r - 2.0 / (r + (1.25 - r * r).sqrt());
    assert_close(events[0].time, (0..1000).map(|k| 5e-4 / speed(5e-4 * (f64::from(k) + 0.5))).sum(), 0.01);
}

#[test]
fn curves_pinch_and_rupture_too() {
    let dented = |[x, y]: [f64; 2]| [x, y * (1.0 - 0.9 * (-(x / 6.0).powi(4)).exp())];
    let (end, events, _) =
        split(&mapped(&shapes::cuboid([15.0, 1.0], 600), dented), diffusion(|o| o.time = Some(25.0)));
    assert!(events.iter().all(|event| event.kind == EventKind::Pinch) && end.components() > 1, "{events:?}");
    let (film, options) = (
        mapped(&shapes::film([15.0, 1.0], 400), dented),
        diffusion(|o| (o.substrate, o.time) = (Some(-0.5), Some(30.0))),
    );
    assert_eq!(run(&film, &with(|o: &mut FlowOptions<2>| (*o, o.remesh) = (options.clone(), true))).2, Stop::Ruptured);
    let (end, events, _) = split(&film, options);
    assert!(events[0].kind == EventKind::Rupture && end.components() > 1, "{events:?}");
}

#[test]
fn events_are_in_the_summary_the_log_and_the_frames() {
    let desk = Desk::new();
    desk.run("shape dumbbell --vertices 900 -o a.obj");
    let flow = "flow a.obj -o b.obj --energy area --time 0.061";
    assert!(desk.exits(&format!("{flow} --remesh"), 1).contains("--split goes on"));
    let said = desk.run(&format!("{flow} --split --log a.csv --frames run.pvd --every 1000"));
    assert!(said.contains("pinch           near") && said.contains("parts           1 -> 2"), "{said}");
    let row = desk.column("a.csv", "pinch").iter().position(|&flag| flag == 1.0).unwrap();
    assert_eq!(desk.column("a.csv", "parts")[row - 1..=row], [1.0, 2.0]);
    assert!(desk.column("a.csv", "event_z")[row].abs() < 0.05);
    assert_close(desk.column("a.csv", "time")[row], 0.0589, 0.03);
    assert!(desk.info("run_0001.vtp")["components"] == 2);
    assert!(desk.text("run_0001.vtp").contains("Name=\"chemical_potential\""));
}
