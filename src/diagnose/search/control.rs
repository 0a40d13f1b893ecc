//! A handle on a running diagnosis.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::round::Round;

/// Shows a search's progress, and stops it. Share it with the thread that calls [`explain_with`](crate::explain_with).
#[derive(Debug)]
pub struct SearchControl {
    pub(super) last_round: Round,
    /// `None` for as many as there are cores.
    pub(crate) threads: Option<NonZeroUsize>,
    pub(super) tried: AtomicU64,
    pub(super) round: AtomicUsize,
    is_cancelled: AtomicBool,
}

impl Default for SearchControl {
    fn default() -> Self {
        Self::up_to(usize::MAX)
    }
}

impl SearchControl {
    /// For a search that combines at most this many mistakes. The default is three, which is also the most.
    ///
    /// A rare mistake or a family's edit counts as two, and one small edit anywhere as three.
    pub fn up_to(mistakes: usize) -> Self {
        Self::through(Round::last_with(mistakes))
    }

    pub(crate) fn through(last_round: Round) -> Self {
        Self { last_round, threads: None, tried: 0.into(), round: 0.into(), is_cancelled: false.into() }
    }

    /// How many candidates have been tried so far.
    pub fn tried(&self) -> u64 {
        self.tried.load(Relaxed)
    }

    /// Ends the search promptly. The report then says that it was cut short, and rules nothing out.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// What is being tried now, in a few words.
    #[cfg(feature = "tui")]
    pub(crate) fn trying(&self) -> &'static str {
        Round::ALL[self.round.load(Relaxed)].title()
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
