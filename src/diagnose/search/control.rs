//! A handle on a running diagnosis.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::round::Round;
use crate::diagnose::cause::{Cause, Part};
use crate::diagnose::mistakes::AppliedMistake;

/// Shows a search's progress, and stops it. Share it with the thread that calls [`explain_with`](crate::explain_with).
#[derive(Debug)]
pub struct SearchControl {
    pub(super) last_round: Round,
    /// `None` for as many as there are cores.
    pub(crate) threads: Option<NonZeroUsize>,
    /// If there are any, only these are tried.
    leads: Vec<Lead>,
    /// Beside the leads, every mistake in this part is tried.
    pub(super) open_part: Option<Part>,
    pub(super) tried: AtomicU64,
    pub(super) round: AtomicUsize,
    is_cancelled: AtomicBool,
}

/// A mistake that explained another request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lead {
    id: &'static str,
    number: Option<usize>,
}

impl Lead {
    pub fn of(mistake: &AppliedMistake) -> Self {
        Self { id: mistake.cause.id, number: mistake.number }
    }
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
        let (tried, round, is_cancelled) = Default::default();
        Self { last_round, threads: None, leads: Vec::new(), open_part: None, tried, round, is_cancelled }
    }

    /// For a search among these mistakes alone. It is too short to gain from threads, and rules nothing out.
    pub(crate) fn following(leads: &[Lead], last_round: Round) -> Self {
        Self { leads: leads.into(), threads: Some(NonZeroUsize::MIN), ..Self::through(last_round) }
    }

    /// The same, but every mistake in this part is tried too.
    pub(crate) fn following_with_part(leads: &[Lead], part: Part) -> Self {
        Self { open_part: Some(part), ..Self::following(leads, Round::LAST) }
    }

    pub(super) fn tries(&self, cause: &Cause) -> bool {
        self.leads.is_empty() || self.leads.iter().any(|lead| lead.id == cause.id)
    }

    /// The only numbers and positions to try, if the search follows leads.
    pub(super) fn numbers(&self) -> Option<Vec<usize>> {
        (!self.leads.is_empty()).then(|| self.leads.iter().filter_map(|lead| lead.number).collect())
    }

    /// The round that is running, or that ran last.
    pub(crate) fn round(&self) -> Round {
        Round::ALL[self.round.load(Relaxed)]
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
        self.round().title()
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
