//! What crossings, contact and holes cost, and how that grows: `cargo bench --bench contact`.

use std::time::Instant;

use willmore::{FairOptions, Flow, FlowOptions, Repaired, Result, SmoothOptions, Surface, fair, shapes, smooth};

/// The seconds of the best of seven interleaved runs of each.
fn best<const N: usize>(jobs: [&dyn Fn() -> Result<Surface>; N]) -> Result<[f64; N]> {
    let mut times = [f64::INFINITY; N];
    for k in (0..N).cycle().take(7 * N) {
        let start = Instant::now();
        jobs[k]()?;
        times[k] = times[k].min(start.elapsed().as_secs_f64());
    }
    Ok(times)
}

/// Prints the time of `run` without and with its check, on a noisy torus and on one of ten times the size.
fn compare(name: &str, vertices: usize, run: &dyn Fn(&Surface, bool) -> Result<Surface>) -> Result<()> {
    let [small, large] = [vertices, 10 * vertices].map(|count| shapes::noisy(&shapes::torus(count), 0.2, 0));
    let (small, large) = (small?, large?);
    let [a, b, c, d] =
        best([&|| run(&small, false), &|| run(&small, true), &|| run(&large, false), &|| run(&large, true)])?;
    println!(
        "| {name} | {vertices} | {b:.2} s | {:.2} | {d:.2} s | {:.2} | {:.1} | {:.1} |",
        b / a,
        d / c,
        d / b,
        c / a
    );
    Ok(())
}

/// A torus that has lost one vertex in a hundred.
fn sieve(vertices: usize) -> Result<Surface> {
    let torus = shapes::torus(vertices);
    let (mut is_gone, mut rng) = (vec![false; torus.vertex_count()], fastrand::Rng::with_seed(1));
    is_gone.iter_mut().step_by(5).for_each(|gone| *gone = rng.usize(..20) == 0);
    let kept = torus.elements().filter(|triangle| triangle.iter().all(|&vertex| !is_gone[vertex]));
    Ok(Repaired::new(torus.positions(), kept)?.mesh().clone())
}

fn main() -> Result<()> {
    println!(
        "| Run | Vertices | Time | Over the plain run | Ten times the size | Over the plain run | Growth | Growth of the plain run |"
    );
    for (name, strength) in [("smooth", None), ("smooth --strength 3", Some(3.0))] {
        compare(name, 50_000, &|mesh, checks| {
            let mut options = SmoothOptions::default();
            (options.strength, options.allow_crossings) = (strength, !checks);
            smooth(mesh, &options)
        })?;
    }
    compare("flow --contact --steps 5", 20_000, &|mesh, contact| {
        let mut options = FlowOptions::default();
        (options.steps, options.contact) = (Some(5), contact);
        Flow::new(mesh, &options)?.finish()
    })?;

    let (small, large, mut options) = (sieve(100_000)?, sieve(400_000)?, FairOptions::default());
    options.fill_holes = true;
    let [a, b] = best([&|| fair(&small, &options), &|| fair(&large, &options)])?;
    println!("\nA hole for 100 vertices: {a:.2} s on 100,000, and {:.1} times that on 400,000", b / a);
    Ok(())
}
