//! `willmore._native`, the native part of the Python package. `python/willmore/_native.pyi` has its types.
//!
//! | File | Contents |
//! | --- | --- |
//! | [`keywords`], [`arrays`] | Convert keywords to the library's settings, and NumPy arrays to meshes |
//! | [`messages`] | The library's diagnostics and errors, worded for Python |
//! | [`worker`] | Runs the library on other threads, while Python waits and handles Ctrl-C |
//! | [`run`], [`state`] | A smoothing, flow or fairing, and one of its steps |
//! | [`jobs`] | Whole jobs from file to file |
//! | [`frames`], [`labels`], [`calls`] | Writing animations, label maps, and the other functions without time steps |

mod arrays;
mod calls;
mod frames;
mod jobs;
mod keywords;
mod labels;
mod messages;
mod run;
mod state;
mod worker;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::calls::{command, info, read, repair, shape, write};
    #[pymodule_export]
    use super::frames::Frames;
    #[pymodule_export]
    use super::jobs::{resume, run};
    #[pymodule_export]
    use super::labels::smooth_labels;
    #[pymodule_export]
    use super::run::Run;
    #[pymodule_export]
    use super::state::State;
    #[pymodule_export]
    use super::worker::await_files;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
