//! Puts findings into words: a headline, an explanation and a fix, in the scheme's terms, with credentials masked.

mod answer;
mod difference;

use super::candidate::{Advice, Blame, Candidate, Detail};
use super::cause::{AlternativeCause, Cause, Certainty};
use super::finding::{Contrast, Finding};
use super::judge::Weighed;
use super::mistakes::AppliedMistake;
use crate::keys::KeyOrigin;
use crate::read::Client;
use crate::redact::{self, Redactor};
use crate::request::Via;
use crate::scheme::Rules;
use crate::scheme::servers::Server;
use crate::text::printable;

/// With no finding, no redactor is built.
pub fn findings(answer: &[Weighed], rules: &Rules, redactor: impl FnOnce() -> Redactor) -> Vec<Finding> {
    let redactor = std::cell::LazyCell::new(redactor);
    let word = |Weighed { candidate, certainty }: &Weighed| {
        let [headline, explanation] = message(candidate, *certainty, rules).map(|text| redactor.message(&text));
        Finding {
            id: candidate.cause.id,
            part: candidate.cause.part,
            certainty: *certainty,
            message: sentences([&headline, &explanation]),
            fix: fix(candidate, rules),
            headline,
            explanation,
            bytes: candidate.bytes.clone(),
            need: candidate.need,
        }
    };
    answer.iter().map(word).collect()
}

/// The headline and the explanation.
fn message(candidate: &Candidate, certainty: Certainty, rules: &Rules) -> [String; 2] {
    let with = |value: &str| fill(&candidate.cause, value, "", certainty, rules);
    let [headline, explanation] = match &candidate.detail {
        Detail::Value(value) => with(value),
        Detail::Coverage(coverage) => with(&coverage.summary()),
        Detail::Answer(error) => with(&answer::figures(error)),
        Detail::Difference(difference, between) => with(&difference::values(difference, *between)),
        Detail::Mistake(mistake) => of_mistake(mistake, rules),
        Detail::Possible(mistake, would_sign) => of_possible_mistake(mistake, would_sign, rules),
    };
    [headline, sentences([&explanation, candidate.reason.as_deref().unwrap_or_default()])]
}

fn fill(cause: &Cause, value: &str, place: &str, certainty: Certainty, rules: &Rules) -> [String; 2] {
    let probably = if certainty == Certainty::Hint { "Perhaps" } else { "Probably" };
    [cause.headline, cause.explanation].map(|template| {
        let place = if template.starts_with("{place}") { capitalised(place) } else { place.into() };
        rules.fill_with(template, &[("", value), ("place", &place), ("probably", probably)])
    })
}

fn of_mistake(mistake: &AppliedMistake, rules: &Rules) -> [String; 2] {
    let [headline, explanation] = fill(mistake.cause, &mistake.detail, &mistake.place, Certainty::Hint, rules);
    let Some(rival) = &mistake.rival else { return [headline, explanation] };
    let [other, more] = of_mistake(rival, rules);
    [headline, sentences([&explanation, "Another mistake gives the same bytes:", &other, &more])]
}

fn of_possible_mistake(mistake: &AppliedMistake, would_sign: &Contrast, rules: &Rules) -> [String; 2] {
    let [headline, explanation] = of_mistake(mistake, rules);
    // A headline may also start with a header's name.
    let headline = match headline.split_once(' ') {
        Some((first @ ("The" | "A" | "Some"), rest)) => format!("Perhaps {} {rest}", first.to_lowercase()),
        _ => format!("Perhaps {headline}"),
    };
    let [signed, expected] =
        [&would_sign.signed, &would_sign.expected].map(|items| printable::line(redact::masked_by_name(items)));
    let signed = if signed.is_empty() { "nothing".into() } else { format!("`{signed}`") };
    [headline, sentences([&explanation, &format!("The client would then have signed {signed} for `{expected}`.")])]
}

fn fix(candidate: &Candidate, rules: &Rules) -> String {
    let mut fix = rules.fill(candidate.cause.fix);
    for advice in &candidate.advice {
        fix = match advice {
            Advice::Also(more) => sentences([&fix, &rules.fill(more)]),
            Advice::Instead(other) => rules.fill(other),
            Advice::Blame(blame) => blamed(&fix, candidate.cause.alternative, *blame, rules),
            Advice::KeysFrom(origin) => sentences([&fix, &keys_from(origin)]),
            Advice::Capture(client, server) => to_capture(*client, *server),
        };
    }
    fix
}

fn blamed(fix: &str, alternative: AlternativeCause, blame: Blame, rules: &Rules) -> String {
    match (alternative, blame) {
        (AlternativeCause::None | AlternativeCause::OtherKeys, _) => fix.into(),
        (_, Blame::Signer) => format!(
            "{fix} The server saw the request as it was captured, so the fault is on the client's side of the capture."
        ),
        (AlternativeCause::Transit(how), Blame::Unknown) => format!(
            "{fix} Or the signer is right, and {how}. To tell, capture the request as it leaves the client (curl -v, or \
             `sigdebug listen`): if it agrees with what was signed, it changed on the way."
        ),
        (AlternativeCause::Transit(how), Blame::Received(Via::Client)) => {
            format!("{fix} Or the signer is right, and {how}.")
        }
        (AlternativeCause::Transit(how), Blame::Received(Via::Proxy)) => format!(
            "The request seems to have come through a proxy, so suspect that the signer is right, and {how}. To tell, \
             point the client straight at the listener. If it still fails: {fix}"
        ),
        (AlternativeCause::Server(which), _) if rules.is_aws() => {
            format!("{fix} That is AWS's rule. {which}, so there it would be right.")
        }
        (AlternativeCause::Server(_), _) => fix.into(),
    }
}

fn keys_from(origin: &KeyOrigin) -> String {
    let place = match origin {
        KeyOrigin::Environment => "the environment".into(),
        _ if origin.is_profile() => origin.to_string(),
        _ => return String::new(),
    };
    format!("The keys are from {place}, so this matters only if the client ran here.")
}

fn to_capture(client: Option<&Client>, server: Option<Server>) -> String {
    let from_client = match client {
        Some(client) => format!("{} Then paste all that it prints.", client.to_log),
        None => "Paste the signed request as it was sent, with the whole answer: `curl -v`, a HAR file or a debug log \
                 (`sigdebug manual sdk-logs`)."
            .into(),
    };
    let from_server = server.and_then(|server| server.profile().tip).unwrap_or_default();
    sentences([&from_client, "Or catch the request with `sigdebug listen -- COMMAND`.", from_server])
}

fn sentences<const N: usize>(sentences: [&str; N]) -> String {
    Vec::from_iter(sentences.into_iter().filter(|sentence| !sentence.is_empty())).join(" ")
}

fn capitalised(words: &str) -> String {
    let mut words = words.to_string();
    words.get_mut(..1).map(str::make_ascii_uppercase);
    words
}
