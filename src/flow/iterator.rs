//! [`Flow`], the public interface: an iterator over time steps.

use std::fmt;

use super::choices::RunKind;
use super::continuation::volume;
use super::driver::Run;
use super::options::FlowOptions;
use super::remeshing;
use super::setup::degrees_of_freedom::restrict_to_region;
use super::setup::plan::Plan;
use super::setup::substrate;
use super::step::{Advance, Status, Step, StepSource};
use crate::dimension::dispatch;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::holes::opening::Opening;
use crate::mesh::simplex::Vector;
use crate::mesh::strays::Strays;
use crate::smooth_report::SmoothReport;
use crate::stop::Stop;

/// A running flow. Each item is one time step. Between steps, [`Flow::mesh`] is the last valid mesh.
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
    engine: Engine<D>,
    state: Step,
    stop: Option<Stop>,
    kind: RunKind,
    place: Option<Vector<D>>,
    /// If stray triangles were set aside, the steps move the core that is left, and `mesh` follows it.
    strays: Option<Box<Strays<D>>>,
    remeshing_distance: Option<f64>,
}

enum Engine<const D: usize> {
    /// `None` if no vertex can move. The run is dropped after the last step, to free memory for the output.
    TimeStepping(Option<Box<Run<D>>>),
    /// A smoothing or a fairing.
    Other(Box<dyn StepSource<D>>),
}

fn prepare<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Flow<D>> {
    options.check()?;
    restrict_to_region(&mut vec![true; mesh.points.len()], options.region.as_deref())?;
    let strays = Strays::set_aside(mesh);
    let options = &on_core(options.with_implications(), strays.as_ref());
    let mut mesh = strays.as_ref().map_or(mesh, |strays| &strays.core).clone();
    substrate::place(&mut mesh, options)?;
    volume::break_symmetry(&mut mesh, options)?;
    let (mesh, distance) = if options.remesh { remeshing::for_flow(&mesh, options)? } else { (mesh, None) };
    let input = Step { converged: true, remeshed: options.remesh, ..Step::default() };
    let plan = Plan::new(&mesh, options)?;
    let (kind, run) = (plan.kind(), Run::new(&mesh, plan)?);
    let first = run.as_ref().map_or(input, |run| run.with_energy(input));
    Ok(Flow::time_stepping(run, kind, mesh, first).carrying(strays).after_remeshing(distance))
}

/// The `options` with the vertex numbers of the mesh that is left without the `strays`.
pub(super) fn on_core<const D: usize>(mut options: FlowOptions<D>, strays: Option<&Strays<D>>) -> FlowOptions<D> {
    if let Some(strays) = strays {
        options.region =
            options.region.map(|region| region.into_iter().filter_map(|v| strays.core_vertex(v)).collect());
        options.tension = options.tension.map(|tension| strays.restrict(&tension));
    }
    options
}

impl<const D: usize> Flow<D> {
    /// Prepares a flow from `mesh`.
    ///
    /// # Errors
    /// - [`InvalidOption`](crate::Error::InvalidOption) for an invalid value or combination of options.
    /// - [`StepFailed`](crate::Error::StepFailed) for a τ̃ that is too large for the mesh.
    /// - [`InvalidMesh`](crate::Error::InvalidMesh) if its energy is not finite, or it does not rest on the substrate.
    pub fn new(mesh: &Mesh<D>, options: &FlowOptions<D>) -> Result<Self> {
        in_pool(|| dispatch!(prepare, fn(&Mesh<D>, &FlowOptions<D>) -> Result<Flow<D>>)(mesh, options))
    }

    pub(super) fn time_stepping(run: Option<Run<D>>, kind: RunKind, mesh: Mesh<D>, state: Step) -> Self {
        let stop = run.as_ref().map_or(Some(Stop::NothingFree), |run| run.plan.limit(state));
        Self {
            mesh,
            engine: Engine::TimeStepping(run.map(Box::new)),
            state,
            stop,
            kind,
            place: None,
            strays: None,
            remeshing_distance: None,
        }
    }

    pub(crate) fn driven_by(
        driver: impl StepSource<D> + 'static,
        mesh: Mesh<D>,
        state: Step,
        stop: Option<Stop>,
    ) -> Self {
        Self {
            mesh,
            engine: Engine::Other(Box::new(driver)),
            state,
            stop,
            kind: RunKind::ToRest,
            place: None,
            strays: None,
            remeshing_distance: None,
        }
    }

    /// Adds the `strays` to a flow that was set up without them.
    pub(super) fn carrying(mut self, strays: Option<Strays<D>>) -> Self {
        if let Some(mut strays) = strays {
            strays.core = self.mesh;
            (self.mesh, self.strays) = (strays.rejoined(), Some(strays.into()));
        }
        self
    }

    pub(super) fn carries_strays(&self) -> bool {
        self.strays.is_some()
    }

    pub(crate) fn after_remeshing(self, distance: Option<f64>) -> Self {
        Self { remeshing_distance: distance, ..self }
    }

    /// If the run began by remeshing: the largest distance between the old and the new surface, in the mesh's units.
    ///
    /// It is measured both ways, at the vertices, the middles of the edges and the centroids.
    pub fn remeshing_distance(&self) -> Option<f64> {
        self.remeshing_distance
    }

    /// The boundary loops that hole filling has left open.
    pub(crate) fn openings(&self) -> &[Opening] {
        if let Engine::Other(driver) = &self.engine { driver.openings() } else { &[] }
    }

    pub(super) fn run_mut(&mut self) -> Option<&mut Run<D>> {
        if let Engine::TimeStepping(run) = &mut self.engine { run.as_deref_mut() } else { None }
    }

    pub(crate) fn status(&self) -> Status {
        if let Engine::Other(driver) = &self.engine { driver.status() } else { Status::default() }
    }

    /// The strength of a [smoothing](Self::smoothing), whether given or chosen automatically. `None` for other flows.
    ///
    /// A smoothing that only removes the noise of a surface reports 0.5.
    pub fn strength(&self) -> Option<f64> {
        self.status().strength
    }

    /// What a [smoothing](Self::smoothing) found, and has done so far. `None` for any other flow.
    pub fn smooth_report(&self) -> Option<SmoothReport> {
        if let Engine::Other(driver) = &self.engine { driver.smooth_report(&self.mesh) } else { None }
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

    /// The position at which the flow [collapsed](Stop::Collapsed), [pinched](Stop::Pinched) or [distorted its
    /// mesh](Stop::Distorted), if it ended in one of those ways. [`Self::state`] gives the time.
    pub fn singularity(&self) -> Option<[f64; D]> {
        self.place.map(Into::into)
    }

    /// Runs to the end, and returns the final mesh.
    ///
    /// The result is also `Ok` if the run was cancelled, met a singularity, or ended on a mesh that is too coarse. Use
    /// [`Self::finish_with_stop`] to tell these cases apart.
    ///
    /// # Errors
    /// [`Error::StepFailed`](crate::Error::StepFailed). To keep the last valid mesh, iterate over the flow instead.
    pub fn finish(self) -> Result<Mesh<D>> {
        self.finish_with_stop().map(|(mesh, _)| mesh)
    }

    /// Runs to the end, and returns the final mesh and the reason why the run stopped.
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
    /// The errors of [`Self::finish`].
    pub fn finish_with_stop(mut self) -> Result<(Mesh<D>, Stop)> {
        self.try_for_each(|step| step.map(drop))?;
        Ok((self.mesh, self.stop.unwrap_or(Stop::Steps)))
    }
}

impl<const D: usize> Iterator for Flow<D> {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Result<Step>> {
        let (mesh, last) = (self.strays.as_mut().map_or(&mut self.mesh, |strays| &mut strays.core), self.state);
        let time_step =
            dispatch!(Run::advance, Run::advance, fn(&mut Run<D>, &mut Mesh<D>, Step) -> Result<Advance<D>>);
        let advance = match (&mut self.engine, self.stop) {
            (Engine::TimeStepping(Some(run)), None) => in_pool(|| time_step(run, mesh, last)),
            (Engine::Other(driver), None) => in_pool(|| driver.advance(mesh, last)),
            (Engine::TimeStepping(run), _) => return run.take().and(None),
            (Engine::Other(_), Some(_)) => return None,
        };
        if let Some(strays) = &self.strays {
            self.mesh = strays.rejoined();
        }
        match advance {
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

/// Runs `work` on a rayon thread, where its many short parallel loops start without having to wake the pool.
pub(crate) fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}
