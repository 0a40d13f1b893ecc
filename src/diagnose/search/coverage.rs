//! What a search tried, and what its bounds left out.

use std::collections::BTreeMap;

use super::control;
use crate::diagnose::Part;

/// How far the searching of one diagnosis got, and so what it rules out.
pub struct Coverage {
    pub tried: u64,
    /// Every round with up to this many mistakes ran to its end.
    pub rounds: usize,
    pub was_cancelled: bool,
    /// The parts where a bound left variants out, each with the fewest mistakes in one of those.
    pub gaps: BTreeMap<Part, usize>,
}

impl Coverage {
    /// Whether every round ended, and every single mistake was tried.
    pub fn is_thorough(&self) -> bool {
        self.rounds == control::MAX_MISTAKES && self.gaps.values().all(|&fewest| fewest > 1)
    }

    /// In words, for a finding.
    pub fn summary(&self) -> String {
        const ROUNDS: [&str; 4] = ["", ", alone", ", alone and in pairs", ", alone, in pairs and in threes"];
        const GAPS: [&str; 3] = ["single mistakes", "pairs and rare mistakes", "threes"];
        let Coverage { tried, rounds, was_cancelled, gaps } = self;
        let parts = "method, path, query, headers, payload, layout, time, scope and key";
        // A round is claimed only if nothing simpler was left out. Threes within one part nearly always are.
        let claimed =
            gaps.values().filter(|&&fewest| fewest < 3).fold(*rounds, |claimed, fewest| claimed.min(fewest - 1));
        let mut sentences = vec![match rounds {
            0 => "Nothing is ruled out.".into(),
            _ => format!("Ruled out: {tried} candidates, with mistakes in the {parts}{}.", ROUNDS[claimed]),
        }];
        if *was_cancelled {
            sentences.push("The search was cancelled.".into());
        } else if *rounds + 1 < ROUNDS.len() {
            sentences.push("A bound cut the search short.".into());
        }
        for (count, what) in (1..).zip(GAPS).take(*rounds) {
            let parts: Vec<_> =
                gaps.iter().filter(|(_, fewest)| **fewest == count).map(|(part, _)| part.word()).collect();
            if !parts.is_empty() {
                sentences.push(format!("Not tried: some {what} within one part ({}).", parts.join(", ")));
            }
        }
        sentences.join(" ")
    }
}
