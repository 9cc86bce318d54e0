//! Limits the memory that a file may expand to as it is read, through compression or repeated references to its data.

use super::parse_error::{ParseError, Parsed};
use super::text::MAX_FILE_SIZE;
use crate::memory;

/// The largest allowed ratio of expanded size to file size. Real meshes compress by a factor of about ten.
const MAX_RATIO: usize = 200;
const MIN_BUDGET: usize = 64 << 20;

pub(crate) struct DecompressionBudget {
    limit: usize,
    used: usize,
}

impl DecompressionBudget {
    pub(crate) fn for_file(size: usize) -> Self {
        Self { limit: (size.saturating_mul(MAX_RATIO).max(MIN_BUDGET) as u64).min(MAX_FILE_SIZE) as usize, used: 0 }
    }

    /// The bytes that may still be spent.
    pub(crate) fn left(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    /// Charges `count` items of `size` bytes to the budget. Call this before allocating them.
    pub(crate) fn spend(&mut self, count: usize, size: usize) -> Parsed<()> {
        let bytes = count.saturating_mul(size);
        self.used = self.used.saturating_add(bytes);
        if self.used > self.limit {
            let limit = self.limit >> 20;
            let advice = "it is damaged, or must be saved without compression";
            return Err(ParseError::whole(format!("unpacks to over {limit} MiB, the limit for its size; {advice}")));
        }
        if bytes > 1 << 20 && !memory::fits(bytes as f64) {
            return Err(ParseError::whole(format!("unpacks to {} MiB, which does not fit in memory", self.used >> 20)));
        }
        Ok(())
    }
}
