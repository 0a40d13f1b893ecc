//! Ceph RGW's debug log, which holds many requests, from many threads.

use super::evidence::Evidence;
use super::refusal::{Refusal, ServerError};
use crate::text::bytes::{ByteSlice, captured, lossy, pattern};

/// The lines about one request, and the signatures in them: those of the request
/// that sent `wanted`, else of the last refused one, else of the last.
pub fn exchange(log: &[u8], wanted: Option<&str>) -> Option<(Vec<u8>, Evidence)> {
    let mut checks = Vec::new();
    let mut expected = None;
    for found in pattern!(r"(server|client) signature=([^\r\n]*)").captures_iter(log) {
        match &found[1] {
            b"server" => expected = Some(lossy(found[2].trim_ascii())),
            _ => checks.push((found.get(0)?.end(), lossy(found[2].trim_ascii()), expected.take())),
        }
    }
    let is_refused =
        |sent: &String, expected: &Option<String>| expected.as_ref().is_some_and(|expected| expected != sent);
    let (end, sent, expected) = (checks.iter().rfind(|(_, sent, _)| Some(sent.as_str()) == wanted))
        .or_else(|| checks.iter().rfind(|(_, sent, expected)| is_refused(sent, expected)))
        .or(checks.last())?;

    let thread_of = |line: &[u8]| captured(pattern!(r"^\W*\d{4}-\d\d-\d\d[T ]\S+ +([0-9a-f]{8,}) "), line);
    let thread = log[..*end].lines().next_back().and_then(thread_of);
    let (mut entry, mut kept) = (Vec::new(), Vec::new());
    // Backwards, to where this thread finished the request before.
    for line in log[..*end].lines_with_terminator().rev().take(20_000) {
        entry.push(line);
        let Some(other) = thread_of(line) else { continue };
        if Some(other) != thread {
            entry.clear();
        } else if !kept.is_empty() && line.contains_str("client signature=") {
            entry.clear();
            break;
        }
        kept.append(&mut entry);
    }
    kept.append(&mut entry);
    kept.reverse();

    let refusal =
        Refusal { code: "signatures differ".into(), error: ServerError::SignatureMismatch, answered_at: None };
    let lines = kept.concat();
    let evidence = Evidence {
        access_key: captured(
            pattern!(r"(?:access key id = |Credential=|AWSAccessKeyId=|AUTHORIZATION=AWS )(\w+)"),
            &lines,
        ),
        refusal: is_refused(sent, expected).then_some(refusal),
        signature: Some(sent.clone()),
        expected_signature: expected.clone(),
        ..Evidence::default()
    };
    Some((lines, evidence))
}
