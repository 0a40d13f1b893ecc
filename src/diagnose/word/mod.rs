//! Puts findings into words: a headline, an explanation and a fix, in the scheme's terms, with credentials masked.

mod answer;
mod difference;
mod fix;

use super::candidate::{Between, Candidate, Detail};
use super::cause::{Cause, Certainty};
use super::finding::{CLIENT_AND_SERVER, Contrast, Finding};
use super::judge::Weighed;
use super::mistakes::AppliedMistake;
use crate::redact::{self, Redactor};
use crate::scheme::{Rules, Scheme};
use crate::text::bytes::lossy;
use crate::text::capitalised;
use crate::text::printable;

/// With no finding, no redactor is built.
pub fn findings(answer: &[Weighed], rules: &Rules, redactor: impl FnOnce() -> Redactor) -> Vec<Finding> {
    let redactor = std::cell::LazyCell::new(redactor);
    let word = |Weighed { candidate, certainty }: &Weighed| {
        let Message { headline, explanation, gist, particulars } = message(candidate, *certainty, rules);
        let explanation = sentences([&explanation, candidate.reason.as_deref().unwrap_or_default()]);
        let [headline, explanation, gist, particulars] =
            [headline, explanation, gist, particulars].map(|text| redactor.message(&text));
        let fix = fix::of(candidate, rules);
        // A fix may name the request's URL.
        let [fix, short_fix] = [fix.whole, fix.short].map(|text| lossy(redactor.value(text.as_bytes())));
        Finding {
            id: candidate.cause.id,
            part: candidate.cause.part,
            certainty: *certainty,
            message: sentences([&headline, &explanation, &particulars]),
            fix,
            headline,
            explanation,
            gist,
            short_fix,
            role: candidate.cause.role,
            bytes: candidate.bytes.clone(),
            sides: sides(&candidate.detail),
            need: candidate.need,
        }
    };
    answer.iter().map(word).collect()
}

/// Points each finding that blames the signer to `sigdebug test`. A brief answer says it once, and not of a suspect.
pub fn offer_test(findings: &mut [Finding], answer: &[Weighed], scheme: Scheme) {
    let offer = format!("`{}` can check your signer.", scheme.test_command());
    let blames_signer = |weighed: &Weighed| match &weighed.candidate.detail {
        Detail::Mistake(mistake) | Detail::Possible(mistake) => !mistake.cause.is_outside_signer,
        _ => false,
    };
    let mut last_established = None;
    for (finding, _) in findings.iter_mut().zip(answer).filter(|(_, weighed)| blames_signer(weighed)) {
        finding.fix = sentences([&finding.fix, &offer]);
        if finding.certainty != Certainty::Hint {
            last_established = Some(finding);
        }
    }
    if let Some(finding) = last_established {
        finding.short_fix = sentences([&finding.short_fix, &offer]);
    }
}

struct Message {
    headline: String,
    explanation: String,
    gist: String,
    /// What a brief answer shows in another way, or leaves out.
    particulars: String,
}

fn message(candidate: &Candidate, certainty: Certainty, rules: &Rules) -> Message {
    let with = |value: &str| fill(&candidate.cause, value, "", certainty, rules);
    match &candidate.detail {
        Detail::Value(value) | Detail::InTransit(value) | Detail::NotAsAsked(value) => with(value),
        Detail::Coverage(coverage) => Message { particulars: coverage.summary(), ..with("") },
        Detail::Answer(error) => with(&answer::figures(error)),
        Detail::Difference(difference, between) => with(&difference::values(difference, *between)),
        Detail::Mistake(mistake) => of_mistake(mistake, rules),
        Detail::Possible(mistake) => {
            let message = of_mistake(mistake, rules);
            let particulars = candidate.bytes.as_ref().map(would_have_signed).unwrap_or_default();
            Message { headline: format!("Perhaps {}", in_mid_sentence(&message.headline)), particulars, ..message }
        }
    }
}

fn fill(cause: &Cause, value: &str, place: &str, certainty: Certainty, rules: &Rules) -> Message {
    let probably = if certainty == Certainty::Hint { "Perhaps" } else { "Probably" };
    let [headline, explanation, gist] = [cause.headline, cause.explanation, cause.gist].map(|template| {
        let place = if template.starts_with("{place}") { capitalised(place) } else { place.into() };
        rules.fill_with(template, &[("", value), ("place", &place), ("probably", probably)])
    });
    let gist = if gist.is_empty() { in_mid_sentence(headline.strip_suffix('.').unwrap_or(&headline)) } else { gist };
    Message { headline, explanation, gist, particulars: String::new() }
}

fn of_mistake(mistake: &AppliedMistake, rules: &Rules) -> Message {
    let own = fill(mistake.cause, &mistake.detail, &mistake.place, Certainty::Hint, rules);
    let Some(rival) = mistake.rivals.iter().find(|rival| rival.cause.is_separate_story) else { return own };
    let rival = of_mistake(rival, rules);
    let both = [&own.explanation, "Another mistake gives the same bytes:", &rival.headline, &rival.explanation];
    Message { explanation: sentences(both), ..own }
}

fn would_have_signed(Contrast { signed, expected }: &Contrast) -> String {
    let [signed, expected] = [signed, expected].map(|items| printable::line(redact::masked_by_name(items)));
    let signed = if signed.is_empty() { "nothing".into() } else { format!("`{signed}`") };
    format!("The client would then have signed {signed} for `{expected}`.")
}

fn sides(detail: &Detail) -> [&'static str; 2] {
    match detail {
        Detail::Difference(_, Between::TwoTexts) => ["first", "second"],
        Detail::Difference(_, Between::ClientAndProxy) => ["client", "proxy"],
        Detail::Difference(_, Between::AwsAnd(server)) => ["AWS", server.profile().name],
        Detail::InTransit(_) => ["sent", "arrived"],
        Detail::NotAsAsked(_) => ["answer", "job"],
        _ => CLIENT_AND_SERVER,
    }
}

fn sentences<const N: usize>(sentences: [&str; N]) -> String {
    Vec::from_iter(sentences.into_iter().filter(|sentence| !sentence.is_empty())).join(" ")
}

/// A sentence may also start with a header's name, which keeps its capitals.
fn in_mid_sentence(sentence: &str) -> String {
    match sentence.split_once(' ') {
        Some((first @ ("The" | "A" | "An" | "Some" | "Something"), rest)) => format!("{} {rest}", first.to_lowercase()),
        _ => sentence.into(),
    }
}
