//! Refuses an arrangement that would take too much time or memory, before any of it is built.
//!
//! Its size is that of the pairs of triangles that cross, and of the points in which three meet. A triangle with k partners
//! can have k²/2 such points, so few pairs may still give a huge arrangement.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::Matrix3;

use crate::error::{Error, Result};
use crate::mesh::csr::Csr;
use crate::mesh::intersections::{Hulls, cross};
use crate::mesh::simplex::{self, Corners, Vector};
use crate::mesh::soup::Soup;
use crate::mesh::spatial::bvh::{Bounds, Bvh};
use crate::{memory, parallel};

/// The most pairs and points together. A million take a few minutes.
const MAX_INTERSECTIONS: usize = 1_000_000;
/// The most triangles that may intersect a single one. Cutting it takes quadratic time.
const MAX_PARTNERS: usize = 10_000;
/// The peak memory for each pair or point, in bytes.
const BYTES: f64 = 4000.0;

pub(super) fn check(soup: &Soup) -> Result<()> {
    let (total, counts) = (AtomicUsize::new(0), Vec::from_iter(soup.faces.iter().map(|_| AtomicUsize::new(0))));
    let corners = |t: usize| soup.corners(&soup.faces[t]);
    let bounds = |t: usize| Bounds::around([corners(t).map(|corner| corner - soup.points[0])], 0.0);
    let (tree, is_over) = (Bvh::new(&soup.triangles(), &soup.points), || total.load(Relaxed) > MAX_INTERSECTIONS);
    let hulls = Hulls::new(&tree, &corners);
    let pairs = tree.pairs_unless::<1, _>(&bounds, &|pair| is_over() || hulls.are_apart(pair), &|[t, u], found| {
        if !is_over() && cross(&corners(t), &corners(u)) {
            let is_crowded = [t, u].map(|own| counts[own].fetch_add(1, Relaxed)).contains(&MAX_PARTNERS);
            total.fetch_add(if is_crowded { MAX_INTERSECTIONS } else { 1 }, Relaxed);
            found.extend([(t as u32, u), (u as u32, t)]);
        }
    });
    let partners = Csr::grouped(soup.faces.len(), pairs.into_iter());
    let points =
        |t: usize| triple_points(corners(t), &Vec::from_iter(partners[t].iter().map(|&u| corners(u))), t as u64);
    let points = parallel::tabulate(partners.len(), parallel::HEAVY, &points).iter().sum::<f64>() / 3.0;
    let size = total.into_inner() as f64 + points;
    let problem = match size > MAX_INTERSECTIONS as f64 {
        true => format!(
            "its triangles intersect in over {MAX_INTERSECTIONS} places, or one of them with over {MAX_PARTNERS} others"
        ),
        false if memory::fits(BYTES * size) => return Ok(()),
        false => format!(
            "cutting its intersections needs about {:.1} GB of memory, which is not available",
            BYTES * size / 1e9
        ),
    };
    Err(Error::InvalidMesh(format!("{problem}; repair the model in pieces")))
}

/// An estimate of the points of `x` in which two of its k `partners` meet, from k random pairs of them.
fn triple_points(x: Corners<3>, partners: &[Corners<3>], seed: u64) -> f64 {
    let (count, mut random) = (partners.len(), fastrand::Rng::with_seed(seed));
    let mut meet = || {
        let (first, step) = (random.usize(..count), random.usize(1..count));
        let second = (first + step) % count;
        let triple = [x, partners[first], partners[second]];
        let triple = triple.map(|corners| corners.map(|corner| corner - x[0]));
        let normals = triple.map(|own| simplex::normal(&own));
        let offsets = Vector::from_fn(|k, _| normals[k].dot(&triple[k][0]));
        let point = Matrix3::from_columns(&normals).transpose().try_inverse().map(|inverse| inverse * offsets);
        // The planes of neighbours meet at their common edge, which gives no new point. The margin excludes it.
        let contains = |point: Vector<3>, (own, normal): (&Corners<3>, &Vector<3>)| {
            (0..3)
                .all(|k| (own[k] - point).cross(&(own[(k + 1) % 3] - point)).dot(normal) > 1e-9 * normal.norm_squared())
        };
        point.is_some_and(|point| triple.iter().zip(&normals).all(|own| contains(point, own)))
    };
    (0..count).filter(|_| count > 1 && meet()).count() as f64 * count.saturating_sub(1) as f64 / 2.0
}
