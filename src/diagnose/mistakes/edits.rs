//! How an entry of the catalogue hands over the variants that it makes.

use std::fmt::Display;

use super::{AppliedMistake, SignerPart};
use crate::diagnose::cause::{Cause, Part};

/// How likely an edit is, which decides when it is tried and with what.
#[derive(Clone, Copy, PartialEq)]
pub enum Odds {
    /// Tried alone, in pairs and in threes.
    Common,
    /// From a range too wide to combine freely. It counts as two mistakes.
    Rare,
    /// One of a family's thousands. It counts as two mistakes, and is tried later still.
    VeryRare,
}

/// Takes the variants that mistakes make.
pub trait Collector<R> {
    /// Whether another variant with this cause is wanted.
    fn has_room(&mut self, cause: &Cause) -> bool;
    fn add(&mut self, variant: R, mistake: AppliedMistake);
    /// Notes that a variant was left untried.
    fn skip(&mut self);
}

/// The ways in which mistakes can change a part.
pub struct Edits<'a, R> {
    pub(super) base: &'a R,
    wanted: Odds,
    /// Of the edits that are being added now.
    current: Option<(&'static Cause, Odds)>,
    collector: &'a mut dyn Collector<R>,
}

impl<'a, R: SignerPart> Edits<'a, R> {
    pub(super) fn new(base: &'a R, wanted: Odds, collector: &'a mut dyn Collector<R>) -> Self {
        Self { base, wanted, current: None, collector }
    }

    /// Sets the cause and the odds of the edits that follow.
    pub(super) fn of(&mut self, cause: &'static Cause, odds: Odds) -> &mut Self {
        self.current = Some((cause, odds));
        self
    }

    pub(super) fn wants(&self, odds: Odds) -> bool {
        self.wanted == odds
    }

    /// Whether an edit would be taken now. Ask before costly work.
    pub(super) fn is_open(&mut self) -> bool {
        self.current.is_some_and(|(cause, odds)| odds == self.wanted && self.collector.has_room(cause))
    }

    pub(super) fn add(&mut self, change: impl FnOnce(&mut R)) {
        self.add_as("", change);
    }

    /// `detail` goes into the cause's message.
    pub(super) fn add_as(&mut self, detail: impl Display, change: impl FnOnce(&mut R)) {
        self.add_at("", detail, change);
    }

    pub(super) fn add_at(&mut self, place: impl Display, detail: impl Display, change: impl FnOnce(&mut R)) {
        let mut change = Some(change);
        self.add_changed(&place, &detail, &mut |variant| change.take().into_iter().for_each(|change| change(variant)));
    }

    /// Hundreds of edits come through here, and a copy for each would swell the program.
    #[inline(never)]
    fn add_changed(&mut self, place: &dyn Display, detail: &dyn Display, change: &mut dyn FnMut(&mut R)) {
        if self.is_open()
            && let Some((cause, _)) = self.current
        {
            let mut variant = self.base.clone();
            change(&mut variant);
            // A cause that any part can have is listed under the layout.
            let part = if cause.part == Part::Layout { R::PART } else { cause.part };
            let mistake = AppliedMistake { part, place: place.to_string(), ..AppliedMistake::new(cause, detail) };
            self.collector.add(variant, mistake);
        }
    }

    /// Call where a bound leaves an edit out, so that the finding doesn't claim that it was ruled out.
    pub(super) fn skip(&mut self) {
        if let Some((_, odds)) = self.current {
            self.skip_at(odds);
        }
    }

    pub(super) fn skip_at(&mut self, odds: Odds) {
        if self.wants(odds) {
            self.collector.skip();
        }
    }

    /// The edits that `add` makes are rare ones.
    pub(super) fn rarely(&mut self, add: impl FnOnce(&mut Self)) {
        if let (Odds::Rare, Some((cause, odds))) = (self.wanted, self.current) {
            add(self.of(cause, Odds::Rare));
            self.of(cause, odds);
        }
    }

    /// Adds edits for each item: common ones for the first few, and rare ones for the rest.
    pub(super) fn for_each<T>(
        &mut self,
        common: usize,
        items: impl IntoIterator<Item = T>,
        add: impl Fn(&mut Self, T),
    ) {
        let mut items = items.into_iter();
        items.by_ref().take(common).for_each(|item| add(self, item));
        self.rarely(|edits| items.for_each(|item| add(edits, item)));
    }
}
