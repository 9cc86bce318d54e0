//! Time steps and their control, as an iterator, with fairing on top.

mod analysis;
mod compiled;
mod control;
mod fair;
#[cfg(feature = "bench")]
pub(crate) mod kernels;
mod local;
mod options;
pub(crate) mod remeshing;
mod setup;
mod stepper;

use std::any::Any;
use std::fmt;

pub use analysis::{mean_curvature, willmore_energy};
pub use fair::{FairOptions, fair};
pub use options::{Boundary, Energy, FlowOptions, Inner, Keep, Solver};
pub(crate) use {
    analysis::bending_energy, compiled::compiled_for, local::LocalStep, local::Rails, setup::restrict_to_region,
};

use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::solver::{Ending, Outcome};
use compiled::compiled;
use control::Control;
use stepper::Stepper;

/// The state of a flow after a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The number of steps taken: 0 for the input.
    pub index: usize,
    /// The time reached.
    pub time: f64,
    /// The length τ of this step.
    pub tau: f64,
    /// The inner step τ̃ with which the energies were measured.
    pub inner_tau: f64,
    /// E = w + λA + guard, or A + guard in mean curvature flow, over the part of the mesh that can move.
    /// It never rises, except across a remeshing.
    pub energy: f64,
    /// The bending energy w within E: 0 in mean curvature flow.
    pub willmore: f64,
    /// The solver's iterations.
    pub iterations: usize,
    /// Whether the solver met its tolerance. If not, the step still lowered the energy.
    pub converged: bool,
    /// Whether the connectivity changed before this step.
    pub remeshed: bool,
}

/// Why a flow ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It took all its steps.
    Steps,
    /// It reached the given time.
    Time,
    /// The shape no longer changes.
    Steady,
    /// A closed curve has found its shape, and from here on only grows.
    SelfSimilar,
    /// A part has shrunk to a point.
    Collapsed,
    /// Every vertex is held, at or next to a boundary.
    NothingFree,
    /// Its [`Cancel`](crate::Cancel) switch was thrown.
    Cancelled,
    /// A step failed, and the iterator returned the error.
    Failed,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "no steps are left to take",
            Self::Time => "reached the end time",
            Self::Steady => "reached steady state",
            Self::SelfSimilar => "reached a self-similar shape, which only grows from here",
            Self::Collapsed => "a part has shrunk to a point",
            Self::NothingFree => "no vertex can move: all are held at or next to a boundary",
            Self::Cancelled => "interrupted",
            Self::Failed => "could not go on",
        })
    }
}

/// A running flow. Each item is one time step; between them, [`Flow::mesh`] is the last good state.
///
/// ```
/// use willmore::{Flow, FlowOptions, Stop, shapes};
///
/// let mut options = FlowOptions::default();
/// options.anisotropy = "ellipsoid:2,1,1".parse()?;
/// let mut flow = Flow::new(&shapes::sphere(2), &options)?;
/// for step in &mut flow {
///     let step = step?;
///     println!("t = {:.2e}: E = {:.3}", step.time, step.energy);
/// }
/// assert_eq!(flow.stop(), Some(Stop::Steady));
/// assert!(options.anisotropy.fit(flow.mesh()).distance < 0.01);
/// # Ok::<(), willmore::Error>(())
/// ```
pub struct Flow<const D: usize> {
    mesh: Mesh<D>,
    options: FlowOptions<D>,
    /// Takes the steps in place of the engine.
    programme: Option<Box<dyn Programme<D>>>,
    /// Absent if nothing can move, and after the last step.
    engine: Option<(Stepper<D>, Control)>,
    state: Step,
    stop: Option<Stop>,
}

/// A fixed series of steps that a higher layer takes, and offers as a [`Flow`].
pub(crate) trait Programme<const D: usize>: Any + Send + Sync {
    /// Takes the step after `last`. Returns `None`, and leaves the mesh as it is, if it is cancelled.
    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Option<Step>>;
    fn is_done(&self) -> bool;
}

impl<const D: usize> Flow<D> {
    /// Prepares a flow from `mesh`.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a value or a combination that makes no sense, and [`Error::StepFailed`] for a τ̃
    /// that is too large for the mesh.
    pub fn new(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        in_pool(|| (compiled().flow)(mesh, options))
    }

    fn prepare(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        options.check()?;
        let mesh = remeshing::initial(mesh, options)?;
        let stepper = setup::build(&mesh, options)?.map(|problem| Stepper::new(problem, options)).transpose()?;
        let engine = stepper.map(|stepper| {
            let control = Control::new(&stepper, options);
            (stepper, control)
        });
        let stop =
            if engine.is_none() { Some(Stop::NothingFree) } else { (options.steps == Some(0)).then_some(Stop::Steps) };
        let state = Step { converged: true, remeshed: options.remesh, ..Step::default() };
        let mut flow = Self { mesh, options: options.clone(), programme: None, engine, state, stop };
        flow.record_energy();
        Ok(flow)
    }

    pub(crate) fn programmed(mesh: Mesh<D>, programme: impl Programme<D>, state: Step, stop: Option<Stop>) -> Self {
        Self { mesh, options: FlowOptions::default(), programme: Some(Box::new(programme)), engine: None, state, stop }
    }

    /// The programme, if it is of this type.
    pub(crate) fn programme<P: Programme<D>>(&self) -> Option<&P> {
        (self.programme.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The mesh as of the last step.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// The last step; before the first, the input as step 0.
    pub fn state(&self) -> Step {
        self.state
    }

    /// Why the flow ended, once it has.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// Runs to the end, and returns the final mesh.
    ///
    /// # Errors
    /// [`Error::StepFailed`]. Iterate instead to keep the last good state.
    pub fn finish(mut self) -> Result<Mesh<D>> {
        self.try_for_each(|step| step.map(drop))?;
        Ok(self.mesh)
    }

    fn record_energy(&mut self) {
        if let Some((stepper, _)) = &self.engine {
            (self.state.energy, self.state.willmore) = (stepper.terms().total, stepper.terms().willmore);
            self.state.inner_tau = stepper.inner_tau();
        }
    }

    fn advance(&mut self) -> Option<Result<Step>> {
        if let Some(programme) = &mut self.programme {
            let step = programme.advance(&mut self.mesh, self.state).transpose();
            (self.state, self.stop) = match step {
                Some(Ok(step)) => (step, programme.is_done().then_some(Stop::Steps)),
                Some(Err(_)) => (self.state, Some(Stop::Failed)),
                None => (self.state, Some(Stop::Cancelled)),
            };
            return step;
        }
        let remeshed = self.options.remesh && self.state.index > 0 && self.remesh_if_decayed();
        let (stepper, control) = self.engine.as_mut()?;
        let (before, index) = (stepper.terms(), self.state.index + 1);
        let (tau, outcome) = loop {
            let tau = control.next_tau(stepper, &self.options, self.state.time);
            let outcome = stepper.step(tau);
            let reason = match outcome {
                Outcome { ending: Ending::Cancelled, .. } => {
                    self.stop = Some(Stop::Cancelled);
                    return None;
                }
                Outcome { ending: Ending::OutOfMemory, .. } => {
                    "Newton's matrix does not fit in memory; use the L-BFGS solver"
                }
                Outcome { ending: Ending::Stalled, iterations } if iterations == 0 || self.options.tau.is_some() => {
                    stepper.undo(before);
                    if self.options.tau.is_none() && control.back_off() {
                        continue;
                    }
                    match (self.options.guard, self.options.tau) {
                        (false, _) => {
                            "elements collapse before the step is solved; try the guard, or a smaller time step"
                        }
                        (_, Some(_)) => {
                            "elements collapse before the step is solved; try a smaller time step or inner step"
                        }
                        _ => "elements collapse however short the step is; smooth the mesh first, or try remeshing",
                    }
                }
                _ => break (tau, outcome),
            };
            if control.nearly_collapsed() && outcome.ending == Ending::Stalled {
                self.stop = Some(Stop::Collapsed);
                return None;
            }
            self.stop = Some(Stop::Failed);
            return Some(Err(Error::StepFailed { step: index, reason: reason.into() }));
        };
        stepper.commit(&mut self.mesh);
        stepper.adapt_guard(before.total);
        stepper.adapt_inner_tau(before.total);
        // A product does not collect rounding errors as a sum does.
        let time = if self.options.tau == Some(tau) { index as f64 * tau } else { self.state.time + tau };
        self.stop = control.judge(stepper, &self.options, outcome, index, time);
        let time = self.options.time.filter(|_| self.stop == Some(Stop::Time)).unwrap_or(time);
        let converged = outcome.ending == Ending::Converged;
        self.state = Step { index, time, tau, iterations: outcome.iterations, converged, remeshed, ..Step::default() };
        self.record_energy();
        // The solver's memory is wanted for writing the result.
        self.engine.take_if(|_| self.stop.is_some());
        Some(Ok(self.state))
    }
}

impl<const D: usize> Iterator for Flow<D> {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Result<Step>> {
        if self.stop.is_some() { None } else { in_pool(|| (compiled().advance)(self)) }
    }
}

impl<const D: usize> fmt::Debug for Flow<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Flow").field("state", &self.state).field("stop", &self.stop).finish_non_exhaustive()
    }
}

/// Runs `work` on one of rayon's threads, from where its many short parallel loops start without waking anyone.
pub(crate) fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

#[cfg(test)]
mod tests;
