//! A revision is one version of the mesh in the editor, together with the commands that produced it.
//!
//! The result of each tool is encoded in the input's format and parsed again, in memory. The next tool therefore starts
//! from the same rounded and repaired mesh as it would on the command line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use willmore::inspect::Memo;
use willmore::io::Document;
use willmore::job::settings::TaskSettings;
use willmore::job::{self, Observer};
use willmore::{Anisotropy, Mesh, RepairOptions};

use crate::failure::{Message, Outcome};
use crate::state::files::label_maps;
use crate::state::files::loaded_model::LoadedModel;
use crate::state::frames::animation::{Animation, Content};
use crate::state::tools::command_history::{Command, CommandHistory, Settings};
use crate::state::tools::controls::Controls;
use crate::state::tools::region::Region;

/// A model with the commands that produced it. This is the input of a tool.
#[derive(Clone)]
pub struct EditedModel<const D: usize> {
    pub loaded: Arc<LoadedModel<D>>,
    /// The model as it was opened, before any command.
    pub original: Arc<LoadedModel<D>>,
    pub command_history: CommandHistory,
    /// Caches the denoising result, so that changing the strength does not repeat that work.
    pub memo: Memo,
}

/// The tool run that produced a revision, with what is needed to repeat it with other settings.
#[derive(Clone)]
pub struct AppliedTool<const D: usize> {
    pub from: EditedModel<D>,
    pub controls: Controls,
    pub region: Region,
    /// The command as it was requested, without the step limit that is added for an earlier frame of a flow.
    pub command: Command,
    pub result: ToolResult<D>,
}

#[derive(Clone)]
pub enum ToolResult<const D: usize> {
    /// The mesh, before it was rounded to the file format.
    Mesh(Arc<Mesh<D>>),
    /// A solid depends on the precision of its file, so each save repeats the repair with these options.
    Solid(RepairOptions),
}

#[derive(Clone)]
pub struct Revision<const D: usize> {
    pub edited: EditedModel<D>,
    /// `None` for a file or a recorded frame that has only been opened.
    pub applied_tool: Option<AppliedTool<D>>,
    pub anisotropy: Arc<Anisotropy<D>>,
    /// The animation that this revision is a frame of, and the frame's index.
    pub animation: Option<(Arc<Animation<D>>, usize)>,
    pub report: Vec<Message>,
}

impl<const D: usize> EditedModel<D> {
    pub fn opened(loaded: Arc<LoadedModel<D>>, inputs: Vec<PathBuf>) -> Self {
        // Decodes the textures now, so that the window's thread does not have to. `after` does the same.
        loaded.materials();
        let command_history = CommandHistory { inputs, commands: Vec::new() };
        Self { original: loaded.clone(), loaded, command_history, memo: Memo::empty() }
    }

    /// The model after `command`, whose result reads back as `written`.
    pub fn after(&self, command: Command, written: Document) -> Outcome<Self> {
        let (loaded, mut command_history) = (self.loaded.successor(written)?, self.command_history.clone());
        command_history.commands.push(command);
        loaded.materials();
        Ok(Self { loaded, command_history, ..self.clone() })
    }
}

impl<const D: usize> Revision<D> {
    pub fn mesh(&self) -> &Mesh<D> {
        self.edited.loaded.mesh()
    }

    /// The model to compare with: the opened file, or the first frame of a recording.
    pub fn before(&self) -> &Arc<LoadedModel<D>> {
        match (&self.applied_tool, &self.animation) {
            (None, Some((recording, _))) => &recording.start,
            _ => &self.edited.original,
        }
    }

    /// The revision for another frame of the same animation.
    pub fn at_frame(&self, index: usize) -> Outcome<Self> {
        let Some((animation, _)) = self.animation.clone() else { return Ok(self.clone()) };
        let frame = animation.frame(index);
        let (edited, applied_tool) = match (frame.content, self.applied_tool.clone()) {
            (Content::Files(recorded_frame), _) => {
                (EditedModel::opened(animation.loaded_model(index)?, recorded_frame.parts), None)
            }
            (Content::Step(step, result), Some(applied_tool)) => {
                let mut command = applied_tool.command.clone();
                if !animation.ends_at(index) {
                    command.limit_steps(step);
                }
                let edited = applied_tool.from.after(command, applied_tool.from.loaded.model.as_written(&result)?)?;
                (edited, Some(AppliedTool { result: ToolResult::Mesh(result), ..applied_tool }))
            }
            (Content::Step(..), None) => return Ok(self.clone()),
        };
        Ok(Self { edited, applied_tool, animation: Some((animation, index)), ..self.clone() })
    }

    /// Writes the same file as the command line would, and returns the writer's notes.
    pub fn write(&self, path: &Path) -> Outcome<Vec<String>> {
        struct Silent;
        impl Observer for Silent {}
        // Only a label map has a command that no tool has applied.
        if let (None, CommandHistory { inputs, commands }) = (&self.applied_tool, &self.edited.command_history)
            && let [Command { settings: Settings::Task(task), .. }] = &commands[..]
            && let TaskSettings::Smooth(settings) = &**task
        {
            return Ok(label_maps::surfaces(&inputs[0], path, settings, &mut Silent)?.write(path, None)?);
        }
        Ok(match &self.applied_tool {
            Some(AppliedTool { from, result: ToolResult::Mesh(mesh), .. }) => from.loaded.model.write(mesh, path),
            Some(AppliedTool { from, result: ToolResult::Solid(options), .. }) => {
                job::repair(from.loaded.model.document(), Some(path), options, &mut Silent)?.0.write(path, None)
            }
            None => self.edited.loaded.model.document().write(path, None),
        }?)
    }

    /// An estimate of the memory used, in bytes.
    pub fn bytes(&self) -> usize {
        self.edited.loaded.bytes + self.animation.as_ref().map_or(0, |(animation, _)| animation.bytes())
    }
}
