//! `willmore._native`, on which the Python package stands. `python/willmore/_native.pyi` has its types.
//!
//! The package checks the shapes of arrays, and spells keywords as text. Here the keywords go through the command
//! line's own flags, and the work is done by the library on a [`worker`].

mod arrays;
mod calls;
mod errors;
mod frames;
mod keywords;
mod run;
mod spelling;
mod state;
mod worker;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::calls::{command, info, read, shape, write};
    #[pymodule_export]
    use super::frames::Frames;
    #[pymodule_export]
    use super::run::Run;
    #[pymodule_export]
    use super::state::State;
    #[pymodule_export]
    use super::worker::await_files;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
