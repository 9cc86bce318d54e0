//! Closes every boundary. The patches may cross anything, since the arrangement then cuts away what lies inside.

use std::collections::BTreeMap;

use super::shells::shells;
use crate::cancel::Cancel;
use crate::fair::{FairOptions, fair};
use crate::mesh::Surface;
use crate::mesh::adjacency::{NONE, side_ends};
use crate::mesh::csr::DisjointSets;
use crate::mesh::holes::triangulation::triangulate_loop;
use crate::mesh::measures::NEEDLE_SHARE;
use crate::mesh::simplex::Vector;
use crate::mesh::soup::{Face, Soup};
use crate::mesh::triangulate::MAX_CORNERS;

/// A scan has at least this many triangles, and at most this share of edges at which it is exactly flat.
const SCAN_FACES: usize = 1000;
const FLAT_SHARE: f64 = 0.1;

/// Whether `mesh` samples a curved surface evenly. A designed model has flat faces or needles instead.
fn is_scan(mesh: &Surface) -> bool {
    let flat = || mesh.hinge_cosines().into_iter().filter(|&cosine| cosine > 1.0 - 1e-6).count() as f64;
    mesh.elements.len() >= SCAN_FACES
        && mesh.needle_share() < NEEDLE_SHARE
        && flat() < FLAT_SHARE * 1.5 * mesh.elements.len() as f64
}

/// Returns the number of holes.
pub(super) fn close(soup: &mut Soup, cancel: &Cancel) -> usize {
    let holes = loops(soup).len();
    if holes == 0 {
        return 0;
    }
    let mesh = soup.to_mesh();
    let options =
        FairOptions { fill_holes: true, allow_crossings: true, cancel: cancel.clone(), ..FairOptions::default() };
    let faired = is_scan(&mesh).then(|| fair(&mesh, &options).ok()).flatten();
    let filled = faired.unwrap_or_else(|| mesh.with_patches(&mesh.patches(options.max_hole, false, cancel).0));
    soup.points.extend(&filled.points[mesh.points.len()..]);
    add_patches(soup, &filled.elements[mesh.elements.len()..]);

    // Hole filling leaves outlines, very long rims and tangles of non-manifold edges open.
    let mut patches = Vec::new();
    for rim in loops(soup) {
        if rim.len() <= MAX_CORNERS {
            patches.extend(triangulate_loop(&soup.points, &rim));
        } else {
            let centre = soup.points.len() as u32;
            soup.points.push(rim.iter().map(|&v| soup.points[v as usize]).sum::<Vector<3>>() / rim.len() as f64);
            patches.extend(rim.iter().zip(rim.iter().cycle().skip(1)).map(|(&a, &b)| [a, b, centre]));
        }
    }
    add_patches(soup, &patches);
    holes
}

/// Adds the `triangles`. Each connected set of them takes its attributes from one face on its rim.
fn add_patches(soup: &mut Soup, triangles: &[[u32; 3]]) {
    let (mut sets, mut sources) = (DisjointSets::new(soup.points.len()), vec![NONE; soup.points.len()]);
    triangles.iter().for_each(|&[a, b, c]| [b, c].into_iter().for_each(|other| sets.join(a, other)));
    soup.faces.iter().for_each(|face| face.corners.iter().for_each(|&v| sources[sets.find(v) as usize] = face.source));
    let face = |&corners: &[u32; 3]| Face { corners, source: sources[sets.find(corners[0]) as usize], is_patch: true };
    soup.faces.extend(triangles.iter().map(face));
}

/// The boundary as simple loops, in the direction that their patches must have. As many of its edges leave each vertex
/// as arrive there, so every walk closes.
fn loops(soup: &Soup) -> Vec<Vec<u32>> {
    let (triangles, mut onward, mut loops) = (soup.triangles(), BTreeMap::<u32, Vec<u32>>::new(), Vec::new());
    for [from, to] in shells(soup).into_iter().flat_map(|shell| shell.open).map(|side| side_ends(&triangles, side)) {
        onward.entry(to).or_default().push(from);
    }
    for start in onward.keys().copied().collect::<Vec<_>>() {
        let (mut path, mut places) = (vec![start], BTreeMap::from([(start, 0)]));
        while let Some(next) = path.last().and_then(|last| onward.get_mut(last)?.pop()) {
            if let Some(&place) = places.get(&next) {
                loops.push(path[place..].to_vec());
                path.drain(place + 1..).for_each(|vertex| _ = places.remove(&vertex));
            } else {
                places.insert(next, path.len());
                path.push(next);
            }
        }
    }
    loops
}
