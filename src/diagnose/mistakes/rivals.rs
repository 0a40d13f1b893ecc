//! Other stories for the same bytes, and the requests that rule a story out.

use super::families::dates;
use super::{AppliedMistake, Collector, Odds, SignerPart, extend};
use crate::diagnose::cause::Cause;
use crate::diagnose::signed_request::SignedRequest;

/// One look at a part's variants stops after rendering this many bytes.
const MAX_BYTES: usize = 4 << 20;

/// The other causes that give this `piece` in place of `mistake`, beside the `others` in the same part.
pub fn find<R: SignerPart>(
    signed: &SignedRequest,
    mistake: &AppliedMistake,
    others: &[&AppliedMistake],
    piece: &R::Piece,
) -> Vec<AppliedMistake> {
    let mut bases = vec![R::correct(signed)];
    for other in others {
        let with_other =
            bases.iter().flat_map(|base| variants(signed, base, Odds::Common, &|cause| cause == other.cause));
        bases = with_other.map(|(variant, _)| variant).collect();
    }
    let is_new = |cause: &Cause| cause != mistake.cause && others.iter().all(|other| other.cause != cause);
    let common = bases.iter().flat_map(|base| variants(signed, base, Odds::Common, &is_new));
    // Of the families' thousands of edits, only a date's pattern is a story of its own.
    let is_pattern = |cause: &Cause| *cause == dates::PATTERN && is_new(cause);
    let patterns =
        if others.is_empty() { variants(signed, &bases[0], Odds::VeryRare, &is_pattern) } else { Vec::new() };
    let mut rivals: Vec<AppliedMistake> = Vec::new();
    for (variant, rival) in common.chain(patterns) {
        if rivals.iter().all(|known| known.cause != rival.cause) && variant.render(signed) == *piece {
            rivals.push(rival);
        }
    }
    rivals
}

/// Those of the mistakes that change this part's bytes in each of their variants.
pub fn would_show<R: SignerPart>(signed: &SignedRequest, mistakes: &[&AppliedMistake]) -> Vec<AppliedMistake> {
    let own = Vec::from_iter(mistakes.iter().copied().filter(|mistake| mistake.part == R::PART));
    if own.is_empty() {
        return Vec::new();
    }
    let correct = R::correct(signed);
    let made =
        variants(signed, &correct, Odds::Common, &|cause| own.iter().any(|mistake| mistake.cause.id == cause.id));
    let piece = correct.render(signed);
    let shows = |mistake: &&AppliedMistake| {
        let mut variants = made.iter().filter(|(_, other)| other.is_like(mistake)).peekable();
        variants.peek().is_some() && variants.all(|(variant, _)| variant.render(signed) != piece)
    };
    own.into_iter().filter(shows).cloned().collect()
}

/// What one more mistake with a wanted cause makes of a part, even where that leaves its bytes as they were.
fn variants<R: SignerPart>(
    signed: &SignedRequest,
    base: &R,
    odds: Odds,
    is_wanted: &dyn Fn(&Cause) -> bool,
) -> Vec<(R, AppliedMistake)> {
    let mut wanted = Wanted { is_wanted, most: MAX_BYTES / R::cost(signed).max(1), found: Vec::new() };
    extend(signed, base, &base.render(signed), odds, &mut wanted);
    wanted.found
}

struct Wanted<'a, R> {
    is_wanted: &'a dyn Fn(&Cause) -> bool,
    most: usize,
    found: Vec<(R, AppliedMistake)>,
}

impl<R: SignerPart> Collector<R> for Wanted<'_, R> {
    fn has_room(&mut self, cause: &Cause) -> bool {
        self.found.len() < self.most && (self.is_wanted)(cause)
    }

    fn add(&mut self, variant: R, mistake: AppliedMistake) {
        self.found.push((variant, mistake));
    }

    fn skip(&mut self) {}
}
