//! A handle on a running diagnosis.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Shows a search's progress, and stops it. Share it with the thread that calls [`explain_with`](crate::explain_with).
#[derive(Debug)]
pub struct SearchControl {
    pub(super) max_mistakes: usize,
    pub(super) tried: AtomicU64,
    is_cancelled: AtomicBool,
}

pub(super) const MAX_MISTAKES: usize = 3;

impl Default for SearchControl {
    fn default() -> Self {
        Self::up_to(MAX_MISTAKES)
    }
}

impl SearchControl {
    /// For a search that combines at most this many mistakes. The default is three, which is also the most.
    pub fn up_to(mistakes: usize) -> Self {
        Self { max_mistakes: mistakes.min(MAX_MISTAKES), tried: 0.into(), is_cancelled: false.into() }
    }

    /// How many candidates have been tried so far.
    pub fn tried(&self) -> u64 {
        self.tried.load(Relaxed)
    }

    /// Ends the search promptly. The report then says that it was cut short, and rules nothing out.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
