//! Evenly paced frames. Adaptive time steps vary widely, so all states are stored on disk, and at the end are resampled
//! uniformly in the distance that the surface has travelled.

use std::io::Read;
use std::path::Path;

use super::scratch::Scratch;
use super::single_precision::check_connectivity;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;

/// Vertices that slide within the surface show only in its texture, so they count with this weight.
const SLIDING: f64 = 0.1;

pub(super) struct Resampler<const D: usize> {
    scratch: Scratch,
    count: usize,
    avoids_crossings: bool,
    last: Mesh<D>,
    /// The time of each state, and the distance travelled up to it.
    progress: Vec<(f64, f64)>,
}

impl<const D: usize> Resampler<D> {
    pub(super) fn create(path: &Path, count: usize, avoids_crossings: bool, first: &Mesh<D>) -> Result<Self> {
        Ok(Self { scratch: Scratch::beside(path)?, count, avoids_crossings, last: first.clone(), progress: Vec::new() })
    }

    pub(super) fn push(&mut self, mesh: &Mesh<D>, time: f64) -> Result<()> {
        check_connectivity(&self.last, mesh)?;
        let moves = mesh.points.iter().zip(&self.last.points).map(|(new, old)| new - old).zip(mesh.unit_normals());
        let step = moves.map(|(d, normal)| d.dot(&normal).powi(2) + (SLIDING * d.norm()).powi(2)).sum::<f64>().sqrt();
        self.progress.push((time, self.progress.last().map_or(0.0, |last| last.1 + step)));
        self.last.points.clone_from(&mesh.points);
        self.scratch.append(&mesh.points.iter().flatten().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
    }

    /// Emits the frames. The first and the last are exactly the first and the last state.
    pub(super) fn resample(mut self, mut emit: impl FnMut(&Mesh<D>, f64) -> Result<()>) -> Result<()> {
        let Some(&(end, total)) = self.progress.last() else { return Ok(()) };
        let path = self.scratch.path.clone();
        let mut reader = self.scratch.into_reader().map_err(Error::io(&path))?;
        let mut bytes = vec![0; 8 * D * self.last.points.len()];
        let mut read = || -> Result<Vec<Vector<D>>> {
            reader.read_exact(&mut bytes).map_err(Error::io(&path))?;
            let points = bytes.as_chunks::<8>().0.chunks(D);
            Ok(points.map(|point| Vector::from_fn(|axis, _| f64::from_le_bytes(point[axis]))).collect())
        };
        // A mesh that never moves is paced by time instead.
        if total == 0.0 {
            self.progress.iter_mut().for_each(|entry| entry.1 = entry.0);
        }
        let (total, mut reached, mut after) = (self.progress[self.progress.len() - 1].1, 0, read()?);
        let mut before = after.clone();
        for frame in 0..self.count - 1 {
            let distance = total * frame as f64 / (self.count - 1) as f64;
            while self.progress[reached].1 < distance {
                (before, reached) = (std::mem::replace(&mut after, read()?), reached + 1);
            }
            let (from, to) = (self.progress[reached.saturating_sub(1)], self.progress[reached]);
            let fraction = if reached == 0 { 0.0 } else { (distance - from.1) / (to.1 - from.1) };
            let points = before.iter().zip(&after).map(|(a, b)| a + (b - a) * fraction).collect();
            let mut mesh = self.last.with_points(points);
            // Linear interpolation can cut through an obstacle that the surface slid around.
            let crossings = if self.avoids_crossings { mesh.self_intersections() } else { 0 };
            let state = |points: &[Vector<D>]| self.last.with_points(points.to_vec());
            if crossings > 0 && [&before, &after].iter().all(|points| state(points).self_intersections() < crossings) {
                mesh = state(if fraction < 0.5 { &before } else { &after });
            }
            emit(&mesh, from.0 + (to.0 - from.0) * fraction)?;
        }
        emit(&self.last, end)
    }
}
