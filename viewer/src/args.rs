//! The viewer's command-line flags, including those that it shares with `willmore smooth`, `fair` and `flow`.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, Command, CommandFactory, FromArgMatches, Parser};
use willmore::cli::flags::Flags;
use willmore::job::settings::TaskSettings;

use crate::picture::colouring::Colouring;
use crate::picture::style::{Compare, DisplayOptions, Flaw, Preferences};
use crate::state::opening::OpenRequest;
use crate::state::tools::controls::Tool;

/// Smooth, fair and compare a mesh or a curve interactively, or watch a flow, live or recorded
#[derive(Parser, Clone)]
#[command(
    name = "willmore-view",
    version,
    allow_negative_numbers = true,
    max_term_width = 110,
    after_help = "Examples:
  willmore-view scan.ply
  willmore-view scan.ply --smooth --strength 3 --compare split --screenshot both.png
  willmore-view frames/blob_*.obj
  willmore-view sphere.obj --flow --anisotropy l1:0.01
  willmore-view run.pvd --colour curvature --screenshot last.png --gif run.gif"
)]
pub struct Args {
    /// A mesh or curve, several frames, the path given to --frames, or a .pvd; you can also open one in the window
    #[arg(value_name = "IN")]
    inputs: Vec<PathBuf>,
    /// The file that the window's Save writes [default: beside the input, as NAME-saved]
    #[arg(long, short, value_name = "OUT", requires = "inputs", conflicts_with_all = ["screenshot", "gif"])]
    output: Option<PathBuf>,
    /// What the colours show [default: own, if the model has any]
    #[arg(long, alias = "color", value_enum)]
    pub colour: Option<Colouring>,
    /// Whether to show the result, the input or both
    #[arg(long, value_enum, default_value_t = Compare::After)]
    compare: Compare,
    /// Outline these flaws
    #[arg(long, value_enum, value_delimiter = ',', value_name = "FLAWS")]
    highlight: Vec<Flaw>,
    /// Shade each triangle flat
    #[arg(long)]
    flat: bool,
    /// Draw the edges
    #[arg(long)]
    wireframe: bool,
    /// Overlay the input or the first frame, semi-transparent
    #[arg(long)]
    ghost: bool,
    /// Show this frame, counted from 0 [default: the last]
    #[arg(long, value_name = "N")]
    pub frame: Option<usize>,
    /// Look from this direction, in degrees, with y up
    #[arg(long, value_name = "YAW,PITCH", value_parser = pair::<f32, ','>, allow_hyphen_values = true, default_value = "30,22")]
    view: [f32; 2],
    /// The size in pixels
    #[arg(long, value_name = "WxH", value_parser = pair::<u16, 'x'>, default_value = "1200x800")]
    pub size: [u16; 2],
    /// Hide the panel, the legend, the energy plot and the Wulff shape
    #[arg(long)]
    bare: bool,
    /// Save a picture instead of opening a window; needs no display
    #[arg(long, value_name = "FILE.png", requires = "inputs")]
    pub screenshot: Option<PathBuf>,
    /// Save an animation instead of opening a window; needs no display
    #[arg(long, value_name = "FILE.gif", requires = "inputs")]
    pub gif: Option<PathBuf>,
    /// Smooth the input. Any option that only `willmore smooth` has implies this
    #[arg(long, help_heading = "Smoothing", group = "tool")]
    smooth: bool,
    /// Fair the input. Any option that only `willmore fair` has implies this
    #[arg(long, help_heading = "Fairing", group = "tool")]
    fair: bool,
    /// Run a flow from the input. Any flow option but --anisotropy implies this, unless another tool is chosen
    #[arg(long, help_heading = "Flow", group = "tool")]
    flow: bool,
    /// Make a solid of the input, as `willmore repair` does
    #[arg(long, help_heading = "Repair", group = "tool", requires = "inputs")]
    repair: bool,
}

impl Args {
    pub fn captures(&self) -> bool {
        self.screenshot.is_some() || self.gif.is_some()
    }

    pub fn preferences(&self) -> Preferences {
        Preferences {
            colouring: self.colour,
            wireframe: self.wireframe,
            highlights: Flaw::ALL.map(|flaw| self.highlight.contains(&flaw)),
            display_options: DisplayOptions { flat: self.flat, ghost: self.ghost, compare: self.compare, divider: 0.0 },
            direction: self.view,
            overlays: !self.bare,
        }
    }
}

fn pair<T: std::str::FromStr + Into<f64> + Copy, const SEPARATOR: char>(text: &str) -> Result<[T; 2], String> {
    let number = |text: &str| text.trim().parse::<T>().ok().filter(|&value| value.into().is_finite());
    let pair = text.split_once(SEPARATOR).and_then(|(first, second)| Some([number(first)?, number(second)?]));
    pair.ok_or_else(|| format!("give two numbers with `{SEPARATOR}` between them"))
}

/// Each tool, with its heading in the help and its flags. If the given flags fit several tools, the first one here is
/// chosen.
fn tools() -> [(Tool, &'static str, Command); 3] {
    [(Tool::Flow, "Flow"), (Tool::Smooth, "Smoothing"), (Tool::Fair, "Fairing")]
        .map(|(tool, heading)| (tool, heading, Command::new("").args(tool.default_settings().arguments())))
}

fn has(command: &Command, flag: &Arg) -> bool {
    command.get_arguments().any(|known| known.get_id() == flag.get_id())
}

/// Adds the flags of all the tools.
fn with_tools(mut command: Command, tools: &[(Tool, &'static str, Command)]) -> Command {
    for (_, heading, tool_flags) in tools {
        for flag in tool_flags.get_arguments() {
            let is_shared = tools.iter().filter(|(.., tool)| has(tool, flag)).count() > 1;
            let heading = if is_shared {
                "For several tools"
            } else {
                flag.get_help_heading().map_or(*heading, |_| "Time stepping")
            };
            if !has(&command, flag) {
                command = command.arg(flag.clone().help_heading(heading).display_order(100));
            }
        }
    }
    command
}

pub fn parse() -> (Args, OpenRequest) {
    let (viewer, tools) = (Args::command(), tools());
    let all = with_tools(viewer.clone(), &tools);
    let fail = |message: String| -> ! { all.clone().error(ErrorKind::ValueValidation, message).exit() };
    let matches = all.clone().get_matches();
    let args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if !args.size.iter().all(|side| (64..=8192).contains(side)) {
        fail("--size must lie between 64x64 and 8192x8192".into());
    }
    let is_given = |flag: &&Arg| matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine);
    let given: Vec<&Arg> = all.get_arguments().filter(is_given).filter(|flag| !has(&viewer, flag)).collect();
    let name = |flag: &Arg| format!("--{}", flag.get_long().unwrap_or_default());

    let named = tools.iter().zip([args.flow, args.smooth, args.fair]).find_map(|(tool, named)| named.then_some(tool));
    let foreign_flags = |tool_flags: &Command| {
        Vec::from_iter(given.iter().filter(|flag| !has(tool_flags, flag)).map(|flag| name(flag)))
    };
    let implied = tools.iter().min_by_key(|(.., tool_flags)| foreign_flags(tool_flags).len());
    let chosen = named.or(implied.filter(|_| given.iter().any(|flag| flag.get_id() != "anisotropy")));
    if let Some((tool, _, tool_flags)) = chosen {
        if let Some(foreign_flag) = foreign_flags(tool_flags).first() {
            fail(format!("{foreign_flag} is not an option of --{}; leave one of them out", tool.subcommand()));
        } else if args.inputs.is_empty() {
            fail(format!("--{} needs an input", tool.subcommand()));
        }
    }
    let mut settings = chosen.map_or(Tool::Flow, |&(tool, ..)| tool).default_settings();
    settings.read(&matches).unwrap_or_else(|error| error.format(&mut all.clone()).exit());
    // The Fill holes tool ignores the region, so `--fill-holes` with a region has to run as the Fair tool.
    let fills = matches!(&settings, TaskSettings::Fair(fair) if fair.fill_holes && fair.common.region.is_none());
    let (tool, settings) = (chosen.map(|&(tool, ..)| if fills { Tool::FillHoles } else { tool }), Some(settings));
    if args.repair && tool.is_some() {
        fail("--repair takes no options of another tool; run that tool afterwards".into());
    }
    let tool = tool.or(args.repair.then_some(Tool::Repair));
    let opening =
        OpenRequest { inputs: args.inputs.clone(), output: args.output.clone(), frame: args.frame, tool, settings };
    (args, opening)
}
