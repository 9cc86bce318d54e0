//! Makes an editor of the files that the user names.

use std::path::PathBuf;
use std::sync::Arc;

use willmore::job::load_anisotropy;

use super::editor::Editor;
use super::film::Film;
use super::recipe::beside;
use super::region::Region;
use super::settings::{Flags, Settings, Tool};
use super::shape::Shape;
use super::source::Source;
use super::stage::{Basis, Stage};
use crate::failure::{Failure, Message, Outcome};

/// What to open, and what to do with it first.
#[derive(Clone, Default)]
pub struct Opening {
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    /// The frame of a recording to start at, if not the last.
    pub frame: Option<usize>,
    pub tool: Option<Tool>,
    /// Those of the tool. Without one, an anisotropy may be given for the colours and the plot.
    pub flags: Flags,
}

pub enum Opened {
    Curve(Box<Editor<2>>),
    Surface(Box<Editor<3>>),
}

impl Opening {
    pub fn of(inputs: Vec<PathBuf>) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub fn open(self) -> Outcome<Opened> {
        let source = Source::open(&self.inputs)?;
        Ok(match source.first.dimension() {
            2 => Opened::Curve(self.editor(source)?.into()),
            _ => Opened::Surface(self.editor(source)?.into()),
        })
    }

    fn editor<const D: usize>(mut self, source: Source) -> Outcome<Editor<D>> {
        let Source { first, warnings, moments } = source;
        if let Some(tool) = self.tool.filter(|_| moments.len() > 1) {
            return Err(Failure(format!(
                "--{} starts from one mesh, but several frames were given",
                tool.subcommand()
            )));
        }
        let (shape, named) = (Shape::<D>::new(first, &moments[0].parts)?, self.flags.value("--anisotropy"));
        let anisotropy = Arc::new(load_anisotropy(named.unwrap_or("iso"))?);
        let energy_name = if named.is_some() { "bending" } else { "isotropic bending" };
        let region = match self.flags.take("--region") {
            Some(spec) => Region { vertices: shape.model.region(&spec)?.into(), spec: Some(spec) },
            None => Region::default(),
        };
        let mut settings = Settings::new(shape.mesh().mean_edge_length());
        settings.adopt(self.tool.unwrap_or(Tool::Flow), self.flags);

        let findings = Some(shape.model.findings().to_string()).filter(|findings| !findings.is_empty());
        let unseen = shape.look().iter().flat_map(|look| look.warnings.clone()).collect::<Vec<_>>();
        let report = warnings.into_iter().chain(unseen).map(Message::Warning).chain(findings.map(Message::Report));
        let (basis, last) = (Basis::opened(shape.clone(), moments[0].parts.clone()), moments.len() - 1);
        // Any frame of a recording may be saved, and none is to pass for a frame of it.
        let input = &basis.recipe.inputs[0];
        let stem = if last > 0 { &input.with_file_name("frame") } else { input };
        let output = self.output.unwrap_or_else(|| beside(stem, &format!("-saved.{}", basis.recipe.extension())));
        let film = (last > 0).then(|| (Arc::new(Film::of_recording(shape, moments, energy_name)), 0));
        let stage = Stage { basis, making: None, anisotropy, film, report: report.collect() };

        let mut editor = Editor::new(stage, region, settings, output.to_string_lossy().into());
        editor.playback.go_to(self.frame.unwrap_or(last) as f64);
        if let Some(tool) = self.tool {
            let gesture = editor.new_gesture();
            editor.run(tool, gesture);
        }
        Ok(editor)
    }
}
