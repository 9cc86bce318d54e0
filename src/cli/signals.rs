//! What Ctrl-C, `kill`, a hang-up and the closing of a Windows console do.
//!
//! During a run, the first signal cancels it, so that its last state is saved. At any other time, and on a later
//! signal, the program deletes its temporary files and ends.

use std::ffi::c_int;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::cancel::Cancel;
use crate::io::files::output::abandon_all;

/// `timeout` and some wrappers deliver one signal twice, so signals that follow the first this closely are ignored.
const REPEAT: Duration = Duration::from_secs(1);
const POLLING: Duration = Duration::from_millis(10);

static RUN: OnceLock<Cancel> = OnceLock::new();

/// The switch that the first signal sets from now on.
pub(super) fn cancel_on_signal() -> Cancel {
    RUN.get_or_init(Cancel::default).clone()
}

pub(super) fn install() -> std::io::Result<()> {
    let received = Arc::new(AtomicUsize::new(0));
    let (pending, mut first) = (received.clone(), None);
    std::thread::Builder::new().stack_size(1 << 16).spawn(move || {
        loop {
            std::thread::sleep(POLLING);
            match (pending.swap(0, Ordering::Relaxed), RUN.get()) {
                (0, _) => (),
                (_, Some(run)) if first.get_or_insert_with(Instant::now).elapsed() < REPEAT => run.cancel(),
                (signal, run) => {
                    abandon_all();
                    // A shell stops a loop only if the program has died of the signal.
                    let _ = run.is_none().then(|| signal_hook::low_level::emulate_default_handler(signal as c_int));
                    std::process::exit(1);
                }
            }
        }
    })?;
    // A file that outgrows `ulimit -f` is then a failed write, like any other, and not the end of the program.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    #[cfg(windows)]
    treat_closing_as_a_signal(received.clone())?;
    let register =
        |signal: c_int| signal_hook::flag::register_usize(signal, received.clone(), signal as usize).map(drop);
    [SIGINT, SIGTERM].into_iter().chain(hang_up()).try_for_each(register)
}

/// Windows ends a program as soon as its handler for a closed console returns, or else after five seconds. Tokio's
/// handler does not return, which leaves those seconds for saving the run.
#[cfg(windows)]
fn treat_closing_as_a_signal(received: Arc<AtomicUsize>) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let mut closing = runtime.block_on(async { tokio::signal::windows::ctrl_close() })?;
    let wait = move || runtime.block_on(closing.recv()).map(|()| received.store(SIGTERM as usize, Ordering::Relaxed));
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// The signal for a hang-up, unless the program is to ignore it, as under `nohup`.
#[cfg(unix)]
fn hang_up() -> Option<c_int> {
    use std::io::IsTerminal;
    let signal = signal_hook::consts::SIGHUP;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Only Linux publishes the mask. Elsewhere `nohup` is known by the terminal that it has taken away.
    mask.map_or_else(|| std::io::stderr().is_terminal(), |mask| mask >> (signal - 1) & 1 == 0).then_some(signal)
}

#[cfg(not(unix))]
fn hang_up() -> Option<c_int> {
    None
}
