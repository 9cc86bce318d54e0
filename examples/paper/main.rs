//! Recomputes the tables of Perl, Pozzi and Rumpf, and draws their five figures into a folder.
//!
//! `cargo run --release --example paper -- docs/images`

mod tables;

use std::error::Error;
use std::path::{Path, PathBuf};

use plotters::prelude::*;
use tables::{TABLE_1, exact_radius, orders, radial_error, unguarded};
use willmore::io::{Document, FrameOptions, Frames, Model};
use willmore::{Anisotropy, Curve, Flow, shapes};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Table 2 as printed, with the misprint 1.724e-3 in its last place corrected.
const TABLE_2: [[f64; 4]; 2] = [[1.648e-1, 3.476e-2, 8.762e-3, 2.182e-3], [1.942e-1, 7.089e-2, 3.424e-2, 1.724e-2]];

/// One picture of a figure.
struct Panel {
    name: &'static str,
    start: Curve,
    anisotropy: &'static str,
    lambda: f64,
    /// τ and τ̃.
    steps: [f64; 2],
    guard: bool,
    shown: &'static [usize],
}

fn panels() -> Outcome<Vec<Panel>> {
    let wulff = |spec: &str, vertices: usize| Outcome::Ok(shapes::wulff_curve(&spec.parse()?, vertices));
    let panel = |name, start, anisotropy, lambda, steps, guard, shown| Panel {
        name,
        start,
        anisotropy,
        lambda,
        steps,
        guard,
        shown,
    };
    let (long, short) = (|h: f64| [h, h * h], |h: f64| [h, h]);
    Ok(vec![
        panel("1a", shapes::circle(64), "iso", 0.0, long(0.0981), false, &[0, 10, 50, 100, 500]),
        panel("1b", wulff("ellipsoid:6,1", 256)?, "ellipsoid:6,1", 0.0, long(0.0984), false, &[0, 10, 50, 100, 500]),
        panel("2", wulff("l1:1e-4", 200)?, "l1:1e-4", 0.0, long(0.04), true, &[0, 10, 50, 100, 200]),
        panel(
            "3a",
            wulff("linf:1e-3", 728)?,
            "linf:1e-3",
            0.0,
            short(0.0078 * 0.0078),
            false,
            &[0, 10, 50, 100, 500, 1000],
        ),
        panel("3b", wulff("linf:1e-4", 200)?, "linf:1e-4", 0.0, long(0.0283), true, &[0, 10, 50, 100, 200, 275]),
        panel("4a", shapes::circle(160), "ellipsoid:4,1", 0.025, short(0.000393), true, &[0, 10, 50, 200, 1000, 5000]),
        panel("4b", shapes::circle(160), "ellipsoid:4,1", 4.0, short(0.000393), true, &[0, 10, 50, 200, 1000]),
        panel("5a", wulff("ellipsoid:4,1", 100)?, "iso", 0.25, long(0.1739), true, &[0, 1, 3, 10, 20, 40, 1000]),
        panel(
            "5b",
            shapes::diamond(100),
            "ellipsoid:2,1",
            0.25,
            short(0.001 * 0.0566),
            true,
            &[0, 3, 15, 30, 106, 989, 4435],
        ),
        panel(
            "5c",
            shapes::square(100),
            "ellipsoid:2,1",
            0.25,
            short(0.01 * 0.08),
            true,
            &[0, 3, 10, 50, 100, 1000, 6000],
        ),
    ])
}

/// Draws a panel. Returns the error against the growing Wulff curve over time, if λ = 0.
fn draw(panel: &Panel, folder: &Path) -> Outcome<Vec<(f64, f64)>> {
    let (anisotropy, model): (Anisotropy<2>, _) =
        (panel.anisotropy.parse()?, Model::new(Document::from_mesh(&panel.start))?);
    let mut options = unguarded(&anisotropy, panel.steps[0], Some(panel.steps[1]), panel.shown[panel.shown.len() - 1]);
    (options.lambda, options.guard) = (panel.lambda, panel.guard);
    let mut flow = Flow::new(model.mesh(), &options)?;
    let mut frames =
        Frames::create(folder.join(format!("figure-{}.svg", panel.name)), &model, FrameOptions::default())?;
    let mut errors = Vec::new();
    loop {
        let step = flow.state();
        if panel.shown.contains(&step.index) {
            frames.push(flow.mesh(), step.time)?;
        }
        if panel.lambda == 0.0 && step.index.is_multiple_of(5) {
            errors.push((step.index as f64, radial_error(flow.mesh(), &anisotropy, exact_radius(step.time))?));
        }
        if flow.next().transpose()?.is_none() {
            break;
        }
    }
    frames.finish()?;
    let (time, fit) = (flow.state().time, anisotropy.fit(flow.mesh()));
    let (law, radius) = if panel.lambda == 0.0 {
        ("(1 + 2t)^¼", exact_radius(time))
    } else {
        ("limit 1/√(2λ)", (2.0 * panel.lambda).powf(-0.5))
    };
    println!(
        "| {} | `{}` | {} | {time:.4} | {:.4} | {law} = {radius:.4} | {:.1e} |",
        panel.name, panel.anisotropy, panel.lambda, fit.radius, fit.distance
    );
    Ok(errors)
}

fn plot_errors(path: &Path, curves: [(&str, &[(f64, f64)]); 2]) -> Outcome {
    let root = SVGBackend::new(path, (480, 360)).into_drawing_area();
    root.fill(&WHITE)?;
    let steps = curves.iter().map(|(_, errors)| errors[errors.len() - 1].0).fold(0.0, f64::max);
    let mut chart = ChartBuilder::on(&root)
        .margin(14)
        .x_label_area_size(36)
        .y_label_area_size(56)
        .build_cartesian_2d(0.0..steps, (1e-5..1.0).log_scale())?;
    let mut grid = chart.configure_mesh();
    grid.max_light_lines(0).x_desc("step").y_desc("L² error").x_labels(6);
    grid.x_label_formatter(&|step| format!("{step}")).y_label_formatter(&|error| format!("{error:.0e}")).draw()?;
    for ((name, errors), colour) in curves.into_iter().zip([RGBColor(33, 102, 192), RGBColor(214, 47, 39)]) {
        let line = chart.draw_series(LineSeries::new(errors[1..].iter().copied(), colour.stroke_width(2)))?;
        line.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).draw()?;
    Ok(root.present()?)
}

fn print_table(title: &str, first: usize, computed: [Vec<f64>; 2], printed: [&[f64]; 2]) {
    println!(
        "\n{title}\n\n| n | τ = h₀² | order | printed | τ = h₀ | order | printed |\n| --- | --- | --- | --- | --- | --- | --- |"
    );
    for row in 0..computed[0].len() {
        let cells = [0, 1].map(|k| {
            let printed = printed[k].get(row).map(|error| format!("{error:.3e}")).unwrap_or_default();
            format!("{:.3e} | {} | {printed}", computed[k][row], order(&computed[k], row))
        });
        println!("| {} | {} | {} |", first + row, cells[0], cells[1]);
    }
}

fn order(errors: &[f64], row: usize) -> String {
    row.checked_sub(1).map(|before| format!("{:.2}", orders(errors)[before])).unwrap_or_default()
}

fn main() -> Outcome {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("paper".into()));
    print_table("Table 1", 4, [tables::circle_errors(2)?, tables::circle_errors(1)?], [&TABLE_1[0], &TABLE_1[1]]);
    print_table("Table 2", 5, [tables::ellipse_errors(2)?, tables::ellipse_errors(1)?], [&TABLE_2[0], &TABLE_2[1]]);
    println!("\nThe shrinking Wulff ellipsoid\n\n| vertices | steps | error | order |\n| --- | --- | --- | --- |");
    let errors = tables::ellipsoid_errors(5)?;
    for (row, error) in errors.iter().enumerate() {
        println!("| {} | {} | {error:.3e} | {} |", (40 << (2 * row)) + 2, 2 << (2 * row), order(&errors, row));
    }
    println!(
        "\nFigures, in {}\n\n| panel | γ | λ | t | radius | exact | Wulff distance |\n| --- | --- | --- | --- | --- | --- | --- |",
        folder.display()
    );
    let errors = panels()?.iter().map(|panel| draw(panel, &folder)).collect::<Outcome<Vec<_>>>()?;
    plot_errors(&folder.join("figure-1c.svg"), [("circle", &errors[0]), ("ellipse", &errors[1])])?;
    plot_errors(&folder.join("figure-3c.svg"), [("τ = h², ε = 1e-3", &errors[3]), ("τ = h, ε = 1e-4", &errors[4])])
}
