//! Searches for the tori and the surfaces of genus 2 with the least anisotropic Willmore energy.
//!
//! `cargo run --release --example crystal_handles -- FOLDER` prints the table of `docs/crystal-handles.md`, and writes
//! the best surfaces into the folder. A further argument, 1 or 2, picks one genus.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};

use nalgebra::{Rotation3, Vector3};
use rayon::prelude::*;
use willmore::io::Document;
use willmore::{Anisotropy, Flow, FlowOptions, Stop, Surface, shapes, willmore_energy};

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Each Wulff shape, with its γ as the rounding falls. The sphere's answers are known, and so test the method.
const WULFF_SHAPES: [(&str, &[&str]); 4] = [
    ("sphere", &["iso"]),
    ("cube", &["l1:0.1", "l1:0.02", "l1:0.004"]),
    ("octahedron", &["linf:0.1", "linf:0.02", "linf:0.004"]),
    ("prism", &["hexagonal:0.1", "hexagonal:0.02", "hexagonal:0.004"]),
];
/// The directions to which the z axis of a start is turned.
const AXES: [[f64; 3]; 5] = [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [0.3, 0.5, 0.8]];
/// The vertices of the coarsest mesh, for genus 1 and 2.
const VERTICES: [usize; 2] = [1500, 2500];
/// So many of the lowest results go on to the second mesh, and the lowest there to the third.
const FINALISTS: usize = 3;

#[derive(Clone)]
struct Candidate {
    surface: Surface,
    /// w over 6 × the Wulff volume, on each mesh so far.
    ratios: Vec<f64>,
    /// Whether it is at rest, on a sound mesh, and without crossings.
    is_sound: bool,
}

impl Candidate {
    fn ratio(&self) -> f64 {
        self.ratios[self.ratios.len() - 1]
    }

    /// Flows `surface` to rest, and adds its ratio to the earlier `ratios`.
    fn relaxed(surface: &Surface, options: &FlowOptions<3>, ratios: &[f64]) -> Outcome<Self> {
        let (surface, stop) = Flow::new(surface, options)?.finish_with_stop()?;
        let ratio = willmore_energy(&surface, &options.anisotropy, 0.0)? / (6.0 * options.anisotropy.wulff_volume());
        let is_sound = stop == Stop::Steady && surface.self_intersections() == 0;
        Ok(Self { surface, ratios: [ratios, &[ratio]].concat(), is_sound })
    }

    /// The first mesh follows the curvature. A fixed one would let a handle shrink until it is not resolved.
    fn coarse(start: &Surface, vertices: usize, options: &FlowOptions<3>) -> Outcome<Self> {
        let mut options = options.clone();
        (options.remesh, options.edge_length) = (true, Some((start.area() / (0.866 * vertices as f64)).sqrt()));
        Self::relaxed(start, &options, &[])
    }

    /// The next has each triangle cut in four, so that it is finer everywhere.
    fn refined(&self, options: &FlowOptions<3>) -> Outcome<Self> {
        let mut points: Vec<_> = self.surface.positions().map(Vector3::from).collect();
        let (mut middles, mut triangles) = (HashMap::new(), Vec::new());
        for [a, b, c] in self.surface.elements() {
            let [ab, bc, ca] = [(a, b), (b, c), (c, a)].map(|(from, to)| {
                *middles.entry((from.min(to), from.max(to))).or_insert_with(|| {
                    points.push((points[from] + points[to]) / 2.0);
                    points.len() - 1
                })
            });
            triangles.extend([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]);
        }
        Self::relaxed(&Surface::new(points, triangles)?, options, &self.ratios)
    }
}

/// A generated shape, and the isotropic minimiser that it flows to, each in all the orientations.
fn starts(genus: usize) -> Outcome<Vec<Surface>> {
    let generated = if genus == 1 { shapes::torus(4000) } else { shapes::genus_two(4000) };
    let round = Candidate::coarse(&generated, 4000, &FlowOptions::default())?.surface;
    let turned = |surface: &Surface, axis: [f64; 3]| {
        let turn = Rotation3::rotation_between(&Vector3::z(), &axis.into()).unwrap_or_default();
        Ok(surface.with_positions(surface.positions().map(|point| turn * Vector3::from(point)))?)
    };
    [generated, round].iter().flat_map(|surface| AXES.map(|axis| turned(surface, axis))).collect()
}

/// The sound ones among the `candidates`, the lowest first.
fn ranked<'a>(candidates: impl IntoIterator<Item = &'a Candidate>) -> Vec<&'a Candidate> {
    let mut sound: Vec<_> = candidates.into_iter().filter(|candidate| candidate.is_sound).collect();
    sound.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
    sound
}

fn best_on_finer_meshes(finalists: &[&Candidate], options: &FlowOptions<3>) -> Option<Candidate> {
    let refined: Vec<_> = finalists.par_iter().filter_map(|one| one.refined(options).ok()).collect();
    ranked(&refined).into_iter().filter_map(|one| one.refined(options).ok()).find(|one| one.is_sound)
}

/// The rows of one Wulff shape. Each start goes through the roundings in turn, from where the last has left it.
fn search(genus: usize, (name, specs): (&str, &[&str]), folder: &Path) -> Outcome<String> {
    let (mut surfaces, mut rows) = (starts(genus)?, String::new());
    for spec in specs {
        let mut options = FlowOptions::default();
        options.anisotropy = spec.parse::<Anisotropy<3>>()?;
        // A start whose flow fails is out of the race.
        let flowed = |start| Candidate::coarse(start, VERTICES[genus - 1], &options).ok();
        let all: Vec<_> = surfaces.par_iter().filter_map(flowed).collect();
        let sound = ranked(&all);
        // The lowest may owe that to their mesh, and fail on a finer one.
        let best = sound.chunks(FINALISTS).find_map(|finalists| best_on_finer_meshes(finalists, &options));
        let best = best.ok_or(format!("{spec}, genus {genus}: no start has come to rest on all three meshes"))?;

        let [coarse, middle, fine] = best.ratios[..] else { unreachable!("it was relaxed on three meshes") };
        let error = coarse.max(middle).max(fine) - coarse.min(middle).min(fine);
        let (lowest, highest) = (sound[0].ratio(), sound[sound.len() - 1].ratio());
        let row = format!(
            "| {genus} | {name} | `{spec}` | {} | {lowest:.2} to {highest:.2} | {coarse:.3} | {middle:.3} | **{fine:.3}** | {error:.3} |\n",
            sound.len()
        );
        eprint!("{row}");
        rows += &row;
        Document::from_mesh(&best.surface)
            .write(folder.join(format!("{genus}-{}.ply", spec.replace(':', "-"))), None)?;
        surfaces = all.into_iter().map(|candidate| candidate.surface).collect();
    }
    Ok(rows)
}

fn main() -> Outcome {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name a folder for the surfaces")?);
    std::fs::create_dir_all(&folder)?;
    let genera = match std::env::args().nth(2).as_deref() {
        None => 1..=2,
        Some("1") => 1..=1,
        Some("2") => 2..=2,
        Some(_) => return Err("the genus is 1 or 2".into()),
    };
    let mut cases: Vec<_> = genera.flat_map(|genus| WULFF_SHAPES.map(|shape| (genus, shape))).collect();
    // An isotropic flow of genus 2 waits so long at saddles that a fixed mesh decays.
    cases.retain(|&(genus, (name, _))| (genus, name) != (2, "sphere"));
    let rows: Vec<_> = cases.into_par_iter().map(|(genus, shape)| search(genus, shape, &folder)).collect();
    println!("| Genus | Wulff shape | γ | Sound starts | Their range | Coarse | Middle | Fine | ± |");
    println!("{}|", "| --- ".repeat(9));
    rows.into_iter().try_for_each(|rows| rows.map(|rows| print!("{rows}")))
}
