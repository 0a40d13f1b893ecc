//! A probe's result, for people and for programs.

use serde_json::{Map, Value, json};

use super::{Check, MOST_REQUESTS, Probed};
use crate::diagnose::{Fact, Verdict};
use crate::export::json;
use crate::export::report::{self, Length, Page, Remarks, blocks, fenced};
use crate::send::{self, Exchange};
use crate::text::{counted, time};

pub const ON_MATCH: &str = "The server accepts these keys, and nothing that was tried changes on the way.";
pub const AFTER_MATCH: &str = "Suspect your client: `sigdebug listen -- COMMAND` catches its request, and can prove the cause. \
    A probe uploads nothing, so if only uploads fail, try one with `sigdebug send`.";

pub fn text(probed: &Probed, length: Length) -> String {
    let page = Page::of(&probed.case, &probed.report, length);
    let mut parts = vec![send::report::findings(&probed.report, ON_MATCH, length, &page)];
    parts.extend((probed.report.verdict == Verdict::Match).then(|| page.paragraph("Next: ", AFTER_MATCH)));
    if probed.exchanges.is_empty() {
        return blocks(parts);
    }
    let has_asides = probed.report.findings().iter().any(|finding| finding.fix != finding.short_fix);
    let requests = match length {
        Length::Brief if has_asides => ". --verbose lists them, and gives each proxy's setting.".into(),
        Length::Brief => ". --verbose lists them.".into(),
        Length::Whole => format!(":\n{}", list(probed, &page)),
    };
    parts.push(format!("{}\n{}{requests}", checks(probed), count(probed)).trim_start().into());
    blocks(parts)
}

pub fn dry_run(probed: &Probed) -> String {
    let page = Page::of(&probed.case, &probed.report, Length::Whole);
    let more = format!("Nothing was sent. A refusal would add more such requests, up to {MOST_REQUESTS} in all.");
    blocks([list(probed, &page), more])
}

pub fn markdown(probed: &Probed) -> String {
    let page = Page::of(&probed.case, &probed.report, Length::Whole);
    let findings = report::markdown(&probed.case, &probed.report, Remarks::default());
    blocks([findings, format!("### {}", count(probed)), fenced(&blocks([checks(probed), list(probed, &page)]))])
}

pub fn json(probed: &Probed) -> String {
    let state = |(check, state): &(Check, Fact)| (check.name().to_lowercase(), Value::from(state.known()));
    let more = json!({
        "checks": Map::from_iter(probed.checks.iter().map(state)),
        "clock_offset": probed.clock_offset,
        "experiments": Vec::from_iter(probed.exchanges.iter().map(Exchange::json)),
    });
    json::report_with(&probed.report, more, &probed.case.secrets())
}

/// `✓ keys  ✓ clock (1 s off)  ✗ host`, or nothing if none is settled.
pub fn checks(probed: &Probed) -> String {
    if probed.checks.iter().all(|(_, state)| *state == Fact::Unknown) {
        return String::new();
    }
    let item = |&(check, state): &(Check, Fact)| {
        let mark = match state {
            Fact::Yes => "✓",
            Fact::No => "✗",
            Fact::Unknown => "?",
        };
        let offset = probed.clock_offset.filter(|_| check == Check::Clock && state != Fact::No);
        let offset = offset.map(|seconds| format!(" ({} off)", time::span(seconds)));
        format!("{mark} {}{}", check.name(), offset.unwrap_or_default())
    };
    Vec::from_iter(probed.checks.iter().map(item)).join("  ")
}

pub fn count(probed: &Probed) -> String {
    counted(probed.exchanges.len(), "request")
}

/// `a wrong signature: refused (403 SignatureDoesNotMatch)`
pub fn title(exchange: &Exchange) -> String {
    let word = match exchange.is_accepted {
        Fact::Yes => "accepted",
        Fact::No => "refused",
        Fact::Unknown => "unclear",
    };
    let result = exchange.response.as_ref().map(|response| format!(": {word} ({})", response.summary()));
    format!("{}{}", exchange.name, result.unwrap_or_default())
}

fn list(probed: &Probed, page: &Page) -> String {
    let entry = |(number, exchange): (usize, &Exchange)| {
        format!("{number:>2}. {}\n    {}", page.message(&title(exchange)), page.message(&exchange.request_line()))
    };
    Vec::from_iter((1..).zip(&probed.exchanges).map(entry)).join("\n")
}
