//! A flow as its user sees it: an iterator of steps.

use std::any::Any;
use std::fmt;

use super::choices::RunKind;
use super::step::Step;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::simplex::Vector;
use crate::stop::Stop;

/// A running flow. Each item is one time step; between them, [`Flow::mesh`] is the last good state.
///
/// ```
/// use willmore::{Flow, FlowOptions, Stop, shapes};
///
/// let mut options = FlowOptions::default();
/// options.anisotropy = "ellipsoid:2,1,1".parse()?;
/// let mut flow = Flow::new(&shapes::sphere(3), &options)?;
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
    driver: Box<dyn Driver<D>>,
    state: Step,
    stop: Option<Stop>,
    kind: RunKind,
    place: Option<Vector<D>>,
}

/// What takes the steps of a [`Flow`]: time stepping, or the stages of a smoothing.
pub(crate) trait Driver<const D: usize>: Any + Send + Sync {
    /// Takes the step after `last`, and moves `mesh` on. It is not called again after a stop or an error.
    fn advance(&mut self, mesh: &mut Mesh<D>, last: Step) -> Result<Advance<D>>;

    /// Frees the memory of the solvers after the last step, since it is wanted for writing the result.
    fn release(&mut self) {}
}

pub(crate) enum Advance<const D: usize> {
    /// A step was taken. With a reason to stop, it was the last.
    Stepped(Step, Option<Stop>),
    /// No step was taken, and none will be.
    Stopped(Stop),
    /// The flow has met a singularity at this place, with or without a last step.
    Singular(Option<Step>, Stop, Vector<D>),
}

impl<const D: usize> Flow<D> {
    pub(crate) fn driven_by(driver: impl Driver<D>, mesh: Mesh<D>, state: Step, stop: Option<Stop>) -> Self {
        Self { mesh, driver: Box::new(driver), state, stop, kind: RunKind::ToRest, place: None }
    }

    pub(crate) fn of_kind(self, kind: RunKind) -> Self {
        Self { kind, ..self }
    }

    /// The driver, if it is of this type.
    pub(crate) fn driver<T: Driver<D>>(&self) -> Option<&T> {
        (&*self.driver as &dyn Any).downcast_ref()
    }

    pub(super) fn driver_mut<T: Driver<D>>(&mut self) -> Option<&mut T> {
        (&mut *self.driver as &mut dyn Any).downcast_mut()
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

    /// Whether this run seeks a shape at rest, or follows the flow in time.
    pub fn kind(&self) -> RunKind {
        self.kind
    }

    /// Where the flow has [collapsed](Stop::Collapsed), [pinched](Stop::Pinched) or [lost its mesh](Stop::Distorted), if
    /// that has ended it. The time is that of [`Self::state`].
    pub fn singularity(&self) -> Option<[f64; D]> {
        self.place.map(Into::into)
    }

    /// Runs to the end, and returns the final mesh.
    ///
    /// That is `Ok` however the run has ended: also if it was cancelled, has met a singularity, or the mesh is too
    /// coarse. [`Self::finish_with_stop`] tells which.
    ///
    /// # Errors
    /// [`Error::StepFailed`](crate::Error::StepFailed). Iterate instead to keep the last good state.
    pub fn finish(self) -> Result<Mesh<D>> {
        self.finish_with_stop().map(|(mesh, _)| mesh)
    }

    /// Runs to the end, and returns the final mesh with the reason for that end.
    ///
    /// ```
    /// use willmore::{Flow, FlowOptions, Stop, shapes};
    ///
    /// let mut options = FlowOptions::default();
    /// options.lambda = 1.0;
    /// let (speck, stop) = Flow::new(&shapes::sphere(2), &options)?.finish_with_stop()?;
    /// assert!(stop == Stop::Collapsed && speck.volume() < 0.01);
    /// # Ok::<(), willmore::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Self::finish`].
    pub fn finish_with_stop(mut self) -> Result<(Mesh<D>, Stop)> {
        self.try_for_each(|step| step.map(drop))?;
        Ok((self.mesh, self.stop.unwrap_or(Stop::Steps)))
    }
}

impl<const D: usize> Iterator for Flow<D> {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Result<Step>> {
        if self.stop.is_some() {
            self.driver.release();
            return None;
        }
        match in_pool(|| self.driver.advance(&mut self.mesh, self.state)) {
            Ok(Advance::Stepped(step, stop)) => {
                (self.state, self.stop) = (step, stop);
                Some(Ok(step))
            }
            Ok(Advance::Stopped(stop)) => {
                self.stop = Some(stop);
                None
            }
            Ok(Advance::Singular(step, stop, place)) => {
                (self.state, self.stop, self.place) = (step.unwrap_or(self.state), Some(stop), Some(place));
                step.map(Ok)
            }
            Err(error) => {
                self.stop = Some(Stop::Failed);
                Some(Err(error))
            }
        }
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
