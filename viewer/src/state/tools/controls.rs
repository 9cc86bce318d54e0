//! The values of the panel's controls, and their conversion to and from the library's settings.

use willmore::Boundary;
use willmore::cli::flags::Flags;
use willmore::job::settings::{FairSettings, FlowSettings, SmoothSettings, TaskSettings};

use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Smooth,
    FillHoles,
    Fair,
    Flow,
    Repair,
}

impl Tool {
    pub fn subcommand(self) -> &'static str {
        match self {
            Self::Smooth => "smooth",
            Self::FillHoles | Self::Fair => "fair",
            Self::Flow => "flow",
            Self::Repair => "repair",
        }
    }

    /// A repair takes no steps, and uses none of these settings.
    pub fn default_settings(self) -> TaskSettings {
        match self {
            Self::Smooth => TaskSettings::Smooth(SmoothSettings::default()),
            Self::FillHoles | Self::Fair | Self::Repair => TaskSettings::Fair(FairSettings::default()),
            Self::Flow => TaskSettings::Flow(FlowSettings::default()),
        }
    }
}

/// Applies the flags that a user has typed to `settings`.
pub fn apply_flags(settings: &mut TaskSettings, words: &[String]) -> Outcome {
    let command = clap::Command::new("").no_binary_name(true).disable_help_flag(true).allow_negative_numbers(true);
    let matches = command.args(settings.arguments()).try_get_matches_from(words);
    matches.and_then(|matches| settings.read(&matches)).map_err(|error| {
        let text = error.to_string();
        let parts = text.trim_start_matches("error: ").split("\n\n").take_while(|part| !part.starts_with("Usage:"));
        Failure(parts.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join("; "))
    })
}

/// Joins words, quoted for a shell.
pub fn quoted(words: &[String]) -> String {
    let quote = |word: &String| shlex::try_quote(word).map_or_else(|_| word.clone(), Into::into);
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}

#[derive(Clone, PartialEq)]
pub struct Controls {
    /// Whether to remove only the measured noise, and ignore `strength`.
    pub automatic: bool,
    pub strength: f64,
    pub keep_features: bool,
    pub limits_move: bool,
    pub max_move: f64,
    pub smooths_borders: bool,
    /// Whether to fill a hole even if its patch intersects the surface.
    pub allows_crossings: bool,
    pub anisotropy: String,
    pub tau: String,
    /// The thickness of the wall that a repair gives to open parts. If it is empty, they are closed instead.
    pub thickness: String,
    /// For each tool, the text of its "More flags" field, in shell syntax.
    extra_flags: [String; 5],
}

impl Controls {
    /// The default controls for a mesh whose mean edge length is `edge`.
    pub fn new(edge: f64) -> Self {
        Self {
            automatic: true,
            strength: 2.0,
            keep_features: false,
            limits_move: false,
            max_move: two_digits(edge / 2.0),
            smooths_borders: false,
            allows_crossings: false,
            anisotropy: String::new(),
            tau: String::new(),
            thickness: String::new(),
            extra_flags: Default::default(),
        }
    }

    pub fn extra_flags(&mut self, tool: Tool) -> &mut String {
        &mut self.extra_flags[tool as usize]
    }

    /// Sets the controls of a tool from `settings`. Settings that have no control go into the tool's extra flags.
    pub fn set_from(&mut self, tool: Tool, mut settings: TaskSettings) {
        match &mut settings {
            TaskSettings::Smooth(smooth) => {
                let (strength, max_move) = (smooth.strength.take(), smooth.max_move.take());
                (self.automatic, self.strength) = (strength.is_none(), strength.unwrap_or(self.strength));
                (self.limits_move, self.max_move) = (max_move.is_some(), max_move.unwrap_or(self.max_move));
                self.keep_features = std::mem::take(&mut smooth.keep_features);
                self.smooths_borders = smooth.common.boundary.take_if(|held| *held == Boundary::Smooth).is_some();
            }
            TaskSettings::Flow(flow) => {
                self.tau = flow.tau.take().map(shortest).unwrap_or_default();
                self.anisotropy = flow.common.anisotropy.take().and_then(|source| source.text()).unwrap_or_default();
            }
            TaskSettings::Fair(fair) if tool == Tool::FillHoles => {
                fair.fill_holes = false;
                self.allows_crossings = std::mem::take(&mut fair.allow_crossings);
            }
            _ => (),
        }
        *self.extra_flags(tool) = quoted(&settings.words());
    }

    pub fn thickness(&self) -> Outcome<Option<f64>> {
        let number = |text: &str| text.parse().map_err(|_| Failure(format!("the wall `{text}` is not a number")));
        Some(self.thickness.trim()).filter(|text| !text.is_empty()).map(number).transpose()
    }

    /// The settings of a tool, from its controls and its extra flags.
    pub fn settings(&self, tool: Tool) -> Outcome<TaskSettings> {
        let mut settings = tool.default_settings();
        match &mut settings {
            TaskSettings::Smooth(smooth) => {
                smooth.strength = (!self.automatic).then_some(self.strength);
                smooth.max_move = self.limits_move.then_some(self.max_move);
                smooth.keep_features = self.keep_features;
                smooth.common.boundary = self.smooths_borders.then_some(Boundary::Smooth);
            }
            TaskSettings::Flow(flow) => {
                let [anisotropy, tau] =
                    [&self.anisotropy, &self.tau].map(|text| Some(text.trim()).filter(|text| !text.is_empty()));
                let number =
                    |text: &str| text.parse().map_err(|_| Failure(format!("the step `{text}` is not a number")));
                (flow.common.anisotropy, flow.tau) = (anisotropy.map(Into::into), tau.map(number).transpose()?);
            }
            TaskSettings::Fair(fair) if tool == Tool::FillHoles => {
                (fair.fill_holes, fair.allow_crossings) = (true, self.allows_crossings);
            }
            _ => (),
        }
        let extra_flags = &self.extra_flags[tool as usize];
        let words =
            shlex::split(extra_flags).ok_or_else(|| Failure(format!("`{extra_flags}` has an open quote; close it")))?;
        apply_flags(&mut settings, &words).map(|()| settings)
    }
}

/// Rounds to two significant digits, which keeps dragged values short in the command line that is shown.
pub fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// The shortest text that parses to the same number.
pub fn shortest(value: f64) -> String {
    if (1e-4..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
