//! What the panel's controls hold, and the flags that say the same.

use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Smooth,
    FillHoles,
    Fair,
    Flow,
}

impl Tool {
    pub fn subcommand(self) -> &'static str {
        match self {
            Self::Smooth => "smooth",
            Self::FillHoles | Self::Fair => "fair",
            Self::Flow => "flow",
        }
    }
}

/// The words of a command line, each flag followed by its value if it has one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flags(pub Vec<String>);

impl Flags {
    pub fn push(&mut self, name: &str, value: impl ToString) {
        match value.to_string() {
            value if value.starts_with('-') => self.0.push(format!("{name}={value}")),
            value => self.0.extend([name.into(), value]),
        }
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|word| word.split('=').next() == Some(name))
    }

    /// That of a flag which has one.
    pub fn value(&self, name: &str) -> Option<&str> {
        let at = self.position(name)?;
        self.0[at].split_once('=').map(|(_, value)| value).or_else(|| self.0.get(at + 1).map(String::as_str))
    }

    /// Removes a flag that has a value, and returns that.
    pub fn take(&mut self, name: &str) -> Option<String> {
        let at = self.position(name)?;
        let word = self.0.remove(at);
        word.split_once('=').map(|(_, value)| value.into()).or_else(|| (at < self.0.len()).then(|| self.0.remove(at)))
    }

    /// Removes a flag that has none, and returns whether it was there.
    fn take_switch(&mut self, name: &str) -> bool {
        self.0.extract_if(.., |word| word == name).count() > 0
    }

    pub fn parse<A: clap::Args>(&self) -> Outcome<A> {
        let command = clap::Command::new("").no_binary_name(true).disable_help_flag(true).allow_negative_numbers(true);
        let matches = A::augment_args(command).try_get_matches_from(&self.0);
        matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
            let text = error.to_string();
            let parts = text.trim_start_matches("error: ").split("\n\n").take_while(|part| !part.starts_with("Usage:"));
            Failure(
                parts.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join("; "),
            )
        })
    }

    /// As a shell takes them.
    pub fn quoted(&self) -> String {
        let quote = |word: &String| shlex::try_quote(word).map_or_else(|_| word.clone(), Into::into);
        self.0.iter().map(quote).collect::<Vec<_>>().join(" ")
    }
}

#[derive(Clone, PartialEq)]
pub struct Settings {
    /// Whether to remove just the noise, whatever the strength.
    pub automatic: bool,
    pub strength: f64,
    pub keep_features: bool,
    pub limits_move: bool,
    pub max_move: f64,
    pub smooths_borders: bool,
    /// Whether to close a hole even if its patch crosses something.
    pub forces_holes: bool,
    pub anisotropy: String,
    pub tau: String,
    /// For each tool, any other flags, as they would be typed in a shell.
    more: [String; 4],
}

impl Settings {
    /// For a mesh with edges of this length.
    pub fn new(edge: f64) -> Self {
        Self {
            automatic: true,
            strength: 2.0,
            keep_features: false,
            limits_move: false,
            max_move: two_digits(edge / 2.0),
            smooths_borders: false,
            forces_holes: false,
            anisotropy: String::new(),
            tau: String::new(),
            more: Default::default(),
        }
    }

    pub fn more(&mut self, tool: Tool) -> &mut String {
        &mut self.more[tool as usize]
    }

    /// Sets the controls of a tool from its flags.
    pub fn adopt(&mut self, tool: Tool, mut flags: Flags) {
        if tool == Tool::Smooth {
            let [strength, max_move] = ["--strength", "--max-move"].map(|name| flags.take(name)?.parse().ok());
            (self.automatic, self.strength) = (strength.is_none(), strength.unwrap_or(self.strength));
            (self.limits_move, self.max_move) = (max_move.is_some(), max_move.unwrap_or(self.max_move));
            self.keep_features = flags.take_switch("--keep-features");
            let boundary = flags.take("--boundary");
            self.smooths_borders = boundary.as_deref() == Some("smooth");
            boundary.filter(|_| !self.smooths_borders).into_iter().for_each(|held| flags.push("--boundary", held));
        } else if tool == Tool::Flow {
            [self.anisotropy, self.tau] = ["--anisotropy", "--tau"].map(|name| flags.take(name).unwrap_or_default());
        } else if tool == Tool::FillHoles {
            flags.take_switch("--fill-holes");
            self.forces_holes = flags.take_switch("--allow-crossings");
        }
        *self.more(tool) = flags.quoted();
    }

    pub fn flags(&self, tool: Tool) -> Outcome<Flags> {
        let mut flags = Flags::default();
        match tool {
            Tool::Smooth => {
                let values = [
                    ("--strength", !self.automatic, shortest(self.strength)),
                    ("--max-move", self.limits_move, shortest(self.max_move)),
                    ("--boundary", self.smooths_borders, "smooth".into()),
                ];
                values.iter().filter(|(_, is_set, _)| *is_set).for_each(|(name, _, value)| flags.push(name, value));
                flags.0.extend(self.keep_features.then(|| "--keep-features".into()));
            }
            Tool::FillHoles => {
                flags.0.push("--fill-holes".into());
                flags.0.extend(self.forces_holes.then(|| "--allow-crossings".into()));
            }
            Tool::Fair => (),
            Tool::Flow => {
                let values = [("--anisotropy", self.anisotropy.trim()), ("--tau", self.tau.trim())];
                values.iter().filter(|(_, value)| !value.is_empty()).for_each(|(name, value)| flags.push(name, value));
            }
        }
        let more = &self.more[tool as usize];
        flags.0.extend(shlex::split(more).ok_or_else(|| Failure(format!("`{more}` has an open quote; close it")))?);
        Ok(flags)
    }
}

/// A control rounds to these, so that its value reads well on a command line.
pub fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// All its digits, and no more.
pub fn shortest(value: f64) -> String {
    if (1e-4..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
