//! The distinct ways in which one part can be signed.

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use super::Search;
use crate::diagnose::cause::Cause;
use crate::diagnose::mistakes::{AppliedMistake, Collector, Edits, Odds, SignerPart};
use crate::diagnose::signed_request::SignedRequest;

/// A level stops growing at this many renderings, or at this many bytes of them.
const MAX_RENDERINGS: usize = 8_000;
const MAX_BYTES: usize = 48 << 20;
/// However large the part, it gets this many.
const MIN_RENDERINGS: usize = 48;
/// Three mistakes in one part are tried only where the pairs are this few.
const SMALL_SPACE: usize = 300;

pub struct Variant<R: SignerPart> {
    part: R,
    pub piece: Rc<R::Piece>,
    pub mistakes: Vec<AppliedMistake>,
}

/// A part's distinct pieces, in levels by how many mistakes they take. The first is the correct one.
pub struct Variants<R: SignerPart> {
    pub all: Vec<Variant<R>>,
    /// Where each level ends in `all`.
    ends: Vec<usize>,
    seen: HashSet<Rc<R::Piece>>,
    /// The fewest mistakes in any variant that a bound left out.
    pub untried_from: Option<usize>,
}

impl<R: SignerPart> Variants<R> {
    pub fn new(signed: &SignedRequest) -> Self {
        let part = R::correct(signed);
        let piece = Rc::new(part.render(signed));
        let seen = HashSet::from([piece.clone()]);
        Self { all: vec![Variant { part, piece, mistakes: Vec::new() }], ends: vec![1], seen, untried_from: None }
    }

    pub fn correct(&self) -> &R::Piece {
        &self.all[0].piece
    }

    /// Builds every level up to `level`.
    pub fn grow(&mut self, signed: &SignedRequest, level: usize, search: &Search) {
        while self.ends.len() <= level {
            let next = self.ends.len();
            let mut allowance = (MAX_BYTES / R::cost(signed).max(1)).clamp(MIN_RENDERINGS, MAX_RENDERINGS);
            if next == 2 {
                self.extend(signed, 0, Odds::LongShot, &mut allowance, search);
            }
            let bases = self.level(next - 1);
            if next < 3 || bases.len() <= SMALL_SPACE {
                for base in bases {
                    if !self.extend(signed, base, Odds::Common, &mut allowance, search) {
                        break;
                    }
                }
            } else {
                self.untried_from.get_or_insert(next);
            }
            self.ends.push(self.all.len());
        }
    }

    /// Adds what one more mistake makes of a variant. Returns false if it had to stop.
    fn extend(
        &mut self,
        signed: &SignedRequest,
        base: usize,
        odds: Odds,
        allowance: &mut usize,
        search: &Search,
    ) -> bool {
        let (part, earlier) = (self.all[base].part.clone(), self.all[base].mistakes.clone());
        for mistake in R::catalogue().filter(|new| earlier.iter().all(|old| old.cause.id != new.cause.id)) {
            let cause = &mistake.cause;
            let mut growth =
                Growth { variants: self, signed, earlier: &earlier, cause, allowance, search, is_full: false };
            (mistake.make)(signed, &mut Edits::new(&part, odds, &mut growth));
            if growth.is_full {
                return false;
            }
        }
        true
    }

    /// The positions of the variants that take this many mistakes.
    pub fn level(&self, level: usize) -> Range<usize> {
        let end = |level: usize| self.ends.get(level).copied().unwrap_or(self.all.len());
        level.checked_sub(1).map_or(0, end)..end(level)
    }

    /// The fewest mistakes that make a piece that `fits`.
    pub fn explain(
        &mut self,
        signed: &SignedRequest,
        search: &Search,
        fits: impl Fn(&R::Piece) -> bool,
    ) -> Option<Vec<AppliedMistake>> {
        (1..=2).find_map(|level| {
            self.grow(signed, level, search);
            let found = self.all[self.level(level)].iter().find(|variant| fits(&variant.piece))?;
            Some(found.mistakes.clone())
        })
    }
}

/// Renders the variants of one mistake as they come, and keeps those with new bytes.
struct Growth<'a, R: SignerPart> {
    variants: &'a mut Variants<R>,
    signed: &'a SignedRequest<'a>,
    earlier: &'a [AppliedMistake],
    cause: &'static Cause,
    allowance: &'a mut usize,
    search: &'a Search<'a>,
    is_full: bool,
}

impl<R: SignerPart> Collector<R> for Growth<'_, R> {
    fn has_room(&mut self) -> bool {
        if *self.allowance == 0 || self.search.is_cancelled() {
            self.is_full = true;
            self.skip();
        }
        !self.is_full
    }

    fn add(&mut self, part: R, detail: String) {
        *self.allowance -= 1;
        let piece = Rc::new(part.render(self.signed));
        if self.variants.seen.insert(piece.clone()) {
            let mistakes = self.earlier.iter().cloned().chain([AppliedMistake { cause: self.cause, detail }]).collect();
            self.variants.all.push(Variant { part, piece, mistakes });
        }
    }

    fn skip(&mut self) {
        let (count, untried) = (self.earlier.len() + 1, &mut self.variants.untried_from);
        *untried = Some(untried.map_or(count, |fewest| fewest.min(count)));
    }
}
