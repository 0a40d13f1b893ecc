//! The only code that calls a finding proven, or gives a verdict.
//!
//! The rest of the diagnosis gathers named facts. Here they are weighed, and an unknown never counts as a yes.

use super::Certainty::{self, Hint, Likely, Proven};
use super::Verdict;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    No,
    Unknown,
    Yes,
}

impl Fact {
    pub fn of(is_so: bool) -> Self {
        if is_so { Self::Yes } else { Self::No }
    }

    /// Yes, unless there is this reason for doubt.
    pub fn unless(is_doubtful: bool) -> Self {
        if is_doubtful { Self::Unknown } else { Self::Yes }
    }

    pub fn and(self, other: Self) -> Self {
        self.min(other)
    }

    pub fn may_hold(self) -> bool {
        self != Self::No
    }
}

/// What one conclusion rests on. A fact that it doesn't need is a yes.
#[derive(Debug, Clone, Copy)]
pub struct Facts {
    /// What is compared comes from one attempt at one request.
    pub same_attempt: Fact,
    /// The body in the input is the one that was sent.
    pub body_known: Fact,
    /// Each text is the whole of what its side signs: nothing is cut, redacted or guessed.
    pub text_intact: Fact,
    /// The loaded keys are the ones that the request names.
    pub key_is_clients: Fact,
    /// No official SDK signs it the client's way, or the server refused that.
    pub rule_known: Fact,
    /// No bound or cancellation cut the search short.
    pub everything_checked: Fact,
}

impl Facts {
    pub const ALL_HOLD: Self = Self {
        same_attempt: Fact::Yes,
        body_known: Fact::Yes,
        text_intact: Fact::Yes,
        key_is_clients: Fact::Yes,
        rule_known: Fact::Yes,
        everything_checked: Fact::Yes,
    };

    pub fn and(self, other: Self) -> Self {
        Self {
            same_attempt: self.same_attempt.and(other.same_attempt),
            body_known: self.body_known.and(other.body_known),
            text_intact: self.text_intact.and(other.text_intact),
            key_is_clients: self.key_is_clients.and(other.key_is_clients),
            rule_known: self.rule_known.and(other.rule_known),
            everything_checked: self.everything_checked.and(other.everything_checked),
        }
    }
}

/// How sure a fault is that reproduces the client's signature or hash, or that shows between both sides' texts.
/// The weakest row decides.
pub fn certainty(facts: Facts) -> Certainty {
    #[rustfmt::skip]
    let table = [
        // The fact               if unknown  if no
        (facts.same_attempt,       Likely,     Likely),
        (facts.body_known,         Hint,       Hint),
        (facts.text_intact,        Likely,     Hint),
        (facts.key_is_clients,     Likely,     Hint),
        (facts.rule_known,         Hint,       Hint),
        (facts.everything_checked, Hint,       Hint),
    ];
    let allowed = table.map(|(fact, if_unknown, if_no)| match fact {
        Fact::Yes => Proven,
        Fact::Unknown => if_unknown,
        Fact::No => if_no,
    });
    allowed.into_iter().max().unwrap_or(Hint)
}

/// How sure a cause is that merely remains when the others are ruled out. That is never proof.
pub fn certainty_by_elimination(facts: Facts) -> Certainty {
    if certainty(facts) == Proven { Likely } else { Hint }
}

/// What the verdict rests on.
pub struct Observations {
    pub server_refused: bool,
    /// The request has a fault that every server refuses, whatever its signature.
    pub has_fatal_fault: bool,
    /// Two sides' texts differ, and not only by damage.
    pub sides_differ: bool,
    pub is_mistake_proven: bool,
    /// Whether the signature verifies. Unknown if there is none, or no secret or text to check it by.
    pub signature_verifies: Fact,
    /// What a signature that doesn't verify must rest on to count as wrong.
    pub facts: Facts,
}

/// The first row that applies decides.
pub fn verdict(seen: &Observations) -> Verdict {
    let is_signature_wrong = seen.signature_verifies == Fact::No && certainty(seen.facts) == Proven;
    #[rustfmt::skip]
    let table = [
        (seen.server_refused,                  Verdict::Mismatch),
        (seen.has_fatal_fault,                 Verdict::Mismatch),
        (seen.sides_differ,                    Verdict::Mismatch),
        (seen.signature_verifies == Fact::Yes, Verdict::Match),
        (seen.is_mistake_proven,               Verdict::Mismatch),
        (is_signature_wrong,                   Verdict::Mismatch),
    ];
    table.into_iter().find(|(applies, _)| *applies).map_or(Verdict::Undecided, |(_, verdict)| verdict)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_fact_short_of_yes_rules_out_a_proof() {
        assert_eq!(certainty(Facts::ALL_HOLD), Proven);
        for doubt in [Fact::Unknown, Fact::No] {
            for facts in [
                Facts { same_attempt: doubt, ..Facts::ALL_HOLD },
                Facts { body_known: doubt, ..Facts::ALL_HOLD },
                Facts { text_intact: doubt, ..Facts::ALL_HOLD },
                Facts { key_is_clients: doubt, ..Facts::ALL_HOLD },
                Facts { rule_known: doubt, ..Facts::ALL_HOLD },
                Facts { everything_checked: doubt, ..Facts::ALL_HOLD },
            ] {
                assert_ne!(certainty(facts), Proven, "{facts:?}");
                assert_eq!(certainty_by_elimination(facts), Hint, "{facts:?}");
            }
        }
    }
}
