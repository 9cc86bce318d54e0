//! The row of the log for one step.

use std::fmt;

use crate::anisotropy::{Facets, WulffFit};
use crate::error::Result;
use crate::flow::{Step, willmore_energy};
use crate::job::task::Task;
use crate::mesh::Mesh;

pub(crate) const COLUMNS: &str = "step,time,tau,energy,willmore,area,volume,iterations,inner_tau,anisotropic_area,\
    wulff_distance,isoperimetric_ratio,min_angle,folded_edges,converged,remeshed,\
    step_error,time_error,wetted_area,contact_angle";

/// A number in the log. It is displayed with all its digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    /// A whole number, or 1 for yes and 0 for no.
    Count(usize),
    /// A real number.
    Measure(f64),
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Measure(value) => write!(f, "{value:?}"),
        }
    }
}

impl<const D: usize> Task<D> {
    /// The row of the log for the `mesh` of a `step`: each column's name and figure.
    ///
    /// # Errors
    /// Those of [`willmore_energy`].
    pub fn log_row(&self, mesh: &Mesh<D>, step: &Step) -> Result<Vec<(&'static str, Figure)>> {
        Ok(COLUMNS.split(',').zip(figures(self, mesh, step, &self.anisotropy().fit(mesh))?).collect())
    }

    /// The columns that follow the [row](Self::log_row) under a crystal's γ: `facet_NAME`, with the share of the area
    /// of `mesh` that each family has.
    pub fn facet_columns(&self, mesh: &Mesh<D>) -> Vec<(String, Figure)> {
        let Some(facets) = self.facets() else { return Vec::new() };
        facet_names(&facets).zip(facets.shares(mesh).into_iter().map(Figure::Measure)).collect()
    }
}

pub(super) fn facet_names<const D: usize>(facets: &Facets<D>) -> impl Iterator<Item = String> {
    facets.names().iter().map(|name| format!("facet_{}", name.replace(' ', "_")))
}

/// The value for each of the [`COLUMNS`].
pub(crate) fn figures<const D: usize>(
    task: &Task<D>,
    mesh: &Mesh<D>,
    step: &Step,
    fit: &WulffFit,
) -> Result<Vec<Figure>> {
    let (anisotropy, quality) = (task.anisotropy(), mesh.quality());
    // Mean curvature flow does not compute the Willmore energy, so it is measured here.
    let willmore = if step.willmore == 0.0 { willmore_energy(mesh, anisotropy, 0.0)? } else { step.willmore };
    let ratio = fit.isoperimetric_ratio.unwrap_or(0.0);
    let [wetted, angle] = task.wetting(mesh).map_or([0.0; 2], |wetting| [wetting.area, wetting.contact_angle]);
    let mut row = vec![Figure::Count(step.index)];
    row.extend([step.time, step.tau, step.energy, willmore, mesh.area(), task.volume(mesh)].map(Figure::Measure));
    row.push(Figure::Count(step.iterations));
    row.extend([step.inner_tau, anisotropy.area(mesh), fit.distance, ratio, quality.min_angle].map(Figure::Measure));
    row.extend([quality.folded_edges, step.converged.into(), step.remeshed.into()].map(Figure::Count));
    row.extend([step.step_error, step.time_error, wetted, angle].map(Figure::Measure));
    Ok(row)
}
