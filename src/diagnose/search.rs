//! Tries known mistakes alone, in pairs and in threes, until a signature or a hash is reproduced.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::mistakes::AppliedMistake;
use super::mistakes::layout::Pieces;
use super::mistakes::signature::Decoded;
use super::prefix_hasher::PrefixHasher;
use super::space::{Slot, Space};
use crate::sign::Family;
use crate::text::bytes::{BString, ByteSlice};
use crate::text::hash::{Sha256Digest, Signer};

/// Shared with whoever waits for a search: it shows progress, and can stop it.
pub struct SearchControl {
    max_mistakes: usize,
    tried: AtomicU64,
    hashed_bytes: AtomicU64,
    is_cancelled: AtomicBool,
    was_cut: AtomicBool,
}

/// A few seconds of hashing. Counting bytes, not time, makes the result the same on every machine.
const MAX_HASHED_BYTES: u64 = 3 << 30;

impl Default for SearchControl {
    fn default() -> Self {
        Self::up_to(3)
    }
}

impl SearchControl {
    pub fn up_to(max_mistakes: usize) -> Self {
        Self {
            max_mistakes,
            tried: 0.into(),
            hashed_bytes: 0.into(),
            is_cancelled: false.into(),
            was_cut: false.into(),
        }
    }

    pub fn tried(&self) -> u64 {
        self.tried.load(Relaxed)
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// Whether a bound left candidates untried.
    pub fn was_cut(&self) -> bool {
        self.was_cut.load(Relaxed)
    }

    fn must_stop(&self) -> bool {
        let is_spent = self.hashed_bytes.load(Relaxed) > MAX_HASHED_BYTES;
        self.was_cut.fetch_or(is_spent, Relaxed);
        is_spent || self.is_cancelled.load(Relaxed)
    }
}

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

/// The texts that reproduce the goal.
pub struct Hit {
    /// Which of the spaces it was found in.
    pub space: usize,
    pub canonical_request: Option<BString>,
    pub string_to_sign: Option<BString>,
    pub mistakes: Vec<AppliedMistake>,
}

/// The reproduction with the fewest mistakes, from any of the spaces.
pub fn search(spaces: &mut [Space], goal: Goal, control: &SearchControl) -> Option<Hit> {
    (0..=control.max_mistakes).find_map(|count| {
        spaces
            .iter_mut()
            .enumerate()
            .find_map(|(index, space)| Some(Hit { space: index, ..round(space, goal, count, control)? }))
    })
}

fn round(space: &mut Space, goal: Goal, count: usize, control: &SearchControl) -> Option<Hit> {
    let signed = space.signed;
    let is_free = |slot| match goal {
        Goal::Hash(_) => slot <= Slot::Time,
        Goal::Signature(_, Known::Nothing) => true,
        Goal::Signature(_, Known::CanonicalRequest(_)) => slot == Slot::Layout || slot >= Slot::Time,
        Goal::Signature(_, Known::StringToSign(_)) => slot == Slot::Key,
    };
    for slot in Slot::ALL.into_iter().filter(|&slot| is_free(slot) && !control.must_stop()) {
        space.slot(slot).grow(signed, count);
        control.was_cut.fetch_or(space.slot(slot).was_cut(), Relaxed);
    }
    if control.must_stop() {
        return None;
    }
    let levels = Slot::ALL.map(|slot| {
        std::array::from_fn(|level| if level == 0 || is_free(slot) { space.slot(slot).level(level) } else { 0..0 })
    });
    let signers = match goal {
        Goal::Signature(signature, _) => {
            space.key.all.iter().map(|key| Signer::new(signature.hash, key.piece.key.expose())).collect()
        }
        Goal::Hash(_) => Vec::new(),
    };
    let mut walk = Walk { space, goal, control, levels, signers, state: State::default() };
    let outcome = walk.choose(0, count);
    walk.report_progress();
    let (State { choice, main, string, .. }, ControlFlow::Break(Stop::Found)) = (walk.state, outcome) else {
        return None;
    };

    let mistakes =
        Slot::ALL.into_iter().zip(choice).flat_map(|(slot, index)| space.slot(slot).mistakes(index).to_vec()).collect();
    let (canonical_request, string_to_sign) = match goal {
        Goal::Hash(_) => (Some(main), None),
        Goal::Signature(_, Known::StringToSign(text)) => (None, Some(text.to_vec())),
        _ if signed.is(Family::Canonical) => (Some(main), Some(string)),
        _ => (None, Some(main)),
    };
    Some(Hit {
        space: 0,
        canonical_request: canonical_request.map(BString::from),
        string_to_sign: string_to_sign.map(BString::from),
        mistakes,
    })
}

enum Stop {
    Found,
    GaveUp,
}

/// One round: every candidate with exactly so many mistakes.
struct Walk<'a> {
    space: &'a Space<'a>,
    goal: Goal<'a>,
    control: &'a SearchControl,
    levels: [[Range<usize>; 4]; 9],
    signers: Vec<Signer>,
    state: State,
}

#[derive(Default)]
struct State {
    /// The variant in each slot.
    choice: [usize; 9],
    /// The canonical request, or Signature V2's one text.
    main: Vec<u8>,
    digest: Sha256Digest,
    /// What `main` was written from. Mistakes of time, scope and key mostly leave it alone.
    main_choice: Option<[usize; 7]>,
    string: Vec<u8>,
    hasher: PrefixHasher,
    tried: u64,
    hashed_bytes: u64,
}

impl Walk<'_> {
    fn choose(&mut self, slot: usize, mistakes_left: usize) -> ControlFlow<Stop> {
        if slot == Slot::Key as usize || mistakes_left == 0 {
            self.state.choice[slot..].fill(0);
            return self.try_keys(self.levels[Slot::Key as usize][mistakes_left].clone());
        }
        for level in 0..=mistakes_left {
            for index in self.levels[slot][level].clone() {
                self.state.choice[slot] = index;
                if level == 0 || self.is_distinct(Slot::ALL[slot], index) {
                    self.choose(slot + 1, mistakes_left - level)?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether a variant changes the text that the goal depends on, in a way that no other does.
    fn is_distinct(&self, slot: Slot, index: usize) -> bool {
        let (space, choice) = (self.space, &self.state.choice);
        let (layout, correct) = (&space.layout.all[choice[Slot::Layout as usize]].piece, space.layout.correct());
        let time = || (&space.time.all[index].piece, space.time.correct());
        match (slot, self.goal) {
            (Slot::Layout, Goal::Hash(_)) => layout.string == correct.string,
            (Slot::Layout, Goal::Signature(_, Known::CanonicalRequest(_))) => layout.main == correct.main,
            (Slot::Time, Goal::Hash(_)) => time().0.in_request.is_some() && time().0.in_string != time().1.in_string,
            (Slot::Time, Goal::Signature(_, Known::CanonicalRequest(_))) => time().0.in_request.is_none(),
            (Slot::Query, _) => !space.path.all[choice[Slot::Path as usize]].piece.holds_query,
            _ => true,
        }
    }

    fn try_keys(&mut self, keys: Range<usize>) -> ControlFlow<Stop> {
        if keys.is_empty() {
            return ControlFlow::Continue(());
        }
        if self.state.hashed_bytes > 1 << 20 {
            self.report_progress();
            if self.control.must_stop() {
                return ControlFlow::Break(Stop::GaveUp);
            }
        }
        let (signature, known) = match self.goal {
            Goal::Signature(signature, known) => (signature, known),
            Goal::Hash(hash) => {
                self.write_main(Known::Nothing);
                self.state.tried += 1;
                return if self.state.digest == *hash {
                    ControlFlow::Break(Stop::Found)
                } else {
                    ControlFlow::Continue(())
                };
            }
        };
        let is_canonical = self.space.signed.is(Family::Canonical);
        if !matches!(known, Known::StringToSign(_)) {
            self.write_main(known);
            if is_canonical {
                self.write_string();
            }
        }
        let state = &mut self.state;
        let text = match known {
            Known::StringToSign(text) => text,
            _ if is_canonical => &state.string,
            _ => &state.main,
        };
        for key in keys {
            state.tried += 1;
            state.hashed_bytes += text.len() as u64 + 128;
            let piece = &self.space.key.all[key].piece;
            let is_reproduced = if piece.is_message {
                Signer::new(signature.hash, text).reproduces(piece.key.expose(), &signature.mac)
            } else {
                self.signers[key].reproduces(text, &signature.mac)
            };
            if is_reproduced {
                state.choice[Slot::Key as usize] = key;
                return ControlFlow::Break(Stop::Found);
            }
        }
        ControlFlow::Continue(())
    }

    fn write_main(&mut self, known: Known) {
        let (space, state) = (self.space, &mut self.state);
        let [layout, method, path, query, headers, payload, time, ..] = state.choice;
        let restamp = space.time.all[time].piece.in_request.as_ref();
        let main_choice = [layout, method, path, query, headers, payload, restamp.map_or(0, |_| time)];
        if state.main_choice.replace(main_choice) == Some(main_choice) {
            return;
        }
        let family = space.signed.rules().family;
        let pieces = Pieces {
            method: &space.method.all[method].piece,
            path: &space.path.all[path].piece,
            query: &space.query.all[query].piece,
            headers: &space.headers.all[headers].piece,
            payload: &space.payload.all[payload].piece,
        };
        match known {
            Known::CanonicalRequest(text) => text.clone_into(&mut state.main),
            _ => space.layout.all[layout].piece.main.write(family, &pieces, &mut state.main),
        }
        if let Some((sent, signed)) = restamp {
            state.main = state.main.replace(sent, signed);
        }
        if family == Family::Canonical {
            let (digest, hashed) = state.hasher.hash(&state.main);
            state.digest = digest;
            // Writing and comparing a text costs about an eighth of hashing it.
            state.hashed_bytes += (hashed + state.main.len() / 8) as u64 + 64;
        }
    }

    fn write_string(&mut self) {
        let (space, state) = (self.space, &mut self.state);
        let [layout, .., time, scope, _] = state.choice;
        let lines = [
            space.signed.rules().algorithm.as_bytes(),
            &space.time.all[time].piece.in_string,
            &space.scope.all[scope].piece,
        ];
        space.layout.all[layout].piece.string.write(lines, &state.main, &state.digest, &mut state.string);
    }

    fn report_progress(&mut self) {
        self.control.tried.fetch_add(std::mem::take(&mut self.state.tried), Relaxed);
        self.control.hashed_bytes.fetch_add(std::mem::take(&mut self.state.hashed_bytes), Relaxed);
    }
}
