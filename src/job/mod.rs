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
//! A [`Course`] does the same for a mesh in memory. The wording of messages may change between releases.
//!
//! | File or folder | Contents |
//! | --- | --- |
//! | [`settings`] | What a user asks for, as serialisable data |
//! | `task` | A smoothing, a flow or a fairing, with its options for one mesh |
//! | `observer` | How a job passes messages and progress to its front end |
//! | `report` | The summary and the warnings |
//! | `record` | The log, the plot and the frames |
//! | `course` | A task that is running on a mesh in memory |
//! | `documents` | Reading and writing a file, with its warnings and notes |
//! | `files`, `run` | The same from an input file to an output file |
//! | `checkpoint` | Checkpointing a flow, so that it can be resumed |
//! | `runner` | Any such job from its settings, and its resumption |
//! | `repair` | A repair of a document |
//! | `labels` | The surfaces of a label map |
//! | `info` | The measurements of a file |

#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line has checkpoints"))]
pub(crate) mod checkpoint;
mod course;
pub(crate) mod documents;
mod files;
mod info;
mod labels;
pub(crate) mod observer;
mod record;
mod repair;
pub(crate) mod report;
mod run;
#[cfg(feature = "cli")]
pub(crate) mod runner;
pub mod settings;
mod task;

pub use course::Course;
pub use files::Files;
pub use info::{Info, InfoOptions};
pub use labels::{smooth_label_file, smooth_labels};
pub use observer::Observer;
pub use record::frame_choice::FrameChoice;
pub use record::recording::Recording;
pub use record::row::Figure;
pub use repair::repair;
pub use run::{Job, Opened, open};
pub use settings::load_anisotropy;
pub use task::Task;
