//! Searches for the tori and the surfaces of genus 2 with the least anisotropic Willmore energy.
//!
//! `cargo run --release --example crystal_handles -- FOLDER` prints the tables of `docs/crystal-handles.md`, and writes
//! the best surfaces into the folder.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};

use nalgebra::{Rotation3, Vector3};
use rayon::prelude::*;
use willmore::io::Document;
use willmore::{Anisotropy, Flow, FlowOptions, Stop, Surface, shapes, willmore_energy};

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

const CRYSTALS: [(&str, &str); 3] = [("cube", "l1"), ("octahedron", "linf"), ("prism", "hexagonal")];
const ROUNDINGS: [f64; 4] = [0.1, 0.03, 0.01, 0.003];
/// The directions to which the z axis of a start is turned.
const AXES: [(&str, [f64; 3]); 6] = [
    ("001", [0.0, 0.0, 1.0]),
    ("100", [1.0, 0.0, 0.0]),
    ("010", [0.0, 1.0, 0.0]),
    ("110", [1.0, 1.0, 0.0]),
    ("111", [1.0, 1.0, 1.0]),
    ("oblique", [0.3, 0.5, 0.8]),
];
/// The vertices of the coarsest mesh, for each handle.
const VERTICES: usize = 800;
/// So many of the lowest results go on to the second mesh, and the lowest there to the third.
const FINALISTS: usize = 3;

#[derive(Clone)]
struct Candidate {
    start: String,
    surface: Surface,
    /// w over 6 × the Wulff volume, on each mesh so far.
    ratios: Vec<f64>,
    is_steady: bool,
}

impl Candidate {
    fn ratio(&self) -> f64 {
        self.ratios[self.ratios.len() - 1]
    }

    /// Flows to rest. The ratio is added to those that it has.
    fn relaxed(mut self, gamma: &Anisotropy<3>) -> Outcome<Self> {
        let mut options = FlowOptions::default();
        options.anisotropy = gamma.clone();
        let (surface, stop) = Flow::new(&self.surface, &options)?.finish_with_stop()?;
        self.ratios.push(willmore_energy(&surface, gamma, 0.0)? / (6.0 * gamma.wulff_volume()));
        Ok(Self { surface, is_steady: stop == Stop::Steady, ..self })
    }

    /// The same on four times the triangles.
    fn refined(&self, gamma: &Anisotropy<3>) -> Outcome<Self> {
        let (mut points, mut middles): (Vec<_>, _) =
            (self.surface.positions().map(Vector3::from).collect(), HashMap::new());
        let mut triangles = Vec::new();
        for [a, b, c] in self.surface.elements() {
            let [ab, bc, ca] = [(a, b), (b, c), (c, a)].map(|(from, to)| {
                *middles.entry((from.min(to), from.max(to))).or_insert_with(|| {
                    points.push((points[from] + points[to]) / 2.0);
                    points.len() - 1
                })
            });
            triangles.extend([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]);
        }
        Self { surface: Surface::new(points, triangles)?, ..self.clone() }.relaxed(gamma)
    }
}

fn evenly_meshed(surface: &Surface, vertices: usize) -> Outcome<Surface> {
    Ok(surface.remeshed(Some((surface.area() / (0.866 * vertices as f64)).sqrt()))?)
}

/// A generated shape, and the isotropic minimiser that it flows to, each in all the orientations.
fn starts(genus: usize) -> Outcome<Vec<Candidate>> {
    let (name, generated) = if genus == 1 { ("ring", shapes::torus(4000)) } else { ("eight", shapes::genus_two(4000)) };
    let mut options = FlowOptions::default();
    options.remesh = true;
    let round = Flow::new(&generated, &options)?.finish()?;
    let mut starts = Vec::new();
    for (name, surface) in [(name, generated), (if genus == 1 { "Clifford" } else { "Lawson" }, round)] {
        let surface = evenly_meshed(&surface, genus * VERTICES)?;
        for (direction, axis) in AXES {
            let turn = Rotation3::rotation_between(&Vector3::z(), &axis.into()).unwrap_or_default();
            let surface = surface.with_positions(surface.positions().map(|point| turn * Vector3::from(point)))?;
            starts.push(Candidate {
                start: format!("{name}, {direction}"),
                surface,
                ratios: Vec::new(),
                is_steady: false,
            });
        }
    }
    Ok(starts)
}

/// The rows of one crystal. Each start goes through the roundings in turn, from where the last has left it.
fn search(genus: usize, (name, family): (&str, &str), mut candidates: Vec<Candidate>, folder: &Path) -> Outcome {
    let by_ratio = |a: &Candidate, b: &Candidate| a.ratio().total_cmp(&b.ratio());
    for rounding in ROUNDINGS {
        let gamma: &Anisotropy<3> = &format!("{family}:{rounding}").parse()?;
        let afresh = |candidate: Candidate| Candidate { ratios: Vec::new(), ..candidate }.relaxed(gamma).ok();
        candidates = candidates.into_par_iter().filter_map(afresh).collect();
        candidates.sort_by(by_ratio);
        let embedded: Vec<_> =
            candidates.iter().filter(|candidate| candidate.surface.self_intersections() == 0).collect();
        let finalists: Vec<_> = embedded.par_iter().take(FINALISTS).filter_map(|one| one.refined(gamma).ok()).collect();
        let best = finalists.into_iter().min_by(by_ratio).ok_or("no start has come to rest")?.refined(gamma)?;
        eprintln!(
            "{:?}",
            candidates.iter().map(|c| format!("{} {:.3} {}", c.start, c.ratio(), c.is_steady)).collect::<Vec<_>>()
        );
        let [coarse, middle, fine] = best.ratios[..] else { unreachable!("it was relaxed on three meshes") };
        println!(
            "| {genus} | {name} | {rounding} | {coarse:.4} | {middle:.4} | {fine:.4} | {} | {} |",
            best.start, best.is_steady
        );
        Document::from_mesh(&best.surface).write(folder.join(format!("{name}-{genus}-{rounding}.ply")), None)?;
    }
    Ok(())
}

fn main() -> Outcome {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name a folder for the surfaces")?);
    std::fs::create_dir_all(&folder)?;
    for genus in [1, 2] {
        let starts = starts(genus)?;
        CRYSTALS.into_iter().try_for_each(|crystal| search(genus, crystal, starts.clone(), &folder))?;
    }
    Ok(())
}
