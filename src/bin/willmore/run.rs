//! What `flow`, `smooth` and `fair` share: read, step with a progress bar, record, write, and sum up.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use willmore::io::{Document, FrameOptions, Frames, Model, check_output};
use willmore::{Anisotropy, Cancel, Flow, Stop, mean_curvature};

use crate::log::Log;
use crate::summary::{figure, summarise};
use crate::{Console, Failure, Outcome};

/// The share of the area in needles from which a mesh needs remeshing.
const NEEDLE_SHARE: f64 = 0.05;
/// A closed part with fewer vertices is all corners.
const COARSE: usize = 40;

#[derive(clap::Args)]
pub struct Files {
    /// The mesh (.obj, .ply, .stl, .off) or curve (.obj, .ply, or an x,y table)
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The result; in the input's format only positions and normals change
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Record the run: dir/name.obj or .ply (numbered files), .pvd, .glb, .pc2, .mdd, or for curves .svg
    #[arg(long, value_name = "PATH", help_heading = "Recording")]
    frames: Option<PathBuf>,
    /// Record every K-th step, and the last [default: 1]
    #[arg(long, value_name = "K", requires = "frames", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Recording")]
    every: Option<u32>,
    /// Record just these steps, such as 0,10,50
    #[arg(
        long,
        value_name = "K,...",
        requires = "frames",
        conflicts_with = "every",
        value_delimiter = ',',
        help_heading = "Recording"
    )]
    frame_steps: Vec<usize>,
    /// Record exactly N frames, interpolated to move at an even pace
    #[arg(long, value_name = "N", requires = "frames", conflicts_with_all = ["every", "frame_steps"], help_heading = "Recording")]
    frame_count: Option<usize>,
    /// Write a row of energies and measures for each step
    #[arg(long, value_name = "FILE.csv", help_heading = "Recording")]
    log: Option<PathBuf>,
    /// Plot energy, step size and Wulff distance over time
    #[arg(long, value_name = "FILE.svg", help_heading = "Recording")]
    plot: Option<PathBuf>,
}

/// A flow that is ready to run, and what the driver needs to know about it.
pub struct Prepared<const D: usize> {
    pub flow: Flow<D>,
    pub anisotropy: Anisotropy<D>,
    pub remeshes: bool,
    /// The number of vertices in the region.
    pub region: Option<usize>,
    pub steps: Option<usize>,
    pub time: Option<f64>,
}

/// A subcommand that moves a mesh.
pub trait Job {
    fn files(&self) -> &Files;
    /// Whether the user has said how much to smooth.
    fn has_strength(&self) -> bool {
        false
    }
    fn prepare<const D: usize>(&self, model: &Model<D>, cancel: Cancel, console: Console) -> Outcome<Prepared<D>>;
}

pub fn dispatch(job: &impl Job, console: Console) -> Outcome {
    let (started, files) = (Instant::now(), job.files());
    files.check_distinct()?;
    let document = Document::read(&files.input)?;
    check_output(&files.output, document.dimension())?;
    match document.dimension() {
        2 => run(job, &Model::<2>::new(document)?, console, started),
        _ => run(job, &Model::<3>::new(document)?, console, started),
    }
}

impl Files {
    /// Refuses a record that would overwrite the input, the result or another record.
    fn check_distinct(&self) -> Outcome {
        let resolve =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into());
        let mut taken = vec![resolve(&self.input), resolve(&self.output)];
        let single_file = self
            .frames
            .as_ref()
            .filter(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")));
        for (flag, path) in [("--log", self.log.as_ref()), ("--plot", self.plot.as_ref()), ("--frames", single_file)] {
            if let Some(path) = path {
                if taken.contains(&resolve(path)) {
                    return Err(Failure::Usage(format!(
                        "{flag} {} is a file that this command already uses; choose another name",
                        path.display()
                    )));
                }
                taken.push(resolve(path));
            }
        }
        if self.frames.as_ref().is_some_and(|frames| is_written_with(frames, &self.output, resolve)) {
            let output = self.output.display();
            return Err(Failure::Usage(format!("--frames writes a file named {output} too; choose another --output")));
        }
        Ok(())
    }

    fn wants_frame(&self, step: usize, is_last: bool) -> bool {
        if self.frame_steps.is_empty() {
            is_last || step.is_multiple_of(self.every.unwrap_or(1) as usize)
        } else {
            self.frame_steps.iter().any(|&wanted| wanted == step || (is_last && wanted > step))
        }
    }
}

/// Whether `file` has the name of a numbered frame of `frames`, or of its base mesh.
fn is_written_with(frames: &Path, file: &Path, resolve: impl Fn(&Path) -> PathBuf) -> bool {
    let [stem, extension, name] = [frames.file_stem(), frames.extension(), file.file_name()]
        .map(|part| part.unwrap_or_default().to_string_lossy().into_owned());
    let fits = match name.strip_prefix(&format!("{stem}_")).and_then(|rest| rest.split_once('.')) {
        Some(("base", "obj")) => ["pc2", "mdd"].contains(&&*extension.to_lowercase()),
        Some((number, own)) => {
            own == extension && number.len() >= 4 && number.bytes().all(|byte| byte.is_ascii_digit())
        }
        None => false,
    };
    fits && resolve(&frames.with_file_name(&name)) == resolve(file)
}

fn run<const D: usize>(job: &impl Job, model: &Model<D>, console: Console, started: Instant) -> Outcome {
    let files = job.files();
    if !model.findings().to_string().is_empty() {
        console.say(format_args!("{}: {}", files.input.display(), model.findings()));
    }
    let mut log = Log::create(files.log.as_deref(), files.plot.as_deref())?;
    let cancel = cancel_on_interrupt(console);
    let Prepared { mut flow, anisotropy, remeshes, region, steps, time } = job.prepare(model, cancel, console)?;
    if let Some(count) = region {
        console.say(format_args!("region          {count} of {} vertices", model.mesh().vertex_count()));
    }
    let before = model.mesh().quality();
    if !remeshes && before.needle_share > NEEDLE_SHARE {
        console.warn(format_args!(
            "{:.0}% of this surface is needle-shaped triangles, which cannot bend well; `smooth --remesh` or `flow --remesh` rebuilds them",
            100.0 * before.needle_share
        ));
    } else if !remeshes
        && D == 3
        && model.mesh().is_closed()
        && model.mesh().vertex_count() < COARSE * model.mesh().components()
    {
        console.warn("this surface has too few vertices to bend; `smooth --remesh` or `flow --remesh` refines it");
    }
    let mut options = FrameOptions::default();
    (options.count, options.remeshed) = (files.frame_count, remeshes);
    options.curvature = Some(Box::new(|mesh| mean_curvature(mesh, &anisotropy)));
    let mut frames = files.frames.as_ref().map(|path| Frames::create(path, model, options)).transpose()?;

    let (first, progress) = (flow.state(), progress_bar(console, steps.is_some() || time.is_some()));
    let (mut unconverged, mut last_frame) = (0, None);
    let mut record_frame = |flow: &Flow<D>, is_last: bool| match (&mut frames, flow.state()) {
        (Some(frames), step)
            if files.wants_frame(step.index, is_last) && last_frame.replace(step.index) != Some(step.index) =>
        {
            frames.push(flow.mesh(), step.time)
        }
        _ => Ok(()),
    };
    let ran: willmore::Result<()> = (|| loop {
        log.record(&flow, &anisotropy)?;
        record_frame(&flow, false)?;
        let Some(step) = flow.next().transpose()? else { return Ok(()) };
        unconverged += usize::from(!step.converged);
        let done = steps.map(|steps| step.index as f64 / steps as f64).or(time.map(|time| step.time / time));
        progress.set_position((1000.0 * done.unwrap_or(0.0)) as u64);
        progress.set_message(format!("step {}, t = {:.2e}, E = {}", step.index, step.time, figure(step.energy)));
    })();
    progress.finish_and_clear();

    // Whatever went wrong, the last good state is saved first.
    console.notes(model.write(flow.mesh(), &files.output)?);
    let recorded = record_frame(&flow, true).and_then(|()| frames.map_or(Ok(Vec::new()), Frames::finish));
    log.finish()?;
    console.notes(recorded?);
    if let Some(missed) = files.frame_steps.iter().find(|&&wanted| wanted > flow.state().index) {
        console.warn(format_args!(
            "the run ended before step {missed} of --frame-steps, so its last step is recorded instead"
        ));
    }
    let report = flow.smooth_report();
    if !console.quiet {
        summarise(console, (model.mesh(), first), &flow, report, before.min_angle, unconverged);
    }
    if let Some(count) = report.map(|report| report.unsmoothed).filter(|&count| count > 0) {
        console.warn(format_args!(
            "{count} of {} vertices could not be smoothed in full, at crushed or folded elements; --remesh rebuilds those",
            flow.mesh().vertex_count()
        ));
    }
    let stop = flow.stop().unwrap_or(Stop::Failed);
    let saved = format!("the last good state, of step {}, is in {}", flow.state().index, files.output.display());
    match (ran, stop) {
        (Err(error), _) => Err(Failure::Run(format!("{error}; {saved}"))),
        (_, Stop::Cancelled) => Err(Failure::Run(format!("{stop}; {saved}"))),
        (_, Stop::Collapsed) => {
            Err(Failure::Run(format!("{stop} at t = {:.4e} (--keep volume prevents that); {saved}", flow.state().time)))
        }
        (_, Stop::NothingFree) if files.output != files.input => {
            console.warn(format_args!(
                "{stop}, so {} has the input's shape; refine the mesh, or use --boundary pin if it is clamped",
                files.output.display()
            ));
            Ok(())
        }
        _ => {
            let stop = match flow.strength() {
                Some(strength) if flow.state().iterations > 0 || job.has_strength() => {
                    format!("reached the strength {strength:.2}")
                }
                Some(_) => "at the noise; --strength 2 or more removes detail too".into(),
                None => stop.to_string(),
            };
            console.say(format_args!(
                "stopped         {stop}\nwrote {} in {:.2} s",
                files.output.display(),
                started.elapsed().as_secs_f64()
            ));
            Ok(())
        }
    }
}

/// The first interrupt ends the run in good order; a later one ends the program.
fn cancel_on_interrupt(console: Console) -> Cancel {
    let cancel = Cancel::default();
    let (switch, mut first) = (cancel.clone(), None);
    let handler = move || {
        switch.cancel();
        // `timeout` and some wrappers deliver one interrupt twice.
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(1) {
            std::process::exit(1);
        }
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        console.warn(format_args!("Ctrl-C will not save the last state: {error}"));
    }
    cancel
}

fn progress_bar(console: Console, has_end: bool) -> ProgressBar {
    let template = if has_end { "{bar:30} {percent:>3}% {elapsed} {msg}" } else { "{spinner} {elapsed} {msg}" };
    let bar = if console.quiet { ProgressBar::hidden() } else { ProgressBar::new(1000) };
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar
}
