//! A run from a file to a file, with frames, log, plot and summary: what every front end shares.
//!
//! ```
//! use willmore::SmoothOptions;
//! use willmore::job::{self, Files, Observer, Opened, Task};
//!
//! struct Printer;
//!
//! impl Observer for Printer {
//!     fn report(&mut self, line: &str) {
//!         println!("{line}");
//!     }
//! }
//!
//! # let folder = tempfile::tempdir().unwrap();
//! let mut files = Files::new("meshes/noisy-torus.obj", folder.path().join("smooth.ply"));
//! files.log = Some(folder.path().join("log.csv"));
//! let Opened::Surface(job) = job::open(files, &mut Printer)? else { panic!("it is a curve") };
//! job.run(&Task::Smooth(SmoothOptions::default()), &mut Printer)?;
//! # assert!(folder.path().join("smooth.ply").is_file() && folder.path().join("log.csv").is_file());
//! # Ok::<(), willmore::Error>(())
//! ```
//!
//! A [`Course`] is the same for a mesh in memory. Messages call options by their flags. Their wording may change.

mod anisotropy;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line can store its options"))]
mod checkpoint;
mod course;
mod doubts;
pub(crate) mod figures;
mod files;
mod info;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line has checkpoints"))]
mod lock;
mod log;
mod observer;
#[cfg(feature = "plot")]
mod plot;
mod recorder;
mod recording;
mod row;
mod run;
mod saver;
mod summary;
mod task;

pub use anisotropy::load_anisotropy;
#[cfg(feature = "cli")]
pub(crate) use checkpoint::Checkpoint;
pub use course::Course;
pub use files::Files;
pub use info::{Info, InfoOptions};
#[cfg(feature = "cli")]
pub(crate) use lock::Lock;
pub use observer::Observer;
#[cfg(feature = "cli")]
pub(crate) use recording::Saving;
pub use recording::{FrameChoice, Recording};
pub use row::Figure;
pub use run::{Job, Opened, open};
pub use task::Task;
