//! Tries known mistakes alone, in pairs and in threes, until a signature or a hash is reproduced.

mod control;
mod coverage;
mod prefix_hasher;
mod space;
mod variants;
mod walk;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

pub use control::SearchControl;
use coverage::Coverage;
use space::Slot;
pub use space::Space;
pub use variants::Variants;

use super::mistakes::AppliedMistake;
use super::mistakes::signature::Decoded;
use crate::text::bytes::BString;
use crate::text::hash::Sha256Digest;

/// A few seconds of hashing. Counting bytes, not time, makes the result the same on every machine.
const MAX_HASHED_BYTES: u64 = 3 << 30;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// The canonical request that hashes to this.
    Hash(&'a Sha256Digest),
    Signature(&'a Decoded, Known<'a>),
}

/// What the client is known to have signed. The search varies only what comes after it.
#[derive(Clone, Copy)]
pub enum Known<'a> {
    Nothing,
    CanonicalRequest(&'a [u8]),
    StringToSign(&'a [u8]),
}

impl Goal<'_> {
    fn varies(self, slot: Slot) -> bool {
        match self {
            Self::Hash(_) => slot <= Slot::Time,
            Self::Signature(_, Known::Nothing) => true,
            Self::Signature(_, Known::CanonicalRequest(_)) => slot == Slot::Layout || slot >= Slot::Time,
            Self::Signature(_, Known::StringToSign(_)) => slot == Slot::Key,
        }
    }
}

/// The texts that reproduce the goal.
pub struct Hit {
    /// Which of the spaces it was found in.
    pub space: usize,
    pub canonical_request: Option<BString>,
    pub string_to_sign: Option<BString>,
    pub mistakes: Vec<AppliedMistake>,
}

/// All the searching of one diagnosis, under one budget.
pub struct Search<'a> {
    control: &'a SearchControl,
    hashed_bytes: Cell<u64>,
    coverage: RefCell<Coverage>,
}

impl<'a> Search<'a> {
    pub fn new(control: &'a SearchControl) -> Self {
        let coverage = Coverage { tried: 0, rounds: control.max_mistakes, was_cancelled: false, gaps: BTreeMap::new() };
        Self { control, hashed_bytes: Cell::new(0), coverage: coverage.into() }
    }

    pub fn coverage(&self) -> std::cell::Ref<'_, Coverage> {
        self.coverage.borrow()
    }

    /// The reproduction with the fewest mistakes, from any of the spaces.
    pub fn find(&self, spaces: &mut [Space], goal: Goal) -> Option<Hit> {
        (0..=self.control.max_mistakes).find_map(|count| {
            let mut numbered = spaces.iter_mut().enumerate();
            numbered.find_map(|(index, space)| Some(Hit { space: index, ..self.round(space, goal, count)? }))
        })
    }

    /// Checks the goal with no mistake at all. That is too cheap to count or to stop.
    pub fn check(space: &mut Space, goal: Goal) -> Option<Hit> {
        Search::new(&SearchControl::up_to(0)).round(space, goal, 0)
    }

    /// Tries every candidate with exactly this many mistakes.
    fn round(&self, space: &mut Space, goal: Goal, count: usize) -> Option<Hit> {
        let signed = space.signed;
        for slot in Slot::ALL.into_iter().filter(|&slot| goal.varies(slot)) {
            if self.must_stop(count) {
                return None;
            }
            let variants = space.slot(slot);
            variants.grow(signed, count, self);
            if let Some(untried) = variants.untried_from() {
                let gaps = &mut self.coverage.borrow_mut().gaps;
                gaps.entry(slot.part()).and_modify(|fewest| *fewest = untried.min(*fewest)).or_insert(untried);
            }
        }
        walk::run(self, space, goal, count)
    }

    fn is_cancelled(&self) -> bool {
        self.control.is_cancelled()
    }

    /// Whether the round with this many mistakes has to end early. The correct signature is always checked.
    fn must_stop(&self, count: usize) -> bool {
        let must_stop = count > 0 && (self.is_cancelled() || self.hashed_bytes.get() > MAX_HASHED_BYTES);
        if must_stop {
            let mut coverage = self.coverage.borrow_mut();
            coverage.rounds = coverage.rounds.min(count - 1);
            coverage.was_cancelled = self.is_cancelled();
        }
        must_stop
    }

    fn count_work(&self, tried: u64, hashed_bytes: u64) {
        self.control.tried.fetch_add(tried, Relaxed);
        self.coverage.borrow_mut().tried += tried;
        self.hashed_bytes.set(self.hashed_bytes.get() + hashed_bytes);
    }
}
