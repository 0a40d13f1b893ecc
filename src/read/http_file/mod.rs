//! What REST Client and JetBrains add to raw HTTP. This file knows their kinds of lines.

mod body;
mod keys;
mod variables;

use std::borrow::Cow;

pub use body::{take_written_body, without_remarks};
pub use keys::take_keys;
pub use variables::{Variables, unfilled};

use super::{answer, saved};
use crate::request::url;
use crate::sign::outline::is_header_line;
use crate::text::bytes::{ByteSlice, join, pattern, starts_with_ignoring_case};
use crate::text::limits;

/// Whether the text defines a variable, or has a request after `###`.
fn is_editors_file(text: &[u8]) -> bool {
    let mut is_after_separator = false;
    text.lines().any(|line| {
        if is_remark(line) {
            is_after_separator |= line.starts_with(b"###");
            return variables::definition(line).is_some();
        }
        std::mem::take(&mut is_after_separator) && (is_target(line) || has_method(line))
    })
}

fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with(b"#") || line.starts_with(b"//")
}

/// A line that is for the editor or the reader, and is not sent: a comment, a definition or a blank.
fn is_remark(line: &[u8]) -> bool {
    line.trim_ascii().is_empty() || is_comment(line) || variables::definition(line).is_some()
}

fn is_target(text: &[u8]) -> bool {
    text.starts_with(b"{{") || url::split_scheme(text).is_some()
}

/// Whether it starts with a method and a target, unlike `time /usr/bin/curl`.
fn has_method(line: &[u8]) -> bool {
    line.split_once_str(" ").is_some_and(|(method, target)| {
        let target = target.trim_ascii_start();
        let is_usual = ["get", "put", "post", "head", "delete", "patch"]
            .iter()
            .any(|usual| method.eq_ignore_ascii_case(usual.as_bytes()));
        (is_usual || method.iter().all(u8::is_ascii_uppercase)) && (is_target(target) || target.starts_with(b"/"))
    })
}

/// `> {% … %}` and `> script.js` handle the response, and `>> file` and `<> file` store it.
pub fn is_response_handler(line: &[u8]) -> bool {
    let words: Vec<_> = line.fields_with(char::is_whitespace).take(3).collect();
    match words[..] {
        [b">", script, ..] if script.starts_with(b"{%") => true,
        [b">", file] => file.ends_with(b".js"),
        [b">>" | b">>!" | b"<>", file] => file.find_byteset("./").is_some(),
        _ => false,
    }
}

/// The text with each request line as HTTP has it: on one line, after a method. Any other text stays as it is.
pub fn with_plain_request_lines(text: &[u8]) -> Cow<'_, [u8]> {
    if text.starts_with(saved::MARK.as_bytes()) {
        return text.into();
    }
    let (mut plain, mut copied, mut at) = (Vec::new(), 0, 0);
    let mut lines = text.lines_with_terminator();
    let mut expects_request = true;
    while let Some(line) = lines.next() {
        let start = at;
        at += line.len();
        if !expects_request {
            // A body of a declared length can hold anything.
            if starts_with_ignoring_case(line, "content-length:") {
                break;
            }
            expects_request = line.starts_with(b"###");
        } else if line.starts_with(b"< {%") {
            at += skip_script(line, &mut lines);
        } else if !is_remark(line) {
            let Some(RequestLine { rewritten, more }) = request_line(line, &text[at..], start > 0) else { break };
            if let Some(joined) = rewritten {
                // Empty lines in front keep the later lines' numbers.
                plain.extend_from_slice(&join!(text[copied..start], "\n".repeat(more), joined, "\n"));
                at += lines.by_ref().take(more).map(<[u8]>::len).sum::<usize>();
                copied = at;
            }
            expects_request = false;
        }
    }
    if copied == 0 { text.into() } else { [&plain, &text[copied..]].concat().into() }
}

/// Takes the rest of a `{% … %}` script off `lines`, and returns its length.
fn skip_script<'a>(mut line: &'a [u8], lines: &mut impl Iterator<Item = &'a [u8]>) -> usize {
    let mut length = 0;
    while !line.contains_str("%}") {
        let Some(next) = lines.next() else { break };
        (line, length) = (next, length + next.len());
    }
    length
}

struct RequestLine {
    /// As HTTP has it, unless it is so already.
    rewritten: Option<Vec<u8>>,
    /// How many of the next lines carry the URL on.
    more: usize,
}

/// `None` if `line` starts no request. A bare URL that opens the text is left to the reader of URLs.
fn request_line(line: &[u8], after: &[u8], follows_something: bool) -> Option<RequestLine> {
    let line = line.trim_ascii();
    if !is_target(line) && !has_method(line) {
        return None;
    }
    let continues = |line: &&[u8]| match line.trim_ascii() {
        [b'?' | b'&', ..] => true,
        [b'/', rest @ ..] => line[0].is_ascii_whitespace() && !rest.starts_with(b"/"),
        _ => false,
    };
    let more: Vec<_> = after.lines().take_while(continues).take(limits::PARAMETERS + 1).collect();
    let pieces = [line].into_iter().chain(more.iter().map(|line| line.trim_ascii()));
    let without_version = |piece| <[u8]>::rsplit_once_str(piece, " HTTP/").map_or(piece, |(target, _)| target);
    let joined = bstr::concat(pieces.map(without_version));
    let is_signed = joined.contains_str("ignature=");
    // Only a version shows where a target with spaces ends.
    let has_spaces = joined.fields_with(char::is_whitespace).count() > if is_target(line) { 1 } else { 2 };
    let plain = |method: &str| Vec::from(join!(method, joined, if has_spaces { " HTTP/1.1" } else { "" }));
    if !is_target(line) {
        // A browser's console writes the status after the URL.
        let is_logged = || is_signed || pattern!(r" (?:\d{3}\b|net::)").is_match(line);
        let lacks_version = has_spaces && !line.contains_str(" HTTP/") && (line.contains_str("{{") || !is_logged());
        let rewritten = (lacks_version || !more.is_empty()).then(|| plain(""));
        return Some(RequestLine { rewritten, more: more.len() });
    }
    // A URL with an error or a remark under it is no request with headers.
    let head = after.lines().skip(more.len()).take_while(|line| !line.trim_ascii().is_empty()).take(limits::HEADERS);
    let headers: Vec<_> = head.filter(|line| !is_remark(line) && !is_response_handler(line)).collect();
    let is_header = |line: &&[u8]| {
        let name = line.split_str(":").next().unwrap_or_default();
        // Under a signed URL, `HTTPError: …` and PowerShell's `Invoke-WebRequest : …` are errors.
        is_header_line(line) && !is_target(line) && (!is_signed || name.contains(&b'-') && !name.ends_with(b" "))
    };
    let is_request = if headers.is_empty() {
        !is_signed && (follows_something && (!has_spaces || line.starts_with(b"{{")) || !more.is_empty())
    } else {
        headers.iter().all(is_header)
            && (!is_signed || headers.iter().all(|line| answer::error_starts(line).is_empty()))
    };
    let is_error = |line: &&[u8]| starts_with_ignoring_case(line, "error:");
    (is_request && !headers.iter().any(is_error))
        .then(|| RequestLine { rewritten: Some(plain("GET ")), more: more.len() })
}
