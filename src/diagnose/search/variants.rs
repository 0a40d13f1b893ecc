//! The distinct ways in which one part can be signed.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Search, SearchControl};
use crate::diagnose::cause::Cause;
use crate::diagnose::mistakes::{self, AppliedMistake, Collector, Odds, SignerPart, rivals};
use crate::diagnose::signed_request::SignedRequest;

/// A tier stops growing at this many renderings, or at this many bytes of them.
const MAX_RENDERINGS: usize = 12_000;
const MAX_BYTES: usize = 48 << 20;
/// However large the part, it gets this many.
const MIN_RENDERINGS: usize = 48;
/// Three mistakes in one part are tried only where the pairs and rare ones are this few.
const SMALL_SPACE: usize = 300;
/// A family's edit is tried beside another mistake in one part only where a rendering costs at most this much.
const SMALL_PART: usize = 64 << 10;

/// What it takes to make a variant. Bytes that two tiers make belong to the earlier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Correct,
    Common,
    Rare,
    VeryRare,
    /// Two common mistakes.
    Pair,
    /// A common mistake, and then a family's edit.
    FamilyPair,
    /// A common mistake, with a pair or a rare one.
    Triple,
}

impl Tier {
    const ALL: [Self; 7] =
        [Self::Correct, Self::Common, Self::Rare, Self::VeryRare, Self::Pair, Self::FamilyPair, Self::Triple];

    pub fn title(self) -> &'static str {
        match self {
            Self::Correct | Self::Common => "common mistakes",
            Self::Rare => "rare mistakes",
            Self::VeryRare => "the families' edits",
            Self::Pair => "pairs",
            Self::FamilyPair => "the families' edits after a common mistake",
            Self::Triple => "threes",
        }
    }

    /// The tiers that it is made from, and the odds of the mistake that is added.
    fn made_from(self) -> (&'static [Self], Odds) {
        match self {
            Self::Correct | Self::Common => (&[Self::Correct], Odds::Common),
            Self::Rare => (&[Self::Correct], Odds::Rare),
            Self::VeryRare => (&[Self::Correct], Odds::VeryRare),
            Self::Pair => (&[Self::Common], Odds::Common),
            Self::FamilyPair => (&[Self::Common], Odds::VeryRare),
            Self::Triple => (&[Self::Rare, Self::Pair], Odds::Common),
        }
    }
}

pub struct Variant<R: SignerPart> {
    /// `None` where no other variant is made from it.
    part: Option<Box<R>>,
    pub piece: Arc<R::Piece>,
    pub mistakes: Vec<AppliedMistake>,
}

/// A part's distinct pieces, tier by tier. The first is the correct one.
pub struct Variants<R: SignerPart> {
    pub all: Vec<Variant<R>>,
    /// Where each tier ends in `all`.
    ends: Vec<usize>,
    seen: HashSet<Arc<R::Piece>>,
    /// The tiers of which a bound left variants out.
    pub gaps: BTreeSet<Tier>,
}

impl<R: SignerPart> Variants<R> {
    pub fn new(signed: &SignedRequest) -> Self {
        let part = R::correct(signed);
        let piece = Arc::new(part.render(signed));
        let seen = HashSet::from([piece.clone()]);
        let correct = Variant { part: Some(part.into()), piece, mistakes: Vec::new() };
        Self { all: vec![correct], ends: vec![1], seen, gaps: BTreeSet::new() }
    }

    pub fn correct(&self) -> &R::Piece {
        &self.all[0].piece
    }

    /// Builds every tier up to `last`.
    pub fn grow(&mut self, signed: &SignedRequest, last: Tier, control: &SearchControl) {
        for tier in Tier::ALL.into_iter().take(last as usize + 1).skip(self.ends.len()) {
            let (sources, odds) = tier.made_from();
            let mut bases: Vec<_> = sources.iter().flat_map(|&source| self.tier(source)).collect();
            if tier == Tier::FamilyPair {
                bases.retain(|&base| self.all[base].part.as_ref().is_some_and(|part| part.takes_family_edits()));
            }
            let is_too_large = match tier {
                Tier::Triple => bases.len() > SMALL_SPACE,
                Tier::FamilyPair => !bases.is_empty() && R::cost(signed) > SMALL_PART,
                _ => false,
            };
            if is_too_large {
                self.gaps.insert(tier);
                bases.clear();
            }
            let allowance = (MAX_BYTES / R::cost(signed).max(1)).clamp(MIN_RENDERINGS, MAX_RENDERINGS);
            let mut growth = Growth { variants: self, signed, control, tier, earlier: Vec::new(), allowance };
            for base in bases {
                let Variant { part: Some(part), piece, mistakes } = &growth.variants.all[base] else { continue };
                let (part, piece) = (part.clone(), piece.clone());
                growth.earlier = mistakes.clone();
                if growth.is_full() {
                    break;
                }
                mistakes::extend(signed, &*part, &piece, odds, &mut growth);
            }
            self.ends.push(self.all.len());
        }
    }

    /// The positions of a tier's variants.
    pub fn tier(&self, tier: Tier) -> Range<usize> {
        let end = |tier: usize| self.ends.get(tier).copied().unwrap_or(self.all.len());
        (tier as usize).checked_sub(1).map_or(0, end)..end(tier as usize)
    }

    /// The simplest mistakes that make a piece that `fits`.
    pub fn explain(
        &mut self,
        signed: &SignedRequest,
        search: &Search,
        fits: impl Fn(&R::Piece) -> bool,
    ) -> Option<Vec<AppliedMistake>> {
        [Tier::Common, Tier::Rare, Tier::VeryRare, Tier::Pair].into_iter().find_map(|tier| {
            self.grow(signed, tier, search.control);
            self.tier(tier).find(|&index| fits(&self.all[index].piece)).map(|index| self.story(signed, index))
        })
    }

    /// A variant's mistakes, as a finding tells them.
    pub fn story(&self, signed: &SignedRequest, index: usize) -> Vec<AppliedMistake> {
        let Variant { piece, mistakes, .. } = &self.all[index];
        let with_rivals = |mistake: &AppliedMistake| {
            let others = Vec::from_iter(mistakes.iter().filter(|other| *other != mistake));
            AppliedMistake { rivals: rivals::find::<R>(signed, mistake, &others, piece), ..mistake.clone() }
        };
        mistakes.iter().map(with_rivals).collect()
    }
}

/// Renders a tier's variants as they come, and keeps those with new bytes.
struct Growth<'a, R: SignerPart> {
    variants: &'a mut Variants<R>,
    signed: &'a SignedRequest<'a>,
    control: &'a SearchControl,
    tier: Tier,
    /// The mistakes of the variant that is being added to.
    earlier: Vec<AppliedMistake>,
    allowance: usize,
}

impl<R: SignerPart> Growth<'_, R> {
    /// If it is full, this also records that variants were left out. So ask only when there is more to add.
    fn is_full(&mut self) -> bool {
        let is_full = self.allowance == 0 || self.control.is_cancelled();
        if is_full {
            self.skip();
        }
        is_full
    }
}

impl<R: SignerPart> Collector<R> for Growth<'_, R> {
    fn has_room(&mut self, cause: &Cause) -> bool {
        let is_tried = self.control.tries(cause) || self.control.open_part == Some(R::PART);
        is_tried && self.earlier.iter().all(|mistake| mistake.cause.id != cause.id) && !self.is_full()
    }

    fn add(&mut self, part: R, mistake: AppliedMistake) {
        self.allowance -= 1;
        let piece = Arc::new(part.render(self.signed));
        if self.variants.seen.insert(piece.clone()) {
            let mistakes = self.earlier.iter().cloned().chain([mistake]).collect();
            let part = matches!(self.tier, Tier::Common | Tier::Rare | Tier::Pair).then(|| part.into());
            self.variants.all.push(Variant { part, piece, mistakes });
        }
    }

    fn skip(&mut self) {
        self.variants.gaps.insert(self.tier);
    }
}
