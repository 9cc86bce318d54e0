//! The seconds that a Rust program takes from arrays to arrays on a million vertices. `calls.py` compares them with
//! Python's.

use std::time::Instant;

use willmore::{Flow, FlowOptions, Result, SmoothOptions, Surface, shapes, smooth};

fn main() -> Result<()> {
    let rough = shapes::noisy(&shapes::torus(1_000_000), 0.2, 0)?;
    let (positions, triangles): (Vec<_>, Vec<_>) = (rough.positions().collect(), rough.elements().collect());
    let mut five_steps = FlowOptions::default();
    five_steps.steps = Some(5);
    let calls: [(_, &dyn Fn(&Surface) -> Result<Surface>); 2] = [
        ("smooth", &|mesh| smooth(mesh, &SmoothOptions::default())),
        ("flow", &|mesh| Flow::new(mesh, &five_steps)?.finish()),
    ];
    let chosen: Vec<String> = std::env::args().filter(|word| calls.iter().any(|(name, _)| name == word)).collect();
    for (name, call) in calls.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name)) {
        let start = Instant::now();
        let mesh = Surface::new(positions.iter().copied(), triangles.iter().copied())?;
        let result: Vec<[f64; 3]> = std::hint::black_box(call(&mesh)?.positions().collect());
        println!("{name} on {} vertices: {:.3}", result.len(), start.elapsed().as_secs_f64());
    }
    Ok(())
}
