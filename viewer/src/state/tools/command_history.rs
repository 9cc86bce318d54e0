//! The `willmore` commands that reproduce the current mesh from the opened file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use willmore::cli::flags::Flags;
use willmore::io::is_label_map;
use willmore::job::settings::TaskSettings;

use super::controls::{Tool, quoted, shortest};
use crate::state::files::label_maps;

#[derive(Clone, PartialEq)]
pub enum Settings {
    Task(Box<TaskSettings>),
    Repair { thickness: Option<f64> },
}

impl Settings {
    pub fn words(self) -> Vec<String> {
        match self {
            Self::Task(mut task) => task.words(),
            Self::Repair { thickness } => {
                thickness.into_iter().flat_map(|thickness| ["--thickness".into(), shortest(thickness)]).collect()
            }
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Command {
    pub tool: Tool,
    pub settings: Settings,
    /// The contents of the `--region` file, if the command used a painted region.
    pub region: Option<Arc<str>>,
}

impl Command {
    /// Limits a flow to `step` time steps. Other commands are unchanged.
    pub fn limit_steps(&mut self, step: usize) {
        if let Settings::Task(task) = &mut self.settings
            && let TaskSettings::Flow(flow) = &mut **task
        {
            flow.max_steps = Some(step);
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct CommandHistory {
    /// The opened file. There are several if a `.pvd` collection lists several parts for one time.
    pub inputs: Vec<PathBuf>,
    pub commands: Vec<Command>,
}

impl CommandHistory {
    /// The input's extension. Intermediate results are passed from one command to the next in this format.
    pub fn extension(&self) -> String {
        if is_label_map(&self.inputs[0]) {
            return label_maps::EXTENSION.into();
        }
        self.inputs[0].extension().unwrap_or_default().to_string_lossy().into()
    }

    fn region_file(&self, output: &Path, index: usize) -> PathBuf {
        let number = if self.commands.len() == 1 { String::new() } else { (index + 1).to_string() };
        beside(output, &format!("-region{number}.txt"))
    }

    /// The paths and contents of the region files that the command line for `output` refers to.
    pub fn region_files(&self, output: &Path) -> Vec<(PathBuf, Arc<str>)> {
        let regions = self.commands.iter().map(|command| command.region.clone()).enumerate();
        regions.filter_map(|(index, text)| Some((self.region_file(output, index), text?))).collect()
    }

    pub fn has_its_region_files(&self, output: &Path) -> bool {
        self.region_files(output).iter().all(|(path, text)| has_contents(path, text))
    }

    /// The shell command line that writes `output`. It is `None` if there are several inputs, because each command
    /// takes only one.
    pub fn command_line(&self, output: &Path) -> Option<String> {
        let [input] = &self.inputs[..] else { return None };
        let file = |index: usize| match index {
            0 if !self.commands.is_empty() => input.clone(),
            _ if index >= self.commands.len() => output.into(),
            _ => beside(output, &format!("-step{index}.{}", self.extension())),
        };
        let line = |subcommand: &str, [from, to]: [&Path; 2], flags: Vec<String>| {
            let words = ["willmore".into(), subcommand.into(), path_argument(from), "-o".into(), path_argument(to)];
            quoted(&[words.into(), flags].concat())
        };
        let lines = self.commands.iter().enumerate().map(|(index, command)| {
            let mut settings = command.settings.clone();
            if let (Settings::Task(task), Some(_)) = (&mut settings, &command.region) {
                task.common().region = Some(path_argument(&self.region_file(output, index)).as_str().into());
            }
            line(command.tool.subcommand(), [&file(index), &file(index + 1)], settings.words())
        });
        Some(match self.commands.len() {
            0 => line("convert", [input, output], Vec::new()),
            _ => lines.collect::<Vec<_>>().join(" &&\n"),
        })
    }
}

pub fn has_contents(path: &Path, text: &str) -> bool {
    path.is_file() && std::fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes())
}

/// The path in the same folder whose name is the stem of `path` followed by `ending`.
pub fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    path.with_file_name(name)
}

/// A path as a command-line argument. It gets the prefix `./` if it could be mistaken for a flag, or for a region such
/// as `ball:…`.
fn path_argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_ambiguous = path.is_relative() && (text.starts_with('-') || text.contains(':'));
    if is_ambiguous { format!("./{text}") } else { text.into() }
}
