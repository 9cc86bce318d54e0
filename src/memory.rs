//! Whether a request will fit into memory. A failed allocation ends the program, so the large ones ask first.

use std::hint::black_box;

use crate::error::{Error, Result};

/// Whether so many more bytes can be had. Nothing is touched, so asking costs no memory.
pub(crate) fn fits(bytes: f64) -> bool {
    // A container's limit is not felt until the pages are used.
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limit = limits.iter().find_map(|path| std::fs::read_to_string(path).ok()?.trim().parse::<f64>().ok());
    let mut probe = Vec::<u8>::new();
    let is_granted = limit.is_none_or(|limit| bytes <= limit) && probe.try_reserve_exact(bytes as usize).is_ok();
    black_box(probe);
    is_granted
}

/// Refuses an option whose value would need more `bytes` than there are.
pub(crate) fn require(bytes: f64, name: &'static str, value: impl std::fmt::Display, cure: &str) -> Result<()> {
    let problem = || format!("of {value} needs about {:.1} GB of memory, which is not available; {cure}", bytes / 1e9);
    if fits(bytes) { Ok(()) } else { Err(Error::option(name, problem())) }
}
