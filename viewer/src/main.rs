//! `willmore-view`: look at meshes, curves and recorded flows, or watch a flow as it runs.

mod app;
mod args;
mod capture;
mod collection;
mod colouring;
mod failure;
mod overlay;
mod panel;
mod scene;
mod source;
mod timeline;

use std::process::ExitCode;

use app::App;
use args::Args;
use failure::{Failure, Outcome};
use kiss3d::window::{CanvasSetup, Window};
use source::Source;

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
        app.interact(open_window(args, false)?, App::panel);
        Ok(())
    }
}

fn main() -> ExitCode {
    let args = args::parse();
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
