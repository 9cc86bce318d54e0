//! The row of the log for one step.

use std::fmt;

use crate::anisotropy::WulffFit;
use crate::error::Result;
use crate::flow::{EventKind, Step, willmore_energy};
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

    /// The columns that follow the [row](Self::log_row). Under a crystal's γ, each `facet_NAME` has that family's share
    /// of the area. A flow that may split has the number of `parts`, 1 in the column of the step's event, and its place.
    pub fn extra_columns(&self, mesh: &Mesh<D>, step: &Step) -> Vec<(String, Figure)> {
        let mut columns = Vec::new();
        if let Some(facets) = self.facets() {
            let names = facets.names().iter().map(|name| format!("facet_{}", name.replace(' ', "_")));
            columns.extend(names.zip(facets.shares(mesh).into_iter().map(Figure::Measure)));
        }
        if self.area_flow().is_some_and(|options| options.split) {
            let has = |kind| usize::from(step.event.is_some_and(|event| event.kind == kind));
            let events = [EventKind::Pinch, EventKind::Rupture, EventKind::LiftOff, EventKind::Vanishing].map(has);
            let counts = std::iter::once(mesh.components()).chain(events).map(Figure::Count);
            let place = step.event.map_or([0.0; 3], |event| event.place).map(Figure::Measure);
            let names = ["parts", "pinch", "rupture", "lift_off", "vanishing", "event_x", "event_y", "event_z"]
                .map(String::from);
            columns.extend(names.into_iter().zip(counts.chain(place)));
        }
        columns
    }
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
