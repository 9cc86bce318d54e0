//! The kernels, one by one: `cargo bench --features bench`. Throughputs count triangles, vectors or bytes.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use willmore::io::{Document, Encoding};
use willmore::{Anisotropy, FlowOptions, Kernels, Result, shapes};

/// What the six passes of a gradient read and write for each triangle, if every array entry is touched once a pass.
const GRADIENT_BYTES: f64 = 260.0;

fn kernels(vertices: usize, anisotropy: &str, inner_tau: Option<f64>) -> Result<(Kernels, u64)> {
    let (mesh, mut options) = (shapes::noisy(&shapes::torus(vertices), 0.02, 0)?, FlowOptions::default());
    (options.anisotropy, options.inner_tau) = (anisotropy.parse()?, inner_tau);
    Ok((Kernels::new(&mesh, &options, mesh.mean_edge_length().powi(4)), mesh.element_count() as u64))
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads").install(work)
}

fn solver(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("one thread");
    for (name, anisotropy, inner_tau) in
        [("gradient", "iso", Some(0.0)), ("gradient, nested", "iso", None), ("gradient, l1", "l1:0.01", Some(0.0))]
    {
        let (mut step, triangles) = kernels(100_000, anisotropy, inner_tau)?;
        group.throughput(Throughput::Elements(triangles));
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|runs| on_threads(1, || time(runs, || _ = black_box(step.gradient()))))
        });
    }
    let (mut step, triangles) = kernels(10_000, "iso", None)?;
    step.hessian();
    group.throughput(Throughput::Elements(triangles));
    group.bench_function("Hessian", |bencher| {
        bencher.iter_custom(|runs| on_threads(1, || time(runs, || _ = black_box(step.hessian()))))
    });
    let mut factorise = step.factorisation();
    group.bench_function("factorisation", |bencher| bencher.iter(&mut factorise));

    let (gamma, directions) = (Anisotropy::<3>::l1(0.01)?, shapes::sphere(3));
    group.throughput(Throughput::Elements(directions.vertex_count() as u64));
    group.bench_function("dual, cold start", |bencher| {
        bencher.iter(|| directions.positions().map(|z| gamma.dual(z)).sum::<f64>())
    });
    Ok(())
}

fn readers(criterion: &mut Criterion) -> Result<(), Box<dyn std::error::Error>> {
    let (folder, document) = (tempfile::tempdir()?, Document::from_mesh(&shapes::torus(100_000)));
    let mut group = criterion.benchmark_group("read");
    for (name, encoding) in [
        ("text.obj", None),
        ("text.off", None),
        ("text.ply", Some(Encoding::Ascii)),
        ("binary.ply", None),
        ("binary.stl", None),
    ] {
        let path = folder.path().join(name);
        document.write(&path, encoding)?;
        group.throughput(Throughput::Bytes(path.metadata()?.len()));
        group.bench_function(name, |bencher| bencher.iter(|| Document::read(&path)));
    }
    Ok(())
}

fn time(runs: u64, mut work: impl FnMut()) -> Duration {
    let start = Instant::now();
    (0..runs).for_each(|_| work());
    start.elapsed()
}

/// Ratios, from the best of interleaved runs.
fn ratios() -> Result<()> {
    let best = |work: &mut (dyn FnMut() + Send)| {
        let mut times = [f64::INFINITY; 2];
        for threads in [1, 2].repeat(20) {
            times[threads - 1] =
                times[threads - 1].min(on_threads(threads, || time(2, &mut *work)).as_secs_f64() / 2.0);
        }
        times
    };
    let ((mut large, triangles), mut small) = (kernels(200_000, "iso", Some(0.0))?, kernels(10_000, "iso", None)?.0);
    assert!(on_threads(1, || large.gradient()) == on_threads(2, || large.gradient()));
    assert!(on_threads(1, || small.hessian().to_vec()) == on_threads(2, || small.hessian().to_vec()));
    let (gradient, hessian) = (best(&mut || _ = large.gradient()), best(&mut || _ = small.hessian()));
    println!(
        "two threads against one, with identical results: gradient {:.2}x, Hessian {:.2}x",
        gradient[0] / gradient[1],
        hessian[0] / hessian[1]
    );
    let (bytes, per_triangle) = (vec![1_u64; (GRADIENT_BYTES * triangles as f64) as usize / 8], 1e9 / triangles as f64);
    let floor = best(&mut || _ = black_box(black_box(&bytes).iter().sum::<u64>()))[0];
    println!(
        "a gradient on one thread: {:.0} ns a triangle; merely reading as many bytes: {:.0} ns",
        gradient[0] * per_triangle,
        floor * per_triangle
    );
    // Besides assembly, an iteration makes about two trials.
    let outside = hessian[1] + 2.0 * best(&mut || _ = small.gradient())[1];
    let inside = time(3, small.factorisation()).as_secs_f64() / 3.0;
    println!(
        "a Newton iteration at 10k vertices: {:.0}% outside factorisation and solves",
        100.0 * outside / (outside + inside)
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let brief = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = brief.configure_from_args();
    solver(&mut criterion)?;
    readers(&mut criterion)?;
    Ok(ratios()?)
}
