//! The convergence plot: three panels over a logarithmic time axis.

use std::path::Path;

use plotters::prelude::*;

use crate::error::Result;
use crate::io::OutputFile;

const PANELS: [(&str, RGBColor); 3] = [
    ("energy", RGBColor(33, 102, 192)),
    ("time step", RGBColor(46, 139, 87)),
    ("distance from the Wulff shape", RGBColor(214, 47, 39)),
];

/// A time, and the values of the panels.
type Sample = (f64, [f64; 3]);

#[derive(Debug)]
pub(crate) struct Plot {
    pub(super) file: OutputFile,
    pub(crate) samples: Vec<Sample>,
}

impl Plot {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        Ok(Self { file: OutputFile::create(path)?, samples: Vec::new() })
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.file.append(|out| out.write_all(draw(&self.samples).map_err(std::io::Error::other)?.as_bytes()))?;
        self.file.commit()
    }
}

/// The range of some positive numbers, with a margin.
fn span(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) = values.fold((f64::INFINITY, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
    let margin = (high / low).powf(0.05).max(1.01);
    if high > 0.0 { low / margin..high * margin } else { 0.1..10.0 }
}

/// The text of an SVG file.
fn draw(samples: &[Sample]) -> Result<String, DrawingAreaErrorKind<std::io::Error>> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (1080, 320)).into_drawing_area();
    root.fill(&WHITE)?;
    for (k, (area, (title, colour))) in root.split_evenly((1, 3)).iter().zip(PANELS).enumerate() {
        let points: Vec<_> = samples
            .iter()
            .map(|(time, values)| (*time, values[k]))
            .filter(|&(time, value)| time > 0.0 && value > 0.0)
            .collect();
        let (times, values) = (span(points.iter().map(|p| p.0)), span(points.iter().map(|p| p.1)));
        // Less than a decade has no ticks on a logarithmic axis, so the values' logarithms are drawn on a linear one.
        let digits = (1.5 - (values.end / values.start).ln().log10()).clamp(1.0, 6.0) as usize;
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 19))
            .margin(12)
            .x_label_area_size(38)
            .y_label_area_size(58)
            .build_cartesian_2d(times.start.log10()..times.end.log10(), values.start.log10()..values.end.log10())?;
        let (time_label, value_label) = (|x: &f64| label(10_f64.powf(*x), 1), |y: &f64| label(10_f64.powf(*y), digits));
        let mut grid = chart.configure_mesh();
        grid.max_light_lines(0).bold_line_style(RGBColor(228, 228, 228)).label_style(("sans-serif", 14)).x_desc("time");
        grid.x_labels(5).y_labels(6).x_label_formatter(&time_label).y_label_formatter(&value_label).draw()?;
        let logarithms = points.iter().map(|(time, value)| (time.log10(), value.log10()));
        chart.draw_series(
            LineSeries::new(logarithms, colour.filled().stroke_width(2)).point_size(if points.len() <= 60 {
                2
            } else {
                0
            }),
        )?;
    }
    root.present()?;
    drop(root);
    Ok(svg)
}

fn label(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.digits$e}").parse().unwrap_or(value);
    if (0.01..1e4).contains(&rounded) { format!("{rounded}") } else { format!("{rounded:e}") }
}
