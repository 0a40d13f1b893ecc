//! Turns the differences between the sides into findings: how sure each is, and whose fault.

use super::Diagnosis;
use crate::diagnose::cause::Certainty::{self, Hint, Likely, Proven};
use crate::diagnose::compare::{self, Blame};
use crate::diagnose::difference::{self, Difference, Place};
use crate::diagnose::mistakes::AppliedMistake;
use crate::diagnose::report::{Source, Texts};
use crate::diagnose::signed_request::SignedRequest;
use crate::diagnose::{Finding, Part};
use crate::read::Check;
use crate::recipe::Label;
use crate::sign::outline::Outline;

/// More than this is two unrelated requests.
const MAX_DIFFERENCES: usize = 24;

fn is_computed(texts: &Texts) -> bool {
    texts.source == Some(Source::Computed)
}

impl Diagnosis<'_> {
    pub(super) fn name_differences(&mut self) {
        let uses_server = self.server.has_text() && (self.server_fits || self.sent.is_none());
        let expected = if uses_server { self.server.clone() } else { self.ours.clone() };
        let trust = self.trust(&expected);
        let blame = if self.sent.is_some() && !is_computed(&expected) { Blame::Signer } else { Blame::Open };

        // A search that started from the expected text has already named every difference.
        let start = self.reproduction.as_ref().and_then(|found| found.start.as_ref());
        let is_named = start.is_some_and(|start| !start.differs_from(&expected));
        let differences = difference::between_sides(&self.client, &expected);
        for mistake in self.mistakes() {
            let is_after_texts = matches!(mistake.cause.part, Part::Key | Part::Signature);
            if is_after_texts || is_named {
                let blame = if self.ours.differs_from(&expected) { Blame::Open } else { blame };
                let finding = compare::mistake_finding(&mistake, if is_after_texts { Proven } else { trust }, blame);
                self.findings.push(with_bytes(finding, &mistake, &differences));
            }
        }
        if !is_named {
            self.compare(&self.client.clone(), &expected, trust, blame);
        }
        // With no word from the client, or none for the server's attempt, the request stands in for it.
        let lacks_client = !self.client.has_text() || !uses_server;
        if !is_computed(&self.server) && (lacks_client || self.is_request_the_odd_one()) {
            self.compare(&self.ours.clone(), &self.server.clone(), Likely, Blame::Open);
        }
    }

    /// A difference is proof only between intact texts of one signed attempt.
    fn trust(&self, expected: &Texts) -> Certainty {
        let fails_hash = |texts: &Texts, check| texts.source == Some(Source::Reported) && check == Check::Failed;
        let is_damaged =
            fails_hash(&self.client, self.case.client.check()) || fails_hash(expected, self.case.server.check());
        let is_draft = is_computed(expected) && self.sent.is_none();
        if is_damaged || is_draft || !self.client_fits && self.reproduction.is_none() { Likely } else { Proven }
    }

    /// The mistakes that reproduce the signature. Another region in both the scope and the key counts as one.
    fn mistakes(&self) -> Vec<AppliedMistake> {
        let mistakes = self.reproduction.as_ref().map_or(&[][..], |found| &found.mistakes);
        let is_in_scope =
            |detail: &str| mistakes.iter().any(|mistake| mistake.cause.part == Part::Scope && mistake.detail == detail);
        let repeats_scope = |mistake: &AppliedMistake| {
            mistake.cause.part == Part::Key && !mistake.detail.is_empty() && is_in_scope(&mistake.detail)
        };
        let mut mistakes: Vec<_> = mistakes.iter().filter(|mistake| !repeats_scope(mistake)).cloned().collect();
        mistakes.sort_by_key(|mistake| mistake.cause.part);
        mistakes
    }

    fn compare(&mut self, signed: &Texts, expected: &Texts, trust: Certainty, blame: Blame) {
        let is_one_attempt = self.server_fits && self.client_fits;
        // An unsigned request has no signer to have made a mistake.
        let has_signer = !is_computed(signed) || self.sent.is_some();
        // Where the request agrees with what was signed, the change came after it.
        let can_locate = self.sent.is_some() && is_one_attempt && !is_computed(expected);
        let before_sending = difference::between_sides(signed, &self.ours);
        let came_later = |place: &Place| can_locate && before_sending.iter().all(|earlier| earlier.place != *place);

        for (_, signed_text, expected_text) in signed.beside(expected) {
            let outlines = [Outline::of(signed_text), Outline::of(expected_text)];
            let differences = difference::between(&outlines[0], &outlines[1]).into_iter().take(MAX_DIFFERENCES);
            for difference in differences.filter(|difference| is_one_attempt || !difference.comes_with_time()) {
                let certainty = self.certainty(&difference, [signed, expected], trust);
                let mut explain = |from: usize, to: usize| {
                    compare::explain(&mut self.spaces, self.search, &difference.place, &outlines[to], &outlines[from])
                };
                let findings = if came_later(&difference.place) {
                    vec![compare::transit_finding(&difference, explain(0, 1).as_deref(), certainty)]
                } else if let Some(mistakes) = (has_signer && certainty != Hint).then(|| explain(1, 0)).flatten() {
                    mistakes
                        .iter()
                        .map(|mistake| difference.attach_to(compare::mistake_finding(mistake, certainty, blame)))
                        .collect()
                } else {
                    vec![compare::plain_finding(&difference, certainty)]
                };
                for finding in findings {
                    if self.findings.iter().all(|known| known.message != finding.message) {
                        self.findings.push(finding);
                    }
                }
            }
        }
    }

    fn certainty(&self, difference: &Difference, [signed, expected]: [&Texts; 2], trust: Certainty) -> Certainty {
        let is_client_sure = match signed.source {
            Some(Source::Reported) => self.case.client.check() == Check::Confirmed,
            source => source == Some(Source::Reconstructed),
        };
        let doubts_body =
            (is_computed(signed) || is_computed(expected)) && self.sent.is_some_and(SignedRequest::may_lack_its_body);
        match difference.place {
            // Hashes vouch for both texts, however odd they look.
            _ if is_client_sure && self.case.server.check() == Check::Confirmed => trust,
            _ if difference.looks_like_damage() => Hint,
            Place::Line(Label::Payload) if doubts_body => Likely,
            _ => trust,
        }
    }
}

/// Gives a finding the bytes of the difference that its mistake made.
fn with_bytes(finding: Finding, mistake: &AppliedMistake, differences: &[Difference]) -> Finding {
    let mut own = differences.iter().filter(|difference| difference.part() == mistake.cause.part);
    let is_named = |difference: &&Difference| match &difference.place {
        Place::Header(name) => mistake.cause.id.starts_with(name) || mistake.detail.to_ascii_lowercase().contains(name),
        _ => false,
    };
    match own.clone().find(is_named).or_else(|| own.next()) {
        Some(difference) => difference.attach_to(finding),
        None => finding,
    }
}
