//! `willmore-view`: smooth, fair and compare meshes by hand, and watch flows, live or recorded.
//!
//! `state` is what the user has done, `picture` turns that into arrays, and `window` shows those. Each uses only the
//! ones before it.

mod args;
mod background;
mod failure;
mod picture;
mod state;
mod window;

use std::process::ExitCode;

use args::Args;
use failure::{Failure, Outcome};
use picture::colouring::Colouring;
use state::opening::{Opened, Opening};
use window::view::colourings;
use window::{capture, display, session};

fn run(args: &Args, opening: Opening) -> Outcome {
    let opened = (!opening.inputs.is_empty()).then(|| opening.open()).transpose()?;
    let available = match &opened {
        Some(Opened::Curve(editor)) => colourings(editor),
        Some(Opened::Surface(editor)) => colourings(editor),
        None => Vec::new(),
    };
    if args.colour == Some(Colouring::Facets) && !available.contains(&Colouring::Facets) {
        return Err(Failure("--colour facets needs a crystal; give its --anisotropy, or the .pvd of its flow".into()));
    }
    match opened {
        Some(Opened::Curve(editor)) if args.captures() => capture::capture(*editor, args),
        Some(Opened::Surface(editor)) if args.captures() => capture::capture(*editor, args),
        opened => {
            session::run(display::open_window(args.size, false)?, opened, args.preferences());
            Ok(())
        }
    }
}

fn main() -> ExitCode {
    let (args, opening) = args::parse();
    run(&args, opening).map_or_else(
        |Failure(message)| {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
