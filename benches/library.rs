//! The seconds that a Rust program takes from arrays to arrays on a million vertices: to smooth them, or with the
//! argument `flow` for five steps. `calls.py` compares that with Python.

use std::time::Instant;

use willmore::{Flow, FlowOptions, Result, SmoothOptions, Surface, shapes, smooth};

fn main() -> Result<()> {
    let rough = shapes::noisy(&shapes::torus(1_000_000), 0.2, 0)?;
    let (positions, triangles): (Vec<_>, Vec<_>) = (rough.positions().collect(), rough.elements().collect());
    let mut five_steps = FlowOptions::default();
    five_steps.steps = Some(5);

    let start = Instant::now();
    let mesh = Surface::new(positions, triangles)?;
    let moved = match std::env::args().any(|word| word == "flow") {
        true => Flow::new(&mesh, &five_steps)?.finish(),
        false => smooth(&mesh, &SmoothOptions::default()),
    }?;
    let result: Vec<[f64; 3]> = std::hint::black_box(moved.positions().collect());
    println!("seconds for {} vertices: {:.3}", result.len(), start.elapsed().as_secs_f64());
    Ok(())
}
