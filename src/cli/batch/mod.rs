//! One command for many files.
//!
//! [`files`] has the flags, and pairs the inputs with their outputs. [`schedule`] runs the jobs side by side.
//! [`record`] collects what each job says, and [`run`] prints that and writes the report.

mod files;
mod record;
mod run;
mod schedule;

pub(super) use files::{Inputs, Outputs};
pub(super) use record::Record;
pub(super) use run::Batch;
