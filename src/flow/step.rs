//! What a flow reports about each step, and the trait through which smoothing and fairing report theirs.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::holes::opening::Opening;
use crate::mesh::simplex::Vector;
use crate::smooth_report::SmoothReport;
use crate::stop::Stop;

/// The state of a flow after a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The number of steps taken: 0 for the input.
    pub index: usize,
    /// The time reached. In a run to rest it is the sum of the steps, which only puts them in order.
    pub time: f64,
    /// The length τ of this step.
    pub tau: f64,
    /// The inner step τ̃ with which the energies were measured.
    pub inner_tau: f64,
    /// The energy E of the elements that can move: w + λA, or A in mean curvature flow, plus the guard, contact and
    /// substrate terms. It never rises, except across a remeshing or an event, while a reduced volume is being approached, and
    /// where a fairing undoes a self-intersection.
    pub energy: f64,
    /// The bending energy w within E: 0 in mean curvature flow.
    pub willmore: f64,
    /// The solver's iterations.
    pub iterations: usize,
    /// Whether the solver met its tolerance. If not, the step still lowered the energy.
    pub converged: bool,
    /// Whether the connectivity differs from that of the step before.
    pub remeshed: bool,
    /// The estimated time discretisation error of this step, as a fraction of the distance that the vertices have
    /// travelled so far. It is 0 in a run to rest.
    pub step_error: f64,
    /// The accumulated error of all steps so far, in the same unit: how far the surface is from where very short steps
    /// would have taken it. In a step that ends at a collapse or a pinch, it is instead the relative error of the time
    /// of that event. It is 0 in a run to rest.
    pub time_error: f64,
    /// In a run in time, an estimate of how far the guard has displaced the surface, in the unit of `step_error`.
    pub guard_error: f64,
    /// The change of topology with which this step has ended. The mesh and the energy are those after it.
    pub event: Option<Event>,
}

/// A change of topology in a flow that may [split](super::FlowOptions::split).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// What has happened.
    pub kind: EventKind,
    /// The time of the step that has ended with it.
    pub time: f64,
    /// Its position. For a curve, z is 0.
    pub place: [f64; 3],
}

/// The kinds of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EventKind {
    /// A neck was cut and capped. A part has divided, a handle has opened, or a hole has closed.
    Pinch,
    /// A film has thinned down to the substrate, and has got a hole.
    Rupture,
    /// A part has shrunk below the resolution of the mesh, and was removed.
    Vanishing,
    /// The contact lines on the two sides of a neck have met, and the neck has become a bridge.
    LiftOff,
}

impl Step {
    /// A [`guard_error`](Self::guard_error) below this is within the discretisation error of an ordinary mesh.
    pub(crate) const GUARD_ERROR: f64 = 0.02;
}

/// The outcome of an attempt to take a step.
pub(crate) enum Advance<const D: usize> {
    /// A step was taken. If there is a reason to stop, it was the last one.
    Stepped(Step, Option<Stop>),
    /// No step was taken, and none will follow.
    Stopped(Stop),
    /// The flow has met a singularity at this position, with or without a last step.
    Singular(Option<Step>, Stop, Vector<D>),
}

/// The steps of a smoothing or a fairing, which users iterate like those of a flow.
pub(crate) trait StepSource<const D: usize>: Send + Sync {
    /// Takes the step after `last`, and updates `mesh`. It is not called again after a stop or an error.
    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance<D>>;

    fn status(&self) -> Status;

    /// The boundary loops that hole filling has left open.
    fn openings(&self) -> &[Opening] {
        &[]
    }

    /// The report of a smoothing whose current result is `mesh`.
    fn smooth_report(&self, _mesh: &Mesh<D>) -> Option<SmoothReport> {
        None
    }
}

/// What a [`StepSource`] can report without a pass over the mesh.
#[derive(Default)]
pub(crate) struct Status {
    /// The fraction of the steps that have been taken, if their number is known.
    pub(crate) share_done: Option<f64>,
    pub(crate) strength: Option<f64>,
    /// See [`SmoothReport::unsmoothed`].
    pub(crate) unsmoothed_vertices: usize,
}
