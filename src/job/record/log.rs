//! The log of a run: a CSV table with a row for each step, and the samples of its plot.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

#[cfg(feature = "plot")]
use super::plot::Plot;
use super::row::{COLUMNS, Figure, figures};
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::io::OutputFile;
use crate::io::files::output::{extension, write_atomically};
use crate::job::task::Task;

#[derive(Debug)]
pub(crate) struct Log {
    table: Option<(PathBuf, OutputFile)>,
    /// The table's columns for facets and events. A run that began without them keeps its columns.
    extra_columns: Vec<String>,
    /// The rows of the table, if a checkpoint needs them.
    rows: Option<Vec<u8>>,
    #[cfg(feature = "plot")]
    plot: Option<Plot>,
}

/// The log so far, as a checkpoint stores it.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Entries {
    #[serde(with = "serde_bytes")]
    rows: Vec<u8>,
    samples: Vec<(f64, [f64; 3])>,
    #[serde(default)]
    has_extra_columns: bool,
}

impl Log {
    pub(crate) fn create(table: Option<&Path>, plot: Option<&Path>) -> Result<Self> {
        Error::first_violation([
            (plot.is_some_and(|path| extension(path) != "svg"), "plot", "must name an .svg file"),
            (plot.is_some() && !cfg!(feature = "plot"), "plot", "needs a build with the feature `plot`"),
        ])?;
        let table = table.map(|path| Ok::<_, Error>((path.into(), OutputFile::create(path)?))).transpose()?;
        Ok(Self {
            table,
            extra_columns: Vec::new(),
            rows: None,
            #[cfg(feature = "plot")]
            plot: plot.map(Plot::create).transpose()?,
        })
    }

    /// Writes the heading for a run that has these `entries` so far.
    pub(crate) fn begin(&mut self, extra_columns: Vec<(String, Figure)>, entries: &Entries) -> Result<()> {
        let columns = extra_columns.into_iter().filter(|_| entries.rows.is_empty() || entries.has_extra_columns);
        self.extra_columns = columns.map(|(name, _)| name).collect();
        let heading = self.heading();
        self.table.iter_mut().try_for_each(|(_, table)| table.append(|out| writeln!(out, "{heading}")))
    }

    fn heading(&self) -> String {
        self.extra_columns.iter().fold(COLUMNS.into(), |heading, column| heading + "," + column)
    }

    /// Starts from `entries`, and keeps every row in memory from now on, for checkpoints.
    pub(crate) fn go_on_from(&mut self, entries: &Entries) -> Result<()> {
        self.rows = Some(entries.rows.clone());
        #[cfg(feature = "plot")]
        self.plot.iter_mut().for_each(|plot| plot.samples.clone_from(&entries.samples));
        self.table.iter_mut().try_for_each(|(_, table)| table.append(|out| out.write_all(&entries.rows)))
    }

    /// The entries so far. The table is also written as it stands, so that a long run can be watched.
    pub(crate) fn entries(&self) -> Entries {
        let rows = self.rows.clone().unwrap_or_default();
        if let Some((path, _)) = &self.table {
            // A failure is ignored here, because writing the next row will fail too and report it.
            let _ =
                write_atomically(path, |out| writeln!(out, "{}", self.heading()).and_then(|()| out.write_all(&rows)));
        }
        #[cfg(feature = "plot")]
        let samples = self.plot.as_ref().map_or(Vec::new(), |plot| plot.samples.clone());
        #[cfg(not(feature = "plot"))]
        let samples = Vec::new();
        Entries { rows, samples, has_extra_columns: !self.extra_columns.is_empty() }
    }

    pub(crate) fn record<const D: usize>(&mut self, flow: &Flow<D>, task: &Task<D>) -> Result<()> {
        let (step, mesh, anisotropy) = (flow.state(), flow.mesh(), task.anisotropy());
        let fit = LazyCell::new(|| anisotropy.fit(mesh));
        #[cfg(feature = "plot")]
        self.plot.iter_mut().for_each(|plot| plot.samples.push((step.time, [step.energy, step.tau, fit.distance])));
        let Some((_, table)) = &mut self.table else { return Ok(()) };
        let mut row = figures(task, mesh, &step, &fit)?;
        row.extend(task.extra_columns(mesh, &step).into_iter().zip(&self.extra_columns).map(|((_, figure), _)| figure));
        let row = row.iter().map(Figure::to_string).collect::<Vec<_>>().join(",") + "\n";
        self.rows.iter_mut().for_each(|rows| rows.extend(row.bytes()));
        table.append(|out| out.write_all(row.as_bytes()))
    }

    /// If it `spares_existing` files, it writes beside them.
    pub(crate) fn finish(mut self, spares_existing: bool) -> Result<()> {
        self.table.iter_mut().filter(|_| spares_existing).for_each(|(_, table)| table.spare_existing());
        self.table.map_or(Ok(()), |(_, table)| table.commit())?;
        #[cfg(feature = "plot")]
        self.plot.iter_mut().filter(|_| spares_existing).for_each(|plot| plot.file.spare_existing());
        #[cfg(feature = "plot")]
        self.plot.map_or(Ok(()), Plot::finish)?;
        Ok(())
    }
}
