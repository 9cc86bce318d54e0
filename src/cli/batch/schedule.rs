//! Runs jobs side by side, as far as the cores and the memory allow.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rayon::ThreadPoolBuilder;

use crate::io::files::output::extension;
use crate::io::is_label_map;
use crate::memory;

/// The stack of a main thread, on which a single run does the same work.
const STACK_BYTES: usize = 8 << 20;

/// About the peak memory of a job, from the size of its input. `smooth` needs 25 times that of a binary PLY. Formats with
/// compression pack about five times as much, and a label map compresses by a factor of up to 1,000.
fn memory_for(input: &Path) -> f64 {
    let factor = match &*extension(input) {
        _ if is_label_map(input) => 2000.0,
        "3mf" | "glb" | "vtp" | "vtu" => 150.0,
        _ => 30.0,
    };
    factor * input.metadata().map_or(0.0, |file| file.len() as f64)
}

/// Calls `work` for the index of each input, on other threads, and `done` with each result on this one.
///
/// The largest inputs come first, and each gets the threads that its share of all the work deserves.
pub(super) fn for_each<T: Send>(
    inputs: &[PathBuf],
    work: &(dyn Fn(usize) -> T + Sync),
    done: &mut dyn FnMut(usize, Result<T, String>),
) {
    let (needs, cores) = (Vec::from_iter(inputs.iter().map(|input| memory_for(input))), rayon::current_num_threads());
    let (total, mut waiting) = (needs.iter().sum::<f64>().max(1.0), Vec::from_iter((0..inputs.len()).rev()));
    waiting.sort_by(|&a, &b| needs[a].total_cmp(&needs[b]));
    let threads = |k: usize| ((cores as f64 * needs[k] / total).round() as usize).max(1);
    let ((sender, receiver), mut running) = (mpsc::channel(), Vec::<usize>::new());
    // Half the memory is left for the error of the estimates, and for other programs.
    let fits = |all: &[usize]| {
        all.iter().map(|&k| threads(k)).sum::<usize>() <= cores
            && memory::fits(2.0 * all.iter().map(|&k| needs[k]).sum::<f64>())
    };
    std::thread::scope(|scope| {
        while !waiting.is_empty() || !running.is_empty() {
            if let Some(k) = waiting.pop_if(|next| running.is_empty() || fits(&[&running[..], &[*next]].concat())) {
                let (sender, threads) = (sender.clone(), threads(k));
                running.push(k);
                scope.spawn(move || {
                    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
                    // A fault of ours on one file must not stop the others.
                    let guarded =
                        || catch_unwind(AssertUnwindSafe(|| work(k))).map_err(|_| "willmore has a bug".to_owned());
                    let _ = sender.send((
                        k,
                        pool.build().map_err(|error| error.to_string()).and_then(|pool| pool.install(guarded)),
                    ));
                });
            } else if let Ok((k, result)) = receiver.recv() {
                running.retain(|&other| other != k);
                done(k, result);
            }
        }
    });
}
