//! Chooses and runs the noise filter. Its output is the default result, and the start of the flow at a given strength.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{boundaries, curves, network, quick, spikes};
use crate::denoise::flow_stage::schedule;
use crate::denoise::memo::Denoised;
use crate::denoise::neighbourhood::rings::Rings;
use crate::denoise::neighbourhood::stars::Stars;
use crate::denoise::options::{SmoothOptions, Voxel};
use crate::denoise::prepare::classification::{self, Tessellation};
use crate::denoise::prepare::working_mesh::WorkingMesh;
use crate::dimension::dispatch;
use crate::linalg::vectors;
use crate::mesh::Surface;
use crate::mesh::adjacency::NONE;
use crate::mesh::csr::DisjointSets;
use crate::mesh::simplex::Vector;
use crate::mesh::submesh::Submesh;
use crate::smooth_report::{CLEAN, NoiseKind, SmoothReport};
use crate::voxels::{Grid, fit_contour};

/// Noise is called lumpy above this correlation between neighbours, and uneven above this kurtosis (a Gaussian's is 3).
/// Both affect only the report. Lower values would mislabel white noise on small meshes.
const LUMPY: f64 = 0.3;
const UNEVEN: f64 = 4.5;

/// Removes the noise from the working mesh. Returns `None` if cancelled.
pub(crate) fn denoise<const D: usize>(work: &WorkingMesh<D>, options: &SmoothOptions<D>) -> Option<Denoised<D>> {
    dispatch!(curve, cached_surface, fn(&WorkingMesh<D>, &SmoothOptions<D>) -> Option<Denoised<D>>)(work, options)
}

fn curve(work: &WorkingMesh<2>, options: &SmoothOptions<2>) -> Option<Denoised<2>> {
    let noise = curves::noise(work);
    let points = match options.keep_features {
        true => curves::sharpen(work, noise),
        false => curves::low_pass(
            work,
            schedule::plain_reach(schedule::choose_strength(options, noise, &work.mesh)?).min(3.0),
        ),
    };
    let kind = if noise < CLEAN { NoiseKind::Clean } else { NoiseKind::Random };
    let report = SmoothReport { noise, kind, ..SmoothReport::default() };
    Some(Denoised { points, report, stars: None, despiked: None })
}

fn cached_surface(work: &WorkingMesh<3>, options: &SmoothOptions<3>) -> Option<Denoised<3>> {
    let hash = || {
        let WorkingMesh { mesh, free, borders, junctions, .. } = work;
        let coordinates: Vec<u64> = mesh.points.iter().flatten().map(|x| x.to_bits()).collect();
        let roles = (free, borders, junctions, work.rings.map(|i| work.is_in_tiny_part(i)));
        let settings =
            format!("{:?}", (options.voxel, options.keep_features, options.quick, work.voxel_strength(options)));
        BuildHasherDefault::<DefaultHasher>::default().hash_one((coordinates, &mesh.elements, roles, settings))
    };
    options.memo.get_or_insert(hash, || surface(work, options))
}

fn surface(work: &WorkingMesh<3>, options: &SmoothOptions<3>) -> Option<Denoised<3>> {
    let grid = match options.voxel {
        Voxel::Spacing(spacing) => Some(Grid::with_spacing(&work.mesh, spacing)),
        // A region may well be a flat piece of a mask.
        _ => Grid::detect(&work.mesh).filter(|grid| options.region.is_some() || !grid.is_flat(&work.mesh)),
    };
    let Some(grid) = grid else { return filtered(work, options, true) };
    match options.voxel {
        Voxel::Off => Some(unchanged(work)),
        // The triangles are exact because of the grid, so they are no evidence of a design.
        _ if options.quick => filtered(work, options, false),
        _ => {
            let points = fit_contour(
                &work.mesh,
                &work.free,
                &grid,
                work.given_hinges(),
                work.voxel_strength(options),
                &options.cancel,
            )?;
            let (stars, kind) = (Stars::at(&work.mesh, &work.rings, &points), NoiseKind::Voxels(grid.spacing()));
            let report = SmoothReport { kind, ..describe(work, &work.mesh.points, &points, &stars) };
            Some(Denoised { points, report, stars: Some(stars.into()), despiked: None })
        }
    }
}

/// The result for a working mesh whose parts were all designed.
fn unchanged(work: &WorkingMesh<3>) -> Denoised<3> {
    let report = SmoothReport { designed_parts: work.count_parts(|_| true), ..SmoothReport::default() };
    Denoised { points: work.mesh.points.clone(), report, stars: None, despiked: None }
}

/// Removes spikes and noise from the working mesh. With `spares_designs`, designed parts are left unchanged.
fn filtered(work: &WorkingMesh<3>, options: &SmoothOptions<3>, spares_designs: bool) -> Option<Denoised<3>> {
    let WorkingMesh { mesh, rings, .. } = work;
    let part = |i: usize| mesh.adjacency.part[i] as usize;
    let mut kinds = classification::tessellations(mesh, rings);
    kinds.iter_mut().filter(|_| !spares_designs).for_each(|kind| *kind = Tessellation::Even);
    if work.count_parts(|part| kinds[part] != Tessellation::Exact) == 0 {
        return Some(unchanged(work));
    }
    // Spikes are detected by their long edges, which stand out only in an even mesh.
    let is_even = |i: usize| kinds[part(i)] == Tessellation::Even;
    let despiked = if options.quick { None } else { spikes::remove(work, &is_even) };
    let (despiked, mut spikes) = despiked.map_or((None, Vec::new()), |(x, spikes)| (Some(mesh.with_points(x)), spikes));
    let start = despiked.as_ref().unwrap_or(mesh);
    let stars = options.quick.then(|| Stars::of(mesh, rings));
    let mut moves = match &stars {
        Some(stars) => quick::displacements(mesh, rings, stars),
        None => displacements(start, rings, options)?,
    };
    spikes.iter().for_each(|&i| moves[i] += start.points[i] - mesh.points[i]);

    let repetitive = spares_designs.then(|| classification::repetitive_parts(mesh, rings, &moves));
    let is_designed =
        |part: usize| kinds[part] == Tessellation::Exact || repetitive.as_ref().is_some_and(|is| is[part]);
    vectors::update(&mut moves, |i, delta| *delta *= f64::from(!is_designed(part(i)) && !work.is_in_tiny_part(i)));
    spikes.retain(|&i| !is_designed(part(i)));
    let despiked =
        (!spikes.is_empty()).then(|| rings.map(|i| if is_designed(part(i)) { mesh } else { start }.points[i]));
    let mut points = rings.map(|i| mesh.points[i] + moves[i]);
    work.reset_held(&mut points);
    // A junction vertex may move up to three times as far as its neighbours did on average.
    let beside = |i: usize| rings.around(i).map(|j| moves[j].norm()).sum::<f64>() / rings.valence(i) as f64;
    boundaries::smooth(work, &mut points, &work.junctions, boundaries::WIDTH, |i| 3.0 * beside(i));
    drop(moves);

    let stars = stars.unwrap_or_else(|| Stars::at(mesh, rings, &points));
    let noise = describe(work, despiked.as_ref().unwrap_or(&mesh.points), &points, &stars);
    let report = SmoothReport { spikes: spikes.len(), designed_parts: work.count_parts(is_designed), ..noise };
    Some(Denoised { points, report, stars: Some(stars.into()), despiked })
}

/// The network's displacements. The network needs manifold vertices, so a vertex where several fans of triangles meet
/// is split into one copy for each fan, and gets the mean displacement of its copies.
fn displacements(mesh: &Surface, rings: &Rings, options: &SmoothOptions<3>) -> Option<Vec<Vector<3>>> {
    let (corners, twins) = (mesh.elements.as_flattened(), mesh.adjacency.twins.as_flattened());
    let run =
        |mesh: &Surface, rings: &Rings| network::displacements(mesh, rings, options.keep_features, &options.cancel);
    if !mesh.adjacency.on_boundary.contains(&true) {
        return run(mesh, rings);
    }
    let next = |corner: u32, k: u32| corner - corner % 3 + (corner + k) % 3;
    let on_boundary = |corner: usize| mesh.adjacency.on_boundary[corners[corner] as usize];
    let mut fans = DisjointSets::new(corners.len());
    for (side, &twin) in (0..).zip(twins).filter(|&(side, &twin)| twin != NONE && on_boundary(next(side, 1) as usize)) {
        fans.join(next(side, 1), next(twin, 2));
    }
    let (mut sources, mut seen) = ((0..mesh.points.len()).collect::<Vec<_>>(), vec![false; mesh.points.len()]);
    let mut renamed = corners.to_vec();
    for corner in (0..corners.len()).filter(|&corner| on_boundary(corner)) {
        let (vertex, first) = (corners[corner] as usize, fans.find(corner as u32) as usize);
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
    for (i, delta) in sheets.restrict(&sources).into_iter().zip(run(&sheets.mesh, &Rings::of(&sheets.mesh))?) {
        sums[i] = (sums[i].0 + delta, sums[i].1 + 1.0);
    }
    Some(sums.iter().map(|(sum, count)| sum / *count).collect())
}

/// Reports the size and the kind of the noise, which is the normal component of `noisy` − `clean`.
fn describe(work: &WorkingMesh<3>, noisy: &[Vector<3>], clean: &[Vector<3>], stars: &Stars<3>) -> SmoothReport {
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
