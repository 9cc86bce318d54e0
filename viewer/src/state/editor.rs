//! The editor of an open file: its undo stack, its queue of requests, and the one background task that may be running.
//!
//! Requests run in order, each on the result of the previous one.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use willmore::Anisotropy;

use super::edits::revision::Revision;
use super::edits::saving::{SaveJob, SaveTarget};
use super::edits::tool_run::{Progress, ToolRequest, ToolRun};
use super::edits::undo::{Gesture, UndoStack};
use super::frames::animation::Animation;
use super::frames::playback::Playback;
use super::tools::command_history::CommandHistory;
use super::tools::controls::{Controls, Tool};
use super::tools::region::Region;
use crate::background::Background;
use crate::failure::{Message, Outcome};

/// The memory budget of the undo stack, in bytes.
const UNDO_BUDGET: usize = 1 << 30;

struct UndoEntry<const D: usize> {
    revision: Arc<Revision<D>>,
    region: Region,
    /// Whether a tool has been run on `region`. If so, saving the mesh also saves the region.
    region_is_used: bool,
}

enum Request<const D: usize> {
    Run(Box<ToolRequest<D>>, Gesture),
    /// The flag says whether the user has already agreed to overwrite the target file.
    Save(SaveTarget, bool),
}

enum Work<const D: usize> {
    /// The gesture is `None` once the run has been cancelled and its result is to be discarded.
    ToolRun(Background<Revision<D>>, Box<ToolRun<D>>, Option<Gesture>),
    /// Builds a revision from the frame at which playback has stopped.
    LoadFrame(Background<Revision<D>>),
    Save(Background<Vec<Message>>, SaveJob<D>),
}

pub struct Editor<const D: usize> {
    undo_stack: UndoStack<UndoEntry<D>>,
    pub controls: Controls,
    /// The file name that Save writes to.
    pub output: String,
    pub playback: Playback<D>,
    /// The outcome of the last thing that the user asked for.
    pub messages: Vec<Message>,
    queue: VecDeque<Request<D>>,
    work: Option<(Work<D>, Instant)>,
    /// The background task that computes the energies of a recording's frames.
    measurement: Option<Background<Vec<String>>>,
    /// A save that is waiting for permission to overwrite the listed files.
    overwrite_prompt: Option<(SaveJob<D>, Vec<PathBuf>)>,
    /// For each saved file, the commands that produced its contents.
    saved_histories: HashMap<PathBuf, CommandHistory>,
    saved_region: Region,
    /// Whether the opened file has been overwritten, so that the command line no longer reproduces the result.
    pub input_is_replaced: bool,
}

impl<const D: usize> Editor<D> {
    pub fn new(revision: Revision<D>, region: Region, controls: Controls, output: String) -> Self {
        let measurement = revision.animation.as_ref().map(|(animation, _)| {
            let (animation, anisotropy) = (Arc::downgrade(animation), revision.anisotropy.clone());
            Background::start_long(move || Animation::measure_frames(&animation, &anisotropy))
        });
        let mut editor = Self {
            undo_stack: UndoStack::new(UndoEntry {
                revision: Arc::new(revision),
                region: region.clone(),
                region_is_used: false,
            }),
            controls,
            output,
            playback: Playback::default(),
            messages: Vec::new(),
            queue: VecDeque::new(),
            work: None,
            measurement,
            overwrite_prompt: None,
            saved_histories: HashMap::new(),
            saved_region: region,
            input_is_replaced: false,
        };
        editor.sync_playback();
        editor
    }

    pub fn revision(&self) -> &Arc<Revision<D>> {
        &self.undo_stack.current().revision
    }

    pub fn region(&self) -> &Region {
        &self.undo_stack.current().region
    }

    /// The tool run in progress, unless its result is to be discarded.
    fn tool_run(&self) -> Option<&ToolRun<D>> {
        if let Some((Work::ToolRun(_, tool_run, Some(_)), _)) = &self.work { Some(tool_run) } else { None }
    }

    /// The animation of the running flow, once it has at least one frame.
    fn live_animation(&self) -> Option<&Arc<Animation<D>>> {
        self.tool_run()?.animation.as_ref().filter(|animation| !animation.is_empty())
    }

    /// The anisotropy of the running flow if its frames are being shown, and otherwise that of the current revision.
    pub fn anisotropy(&self) -> &Arc<Anisotropy<D>> {
        let flow = self.live_animation().and(self.tool_run());
        flow.and_then(|tool_run| tool_run.anisotropy.get()).unwrap_or(&self.revision().anisotropy)
    }

    /// Whether the window shows the current revision, rather than another frame of an animation.
    pub fn shows_revision(&self) -> bool {
        self.playback.is_paused_at(self.revision().animation.as_ref().map_or(0, |(_, frame)| *frame))
    }

    pub fn is_busy(&self) -> bool {
        self.work.is_some() || (self.overwrite_prompt.is_none() && !self.queue.is_empty())
    }

    /// Whether a request is queued behind a running flow, which may never end by itself.
    pub fn is_waiting_for_flow(&self) -> bool {
        self.live_animation().is_some() && !self.queue.is_empty()
    }

    pub fn is_measuring_frames(&self) -> bool {
        self.measurement.is_some()
    }

    /// The tool that is running or next in the queue, with its progress and elapsed time.
    pub fn activity(&self) -> Option<(Tool, Progress, Duration)> {
        let elapsed = self.work.as_ref().map(|(_, started)| started.elapsed()).unwrap_or_default();
        match (self.tool_run(), self.queue.front()) {
            (Some(tool_run), _) => Some((tool_run.tool_request.tool, tool_run.progress(), elapsed)),
            (None, Some(Request::Run(tool_request, _))) => {
                Some((tool_request.tool, Progress::default(), Duration::ZERO))
            }
            _ => None,
        }
    }

    /// Whether closing would lose a result, or a painted region that has been neither used nor saved.
    pub fn is_unsaved(&self) -> bool {
        let UndoEntry { revision, region, region_is_used } = self.undo_stack.current();
        (revision.applied_tool.is_some()
            && !self
                .saved_histories
                .values()
                .any(|command_history| *command_history == revision.edited.command_history))
            || !(region.is_empty() || *region_is_used || region.vertices == self.saved_region.vertices)
    }

    pub fn new_gesture(&mut self) -> Gesture {
        self.undo_stack.new_gesture()
    }

    /// Queues a tool with the current settings and region. If the previous request used the same tool on the same
    /// region, it is cancelled, because this one would replace its result.
    pub fn run(&mut self, tool: Tool, gesture: Gesture) {
        let region =
            if matches!(tool, Tool::FillHoles | Tool::Repair) { Region::default() } else { self.region().clone() };
        let tool_request = ToolRequest {
            tool,
            controls: self.controls.clone(),
            region,
            loaded: self.revision().edited.loaded.clone(),
        };
        let replaces = |older: &ToolRequest<D>| tool_request.replaces(older.tool, &older.region);
        self.queue.pop_back_if(|request| matches!(request, Request::Run(older, _) if replaces(older)));
        if self.queue.is_empty() && self.tool_run().is_some_and(|tool_run| replaces(&tool_run.tool_request)) {
            self.discard_tool_run();
        }
        self.request(Request::Run(tool_request.into(), gesture));
    }

    /// Queues a save, which runs after the earlier requests.
    pub fn save(&mut self, target: SaveTarget, may_overwrite: bool) {
        self.request(Request::Save(target, may_overwrite));
    }

    pub fn is_waiting_to_save(&self) -> bool {
        self.is_asking() || self.queue.iter().any(|request| matches!(request, Request::Save(..)))
    }

    pub fn is_saving(&self) -> bool {
        matches!(self.work, Some((Work::Save(..), _)))
    }

    fn request(&mut self, request: Request<D>) {
        self.queue.push_back(request);
        self.messages.clear();
    }

    fn discard_tool_run(&mut self) {
        if let Some((Work::ToolRun(_, tool_run, gesture), _)) = &mut self.work {
            tool_run.cancel.cancel();
            *gesture = None;
        }
    }

    /// Drops the queued requests, which depend on a result that has failed or been cancelled.
    fn clear_queue(&mut self) {
        self.messages.extend(self.is_waiting_to_save().then(|| Message::Warning("nothing was saved".into())));
        (self.queue, self.overwrite_prompt) = (VecDeque::new(), None);
    }

    /// Stops a flow and keeps the state that it has reached. Any other tool is cancelled, together with the queue.
    pub fn stop(&mut self) {
        match self.tool_run() {
            Some(tool_run) if self.live_animation().is_some() => tool_run.cancel.cancel(),
            _ => self.cancel_all(),
        }
    }

    fn cancel_all(&mut self) {
        self.discard_tool_run();
        self.clear_queue();
        self.restore_controls_and_playback();
    }

    /// The files that a save would overwrite, if it is waiting for an [answer](Self::answer).
    pub fn overwrite_prompt(&self) -> Option<Vec<PathBuf>> {
        self.overwrite_prompt.as_ref().map(|(_, files)| files.clone())
    }

    pub fn asks_about_input(&self) -> bool {
        self.overwrite_prompt.as_ref().is_some_and(|(save_job, _)| save_job.replaces_input())
    }

    pub fn is_asking(&self) -> bool {
        self.overwrite_prompt.is_some()
    }

    pub fn answer(&mut self, overwrites: bool) {
        match self.overwrite_prompt.take() {
            Some((save_job, _)) if overwrites => self.start_saving(save_job),
            _ => self.messages = vec![Message::Note("nothing was saved".into())],
        }
    }

    pub fn set_region(&mut self, region: Region, gesture: Gesture) {
        if region.vertices != self.region().vertices {
            self.record(UndoEntry { revision: self.revision().clone(), region, region_is_used: false }, gesture);
        }
    }

    /// Adds vertices to the region, or takes them out.
    pub fn paint(&mut self, vertices: &[usize], inside: bool, gesture: Gesture) {
        let mut mask = self.region().mask(self.revision().mesh().vertex_count());
        vertices.iter().for_each(|&vertex| mask[vertex] = inside);
        self.set_region(Region::from_mask(&mask), gesture);
    }

    pub fn load_region(&mut self, path: &Path) {
        match self.revision().edited.loaded.model.region(&Path::new(".").join(path).to_string_lossy()) {
            Ok(vertices) => {
                (self.saved_region, self.messages) = (Region { vertices: vertices.into(), spec: None }, Vec::new());
                let gesture = self.new_gesture();
                self.set_region(self.saved_region.clone(), gesture);
            }
            Err(error) => self.messages = vec![Message::Error(error.to_string())],
        }
    }

    fn record(&mut self, entry: UndoEntry<D>, gesture: Gesture) {
        self.undo_stack.record(entry, gesture);
        self.undo_stack.trim(UNDO_BUDGET, |entry, next| {
            let mesh_bytes = if Arc::ptr_eq(&entry.revision, &next.revision) { 0 } else { entry.revision.bytes() };
            mesh_bytes + size_of_val(&*entry.region.vertices)
        });
    }

    pub fn can_undo(&self) -> bool {
        self.undo_stack.can_undo() || self.activity().is_some()
    }

    pub fn can_redo(&self) -> bool {
        self.undo_stack.can_redo() && self.activity().is_none()
    }

    /// Undoes the last action. If a tool is running or queued, cancels that instead.
    pub fn undo(&mut self) {
        self.messages.clear();
        if self.activity().is_none() {
            self.undo_stack.undo();
        }
        self.cancel_all();
    }

    pub fn redo(&mut self) {
        if self.can_redo() {
            self.messages.clear();
            self.undo_stack.redo();
            self.restore_controls_and_playback();
        }
    }

    /// Restores the controls and the playback position that belong to the current revision.
    fn restore_controls_and_playback(&mut self) {
        self.controls =
            self.revision().applied_tool.as_ref().map_or(&self.controls, |applied_tool| &applied_tool.controls).clone();
        self.playback = Playback::default();
        self.sync_playback();
    }

    fn sync_playback(&mut self) {
        match (self.live_animation().cloned(), self.revision().animation.clone().unzip()) {
            (Some(animation), _) => self.playback.follow(Some(&animation), 0, true),
            (None, (animation, frame)) => self.playback.follow(animation.as_ref(), frame.unwrap_or(0), false),
        }
    }

    /// Advances playback by `seconds`, applies finished background work, and starts the next request. Returns whether
    /// any work has finished.
    pub fn tick(&mut self, seconds: f64) -> bool {
        let measurement = self.measurement.take_if(|measurement| measurement.is_finished()).map(Background::join);
        let work = self.work.take_if(|(work, _)| match work {
            Work::ToolRun(task, ..) | Work::LoadFrame(task) => task.is_finished(),
            Work::Save(task, _) => task.is_finished(),
        });
        let has_ended = measurement.is_some() || work.is_some();
        match measurement {
            Some(Ok(warnings)) => self.messages.extend(warnings.into_iter().map(Message::Warning)),
            Some(Err(failure)) => self.messages.push(failure.into()),
            None => (),
        }
        if let Some(Err(failure)) = work.map(|(work, _)| self.apply_result(work)) {
            self.messages.push(failure.into());
            self.clear_queue();
            self.playback = Playback::default();
        }
        self.sync_playback();
        self.playback.advance(seconds);
        if self.work.is_none() && self.overwrite_prompt.is_none() {
            self.start_next();
        }
        has_ended
    }

    /// Blocks until all work is done, or a save is waiting for permission to overwrite.
    pub fn finish(&mut self) {
        while self.tick(0.0) || self.is_busy() || self.is_measuring_frames() {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// The undo entry for a new revision. The region is kept only if the vertex indices are still valid.
    fn entry_for(&mut self, revision: Revision<D>) -> UndoEntry<D> {
        let keeps_region =
            self.region().is_empty() || revision.edited.loaded.keeps_indices_of(&self.revision().edited.loaded);
        let warning = "the region was cleared, because the vertices have changed; Undo brings it back";
        self.messages.extend((!keeps_region).then(|| Message::Warning(warning.into())));
        let mut region = if keeps_region { self.region().clone() } else { Region::default() };
        region
            .spec
            .take_if(|_| revision.edited.command_history.inputs != self.revision().edited.command_history.inputs);
        let region_is_used = self.undo_stack.current().region_is_used
            || revision.applied_tool.as_ref().is_some_and(|last| last.region == region);
        UndoEntry { revision: Arc::new(revision), region, region_is_used }
    }

    fn apply_result(&mut self, work: Work<D>) -> Outcome {
        match work {
            Work::ToolRun(_, _, None) => (),
            Work::ToolRun(task, _, Some(gesture)) => {
                let entry = self.entry_for(task.join()?);
                // Repeating the same commands gives the same result, so it needs no undo entry of its own.
                match entry.revision.edited.command_history == self.revision().edited.command_history {
                    true => *self.undo_stack.current_mut() = entry,
                    false => self.record(entry, gesture),
                }
            }
            Work::LoadFrame(task) => {
                let revision = task.join()?;
                // An undo may have switched to another animation while the frame was loading.
                let animation =
                    |revision: &Revision<D>| revision.animation.as_ref().map(|(animation, _)| Arc::as_ptr(animation));
                if animation(&revision) == animation(self.revision()) {
                    let (entry, gesture) = (self.entry_for(revision), self.new_gesture());
                    match entry.region.vertices == self.region().vertices {
                        true => *self.undo_stack.current_mut() = entry,
                        false => self.record(entry, gesture),
                    }
                }
            }
            Work::Save(task, save_job) => {
                self.messages.extend(task.join()?);
                self.input_is_replaced |= save_job.replaces_input();
                match save_job.target {
                    SaveTarget::Mesh(path) => {
                        self.saved_histories.insert(
                            path.canonicalize().unwrap_or(path),
                            save_job.revision.edited.command_history.clone(),
                        );
                    }
                    SaveTarget::Region(_) => self.saved_region = save_job.region,
                    SaveTarget::RegionsFor(_) => (),
                }
            }
        }
        Ok(())
    }

    fn start_next(&mut self) {
        let revision = self.revision().clone();
        // The user has not chosen the frame that playback is passing through, so requests apply to the last frame.
        if self.playback.playing && !self.queue.is_empty() {
            self.playback.go_to(f64::INFINITY);
        }
        if !self.shows_revision() && !self.playback.playing {
            let frame = self.playback.position as usize;
            self.work =
                Some((Work::LoadFrame(Background::start_long(move || revision.at_frame(frame))), Instant::now()));
            return;
        }
        match self.queue.pop_front() {
            Some(Request::Run(tool_request, gesture)) => {
                let tool_run = ToolRun::new(*tool_request, &revision);
                let monitor = Box::new(tool_run.clone());
                let task = Background::start_long(move || tool_run.run());
                self.work = Some((Work::ToolRun(task, monitor, Some(gesture)), Instant::now()));
            }
            Some(Request::Save(target, may_overwrite)) => {
                let save_job = SaveJob { target, revision, region: self.region().clone() };
                let mut files = save_job.overwritten_files();
                files.retain(|file| !(may_overwrite && file == save_job.target.path()));
                if files.is_empty() {
                    self.start_saving(save_job)
                } else {
                    self.overwrite_prompt = Some((save_job, files))
                }
            }
            None => (),
        }
    }

    fn start_saving(&mut self, save_job: SaveJob<D>) {
        let copy = save_job.clone();
        self.work = Some((Work::Save(Background::start_long(move || copy.write()), save_job), Instant::now()));
    }
}

impl<const D: usize> Drop for Editor<D> {
    /// Cancels a running tool, but waits for a file that is being written.
    fn drop(&mut self) {
        self.discard_tool_run();
        match self.work.take() {
            Some((Work::ToolRun(task, ..) | Work::LoadFrame(task), _)) => drop(task.join()),
            Some((Work::Save(task, _), _)) => drop(task.join()),
            None => (),
        }
    }
}
