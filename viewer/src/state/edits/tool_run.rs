//! Runs a tool as a job of the library, just as the command line does.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use willmore::job::{self, Course, Observer, Recording, Task};
use willmore::{Anisotropy, Cancel, Diagnostic, Error, NoiseKind, RepairOptions, Stop};

use super::revision::{AppliedTool, EditedModel, Revision, ToolResult};
use crate::failure::{Failure, Message, Outcome};
use crate::state::files::loaded_model::LoadedModel;
use crate::state::frames::animation::Animation;
use crate::state::tools::command_history::{Command, Settings};
use crate::state::tools::controls::{Controls, Tool};
use crate::state::tools::region::Region;

/// The progress of a tool run.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub steps: usize,
    /// The completed fraction, or `None` if the total is unknown.
    pub fraction: Option<f64>,
}

/// A request to run a tool, with the controls and the region as they were when it was made.
#[derive(Clone)]
pub struct ToolRequest<const D: usize> {
    pub tool: Tool,
    pub controls: Controls,
    pub region: Region,
    /// The model that the region was painted on.
    pub loaded: Arc<LoadedModel<D>>,
}

impl<const D: usize> ToolRequest<D> {
    /// Whether this request replaces the result of running `tool` on `region`, instead of building on it.
    pub fn replaces(&self, tool: Tool, region: &Region) -> bool {
        self.tool == tool && self.region.vertices == region.vertices
    }
}

/// A running tool. Clones share the progress, the frames and the cancellation flag, so the editor can monitor the run.
#[derive(Clone)]
pub struct ToolRun<const D: usize> {
    pub tool_request: ToolRequest<D>,
    from: EditedModel<D>,
    /// A flow that is cancelled still gives the state that it has reached.
    pub cancel: Cancel,
    /// The frames so far, if the tool is a flow.
    pub animation: Option<Arc<Animation<D>>>,
    progress: Arc<Mutex<Progress>>,
    /// Set by the background thread once it has resolved the settings.
    pub anisotropy: Arc<OnceLock<Arc<Anisotropy<D>>>>,
}

struct ProgressObserver<'a> {
    progress: &'a Mutex<Progress>,
    report: Vec<Message>,
}

impl Observer for ProgressObserver<'_> {
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        self.report.push(diagnostic.into());
    }

    fn progress(&mut self, step: &willmore::Step, fraction: Option<f64>) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Progress { steps: step.index, fraction };
    }
}

impl<const D: usize> ToolRun<D> {
    /// Prepares a run on `revision`. If that revision came from the same tool on the same region, the run starts from
    /// the earlier input instead, and so replaces it.
    pub fn new(tool_request: ToolRequest<D>, revision: &Revision<D>) -> Self {
        let replaced =
            revision.applied_tool.as_ref().filter(|last| tool_request.replaces(last.command.tool, &last.region));
        let from = replaced.map_or(&revision.edited, |last| &last.from).clone();
        let animation = (tool_request.tool == Tool::Flow).then(|| Arc::new(Animation::of_flow(from.loaded.clone())));
        let (cancel, progress, anisotropy) = Default::default();
        Self { tool_request, from, cancel, animation, progress, anisotropy }
    }

    pub fn progress(&self) -> Progress {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn plan(&self) -> Outcome<(Command, Task<D>, Anisotropy<D>)> {
        let &ToolRequest { tool, ref controls, ref region, ref loaded } = &self.tool_request;
        let mut settings = controls.settings(tool)?;
        if !region.is_empty() && !self.from.loaded.keeps_indices_of(loaded) {
            return Err(Failure("the vertices have changed since they were painted; paint the region again".into()));
        }
        if !region.is_empty() && settings.common().region.is_some() {
            return Err(Failure("there is a painted region and a --region; clear one of them".into()));
        }
        // The original `--region` is valid only for the first command, since a tool may move or renumber the vertices.
        let spec = region.spec.as_ref().filter(|_| self.from.command_history.commands.is_empty());
        if let Some(spec) = spec {
            settings.common().region = Some(spec.clone());
        }
        let mut task = settings.task(&self.from.loaded.model, self.cancel.clone())?;
        let painted = Some(region.vertices.to_vec()).filter(|vertices| !vertices.is_empty() && spec.is_none());
        let region = painted.as_ref().map(|vertices| self.from.loaded.model.region_list(vertices).into());
        let (task_region, anisotropy) = match &mut task {
            Task::Smooth(options) => {
                options.memo = self.from.memo.clone();
                (&mut options.region, options.anisotropy.clone())
            }
            Task::Fair(options) => (&mut options.region, options.anisotropy.clone()),
            Task::Flow(options) => (&mut options.region, options.anisotropy.clone()),
            _ => unreachable!("the tools have no other task"),
        };
        *task_region = painted.or(task_region.take());
        Ok((Command { tool, settings: Settings::Task(settings.into()), region }, task, anisotropy))
    }

    fn repair(self) -> Outcome<Revision<D>> {
        let Self { tool_request: ToolRequest { tool, controls, region, .. }, from, cancel, progress, .. } = self;
        let (mut options, input) = (RepairOptions::default(), &from.command_history.inputs[0]);
        (options.thickness, options.cancel) = (controls.thickness()?, cancel);
        let mut observer = ProgressObserver { progress: &progress, report: Vec::new() };
        let (solid, _) = job::repair(from.loaded.model.document(), Some(input), &options, &mut observer)?;
        let command = Command { tool, settings: Settings::Repair { thickness: options.thickness }, region: None };
        let edited = from.after(command.clone(), solid.as_written_to(input)?)?;
        let applied_tool = Some(AppliedTool { from, controls, region, command, result: ToolResult::Solid(options) });
        Ok(Revision { edited, applied_tool, anisotropy: Arc::default(), animation: None, report: observer.report })
    }

    pub fn run(self) -> Outcome<Revision<D>> {
        if self.tool_request.tool == Tool::Repair {
            return self.repair();
        }
        let (command, task, anisotropy) = self.plan()?;
        let anisotropy = self.anisotropy.get_or_init(|| anisotropy.into()).clone();
        let observer = &mut ProgressObserver { progress: &self.progress, report: Vec::new() };
        let mut course = Course::start(&self.from.loaded.model, &task, Recording::default(), observer)?;
        loop {
            self.animation.iter().for_each(|animation| animation.push(course.flow().state(), course.flow().mesh()));
            if !course.advance(observer) {
                break;
            }
        }
        if self.animation.is_none() && self.cancel.is_cancelled() {
            return Err(Failure(Stop::Cancelled.to_string()));
        }
        let result = Arc::new(course.flow().mesh().clone());
        let is_automatic = matches!(&task, Task::Smooth(options) if options.strength.or(options.radius).is_none());
        let is_clean =
            is_automatic && course.flow().smooth_report().is_some_and(|found| found.kind == NoiseKind::Clean);
        let ending = match (course.finish(observer), &self.animation) {
            (Ok(stop), Some(animation)) => {
                animation.complete();
                Some(Message::Note(format!("stopped: {stop}")))
            }
            (Ok(_), None) => {
                is_clean.then(|| Message::Note("no noise was found; set a strength to remove detail too".into()))
            }
            (Err(Error::Unfinished { stop: Stop::Cancelled, step, .. }), Some(_)) => {
                Some(Message::Note(format!("stopped by hand, at step {step}")))
            }
            (
                Err(
                    error @ Error::Unfinished {
                        stop: Stop::Collapsed | Stop::Pinched | Stop::Ruptured | Stop::LiftedOff | Stop::Distorted,
                        ..
                    },
                ),
                Some(_),
            ) => Some(Message::Warning(Failure::from(error).0)),
            (Err(error @ Error::Unfinished { .. }), Some(_)) => Some(Failure::from(error).into()),
            (Err(error), _) => return Err(error.into()),
        };
        let report = observer.report.drain(..).chain(ending).collect();

        let Self { tool_request: ToolRequest { controls, region, .. }, from, animation, .. } = self;
        let edited = if animation.is_some() {
            from.clone()
        } else {
            from.after(command.clone(), from.loaded.model.as_written(&result)?)?
        };
        let applied_tool = Some(AppliedTool { from, controls, region, command, result: ToolResult::Mesh(result) });
        let last = animation.as_ref().map_or(0, |animation| animation.last());
        Revision { edited, applied_tool, anisotropy, animation: animation.map(|animation| (animation, last)), report }
            .at_frame(last)
    }
}
