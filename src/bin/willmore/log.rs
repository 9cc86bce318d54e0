//! The record of a run in numbers: `--log` and `--plot`.

use std::path::Path;

use willmore::io::OutputFile;
use willmore::{Anisotropy, Error, Flow, Result, willmore_energy};

use crate::plot::{Sample, draw};

const COLUMNS: &str = "step,time,tau,energy,willmore,area,volume,iterations,inner_tau,anisotropic_area,\
    wulff_distance,isoperimetric_ratio,min_angle,folded_edges,converged,remeshed";

pub struct Log {
    table: Option<OutputFile>,
    plot: Option<(OutputFile, Vec<Sample>)>,
}

impl Log {
    pub fn create(table: Option<&Path>, plot: Option<&Path>) -> Result<Self> {
        if plot.is_some_and(|path| !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))) {
            return Err(Error::option("plot", "must name an .svg file"));
        }
        let mut table = table.map(OutputFile::create).transpose()?;
        table.iter_mut().try_for_each(|table| table.append(|out| writeln!(out, "{COLUMNS}")))?;
        Ok(Self { table, plot: plot.map(OutputFile::create).transpose()?.map(|file| (file, Vec::new())) })
    }

    pub fn record<const D: usize>(&mut self, flow: &Flow<D>, anisotropy: &Anisotropy<D>) -> Result<()> {
        if self.table.is_none() && self.plot.is_none() {
            return Ok(());
        }
        let (step, mesh) = (flow.state(), flow.mesh());
        let fit = anisotropy.fit(mesh);
        if let Some((_, samples)) = &mut self.plot {
            samples.push(Sample { time: step.time, values: [step.energy, step.tau, fit.distance] });
        }
        let Some(table) = &mut self.table else { return Ok(()) };
        // Mean curvature flow has no w of its own.
        let willmore = if step.willmore == 0.0 { willmore_energy(mesh, anisotropy, 0.0)? } else { step.willmore };
        let (quality, number) = (mesh.quality(), |value: f64| format!("{value:?}"));
        let mut row = vec![step.index.to_string()];
        row.extend([step.time, step.tau, step.energy, willmore, mesh.area(), mesh.volume()].map(number));
        row.push(step.iterations.to_string());
        row.extend(
            [
                step.inner_tau,
                anisotropy.area(mesh),
                fit.distance,
                fit.isoperimetric_ratio.unwrap_or(0.0),
                quality.min_angle,
            ]
            .map(number),
        );
        row.extend([quality.folded_edges, step.converged.into(), step.remeshed.into()].map(|count| count.to_string()));
        table.append(|out| writeln!(out, "{}", row.join(",")))
    }

    pub fn finish(self) -> Result<()> {
        self.table.map_or(Ok(()), OutputFile::commit)?;
        let Some((mut file, samples)) = self.plot else { return Ok(()) };
        file.append(|out| out.write_all(draw(&samples).map_err(std::io::Error::other)?.as_bytes()))?;
        file.commit()
    }
}
