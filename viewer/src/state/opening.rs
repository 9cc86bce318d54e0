//! Opens the files that the user names, and creates an editor for them.

use std::path::PathBuf;
use std::sync::Arc;

use willmore::io::is_label_map;
use willmore::job::Observer;
use willmore::job::settings::{SmoothSettings, TaskSettings};

use super::editor::Editor;
use super::edits::revision::{EditedModel, Revision};
use super::files::input_files::{InputFiles, RecordedFrame};
use super::files::label_maps;
use super::files::loaded_model::LoadedModel;
use super::frames::animation::Animation;
use super::tools::command_history::{Command, Settings, beside};
use super::tools::controls::{Controls, Tool};
use super::tools::region::Region;
use crate::failure::{Failure, Message, Outcome};

/// The files to open, and optionally a tool to run on them at once.
#[derive(Clone, Default)]
pub struct OpenRequest {
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    /// The frame of a recording to start at. The default is the last frame.
    pub frame: Option<usize>,
    pub tool: Option<Tool>,
    /// The tool's settings. Without a tool these are flow settings, whose anisotropy is used for the colouring and the
    /// energy plot.
    pub settings: Option<TaskSettings>,
}

pub enum Opened {
    Curve(Box<Editor<2>>),
    Surface(Box<Editor<3>>),
}

impl OpenRequest {
    pub fn of(inputs: Vec<PathBuf>) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub fn open(self) -> Outcome<Opened> {
        if matches!(&self.inputs[..], [input] if is_label_map(input)) {
            return self.open_label_map();
        }
        let files = InputFiles::open(&self.inputs)?;
        Ok(match files.first.dimension() {
            2 => Opened::Curve(self.editor(files, None)?.into()),
            _ => Opened::Surface(self.editor(files, None)?.into()),
        })
    }

    /// If the request is to smooth, its settings are those of the surfaces.
    fn open_label_map(mut self) -> Outcome<Opened> {
        struct Warnings(Vec<String>);
        impl Observer for Warnings {
            fn warn(&mut self, text: &str) {
                self.0.push(text.into());
            }
        }
        let is_smoothing = self.tool.take_if(|tool| *tool == Tool::Smooth).is_some();
        let settings = match self.settings.take_if(|_| is_smoothing) {
            Some(TaskSettings::Smooth(settings)) => settings,
            _ => SmoothSettings::default(),
        };
        let (input, mut warnings) = (&self.inputs[0], Warnings(Vec::new()));
        let shown = input.with_extension(label_maps::EXTENSION);
        let first = label_maps::surfaces(input, &shown, &settings, &mut warnings)?.as_written_to(&shown)?;
        let files = InputFiles { first, warnings: warnings.0, recorded_frames: vec![RecordedFrame::of(input.clone())] };
        let settings = Settings::Task(TaskSettings::Smooth(settings).into());
        Ok(Opened::Surface(self.editor(files, Some(Command { tool: Tool::Smooth, settings, region: None }))?.into()))
    }

    /// `origin` is the command that has made the mesh from the file, if that is no mesh itself.
    fn editor<const D: usize>(self, files: InputFiles, origin: Option<Command>) -> Outcome<Editor<D>> {
        let InputFiles { first, warnings, recorded_frames } = files;
        if let Some(tool) = self.tool.filter(|_| recorded_frames.len() > 1) {
            return Err(Failure(format!(
                "--{} starts from one mesh, but several frames were given",
                tool.subcommand()
            )));
        }
        let tool = self.tool.unwrap_or(Tool::Flow);
        let mut settings = self.settings.unwrap_or(tool.default_settings());
        let (loaded, anisotropy_source) =
            (LoadedModel::<D>::read_from(first, &recorded_frames[0].parts)?, settings.common().anisotropy.as_ref());
        let anisotropy = Arc::new(anisotropy_source.map(|source| source.load()).transpose()?.unwrap_or_default());
        let energy_name = if anisotropy_source.is_some() { "bending" } else { "isotropic bending" };
        let region = match settings.common().region.take() {
            Some(spec) => Region { vertices: spec.select(&loaded.model)?.into(), spec: Some(spec) },
            None => Region::default(),
        };
        let mut controls = Controls::new(loaded.mesh().mean_edge_length());
        controls.set_from(tool, settings);

        let findings = Some(loaded.model.findings().to_string()).filter(|findings| !findings.is_empty());
        let texture_warnings =
            loaded.materials().iter().flat_map(|materials| materials.warnings.clone()).collect::<Vec<_>>();
        let report =
            warnings.into_iter().chain(texture_warnings).map(Message::Warning).chain(findings.map(Message::Report));
        let (mut edited, last) =
            (EditedModel::opened(loaded.clone(), recorded_frames[0].parts.clone()), recorded_frames.len() - 1);
        edited.command_history.commands.extend(origin);
        // A frame saved from a recording gets a neutral name, so that it is not mistaken for one of the recording's
        // files.
        let input = &edited.command_history.inputs[0];
        let stem = if last > 0 { &input.with_file_name("frame") } else { input };
        let output =
            self.output.unwrap_or_else(|| beside(stem, &format!("-saved.{}", edited.command_history.extension())));
        let animation =
            (last > 0).then(|| (Arc::new(Animation::of_recording(loaded, recorded_frames, energy_name)), 0));
        let revision = Revision { edited, applied_tool: None, anisotropy, animation, report: report.collect() };

        let mut editor = Editor::new(revision, region, controls, output.to_string_lossy().into());
        editor.playback.go_to(self.frame.unwrap_or(last) as f64);
        if let Some(tool) = self.tool {
            let gesture = editor.new_gesture();
            editor.run(tool, gesture);
        }
        Ok(editor)
    }
}
