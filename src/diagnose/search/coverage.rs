//! What a search tried, and what its bounds left out.

use std::collections::{BTreeMap, BTreeSet};

use super::round::Round;
use super::variants::Tier;
use crate::diagnose::Part;

/// How far the searching of one diagnosis got, and so what it rules out.
#[derive(Clone, Default, PartialEq)]
pub struct Coverage {
    pub tried: u64,
    /// The rounds that did not run to their end.
    pub(super) cut: BTreeSet<Round>,
    pub(super) was_cancelled: bool,
    /// The parts in which a bound left variants of a tier out.
    pub(super) gaps: BTreeMap<Tier, BTreeSet<Part>>,
}

impl Coverage {
    /// Whether every common mistake was tried, alone and in pairs and threes across the parts.
    pub fn is_thorough(&self) -> bool {
        let needed = [Round::Singles, Round::RareSingles, Round::Pairs, Round::Threes];
        !self.was_cancelled
            && !needed.iter().any(|round| self.cut.contains(round))
            && !self.gaps.contains_key(&Tier::Common)
    }

    /// In words, for a finding.
    pub fn summary(&self) -> String {
        let Coverage { tried, cut, was_cancelled, gaps } = self;
        let is_whole = |round: &&Round| **round > Round::NoMistake && !cut.contains(round);
        let whole: Vec<_> = Round::ALL.iter().filter(is_whole).map(|round| round.title()).collect();
        let mut sentences = vec![if cut.is_empty() {
            format!(
                "Ruled out: {tried} candidates, with mistakes in every part alone, in pairs and in threes, their \
                 families, every port, and one small edit anywhere."
            )
        } else if whole.is_empty() {
            "Nothing is ruled out.".into()
        } else {
            format!("Ruled out: {tried} candidates, with {}.", whole.join(", "))
        }];
        if *was_cancelled {
            sentences.push("The search was cancelled.".into());
        } else if !cut.is_empty() {
            let titles: Vec<_> = cut.iter().map(|round| round.title()).collect();
            sentences.push(format!("A bound cut short: {}.", titles.join(", ")));
        }
        let gap = |(tier, parts): (&Tier, &BTreeSet<Part>)| {
            format!("{} ({})", tier.title(), Vec::from_iter(parts.iter().map(|part| part.word())).join(", "))
        };
        if !gaps.is_empty() {
            let gaps = Vec::from_iter(gaps.iter().map(gap)).join(", ");
            sentences.push(format!("Not tried in full within one part: {gaps}."));
        }
        sentences.join(" ")
    }
}
