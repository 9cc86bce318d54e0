//! Work on another thread.

use std::thread::JoinHandle;

use crate::failure::{Failure, Outcome};

pub struct Background<T>(JoinHandle<Outcome<T>>);

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl FnOnce() -> Outcome<T> + Send + 'static) -> Self {
        Self(std::thread::spawn(work))
    }

    /// Long work gets a pool of its own, so that drawing never queues behind it.
    pub fn start_long(work: impl FnOnce() -> Outcome<T> + Send + 'static) -> Self {
        Self::start(|| {
            let pool = rayon::ThreadPoolBuilder::new().build();
            pool.map_err(|error| Failure(format!("{error}; close some other programs")))?.install(work)
        })
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    /// Waits for the end. A panic costs this piece of work, and not the window with all the rest.
    pub fn join(self) -> Outcome<T> {
        self.0.join().unwrap_or_else(|_| Err(Failure("that failed through a bug in willmore; please report it".into())))
    }
}
