//! One round of the search: every combination of variants with a given number of mistakes.

use std::ops::{ControlFlow, Range};

use super::control::MAX_MISTAKES;
use super::prefix_hasher::{BLOCK, PrefixHasher};
use super::space::{Slot, Space};
use super::{Goal, Hit, Known, Search};
use crate::diagnose::mistakes::signature::Decoded;
use crate::recipe::algorithm::Signer;
use crate::recipe::{Label, Sink};
use crate::text::bytes::ByteSlice;
use crate::text::hash::Sha256Digest;

/// How much work passes between two looks at the budget and at cancellation.
const BYTES_BETWEEN_CHECKS: u64 = 1 << 20;

pub fn run(search: &Search, space: &mut Space, goal: Goal, count: usize) -> Option<Hit> {
    let levels = Slot::ALL.map(|slot| {
        std::array::from_fn(|level| if level == 0 || goal.varies(slot) { space.slot(slot).level(level) } else { 0..0 })
    });
    let correct_string = space.signed.trace.string_to_sign().unwrap_or_default();
    let usual_start = correct_string.get(..BLOCK).unwrap_or_default().to_vec();
    let mut signers = Vec::new();
    if let Goal::Signature(signature, _) = goal {
        for key in &space.key.all {
            let signer = signature.algorithm.with_key(key.piece.key.expose());
            signers.push((signer.after(&usual_start), signer));
        }
    }
    let mut walk = Walk { search, space, goal, count, levels, usual_start, signers, state: State::default() };
    let outcome = walk.choose(0, count);
    walk.report_progress();
    let (State { choice, main, string, .. }, ControlFlow::Break(Stop::Found)) = (walk.state, outcome) else {
        return None;
    };

    let (canonical_request, string_to_sign) = match goal {
        Goal::Hash(_) => (Some(main.into()), None),
        Goal::Signature(_, Known::StringToSign(text)) => (None, Some(text.into())),
        _ if space.signed.rules().has_canonical_request() => (Some(main.into()), Some(string.into())),
        _ => (None, Some(main.into())),
    };
    let chosen = Slot::ALL.into_iter().zip(choice);
    let mistakes = chosen.flat_map(|(slot, index)| space.slot(slot).mistakes(index).to_vec()).collect();
    Some(Hit { space: 0, canonical_request, string_to_sign, mistakes })
}

enum Stop {
    Found,
    GaveUp,
}

struct Walk<'a> {
    search: &'a Search<'a>,
    space: &'a Space<'a>,
    goal: Goal<'a>,
    count: usize,
    /// For each slot, the variants that take each number of mistakes.
    levels: [[Range<usize>; MAX_MISTAKES + 1]; Slot::ALL.len()],
    /// The first block of the correct string to sign. Most candidates share it, so it is hashed once for each key.
    usual_start: Vec<u8>,
    /// For each variant of the key: a signer that has taken in the usual start, and one that has not.
    signers: Vec<(Signer, Signer)>,
    state: State,
}

#[derive(Default)]
struct State {
    /// The variant in each slot.
    choice: [usize; Slot::ALL.len()],
    /// The text that the request's parts go into.
    main: Vec<u8>,
    digest: Sha256Digest,
    /// How the string to sign gives that digest.
    hash_line: Vec<u8>,
    /// What `main` was written from. Mistakes of time, scope and key mostly leave it alone.
    main_choice: Option<[usize; 7]>,
    /// The string to sign, where that is a second text.
    string: Vec<u8>,
    hasher: PrefixHasher,
    tried: u64,
    hashed_bytes: u64,
}

impl Walk<'_> {
    fn choose(&mut self, slot: usize, mistakes_left: usize) -> ControlFlow<Stop> {
        if slot == Slot::Key as usize || mistakes_left == 0 {
            self.state.choice[slot..].fill(0);
            return self.try_choice(self.levels[Slot::Key as usize][mistakes_left].clone());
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
        let space = self.space;
        let layout = || &space.layout.all[index].piece;
        let time = || &space.time.all[index].piece;
        match (slot, self.goal) {
            (Slot::Layout, Goal::Hash(_)) => layout().hashed == space.layout.correct().hashed,
            (Slot::Layout, Goal::Signature(_, Known::CanonicalRequest(_))) => {
                layout().main == space.layout.correct().main
            }
            (Slot::Time, Goal::Hash(_)) => {
                time().in_request.is_some() && time().in_string != space.time.correct().in_string
            }
            (Slot::Time, Goal::Signature(_, Known::CanonicalRequest(_))) => time().in_request.is_none(),
            (Slot::Query, _) => !space.path.all[self.state.choice[Slot::Path as usize]].piece.holds_query,
            _ => true,
        }
    }

    /// Tries the chosen texts with each of these keys.
    fn try_choice(&mut self, keys: Range<usize>) -> ControlFlow<Stop> {
        if keys.is_empty() {
            return ControlFlow::Continue(());
        }
        if self.state.hashed_bytes > BYTES_BETWEEN_CHECKS {
            self.report_progress();
            if self.search.must_stop(self.count) {
                return ControlFlow::Break(Stop::GaveUp);
            }
        }
        let is_found = match self.goal {
            Goal::Signature(signature, known) => self.try_keys(keys, signature, known),
            Goal::Hash(hash) => {
                self.write_main(Known::Nothing);
                self.state.tried += 1;
                self.state.digest == *hash
            }
        };
        if is_found { ControlFlow::Break(Stop::Found) } else { ControlFlow::Continue(()) }
    }

    fn try_keys(&mut self, keys: Range<usize>, signature: &Decoded, known: Known) -> bool {
        if !matches!(known, Known::StringToSign(_)) {
            self.write_main(known);
            self.write_string();
        }
        let state = &mut self.state;
        let text = match known {
            Known::StringToSign(text) => text,
            _ if self.space.signed.rules().has_canonical_request() => &state.string,
            _ => &state.main,
        };
        let after_usual_start = text.strip_prefix(&self.usual_start[..]);
        for key in keys {
            state.tried += 1;
            state.hashed_bytes += signature.algorithm.cost(text);
            let piece = &self.space.key.all[key].piece;
            let (started, fresh) = &self.signers[key];
            let is_reproduced = match after_usual_start {
                _ if piece.is_message => {
                    signature.algorithm.with_key(text).verifies(piece.key.expose(), &signature.bytes)
                }
                Some(rest) => started.verifies(rest, &signature.bytes),
                None => fresh.verifies(text, &signature.bytes),
            };
            if is_reproduced {
                state.choice[Slot::Key as usize] = key;
                return true;
            }
        }
        false
    }

    fn write_main(&mut self, known: Known) {
        let (space, state) = (self.space, &mut self.state);
        let [layout, method, path, query, headers, payload, time, ..] = state.choice;
        let restamp = space.time.all[time].piece.in_request.as_ref();
        let main_choice = [layout, method, path, query, headers, payload, restamp.map_or(0, |_| time)];
        if state.main_choice.replace(main_choice) == Some(main_choice) {
            return;
        }
        let (layouts, path) = (&space.layout.all[layout].piece, &space.path.all[path].piece);
        state.main.clear();
        match known {
            Known::CanonicalRequest(text) => state.main.put(text),
            _ => layouts.main.write(&mut state.main, |label, text| match label {
                Label::Method => text.put(&*space.method.all[method].piece),
                Label::Path => text.put(&path.text),
                Label::Query if path.holds_query => {}
                Label::Query => text.put(&*space.query.all[query].piece),
                Label::Payload => text.put(&*space.payload.all[payload].piece),
                _ => text.put(space.headers.all[headers].piece.get(label)),
            }),
        }
        if let Some((sent, signed)) = restamp {
            state.main = state.main.replace(sent, signed);
        }
        if let Some((_, form)) = &layouts.hashed {
            let (digest, hashed) = state.hasher.hash(&state.main);
            state.digest = digest;
            state.hash_line.clear();
            form.write(&state.main, &digest, &mut state.hash_line);
            // Writing and comparing a text costs about an eighth of hashing it.
            state.hashed_bytes += (hashed + state.main.len() / 8) as u64 + 64;
        }
    }

    fn write_string(&mut self) {
        let (space, state) = (self.space, &mut self.state);
        let [layout, .., time, scope, _] = state.choice;
        let Some((layout, _)) = &space.layout.all[layout].piece.hashed else { return };
        state.string.clear();
        layout.write(&mut state.string, |label, text| match label {
            Label::Algorithm => text.put(space.signed.settings().algorithm.value.0),
            Label::Time => text.put(&space.time.all[time].piece.in_string),
            Label::Scope => text.put(&*space.scope.all[scope].piece),
            _ => text.put(&state.hash_line),
        });
    }

    fn report_progress(&mut self) {
        self.search.count_work(std::mem::take(&mut self.state.tried), std::mem::take(&mut self.state.hashed_bytes));
    }
}
