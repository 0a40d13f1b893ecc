//! The stages that are lists for people, and not texts that are signed.

use std::ops::RangeInclusive;

use super::policy::{Condition, Outcome, PolicyCheck};
use crate::recipe::{Input, Label, Sink, Text};
use crate::request::stream::Stream;

fn mark(is_right: Option<bool>) -> &'static str {
    is_right.map_or("·", |is_right| if is_right { "✓" } else { "✗" })
}

fn list(lines: impl IntoIterator<Item = String>) -> Text {
    let mut text = Text::default();
    for line in lines {
        text.line(Label::Item, "\n", |text| text.span(Input::Body, |text| text.put(line)));
    }
    text.bytes.pop();
    text
}

pub fn lines(text: &str) -> Text {
    list(text.lines().map(String::from))
}

/// Each condition with its outcome, and the fields that have none.
pub fn conditions(check: &PolicyCheck) -> Text {
    let row = |(condition, outcome): (&Condition, &Outcome)| {
        let (is_right, remark) = match outcome {
            Outcome::Holds => (Some(true), String::new()),
            Outcome::Fails(value) => (Some(false), format!(": it is {value}")),
            Outcome::Absent => (Some(false), ": the field is missing".into()),
            Outcome::Open => (None, ": not checked".into()),
        };
        format!("{} {}{remark}", mark(is_right), condition.text)
    };
    list(
        check
            .rows()
            .map(row)
            .chain(check.extra.iter().map(|name| format!("{} {name} has no condition", mark(Some(false))))),
    )
}

/// The first few chunks, and the trailer. Where several chunks fail, only the first is known.
pub fn chunks(stream: &Stream) -> Text {
    const SHOWN: usize = 12;
    let first_bad = stream.first_bad.and_then(|link| link.piece.number()).unwrap_or(u64::MAX);
    let are_right = |numbers: RangeInclusive<u64>| {
        let is_known = *numbers.start() <= first_bad || stream.bad_count == 1;
        (stream.is_verified && is_known).then(|| !numbers.contains(&first_bad))
    };
    let start =
        |signature: &[u8]| format!(", signature {}…", String::from_utf8_lossy(&signature[..signature.len().min(8)]));
    let mut lines = Vec::new();
    for (number, chunk) in (1..).zip(stream.chunks.iter().take(SHOWN)) {
        let is_right = are_right(number..=number);
        let signature = chunk.signature.map(|signature| start(hex::encode(signature).as_bytes()));
        lines.push(format!("{} chunk {number}: {} bytes{}", mark(is_right), chunk.size, signature.unwrap_or_default()));
    }
    if stream.count > SHOWN as u64 {
        let is_right = are_right(SHOWN as u64 + 1..=stream.count);
        lines.push(format!("{} {} more", mark(is_right), stream.count - SHOWN as u64));
    }
    if let Some(((checksum, _), value)) = stream.checksum.as_ref().zip(stream.computed_checksum()) {
        lines.push(format!("{} the data's {} is {value}", mark(stream.is_checksum_right()), checksum.name()));
    }
    if let Some(signature) = &stream.trailer_signature {
        lines.push(format!("{} trailer{}", mark(stream.trailer_link.map(|(_, is_right)| is_right)), start(signature)));
    }
    if stream.fault.is_some() {
        lines.push("· the frames can't be followed from here".into());
    }
    list(lines)
}
