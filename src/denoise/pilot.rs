//! The surface without its noise: the result by default, and the start of the flow at a given strength.

use std::sync::Arc;

use super::ablation::uses;
use super::options::{SmoothOptions, Voxel};
use super::report::{NoiseKind, SmoothReport};
use super::rings::Rings;
use super::stars::Stars;
use super::workpiece::Workpiece;
use super::{calm, network, quick, seams, spikes, voxels};
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::lists::DisjointSets;
use crate::mesh::simplex::Vector;
use crate::mesh::submesh::Submesh;

/// Less noise than this many edge lengths tilts a triangle by under a degree. It decides what is reported, and not what
/// is moved.
pub(super) const CLEAN: f64 = 0.01;
/// Noise is lumpy from this correlation between neighbours, and uneven from this kurtosis. A Gaussian's is 3. These too
/// decide only the name: lower values would give it to plain noise on small meshes.
const LUMPY: f64 = 0.3;
const UNEVEN: f64 = 4.5;
/// Noise is taken out of a junction over this many vertices. A wider average would round its true bends.
const JUNCTION_WIDTH: f64 = 2.5;

#[derive(Clone)]
pub(super) struct Pilot<const D: usize> {
    pub(super) points: Vec<Vector<D>>,
    pub(super) found: SmoothReport,
    /// Those of these points, or of a surface near them.
    pub(super) stars: Arc<Stars<D>>,
    /// The workpiece without its spikes but with all its noise, if it had any spikes.
    pub(super) despiked: Option<Vec<Vector<D>>>,
}

/// Returns `None` if it is cancelled.
pub(super) fn denoise(work: &Workpiece<3>, options: &SmoothOptions<3>) -> Option<Pilot<3>> {
    let key = || {
        let Workpiece { mesh, free, borders, junctions, .. } = work;
        let roles = (free.clone(), borders.clone(), junctions.clone(), work.rings.map(|i| work.size_of_part_at(i)));
        (mesh.points.clone(), mesh.elements.clone(), roles, options.voxel, options.keep_features, options.quick)
    };
    options.memo.recall(key, || afresh(work, options))
}

fn afresh(work: &Workpiece<3>, options: &SmoothOptions<3>) -> Option<Pilot<3>> {
    let grid = match options.voxel {
        Voxel::Detect if !options.quick && uses("voxels") => voxels::Grid::detect(&work.mesh),
        Voxel::Spacing(spacing) => Some(voxels::Grid::with_spacing(&work.mesh, spacing)),
        Voxel::Detect | Voxel::Off => None,
    };
    if let Some(grid) = grid {
        let points = voxels::fit(work, &grid, &options.cancel)?;
        let stars = Stars::at(&work.mesh, &work.rings, &points);
        let found = SmoothReport {
            kind: NoiseKind::Voxels(grid.spacing()),
            ..describe(work, &work.mesh.points, &points, &stars)
        };
        return Some(Pilot { points, found, stars: stars.into(), despiked: None });
    }
    let despiked = if !options.quick && uses("spikes") { spikes::remove(work) } else { None };
    let (despiked, spikes) = despiked.map(|(points, count)| (work.mesh.with_points(points), count)).unzip();
    let start = despiked.as_ref().unwrap_or(&work.mesh);
    let noisy_stars = options.quick.then(|| Stars::of(start, &work.rings));
    let mut moves = match &noisy_stars {
        Some(stars) => quick::displacements(start, &work.rings, stars),
        None => displacements(start, &work.rings, options)?,
    };
    match &noisy_stars {
        Some(stars) if calm::is_even(start, &work.rings, stars) => (),
        Some(stars) => calm::spare(start, &work.rings, stars, &mut moves),
        None if uses("calm") => calm::spare(start, &work.rings, &Stars::of(start, &work.rings), &mut moves),
        None => (),
    }
    let mut points = work.rings.map(|i| if work.is_in_speck(i) { start.points[i] } else { start.points[i] + moves[i] });
    work.hold(&mut points);
    // A junction may move as far as the noise beside it explains.
    let beside = |i: usize| work.rings.around(i).map(|j| moves[j].norm()).sum::<f64>() / work.rings.valence(i) as f64;
    seams::smooth(work, &mut points, &work.junctions, JUNCTION_WIDTH, |i| 3.0 * beside(i));
    drop(moves);
    let stars = noisy_stars.unwrap_or_else(|| Stars::at(&work.mesh, &work.rings, &points));
    let found = SmoothReport { spikes: spikes.unwrap_or(0), ..describe(work, &start.points, &points, &stars) };
    Some(Pilot { points, found, stars: stars.into(), despiked: despiked.map(|mesh| mesh.points) })
}

/// The network's moves. It knows only sheets, so where several meet, each gets a copy of the vertex, and the mean
/// counts.
fn displacements(mesh: &Surface, rings: &Rings, options: &SmoothOptions<3>) -> Option<Vec<Vector<3>>> {
    let (corners, twins) = (mesh.elements.as_flattened(), mesh.adjacency.twins.as_flattened());
    let run =
        |mesh: &Surface, rings: &Rings| network::displacements(mesh, rings, options.keep_features, &options.cancel);
    if !mesh.adjacency.on_boundary.contains(&true) {
        return run(mesh, rings);
    }
    let next = |corner: u32, k: u32| corner - corner % 3 + (corner + k) % 3;
    let mut fans = DisjointSets::new(corners.len());
    for (side, &twin) in (0..)
        .zip(twins)
        .filter(|&(side, &twin)| twin != NONE && mesh.adjacency.on_boundary[corners[next(side, 1) as usize] as usize])
    {
        fans.join(next(side, 1), next(twin, 2));
    }
    let (mut sources, mut seen) = ((0..mesh.points.len()).collect::<Vec<_>>(), vec![false; mesh.points.len()]);
    let mut renamed = corners.to_vec();
    for (corner, vertex) in
        corners.iter().map(|&vertex| vertex as usize).enumerate().filter(|&(_, v)| mesh.adjacency.on_boundary[v])
    {
        let first = fans.find(corner as u32) as usize;
        if first < corner {
            renamed[corner] = renamed[first];
        } else if std::mem::replace(&mut seen[vertex], true) {
            renamed[corner] = sources.len() as u32;
            sources.push(vertex);
        }
    }
    if sources.len() == mesh.points.len() {
        return run(mesh, rings);
    }
    let sheets = Surface::from_parts(sources.iter().map(|&i| mesh.points[i]).collect(), renamed.as_chunks().0.to_vec());
    let sheets = Submesh::around(&sheets, &vec![true; sources.len()]);
    let mut sums = vec![(Vector::zeros(), 0.0); mesh.points.len()];
    for (i, way) in sheets.restrict(&sources).into_iter().zip(run(&sheets.mesh, &Rings::of(&sheets.mesh))?) {
        sums[i] = (sums[i].0 + way, sums[i].1 + 1.0);
    }
    Some(sums.iter().map(|(sum, count)| sum / *count).collect())
}

/// The size and the kind of the noise that lies between two sets of points.
fn describe(work: &Workpiece<3>, noisy: &[Vector<3>], clean: &[Vector<3>], stars: &Stars<3>) -> SmoothReport {
    let rings = &work.rings;
    let heights = rings.map(|i| Vector::<1>::new((noisy[i] - clean[i]).dot(&stars.normal(i)) / stars.length(i)));
    let sums = vectors::sum(0..heights.len(), &|range| {
        range.filter(|&i| work.free[i]).fold(Vector::<4>::zeros(), |sums, i| {
            let (height, around) = (heights[i].x, heights[i].x + rings.umbrella(&heights, i).x);
            sums + Vector::<4>::new(1.0, height.powi(2), height.powi(4), height * around)
        })
    });
    let [count, squares, fourths, products] = sums.into();
    let noise = (squares / count).sqrt();
    let kind = match () {
        () if noise < CLEAN => NoiseKind::Clean,
        () if products > LUMPY * squares => NoiseKind::Lumpy,
        () if fourths * count > UNEVEN * squares * squares => NoiseKind::Uneven,
        () => NoiseKind::Random,
    };
    SmoothReport { noise, kind, ..SmoothReport::default() }
}
