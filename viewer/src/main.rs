//! `willmore-view`: look at meshes, curves and recorded flows, or watch a flow as it runs.

mod app;
mod capture;
mod colouring;
#[path = "../../src/bin/willmore/options.rs"]
mod options;
mod overlay;
mod panel;
mod scene;
mod source;
mod timeline;
mod vtk;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::parser::ValueSource;
use clap::{Args as _, CommandFactory, FromArgMatches, Parser};
use kiss3d::window::{CanvasSetup, Window};

use app::App;
use colouring::Colouring;
use options::FlowArgs;
use source::Source;

/// View a mesh, a curve or a frame sequence, or run a flow and watch it
#[derive(Parser, Clone)]
#[command(
    name = "willmore-view",
    version,
    allow_negative_numbers = true,
    max_term_width = 110,
    after_help = "Examples:
  willmore-view scan.ply --colour stripes
  willmore-view frames/blob_*.obj
  willmore-view sphere.obj --flow --anisotropy l1:0.01
  willmore-view run.pvd --colour curvature --screenshot last.png --gif run.gif"
)]
struct Args {
    /// A mesh or curve, several frames, the name that --frames was given, or a .pvd
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// What the colours show
    #[arg(long, alias = "color", value_enum, default_value_t = Colouring::Plain)]
    colour: Colouring,
    /// Shade each triangle flat
    #[arg(long)]
    flat: bool,
    /// Draw the edges
    #[arg(long)]
    wireframe: bool,
    /// Show the first frame as a ghost
    #[arg(long)]
    ghost: bool,
    /// Show this frame, counted from 0 [default: the last]
    #[arg(long, value_name = "N")]
    frame: Option<usize>,
    /// Look from this direction, in degrees, with y up
    #[arg(long, value_name = "YAW,PITCH", value_parser = pair::<f32, ','>, allow_hyphen_values = true, default_value = "30,22")]
    view: [f32; 2],
    /// The size in pixels
    #[arg(long, value_name = "WxH", value_parser = pair::<u16, 'x'>, default_value = "1200x800")]
    size: [u16; 2],
    /// Hide the panel, legend, plot and inset
    #[arg(long)]
    bare: bool,
    /// Save a picture instead of opening a window; needs no display
    #[arg(long, value_name = "FILE.png")]
    screenshot: Option<PathBuf>,
    /// Save an animation instead of opening a window; needs no display
    #[arg(long, value_name = "FILE.gif")]
    gif: Option<PathBuf>,
    /// Run a flow from the input. Any option of the flow but --anisotropy implies this
    #[arg(long, help_heading = "Flow")]
    flow: bool,
    #[command(flatten, next_help_heading = "Flow")]
    flow_args: FlowArgs,
}

/// A message for the user.
struct Failure(String);

type Outcome<T = ()> = Result<T, Failure>;

impl From<willmore::Error> for Failure {
    fn from(error: willmore::Error) -> Self {
        Self(options::explain(&error))
    }
}

fn pair<T: std::str::FromStr + Into<f64> + Copy, const SEPARATOR: char>(text: &str) -> Result<[T; 2], String> {
    let number = |text: &str| text.trim().parse::<T>().ok().filter(|&value| value.into().is_finite());
    let pair = text.split_once(SEPARATOR).and_then(|(first, second)| Some([number(first)?, number(second)?]));
    pair.ok_or_else(|| format!("give two numbers with `{SEPARATOR}` between them"))
}

fn parse_args() -> Args {
    let matches = Args::command().get_matches();
    let mut args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let flow_flags = FlowArgs::augment_args(clap::Command::new(""));
    let given = |id: &str| id != "anisotropy" && matches.value_source(id) == Some(ValueSource::CommandLine);
    args.flow |= flow_flags.get_arguments().any(|flag| given(flag.get_id().as_str()));
    if !args.size.iter().all(|side| (64..=8192).contains(side)) {
        Args::command()
            .error(clap::error::ErrorKind::ValueValidation, "--size must lie between 64x64 and 8192x8192")
            .exit();
    }
    args
}

/// kiss3d panics if it finds no display or no adapter; this turns that into advice.
fn open_window(args: &Args, headless: bool) -> Outcome<Window> {
    let [width, height] = args.size.map(u32::from);
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| ()));
    let window = std::panic::catch_unwind(|| match headless {
        true => kiss3d::pollster::block_on(Window::new_headless_with_setup(width, height, CanvasSetup::default())),
        false => kiss3d::pollster::block_on(Window::new_with_size("willmore", width, height)),
    });
    std::panic::set_hook(hook);
    let adapter =
        "Without a graphics card, install a software renderer: on Debian or Ubuntu, `apt install mesa-vulkan-drivers`.";
    let display = "It needs a display, with `libxkbcommon-x11-0` and `libxcursor1` on X11; without one, use --screenshot or --gif, or install `xvfb`.";
    window.map_err(|_| {
        Failure(if headless {
            format!("no graphics adapter was found. {adapter}")
        } else {
            format!("no window could be opened. {display} {adapter}")
        })
    })
}

fn run<const D: usize>(args: &Args, source: Source) -> Outcome {
    let app = App::<D>::new(args, source)?;
    if args.screenshot.is_some() || args.gif.is_some() {
        capture::capture(app, args, || open_window(args, true))
    } else {
        app.interact(open_window(args, false)?);
        Ok(())
    }
}

fn main() -> ExitCode {
    let args = parse_args();
    let outcome = Source::open(&args.inputs).and_then(|source| match source.first.dimension() {
        2 => run::<2>(&args, source),
        _ => run::<3>(&args, source),
    });
    outcome.map_or_else(
        |Failure(message)| {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
