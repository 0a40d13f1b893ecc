//! Finds a set of patterns in a text, in any letter case.

use std::collections::BTreeMap;
use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind};

use super::Kind;
use crate::text::bytes::ByteSlice;

/// Up to this many patterns are looked for one by one, which is quicker than building an automaton.
const FEW: usize = 24;

/// A part of a text to hide.
pub type Stretch = (Range<usize>, Kind);

pub enum Finder {
    Few(BTreeMap<Vec<u8>, Kind>),
    Many(AhoCorasick, Vec<Kind>),
}

impl Finder {
    /// The patterns are in lower case.
    pub fn new(patterns: BTreeMap<Vec<u8>, Kind>) -> Self {
        let mut builder = AhoCorasick::builder();
        // The other kinds search faster, but take longer to build than a report takes to search.
        builder.ascii_case_insensitive(true).kind(Some(AhoCorasickKind::NoncontiguousNFA));
        // It fails only with billions of states, and the limits on input allow a few million.
        match (patterns.len() > FEW).then(|| builder.build(patterns.keys())) {
            Some(Ok(automaton)) => Self::Many(automaton, patterns.into_values().collect()),
            _ => Self::Few(patterns),
        }
    }

    pub fn find(&self, text: &[u8]) -> Vec<Stretch> {
        match self {
            Self::Few(patterns) => {
                let (text, mut found) = (text.to_ascii_lowercase(), Vec::new());
                for (pattern, &kind) in patterns.iter().filter(|(pattern, _)| pattern.len() <= text.len()) {
                    found.extend(text.find_iter(pattern).map(|start| (start..start + pattern.len(), kind)));
                }
                found
            }
            Self::Many(automaton, kinds) => {
                let found = automaton.find_overlapping_iter(text);
                joined(found.map(|found| (found.range(), kinds[found.pattern().as_usize()])))
            }
        }
    }
}

/// Makes one stretch of those that overlap or touch. They must come in the order of their ends.
pub fn joined(found: impl IntoIterator<Item = Stretch>) -> Vec<Stretch> {
    let mut stretches: Vec<Stretch> = Vec::new();
    for (mut range, mut kind) in found {
        while let Some((earlier, earlier_kind)) = stretches.pop_if(|(earlier, _)| earlier.end >= range.start) {
            range.start = range.start.min(earlier.start);
            kind = kind.max(earlier_kind);
        }
        stretches.push((range, kind));
    }
    stretches
}
